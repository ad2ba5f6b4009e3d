"""A `ThomasFermiSolution` at one of its points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import substitute
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.germs import LocalTerms, numeric_sectors, rounded
from tfsym.bvp.solution.regular_point import RegularPoint
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError, InputError, TfsymError
from tfsym.notation.points import read_points
from tfsym.numerics.floats import to_ball
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.storage import codec
from tfsym.thomas_fermi.cases import expand_case
from tfsym.thomas_fermi.result import ThomasFermiSolution, solved
from tfsym.thomas_fermi.values import LANDMARKS

_CASES = {"0": "origin", "oo": "infinity", "xq": "zero", "xm": "minimum", "xs": "pole", "x0": "critical"}
_GIVEN = {"slope": ("origin", "a"), "charge": ("zero", "b")}  # where a condition is a constant of a series
_ENDS = ("xq", "xs", "x0", "radius")
_PLOT_DIGITS = 8


@dataclass(frozen=True, eq=False)
class AtomAt(codec.Stored):
    """A `Germ`. At a landmark it takes the paper's expansion, in the paper's variable."""

    solution: ThomasFermiSolution
    at: Point
    order: int = 0

    @classmethod
    def of(cls, solution: ThomasFermiSolution, at: Any, order: int = 0) -> Self:
        """Read a point, and refuse one outside the domain. None stands for the nucleus."""
        problem = solution.problem
        if at in ("oo", "-oo"):
            end = next((name for name in _ENDS if name in solution.balls), None)
            if at == "-oo" or end:
                raise DomainError(f"{at} is outside the solution's domain, which runs from 0 to {end or 'oo'}")
            return cls(solution, at, order)
        items = read_points([0 if at is None else at], LANDMARKS)
        if str(items[0]) == "xs" and "xs" in solution.balls:
            return cls(solution, Constant.parameter("xs"), order)
        [point] = solution._with_table(items, 1).points
        radius = problem.value if problem.kind == "radius" and problem.value else Constant.parameter("xq")
        return cls(solution, substitute(point, {"radius": radius}), order)

    @property
    def equation(self) -> Equation:
        return self.solution.problem.model.equation

    @property
    def names(self) -> tuple[str, ...]:
        return self.equation.names

    def differentiated(self, order: int) -> Self:
        return replace(self, order=order)

    def only(self, name: str) -> Self:
        if name not in self.names:
            raise InputError(f"there is no function {name}; there is {self.names[0]}")
        return self

    def facing(self, other: Point) -> Self:
        return self

    def edge(self) -> None:
        return None

    def ball(self, name: str, x: Constant, digits: int) -> Any:
        return to_ball(self.solution.derivative(self.order)(x, digits))

    def values(self, points: Sequence[float]) -> list[list[float]]:
        def value(x: float) -> float:
            try:
                return float(self.solution.derivative(self.order)(x, _PLOT_DIGITS))
            except TfsymError:
                return math.nan

        return [list(map(value, points))]

    @cached_property
    def _point(self) -> RegularPoint:
        assert is_finite(self.at)
        return RegularPoint(Problem(self.equation, ()), self.at)

    @cached_property
    def _expansions(self) -> dict[int, Any]:
        return {}

    def _expansion(self, case: str, count: int) -> Any:
        problem = self.solution.problem
        if count not in self._expansions:
            given_case, name = _GIVEN.get(problem.kind, ("", ""))
            exact = {name: problem.value or ZERO} if given_case == case else {}
            found = expand_case(problem.model.name, case, count + self.order, values=exact)
            self._expansions[count] = found.derivative(self.order)
        return self._expansions[count]

    def terms(self, count: int, sectors: int | None, digits: int) -> LocalTerms:
        case = _CASES.get(str(self.at))
        found = solved(self.solution.problem, digits, [self.at] if case is None and is_finite(self.at) else [])
        with working_precision(2 * bits_for(digits)):
            balls = {**found.balls, "a": found.balls["slope"]}
            if case is None:
                balls |= {
                    str(min(name.parameters)): v for name, v in zip(self._point.state.values(), found.rows[0][1:])
                }
            values = {name: rounded(ball, digits) for name, ball in balls.items()}
            ends = {name: values[name] for name in self.at.parameters} if is_finite(self.at) else {}
            if case is None:
                series = self._point.series([(0, self.order)], values, count, digits)
                return LocalTerms(self.at, self._point.definition, ends, {self.names[0]: series})
            expansion = self._expansion(case, count)
            functions = {self.names[0]: numeric_sectors(expansion, values)}
        is_cut = not expansion.parameters <= values.keys()
        notes = ("the next term holds a constant that is not computed for this solution",) if is_cut else ()
        return LocalTerms(self.at, expansion.chart.definition, ends, functions, notes)
