"""An initial guess in doubles, improved by SciPy's collocation (Kierzenka and Shampine, ACM TOMS 27, 2001).

The stretches between the points of a problem are stacked on one interval, so that a point may be inner or free.
"""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.ends import TAIL_WIDTHS
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.constant_solutions import may_be_constant
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.smoothing import bump_arguments, smoothed
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.errors import TfsymError
from tfsym.ivp.program import Program
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

Array = Any
Profile = Callable[[Array], Array]  # a function of x
_BITS = 53
_MOST_BUMPS = 50  # of a comb


def balls(values: Mapping[str, float]) -> dict[str, arb]:
    return {name: arb(float(value)) for name, value in values.items()}


def rates(layout: Layout, x: Array, state: Array, values: Mapping[str, Any], program: Program | None = None) -> Array:
    problem, found = layout.problem, np.empty(np.shape(state))
    for k, rate in enumerate((program or problem.stepper.program).doubles(x, problem.entries(state, values))):
        found[k] = rate
    return found


def at_points(node: tree.Node, x: Array, values: Mapping[str, float]) -> Array:
    """Return an expression in x, with rough values for its names."""
    exact = {name: Constant(to_rational(float(values[name]))) for name in tree.parameters_of(node)}
    with np.errstate(all="ignore"), working_precision(64):
        return np.nan_to_num(Program([tree.rewrite(node, exact)], 0).doubles(x, [])[0] + 0 * x)


def sign_changes(values: Array, floor: float) -> int:
    """Count them among the values that exceed a share of the largest."""
    signs = np.sign(values[np.abs(values) > floor * np.abs(values).max()])
    return int(np.count_nonzero(np.diff(signs)))


def mesh_points(layout: Layout, values: Mapping[str, float], gaps: Sequence[float]) -> list[float]:
    return [float(x) for x in layout.mesh_points(balls(values), [float(gap) for gap in gaps])]


def graded_mesh(left: float, right: float, count: int, is_left_fine: bool, is_right_fine: bool) -> Array:
    t = np.linspace(0, 1, count)
    if is_left_fine and is_right_fine:
        t = (1 - np.cos(np.pi * t)) / 2
    elif is_left_fine or is_right_fine:
        t = t**2.5 if is_left_fine else 1 - (1 - t) ** 2.5
    return left + (right - left) * t


