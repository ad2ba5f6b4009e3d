"""Guesses for y'' = F(x, y, y') with thin layers: a root of F(x, y, 0) on which F rises, and a layer at each end.

Continuation from a weaker equation may miss these, and follow a branch that grows spikes, as on Carrier's problem.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfsym.bvp.doubles import Array, Guess, at_points, rates, solved
from tfsym.bvp.tolerances import Tolerances

_LEVELS = np.sinh(np.linspace(-8, 8.1, 400))  # among which roots are sought, in a problem that is scaled to size 1
_BISECTIONS, _MOST_ROOTS = 30, 3
_LEAST_WIDTHS = 30  # of a layer, in the interval; plain shapes reach a thicker one
_DEPTHS = np.linspace(0, 4, 41) ** 2  # of the mesh points in a layer, in widths


def from_outer_solution(empty: Guess) -> Iterator[Guess | None]:
    """The roots are those at the middle, the smallest first."""
    problem = empty.layout.problem
    if problem.form.size != 2 or len(problem.form.orders) != 1 or problem.is_infinite or problem.unknowns:
        return
    is_root = np.diff(np.sign(_force(empty, empty.x[:, None], _LEVELS))) > 0
    cells = np.arange(is_root.shape[1])
    for cell in sorted(np.flatnonzero(is_root[len(is_root) // 2]), key=lambda k: abs(_LEVELS[k]))[:_MOST_ROOTS]:
        if is_root.any(axis=1).all():
            nearest = np.where(is_root, np.abs(cells - cell), np.inf).argmin(axis=1)
            if guess := _with_layers(empty, _LEVELS[nearest], _LEVELS[nearest + 1]):
                yield solved(guess, Tolerances.layer_guess)


def _force(empty: Guess, x: Array, y: Array) -> Array:
    x, y = np.broadcast_arrays(x, y)
    return rates(empty.layout, x, np.array([y, 0 * y]), empty.values)[1]


def _with_layers(empty: Guess, low: Array, high: Array) -> Guess | None:
    """Return the root between two functions, joined to the values at the ends; None if the layers are not thin."""
    slopes = (_force(empty, empty.x, high) - _force(empty, empty.x, low)) / (high - low)
    ends, speeds = empty.x[[0, -1]], np.sqrt(slopes[[0, -1]])
    if not _LEAST_WIDTHS < speeds.min() * (ends[1] - ends[0]) < np.inf:
        return None
    for _ in range(_BISECTIONS):
        is_above = _force(empty, empty.x, middle := (low + high) / 2) > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    x = np.unique(np.concatenate([empty.x, ends[0] + _DEPTHS / speeds[0], ends[1] - _DEPTHS / speeds[1]]))
    y, problem = np.interp(x, empty.x, low), empty.layout.problem
    for side in (0, -1):
        if (target := problem.given(0, 0, problem.points[side])) is not None:
            y += (at_points(target, ends, empty.values)[side] - y[side]) * np.exp(-speeds[side] * np.abs(x - x[side]))
    return replace(empty, x=x).with_functions([y])
