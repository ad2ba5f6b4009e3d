"""Chooses the route for a problem of `solve`. The solution must be real, isolated and analytic inside the interval."""

from collections.abc import Sequence
from dataclasses import replace

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.problem import Problem, in_order
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.direct import initial_value, linear
from tfsym.bvp.routes.eigenvalues import eigenproblem
from tfsym.bvp.routes.nonlinear import nonlinear
from tfsym.bvp.routes.refinement import Choice, Request, Solved
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import InputError


def solve(problem: Problem, digits: int, points: Sequence[Constant], choice: Choice) -> Solved:
    """Return the solution, good for `digits` digits of its constants, and of its functions and slopes at `points`."""
    problem, request = problem.with_singular_ends(), Request(MultipleShooting, needed_bits(digits), points, choice)
    if problem.is_initial and is_finite(problem.points[0]):
        if choice != Choice():
            raise InputError(
                "an initial-value problem has one solution; leave out --nodes, --near, --guess and --solution"
            )
        return initial_value(problem, request)
    if problem.is_initial:
        problem = _reaching(problem, points)
    _check_translation(problem)
    if choice.near is not None and not problem.unknowns:
        raise InputError("near chooses the value of an unknown, but the problem has none; give a guess instead")
    if problem.is_homogeneous and len(problem.unknowns) == 1 and not problem.free_names:
        return eigenproblem(problem, request)
    if problem.is_linear and not problem.unknowns:
        return linear(problem, request)
    return nonlinear(problem.normalised_at_left() if problem.is_homogeneous else problem, request)


def _reaching(problem: Problem, points: Sequence[Point]) -> Problem:
    """Where all the conditions stand at one infinite end, the interval reaches in as far as the table does."""
    usual = Constant((1 if problem.points[0] == "oo" else -1) if problem.is_singular_at(ZERO) else 0)
    ordered = in_order([*problem.points, usual, *points])
    return replace(problem, ends=(ordered[0], ordered[-1]))


def _check_translation(problem: Problem) -> None:
    is_autonomous = not any(tree.Variable() in rate.walk() for rate in problem.form.rates)
    if problem.points == ("-oo", "oo") and is_autonomous and not any(c.is_asymptotic for c in problem.conditions):
        name = problem.equation.dependent
        raise NotIsolated(
            "any shift of a solution is a solution, so they form a family;"
            f" fix its place by a condition on {name}(0) or {name}'(0)"
        )
