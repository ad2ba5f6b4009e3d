"""What `collocate` and `chebyshev` ask of a problem, and what can be told exactly of one equation's conditions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import combination
from tfsym.algebra.zero import vanishes
from tfsym.bvp.problem import Problem, is_linear_in_leaves, vanishes_with
from tfsym.equation import tree
from tfsym.equation.change import as_parameters, flattened
from tfsym.equation.conditions import Condition, PointValue, Weights, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.errors import DomainError, InputError, UnsupportedError


def posed(problem: Problem, unknown: str | None, is_coupled: bool) -> Problem:
    """Return it on a fixed, finite interval, with `unknown` as its only parameter.

    It `is_coupled` if it was given as a list of equations, or has a condition that is not linear. Any other has its
    conditions made independent, and the functions below apply to it.
    """
    problem = problem.with_singular_ends() if is_coupled else problem
    if not all(map(is_finite, problem.points)):
        raise UnsupportedError(
            "the interval must be finite; cut it off, or map it to a finite one with tfsym.change_variables"
        )
    if free := [point for point in filter(is_finite, problem.points) if point.parameters]:
        raise InputError(
            f"the point {free[0]} must be a number; set it with --set, or scale a free end into the equation"
            " with tfsym.change_variables"
        )
    if problem.equation.order == 0 and not is_coupled:
        raise InputError(f"no derivative of {problem.equation.dependent} is left in the equation")
    if unknown is not None and unknown not in problem.unknowns:
        raise InputError(f"the unknown {unknown} is not a parameter of the equation or of its conditions")
    if loose := {*problem.unknowns} - {unknown}:
        hint = "" if unknown else f", or make it the eigenparameter (--unknown {min(loose)})"
        raise InputError(f"the parameter {min(loose)} needs a value (--set {min(loose)}=...){hint}")
    independent = problem.conditions if is_coupled else _independent(problem.conditions)
    if len(problem.points) < 2:
        raise InputError("the conditions do not show the interval; give it, as in --interval 0,1")
    problem = replace(problem, conditions=independent, ends=problem.interval)
    if is_coupled or not is_linear_eigenproblem(problem) or any(condition.value for condition in independent):
        return problem
    # Set to 1 the lowest derivative that may be non-zero at an end, a regular one if there is one.
    end = min(problem.interval, key=lambda end: degenerates_at(problem, end))
    order = next(k for k in range(len(independent) + 1) if implied_value(problem, k, end) is None)
    return problem.normalised_by(Condition.setting(PointValue(0, order, end), 1))


def _independent(conditions: Sequence[Condition]) -> tuple[Condition, ...]:
    kept: list[Condition] = []
    for condition in conditions:
        if (implied := _implied(condition.weights, kept)) is None:
            kept.append(condition)
        elif not vanishes(implied - condition.value):
            raise InputError("the conditions contradict each other")
    return tuple(kept)


def _implied(weights: Weights, conditions: Sequence[Condition]) -> Constant | None:
    """Return the value that linear conditions give a linear form, if they give one."""
    forms = [weights, *(condition.weights for condition in conditions)]
    columns = list(dict.fromkeys(argument for form in forms for argument, _ in form))
    target, *rows = ([sum((w for at, w in form if at == column), ZERO) for column in columns] for form in forms)
    factors = combination(target, rows)
    return None if factors is None else dot([(f, condition.value) for f, condition in zip(factors, conditions)])


def implied_value(problem: Problem, order: int, point: Constant) -> Constant | None:
    """Return the value that the conditions give a derivative whatever the eigenvalue is, if they give one."""
    return _implied(((PointValue(0, order, point), ONE),), [c for c in problem.conditions if not c.parameters])


@lru_cache(maxsize=16)
def has_linear_residual(problem: Problem) -> bool:
    """Tell whether the equation is linear as it was written, which is how it is collocated."""
    return is_linear_in_leaves(problem.equation.residual)


@lru_cache(maxsize=16)
def is_linear_eigenproblem(problem: Problem) -> bool:
    """Tell whether there is an eigenparameter, and the equation is linear and homogeneous in the unknown function."""
    residual = problem.equation.residual
    return bool(problem.unknown) and has_linear_residual(problem) and vanishes_with(residual, leaves_of(residual))


def degenerates_at(problem: Problem, end: Constant) -> bool:
    """Tell whether the equation fails to give the highest derivative at an end."""
    equation = problem.equation
    leaves = {**as_parameters("", equation.dependent, equation.order), tree.Variable(): end}
    for k in range(equation.order):
        if (value := implied_value(problem, k, end)) is not None:
            leaves[tree.Unknown(k)] = value
    try:
        flattened(equation.residual, leaves)
        return vanishes(flattened(tree.partial(equation.residual, tree.Unknown(equation.order)), leaves)[0])
    except DomainError:
        return True


def miscount(problem: Problem) -> str | None:
    """Say so if there are too many or too few conditions; a singular end can stand for any number."""
    needed, count = problem.equation.order + len(problem.unknowns), len(problem.conditions)
    if count == needed or any(degenerates_at(problem, end) for end in problem.interval):
        return None
    kind = f"an equation of order {problem.equation.order}"
    if problem.normalisation:  # the user did not give that condition
        needed, count = needed - 1, count - 1
    elif problem.unknown:
        kind += " with an eigenparameter"
    return f"{kind} needs {needed} independent conditions, but there are {count}"
