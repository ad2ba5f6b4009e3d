"""Rational reconstruction: a short fraction from a residue or from a long approximation.

Both are the continued fraction of a quotient (Wang, Guy and Davenport, SIGSAM Bulletin 16, 1982).

>>> next(pair for pair in convergents(fmpz(34), fmpz(101)) if abs(pair[0]) < 7)
(1, 3)
"""

from collections.abc import Iterator

from flint import fmpz


def convergents(residue: fmpz, modulus: fmpz) -> Iterator[tuple[fmpz, fmpz]]:
    """Yield n and d > 0 with n = d * residue modulo `modulus`, as n falls to 0 and d rises.

    So d is the denominator of a fraction that misses residue / modulus by |n| / (d * modulus).
    """
    above, below, previous, current, sign = modulus, residue, fmpz(0), fmpz(1), 1
    yield below, current
    while below:
        quotient, remainder = divmod(above, below)
        above, below, previous, current, sign = below, remainder, current, previous + quotient * current, -sign
        yield (remainder if sign > 0 else -remainder), current
