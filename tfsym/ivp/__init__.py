"""Initial-value problems at any precision: Taylor steps in fixed point for any system, and series in `balls`."""
