"""Finds levels by their indices, and confirms each on a second mesh, at a higher precision and with farther cuts.

A level that is not established or not confirmed is left out, for the general route.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Scheme
from tfsym.bvp.doubles import Array, Guess, balls
from tfsym.bvp.liouville import ends
from tfsym.bvp.liouville.counting import Counter
from tfsym.bvp.liouville.evaluator import LevelEvaluator
from tfsym.bvp.liouville.modes import FINE_SHARE, MORE_BITS, Shooting
from tfsym.bvp.liouville.transfer import Transfer
from tfsym.bvp.liouville.windows import Planner
from tfsym.bvp.refine.confirmation import Pair, agreement, lacking_bits, samples_of
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.values import Quantity, constants_of, monitor
from tfsym.bvp.spectrum.normalisation import normalised
from tfsym.bvp.spectrum.second_order import place_of
from tfsym.bvp.spectrum.standard import StandardForm
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, PointValue
from tfsym.errors import TfsymError
from tfsym.numerics.precision import working_precision
from tfsym.progress import track

_WIDENINGS = (1, 16)  # of the margin of a window; the second is for the levels that the first has missed


def confirmed_levels(
    form: StandardForm, indices: Sequence[int], scheme: Scheme, needed: int, points: Sequence[Constant] = ()
) -> dict[int, Evaluator]:
    """Return those that it can, to `needed` bits. The cuts stand clear of the `points`.

    Newton's method on the `scheme` gives a mode the further digits that a call may ask for.
    """
    bits, wanted = max(needed, Tolerances.least_bits) + MORE_BITS, sorted(set(indices))
    if not _pays(form, wanted, bits) or not _is_plain(form) or not (spectrum := form.spectrum):
        return {}
    shooting, found = Shooting(form.layout, form.parameter), dict[int, Evaluator]()
    search = _Search(form, Planner(spectrum, list(map(place_of, points))), shooting, needed)
    with track("levels", len(wanted)) as report, np.errstate(all="ignore"):
        for widening in _WIDENINGS:
            for group in search.planner.groups(wanted, bits) if _pays(form, wanted, bits) else ():
                with suppress(TfsymError):
                    for index, pair in search.confirmed(group, bits, widening):
                        found[index] = LevelEvaluator(scheme, pair, pair, needed, [None, None], shooting)
                        report(len(found))
            wanted, bits = sorted(search.lacking), bits + max(search.lacking.values(), default=0)
    return found


def _pays(form: StandardForm, indices: Sequence[int], bits: int) -> bool:
    """Tell whether it is quicker than Newton's method on each level. A series must be summed more often here."""
    is_short = form.layout.series and not form.layout.truncated
    if len(indices) == 1 and is_short and indices[0] < Tolerances.least_shot_level:
        return False
    return bits <= Tolerances.max_shared_bits and len(indices) >= (bits / Tolerances.lone_level_bits) ** 3


def _is_plain(form: StandardForm) -> bool:
    """Tell whether it is one equation of second order, with one condition at each end, no other, and no jump."""
    posed, operator = form.posed, form.operator
    if posed.problem.equation.jumps or not operator:
        return False
    if posed.problem.form.orders != (2,) or len(posed.problem.points) != 2 or posed.spare:
        return False
    return all(ends.is_plain(operator, end) for end in (*posed.ends, *form.layout.ends))


