"""Working precision, the precision loop, Newton's method, and rounding to digits."""
