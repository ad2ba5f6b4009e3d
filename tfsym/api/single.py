"""`solve` at one value of every parameter: chooses between the levels of an eigenproblem and one solution."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tfsym.algebra.values import enclose
from tfsym.api.complex import needs_parts, profiles_of
from tfsym.api.levels import read_nodes, solved_levels
from tfsym.api.problems import solved
from tfsym.bvp.complex.closing import is_eigenproblem, size_condition, splits, start_offset
from tfsym.bvp.complex.splitting import is_complex
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.complex_result import ComplexSolution
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.precision import working_precision

_MODE_DIGITS = 8  # of a mode that only starts the search for its multiple
_SAME_LEVEL = 1e-6  # relative


def checked(problem: Problem) -> Problem:
    """A complex problem is checked in its parts."""
    if is_complex(problem) or start_offset(problem):
        next(splits(problem)).real.checked()
        return problem
    return problem.checked()


def unchanged(solution: Any) -> Any:
    return solution


def _sized(problem: Problem, size: Condition, x: Any, digits: int, mode: Any) -> Any:
    """Return the solution that is a multiple of a mode."""
    mode, [name] = mode if isinstance(mode, ComplexSolution) else ComplexSolution._of(mode), problem.unknowns
    value, balls = complex(mode.constants[name]), mode._values.on_axis(size.arguments, _MODE_DIGITS)
    unfit = ConvergenceError(f"the mode with {name} = {mode.constants[name]} cannot take the given size; leave it out")
    with working_precision(64):
        known = {name: mode._values.on_axis([name], None)[0]}
        measure = sum(enclose(weight, known) * ball for (_, weight), ball in zip(size.weights, balls))
        if not (factor := enclose(size.value, known) / measure).is_finite():
            raise unfit
    found = solved(problem, x, digits, Choice(near=value, profiles=profiles_of(mode, complex(factor))))
    if abs(complex(found.constants[name]) - value) > _SAME_LEVEL * (abs(value) or 1):
        raise unfit
    return replace(found, remarks=(*mode.remarks, *found.remarks))


def solved_once(
    problem: Problem, x: Any, digits: int, choice: Choice, nodes: Any, levels: int | None, finish: Callable[[Any], Any]
) -> Any:
    if choice.nearby and is_eigenproblem(problem):
        raise InputError(f"the size of a mode is arbitrary, so near takes only a value of {problem.unknown}")
    if not needs_parts(problem, choice) or is_eigenproblem(problem):
        return solved_levels(problem, x, digits, choice, nodes, levels, finish)
    if not (choice.nearby or choice.has_guess) and (size := size_condition(problem)):
        free = problem.keeping(condition for condition in problem.conditions if condition != size)

        def sized(mode: Any) -> Any:
            return finish(_sized(problem, size, x, digits, mode))

        try:
            return solved_levels(free, None, _MODE_DIGITS, choice, nodes, levels, sized)
        except (ConvergenceError, InputError):
            if levels is not None:  # else the search may find a mode that takes the size
                raise
    if levels is not None:
        raise InputError("--levels lists the eigenvalues of a linear problem with one unknown")
    return finish(solved(problem, x, digits, choice._replace(nodes=read_nodes(nodes, Tolerances.max_levels)[0][0])))
