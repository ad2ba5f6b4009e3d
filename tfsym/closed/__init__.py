"""Calculus on closed forms. A function is a `Constant` in which its variable is a parameter."""
