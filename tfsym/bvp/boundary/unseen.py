"""What no power series shows: a jump or a narrow peak away from its end, and flat terms at infinity.

A flat term reaches its limit faster than any power, as a Gaussian source does. The series of the equation without it
holds once it is negligible. Both give a reach as `EndSeries.reach` does.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from flint import arb

from tfsym.bvp.problem import Problem, Values, position
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.ode import System
from tfsym.errors import TfsymError
from tfsym.ivp.jumps import jump_switches
from tfsym.ivp.switches import switches_of
from tfsym.numerics.precision import magnitude, working_precision

_RATIO = 1.05  # of neighbouring places at which the terms are measured
_PER_OCTAVE = 2  # places at which an argument is measured; one that nears a zero shows it for an octave
_MOMENT = 3  # a source acts on the solution with a weight of some such power of x


@dataclass(frozen=True, eq=False)
class FlatTerms:
    """`terms` tend to zero as `outward` times x grows from `start`."""

    terms: tuple[tree.Node, ...]
    outward: int
    start: float

    @cached_property
    def _places(self) -> list[float]:
        count = int(math.log(Tolerances.flat_place / self.start, _RATIO))
        return [self.start * _RATIO**k for k in range(max(count, 2))]

    def reach(self, bits: int, values: Values) -> float:
        """Return log2 of the 1/|x| past which each term only falls, and is so many bits under its peak."""
        found = 0
        with working_precision(bits + 64):
            for term in self.terms:
                column = evaluate(term, [arb(self.outward * x) for x in self._places], [], values)
                sizes = [_size(value) + _MOMENT * math.log2(x) for x, value in zip(self._places, column)]
                floor, pairs = max(sizes) - bits, enumerate(zip(sizes, sizes[1:]), 1)
                found = max([found, *(k for k, (here, after) in pairs if here > floor or after > here)])
        return -math.log2(self._places[found] * _RATIO)


def inner_arguments(roots: Sequence[tree.Node]) -> list[tree.Node]:
    """Return the arguments of the functions, roots and divisors, but for x itself. Every narrow feature is in one."""
    nodes = [node for root in roots for node in root.walk()]
    powers = ((node.base, node.exponent.rational) for node in nodes if isinstance(node, tree.Power))
    bases = (base for base, power in powers if power is None or power.q > 1 or power < 0)
    calls = (node.argument for node in nodes if isinstance(node, tree.Call))
    return [node for node in dict.fromkeys([*calls, *bases, *switches_of(roots)]) if node != tree.Variable()]


@dataclass(frozen=True, eq=False)
class Features:
    """A jump or a narrow peak of a coefficient may leave no mark on the first terms of a series at `point`.

    So the series is trusted only as far as the arguments in the coefficients behave as they do at that point.
    """

    arguments: tuple[tree.Node, ...]
    point: Point
    outward: int

    @classmethod
    def at(cls, problem: Problem, side: int) -> "Features | None":
        roots = [*problem.equation.residuals, *problem.integrands]
        roots += [tree.Call("sign", z) for z in jump_switches(problem.equation.jumps)]
        arguments = (node for node in inner_arguments(roots) if not leaves_of(node))
        moving = tuple(node for node in arguments if not node.is_constant)
        return cls(moving, problem.points[-side], 1 if side else -1) if moving else None

    def reach(self, bits: int, values: Values) -> float:
        reaches = [k / _PER_OCTAVE for k in range(-_PER_OCTAVE * Tolerances.feature_bits, 4 * _PER_OCTAVE + 1)]
        with working_precision(64 + 4 * Tolerances.feature_bits):
            sizes = [arb(2) ** reach for reach in reaches]
            origin = position(self.point, values) if is_finite(self.point) else None
            xs = [self.outward / size if origin is None else origin - self.outward * size for size in sizes]
            return reaches[min(_last_alike(evaluate(argument, xs, [], values)) for argument in self.arguments)]


def _last_alike(column: Sequence[arb]) -> int:
    """Return the last place up to which an argument keeps its sign, its power of the distance, and a finite limit."""
    first, sizes = column[0], list(map(_size, column))
    powers = [_PER_OCTAVE * (after - here) for here, after in pairwise(sizes)]
    is_power, has_limit = abs(powers[1] - powers[0]) < 0.1, abs(column[1] - first) < 0.1
    for k, (value, power) in enumerate(zip(column[1:], powers) if sizes[0] > -math.inf else ()):
        has_moved = has_limit and abs(value - first) > Tolerances.steady_argument
        if has_moved or not (value * first).real > 0 or (is_power and not abs(power - powers[0]) < 1):
            return k
    return len(column) - 1


def _size(value: arb) -> float:
    return magnitude(abs(value).mid()) if value.is_finite() and not value.contains(0) else -math.inf


def _flat_limit(node: tree.Node, outward: int) -> int | None:
    """Return the limit of a flat function of x, if that is a small whole number, as those of tanh and erfc are."""
    if node.is_constant or leaves_of(node):
        return None
    with working_precision(2 * Tolerances.flat_bits):
        places = [arb(outward * Tolerances.flat_place) * k for k in (1, arb(3).sqrt())]
        values = evaluate(node, places, [], dict.fromkeys(tree.parameters_of(node), arb(1)))
        fits = (n for n in range(-2, 3) if all(abs(v - n) < arb(2) ** -Tolerances.flat_bits for v in values))
        return next(fits, None)


def far_out(problem: Problem, side: int, nodes: Sequence[tree.Node]) -> tuple[list[tree.Node], FlatTerms]:
    """Return expressions as they are far out at an infinite end, and what that leaves out."""
    outward, dropped = 1 if side else -1, list[tree.Node]()

    def reduced(node: tree.Node) -> tree.Node:
        if (limit := _flat_limit(node, outward)) is not None:
            dropped.append(node - limit)
            return tree.number(limit)
        if isinstance(node, tree.Product):  # in exp(-x) cosh(x) y, the first factor is no flat term
            known = tree.multiply(*(factor for factor in node.factors if not leaves_of(factor)))
            if leaves_of(node):
                return tree.multiply(reduced(known), *(reduced(f) for f in node.factors if leaves_of(f)))
            if any(_flat_limit(factor, outward) == 0 for factor in node.factors):
                return node
        return tree.with_children(node, tuple(map(reduced, node.children))) if node.children else node

    found = list(map(reduced, nodes))
    with working_precision(64):
        fixed = (point for point in filter(is_finite, problem.points) if not point.parameters)
        start = max([Tolerances.singular_gap, *(outward * float(position(point, {})) for point in fixed)])
    return found, FlatTerms(tuple(dropped), outward, start)


def without_flat_terms(problem: Problem, side: int) -> tuple[Problem, FlatTerms] | None:
    """Return the problem as it is far out at an infinite end, and what that leaves out; None if it is the same."""
    equation = problem.equation
    try:
        if isinstance(equation, System):
            rows, flat = far_out(problem, side, equation.rows)
            equation = replace(equation, rows=tuple(rows))
        else:
            (left, right), flat = far_out(problem, side, [equation.left, equation.right])
            equation = replace(equation, left=left, right=right)
        far = replace(problem, equation=equation.subs({}))
        if not flat.terms or (far.unknowns, far.form.orders) != (problem.unknowns, problem.form.orders):
            return None
    except (TfsymError, ZeroDivisionError):  # a flat term divides, or holds a highest derivative
        return None
    return far, flat
