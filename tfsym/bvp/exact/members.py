"""The members that results of collocation have in common, with numbers or with symbols."""

from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.problem import Problem


class ProblemMembers:
    """What was solved."""

    steps: Steps

    @property
    def problem(self) -> Problem:
        return self.steps.source.problem

    @property
    def N(self) -> int:
        return self.steps.source.N

    def _symbols(self, names: tuple[str, ...]) -> tuple[Any, ...]:
        return tuple(self.steps.expression(Constant.parameter(name)) for name in names)

    @property
    def unknowns(self) -> tuple[Any, ...]:
        return self._symbols(self.steps.source.unknowns)

    @property
    def scale(self) -> Any:
        """That of the rational Chebyshev functions; None on a finite interval."""
        mapping = self.problem.mapping
        return self.steps.expression(mapping.scale) if mapping and mapping.is_infinite else None

    @property
    def _trial(self) -> dict[str, Constant]:
        names = self.problem.equation.names
        return {name: self.steps.in_x(self.steps.trial_function(j)) for j, name in enumerate(names)}


class StepMembers(ProblemMembers):
    """The exact steps, as SymPy objects."""

    @property
    def trial(self) -> Any:
        """The trial function; for a system, a dictionary of them."""
        if len(self.problem.equation.names) == 1:
            return self.steps.trial()
        return {name: self.steps.expression(value) for name, value in self._trial.items()}

    @property
    def residual(self) -> Any:
        return self.steps.sympy_residual()

    @property
    def points(self) -> list[Any]:
        return self.steps.points()

    @property
    def equations(self) -> list[Any]:
        """Expressions that vanish: the residual at the points, or from three points on an equivalent rational set."""
        return self.steps.sympy_equations()
