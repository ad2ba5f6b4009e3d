"""Guesses for Chebyshev collocation: the user's, a mode, an exact solution at small N, a bump, or that of `search`.

Polynomials come before the search, since they decide which of several solutions `chebyshev` gives.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import mul

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.collocation import has_linear_residual, is_linear_eigenproblem
from tfsym.bvp.exact.equations import solution_bound
from tfsym.bvp.exact.result import Collocation
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.solver import collocate
from tfsym.bvp.exact.table import CollocationTable
from tfsym.bvp.exact.trial import factored_trial
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import derivatives, interpolant, interpolation_points
from tfsym.bvp.spectral.convergence import distance, first_stage
from tfsym.bvp.spectral.grid import Grid, GridIterate, solve_on_grid
from tfsym.bvp.spectral.series import ChebyshevSeries
from tfsym.bvp.spectrum.chebyshev import NO_MODE, is_pencil, is_separated, matrix_mode
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.errors import ConvergenceError, InputError, TfsymError
from tfsym.numerics.columns import largest
from tfsym.numerics.newton import DAMPED, FULL_STEPS, NewtonFailure, Strategy, by_differences, newton
from tfsym.numerics.precision import working_precision

BITS = 512  # difference quotients of a guess lose half of them
_TERMS = 32  # of a guess, and the N at which the starts are surveyed
_SEARCH_TERMS = 601  # enough for a layer that the search resolves

EarlierResult = CollocationTable | Collocation | Solution | ChebyshevSeries
UserGuess = EarlierResult | tree.Node | Callable[[float], Constant]


def polynomial_guesses(problem: Problem, target: arb | None, most: int) -> Iterator[GridIterate]:
    """Yield starts, the likeliest first. `target` is near the eigenvalue, and `most` the largest N that will follow."""
    if has_linear_residual(problem) and problem.unknown is None:  # the start makes no difference
        yield from _bumps(problem, (0,), None)
        return
    if is_pencil(problem):
        if (mode := matrix_mode(problem, target, most)) is not None:
            yield mode
        elif not is_separated(problem):  # a larger N would only chase spurious modes
            if not (reached := _reached(problem, _rough_starts(problem, target))):
                raise ConvergenceError(NO_MODE)
            yield from reached
            return
    starts = list(_rough_starts(problem, target))
    if target is None and not is_linear_eigenproblem(problem):
        reached = _reached(problem, starts)
        if reached and all(iterate.is_constant(Tolerances.flat_series) for iterate in reached):
            reached += _reached(problem, _bumps(problem, (-3, 3, -6, 6), None))  # beyond the constant solution's pull
        if all(iterate.is_constant(Tolerances.flat_series) for iterate in reached):
            yield from _searched(problem)
        yield from sorted(reached, key=_smoothest_first)
    yield from starts


def variants(problem: Problem, start: GridIterate) -> Iterator[GridIterate]:
    """Yield a start, the branch at small N that is nearest it, and what it becomes with very few unknowns."""
    yield start
    if (found := _at_small_n(problem)) is not None and found.branches:
        with working_precision(64):
            nearest = min((branch.state() for branch in found.branches), key=lambda other: distance(start, other))
        yield nearest
    with suppress(NewtonFailure):
        yield solve_on_grid(problem, 6, solve_on_grid(problem, 2, start, 16, FULL_STEPS), 16, DAMPED)


def from_guess(problem: Problem, guess: UserGuess, target: arb | None) -> GridIterate:
    if isinstance(guess, CollocationTable):
        guess = guess.results[-1]
    if isinstance(guess, Collocation):
        guess = guess.required_physical() if target is None else _nearest(guess, target)[0]
    if isinstance(guess, Solution):
        if not guess.is_real:
            raise InputError("the guess must be real")
        earlier, iterate = guess.equations.problem, guess.state()
    elif isinstance(guess, ChebyshevSeries):
        earlier, iterate = guess.problem, guess.state(getattr(guess, "eigenvalue_ball", arb(0)))
    else:
        return _with_eigenvalue(problem, _fitted(problem, _interpolated(problem, guess)), target)
    if earlier.mapping or earlier.interval != problem.interval:
        raise InputError("the guess is a solution on another interval")
    keeps_eigenvalue = target is None and earlier.unknown and problem.unknown
    return iterate if keeps_eigenvalue else _with_eigenvalue(problem, iterate.coefficients, target)


def _interpolated(problem: Problem, guess: tree.Node | Callable[[float], Constant]) -> list[arb]:
    """Return the Chebyshev coefficients of an expression, or of a Python function of a float."""
    with working_precision(BITS):
        xs = problem.balls_at(interpolation_points(_TERMS))
        values = [ball_of(guess(float(x))) for x in xs] if callable(guess) else evaluate(guess, xs, [], {})
        if not all(isinstance(value, arb) and value.is_finite() for value in values):
            raise InputError("the guess must be real and finite on the interval")
        return [arb(0) if term.contains(0) else term.mid() for term in interpolant(values)]


def _fitted(problem: Problem, coefficients: list[arb]) -> list[arb]:
    """Return the multiple of a guess that meets the conditions, if there is one other than zero; else the guess."""
    with working_precision(BITS):
        grid = Grid(problem, _TERMS)
        at_zero, at_one = (grid.residual(GridIterate(c, arb(1)))[len(grid.t) :] for c in ([arb(0)], coefficients))
        slopes = [new - old for new, old in zip(at_one, at_zero)]
        factor = -sum(map(mul, slopes, at_zero), arb(0)) / sum(map(mul, slopes, slopes), arb(0))  # by least squares
        if largest([value + factor * s for s, value in zip(slopes, at_zero)]) < largest(at_zero) * Tolerances.visible:
            return [(factor * coefficient).mid() for coefficient in coefficients]
    return coefficients


def _with_eigenvalue(problem: Problem, coefficients: list[arb], target: arb | None) -> GridIterate:
    """Add the eigenvalue that was asked for, or else the one with the least residual, by the Gauss-Newton method."""
    if problem.unknown is None or target is not None:
        return GridIterate(coefficients, arb(0) if target is None else target)
    with working_precision(BITS):
        grid = Grid(problem, _TERMS)
        equations = by_differences(lambda point: grid.residual(GridIterate(coefficients, *point)), [arb(1)])
        try:
            point = newton(equations, [arb(1)], 64, Strategy(8, 1))[0]
        except NewtonFailure as failure:  # the last value is still a start
            point = failure.point or [arb(1)]
    return GridIterate(coefficients, *point)


def _at_small_n(problem: Problem) -> Collocation | None:
    """None if the problem is not polynomial, or has no real solution there."""
    with suppress(TfsymError):
        if solution_bound(problem, 1) is None:
            return None
        N = max(N for N in range(1, 5) if N == 1 or (solution_bound(problem, N) or 0) <= Tolerances.quick_solutions)
        found = collocate(problem, N, 15, Tolerances.quick_solutions)
        return None if found.first is None else found
    return None


def _nearest(found: Collocation, target: arb) -> list[Solution]:
    """Return the real solutions by the distance of their eigenvalues from the target, the branches first."""
    first = found.first or found.required_physical()
    real = [first, *(s for s in found.solutions if s.is_real and s is not first)]
    return sorted(real, key=lambda s: (s not in found.branches, float(abs(s.balls[0].real - target))))


def _rough_starts(problem: Problem, target: arb | None) -> Iterator[GridIterate]:
    if (found := _at_small_n(problem)) is not None:
        small = [found.first, *found.branches[1:]] if target is None else _nearest(found, target)
        yield from (solution.state() for solution in small[: Tolerances.max_guesses] if solution)
    yield from _bumps(problem, (0, 1, -1), target)


def _bumps(problem: Problem, heights: Iterable[int], target: arb | None) -> Iterator[GridIterate]:
    """Yield the simplest polynomial that meets the conditions, less multiples of the first free one."""
    trial = factored_trial(problem, 1)
    for height in heights:
        with working_precision(BITS):
            terms = [ball_of(term).mid() for term in trial.combined(0, [-height])]
        yield _with_eigenvalue(problem, terms, target)


def _searched(problem: Problem) -> Iterator[GridIterate]:
    """Yield the best solution that the search in doubles meets, unless it is constant."""
    from tfsym.bvp.boundary.closure import layouts
    from tfsym.bvp.guess.search import search

    with suppress(TfsymError):
        for guess in (guess for guess in search(layouts(problem), None, {}, {})[:1] if not guess.is_constant):
            with working_precision(64):
                values = guess.at(list(map(float, problem.balls_at(interpolation_points(_SEARCH_TERMS)))))[0]
                terms = [term.mid() for term in interpolant(list(map(arb, values.tolist())))]
                floor = largest(terms) * Tolerances.flat_guess
            length = 1 + max(n for n, term in enumerate(terms) if abs(term) >= floor)
            yield GridIterate(terms[:length], arb(guess.values.get(problem.unknown or "", 0)))


def _reached(problem: Problem, starts: Iterable[GridIterate]) -> list[GridIterate]:
    """Return the solutions to which the starts lead. On a long interval they may lead to several."""
    reached = []
    for start in starts:
        with suppress(NewtonFailure):
            reached.append(first_stage(problem, start, _TERMS).finer)
    return reached


def _smoothest_first(iterate: GridIterate) -> tuple[bool, float]:
    """Constants come last. The curvature is rounded, so that mirror images tie and the earlier start wins."""
    with working_precision(64):
        curvature = sum(term.mid() * term.mid() for term in derivatives(iterate.coefficients, arb(1), 2)[-1])
        return iterate.is_constant(Tolerances.flat_series), float(f"{float(curvature):.1e}")
