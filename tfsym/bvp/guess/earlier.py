"""One function of an earlier solution as the guess for a problem whose interval may have changed."""

from typing import Any, NamedTuple

import numpy as np

from tfsym.bvp.problem import Problem
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Point, is_finite

Ends = tuple[float | None, float | None]


class Stretched(NamedTuple):
    """A function on its `own` interval, as one on another. An end that is None is that of the mesh that it is given."""

    function: Any
    own: tuple[float, float]
    wanted: Ends | None  # None leaves x as it is

    def __call__(self, xs: Any) -> Any:
        xs, (left, right) = np.asarray(xs, dtype=float), self.own
        if self.wanted is not None:
            start, stop = (edge if end is None else end for end, edge in zip(self.wanted, (xs.min(), xs.max())))
            xs = left + (xs - start) / (stop - start) * (right - left)
        margin = 1e-9 * (right - left) if np.isfinite(right - left) else 0  # an end may be a pole
        return self.function.floats(np.clip(xs, left + margin, right - margin))


def _known(point: Point) -> float | None:
    return float(real_ball(point)) if is_finite(point) and not point.parameters else None


def profile_of(solution: Any, problem: Problem) -> Stretched:
    """Map one function of a solution from its finite interval to the problem's, or else hold its end values."""
    old, new = solution.problem, problem.points
    if old.is_initial:
        return Stretched(solution, (-np.inf, np.inf), None)
    ends = old.points[0], old.points[-1]
    left, right = (float(solution._place(p)) if is_finite(p) else np.inf * sign for p, sign in zip(ends, (-1, 1)))
    if old.is_infinite or problem.is_infinite:
        return Stretched(solution, (left, right), None)
    wanted = (_known(new[0]), _known(new[-1])) if len(new) > 1 else (None, None)
    is_inside = all(end is not None and left <= end <= right for end in wanted)
    is_alike = [c.node for c in old.given_conditions] == [c.node for c in problem.given_conditions]
    return Stretched(solution, (left, right), None if is_inside and not is_alike else wanted)
