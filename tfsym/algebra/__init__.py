"""Exact constants, the function table, linear algebra and root isolation, all on FLINT."""
