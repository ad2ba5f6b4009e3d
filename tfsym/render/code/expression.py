"""Real arithmetic as a graph. Its operations are carried out in the order in which they are written.

>>> x = argument("x")
>>> in_doubles(steps_of(call("sqrt", (x * 2 + 1) ** 3)), {"x": 4.0})
27.0
"""

import math
import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

# All three languages have these, here under the names of Python's math module.
FUNCTIONS = (  # noqa: SIM905
    "sqrt exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh erf erfc gamma lgamma fabs"
    " hypot copysign pow"
).split()
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negative": operator.neg,
    "copy": operator.pos,
}
_IN_DOUBLES = ARITHMETIC | {name: getattr(math, name) for name in FUNCTIONS}
Operand: TypeAlias = "Expr | fmpq | int"


@dataclass(frozen=True, eq=False, repr=False)
class Expr:
    """It mixes with rationals in `+ - * /`, and takes integer powers. Adding 0 or multiplying by 1 does nothing."""

    operation: str  # "number", "argument", "where", or one of ARITHMETIC or FUNCTIONS
    operands: tuple["Expr", ...] = ()
    value: Any = None  # a number's exact value, or an argument's name
    label: str | None = None

    def named(self, label: str) -> "Expr":
        """Return it as the value of a local variable, which is called `label` if that name is free."""
        return replace(self, label=label) if self.operands else self

    @property
    def rational(self) -> fmpq | None:
        return self.value if self.operation == "number" else None

    def __bool__(self) -> bool:
        return self.rational != 0

    @property
    def _has_minus(self) -> bool:
        if self.operation == "negative" and self.label is None:
            return True
        return self.rational is not None and self.rational < 0

    def __neg__(self) -> "Expr":
        if self.rational is not None:
            return number(-self.rational)
        return self.operands[0] if self._has_minus else Expr("negative", (self,))

    def __add__(self, other: Operand) -> "Expr":
        other = number(other)
        if self.rational is not None and other.rational is not None:
            return number(self.rational + other.rational)
        if not self or not other:
            return self or other
        if other._has_minus:
            return Expr("-", (self, -other))
        return Expr("-", (other, -self)) if self._has_minus else Expr("+", (self, other))

    def __radd__(self, other: Operand) -> "Expr":
        return number(other) + self

    def __sub__(self, other: Operand) -> "Expr":
        return self + -number(other)

    def __rsub__(self, other: Operand) -> "Expr":
        return number(other) - self

    def __mul__(self, other: Operand) -> "Expr":
        other = number(other)
        if self.rational is not None and other.rational is not None:
            return number(self.rational * other.rational)
        if not self or not other:
            return number(0)
        if self._has_minus or other._has_minus:
            return -(-self * other if self._has_minus else self * -other)
        if self.rational == 1 or other.rational == 1:
            return other if self.rational == 1 else self
        return Expr("*", (self, other) if other.rational is None else (other, self))

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Expr":
        other = number(other)
        if self.rational is not None and other.rational:
            return number(self.rational / other.rational)
        if self._has_minus or other._has_minus:
            return -(-self / other if self._has_minus else self / -other)
        return self if not self or other.rational == 1 else Expr("/", (self, other))

    def __rtruediv__(self, other: Operand) -> "Expr":
        return number(other) / self

    def __pow__(self, exponent: int) -> "Expr":
        if exponent < 0:
            return 1 / self**-exponent
        if exponent <= 1:
            return self if exponent else number(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half


def number(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else Expr("number", value=fmpq(value))


def argument(name: str) -> Expr:
    return Expr("argument", value=name)


def local_constant(label: str, value: Expr) -> Expr:
    """Return a number as a variable, so that the formula stays as it is written."""
    return Expr("copy", (value,), label=label)


def call(function: str, *operands: Operand) -> Expr:
    """Return one of the FUNCTIONS."""
    return Expr(function, tuple(map(number, operands)))


def where(left: Operand, right: Operand, then: Operand, otherwise: Operand) -> Expr:
    """Return `then` where left <= right, and `otherwise` elsewhere. The code computes only that one."""
    return Expr("where", tuple(map(number, (left, right, then, otherwise))))


class Step(NamedTuple):
    """An operation on the results of earlier steps, by their places."""

    operation: str
    operands: tuple[int, ...]
    value: Any
    label: str | None
    double: float  # nearest to a number's value


def nearest_double(value: fmpq) -> float:
    """One too small for a normal double is 0, since compilers reject it."""
    try:
        double = int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    return double if abs(double) >= sys.float_info.min else 0.0


def steps_of(result: Expr) -> list[Step]:
    """Return each distinct operation once, after its operands; the last gives the result."""
    steps: list[Step] = []
    places: dict[int, int] = {}
    distinct: dict[tuple[Any, ...], int] = {}
    pending = [result]
    while pending:  # a long series is too deep for recursion
        if missing := [operand for operand in pending[-1].operands if id(operand) not in places]:
            pending += reversed(missing)
            continue
        node = pending.pop()
        operands = tuple(places[id(operand)] for operand in node.operands)
        value = node.value if node.rational is None else (node.rational.p, node.rational.q)
        place = places[id(node)] = distinct.setdefault((node.operation, operands, value), len(steps))
        if place == len(steps):
            double = 0.0 if node.rational is None else nearest_double(node.rational)
            steps.append(Step(node.operation, operands, node.value, node.label, double))
    return steps


def in_doubles(steps: Sequence[Step], arguments: Mapping[str, float]) -> float:
    """Return what the code computes; nan where Python's would raise an error."""
    values: list[float] = []
    for operation, operands, value, _, double in steps:
        if not operands:
            values.append(double if operation == "number" else arguments[value])
        elif operation == "where":
            left, right, then, otherwise = (values[place] for place in operands)
            values.append(then if left <= right else otherwise)
        else:
            try:
                values.append(_IN_DOUBLES[operation](*[values[place] for place in operands]))
            except (ArithmeticError, ValueError):
                values.append(math.nan)
    return values[-1]
