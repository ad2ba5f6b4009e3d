"""Searches for the solution whose constants, and values at points, are nearest to some that the user names."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, Guess, Profile, balls, rates
from tfsym.bvp.guess.search import Near, search
from tfsym.bvp.guess.shapes import Shape, shaped
from tfsym.bvp.problem import Problem, position
from tfsym.bvp.solution.values import Quantity, measured
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import PointValue
from tfsym.numerics.precision import working_precision

_CLOSE = 0.1  # relative; a solution so near ends the search, and else all its starts are tried
_ALL = 50  # solutions
Targets = Mapping[Quantity, float]


def _scaled(problem: Problem, nearby: Targets) -> tuple[Targets, Targets]:
    """Return the targets in a form's variables, and the factors that lead back to the user's."""
    targets, factors = dict[Quantity, float](), dict[Quantity, float]()
    with working_precision(64):
        for quantity, value in nearby.items():
            if isinstance(quantity, str):
                offset, factor = (float(real_ball(part)) for part in problem.scaling.of_unknown(quantity))
            else:
                quantity, size = problem.scaling.scaled_value(quantity)
                offset, factor = 0.0, float(real_ball(size))
            targets[quantity], factors[quantity] = (value - offset) / factor, abs(factor)
    return targets, factors


def _values(guess: Guess, quantities: Sequence[Quantity]) -> Array:
    return np.nan_to_num([float(value) for value, _ in measured(guess.iterate, quantities)], nan=np.inf)


def _profiles(x: Array, state: Array, problem: Problem) -> dict[int, Profile]:
    firsts = problem.form.firsts[: len(problem.equation.names)]
    return {j: partial(np.interp, xp=x, fp=state[first]) for j, first in enumerate(firsts) if first < len(state)}


def _shot(plain: Guess, values: Mapping[PointValue, float], side: int) -> Iterator[dict[int, Profile]]:
    """Integrate from an end at which a value is named. Where the shot runs away, it keeps its last values."""
    layout, problem = plain.layout, plain.layout.problem
    named = {
        problem.form.places.index(at[:2]): v
        for at, v in values.items()
        if at[:2] in problem.form.places and at.point == problem.points[-side]
    }
    if not named:
        return
    start = np.array([named.get(k, value) for k, value in enumerate(plain.state[:, -side])])
    bound, x = Tolerances.blow_up * max(np.abs(start).max(), 1), plain.x[:: -1 if side else 1]

    def runs_away(_: float, state: Array) -> float:
        return float(bound - np.abs(state).max())

    runs_away.terminal = True  # type: ignore[attr-defined]
    with working_precision(64):
        found = solve_ivp(
            lambda at, y: rates(layout, at, y, plain.values), x[[0, -1]], start, t_eval=x, events=runs_away, rtol=1e-6
        )
    if len(found.t) > 1:
        order = np.argsort(found.t)
        yield _profiles(found.t[order], found.y[:, order], problem)


def _fitted(layout: Layout, values: Mapping[PointValue, float], near: Near, shape: Shape) -> dict[int, Profile]:
    """Give the bump of each function the height that fits the named values best."""
    plain, raised = (shaped(layout, shape._replace(height=height), near) for height in (0, 1))
    problem, state = layout.problem, plain.state.copy()
    for function, first in enumerate(problem.form.firsts[: len(problem.equation.names)]):
        own = [at for at in values if at.function == function and at[:2] in problem.form.places]
        with working_precision(64):
            places = [(first + at.order, float(position(at.point, balls(plain.values)))) for at in own]
        low, high = (np.array([np.interp(x, g.x, g.state[row]) for row, x in places]) for g in (plain, raised))
        if weight := (high - low) @ (high - low):
            height = (high - low) @ ([values[at] for at in own] - low) / weight
            state[first] += height * (raised.state[first] - plain.state[first])
    return _profiles(plain.x, state, problem)


def _starts(
    layout: Layout, values: Mapping[PointValue, float], near: Near, nodes: int | None
) -> Iterator[dict[int, Profile]]:
    for side in (0, 1):
        yield from _shot(shaped(layout, Shape(), near), values, side)
    for zeros in range(3) if nodes is None else [nodes]:
        yield _fitted(layout, values, near, Shape(zeros=zeros))


def nearest(
    layouts: Sequence[Layout],
    nodes: int | None,
    nearby: Targets,
    profiles: Mapping[int, Profile],
    earlier: Guess | None,
) -> list[Guess]:
    """Return the solutions that are met, the nearest first. `nearby` is in the user's units."""
    targets, factors = _scaled(layouts[0].problem, nearby)
    near = {name: value for name, value in targets.items() if isinstance(name, str)}
    values = {at: value for at, value in targets.items() if not isinstance(at, str)}
    weights, size = np.array([*factors.values()]), np.linalg.norm([*nearby.values()]) or 1.0
    met: list[Guess] = []

    def distance(guess: Guess) -> float:
        return float(np.linalg.norm((_values(guess, [*targets]) - [*targets.values()]) * weights) / size)

    def searches() -> Iterator[list[Guess]]:
        for start in [profiles] if profiles else _starts(layouts[0], values, near, nodes) if values else []:
            yield search(layouts, nodes, near, start, 1, earlier)
        for wanted in () if profiles else (1, _ALL):
            yield search(layouts, nodes, near, {}, wanted)

    with np.errstate(all="ignore"):
        for found in searches():
            met += [
                g for g in found if all(min(g.distance(old), old.distance(g)) > Tolerances.same_solution for old in met)
            ]
            if any(distance(guess) < _CLOSE and nodes in (None, guess.zeros) for guess in met):
                break
        return sorted(met, key=lambda guess: round(distance(guess), 3))
