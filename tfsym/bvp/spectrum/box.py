"""Modes of any linear eigenproblem that `solve` takes, from its box scheme (Keller, SIAM J. Numer. Anal. 11, 1974)."""

from dataclasses import replace

import numpy as np
from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, Guess, Profile, balls, mesh_points, rates, sign_changes
from tfsym.bvp.problem import UNFOLDING
from tfsym.bvp.spectrum.pencil import real_eigenpairs
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import ConvergenceError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision


def _matrix(empty: Guess, eigenvalue: float) -> Array:
    """Return the discrete problem, on the state at every mesh point and then the constants of the series."""
    layout, x, problem = empty.layout, empty.x, empty.layout.problem
    size, [name], constants = problem.form.size, problem.unknowns, layout.names[1:]
    total, h, middles = size * len(x), np.diff(x), (x[1:] + x[:-1]) / 2
    matrix, rows = np.zeros((total + len(constants),) * 2), size * np.arange(len(h))
    for k, unit in enumerate(np.eye(size)):
        slopes = rates(layout, middles, unit[:, None] + 0 * middles, {name: eigenvalue})
        for j in range(size):
            matrix[rows + j, rows + k] = -unit[j] / h - slopes[j] / 2
            matrix[rows + j, rows + size + k] = unit[j] / h - slopes[j] / 2
    xs = mesh_points(layout, {name: eigenvalue}, empty.gaps)
    nodes = [int(np.abs(x - place).argmin()) for place in xs]
    for column in [*(node * size + k for node in nodes for k in range(size)), *range(total, len(matrix))]:
        states = [[arb(int(node * size + k == column)) for k in range(size)] for node in nodes]
        values = balls({name: eigenvalue} | {constant: total + k == column for k, constant in enumerate(constants)})
        found = layout.defects(list(map(arb, xs)), states, values)
        for end in layout.ends:
            found += [a - b for a, b in zip(end.matching_state(problem, arb(xs[-end.side]), values), states[-end.side])]
        matrix[total - size :, column] = [float(value) for value in found]
    return matrix


def _modes(empty: Guess, shift: float) -> list[Guess]:
    """Return the real modes of the problem as linearised about a value, by rising count of zeros."""
    layout, size, found = empty.layout, empty.layout.problem.form.size, []
    with working_precision(64), np.errstate(all="ignore"):
        step = 1e-4 * max(abs(shift), 1)
        slope = (_matrix(empty, shift + step) - _matrix(empty, shift - step)) / (2 * step)
        eigenvalues, vectors = real_eigenpairs(_matrix(empty, shift), slope, shift, Tolerances.infinite_eigenvalue)
    for eigenvalue, vector in zip(eigenvalues, vectors.T):
        state = vector[: size * len(empty.x)].reshape(-1, size).T
        peak = state[0, np.abs(state[0]).argmax()] or 1
        values = dict(zip(layout.names, [eigenvalue, *(vector[state.size :] / peak).real]))
        found.append(replace(empty, values=values, state=(state / peak).real))
    if is_symmetric(empty, shift):
        found = [part for mode in found for sign in (1, -1) if (part := _with_parity(mode, sign))]
    return sorted(found, key=lambda mode: (_zeros(mode), abs(mode.values[layout.names[0]])))


def is_symmetric(empty: Guess, eigenvalue: float) -> bool:
    """Tell whether x -> -x leaves a problem of second order as it is. Then doubles may not tell its pairs of levels."""
    layout, problem, x = empty.layout, empty.layout.problem, empty.x
    is_tied = all(problem.given(0, 0, end.point) is not None for end in layout.ends)
    if problem.form.orders != (2,) or layout.series or not is_tied or not np.allclose(x, -x[::-1]):
        return False
    with np.errstate(all="ignore"):
        values = {problem.unknowns[0]: eigenvalue}
        even, odd = (np.nan_to_num(rates(layout, x, unit[:, None] + 0 * x, values)[1]) for unit in np.eye(2))
    pairs = (even, even[::-1]), (odd, -odd[::-1])
    return all(np.allclose(*pair, Tolerances.symmetry, Tolerances.symmetry) for pair in pairs)


