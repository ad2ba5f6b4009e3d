"""The levels of y'' = b y' + (a - E w) y in order, from finite differences on a long, fine mesh.

Bisection on a tridiagonal matrix finds a level by its place. By Sturm's theorem that is its count of zeros, even if
they lie where the mode is too small to see, or in a well that is far from the origin.
"""

from dataclasses import dataclass, replace

import numpy as np
from flint import arb

from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.modes import FARTHEST, is_symmetric
from tfsym.bvp.shooting.sketch import Array, Sketch, balls, mesh, stations
from tfsym.equation import tree
from tfsym.equation.first_order import entry, leaves_of
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_NODES = 16_001  # on a finite interval, or on each infinite side
_CORE = 1e-4  # the mesh is even within this of its anchor, and geometric beyond
_SERIES_GAP = 1e-5
_FAINT = 1e-5
_HUGE = 1e120


@dataclass(frozen=True)
class Spectrum:
    """A symmetric matrix on the `inner` nodes. Its eigenvalues are sign * E, and its vectors y * exp(gauge)."""

    empty: Sketch
    inner: slice
    diagonal: Array
    beside: Array
    gauge: Array
    sign: float

    def levels(self, first: int, last: int) -> Array:
        from scipy.linalg import eigvalsh_tridiagonal

        return self.sign * eigvalsh_tridiagonal(self.diagonal, self.beside, "i", (first, last), tol=1e-13)

    def nearest(self, value: float) -> int:
        """Return the place of the level that is nearest to a value."""
        below, pivot = 0, 1.0
        for own, square in zip((self.diagonal - self.sign * value).tolist(), [0.0, *(self.beside**2).tolist()]):
            pivot = (own - square / pivot) or 1e-100
            below += pivot < 0
        first = max(min(below, len(self.beside)) - 1, 0)
        return first + int(np.abs(self.levels(first, first + 1) - value).argmin())

    def place_of(self, value: float) -> int | None:
        """Return the place of a true level; None if the mesh cannot tell it from a neighbour."""
        place = self.nearest(value)
        own, other = np.sort(np.abs(self.levels(max(place - 1, 0), place + 1) - value))[:2]
        return place if own < other / 4 else None

    def _function(self, level: float) -> Array:
        from scipy.linalg import solve_banded

        shift = self.sign * level + 1e-10 * max(abs(level), 1e-3)
        bands = np.array([np.append(0, self.beside), self.diagonal - shift, np.append(self.beside, 0)])
        vector = np.cos(np.arange(len(self.diagonal)) / 997)
        for _ in range(2):
            vector = solve_banded((1, 1), bands, vector / np.abs(vector).max())
        source = np.arange(len(vector)) == np.abs(vector).argmax()  # from one point, the tails come out clean
        vector, y = solve_banded((1, 1), bands, 1.0 * source), np.zeros(len(self.empty.x))
        sizes = np.log(np.abs(vector)) - self.gauge
        y[self.inner] = np.sign(vector) * np.exp(sizes - sizes.max())
        return y

    def mode(self, place: int) -> Sketch | None:
        """Return a mode over the part of the interval where it lives; None if it does not decay."""
        layout, x, [level] = self.empty.layout, self.empty.x, self.levels(place, place)
        with working_precision(64), np.errstate(all="ignore"):
            try:
                y = self._function(level)
            except np.linalg.LinAlgError:
                return None
            if is_symmetric(self.empty, level):  # doubles may not tell the two levels of a pair
                y = np.where((x > 0) == (x[np.abs(y).argmax()] > 0), y, (-1) ** place * y[::-1])
            if not np.isfinite(y).all():
                return None
            state = np.array([y, np.gradient(y, x, edge_order=2)])
            sizes = np.abs(state[int(_ends_flat(layout, 0) or _ends_flat(layout, 1))])
            seen = np.flatnonzero(sizes >= _FAINT * sizes.max())
            first, last = (seen[-side] if layout.is_cut(side) else side * (len(x) - 1) for side in (0, 1))
            if any(layout.is_cut(side) and abs(x[seen[-side]] - x[-side]) < FARTHEST / 4 for side in (0, 1)):
                return None
            values = {layout.names[0]: float(level)}
            for side, end in enumerate(layout.series):
                if end:
                    unit = end.value(0, 0, arb(x[-side]), balls(values | {end.constants[0]: 1}))
                    values[end.constants[0]] = y[-side] / float(unit)
        return replace(self.empty, values=values, x=x[first : last + 1], state=state[:, first : last + 1])


