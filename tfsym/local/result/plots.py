"""Draws a truncated series against the solution that it stands for."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from flint import acb, arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.equation import tree
from tfsym.equation.first_order import first_order
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, TfsymError
from tfsym.ivp.program import Program
from tfsym.ivp.stepper import Stepper
from tfsym.local.result.evaluation import value_at
from tfsym.local.solution import SeriesSolution
from tfsym.notation.arguments import listed, read_number
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.render import plots
from tfsym.render.markup import symbol

_STARTING_TERMS = 30
_POINTS = 120
_BITS = 128
_MOST_STEPS = 2000


def plot(members: Sequence[SeriesSolution], equation: Equation, ax: Any, interval: Any) -> Any:
    """The solution is integrated away from the point, from values that a much longer series gives close to it."""
    series = max(members, key=lambda member: len(member.raw_terms))
    if series.chart.is_logarithmic:
        raise InputError("a series in 1/log x has no plot; tabulate it with --x")
    longer = [member.extended(max(_STARTING_TERMS, series.count)) for member in members]
    if names := sorted(equation.parameters.union(*(member.parameters for member in longer))):
        raise InputError(f"a plot needs a number for {' and '.join(names)} (values=, --set)")
    with working_precision(_BITS):
        radius = min(map(_radius, longer))
        if interval is None and series.raw_sectors:  # where the exponential is neither flat nor out of sight
            power, size = next((s.exponential[0] for s in series.raw_sectors if s.exponential), (-1, Constant(1)))
            radius = (1.5 / float(abs(enclose(size)))) ** (1 / float(power))
            ends = [_position(series, radius * scale ** (1 / float(power))) for scale in (8, 0.5)]
            radius *= 8 * 8 ** (1 / float(power))
        elif interval is None:
            nearest = radius / (
                4 if series.raw_terms and series.solution[0][0][0] < 0 or series.chart.is_large else 200
            )
            farthest = min(1.2 * radius, 1.4 * min(_departure_point(*pair, radius) for pair in zip(members, longer)))
            ends = [_position(series, w) for w in (nearest * farthest / radius / 1.2, farthest)]
        elif len(ends := [_real(enclose(read_number(end, "the interval"))) for end in listed(interval)]) != 2:
            raise InputError("the interval must be two numbers")
        xs = plots.grid(min(ends), max(ends), _POINTS)
        solutions = _solutions(longer, equation, _position(series, radius / 8), xs)
        curves = []
        for member, solution in zip(members, solutions):
            name = symbol(member.name).latex + "'" * series.differentiated
            prefix = f"${name}$: " if len(members) > 1 else ""
            truncated = [_value(member, x) for x in xs]
            curves.append(plots.Curve(prefix + "solution", xs, solution))
            curves.append(
                plots.Curve(f"{prefix}series, {len(member.solution[0]) or member.count} terms", xs, truncated)
            )
    finite = [value for solution in solutions for value in solution if math.isfinite(value)]
    if not finite:
        raise InputError(
            "the solution is not real there, or cannot be followed; choose other values or another interval"
        )
    margin = 0.25 * (max(finite) - min(finite)) or 1.0
    x_label = f"${symbol(series.equation.independent).latex}$"
    y_label = f"${name}$" if len(members) == 1 else ""
    return plots.draw(ax, curves, x_label, y_label, y_range=(min(finite) - margin, max(finite) + margin))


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


def _departure_point(series: SeriesSolution, longer: SeriesSolution, radius: float) -> float:
    """Return the w from which a longer series differs by half the size so far, or dwarfs its own opening terms."""
    size, first_size, opening = 0.0, 0.0, series.extended(2)
    for w in plots.grid(radius / 40, radius, 40):
        shown, better, rough = (_value(partial_sum, _position(series, w)) for partial_sum in (series, longer, opening))
        size, first_size = max(size, abs(better)), max(first_size, abs(rough))
        if abs(shown - better) > size / 2 or size > 2.5 * first_size:
            return w
    return radius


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


def _solutions(members: Sequence[SeriesSolution], equation: Equation, x0: float, xs: list[float]) -> list[list[float]]:
    form, s = first_order(equation), _at(members[0].chart.definition, x0)
    initial = [value_at(replace(members[j], differentiated=k), s) for j, k in form.places]
    shown = Program([form.jet(j, member.differentiated) for j, member in enumerate(members)], form.size)
    values = {x: [math.nan] * len(members) for x in xs}
    start, state = arb(to_rational(f"{x0:.9g}")).mid(), [value.real.mid() for value in initial]
    for side in ([x for x in xs if x >= x0], [x for x in reversed(xs) if x < x0]):
        if side and all(value.imag.contains(0) for value in initial):
            with suppress(TfsymError):  # the curve stops at a singularity
                for step in islice(Stepper(form).march(start, state, arb(side[-1]), _BITS), _MOST_STEPS):
                    while side and abs(side[0] - start) <= abs(step.end - start):
                        x = side.pop(0)
                        values[x] = [float(value) for value in shown.balls(arb(x), step(arb(x)))]
    return [list(column) for column in zip(*values.values())]
