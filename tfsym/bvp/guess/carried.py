"""A solution of one problem as a guess for another, whose interval, scales and ends may differ."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.algebra.constant import ONE
from tfsym.algebra.functions import coefficients_in
from tfsym.bvp.boundary.ends import TAIL_WIDTHS, End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.doubles import Array, Guess, balls, graded_mesh, mesh_points
from tfsym.bvp.problem import Problem, position
from tfsym.bvp.refine.truncation import cuts_for
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import ball_of, real_ball
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.errors import TfsymError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_BITS = 256  # for a point far from 0, whose distance from its neighbours doubles would lose
CUT_BITS = 16  # a cut need be no better than a rough guess is
_LEAST_POINTS, _POINTS_A_STEP = 120, 3  # a Taylor step spans up to a few radians


def sampled(iterate: Iterate, size: float = 1.0) -> Guess:
    """Return a multiple of a confirmed solution in doubles, between edges that suit those."""
    layout = iterate.layout
    with working_precision(_BITS):
        length = min(np.diff([float(x) for x in layout.finite_points(iterate.values)]), default=1.0)
        gaps = list(map(min, iterate.gaps, cuts_for(iterate, iterate.gaps, CUT_BITS)))
        for end in (end for end in layout.ends if end.series):
            first = TAIL_WIDTHS if end.is_infinite else end.first_gap(layout.problem, length, 1)
            gaps[end.side] = end.polishing_gap(min(first, gaps[end.side]), 0, iterate.values)
        values = {name: float(value) for name, value in iterate.values.items()}
        left, *_, right = mesh_points(layout, values, gaps)
        mesh = np.unique(np.clip([left, right, *map(float, iterate.curve.mesh)], left, right))
        count = max(_LEAST_POINTS, _POINTS_A_STEP * len(mesh))
        x = np.interp(np.linspace(0, len(mesh) - 1, count), np.arange(len(mesh)), mesh)
        state = np.array([list(map(float, iterate.state(arb(place)))) for place in x.tolist()]).T
    return Guess(layout, values, gaps, x, size * state)


def by_likeness(layouts: Sequence[Layout], old: Layout) -> list[Layout]:
    """Put first the layouts whose ends are of the same kinds as those of an earlier solution."""

    def kinds(layout: Layout) -> list[tuple[type, int]]:
        ends = layout.ends[:: -1 if layout.problem.scaling.is_reflection else 1]
        return [(type(end), len(end.constants)) for end in ends]

    return sorted(layouts, key=lambda layout: sum(a != b for a, b in zip(kinds(layout), kinds(old))))


@dataclass(frozen=True, eq=False)
class Carried:
    """`old` in the variables of a `problem`. A finite interval is stretched onto the new one, and any other shifted."""

    old: Guess
    problem: Problem
    near: Mapping[str, float]  # values that count before the old ones
    is_rescaled: bool = False  # whether it keeps its size in each problem's own scales, and not in the user's units
    source: tuple[int, int] | None = None  # an old function and an order of derivative, in place of that of like name

    @cached_property
    def _old_ends(self) -> list[arb | None]:
        """In the user's variable, and in the order of the new ends; None stands for an infinite one."""
        problem = self.old.layout.problem
        with working_precision(_BITS):
            ends = _user_ends(problem, balls(self.old.values))
        return ends[:: -1 if problem.scaling.is_reflection != self.problem.scaling.is_reflection else 1]

    @cached_property
    def values(self) -> dict[str, float]:
        """Each unknown keeps its value. A free end that is new stands where the old end did."""
        problem, old, found = self.problem, self.old.layout.problem, dict[str, float]()
        with working_precision(_BITS):
            for name in problem.unknowns:
                found[name] = 0.0 if name in problem.auxiliary else 1.0
                if name in old.unknowns and self.is_rescaled:
                    found[name] = self.old.values[name]
                elif name in old.unknowns:
                    (was, by), (offset, factor) = (map(real_ball, p.scaling.of_unknown(name)) for p in (old, problem))
                    found[name] = float((was + by * self.old.values[name] - offset) / factor)
            for point, x in zip((problem.points[0], problem.points[-1]), self._old_ends):
                for name in point.parameters.difference(old.unknowns) if is_finite(point) and x is not None else ():
                    if len(parts := coefficients_in(point, name) or []) == 2:  # type: ignore[arg-type]
                        first, slope = (ball_of(part, balls(found)) for part in parts)
                        found[name] = float((problem.scaling.scaled_x(x) - first) / slope)  # type: ignore[arg-type]
        return {**found, **self.near}

    @property
    def _is_mirrored(self) -> bool:
        """Whether the two are half-lines that point opposite ways."""
        old, new = ({*p.as_typed.points} & {"-oo", "oo"} for p in (self.old.layout.problem, self.problem))
        return len(old) == len(new) == 1 and old != new

    @cached_property
    def _map(self) -> tuple[float, float, float, float]:
        """A point in the new scaled variable, its image in the old, the map's slope, and that in the user's units."""
        old, new = self.old.layout.problem.scaling, self.problem.scaling
        with working_precision(_BITS):
            ends = zip(_user_ends(self.problem, balls(self.values)), self._old_ends)
            middles = real_ball(new.origin), real_ball((old if self.is_rescaled else new).origin)
            pairs = [(a, b) for a, b in ends if a is not None and b is not None] or [middles]
            stretch = (pairs[1][1] - pairs[0][1]) / (pairs[1][0] - pairs[0][0]) if pairs[1:] else arb(1)
            if self.is_rescaled and not pairs[1:]:
                stretch = abs(real_ball(old.length / new.length))
            if self._is_mirrored:
                stretch = -stretch
            slope = stretch * real_ball(new.length / old.length)
            return float(new.scaled_x(pairs[0][0])), float(old.scaled_x(pairs[0][1])), float(slope), float(stretch)

    def row(self, function: int, order: int, x: Array) -> Array:
        """Return a derivative of one of the new functions. Past the old edges it keeps its last value."""
        from scipy.interpolate import PchipInterpolator

        old, (start, image, slope, stretch) = self.old, self._map
        problem, typed = old.layout.problem, old.layout.problem.as_typed.equation.names
        name = self.problem.equation.names[function]
        index, shift = self.source or (typed.index(name) if typed[1:] else 0, 0)
        was, factor = problem.scaling.scaled_value(PointValue(index, order + shift, ONE))
        own = PointValue(self.problem.as_typed.equation.names.index(name), order, ONE)
        with working_precision(_BITS), np.errstate(all="ignore"):
            program = Program([problem.form.jet(*was[:2])], problem.form.size)
            [row] = program.doubles(old.x, problem.entries(old.state, old.values))  # type: ignore[arg-type]
            size = float(real_ball(factor / self.problem.scaling.scaled_value(own)[1])) * stretch**order
            size = slope**order if self.is_rescaled else size
            curve = PchipInterpolator(old.x, np.nan_to_num(row + 0 * old.x, posinf=0, neginf=0))
        return size * curve(np.clip(image + slope * (x - start), *old.x[[0, -1]]))

    def guess(self, layout: Layout) -> Guess:
        start, image, slope, _ = self._map
        values = dict.fromkeys(layout.names, 0.0) | self.values
        inner = np.sort(start + (self.old.x - image) / slope)
        with working_precision(64):
            gaps = [self._gap(layout, end, values, inner) for end in layout.ends]
            left, *_, right = mesh_points(layout, values, gaps)
        plain = graded_mesh(left, right, 20, *(bool(end.series) and not end.is_infinite for end in layout.ends))
        x = np.unique(
            [*inner[(inner > left) & (inner < right)], *plain[(plain < inner[0]) | (plain > inner[-1])], left, right]
        )
        rows = [self.row(*place, x) for place in layout.problem.places]
        return with_constants(Guess(layout, values, gaps, x, None).with_own_state(rows), self.old.values)

    def _gap(self, layout: Layout, end: End, values: Mapping[str, float], inner: Array) -> float:
        """An infinite end's edge is where the old one was."""
        finite = [float(x) for x in layout.finite_points(balls(values))] or [0.0]
        if end.is_infinite:
            return float(max((inner[-end.side] - finite[-end.side]) * end.outward, np.ptp(inner) / 8))
        return end.first_gap(layout.problem, min(np.diff(finite), default=np.ptp(inner) / Tolerances.first_cut), 1)


