"""Reads a boundary- or initial-value problem, for every verb that takes one. It loads no solver."""

import re
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.api.equations import equation_of
from tfsym.bvp.problem import Problem
from tfsym.equation import tree
from tfsym.equation.conditions import Point
from tfsym.errors import InputError
from tfsym.notation.arguments import listed, read_expression, read_point, read_values
from tfsym.parse.conditions import INTEGRAL, integrals_refused, read_with_interfaces
from tfsym.parse.interfaces import refuse_jumps
from tfsym.parse.systems import read_system


def read_problem(equation: Any, given: Any, interval: Any, independent: Any, *other_inputs: Any) -> Problem:
    """Return the problem as it was typed, with all its parameters named."""
    for row in equation if isinstance(equation, list | tuple) else [equation]:
        if isinstance(row, str) and re.search(INTEGRAL, row):
            raise InputError(
                'an equation cannot hold an integral; write c for it, and give the condition "c = integral(...)"'
            )
    if isinstance(equation, list | tuple) and len(equation) != 1:
        ode: Any = read_system(equation, independent, given)
    else:
        ode = equation_of(
            equation[0] if isinstance(equation, list | tuple) else equation, independent, given, *other_inputs
        )
    ends = read_interval(interval)
    ode, conditions, integrals = read_with_interfaces(given, ode)
    return Problem(ode, (), ends).with_integrals(integrals, conditions)


def read_point_problem(equation: Any, given: Any, interval: Any, independent: Any, *other_inputs: Any) -> Problem:
    """Return it for a verb that takes conditions at points only."""
    if (problem := read_problem(equation, given, interval, independent, *other_inputs)).integrals:
        raise integrals_refused()
    refuse_jumps(problem.equation)
    return problem


def read_interval(interval: Any) -> tuple[Point, ...]:
    """Return its two ends, or none."""
    ends = [interval.start, interval.end] if getattr(interval, "is_Interval", False) else listed(interval)
    if interval is not None and len(ends) != 2:
        raise InputError("an interval has two ends, as in --interval 0,1")
    return tuple(map(read_point, ends))


def used_values(problem: Problem, values: Any) -> dict[str, Constant]:
    known = read_values(values)
    if strangers := known.keys() - problem.unknowns:
        raise InputError(f"a value is given for {min(strangers)}, which occurs nowhere")
    return known


def read_guess(given: Any, variable: str, aliases: Any = None) -> Any:
    """Return a Python function as it is, and anything else as a tree in the variable."""
    if callable(given) and not hasattr(given, "free_symbols"):
        return given
    if loose := tree.parameters_of(node := read_expression(given, variable, aliases)):
        raise InputError(f"the guess must be a function of {variable} alone, but it holds {min(loose)}")
    return node
