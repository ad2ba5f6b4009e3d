"""Lists of balls, and their size."""

from collections.abc import Sequence
from typing import Any

from flint import arb

Column = list[Any]


def largest(column: Sequence[Any]) -> arb:
    """Return the largest midpoint in modulus, or infinity if one is undefined."""
    if not all(value.is_finite() for value in column):
        return arb.pos_inf()
    return max([abs(value.mid()) for value in column]).mid()


def scale_of(column: Sequence[Any]) -> arb:
    """Return something to divide by: the largest modulus, or 1 if all are zero."""
    size = largest(column)
    return arb(1) if size.is_zero() else size
