"""Many levels of a Sturm-Liouville problem from one set of transfer matrices, which are polynomials in the level."""
