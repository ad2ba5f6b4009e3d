"""Guesses by simple shooting, where at most one number is missing at the left end.

Many values of it are integrated at once, and each change of sign at the right end is narrowed down.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import arb

from tfsym.bvp.doubles import Array, Guess, at_points, balls, graded_mesh, rates
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, is_finite
from tfsym.numerics.precision import working_precision

_STEPS = 500  # of the classical Runge-Kutta method
_ADAPTIVE_STEPS = 500  # of eighth order; a power of x takes some twenty for each factor of 10
_SECTIONS, _ROUNDS = 24, 5  # these narrow a bracket to about the error of those steps
_TRIALS = np.geomspace(1e-3, 1e3, 110) * 1.0137  # off the round numbers, where equilibria lie


class _Shots:
    def __init__(self, empty: Guess, missing: list[int | str], goal: Condition) -> None:
        self.empty, self.missing, self.layout = empty, missing, empty.layout
        self.x = graded_mesh(empty.x[0], empty.x[-1], _STEPS, self.layout.ends[0].series is not None, False)
        self.row = self.layout.problem.form.places.index(goal.arguments[0][:2])
        assert goal.target is not None
        self.goal, self.target = goal.target, at_points(goal.target, self.x, empty.values)

    def values(self, trial: Array) -> dict[str, Array]:
        return self.empty.values | {name: trial for name in self.missing if isinstance(name, str)}

    def _starts(self, trials: Array) -> Array:
        problem, left, x = self.layout.problem, self.layout.ends[0], self.x[:1]
        if left.series:
            with working_precision(64):
                states = [left.matching_state(problem, arb(x[0]), balls(self.values(trial))) for trial in trials]
            return np.array([list(map(float, state)) for state in states]).T
        rows = []
        for target in (problem.given(*place, left.point) for place in problem.form.places):
            if target is not None and any(isinstance(name, str) for name in self.missing):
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

    def marched(self, length: float) -> Iterator[tuple[float, Array]]:
        """Yield points and states on the path for which nothing is missing, by adaptive steps."""
        from scipy.integrate import DOP853

        x, state, tolerance = self.x[0], self._starts(np.zeros(1))[:, 0], Tolerances.marched_guess
        yield x, state
        slopes = partial(rates, self.layout, values=self.empty.values)
        if not np.isfinite([state, slopes(x, state)]).all():
            return
        steps = DOP853(slopes, x, state, x + length, rtol=tolerance, atol=tolerance**2 * (np.abs(state).max() or 1))
        for _ in range(_ADAPTIVE_STEPS):
            if steps.status != "running" or steps.step():  # it gives a message if it fails
                return
            xs = np.unique(np.linspace(steps.t_old, steps.t, 4))[1:]
            yield from zip(xs, steps.dense_output()(xs).T)

    def signs(self, paths: Array) -> Array:
        """Return the side of the target on which each path lies, by step and trial."""
        return np.sign(paths[:, self.row] - self.target[:, None])


def _without_start(problem: Problem, condition: Condition) -> Condition:
    """Put the given value at the left end into a condition such as y(T) = y(0)."""
    for k, argument in enumerate(condition.arguments if len(condition.arguments) == 2 else ()):
        if argument.point == problem.points[0] and (value := problem.given(*argument)):
            node = tree.rewrite(condition.node, leaves={tree.Unknown(k): value, tree.Unknown(1 - k): tree.Unknown(0)})
            return Condition(node, (condition.arguments[1 - k],))
    return condition


def _shots(empty: Guess) -> _Shots | None:
    """Return the shots from a fixed left end, if a condition at the right end gives them a target."""
    problem, (left, right) = empty.layout.problem, empty.layout.ends
    conditions = sorted(problem.conditions, key=lambda condition: condition in empty.layout.spare)
    resolved = (_without_start(problem, condition) for condition in conditions)
    simple = (c for c in resolved if c.points == {right.point} and c.target is not None)
    goal = next((condition for condition in simple if condition.arguments[0][:2] in problem.form.places), None)
    if len(problem.points) != 2 or not is_finite(left.point) or left.point.parameters or goal is None:
        return None
    open_entries = [k for k, place in enumerate(problem.form.places) if problem.given(*place, left.point) is None]
    missing: list[int | str] = [name for name in problem.unknowns if name not in problem.free_names]
    missing += left.constants if left.series else open_entries
    return _Shots(empty, missing, goal)


def scanned(empty: Guess) -> Iterator[Guess]:
    if (shots := _shots(empty)) and len(shots.missing) == 1 and not empty.layout.problem.free_names:
        yield from _bracketed(shots)


def to_free_end(empty: Guess) -> Iterator[Guess]:
    """If only the right end is missing, it may be wherever the one path meets its target."""
    if not (shots := _shots(empty)) or shots.missing:
        return
    layout, xs, states, side = empty.layout, list[float](), list[Array](), 0.0
    crossings = 0
    for x, state in shots.marched(Tolerances.farthest_free_end):
        miss = state[shots.row] - at_points(shots.goal, np.array([x]), empty.values)[0]
        if miss * side < 0 and len(xs) > 2:
            end = xs[-1] + (x - xs[-1]) * side / (side - miss)
            gaps = (empty.gaps[0], (end - xs[0]) * Tolerances.singular_gap)
            values = empty.values | {layout.problem.free_names[-1]: end}
            yield Guess(layout, values, gaps, np.array([*xs, x]), np.array([*states, state]).T)
            if (crossings := crossings + 1) == Tolerances.max_brackets // 2:
                return
        xs.append(x)
        states.append(state)
        side = miss


def to_cut(guess: Guess, cut: float) -> Guess | None:
    """Return the one path towards a cut, if nothing is missing on the left and the limit is only to be checked."""
    layout = guess.layout
    if not layout.is_idle(layout.ends[1]) or not (shots := _shots(guess)) or shots.missing:
        return None
    anchor = guess.x[-1] - guess.gaps[1]
    x, states = zip(*shots.marched(cut))
    if abs(states[-1][shots.row] - shots.target[-1]) > np.ptp([state[shots.row] for state in states]) / 2:
        return None  # rounding has led it away from the limit
    return replace(guess, gaps=(guess.gaps[0], x[-2] - anchor), x=np.array(x), state=np.array(states).T)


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
