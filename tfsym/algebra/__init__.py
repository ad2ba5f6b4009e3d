"""Exact constants, conversions, working precision and root isolation, all on FLINT."""
