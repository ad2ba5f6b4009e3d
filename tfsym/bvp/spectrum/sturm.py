"""The levels of y'' = b y' + (a - E w) y in order, from finite differences on a long, fine mesh.

Bisection on a tridiagonal matrix finds a level by its index. By Sturm's theorem that is its count of zeros, even if
they lie where the mode is too small to see, or in a well that is far from the origin.
"""

from dataclasses import dataclass, replace

import numpy as np
from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, Guess, balls, graded_mesh, mesh_points
from tfsym.bvp.spectrum.box import is_symmetric
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.first_order import entry, leaves_of
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_NODES = 16_001  # on a finite interval, or on each infinite side
_CORE = 1e-4  # the mesh is even within this of its anchor, and geometric beyond
_SERIES_GAP = 1e-5  # so near its end, a series is its first terms
_HUGE = 1e120  # its square must be a double


@dataclass(frozen=True)
class SturmMatrix:
    """A symmetric matrix on the `inner` nodes. Its eigenvalues are sign * E, and its vectors y * exp(gauge)."""

    empty: Guess
    inner: slice
    diagonal: Array
    beside: Array
    gauge: Array
    sign: float

    def levels(self, first: int, last: int) -> Array:
        from scipy.linalg import eigvalsh_tridiagonal

        return self.sign * eigvalsh_tridiagonal(self.diagonal, self.beside, "i", (first, last), tol=1e-13)

    def nearest(self, value: float) -> int:
        """Return the index of the level that is nearest to a value."""
        below, pivot = 0, 1.0
        for middle, square in zip((self.diagonal - self.sign * value).tolist(), [0.0, *(self.beside**2).tolist()]):
            pivot = (middle - square / pivot) or 1e-100
            below += pivot < 0
        first = max(min(below, len(self.beside)) - 1, 0)
        return first + int(np.abs(self.levels(first, first + 1) - value).argmin())

    def index_of(self, value: float) -> int | None:
        """Return the index of a true level; None if the mesh cannot tell it from a neighbour."""
        index = self.nearest(value)
        least, second = np.sort(np.abs(self.levels(max(index - 1, 0), index + 1) - value))[:2]
        return index if least < second / 4 else None

    def _function(self, level: float) -> Array:
        from scipy.linalg import solve_banded

        shift = self.sign * level + 1e-10 * max(abs(level), 1e-3)  # just off it, for inverse iteration
        bands = np.array([np.append(0, self.beside), self.diagonal - shift, np.append(self.beside, 0)])
        vector = np.cos(np.arange(len(self.diagonal)) / 997)
        for _ in range(2):
            vector = solve_banded((1, 1), bands, vector / np.abs(vector).max())
        source = np.arange(len(vector)) == np.abs(vector).argmax()  # from one point, the tails come out clean
        vector, y = solve_banded((1, 1), bands, 1.0 * source), np.zeros(len(self.empty.x))
        sizes = np.log(np.abs(vector)) - self.gauge
        y[self.inner] = np.sign(vector) * np.exp(sizes - sizes.max())
        return y

    def mode(self, index: int) -> Guess | None:
        """Return a mode over the part of the interval where it lives; None if it does not decay."""
        layout, x, [level] = self.empty.layout, self.empty.x, self.levels(index, index)
        with working_precision(64), np.errstate(all="ignore"):
            try:
                y = self._function(level)
            except np.linalg.LinAlgError:
                return None
            if is_symmetric(self.empty, level):  # doubles may not tell the two levels of a pair
                y = np.where((x > 0) == (x[np.abs(y).argmax()] > 0), y, (-1) ** index * y[::-1])
            if not np.isfinite(y).all():
                return None
            state = np.array([y, np.gradient(y, x, edge_order=2)])
            sizes = np.abs(state[int(any(_ends_flat(layout, end) for end in layout.ends))])
            seen = np.flatnonzero(sizes >= Tolerances.faint * sizes.max())
            first, last = (seen[-end.side] if end.is_truncated else end.side * (len(x) - 1) for end in layout.ends)
            if any(abs(x[seen[-end.side]] - x[-end.side]) < Tolerances.max_mode_reach / 4 for end in layout.truncated):
                return None
            values = {layout.names[0]: float(level)}
            for end in layout.ends:
                if end.series:
                    unit = end.series.value(0, 0, arb(x[-end.side]), balls(values | {end.constants[0]: 1}))
                    values[end.constants[0]] = y[-end.side] / float(unit)
        return replace(self.empty, values=values, x=x[first : last + 1], state=state[:, first : last + 1])


