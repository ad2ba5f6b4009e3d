"""Reads the choice among the solutions of a problem, and solves it."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import decisive_ball
from tfsym.api.guesses import guessed
from tfsym.api.reading import read_problem
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.cores.driver import solution_of
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import OdeSolution
from tfsym.equation import tree
from tfsym.errors import InputError, TfsymError, TfsymWarning, require_count
from tfsym.notation.arguments import read_number
from tfsym.notation.points import fixed_points
from tfsym.parse import echo

_OTHER_VARIABLES = ("xi", "eta", "zeta", "rho", "tau", "theta", "phi")


def implied_variable(equation: Any, given: Any, interval: Any, values: Mapping[str, Constant]) -> str | None:
    """Return a name such as xi, if no variable occurs and the conditions are too few for it to be an unknown."""
    rows = equation if isinstance(equation, list | tuple) else [equation]
    if not any(isinstance(row, str) and name in row for row in rows for name in _OTHER_VARIABLES):
        return None
    with warnings.catch_warnings(action="ignore"), echo.listening(), suppress(TfsymError):
        problem = read_problem(equation, given, interval, None).subs(values)
        names = problem.equation.parameters.intersection(_OTHER_VARIABLES).difference(problem.free_names)
        if len(names) != 1 or any(tree.Variable() in row.walk() for row in problem.equation.residuals):
            return None
        if len(problem.conditions) + problem.is_homogeneous >= problem.form.size + len(problem.unknowns):
            return None
        if problem.is_infinite:  # a limit may stand for several conditions
            with suppress(InputError):
                layouts(problem, missing=problem.is_homogeneous)
                return None
        read_problem(equation, given, interval, min(names))
        return min(names)
    return None


def read_choice(problem: Problem, guess: Any, near: Any, solution: int = 1) -> Choice:
    choice = guessed(problem, guess)
    target = None if near is None else decisive_ball(read_number(near, "near"))
    if target is not None and not target.imag.contains(0):
        raise InputError("near must be real")
    place = require_count("solution", solution, 1, 50)
    return choice._replace(near=None if target is None else float(target.real), place=place)


def solved(problem: Problem, x: Any, digits: int, choice: Choice) -> OdeSolution:
    result = solution_of(problem, digits, fixed_points(x, problem.free_names), choice).with_table(x)
    for remark in result._singularity_remarks:
        warnings.warn(f"{remark}; the table stops there", TfsymWarning, stacklevel=4)
    return result
