"""Boundary-value problems: their one description, and the methods that solve it."""
