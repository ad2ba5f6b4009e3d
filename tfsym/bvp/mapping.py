"""Maps of an interval with an infinite or a free end to -1 <= t <= 1.

On a half line the T_n(t) are then the rational Chebyshev functions TL_n, and on the whole line the TB_n. See Boyd,
Chebyshev and Fourier Spectral Methods (2001), chapter 17.

>>> half_line = IntervalMap.of(Constant(0), "oo", Constant(2))
>>> half_line.to_t(Constant.parameter("x")), half_line.to_x(Constant(fmpq(1, 2)))
((x - 2)/(x + 2), 6)
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from flint import arb, fmpq, fmpq_poly

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Point, is_finite, point_with
from tfsym.equation.tree import Node, Variable
from tfsym.storage import codec

_T = fmpq_poly([0, 1])
_HALF = fmpq(1, 2)
SINE = (1 - Variable() ** 2) ** _HALF  # of the angle whose cosine is t


@dataclass(frozen=True)
class IntervalMap(codec.Stored):
    """x = origin + scale * X(t), where X is t, (1 + t)/(1 - t), (t - 1)/(t + 1) or t/sqrt(1 - t^2).

    A sum of T_n is bounded, so a function that tends to a slope at infinity is a line plus such a sum. `slopes` holds
    the pair at -oo and at oo for each function.
    """

    left: Point
    right: Point
    origin: Constant
    scale: Constant
    slopes: tuple[tuple[Constant, Constant], ...] = ()

    @classmethod
    def of(cls, left: Point, right: Point, scale: Constant, centre: Constant = ZERO) -> "IntervalMap":
        """A finite interval needs no `scale`, and only the whole line needs a `centre`."""
        if is_finite(left) and is_finite(right):
            return cls(left, right, (left + right) / 2, (right - left) / 2)
        return cls(left, right, next(filter(is_finite, (left, right)), centre), scale)

    @property
    def is_infinite(self) -> bool:
        return self.left == "-oo" or self.right == "oo"

    @property
    def is_whole_line(self) -> bool:
        return self.left == "-oo" and self.right == "oo"

    @property
    def side(self) -> int:
        """The t of a half line's infinite end; 0 for any other interval."""
        return (self.right == "oo") - (self.left == "-oo")

    @cached_property
    def position(self) -> Node:
        """x, as a tree in t."""
        t, side = Variable(), self.side
        return (t / SINE if self.is_whole_line else (t + side) / (1 - t * side)) * self.scale + self.origin

    @cached_property
    def coordinate(self) -> Node:
        """t, as a tree in x."""
        x, side = Variable() - self.origin, self.side
        if self.is_whole_line:
            return x / (x**2 + self.scale**2) ** _HALF
        return (x - self.scale * side) / (x * side + self.scale)

    def to_t(self, x: Point) -> Constant:
        return tree.constant_value(self.coordinate, x) if is_finite(x) else Constant(1 if x == "oo" else -1)

    def to_x(self, t: Constant) -> Constant:
        return tree.constant_value(self.position, t)

    def balls_at(self, ts: list[arb], values: Mapping[str, arb]) -> list[arb]:
        return evaluate(self.position, ts, [], values)

    def growth(self, function: int, order: int = 0) -> Node:
        """Return a derivative of the unbounded part of a function, as a tree in x."""
        left, right = self.slopes[function] if self.slopes else (ZERO, ZERO)
        x = Variable() - self.origin
        if self.is_whole_line:
            found = x * ((right + left) / 2) + (x**2 + self.scale**2) ** _HALF * ((right - left) / 2)
        else:
            found = x * (left + right)
        for _ in range(order):
            found = tree.derivative(found)
        return found

    def has_sine(self, order: int) -> bool:
        """Tell whether this derivative by x of a polynomial in t is `SINE` times one, and not just one."""
        return self.is_whole_line and order % 2 == 1

    def chain_rule(self, order: int) -> tuple[fmpq_poly, fmpq_poly]:
        """Return A and B: if a derivative has the polynomial P, the next one has (A P' + B P)/scale."""
        if not self.is_whole_line:
            return (1 - self.side * _T) ** 2 / (2 if self.side else 1), fmpq_poly()
        square = 1 - _T**2
        return (square**2, -_T * square) if self.has_sine(order) else (square, fmpq_poly())

    def weights(self, order: int) -> list[Node]:
        """Return the factors, as trees in t, of the derivatives by t in one derivative by x."""
        parts = [fmpq_poly([1])]
        for k in range(order):
            a, b = self.chain_rule(k)
            pairs = zip([*parts, fmpq_poly()], [fmpq_poly(), *parts])
            parts = [a * (part.derivative() + lower) + b * part for part, lower in pairs]
        factor = tree.Value(self.scale**-order) * (SINE if self.has_sine(order) else 1)
        return [factor * _factored(part) for part in parts]

    def subs(self, values: Mapping[str, Constant]) -> "IntervalMap":
        def put(point: Constant) -> Constant:
            return functions.substitute(point, values)

        left, right = point_with(self.left, values), point_with(self.right, values)
        slopes = tuple((put(first), put(second)) for first, second in self.slopes)
        return IntervalMap(left, right, put(self.origin), put(self.scale), slopes)


def _factored(polynomial: fmpq_poly) -> Node:
    """In factors it keeps its digits near the ends, where it has multiple zeros."""
    if polynomial.is_zero():
        return tree.number(0)
    content, factors = polynomial.factor()
    sums = (tree.add(*(Variable() ** k * c for k, c in enumerate(f.coeffs()))) ** int(n) for f, n in factors)
    return tree.multiply(tree.number(content), *sums)
