"""A problem's own scales, from the balance of its terms.

The logarithm of a term's size is linear in those of the length, the functions and the unknowns. So the balance is a
linear programme, whose answer follows any change of units. Sizes are logarithms to base 10.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import ball_value
from tfsym.algebra.table.steps import STEPS
from tfsym.bvp.problem import Problem, size_of
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Condition, is_finite
from tfsym.equation.first_order import entry, leaves_of, with_leaves
from tfsym.errors import TfsymError
from tfsym.ivp.jumps import jumps_of

Size = Any  # an array: the multiple of each scale, and last a constant

# What a factor of ten costs. Each weight overrules those below it.
_DATUM = 200.0  # a function is smaller than the value that a condition gives it
_SATURATED = 50.0  # the argument of a nonlinear function is over 1
_HIGHEST = 20.0  # a term of the equation is larger than its highest derivative
_ABOVE_DATUM = 3.0  # a function is larger than a value that it is given
_FEATURE = 1.0  # the length is not that of a coefficient's features, or of the way between two conditions
_TERM = 0.1  # a term is smaller than the largest
_CROSSOVER = 0.03  # the terms of a divisor differ, or the argument of a nonlinear function is under 1
_UNCHANGED = 1e-3  # a scale is not 1; this only decides what nothing else does
_MOST_TERMS = 64  # of a product that is multiplied out
_ROUNDS = 3  # each takes the largest term of a divisor from the last; the first takes their mean
_NEAR_ONE = 0.5  # the search for a guess covers such scales anyway


class Scales(NamedTuple):
    length: Constant
    functions: tuple[Constant, ...]
    unknowns: tuple[Constant, ...]

    @property
    def distance(self) -> float:
        """The most powers of ten by which one of them differs from 1."""
        return max(abs(size_of(scale)) for scale in (self.length, *self.functions, *self.unknowns))


class _Balance:
    """Groups of sizes, each of which costs its weight for every factor of ten by which it is under the largest."""

    def __init__(self, problem: Problem, estimate: Any) -> None:
        self.problem, self.estimate, form = problem, estimate, problem.form
        self.groups: list[list[tuple[Size, float]]] = []
        self.length, *scales, self.ten = np.eye(len(form.orders) + len(form.unknowns) + 2)
        self.functions, self.unknowns = scales[: len(form.orders)], scales[len(form.orders) :]
        entries = [*(self.derivative(*place) for place in form.places), *self.unknowns]
        for function, (order, node) in enumerate(zip(form.orders, form.highest)):
            self.add(self.terms(node, entries), _TERM, (self.derivative(function, order), _HIGHEST))
        for z, _, found in jumps_of(form):
            self.add(self.terms(form.in_state(z), entries), _FEATURE)
            for leaf, value in found.items():
                sizes = self.terms(form.in_state(value), entries)
                self.add(sizes, _TERM, (self.derivative(leaf.index, leaf.order), _HIGHEST))
        for node in form.constraints:
            self.add(self.terms(node, entries), _TERM)
        for condition in problem.conditions:
            self._add_condition(condition)
        for point in (point for point in problem.points if is_finite(point) and point.parameters):
            sizes = self.terms(self._with_unknowns(tree.Value(point), 0), self.unknowns)
            self.add([self.length, self.largest([size for size in sizes if size[:-1].any()])], _DATUM)
        for scale in (self.length, *scales):
            self.add([scale, 0 * scale], _UNCHANGED)

    def derivative(self, function: int, order: int) -> Size:
        return self.functions[function] - order * self.length

    def add(self, sizes: Sequence[Size], weight: float, *others: tuple[Size, float]) -> None:
        self.groups.append([*((size, weight) for size in sizes), *others])

    def largest(self, sizes: Sequence[Size]) -> Size:
        if not sizes:
            return 0 * self.ten
        return np.mean(sizes, axis=0) if self.estimate is None else max(sizes, key=lambda size: size @ self.estimate)

    def _with_unknowns(self, node: tree.Node, first: int) -> tree.Node:
        return with_leaves(node, {name: entry(first + k) for k, name in enumerate(self.problem.unknowns)})

    def _add_condition(self, condition: Condition) -> None:
        values = [self.derivative(function, order) for function, order, _ in condition.arguments]
        flat = tree.rewrite(condition.node, leaves={tree.Unknown(k): entry(k) for k in range(len(values))})
        sizes = self.terms(self._with_unknowns(flat, len(values)), [*values, *self.unknowns])
        held, data = ([size for size in sizes if size[1:-1].any() == holds] for holds in (True, False))
        self.add(held, _TERM, *((size, _ABOVE_DATUM) for size in data))
        for size in data if held else ():
            self.add([size], 0.0, (self.largest(held), _DATUM))

    def terms(self, node: tree.Node, leaves: Sequence[Size]) -> list[Size]:
        """Return the sizes of a tree's terms, once it is multiplied out."""
        if isinstance(node, tree.Value):
            return [self.ten * size] if math.isfinite(size := size_of(node.constant)) else []
        if not node.children:
            return [leaves[node.index] if isinstance(node, tree.Unknown) else self.length]
        parts = [self.terms(child, leaves) for child in node.children]
        if isinstance(node, tree.Sum):
            return [size for part in parts for size in part]
        if isinstance(node, tree.Product):
            is_long = math.prod(map(len, parts)) > _MOST_TERMS
            return [sum(map(self.largest, parts))] if is_long else list(map(sum, product(*parts)))
        if isinstance(node, tree.Call):
            return self._of_call(node, parts[0])
        assert isinstance(node, tree.Power)
        if (exponent := float(real_ball(node.exponent))) < 0:
            self.add(parts[0], _CROSSOVER)
        return [exponent * size for size in (parts[0] if exponent > 0 else [self.largest(parts[0])])]

    def _at_data(self, node: tree.Node) -> list[Size]:
        """Return the size of a tree at the values that the conditions give the functions; none if those are too few."""
        problem = self.problem
        data = product(problem.points, enumerate(problem.form.places))
        given: dict[Any, tree.Node] = {
            entry(k): value for point, (k, place) in data if (value := problem.given(*place, point))
        }
        with suppress(TfsymError, ZeroDivisionError):
            if (known := tree.rewrite(node, leaves=given)).is_constant and not leaves_of(known):
                return self.terms(tree.Value(tree.constant_value(known)), [])
        return []

    def _of_call(self, node: tree.Call, sizes: list[Size]) -> list[Size]:
        one, varying = 0 * self.ten, [size for size in sizes if size[:-1].any()]
        if node.function in ("Abs", "sign", *STEPS):
            self.add(sizes, _CROSSOVER if leaves_of(node) else _FEATURE)
            return sizes if node.function == "Abs" else [one]
        if node.function == "exp" and any((size[1 : 1 + len(self.functions)] < 0).any() for size in sizes):
            return self._at_data(node)  # exp(-E/T) would have its argument near 1 only at absurd temperatures
        for size in varying:
            if node.function == "log":
                self.add([size, one], _CROSSOVER)
            elif size[1 : 1 + len(self.functions)].any():
                self.add([size], _CROSSOVER, (one, _SATURATED))
            else:
                self.add([size, one], _FEATURE)
        if self.estimate is not None and self.largest(sizes) @ self.estimate < 0 and not node.indices:
            return sizes if ball_value(node.function, arb(0)).is_zero() else [one]  # as sin(y) is y
        return [one]

    def solution(self, length: float | None) -> Any:
        """Return the scales, and a 1. The programme has one more unknown for each group: its largest size."""
        from scipy.optimize import linprog
        from scipy.sparse import coo_array, hstack

        members = [(at, size, weight) for at, group in enumerate(self.groups) for size, weight in group]
        owners, sizes, weights = map(np.array, zip(*members))
        marks = coo_array((np.ones(len(owners)), (np.arange(len(owners)), owners)), (len(owners), len(self.groups)))
        slacks = hstack([coo_array(-sizes[:, :-1]), marks]).tocsr()
        bounds = [(length, length), *[(None, None)] * (slacks.shape[1] - 1)]
        found = linprog(weights @ slacks, -slacks, -sizes[:, -1], bounds=bounds)
        return np.append(found.x[: len(self.ten) - 1], 1) if found.success else self.ten


def _rounded(size: float) -> Constant:
    """Return 1, 2 or 5 times a power of ten, which keeps the problem's numbers short."""
    power, step = divmod(0 if abs(size) < _NEAR_ONE else round(3 * size), 3)
    return Constant(10) ** power * (1, 2, 5)[step]


def own_scales(problem: Problem) -> Scales:
    """Return the scales of a problem whose origin is where its features are. A finite interval gives the length."""
    fixed = [point for point in problem.points if is_finite(point) and not point.parameters]
    span = size_of(fixed[-1] - fixed[0]) if len(fixed) > 1 else None
    length = span if len(fixed) == len(problem.points) else None
    estimate: Any = None
    for _ in range(_ROUNDS):
        balance = _Balance(problem, estimate)
        if span is not None:
            balance.add([balance.length, span * balance.ten], _FEATURE)
        estimate = balance.solution(length)
    (unit, *others), count = map(_rounded, estimate[:-1]), len(problem.form.orders)
    return Scales(unit, tuple(others[:count]), tuple(others[count:]))
