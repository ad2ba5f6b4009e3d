"""Continues roots, logarithms and higher functions along a solution: each becomes one more unknown function.

For w = f(z) the added equation is w' = f'(z) z'. It knows no branch cut, and needs f itself at one point only.
"""

from collections.abc import Callable
from typing import NamedTuple

from tfsym.algebra.table.functions import entry
from tfsym.bvp.complex.parts import may_have_branches, replaced
from tfsym.equation import tree
from tfsym.equation.ode import Equation, System
from tfsym.equation.tree import Call, Node, Power, Unknown
from tfsym.errors import UnsupportedError

_MOST_ADDED = 40  # functions; the derivatives of gamma or zeta never close


class Extension(NamedTuple):
    """`values` are what the added functions stand for, as trees in the first ones."""

    equation: Equation
    values: tuple[Node, ...] = ()


def system_of(rows: tuple[Node, ...], names: tuple[str, ...], like: Equation) -> System:
    return System(tree.Sum(rows), tree.number(0), names[0], like.independent, like.symbols, names, rows)


class _Extender:
    def __init__(self, equation: Equation, is_wanted: Callable[[Node], bool]) -> None:
        self.first, self.is_wanted = len(equation.names), is_wanted
        self.leaves: dict[Node, Unknown] = {}
        self.values: list[Node] = []
        self.rows: list[Node] = []

    def __call__(self, node: Node) -> Node:
        return replaced(node, self._leaf)

    def _added(self, value: Node) -> Unknown:
        if len(self.values) >= _MOST_ADDED:
            name = value.function if isinstance(value, Call) else "a root"
            raise UnsupportedError(f"{name} cannot be continued to complex arguments: its derivatives do not close")
        self.values.append(value)
        return Unknown(0, self.first + len(self.values) - 1)

    def _leaf(self, node: Node) -> Node | None:
        if node.is_constant or not may_have_branches(node) or not self.is_wanted(node):
            return None
        if node not in self.leaves:
            self.leaves[node] = self._added(node)
            self._add_rows(node, self.leaves[node], self(node.children[0]))
        return self.leaves[node]

    def _add_rows(self, node: Node, w: Unknown, z: Node) -> None:
        slopes: dict[Unknown, Node]
        if isinstance(node, Power):
            slopes = {w: w * node.exponent / z}
        else:
            assert isinstance(node, Call)
            slope = tree.slope_of(node.function, node.argument, *node.indices)
            if (ode := entry(node.function).ode) is None:
                slopes = {w: self(slope)}
            else:
                low, middle, high = map(tree.as_node, ode(z, *node.indices))
                slopes = {w: (v := self._added(slope)), v: -(low * w + middle * v) / high}
        self.rows += [tree.derivative(leaf) - slope * tree.derivative(z) for leaf, slope in slopes.items()]


def extended(equation: Equation, is_wanted: Callable[[Node], bool] = lambda _: True) -> Extension:
    """Return the equation with a function in place of each root, logarithm or higher function that `is_wanted`."""
    extender = _Extender(equation, is_wanted)
    rows = tuple(map(extender, equation.residuals))
    if not extender.values:
        return Extension(equation)
    added = (f"branch {k + 1}" for k in range(extender.first, extender.first + len(extender.values)))
    return Extension(system_of((*rows, *extender.rows), (*equation.names, *added), equation), tuple(extender.values))
