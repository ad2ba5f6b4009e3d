"""Starts for a linear eigenproblem: the eigenvectors of its box scheme (Keller, SIAM J. Numer. Anal. 11, 1974)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.shooting.guesses import Profile, Shape, frame
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.problem import DRAG
from tfsym.bvp.shooting.sketch import Array, Sketch, balls, rates, sign_changes, stations
from tfsym.equation import tree
from tfsym.equation.ode import PointValue, Relation
from tfsym.errors import ConvergenceError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

FARTHEST = 3e4
NO_BOUND_STATE = "no bound state was found: the mode does not decay, however far out the interval is cut"


def _matrix(empty: Sketch, eigenvalue: float) -> Array:
    """Return the discrete problem, on the state at every node and then the constants of the series."""
    layout, x, problem = empty.layout, empty.x, empty.layout.problem
    size, [name], constants = problem.form.size, problem.unknowns, layout.names[1:]
    total, h, middles = size * len(x), np.diff(x), (x[1:] + x[:-1]) / 2
    matrix, rows = np.zeros((total + len(constants),) * 2), size * np.arange(len(h))
    for k, unit in enumerate(np.eye(size)):
        slopes = rates(layout, middles, unit[:, None] + 0 * middles, {name: eigenvalue})
        for j in range(size):
            matrix[rows + j, rows + k] = -unit[j] / h - slopes[j] / 2
            matrix[rows + j, rows + size + k] = unit[j] / h - slopes[j] / 2
    xs = stations(layout, {name: eigenvalue}, empty.gaps)
    nodes = [int(np.abs(x - place).argmin()) for place in xs]
    for column in [*(node * size + k for node in nodes for k in range(size)), *range(total, len(matrix))]:
        states = [[arb(int(node * size + k == column)) for k in range(size)] for node in nodes]
        values = balls({name: eigenvalue} | {own: total + k == column for k, own in enumerate(constants)})
        found = layout.conditions(list(map(arb, xs)), states, values)
        for side in (0, 1):
            found += [a - b for a, b in zip(layout.mismatch(side, arb(xs[-side]), values), states[-side])]
        matrix[total - size :, column] = [float(value) for value in found]
    return matrix


def _spectrum(empty: Sketch, about: float) -> list[Sketch]:
    """Return the real modes of the problem as linearised about a value, by rising count of zeros."""
    layout, size = empty.layout, empty.layout.problem.form.size
    with working_precision(64), np.errstate(all="ignore"):
        nudge = 1e-4 * max(abs(about), 1)
        slope = (_matrix(empty, about + nudge) - _matrix(empty, about - nudge)) / (2 * nudge)
        try:
            inverses, vectors = np.linalg.eig(np.linalg.solve(_matrix(empty, about), -slope))
        except np.linalg.LinAlgError:
            return []
    found = []
    for inverse, vector in zip(inverses, vectors.T):
        if abs(inverse) > 1e-9 * np.abs(inverses).max() and abs(inverse.imag) < 1e-6 * abs(inverse):
            state = vector[: size * len(empty.x)].reshape(-1, size).T
            peak = state[0, np.abs(state[0]).argmax()] or 1
            constants = [about + 1 / inverse.real, *(vector[state.size :] / peak).real]
            found.append(replace(empty, values=dict(zip(layout.names, constants)), state=(state / peak).real))
    if is_symmetric(empty, about):
        found = [own for mode in found for sign in (1, -1) if (own := _with_parity(mode, sign))]
    return sorted(found, key=lambda mode: (_zeros(mode), abs(mode.values[layout.names[0]])))


def is_symmetric(empty: Sketch, eigenvalue: float) -> bool:
    """Tell whether x -> -x leaves a problem of second order as it is. Then doubles may not tell its pairs of levels."""
    problem, x = empty.layout.problem, empty.x
    is_tied = all(problem.given(0, 0, problem.points[side]) is not None for side in (0, -1))
    if problem.form.orders != (2,) or any(empty.layout.series) or not is_tied or not np.allclose(x, -x[::-1]):
        return False
    with np.errstate(all="ignore"):
        values = {problem.unknowns[0]: eigenvalue}
        even, odd = (np.nan_to_num(rates(empty.layout, x, unit[:, None] + 0 * x, values)[1]) for unit in np.eye(2))
    return bool(np.allclose(even, even[::-1], 1e-10, 1e-10) and np.allclose(odd, -odd[::-1], 1e-10, 1e-10))


def _with_parity(mode: Sketch, sign: int) -> Sketch | None:
    state = mode.state + sign * mode.state[:, ::-1] * [[1], [-1]]
    size = np.abs(state[0]).max()
    return replace(mode, state=state / size) if size > 0.1 else None


def _on_support(mode: Sketch, count: int) -> Sketch:
    """Return an even mesh over the part of a doubly infinite interval where a mode lives."""
    first, last = mode.x[np.abs(mode.state[0]) > 1e-3][[0, -1]]
    first, last = first - (last - first) / 4, last + (last - first) / 4
    gaps = (mode.gaps[0] + mode.x[0] - first, mode.gaps[1] - mode.x[-1] + last)
    return replace(mode, gaps=gaps, x=np.linspace(first, last, count), state=np.zeros((len(mode.state), count)))


def _zeros(mode: Sketch) -> int:
    return sign_changes(mode.state[0, 1:] + mode.state[0, :-1], mode.layout.least_lobe or 1e-4)


def _empty(layout: Layout, width: float, count: int) -> Sketch:
    empty = frame(layout, Shape(width=width), {}, count)
    with working_precision(64):
        anchors = [float(anchor) for anchor in layout.anchors(balls(empty.values))]
    if layout.is_cut(0) and layout.is_cut(1):
        middle, scale = sum(anchors) / 2, max(3.0, anchors[1] - anchors[0], width / 4)
        first, last = np.arcsinh((empty.x[[0, -1]] - middle) / scale)
        return replace(empty, x=middle + scale * np.sinh(np.linspace(first, last, count)))
    if layout.has_cut and width > 1:
        gaps = [gap / width if end else gap for gap, end in zip(empty.gaps, layout.series)]
        return replace(
            empty,
            gaps=(gaps[0], gaps[1]),
            x=np.interp(
                empty.x, empty.x[[0, -1]], stations(layout, empty.values, gaps)[:: len(layout.problem.points) - 1]
            ),
        )
    return empty


def _is_affine(layout: Layout) -> bool:
    """Tell whether the eigenvalue enters linearly, in the equation and in the conditions."""
    problem, size = layout.problem, layout.problem.form.size
    slopes = (row[size] for row in problem.form.slopes if size in row)
    return not any(tree.Unknown(0, size) in slope.walk() for slope in slopes) and not any(
        tree.parameters_of(relation.node) for relation in problem.relations
    )


def _chosen(empty: Sketch, nodes: int | None, near: float | None, guess: Profile | None, place: int) -> Sketch | None:
    name, about = empty.layout.names[0], 0.7137 if near is None else near * (1 + 1e-6) + 1e-6
    is_affine = _is_affine(empty.layout)
    for _ in range(12):
        modes = [
            mode
            for mode in _spectrum(empty, about)
            if _zeros(mode) == nodes or (nodes is None and (near is not None or not mode.is_constant))
        ]
        if near is not None:
            modes.sort(key=lambda mode: abs(mode.values[name] - about))
        elif guess is not None:
            weights = guess(empty.x) * np.gradient(empty.x)
            modes.sort(
                key=lambda mode: -abs(weights @ mode.state[0]) / np.sqrt(np.gradient(empty.x) @ mode.state[0] ** 2)
            )
        if len(modes) < place:
            return None
        mode = modes[place - 1]
        if is_affine or abs(mode.values[name] - about) < 1e-2 * abs(about):
            break
        about *= min(max(mode.values[name] / about, 0.4), 2.0)  # a full step may cross a pole, or leave the domain
    return mode


def mode(
    layout: Layout, nodes: int | None, near: Mapping[str, float], profiles: Mapping[int, Profile], place: int
) -> Sketch:
    """Return the mode with a count of zeros, near a value or most like a guess; else the first that varies."""
    count = min(140 + 14 * (nodes or (0 if not near else 8)), 1400 // layout.problem.form.size)
    width, has_grown = 1.0, False
    hint = f"; if you expect one, give {layout.names[0]} roughly (--near)"
    while width * 10 < FARTHEST:
        found = _chosen(_empty(layout, width, count), nodes, near.get(layout.names[0]), profiles.get(0), place)
        if not layout.has_cut:
            break
        if found is not None:
            share = (found.x - found.x[0]) / np.ptp(found.x)
            support = share[np.abs(found.state[0]) > 2e-3]
            margins = [margin for side, margin in enumerate((support[0], 1 - support[-1])) if layout.is_cut(side)]
            if np.ptp(support) < 0.08 and not has_grown and width > 1e-6:
                width /= 4
                continue
            if min(margins) > 0.1:
                break
        width, has_grown = 2.5 * width, True
    else:
        raise ConvergenceError(NO_BOUND_STATE + (f", when it has {nodes} zeros" if nodes else "") + hint)
    if found is None:
        raise ConvergenceError(
            "no real eigenvalue was found" + ("" if nodes is None else f" whose mode has {nodes} interior zeros") + hint
        )
    if layout.is_cut(0) and layout.is_cut(1) and len(layout.problem.points) == 2:
        return _chosen(_on_support(found, count), nodes, near.get(layout.names[0]), profiles.get(0), place) or found
    return found


def normalised(found: Sketch) -> Sketch:
    """Add the condition that fixes the size of a mode, and let it start positive."""
    layout, problem, x = found.layout, found.layout.problem, found.x
    y, left, end = found.state[0], problem.points[0], layout.series[0]
    sign = np.sign(y[np.abs(y) > 1e-3][0])
    candidates: list[tuple[Relation | PointValue, float]] = []
    sizes = np.abs(found.state).max(axis=1)
    if end and end.constants and np.abs(y[x < x[0] + np.ptp(x) / 3]).max() > 1e-2:
        candidates.append(
            (Relation(tree.Value(Constant.parameter(end.constants[0]) - 1), ()), found.values[end.constants[0]])
        )
    places = [(left, x[0])] if not end and not isinstance(left, str) else []
    top = x[np.abs(y).argmax()]
    peak = to_rational(f"{round(top, 1 - int(np.floor(np.log10(np.ptp(x) / 4)))):.12g}")
    places += [(Constant(p), float(p)) for p in (0 * peak, peak) if x[0] < float(p) < x[-1]]
    for point, place in places:
        for k, value in enumerate(found.at(place)):
            if abs(value) > (1e-4 if point == left else 1e-2) * sizes[k]:
                candidates.append((PointValue(*problem.form.places[k], point), value))
    if not candidates:
        raise ConvergenceError("the mode is too narrow to be normalised")
    relation, value = candidates[0]
    if isinstance(relation, PointValue):
        relation, value = Relation.setting(relation, tree.number(int(sign * np.sign(value)))), sign * abs(value)
    problem, added = problem.normalised_by(relation), [relation]
    values = {name: own if name in problem.unknowns else own / value for name, own in found.values.items()}
    if (
        relation.readings
        and layout.is_cut(0)
        and relation.points != {Constant(0)}
        and is_symmetric(found, values[layout.names[0]])
    ):
        # Two wells far apart: a tilt, which must come out as zero, lets the mode keep its parity.
        [(_, order, place)], mirrored = relation.readings, found.at(-float(peak))[0] * found.at(float(peak))[0]
        size = (relation.target or tree.number(1)) * int(np.sign(mirrored) * (-1) ** order)
        added.append(Relation.setting(PointValue(0, order, -place), size))  # type: ignore[operator]
        problem, values[DRAG] = problem.with_drag(tree.Variable() * tree.Unknown(0)).with_relation(added[1]), 0.0
    wider = replace(layout, problem=problem, imposed=(*layout.imposed, *added))
    gaps = found.gaps
    with working_precision(64):
        anchors = [float(anchor) for anchor in wider.anchors(balls(values))]
    gaps = (anchors[0] - x[0] if layout.is_cut(0) else gaps[0], x[-1] - anchors[1] if layout.is_cut(1) else gaps[1])
    return Sketch(wider, values, gaps, x, found.state / value)
