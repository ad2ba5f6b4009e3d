"""Exact collocation: every solution of the equations at one N, ranked, with each step that led to them.

A polynomial ODE on a polynomial trial function gives polynomial equations, which `polysys` solves. Their solutions
multiply with each step in N, and most are spurious. See Amore, Boyd and Fernández, arXiv:1205.1704, section 5.2;
`tfsym.collocate` has an example.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.bvp.chebyshev.convergence import converge, distance, nearby_solution
from tfsym.bvp.chebyshev.features import finest_piece, too_narrow
from tfsym.bvp.chebyshev.grid import State
from tfsym.bvp.chebyshev.modes import NO_MODE, has_mode, is_pencil, is_separated
from tfsym.bvp.chebyshev.result import ChebyshevSeries, label
from tfsym.bvp.chebyshev.solvability import obstacle
from tfsym.bvp.chebyshev.spectrum import mode_order
from tfsym.bvp.exact import presentation
from tfsym.bvp.exact.equations import Equations, solution_bound
from tfsym.bvp.exact.fit import fits
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.exact.trial import build_trial
from tfsym.bvp.problem import BoundaryProblem, miscount
from tfsym.errors import ConvergenceError, LimitError, UnsupportedError, require_count
from tfsym.numerics.precision import bits_for
from tfsym.polysys.solver import Route, solve
from tfsym.render import plots
from tfsym.render.blocks import Block
from tfsym.render.result import SymbolicResult

DEFAULT_LIMIT = 1024
_TRIED_BY_NEWTON = 8
_MODES_DRAWN = 3


@dataclass(frozen=True, repr=False, eq=False)
class Collocation(SymbolicResult):
    """All solutions at one N, best first: real ones by their residual (modes in order), constant ones, complex ones.

    The exact steps are SymPy objects: `trial`, `residual`, `points`, `equations`, `eliminant` and, for two equations,
    `resultant`. `steps` presents them all.
    """

    steps: Steps
    solutions: tuple[Solution, ...]
    route: Route
    detailed: bool = False

    @property
    def problem(self) -> BoundaryProblem:
        return self.steps.source.problem

    @property
    def N(self) -> int:
        return self.steps.source.N

    @property
    def count(self) -> int:
        """The number of distinct solutions."""
        return len(self.solutions)

    @property
    def unknowns(self) -> tuple[Any, ...]:
        return tuple(self.steps.expression(Constant.parameter(name)) for name in self.steps.source.unknowns)

    @property
    def trial(self) -> Any:
        return self.steps.trial()

    @property
    def residual(self) -> Any:
        return self.steps.expression(self.steps.residual)

    @property
    def points(self) -> list[Any]:
        return self.steps.points()

    @property
    def equations(self) -> list[Any]:
        """Expressions that vanish: the residual at the points, or from three points on an equivalent rational set."""
        return self.steps.sympy_equations()

    @property
    def eliminant(self) -> Any:
        """The least `Poly` in the first unknown that the equations imply; None if they are not rational."""
        return self.steps.sympy_eliminant()

    @property
    def resultant(self) -> Any:
        """The Sylvester determinant of two rational equations, in the first unknown; otherwise None."""
        return None if self.steps.resultant is None else self.steps.expression(self.steps.resultant)

    @cached_property
    def branches(self) -> tuple[Solution, ...]:
        """Among the best few real solutions, those that Newton's method carries to distinct solutions of the ODE."""
        candidates = [s for s in self.solutions if s.is_real and not s.is_trivial][:_TRIED_BY_NEWTON]
        found: list[tuple[Solution, State]] = []
        for candidate in [] if self.problem.is_linear_eigenproblem or self.obstacle else candidates:
            limit = nearby_solution(self.problem, candidate.refined(15).state())
            if limit is not None and all(distance(limit, other) > 0.02 for _, other in found):
                found += [] if limit.is_constant(1e-6) else [(candidate, limit)]
        return tuple(candidate for candidate, _ in found)

    @cached_property
    def obstacle(self) -> str | None:
        """Why the ODE's own problem has no solution to approximate, or no single one; None if no cause is known."""
        problem = self.problem
        if (found := obstacle(problem)) is not None or miscount(problem) or not is_pencil(problem):
            return found
        starts = (solution.refined(15).state() for solution in self.solutions[:1] if solution.is_real)
        return None if has_mode(problem, starts) else NO_MODE

    @cached_property
    def caution(self) -> str | None:
        """Why the physical solution may be far from any of the ODE, though its residual is small."""
        problem = self.problem
        if piece := finest_piece(problem, 8 * (self.N + 8)):
            return f"{too_narrow(problem, piece, self.N)}, so a small residual does not show a small error"
        is_open = problem.is_linear_eigenproblem and not miscount(problem) and not is_separated(problem)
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
        if trivial is not None:
            return self.branches[0] if self.branches else trivial
        return self.solutions[0] if self.solutions and self.solutions[0].is_real else None

    def required_physical(self) -> Solution:
        if (physical := self.physical) is None:
            raise UnsupportedError(self.obstacle or f"the collocation equations have no real solution at N = {self.N}")
        return physical

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        return self.required_physical()(x, digits)

    def derivative(self, order: int = 1) -> ChebyshevSeries:
        return self.required_physical().derivative(order)

    def to_sympy(self) -> Any:
        """Return the physical solution as a polynomial with `Float` coefficients."""
        return self.required_physical().to_sympy()

    def blocks(self) -> list[Block]:
        steps = self.steps.blocks() if self.detailed or self.steps.is_short else self.steps.brief_blocks()
        return [
            *steps,
            presentation.census(self.solutions, self.route),
            *presentation.ranking(self.solutions, self.branches, self.detailed),
            *([] if self.obstacle else presentation.chosen(self.solutions, self.physical, self.branches)),
            *presentation.remarks(self.obstacle, self.caution),
        ]

    def json(self) -> dict[str, Any]:
        physical = self.physical and self.physical.json()
        further = self.physical.quantities().keys() - set(self.steps.source.unknowns) if self.physical else ()
        return {
            "N": self.N,
            **(self.steps.json() if self.detailed else self.steps.brief_json()),
            "count": self.count,
            "real_count": sum(solution.is_real for solution in self.solutions),
            "physical": physical,
            "obstacle": self.obstacle,
            "caution": self.caution,
            **{name: physical[name] for name in sorted(further) if physical},
            "branches": [self.solutions.index(branch) for branch in self.branches],
            "solutions": [solution.json() for solution in self.solutions],
        }

    def plot(self, ax: Any = None) -> Any:
        """Draw each branch, or the first modes, against the solution to which Newton's method takes it."""
        shown = self.branches or (self.required_physical(),)
        if self.problem.is_linear_eigenproblem:
            shown = tuple(solution for solution in self.solutions[:_MODES_DRAWN] if solution.is_real)
        curves = []
        for solution in shown:
            suffix = f", solution {self.solutions.index(solution) + 1}" * (len(shown) > 1)
            curves += [
                *converged_curve(solution, "converged" + suffix),
                solution.series().curve(f"N = {self.N}{suffix}"),
            ]
        return plots.draw(ax, curves, label(self.problem.equation.independent), label(self.problem.equation.dependent))


