"""Where Newton's method starts: the user's guess, a mode of a linear eigenproblem, or a solution at small N."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from operator import mul

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.basis import ball_value, derivatives
from tfsym.bvp.chebyshev.convergence import converge, distance, first_stage
from tfsym.bvp.chebyshev.features import finest_piece, too_narrow
from tfsym.bvp.chebyshev.grid import Grid, State, solve_on_grid
from tfsym.bvp.chebyshev.modes import NO_MODE, has_mode, is_pencil, is_separated, matrix_mode
from tfsym.bvp.chebyshev.result import ChebyshevSeries, ChebyshevSolution
from tfsym.bvp.chebyshev.solvability import obstacle
from tfsym.bvp.exact.equations import solution_bound
from tfsym.bvp.exact.result import Collocation, collocate
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.sweep import CollocationTable
from tfsym.bvp.exact.trial import build_trial
from tfsym.bvp.problem import BoundaryProblem, as_general, miscount
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.ode import Condition, Sample
from tfsym.errors import ConvergenceError, InputError, LimitError, TfsymError, UnsupportedError, require_count
from tfsym.numerics.columns import largest, scale_of
from tfsym.numerics.newton import DAMPED, FULL_STEPS, NewtonFailure, Strategy, by_differences, newton
from tfsym.numerics.precision import bits_for, working_precision

_BITS = 512
_GUESS_TERMS = 32
_SKETCH_TERMS = 600
_SMALL_BOUND = 40
_TRIED = 3
_SURVEY_N = 32
_FLAT = 1e-9
_TALL = (-3, 3, -6, 6)

Earlier = CollocationTable | Collocation | Solution | ChebyshevSeries
Guess = Earlier | tree.Node | Callable[[float], Constant]


def solve(
    problem: BoundaryProblem, N: int | None, digits: int, guess: Guess | None, near: Constant | None, limit: int
) -> ChebyshevSolution:
    """Return the solution from the first start that leads to one."""
    bits_for(digits)
    limit = require_count("the limit", limit, 1, 10**6)
    N = None if N is None else require_count("N", N, 1, 10**9)
    if N is not None and limit < N:
        raise LimitError(f"N is larger than the limit of {limit}; raise it with --limit")
    if (remark := miscount(problem)) is not None:
        raise InputError(obstacle(problem) or remark)
    target = None if near is None else _target(problem, near)
    first = None if guess is None else _from_guess(problem, guess, target)
    if (remark := obstacle(problem)) is not None:
        raise UnsupportedError(remark)
    if first is not None and is_pencil(problem) and not has_mode(problem, [first]):
        raise ConvergenceError(NO_MODE)
    failures = []
    for start in _starts(problem, target, N or limit) if first is None else _variants(problem, first):
        posed = _well_normalised(problem, start) if problem.normalised else problem
        try:
            stage = converge(posed, _rescaled(posed, start) if problem.normalised else start, N, digits, limit)
        except NewtonFailure as error:
            failures.append(error)
            continue
        coefficients, eigenvalue = stage.balls()
        return ChebyshevSolution(posed, tuple(coefficients), len(stage.state[0]), digits, 0, stage.N, eigenvalue)
    if piece := finest_piece(problem, N or limit):
        raise ConvergenceError(f"{failures[0]}; {too_narrow(problem, piece, N or limit)}")
    if problem.is_linear and problem.unknown is None:
        cause = "the problem is linear, so it seems to have no smooth solution, or infinitely many"
        raise ConvergenceError(f"{failures[0]}; {cause}")
    cause = "there may be no solution or a family of them, or it needs a better start (--guess, --near)"
    raise ConvergenceError(f"{failures[0]}; {cause}")


def _variants(problem: BoundaryProblem, start: State) -> Iterator[State]:
    """Yield a start, the branch at small N that is nearest it, and what it becomes with very few unknowns."""
    yield start
    found = _at_small_n(problem)
    if found is not None and found.branches:
        with working_precision(64):
            nearest = min((branch.state() for branch in found.branches), key=lambda state: distance(start, state))
        yield nearest
    with suppress(NewtonFailure):
        yield solve_on_grid(problem, 6, solve_on_grid(problem, 2, start, 16, FULL_STEPS), 16, DAMPED)


def _at_small_n(problem: BoundaryProblem) -> Collocation | None:
    """None if the problem is not polynomial, or has no real solution there."""
    with suppress(TfsymError):
        N = max(N for N in range(1, 5) if N == 1 or solution_bound(problem, N) <= _SMALL_BOUND)
        found = collocate(problem, N, 15, _SMALL_BOUND)
        return None if found.first is None else found
    return None


def _target(problem: BoundaryProblem, near: Constant) -> arb:
    if problem.unknown is None:
        raise InputError("near chooses an eigenvalue, but the problem has no unknown; give a guess instead")
    with working_precision(_BITS):
        target = ball_of(near)
    if not isinstance(target, arb):
        raise InputError("near must be real")
    return target.mid()


def _from_guess(problem: BoundaryProblem, guess: Guess, target: arb | None) -> State:
    if isinstance(guess, CollocationTable):
        guess = guess.results[-1]
    if isinstance(guess, Collocation):
        guess = guess.required_physical() if target is None else _nearest(guess, target)[0]
    if isinstance(guess, Solution):
        if not guess.is_real:
            raise InputError("the guess must be real")
        own, state = guess.equations.problem, guess.state()
    elif isinstance(guess, ChebyshevSeries):
        own, state = guess.problem, guess.state(getattr(guess, "eigenvalue_ball", arb(0)))
    else:
        return _with_eigenvalue(problem, _fitted(problem, _interpolated(problem, guess)), target)
    if own.interval != problem.interval:
        raise InputError("the guess is a solution on another interval")
    if target is None and own.unknown and problem.unknown:
        return state
    return _with_eigenvalue(problem, state.coefficients, target)


def _interpolated(problem: BoundaryProblem, guess: tree.Node | Callable[[float], Constant]) -> list[arb]:
    """Return the Chebyshev coefficients of an expression, or of a Python function of a float."""
    name, count = problem.equation.independent, _GUESS_TERMS
    with working_precision(_BITS):
        points = [arb.cos_pi_fmpq(fmpq(2 * j + 1, 2 * count)) for j in range(count)]
        x = [ball_of(problem.interval[0]) + (t + 1) * ball_of(problem.half_width) for t in points]
        if callable(guess):
            values = [ball_of(guess(float(point))) for point in x]
        else:
            if loose := tree.parameters_of(guess):
                raise InputError(f"the guess must be a function of {name} alone, but it holds {min(loose)}")
            values = evaluate(guess, x, [], {})
        if not all(isinstance(value, arb) and value.is_finite() for value in values):
            raise InputError("the guess must be real and finite on the interval")
        sums = (arb(sum(value * t.chebyshev_t(n) for value, t in zip(values, points))) for n in range(count))
        return [
            arb(0) if total.contains(0) else (total * (2 if n else 1) / count).mid() for n, total in enumerate(sums)
        ]


def _least_squares(slopes: list[arb], values: list[arb]) -> arb:
    """Return the factor that takes `slopes` nearest to `values`; it is not finite if they are all zero."""
    return sum(map(mul, slopes, values), arb(0)) / sum(map(mul, slopes, slopes), arb(0))


def _fitted(problem: BoundaryProblem, coefficients: list[arb]) -> list[arb]:
    """Return the multiple of a guess that meets the conditions, if there is one other than zero; else the guess."""
    with working_precision(_BITS):
        grid = Grid(problem, _GUESS_TERMS)
        at_zero, at_one = (grid.residual(State(c, arb(1)))[len(grid.t) :] for c in ([arb(0)], coefficients))
        slopes = [new - old for new, old in zip(at_one, at_zero)]
        factor = -_least_squares(slopes, at_zero)
        if largest([value + factor * s for s, value in zip(slopes, at_zero)]) < largest(at_zero) / 1000:
            return [(factor * coefficient).mid() for coefficient in coefficients]
    return coefficients


def _with_eigenvalue(problem: BoundaryProblem, coefficients: list[arb], target: arb | None) -> State:
    """Add the eigenvalue that was asked for, or else the one with the least residual, by the Gauss-Newton method."""
    if problem.unknown is None or target is not None:
        return State(coefficients, arb(0) if target is None else target)
    with working_precision(_BITS):
        grid = Grid(problem, _GUESS_TERMS)
        equations = by_differences(lambda point: grid.residual(State(coefficients, *point)), [arb(1)])
        try:
            point = newton(equations, [arb(1)], 64, Strategy(8, 1))[0]
        except NewtonFailure as failure:  # the last value is still a start
            point = failure.point or [arb(1)]
    return State(coefficients, *point)


def _nearest(found: Collocation, target: arb) -> list[Solution]:
    """Return the real solutions by the distance of their eigenvalues from the target, the branches first."""
    first = found.first or found.required_physical()
    real = [first, *(s for s in found.solutions if s.is_real and s is not first)]
    return sorted(real, key=lambda s: (s not in found.branches, float(abs(s.balls[0].real - target))))


def _starts(problem: BoundaryProblem, target: arb | None, most: int) -> Iterator[State]:
    if problem.is_linear and problem.unknown is None:  # the start makes no difference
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
    if target is None and not problem.is_linear_eigenproblem:
        reached = _reached(problem, starts)
        if reached and all(state.is_constant(_FLAT) for state in reached):
            reached += _reached(problem, _bumps(problem, _TALL, None))  # beyond the pull of the constant solution
        if all(state.is_constant(_FLAT) for state in reached):
            yield from _sketched(problem)
        yield from sorted(reached, key=_smoothest_first)
    yield from starts


def _sketched(problem: BoundaryProblem) -> Iterator[State]:
    """Yield the best solution that the general solver's search meets, unless it is constant."""
    from numpy.polynomial.chebyshev import chebinterpolate

    from tfsym.bvp.shooting.layout import layouts
    from tfsym.bvp.shooting.search import search

    with suppress(TfsymError):
        for sketch in search(layouts(as_general(problem)), None, {}, {})[:1]:
            with working_precision(64):
                left, half = float(ball_of(problem.interval[0])), float(ball_of(problem.half_width))
            terms = chebinterpolate(lambda t: sketch.at(left + (t + 1) * half)[0], _SKETCH_TERMS)  # noqa: B023
            kept = max(n for n, term in enumerate(terms) if abs(term) >= 1e-4 * abs(terms).max())
            if not sketch.is_constant:
                yield State([*map(arb, terms[: kept + 1].tolist())], arb(sketch.values.get(problem.unknown or "", 0)))


