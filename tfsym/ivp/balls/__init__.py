"""Series solutions of one equation with ball coefficients, at regular and at singular points."""
