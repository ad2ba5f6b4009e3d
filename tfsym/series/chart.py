"""The local variable s at a point, and the way back from it to the independent variable."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from flint import fmpq
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.factors import assumed_positive
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import decisive_ball, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.conditions import Point
from tfsym.equation.tree import Node, Value, Variable
from tfsym.errors import InputError, UnsupportedError
from tfsym.render.markup import Math, join, symbol
from tfsym.series.network import Network
from tfsym.series.sheets import has_cut, on_principal_sheets
from tfsym.series.streams import LOG, Stream, log_coefficients

_MOST_ROOTS = 12


@dataclass(frozen=True)
class Chart:
    name: str
    point: Point
    definition: Node  # s, in terms of the independent variable
    position: Node  # the independent variable, in terms of s
    is_large: bool  # whether s tends to infinity, so that w = 1/s; otherwise w = s
    sign: int = 1  # of s, as the point is approached
    is_logarithmic: bool = False  # then s is log x or -log x, and the engine is given the equation in s

    @property
    def home(self) -> Constant:
        """The ray of s on which a series holds, unless it was made for another."""
        return Constant(self.sign)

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
        return (
            self.local_in_w
            if self.is_logarithmic
            else tree.rewrite(self.position, leaves={Variable(): self.local_in_w})
        )

    @cached_property
    def parameters(self) -> frozenset[str]:
        return tree.parameters_of(self.definition)

    @cached_property
    def heading(self) -> list[Constant]:
        """What must be positive for a positive s, such as a x, to lead to the infinite point and not its opposite."""
        if not (isinstance(self.point, str) and self.parameters) or self.is_logarithmic or self.sign < 0:
            return []
        leading = self.series_of(Variable()).leading()
        parts = log_coefficients(leading[1]) if leading else [ZERO]
        size = parts[-1] * (-1) ** (len(parts) - (self.point == "oo"))
        return assumed_positive(size)

    def series_of(self, node: Node) -> Stream:
        """Return the series in w of an expression in the independent variable."""
        return Network(self.position_in_w).compile(node)

    @cached_property
    def _positions(self) -> list[Node]:
        return _inverses(self.definition)

    @property
    def positions(self) -> list[Node]:
        """Every branch of the way back from s to x, this chart's own first."""
        return [self.position, *self._positions]

    @property
    def has_sides(self) -> bool:
        """Whether the way back from s to x has several branches."""
        return not self.is_logarithmic and (len(self._positions) > 1 or has_cut(self.position))

    @property
    def twin(self) -> "Chart | None":
        """The chart of the other side of the point, if s has the same values there, as x^2 has at 0."""
        others = (replace(self, position=position) for position in self._positions if position != self.position)
        real = (other for other in others if real_sign(other._offset_from_point()) is not None or self.parameters)
        return next((other for other in real if self.sign == 1 and _arrives(other)), None)

    def _offset_from_point(self) -> Constant:
        """Return the leading coefficient of x minus a finite point."""
        point = ZERO if isinstance(self.point, str) else self.point
        leading = self.series_of(tree.subtract(Variable(), Value(point))).leading()
        return log_coefficients(leading[1])[-1] if leading else ZERO

    def toward(self, x: Constant) -> tuple["Chart", Constant]:
        """Return the chart whose way back leads to x, and the ray of s there: 1 or -1 where s is real."""
        s = tree.constant_value(self.definition, x)
        ray = Constant(sign) if (sign := real_sign(s)) else s or self.home
        if not s or not self.has_sides:
            return self, ray
        for position in self._positions:
            if vanishes(tree.constant_value(position, s) - x):
                chart = replace(self, position=_along(position, self, ray))
                if chart.position == self.position:
                    return self, ray
                if _arrives(chart) or (isinstance(self.point, str) and (chart.series_of(Variable()).lowest or 0) < 0):
                    return chart, ray
        raise UnsupportedError(f"the point {x} lies on another branch of the local variable {self.name}")

    @staticmethod
    def is_leftward(ray: Constant) -> bool:
        return bool(decisive_ball(ray).real < 0)

    def mirrored(self) -> "Chart":
        """Return the chart of -s."""
        minus = tree.number(-1)
        position = tree.rewrite(self.position, leaves={Variable(): tree.multiply(minus, Variable())})
        return replace(self, definition=tree.multiply(minus, self.definition), position=position, sign=-self.sign)

    def side(self, independent: str) -> Math:
        """Return the side of the point on which s is positive, as an inequality."""
        sign = real_sign(self._offset_from_point())
        if sign is None or isinstance(self.point, str):
            return join([symbol(self.name), Math(" > 0", "> 0")])
        relation = ">" if sign > 0 else "<"
        return join([symbol(independent), Math(f" {relation} ", relation), typeset(self.point)])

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
    positions = _inverses(definition)
    if not positions:
        raise UnsupportedError("the local variable must hold the independent variable once, or be (a x + b)/(c x + d)")
    for sign, position, is_large in product((1, -1), positions, (False, True)):
        chart = Chart(name, point, definition, position, is_large, sign)
        with suppress(UnsupportedError):
            if _arrives(chart if sign == 1 else chart.mirrored()):
                return replace(chart, position=_along(position, chart, chart.home))
    raise InputError(f"the local variable must tend to 0 or to oo at the point {point}, and be algebraic or exp there")


