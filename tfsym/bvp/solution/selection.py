"""What a real and a complex solution share: the choice of one function, or of a derivative."""

from dataclasses import replace
from functools import cache
from typing import Any, Self

from tfsym.bvp.problem import Problem
from tfsym.equation import tree
from tfsym.errors import InputError, require_count


class Selectable:
    """For a dataclass that stands for the derivative of some `order` of one `function`, or of all if that is None."""

    function: int | None
    order: int

    @property
    def problem(self) -> Problem:
        raise NotImplementedError

    def _selected(self, function: int | None, order: int) -> Self:
        return replace(self, function=function, order=order)  # type: ignore[type-var]

    def __getitem__(self, name: Any) -> Self:
        names = self.problem.equation.names
        if (key := str(name).partition("(")[0]) not in names:
            raise InputError(f"there is no function {key}; there are {', '.join(names)}")
        return self._selected(names.index(key), self.order)

    def derivative(self, order: int = 1) -> Self:
        """Return a derivative, which is called in the same way."""
        return self._selected(self.function, self.order + require_count("the order of the derivative", order, 0, 30))

    @property
    def _functions(self) -> list[int]:
        return list(range(len(self.problem.equation.names))) if self.function is None else [self.function]

    def to_sympy(self) -> Any:
        """Return a SymPy function, or a tuple of them, that `diff` knows and `lambdify` and `evalf` evaluate."""
        import sympy

        from tfsym.numerics.sympy_functions import numerical_function

        equation = self.problem.equation

        @cache
        def made(function: int, order: int) -> Any:
            name = "d" * order + equation.names[function]
            values: Any = self._selected(function, order)
            return numerical_function(name, values, lambda x: made(function, order + 1)(x))

        found = [made(function, self.order)(equation.expression(tree.Variable())) for function in self._functions]
        return found[0] if len(found) == 1 else sympy.Tuple(*found)
