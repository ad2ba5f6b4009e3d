"""Guesses by simple shooting, where one number is missing at the left end.

Many values of it are integrated at once, and each change of sign at the right end is narrowed down.
"""

from collections.abc import Iterator

import numpy as np
from flint import arb

from tfsym.bvp.doubles import Array, Guess, at_points, balls, graded_mesh, rates
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, is_finite
from tfsym.numerics.precision import working_precision

_STEPS = 500  # of the classical Runge-Kutta method
_SECTIONS, _ROUNDS = 24, 5  # these narrow a bracket to about the error of those steps
_TRIALS = np.geomspace(1e-3, 1e3, 110) * 1.0137  # off the round numbers, where equilibria lie


class _Shots:
    def __init__(self, empty: Guess, missing: int | str | None, goal: Condition) -> None:
        self.empty, self.missing, self.layout = empty, missing, empty.layout
        self.x = graded_mesh(empty.x[0], empty.x[-1], _STEPS, self.layout.ends[0].series is not None, False)
        self.row = self.layout.problem.form.places.index(goal.arguments[0][:2])
        assert goal.target is not None
        self.target = at_points(goal.target, self.x, empty.values)

    def values(self, trial: Array) -> dict[str, Array]:
        return self.empty.values | ({self.missing: trial} if isinstance(self.missing, str) else {})

    def _starts(self, trials: Array) -> Array:
        problem, left, x = self.layout.problem, self.layout.ends[0], self.x[:1]
        if left.series:
            with working_precision(64):
                states = [left.matching_state(problem, arb(x[0]), balls(self.values(trial))) for trial in trials]
            return np.array([list(map(float, state)) for state in states]).T
        rows = []
        for target in (problem.given(*place, left.point) for place in problem.form.places):
            if target is not None and isinstance(self.missing, str):
                rows.append([at_points(target, x, self.values(trial))[0] for trial in trials])
            else:
                rows.append(trials if target is None else at_points(target, 0 * trials, self.empty.values))
        return np.array(rows)

    def paths(self, trials: Array) -> Array:
        """Return the states by step, entry and trial. A path that blows up keeps its last values."""
        layout, values, state = self.layout, self.values(trials), self._starts(trials)
        found, bound = [state], Tolerances.blow_up * np.maximum(np.abs(state).max(axis=0), 1)
        with np.errstate(all="ignore"):
            for here, h in zip(self.x, np.diff(self.x)):
                first = rates(layout, here, state, values)
                second = rates(layout, here + h / 2, state + h / 2 * first, values)
                third = rates(layout, here + h / 2, state + h / 2 * second, values)
                fourth = rates(layout, here + h, state + h * third, values)
                after = state + h / 6 * (first + 2 * (second + third) + fourth)
                goes_on = (np.abs(state) < bound).all(axis=0) & np.isfinite(after).all(axis=0)
                found.append(state := np.where(goes_on, after, state))
        return np.array(found)

    def signs(self, paths: Array) -> Array:
        """Return the side of the target on which each path lies, by step and trial."""
        return np.sign(paths[:, self.row] - self.target[:, None])


def scanned(empty: Guess) -> Iterator[Guess]:
    problem, (left, right) = empty.layout.problem, empty.layout.ends
    simple = (c for c in problem.conditions if c.points == {right.point} and c.target is not None)
    goal = next((condition for condition in simple if condition.arguments[0][:2] in problem.form.places), None)
    if len(problem.points) != 2 or not is_finite(left.point) or left.point.parameters or goal is None:
        return
    open_entries = [k for k, place in enumerate(problem.form.places) if problem.given(*place, left.point) is None]
    missing: list[int | str] = [name for name in problem.unknowns if name not in problem.free_names]
    missing += left.constants if left.series else open_entries
    if problem.free_names and not missing:
        yield from _to_crossings(_Shots(empty, None, goal))
    elif len(missing) == 1 and not problem.free_names:
        yield from _bracketed(_Shots(empty, missing[0], goal))


def _to_crossings(shots: _Shots) -> Iterator[Guess]:
    """Only the right end is missing: it may be wherever the one path meets its target."""
    empty, layout, paths = shots.empty, shots.layout, shots.paths(np.zeros(1))
    for at in np.flatnonzero(np.diff(shots.signs(paths)[2:, 0]))[: Tolerances.max_brackets // 2] + 3:
        gaps = (empty.gaps[0], shots.x[at] * Tolerances.singular_gap)
        values = empty.values | {layout.problem.free_names[-1]: shots.x[at]}
        yield Guess(layout, values, gaps, shots.x[: at + 1], paths[: at + 1, :, 0].T)


def _bracketed(shots: _Shots) -> Iterator[Guess]:
    trials = np.concatenate([-_TRIALS[::-1], _TRIALS])
    signs = shots.signs(shots.paths(trials))
    changes, crossings = np.flatnonzero(np.diff(signs[-1])), np.count_nonzero(np.diff(signs[1:], axis=0), axis=0)
    order = sorted(changes, key=lambda at: (min(crossings[at : at + 2]), abs(trials[at] + trials[at + 1]), -trials[at]))
    brackets = np.array([trials[at : at + 2] for at in order[: Tolerances.max_brackets]])
    for _ in range(_ROUNDS if len(brackets) else 0):
        grid = np.linspace(brackets[:, 0], brackets[:, 1], _SECTIONS).T
        paths = shots.paths(grid.ravel())
        firsts = np.argmax(np.diff(shots.signs(paths)[-1].reshape(grid.shape)) != 0, axis=1)
        brackets = np.array([row[at : at + 2] for row, at in zip(grid, firsts)])
    for place, bracket in enumerate(brackets):
        at = place * _SECTIONS + firsts[place]
        one, other = paths[:, :, at], paths[:, :, at + 1]
        # Past where its two neighbours part, the solution is taken to have reached its limit.
        size = np.maximum.accumulate(np.abs(one[:, shots.row] - shots.target))
        parted = np.abs(one - other)[:, shots.row] > Tolerances.same_solution * size
        end = max(int(np.argmax(parted)) if parted.any() else len(one), 3)
        values = {name: float(value) for name, value in shots.values(bracket[0]).items()}
        yield Guess(shots.layout, values, shots.empty.gaps, shots.x[:end], one[:end].T).moved(shots.empty.gaps)
