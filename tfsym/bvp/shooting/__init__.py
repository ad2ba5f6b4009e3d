"""Discretisation by Taylor steps: multiple shooting, and plain marching for initial values."""
