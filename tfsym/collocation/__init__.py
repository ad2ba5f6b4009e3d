"""Boundary-value problems by Chebyshev collocation: solved exactly at small N, by Newton's method at any N.

`problem`, `trial` and `equations` set up the system. `algebraic/` solves it and knows nothing of ODEs.
`newton` and `converging` are the numerical method; `exact`, `ranking` and `sweep` hold the exact one's results.
"""