def _along(position: Node, chart: Chart, ray: Constant) -> Node:
    return on_principal_sheets(position, Network(chart.local_in_w), ray, chart.direction)


def _arrives(chart: Chart) -> bool:
    """Tell whether x tends to the point as a positive w tends to zero."""
    if not isinstance(chart.point, str):
        return chart.series_of(tree.subtract(Variable(), Value(chart.point))).leading(mpq(0)) is None
    leading = chart.series_of(Variable()).leading(mpq(0))
    if leading is None:
        return False
    parts = log_coefficients(leading[1])
    size = parts[-1] * (-1) ** (len(parts) - 1)
    is_right = bool(size.parameters) or real_sign(size) == (1 if chart.point == "oo" else -1)
    return (leading[0] < 0 or len(parts) > 1) and is_right


def _inverses(definition: Node) -> list[Node]:
    return list(_peeled(definition, Variable())) or list(filter(None, [_inverted_fraction(definition)]))


def _peeled(node: Node, value: Node) -> Iterator[Node]:
    """Yield the solutions of `node = value` for a variable that occurs once, the principal one first."""
    moving = [child for child in node.children if not child.is_constant]
    fixed = [child for child in node.children if child.is_constant]
    if node == Variable():
        yield value
    elif len(moving) != 1:
        return
    elif isinstance(node, tree.Sum):
        yield from _peeled(moving[0], tree.subtract(value, tree.add(*fixed)))
    elif isinstance(node, tree.Product):
        yield from _peeled(moving[0], tree.divide(value, tree.multiply(*fixed)))
    elif isinstance(node, tree.Power):
        root, exponent = tree.power(value, Value(1 / node.exponent)), node.exponent.rational
        count = 1 if exponent is None else abs(int(exponent.p))
        angles = [fmpq(2 * k, count) for k in range(count)] if count <= _MOST_ROOTS else [fmpq(0), fmpq(1)]
        for angle in angles:
            yield from _peeled(moving[0], tree.multiply(Value(functions.half_turns(angle)), root))
    elif isinstance(node, tree.Call) and node.function in ("exp", "log"):
        yield from _peeled(moving[0], tree.call("log" if node.function == "exp" else "exp", value))


def _inverted_fraction(node: Node) -> Node | None:
    fraction = tree.constant_value(node, Constant.parameter("@x"))
    above, below = (functions.coefficients_in(part, "@x") for part in fraction.as_fraction())
    if above is None or below is None or max(len(above), len(below)) != 2:
        return None
    (b, a), (d, c) = ([*parts, ZERO, ZERO][:2] for parts in (above, below))
    top = tree.subtract(tree.multiply(Value(d), Variable()), Value(b))
    return tree.divide(top, tree.subtract(Value(a), tree.multiply(Value(c), Variable())))
