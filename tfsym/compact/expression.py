"""A formula as a tree that keeps the order in which it was written, and its values in balls.

The equation tree would multiply its constants out; here each decimal must stay as it is printed.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

from flint import arb, arb_poly, fmpq

from tfsym.algebra.constant import Constant
from tfsym.equation.balls import real_ball

MAX_HEIGHT = 1000  # a fraction with a larger numerator or denominator is shorter as a decimal
Operand: TypeAlias = "Node | Constant | fmpq | int"


@dataclass(frozen=True)
class Node:
    """An operation and its arguments.

    The leaves are "x"; "exact", a constant of the problem; "chosen", a short scale; "decimal", a fitted number; and
    "end", the decimal of a free end with its outward direction. Numbers are positive, and "-" negates. "poly" holds a
    variable and its coefficients, "let" a name and its meaning, and "either" a formula as it is shown and as it is
    evaluated without overflow.
    """

    op: str
    args: tuple[Any, ...] = ()

    def __add__(self, other: Operand) -> "Node":
        return total([self, as_node(other)])

    def __radd__(self, other: Operand) -> "Node":
        return total([as_node(other), self])

    def __neg__(self) -> "Node":
        return self if self == ZERO else self.args[0] if self.op == "-" else Node("-", (self,))

    def __sub__(self, other: Operand) -> "Node":
        return self + -as_node(other)

    def __mul__(self, other: Operand) -> "Node":
        factors = [self, as_node(other)]
        if ZERO in factors:
            return ZERO
        if any(factor.op == "-" for factor in factors):
            return -(-factors[0] * factors[1] if self.op == "-" else factors[0] * -factors[1])
        flat = [part for f in factors for part in (f.args if f.op == "*" else [f]) if part != ONE]
        flat.sort(key=lambda factor: not factor.is_number)
        return Node("*", tuple(flat)) if len(flat) > 1 else flat[0] if flat else ONE

    def __truediv__(self, other: Operand) -> "Node":
        if self.op == "-":
            return -(-self / other)
        return self if as_node(other) == ONE or self == ZERO else Node("/", (self, as_node(other)))

    def __pow__(self, exponent: Operand) -> "Node":
        power = as_node(exponent)
        return ONE if power == ZERO or self == ONE else self if power == ONE else Node("^", (self, power))

    @property
    def is_number(self) -> bool:
        return self.op in ("exact", "chosen", "decimal", "end")

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.args:
            if isinstance(part, Node):
                yield from part.walk()

    def rewritten(self, leaf: Callable[["Node"], "Node"]) -> "Node":
        """Return it with each number replaced."""
        if self.is_number:
            return leaf(self)
        return Node(self.op, tuple(part.rewritten(leaf) if isinstance(part, Node) else part for part in self.args))

    @property
    def coefficients(self) -> list["Node"]:
        """The numbers that were fitted or chosen, each once."""
        return list(dict.fromkeys(node for node in self.walk() if node.is_number and node.op != "exact"))


X, ZERO, ONE = Node("x"), Node("exact", (Constant(0),)), Node("exact", (Constant(1),))


def is_short(value: fmpq) -> bool:
    return max(abs(value.p), value.q) <= MAX_HEIGHT


def as_node(value: Operand) -> Node:
    """A long rational is a computed number, and becomes a decimal."""
    if isinstance(value, Node):
        return value
    rational = value.rational if isinstance(value, Constant) else fmpq(value)
    return exact(value) if rational is None or is_short(rational) else fitted(rational)


def exact(value: Any) -> Node:
    constant = value if isinstance(value, Constant) else Constant(value)
    return -Node("exact", (-constant,)) if real_ball(constant) < 0 else Node("exact", (constant,))


def fitted(value: fmpq) -> Node:
    return -fitted(-value) if value < 0 else Node("decimal", (value,)) if value else ZERO


def chosen(value: fmpq) -> Node:
    return -chosen(-value) if value < 0 else exact(value) if value in (0, 1) else Node("chosen", (value,))


def total(terms: Sequence[Node]) -> Node:
    flat = [part for term in terms for part in (term.args if term.op == "+" else [term]) if part != ZERO]
    return Node("+", tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def call(function: str, argument: Node) -> Node:
    return Node(function, (argument,))


def let(name: str, meaning: Node) -> Node:
    return meaning if meaning == X or meaning.is_number else Node("let", (name, meaning))


def either(shown: Node, evaluated: Node) -> Node:
    return Node("either", (shown, evaluated))


def _power(base: Any, exponent: arb) -> Any:
    if (whole := exponent.unique_fmpz()) is not None and exponent.is_exact():
        if isinstance(base, arb) and not base.contains(0):
            return base ** int(whole)
        product = math.prod([base] * abs(int(whole)))  # FLINT's power of a ball around zero is nan
        return product if whole > 0 else 1 / product
    if not isinstance(base, arb):
        return (base.log() * exponent).exp()
    if base.contains(0) and exponent > 0:  # at an end
        return base if base.is_zero() else arb(0).union(base.abs_upper() ** exponent)
    return base**exponent


def _function(name: str, value: Any) -> Any:
    if isinstance(value, arb) or name in ("exp", "log"):
        return getattr(value, name)()
    sign = 1 if (value.coeffs() or [0])[0] >= 0 else -1  # FLINT's series have no hyperbolic functions
    if name == "asinh":
        return sign * (sign * value + (1 + value * value).sqrt()).log()
    small = (-sign * value).exp()
    return (small + 1 / small) / 2 if name == "cosh" else sign * (1 - small * small) / (1 + small * small)


def _fermi_exponent(divisor: Node) -> Node | None:
    """Return the a of 1 + exp(a)."""
    is_fermi = divisor.op == "+" and len(divisor.args) == 2 and divisor.args[0] == ONE and divisor.args[1].op == "exp"
    return divisor.args[1].args[0] if is_fermi else None


def _fermi(a: Any) -> Any:
    """Return 1/(1 + exp(a)), though exp(a) may be too large even for a ball."""
    if isinstance(a, arb) and a > 0:
        return (small := (-a).exp()) / (1 + small)
    return 1 / (1 + a.exp())


def number_of(node: Node) -> arb:
    return evaluate(node, [arb(0)])[0]


def evaluate(root: Node, xs: Sequence[Any]) -> list[Any]:
    """Return the values at some balls, or at some series in balls."""
    known: dict[int | str, list[Any]] = {}

    def column(node: Node) -> list[Any]:
        key = node.args[0] if node.op == "let" else id(node)
        if key not in known:
            known[key] = computed(node.op, node.args)
        return known[key]

    def computed(op: str, args: tuple[Any, ...]) -> list[Any]:
        if op == "x":
            return list(xs)
        if op in ("exact", "chosen", "decimal", "end"):
            return [real_ball(args[0]) if op == "exact" else arb(args[0])] * len(xs)
        if op in ("let", "either"):
            return column(args[1])
        if op == "poly":
            polynomial = arb_poly(list(map(number_of, args[1:])))
            return [polynomial(t) if isinstance(t, arb) else _horner(polynomial, t) for t in column(args[0])]
        if op == "/" and (exponent := _fermi_exponent(args[1])):
            return [above * _fermi(value) for above, value in zip(column(args[0]), column(exponent))]
        if op in _OPERATIONS:
            return reduce(lambda left, right: list(map(_OPERATIONS[op], left, right)), map(column, args))
        return [-value if op == "-" else _function(op, value) for value in column(args[0])]

    return column(root)


def _horner(polynomial: arb_poly, t: Any) -> Any:
    return reduce(lambda inner, coefficient: inner * t + coefficient, reversed(polynomial.coeffs()), 0 * t)


_OPERATIONS: dict[str, Any] = {"+": operator.add, "*": operator.mul, "/": operator.truediv, "^": _power}
