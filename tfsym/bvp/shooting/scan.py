"""Starts by shooting, where one number is missing at the left end: many values of it are integrated at once, and
each change of sign at the right end is narrowed down."""

from collections.abc import Iterator

import numpy as np
from flint import arb

from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.problem import is_free
from tfsym.bvp.shooting.sketch import Array, Sketch, at_points, balls, mesh, rates
from tfsym.equation.ode import Relation
from tfsym.numerics.precision import working_precision

_STEPS = 500
_SECTIONS = 24
_MOST_BRACKETS = 10


class _Shots:
    def __init__(self, empty: Sketch, missing: int | str | None, goal: Relation) -> None:
        self.empty, self.missing, self.goal = empty, missing, goal
        layout, (function, order, _) = empty.layout, goal.readings[0]
        self.x = mesh(empty.x[0], empty.x[-1], _STEPS, layout.series[0] is not None, False)
        self.row = layout.problem.form.firsts[function] + order
        assert goal.target is not None
        self.target = at_points(goal.target, self.x, empty.values)

    def values(self, trial: Array) -> dict[str, Array]:
        return self.empty.values | ({self.missing: trial} if isinstance(self.missing, str) else {})

    def paths(self, trials: Array) -> Array:
        """Return the states by step, entry and trial. A path that blows up keeps its last values."""
        layout, x, values = self.empty.layout, self.x, self.values(trials)
        problem = layout.problem
        with working_precision(64):
            if layout.series[0]:
                state = np.array(
                    [[float(v) for v in layout.mismatch(0, arb(x[0]), balls(self.values(c)))] for c in trials]
                ).T
            else:
                given = [problem.given(*place, problem.points[0]) for place in problem.form.places]
                state = np.array(
                    [
                        trials
                        if own is None
                        else [at_points(own, x[:1], self.values(c))[0] for c in trials]
                        if isinstance(self.missing, str)
                        else at_points(own, 0 * trials, values)
                        for own in given
                    ]
                )
        found, bound = [state], 1e4 * np.maximum(np.abs(state).max(axis=0), 1)
        with np.errstate(all="ignore"):
            for here, h in zip(x, np.diff(x)):
                first = rates(layout, here, state, values)
                second = rates(layout, here + h / 2, state + h / 2 * first, values)
                third = rates(layout, here + h / 2, state + h / 2 * second, values)
                after = state + h / 6 * (
                    first + 2 * (second + third) + rates(layout, here + h, state + h * third, values)
                )
                found.append(
                    state := np.where(
                        (np.abs(state) < bound).all(axis=0) & np.isfinite(after).all(axis=0), after, state
                    )
                )
        return np.array(found)

    def signs(self, paths: Array) -> Array:
        return np.sign(paths[-1, self.row] - self.target[-1])

    def crossings(self, paths: Array) -> Array:
        """Count how often each path crosses its target: this changes at every solution, even if the sign does not."""
        return np.count_nonzero(np.diff(np.sign(paths[1:, self.row] - self.target[1:, None]), axis=0), axis=0)


def _missing(layout: Layout) -> list[int | str]:
    problem, end = layout.problem, layout.series[0]
    names: list[int | str] = [name for name in problem.unknowns if name not in problem.free_names]
    if end:
        return [*names, *end.constants]
    return names + [
        k for k, place in enumerate(problem.form.places) if problem.given(*place, problem.points[0]) is None
    ]


def scanned(empty: Sketch) -> Iterator[Sketch]:
    layout, problem = empty.layout, empty.layout.problem
    left, right = problem.points[0], problem.points[-1]
    goals = [
        r
        for r in problem.relations
        if r.points == {right}
        and r.target is not None
        and r.readings[0].order < problem.form.orders[r.readings[0].function]
    ]
    if len(problem.points) != 2 or isinstance(left, str) or is_free(left) or not goals:
        return
    missing = _missing(layout)
    if is_free(right) and not missing:
        yield from _to_crossings(_Shots(empty, None, goals[0]))
    elif len(missing) == 1 and not is_free(right):
        yield from _bracketed(_Shots(empty, missing[0], goals[0]))


def _to_crossings(shots: _Shots) -> Iterator[Sketch]:
    empty, path = shots.empty, shots.paths(np.zeros(1))[:, :, 0]
    [name] = empty.layout.problem.free_names[-1:]
    for at in np.flatnonzero(np.diff(np.sign(path[2:, shots.row] - shots.target[2:])))[:_MOST_BRACKETS] + 3:
        gaps = (empty.gaps[0], shots.x[at] / 200 if empty.layout.series[1] else 0.0)
        yield Sketch(empty.layout, empty.values | {name: shots.x[at]}, gaps, shots.x[: at + 1], path[: at + 1].T)


def _bracketed(shots: _Shots) -> Iterator[Sketch]:
    sizes = np.geomspace(1e-3, 1e3, 110) * 1.0137
    trials = np.concatenate([-sizes[::-1], sizes])
    paths = shots.paths(trials)
    changes = np.flatnonzero(np.diff(shots.signs(paths)))
    counts = shots.crossings(paths)
    order = sorted(changes, key=lambda at: (min(counts[at : at + 2]), abs(trials[at] + trials[at + 1]), -trials[at]))
    brackets = np.array([trials[at : at + 2] for at in order[: 2 * _MOST_BRACKETS]])
    for _ in range(5 if len(brackets) else 0):
        grid = np.linspace(brackets[:, 0], brackets[:, 1], _SECTIONS).T
        paths = shots.paths(grid.ravel())
        firsts = np.argmax(np.diff(shots.signs(paths).reshape(grid.shape)) != 0, axis=1)
        brackets = np.array([row[at : at + 2] for row, at in zip(grid, firsts)])
    for place, bracket in enumerate(brackets):
        at = place * _SECTIONS + firsts[place]
        one, other = paths[:, :, at], paths[:, :, at + 1]
        # Past where its two neighbours part, the solution is taken to have reached its limit.
        parted = np.abs(one - other)[:, shots.row] > 0.02 * np.maximum.accumulate(
            np.abs(one[:, shots.row] - shots.target)
        )
        end = max(int(np.argmax(parted)) if parted.any() else len(one), 3)
        values = {name: float(value) for name, value in shots.values(bracket[0]).items()}
        yield Sketch(shots.empty.layout, values, shots.empty.gaps, shots.x[:end], one[:end].T).moved(shots.empty.gaps)
