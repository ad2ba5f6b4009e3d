"""The series beside the solution that `solve` finds, and their difference."""

import math
import warnings
from dataclasses import replace
from functools import partial
from operator import truediv
from typing import Any

from flint import arb, fmpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import substitute
from tfsym.closed.zeros import position
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import TfsymError, TfsymWarning
from tfsym.numerics.decimals import to_rational
from tfsym.perturbation.result.values import Values, solved
from tfsym.perturbation.setting import Request
from tfsym.render import plots
from tfsym.render.markup import symbol

_POINTS = 401
_DIGITS = 15
_SPAN = 5.0  # of an unbounded interval, where the series gives no scale
_LONGEST = 400.0  # of an oscillation that the points still resolve
_LARGEST = 1e100  # that the axes can hold
_FADED = 0.01
_PERIODS = 4
_SLOW_TIMES = 4


def _span(values: Values, request: Request) -> tuple[float, float]:
    formulas, length, (left, right) = values.formulas, _SPAN, values.ends
    small, speed = (
        abs(position(substitute(f, values.numbers))) for f in (request.small.power(fmpq(1)), values.slope(values.time))
    )
    if values.time != values.x:
        left = position(substitute(next(filter(is_finite, request.problem.points), ZERO), values.numbers))
    if formulas.method == "lindstedt":
        length = _PERIODS * 2 * math.pi / position(values.numbers[formulas.constants[0][0].text])
    elif formulas.method == "multiple-scales" or values.time != values.x:
        length = min(_SLOW_TIMES / (small or 1.0), _LONGEST) / max(speed, 1.0)
    elif formulas.method == "wkb":
        length = 1.0
    elif formulas.constants and formulas.constants[0][0].text in request.problem.unknowns and right == math.inf:
        origin = left if math.isfinite(left) else 0.0  # a mode is drawn until it has died away
        sizes = [abs(_sum(values, 0, origin + 2.0 ** (k / 2))) for k in range(-6, 20)]
        peak = next((k for k in range(1, len(sizes)) if sizes[k] < _FADED * max(sizes[:k]) > sizes[min(k + 1, 25)]), 10)
        length = 2.0 ** ((peak - 6) / 2)
    if math.isfinite(left):
        return left, right if math.isfinite(right) else left + length
    return (right - length, right) if math.isfinite(right) else (-length, length)


def _sum(values: Values, function: int, x: float) -> float:
    try:
        value = values.at(function, 0, Constant(to_rational(float(x))), _DIGITS)
    except TfsymError:
        return math.nan
    return float(value) if isinstance(value, arb) and abs(value) < _LARGEST else math.nan


def _numerical(values: Values, request: Request, guesses: list[Any]) -> Any:
    import numpy as np

    formulas, problem = values.formulas, request.problem
    conditions, start = (*problem.conditions, *formulas.added), formulas.claims[0].interval[0]
    if formulas.method == "lindstedt" and len(conditions) < problem.form.size and is_finite(start):  # a limit cycle
        states = ((place, values.at(*place, start, _DIGITS)) for place in problem.form.places)
        conditions = tuple(Condition.setting(PointValue(*p, start), Constant(to_rational(v))) for p, v in states)
    is_initial = len({point for c in conditions for point in c.points}) == 1 and len(conditions) >= problem.form.size
    problem = replace(problem, conditions=conditions, ends=() if is_initial else problem.ends)
    problem = problem.subs({request.small.name: values.value})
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


def plot(
    values: Values, request: Request, shown: list[int], ax: Any, interval: tuple[float, float] | None, label: str | None
) -> Any:
    """With a `label`, the series is one of several, and is drawn alone."""
    names, (left, right) = request.problem.equation.names, interval or _span(values, request)
    xs = plots.grid(left, right, _POINTS * (4 if values.formulas.method == "multiple-scales" else 1))
    columns, titles = (
        {j: [_sum(values, j, x) for x in xs] for j in shown},
        [f"${symbol(name).latex}$" for name in names],
    )
    curves = [plots.Curve(f"{titles[j]}, {label or 'series'}", xs, column) for j, column in columns.items()]
    errors = []
    try:
        exact: Any = (
            None if label else _numerical(values, request, [partial(_sum, values, j) for j in range(len(names))])
        )
    except TfsymError as failure:
        warnings.warn(f"the plot has no numerical solution, since {failure}", TfsymWarning, stacklevel=4)
        exact = None
    scale = None
    for j, column in columns.items() if exact is not None else ():
        found = [_value(exact[names[j]] if len(names) > 1 else exact, x) for x in xs]
        if scale is None:  # a mode has no size of its own
            pairs = [
                (a, b) for a, b in zip(column, found) if math.isfinite(a * b) and b and exact.problem.normalisation
            ]
            scale = truediv(*max(pairs, key=lambda pair: abs(pair[1]), default=(1.0, 1.0)))
        curves.append(plots.Curve(f"{titles[j]}, numerical", xs, [value * scale for value in found]))
        errors.append(plots.Curve(titles[j], xs, [abs(a - b * scale) for a, b in zip(column, found)]))
    label = f"${symbol(values.x).latex}$"
    ax = plots.draw(ax, curves, label, ", ".join(titles[j] for j in shown))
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
            value = float(solution(x, _DIGITS - 3))
        return value if abs(value) < _LARGEST else math.nan
    except TfsymError:
        return math.nan
