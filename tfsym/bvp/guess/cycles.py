"""Guesses for a limit cycle: the equation is integrated until its orbit repeats, forwards and then backwards.

That finds a relaxation oscillation, which no smooth shape resembles. LSODA takes implicit steps where it is stiff.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import arb

from tfsym.bvp.doubles import Array, Guess, balls, rates, solved
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.numerics.precision import working_precision

_STARTS = ((1, 1.37), (1, 0.113), (-1, 0.113), (-1, 1.37))  # the direction of time, and the size of the state
_MOST_STEPS, _MOST_TURNS = 25_000, 60  # from one start; a relaxation oscillation settles within two turns
_MOST_PEAKS = 8  # in one period
_SETTLED, _NEARLY_SETTLED = 1e-8, 1e-2  # the orbit's return, over its size: for Newton's method in balls, and for SciPy
_ESCAPED, _AT_REST = 1e12, 1e-6  # sizes of an orbit, in a problem that is scaled to size 1


def cycles(empty: Guess) -> Iterator[Guess | None]:
    """Yield the parts of a cycle that meet the conditions, for an autonomous equation with a free right end."""
    layout, problem = empty.layout, empty.layout.problem
    nodes = [node for rate in problem.form.rates for node in rate.walk()]
    unknowns = {leaf.index - problem.form.size for rate in problem.form.rates for leaf in leaves_of(rate)}
    is_free = len(problem.points) == 2 and len(problem.free_names) == 1 and not problem.is_infinite
    if not is_free or layout.series or problem.integrals or problem.form.size < 2 or tree.Variable() in nodes:
        return
    if any(k >= 0 and problem.unknowns[k] not in problem.auxiliary for k in unknowns):
        return
    for way, size in _STARTS:
        if orbit := _orbit(empty, way, size):
            times, states, miss = orbit
            for guess in _parts(empty, times, states):
                yield replace(guess, is_final=True) if miss < _SETTLED else _corrected(guess)
            return


def _corrected(guess: Guess) -> Guess | None:
    """An orbit that nears a cycle from each side in turn closes first after two periods, so half of it is tried too."""
    if (whole := solved(guess, Tolerances.layer_guess)) is None:
        return None
    middle = whole.x[[0, -1]].mean()
    x = np.append(whole.x[whole.x < middle], middle)
    half = _fitted(replace(whole, x=x, state=whole.at(x)))
    return (half and solved(half, Tolerances.layer_guess)) or whole


def _orbit(empty: Guess, way: int, size: float) -> tuple[Array, Array, float] | None:
    """Return the times and states over a period from a peak of the first function, and its failure to close."""
    from scipy.integrate import LSODA
    from scipy.optimize import brentq

    slopes = partial(rates, empty.layout, values=empty.values)
    start, tolerance = size / np.arange(1, len(empty.state) + 1), Tolerances.marched_guess
    steps = LSODA(slopes, 0.0, start, way * np.inf, rtol=tolerance, atol=tolerance * _AT_REST, first_step=_AT_REST)
    times, states, peaks, rise, best = [0.0], [start], list[int](), 0.0, None
    with warnings.catch_warnings(action="ignore"), working_precision(64):
        while len(times) < _MOST_STEPS and len(peaks) < _MOST_TURNS and not steps.step():
            if not np.abs(steps.y).max() < _ESCAPED or not abs(steps.t) < _ESCAPED:
                return None
            rose, rise = rise, way * slopes(0.0, steps.y)[0]
            if rose > 0 > rise and way * slopes(0.0, (dense := steps.dense_output())(steps.t_old))[0] > 0:
                times.append(brentq(lambda t, at=dense: slopes(0.0, at(t))[0], steps.t_old, steps.t, xtol=1e-15))
                states.append(dense(times[-1]))
                peaks.append(len(times) - 1)
                if (best := _closed(np.array(times), np.array(states), peaks)) and best[2] < _SETTLED:
                    break
            times.append(steps.t)
            states.append(steps.y)
    if best is None or np.ptp(best[1], axis=0).max() < _AT_REST:
        return None
    return best[0][::way] - best[0][::way][0], best[1][::way], best[2]


def _closed(times: Array, states: Array, peaks: list[int]) -> tuple[Array, Array, float] | None:
    """Return the shortest stretch, from an earlier peak to the last, that nearly closes."""
    for peak in peaks[-2::-1][:_MOST_PEAKS]:
        sizes = np.ptp(states[peak:], axis=0)
        miss = float((np.abs(states[-1] - states[peak]) / np.maximum(sizes, _AT_REST * sizes.max())).max())
        if miss < _NEARLY_SETTLED:
            return times[peak:], states[peak:], miss
    return None


def _parts(empty: Guess, times: Array, states: Array) -> Iterator[Guess]:
    """Each starts where a condition at the left end holds, and covers the whole period or else half of it."""
    from scipy.optimize import brentq

    layout, problem, period = empty.layout, empty.layout.problem, times[-1]
    t = np.concatenate([times[:-1] - period, times[:-1], times[:-1] + period, [2 * period]])
    is_new = np.append(True, np.diff(t) > 0)
    orbit = replace(empty, x=t[is_new], state=np.concatenate([states[:-1]] * 3 + [states[-1:]])[is_new].T)
    left, values = arb(empty.x[0]), balls(empty.values)
    section = next((c for c in layout.imposed if c.points == {problem.points[0]} and not c.parameters), None)

    def defect(time: float) -> float:
        assert section
        with working_precision(64):
            return float(layout.defect(section, [left, left], [orbit(arb(time))] * 2, values))

    starts = [0.0]
    if section:
        marks = orbit.x[(orbit.x >= times[-3] - period) & (orbit.x <= times[-3])]
        signs = np.sign([defect(time) for time in marks])
        starts = [brentq(defect, marks[k], marks[k + 1], xtol=1e-15) for k in np.flatnonzero(np.diff(signs))]
    for start in starts[:_MOST_PEAKS]:
        for length in (period / 2, period):
            inner = orbit.x[(orbit.x > start + _SETTLED * period) & (orbit.x < start + length - _SETTLED * period)]
            x = np.array([start, *inner, start + length])
            state = np.array([list(map(float, orbit(arb(time)))) for time in x]).T
            if guess := _fitted(replace(empty, x=x - start + empty.x[0], state=state)):
                yield guess
                break


def _fitted(guess: Guess) -> Guess | None:
    """Return it with the unknowns that place its end and meet its conditions, if there are such."""
    from scipy.optimize import least_squares

    layout, ends = guess.layout, [list(map(arb, state.tolist())) for state in guess.state.T[[0, -1]]]

    def defects(point: Array) -> Array:
        with working_precision(64):
            xs = layout.mesh_points(values := balls(dict(zip(layout.names, point))), guess.gaps)
            return np.nan_to_num([float(xs[-1]) - guess.x[-1], *map(float, layout.defects(xs, ends, values))])

    found = least_squares(defects, [guess.values[name] for name in layout.names], xtol=1e-15, ftol=1e-15, gtol=None)
    if np.abs(found.fun).max() > _NEARLY_SETTLED * np.ptp(guess.state, axis=1).min():
        return None
    return replace(guess, values=dict(zip(layout.names, found.x.tolist())))
