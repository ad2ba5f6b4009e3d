"""Exact collocation: every solution of the equations at one N, for one ODE or a system.

A polynomial ODE on a polynomial trial function gives polynomial equations, which `polysys` solves. Their solutions
multiply with each step in N, and most are spurious. See Amore, Boyd and Fernández, arXiv:1205.1704, section 5.2;
`tfsym.collocate` has an example.
"""

from collections.abc import Sequence
from typing import Any

from tfsym.bvp.exact.equations import Equations, solution_bound
from tfsym.bvp.exact.fit import fits
from tfsym.bvp.exact.result import Collocation, SystemCollocation
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectrum.numbering import mode_order
from tfsym.errors import LimitError, UnsupportedError, require_count
from tfsym.numerics.precision import bits_for
from tfsym.polysys.solver import Route, solve


def check_size(problem: Problem, N: Any, limit: Any, is_coupled: bool = False) -> int:
    """Return N if the work that it needs is within the limit on the number of solutions."""
    limit, N = require_count("the limit", limit, 1, 10**9), require_count("N", N, 1, 10**9)
    if (most := max(limit // 16 // len(problem.equation.names), 4 if is_coupled else 8)) < N:
        raise LimitError(f"N is larger than the limit of {most}; use chebyshev, or raise --limit")
    if (bound := solution_bound(problem, N, is_coupled)) > limit:
        size = f"{bound}" if bound < 10**9 else f"2^{bound.bit_length()}"
        raise LimitError(
            f"N = {N} has up to {size} solutions, more than the limit of {limit}, and twice as many take about eight"
            " times as long; use chebyshev, lower N, or raise the limit (--limit)"
        )
    return int(N)


def collocate(problem: Problem, N: int, digits: int, limit: int, detailed: bool = False) -> Collocation:
    """Solve the collocation equations with N free coefficients."""
    return Collocation(*_solved(problem, N, digits, limit, False), detailed)


def collocate_coupled(problem: Problem, N: Any, digits: int, limit: int) -> SystemCollocation:
    is_mode = problem.is_homogeneous and problem.unknown
    return SystemCollocation(*_solved(problem.normalised_at_left() if is_mode else problem, N, digits, limit, True))


def _solved(
    problem: Problem, N: Any, digits: int, limit: int, is_coupled: bool
) -> tuple[Steps, tuple[Solution, ...], Route]:
    bits_for(digits)
    equations = Equations.of(problem, check_size(problem, N, limit, is_coupled), is_coupled)
    if problem.unknown and all(any(monomial[1:]) for monomial in equations.system.support):
        raise UnsupportedError(
            f"the equations have a continuum of solutions: one function solves them for every {problem.unknown};"
            " add a condition that fixes the size of the solution"
        )
    found = solve(equations.system, limit)
    norms = fits(equations, [point.box for point in found.points])
    solutions = [Solution(equations, p, found.parametrisation, fit, digits) for p, fit in zip(found.points, norms)]
    return Steps(equations, found.eliminant), _ranked(equations, solutions), found.route


def _ranked(equations: Equations, solutions: Sequence[Solution]) -> tuple[Solution, ...]:
    ordered = sorted(solutions, key=lambda s: (not s.is_real, s.is_trivial, round(s.residual, 12)))
    if not equations.has_modes:
        return tuple(ordered)
    real = [solution for solution in ordered if solution.is_real]
    eigenvalues = [solution.point.box[0].real for solution in real]
    places = mode_order(equations.problem, eigenvalues, [s.residual for s in real], [s.fit.roughness for s in real])
    return (*(real[place] for place in places), *ordered[len(real) :])
