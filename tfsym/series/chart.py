"""The local variable s at a point, and the way back from it to the independent variable."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import real_sign
from tfsym.equation import tree
from tfsym.equation.model import Point
from tfsym.equation.tree import Node, Value, Variable
from tfsym.errors import InputError, UnsupportedError
from tfsym.series.network import Network
from tfsym.series.streams import LOG, Stream, log_coefficients


@dataclass(frozen=True)
class Chart:
    name: str
    point: Point
    definition: Node  # s, in terms of the independent variable
    position: Node  # the independent variable, in terms of s
    is_large: bool  # whether s tends to infinity, so that w = 1/s; otherwise w = s

    @property
    def direction(self) -> int:
        """The exponent of s in w."""
        return -1 if self.is_large else 1

    @property
    def log(self) -> Constant:
        """log s."""
        return LOG * self.direction

    @property
    def local_in_w(self) -> Node:
        return tree.power(Variable(), tree.number(self.direction))

    @cached_property
    def position_in_w(self) -> Node:
        return tree.rewrite(self.position, leaves={Variable(): self.local_in_w})

    @cached_property
    def parameters(self) -> frozenset[str]:
        return tree.parameters_of(self.definition)

    def series_of(self, node: Node) -> Stream:
        """Return the series in w of an expression in the independent variable."""
        return Network(self.position_in_w).compile(node)

    def subs(self, values: Any) -> "Chart":
        point = self.point if isinstance(self.point, str) else functions.substitute(self.point, values)
        definition, position = (tree.rewrite(node, values) for node in (self.definition, self.position))
        return replace(self, point=point, definition=definition, position=position)


def standard_variable(point: Point) -> Node:
    """Return x at 0 and at infinity, x - c at a number, and (p - x)/p at a movable point."""
    if isinstance(point, str):
        return Variable() if point == "oo" else tree.multiply(tree.number(-1), Variable())
    offset = tree.subtract(Variable(), Value(point))
    return tree.divide(offset, Value(-point)) if point.parameters else offset


def chart_at(point: Point, definition: Node, name: str) -> Chart:
    """Return the chart whose local variable is `definition`, which must tend to 0 or to infinity at `point`."""
    position = _peeled(definition, Variable()) or _inverted_fraction(definition)
    if position is None:
        raise UnsupportedError("the local variable must hold the independent variable once, or be (a x + b)/(c x + d)")
    for is_large in (False, True):
        chart = Chart(name, point, definition, position, is_large)
        try:
            if _arrives(chart):
                return chart
        except UnsupportedError:
            continue
    raise InputError(f"the local variable must tend to 0 or to +oo at the point {point}, and be algebraic or exp there")


def _arrives(chart: Chart) -> bool:
    if not isinstance(chart.point, str):
        return chart.series_of(tree.subtract(Variable(), Value(chart.point))).leading(mpq(0)) is None
    leading = chart.series_of(Variable()).leading(mpq(0))
    if leading is None:
        return False
    parts = log_coefficients(leading[1])
    sign = real_sign(parts[-1] * (-1) ** (len(parts) - 1))
    return (leading[0] < 0 or len(parts) > 1) and sign in (None, 1 if chart.point == "oo" else -1)


def _peeled(node: Node, value: Node) -> Node | None:
    """Solve `node = value` for a variable that occurs once."""
    if node == Variable():
        return value
    moving = [child for child in node.children if not child.is_constant]
    if len(moving) != 1:
        return None
    fixed = [child for child in node.children if child.is_constant]
    if isinstance(node, tree.Sum):
        return _peeled(moving[0], tree.subtract(value, tree.add(*fixed)))
    if isinstance(node, tree.Product):
        return _peeled(moving[0], tree.divide(value, tree.multiply(*fixed)))
    if isinstance(node, tree.Power):
        return _peeled(moving[0], tree.power(value, Value(1 / node.exponent)))
    inverse = {"exp": "log", "log": "exp"}.get(node.function) if isinstance(node, tree.Call) else None
    return None if inverse is None else _peeled(moving[0], tree.call(inverse, value))


def _inverted_fraction(node: Node) -> Node | None:
    fraction = tree.constant_value(node, Constant.parameter("@x"))
    above, below = (functions.coefficients_in(part, "@x") for part in fraction.as_fraction())
    if above is None or below is None or max(len(above), len(below)) != 2:
        return None
    (b, a), (d, c) = ([*parts, ZERO, ZERO][:2] for parts in (above, below))
    top = tree.subtract(tree.multiply(Value(d), Variable()), Value(b))
    return tree.divide(top, tree.subtract(Value(a), tree.multiply(Value(c), Variable())))
