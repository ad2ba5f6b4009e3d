"""Lists of coefficients as people type and save them. `reader` is the way in."""
