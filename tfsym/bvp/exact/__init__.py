"""Exact collocation: every solution of the equations at a small N."""
