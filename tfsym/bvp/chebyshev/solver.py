"""The Chebyshev series of one equation under linear conditions on a fixed, finite interval, by collocation."""

from flint import arb, fmpq

from tfsym.algebra.constant import Constant
from tfsym.bvp.chebyshev.result import ChebyshevSolution
from tfsym.bvp.collocation import has_linear_residual, miscount
from tfsym.bvp.guess.polynomials import BITS, UserGuess, from_guess, polynomial_guesses, variants
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value, derivatives
from tfsym.bvp.spectral.convergence import converge
from tfsym.bvp.spectral.features import finest_piece, too_narrow
from tfsym.bvp.spectral.grid import GridIterate
from tfsym.bvp.spectral.solvability import obstacle
from tfsym.bvp.spectrum.chebyshev import NO_MODE, has_mode, is_pencil
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Condition, PointValue
from tfsym.errors import ConvergenceError, InputError, LimitError, UnsupportedError, require_count
from tfsym.numerics.columns import largest, scale_of
from tfsym.numerics.newton import NewtonFailure
from tfsym.numerics.precision import bits_for, working_precision


def checked_size(N: int | None, digits: int, limit: int) -> tuple[int | None, int]:
    bits_for(digits)
    limit, N = require_count("the limit", limit, 1, 10**6), None if N is None else require_count("N", N, 1, 10**9)
    if N is not None and limit < N:
        raise LimitError(f"N is larger than the limit of {limit}; raise it with --limit")
    return N, limit


def by_collocation(
    problem: Problem, N: int | None, digits: int, guess: UserGuess | None, near: Constant | None, limit: int
) -> ChebyshevSolution:
    """Return the solution from the first start that leads to one."""
    N, limit = checked_size(N, digits, limit)
    if (remark := miscount(problem)) is not None:
        raise InputError(obstacle(problem) or remark)
    if near is not None and problem.unknown is None:
        raise InputError("near chooses an eigenvalue, but the problem has no unknown; give a guess instead")
    with working_precision(BITS):
        if not isinstance(target := None if near is None else ball_of(near).mid(), arb | None):
            raise InputError("near must be real")
    first = None if guess is None else from_guess(problem, guess, target)
    if (remark := obstacle(problem)) is not None:
        raise UnsupportedError(remark)
    if first is not None and is_pencil(problem) and not has_mode(problem, [first]):
        raise ConvergenceError(NO_MODE)
    failures = []
    for start in polynomial_guesses(problem, target, N or limit) if first is None else variants(problem, first):
        posed, start = _normalised(problem, start) if problem.normalisation else (problem, start)
        try:
            stage = converge(posed, start, N, digits, limit)
        except NewtonFailure as error:
            failures.append(error)
            continue
        balls, eigenvalue = stage.balls()
        return ChebyshevSolution(posed, tuple(balls), len(stage.iterate.coefficients), digits, 0, stage.N, eigenvalue)
    cause = "there may be no solution or a family of them, or it needs a better start (--guess, --near)"
    if piece := finest_piece(problem, N or limit):
        cause = too_narrow(problem, piece, N or limit)
    elif has_linear_residual(problem) and problem.unknown is None:
        cause = "the problem is linear, so it seems to have no smooth solution, or infinitely many"
    raise ConvergenceError(f"{failures[0]}; {cause}")


def _normalised(problem: Problem, mode: GridIterate) -> tuple[Problem, GridIterate]:
    """Scale a mode to its condition. One that is tiny at the end, as a bound state is, is set to 1 near its peak."""
    _, order, point = problem.conditions[-1].arguments[0]
    with working_precision(BITS):
        slope = derivatives(mode.coefficients, ball_of(problem.half_width), order)[-1]
        if not abs(size := ball_value(slope, ball_of(problem.to_t(point)))) > largest(slope) * Tolerances.visible:
            shape = [coefficient / scale_of(mode.coefficients) for coefficient in mode.coefficients]
            points = (fmpq(k, 16) for k in sorted(range(-16, 17), key=abs))
            peak = max(points, key=lambda t: round(abs(float(ball_value(shape, arb(t)))), 2))
            problem = problem.normalised_by(Condition.setting(PointValue(0, 0, problem.to_x(Constant(peak))), 1))
            size = ball_value(mode.coefficients, arb(peak))
        size = arb(1) if size.mid().is_zero() else size.mid()
        return problem, GridIterate([(coefficient / size).mid() for coefficient in mode.coefficients], mode.eigenvalue)
