"""Exact series in a small parameter."""