class Profile(NamedTuple):
    """A derivative of one function of an earlier solution, as a guess for any function."""

    old: Guess
    function: int
    order: int

    def on(self, problem: Problem) -> Callable[[Array], Array]:
        return partial(Carried(self.old, problem, {}, source=(self.function, self.order)).row, 0, 0)


def _user_ends(problem: Problem, values: Mapping[str, arb]) -> list[arb | None]:
    ends = problem.points[0], problem.points[-1]
    return [problem.scaling.user_x(position(end, values)) if is_finite(end) else None for end in ends]


def with_constants(guess: Guess, earlier: Mapping[str, float]) -> Guess:
    """Fit the constants of each series to the state at its edge, since the `earlier` ones may be in other units."""
    fits = (_fitted(guess, end, earlier) for end in guess.layout.ends if end.constants or end.integral_constants)
    return replace(guess, values=guess.values | {name: value for fit in fits for name, value in fit.items()})


def _fitted(guess: Guess, end: End, earlier: Mapping[str, float]) -> dict[str, float]:
    from scipy.optimize import least_squares

    names, x, state = (*end.constants, *end.integral_constants), arb(guess.x[-end.side]), guess.state[:, -end.side]
    sizes = np.abs(state) + (Tolerances.noise * np.abs(state).max() or 1)

    def misfit(point: Array) -> Array:
        matching = end.matching_state(guess.layout.problem, x, balls(guess.values | dict(zip(names, point))))
        return (np.array(list(map(float, matching))) - state) / sizes

    point = [earlier.get(name, 1.0) if name in end.constants else guess.values[name] for name in names]
    with working_precision(64), np.errstate(all="ignore"), suppress(ValueError, TfsymError):
        point = least_squares(misfit, point, x_scale="jac", max_nfev=20).x.tolist()
    return dict(zip(names, point))
