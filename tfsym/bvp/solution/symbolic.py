"""A solution, real or complex, as SymPy functions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from tfsym.equation import tree


def as_sympy(solution: Any, functions: Sequence[int]) -> Any:
    import sympy

    from tfsym.numerics.sympy_functions import numerical_function

    equation = solution.problem.equation

    @cache
    def made(function: int, order: int) -> Any:
        values = replace(solution, function=function, order=order)
        name = "d" * order + equation.names[function]
        return numerical_function(name, values, lambda x: made(function, order + 1)(x))

    found = [made(function, solution.order)(equation.expression(tree.Variable())) for function in functions]
    return found[0] if len(found) == 1 else sympy.Tuple(*found)
