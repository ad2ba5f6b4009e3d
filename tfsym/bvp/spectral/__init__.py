"""The Chebyshev spectral discretisation of one equation, at any N and any precision."""
