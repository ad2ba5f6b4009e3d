"""The named equations."""

from functools import cache
from typing import Any

from tfsym.equation.ode import Equation
from tfsym.equation.tree import Unknown
from tfsym.notation.arguments import read_expression

_FORCES = {"atom": "u^(3/2)/sqrt(x)", "magnetic": "sqrt(x*u)"}


@cache
def named_equation(name: str) -> Equation:
    return Equation(Unknown(2), read_expression(_FORCES[name], "x", {"u": Unknown(0)}), "u", "x")


def equation_name(given: Any) -> str | None:
    """Return "atom" or "magnetic" if that is what the user gave, otherwise None."""
    name = given.strip().lower() if isinstance(given, str) else None
    return name if name in _FORCES else None
