"""Solutions against a parameter: sweeps over its values, and branches with their folds and branch points."""