def _with_parity(mode: Guess, sign: int) -> Guess | None:
    state = mode.state + sign * mode.state[:, ::-1] * [[1], [-1]]
    size = np.abs(state[0]).max()
    return replace(mode, state=state / size) if size > Tolerances.least_lobe else None


def _zeros(mode: Guess) -> int:
    """Neighbours are added, since the box scheme's error alternates in sign."""
    return sign_changes(mode.state[0, 1:] + mode.state[0, :-1], mode.layout.least_lobe or 10 * Tolerances.faint)


def _on_support(mode: Guess, count: int) -> Guess:
    """Return an even mesh over the part of a doubly infinite interval where a mode lives."""
    first, last = mode.x[np.abs(mode.state[0]) > Tolerances.visible][[0, -1]]
    first, last = first - (last - first) / 4, last + (last - first) / 4
    gaps = (mode.gaps[0] + mode.x[0] - first, mode.gaps[1] - mode.x[-1] + last)
    return replace(mode, gaps=gaps, x=np.linspace(first, last, count), state=np.zeros((len(mode.state), count)))


def _empty(layout: Layout, width: float, count: int) -> Guess:
    """Return a mesh for a mode of some width. A wider one keeps its gap at a series, and its fine middle."""
    empty = Guess.zero(layout, dict.fromkeys(layout.names, 1.0), width, count)
    if len(layout.truncated) == 2:
        with working_precision(64):
            left, right = map(float, layout.anchors({}))
        middle, scale = (left + right) / 2, max(3.0, right - left, width / 4)
        first, last = np.arcsinh((empty.x[[0, -1]] - middle) / scale)
        return replace(empty, x=middle + scale * np.sinh(np.linspace(first, last, count)))
    if layout.truncated and width > 1:
        gaps = [gap / width if end.series else gap for gap, end in zip(empty.gaps, layout.ends)]
        first, *_, last = mesh_points(layout, {}, gaps)
        return replace(empty, gaps=gaps, x=np.interp(empty.x, empty.x[[0, -1]], [first, last]))
    return empty


def _is_affine(layout: Layout) -> bool:
    """Tell whether the eigenvalue enters the equation linearly, and the conditions not at all."""
    problem, size = layout.problem, layout.problem.form.size
    is_curved = any(tree.Unknown(0, size) in row[size].walk() for row in problem.form.slopes if size in row)
    return not is_curved and not any(condition.parameters for condition in problem.conditions)


def _chosen(empty: Guess, nodes: int | None, near: float | None, profile: Profile | None, place: int) -> Guess | None:
    """Where the eigenvalue enters nonlinearly, the problem is linearised about each new value until that settles."""
    name, shift = empty.layout.names[0], Tolerances.generic_shift if near is None else near * (1 + 1e-6) + 1e-6
    for _ in range(12):
        modes = [mode for mode in _modes(empty, shift) if nodes in (None, _zeros(mode))]
        modes = [mode for mode in modes if not mode.is_constant] if nodes is None and near is None else modes
        if near is not None:
            modes.sort(key=lambda mode: abs(mode.values[name] - shift))
        elif profile is not None:
            weights, values = np.gradient(empty.x), profile(empty.x)
            modes.sort(key=lambda mode: -abs(values * weights @ mode.state[0]) / np.sqrt(weights @ mode.state[0] ** 2))
        if len(modes) < place:
            return None
        mode = modes[place - 1]
        if _is_affine(empty.layout) or abs(mode.values[name] - shift) < 1e-2 * abs(shift):
            break
        shift *= min(max(mode.values[name] / shift, 0.4), 2.0)  # a full step may cross a pole, or leave the domain
    return mode


