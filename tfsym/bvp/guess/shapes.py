"""Functions from which the search starts: plain shapes that roughly meet the conditions, and the user's own."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, Guess, Profile, at_points, balls
from tfsym.bvp.problem import position
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import is_finite
from tfsym.numerics.precision import working_precision


class Shape(NamedTuple):
    """A bump of some height and count of zeros on the plainest function. `width` also places the free points."""

    height: float = 0.0
    width: float = 1.0
    zeros: int = 0
    constant: float = 1.0  # the first value of the unknown parameters
    offset: float = 0.0  # of the middle, in widths, on the whole line


def blank(layout: Layout, shape: Shape, near: Mapping[str, float], count: int = 80) -> Guess:
    """Return zero functions on a mesh, with first values for the constants."""
    problem = layout.problem
    values = {name: 0.0 if name in problem.auxiliary else shape.constant for name in problem.unknowns}
    for end in layout.ends:
        values |= dict.fromkeys(end.constants, 0.0 if end.is_infinite else shape.height or 1.0)
        values |= dict.fromkeys(end.integral_constants, 0.0)
    with working_precision(64):
        last = max([0, *(float(position(p, {})) for p in filter(is_finite, problem.points) if not p.parameters)])
    values |= {name: last + 3 * shape.width * k for k, name in enumerate(problem.free_names, 1)}
    return Guess.zero(layout, {**values, **near}, shape.width, count)


def _function(empty: Guess, function: int, shape: Shape) -> Array:
    """Shape the lowest derivative that has a condition at infinity, or else the function itself, and integrate it."""
    problem, ends, x = empty.layout.problem, empty.layout.ends, empty.x
    share, is_far = (x - x[0]) / (x[-1] - x[0]), [end.is_infinite for end in ends]
    orders = range(problem.form.orders[function])
    order = min((k for k in orders for e in ends if e.is_infinite and problem.given(function, k, e.point)), default=0)
    targets = [problem.given(function, order, end.point) for end in ends]
    if all(is_far):
        blend = (1 + np.tanh((x - (x[0] + x[-1]) / 2) / shape.width - shape.offset)) / 2
        bump = np.sin((shape.zeros + 1) * np.pi * blend)
    else:
        t = np.abs(x - x[-1 if is_far[0] else 0]) / shape.width
        blend = np.exp(-t) if is_far[0] else 1 - np.exp(-t) if is_far[1] else share
        is_tied = [target is not None or far for target, far in zip(targets, is_far)]
        along = np.tanh(t / 2) if is_far[1] else 1 - np.tanh(t / 2) if is_far[0] else share
        if any(len(condition.points) > 1 for condition in problem.without_integrals.conditions) and not any(
            is_tied
        ):  # periodic
            bump = np.cos(2 * np.pi * share * max(shape.zeros // 2, 1) - function * np.pi / 2)
        else:
            phase = [0 if tied else np.pi / 2 for tied in is_tied]
            bump = np.sin(phase[0] + along * ((shape.zeros + 1) * np.pi - sum(phase)))
    known = [at_points(target, x, empty.values) for target in targets if target is not None] or [0 * x]
    row = known[0] * (1 - blend) + known[-1] * blend + shape.height * bump
    for k in reversed(range(order)):
        first = problem.given(function, k, ends[0].point)
        row = np.concatenate([[0], np.cumsum(np.diff(x) * (row[1:] + row[:-1]) / 2)])
        row += 0 if first is None else at_points(first, x, empty.values)[0]
    return row


def shaped(layout: Layout, shape: Shape, near: Mapping[str, float], profiles: Mapping[int, Profile] = {}) -> Guess:
    """Return the user's `profiles`, and this shape for each function that they leave out."""
    empty = blank(layout, shape, near, 300) if profiles else blank(layout, shape, near)
    form, left = layout.problem.form, layout.ends[0]
    count = len(layout.problem.equation.names)
    functions = [profiles[j](empty.x) if j in profiles else _function(empty, j, shape) for j in range(count)]
    found = empty.with_functions(functions)
    if profiles and left.series and not left.is_infinite:  # a constant that is a value at the end is read off
        for k, place in reversed(list(enumerate(form.places))):
            if (name := str(left.series.limit(*place))) in left.constants:
                found.values[name] = float(found.state[k, 0])
    return found


def pulse_scales(plain: Guess) -> tuple[float, float]:
    """Return the width that the slowest mode at the right limit gives a pulse, and a level that it must pass."""
    problem, x = plain.layout.problem, plain.x[-1:]
    entries = problem.entries(list(map(arb, plain.state[:, -1].tolist())), balls(plain.values))
    rates = np.abs(problem.stepper.modes(arb(float(x[0])), entries).real)
    targets = filter(None, (problem.given(0, 0, point) for point in problem.points[1:-1]))
    levels = (float(at_points(target, x, plain.values)[0] - plain.state[0, -1]) for target in targets)
    return 1 / float(min(rates[rates > 1 / Tolerances.far], default=1)), next(levels, 0.0) or 1.0
