"""Solves a problem with a dead core: each live zone is a problem with a free end, at which it joins the core."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp import solver
from tfsym.bvp.cores.location import Edge, edges, is_met_at, levels_of, lowered
from tfsym.bvp.cores.result import EDGES, CoredSolution
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import OdeSolution
from tfsym.equation import tree
from tfsym.equation.balls import evaluate, real_ball
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.errors import ConvergenceError, InputError, TfsymError
from tfsym.numerics.precision import bits_for, working_precision

_ROUGH_DIGITS = 6  # of a first test, which most problems fail


def _solved(problem: Problem, digits: int, choice: Choice, points: Sequence[Constant] = ()) -> OdeSolution:
    computed, notes, _, zeros = solver.solve(problem, digits, points, choice)
    return OdeSolution._of(computed, digits, notes, zeros)


def _at_rest(point: Point) -> tuple[Condition, ...]:
    return Condition.setting(PointValue(0, 0, point), 0), Condition.setting(PointValue(0, 1, point), 0)


def _core(problem: Problem, digits: int) -> OdeSolution:
    flat = replace(problem.equation, left=tree.Unknown(2), right=tree.number(0), jumps=None)
    return _solved(Problem(flat, _at_rest(ZERO)), digits, Choice())


def _zone(side: int, condition: Condition, edge: Edge, digits: int) -> OdeSolution:
    """A free end lies to the right of all numbers, so that of the right zone is minus a name."""
    import numpy as np

    def profile(x: Any) -> Any:
        return np.interp(x, edge.x, edge.y)

    sign, failures = -1 if side else 1, []
    point = Constant.parameter(EDGES[side][1]) * sign
    problem = Problem(edge.equation, (*_at_rest(point), condition))
    for choice in (Choice(near=sign * edge.place, profiles={0: profile}), Choice(near=sign * edge.place), Choice()):
        try:
            found = _solved(problem, digits, choice)
        except (ConvergenceError, InputError, NotIsolated) as failure:
            failures.append(str(failure))
            continue
        if abs(sign * float(found.balls[0]) - edge.place) < abs(edge.x[-1] - edge.x[0]) / 100:
            return found
    cause = failures[0] if failures else "another solution was met"
    raise ConvergenceError(f"a dead core seems to end near {edge.place:.4g}, but that could not be confirmed: {cause}")


def _with_core_at(level: Constant, typed: Problem, digits: int) -> CoredSolution | None:
    problem = lowered(typed, level)
    live = [[c for c in problem.conditions if c.points == {end} and not is_met_at(ZERO, c)] for end in problem.points]
    counts = [sum(c.points == {end} for c in problem.conditions) for end in problem.points]
    is_open = (
        not own and not count and is_finite(end) and not problem.without_conditions().is_singular_at(end)
        for own, count, end in zip(live, counts, problem.points)
    )
    is_plain = all(
        count == 1 and is_finite(end) and max(at.order for at in own[0].arguments) < 2
        for own, count, end in zip(live, counts, problem.points)
        if own
    )
    if not any(live) or any(is_open) or not is_plain:
        return None
    with working_precision(64):
        rough = {side: next(edges(problem, side, own[0]), None) for side, own in enumerate(live) if own}
    found = {side: edge for side, edge in rough.items() if edge}
    if len(found) < len(rough) or (len(found) == 2 and _overlap(found[0], found[1])):
        return None
    zones = [_zone(side, live[side][0], found[side], digits) if side in found else None for side in (0, 1)]
    result = CoredSolution._joined(typed, level, _core(problem, digits), zones, digits)
    with working_precision(2 * bits_for(digits)):
        ends = (real_ball(end) if is_finite(end) else arb(str(end).replace("oo", "inf")) for end in problem.points)
        start, stop = (end if edge is None else edge for edge, end in zip(result._converted.edges(digits), ends))
        return None if stop < start else result


def _overlap(left: Edge, right: Edge) -> bool:
    """Tell whether two live zones plainly leave no room for a core."""
    return bool(left.place - right.place > (right.x[-1] - left.x[0]) / 1000)


def _touching(level: Constant, typed: Problem, side: int, digits: int) -> CoredSolution | None:
    """Return the solution that leaves the level at the end opposite to a side, if it meets the condition on that side.

    That is tested to twice the digits that are asked for, or that the problem was written with.
    """
    problem, tested = lowered(typed, level), 2 * max(digits, math.ceil(typed.depth * math.log10(2)))
    start, end = problem.points[side - 1], problem.points[side]
    live = [condition for condition in problem.conditions if not is_met_at(ZERO, condition)]
    if problem.is_infinite or [condition.points for condition in live] != [{end}]:
        return None
    zone = _solved(Problem(problem.equation, _at_rest(start)), _ROUGH_DIGITS, Choice(), problem.interval)
    for count in (_ROUGH_DIGITS, tested):
        balls = zone._converted.balls(live[0].arguments, count)
        with working_precision(2 * bits_for(count)):
            wide = [[ball * (1 + arb(0, arb(10) ** -count))] for ball in balls]
            if not (defect := evaluate(live[0].node, [arb(0)], wide, {})[0]).is_finite() or not defect.contains(0):
                return None
    return CoredSolution._joined(typed, level, _core(problem, digits), (None, zone) if side else (zone, None), digits)


def solution_of(problem: Problem, digits: int, points: Sequence[Constant], choice: Choice) -> OdeSolution:
    """Return the solution with a dead core, if there is one and no choice among solutions is made; else any other."""
    whole = problem.with_singular_ends()
    for level in levels_of(whole) if choice == Choice() else ():
        # At a pellet's critical modulus the core is its centre alone, and Newton's method is singular.
        for side in (side for side in (1, 0) if whole.without_conditions().is_singular_at(whole.points[side - 1])):
            with suppress(TfsymError):
                if (found := _touching(level, whole, side, digits)) is not None:
                    return found
        if (found := _with_core_at(level, whole, digits)) is not None:
            return found
    return _solved(problem, digits, choice, points)
