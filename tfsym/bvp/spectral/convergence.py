"""Raises N and the precision in steps, and estimates the error from a larger N and from what both grids miss.

The error is the distance to the solution at a larger N, so it is an estimate. It falls geometrically only where the
solution is analytic on the interval. See Boyd, Chebyshev and Fourier Spectral Methods (2001), chapters 2 and 6;
`tfsym.chebyshev` has an example.
"""

import math
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from flint import arb

from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.features import finest_piece, too_narrow
from tfsym.bvp.spectral.grid import GridIterate, solve_on_grid
from tfsym.bvp.spectral.probes import Missed, missed_by
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError
from tfsym.numerics.columns import largest, scale_of
from tfsym.numerics.newton import BRIEF, DAMPED, FULL_STEPS, NewtonFailure, Strategy
from tfsym.numerics.precision import bits_for, working_precision

_ADVICE = "raise N or its limit (--limit), or stretch that part with tfsym.change_variables"


class Stage(NamedTuple):
    """The solution at N, good to `bits` as a solution of its equations, and the one at a larger N."""

    N: int
    bits: int
    iterate: GridIterate
    finer: GridIterate
    missed: Missed | None = None  # by the larger N too

    def _agreement(self, other: GridIterate) -> float:
        with working_precision(64):
            apart = distance(other, self.finer, arb(2) ** -(self.bits // 2))
            error = Tolerances.error_safety * apart + arb(2) ** -self.bits
            return -float(error.log()) / math.log(2) if error.is_finite() else -math.inf

    @property
    def accuracy(self) -> float:
        """The bits on which the two agree and that no missed feature changes, less the safety factor."""
        return min(map(self._agreement, self._others))

    @property
    def _others(self) -> list[GridIterate]:
        return [self.iterate, self.missed.iterate] if self.missed else [self.iterate]

    @property
    def is_blind(self) -> bool:
        """Whether the error is mostly that of a feature between the points."""
        return self.accuracy < self._agreement(self.iterate) - 3

    def balls(self) -> tuple[list[arb], arb]:
        """Return the coefficients, those of the larger N included, and the eigenvalue, with their errors as radii."""
        iterate = self.iterate.resized(len(self.finer.coefficients))
        with working_precision(self.bits + 64):
            noise = arb(2) ** -self.bits
            floor = noise * largest(iterate.coefficients)
            others = [other.resized(len(iterate.coefficients)) for other in self._others]
            rows = zip(iterate.coefficients, self.finer.coefficients, *(other.coefficients for other in others))
            changes = ((term, sum(abs(c - fine) for c in rest)) for term, fine, *rest in rows)
            coefficients = [arb(term, Tolerances.error_safety * change + floor) for term, change in changes]
            shift = sum(abs(other.eigenvalue - self.finer.eigenvalue) for other in others)
            error = Tolerances.error_safety * shift + noise * (1 + abs(iterate.eigenvalue))
            return coefficients, arb(iterate.eigenvalue, error)


def distance(first: GridIterate, second: GridIterate, negligible: arb | float = 0.0) -> arb:
    """Return the relative distance of two solutions; an eigenvalue that is zero in effect counts absolutely."""
    size = max(len(first.coefficients), len(second.coefficients))
    pairs = zip(first.resized(size).coefficients, second.resized(size).coefficients)
    function = sum(abs(a - b) for a, b in pairs) / scale_of(second.coefficients)
    shift = abs(first.eigenvalue - second.eigenvalue)
    is_zero = abs(second.eigenvalue) <= shift / 4 + negligible
    return largest([function, shift if is_zero else shift / second.eigenvalue])


def _fft_size(problem: Problem, N: int) -> int:
    """Return the next N whose Fourier transforms have a length with small factors alone."""
    extra = 1 + (problem.unknown is not None)
    return next(n for n in count(N) if pow(30, 32, n + extra) == 0)


def solve_stage(problem: Problem, N: int, start: GridIterate, bits: int, strategy: Strategy = DAMPED) -> Stage:
    iterate = solve_on_grid(problem, N, start, bits, strategy)
    larger = _fft_size(problem, N + max(8, N // 2))
    return Stage(N, bits, iterate, solve_on_grid(problem, larger, iterate, bits, strategy, rough=True))


def _probed(problem: Problem, stage: Stage) -> Stage:
    return stage._replace(missed=missed_by(problem, stage.finer, stage.bits))


def first_stage(problem: Problem, start: GridIterate, most: int) -> Stage:
    """Return the first stage at which the solution is resolved at all."""
    floor = largest(start.coefficients) * 1e-6
    needed = max((n for n, coefficient in enumerate(start.coefficients) if abs(coefficient) > floor), default=0)
    n = min(most, _fft_size(problem, max(Tolerances.first_N, needed)))
    unresolved: list[tuple[GridIterate, Strategy]] = []
    while True:
        failure = None
        for iterate, strategy in [(start, DAMPED), *([(start, FULL_STEPS)] if n < 48 else []), *unresolved]:
            try:
                stage = solve_stage(problem, n, iterate, 96, strategy)
            except NewtonFailure as error:
                failure = failure or error
                continue
            if stage.accuracy >= Tolerances.resolved_bits:
                return stage
            unresolved, failure = [(stage.finer, DAMPED)], None
            break
        if n >= Tolerances.last_fresh_N and (piece := finest_piece(problem, 3 * most)):
            raise ConvergenceError(f"{too_narrow(problem, piece, most)}; {_ADVICE}")
        if failure is not None and n >= min(most, Tolerances.last_fresh_N):
            raise NewtonFailure(f"{failure} (tried up to N = {n})")
        if n >= most:
            raise NewtonFailure(f"N = {n} supports no digit: the solution changes wholly when N is raised")
        n = min(_fft_size(problem, 2 * n), most)


def converge(problem: Problem, start: GridIterate, N: int | None, digits: int, limit: int = Tolerances.max_N) -> Stage:
    """Return the solution at N, or if that is None, at an N that supports `digits` digits."""
    goal = bits_for(digits) - 12
    most_bits = goal + 48 if N is None else 2 * goal + 48  # the small coefficients have digits too
    stage, earlier = _probed(problem, first_stage(problem, start, N or limit)), (0, 0.0)
    while True:
        good = stage.accuracy
        needed = max(Tolerances.missed_feature_bits if N else goal, Tolerances.resolved_bits)
        if stage.missed and good < (needed if stage.is_blind else Tolerances.resolved_bits):
            piece = stage.missed.piece
            if (N or limit) <= stage.N or (N is None and piece.points > 1.5 * limit):
                raise ConvergenceError(f"{too_narrow(problem, piece, N or limit)}; {_ADVICE}")
            n = N or min(_fft_size(problem, max(2 * stage.N, int(piece.points / 1.5))), limit)
            stage, earlier = _probed(problem, solve_stage(problem, n, stage.finer, stage.bits)), (n, 0.0)
            continue
        is_rounding = good > stage.bits - 16  # more precision is needed to see what N supports
        if good >= goal if N is None else stage.N == N and (stage.bits == most_bits or not is_rounding):
            return stage
        gained, added = (good - earlier[1], stage.N - earlier[0]) if earlier[0] < stage.N else (max(good, 1), stage.N)
        rate = max(gained / added, 1e-3)  # bits for each coefficient
        n = N or stage.N + 4 + math.ceil(1.03 * (goal - good) / rate)
        is_predictable = (100 if good > 60 else 400) <= stage.N and earlier != (stage.N, 0.0)  # from the rate
        if N is None and not is_rounding and (limit <= stage.N or (is_predictable and n > 1.5 * limit)):
            fast = finest_piece(problem, limit // 8)
            cause = f"the equation varies fast near {fast.where(problem)}" if fast else "the solution may be singular"
            # With hardly a digit, this may be an artefact of the grid, which another start would avoid.
            raise (NewtonFailure if good < 16 and fast is None else ConvergenceError)(
                f"N = {stage.N} supports {int(good * math.log10(2))} digits, and {digits} would need N beyond the limit"
                f" of {limit}; {cause}. Ask for fewer digits, give N, or raise the limit (--limit)"
            )
        n = stage.N if is_rounding and N is None else min(_fft_size(problem, min(n, 3 * stage.N)), N or limit)
        bits = min(most_bits, 4 * stage.bits if is_rounding else 96 + int(1.3 * good * n / stage.N))
        earlier, stage = (stage.N, good), _probed(problem, solve_stage(problem, n, stage.finer, bits))
        if stage.accuracy < Tolerances.resolved_bits and stage.missed is None:
            raise NewtonFailure(f"the solution at N = {earlier[0]} does not persist when N is raised")


def nearby_solution(problem: Problem, start: GridIterate) -> GridIterate | None:
    """Return a solution of the ODE, good to about 1%, if Newton's method finds one close to `start`."""
    with suppress(ConvergenceError):
        stage = solve_stage(problem, max(24, len(start.coefficients)), start, 32, BRIEF)
        if stage.accuracy > 5 and distance(start, stage.finer) < 1 and _probed(problem, stage).accuracy > 5:
            return stage.finer
    return None
