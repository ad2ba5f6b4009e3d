"""A condition on the solution of an ODE, at one point or between several."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeGuard

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import coefficients_in, substitute
from tfsym.equation import tree
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.storage import codec

Point = Constant | Literal["oo", "-oo"]


def is_finite(point: Point) -> TypeGuard[Constant]:
    return isinstance(point, Constant)


def point_with(point: Point, values: Mapping[str, Constant]) -> Point:
    return substitute(point, values) if is_finite(point) else point


class PointValue(NamedTuple):
    """A derivative of one function at a point."""

    function: int
    order: int
    point: Point


Weights = tuple[tuple[PointValue, Constant], ...]


@dataclass(frozen=True)
class Condition:
    """`node` is zero, where its leaf Unknown(k) is `arguments[k]`. A condition that holds x is asymptotic."""

    node: Node
    arguments: tuple[PointValue, ...]

    @staticmethod
    def setting(argument: PointValue, value: Node | Constant | int) -> "Condition":
        return Condition(Unknown(0) - value, (argument,))

    @staticmethod
    def linear(weights: Iterable[tuple[PointValue, Constant]], value: Constant) -> "Condition":
        arguments, factors = zip(*weights)
        return Condition(tree.add(*(Unknown(k) * factor for k, factor in enumerate(factors))) - value, arguments)

    @cached_property
    def points(self) -> set[Point]:
        return {argument.point for argument in self.arguments}

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The names in it, apart from those in its points."""
        return tree.parameters_of(self.node)

    @cached_property
    def is_asymptotic(self) -> bool:
        return Variable() in self.node.walk()

    @cached_property
    def target(self) -> Node | None:
        """What it sets its only argument to; None if it is not so simple."""
        if len(self.arguments) != 1 or not (weight := tree.partial(self.node, Unknown(0))).is_constant:
            return None
        return -tree.rewrite(self.node, leaves={Unknown(0): tree.number(0)}) / weight

    @cached_property
    def _linear_form(self) -> tuple[Weights, Constant] | None:
        if self.is_asymptotic:
            return None
        names = [f"@{k}" for k in range(len(self.arguments))]
        leaves: dict[Node, Node] = {Unknown(k): tree.Value(Constant.parameter(name)) for k, name in enumerate(names)}
        rest, weights = tree.constant_value(tree.rewrite(self.node, leaves=leaves)), []
        for argument, name in zip(self.arguments, names):
            parts = coefficients_in(rest, name)
            if parts is None or len(parts) > 2 or any(part.parameters.intersection(names) for part in parts[1:]):
                return None
            rest, weight = [*parts, ZERO, ZERO][:2]
            weights.append((argument, weight))
        return tuple(weights), -rest

    @property
    def is_linear(self) -> bool:
        """Whether it says that a sum of its arguments, with constant `weights`, has a constant `value`."""
        return self._linear_form is not None

    @property
    def weights(self) -> Weights:
        assert self._linear_form is not None
        return self._linear_form[0]

    @property
    def value(self) -> Constant:
        assert self._linear_form is not None
        return self._linear_form[1]

    def subs(self, values: Mapping[str, Constant]) -> "Condition":
        names = self.parameters.union(*(point.parameters for point in filter(is_finite, self.points)))
        if values and names.isdisjoint(values):
            return self
        arguments = (argument._replace(point=point_with(argument.point, values)) for argument in self.arguments)
        return Condition(tree.rewrite(self.node, values), tuple(arguments))

    def with_arguments(self, changes: Mapping[PointValue, PointValue]) -> "Condition":
        arguments = tuple(changes.get(argument, argument) for argument in self.arguments)
        return self if arguments == self.arguments else Condition(self.node, arguments)


@dataclass(frozen=True)
class Integral(codec.Stored):
    """One in a condition. It is the value at `end` of a further function, which is 0 at `start` and has this slope."""

    integrand: Node
    start: Point = "-oo"
    end: Point = "oo"
    is_whole: bool = False  # whether its limits follow the ends of the interval

    def subs(self, values: Mapping[str, Constant]) -> "Integral":
        start, end = (point_with(limit, values) for limit in (self.start, self.end))
        return Integral(tree.rewrite(self.integrand, values), start, end, self.is_whole)
