"""How far out to cut an infinite interval: the error of a cut fades as the modes of the linearised equation do.

This only predicts. The second computation has another cut, and decides.
"""

import math
from collections.abc import Sequence

from flint import arb

from tfsym.bvp.shooting.features import last_feature
from tfsym.bvp.shooting.matching import Run
from tfsym.equation.balls import evaluate
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import working_precision

_FARTHEST = 1e280
_ALGEBRAIC = 5  # a mode whose rate is under this over x counts as a power of x
_OSCILLATING = (
    "the solutions only oscillate towards infinity, so a condition there singles none out: there is no solution, or a"
    " family of them"
)


class Fading:
    """The rate at which the error of a cut fades, on one side of a solution."""

    def __init__(self, run: Run, side: int) -> None:
        problem, self.run, self.side, self.outward = run.layout.problem, run, side, 1 if side else -1
        with working_precision(64):
            self.anchor = run.layout.anchors(run.values)[side]
            self.edge = float(abs(run.curve.span[side] - self.anchor))
            # If the limit itself solves the equation, only a decaying mode is cut off, and the error fades twice over.
            x, entries = self._at(1.5 * self.edge)
            rates, later = problem.stepper.program.balls(x, entries), self._at(1.5 * self.edge + 2**-12)[1]
            self.is_exact = all(
                abs((b - a) * 2**12 * self.outward - rate) < 1e-11 for a, b, rate in zip(entries, later, rates)
            )

    def _at(self, gap: float) -> tuple[arb, list[arb]]:
        x = (self.anchor + self.outward * gap).mid()
        return x, self.run.layout.problem.entries(self.run.state(x), self.run.values)

    def _force(self, gap: float) -> arb:
        """Return the size of the highest derivatives."""
        problem = self.run.layout.problem
        rates, form = problem.stepper.program.balls(*self._at(gap)), problem.form
        return max(abs(rates[first - 1]).mid() for first, order in zip(form.firsts[1:], form.orders) if order)

    def bulk(self) -> float:
        """Return the gap within which the solution does most of its bending."""
        gaps = [self.edge * k / 64 for k in range(1, 54)]
        with working_precision(64):
            sizes = [float(self._force(gap)) for gap in gaps]
            return max([self._wall(), *(gap for gap, size in zip(gaps, sizes) if size > max(sizes) / 16)])

    def _wall(self) -> float:
        """Return the gap at which the first function drops to its limit, unless the cut itself forces that; else 0."""
        problem = self.run.layout.problem
        limit = problem.given(0, 0, problem.points[-self.side])
        if limit is None or not limit.is_constant or not problem.form.orders[0]:
            return 0.0
        level = evaluate(limit, [self.anchor], [], self.run.values)[0]

        def height(gap: float) -> float:
            return float(abs(self._at(gap)[1][0] - level))

        if not (plateau := height(low := self.edge / 2)) > height(self.edge / 64) / 2:
            return 0.0
        high = self.edge
        for _ in range(16):
            low, high = (middle, high) if height(middle := (low + high) / 2) > plateau / 2 else (low, middle)
        return high if height((high + self.edge) / 2) < plateau / 2**10 else 0.0

    def _force_rate(self, gap: float, length: float) -> float:
        """Return how fast the highest derivatives die out. With no mode to carry it, that is all a cut leaves out."""
        near, far = self._force(gap), self._force(gap + length)
        return float((near / far).log()) / length if near > 0 and far > 0 else 0.0

    def _rate(self, gap: float, is_twice: bool) -> float:
        import numpy as np

        roots, length = self.run.layout.problem.stepper.modes(*self._at(gap)), max(gap, self.edge / 8)
        parts = roots.real * self.outward
        least = (_ALGEBRAIC if np.abs(parts).max() * length > _ALGEBRAIC else 0.5) / length
        if gap > 100 * self.edge and least * length < 1 and np.abs(roots.imag).max() * length > 100:
            raise ConvergenceError(_OSCILLATING)
        if np.abs(roots).max() * length < 0.5 and (rate := self._force_rate(gap, length)) * length > _ALGEBRAIC * 2:
            return rate
        growing, decaying = (min(own[own > least], default=0.0) for own in (parts, -parts))
        if (np.abs(parts) <= least).any():  # a slow mode carries inwards whatever is left at the cut
            return float(max(min(growing or decaying, decaying or growing), least))
        return float(
            (growing + decaying if is_twice else decaying or growing) if self.is_exact or not growing else growing
        )

    def past(self, gap: float, bits: float, is_twice: bool = True) -> float:
        """Return the gap at which a cut's error fades by so many bits on its way in to `gap`.

        Unless `is_twice`, it is the error at the cut itself that is so small.
        """
        left = bits * math.log(2)
        with working_precision(64):
            while left > 0 and gap < _FARTHEST:
                length = max(gap, self.edge / 8) / (8 if gap < 1e4 * self.edge else 1)
                rate = self._rate(gap + length / 2, is_twice)
                gap, left = gap + min(length, left / rate), left - rate * length
        return gap


def cuts_for(run: Run, gaps: Sequence[float], bits: float, points: Sequence[arb] = ()) -> list[float]:
    """Return the gaps, with those of the cuts far enough out for the solution's bulk and some points."""
    found = list(gaps)
    for side in filter(run.layout.is_cut, (0, 1)):
        fading = Fading(run, side)
        feature = last_feature(run.layout.problem, run.values, fading.anchor, side)
        farthest = max([fading.bulk(), feature, *(float(x - fading.anchor) * fading.outward for x in points)])
        found[side] = fading.past(farthest, bits)
    return found


def farther(run: Run, gaps: Sequence[float], bits: float) -> list[float]:
    """Return the gaps with each cut moved out by what should gain so many bits."""
    return [Fading(run, side).past(gap, bits) if run.layout.is_cut(side) else gap for side, gap in enumerate(gaps)]


def nearer(run: Run, gaps: Sequence[float], bits: float) -> list[float]:
    """Return the gaps that do for an early Newton step: past them the solution is at its limit, to so many bits."""
    sides = {side: Fading(run, side) for side in filter(run.layout.is_cut, (0, 1))}
    return [
        min(gap, sides[side].past(sides[side].bulk(), bits, False)) if side in sides and sides[side].is_exact else gap
        for side, gap in enumerate(gaps)
    ]
