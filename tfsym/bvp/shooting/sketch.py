"""A solution in doubles, by SciPy's collocation solver (Kierzenka and Shampine, ACM Trans. Math. Softw. 27, 2001).

The stretches between the points of a problem are stacked on one interval, so that a point may be inner or free.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import arb

from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.matching import Run
from tfsym.equation import tree
from tfsym.errors import TfsymError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

Array = Any
ROUGH, FINE = (2e-3, 1500), (1e-7, 12_000)  # a tolerance, and the most nodes


def balls(values: Mapping[str, float]) -> dict[str, arb]:
    return {name: arb(float(value)) for name, value in values.items()}


def rates(layout: Layout, x: Array, state: Array, values: Mapping[str, Any]) -> Array:
    problem, found = layout.problem, np.empty(np.shape(state))
    entries = [*state, *(values[name] for name in problem.unknowns)]
    for k, rate in enumerate(problem.stepper.program.doubles(x, entries)):
        found[k] = rate
    return found


@dataclass(frozen=True, eq=False)
class Sketch:
    """The state at rising points x, a row for each entry. `gaps` are those of `Layout.stations`."""

    layout: Layout
    values: dict[str, float]
    gaps: tuple[float, float]
    x: Array
    state: Array
    is_final: bool = False  # whether it is so delicate that it goes to the Taylor steps as it is

    @cached_property
    def _spline(self) -> Callable[[Array], Array]:
        from scipy.interpolate import CubicHermiteSpline

        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(rates(self.layout, self.x, self.state, self.values), posinf=0, neginf=0)
            return CubicHermiteSpline(self.x, np.nan_to_num(self.state), slopes, axis=1)

    @property
    def span(self) -> tuple[arb, arb]:
        return arb(float(self.x[0])), arb(float(self.x[-1]))

    def __call__(self, x: arb) -> list[arb]:
        return [arb(value) for value in self._spline(float(x)).tolist()]

    def at(self, x: Array) -> Array:
        return np.array([np.interp(x, self.x, row) for row in self.state])

    @property
    def run(self) -> Run:
        return Run(self.layout, balls(self.values), self, 53)

    def moved(self, gaps: tuple[float, float]) -> "Sketch":
        """Return it continued, or cut back, to other gaps."""
        with working_precision(64):
            left, *_, right = stations(self.layout, self.values, gaps)
            inner = self.x[(self.x > left) & (self.x < right)]
            outer = [
                mesh(a, b, 20, *graded)
                for a, b, graded in (
                    (left, inner[0], (self.layout.series[0] is not None, False)),
                    (inner[-1], right, (False, False)),
                )
            ]
            columns = [
                np.array([[float(v) for v in self.run.state(arb(x))] for x in part]).T
                for part in (outer[0][:-1], outer[1][1:])
            ]
        x = np.concatenate([outer[0][:-1], inner, outer[1][1:]])
        return Sketch(self.layout, self.values, gaps, x, np.hstack([columns[0], self.at(inner), columns[1]]))

    @cached_property
    def zeros(self) -> int:
        return 0 if self.is_constant else sign_changes(self.state[0], self.layout.least_lobe or 1e-5)

    @property
    def is_constant(self) -> bool:
        return bool(np.ptp(self.state, axis=1).max() < 1e-4 * max(np.abs(self.state).max(), 1e-4))

    @property
    def is_faint(self) -> bool:
        return not self.is_constant and bool(np.ptp(self.state, axis=1).max() < 10 * ROUGH[0])

    def distance(self, other: "Sketch") -> float:
        """Return the largest difference over this one's range, relative to the size of each function."""
        firsts, names = sorted(set(self.layout.problem.form.firsts) - {len(self.state)}), self.layout.problem.unknowns
        own, others = self.state[firsts], other.at(self.x)[firsts]
        sizes = np.maximum(np.abs(own).max(axis=1), np.abs(others).max(axis=1))
        shifts = [abs(self.values[n] - other.values[n]) / max(abs(self.values[n]), 1e-3) for n in names]
        return float(
            max([(np.abs(own - others).max(axis=1) / np.maximum(sizes, 1e-3 * sizes.max() + 1e-9)).max(), *shifts])
        )


def sign_changes(values: Array, floor: float) -> int:
    signs = np.sign(values[np.abs(values) > floor * np.abs(values).max()])
    return int(np.count_nonzero(np.diff(signs)))


def stations(layout: Layout, values: Mapping[str, float], gaps: Sequence[float]) -> list[float]:
    return [float(x) for x in layout.stations(balls(values), [arb(float(gap)) for gap in gaps])]


