"""Reads `near`: one number, or "a=1, y'(0)=2" for any constants of a solution."""

from collections.abc import Mapping
from typing import Any

from tfsym.algebra.constant import ZERO
from tfsym.algebra.parts import is_real
from tfsym.algebra.values import decisive_ball
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.values import Quantity
from tfsym.equation.conditions import is_finite
from tfsym.errors import InputError, LimitError
from tfsym.notation.arguments import listed, read_constant, read_number
from tfsym.notation.points import with_imaginary_unit
from tfsym.parse.conditions import read_conditions

_LARGEST = 1e300  # the search is in doubles


def _number(given: Any) -> Any:
    """Return a float, or a complex number if it is not real."""
    ball = decisive_ball(value := read_number(with_imaginary_unit(read_constant(given)), "near"))
    if not abs(ball) < _LARGEST:
        raise LimitError(f"near is larger than the limit of {_LARGEST}")
    return float(ball.real) if is_real(value) else complex(ball)


def _quantity(problem: Problem, key: Any) -> Quantity:
    if (name := str(key).strip()) in problem.unknowns:
        return name
    if "(" in name:
        [condition] = read_conditions({key: 0}, problem.equation)
        if (
            condition.target is not None
            and condition.value == ZERO
            and is_finite(point := condition.arguments[0].point)
        ):
            if not is_real(point) or not point.parameters <= {*problem.free_names}:
                raise InputError(f"near takes values at points of the interval, not {name[:40]}")
            return condition.arguments[0]
    known = "".join(f"{unknown}, " for unknown in problem.unknowns)
    example = f"{problem.equation.names[0]}'(0)"
    raise InputError(f"near names {name[:40]}, but it takes {known}{'or ' * bool(known)}a value such as {example}")


def with_near(choice: Choice, problem: Problem, near: Any) -> Choice:
    if near is None:
        return choice
    if not isinstance(near, Mapping):
        if not any(isinstance(item, str) and "=" in item for item in listed(near)):
            return choice._replace(near=_number(near))
        if not all(isinstance(item, str) and item.count("=") == 1 for item in listed(near)):
            raise InputError('write near as one number, or as "a=1, b=2"')
        near = dict(item.split("=") for item in listed(near))
    nearby = {_quantity(problem, key): _number(value) for key, value in near.items()}
    if problem.unknowns[:1] == tuple(nearby) == problem.unknowns != ():
        return choice._replace(near=nearby[problem.unknowns[0]])
    return choice._replace(nearby=nearby)
