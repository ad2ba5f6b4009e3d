"""Raises N and the precision in steps, and estimates the error from the solution at a larger N."""

import math
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from flint import arb

from tfsym.algebra.precision import bits_for, working_precision
from tfsym.collocation.newton import BRIEF, DAMPED, FULL_STEPS, NewtonFailure, State, Strategy, newton
from tfsym.collocation.pointwise import largest, scale_of
from tfsym.collocation.problem import Problem
from tfsym.errors import ConvergenceError

DEFAULT_LIMIT = 2000
_FIRST_N = 16
_LAST_FRESH_START = 128  # a start from which Newton's method still fails at this N is given up
_RESOLVED = 3  # bits
# N grows by half for the comparison, so this covers any error that falls at least as fast as N^-0.71.
_SAFETY = 4


class Stage(NamedTuple):
    """The solution at N, good to `bits` as a solution of its equations, and the one at a larger N."""

    N: int
    bits: int
    state: State
    finer: State

    @property
    def accuracy(self) -> float:
        """The bits on which the two agree, less the safety factor."""
        with working_precision(64):
            error = _SAFETY * distance(self.state, self.finer, arb(2) ** -(self.bits // 2)) + arb(2) ** -self.bits
            return -float(error.log()) / math.log(2)

    def balls(self) -> tuple[list[arb], arb]:
        """Return the coefficients, those of the larger N included, and the eigenvalue, with their errors as radii."""
        state = self.state.resized(len(self.finer.coefficients))
        with working_precision(self.bits + 64):
            noise = arb(2) ** -self.bits
            floor = noise * largest(state.coefficients)
            pairs = zip(state.coefficients, self.finer.coefficients)
            coefficients = [arb(own, _SAFETY * abs(own - other) + floor) for own, other in pairs]
            error = _SAFETY * abs(state.eigenvalue - self.finer.eigenvalue) + noise * (1 + abs(state.eigenvalue))
            return coefficients, arb(state.eigenvalue, error)


def distance(first: State, second: State, negligible: arb | float = 0.0) -> arb:
    """Return the relative distance of two solutions; an eigenvalue that is zero in effect counts absolutely."""
    size = max(len(first.coefficients), len(second.coefficients))
    pairs = zip(first.resized(size).coefficients, second.resized(size).coefficients)
    function = sum(abs(a - b) for a, b in pairs) / scale_of(second.coefficients)
    shift = abs(first.eigenvalue - second.eigenvalue)
    is_zero = abs(second.eigenvalue) <= shift / 4 + negligible
    return largest([function, shift if is_zero else shift / second.eigenvalue])


def _quick(problem: Problem, N: int) -> int:
    """Return the next N whose Fourier transforms have a length with small factors alone."""
    extra = 1 + (problem.unknown is not None)
    return next(n for n in count(N) if pow(30, 32, n + extra) == 0)


def solve_stage(problem: Problem, N: int, start: State, bits: int, strategy: Strategy = DAMPED) -> Stage:
    state = newton(problem, N, start, bits, strategy)
    return Stage(
        N, bits, state, newton(problem, _quick(problem, N + max(8, N // 2)), state, bits, strategy, rough=True)
    )


def first_stage(problem: Problem, start: State, most: int) -> Stage:
    """Return the first stage at which the solution is resolved at all."""
    floor = largest(start.coefficients) * 1e-6
    needed = max((n for n, coefficient in enumerate(start.coefficients) if abs(coefficient) > floor), default=0)
    n = min(most, _quick(problem, max(_FIRST_N, needed)))
    unresolved: list[tuple[State, Strategy]] = []
    while True:
        failure = None
        for state, strategy in [(start, DAMPED), *[(start, FULL_STEPS)] * (n < 48), *unresolved]:
            try:
                stage = solve_stage(problem, n, state, 96, strategy)
            except NewtonFailure as error:
                failure = failure or error
                continue
            if stage.accuracy >= _RESOLVED:
                return stage
            unresolved, failure = [(stage.finer, DAMPED)], None
            break
        if failure is not None and n >= min(most, _LAST_FRESH_START):
            raise NewtonFailure(f"{failure} (tried up to N = {n})")
        if n >= most:
            raise NewtonFailure(f"N = {n} supports no digit: the solution changes wholly when N is raised")
        n = min(_quick(problem, 2 * n), most)


def converge(problem: Problem, start: State, N: int | None, digits: int, limit: int = DEFAULT_LIMIT) -> Stage:
    """Return the solution at N, or if that is None, at an N that supports `digits` digits."""
    goal = bits_for(digits) - 12
    most_bits = goal + 48 if N is None else 2 * goal + 48  # the small coefficients have digits too
    stage, earlier = first_stage(problem, start, N or limit), (0, 0.0)
    while True:
        held = stage.accuracy
        is_rounding = held > stage.bits - 16  # more precision is needed to see what N supports
        if held >= goal if N is None else stage.N == N and (stage.bits == most_bits or not is_rounding):
            return stage
        rate = max((held - earlier[1]) / (stage.N - earlier[0]), 1e-3) if earlier[0] < stage.N else held / stage.N
        n = N or stage.N + 4 + math.ceil(1.03 * (goal - held) / rate)
        is_predictable = (100 if held > 60 else 400) <= stage.N
        if N is None and not is_rounding and (limit <= stage.N or (is_predictable and n > 1.5 * limit)):
            # With hardly a digit, this may be an artefact of the grid, which another start would avoid.
            raise (NewtonFailure if held < 16 else ConvergenceError)(
                f"N = {stage.N} supports {int(held * math.log10(2))} digits, and {digits} would need N beyond the limit"
                f" of {limit}; the solution may be singular. Ask for fewer digits, give N, or raise the limit (--limit)"
            )
        n = stage.N if is_rounding and N is None else min(_quick(problem, min(n, 3 * stage.N)), N or limit)
        bits = min(most_bits, 4 * stage.bits if is_rounding else 96 + int(1.3 * held * n / stage.N))
        earlier, stage = (stage.N, held), solve_stage(problem, n, stage.finer, bits)
        if stage.accuracy < _RESOLVED:
            raise NewtonFailure(f"the solution at N = {earlier[0]} does not persist when N is raised")


def nearby_solution(problem: Problem, start: State) -> State | None:
    """Return a solution of the ODE, good to about 1%, if Newton's method finds one close to `start`."""
    with suppress(ConvergenceError):
        stage = solve_stage(problem, max(24, len(start.coefficients)), start, 32, BRIEF)
        if stage.accuracy > 5 and distance(start, stage.finer) < 1:
            return stage.finer
    return None
