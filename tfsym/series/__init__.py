"""Series solutions of an ODE at a point: dominant balance, resonances and the coefficient recurrence.

Inside this layer a series runs in a variable w that tends to zero from above. A term is
`coefficient * w^exponent`, and log w is one more parameter of the coefficient.
"""
