"""The guess for a thin-walled bubble: a plateau, then a wall far from the origin.

Newton's method cannot move such a wall. So it is pinned at a radius, with an unknown friction to hold it there, and
the secant method finds the radius at which that friction vanishes.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Guess, at_points, rates, solved
from tfsym.bvp.problem import UNFOLDING
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, PointValue
from tfsym.numerics.decimals import to_rational

_WIDTHS = 20  # from the wall, at which the solution is at its limits to nine digits
_SAMPLES = 6000  # of the force, within 200 of the limit


def bubbles(layout: Layout) -> Iterator[Guess]:
    """Yield a guess for the two saddle points that are nearest to the limit, if that is one too."""
    problem, target = layout.problem, layout.problem.given(0, 0, "oo")
    is_radial = problem.form.orders == (2,) and len(problem.points) == 2 and not layout.ends[0].is_truncated
    if not is_radial or problem.unknowns or target is None or not target.is_constant:
        return
    limit = float(at_points(target, np.zeros(1), {})[0])
    y = limit + np.sinh(np.linspace(-6, 6, _SAMPLES))
    with np.errstate(all="ignore"):
        force = rates(layout, 1e9, np.array([y, 0 * y]), {})[1]
    slopes = np.gradient(force, y)
    saddles = [at for at in np.flatnonzero((force[:-1] < 0) & (force[1:] >= 0)) if abs(y[at] - limit) > 0.01]
    for at in sorted(saddles, key=lambda at: abs(y[at] - limit))[: 2 if slopes[_SAMPLES // 2] > 0 else 0]:
        plateau = y[at] - force[at] / slopes[at]
        if found := _balanced(layout, plateau, limit, min(slopes[_SAMPLES // 2], slopes[at]) ** -0.5):
            yield found


def _pinned(layout: Layout, plateau: float, limit: float, width: float, radius: float) -> Guess | None:
    origin, gap = float(layout.anchors({})[0]), width * Tolerances.singular_gap
    wall, level = (Constant(to_rational(float(value))) for value in (origin + radius, (plateau + limit) / 2))
    pin = Condition.setting(PointValue(0, 0, wall), level)
    pinned = replace(layout, problem=layout.problem.unfolded().with_condition(pin), imposed=(*layout.imposed, pin))
    near = radius + width * np.linspace(-_WIDTHS, _WIDTHS, 120)
    x = origin + np.unique(np.concatenate([np.geomspace(gap, radius, 40), near[near > 2 * gap]]))
    empty = Guess(pinned, dict.fromkeys(pinned.names, plateau) | {UNFOLDING: 0.0}, (gap, _WIDTHS * width), x, None)
    kink = (1 - np.tanh((x - origin - radius) / width / 2)) / 2
    rough = solved(empty.with_functions([limit + (plateau - limit) * kink]))
    return rough and (solved(rough, Tolerances.wall_guess) or rough)


def _balanced(layout: Layout, plateau: float, limit: float, width: float) -> Guess | None:
    """The friction is nearly linear in the curvature, so the secant method works on that."""
    curvatures, frictions = [1 / (6 * width), 1 / (12 * width)], list[float]()
    for _ in range(12):
        if (found := _pinned(layout, plateau, limit, width, radius := 1 / curvatures[len(frictions)])) is None:
            return None
        frictions.append(found.values[UNFOLDING])
        if len(frictions) > 1:
            (older, last), (older_friction, friction) = curvatures[-2:], frictions[-2:]
            following = last - friction * (last - older) / (friction - older_friction)
            if not 1e-6 < following * width < 1:  # then it is no thin wall, or too thin for doubles
                return None
            if abs(1 / following - radius) < 1e-4 * width:
                values = {name: found.values[name] for name in layout.names}
                return Guess(layout, values, (found.gaps[0], radius + found.gaps[1]), found.x, found.state, True)
            curvatures.append(following)
    return None