@dataclass(frozen=True, eq=False)
class Guess:
    """A `Curve`: the state at rising points x, a row for each entry."""

    layout: Layout
    values: dict[str, float]
    gaps: Sequence[float]
    x: Array
    state: Array
    is_final: bool = False  # whether SciPy could only spoil it

    @classmethod
    def zero(cls, layout: Layout, values: Mapping[str, float], width: float, count: int) -> "Guess":
        """Return zero functions on a mesh, for features of some width. The mesh is fine where they are expected."""
        with working_precision(64):
            finite = np.diff([float(x) for x in layout.finite_points(balls(values))])
            gaps = [end.first_gap(layout.problem, finite.min() if len(finite) else width, width) for end in layout.ends]
            first, *_, last = mesh_points(layout, values, gaps)
        fine = (not e.is_infinite and bool(e.series or layout.ends[1 - e.side].is_infinite) for e in layout.ends)
        x = graded_mesh(first, last, count, *fine)
        return cls(layout, dict(values), gaps, x, np.zeros((layout.problem.form.size, count)))

    def with_functions(self, functions: Sequence[Array]) -> "Guess":
        rows = []
        for row, order in zip(functions, self.layout.problem.form.orders):
            for _ in range(order):
                rows.append(row)
                row = np.gradient(row, self.x)
        return self.with_own_state(rows)

    def with_own_state(self, rows: Sequence[Array]) -> "Guess":
        """Return it with a row for each of the problem's `places`, from which its integrals follow."""
        layout, x, values = self.layout, self.x, dict(self.values)
        state = np.array([*rows, *[0 * x] * len(layout.problem.integrals)])
        if not layout.problem.integrals:
            return replace(self, state=state)
        with working_precision(64), np.errstate(all="ignore"):
            slopes = np.nan_to_num(rates(layout, x, state, values), posinf=0, neginf=0)
            places = dict(zip(layout.problem.points, mesh_points(layout, values, self.gaps)))
        for row, integral in enumerate(layout.problem.integrals, len(rows)):
            state[row, 1:] = np.cumsum(np.diff(x) * (slopes[row, 1:] + slopes[row, :-1]) / 2)
            state[row] -= np.interp(places[integral.start], x, state[row])
        for end in layout.ends:
            values |= dict(zip(end.integral_constants, state[len(rows) :, -end.side].tolist()))
        return replace(self, values=values, state=state)

    @property
    def own_state(self) -> Array:
        return self.state[: len(self.layout.problem.places)]

    @cached_property
    def _spline(self) -> Profile:
        from scipy.interpolate import CubicHermiteSpline

        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(rates(self.layout, self.x, self.state, self.values), posinf=0, neginf=0)
            return CubicHermiteSpline(self.x, np.nan_to_num(self.state), slopes, axis=1)

    @cached_property
    def mesh(self) -> list[arb]:
        return list(map(arb, self.x.tolist()))

    def __call__(self, x: arb) -> list[arb]:
        return [arb(value) for value in self._spline(float(x)).tolist()]

    def errors(self, x: arb) -> list[float]:
        return [np.log2(Tolerances.rough_guess[0])] * len(self.state)

    def at(self, x: Array) -> Array:
        return np.array([np.interp(x, self.x, row) for row in self.state])

    @property
    def iterate(self) -> Iterate:
        return Iterate(self.layout, balls(self.values), self, _BITS)

    def moved(self, gaps: Sequence[float]) -> "Guess":
        """Return it continued, or cut back, to other gaps."""
        with working_precision(64):
            iterate, (left, *_, right) = self.iterate, mesh_points(self.layout, self.values, gaps)
            inner = self.x[(self.x > left) & (self.x < right)]
            before = graded_mesh(left, inner[0], 20, self.layout.ends[0].series is not None, False)[:-1]
            after = graded_mesh(inner[-1], right, 20, False, False)[1:]
            outer = [np.array([[float(v) for v in iterate.state(arb(x))] for x in part]).T for part in (before, after)]
        state = np.hstack([outer[0], self.at(inner), outer[1]])
        return Guess(self.layout, self.values, gaps, np.concatenate([before, inner, after]), state)

    @cached_property
    def zeros(self) -> int:
        if self.is_flat or self.layout.problem.is_in_parts:
            return 0
        return sign_changes(self.state[0], self.layout.least_lobe or Tolerances.faint)

    @property
    def variation(self) -> float:
        return float(np.ptp(self.own_state, axis=1).max())

    @property
    def is_flat(self) -> bool:
        return bool(self.variation < Tolerances.flat_guess * max(np.abs(self.own_state).max(), Tolerances.flat_guess))

    @cached_property
    def is_constant(self) -> bool:
        return self.is_flat and may_be_constant(self.iterate)

    def distance(self, other: "Guess") -> float:
        """Return the largest difference over this one's range, relative to the size of each function or unknown."""
        firsts, floor = sorted(set(self.layout.problem.form.firsts) - {len(self.state)}), 1e-3
        mine, others = self.state[firsts], other.at(self.x)[firsts]
        sizes = np.maximum(np.abs(mine).max(axis=1), np.abs(others).max(axis=1))
        if self.layout.problem.is_in_parts:  # a small part is measured against the whole
            sizes, floor = np.full(len(sizes), sizes.max()), 1.0
        differences = np.abs(mine - others).max(axis=1) / np.maximum(sizes, floor * sizes.max() + Tolerances.noise)
        names = self.layout.problem.unknowns
        shifts = (abs(self.values[name] - other.values[name]) / max(abs(self.values[name]), floor) for name in names)
        return float(max([differences.max(), *shifts]))


