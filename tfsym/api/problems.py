"""Reads the choice among the solutions of a problem, and solves it."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.api.complex import needs_parts, solved_by_parts
from tfsym.api.guesses import guessed
from tfsym.api.imaginary import imaginary_units
from tfsym.api.near import with_near
from tfsym.api.reading import read_problem
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.cores.driver import solution_of
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.equation import tree
from tfsym.errors import InputError, TfsymError, TfsymWarning, require_count
from tfsym.notation.points import IMAGINARY_NAMES, fixed_points
from tfsym.parse import echo

_OTHER_VARIABLES = ("y", "xi", "eta", "zeta", "rho", "tau", "theta", "phi")


def implied_variable(equation: Any, given: Any, interval: Any, values: Mapping[str, Constant]) -> str | None:
    """Return a name such as xi, if no variable occurs and the conditions are too few for it to be an unknown."""
    rows = equation if isinstance(equation, list | tuple) else [equation]
    text = " ".join(row for row in rows if isinstance(row, str))
    if not any(name in text and f"{name}'" not in text for name in _OTHER_VARIABLES):  # spares a second reading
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


def read_with_units(
    equation: Any, given: Any, interval: Any, independent: Any, values: Mapping[str, Constant], x: Any
) -> tuple[Problem, dict[str, Constant]]:
    """Return a problem, and those of i and I that are the imaginary unit in it once it has its `values`."""
    units: dict[str, Constant] = {}
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            problem = read_problem(equation, given, interval, independent)
        names = {*problem.unknowns}.union(*(value.parameters for value in values.values()))
        units = imaginary_units(problem, values, x) if names.intersection(IMAGINARY_NAMES) else {}
    finally:
        for warning in caught or ():
            if not str(warning.message).startswith(tuple(f"{name} is read as a parameter" for name in units)):
                warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    return problem, units


def read_choice(problem: Problem, guess: Any, near: Any, solution: int = 1) -> Choice:
    choice = with_near(guessed(problem, guess), problem, near)
    return choice._replace(place=require_count("solution", solution, 1, 50))


def solved(problem: Problem, x: Any, digits: int, choice: Choice) -> Any:
    """Return an `OdeSolution`, or a `ComplexSolution` if the problem, the choice or a point is complex."""
    points = fixed_points(x, problem.free_names)
    if needs_parts(problem, choice):
        result: Any = solved_by_parts(problem, points, digits, choice).with_table(x)
    else:
        result = solution_of(problem, digits, points, choice).with_table(x)
    for remark in result._singularity_remarks:
        warnings.warn(f"{remark}; the table stops there", TfsymWarning, stacklevel=4)
    return result
