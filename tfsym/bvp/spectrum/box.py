"""Modes of any linear eigenproblem that `solve` takes, by collocation at the Gauss points of boxes of mesh points.

Keller's box scheme is the lowest order of it. See de Boor and Swartz, Math. Comp. 35 (1980).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.polynomial import legendre

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, Guess, Profile, balls, mesh_points, rates, sign_changes
from tfsym.bvp.spectrum.normalisation import leading_row
from tfsym.bvp.spectrum.numbering import zeros_named
from tfsym.bvp.spectrum.parameter import Parameter, is_affine
from tfsym.bvp.spectrum.pencil import real_eigenpairs
from tfsym.bvp.spectrum.second_order import place_of
from tfsym.bvp.spectrum.spare import may_meet_spare
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import PrecisionError, working_precision

_TWIN = 1 + 1e-4  # sizes whose ratio is smaller may differ by the mesh's error alone
_DEGREE = 5  # the cells of a box; with six to a wavelength, a level has five digits


class Wanted(NamedTuple):
    """Which mode is meant, and the centre of the problem's symmetry. `near` is a value, and no level."""

    nodes: int | None = None
    near: float | None = None
    profile: Profile | None = None
    place: int = 1
    centre: Constant | None = None
    parameter: Parameter = Parameter()
    row: int = 0  # of the state, that the profile stands for


def _matrix(empty: Guess, eigenvalue: float) -> Array:
    """Return the discrete problem, on the state at every mesh point and then the other unknowns."""
    layout, x, problem = empty.layout, empty.x, empty.layout.problem
    size, (name, *constants) = problem.form.size, layout.names
    total, known = size * len(x), dict.fromkeys(constants, 0.0) | {name: eigenvalue}
    boxes = np.arange(0, len(x) - 1, _DEGREE)[:, None] + np.arange(_DEGREE + 1)
    middles, halves = (x[boxes[:, -1:]] + x[boxes[:, :1]]) / 2, (x[boxes[:, -1:]] - x[boxes[:, :1]]) / 2
    gauss = legendre.leggauss(_DEGREE)[0]
    inverses, at = np.linalg.inv(legendre.legvander((x[boxes] - middles) / halves, _DEGREE)), middles + halves * gauss
    heights = legendre.legvander(gauss, _DEGREE) @ inverses
    rises = legendre.legval(gauss, legendre.legder(np.eye(_DEGREE + 1))).T @ inverses / halves[:, :, None]
    matrix, rows, columns = np.zeros((total + len(constants),) * 2), boxes[:, :-1, None], boxes[:, None, :]
    for k, unit in enumerate(np.eye(size)):
        slopes = rates(layout, at.ravel(), unit[:, None] + 0 * at.ravel(), known).reshape(size, -1, _DEGREE, 1)
        for j in range(size):
            matrix[size * rows + j, size * columns + k] = unit[j] * rises - slopes[j] * heights
    xs = mesh_points(layout, known, empty.gaps)
    nodes = [int(np.abs(x - place).argmin()) for place in xs]
    for column in [*(node * size + k for node in nodes for k in range(size)), *range(total, len(matrix))]:
        states = [[arb(int(node * size + k == column)) for k in range(size)] for node in nodes]
        values = balls(known | {constant: total + k == column for k, constant in enumerate(constants)})
        found = layout.defects(list(map(arb, xs)), states, values)
        for end in layout.ends:
            found += [a - b for a, b in zip(end.matching_state(problem, arb(xs[-end.side]), values), states[-end.side])]
        matrix[total - size :, column] = [float(value) for value in found]
    return matrix


def _modes(empty: Guess, shift: float, centre: Constant | None) -> list[Guess]:
    """Return the real modes of the problem as linearised about a value, by rising count of zeros."""
    layout, size, found = empty.layout, empty.layout.problem.form.size, []
    with working_precision(64), np.errstate(all="ignore"):
        step = max(abs(shift), 1) if is_affine(layout) and not layout.series else 1e-4 * abs(shift)
        slope = (_matrix(empty, shift + step) - _matrix(empty, shift - step)) / (2 * step)
        eigenvalues, vectors = real_eigenpairs(_matrix(empty, shift), slope, shift, Tolerances.infinite_eigenvalue)
        for eigenvalue, vector in zip(eigenvalues, vectors.T):
            state = vector[: size * len(empty.x)].reshape(-1, size).T
            leading = state[leading_row(replace(empty, state=state))]
            peak = leading[np.abs(leading).argmax()] or 1
            values = dict(zip(layout.names, [eigenvalue, *(vector[state.size :] / peak).real]))
            found.append(replace(empty, values=values, state=(state / peak).real))
    if centre is not None and layout.truncated:  # doubles may not tell the two levels of a pair
        found = [part for mode in found for sign in (1, -1) if (part := _with_parity(mode, centre, sign))]
    # Of twins such as E and -E, the positive one comes first.
    return sorted(found, key=lambda mode: (_zeros(mode), max(np.array([1, -_TWIN]) * mode.values[layout.names[0]])))


