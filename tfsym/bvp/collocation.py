"""What can be told exactly of one equation and its conditions, for `collocate` and `chebyshev`."""

from collections.abc import Sequence
from functools import lru_cache

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import combination
from tfsym.algebra.zero import vanishes
from tfsym.bvp.problem import Problem, is_linear_in_leaves, vanishes_with
from tfsym.equation import tree
from tfsym.equation.change import as_parameters, flattened
from tfsym.equation.conditions import Condition, PointValue, Weights
from tfsym.equation.first_order import leaves_of
from tfsym.errors import DomainError, InputError


def independent_conditions(conditions: Sequence[Condition]) -> tuple[Condition, ...]:
    kept: list[Condition] = []
    for condition in conditions:
        if not condition.is_linear or (implied := _implied(condition.weights, kept)) is None:
            kept.append(condition)
        elif not vanishes(implied - condition.value):
            raise InputError("the conditions contradict each other")
    return tuple(kept)


def _implied(weights: Weights, conditions: Sequence[Condition]) -> Constant | None:
    """Return the value that linear conditions give a linear form, if they give one."""
    conditions = [condition for condition in conditions if condition.is_linear]
    forms = [weights, *(condition.weights for condition in conditions)]
    columns = list(dict.fromkeys(argument for form in forms for argument, _ in form))
    target, *rows = ([sum((w for at, w in form if at == column), ZERO) for column in columns] for form in forms)
    factors = combination(target, rows)
    return None if factors is None else dot([(f, condition.value) for f, condition in zip(factors, conditions)])


def implied_value(problem: Problem, order: int, point: Constant) -> Constant | None:
    """Return the value that the conditions give a derivative whatever the eigenvalue is, if they give one."""
    fixed = [condition for condition in problem.conditions if is_built_in(problem, condition)]
    return _implied(((PointValue(0, order, point), ONE),), fixed)


def is_built_in(problem: Problem, condition: Condition) -> bool:
    """Tell whether the trial functions meet a condition by themselves."""
    return condition.is_linear and condition.parameters.isdisjoint(problem.unknowns)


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
