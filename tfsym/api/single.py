"""`solve` at one value of every parameter: chooses between the levels of an eigenproblem and one solution."""

from collections.abc import Callable
from typing import Any

from tfsym.api.complex import needs_parts
from tfsym.api.levels import read_nodes, solved_levels
from tfsym.api.problems import solved
from tfsym.bvp.complex.closing import is_eigenproblem, splits, start_offset
from tfsym.bvp.complex.splitting import is_complex
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import InputError


def checked(problem: Problem) -> Problem:
    """A complex problem is checked in its parts."""
    if is_complex(problem) or start_offset(problem):
        next(splits(problem)).real.checked()
        return problem
    return problem.checked()


def solved_once(
    problem: Problem, x: Any, digits: int, choice: Choice, nodes: Any, levels: int | None, finish: Callable[[Any], Any]
) -> Any:
    if choice.nearby and is_eigenproblem(problem):
        raise InputError(f"the size of a mode is arbitrary, so near takes only a value of {problem.unknown}")
    if not needs_parts(problem, choice) or is_eigenproblem(problem):
        return solved_levels(problem, x, digits, choice, nodes, levels, finish)
    if levels is not None:
        raise InputError("--levels lists the eigenvalues of a linear, homogeneous problem with one unknown")
    return finish(solved(problem, x, digits, choice._replace(nodes=read_nodes(nodes, Tolerances.max_nodes)[0][0])))
