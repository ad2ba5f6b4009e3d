"""Where a function vanishes or is singular on the real line, at the parameters' values in force. It is numerical."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from flint import acb, arb, fmpq_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.signs import values_in_force
from tfsym.algebra.values import enclose, generic_point
from tfsym.closed.calculus import NoClosedForm, derivative, factors_of
from tfsym.equation.conditions import Point, is_finite
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

_BITS = 192
_DEPTH = 48  # halvings, after which an interval that may hold a zero is taken to hold one
_OVERLAP = 0.51  # a ball's radius over its interval's width, so that rounding leaves no gap
_CLUSTER = 64  # widths of the last interval, within which zeros are one
_TAYLOR_DEGREE = 3
_MOST_ZEROS = 4
_MOST_BALLS = 3000  # of one search; only a function that cancels heavily needs more
_OCTAVES = range(-40, 60)  # of the distance from a finite point, within which an unbounded interval is searched
_WHOLE = ("exp", "sin", "cos", "sinh", "cosh", "atan", "erf", "erfc", "erfi", "Si")  # analytic on the real line


def ball_at(f: Constant, **values: arb) -> acb:
    with working_precision(_BITS):
        known, others = dict(values_in_force()), generic_point(f)  # as `Setting.with_names` gives them
        names = (name for name in others if name in known or not name.startswith("@"))
        return enclose(f, {name: arb(known.get(name, others[name])) for name in names} | values)


def position(point: Point) -> float:
    return float(ball_at(point).real) if is_finite(point) else math.inf if point == "oo" else -math.inf


def zeros(f: Constant, x: str, left: Point, right: Point) -> list[float]:
    """Return the zeros of f's numerator in a closed interval, from left to right; of a long row, the first few."""
    low, high = position(left), position(right)
    found: set[float] = set()
    for factor, count in factors_of(f):
        if count > 0 and x in factor.parameters:
            found.update(_of_factor(factor, x, low, high))
    return sorted(found)


def _of_factor(f: Constant, x: str, low: float, high: float) -> Iterator[float]:
    summands = f.summands()
    if len(summands) == 1 and (atom := summands[0][1][0][0]).argument is not None and atom.kind in ("exp", "base"):
        yield from () if atom.kind == "exp" else _of_factor(atom.argument.as_fraction()[0], x, low, high)
        return
    parts = coefficients_in(Constant.parameter(x) if len(summands) == 1 and atom.argument is None else f, x)
    margin = 1e-12 * max([abs(end) for end in (low, high) if math.isfinite(end)], default=0.0)
    if parts and all(ball_at(part).imag.contains(0) for part in parts):
        rational = fmpq_poly([to_rational(ball_at(part).real) for part in parts])
        with working_precision(_BITS):
            found: Any = rational.complex_roots()
        real = (float(root.real) for root, _ in found if not abs(root.imag) > abs(root.real) * 2.0**-_DEPTH)
        yield from (root for root in real if low - margin <= root <= high + margin)
        return
    yield from _by_bisection(f, x, _pieces(low - margin, high + margin))


def _pieces(low: float, high: float) -> list[tuple[float, float]]:
    """Return intervals from a finite point outwards, each with its nearer end first."""
    if math.isfinite(low) and math.isfinite(high):
        return [(low, high)]
    middle = low if math.isfinite(low) else high if math.isfinite(high) else 0.0
    distances = [0.0, *(2.0**k for k in _OCTAVES)]
    pieces = ((middle + sign * a, middle + sign * b) for a, b in pairwise(distances) for sign in (1, -1))
    return [(a, b) for a, b in pieces if low <= b <= high and a != b]


def _by_bisection(f: Constant, x: str, pieces: list[tuple[float, float]]) -> Iterator[float]:
    slopes = [f]
    with suppress(NoClosedForm):
        while len(slopes) <= _TAYLOR_DEGREE:
            slopes.append(derivative(slopes[-1], x) / len(slopes))

    def may_vanish(middle: float, radius: float) -> bool:
        """Near a multiple zero, only Taylor's form excludes the neighbouring balls."""
        whole = {x: arb(middle, radius)}
        if not ball_at(f, **whole).contains(0):
            return False
        with working_precision(_BITS):
            rest = ball_at(slopes[-1], **whole)
            for slope in reversed(slopes[:-1]):
                rest = ball_at(slope, **{x: arb(middle)}) + rest * arb(0, radius)
        return rest.contains(0)

    stack, found = [(a, b, 0) for a, b in reversed(pieces)], list[float]()
    for _ in range(_MOST_BALLS):
        if not stack or len(found) >= _MOST_ZEROS:
            return
        a, b, depth = stack.pop()
        middle, width = (a + b) / 2, abs(b - a)
        if not may_vanish(middle, width * _OVERLAP):
            continue
        if depth < _DEPTH and a != middle != b:
            stack += [(middle, b, depth + 1), (a, middle, depth + 1)]
        elif all(abs(middle - other) > _CLUSTER * width for other in found):
            found.append(0.0 if abs(middle) < _CLUSTER * width else middle)
            yield found[-1]
    if stack and not found and stack[-1][2] > _DEPTH // 4:  # a zero of high multiplicity
        yield stack[-1][0]


def singular_factors(f: Constant, x: str) -> set[Constant]:
    """Return the functions at whose zeros f may be singular."""
    found = {factor for factor, count in factors_of(f.as_fraction()[1]) if x in factor.parameters}
    for atom in (atom for atom in f.atoms if x in atom.parameters):
        if atom.argument is None:
            assert f.ring is not None
            found |= {Constant.parameter(x)} if f.ring.generators[f.ring.position[atom]][1] > 1 else set()
            continue
        found |= singular_factors(atom.argument, x)
        if atom.kind in ("asin", "acos", "atanh", "acosh"):
            found.add((1 - atom.argument**2).as_fraction()[0])
        elif atom.kind not in _WHOLE:
            found.add(atom.argument.as_fraction()[0])
    return found