def _mesh(layout: Layout) -> Sketch:
    values, far = dict.fromkeys(layout.names, 0.0), [layout.is_cut(side) for side in (0, 1)]
    length = 1.0 if any(far) else np.ptp(stations(layout, values, (0, 0)))
    gaps = [FARTHEST if is_far else _SERIES_GAP * length * bool(end) for is_far, end in zip(far, layout.series)]
    left, right = stations(layout, values, gaps)
    out = _CORE * np.sinh(np.linspace(0, np.arcsinh(FARTHEST / _CORE), _NODES))
    if all(far):
        x = np.concatenate([-out[:0:-1], out])
    else:
        fine = any(layout.series)
        x = right - out[::-1] if far[0] else left + out if far[1] else mesh(left, right, _NODES // 2, fine, fine)
    return Sketch(layout, values, (gaps[0], gaps[1]), x, np.zeros((2, len(x))))


def _ends_flat(layout: Layout, side: int) -> bool:
    """Tell whether only the slope need vanish at an infinite end, as it does at the threshold of binding."""
    point = layout.problem.points[-side]
    return layout.is_cut(side) and layout.problem.given(0, 0, point) is None


def _end_state(empty: Sketch, side: int, level: float) -> tuple[float, float]:
    """Return a multiple of (y, y') that meets the condition at an end."""
    layout, x = empty.layout, arb(empty.x[-side])
    values = balls(dict.fromkeys(layout.names, 1.0) | {layout.names[0]: level})
    if layout.is_cut(side):
        return (1.0, 0.0) if _ends_flat(layout, side) else (0.0, 1.0)
    if layout.series[side]:
        y, slope = layout.mismatch(side, x, values)
        return (1.0, float(slope / y)) if level == 0 else _end_state(empty, side, 0)
    [relation] = [each for each in layout.imposed if each.points == {layout.problem.points[-side]}]
    of_y, of_slope = (layout.defect(relation, [x] * 2, [[arb(1 - k), arb(k)]] * 2, values) for k in (0, 1))
    return float(of_slope), -float(of_y)


def _has_one_condition_at_each_end(layout: Layout) -> bool:
    problem = layout.problem
    if not problem.has_simple_levels or len(problem.points) != 2 or layout.spare or len(problem.unknowns) != 1:
        return False
    return all(
        len(end.constants) == 1 and not isinstance(point, str)
        if end
        else sum(each.points == {point} for each in layout.imposed) == 1
        for point, end in zip(problem.points, layout.series)
    )


def spectrum(layout: Layout) -> Spectrum | None:
    """Return the matrix of a Sturm-Liouville problem; None for any other."""
    if not _has_one_condition_at_each_end(layout):
        return None
    of_y, of_slope = (layout.problem.form.slopes[1].get(k, tree.number(0)) for k in (0, 1))
    if leaves_of(weight := -tree.partial(of_y, entry(2))) or leaves_of(of_slope):
        return None
    with working_precision(64), np.errstate(all="ignore"):
        empty, program = _mesh(layout), Program([of_y, weight, of_slope], 2)
        ends, x, h = [_end_state(empty, side, 0) for side in (0, 1)], empty.x, np.diff(empty.x)
        if ends != [_end_state(empty, side, 1) for side in (0, 1)]:
            return None
        a, w, _ = (own + 0 * x for own in program.doubles(x, [0.0] * 3))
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
    is_finite = all(np.isfinite(own).all() for own in (diagonal, beside, gauge))
    return Spectrum(empty, inner, diagonal, beside, gauge, sign) if is_finite else None