def find_mode(layout: Layout, nodes: int | None, near: float | None, profile: Profile | None, place: int) -> Guess:
    """Return the mode with a count of zeros, near a value or most like a profile; else the first that varies.

    An infinite interval is narrowed or widened until the mode fills a fair part of it, and is clear of the cuts.
    """
    count = min(140 + 14 * (nodes or (0 if near is None else 8)), Tolerances.max_box_matrix // layout.problem.form.size)
    width, has_grown, hint = 1.0, False, f"; if you expect one, give {layout.names[0]} roughly (--near)"
    while width * Tolerances.first_cut < Tolerances.max_mode_reach:
        found = _chosen(_empty(layout, width, count), nodes, near, profile, place)
        if not layout.truncated:
            break
        if found is not None:
            support = ((found.x - found.x[0]) / np.ptp(found.x))[np.abs(found.state[0]) > 2 * Tolerances.visible]
            if np.ptp(support) < Tolerances.least_support and not has_grown and width > 1e-6:
                width /= 4
                continue
            if all((1 - support[-1] if end.side else support[0]) > Tolerances.least_margin for end in layout.truncated):
                break
        width, has_grown = 2.5 * width, True
    else:
        cause = "no bound state was found: the mode does not decay, however far out the interval is cut"
        raise ConvergenceError(cause + (f", when it has {nodes} zeros" if nodes else "") + hint)
    if found is None:
        zeros = "" if nodes is None else f" whose mode has {nodes} interior zeros"
        raise ConvergenceError(f"no real eigenvalue was found{zeros}{hint}")
    if len(layout.truncated) == len(layout.problem.points):
        return _chosen(_on_support(found, count), nodes, near, profile, place) or found
    return found


def _size_condition(mode: Guess, peak: Constant) -> tuple[Condition, float]:
    """Return a condition that lets a mode start positive, and what to divide the mode by to meet it.

    It is on the first of these that is not small: the series' constant, or the state at the left end, 0 or the peak.
    """
    left, x, y = mode.layout.ends[0], mode.x, mode.state[0]
    if left.constants and np.abs(y[x < x[0] + np.ptp(x) / 3]).max() > 10 * Tolerances.visible:
        return Condition(tree.Value(Constant.parameter(left.constants[0]) - 1), ()), mode.values[left.constants[0]]
    sign, sizes = np.sign(y[np.abs(y) > Tolerances.visible][0]), np.abs(mode.state).max(axis=1)
    places = [(left.point, x[0], Tolerances.visible / 10)] if is_finite(left.point) and not left.series else []
    inner = ((point, float(point.rational or 0)) for point in (ZERO, peak))
    places += [(point, at, 10 * Tolerances.visible) for point, at in inner if x[0] < at < x[-1]]
    for point, at, floor in places:
        for place, value, size in zip(mode.layout.problem.form.places, mode.at(at), sizes):
            if abs(value) > floor * size:
                return Condition.setting(PointValue(*place, point), int(sign * np.sign(value))), sign * abs(value)
    raise ConvergenceError("the mode is too narrow to be normalised")


def normalised(mode: Guess) -> Guess:
    """Add the condition that fixes the size of a mode."""
    layout, x = mode.layout, mode.x
    peak = to_rational(f"{round(x[np.abs(mode.state[0]).argmax()], 1 - int(np.floor(np.log10(np.ptp(x) / 4)))):.12g}")
    condition, size = _size_condition(mode, Constant(peak))
    problem, added = layout.problem.normalised_by(condition), [condition]
    values = {name: value if name in problem.unknowns else value / size for name, value in mode.values.items()}
    is_off_centre = layout.ends[0].is_truncated and condition.points != {Constant(0)}
    if is_off_centre and condition.target and is_symmetric(mode, values[layout.names[0]]):
        # Two wells far apart: a tilt, which must come out as zero, lets the mode keep its parity.
        order, parity = condition.arguments[0].order, np.sign(mode.at(-float(peak))[0] * mode.at(float(peak))[0])
        mirrored = condition.target * int(parity * (-1) ** order)
        added.append(Condition.setting(PointValue(0, order, Constant(-peak)), mirrored))
        problem, values[UNFOLDING] = problem.unfolded(tree.Variable() * tree.Unknown(0)).with_condition(added[1]), 0.0
    wider = replace(layout, problem=problem, imposed=(*layout.imposed, *added))
    with working_precision(64):
        ends = zip(wider.ends, mode.gaps, x[[0, -1]], wider.anchors({}))
        gaps = [(edge - float(anchor)) * end.outward if end.is_truncated else gap for end, gap, edge, anchor in ends]
    return Guess(wider, values, gaps, x, mode.state / size)
