"""The equation that the user means: one of the named two, or their own."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tfsym.equation.ode import Equation
from tfsym.errors import InputError
from tfsym.notation.arguments import read_name, symbols_of
from tfsym.parse.equations import read_equation
from tfsym.thomas_fermi.equations import equation_name, named_equation


def equation_of(
    given: Any, independent: Any, *other_inputs: Any, read: Callable[[Any, Any], Equation] = read_equation
) -> Equation:
    """Return the equation, holding the SymPy symbols of the other inputs as well, so that results give them back."""
    name = equation_name(given)
    if name and independent is not None and read_name(independent) != "x":
        raise InputError(f"the independent variable of {name} is x")
    equation = read(given, independent) if name is None else named_equation(name)
    symbols = symbols_of(equation.symbols, *other_inputs)
    return equation if symbols == equation.symbols else replace(equation, symbols=symbols)
