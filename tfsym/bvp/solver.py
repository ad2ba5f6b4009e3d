"""Chooses the route for a problem of `solve`. The solution must be real, isolated and analytic inside the interval."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.discretisation import TooManySteps
from tfsym.bvp.forms.choice import forms
from tfsym.bvp.jumps import check_jumps
from tfsym.bvp.problem import Problem, in_order
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.direct import initial_value, linear
from tfsym.bvp.routes.eigenvalues import eigenproblem, with_data
from tfsym.bvp.routes.nonlinear import nonlinear
from tfsym.bvp.routes.refinement import Choice, Request, Solved
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.solution.asymptotes import Disproved, check_limits
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.precision import working_precision


def solve(problem: Problem, digits: int, points: Sequence[Constant], choice: Choice) -> Solved:
    """Return the solution, good for `digits` digits of its constants, and of its functions and slopes at `points`.

    It is that of one of the problem's `forms`; `Converted` gives it in the user's variables.
    """
    problem = problem.with_singular_ends()
    notes = check_jumps(problem, points)
    if problem.is_initial and is_finite(problem.points[0]) and choice != Choice():
        raise InputError("an initial-value problem has one solution; leave out --nodes, --near, --guess and --solution")
    if problem.is_initial and not is_finite(problem.points[0]):
        problem = _reaching(problem, points)
    _check_translation(problem)
    if choice.near is not None and not problem.unknowns:
        raise InputError("near chooses the value of an unknown, but the problem has none; give a guess instead")
    if choice.profiles:  # only now is the interval known, onto which an earlier solution is stretched
        from tfsym.bvp.guess.carried import Profile

        profiles = {j: one.on(problem) if isinstance(one, Profile) else one for j, one in choice.profiles.items()}
        choice = choice._replace(profiles=profiles)
    failures, too_long = list[Exception](), list[Constant]()
    for form in forms(problem, _leaves_leftwards(problem, points)):
        if form.scaling.origin in too_long:  # no change of scale saves steps, but a series at infinity gains by a shift
            continue
        places = [place for place in map(form.scaling.scaled_point, points) if is_finite(place)]
        try:
            return _by_route(
                form, Request(MultipleShooting, needed_bits(digits), places, _scaled(choice, form))
            ).noting(*notes)
        except (ConvergenceError, InputError) as failure:
            if isinstance(failure, InputError) and not problem.free_names:  # another search may find another free end
                raise
            failures.append(failure)
            too_long += [form.scaling.origin] * isinstance(failure, TooManySteps)
            if isinstance(failure, Disproved) or (too_long and not problem.is_infinite):
                break
    raise failures[0]


def _leaves_leftwards(problem: Problem, points: Sequence[Constant]) -> bool:
    """A solution leaves a singular point on one side: the right, unless the table lies on the left."""
    if not problem.is_initial or not problem.is_singular_at(start := problem.points[0]):
        return False
    ordered = in_order([start, *points])
    return ordered[0] != start == ordered[-1]


def _by_route(problem: Problem, request: Request) -> Solved:
    if problem.is_initial:
        return initial_value(problem, request)
    if not problem.unknowns:
        check_limits(problem, {})
    if problem.integrals:
        from tfsym.bvp.routes.integral_size import IntegralSize

        if size := IntegralSize.of(problem):
            return eigenproblem(size.free, request, size)
    if problem.is_linear and len(problem.unknowns) == 1 and not problem.free_names:
        return eigenproblem(problem, request) if problem.is_homogeneous else with_data(problem, request)
    if problem.is_linear and not problem.unknowns:
        return linear(problem, request)
    return nonlinear(problem.normalised_at_left() if problem.is_homogeneous else problem, request)


def _scaled(choice: Choice, problem: Problem) -> Choice:
    """Return the user's first value and guesses in the variables of a problem."""
    scaling, near = problem.scaling, choice.near

    def profile(given: Any, function: int, order: int, size: Constant) -> Any:
        """A guess for a function that only names a slope is integrated, from the values at the left end or from 0."""

        def values(s: Any) -> Any:
            from scipy.integrate import cumulative_trapezoid

            found = given(_float(scaling.origin) + _float(scaling.length) * s) / _float(size)
            for start in (problem.given(function, k, problem.points[0]) for k in reversed(range(order))):
                is_known = isinstance(start, tree.Value) and not start.constant.parameters
                found = cumulative_trapezoid(found, s, initial=0)
                found += _float(tree.constant_value(start)) if start and is_known else 0
            return found

        return values

    if near is not None and problem.original:
        offset, factor = scaling.of_unknown(min(problem.unknowns, key=lambda name: name in problem.free_names))
        near = (near - _float(offset)) / _float(factor)
    if choice.earlier:
        from tfsym.bvp.guess.carried import Carried

        row = Carried(choice.earlier, problem, {}).row
        return choice._replace(near=near, profiles={j: partial(row, j, 0) for j in range(len(problem.equation.names))})
    if problem.original is None:
        return choice
    lowest_last = sorted(choice.profiles, key=lambda j: -scaling.source(j).order)
    profiles = {scaling.source(j).function: profile(choice.profiles[j], *scaling.source(j)) for j in lowest_last}
    return choice._replace(near=near, profiles=profiles)


def _float(constant: Constant) -> float:
    with working_precision(64):
        return float(real_ball(constant))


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
