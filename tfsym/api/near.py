"""Reads `near`: one number, or "a=1, y'(0)=2" for any constants of a solution."""

from collections.abc import Mapping
from typing import Any

from tfsym.algebra.parts import is_real
from tfsym.algebra.values import decisive_ball
from tfsym.bvp.problem import Problem, in_order
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.values import Quantity
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.tree import Unknown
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


def is_inside(problem: Problem, point: Point) -> bool:
    if not is_finite(point) or not is_real(point) or not point.parameters <= {*problem.free_names}:
        return False
    ordered = in_order([*problem.points, point])
    is_open = bool(problem.free_names) or len(problem.points) < 2
    return is_open or point in problem.points or point not in (ordered[0], ordered[-1])


def _quantity(problem: Problem, key: Any) -> Quantity:
    if (name := str(key).strip()) in problem.unknowns:
        return name
    if "(" in name and (condition := read_conditions({key: 0}, problem.equation)[0]).node == Unknown(0):
        if not is_inside(problem, condition.arguments[0].point):
            raise InputError(f"near takes values at finite points of the interval, not {name[:40]}")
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
