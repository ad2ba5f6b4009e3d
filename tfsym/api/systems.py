"""`tfsym.expand` for a system."""

import math
from collections.abc import Sequence
from typing import Any

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import substitute
from tfsym.equation import tree
from tfsym.equation.model import Point
from tfsym.errors import InputError, UnsupportedError, require_count
from tfsym.local import first_terms
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.result import Expansions
from tfsym.local.sides import Request
from tfsym.local.solution import MAX_TERMS
from tfsym.local.solver import local_chart
from tfsym.local.systems.openings import Opening, balances, from_conditions, open_coefficient
from tfsym.local.systems.result import SystemExpansion
from tfsym.notation.arguments import read_point, read_values
from tfsym.parse.local import read_start, read_variable
from tfsym.parse.systems import read_relations, read_system, start_items

_INCOMPLETE = (
    "this list may be incomplete: it holds the Taylor series, and the balances that fix every function's exponent"
)


def expand_system(
    equations: Sequence[Any], at: Any, start: Any, given: Any, terms: int, variable: Any, independent: Any, values: Any
) -> SystemExpansion | Expansions:
    count, exact = require_count("terms", terms, 1, MAX_TERMS), read_values(values)
    system = read_system(equations, independent, at, start, given, variable, values)
    relations, samples = read_relations(given, system)
    point = read_point(at) if at is not None else next((place for *_, place in samples.values()), ZERO)
    if start is not None and relations:
        raise InputError("for a system give either opening terms or conditions, not both")
    names = frozenset(system.functions).union(*(relation.parameters for relation in relations))
    reserved = {f"@{name}": Constant.parameter(name) for name in names - {system.dependent}}  # no name for the chart
    chart = local_chart(system, point, (), {**reserved, **exact}, read_variable(variable, system))
    taken = names | system.parameters | chart.parameters | {chart.name, system.independent}
    problem, gaps = LocalProblem(system.subs(exact), chart.subs(exact), (), exact), [_INCOMPLETE]
    if start is not None:
        starts = [Request(read_start(item, system, chart)).subs(exact) for item in start_items(start, system)]
        branches = [
            first_terms.from_terms(problem, Branch(), each.start_along(problem.chart, chart.home) or tree.number(0))
            for each in starts
        ]
        openings = [Opening(tuple(branch.terms for branch in branches), tuple(branch.known for branch in branches))]
    else:
        in_coefficients = {name: _sample(problem, point, *key) for name, key in samples.items()}
        conditions = [substitute(substitute(relation, in_coefficients), exact) for relation in relations]
        degrees = [
            max([order - 1, 0, *(k for i, k, _ in samples.values() if i == j)]) for j, order in enumerate(system.orders)
        ]
        singular = [] if relations else balances(problem, taken, gaps)
        openings = list(dict.fromkeys([*singular, *from_conditions(problem, conditions, degrees, taken, gaps)]))
    if not openings:
        if len(gaps) == 1 and relations:
            raise InputError(
                "the conditions contradict each other or the system, or its solution has no Taylor series here"
            )
        raise UnsupportedError(f"no series was found: {'; '.join(dict.fromkeys(gaps[1:])) or 'no balance holds'}")
    members: Any = tuple(SystemExpansion(problem, opening, taken, count) for opening in openings)
    for member in members:
        member.outcome  # noqa: B018 - a refusal comes from the call, not from printing
    return (
        members[0]
        if len(members) == 1 and (relations or start is not None)
        else Expansions(members, tuple(dict.fromkeys(gaps)))
    )


def _sample(problem: LocalProblem, point: Point, index: int, order: int, place: Point) -> Constant:
    """Return a function's derivative at the point, in terms of its Taylor coefficients in the local variable."""
    if place != point:
        raise InputError(f"a series at {point} cannot use a condition at {place}")
    slope = tree.derivative(problem.chart.position_in_w)
    if order and not slope.is_constant:
        raise InputError("a condition on a derivative needs a finite point and a local variable that is linear")
    return (
        open_coefficient(index, order) * math.factorial(order) / (tree.constant_value(slope) ** order if order else 1)
    )
