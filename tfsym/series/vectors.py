"""A vector as one constant, linear in some markers, so that a series of vectors is a series like any other.

>>> components(vector([Constant(2), ZERO, Constant.parameter("a")]), 3)
[2, 0, a]
"""

from collections.abc import Sequence

from tfsym.algebra.constant import ZERO, Constant, dot
from tfsym.algebra.functions import coefficients_in


def marker(index: int, letter: str = "u") -> Constant:
    return Constant.parameter(f"@{letter}{index}")


def vector(parts: Sequence[Constant], letter: str = "u") -> Constant:
    return dot([(part, marker(index, letter)) for index, part in enumerate(parts)])


def components(value: Constant, size: int, letter: str = "u") -> list[Constant]:
    parts = ([*(coefficients_in(value, f"@{letter}{index}") or []), ZERO, ZERO][1] for index in range(size))
    return [part.trimmed() if part.ring else part for part in parts]
