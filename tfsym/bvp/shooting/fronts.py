"""The start for a thin-walled bubble: a plateau, then a wall far from the origin.

Newton's method cannot move such a wall. So it is pinned at a radius, with an unknown friction to hold it there, and
the radius is found at which that friction vanishes.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfsym.algebra.constant import Constant
from tfsym.bvp.shooting.guesses import with_functions
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.problem import DRAG
from tfsym.bvp.shooting.sketch import FINE, Sketch, at_points, rates, solved
from tfsym.equation import tree
from tfsym.equation.ode import PointValue, Relation
from tfsym.numerics.decimals import to_rational

_WIDTHS = 20


def bubbles(layout: Layout) -> Iterator[Sketch]:
    problem = layout.problem
    target = problem.given(0, 0, "oo")
    if (
        problem.form.orders != (2,)
        or problem.unknowns
        or target is None
        or not target.is_constant
        or len(problem.points) != 2
        or layout.is_cut(0)
    ):
        return
    limit = float(at_points(target, np.zeros(1), {})[0])
    y = limit + np.sinh(np.linspace(-6, 6, 6000))
    with np.errstate(all="ignore"):
        force = rates(layout, 1e9, np.array([y, 0 * y]), {})[1]
    slopes = np.gradient(force, y)
    rising = [at for at in np.flatnonzero((force[:-1] < 0) & (force[1:] >= 0)) if abs(y[at] - limit) > 0.01]
    for at in sorted(rising, key=lambda at: abs(y[at] - limit))[: 2 if slopes[3000] > 0 else 0]:
        plateau = y[at] - force[at] / slopes[at]
        if found := _balanced(layout, plateau, limit, min(slopes[3000], slopes[at]) ** -0.5):
            yield found


def _pinned(layout: Layout, plateau: float, limit: float, width: float, radius: float) -> Sketch | None:
    origin = float(layout.anchors({})[0])
    wall, level = (Constant(to_rational(float(value))) for value in (origin + radius, (plateau + limit) / 2))
    relation = Relation.setting(PointValue(0, 0, wall), tree.Value(level))
    pinned = replace(
        layout, problem=layout.problem.with_drag().with_relation(relation), imposed=(*layout.imposed, relation)
    )
    gaps = (width / 200 if layout.series[0] else 0.0, _WIDTHS * width)
    near = radius + width * np.linspace(-_WIDTHS, _WIDTHS, 120)
    x = origin + np.unique(np.concatenate([np.geomspace(width / 200, radius, 40), near[near > width / 100]]))
    empty = Sketch(pinned, dict.fromkeys(pinned.names, plateau) | {DRAG: 0.0}, gaps, x, None)
    rough = solved(
        with_functions(empty, [limit + (plateau - limit) * (1 - np.tanh((x - origin - radius) / width / 2)) / 2])
    )
    return rough and (solved(rough, (1e-8, FINE[1])) or rough)


def _balanced(layout: Layout, plateau: float, limit: float, width: float) -> Sketch | None:
    inverses = [1 / (6 * width), 1 / (12 * width)]
    drags: list[float] = []
    for _ in range(12):
        if (found := _pinned(layout, plateau, limit, width, 1 / inverses[len(drags)])) is None:
            return None
        drags.append(found.values[DRAG])
        if len(drags) > 1:
            following = inverses[-1] - drags[-1] * (inverses[-1] - inverses[-2]) / (drags[-1] - drags[-2])
            if not 1e-6 < following * width < 1:
                return None
            if abs(1 / following - 1 / inverses[-1]) < 1e-4 * width:
                values = {name: found.values[name] for name in layout.names}
                return Sketch(
                    layout, values, (found.gaps[0], 1 / inverses[-1] + found.gaps[1]), found.x, found.state, True
                )
            inverses.append(following)
    return None