def _unit_of(guess: Guess, name: str) -> float:
    """Return 1, or more for a constant whose series hardly feels a change of 1, as that of a high power does."""
    layout, values = guess.layout, balls(guess.values)
    for end in (end for end in layout.matched if name in end.constants):
        with working_precision(256):
            x = end.edge(layout.anchors(values)[end.side], float(guess.gaps[end.side]))
            old, new = (end.matching_state(layout.problem, x, values | {name: values[name] + k})[-1] for k in (0, 1))
            if math.isfinite(ratio := float(abs(old / (new - old)))):
                return max(ratio * Tolerances.visible, 1.0)
    return 1.0


class _Units:
    """The sizes in which the state is measured, since SciPy's tolerance is absolute for whatever is smaller than 1.

    Towards a series at infinity they fall as its first terms do.
    """

    def __init__(self, guess: Guess, is_relative: bool) -> None:
        layout, sizes = guess.layout, np.abs(guess.state).max(axis=1, keepdims=True)
        sizes = np.maximum(sizes, Tolerances.faint * sizes.max()) / Tolerances.small_entry
        self.sizes = np.minimum(sizes, 1) if is_relative and not guess.is_flat else np.ones_like(sizes)
        self.constants, self.tails = np.array([_unit_of(guess, name) for name in layout.names]), []
        for end in layout.matched if is_relative else ():
            assert end.series
            anchor, width = float(layout.anchors(balls(guess.values))[end.side]), guess.gaps[end.side] / TAIL_WIDTHS
            powers = [[end.series.power(*place, balls(guess.values))] for place in layout.problem.form.places]
            self.tails.append((anchor, end.outward / width, np.minimum(powers, 0)))

    def at(self, x: Array) -> tuple[Array, Array]:
        """Return them, and their logarithmic derivatives."""
        sizes, slopes = self.sizes, 0.0
        for anchor, rate, powers in self.tails:
            way = np.maximum((x - anchor) * rate, 0)
            sizes, slopes = sizes * (1 + way**2) ** (powers / 2), slopes + powers * rate * way / (1 + way**2)
        return sizes, slopes


def defects_at(guess: Guess, level: int) -> Array:
    """Return by how much the conditions fail if every entry of the state has one value."""
    layout, values = guess.layout, balls(guess.values)
    with working_precision(64):
        xs = layout.mesh_points(values, [float(gap) for gap in guess.gaps])
        return np.array(list(map(float, layout.defects(xs, [[arb(level)] * len(guess.state)] * len(xs), values))))


