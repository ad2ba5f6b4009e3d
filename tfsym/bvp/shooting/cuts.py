"""How far out to cut an infinite interval: the error of a cut fades as the modes of the linearised equation do.

This only predicts. The second computation has another cut, and decides.
"""

import math
from collections.abc import Sequence

from flint import arb

from tfsym.bvp.shooting.matching import Run
from tfsym.equation import tree
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_FARTHEST = 1e280


class Fading:
    """The rate at which the error of a cut fades, on one side of a solution."""

    def __init__(self, run: Run, side: int) -> None:
        problem, self.run, self.side, self.outward = run.layout.problem, run, side, 1 if side else -1
        size = self.size = problem.form.size
        self.slopes = Program([row.get(k, tree.number(0)) for row in problem.form.slopes for k in range(size)], size)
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

    def bulk(self) -> float:
        """Return the gap within which the solution does most of its bending."""
        problem, gaps = self.run.layout.problem, [self.edge * k / 64 for k in range(1, 54)]
        tops = [first - 1 for first, order in zip(problem.form.firsts[1:], problem.form.orders) if order]
        with working_precision(64):
            rows = (problem.stepper.program.balls(*self._at(gap)) for gap in gaps)
            sizes = [max(float(abs(row[top])) for top in tops) for row in rows]
        return max((gap for gap, size in zip(gaps, sizes) if size > max(sizes) / 16), default=0.0)

    def _rate(self, gap: float) -> float:
        import numpy as np

        matrix = np.array([float(value) for value in self.slopes.balls(*self._at(gap))]).reshape(self.size, self.size)
        parts = np.linalg.eigvals(np.nan_to_num(matrix, posinf=0, neginf=0)).real * self.outward
        least = 0.5 / max(gap, self.edge / 8)
        growing, decaying = (min(own[own > least], default=0.0) for own in (parts, -parts))
        if (np.abs(parts) <= least).any():  # a neutral mode carries inwards whatever is left at the cut
            return float(max(min(growing or decaying, decaying or growing), least))
        return float(growing + decaying if self.is_exact or not growing else growing)

    def past(self, gap: float, bits: float) -> float:
        """Return the gap at which a cut's error fades by so many bits on its way in to `gap`."""
        left = bits * math.log(2)
        with working_precision(64):
            while left > 0 and gap < _FARTHEST:
                length = max(gap, self.edge / 8) / (8 if gap < 1e4 * self.edge else 1)
                rate = self._rate(gap + length / 2)
                gap, left = gap + min(length, left / rate), left - rate * length
        return gap


def cuts_for(run: Run, gaps: Sequence[float], bits: float, points: Sequence[arb] = ()) -> list[float]:
    """Return the gaps, with those of the cuts far enough out for the solution's bulk and some points."""
    found = list(gaps)
    for side in filter(run.layout.is_cut, (0, 1)):
        fading = Fading(run, side)
        farthest = max([fading.bulk(), *(float(x - fading.anchor) * fading.outward for x in points)])
        found[side] = fading.past(farthest, bits)
    return found


def farther(run: Run, gaps: Sequence[float], bits: float) -> list[float]:
    """Return the gaps with each cut moved out by what should gain so many bits."""
    return [Fading(run, side).past(gap, bits) if run.layout.is_cut(side) else gap for side, gap in enumerate(gaps)]
