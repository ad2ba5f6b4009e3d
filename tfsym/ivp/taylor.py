"""One Taylor step of Y' = F(x, Y), at any precision.

The series is carried on until it has converged or has about half a term a bit, and the step is then cut to where its
last terms are negligible (Jorba and Zou, Exp. Math. 14, 2005). Each entry keeps its own relative accuracy, so a
decaying solution keeps its digits. The tail is estimated, not bounded.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, arb_poly, fmpz_poly

from tfsym.ivp.fixed import Jets
from tfsym.ivp.program import Program
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two, working_precision

_WINDOW = 4
_GUARD_BITS = 40
_WATCHED_BITS = 20  # the series of each function and quotient must fall this far, or a narrow peak could hide in it
_WIDEST_RANGE = 60_000  # bits
_NONE = -math.inf


class TaylorSeries(NamedTuple):
    """Each entry is a polynomial in s over 2^point. It is good up to s = 2^reach, which may be more than 1."""

    terms: list[list[Any]]
    point: int
    reach: float
    scales: list[float]  # log2 of the size against which each entry is accurate

    def polynomials(self) -> list[arb_poly]:
        with working_precision(self.point + 64):
            return [arb_poly(fmpz_poly(terms)) * arb((1, -self.point)) for terms in self.terms]


def most_terms(bits: int) -> int:
    """Block products make long series cheaper than plain sums do."""
    return int((0.45 if bits < 300 else 0.7) * bits) + 20


def _scales(
    sizes: list[float], rates: list[float], orders: Sequence[int], step: float, far: float, bits: int
) -> list[float]:
    """Return the size of each entry over a step. One that vanishes borrows from its neighbours."""
    scales, first = [max(size, rate + step) for size, rate in zip(sizes, rates)], 0
    for order in orders:
        for place in reversed(range(first, first + order - 1)):
            scales[place] = max(scales[place], scales[place + 1] + step - 1)
        for place in range(first + 1, first + order):
            scales[place] = max(scales[place], scales[place - 1] - far - 16)
        first += order
    top = max(scales) if max(scales) > _NONE else 0.0
    return [top - 32 if scale == _NONE else max(scale, top - max(bits // 2, 200)) for scale in scales]


def _reach(terms: list[Any], allowed: float) -> float:
    """Return log2 of the s at which the last terms come to 2^allowed."""
    first = len(terms) - _WINDOW
    return min([(allowed - term.bit_length()) / k for k, term in enumerate(terms[first:], first)])


def _quiet_reach(argument: list[Any], point: int, room: float) -> float:
    """Return log2 of an s up to which an exponent rises by less than `room`."""
    rises = [(k, term.bit_length() - point) for k, term in enumerate(argument) if k and term > 0]
    return min(((math.log2(room) - size) / k - 1 for k, size in rises), default=math.inf)


def taylor(
    program: Program,
    x: arb,
    entries: Sequence[arb],
    unit: arb,
    bits: int,
    groups: Sequence[Sequence[int]],
    skip: int = 0,
    most: int = 0,
    growth: float | None = None,
) -> TaylorSeries:
    """Return the series at x in steps of `unit`, to `bits` bits.

    The first `skip` entries only feed the others. Those fall into `groups` that are scaled apart; each lists the
    orders of its functions. `growth` is the bits by which the fastest mode grows over the unit, if that is known.
    """
    most, step = most or most_terms(bits), magnitude(unit)
    with working_precision(bits + _GUARD_BITS):
        sizes = [magnitude(value) for value in program.all_balls(x, entries)]
    scales: list[float] = []
    for orders in groups:
        span = range(skip + len(scales), skip + len(scales) + sum(orders))
        starts, rates = [magnitude(entries[k]) for k in span], [sizes[program.outputs[k]] for k in span]
        scales += _scales(starts, rates, orders, step, max(step, magnitude(x), 0), bits)
    largest = max(0.0, *sizes) + max(step, 0)
    floor = bits + largest - min(0.0, *scales)
    watched, quiet, least = [], [], 0.0
    for slot, (kind, inputs, degree, detail) in enumerate(program.operations):
        if getattr(detail, "function", None) == "exp" and degree and sizes[slot] < -1.5 * floor:
            quiet.append((inputs[0], (-sizes[slot] - floor) * math.log(2)))
        elif kind in ("quotient", "function") and degree:
            watched.append(slot)
            least = min(
                least,
                sizes[inputs[1]]
                if kind == "quotient"
                else max(sizes[slot], -1.5 * floor)
                if sizes[slot] > _NONE
                else 0,
            )
        elif kind == "number" and sizes[slot] > _NONE:
            least = min(least, sizes[slot])
    if not floor - least < bits + _WIDEST_RANGE:
        raise PrecisionError("the terms of the equation are too large or too small there")
    guard = _GUARD_BITS + min(most // 2, 60 + most // (3 if skip else 5))  # for the growth of rounding errors
    guard = guard if growth is None else _GUARD_BITS + int(min(growth, most // 2))
    point = int(floor - least) + guard
    with working_precision(point + 16):
        jets = Jets(program, program.all_balls(x, entries), entries[: program.size], unit, point, most + 2)
    jets.advance(2 * _WINDOW)
    limits = [(terms, scale + point - bits) for terms, scale in zip(jets.state[skip:], scales)]
    for terms in (jets.terms[slot] for slot in watched):
        limits.append((terms, max(max(term.bit_length() for term in terms[:3]) - _WATCHED_BITS, guard)))
    while True:
        reach, count = min([_reach(*limit) for limit in limits]), len(jets.state[0])
        if reach >= 0 or count >= most:
            break
        if count >= 24 and (radius := reach + bits / (count - _WINDOW)) < -max(3, math.log2(most / 8)):
            reach = radius - 1  # the unit is far too long, and the integers would only grow
            break
        pace = 1.5 * max(bits / count + reach, 2)  # bits a term, at best
        jets.advance(min(max(_WINDOW, int(-reach * count / pace)), most - count, count))
    if reach >= 0 and count < most - _WINDOW:  # it would have gone further with all its terms
        reach = min(1.0, max(reach, 0.8 * math.log2(most / count)))
    for argument, room in quiet:
        reach = min(reach, _quiet_reach(jets.terms[argument], point, room))
    return TaylorSeries(jets.state[skip:], point, reach, scales)


def is_sound(program: Program, x: arb, values: Sequence[arb], slopes: Sequence[arb], bounds: Sequence[float]) -> bool:
    """Tell whether a polynomial's slopes at the end of its step are those of the equation, within 2^bounds."""
    gaps = (rate - slope for rate, slope in zip(program.balls(x, values), slopes))
    return all(gap.is_finite() and magnitude(gap) <= bound for gap, bound in zip(gaps, bounds))


def shortened(unit: arb, bits: float) -> arb:
    """Return a short exact number just under unit * 2^bits."""
    size = power_of_two(magnitude(unit) + bits)
    return size if unit > 0 else -size