def mesh(left: float, right: float, count: int, is_left_fine: bool, is_right_fine: bool) -> Array:
    t = np.linspace(0, 1, count)
    if is_left_fine and is_right_fine:
        t = (1 - np.cos(np.pi * t)) / 2
    elif is_left_fine or is_right_fine:
        t = t**2.5 if is_left_fine else 1 - (1 - t) ** 2.5
    return left + (right - left) * t


def solved(guess: Sketch, quality: tuple[float, int] = ROUGH, strength: float = 1.0) -> Sketch | None:
    """Return the solution that a guess leads to. A `strength` under 1 weakens the highest derivatives."""
    from scipy.integrate import solve_bvp

    layout, gaps = guess.layout, guess.gaps
    form, names, count = layout.problem.form, layout.names, len(layout.problem.points) - 1
    weights = np.array([[strength if k + 1 == form.orders[j] else 1.0] for j, k in form.places])

    @lru_cache(maxsize=64)
    def frame(constants: tuple[float, ...]) -> tuple[dict[str, float], list[float], list[list[float]]]:
        values = dict(zip(names, constants))
        xs = stations(layout, values, gaps)
        return values, xs, [[float(v) for v in layout.mismatch(side, arb(xs[-side]), balls(values))] for side in (0, 1)]

    def derivatives(t: Array, stack: Array, constants: Sequence[float] = ()) -> Array:
        values, xs, _ = frame(tuple(constants))
        parts = zip(xs, xs[1:], np.split(stack, count))
        return np.vstack([rates(layout, a + (b - a) * t, state, values) * weights * (b - a) for a, b, state in parts])

    def conditions(starts: Array, ends: Array, constants: Sequence[float] = ()) -> Array:
        values, xs, matches = frame(tuple(constants))
        states = [*np.split(starts, count), ends[-form.size :]]
        rows = layout.conditions(list(map(arb, xs)), [list(map(arb, own.tolist())) for own in states], balls(values))
        gaps = [states[-side] - matches[side] for side in (0, 1) if matches[side]]
        return np.concatenate([[float(row) for row in rows], starts[form.size :] - ends[: -form.size], *gaps])

    with working_precision(64), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        xs = stations(layout, guess.values, gaps)
        shares = [(guess.x[(guess.x > a) & (guess.x < b)] - a) / (b - a) for a, b in zip(xs, xs[1:])]
        t = np.unique(np.concatenate([np.linspace(0, 1, 12), *shares]).round(13))
        t = np.unique(np.concatenate([t[:: len(t) // min(400, quality[1] // 2) + 1], [1.0]]))
        t = t[np.concatenate([np.diff(t) > 1e-4 * np.maximum(np.minimum(t[1:], 1 - t[:-1]), 1e-8) / 100, [True]])]
        t[0] = 0
        stack = np.vstack([guess.at(a + (b - a) * t) for a, b in zip(xs, xs[1:])])
        constants = [guess.values[name] for name in names] or None
        try:
            found = solve_bvp(derivatives, conditions, t, stack, constants, tol=quality[0], max_nodes=quality[1])
            values, xs, _ = frame(tuple(found.p if names else ()))
        except (ValueError, TfsymError, ZeroDivisionError, OverflowError):
            return None
    if (
        not found.success
        or not np.isfinite(found.y).all()
        or not np.diff(xs).min() > 1e-5 * np.diff(stations(layout, guess.values, gaps)).min()
    ):
        return None
    x = np.concatenate([a + (b - a) * found.x for a, b in zip(xs, xs[1:])])
    kept = np.concatenate([[True], np.diff(x) > 1e-14 * np.abs(x[1:])])
    return Sketch(
        layout, {n: float(v) for n, v in values.items()}, gaps, x[kept], np.hstack(np.split(found.y, count))[:, kept]
    )


def by_continuation(guess: Sketch) -> Sketch | None:
    """Start with the equation so weak that it has no layers, and strengthen it in stages."""
    for strength in (1e-2, 1e-4, 1e-7):
        if found := solved(guess, ROUGH, strength):
            break
    factor = 3.0
    for _ in range(60):
        if found is None or strength == 1 or factor < 1.05:
            break
        if stronger := solved(found, (ROUGH[0], 5000), trial := min(strength * factor, 1.0)):
            found, strength, factor = stronger, trial, min(factor**1.3, 4.0)
        else:
            factor **= 0.4
    return found if strength == 1 else None


def at_points(node: tree.Node, x: Array, values: Mapping[str, float]) -> Array:
    """Return an expression in x, with rough values for its names."""
    from tfsym.algebra.constant import Constant
    from tfsym.numerics.decimals import to_rational

    exact = {name: Constant(to_rational(float(values[name]))) for name in tree.parameters_of(node)}
    with np.errstate(all="ignore"), working_precision(64):
        return np.nan_to_num(Program([tree.rewrite(node, exact)], 0).doubles(x, [])[0] + 0 * x)
