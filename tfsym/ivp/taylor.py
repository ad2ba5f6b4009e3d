"""One Taylor step of Y' = F(x, Y), at any precision.

The series is carried on until it has converged or has about half a term a bit, and the step is then cut to where its
last terms are negligible (Jorba and Zou, Exp. Math. 14, 2005). Each entry keeps its own relative accuracy, so a
decaying solution keeps its digits. The tail is only estimated here; `defect` bounds what it leaves out.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, arb_poly, fmpz_poly

from tfsym.ivp.fixed import SPARE_BITS, Jets
from tfsym.ivp.program import Program
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two, working_precision

_WINDOW = 4  # so many last terms must be negligible, since symmetry may make some of them zero
_GUARD_BITS = 40  # for the rounding errors of a step, before any growth
_WATCHED_BITS = 20  # the series of each function and quotient must fall this far, or a narrow peak could hide in it
_WIDEST_RANGE = 60_000  # bits between the largest and the least quantity; past that the integers are too long to use
_VANISHING_BITS = 16  # a derivative is measured against at least 2^-16 of its function's size over |x|
_ZERO_ENTRY_BITS = 32  # an entry that is zero with all its neighbours is measured against 2^-32 of the largest
_LEAST_SPREAD_BITS = 200  # entries this far, or half the precision, below the largest keep their relative accuracy
FAINTEST_SOURCE = -1500.0  # log2; to follow a fainter one from rest in relative terms would take too many steps
_NEGLIGIBLE = 1.5  # a function that lies so many times the fixed point's range below 1 needs no digits of its own
_TERMS_FOR_RADIUS = 24  # fewer say too little of the radius of convergence
_WIDEST_TERM = 2000  # bits by which one coefficient of a series is taken to differ from the next, at most
_SATURATED_BITS = 300  # a Taylor step must carry all of these bits, and is as short as their growth asks
_NONE = -math.inf


class TaylorSeries(NamedTuple):
    """Each entry is a polynomial in s over 2^point. It is good up to s = 2^reach, which may be more than 1."""

    terms: list[list[Any]]
    point: int
    reach: float
    scales: list[float]  # log2 of the size against which each entry is accurate
    jets: Jets
    values: list[arb]  # of each operation, at the start

    def _polynomial(self, terms: list[Any]) -> arb_poly:
        with working_precision(self.point + 64):
            return arb_poly(fmpz_poly(terms)) * arb((1, -self.point))

    def polynomials(self) -> list[arb_poly]:
        return list(map(self._polynomial, self.terms))

    def polynomial_at(self, slot: int) -> arb_poly:
        """Return the series of one of the program's operations."""
        return self._polynomial(self.jets.terms[slot])


def most_terms(bits: int) -> int:
    """Return the highest order of a step. It grows faster from where block products make long series cheap."""
    terms_per_bit = 0.45 if bits < 300 else 0.7
    return int(terms_per_bit * bits) + 20


