"""A solution that has been computed twice, and computes again where a value needs more than it has."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from flint import arb

from tfsym.bvp.shooting.cuts import cuts_for, farther
from tfsym.bvp.shooting.ends import position
from tfsym.bvp.shooting.initial import Marcher
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.local_forms import Fit, fit_at
from tfsym.bvp.shooting.matching import Run
from tfsym.bvp.shooting.refinement import MAX_EXTRA_BITS, Pair, Refiner, is_cheap, lacking_bits
from tfsym.bvp.shooting.values import Item, measured
from tfsym.equation.ode import Point, PointValue
from tfsym.errors import ConvergenceError, DomainError
from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import supported
from tfsym.numerics.precision import PrecisionError, bits_for, working_precision


def needed_bits(digits: int) -> int:
    return bits_for(digits) - 8


@dataclass(eq=False)
class Confirmed:
    """`pair` is the best so far. For an initial-value problem, `singularities` are those met on either side."""

    pair: Pair
    needed: int
    singularities: list[arb | None] = field(default_factory=lambda: [None, None])
    original: Pair | None = None  # what `pair` was at first; the series at the ends stay those of that one
    is_delicate: bool = False  # whether the Jacobian is all but singular, as at a multiple eigenvalue

    def _improve(self, pair: Pair, needed: int) -> None:
        self.original, self.pair, self.needed = self.first_pair, pair, needed

    @property
    def first_pair(self) -> Pair:
        return self.original or self.pair

    @property
    def layout(self) -> Layout:
        return self.pair.second.layout

    @cached_property
    def fits(self) -> list[Fit | None]:
        layout = self.layout
        return [
            fit_at(self.first_pair, side) if layout.series[side] or layout.is_cut(side) else None for side in (0, 1)
        ]

    def widen(self, side: int) -> None:
        """Compute again with one cut four times as far out, and take the series at the ends from that."""
        run = self.pair.second
        gaps = [float(abs(edge - anchor)) for edge, anchor in zip(run.curve.span, self.layout.anchors(run.values))]
        gaps[side] *= 4
        self.pair = Refiner(self.layout, run, gaps, 8).confirmed(lambda run: [], self.needed)
        self.__dict__.pop("fits", None)

    def place(self, point: Point) -> arb:
        with working_precision(self.pair.second.bits + 64):
            return position(point, self.pair.second.values)

    def reaches(self, point: Point) -> bool:
        return Marcher(self.layout, self.singularities).reaches(self.place(point))

    def singularity_remark(self, side: int, digits: int = 15) -> str:
        place = decimal(*supported(self.singularities[side], digits))
        return f"the solution is singular, or stops being real, at {self.layout.problem.equation.independent} = {place}"

    def check_inside(self, point: Point) -> None:
        problem, x = self.layout.problem, self.place(point)
        ends = (
            [problem.points[0]] * bool(self.layout.series[0])
            if problem.is_initial
            else [problem.points[0], problem.points[-1]]
        )
        for side, end in enumerate(ends):
            if not isinstance(end, str) and end != point and (x > self.place(end) if side else x < self.place(end)):
                where = f"{'ends' if side else 'starts'} at {float(self.place(end)):.10g}"
                raise DomainError(f"{point} is outside the interval, which {where}")

    def _side_beyond(self, item: Item, share: float) -> int | None:
        """Return the side on which a point lies past a share of the way to the cut, if it does."""
        if isinstance(item, PointValue):
            run, x = self.pair.first, self.place(item.point)
            for side, (anchor, edge) in enumerate(zip(self.layout.anchors(run.values), run.curve.span)):
                if self.layout.is_cut(side) and (x - anchor) / (edge - anchor) > share:
                    return side
        return None

    def _from_series(self, item: Item) -> arb | None:
        side = self._side_beyond(item, 1)
        if side is None or (fit := self.fits[side]) is None or isinstance(item, str):
            return None
        with working_precision(self.pair.second.bits + 64):
            value = fit.value(item.function, item.order, self.place(item.point))
            return None if value.is_zero() or not value.is_finite() else value

    def balls(self, items: Sequence[Item], digits: int, roughly: bool = False) -> list[arb]:
        """Return values with their estimated errors. One past a singularity is undefined.

        If `roughly`, a tiny value need have no digit.
        """
        needed = needed_bits(digits)
        if roughly and not self.layout.problem.is_initial and all(self._side_beyond(i, 0.95) is None for i in items):
            return self.first_balls(items)
        try:
            return self._marched(items, needed) if self.layout.problem.is_initial else self._matched(items, needed)
        except PrecisionError as error:
            raise ConvergenceError(f"the digits could not be confirmed: {error}") from None

    def first_balls(self, items: Sequence[Item]) -> list[arb]:
        """Return values that the pair was made to confirm."""
        return self.pair.balls(partial(measured, items=items))

    def _marched(self, items: Sequence[Item], needed: int) -> list[arb]:
        places = [self.place(item.point) if isinstance(item, PointValue) else None for item in items]
        marcher = Marcher(self.layout, self.singularities)

        def watch(run: Run) -> list[tuple[arb, float]]:
            kept = [x is None or marcher.reaches(x) for x in places]
            found = iter(measured(run, [item for item, is_kept in zip(items, kept) if is_kept]))
            return [next(found) if is_kept else (arb.nan(), 0.0) for is_kept in kept]

        wanted, (left, right) = [x for x in places if x is not None and marcher.reaches(x)], self.pair.first.curve.span
        is_covered = all((left <= x or self.layout.series[0]) and x <= right for x in wanted)
        if not is_covered or needed > self.needed or lacking_bits(self.pair.balls(watch), needed)[0]:
            origin = self.place(self.layout.problem.points[0])
            # A caller who walks outwards point by point should not pay for the whole way each time.
            ahead = [
                origin + 2 * (edge - origin)
                for edge in (left, right)
                if len(wanted) < 3
                and any(
                    abs(edge - origin) < abs(x - origin) < 2 * abs(edge - origin) and (x - origin) * (edge - origin) > 0
                    for x in wanted
                )
            ]
            self._improve(marcher.confirmed(watch, needed, [*wanted, *(x.mid() for x in ahead)]), needed)
        return self.pair.balls(watch)

    def _matched(self, items: Sequence[Item], needed: int) -> list[arb]:
        far = {
            item: value
            for item in items
            if self._side_beyond(item, 3) is not None and (value := self._from_series(item)) is not None
        }
        known = {item: value for item, value in far.items() if value.rel_accuracy_bits() >= needed - 12}
        try:
            known |= self._by_steps([item for item in items if item not in known], needed)
        except (ConvergenceError, PrecisionError):
            if not far.keys() - known.keys():
                raise
            known = far | self._by_steps([item for item in items if item not in far], needed)
        return [known[item] for item in items]

    def _is_worth_more(self, balls: Sequence[arb], needed: int) -> bool:
        (lacking, has_zero), run = lacking_bits(balls, needed), self.pair.second
        return (
            is_cheap(run, needed)
            and has_zero
            and run.bits < 2 * needed
            or (lacking > 0 and run.bits < needed + MAX_EXTRA_BITS)
        )

    def _by_steps(self, items: Sequence[Item], needed: int) -> dict[Item, arb]:
        watch, run = partial(measured, items=items), self.pair.second
        is_far = any(self._side_beyond(item, 0.95) is not None for item in items)
        if is_far or needed > self.needed or self._is_worth_more(self.pair.balls(watch), needed):
            anchors = self.layout.anchors(run.values)
            gaps = [float(abs(edge - anchor)) for edge, anchor in zip(run.curve.span, anchors)]
            places = [self.place(item.point) for item in items if isinstance(item, PointValue)]
            cuts = map(max, farther(run, gaps, 20), cuts_for(run, gaps, needed + 16, places))
            refiner = Refiner(self.layout, run, list(cuts), self.needed)
            self._improve(refiner.confirmed(watch, max(needed, self.needed), run), max(needed, self.needed))
        return dict(zip(items, self.pair.balls(watch)))
