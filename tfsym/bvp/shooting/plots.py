"""Draws solutions over the range in which they change."""

from collections.abc import Sequence
from typing import Any

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.shooting.confirmed import Confirmed
from tfsym.equation.ode import PointValue
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.render import plots
from tfsym.render.markup import primed, symbol

_POINTS = 400
_INITIAL_SPAN = 10


def _range(solution: Confirmed) -> tuple[float, float]:
    """Towards infinity, stop a little past where the curvature has all but died."""
    layout, run = solution.layout, solution.pair.second
    problem, (left, right) = layout.problem, map(float, run.curve.span)
    if problem.is_initial:
        return (origin := float(solution.place(problem.points[0]))), origin + _INITIAL_SPAN
    steps: Any = run.curve.steps  # type: ignore[attr-defined]
    xs = [x for step in steps for x in plots.grid(float(step.start), float(step.end), 5)[:-1]]
    columns = [
        [float(problem.derivative(j, 1, arb(x), run.state(arb(x)), run.values)) for x in xs]
        for j in range(len(problem.form.orders))
    ]
    anchors, busy = [float(anchor) for anchor in layout.anchors(run.values)], []
    for slopes in columns:
        inner = slopes[len(slopes) // 10 : -len(slopes) // 5 or None]
        limits, scale = (
            (inner[0] if isinstance(problem.points[0], str) else inner[-1], inner[-1]),
            max(map(abs, slopes)),
        )
        busy += [
            x
            for x, slope in zip(
                xs[len(slopes) // 10 if layout.is_cut(0) else 0 : -len(slopes) // 5],
                slopes[len(slopes) // 10 if layout.is_cut(0) else 0 :],
            )
            if min(abs(slope - limit) for limit in limits) > scale / 200
        ]
    low, high = min([*busy, anchors[0]]), max([*busy, anchors[1]])
    margin = (high - low) / 4 or 1
    return (
        max(low - margin, left) if isinstance(problem.points[0], str) else anchors[0],
        min(high + margin, right) if isinstance(problem.points[-1], str) else anchors[1],
    )


def _values(solution: Confirmed, function: int, order: int, xs: Sequence[float]) -> list[float]:
    points = [Constant(to_rational(f"{x:.12g}")) for x in xs]
    return [
        float(ball)
        for ball in solution.balls([PointValue(function, order, point) for point in points], 1, roughly=True)
    ]


def plot_solutions(
    named: Sequence[tuple[str, Confirmed]], functions: Sequence[int], order: int, points: Sequence[Constant], ax: Any
) -> Any:
    first = named[0][1]
    equation, curves = first.layout.problem.equation, []
    with working_precision(96):
        ends = [float(first.place(point)) for point in points]
        if len(set(ends)) < 2:
            is_initial = first.layout.problem.is_initial and ends and ends[0] != _range(first)[0]
            ends += [_range(first)[0]] if is_initial else [end for _, solution in named for end in _range(solution)]
    gap = (max(ends) - min(ends)) * 1e-9
    for name, solution in named:
        steps: Any = solution.pair.second.curve.steps  # type: ignore[attr-defined]
        dense = [x for step in steps[:2000] for x in plots.grid(float(step.start), float(step.end), 9)]  # for layers
        xs = sorted(
            {x for x in (*plots.grid(min(ends) + gap, max(ends) - gap, _POINTS), *dense) if min(ends) < x < max(ends)}
        )
        for function in functions:
            label = f"${primed(equation.names[function], order).latex}$"
            curves.append(plots.Curve(name or label, xs, _values(solution, function, order, xs)))
    y_range = None
    is_unbounded = any(
        end.limit(function, order) is None
        for end in first.layout.series
        if end and not isinstance(end.point, str)
        for function in functions
    )
    if is_unbounded or any(place is not None for place in first.singularities):  # a pole would flatten the rest
        cut = (
            min(x for x, y in zip(curves[0].x, curves[0].y) if y == y),
            max(x for x, y in zip(curves[0].x, curves[0].y) if y == y),
        )
        kept = [
            y
            for curve in curves
            for x, y in zip(curve.x, curve.y)
            if min(x - cut[0], cut[1] - x) > (cut[1] - cut[0]) / 20
        ]
        margin = (max(kept) - min(kept)) / 8
        y_range = (min(kept) - margin, max(kept) + margin)
    return plots.draw(
        ax, curves, f"${symbol(equation.independent).latex}$", label if len(functions) == 1 else "", y_range=y_range
    )
