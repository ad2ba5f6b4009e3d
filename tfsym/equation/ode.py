"""An ordinary differential equation, and a linear condition on its solution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.steps import PRIME
from tfsym.equation import tree
from tfsym.equation.jumps import Jumps
from tfsym.equation.tree import Node, Unknown, Value, Variable
from tfsym.storage import codec


@dataclass(frozen=True)
class Equation(codec.Stored):
    """`left = right`. `symbols` are the user's own SymPy symbols, which results give back."""

    left: Node
    right: Node
    dependent: str
    independent: str
    symbols: tuple[Any, ...] = ()
    jumps: Jumps | None = field(default=None, kw_only=True)  # `left` and `right` hold between them

    @cached_property
    def residual(self) -> Node:
        return tree.subtract(self.left, self.right)

    @property
    def residuals(self) -> tuple[Node, ...]:
        """One equation is a system of size one."""
        return (self.residual,)

    @property
    def names(self) -> tuple[str, ...]:
        """The unknown functions."""
        return (self.dependent,)

    @cached_property
    def order(self) -> int:
        return max((node.order for node in self.residual.walk() if isinstance(node, Unknown)), default=0)

    @cached_property
    def parameters(self) -> frozenset[str]:
        return tree.parameters_of(self.residual).union(*map(tree.parameters_of, self.jumps.trees if self.jumps else ()))

    @cached_property
    def is_formula(self) -> bool:
        """Whether it gives the function itself, as f = sin(x) does."""
        return self.left == Unknown(0) and not any(isinstance(node, Unknown) for node in self.right.walk())

    def subs(self, values: Mapping[str, Constant]) -> "Equation":
        left, right = tree.rewrite(self.left, values), tree.rewrite(self.right, values)
        return replace(self, left=left, right=right, jumps=self.jumps and self.jumps.subs(values))

    def expression(self, node: Node, variable: Any = None, derivatives: Sequence[Any] = ()) -> Any:
        """Return a tree as a SymPy expression in this equation's names, or with other values at its leaves."""
        import sympy

        from tfsym.algebra.symbolic import sympy_call, to_sympy, with_symbols

        variable = sympy.Symbol(self.independent) if variable is None else variable

        def leaf(node: Value | Variable | Unknown) -> Any:
            if isinstance(node, Unknown) and derivatives:
                return derivatives[node.order]
            if isinstance(node, Unknown):
                return sympy.Function(self.dependent)(variable).diff(variable, node.order)
            return to_sympy(node.constant) if isinstance(node, Value) else variable

        def applied(function: str, argument: Any, *indices: Constant) -> Any:
            return (
                sympy.Derivative(argument, variable) if function == PRIME else sympy_call(function, argument, *indices)
            )

        plain = tree.fold(node, leaf, lambda base, exponent: base ** to_sympy(exponent), applied)
        return with_symbols(plain, self.symbols)

    def to_sympy(self) -> Any:
        import sympy

        if self.jumps and len(self.jumps.rows) == 1:
            return sympy.Eq(self.expression(self.jumps.rows[0]), 0, evaluate=False)
        return sympy.Eq(self.expression(self.left), self.expression(self.right), evaluate=False)


@dataclass(frozen=True)
class System(Equation):
    """Each of `rows` is zero. Its `left` only gathers their parameters and derivatives."""

    functions: tuple[str, ...] = ()
    rows: tuple[Node, ...] = ()

    @property
    def residuals(self) -> tuple[Node, ...]:
        return self.rows

    @property
    def names(self) -> tuple[str, ...]:
        return self.functions

    @cached_property
    def orders(self) -> list[int]:
        """The highest derivative of each function."""
        leaves = [node for row in self.rows for node in row.walk() if isinstance(node, Unknown)]
        return [max((leaf.order for leaf in leaves if leaf.index == j), default=0) for j in range(len(self.functions))]

    @cached_property
    def order(self) -> int:
        return sum(self.orders)

    def subs(self, values: Mapping[str, Constant]) -> "System":
        rows = tuple(tree.rewrite(row, values) for row in self.rows)
        return replace(self, left=tree.Sum(rows), rows=rows, jumps=self.jumps and self.jumps.subs(values))

    @cached_property
    def residual(self) -> Node:
        return self.left
