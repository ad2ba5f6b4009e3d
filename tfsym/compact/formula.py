"""The formula for one function, with what was measured of it, and its values."""

import math
from typing import Any, NamedTuple

from flint import arb, arb_series, ctx, fmpq

from tfsym.compact.expression import Node, evaluate
from tfsym.compact.search import POLE_MARGIN, has_free_pole, printed_ends, shortest
from tfsym.compact.sources import Source
from tfsym.errors import DomainError
from tfsym.numerics.decimals import decimal, parse_decimal
from tfsym.numerics.precision import magnitude, series_length

_PEAK = 1.005  # a peak of the error may be this much higher than the nearest point that was tested
_READING = 1e-15  # no less is claimed, unless it was asked for, since SymPy reads a short decimal as a double
_PLOTTED = 600
_VISIBLE = 300  # a change this much smaller than the solution is about a pixel


class Compact(NamedTuple):
    expression: Node
    ends: tuple[Node | None, ...]  # None at infinity
    error: str  # rounded up
    largest: str | None  # the value that the error is relative to; None if it is the solution itself everywhere
    tails: tuple[str | None, ...]  # the points past which it is relative to the solution itself
    grows: bool  # then it is so too where the solution exceeds `largest`
    remarks: tuple[tuple[int, str], ...]  # on an end
    curve: tuple[tuple[float, float, float], ...]  # x, the solution and the error, for a plot


def _rounded_up(error: float) -> str:
    if not error:
        return "0"
    unit = fmpq(10) ** (math.floor(math.log10(error)) - 1)
    return decimal((parse_decimal(repr(error)) / unit).ceil() * unit, 2)


def _curve(samples: Any, errors: Any, ends: Any) -> tuple[tuple[float, float, float], ...]:
    """Towards infinity, stop a little past where the solution has settled."""
    rows = list(zip(samples, errors))
    for end in (end for end in ends if end.point is None or end.is_unbounded):
        core = max((abs(s.y).mid() for s, _ in rows if abs(s.u) < 2), default=arb(0))
        busy = [abs(s.u) for s, _ in rows if s.u * end.outward > 0 and abs(s.deviation) * _VISIBLE > core]
        reach = 1.5 if end.is_unbounded and not end.point else 4 if end.point else min(max([1, *busy]) + 0.4, 4)
        rows = [row for row in rows if row[0].u * end.outward < reach]
    return tuple((float(s.x), float(s.y), float(error)) for s, error in rows[:: len(rows) // _PLOTTED + 1])


def compact(source: Source, error: float) -> Compact:
    reference, found = shortest(source, error)
    largest, edges, _ = found.scale
    is_relative = edges[0] > edges[1] or edges[0] == math.inf or edges[1] == -math.inf or largest.is_zero()
    tails = tuple(decimal(reference.x(u), 3) if math.isfinite(u) and not is_relative else None for u in edges)
    remarks = [(side, end.remark) for side, end in enumerate(source.ends) if end.remark]
    margin = f"the pole's place is rounded, so the error holds up to {POLE_MARGIN:g} of the interval from it"
    remarks += [(side, margin) for side, end in enumerate(source.ends) if has_free_pole(end)]
    return Compact(
        found.formula,
        tuple(printed_ends(reference, found.formula)),
        min(
            _rounded_up(found.error and max(found.error * _PEAK, min(_READING, error / 1000))),
            decimal(parse_decimal(repr(error)), 12),
            key=float,
        ),
        None if is_relative else decimal(largest, 3),
        tails,
        any(end.is_unbounded for end in source.ends),
        tuple(remarks),
        _curve(found.samples, found.errors, source.ends),
    )


def _derivative(expression: Node, order: int, x: arb) -> arb:
    if not order:
        return evaluate(expression, [x])[0]
    try:
        with series_length(order + 1):
            value = evaluate(expression, [arb_series([x, 1])])[0]
    except (ValueError, ZeroDivisionError):
        return arb.nan()
    coefficients = [value] if isinstance(value, arb) else value.coeffs()
    return coefficients[order] * math.factorial(order) if order < len(coefficients) else arb(0)


def value_at(expression: Node, order: int, x: arb, inward: arb | None = None) -> arb:
    """Return a derivative. At an end, where a step `inward` leads into the interval, it may be a limit."""
    if (value := _derivative(expression, order, x)).is_finite() or inward is None:
        return value
    steps = (inward * arb(2) ** -(ctx.prec // (order + 2) * k // 3) for k in (1, 2, 3))
    first, second, third = (_derivative(expression, order, x + step) for step in steps)
    if abs(third - second) > abs(second - first) / 2 and magnitude(third - second) > magnitude(third) - 16:
        raise DomainError(f"the formula's {'derivative' if order else 'value'} at {decimal(x, 10)} is infinite")
    return third + arb(0, abs(third - second).abs_upper())
