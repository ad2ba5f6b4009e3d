"""Finds and numbers the modes of linear eigenproblems, for `solve`, `chebyshev` and `collocate`."""
