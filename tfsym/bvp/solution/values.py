"""The numbers that an iterate gives: its constants, and any derivative at any point."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

from flint import arb

from tfsym.algebra.typeset import typeset
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.recessive import RecessiveEnd
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.problem import Problem, position
from tfsym.bvp.refine.confirmation import Monitor
from tfsym.bvp.solution.sides import derivative_beside, way_at
from tfsym.equation.balls import ball_of, evaluate, real_ball
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.render.markup import Math, join, primed, symbol

Quantity = str | PointValue  # an unknown constant, or a derivative at a finite point
_UNDEFINED = (arb.nan(), -math.inf)


def name_of(problem: Problem, value: PointValue) -> Math:
    assert is_finite(value.point)
    function, place = primed(problem.equation.names[value.function], value.order), typeset(value.point)
    return join([function, Math(f"({place.text})", f"({place.latex})")])


def scaled(problem: Problem, quantity: Quantity) -> Quantity:
    """Return what stands for one of the user's quantities."""
    return quantity if isinstance(quantity, str) or not problem.original else problem.scaling.scaled_value(quantity)[0]


def in_user_units(problem: Problem, quantity: Quantity, value: arb) -> arb:
    """Return one of the user's quantities, from the value of what stands for it."""
    if isinstance(quantity, str):
        offset, factor = problem.scaling.of_unknown(quantity)
        return real_ball(offset) + real_ball(factor) * value
    return real_ball(problem.scaling.scaled_value(quantity)[1]) * value


def user_constants(layout: Layout) -> dict[Quantity, Math]:
    """Return the unknowns, and each finite value at the left end that the conditions did not give, with their names."""
    problem, scaling = layout.problem.as_typed, layout.problem.scaling
    point, series = problem.points[0], (end := layout.user_end(0)).series
    found: dict[Quantity, Math] = {name: symbol(name) for name in problem.unknowns if name not in problem.auxiliary}
    given = [c.arguments[0] for c in problem.given_conditions if c.target and not c.is_asymptotic]
    for value in (
        (PointValue(*place, point) for place in problem.places) if is_finite(point) and not end.is_recessive else ()
    ):
        if value not in given and (series is None or series.limit(*scaling.scaled_value(value)[0][:2]) is not None):
            found[value] = name_of(problem, value)
    return found


def constants_of(layout: Layout) -> list[Quantity]:
    """Return what stands for each of the `user_constants`."""
    return [scaled(layout.problem, quantity) for quantity in user_constants(layout)]


def monitor(quantities: Iterable[Quantity]) -> Monitor:
    return partial(measured, quantities=list(quantities))


def measured(iterate: Iterate, quantities: Sequence[Quantity]) -> list[tuple[arb, float]]:
    """Return each value, with log2 of the error that the iterate itself admits."""
    with working_precision(2 * iterate.bits + 64):
        return [_measured(iterate, quantity) for quantity in quantities]


def _rounded(value: arb, iterate: Iterate) -> tuple[arb, float]:
    return (value.mid(), magnitude(value) - iterate.bits) if value.is_finite() else _UNDEFINED


def _measured(iterate: Iterate, wanted: Quantity) -> tuple[arb, float]:
    if isinstance(wanted, str):
        return _rounded(iterate.values[wanted], iterate)
    layout, values, (function, order, point) = iterate.layout, iterate.values, wanted
    if (target := layout.problem.given(*wanted)) is not None and target.is_constant:
        return _rounded(evaluate(target, [arb(0)], [], values)[0], iterate)
    if point in layout.series:
        limit = layout.series[point].limit(function, order, values)
        return _UNDEFINED if limit is None else _rounded(ball_of(limit, values).real, iterate)
    x = position(point, values)
    for end, edge in zip(layout.ends, iterate.edges):
        if end.series and end.is_past(x, edge):
            value, error = _rounded(end.series.value(function, order, x, values), iterate)
            lost = 16 * max(order + 1 - layout.problem.form.orders[function], 0)  # its length was chosen for the state
            return value, error + lost
        if isinstance(end, RecessiveEnd) and end.is_past(x, edge):
            value = end.beyond(order, x, edge, iterate.curve, values)
            return (value.mid(), magnitude(value.rad())) if value.is_finite() else _UNDEFINED
    value = derivative_beside(iterate, function, order, x, way_at(iterate, point))
    return (value.mid(), magnitude(value.rad())) if value.is_finite() else _UNDEFINED
