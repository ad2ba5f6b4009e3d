"""A problem with a small quantity in it, and the form in which its series is sought."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.elimination import determinant
from tfsym.algebra.signs import recording, signs_at, values_in_force
from tfsym.algebra.typeset import raised
from tfsym.algebra.values import generic_point
from tfsym.bvp.problem import Problem
from tfsym.closed import power_series
from tfsym.closed.linear import RATE
from tfsym.closed.nonlinear import jet
from tfsym.closed.power_series import Network, PowerSeries
from tfsym.closed.zeros import ball_at, position
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Point, is_finite
from tfsym.equation.first_order import leaves_of, with_leaves
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import DomainError, InputError, UnsupportedError
from tfsym.numerics.decimals import to_rational
from tfsym.render.markup import Math, symbol
from tfsym.storage import codec

DELTA = Unknown(0, -1)  # the quantity in whose whole powers the series runs
SMALL_VALUE = fmpq(1, 2**200)  # at which a factor that holds the small quantity has its sign
_INSIDE = fmpq(38, 100)  # the share of an interval at which functions take their signs; no simple fraction of it


def constant_leaf(place: int) -> Unknown:
    """Return the leaf of an unknown constant, which is a series too."""
    return Unknown(0, -2 - place)


@dataclass(frozen=True)
class Parameter(codec.Stored):
    """The name in whose powers the series runs, or in whose reciprocal."""

    name: str
    is_large: bool = False

    def power(self, exponent: fmpq) -> Constant:
        """Return a power of the small quantity."""
        return Constant.of_atom(Constant.parameter(self.name).atoms[0], self.signed(exponent)) if exponent else ONE

    def signed(self, exponent: fmpq) -> fmpq:
        return -exponent if self.is_large else exponent

    def math(self, exponent: fmpq) -> Math:
        return raised(symbol(self.name), self.signed(exponent)) if exponent else Math("1", "1")


@dataclass(frozen=True)
class Request(codec.Stored):
    """What the user asked for. The parameters other than the small one have had their values put in."""

    problem: Problem
    small: Parameter
    order: int
    method: str | None = None
    unknowns: tuple[str, ...] = ()
    nodes: int | None = None
    solution: int = 1
    only: str | None = None


class Edge(NamedTuple):
    """Modes that vary on the scale small^width. Their rates, times that, are the roots of `polynomial`."""

    width: fmpq
    polynomial: list[Constant]  # in x and the jets


@dataclass(frozen=True)
class Setting:
    """The small quantity is delta^index, and each function is delta^lead times a power series in delta."""

    request: Request
    problem: Problem  # the user's, with the conditions that a method added
    sample: Mapping[str, fmpq]  # values of the other parameters, which decide signs
    unknowns: tuple[str, ...] = ()
    index: int = 1
    lead: int = 0

    @property
    def small(self) -> Parameter:
        return self.request.small

    @property
    def x(self) -> str:
        return self.problem.equation.independent

    @property
    def names(self) -> tuple[str, ...]:
        return self.problem.equation.names

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self.problem.conditions

    def exponent(self, order: int) -> fmpq:
        return fmpq(order, self.index)

    @property
    def last(self) -> int:
        """The last order of the scaled functions and of the unknown constants that is asked for."""
        return self.request.order * self.index - min(self.lead, 0)

    def cut(self, settled: int, lead: int = 0) -> fmpq:
        """Return the exponent of the first term that is not shown, in a series with so many final orders."""
        return self.exponent(min(settled + lead, max(self.request.order * self.index, lead) + 1))

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each function with each order of derivative below its highest."""
        leaves = {leaf for row in self.problem.equation.residuals for leaf in leaves_of(row)}
        tops = [max((leaf.order for leaf in leaves if leaf.index == j), default=0) for j in range(len(self.names))]
        return [(j, k) for j, top in enumerate(tops) for k in range(top)]

    @property
    def is_unforced(self) -> bool:
        """Whether zero is a solution."""
        nodes = [*self.problem.equation.residuals, *(condition.node for condition in self.conditions)]
        try:
            return all(
                tree.rewrite(node, leaves=dict.fromkeys(leaves_of(node), tree.number(0))) == tree.number(0)
                for node in nodes
            )
        except DomainError:
            return False

    @property
    def inside(self) -> Constant:
        """The value of x that is in force."""
        return Constant(dict(values_in_force())[self.x])

    def with_names(self, *names: str) -> "Setting":
        """Return it with further parameters."""
        return replace(self, sample={**generic_point(total(map(Constant.parameter, names))), **self.sample})

    def unused(self, *names: str) -> str:
        """Return the first of some names that the problem does not hold, or else one with a number."""
        taken = {*self.sample, *self.unknowns, *self.names, self.x, self.small.name}
        numbered = (f"{names[0]}_{k}" for k in range(len(taken) + 1))
        return next(name for name in (*names, *numbered) if name not in taken)

    def in_delta(self, node: Node) -> Node:
        """Return a tree with leaves for the small quantity and the unknown constants."""
        leaves: dict[str, Node] = {name: constant_leaf(place) for place, name in enumerate(self.unknowns)}
        return with_leaves(node, leaves | {self.small.name: DELTA ** self.small.signed(fmpq(self.index))})

    def scaled(self, node: Node) -> Node:
        leaves: dict[Node, Node] = {leaf: leaf * DELTA**self.lead for leaf in leaves_of(node)}
        return self.in_delta(tree.rewrite(node, leaves=leaves) if self.lead else node)

    @cached_property
    def rows(self) -> list[Node]:
        return [self.scaled(row) for row in self.problem.equation.residuals]

    def generic(self, x: str | None = None) -> Network:
        """Return the series of trees in which each function and each unknown constant is a symbol."""

        def leaf(node: Node) -> PowerSeries:
            if not isinstance(node, Unknown):
                return power_series.monomial(Constant.parameter(x or self.x))
            if node == DELTA:
                return power_series.monomial(ONE, 1)
            name = jet(node.index, node.order) if node.index >= 0 else self.unknowns[-2 - node.index]
            return power_series.monomial(Constant.parameter(name))

        return Network(leaf, [x or self.x])

    def series(self, value: Constant | Node) -> PowerSeries:
        return self.generic()(self.in_delta(tree.as_node(value)))

    def base_point(self, point: Point) -> Point:
        """Return where a point lies when the small quantity is zero."""
        if not is_finite(point) or self.small.name not in point.parameters:
            return point
        if (series := self.series(point)).valuation(-1) is not None:
            raise UnsupportedError(f"the point {point} moves to infinity; rescale {self.x} so that it stays finite")
        return series[0]

    @cached_property
    def points(self) -> list[Point]:
        """The ends and the points of the conditions, from left to right. A free end lies far out."""
        points = [*(value.point for condition in self.conditions for value in condition.arguments), *self.problem.ends]
        with signs_at({**self.sample, **dict.fromkeys(self.unknowns, fmpq(2**80))}):
            found = sorted(dict.fromkeys(map(self.base_point, points)), key=position)
            if complex_points := [p for p in filter(is_finite, found) if not ball_at(p).imag.contains(0)]:
                raise InputError(f"the point {complex_points[0]} is not real")
        return found

    @cached_property
    def is_initial(self) -> bool:
        """Whether the solution runs to the right from one point, with nothing asked of it elsewhere."""
        given = {self.base_point(point) for condition in self.conditions for point in condition.points}
        if len(self.points) > 1:
            return given == {self.points[0]} != {"-oo"} and len(self.conditions) >= self.size and not self.unknowns
        return all(map(is_finite, self.points))

    @property
    def interval(self) -> tuple[Point, Point]:
        if len(self.points) > 1:
            return self.points[0], self.points[-1]
        return (
            (ZERO, "oo") if self.points == ["oo"] else ("-oo", ZERO) if self.points == ["-oo"] else (self.start, "oo")
        )

    @property
    def start(self) -> Constant:
        """The first point that is known."""
        fixed = (point for point in filter(is_finite, self.points) if point.parameters.isdisjoint(self.unknowns))
        return next(fixed, ZERO)

    def side_at(self, point: Point) -> int:
        """Return 1 if the interval lies to the right of a point."""
        return -1 if point == self.interval[1] else 1

    @contextmanager
    def signs(self) -> Iterator[None]:
        """Put the parameters' values in force, and a value of x inside the interval, next to an initial point."""
        with signs_at({**self.sample, self.small.name: SMALL_VALUE ** self.small.signed(fmpq(1)).p}):
            left, right = self.interval
            if self.is_initial and self.points:
                inside = self.start + SMALL_VALUE
            elif is_finite(left) and is_finite(right) and (right - left).parameters.isdisjoint(self.unknowns):
                inside = left + (right - left) * _INSIDE
            elif self.points and all(map(is_finite, self.points)):
                inside = self.start + SMALL_VALUE * (1 if self.start == left else -1)
            else:
                inside = self.start + _INSIDE * (-1 if right != "oo" else 1)
            with signs_at({self.x: _rational(inside)}):
                yield

    @cached_property
    def _symbol(self) -> dict[int, tuple[fmpq, Constant]]:
        """The determinant of the linearised equations, by power of the rate: its valuation and leading coefficient."""
        rows, rate = self.problem.equation.residuals, Constant.parameter(RATE)
        matrix = [[ZERO] * len(rows) for _ in rows]
        for entries, row in zip(matrix, rows):
            jets: dict[Node, Node] = {k: tree.Value(Constant.parameter(jet(k.index, k.order))) for k in leaves_of(row)}
            for leaf in leaves_of(row):
                slope = tree.rewrite(tree.partial(row, leaf), leaves=jets)
                entries[leaf.index] += tree.constant_value(slope, Constant.parameter(self.x)) * rate**leaf.order
        found = {}
        for power, part in enumerate(functions.coefficients_in(determinant(matrix), RATE) or []):
            series, index = power_series.with_root(lambda q, part=part: replace(self, index=q).series(part))  # type: ignore[misc]
            if (order := series.valuation()) is not None:
                found[power] = fmpq(order, index), series[order]
        if not found or not max(found):
            raise InputError(
                "no derivative is left in the equation" if found else "the equations do not fix every function"
            )
        return found

    @cached_property
    def _orders(self) -> tuple[int, int]:
        with recording({}):
            least = min(valuation for valuation, _ in self._symbol.values())
        return max(self._symbol), max(power for power, (valuation, _) in self._symbol.items() if valuation == least)

    @property
    def size(self) -> int:
        """The count of constants in the general solution."""
        return self._orders[0]

    @property
    def reduced_size(self) -> int:
        """That count when the small quantity is zero."""
        return self._orders[1]

    @cached_property
    def edges(self) -> list[Edge]:
        """The edges of Newton's polygon that belong to the lost orders, the thickest first."""
        found, low = [], self.reduced_size
        while low < self.size:
            slopes = {k: (v - self._symbol[low][0]) / (k - low) for k, (v, _) in self._symbol.items() if k > low}
            on_edge = [low, *(k for k, slope in slopes.items() if slope == min(slopes.values()))]
            parts = [self._symbol[k][1] if k in on_edge else ZERO for k in range(low, max(on_edge) + 1)]
            found.append(Edge(min(slopes.values()), parts))
            low = max(on_edge)
        return found

    def with_width(self, width: fmpq) -> "Setting":
        """Return it with a delta of which small^width is a whole power."""
        index = math.lcm(self.index, int(width.q))
        return replace(self, index=index, lead=self.lead * index // self.index)

    def with_conditions(self, *conditions: Condition) -> "Setting":
        return replace(self, problem=replace(self.problem, conditions=(*self.conditions, *conditions)))


def _rational(value: Constant) -> fmpq:
    known = (
        total(Constant.of_summands([term]) for term in value.summands() if term[1]) if not value.denominator else value
    )
    return to_rational(ball_at(known).real) + (value - known).numerator
