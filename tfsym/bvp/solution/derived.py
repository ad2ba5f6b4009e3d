"""An `OdeSolution` as the `Source` of derived numbers: its iterates and end series, in the user's variables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from itertools import groupby
from typing import Any

from flint import arb, ctx

from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.series import EndSeries, is_exponential
from tfsym.bvp.derived import transseries as ts
from tfsym.bvp.derived.source import Place, taylor_series
from tfsym.bvp.derived.transseries import NoSeries, Sector, Series
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.problem import Problem, Values
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.refine.truncation import last_feature
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solution.values import in_user_units, user_constants
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, real_ball
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError, TfsymError
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.columns import Column
from tfsym.numerics.decimals import decimal
from tfsym.numerics.precision import power_of_two, working_precision

_PLAIN_DECADES = 5  # a problem whose numbers lie within so many powers of ten from 1 hides no tail under its digits
_BELOW = 1 + 1 / 64  # times an exponent: stands for the exponentials that a series leaves out


def _balls(own: Values, other: Values, bits: int) -> dict[str, arb]:
    errors = {name: 2 * abs(value - other[name]) + abs(value) * power_of_two(-bits) for name, value in own.items()}
    return {name: arb(value.mid(), errors[name].abs_upper()) for name, value in own.items()}


def _numeric(function: Any, values: Values, has_sectors: bool) -> Series:
    """Return an exact series in the s of a `Place`."""
    chart = function.chart

    def terms(raw: Sequence[RawTerm]) -> list[ts.Term]:
        way = chart.direction
        return [ts.term(ball_of(c, values) * (-way) ** log, ball_of(p, values) * way, log) for p, log, c in raw]

    def order(rests: Sequence[RawTerm]) -> float:
        return min(
            (part.rank.real for part in terms([rest._replace(coefficient=ONE) for rest in rests])), default=math.inf
        )

    rests = list(filter(None, [function.raw_remainder]))
    if is_exponential(chart.definition):  # it is exp(-1/s)
        found = [
            Sector(ts.exponential_of([ts.term(-p, -1)]), [ts.term(c, -log)])
            for _, p, log, c in terms(function.raw_terms)
        ]
        return ts.gathered(
            [*found, *(Sector((ts.term(-ball_of(rest.exponent, values), -1),), [], -math.inf) for rest in rests)]
        )
    found = [Sector((), terms(function.raw_terms), order(rests))]
    for sector in function.raw_sectors if has_sectors else ():
        exponential, kept, rests = (flattened(part, chart) for part in (*sector[:2], filter(None, sector[2:])))
        found.append(Sector(ts.exponential_of(terms(exponential)), terms(kept), order(rests)))
    return ts.gathered(found)


def _with_unseen(functions: list[Series], is_linear: bool) -> list[Series]:
    """Add an O term for the exponentials that are left out: products of modes, or all if none is known."""

    def decaying(series: Series) -> list[tuple[ts.Term, ...]]:
        return [sector.exponential for sector in series if ts.growth_of(sector.exponential) < 0]

    slowest = decaying(ts.gathered(Sector(q, [], 0) for series in functions for q in decaying(series)))[:1]
    found = []
    for series in functions:
        last = (decaying(series)[-1 if is_linear else 0 :] or slowest or [(ts.term(arb(-1), -1 / 64),)])[0]
        found.append(ts.gathered([*series, Sector(tuple(ts.scaled(last, arb(_BELOW))), [], -math.inf)]))
    return found


@dataclass(frozen=True, eq=False)
class IterateView:
    """A `Computation`. Its ends are numbered as the user sees them."""

    converted: Converted
    pair: Pair
    which: int
    joints: tuple[arb | None, arb | None] = (None, None)
    kept: dict[Any, Any] = field(default_factory=dict)  # shared by its joined copies

    @property
    def _iterate(self) -> Iterate:
        return self.pair[self.which]

    @property
    def _problem(self) -> Problem:
        return self._iterate.layout.problem

    @property
    def bits(self) -> int:
        return self._iterate.bits

    def _once(self, key: Any, make: Any) -> Any:
        if (key := (key, ctx.prec)) not in self.kept:
            self.kept[key] = make()
        return self.kept[key]

    def _own(self) -> dict[str, arb]:
        other = self.pair[1 - self.which].values
        return self._once("own", lambda: _balls(self._iterate.values, other, self.bits))  # type: ignore[no-any-return]

    @property
    def values(self) -> dict[str, arb]:
        return {name: in_user_units(self._problem, name, self._own()[name]) for name in self._problem.as_typed.unknowns}

    @property
    def origin(self) -> arb:
        return self._once("origin", lambda: real_ball(self._problem.scaling.origin))  # type: ignore[no-any-return]

    @property
    def _length(self) -> arb:
        return self._once("length", lambda: real_ball(self._problem.scaling.length))  # type: ignore[no-any-return]

    def _x(self, s: arb) -> arb:
        return (self.origin + self._length * s).mid()

    def _side(self, end: int) -> int:
        return int(end != self._once("reflection", lambda: self._problem.scaling.is_reflection))

    def _end(self, end: int) -> End:
        return self._iterate.layout.ends[self._side(end)]

    def _place(self, end: int) -> Place:
        point = self._problem.scaling.user_point(self._end(end).point)
        centre = ball_of(point, self.values) if is_finite(point) else self.origin
        return Place(centre, 1 - 2 * end, not is_finite(point), end)

    def _joint(self, end: int) -> arb | None:
        """Return where the series takes over."""
        edge = self._once(("edge", end), lambda: self._x(self._iterate.edges[self._side(end)]))
        return edge if self._end(end).series else self.joints[end]

    def mesh(self, low: arb, high: arb) -> list[arb]:
        points = self._once("mesh", lambda: sorted(map(self._x, self._iterate.curve.mesh)))
        for end, joint in enumerate(self.joints):
            if joint is not None:
                points = sorted([joint, *(x for x in points if (x < joint if end else x > joint))])
        for end, goal in enumerate((low, high)):
            if self._joint(end) is not None and goal.is_finite():
                place, s, more = self._place(end), self._place(end).s(points[-end]), []
                while (goal - place.x(s)) * place.way < 0 and (
                    place.is_infinite or place.s(goal) > 16 * place.centre.rad()
                ):
                    more.append(place.x(s := s / 2))
                points = sorted([*points, *more])
        return list(points)

    def is_singular(self, end: int) -> bool:
        return bool(self._end(end).series)

    def cut(self, end: int) -> tuple[arb, arb] | None:
        own, iterate = self._end(end), self._iterate
        if not own.is_truncated:
            return None
        start = self._once(("start", end), lambda: own.edge(iterate.anchors[own.side], last_feature(iterate, own)))
        return self._x(start), self._x(iterate.edges[own.side])

    def joined(self, end: int, x: arb) -> "IterateView":
        self._functions(end)
        return replace(self, joints=(self.joints[0], x) if end else (x, self.joints[1]))

    def _factor(self, function: int, order: int) -> tuple[PointValue, arb]:
        def made() -> tuple[PointValue, arb]:
            value, factor = self._problem.scaling.scaled_value(PointValue(function, order, ONE))
            return value, real_ball(factor) * self.converted.size(self._iterate)

        return self._once(("factor", function, order), made)  # type: ignore[no-any-return]

    def _zone(self, x: arb) -> int | None:
        for end in (0, 1):
            if (joint := self._joint(end)) is not None and (x > joint if end else x < joint):
                return end
        return None

    def column(self, leaf: tree.Unknown, xs: Column) -> Column:
        if (zone := self._zone(xs[0])) != self._zone(xs[-1]):
            return [value for _, group in groupby(xs, self._zone) for value in self.column(leaf, list(group))]
        if zone is not None:
            place = self._once(("place", zone), lambda: self._place(zone))
            series = self._once((zone, leaf), lambda: place.derivative(self._functions(zone)[leaf.index], leaf.order))
            return [ts.value_at(series, place.s(x)) for x in xs]
        (function, order, _), factor = self._factor(leaf.index, leaf.order)
        iterate, form, origin, length = self._iterate, self._problem.form, self.origin, self._length
        ss = xs if length == 1 and origin == 0 else [((x - origin) / length).mid() for x in xs]
        curve = iterate.curve
        step = (
            curve.step_at(ss[0]) if isinstance(curve, PiecewisePolynomial) and order < form.orders[function] else None
        )
        if (
            step
            and step is curve.step_at(ss[-1])
            and iterate.edges[0] <= min(ss[0], ss[-1]) <= max(ss[0], ss[-1]) <= iterate.edges[1]
        ):  # type: ignore[attr-defined]
            polynomial = step.polynomials[form.firsts[function] + order]
            found = polynomial.evaluate([((s - step.start) / step.unit).mid() for s in ss], "iter")
        else:
            found = [self._beyond(iterate.derivative(function, order, s), s) for s in ss]
        return [(value * factor).mid() if value.is_finite() else value for value in found]

    def _beyond(self, value: arb, s: arb) -> arb:
        """Past a cut the iterate has no values."""
        iterate = self._iterate
        is_past = any(
            end.is_past(s, iterate.edges[end.side] * (1 + power_of_two(-32))) for end in iterate.layout.truncated
        )
        return arb.nan() if is_past else value

    def _exact(self, end: int) -> tuple[EndSeries, dict[str, arb], bool]:
        """Return the series of the scaled problem, its constants, and whether those of its exponentials are known."""
        own = self._end(end)
        if own.series:
            return own.series, self._own(), True
        if (fit := self.converted.computed.fit(self.pair, own)) is None:
            raise NoSeries("no series was found for the solution there")
        values = (fit.coarse, fit.fine)
        return fit.series, _balls(values[self.which], values[1 - self.which], self.bits), fit.is_whole

    def _functions(self, end: int) -> list[Series]:
        def made() -> list[Series]:
            series, values, is_whole = self._exact(end)
            found = [_numeric(function, values, is_whole) for function in series.functions]
            is_exponent = is_exponential(series.variable)
            if self._end(end).is_infinite and not is_exponent and (self._end(end).is_truncated or series.lacks_modes):
                found = _with_unseen(found, self._problem.form.is_linear)
            return list(self._converted(found, self._place(end)))

        return self._once(("functions", end), made)  # type: ignore[no-any-return]

    def _converted(self, functions: list[Series], place: Place) -> Iterator[Series]:
        length, scaling = self._length, self._problem.scaling
        for source in map(scaling.source, range(len(self._problem.as_typed.equation.names))):
            series = ts.rescaled(functions[source.function], abs(length) if place.is_infinite else 1 / abs(length))
            factor = real_ball(source.factor) * self.converted.size(self._iterate) * length**source.order
            yield ts.times(place.derivative(series, source.order), factor)

    def series(self, place: Place, count: int) -> tuple[list[Series], arb]:
        if place.end is not None and (place.is_infinite or self.is_singular(place.end)):
            functions, joint = self._functions(place.end), self._joint(place.end)
            assert joint is not None
            return functions, place.s(joint)
        s, way = ((place.centre - self.origin) / self._length).mid(), place.way * (1 if self._length > 0 else -1)
        entries = self._problem.entries(self._state(place, s), self._own())
        found = taylor_series(self._problem, s, entries, way, count + 2, self.bits)
        return list(self._converted(found, place)), arb.pos_inf()

    def _state(self, place: Place, s: arb) -> list[arb]:
        """Return the state with its errors. What a condition gives at an end is exact."""
        problem = self._problem
        if (zone := self._zone(place.centre.mid())) is not None:
            series, values, _ = self._exact(zone)
            return series.state(problem.form.places, s, values)
        gaps = (abs(a - b).abs_upper() for a, b in zip(*(iterate.state(s) for iterate in self.pair)))
        state = [value + arb(0, 2 * gap) for value, gap in zip(self._iterate.enclosure(s), gaps)]
        for k, (function, order) in enumerate(
            problem.form.places if place.end is not None and not problem.is_initial else ()
        ):
            target = problem.given(function, order, self._end(place.end or 0).point)
            state[k] = ball_of(tree.constant_value(target), self._own()) if target and target.is_constant else state[k]
        return state


@dataclass(frozen=True, eq=False)
class SolutionSource:
    converted: Converted
    digits: int
    continuations: dict[int, "SolutionSource"] = field(default_factory=dict)

    @property
    def equation(self) -> Equation:
        return self.converted.problem.equation

    @cached_property
    def ends(self) -> tuple[Point | None, Point | None]:
        points, layout = self.converted.problem.points, self.converted.computed.layout
        if len(points) > 1 or not layout.series:
            return (points[0], points[-1]) if points[1:] else (None, None)
        return (None, points[0]) if layout.problem.scaling.is_reflection else (points[0], None)

    @cached_property
    def _quantities(self) -> dict[str, Any]:
        return {name.text: quantity for quantity, name in user_constants(self.converted.computed.layout).items()}

    @property
    def names(self) -> list[str]:
        return [quantity if isinstance(quantity, str) else name for name, quantity in self._quantities.items()]

    @cached_property
    def is_plain(self) -> bool:
        return all(abs(size) < _PLAIN_DECADES for size in self.converted.computed.layout.problem.sizes)

    def balls(self, wanted: Sequence[str | PointValue], bits: int | None) -> list[arb]:
        converted = self.converted
        if isinstance(value := wanted[0], PointValue) and not is_finite(value.point):
            target = converted.problem.given(*value)
            is_known = isinstance(target, tree.Value) and not target.constant.parameters
            with working_precision(2 * (bits or 4 * self.digits) + 128):
                return [real_ball(tree.constant_value(target)) if target and is_known else arb.nan()]
        quantities = [self._quantities.get(item, item) if isinstance(item, str) else item for item in wanted]
        found = converted.balls(quantities, self.digits if bits is None else int(bits * math.log10(2)), bits is None)
        if isinstance(value, PointValue):
            self._check_reached(value.point)
        return found

    def _check_reached(self, point: Point) -> None:
        if not self.converted.reaches(point):
            place = decimal(self.converted.singularity(self.converted.side_of(point)), 10)
            raise DomainError(
                f"the steps could not go on past {self.equation.independent} = {place}, where the solution seems to be singular or not real"
            )

    def pair(self, points: Sequence[arb], bits: int | None) -> tuple[IterateView, IterateView]:
        converted, exact = self.converted, [Constant(point.mid().fmpq()) for point in points]
        scaling = converted.computed.layout.problem.scaling
        pair = converted.computed.refined([scaling.scaled_point(point) for point in exact], bits)
        for point in exact:
            self._check_reached(point)
        if pair not in self._views:
            self._views.clear()
            self._views[pair] = IterateView(converted, pair, 0), IterateView(converted, pair, 1)
        return self._views[pair]

    @cached_property
    def _views(self) -> dict[Pair, tuple[IterateView, IterateView]]:
        return {}

    def continued(self, end: int) -> "SolutionSource":
        if end not in self.continuations:
            solver = import_module("tfsym.bvp.solver")  # by name: it stands a layer above
            start = (problem := self.converted.problem).points[0]
            try:
                solved = solver.solve(
                    replace(problem, ends=(start, "oo") if end else ("-oo", start)), self.digits, [], solver.Choice()
                )
            except TfsymError as error:
                error.args = (f"the solution could not be followed to {'oo' if end else '-oo'}: {error}",)
                raise
            self.continuations[end] = SolutionSource(Converted(solved[0]), self.digits)
        return self.continuations[end]