def solved(
    guess: Guess,
    quality: tuple[float, int] = Tolerances.rough_guess,
    strength: float = 1.0,
    relief: Array = 0.0,
    is_relative: bool = False,
) -> Guess | None:
    """Return the solution that a guess leads to. A `strength` scales the highest derivatives.

    The conditions are to fail by `relief`.
    If `is_relative`, the guess has the solution's size already, and the tolerance is relative to that.
    """
    from scipy.integrate import solve_bvp

    layout, problem, (tolerance, most_nodes) = guess.layout, guess.layout.problem, quality
    size, count = problem.form.size, len(problem.points) - 1
    weights = np.array([[strength if k + 1 == problem.form.orders[j] else 1.0] for j, k in problem.form.places])
    smooth = (
        Program(smoothed(problem.form, (Tolerances.ramp_slope,) * 2).rates, size) if problem.stepper.switches else None
    )

    @lru_cache(maxsize=64)
    def fixed_by(constants: tuple[float, ...]) -> tuple[dict[str, float], list[float], list[list[float]]]:
        values = dict(zip(layout.names, units.constants * constants))
        xs = mesh_points(layout, values, guess.gaps)
        matches = (end.matching_state(problem, arb(xs[-end.side]), balls(values)) for end in layout.ends)
        return values, xs, [list(map(float, state)) for state in matches]

    def derivatives(t: Array, stack: Array, constants: Sequence[float] = ()) -> Array:
        values, xs, _ = fixed_by(tuple(constants))
        rows = []
        for a, b, part in zip(xs, xs[1:], np.split(stack, count)):
            sizes, slopes = units.at(x := a + (b - a) * t)
            rows.append((rates(layout, x, part * sizes, values, smooth) * weights / sizes - part * slopes) * (b - a))
        return np.vstack(rows)

    def conditions(starts: Array, ends: Array, constants: Sequence[float] = ()) -> Array:
        values, xs, matches = fixed_by(tuple(constants))
        sizes = [units.at(x)[0][:, 0] for x in xs]
        states = [part * unit for part, unit in zip([*np.split(starts, count), ends[-size:]], sizes)]
        rows = layout.defects(list(map(arb, xs)), [list(map(arb, state.tolist())) for state in states], balls(values))
        mismatches = [(states[-side] - matches[side]) / sizes[-side] for side in (0, 1) if matches[side]]
        return np.concatenate([np.array(list(map(float, rows))) - relief, starts[size:] - ends[:-size], *mismatches])

    with working_precision(64), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        first, units = mesh_points(layout, guess.values, guess.gaps), _Units(guess, is_relative)
        t = _stacked_mesh(guess.x, first, min(400, most_nodes // 2), _about_bumps(guess))
        stack = np.vstack([guess.at(x) / units.at(x)[0] for x in (a + (b - a) * t for a, b in zip(first, first[1:]))])
        constants = [guess.values[name] / unit for name, unit in zip(layout.names, units.constants)] or None
        try:
            found = solve_bvp(derivatives, conditions, t, stack, constants, tol=tolerance, max_nodes=most_nodes)
            values, xs, _ = fixed_by(tuple(found.p if constants else ()))
        except (ValueError, TfsymError, ZeroDivisionError, OverflowError):
            return None
    has_room = np.diff(xs).min() > Tolerances.faint * np.diff(first).min()  # or a free point has run into another
    is_finite = np.isfinite(found.y).all() and np.isfinite(found.rms_residuals).all()  # SciPy lets an overflow pass
    if not (found.success and is_finite and has_room):
        return None
    x = np.concatenate([a + (b - a) * found.x for a, b in zip(xs, xs[1:])])
    distinct = _distinct(x)
    state = (np.hstack(np.split(found.y, count)) * units.at(x)[0])[:, distinct]
    return Guess(layout, {name: float(value) for name, value in values.items()}, guess.gaps, x[distinct], state)


def _about_bumps(guess: Guess) -> Array:
    """Return points that resolve the bumps, which SciPy would not find between its nodes."""
    problem, found = guess.layout.problem, [np.zeros(0)]
    if not problem.form.impulses:
        return found[0]
    x = np.union1d(guess.x, np.linspace(guess.x[0], guess.x[-1], 2000))
    entries = [*guess.at(x), *(guess.values[name] for name in problem.unknowns)]
    for z in Program(bump_arguments(problem.form), problem.form.size).doubles(x, entries):
        for k in np.flatnonzero(np.diff(np.sign(z + 0 * x) > 0))[:_MOST_BUMPS]:
            found.append(x[k] + (np.linspace(-4, 4, 13) - z[k]) * (x[k + 1] - x[k]) / (z[k + 1] - z[k]))
    return np.concatenate(found)


def _stacked_mesh(x: Array, xs: Sequence[float], most: int, kept: Array) -> Array:
    """Return one mesh on [0, 1] that serves every stretch between the points xs, with no two nodes all but equal."""
    shares = [(x[(x > a) & (x < b)] - a) / (b - a) for a, b in zip(xs, xs[1:])]
    t = np.unique(np.concatenate([np.linspace(0, 1, 12), *shares]))
    shares = [(kept[(kept > a) & (kept < b)] - a) / (b - a) for a, b in zip(xs, xs[1:])]
    t = np.unique(np.concatenate([t[:: len(t) // most + 1], [1.0], *shares]))
    t = t[_distinct(t)]
    t[[0, -1]] = 0, 1
    return t


def _distinct(x: Array) -> Array:
    """Tell which of some rising points to keep. A layer may be of any width, so a gap is judged by its neighbours."""
    gaps = np.diff(x)
    around = np.pad(gaps, 2)
    widest = np.max([around[k : k + len(gaps)] for k in range(5)], axis=0)
    return np.concatenate([[True], gaps > Tolerances.least_gap * widest])
