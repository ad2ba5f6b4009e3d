"""The general term of a series: the recurrence for its coefficients, and their closed form."""
