"""The verb `chebyshev`: one solution as a Chebyshev series."""
