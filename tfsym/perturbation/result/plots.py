"""The series beside the solution that `solve` finds, and their difference."""

import math
import warnings
from dataclasses import replace
from typing import Any

from flint import arb, fmpq

from tfsym.algebra.constant import ZERO, Constant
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
    formulas, claim, length = values.formulas, values.formulas.claims[0], _SPAN
    left, right = (position(substitute(end, values.numbers) if is_finite(end) else end) for end in claim.interval)
    if formulas.method == "lindstedt":
        length = _PERIODS * 2 * math.pi / position(values.numbers[formulas.constants[0][0].text])
    elif formulas.method == "multiple-scales" or claim.equation.independent != values.x:
        left = position(substitute(next(filter(is_finite, request.problem.points), ZERO), values.numbers))
        length = _SLOW_TIMES / abs(position(substitute(request.small.power(fmpq(1)), values.numbers)))
        length *= min(1.0, 1 / abs(position(substitute(values.slope(values.time), values.numbers))))
    if math.isfinite(left):
        return left, right if math.isfinite(right) else left + length
    return (right - length, right) if math.isfinite(right) else (-length, length)


def _numerical(values: Values, request: Request, guesses: list[Any]) -> Any:
    import numpy as np

    formulas, problem = values.formulas, request.problem
    conditions, start = (*problem.conditions, *formulas.added), formulas.claims[0].interval[0]
    if formulas.method == "lindstedt" and len(conditions) < problem.form.size and is_finite(start):  # a limit cycle
        states = ((place, values.at(*place, start, _DIGITS)) for place in problem.form.places)
        conditions = tuple(Condition.setting(PointValue(*p, start), Constant(to_rational(v))) for p, v in states)
    problem = replace(problem, conditions=conditions).subs({request.small.name: values.value})
    if not problem.unknowns and (problem.is_initial or problem.is_linear):
        return solved(problem, _DIGITS)
    if problem.unknowns and request.problem.is_homogeneous and all(len(c.points) == 1 for c in conditions):
        return solved(
            replace(problem, conditions=problem.conditions[: len(request.problem.conditions)]),
            _DIGITS,
            nodes=request.nodes or 0,
        )
    near = next((position(values.numbers[name]) for name in problem.unknowns), None)
    return solved(
        problem, _DIGITS, near=near, profiles={j: np.vectorize(f, otypes=[float]) for j, f in enumerate(guesses)}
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
        with warnings.catch_warnings(action="ignore"):
            return float(solution(x, _DIGITS - 3))
    except TfsymError:
        return math.nan
