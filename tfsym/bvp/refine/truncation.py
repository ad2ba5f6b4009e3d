"""How far out to cut an infinite interval: the error of a cut decays as the modes of the linearised equation do.

This only predicts. The second computation has another cut, and decides.
"""

import math
from collections.abc import Sequence

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.tails import exponential_modes
from tfsym.bvp.boundary.unseen import inner_arguments
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.first_order import leaves_of
from tfsym.errors import ConvergenceError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_FEW_TURNS = 8  # of an argument far out; one with more oscillates, or is lost in rounding
_CLEAR_OF_BULK = 1.35  # `bulk` could not tell a layer that lay nearer to the cut from one that the cut forces
OSCILLATING = (
    "the solutions seem to only oscillate towards infinity, so a condition there singles none out: there may be no"
    " solution, or a family of them"
)


class Decay:
    """The rate at which the error of a cut decays, at one end of a solution. Places are given by their gaps."""

    def __init__(self, iterate: Iterate, end: End) -> None:
        self.iterate, self.end, self.problem = iterate, end, iterate.layout.problem
        with working_precision(64):
            self.anchor, self.edge = iterate.anchors[end.side], iterate.gaps[end.side]
            # If the limit itself solves the equation, only a decaying mode is cut off, and the error decays twice over.
            (x, entries), (_, later) = self._at(1.5 * self.edge), self._at(1.5 * self.edge + 2**-12)
            slopes = ((b - a) * 2**12 * end.outward for a, b in zip(entries, later))
            rates = self.problem.stepper.program.balls(x, entries)
            size = max(abs(value) for k in range(4) for value in iterate.curve(self._within(k / 4))) or arb(1)
            self.is_exact = all(abs(a - b) < Tolerances.limit_defect * size for a, b in zip(slopes, rates))
            far = self._at(max(Tolerances.far, 100 * self.edge) + abs(float(self.anchor)))
            self.counts = [exponential_modes(self.problem, *far, is_growing) for is_growing in (True, False)]

    def _within(self, share: float) -> arb:
        left, right = self.iterate.edges
        return (left + (right - left) * share).mid()

    def _at(self, gap: float) -> tuple[arb, list[arb]]:
        x = self.end.edge(self.anchor, gap)
        return x, self.iterate.entries(x)

    def _force(self, gap: float) -> arb:
        """Return the size of the highest derivatives."""
        rates, form = self.problem.stepper.program.balls(*self._at(gap)), self.problem.form
        return max(abs(rates[first - 1]).mid() for first, order in zip(form.firsts[1:], form.orders) if order)

    def bulk(self) -> float:
        """Return the gap within which the solution does most of its bending."""
        gaps = [self.edge * k / 64 for k in range(1, 54)]  # short of the layer that the cut may force
        with working_precision(64):
            sizes = [float(self._force(gap)) for gap in gaps]
            bending = (gap for gap, size in zip(gaps, sizes) if size > max(sizes) / 16)
            return max([self._wall(), self._last_well(), *bending])

    def _last_well(self) -> float:
        """Return the gap of a mode's last turning point. In a well with a level nearby, its tail rises again."""
        import numpy as np

        problem, gaps = self.problem, np.geomspace(1e-2, max(Tolerances.far, 2 * self.edge), 1000)
        if not (problem.is_linear and problem.unknowns and problem.form.size == 2):
            return 0.0
        slopes = [row.get(k, tree.number(0)) for row in problem.form.slopes for k in (0, 1)]
        entries = [0.0, 0.0, *(np.float64(self.iterate.values[name]) for name in problem.unknowns)]
        with np.errstate(all="ignore"):
            a, b, c, d = Program(slopes, 2).doubles(float(self.anchor) + self.end.outward * gaps, entries)
            square = np.nan_to_num((a - d) ** 2 / 4 + b * c + 0 * gaps)
            is_felt = np.cumsum(np.sqrt(square.clip(0)) * np.gradient(gaps)) < Tolerances.felt_decay
        return float(gaps[1:][(square[:-1] < 0) & (square[1:] > 0) & is_felt[1:]].max(initial=0))

    def _wall(self) -> float:
        """Return the gap at which the first function drops to its limit, unless the cut itself forces that; else 0."""
        limit = self.problem.given(0, 0, self.end.point)
        if limit is None or not limit.is_constant or not self.problem.form.orders[0]:
            return 0.0
        level = evaluate(limit, [self.anchor], [], self.iterate.values)[0]

        def height(gap: float) -> float:
            return float(abs(self._at(gap)[1][0] - level))

        low, high = self.edge / 2, self.edge
        if not (plateau := height(low)) > height(self.edge / 64) / 2:
            return 0.0
        for _ in range(16):
            low, high = (middle, high) if height(middle := (low + high) / 2) > plateau / 2 else (low, middle)
        return high if height((high + self.edge) / 2) < plateau / 2**10 else 0.0

    def _force_rate(self, gap: float, length: float) -> float:
        """Return how fast the highest derivatives die out. With no mode to carry it, that is all a cut leaves out."""
        near, far = self._force(gap), self._force(gap + length)
        return float((near / far).log()) / length if near > 0 and far > 0 else 0.0

    def _rate(self, gap: float, is_round_trip: bool) -> float:
        """Return the local rate, from the slowest modes that grow and that decay outwards; one that is missing is 0.

        The decaying mode is what a cut leaves out, and the growing one carries that error back in. A mode slower
        than `least` acts as a power of x, unless it is exponential farther out, as in the thicker of two layers.
        """
        roots, length = self.problem.stepper.modes(*self._at(gap)), max(gap, self.edge / 8)
        parts, algebraic = roots.real * self.end.outward, Tolerances.max_algebraic_rate
        least = (algebraic if abs(parts).max() * length > algebraic else 0.5) / length
        if gap > 100 * self.edge and least * length < 1 and abs(roots.imag).max() * length > 100:
            raise ConvergenceError(OSCILLATING)
        if abs(roots).max() * length < 0.5 and (rate := self._force_rate(gap, length)) * length > 2 * algebraic:
            return rate
        counts = [max(count, (rates > least).sum()) for count, rates in zip(self.counts, (parts, -parts))]
        growing, decaying = (max(sorted(r)[-n], 0.5 / length) if n else 0.0 for n, r in zip(counts, (parts, -parts)))
        if (abs(parts) <= least).any():  # a slow mode carries inwards whatever is left at the cut
            slowest = decaying if self.is_exact and decaying else min(growing or decaying, decaying or growing)
            return float(slowest or least)
        if growing and not self.is_exact:
            return float(growing)
        return float(growing + decaying if is_round_trip else decaying or growing)

    def past(self, gap: float, bits: float, is_round_trip: bool = True, idle_cut: float = 0.0) -> float:
        """Return the gap of a cut whose error is 2^-bits once back at `gap`, or else at the cut itself.

        An idle cut has no error, and goes little farther than the iterate or `idle_cut`.
        """
        left, is_idle = bits * math.log(2), self.iterate.layout.is_idle(self.end)
        most = max(1.2 * gap, self.edge, idle_cut) if is_idle else Tolerances.max_cut
        with working_precision(64):
            while left > 0 and gap < most:
                length = max(gap, self.edge / 8) / (8 if gap < 1e4 * self.edge else 1)
                rate = self._rate(gap + length / 2, is_round_trip)
                # Just past a turning point the rate still rises steeply, so it is measured where the cut will be.
                while rate * length > 2 * left and (nearer := self._rate(gap + length / 4, is_round_trip)) < 0.9 * rate:
                    rate, length = nearer, length / 2
                gap, left = gap + min(length, left / rate), left - rate * length
        return min(gap, most)


