"""The ways from a problem to its confirmed solution. They differ in where the initial guess comes from.

What works in doubles is imported late, since an initial-value or a linear problem needs no SciPy.
"""
