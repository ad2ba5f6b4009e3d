"""The results of exact collocation: every solution of the equations at one N, and the steps that led to them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from flint import fmpz

from tfsym.algebra.constant import Constant
from tfsym.algebra.rounded import coefficient_string
from tfsym.bvp.collocation import miscount
from tfsym.bvp.exact import presentation
from tfsym.bvp.exact.comparison import Comparison
from tfsym.bvp.exact.formulas import ClosedForm, displayed
from tfsym.bvp.exact.members import ProblemMembers, StepMembers
from tfsym.bvp.exact.radicals import short_forms
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.spectral.convergence import converge, distance, nearby_solution
from tfsym.bvp.spectral.features import finest_piece, too_narrow
from tfsym.bvp.spectral.grid import GridIterate
from tfsym.bvp.spectral.series import ChebyshevSeries, label
from tfsym.bvp.spectral.solvability import obstacle
from tfsym.bvp.spectrum.chebyshev import NO_MODE, has_mode, is_pencil, is_separated
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError, UnsupportedError
from tfsym.notation.arguments import read_values
from tfsym.polysys.solver import Route
from tfsym.render import plots
from tfsym.render.blocks import Block, Paragraph
from tfsym.render.result import SymbolicResult

_MODES_DRAWN = 3
_LONGEST_FORMULA = 200  # characters; the decimals say more than a longer one
_MOST_DISCRIMINANT_DEGREE = 16  # past it, that number has many thousand digits


@dataclass(frozen=True, repr=False, eq=False)
class AllSolutions(ProblemMembers, SymbolicResult):
    """What the collocation of one equation and that of a system share."""

    steps: Steps
    solutions: tuple[Solution, ...]
    route: Route
    detailed: bool = False
    comparison: Comparison | None = None  # with the solution of `solve`, where the interval is mapped

    @classmethod
    def _restored(
        cls,
        steps: Steps,
        solutions: list[dict[str, Any]],
        route: Route,
        detailed: bool,
        comparison: Comparison | None = None,
    ) -> Self:
        members = tuple(Solution.from_numbers(steps.source, numbers) for numbers in solutions)
        return cls(steps, members, route, detailed, comparison)

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        fields = {"steps": self.steps, "route": self.route, "detailed": self.detailed, "comparison": self.comparison}
        return self._restored, {**fields, "solutions": [solution.numbers for solution in self.solutions]}

    @property
    def count(self) -> int:
        """The number of distinct solutions."""
        return len(self.solutions)

    @property
    def eliminant(self) -> Any:
        """The least `Poly` in the first unknown that the equations imply; None if they are not rational."""
        return self.steps.sympy_eliminant()

    @cached_property
    def _closed_forms(self) -> dict[int, ClosedForm]:
        return short_forms(self.steps.source, self.solutions)

    @property
    def formulas(self) -> list[Any]:
        """The solutions that have a short closed form, best first; for a system, each is a tuple of functions."""
        return [form.to_sympy(self.problem) for form in self._closed_forms.values()]

    @cached_property
    def _discriminant(self) -> fmpz | None:
        polynomial = self.steps.eliminant
        return (
            polynomial.discriminant() if polynomial and 0 < polynomial.degree() <= _MOST_DISCRIMINANT_DEGREE else None
        )

    @property
    def discriminant(self) -> Any:
        """That of the eliminant; None if there is none, or if its degree is over 16."""
        return None if self._discriminant is None else self.steps.expression(Constant(self._discriminant))

    @property
    def obstacle(self) -> str | None:
        return None

    @property
    def caution(self) -> str | None:
        return self.comparison.caution(self.physical) if self.comparison else None

    @property
    def physical(self) -> Solution | None:
        """The first in the ranking, if it is real."""
        return next((first for first in self.solutions[:1] if first.is_real and first.has_interval), None)

    @property
    def span(self) -> tuple[float, float]:
        """The interval to draw."""
        known = self.comparison.functions if self.comparison else {}
        return next(iter(known.values())).span if known else self.required_physical().series().span

    def converged_curves(self, solution: Solution, name: str) -> list[plots.Curve]:
        """Return the curve of the ODE's solution that one of these stands for, if that is known."""
        if self.comparison:
            known = self.comparison.functions if solution is self.physical else {}
            return [series.curve(name, self.span) for series in known.values()][:1]
        with suppress(ConvergenceError):
            terms = (
                ()
                if self.steps.source.is_coupled
                else converge(self.problem, solution.state(), None, 4, 200).iterate.coefficients
            )
            return [ChebyshevSeries(self.problem, tuple(terms), len(terms), 4, 0).curve(name)] if terms else []
        return []

    def required_physical(self) -> Solution:
        if (physical := self.physical) is None:
            if self.route == "search":
                raise UnsupportedError(f"no real solution of the collocation equations was found at N = {self.N}")
            proper = " with its free end on the proper side" * any(solution.is_real for solution in self.solutions)
            raise UnsupportedError(f"the collocation equations have no real solution{proper} at N = {self.N}")
        return physical

    def subs(self, values: Any = None, value: Any = None, /, **named: Any) -> Any:
        """It has no symbols, so any value is an error; a `ParametricCollocation` takes them."""
        if known := read_values(values if value is None else {values: value}) | read_values(named):
            raise InputError(f"a value is given for {min(known)}, which is no parameter of this result")
        return self

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        return self.required_physical()(x, digits)

    def to_sympy(self) -> Any:
        """Return the physical solution as a polynomial with `Float` coefficients; for a system, a tuple of them."""
        return self.required_physical().to_sympy()

    def _closing_blocks(self, best: Sequence[Solution | None]) -> list[Block]:
        """On a finite interval, the trial function and the coefficients of collocation say it as briefly."""
        blocks: list[Block] = []
        is_wanted = self.problem.mapping or self.steps.source.method == "galerkin"
        for place, form in self._closed_forms.items() if is_wanted else ():
            if self.detailed or (self.solutions[place] in best and form.length < _LONGEST_FORMULA):
                blocks += [Paragraph(f"Rank {place + 1} in closed form:"), *displayed([form], self.problem)]
        return [*blocks, *(self.comparison.blocks(self.physical) if self.comparison else [])]

    def _answer(self) -> list[Block]:
        return self.physical._answer() if self.physical else []

    def _exported(self) -> list[Any]:
        from tfsym.bvp.exact.export import functions

        doubts = [f"Caution: {caution}."] if (caution := self.caution) else []
        return [replace(f, remarks=[*f.remarks, *doubts]) for f in functions(self.required_physical(), self.comparison)]

    def _rounding_losses(self, digits: int) -> list[str]:
        from tfsym.bvp.exact.export import eliminant_losses

        return eliminant_losses(self.steps.eliminant, self.physical, digits)

    def _json(self, steps: dict[str, Any], verdicts: dict[str, Any]) -> dict[str, Any]:
        return {
            "N": self.N,
            **steps,
            "count": self.count,
            "real_count": sum(solution.is_real for solution in self.solutions),
            "complete": self.route != "search",
            "formulas": [form.json(self.problem) for form in self._closed_forms.values()],
            "discriminant": None if self._discriminant is None else coefficient_string(self._discriminant),
            "physical": self.physical and self.physical.json(),
            **verdicts,
            "solutions": [solution.json() for solution in self.solutions],
        }