def last_feature(iterate: Iterate, end: End, cut: float = 0.0) -> float:
    """Return the gap past which the argument of every function of x, and every divisor, only grows or only shrinks.

    It is 0 for one that never settles, as a periodic one does not. Past `far`, only a lone zero of an argument counts,
    and only if it is near the cut or a mode that is not exponential carries its effect back.
    """
    import numpy as np

    problem, size, far = iterate.layout.problem, iterate.layout.problem.form.size, Tolerances.far
    arguments = [n for n in inner_arguments(problem.form.rates) if all(leaf.index >= size for leaf in leaves_of(n))]
    near = min(Tolerances.felt_cuts * max(cut, iterate.gaps[end.side]), Tolerances.max_cut)
    gaps, found, lone = np.geomspace(1e-2, max(Tolerances.farthest_feature, near), 1000), [0.0], list[float]()
    with working_precision(64), np.errstate(all="ignore"):
        entries = [0.0] * size + [float(iterate.values[name]) for name in problem.unknowns]
        x = float(iterate.anchors[end.side]) + end.outward * gaps
        for column in Program(arguments, size).doubles(x, entries):
            sizes = np.abs(column + 0 * gaps)
            moving = np.flatnonzero(np.abs(np.diff(sizes)) > 1e-9 * sizes[1:])  # by more than rounding
            turns = moving[1:][np.diff(np.sign(np.diff(sizes)[moving])) != 0]
            found += [float(gaps[turn + 1]) for turn in turns[gaps[turns] < 10 * far][-1:] if gaps[turn] < far]
            if len(turns := turns[gaps[turns] >= far]) <= _FEW_TURNS:
                lone += [float(gaps[k + 1]) for k in turns if 8 * sizes[k] < np.interp(gaps[k] / 2, gaps, sizes)]
    is_damped = not lone or sum(Decay(iterate, end).counts) == size
    return max(found + [gap for gap in lone if gap < near or not is_damped])


def cuts_for(
    iterate: Iterate, gaps: Sequence[float], bits: float, points: Sequence[arb] = (), idle_cut: float = 0.0
) -> list[float]:
    """Return the gaps, with those of the cuts far enough out for the solution's bulk and some points."""
    found = list(gaps)
    for end in iterate.layout.truncated:
        decay = Decay(iterate, end)
        wanted = (float(x - decay.anchor) * end.outward for x in points)
        bulk = decay.bulk()
        cut = decay.past(inner := max([bulk, *wanted]), bits, True, idle_cut)
        if (feature := last_feature(iterate, end, cut)) > inner:
            cut = decay.past(feature, bits, True, idle_cut)
        is_free = iterate.layout.problem.form.is_linear or iterate.layout.is_idle(end)
        found[end.side] = cut if is_free else max(cut, _CLEAR_OF_BULK * bulk)
    return found


def farther_cuts(iterate: Iterate, gaps: Sequence[float], bits: float) -> list[float]:
    """Return the gaps with each cut moved out by what should gain so many bits."""
    ends = zip(iterate.layout.ends, gaps)
    return [Decay(iterate, end).past(gap, bits) if end.is_truncated else gap for end, gap in ends]


def early_cuts(iterate: Iterate, gaps: Sequence[float], bits: float) -> list[float]:
    """Return the gaps that do for an early Newton step: past them the solution is at its limit, to so many bits."""
    found = list(gaps)
    for end in iterate.layout.truncated:
        if (decay := Decay(iterate, end)).is_exact:
            found[end.side] = min(gaps[end.side], decay.past(decay.bulk(), bits, False))
    return found
