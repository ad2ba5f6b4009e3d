"""Chebyshev collocation by Newton's method, at any N and any precision."""