def _reached(problem: BoundaryProblem, starts: Iterable[State]) -> list[State]:
    """Return the solutions to which the starts lead. On a long interval they may lead to several."""
    reached = []
    for start in starts:
        with suppress(NewtonFailure):
            reached.append(first_stage(problem, start, _SURVEY_N).finer)
    return reached


def _smoothest_first(state: State) -> tuple[bool, float]:
    """Constants come last. Mirror images tie, and the earlier start wins."""
    with working_precision(64):
        bends = derivatives(state.coefficients, arb(1), 2)[-1]
        return state.is_constant(_FLAT), float(f"{float(sum(bend.mid() * bend.mid() for bend in bends)):.1e}")


def _rough_starts(problem: BoundaryProblem, target: arb | None) -> Iterator[State]:
    if (found := _at_small_n(problem)) is not None:
        small = [found.first, *found.branches[1:]] if target is None else _nearest(found, target)
        yield from (solution.state() for solution in small[:_TRIED] if solution)
    yield from _bumps(problem, (0, 1, -1), target)


def _bumps(problem: BoundaryProblem, heights: tuple[int, ...], target: arb | None) -> Iterator[State]:
    """Yield the simplest polynomial that meets the conditions, plus multiples of the first free one."""
    trial = build_trial(problem, 1)
    for height in heights:
        with working_precision(_BITS):
            particular, bump = (State([ball_of(c) for c in p], arb(0)) for p in (trial.particular, trial.basis[0]))
            size = max(len(particular[0]), len(bump[0]))
            state = particular.resized(size).moved([*bump.resized(size)[0], arb(0)], height)
        yield _with_eigenvalue(problem, state.coefficients, target)


