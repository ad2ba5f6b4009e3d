"""Functions from which the search starts: plain shapes that roughly meet the conditions, and the user's own."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tfsym.bvp.shooting.ends import EndSeries
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.sketch import Array, Sketch, at_points, mesh, stations
from tfsym.numerics.precision import working_precision

CUT_WIDTHS = 10
_POINTS = 80
Profile = Callable[[Array], Array]


class Shape(NamedTuple):
    """A bump of some height and count of zeros on the plainest function. `width` also places the free points."""

    height: float = 0.0
    width: float = 1.0
    zeros: int = 0
    constant: float = 1.0


def _gap(layout: Layout, end: EndSeries | None) -> float:
    """Return the share of the interval that a start leaves to a series. Near a pole, doubles lose its constants."""
    if end is None:
        return 0.0
    is_power = not any(term.log for own in end.functions for term in own.raw_terms[:1])
    return 1 / 5 if end.limit(0, 0) is None and is_power and not layout.problem.is_linear else 1 / 200


def frame(layout: Layout, shape: Shape, near: Mapping[str, float], count: int = _POINTS) -> Sketch:
    """Return zero functions on a mesh, with first values for the constants."""
    problem = layout.problem
    values = {name: 0.0 if name[0] == "@" else shape.constant for name in problem.unknowns}
    for end in filter(None, layout.series):
        values |= dict.fromkeys(end.constants, 0.0 if isinstance(end.point, str) else shape.height or 1.0)
    with working_precision(64):
        fixed = [
            float(p.to_sympy()) if p.rational is None else float(p.rational)
            for p in problem.points
            if not isinstance(p, str) and not p.parameters
        ]
        values |= {name: max([0, *fixed]) + 3 * shape.width * k for k, name in enumerate(problem.free_names, 1)}
        values |= near
        finite = np.diff(
            [x for x, point in zip(stations(layout, values, (0, 0)), problem.points) if not isinstance(point, str)]
        )
        length = finite.min() if len(finite) else shape.width
        left, right = (
            (8 if end else 1) * CUT_WIDTHS * shape.width if isinstance(point, str) else length * _gap(layout, end)
            for point, end in zip((problem.points[0], problem.points[-1]), layout.series)
        )
        first, *_, last = stations(layout, values, (left, right))
    is_far = [isinstance(problem.points[-side], str) for side in (0, 1)]
    fine = [not is_far[side] and bool(layout.series[side] or is_far[1 - side]) for side in (0, 1)]
    return Sketch(layout, values, (left, right), mesh(first, last, count, *fine), np.zeros((problem.form.size, count)))


def with_functions(empty: Sketch, functions: Sequence[Array]) -> Sketch:
    rows = []
    for row, order in zip(functions, empty.layout.problem.form.orders):
        for _ in range(order):
            rows.append(row)
            row = np.gradient(row, empty.x)
    return Sketch(empty.layout, empty.values, empty.gaps, empty.x, np.array(rows))


def _function(empty: Sketch, function: int, shape: Shape) -> Array:
    problem, x = empty.layout.problem, empty.x
    ends, share = (problem.points[0], problem.points[-1]), (x - x[0]) / (x[-1] - x[0])
    is_far = [isinstance(end, str) for end in ends]
    orders = range(problem.form.orders[function])
    order = min(
        (k for k in orders for end, far in zip(ends, is_far) if far and problem.given(function, k, end) is not None),
        default=0,
    )
    targets = [problem.given(function, order, end) for end in ends]
    left, right = (None if own is None else at_points(own, x, empty.values) for own in targets)
    if all(is_far):
        t = (x - (x[0] + x[-1]) / 2) / shape.width
        blend, bump = (1 + np.tanh(t)) / 2, np.sin((shape.zeros + 1) * np.pi * (1 + np.tanh(t)) / 2)
    else:
        t = np.abs(x - x[-1 if is_far[0] else 0]) / shape.width
        blend = np.exp(-t) if is_far[0] else 1 - np.exp(-t) if is_far[1] else share
        is_tied = [own is not None or far for own, far in zip(targets, is_far)]
        along = np.tanh(t / 2) if is_far[1] else 1 - np.tanh(t / 2) if is_far[0] else share
        if any(len(relation.points) > 1 for relation in problem.relations) and not any(is_tied):
            bump = np.cos(2 * np.pi * share * max(shape.zeros // 2, 1) - function * np.pi / 2)
        else:
            phase = [0 if tied else np.pi / 2 for tied in is_tied]
            bump = np.sin(phase[0] + along * ((shape.zeros + 1) * np.pi - sum(phase)))
    known = [own for own in (left, right) if own is not None] or [0 * x]
    row = known[0] * (1 - blend) + known[-1] * blend + shape.height * bump
    for k in reversed(range(order)):
        first = problem.given(function, k, ends[0])
        row = np.concatenate([[0], np.cumsum(np.diff(x) * (row[1:] + row[:-1]) / 2)])
        row += 0 if first is None else at_points(first, x, empty.values)[0]
    return row


def shaped(layout: Layout, shape: Shape, near: Mapping[str, float]) -> Sketch:
    empty = frame(layout, shape, near)
    return with_functions(
        empty, [_function(empty, function, shape) for function in range(len(layout.problem.form.orders))]
    )


def from_profiles(layout: Layout, profiles: Mapping[int, Profile], shape: Shape, near: Mapping[str, float]) -> Sketch:
    """Return the user's guess; a function that it leaves out gets the plainest shape."""
    empty = frame(layout, shape, near, 300)
    functions = range(len(layout.problem.form.orders))
    found = with_functions(
        empty, [profiles[j](empty.x) if j in profiles else _function(empty, j, shape) for j in functions]
    )
    if (end := layout.series[0]) and not isinstance(end.point, str):
        for name in end.constants:
            place = next((k for k, p in enumerate(layout.problem.form.places) if str(end.limit(*p)) == name), None)
            found.values[name] = found.values[name] if place is None else float(found.state[place, 0])
    return found
