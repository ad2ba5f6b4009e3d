"""Initial guesses for Newton's method, for `solve` and `chebyshev`."""
