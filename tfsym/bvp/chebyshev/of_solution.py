"""The Chebyshev series of what `solve` finds, for any problem that is not collocated."""

from dataclasses import replace

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.chebyshev.interpolation import interpolated, slopes_within
from tfsym.bvp.chebyshev.result import ChebyshevSolution, SystemChebyshev
from tfsym.bvp.chebyshev.sampling import GUARD_DIGITS, SolutionSampler
from tfsym.bvp.chebyshev.solver import checked_size
from tfsym.bvp.posing import NO_SCALE, map_of, needs_a_map
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solver import solve
from tfsym.equation.conditions import Point
from tfsym.errors import InputError


def by_interpolation(
    problem: Problem, N: int | None, digits: int, choice: Choice, limit: int, scale: Constant | None = None
) -> ChebyshevSolution | SystemChebyshev:
    checked_size(N, digits, limit)
    return of_solution(Converted(solve(problem, digits + GUARD_DIGITS, [], choice).solution), N, digits, limit, scale)


def of_solution(
    solution: Converted,
    N: int | None,
    digits: int,
    limit: int,
    scale: Constant | None = None,
    ends: tuple[Point, ...] = (),
) -> ChebyshevSolution | SystemChebyshev:
    """Return the series of a solution on its interval, or between `ends` that lie in it."""
    (N, limit), sampler = checked_size(N, digits, limit), SolutionSampler(solution, digits)
    problem, mapping = sampler.problem, None
    whole = map_of(problem) if len(problem.points) > 1 else None
    problem = replace(problem, conditions=(), ends=ends) if ends else problem
    if len(problem.points) < 2:
        raise InputError("the conditions do not show the interval; give it, as in --interval 0,1")
    sampler.reach((problem.points[0], problem.points[-1]))
    if needs_a_map(problem):
        mapping = replace(map_of(problem, centre=sampler.centre), slopes=slopes_within(whole, problem.points))
    if scale is not None and not (mapping and mapping.is_infinite):
        raise InputError(NO_SCALE)
    series = interpolated(problem, mapping, sampler, N, digits, limit, scale)
    eigenvalue, size = (
        sampler.constants.get(problem.unknown or "", arb(0)),
        N or max(function.length for function in series),
    )
    found = SystemChebyshev(dict(zip(problem.equation.names, series)), size, eigenvalue)
    return found if len(series) > 1 else found.one(problem.equation.dependent)