@dataclass(frozen=True, eq=False)
class _Search:
    form: StandardForm
    planner: Planner
    shooting: Shooting
    needed: int
    lacking: dict[int, int] = field(default_factory=dict)  # the levels to try again, and the bits that they need more
    _layouts: dict[Condition | None, Layout] = field(default_factory=dict)

    def confirmed(self, indices: Sequence[int], bits: int, widening: float) -> Iterator[tuple[int, Pair]]:
        """Yield the levels of a group, but for those that it adds to the `lacking` or gives up."""
        window, more = self.planner.window(indices, widening), bits + MORE_BITS
        near, far = (self.planner.reach(indices, count) for count in (bits, more))
        if near is None or far is None:
            return
        with working_precision(precision := 2 * more + 128):
            counter = Counter(self.shooting.transfer(window, near, bits, 1.0))
            fine = self.shooting.transfer(window, far, more, FINE_SHARE)
        for index, t in zip(indices, counter.levels(np.array(indices)).tolist()):
            if np.isnan(t):
                self.lacking[index] = 0
                continue
            with working_precision(precision):
                pair = self._pair(index, arb(t), counter, fine)
            if pair and (lacking := self._lacking_bits(pair, fine)) is not None:
                if lacking:
                    self.lacking[index] = lacking + MORE_BITS
                else:
                    yield index, pair

    def _span(self, transfer: Transfer, t: arb, least: Sequence[arb] = ()) -> range | None:
        """Return the cells that a level needs, which reach past the `least` points."""
        cells = transfer.cells
        if not self.form.layout.truncated:
            return range(len(cells))
        if (cuts := self.planner.cuts(float(transfer.window.level(t)), transfer.bits)) is None:
            return None
        places = [*map(float, least), *cuts]
        first = bisect_left(cells, min(places), key=lambda cell: float(cell.left)) - 1
        last = bisect_right(cells, max(places), key=lambda cell: float(cell.right))
        is_left_cut, is_right_cut = (end.is_truncated for end in self.form.layout.ends)
        return range(max(first, 0) if is_left_cut else 0, min(last + 1, len(cells)) if is_right_cut else len(cells))

    def _pair(self, index: int, t: arb, counter: Counter, fine: Transfer) -> Pair | None:
        """Return None unless the mode that is found from t has as many zeros as its index says."""
        coarse = counter.transfer
        if not (span := self._span(coarse, t)) or not (first := coarse.shot(t, span, coarse.best_match(t, span))):
            return None
        x, state, zeros = counter.sampled(first)
        edges = coarse.cells[span[0]].left, coarse.cells[span[-1]].right
        if zeros != index or not (span := self._span(fine, t, edges)):
            return None
        match = bisect_left(fine.cells, coarse.cells[first.match].middle, key=lambda cell: cell.right)
        if not (second := fine.shot(first.t, span, min(match, span[-1]))):
            return None
        level, parameter = float(fine.window.level(second.t)), self.form.parameter
        if (value := level if parameter.is_plain else parameter.value(level)) is None:  # that imports more of SciPy
            return None
        layout, shots = self._normalised(x, state, value), ((coarse, first), (fine, second))
        return Pair(*(self.shooting.iterate(layout, *shot, value) for shot in shots))

    def _normalised(self, x: Array, state: Array, value: float) -> Layout:
        """Return the layout with the condition that fixes a mode's size. Levels share it, and what it has compiled."""
        posed, (y, slope) = self.form.posed, state
        seen = np.flatnonzero(np.abs(y) >= Tolerances.faint)[[0, -1]]
        first, last = (seen[end.side] if end.is_truncated else end.side * (len(x) - 1) for end in posed.ends)
        turns = np.flatnonzero(slope[:-1] * slope[1:] < 0)  # the peaks lie between the samples
        ways = (x[turns + 1] - x[turns]) * slope[turns] / (slope[turns] - slope[turns + 1])
        peaks = np.array([x[turns] + ways, y[turns] + slope[turns] * ways / 2, 0 * ways])
        rows = np.insert(np.vstack([x, state]), turns + 1, peaks, axis=1)
        rows = rows[:, (x[first] <= rows[0]) & (rows[0] <= x[last])]
        values = dict.fromkeys(posed.names, 1.0) | {posed.names[0]: value}
        if series := posed.ends[0].series:  # how small its constant is tells whether that may fix the size
            values[series.constants[0]] = y[0] / float(series.value(0, 0, arb(x[0]), balls(values)))
        layout = normalised(Guess(posed, values, [0.0, 0.0], rows[0], rows[1:]), self.form.centre).layout
        return self._layouts.setdefault(layout.problem.normalisation, layout)

    def _lacking_bits(self, pair: Pair, transfer: Transfer) -> int | None:
        """Return the bits that the two computations lack; None if a constant cannot be told from zero."""
        layout = pair.fine.layout
        regular = (end for end in layout.ends if not end.is_infinite and not end.series)
        is_open: dict[Quantity, bool] = dict.fromkeys((*layout.names, *constants_of(layout)), True)
        is_open |= {PointValue(0, k, e.point): transfer.ends[e.side][k].length() > 0 for e in regular for k in (0, 1)}
        lacking, has_zero = lacking_bits(pair.balls(monitor(filter(is_open.get, is_open))), self.needed)
        good = agreement(pair, samples_of(pair.fine), self.needed)
        return None if has_zero else max(lacking, math.ceil(self.needed - good), 0)
