"""The two ends of a problem: one class for each kind, and the conditions that close the problem there."""
