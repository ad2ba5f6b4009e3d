"""Certified isolation of the roots of rational polynomials. `isolation` is the way in."""
