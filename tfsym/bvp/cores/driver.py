"""Solves a problem with a dead core: each live zone is a problem with a free end, at which it joins the core."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp import solver
from tfsym.bvp.cores.location import Edge, edges, is_met_at, levels_of
from tfsym.bvp.cores.result import EDGES, CoredSolution
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import OdeSolution
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.errors import ConvergenceError, InputError, TfsymError
from tfsym.numerics.precision import bits_for, working_precision

_SHOOTING_BITS = 400  # so that a level does not swamp the tiny distance from it at which a shot starts


def _solved(problem: Problem, digits: int, choice: Choice, points: Sequence[Constant] = ()) -> OdeSolution:
    computed, notes, _, zeros = solver.solve(problem, digits, points, choice)
    return OdeSolution._of(computed, digits, notes, zeros)


def _at_rest(level: Constant, point: Point) -> tuple[Condition, ...]:
    return Condition.setting(PointValue(0, 0, point), level), Condition.setting(PointValue(0, 1, point), 0)


def _zone(level: Constant, side: int, condition: Condition, edge: Edge, digits: int) -> OdeSolution:
    """A free end lies to the right of all numbers, so that of the right zone is minus a name."""
    import numpy as np

    def profile(x: Any) -> Any:
        return np.interp(x, edge.x, edge.y)

    sign, failures = -1 if side else 1, []
    point = Constant.parameter(EDGES[side][1]) * sign
    problem = Problem(edge.equation, (*_at_rest(level, point), condition))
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


def _with_core_at(level: Constant, problem: Problem, digits: int) -> CoredSolution | None:
    live = [[c for c in problem.conditions if c.points == {end} and not is_met_at(level, c)] for end in problem.points]
    counts = [sum(c.points == {end} for c in problem.conditions) for end in problem.points]
    is_open = (not own and not count and is_finite(end) and not problem.without_conditions().is_singular_at(end)
               for own, count, end in zip(live, counts, problem.points))
    is_plain = all(count == 1 and is_finite(end) and max(at.order for at in own[0].arguments) < 2
                   for own, count, end in zip(live, counts, problem.points) if own)
    if not any(live) or any(is_open) or not is_plain:
        return None
    with working_precision(_SHOOTING_BITS):
        rough = {side: next(edges(problem, level, side, own[0]), None) for side, own in enumerate(live) if own}
    found = {side: edge for side, edge in rough.items() if edge}
    if len(found) < len(rough) or (len(found) == 2 and _overlap(found[0], found[1])):
        return None
    zones = [_zone(level, side, live[side][0], found[side], digits) if side in found else None for side in (0, 1)]
    flat = replace(problem.equation, left=tree.Unknown(2), right=tree.number(0), jumps=None)
    core = _solved(Problem(flat, _at_rest(level, ZERO)), digits, Choice())
    result = CoredSolution._joined(problem, core, zones, digits)
    with working_precision(2 * bits_for(digits)):
        ends = (real_ball(end) if is_finite(end) else arb(end.replace("oo", "inf")) for end in problem.points)
        start, stop = (end if edge is None else edge for edge, end in zip(result._converted.edges(digits), ends))
        return None if stop < start else result


def _overlap(left: Edge, right: Edge) -> bool:
    """Tell whether two live zones plainly leave no room for a core."""
    return bool(left.place - right.place > (right.x[-1] - left.x[0]) / 1000)


def solution_of(problem: Problem, digits: int, points: Sequence[Constant], choice: Choice) -> OdeSolution:
    """Return the solution with a dead core, if there is one and no choice among solutions is made; else any other."""
    whole = problem.with_singular_ends()
    for level in (levels := levels_of(whole) if choice == Choice() else []):
        if (found := _with_core_at(level, whole, digits)) is not None:
            return found
    try:
        return _solved(problem, digits, choice, points)
    except (ConvergenceError, NotIsolated):
        # At the critical modulus the core is one point, where Newton's method is singular unless it is told the value.
        for level, end in product(levels, filter(is_finite, whole.points)):
            if all(is_met_at(level, condition) for condition in whole.conditions if end in condition.points):
                with suppress(TfsymError):
                    touching = whole.with_condition(Condition.setting(PointValue(0, 0, end), level))
                    return _solved(touching, digits, choice, points)
        raise
