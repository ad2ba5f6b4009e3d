"""Evaluates a confirmed solution, and computes again where a value needs more digits or a farther point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate, Scheme
from tfsym.bvp.problem import position
from tfsym.bvp.refine.confirmation import Pair, confirm, confirm_marching, is_cheap, is_lost, lacking_bits, reaches
from tfsym.bvp.refine.newton import Newton
from tfsym.bvp.refine.truncation import cuts_for, farther_cuts
from tfsym.bvp.solution.end_series import FittedSeries, fit_at, taylor_at
from tfsym.bvp.solution.onward import marched_on
from tfsym.bvp.solution.sides import bits_to_tell_sides
from tfsym.bvp.solution.values import Quantity, measured, monitor
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Point, PointValue
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import PrecisionError, bits_for, working_precision

# Steps are spent in proportion to a mode's decay, which for exp(-x^6) is a thousandfold on a threefold way.
_FAR_BITS, _FAR_BITS_A_STEP = 1000, 40


def needed_bits(digits: int) -> int:
    return bits_for(digits) - 8


@dataclass(eq=False)
class Evaluator:
    """A result shows only `pair`, which never changes. The other fields keep what later calls have computed."""

    scheme: Scheme
    pair: Pair
    best: Pair
    best_bits: int  # to which `best` was confirmed
    singularities: list[arb | None]  # where an initial-value problem's solution ends, on the left and on the right

    @classmethod
    def of(cls, scheme: Scheme, pair: Pair, bits: int) -> "Evaluator":
        return cls(scheme, pair, pair, bits, [None, None])

    @property
    def layout(self) -> Layout:
        return self.pair.fine.layout

    @cached_property
    def fits(self) -> list[FittedSeries | None]:
        return [fit_at(self.pair, end, lambda: self._far_pair) for end in self.layout.ends]

    @cached_property
    def _far_pair(self) -> Pair:
        """The solution with its cuts far out, to a few digits."""
        iterate, bits = self.pair.fine, 2 * Tolerances.good_fit_bits
        affordable = farther_cuts(iterate, iterate.gaps, _FAR_BITS + _FAR_BITS_A_STEP * len(iterate.curve.mesh))
        cuts = [min(gap * Tolerances.fit_reach, most) for gap, most in zip(iterate.gaps, affordable)]
        return self._with_cuts(cuts, bits)

    def _with_cuts(self, cuts: Sequence[float], bits: int) -> Pair:
        return confirm(Newton(self.scheme, self.pair.fine, list(cuts), bits), monitor([]), bits)

    def taylor(self, iterate: Iterate, end: End, state: list[arb], count: int) -> list[list[arb]]:
        return taylor_at(iterate, end, state, count)

    def fit(self, pair: Pair, end: End) -> FittedSeries | None:
        """Return the series at a cut, fitted to a pair of its iterates."""
        if pair is self.pair:
            return self.fits[end.side]
        if (pair, end.side) not in self._later_fits:
            self._later_fits[pair, end.side] = fit_at(pair, end, lambda: self._far_pair) or self.fits[end.side]
        return self._later_fits[pair, end.side]

    @cached_property
    def _later_fits(self) -> dict[tuple[Pair, int], FittedSeries | None]:
        return {}

    def refined(self, points: Sequence[Point], needed: int | None) -> Pair:
        """Return a pair that is confirmed to so many bits, or else the best so far. It reaches the points,
        unless a series does."""
        try:
            if self.layout.problem.is_initial:
                self._marched([PointValue(0, 0, point) for point in points], needed or self.best_bits)
                return self.best
            ends = ((point, self.cut_before(self.place(point))) for point in points)
            far = [PointValue(0, 0, point) for point, end in ends if end and not self.fits[end.side]]
            if far or needed is not None:
                self._by_newton(far, needed or self.best_bits)
        except PrecisionError as error:
            raise ConvergenceError(f"the digits could not be confirmed: {error}") from None
        if not any(map(self.layout.is_idle, self.layout.ends)):
            return self.best
        if self.best not in self._marched_on:
            self._marched_on[self.best] = Pair(*map(marched_on, self.best))
        return self._marched_on[self.best]

    @cached_property
    def _marched_on(self) -> dict[Pair, Pair]:
        return {}

    def place(self, point: Point, pair: Pair | None = None) -> arb:
        iterate = (pair or self.best).fine
        with working_precision(iterate.bits + 64):
            return position(point, iterate.values)

    def reaches(self, point: Point) -> bool:
        return reaches(self.singularities, self.place(point))

    def balls(self, quantities: Sequence[Quantity], digits: int, roughly: bool = False) -> list[arb]:
        """Return values with their estimated errors. One past a singularity is undefined.

        If `roughly`, a tiny value need have no digit.
        """
        balls = self._balls(quantities, needed := needed_bits(digits), roughly)
        points = [quantity.point for quantity in quantities if isinstance(quantity, PointValue)]
        if (finer := bits_to_tell_sides(self.best.coarse, points)) > max(needed, self.best_bits):
            return self._balls(quantities, finer, False)
        return balls

    def _balls(self, quantities: Sequence[Quantity], needed: int, roughly: bool) -> list[arb]:
        try:
            if self.layout.problem.is_initial:
                return self._marched(quantities, needed)
            if roughly and not self._is_far(quantities):
                return self.best.balls(monitor(quantities))
            return self._matched(quantities, needed)
        except PrecisionError as error:
            raise ConvergenceError(f"the digits could not be confirmed: {error}") from None

    def _marched(self, quantities: Sequence[Quantity], needed: int) -> list[arb]:
        places = {q: self.place(q.point) for q in quantities if isinstance(q, PointValue)}

        def reached(iterate: Iterate) -> list[tuple[arb, float]]:
            kept = [q for q in quantities if q not in places or reaches(self.singularities, places[q])]
            found = dict(zip(kept, measured(iterate, kept)))
            return [found.get(quantity, (arb.nan(), 0.0)) for quantity in quantities]

        wanted, edges = [x for x in places.values() if reaches(self.singularities, x)], self.best.coarse.edges
        is_covered = all((edges[0] <= x or self.layout.series) and x <= edges[1] for x in wanted)
        balls = self.best.balls(reached) if is_covered else []
        if not is_covered or needed > self.best_bits or lacking_bits(balls, needed)[0] or is_lost(balls, needed):
            # A caller who walks outwards point by point should not pay for the whole way each time.
            origin = self.place(self.layout.problem.points[0])
            ways = [edge - origin for edge in edges] if len(wanted) < 3 else []
            ahead = [(origin + 2 * way).mid() for way in ways if any(1 < (x - origin) / way < 2 for x in wanted)]
            self.best = confirm_marching(self.best.fine.layout, reached, needed, [*wanted, *ahead], self.singularities)
            self.best_bits = needed
        return self.best.balls(reached)

    def cut_before(self, x: arb, share: float = Tolerances.trusted_share) -> End | None:
        """Return the truncated end towards which a point lies past a share of the way to the cut, if there is one."""
        for end in self.layout.truncated:
            anchor, edge = self.best.coarse.anchors[end.side], self.best.coarse.edges[end.side]
            if (x - anchor) / (edge - anchor) > share:
                return end
        return None

    def _is_far(self, quantities: Sequence[Quantity]) -> bool:
        return any(self.cut_before(self.place(q.point)) for q in quantities if isinstance(q, PointValue))

    def _matched(self, quantities: Sequence[Quantity], needed: int) -> list[arb]:
        """Far past a cut the series at that end is used, if it has the digits or Newton's method cannot get there."""
        far: dict[Quantity, arb] = {}
        for wanted in (quantity for quantity in quantities if isinstance(quantity, PointValue)):
            if (end := self.cut_before(self.place(wanted.point), Tolerances.series_share)) and (
                fit := self.fits[end.side]
            ):
                with working_precision(self.best.fine.bits + 64):
                    value = fit.value(wanted.function, wanted.order, self.place(wanted.point))
                far |= {wanted: value} if value.is_finite() and not value.is_zero() else {}
        known = {quantity: value for quantity, value in far.items() if value.rel_accuracy_bits() >= needed - 12}
        try:
            known |= self._by_newton([quantity for quantity in quantities if quantity not in known], needed)
        except (ConvergenceError, PrecisionError):
            if not far.keys() - known.keys():
                raise
            known = far | self._by_newton([quantity for quantity in quantities if quantity not in far], needed)
        known |= {quantity: value for quantity, value in far.items() if value.rad() < known[quantity].rad()}
        return [known[quantity] for quantity in quantities]

    def _is_worth_more(self, balls: Sequence[arb], needed: int) -> bool:
        (lacking, has_zero), iterate = lacking_bits(balls, needed), self.best.fine
        may_be_nonzero = has_zero and is_cheap(iterate, needed) and iterate.bits < 2 * needed
        return may_be_nonzero or (
            (lacking > 0 or is_lost(balls, needed)) and iterate.bits < needed + Tolerances.max_extra_bits
        )

    def _by_newton(self, quantities: Sequence[Quantity], needed: int) -> dict[Quantity, arb]:
        watched, iterate = monitor(quantities), self.best.fine
        is_far = self._is_far(quantities)
        if is_far or needed > self.best_bits or self._is_worth_more(self.best.balls(watched), needed):
            places = [self.place(quantity.point) for quantity in quantities if isinstance(quantity, PointValue)]
            farther = farther_cuts(iterate, iterate.gaps, Tolerances.cut_move_bits)
            cuts = list(map(max, farther, cuts_for(iterate, iterate.gaps, needed + 16, places)))
            newton, bits = Newton(self.scheme, iterate, cuts, self.best_bits), max(needed, self.best_bits)
            # An iterate that stops short of a point can confirm nothing there.
            self.best, self.best_bits = confirm(newton, watched, bits, None if is_far else iterate), bits
        return dict(zip(quantities, self.best.balls(watched)))