def _mesh(layout: Layout) -> Guess:
    values, reach = dict.fromkeys(layout.names, 0.0), Tolerances.max_mode_reach
    far = [end.is_truncated for end in layout.ends]
    length = 1.0 if any(far) else np.ptp(mesh_points(layout, values, (0, 0)))
    gaps = [reach if is_far else _SERIES_GAP * length for is_far in far]
    left, right = mesh_points(layout, values, gaps)
    out = _CORE * np.sinh(np.linspace(0, np.arcsinh(reach / _CORE), _NODES))
    if all(far):
        x = np.concatenate([-out[:0:-1], out])
    else:
        fine = bool(layout.series)
        x = right - out[::-1] if far[0] else left + out if far[1] else graded_mesh(left, right, _NODES // 2, fine, fine)
    return Guess(layout, values, gaps, x, np.zeros((2, len(x))))


def _ends_flat(layout: Layout, end: End) -> bool:
    """Tell whether only the slope need vanish at an infinite end, as it does at the threshold of binding."""
    return end.is_truncated and layout.problem.given(0, 0, end.point) is None


def _end_state(empty: Guess, end: End, level: float) -> tuple[float, float]:
    """Return a multiple of (y, y') that meets the condition at an end."""
    layout, x = empty.layout, arb(empty.x[-end.side])
    values = balls(dict.fromkeys(layout.names, 1.0) | {layout.names[0]: 0 if end.series else level})
    if end.is_truncated:
        return (1.0, 0.0) if _ends_flat(layout, end) else (0.0, 1.0)
    if end.series:  # so near the end, the level hardly matters
        y, slope = end.matching_state(layout.problem, x, values)
        return 1.0, float(slope / y)
    [condition] = [condition for condition in layout.imposed if condition.points == {end.point}]
    of_y, of_slope = (layout.defect(condition, [x] * 2, [[arb(1 - k), arb(k)]] * 2, values) for k in (0, 1))
    return float(of_slope), -float(of_y)


def _has_one_condition(layout: Layout, end: End) -> bool:
    if end.series:
        return len(end.constants) == 1 and not end.is_infinite
    return sum(condition.points == {end.point} for condition in layout.imposed) == 1


def sturm_matrix(layout: Layout) -> SturmMatrix | None:
    """Return the matrix of a Sturm-Liouville problem; None for any other."""
    problem = layout.problem
    is_simple = problem.has_simple_levels and len(problem.points) == 2 and len(problem.unknowns) == 1
    if not is_simple or layout.surplus or not all(_has_one_condition(layout, end) for end in layout.ends):
        return None
    of_y, of_slope = (problem.form.slopes[1].get(k, tree.number(0)) for k in (0, 1))
    if leaves_of(weight := -tree.partial(of_y, entry(2))) or leaves_of(of_slope):
        return None
    with working_precision(64), np.errstate(all="ignore"):
        empty, program = _mesh(layout), Program([of_y, weight, of_slope], 2)
        ends, x, h = [_end_state(empty, end, 0) for end in layout.ends], empty.x, np.diff(empty.x)
        if ends != [_end_state(empty, end, 1) for end in layout.ends]:  # a condition holds the eigenvalue
            return None
        a, w, _ = (column + 0 * x for column in program.doubles(x, [0.0] * 3))
        # The flux is p y', where p'/p = -b. These are the rises of log p over the two halves of each cell.
        early, late = (-program.doubles(x[:-1] + share * h, [0.0] * 3)[2] * h / 2 for share in (0.25, 0.75))
        up, down = np.exp(np.clip(early, -100, 100)) / h, np.exp(np.clip(-late, -100, 100)) / h
        (left, left_slope), (right, right_slope) = ends
        outflow = np.append(up, -right_slope / (right or 1)) + np.append(left_slope / (left or 1), down)
        inner, widths = slice(int(not left), len(x) - int(not right)), (np.append(h, 0) + np.append(0, h)) / 2
        sign = float(np.sign(w[inner].sum()))
        if not sign or not (sign * w[inner] >= 0).all():
            return None
        mass = widths * np.clip(sign * w, 1e-40, _HUGE)
        diagonal = np.clip((outflow + widths * a) / mass, -_HUGE, _HUGE)[inner]
        beside = -np.sqrt(up * down / mass[1:] / mass[:-1])[inner.start : inner.stop - 1]
        gauge = ((np.append(0, np.cumsum(early + late)) + np.log(mass)) / 2)[inner]
    is_finite = all(np.isfinite(part).all() for part in (diagonal, beside, gauge))
    return SturmMatrix(empty, inner, diagonal, beside, gauge, sign) if is_finite else None