@dataclass(frozen=True, repr=False, eq=False)
class Collocation(AllSolutions, StepMembers):
    """All solutions at one N, best first: real ones by their residual (modes in order), constant ones, complex ones.

    The exact steps are SymPy objects: `trial`, `residual`, `points`, `equations`, `eliminant` and, for two equations,
    `resultant`. `steps` presents them all.
    """

    @property
    def resultant(self) -> Any:
        """The Sylvester determinant of two rational equations, in the first unknown; otherwise None."""
        return None if self.steps.resultant is None else self.steps.expression(self.steps.resultant)

    @cached_property
    def branches(self) -> tuple[Solution, ...]:
        """Among the best few real solutions, those that Newton's method carries to distinct solutions of the ODE."""
        if self.comparison:
            is_near = not self.steps.source.has_modes and self.comparison.is_near(self.solutions[:1])
            return self.solutions[:1] if is_near else ()
        candidates = [s for s in self.solutions if s.is_real and not s.is_trivial][: Tolerances.max_branches]
        found: list[tuple[Solution, GridIterate]] = []
        for candidate in [] if self.steps.source.has_modes or self.obstacle else candidates:
            limit = nearby_solution(self.problem, candidate.refined(15).state())
            if limit is not None and all(distance(limit, other) > Tolerances.same_solution for _, other in found):
                found += [] if limit.is_constant(Tolerances.flat_branch) else [(candidate, limit)]
        return tuple(candidate for candidate, _ in found)

    @cached_property
    def obstacle(self) -> str | None:
        """Why the ODE's own problem has no solution to approximate, or no single one; None if no cause is known."""
        if (problem := self.problem).mapping:
            return None
        if (found := obstacle(problem)) is not None or miscount(problem) or not is_pencil(problem):
            return found
        starts = (solution.refined(15).state() for solution in self.solutions[:1] if solution.is_real)
        return None if has_mode(problem, starts) else NO_MODE

    @cached_property
    def caution(self) -> str | None:
        """Why the physical solution may be far from any of the ODE, though its residual is small."""
        if (problem := self.problem).mapping:
            return super().caution
        if piece := finest_piece(problem, 8 * (self.N + 8)):
            return f"{too_narrow(problem, piece, self.N)}, so a small residual does not show a small error"
        is_open = self.steps.source.has_modes and not miscount(problem) and not is_separated(problem)
        if is_open and self.physical and not nearby_solution(problem, self.physical.refined(15).state()):
            return "Newton's method finds no mode of the ODE near this one, so there may be no such eigenvalue"
        return None

    @property
    def physical(self) -> Solution | None:
        """The `first` solution, unless there is an `obstacle`."""
        return None if self.obstacle else self.first

    @property
    def first(self) -> Solution | None:
        """The first in the ranking; None if none is real. A constant is chosen only if there is no branch."""
        trivial = next((s for s in self.solutions if s.is_real and s.is_trivial), None)
        if trivial is not None and not self.comparison:
            return self.branches[0] if self.branches else trivial
        return super().physical

    def required_physical(self) -> Solution:
        if self.obstacle:
            raise UnsupportedError(self.obstacle)
        return super().required_physical()

    def derivative(self, order: int = 1) -> ChebyshevSeries:
        return self.required_physical().series().derivative(order)

    def blocks(self) -> list[Block]:
        steps = self.steps.blocks() if self.detailed or self.steps.is_short else self.steps.brief_blocks()
        return [
            *steps,
            presentation.census(self.solutions, self.route, self.steps.source.method),
            *presentation.ranking(self.solutions, self.branches, self.detailed),
            *([] if self.obstacle else presentation.chosen(self.solutions, self.physical, self.branches)),
            *self._closing_blocks([self.physical, *self.branches]),
            *presentation.remarks(self.obstacle, self.caution),
        ]

    def json(self) -> dict[str, Any]:
        physical = self.physical
        further = sorted(physical.quantities().keys() - set(physical.names)) if physical else []
        verdicts = {
            "obstacle": self.obstacle,
            "caution": self.caution,
            **{name: physical.json()[name] for name in further if physical},
            "branches": [self.solutions.index(branch) for branch in self.branches],
        }
        return self._json(
            self.steps.json() if self.detailed or self.route == "search" else self.steps.brief_json(), verdicts
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw each branch, or the first modes, against the solution to which Newton's method takes it."""
        shown = self.branches or (self.required_physical(),)
        if self.steps.source.has_modes:
            shown = tuple(solution for solution in self.solutions[:_MODES_DRAWN] if solution.is_real)
        curves, span = [], self.span
        for solution in shown:
            suffix = f", solution {self.solutions.index(solution) + 1}" if len(shown) > 1 else ""
            curves += self.converged_curves(solution, "converged" + suffix)
            curves.append(solution.series().curve(f"N = {self.N}{suffix}", span))
        return plots.draw(ax, curves, label(self.problem.equation.independent), label(self.problem.equation.dependent))
