"""The series beside the solution that `solve` finds, and their difference."""

import math
import warnings
from dataclasses import replace
from typing import Any

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import substitute
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import TfsymError, TfsymWarning
from tfsym.numerics.decimals import to_rational
from tfsym.perturbation.closed.zeros import position
from tfsym.perturbation.result.values import Values, solved
from tfsym.perturbation.setting import Request
from tfsym.render import plots
from tfsym.render.markup import symbol

_POINTS = 401
_DIGITS = 15
_SPAN = 5.0  # of an unbounded interval, where the series gives no scale
_PERIODS = 4
_SLOW_TIMES = 4


def _span(values: Values, request: Request) -> tuple[float, float]:
    formulas, small = values.formulas, position(substitute(request.small.power(1), {request.small.name: values.value}))
    known = {
        name: position(substitute(values.whole(s), {request.small.name: values.value}))
        for name, s in formulas.definitions
        if not s.parameters
    }
    ends = (
        substitute(end, {n: Constant(to_rational(v)) for n, v in known.items()}) if is_finite(end) else end
        for end in formulas.claims[0].interval
    )
    left, right = map(position, ends)
    length = _SPAN
    if formulas.method == "lindstedt":
        length = _PERIODS * 2 * math.pi / known[formulas.definitions[0][0]]
    elif formulas.method == "multiple-scales" or formulas.claims[0].equation.independent != values.x:
        length = _SLOW_TIMES / abs(small)
    left = left if math.isfinite(left) else (right if math.isfinite(right) else 0.0) - length
    return left, right if math.isfinite(right) else max(left, 0.0) + length if left < 0 and formulas.claims[0].interval[
        0
    ] == "-oo" else right if math.isfinite(right) else left + length


def _numerical(values: Values, request: Request, guesses: list[Any]) -> Any:
    formulas, problem = values.formulas, request.problem
    conditions, start = (*problem.conditions, *formulas.added), formulas.claims[0].interval[0]
    if formulas.method == "lindstedt" and len(conditions) < problem.form.size and is_finite(start):  # a limit cycle
        states = ((place, values.at(*place, start, _DIGITS)) for place in problem.form.places)
        conditions = tuple(Condition.setting(PointValue(*p, start), Constant(to_rational(v))) for p, v in states)
    problem = replace(problem, conditions=conditions).subs({request.small.name: values.value})
    if problem.is_initial or problem.is_linear and not problem.unknowns:
        return solved(problem, _DIGITS)
    if problem.unknowns and problem.is_homogeneous:
        return solved(problem, _DIGITS, nodes=request.nodes or 0)
    import numpy as np

    near = next(
        (
            position(substitute(values.whole(s), {request.small.name: values.value}))
            for n, s in formulas.definitions
            if n in problem.unknowns
        ),
        None,
    )
    return solved(
        problem, _DIGITS, near=near, guess={j: np.vectorize(guess, otypes=[float]) for j, guess in enumerate(guesses)}
    )


def plot(values: Values, request: Request, ax: Any, interval: tuple[float, float] | None) -> Any:
    names, xs = request.problem.equation.names, plots.grid(*(interval or _span(values, request)), _POINTS)

    def approximation(function: int, x: float) -> float:
        try:
            value = values.at(function, 0, Constant(to_rational(float(x))), _DIGITS)
        except TfsymError:
            return math.nan
        return float(value) if isinstance(value, arb) else math.nan

    columns = [[approximation(j, x) for x in xs] for j in range(len(names))]
    curves = [plots.Curve(f"${symbol(name).latex}$, series", xs, column) for name, column in zip(names, columns)]
    errors = []
    try:
        exact = _numerical(values, request, [lambda x, j=j: approximation(j, x) for j in range(len(names))])
        found = [[_value(exact[name] if len(names) > 1 else exact, x) for x in xs] for name in names]
    except TfsymError as failure:
        warnings.warn(f"the plot has no numerical solution, since {failure}", TfsymWarning, stacklevel=3)
    else:
        if exact.problem.normalisation is not None:  # a mode has no size of its own
            pairs = [(a, b) for a, b in zip(columns[0], found[0]) if math.isfinite(a * b)]
            a, b = max(pairs, key=lambda pair: abs(pair[1]))
            found = [[value * a / b for value in column] for column in found]
        for name, column, other in zip(names, columns, found):
            curves.append(plots.Curve(f"${symbol(name).latex}$, numerical", xs, other))
            errors.append(plots.Curve(f"${symbol(name).latex}$", xs, [abs(a - b) for a, b in zip(column, other)]))
    label = f"${symbol(values.x).latex}$"
    ax = plots.draw(ax, curves, label, ", ".join(f"${symbol(name).latex}$" for name in names))
    if errors:
        box = ax.get_subplotspec()
        if box is not None:
            upper, lower = box.subgridspec(2, 1, height_ratios=(2, 1))
            ax.set_subplotspec(upper)
            ax.set_xlabel("")
            ax.tick_params(labelbottom=False)
        below = ax.inset_axes((0, -0.55, 1, 0.4)) if box is None else ax.figure.add_subplot(lower, sharex=ax)
        plots.draw(below, errors, label, "error", log_y=any(y > 0 for curve in errors for y in curve.y))
    return ax


def _value(solution: Any, x: float) -> float:
    try:
        return float(solution(x, _DIGITS - 3))
    except TfsymError:
        return math.nan
