"""Newton's method with rising precision on any discretisation, and the second computation that confirms it."""
