"""Exact collocation: every solution of the equations at one N, for one ODE or a system.

A polynomial ODE on a polynomial trial function gives polynomial equations, which `polysys` solves. Their solutions
multiply with each step in N, and most are spurious. See Amore, Boyd and Fernández, arXiv:1205.1704, section 5.2;
`tfsym.collocate` has an example.
"""

from collections.abc import Sequence
from typing import Any

from tfsym.bvp.exact.equations import Equations, solution_bound
from tfsym.bvp.exact.fit import fits
from tfsym.bvp.exact.numerical import search
from tfsym.bvp.exact.result import Collocation
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectrum.numbering import mode_order
from tfsym.errors import LimitError, UnsupportedError, require_count
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import bits_for
from tfsym.polysys.solver import Route, solve


def check_size(problem: Problem, N: Any, limit: Any, is_coupled: bool = False) -> int:
    """Return N if the work that it needs is within the limit on the number of solutions."""
    limit, N = require_count("the limit", limit, 1, 10**9), require_count("N", N, 1, 10**9)
    if (most := max(limit // 16 // len(problem.equation.names), 4 if is_coupled else 8)) < N:
        raise LimitError(f"N is larger than the limit of {most}; use chebyshev, or raise --limit")
    if (bound := solution_bound(problem, N, is_coupled) or 0) > limit:
        size = f"{bound}" if bound < 10**9 else f"2^{bound.bit_length()}"
        raise LimitError(
            f"N = {N} has up to {size} solutions, more than the limit of {limit}, and twice as many take about eight"
            " times as long; use chebyshev, lower N, or raise the limit (--limit)"
        )
    return int(N)


def collocate(problem: Problem, N: int, digits: int, limit: int) -> Collocation:
    """Solve the collocation equations of one ODE with N free coefficients."""
    return Collocation(*solved(Equations.of(problem, check_size(problem, N, limit)), digits, limit))


def solved(
    equations: Equations, digits: int, limit: int, seeds: Sequence[Column] = ()
) -> tuple[Steps, tuple[Solution, ...], Route]:
    """`seeds` are further starts for the search, if the equations are no polynomials."""
    bits_for(digits)
    unknown = equations.problem.unknown
    if unknown and equations.is_polynomial and all(any(monomial[1:]) for monomial in equations.system.support):
        raise UnsupportedError(
            f"the equations have a continuum of solutions: one function solves them for every {unknown};"
            " add a condition that fixes the size of the solution"
        )
    found = solve(equations.system, limit) if equations.is_polynomial else search(equations, seeds)
    norms = fits(equations, [point.box for point in found.points])
    solutions = [Solution(equations, p, found.parametrisation, fit, digits) for p, fit in zip(found.points, norms)]
    return Steps(equations, found.eliminant), _ranked(equations, solutions), found.route


def _ranked(equations: Equations, solutions: Sequence[Solution]) -> tuple[Solution, ...]:
    ordered = sorted(solutions, key=lambda s: (not s.is_real, not s.has_interval, s.is_trivial, round(s.residual, 12)))
    if not equations.has_modes:
        return tuple(ordered)
    real = [solution for solution in ordered if solution.is_real and solution.has_interval]
    eigenvalues = [solution.point.box[0].real for solution in real]
    places = mode_order(equations.problem, eigenvalues, [s.residual for s in real], [s.fit.roughness for s in real])
    return (*(real[place] for place in places), *ordered[len(real) :])