def _with_parity(mode: Guess, centre: Constant, sign: int) -> Guess | None:
    state = mode.state + sign * mode.at(2 * place_of(centre) - mode.x) * [[1], [-1]]
    size = np.abs(state[0]).max()
    return replace(mode, state=state / size) if size > Tolerances.least_lobe else None


def _zeros(mode: Guess) -> int:
    """Neighbours are added, since the scheme's error alternates in sign. A first function that is zero comes last."""
    if leading_row(mode):
        return len(mode.x)
    return sign_changes(mode.state[0, 1:] + mode.state[0, :-1], mode.layout.least_lobe or 10 * Tolerances.faint)


def _is_rough(mode: Guess) -> bool:
    """Tell whether the mesh is too coarse for a mode, which then may be the mesh's own."""
    functions = mode.state[sorted(set(mode.layout.problem.form.firsts) - {len(mode.state)})]
    return bool(np.abs(np.diff(functions, _DEGREE + 1)).max() > Tolerances.rough_mode * np.abs(functions).max())


def _phase(mode: Guess, eigenvalue: float) -> float:
    """Return the most radians that a wave turns by in one cell, at an eigenvalue."""
    layout, size, middles = mode.layout, len(mode.state), (mode.x[1:] + mode.x[:-1]) / 2
    values = dict.fromkeys(layout.names, 0.0) | {layout.names[0]: np.float64(eigenvalue)}
    with working_precision(64), np.errstate(all="ignore"):
        slopes = [rates(layout, middles, unit[:, None] + 0 * middles, values) for unit in np.eye(size)]
        roots = np.linalg.eigvals(np.nan_to_num(np.transpose(slopes), posinf=0, neginf=0))
    return float((np.abs(roots.imag) * (np.abs(roots.imag) > 2 * np.abs(roots.real)) * np.diff(mode.x)[:, None]).max())


def _through_points(empty: Guess) -> Guess:
    """Bend a mesh so that it holds the inner points of the problem."""
    with working_precision(64):
        xs = mesh_points(empty.layout, empty.values, empty.gaps)[1:-1]
    places, count = np.interp(xs, empty.x, np.arange(len(empty.x))), len(empty.x)
    nodes = np.clip(np.round(places), 1, count - 2)
    bent = np.interp(np.arange(count), [0, *nodes, count - 1], [0, *places, count - 1])
    return replace(empty, x=np.interp(bent, np.arange(count), empty.x))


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


def _fitting(empty: Guess, wanted: Wanted, shift: float, is_last: bool) -> list[Guess]:
    """Return the modes that could be meant, the likeliest first. On a mesh that `is_last`, they must be resolved."""
    (nodes, near, profile, _, centre, parameter, row), name = wanted, empty.layout.names[0]
    modes = [mode for mode in _modes(empty, shift, centre) if nodes in (None, _zeros(mode))]
    modes = [mode for mode in modes if not mode.is_constant] if nodes is None and near is None else modes
    modes = [mode for mode in modes if not (is_last and _is_rough(mode)) and may_meet_spare(mode)]
    modes = [mode for mode in modes if parameter.value(mode.values[name]) is not None]
    if near is not None:
        modes.sort(key=lambda mode: parameter.distance(mode.values[name], near))
    elif profile is not None:
        modes.sort(key=partial(_unlikeness, profile(empty.x), row))
    return modes


def _unlikeness(values: Array, row: int, mode: Guess) -> float:
    weights, y = np.gradient(mode.x), mode.state[row]
    return -abs(values * weights @ y) / (np.sqrt(weights @ y**2) or 1)


def _followed(mode: Guess | None, shift: float, following: Callable[[Guess, float], Guess | None]) -> Guess | None:
    """Where the eigenvalue enters nonlinearly, the problem is linearised about each new value until that settles."""
    for _ in range(11):
        if mode is None or abs((value := mode.values[mode.layout.names[0]]) - shift) < 1e-2 * abs(shift):
            break
        # A full step may cross a pole, or leave the domain. So zero is crossed only from near by.
        shift *= -2.0 if value / shift < -4 else min(max(value / shift, 0.4), 2.0)
        try:
            mode = following(mode, shift)
        except PrecisionError:  # it has left the domain, as past a well's threshold
            return None
    return mode


