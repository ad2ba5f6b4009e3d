"""Draws solutions over the range in which they change."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.solution.units import Converted
from tfsym.equation.conditions import PointValue
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.render import plots
from tfsym.render.markup import primed, symbol

_POINTS = 400
_INITIAL_SPAN = 10


def _subdivided(mesh: Sequence[arb], count: int) -> list[float]:
    return [x for left, right in pairwise(map(float, mesh)) for x in plots.grid(left, right, count + 1)[:-1]]


def _dense(mesh: Sequence[arb]) -> list[float]:
    """The ends themselves may be singular, so a layer there is drawn from just inside."""
    outermost = (float(end + (inner - end) / _POINTS) for end, inner in (mesh[:2], mesh[:-3:-1]))
    return [*_subdivided(mesh, 8), *outermost]


def _range(iterate: Iterate) -> list[float]:
    """Towards infinity, stop a little past where the slopes have all but settled."""
    layout, anchors = iterate.layout, list(map(float, iterate.anchors))
    if layout.problem.is_initial:
        return [anchors[0], anchors[0] + _INITIAL_SPAN]
    xs, busy = _subdivided(iterate.curve.mesh, 4), list(anchors)
    first, last = len(xs) // 10, -len(xs) // 5  # the cuts disturb the rest
    for function in range(len(layout.problem.form.orders)):
        slopes = [float(iterate.derivative(function, 1, arb(x))) for x in xs]
        limits = slopes[last - 1], slopes[first if layout.ends[0].is_infinite else last - 1]
        least = max(map(abs, slopes)) / 200  # about a pixel
        inner = list(zip(xs, slopes))[first if layout.ends[0].is_truncated else 0 : last]
        busy += [x for x, slope in inner if min(abs(slope - limit) for limit in limits) > least]
    margin, (left, right) = (max(busy) - min(busy)) / 4 or 1, map(float, iterate.edges)
    reach = max(min(busy) - margin, left), min(max(busy) + margin, right)
    return [far if end.is_infinite else anchor for end, far, anchor in zip(layout.ends, reach, anchors)]


def _without_poles(curves: Sequence[plots.Curve]) -> tuple[float, float]:
    """Return the range of the values away from the ends, since a pole would flatten the rest."""
    left, *_, right = (x for x, y in zip(curves[0].x, curves[0].y) if not math.isnan(y))
    kept = [y for curve in curves for x, y in zip(curve.x, curve.y) if min(x - left, right - x) > (right - left) / 20]
    margin = (max(kept) - min(kept)) / 8
    return min(kept) - margin, max(kept) + margin


def abscissas(solutions: Sequence[Converted], points: Sequence[Constant]) -> list[list[float]]:
    """Return where to draw each solution: between the points, or where the solutions change; densely in a layer."""
    first = solutions[0]
    with working_precision(96):
        ends = [float(first.place(point)) for point in points]
        if len(set(ends)) < 2:
            ranges = [float(each.x(arb(end))) for each in solutions for end in _range(each.computed.pair.fine)]
            ends += ranges[:1] if first.problem.is_initial and ends and ends[0] != ranges[0] else ranges
    left, right = min(ends), max(ends)
    even = plots.grid(left + (right - left) * 1e-9, right - (right - left) * 1e-9, _POINTS)
    in_layers = (_dense(list(map(each.x, each.computed.best.fine.curve.mesh[:2000]))) for each in solutions)
    return [sorted({x for x in (*even, *dense) if left < x < right}) for dense in in_layers]


def plot_solutions(
    named: Sequence[tuple[str, Converted]],
    functions: Sequence[int],
    order: int,
    points: Sequence[Constant],
    ax: Any,
    has_pole: bool = False,
) -> Any:
    first = named[0][1]
    equation, curves = first.problem.equation, []
    for (name, solution), xs in zip(named, abscissas([each for _, each in named], points)):
        for function in functions:
            wanted = [PointValue(function, order, Constant(to_rational(f"{x:.12g}"))) for x in xs]
            label = f"${primed(equation.names[function], order).latex}$"
            curves.append(plots.Curve(name or label, xs, list(map(float, solution.balls(wanted, 1, roughly=True)))))
    layout = first.computed.layout
    singular = [end.series for end in layout.ends if end.series and not end.is_infinite]
    sources = list(map(layout.problem.scaling.source, functions))
    is_unbounded = any(series.limit(j, k + order) is None for series in singular for j, k, _ in sources)
    has_pole = has_pole or is_unbounded or any(map(math.isnan, curves[0].y))
    y_range = _without_poles(curves) if has_pole else None
    x_label = f"${symbol(equation.independent).latex}$"
    return plots.draw(ax, curves, x_label, label if len(functions) == 1 else "", y_range=y_range)
