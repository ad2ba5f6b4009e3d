"""Equations, conditions, changes of variables and lists of coefficients, from text or SymPy objects."""