def _normalising_value(problem: BoundaryProblem, state: State) -> tuple[arb, arb]:
    """Return the left side of the condition that fixes the size, and the size that one would expect of it."""
    (sample, _), *_ = problem.conditions[-1].weights
    slope = derivatives(state.coefficients, ball_of(problem.half_width), sample.order)[-1]
    return ball_value(slope, ball_of(problem.to_t(sample.point))), largest(slope)


def _well_normalised(problem: BoundaryProblem, state: State) -> BoundaryProblem:
    """A mode that is tiny at the end, as a bound state is, is set to 1 near its peak instead."""
    with working_precision(_BITS):
        value, expected = _normalising_value(problem, state)
        if abs(value) > expected / 1000:
            return problem
        points = (fmpq(k, 16) for k in sorted(range(-16, 17), key=abs))
        shape = [coefficient / scale_of(state.coefficients) for coefficient in state.coefficients]
        peak = max(points, key=lambda t: round(abs(float(ball_value(shape, arb(t)))), 2))
    condition = Condition(((Sample(0, problem.to_x(Constant(peak))), ONE),), ONE)
    return replace(problem, conditions=(*problem.conditions[:-1], condition))


def _rescaled(problem: BoundaryProblem, state: State) -> State:
    with working_precision(_BITS):
        value = _normalising_value(problem, state)[0].mid()
        value = arb(1) if value.is_zero() else value
        return State([(coefficient / value).mid() for coefficient in state.coefficients], state.eigenvalue)
