"""An `OdeSolution` as the `Source` of derived numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from typing import Any

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.derived.source import Effort
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.iterate_view import IterateView
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solution.values import user_constants
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import ConvergenceError, DomainError, TfsymError
from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import supported
from tfsym.numerics.precision import working_precision

_PLAIN_DECADES = 5  # a problem whose numbers lie within so many powers of ten from 1 hides no tail under its digits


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

    @property
    def start(self) -> Point:
        return self.converted.problem.points[0]

    @cached_property
    def _quantities(self) -> dict[str, Any]:
        return {name.text: quantity for quantity, name in user_constants(self.converted.computed.layout).items()}

    @property
    def names(self) -> list[str]:
        return [quantity if isinstance(quantity, str) else name for name, quantity in self._quantities.items()]

    @cached_property
    def is_plain(self) -> bool:
        return all(abs(size) < _PLAIN_DECADES for size in self.converted.computed.layout.problem.sizes)

    def balls(self, wanted: Sequence[str | PointValue], effort: Effort) -> list[arb]:
        converted = self.converted
        if isinstance(value := wanted[0], PointValue) and not is_finite(value.point):
            target = converted.problem.given(*value)
            is_known = isinstance(target, tree.Value) and not target.constant.parameters
            with working_precision(2 * effort.bits + 128):
                return [real_ball(tree.constant_value(target)) if target and is_known else arb.nan()]
        quantities = [self._quantities.get(item, item) if isinstance(item, str) else item for item in wanted]
        found = converted.balls(quantities, int((effort.bits - 12) * math.log10(2)), not effort.computes)
        if isinstance(value, PointValue):
            self._check_reached(value.point)
        return found

    def _check_reached(self, point: Point) -> None:
        if not self.converted.reaches(point):
            place = decimal(*supported(self.converted.singularity(self.converted.side_of(point)), 10))
            where = f"{self.equation.independent} = {place}"
            raise DomainError(f"the steps could not go on past {where}, where the solution seems singular or not real")

    def pair(self, points: Sequence[arb], effort: Effort) -> tuple[IterateView, IterateView]:
        converted, exact = self.converted, [Constant(point.mid().fmpq()) for point in points]
        scaling = converted.computed.layout.problem.scaling
        pair = converted.computed.refined(
            [scaling.scaled_point(point) for point in exact], effort.bits if effort.computes else None
        )
        for point in exact:
            self._check_reached(point)
        if (pair, effort) not in self._views:
            self._views.clear()
            self._views[pair, effort] = IterateView(converted, pair, 0, effort), IterateView(converted, pair, 1, effort)
        return self._views[pair, effort]

    @cached_property
    def _views(self) -> dict[tuple[Pair, Effort], tuple[IterateView, IterateView]]:
        return {}

    def continued(self, end: int) -> "SolutionSource":
        if end not in self.continuations:
            self.continuations[end] = SolutionSource(Converted(self._solved_to("oo" if end else "-oo")), self.digits)
        return self.continuations[end]

    def _solved_to(self, far: Point) -> Evaluator:
        """Where the solver finds no behaviour by itself, it is told that the solution decays, which it then checks."""
        solver = import_module("tfsym.bvp.solver")  # by name: it stands a layer above
        problem = replace(self.converted.problem, ends=(self.start, far) if far == "oo" else (far, self.start))
        zeros = (Condition.setting(PointValue(j, 0, far), 0) for j in range(len(self.equation.names)))
        failures = []
        for attempt in (problem, replace(problem, conditions=(*problem.conditions, *zeros))):
            try:
                solution: Evaluator = solver.solve(attempt, self.digits, [], solver.Choice()).solution
            except TfsymError as failure:
                failures.append(failure)
            else:
                return solution
        raise ConvergenceError(f"the solution could not be followed to {far}: {failures[0]}")