def converged_curve(solution: Solution, name: str) -> list[plots.Curve]:
    """Return the curve of the ODE's solution that Newton's method reaches from this one, if it reaches one."""
    problem = solution.equations.problem
    with suppress(ConvergenceError):
        terms = converge(problem, solution.state(), None, 4, 200).state.coefficients
        return [ChebyshevSeries(problem, tuple(terms), len(terms), 4, 0).curve(name)]
    return []


def check_size(problem: BoundaryProblem, N: Any, limit: Any) -> int:
    """Return N if the work that it needs is within the limit on the number of solutions."""
    limit = require_count("the limit", limit, 1, 10**9)
    N = require_count("N", N, 1, 10**9)
    if max(limit // 16, 8) < N:
        raise LimitError(f"N is larger than the limit of {max(limit // 16, 8)}; use chebyshev, or raise --limit")
    if (bound := solution_bound(problem, N)) > limit:
        size = f"{bound}" if bound < 10**9 else f"2^{bound.bit_length()}"
        raise LimitError(
            f"N = {N} has up to {size} solutions, more than the limit of {limit}, and twice as many take about eight"
            " times as long; use chebyshev, lower N, or raise the limit (--limit)"
        )
    return int(N)


def _ranked(problem: BoundaryProblem, solutions: Sequence[Solution]) -> tuple[Solution, ...]:
    ordered = sorted(solutions, key=lambda s: (not s.is_real, s.is_trivial, round(s.residual, 12)))
    if not problem.is_linear_eigenproblem:
        return tuple(ordered)
    real = [solution for solution in ordered if solution.is_real]
    eigenvalues = [solution.point.box[0].real for solution in real]
    places = mode_order(problem, eigenvalues, [s.residual for s in real], [s.fit.roughness for s in real])
    return (*(real[place] for place in places), *ordered[len(real) :])


def collocate(
    problem: BoundaryProblem, N: int, digits: int, limit: int = DEFAULT_LIMIT, detailed: bool = False
) -> Collocation:
    """Solve the collocation equations with N free coefficients."""
    bits_for(digits)
    N = check_size(problem, N, limit)
    equations = Equations(problem, build_trial(problem, N), N)
    system = equations.system
    if problem.unknown and all(any(monomial[1:]) for monomial in system.support):
        raise UnsupportedError(
            f"the equations have a continuum of solutions: one function solves them for every {problem.unknown};"
            " add a condition that fixes the size of the solution"
        )
    found = solve(system, limit)
    norms = fits(equations, [point.box for point in found.points])
    solutions = [
        Solution(equations, point, found.parametrisation, fit, digits) for point, fit in zip(found.points, norms)
    ]
    return Collocation(Steps(equations, found.eliminant), _ranked(problem, solutions), found.route, detailed)
