"""A piece of a solution: a series with ball coefficients, summed as far as the working precision needs.

Rounding errors are enclosed. The truncation error is estimated from the last terms, and carried by a final
coefficient whose midpoint is zero, so that values and derivatives include it.
"""

import math
from collections.abc import Sequence

from flint import arb, arb_poly, ctx

from tfsym.equation.balls import real_ball
from tfsym.ivp.balls.recurrence import Ansatz, Recurrence
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two, working_precision
from tfsym.progress import track

_WINDOW = 8  # so many terms in a row must be negligible
_PILOT_TERMS = 3 * _WINDOW  # enough for two windows apart, from which the radius of convergence is estimated
_TAIL_BITS = 3  # the tail is taken to be 8 times the largest of those terms
_GUARD_BITS = 32  # a late term keeps so many bits more than its size asks for
_TAPER_BITS = 400  # below this, a product costs the same at any precision
_MARGIN_BITS = 1.8  # a piece reaches 2^-1.8 of the way to the nearest singularity
_LEAST_MARGIN_BITS = 0.6  # even a series that has converged goes no nearer than 2^-0.6 of the way
_LEAST_CUT_BITS = 0.25  # of a reach that has proved too long, so that few cuts are needed


class Piece:
    """The sum is good for s from 0 to `reach`."""

    def __init__(self, ansatz: Ansatz, terms: Sequence[arb], reach: arb) -> None:
        self.ansatz, self.reach = ansatz, reach
        self.series = arb_poly(list(terms))
        self._step = real_ball(ansatz.step)
        self._derivatives = [(real_ball(ansatz.exponent), self.series)]

    def __call__(self, x: arb, count: int = 2) -> list[arb]:
        """Return u, u', ... at x."""
        return self.local((x - self.ansatz.centre) / self.ansatz.scale, count)

    def local(self, s: arb, count: int = 2) -> list[arb]:
        """Return u, u', ... at a value of the local variable."""
        while len(self._derivatives) < count:
            self._derivatives.append(self._differentiate(*self._derivatives[-1]))
        t = s if self._step == 1 else s**self._step
        return [
            series(t) if exponent.is_zero() else series(t) * s**exponent
            for exponent, series in self._derivatives[:count]
        ]

    def _differentiate(self, exponent: arb, series: arb_poly) -> tuple[arb, arb_poly]:
        series = (series * exponent + series.derivative().left_shift(1) * self._step) * (1 / self.ansatz.scale)
        zeros = next((j for j in range(series.length()) if not series[j].is_zero()), None)
        if zeros is None:
            return arb(0), series
        if self.ansatz.is_taylor:
            zeros = 1
        return exponent - 1 + zeros * self._step, series.right_shift(zeros)


def _radius(sizes: list[float]) -> float:
    """Estimate log2 of the radius of convergence from the slope of the later coefficients' upper hull."""
    early, late = (
        [(j, sizes[j]) for j in range(stop - _WINDOW, stop) if sizes[j] > -math.inf]
        for stop in (2 * len(sizes) // 3, len(sizes))
    )
    if not early or not late:
        return math.inf
    return max(min((before - after) / (j - i) for j, after in late) for i, before in early)


def _envelope(sizes: list[float], start: int, stop: int, size_of_t: float) -> float:
    return max((size + j * size_of_t for j, size in enumerate(sizes[start:stop], start)), default=-math.inf)


def _decay(sizes: list[float], size_of_t: float, skip: int) -> float:
    """Return by how many bits the last terms that are not zero lie below the first; c_j for j < skip are left out."""
    present = [j for j in range(skip, min(len(sizes), _PILOT_TERMS)) if sizes[j] > -math.inf]
    stop = next((j + 1 for j in reversed(range(len(sizes))) if sizes[j] > -math.inf), 0)
    if len(sizes) - stop > len(sizes) // 2 + _PILOT_TERMS:
        return math.inf  # a polynomial
    if not present:
        return 0.0
    first = _envelope(sizes, present[0], present[:2][-1] + 1, size_of_t)
    return first - _envelope(sizes, max(min(stop - 1, len(sizes) - _WINDOW), 0), stop, size_of_t)


def _with_tail(terms: list[arb], size_of_t: float) -> list[arb]:
    last = _envelope([magnitude(term) for term in terms[-_WINDOW:]], 0, _WINDOW, size_of_t)
    if last == -math.inf:
        return terms
    return [*terms, arb(0, power_of_two(last - _WINDOW * size_of_t + _TAIL_BITS))]


def _affordable(terms: list[arb], sizes: list[float], wanted: float, skip: int) -> float:
    """Return log2 of the t, at most `wanted`, at which a series with these first terms is best summed."""
    radius = _radius(sizes)
    errors = [magnitude(term.rad()) for term in terms]
    longest = min(wanted, radius - _LEAST_MARGIN_BITS)
    if math.isfinite(longest) and _decay(list(map(max, sizes, errors)), longest, skip) >= ctx.prec:
        return longest
    # The balls' radii form a series too, which may diverge sooner than their midpoints do.
    size_of_t = min(wanted, radius - _MARGIN_BITS, _radius(errors) - _LEAST_MARGIN_BITS)
    return size_of_t if math.isfinite(size_of_t) else 0.0


def summed(recurrence: Recurrence, reach: arb | None = None, may_shorten: bool = True, skip: int = 0) -> Piece:
    """Run a recurrence until its series has converged at s = `reach`, or as far towards it as pays.

    The terms are compared with the first from c_skip on, so that derivatives are accurate too.
    """
    bits, terms = ctx.prec, recurrence.coefficients
    while len(terms) < _PILOT_TERMS:
        recurrence.advance()
    sizes = [magnitude(term) for term in terms]
    step = float(real_ball(recurrence.ansatz.step))
    wanted = math.inf if reach is None else magnitude(reach) * step
    # A late term needs fewer bits, but not if it is small only because larger parts of the equation cancel.
    parts = recurrence.parts if bits > _TAPER_BITS else []
    radius = min((_radius([*map(magnitude, part.terms)]) for part in parts), default=-math.inf)
    size_of_t = _affordable(terms, sizes, wanted, skip) if may_shorten else wanted

    with track("terms", bits) as report:
        while (decay := _decay(sizes, size_of_t, skip)) < bits:
            if len(terms) > (1 if may_shorten else 4) * bits + 4 * _PILOT_TERMS:
                if not may_shorten:
                    raise PrecisionError("a local expansion does not converge where it is needed")
                size_of_t -= max((bits - decay) / len(terms), _LEAST_CUT_BITS)
                continue
            if may_shorten and len(terms) % (2 * _WINDOW) == 0 and size_of_t > _radius(sizes) - 1:
                size_of_t = _radius(sizes) - _MARGIN_BITS  # a faint singularity has come into view
                continue
            report(decay)
            spare = min(decay, len(terms) * (radius - size_of_t)) - _GUARD_BITS
            with working_precision(bits - int(max(spare, 0))):
                for _ in range(_WINDOW // 2):
                    recurrence.advance()
            sizes += map(magnitude, terms[len(sizes) :])

    if reach is None or size_of_t != wanted:
        reach = power_of_two(size_of_t / step) * (-1 if reach is not None and reach < 0 else 1)
    return Piece(recurrence.ansatz, _with_tail(terms, size_of_t), reach)
