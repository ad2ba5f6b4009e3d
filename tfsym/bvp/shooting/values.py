"""The numbers that a computation gives: its constants, and any derivative at any point."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.typeset import typeset
from tfsym.bvp.shooting.ends import position
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.matching import Run
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.ode import PointValue
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.render.markup import Math, join, primed, symbol

Item = str | PointValue  # an unknown constant, or a derivative at a finite point
_UNDEFINED = (arb.nan(), -math.inf)


class Named(NamedTuple):
    name: Math
    item: Item


def constants_of(layout: Layout) -> list[Named]:
    """Return the unknowns, and each finite value at the left end that the conditions did not give."""
    problem, end, left = layout.problem, layout.series[0], layout.problem.points[0]
    found = [Named(symbol(name), name) for name in problem.unknowns if name[0] != "@"]
    if not isinstance(left, Constant):
        return found
    for function, order in problem.form.places:
        is_given = any(
            r.readings == ((function, order, left),) and r.target and not r.is_asymptotic for r in problem.own_relations
        )
        if not is_given and (end is None or end.limit(function, order) is not None):
            place = typeset(left)
            name = join([primed(problem.equation.names[function], order), Math(f"({place.text})", f"({place.latex})")])
            found.append(Named(name, PointValue(function, order, left)))
    return found


def measured(run: Run, items: Sequence[Item]) -> list[tuple[arb, float]]:
    """Return each value, with log2 of the error that the run itself admits."""
    with working_precision(2 * run.bits + 64):
        return [_rounded(run.values[item], run) if isinstance(item, str) else _reading(run, item) for item in items]


def _rounded(value: arb, run: Run) -> tuple[arb, float]:
    return (value.mid(), magnitude(value) - run.bits) if value.is_finite() else _UNDEFINED


def _reading(run: Run, reading: PointValue) -> tuple[arb, float]:
    layout, problem, (function, order, point) = run.layout, run.layout.problem, reading
    if (target := problem.given(*reading)) is not None and target.is_constant:
        return _rounded(evaluate(target, [arb(0)], [], run.values)[0], run)
    if end := layout.series_at(point):
        limit = end.limit(function, order, run.values)
        return _UNDEFINED if limit is None else _rounded(ball_of(limit, run.values).real, run)
    x = position(point, run.values)
    for side, (end, edge) in enumerate(zip(layout.series, run.curve.span)):
        if end and (x > edge if side else x < edge):
            value, error = _rounded(end.value(function, order, x, run.values), run)
            return value, error + 16 * max(order + 1 - problem.form.orders[function], 0)
    step = run.curve.step_at(x)  # type: ignore[attr-defined]
    state = [value + arb(0, arb(2) ** int(error + 1)) for value, error in zip(run.state(x), step.errors)]
    value = problem.derivative(function, order, x, state, run.values)
    return (value.mid(), magnitude(value.rad())) if value.is_finite() else _UNDEFINED
