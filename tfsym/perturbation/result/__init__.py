"""The result of `perturb`, and its presentation."""
