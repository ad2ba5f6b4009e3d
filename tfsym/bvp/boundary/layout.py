"""A problem with its two ends closed, so that it has as many equations as unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.series import EndSeries, is_exponential
from tfsym.bvp.problem import Problem, Values, position
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import Condition, Point, is_finite
from tfsym.ivp.program import Program


@dataclass(frozen=True, eq=False)
class Layout:
    problem: Problem
    ends: tuple[End, End]
    imposed: tuple[Condition, ...]  # all that no series has taken in, in the form that holds at the edges
    surplus: tuple[Condition, ...] = ()  # left over, and checked afterwards

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The unknown constants, those of the series last."""
        left, right = self.ends
        of_integrals = (*left.integral_constants, *right.integral_constants)
        return (*self.problem.unknowns, *left.constants, *right.constants, *of_integrals)

    @cached_property
    def series(self) -> dict[Point, EndSeries]:
        return {end.point: end.series for end in self.ends if end.series}

    def user_end(self, side: int) -> End:
        """Return the end at the user's first or last point. An initial point is the first end in any form."""
        return self.ends[side != (self.problem.scaling.is_reflection and len(self.problem.points) > 1)]

    @cached_property
    def truncated(self) -> list[End]:
        return [end for end in self.ends if end.is_truncated]

    @cached_property
    def matched(self) -> list[End]:
        """The infinite ends that have a series in powers of x."""
        return [end for end in self.ends if end.is_infinite and end.series and not is_exponential(end.series.variable)]

    @property
    def spare(self) -> list[Condition]:
        """The part of the surplus that stands at finite points."""
        return [condition for condition in self.surplus if all(map(is_finite, condition.points))]

    @cached_property
    def _constraints(self) -> Program:
        """The algebraic equations of a differentiated system. A series meets them already."""
        return Program(() if self.series else self.problem.form.constraints, self.problem.form.size)

    @property
    def shortfall(self) -> int:
        """How many more conditions would fix the solution."""
        size, constraints = self.problem.form.size, 0 if self.series else len(self.problem.form.constraints)
        return size + len(self.names) - len(self.imposed) - constraints - size * len(self.series)

    @property
    def least_lobe(self) -> float | None:
        """Past second order a tail may oscillate for ever, so only lobes of this share of the peak count for zeros."""
        is_mode = self.problem.is_homogeneous or self.problem.normalisation is not None
        return Tolerances.least_lobe if is_mode and self.truncated and max(self.problem.form.orders) > 2 else None

    def is_idle(self, end: End) -> bool:
        """Tell whether an end is a cut at which nothing is imposed, and up to which Newton's method needs a guess."""
        is_free = end.is_truncated and not any(end.point in condition.points for condition in self.imposed)
        return is_free and not self.problem.is_linear

    def for_bits(self, bits: int) -> "Layout":
        """Return it with as many terms in its series as pay at a precision; for the same terms, the same object."""
        ends = self.ends[0].for_bits(bits), self.ends[1].for_bits(bits)
        key = ends[0].series, ends[1].series
        return self if ends == self.ends else self._longer.setdefault(key, replace(self, ends=ends))

    @cached_property
    def _longer(self) -> dict[tuple[EndSeries | None, ...], "Layout"]:
        return {}

    def finite_points(self, values: Values) -> list[arb]:
        return [position(point, values) for point in filter(is_finite, self.problem.points)]

    def anchors(self, values: Values) -> list[arb]:
        """Return the places from which the two ends' gaps are measured."""
        finite = self.finite_points(values) or [arb(0)]
        return [finite[0], finite[-1]]

    def mesh_points(self, values: Values, gaps: Sequence[arb | float]) -> list[arb]:
        """Return the points that every mesh must hold, one for each point of the problem: edges stand for the ends."""
        left, right = (end.edge(anchor, gap) for end, anchor, gap in zip(self.ends, self.anchors(values), gaps))
        inner = [position(point, values) for point in self.problem.points[1:-1]]
        return [left] if self.problem.is_initial else [left, *inner, right]

    def defect(self, condition: Condition, xs: Sequence[arb], states: Sequence[Sequence[arb]], values: Values) -> arb:
        """Return by how much a condition fails, given the state at each of the `mesh_points`."""
        problem, columns, x, cut = self.problem, [], arb(0), None
        for function, order, point in condition.arguments:
            x, state = xs[at := problem.points.index(point)], states[at]
            cut = cut if is_finite(point) else x
            if point in self.series:
                is_integral = function in problem.numbered_integrals  # it may converge for some values only
                limit = self.series[point].limit(function, order, values if is_integral else None)
                columns.append([arb.nan() if limit is None else ball_of(limit, values).real])
            else:
                columns.append([problem.derivative(function, order, x, state, values)])
        value = evaluate(condition.node, [x if cut is None else cut], columns, values)[0]
        return value if isinstance(value, arb) else arb.nan()

    def defects(self, xs: Sequence[arb], states: Sequence[Sequence[arb]], values: Values) -> list[arb]:
        """Return what must vanish, apart from the match with the series."""
        rows = [self.defect(condition, xs, states, values) for condition in self.imposed]
        return rows + self._constraints.balls(xs[0], self.problem.entries(states[0], values))
