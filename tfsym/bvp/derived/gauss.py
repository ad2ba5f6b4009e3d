"""Adaptive Gauss-Legendre quadrature, in balls.

>>> from tfsym.numerics.precision import working_precision
>>> with working_precision(200):
...     integrate(lambda xs: [4 / (1 + x * x) for x in xs], [arb(0), arb(1)], 80, arb(0)).value.str(22, radius=False)
'3.141592653589793238463'
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from flint import arb, ctx

from tfsym.errors import ConvergenceError
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import power_of_two, working_precision

_MOST_POINTS = 1_500_000  # beyond those of the mesh; about a minute's work
_BITS_PER_NODE = 6  # on a Taylor step of the solution, whose nearest singularity is some steps away


class Rough(ConvergenceError):
    """The integrand is undefined at `x`, or no halving resolves it there."""

    def __init__(self, x: arb, is_undefined: bool) -> None:
        super().__init__("the integrand is not smooth")
        self.x, self.is_undefined = x, is_undefined


class Rule(NamedTuple):
    nodes: Column
    weights: Column
    last: list[Column]  # the weights that give the two highest Legendre coefficients


class Panel(NamedTuple):
    low: arb
    high: arb
    value: arb
    size: arb  # the integral of the absolute value
    error: arb


class Quadrature(NamedTuple):
    value: arb
    size: arb


@lru_cache(maxsize=32)
def _rule(count: int, bits: int) -> Rule:
    with working_precision(bits):
        pairs = [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
        nodes, weights = ([value.mid() for value in column] for column in zip(*pairs))
        last = [[(w * t.legendre_p(n) * (n + 0.5)).mid() for t, w in pairs] for n in (count - 1, count - 2)]
    return Rule(nodes, weights, last)


def rule(count: int) -> Rule:
    return _rule(count, 64 * (ctx.prec // 64 + 1))


def nodes_on(low: arb, high: arb, count: int) -> Column:
    middle, half = (low + high) / 2, (high - low) / 2
    return [(middle + half * t).mid() for t in rule(count).nodes]


def count_for(bits: int) -> int:
    return bits // _BITS_PER_NODE + 4


def panel(function: Callable[[Column], Column], low: arb, high: arb, count: int) -> Panel:
    """The rule is exact to twice the degree that it resolves, so its relative error is about the square of that."""
    _, weights, last = rule(count)
    values, half = function(xs := nodes_on(low, high, count)), (high - low) / 2
    parts = list(map(mul, weights, values))
    if not (value := sum(parts, arb(0))).is_finite():
        raise Rough(next(x for x, found in zip(xs, values) if not found.is_finite()), True)
    size = sum(map(abs, parts), arb(0)).mid()
    rest = sum((abs(sum(map(mul, row, values), arb(0)).mid()) for row in last), arb(0))
    error = rest * min(rest / size, arb(1)) if rest > 4 * count * value.rad() else arb(0)
    return Panel(low, high, (value * half).mid(), (size * half).mid(), (error * half).mid())


def panels(function: Callable[[Column], Column], mesh: Sequence[arb], bits: int, scale: arb) -> list[Panel]:
    """Return panels whose errors are under 2^-bits of `scale`, or of the integral of the absolute value."""
    count, tolerance = count_for(bits), power_of_two(-bits)
    stack = [(panel(function, low, high, count), 0) for low, high in pairwise(mesh)][::-1]
    size, found, spent = sum((part.size for part, _ in stack), scale), [], 0
    while stack:
        part, depth = stack.pop()
        if not part.error > size * tolerance:
            found.append(part)
            continue
        middle, spent = ((part.low + part.high) / 2).mid(), spent + 2 * count
        if depth > 3 * bits // 2 or spent > _MOST_POINTS:
            raise Rough(middle, False)
        halves = panel(function, middle, part.high, count), panel(function, part.low, middle, count)
        size = max((size + halves[0].size + halves[1].size - part.size).mid(), scale, halves[0].size + halves[1].size)
        stack += [(half, depth + 1) for half in halves]
    return found


def integrate(function: Callable[[Column], Column], mesh: Sequence[arb], bits: int, scale: arb) -> Quadrature:
    found = panels(function, mesh, bits, scale)
    return Quadrature(sum((part.value for part in found), arb(0)), sum((part.size for part in found), arb(0)))
