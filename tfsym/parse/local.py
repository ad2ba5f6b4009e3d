"""The local variable and the opening terms of a series, from text or SymPy objects."""

import re
from collections.abc import Iterable
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.equation.ode import Equation
from tfsym.errors import InputError
from tfsym.local.recurrence.sides import LOCAL
from tfsym.local.solver import LocalVariable
from tfsym.notation import arguments
from tfsym.series.chart import Chart


def read_variable(variable: Any, equation: Equation) -> LocalVariable:
    """Read "1/x" or "z = 1/x"."""
    name = None
    if isinstance(variable, str) and "=" in variable:
        left, _, variable = variable.partition("=")
        name = arguments.read_name(left)
    definition = None if variable is None else arguments.read_expression(variable, equation.independent)
    if definition and (definition.is_constant or equation.dependent in tree.parameters_of(definition)):
        raise InputError(f"the local variable must be a function of {equation.independent}")
    return LocalVariable(name, definition)


def read_start(start: Any, equation: Equation, chart: Chart) -> tree.Node:
    """Read opening terms, in the local or the independent variable."""
    if isinstance(start, str):
        start = re.sub(
            rf"^\s*{re.escape(equation.dependent)}\s*=|\+\s*(\.\.\.|…)\s*$", lambda match: " " * len(match[0]), start
        )
    aliases = {chart.name: LOCAL, equation.independent: tree.Variable()}
    if "s" not in equation.parameters | chart.parameters:
        aliases.setdefault("s", LOCAL)
    node = arguments.read_expression(start, None, aliases)
    if equation.dependent in tree.parameters_of(node):
        raise InputError(f"the opening terms cannot hold {equation.dependent} itself")
    return node


def read_assumptions(given: Any) -> list[Constant]:
    """Return what some inequalities make positive: "n > 0", "0 < a < 1", or SymPy's."""
    positive = []
    for item in arguments.listed(given):
        if hasattr(item, "gts"):
            item = [item.gts, ">", item.lts]
        elif (
            not isinstance(item, str) or len(item := re.split(r"(<|>)=?", item.replace("≥", ">").replace("≤", "<"))) < 3
        ):
            raise InputError('an assumption is an inequality, such as "n > 0"')
        sides = [arguments.read_constant(side) for side in item[::2]]
        positive += [(a - b) * (1 if sign == ">" else -1) for a, sign, b in zip(sides, item[1::2], sides[1:])]
    if not all(value.parameters for value in positive):
        raise InputError("an assumption must hold a parameter")
    return positive


def symbol_assumptions(symbols: Iterable[Any]) -> list[Constant]:
    """Return the signs that SymPy symbols carry."""
    signs = ((symbol.name, 1 if symbol.is_nonnegative else -1 if symbol.is_nonpositive else 0) for symbol in symbols)
    return [Constant.parameter(name) * sign for name, sign in signs if sign]
