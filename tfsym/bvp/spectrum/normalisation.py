"""Adds the condition that fixes the size of a mode."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.doubles import Array, Guess
from tfsym.bvp.problem import UNFOLDING, Problem
from tfsym.bvp.spectrum.second_order import place_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import ConvergenceError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision


def leading_row(mode: Guess) -> int:
    """Return the row of the first function that does not vanish throughout, as one of a system may."""
    firsts = [row for row in mode.layout.problem.form.firsts if row < len(mode.state)]
    sizes = np.abs(mode.state[firsts]).max(axis=1)
    return firsts[int((sizes > Tolerances.noise * sizes.max()).argmax())]


def _size_condition(mode: Guess, peak: float) -> tuple[Condition, float]:
    """Return a condition that lets a mode start positive, and what to divide the mode by to meet it.

    It is on the first of these that is not small: the series' constant, or the state at the left end, 0 or the peak.
    """
    left, x, y = mode.layout.ends[0], mode.x, mode.state[row := leading_row(mode)]
    if left.constants and np.abs(y[x < x[0] + np.ptp(x) / 3]).max() > 10 * Tolerances.visible:
        return Condition(tree.Value(Constant.parameter(left.constants[0]) - 1), ()), mode.values[left.constants[0]]
    sign, sizes = np.sign(y[np.abs(y) > Tolerances.visible][0]), np.abs(mode.state).max(axis=1)
    places = [(left.point, x[0], Tolerances.visible / 10)] if is_finite(left.point) and not left.series else []
    decimals = 1 - int(np.floor(np.log10(np.ptp(x) / 4)))
    peaks = (Constant(to_rational(f"{round(peak, decimals + more):.12g}")) for more in range(6))
    places += [
        (point, at, 10 * Tolerances.visible) for point in (ZERO, *peaks) if x[0] < (at := place_of(point)) < x[-1]
    ]
    if is_finite(right := mode.layout.ends[1].point) and right not in mode.layout.series:
        places.append((right, x[-1], 10 * Tolerances.visible))
    for point, at, floor in places:
        for place, value, size in list(zip(mode.layout.problem.form.places, mode.at(at), sizes))[row:]:
            if abs(value) > floor * size:
                return Condition.setting(PointValue(*place, point), int(sign * np.sign(value))), sign * abs(value)
    raise ConvergenceError("the mode is too narrow to be normalised")


def normalised(mode: Guess, centre: Constant | None = None, is_paired: bool = False) -> Guess:
    """Of two peaks about a `centre` of symmetry, the left one is taken.

    A level that `is_paired` lies next to one of the other parity. A tilt, which must come out as zero, lets its mode
    keep the parity that it has.
    """
    layout, x, y = mode.layout, mode.x, mode.state[leading_row(mode)]
    peak = x[(np.abs(y) * (centre is None or x <= place_of(centre))).argmax()]
    condition, size = _size_condition(mode, float(peak))
    problem, added = layout.problem.normalised_by(condition), [condition]
    values = {name: value if name == layout.names[0] else value / size for name, value in mode.values.items()}
    if is_paired and centre is not None and condition.target and condition.points != {centre}:
        (_, order, point), parity = condition.arguments[0], np.sign(y @ mode.at(2 * place_of(centre) - x)[0])
        assert is_finite(point)
        mirrored = condition.target * int(parity * (-1) ** order)
        added.append(Condition.setting(PointValue(0, order, 2 * centre - point), mirrored))
        tilt = (tree.Variable() - centre) * tree.Unknown(0)
        problem, values[UNFOLDING] = problem.unfolded(tilt).with_condition(added[1]), 0.0
    return with_added(replace(mode, values=values, state=mode.state / size), problem, added)


def with_added(mode: Guess, problem: Problem, added: Sequence[Condition]) -> Guess:
    """Return a mode as a guess for a problem that has more conditions. Their points may move a cut's anchor."""
    wider, x = replace(mode.layout, problem=problem, imposed=(*mode.layout.imposed, *added)), mode.x
    with working_precision(64):
        ends = zip(wider.ends, mode.gaps, x[[0, -1]], wider.anchors({}))
        gaps = [(edge - float(anchor)) * end.outward if end.is_truncated else gap for end, gap, edge, anchor in ends]
    return Guess(wider, mode.values, gaps, x, mode.state)


def round_points(x: Array) -> list[Constant]:
    """Return short decimals inside a mesh, closest together where it is."""
    decimals = 2 - int(np.floor(np.log10(np.ptp(x))))
    inner = np.unique(np.round(np.interp(np.linspace(0.03, 0.97, 59), np.linspace(0, 1, len(x)), x), decimals))
    return [Constant(to_rational(f"{at:.12g}")) for at in inner if x[0] < at < x[-1]]


def separating_values(modes: Sequence[Guess]) -> tuple[list[PointValue], Array]:
    """Return as many values as there are modes, which tell them apart, and each mode's column of them.

    Those at the left end are preferred, and then the functions' at round places.
    """
    layout, x = modes[0].layout, modes[0].x
    places, left = layout.problem.places, layout.ends[0]
    values = [PointValue(*place, left.point) for place in places] if is_finite(left.point) and not left.series else []
    first = len(values)
    values += [PointValue(*place, point) for point in round_points(x) for place in places if not place[1]]
    rows = [places.index(value[:2]) for value in values]
    at = [place_of(value.point) for value in values if is_finite(value.point)]
    with working_precision(64):
        table = np.array([[float(mode(arb(place))[row]) for mode in modes] for row, place in zip(rows, at)])
    sizes = np.abs([mode.state for mode in modes]).max(axis=(0, 2))
    rest, chosen = table / np.maximum(sizes, Tolerances.faint * sizes.max())[rows, None], []
    for _ in modes:
        norms = np.linalg.norm(rest, axis=1)
        large = np.flatnonzero(norms[:first] > Tolerances.least_lobe * norms.max())
        chosen.append(k := int(large[0] if len(large) else norms.argmax()))
        rest = rest - np.outer(rest @ rest[k], rest[k]) / norms[k] ** 2
    return [values[k] for k in chosen], table[chosen]
