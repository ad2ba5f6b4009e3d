"""Lazy series arithmetic, and the series of a formula. It solves no ODE.

Here and in `local`, a series runs in a variable w that tends to zero from above. A term is
`coefficient * w^exponent`, and log w is one more parameter of the coefficient.
"""
