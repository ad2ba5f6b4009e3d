"""Draws a truncated series against the solution that it stands for."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import acb, arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.equation import tree
from tfsym.errors import InputError, TfsymError
from tfsym.ivp.steps import integrate
from tfsym.local.evaluation import value_at
from tfsym.local.solution import SeriesSolution
from tfsym.notation.arguments import listed, read_number
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.render import plots
from tfsym.render.markup import symbol

_STARTING_TERMS = 30
_POINTS = 120
_BITS = 128


def plot(series: SeriesSolution, ax: Any, interval: Any) -> Any:
    """The solution is integrated away from the point, from values that a much longer series gives close to it."""
    if series.chart.is_logarithmic:
        raise InputError("a series in 1/log x has no plot; tabulate it with --x")
    longer = series.extended(max(_STARTING_TERMS, series.count))
    if names := sorted(longer.parameters | longer.equation.parameters):
        raise InputError(f"a plot needs a number for {' and '.join(names)} (values=, --set)")
    with working_precision(_BITS):
        radius = _radius(longer)
        if interval is None and series.raw_sectors:  # where the exponential is neither flat nor out of sight
            power, size = next((s.exponential[0] for s in series.raw_sectors if s.exponential), (-1, Constant(1)))
            radius = (1.5 / float(abs(enclose(size)))) ** (1 / float(power))
            ends = [_position(series, radius * scale ** (1 / float(power))) for scale in (8, 0.5)]
            radius *= 8 * 8 ** (1 / float(power))
        elif interval is None:
            nearest = radius / (
                4 if series.raw_terms and series.solution[0][0][0] < 0 or series.chart.is_large else 200
            )
            ends = [_position(series, w) for w in (nearest, 1.2 * radius)]
        elif len(ends := [_real(enclose(read_number(end, "the interval"))) for end in listed(interval)]) != 2:
            raise InputError("the interval must be two numbers")
        xs = plots.grid(min(ends), max(ends), _POINTS)
        truncated = [_value(series, x) for x in xs]
        solution = _solution(longer, _position(series, radius / 8), xs)
    name = symbol(series.equation.dependent).latex + "'" * series.differentiated
    shown = len(series.solution[0])
    curves = [plots.Curve("solution", xs, solution), plots.Curve(f"series, {shown} terms", xs, truncated)]
    finite = [value for value in solution if math.isfinite(value)]
    if not finite:
        raise InputError(
            "the solution is not real there, or cannot be followed; choose other values or another interval"
        )
    margin = 0.25 * (max(finite) - min(finite)) or 1.0
    x_label = f"${symbol(series.equation.independent).latex}$"
    return plots.draw(ax, curves, x_label, f"${name}$", y_range=(min(finite) - margin, max(finite) + margin))


def _real(ball: acb) -> float:
    return float(ball.real) if ball.is_finite() and ball.imag.contains(0) else math.nan


def _radius(series: SeriesSolution) -> float:
    """Estimate, by the root test, the w up to which the terms shrink."""
    sizes = [
        (float(enclose(term.exponent).real) * series.chart.direction, float(abs(enclose(term.coefficient)).log()))
        for term in series.raw_terms
    ]
    late = [(power, size) for power, size in sizes[len(sizes) // 2 :] if power > sizes[0][0]]
    logs = [(sizes[0][1] - size) / (power - sizes[0][0]) for power, size in late]
    return 1.0 if series.is_exact or not logs else math.exp(max(min(*logs, 20), -20))


def _at(node: tree.Node, point: float) -> acb:
    try:
        return enclose(tree.constant_value(node, Constant(to_rational(f"{point:.9g}"))))
    except InputError:
        return acb(arb.nan())


def _position(series: SeriesSolution, w: float) -> float:
    """Return x for a small w, or for a smaller one where x would not be real."""
    w *= series.chart.sign
    return next((x for k in range(60) if math.isfinite(x := _real(_at(series.chart.position_in_w, w / 1.2**k)))), 0.0)


def _value(series: SeriesSolution, x: float) -> float:
    try:
        series = series.toward(Constant(to_rational(f"{x:.9g}")))
    except TfsymError:
        return math.nan
    return _real(value_at(series, _at(series.chart.definition, x)))


def _solution(series: SeriesSolution, x0: float, xs: list[float]) -> list[float]:
    equation, order = series.equation, series.differentiated
    if order >= equation.order:
        raise InputError(f"only derivatives below the order of the equation, {equation.order}, can be plotted")
    s = _at(series.chart.definition, x0)
    derivatives = [replace(series, differentiated=k) for k in range(equation.order)]
    initial = [value_at(derivative, s) for derivative in derivatives]
    values = dict.fromkeys(xs, math.nan)
    if not all(value.imag.contains(0) for value in initial):
        return list(values.values())
    for side in ([x for x in xs if x >= x0], [x for x in reversed(xs) if x < x0]):
        here, state = arb(to_rational(f"{x0:.9g}")).mid(), [value.real for value in initial]
        with suppress(TfsymError):  # the curve stops at a singularity
            for x in side:
                here, state = arb(x), integrate(equation, here, [value.mid() for value in state], [arb(x)])[0]
                values[x] = float(state[order])
    return list(values.values())
