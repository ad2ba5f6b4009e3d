"""One iterate of a solution with its end series, in the user's variables, for integrals and limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, TypeVar

from flint import arb, ctx

from tfsym.algebra.constant import ONE
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.recessive import RecessiveEnd
from tfsym.bvp.boundary.series import EndSeries, is_exponential
from tfsym.bvp.derived import transseries as ts
from tfsym.bvp.derived.exact import numeric, with_unseen
from tfsym.bvp.derived.source import Effort, Place, taylor_series
from tfsym.bvp.derived.transseries import NoSeries, Series
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.problem import Problem, Values
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.refine.truncation import last_feature
from tfsym.bvp.solution.sharpening import sharpened
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solution.values import in_user_units
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, real_ball
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.ivp.program import Program
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import power_of_two

T = TypeVar("T")
_BITS_PER_TERM, _MOST_TERMS = 3, 60  # of the series at a cut, which is asymptotic


def _balls(own: Values, other: Values, bits: int) -> dict[str, arb]:
    errors = {name: 2 * abs(value - other[name]) + abs(value) * power_of_two(-bits) for name, value in own.items()}
    return {name: arb(value.mid(), errors[name].abs_upper()) for name, value in own.items()}


@dataclass(frozen=True, eq=False)
class IterateView:
    """A `Computation`. Its ends are numbered as the user sees them."""

    converted: Converted
    pair: Pair
    which: int
    effort: Effort
    joints: tuple[arb | None, arb | None] = (None, None)
    kept: dict[Any, Any] = field(default_factory=dict)  # shared by its joined copies

    @property
    def _iterate(self) -> Iterate:
        return self.pair[self.which]

    @property
    def _problem(self) -> Problem:
        return self._iterate.layout.problem

    @property
    def may_jump(self) -> bool:
        return self._problem.equation.jumps is not None

    @property
    def bits(self) -> int:
        return self._iterate.bits

    def _once(self, key: Any, make: Callable[[], T]) -> T:
        if (key := (key, ctx.prec)) not in self.kept:
            self.kept[key] = make()
        found: T = self.kept[key]
        return found

    def _own(self) -> dict[str, arb]:
        other = self.pair[1 - self.which].values
        return self._once("own", lambda: _balls(self._iterate.values, other, self.bits))

    @property
    def values(self) -> dict[str, arb]:
        return {name: in_user_units(self._problem, name, self._own()[name]) for name in self._problem.as_typed.unknowns}

    @property
    def origin(self) -> arb:
        return self._once("origin", lambda: real_ball(self._problem.scaling.origin))

    @property
    def _length(self) -> arb:
        return self._once("length", lambda: real_ball(self._problem.scaling.length))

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
                place, more = self._place(end), []
                s, is_inside = place.s(points[-end]), (goal - place.centre.mid()) * place.way > 16 * place.centre.rad()
                while (place.is_infinite or is_inside) and (goal - place.x(s)) * place.way < 0:
                    more.append(place.x(s := s / 2))
                points = sorted([*points, *more])
        return list(points)

    def is_singular(self, end: int) -> bool:
        return bool(self._end(end).series) or self.is_cut_inside(end)

    def is_cut_inside(self, end: int) -> bool:
        return self._end(end).is_recessive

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

        return self._once(("factor", function, order), made)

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
        origin, length = self.origin, self._length
        ss = xs if length == 1 and origin == 0 else [((x - origin) / length).mid() for x in xs]
        found = self._derivatives(function, order, ss)
        return [(value * factor).mid() if value.is_finite() else value for value in found]

    def _derivatives(self, function: int, order: int, ss: Column) -> Column:
        """Return them in the scaled variables. Within one step, its polynomial is taken at all points at once."""
        iterate, form, curve = self._iterate, self._problem.form, self._iterate.curve
        for end, edge in zip(iterate.layout.ends, iterate.edges):
            if end.is_recessive and any(end.is_past(s, edge) for s in (ss[0], ss[-1])):
                return [iterate.derivative(function, order, s) for s in ss]
        if isinstance(curve, PiecewisePolynomial) and order < form.orders[function]:
            if (step := curve.step_at(ss[0])) is curve.step_at(ss[-1]):
                polynomial = step.polynomials[form.firsts[function] + order]
                return list(polynomial.evaluate([((s - step.start) / step.unit).mid() for s in ss], "iter"))
            return [value for s in ss for value in self._derivatives(function, order, [s])]
        if iterate.has_slide:
            return [iterate.derivative(function, order, s) for s in ss]
        return [self._problem.derivative(function, order, s, curve(s), iterate.values) for s in ss]

    def _exact(self, end: int) -> tuple[EndSeries, dict[str, arb], bool]:
        """Return the series of the scaled problem, its constants, and whether those of its exponentials are known."""
        own = self._end(end)
        if own.series:
            return own.series, self._own(), True
        if (fit := self.converted.computed.fit(self.pair, own)) is None:
            raise NoSeries("no series was found for the solution there")
        series, (bits, is_thorough, _, sharpens) = fit.series, self.effort
        fit = (sharpened(self.pair, own, fit, bits) if sharpens else None) or fit
        if is_thorough and not is_exponential(series.variable):
            count = min(bits // _BITS_PER_TERM, _MOST_TERMS)
            series = replace(series, expansion=series.expansion.extended(max(count, series.expansion.count)))
        values = (fit.coarse, fit.fine)
        return series, _balls(values[self.which], values[1 - self.which], self.bits), fit.is_whole

    def _functions(self, end: int) -> list[Series]:
        def made() -> list[Series]:
            series, values, is_whole = self._exact(end)
            found = [numeric(function, values, is_whole) for function in series.functions]
            is_exponent = is_exponential(series.variable)
            if self._end(end).is_infinite and not is_exponent and (self._end(end).is_truncated or series.lacks_modes):
                found = with_unseen(found, self._problem.form.is_linear)
            return list(self._converted(found, self._place(end)))

        return self._once(("functions", end), made)

    def _converted(self, functions: list[Series], place: Place) -> Iterator[Series]:
        length, scaling = self._length, self._problem.scaling
        for source in map(scaling.source, range(len(self._problem.as_typed.equation.names))):
            series = ts.rescaled(functions[source.function], abs(length) if place.is_infinite else 1 / abs(length))
            factor = real_ball(source.factor) * self.converted.size(self._iterate) * length**source.order
            yield ts.times(place.derivative(series, source.order), factor)

    def series(self, place: Place, count: int) -> tuple[list[Series], arb]:
        if place.end is not None and isinstance(own := self._end(place.end), RecessiveEnd):
            edge, values = self._iterate.edges[own.side], self._own()
            known = numeric(own.particular.functions[0], values, True) if own.particular else []
            bounded = ts.gathered([*known, *ts.plain(order=own.least_power(edge, self._iterate.values))])
            return list(self._converted([bounded], place)), place.s(self._x(edge))
        if place.end is not None and (place.is_infinite or self.is_singular(place.end)):
            functions, joint = self._functions(place.end), self._joint(place.end)
            assert joint is not None
            return functions, place.s(joint)
        s, way = ((place.centre - self.origin) / self._length), place.way * (1 if self._length > 0 else -1)
        state = self._state(place, s.mid())
        if way < 0 and (jump := self._iterate.jump_at(s)):
            state = [value - part for value, part in zip(state, jump)]
        entries = self._problem.entries(state, self._own())
        found = taylor_series(self._problem, s, entries, way, count + 2, self.bits, self._branch(s.mid(), way))
        return list(self._converted(found, place)), arb.pos_inf()

    def _branch(self, s: arb, way: int) -> Program | None:
        """Return the branch a little to one side of a point, since at a kink itself rounding would choose it."""
        iterate, stepper = self._iterate, self._problem.stepper
        if not stepper.switches:
            return None
        step = way * sorted(abs(point - s).mid() for point in iterate.curve.mesh)[:4][-1]
        beside = (s + step * power_of_two(-self.bits / 3)).mid()
        return stepper.program_after(beside, iterate.entries(beside), (step / 1024).mid(), self.bits)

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