def _chosen(empty: Guess, wanted: Wanted, is_last: bool = False) -> Guess | None:
    """A linearisation keeps the order of the levels, but not their distances: those on both sides are followed."""
    near, place, name, empty = wanted.near, wanted.place, empty.layout.names[0], _through_points(empty)
    shift = (
        near is not None and wanted.parameter.level(near) * (1 + Tolerances.small_shift)
    ) or Tolerances.generic_shift

    def in_place(modes: list[Guess]) -> Guess | None:
        return modes[place - 1] if len(modes) >= place else None

    def most_like(mode: Guess, shift: float) -> Guess | None:
        unlikeness = partial(_unlikeness, mode.state[row := leading_row(mode)], row)
        return min(_fitting(empty, wanted, shift, is_last), key=unlikeness, default=None)

    modes = _fitting(empty, wanted, shift, is_last)
    if is_affine(empty.layout):
        return in_place(modes)
    if near is None:
        return _followed(in_place(modes), shift, lambda _, shift: in_place(_fitting(empty, wanted, shift, is_last)))
    level = wanted.parameter.level(near)
    sides = ([mode for mode in modes if (mode.values[name] > level) == side][:place] for side in (True, False))
    followed = filter(None, (_followed(mode, shift, most_like) for side in sides for mode in side))
    return in_place(sorted(followed, key=lambda mode: wanted.parameter.distance(mode.values[name], near)))


def _fitted(layout: Layout, wanted: Wanted, count: int) -> tuple[Callable[[int], Guess], Guess | None]:
    """Narrow or widen an infinite interval until the mode fills a fair part of it, and is clear of the cuts.

    Return what meshes that interval with a count of points, and the mode.
    """
    width, has_grown = 1.0, False
    while width * Tolerances.first_cut < Tolerances.max_mode_reach:
        found = _chosen(_empty(layout, width, count), wanted)
        if not layout.truncated:
            break
        if found is not None:
            support = ((found.x - found.x[0]) / np.ptp(found.x))[np.abs(found.state[0]) > 2 * Tolerances.visible]
            if len(support) and np.ptp(support) < Tolerances.least_support and not has_grown and width > 1e-6:
                width /= 4
                continue
            margins = (1 - support[-1] if end.side else support[0] for end in layout.truncated)
            if len(support) and min(margins) > Tolerances.least_margin:
                break
        width, has_grown = 2.5 * width, True
    else:
        raise not_found(layout, wanted.nodes, "bound state")
    if found and len(layout.truncated) == len(layout.problem.points):
        return partial(_on_support, found), _chosen(_on_support(found, count), wanted) or found
    return partial(_empty, layout, width), found


class NoLevel(ConvergenceError):
    """No level was found, as opposed to one that could not be confirmed."""


def not_found(
    layout: Layout, nodes: int | None, what: str = "real eigenvalue", limit: str = "", is_chosen: bool = False
) -> ConvergenceError:
    """Return the error. If `is_chosen`, a mode was met that fails a condition."""
    zeros = "" if nodes is None else f" with {zeros_named(nodes)}"
    meets = " that meets every condition" if is_chosen or layout.spare else ""
    hint = f"if you expect one, give {layout.names[0]} roughly (--near)"
    return NoLevel(f"no {what} was found{zeros}{meets}{limit}; {hint}")


def _as_near(mode: Guess, wanted: Wanted) -> list[float]:
    """Return a mode's level, and the one that is as near on the other side."""
    level, near, parameter = mode.values[mode.layout.names[0]], wanted.near, wanted.parameter
    if near is None:
        return []
    return [level, parameter.level(2 * near - (parameter.value(level, near) or 0.0))]


def find_mode(layout: Layout, wanted: Wanted) -> Guess:
    """Return the mode with a count of zeros, near a value or most like a profile; else the first that varies.

    The mesh is refined until it resolves the mode, and any that could be nearer to the value.
    """
    name, near, most = layout.names[0], wanted.near, Tolerances.max_box_matrix // layout.problem.form.size // _DEGREE
    boxes = max(min(28 + 3 * (wanted.nodes or (0 if near is None else 8)), most), 1)
    mesh, found = _fitted(layout, wanted, boxes * _DEGREE + 1)
    for is_last in (False, False, True):
        if found is None:
            break
        phase = max((_phase(found, level) for level in _as_near(found, wanted)), default=0.0)
        if not _is_rough(found) and phase < Tolerances.resolved_phase:
            return found
        boxes = max(min(int(boxes * max(1.5 * phase / Tolerances.resolved_phase, 2)), most), 1)
        found = _chosen(mesh(boxes * _DEGREE + 1), wanted, is_last)
    if found is None:
        raise not_found(layout, wanted.nodes)
    if near is not None and _phase(found, _as_near(found, wanted)[1]) > 2 * Tolerances.resolved_phase:
        raise ConvergenceError(f"the modes about that value of {name} have too many waves to tell which is the nearest")
    return found
