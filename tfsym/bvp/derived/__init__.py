"""Integrals, limits and extrema of expressions in a solution that is already computed."""
