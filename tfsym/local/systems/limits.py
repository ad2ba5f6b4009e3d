"""Conditions on a system at its point: as equations for the coefficients of whole powers, and as limits of balances."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from gmpy2 import mpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.change import flattened
from tfsym.equation.conditions import Condition, PointValue
from tfsym.equation.ode import System
from tfsym.errors import DomainError, InputError, UnsupportedError
from tfsym.local.problem import LocalProblem
from tfsym.local.sectors.demands import real_exponent
from tfsym.local.systems.balances import Exponents, balances, degenerate_balances
from tfsym.local.systems.openings import Opening, from_conditions, open_coefficient
from tfsym.series.exponents import UnorderedError
from tfsym.series.network import Network

_MOST_CHOICES = 300  # of degenerate pairings: a tenth of the open search's, since a series is mostly known already
_MOST_GROWTH = 2  # the power of x that is tried for a function with no condition, where none stays finite


def whole_powers(
    problem: LocalProblem, relations: Sequence[Condition], taken: frozenset[str], gaps: list[str], may_grow: bool
) -> list[Opening]:
    """Return the openings in whole powers that meet the conditions.

    At infinity the lowest derivative that has a limit fixes a function's first power, as for one equation.
    """
    assert isinstance(problem.equation, System)
    orders, is_far = problem.equation.orders, isinstance(problem.chart.point, str)
    read = [[k for relation in relations for i, k, _ in relation.arguments if i == j] for j in range(len(orders))]
    lowest = [min(read_orders, default=0) if is_far else 0 for read_orders in read]
    conditions = [_on_coefficients(problem, relation.subs(problem.values), lowest) for relation in relations]
    fixed = [0 if is_far else max(read_orders, default=0) for read_orders in read]
    degrees = [max(order - 1, top) for order, top in zip(orders, fixed)]
    growths = range(_MOST_GROWTH + 1 if may_grow and is_far and relations and not all(read) else 1)
    # A logarithm may follow the leading terms at once, as in x + log x. Then only those are given.
    for leading_only, growth in product((False, True) if is_far and relations else (False,), growths):
        extra = [0 if read_orders else growth for read_orders in read]
        first = Opening(((),) * len(orders), tuple(mpq(-1 - a - b) for a, b in zip(lowest, extra)))
        tops = [a + b for a, b in zip(degrees, extra)]
        if leading_only and tops == fixed:  # the first pass gave no more than those
            continue
        if found := from_conditions(problem, conditions, fixed if leading_only else tops, taken, gaps, first, fixed):
            return found
    return []


def _on_coefficients(problem: LocalProblem, relation: Condition, lowest: Sequence[int]) -> Constant:
    if relation.is_asymptotic:
        raise InputError("give the leading behaviour of a system with --start")
    leaves: dict[tree.Node, Constant] = {
        tree.Unknown(k): _reading(problem, reading, lowest[reading.function])
        for k, reading in enumerate(relation.arguments)
    }
    return flattened(relation.node, leaves)[0]


def _reading(problem: LocalProblem, reading: PointValue, lowest: int) -> Constant:
    """Return a function's derivative at the point, in terms of its coefficients in the local variable."""
    index, order, place = reading
    if place != problem.chart.point:
        raise InputError(f"a series at {problem.chart.point} cannot use a condition at {place}")
    is_far, position = isinstance(place, str), problem.chart.position_in_w
    if is_far and order > lowest:
        return ZERO
    scale = position * tree.Variable() if is_far else tree.derivative(position)
    leading = Network(tree.Variable()).compile(scale).leading() if order else (0, ONE)
    if leading is None or leading[0] != 0 or (order and not is_far and not scale.is_constant):
        raise InputError(
            "a condition on a derivative needs a local variable that is linear in x, or in 1/x at infinity"
        )
    return open_coefficient(index, 0 if is_far else order) * math.factorial(order) / leading[1] ** order


def approaches(
    problem: LocalProblem, relations: Sequence[Condition], taken: frozenset[str], may_grow: bool
) -> Iterator[Opening]:
    """Yield the balances by which the functions approach their limits, with powers that need not be whole.

    A function with no limit of its own stays finite, unless it `may_grow`.
    """
    assert isinstance(system := problem.equation, System)
    relations = [relation.subs(problem.values) for relation in relations]
    limits = [ZERO] * len(system.functions)
    for relation in relations:
        if relation.target is not None and not relation.arguments[0].order:
            limits[relation.arguments[0].function] = tree.constant_value(relation.target)
    leaves: dict[tree.Node, tree.Node] = {tree.Unknown(0, j): tree.Unknown(0, j) + c for j, c in enumerate(limits)}
    moved = replace(problem, equation=replace(system, rows=tuple(tree.rewrite(r, leaves=leaves) for r in system.rows)))
    shift, readings = Network(problem.chart.position_in_w).derivative_shift, [r for e in relations for r in e.arguments]

    def tends_to_zero(exponents: Exponents) -> bool:
        sizes = [real_exponent(known) for known in exponents]
        with suppress(UnorderedError):
            is_bounded = may_grow or all(size >= 0 for size in sizes)
            return is_bounded and all(sizes[j] + shift * k > 0 for j, k, _ in readings)
        return False

    with suppress(UnsupportedError, DomainError):
        for relation in relations:
            at_limits: dict[tree.Node, Constant] = {
                tree.Unknown(k): ZERO if order else limits[j] for k, (j, order, _) in enumerate(relation.arguments)
            }
            if not vanishes(flattened(relation.node, at_limits)[0]):
                return
        found = [
            *balances(moved, taken, [], tends_to_zero),
            *degenerate_balances(moved, taken, tends_to_zero, _MOST_CHOICES),
        ]
        for opening in dict.fromkeys(found):
            terms = (((mpq(0), c), *later) if c else later for c, later in zip(limits, opening.terms))
            yield opening._replace(terms=tuple(terms))
