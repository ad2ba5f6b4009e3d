"""The local variable and the opening terms of a series, from text or SymPy objects."""

import re
from typing import Any

from tfsym.equation import tree
from tfsym.equation.model import Equation
from tfsym.errors import InputError
from tfsym.local.sides import LOCAL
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
