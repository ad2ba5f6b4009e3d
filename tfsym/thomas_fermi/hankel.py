"""The paper's choices for the Padé-Hankel method: the series of sqrt(u) in sqrt(x) at the origin, and d = 3."""

from flint import fmpq

CASE = "origin"
POWER = fmpq(1, 2)
SHIFT = 3