def _scales(
    sizes: list[float], rates: list[float], orders: Sequence[int], step: float, far: float, bits: int
) -> list[float]:
    """Return the size of each entry over a step. One that vanishes borrows from its neighbours."""
    scales, first = [max(size, rate + step) for size, rate in zip(sizes, rates)], 0
    for order in orders:
        for place in reversed(range(first, first + order - 1)):
            scales[place] = max(scales[place], scales[place + 1] + step - 1)
        for place in range(first + 1, first + order):
            scales[place] = max(scales[place], scales[place - 1] - far - _VANISHING_BITS)
        first += order
    top = max(scales) if max(scales) > _NONE else 0.0
    if max(sizes) == _NONE and top < FAINTEST_SOURCE:
        return [FAINTEST_SOURCE] * len(sizes)
    lowest = top - max(bits // 2, _LEAST_SPREAD_BITS)
    return [top - _ZERO_ENTRY_BITS if scale == _NONE else max(scale, lowest) for scale in scales]


def _reach(terms: list[Any], allowed: float) -> float:
    """Return log2 of the s at which the last terms come to 2^allowed."""
    first = len(terms) - _WINDOW
    return min([(allowed - term.bit_length()) / k for k, term in enumerate(terms[first:], first)])


def _underflow_reach(argument: list[Any], point: int, room: float) -> float:
    """Return log2 of an s up to which an exponent rises by less than `room`."""
    rises = [(k, term.bit_length() - point) for k, term in enumerate(argument) if k and term > 0]
    return min(((math.log2(room) - size) / k - 1 for k, size in rises), default=math.inf)


def _nonlinear_parts(
    program: Program, sizes: list[float], range_bits: float
) -> tuple[list[int], list[tuple[int, float]], float]:
    """Return what the functions and quotients ask of a step, given log2 of each operation's value.

    That is: the slots whose series must converge; the argument of each exponential that underflows, with how far it
    may rise before that matters; and log2 of the least number that must keep its relative accuracy.
    """
    watched, underflows, least, negligible = [], [], 0.0, -_NEGLIGIBLE * range_bits
    for slot, (kind, inputs, degree, detail) in enumerate(program.operations):
        if getattr(detail, "function", None) == "exp" and degree and sizes[slot] < negligible:
            underflows.append((inputs[0], (-sizes[slot] - range_bits) * math.log(2)))
        elif kind == "quotient" and degree:
            watched.append(slot)
            least = min(least, sizes[inputs[1]])
        elif kind == "function" and degree:
            watched.append(slot)
            if sizes[slot] > _NONE:
                least = min(least, max(sizes[slot], negligible))
        elif kind == "number" and sizes[slot] > _NONE:
            least = min(least, sizes[slot])
    return watched, underflows, least


def _guard_bits(most: int, growth: float | None, is_variational: bool) -> int:
    """Rounding errors grow with the fastest mode. Where its growth is not known, the order bounds it."""
    if growth is None:
        growth = 60 + most // (3 if is_variational else 5)
    return _GUARD_BITS + int(min(growth, most // 2))


def _sum_to_convergence(jets: Jets, limits: list[tuple[list[Any], float]], bits: int, most: int) -> float:
    """Add terms until each series ends below its limit, or has `most`; return log2 of the s that they reach."""
    while True:
        reach, count = min([_reach(*limit) for limit in limits]), len(jets.state[0])
        if reach >= 0 or count >= most:
            break
        radius = reach + bits / (count - _WINDOW)  # log2 of the radius of convergence
        if count >= _TERMS_FOR_RADIUS and radius < -max(3, math.log2(most / 8)):
            return radius - 1  # the unit is far too long, and the integers would only grow
        pace = 1.5 * max(bits / count + reach, 2)  # bits a term, at best, so that no batch overshoots
        jets.advance(min(max(_WINDOW, int(-reach * count / pace)), most - count, count))
    if reach >= 0 and count < most - _WINDOW:
        # With all its terms it would have gone further, by a little under their ratio. A step at most doubles.
        return min(1.0, max(reach, 0.8 * math.log2(most / count)))
    return reach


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
    Outputs of the program that follow the rates get the same bits.
    """
    most, step = most or most_terms(bits), magnitude(unit)
    place_bits = int(max(magnitude(x) - step, 0))  # which tell x from the end of the step
    with working_precision(bits + _GUARD_BITS + place_bits):
        sizes = [magnitude(value) for value in program.all_balls(x, entries)]
    scales: list[float] = []
    for orders in groups:
        span = range(skip + len(scales), skip + len(scales) + sum(orders))
        starts, rates = [magnitude(entries[k]) for k in span], [sizes[program.outputs[k]] for k in span]
        scales += _scales(starts, rates, orders, step, max(step, magnitude(x), 0), bits)
    largest = max(0.0, *sizes) + max(step, 0)
    range_bits = bits + largest - min(0.0, *scales)
    watched, underflows, least = _nonlinear_parts(program, sizes, range_bits)
    if not range_bits - least < bits + _WIDEST_RANGE:
        raise PrecisionError("the terms of the equation are too large or too small there")
    guard = _guard_bits(most, growth, is_variational=skip > 0)
    point = int(range_bits - least) + guard
    with working_precision(point + SPARE_BITS + place_bits):
        values = program.all_balls(x, entries)
        jets = Jets(program, values, entries[: program.size], unit, point, most + 2)
    jets.advance(2 * _WINDOW)
    limits = [(terms, scale + point - bits) for terms, scale in zip(jets.state[skip:], scales)]
    asked = {**dict.fromkeys(watched, _WATCHED_BITS), **dict.fromkeys(program.outputs[program.size :], bits)}
    for terms, good in ((jets.terms[slot], good) for slot, good in asked.items()):
        limits.append((terms, max(max(term.bit_length() for term in terms[:3]) - good, guard)))
    reach = _sum_to_convergence(jets, limits, bits, most)
    for argument, room in underflows:
        reach = min(reach, _underflow_reach(jets.terms[argument], point, room))
    return TaylorSeries(jets.state[skip:], point, reach, scales, jets, values)


def coefficients(
    program: Program, x: arb, entries: Sequence[arb], way: int, count: int, bits: int, is_linear: bool = False
) -> list[list[arb]]:
    """Return the first Taylor coefficients of each entry in way * (t - x), with their rounding errors as radii."""
    sample = list(entries)
    if is_linear:  # then the size of the state enters each term once, not as a power
        bits += int(min(max((abs(magnitude(v)) for v in sample[: program.size] if v != 0), default=0), _WIDEST_RANGE))
        sample[: program.size] = [arb(k + 2).log() for k in range(program.size)]
    sizes = [abs(magnitude(value)) for value in program.all_balls(x, sample) if not value.is_zero()]
    half = bits + count * int(min(max(sizes, default=0), _WIDEST_TERM) + 4)
    with working_precision(2 * half + SPARE_BITS):
        jets = Jets(program, program.all_balls(x, entries), entries[: program.size], arb(way), 2 * half, count + 2)
        jets.advance(count)
        return [[arb(arb((term, -2 * half)), arb((1, -half))) for term in row[:count]] for row in jets.state]


def is_saturated(program: Program, x: arb, entries: Sequence[arb]) -> bool:
    """Tell whether a function is huge and leaves no mark on the rates, as both parts of tanh(1e6 x) do."""
    slots = [slot for slot, operation in enumerate(program.operations) if operation.kind == "function"]
    if not slots:
        return False
    values = program.all_balls(x, entries)
    largest, seen = (max(magnitude(values[slot]) for slot in some) for some in (slots, program.outputs))
    return _SATURATED_BITS + max(seen, 0, *map(magnitude, entries)) < largest < math.inf


def shortened(unit: arb, bits: float) -> arb:
    """Return a short exact number just under unit * 2^bits."""
    size = power_of_two(magnitude(unit) + bits)
    return size if unit > 0 else -size
