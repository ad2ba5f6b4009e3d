"""The public functions, one module a verb. Each reads its input, then calls a method or a named equation."""
