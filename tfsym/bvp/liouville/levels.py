"""Finds levels by their indices, and confirms each on a second mesh, at a higher precision and with farther cuts.

A level that is not established or not confirmed is left out, for the general route.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.doubles import Array, Guess
from tfsym.bvp.liouville import ends
from tfsym.bvp.liouville.cells import Mesher, Window
from tfsym.bvp.liouville.counting import Counter
from tfsym.bvp.liouville.transfer import Shot, Transfer
from tfsym.bvp.liouville.windows import Planner
from tfsym.bvp.problem import position
from tfsym.bvp.refine.confirmation import Pair, agreement, lacking_bits, samples_of
from tfsym.bvp.solution.values import Quantity, constants_of, monitor
from tfsym.bvp.spectrum.normalisation import normalised
from tfsym.bvp.spectrum.second_order import Operator, place_of
from tfsym.bvp.spectrum.standard import StandardForm
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Condition, PointValue
from tfsym.errors import TfsymError
from tfsym.numerics.precision import working_precision
from tfsym.progress import track

_MORE_BITS = 16  # than are needed, on the first mesh; and as many again on the second
_FINE_SHARE = 0.87  # of the first mesh's widths; no round ratio, so that the two have no inner point in common
_WIDENINGS = (1, 16)  # of the margin of a window; the second is for the levels that the first has missed


def confirmed_levels(
    form: StandardForm, indices: Sequence[int], needed: int, points: Sequence[Constant] = ()
) -> dict[int, Pair]:
    """Return those that it can, to `needed` bits. The cuts stand clear of the `points`."""
    if not _is_plain(form) or not (spectrum := form.spectrum):
        return {}
    search = _Search(form, Planner(spectrum, list(map(place_of, points))), needed)
    bits, wanted = max(needed, Tolerances.least_bits) + _MORE_BITS, sorted(set(indices))
    with track("levels", len(wanted)) as report, np.errstate(all="ignore"):
        for widening in _WIDENINGS:
            for group in search.planner.groups(wanted, bits) if wanted else ():
                with suppress(TfsymError):
                    for _ in search.confirm(group, bits, widening):
                        report(len(search.found))
            wanted, bits = sorted(search.lacking), bits + max(search.lacking.values(), default=0)
    return search.found


def _is_plain(form: StandardForm) -> bool:
    """Tell whether it is one equation of second order, with one condition at each end and no other."""
    posed, operator = form.posed, form.operator
    if not operator or posed.problem.form.orders != (2,) or len(posed.problem.points) != 2 or posed.spare:
        return False
    return all(ends.is_plain(operator, end) for end in (*posed.ends, *form.layout.ends))


@dataclass(frozen=True, eq=False)
class _Search:
    form: StandardForm
    planner: Planner
    needed: int
    found: dict[int, Pair] = field(default_factory=dict)
    lacking: dict[int, int] = field(default_factory=dict)  # the levels to try again, and the bits that they need more
    _layouts: dict[Condition | None, Layout] = field(default_factory=dict)

    @property
    def _operator(self) -> Operator:
        return self.planner.spectrum.operator

    @cached_property
    def _mesher(self) -> Mesher:
        return Mesher(self.form.layout.problem)

    def _transfer(self, window: Window, cuts: Sequence[float], bits: int, share: float) -> Transfer:
        layout = self.form.layout.for_bits(bits)
        left, right = ends.edges(layout, window, cuts, bits, share)
        cells = self._mesher.cells(left, right, window, bits, share)
        first, last = (ends.end_state(self._operator, layout, e, cells[-e.side], window, bits) for e in layout.ends)
        return Transfer(window, cells, (first, last), bits)

    def confirm(self, indices: Sequence[int], bits: int, widening: float) -> Iterator[None]:
        """Add the levels of a group to those that are `found`, or `lacking`; yield after each."""
        window, more = self.planner.window(indices, widening), bits + _MORE_BITS
        near, far = (self.planner.reach(indices, count) for count in (bits, more))
        if near is None or far is None:
            return
        with working_precision(2 * more + 128):
            coarse, fine = self._transfer(window, near, bits, 1.0), self._transfer(window, far, more, _FINE_SHARE)
            counter = Counter(coarse)
            for index, t in zip(indices, counter.levels(np.array(indices)).tolist()):
                if np.isnan(t):
                    self.lacking[index] = 0
                elif pair := self._pair(index, arb(t), counter, fine):
                    if (lacking := self._lacking_bits(pair)) == 0:
                        self.found[index] = pair
                    elif lacking is not None:
                        self.lacking[index] = lacking + _MORE_BITS
                yield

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
        if (value := self.form.parameter.value(float(fine.window.level(second.t)))) is None:
            return None
        layout = self._normalised(x, state, value)
        return Pair(self._iterate(layout, coarse, first, value), self._iterate(layout, fine, second, value))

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
        layout = normalised(Guess(posed, values, [0.0, 0.0], rows[0], rows[1:]), self.form.centre).layout
        return self._layouts.setdefault(layout.problem.normalisation, layout)

    def _iterate(self, layout: Layout, transfer: Transfer, shot: Shot, value: float) -> Iterate:
        layout, curve = layout.for_bits(transfer.bits), transfer.curve(shot, arb(1))
        root = {layout.names[0]: self.form.parameter.sharpened(value, transfer.window.level(shot.t))}
        sizes, condition = {}, layout.problem.normalisation
        for end, edge in zip(layout.ends, curve.span):
            if end.series:
                [name] = end.constants
                sizes[name] = (curve(edge)[0] / end.series.value(0, 0, edge, root | {name: arb(1)})).mid()
        assert condition
        if condition.target is None:
            factor = (1 / sizes[layout.ends[0].constants[0]]).mid()
        else:
            _, order, point = condition.arguments[0]
            factor = (real_ball(tree.constant_value(condition.target)) / curve(position(point, {}))[order]).mid()
        values = root | {name: (size * factor).mid() for name, size in sizes.items()}
        return Iterate(layout, values, transfer.curve(shot, factor), transfer.bits)

    def _lacking_bits(self, pair: Pair) -> int | None:
        """Return the bits that the two computations lack; None if a constant cannot be told from zero."""
        layout = pair.fine.layout
        regular = (end.point for end in layout.ends if not end.is_infinite and not end.series)
        at_ends = (PointValue(0, order, point) for point in regular for order in (0, 1))
        wanted: list[Quantity] = [*layout.names, *constants_of(layout), *at_ends]
        lacking, has_zero = lacking_bits(pair.balls(monitor(dict.fromkeys(wanted))), self.needed)
        good = agreement(pair, samples_of(pair.fine), self.needed)
        return None if has_zero else max(lacking, int(np.ceil(self.needed - good)), 0)
