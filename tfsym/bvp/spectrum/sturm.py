"""The levels of a Sturm-Liouville problem in order, from finite differences.

Bisection on a tridiagonal matrix finds a level by its index. By Sturm's theorem that is its count of zeros, even if
they lie where the mode is too small to see. It holds for the equation if the mesh's error is well under the gaps.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.doubles import Array, Guess, balls
from tfsym.bvp.spectrum.second_order import Operator, place_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import is_finite
from tfsym.numerics.precision import working_precision

_HUGE = 1e120  # its square must be a double
_TINY = 1e-20  # LAPACK's absolute tolerance, whose default grows with the largest entry
_PHASE = 0.01  # radians of a wave in one cell; a level then errs by its square over 12
_MOST_ADDED = 40_000  # nodes that a level's waves add to the mesh
_FEW_NODES = 64  # a loop over so many is as quick as NumPy
_HIGH = 100  # past this level they are too few for that phase
_DEPTH = 25  # e-folds from a well, past which a mode is under the rounding of doubles, once squared
_COARSE = 0.41  # the second mesh's share of the nodes; no round ratio, so that a jump falls elsewhere in its cell


@dataclass(frozen=True)
class _Matrix:
    """A symmetric matrix on the `inner` nodes of x. Its eigenvalues are sign * E, and its vectors y * exp(gauge)."""

    x: Array
    inner: slice
    diagonal: Array
    beside: Array
    gauge: Array
    sign: float

    def levels(self, first: int, last: int) -> Array:
        from scipy.linalg import eigvalsh_tridiagonal

        return self.sign * eigvalsh_tridiagonal(self.diagonal, self.beside, "i", (first, last), tol=_TINY)

    def count_below(self, value: float) -> int:
        """Count the negative pivots. Every other node is eliminated at once, as long as that is stable."""
        diagonal, squares = self.diagonal - self.sign * value, np.concatenate([[0], self.beside**2, [0]])
        below, pivot = 0, 1.0
        while (half := (len(diagonal) - 1) // 2) > _FEW_NODES:
            pivots, left, right = diagonal[1 : 2 * half : 2], squares[1 : 2 * half : 2], squares[2 : 2 * half + 1 : 2]
            if not (np.abs(pivots) > np.sqrt(np.maximum(left, right)) / 2).all():
                break
            below += int(np.count_nonzero(pivots < 0))
            diagonal = np.append(diagonal[: 2 * half : 2], diagonal[2 * half :])
            diagonal[:half] -= (left := left / pivots)
            diagonal[1 : half + 1] -= (right := right / pivots)
            squares = np.concatenate([[0], left * right, squares[2 * half + 1 :]])
        for middle, square in zip(diagonal.tolist(), squares.tolist()):
            pivot = (middle - square / pivot) or 1e-100
            below += pivot < 0
        return below

    def function(self, shift: float) -> Array:
        """Return the mode whose level is next to a value, by inverse iteration."""
        from scipy.linalg import solve_banded

        bands = np.array([np.append(0, self.beside), self.diagonal - self.sign * shift, np.append(self.beside, 0)])
        vector = np.cos(np.arange(len(self.diagonal)) / 997)
        for _ in range(2):
            vector = solve_banded((1, 1), bands, vector / np.abs(vector).max(), check_finite=False)
        source = np.arange(len(vector)) == np.abs(vector).argmax()  # from one point, the tails come out clean
        vector, y = solve_banded((1, 1), bands, 1.0 * source), np.zeros(len(self.x))
        sizes = np.log(np.abs(vector)) - self.gauge
        y[self.inner] = np.sign(vector) * np.exp(sizes - sizes.max())
        return y


def _matrix(
    operator: Operator, x: Array, level: float, parity: int | None = None, is_corrected: bool = False
) -> _Matrix | None:
    """Return None unless the weight has one sign. With a `parity`, x starts at a centre of symmetry.

    If `is_corrected`, the potential makes up for the first term of the dispersion of the waves next to the level.
    """
    with working_precision(64), np.errstate(all="ignore"):
        ends = [list(map(float, operator.end_state(e, arb(x[-e.side]), arb(level)))) for e in operator.layout.ends]
        (left, left_slope), (right, right_slope) = ends[0] if parity is None else (1 - parity, parity), ends[1]
        (a, w, _, _), h = operator.coefficients(x), np.diff(x)
        # The flux is p y', where p'/p = -b. These are the rises of log p over the two halves of each cell.
        early, late = (-operator.coefficients(x[:-1] + share * h)[2] * h / 2 for share in (0.25, 0.75))
        up, down = np.exp(np.clip(early, -100, 100)) / h, np.exp(np.clip(-late, -100, 100)) / h
        outflow = np.append(up, -right_slope / (right or 1)) + np.append(left_slope / (left or 1), down)
        inner, widths = slice(int(not left), len(x) - int(not right)), (np.append(h, 0) + np.append(0, h)) / 2
        sign = float(np.sign(w[inner].sum()))
        if not sign or not (sign * w[inner] >= 0).all():
            return None
        if is_corrected:
            a = a + np.minimum(np.maximum(level * w - a, 0) * widths**2, 1) * (level * w - a) / 12
        mass = widths * np.clip(sign * w, 1e-40, _HUGE)
        diagonal = np.clip((outflow + widths * a) / mass, -_HUGE, _HUGE)[inner]
        beside = -np.sqrt(up * down / mass[1:] / mass[:-1])[inner.start : inner.stop - 1]
        gauge = ((np.append(0, np.cumsum(early + late)) + np.log(mass)) / 2)[inner]
    is_finite = all(np.isfinite(part).all() for part in (diagonal, beside, gauge))
    return _Matrix(x, inner, diagonal, beside, gauge, sign) if is_finite else None


class Level(NamedTuple):
    """A level of the matrix. `error` estimates how far the mesh moves it and its neighbours."""

    order: int  # its index, from 0
    value: float
    error: float
    gap: float  # to the nearest neighbour
    mode: Guess

    @property
    def size(self) -> float:
        """That of the value, or of the terms that cancel in it."""
        return abs(self.value) + self.error / _PHASE**2

    @property
    def is_isolated(self) -> bool:
        return self.gap > Tolerances.level_margin * self.error


@dataclass(frozen=True, eq=False)
class Spectrum:
    operator: Operator
    survey: _Matrix  # on the operator's mesh, which is the same for every level

    @classmethod
    def of(cls, operator: Operator) -> "Spectrum | None":
        """Return None unless the problem is of Sturm and Liouville's kind."""
        layout = operator.layout
        is_plain = not any(c.parameters for c in layout.imposed) and operator.is_affine
        if not is_plain or any(end.series and end.is_infinite for end in layout.ends):
            return None
        return cls(operator, survey) if (survey := _matrix(operator, operator.mesh, 0.0)) else None

    @cached_property
    def sign(self) -> int:
        """1 if the levels rise with their index, and else -1."""
        return int(self.survey.sign)

    @cached_property
    def _anchors(self) -> list[float]:
        """The points that a mode's mesh must reach: the finite ones, but for an end that is cut."""
        layout = self.operator.layout
        walls = [end.point for end in layout.ends if end.is_recessive]
        return [place_of(point) for point in layout.problem.points if is_finite(point) and point not in walls]

    def _mesh(self, level: float, share: float = 1.0, centre: Constant | None = None) -> Array:
        """Return a mesh over the wells that reach a level, with more nodes where its waves are short."""
        x, (square, depth) = self.operator.mesh, self.operator.waves(level)
        inside = depth < _DEPTH
        rates = np.sqrt(np.abs(square)) * np.exp(-depth / 4)
        added = np.minimum(np.maximum(rates[1:], rates[:-1]) * np.diff(x), 10**3) / _PHASE
        way = np.append(0, np.cumsum(1 + added * min(1, _MOST_ADDED / (added.sum() + 1))))
        for anchor in self._anchors:
            inside[np.abs(x - anchor).argmin()] = True
        first, last = way[np.clip(np.flatnonzero(inside)[[0, -1]] + [-40, 40], 0, len(x) - 1)]
        first = first if centre is None else np.interp(place_of(centre), x, way)
        return np.interp(np.linspace(first, last, int(share * (last - first)) + 2), way, x)

    @cached_property
    def threshold(self) -> float | None:
        """The value at which waves begin to reach an infinite end; None if there is no such end."""
        far = [-end.side for end in self.operator.layout.truncated]
        of_y, w, b, slope = self.operator.coefficients(self.operator.mesh)[:, far]
        with np.errstate(all="ignore"):
            values = self.sign * (of_y + b**2 / 4 - slope / 2) / w
        return self.sign * float(values[np.isfinite(values)].min()) if np.isfinite(values).any() else None

    def first_unseen(self, index: int) -> float | None:
        """Return about where the levels from an index on begin; None if the mesh has not so many."""
        if index >= len(self.survey.beside):
            return None
        value = float(self.survey.levels(index, index)[0])
        return value if self.threshold is None else self.sign * min(self.sign * value, self.sign * self.threshold)

    def count_below(self, value: float) -> int:
        """Return about how many levels come before a value."""
        if closer := self._closer_for(value):
            return closer.count_below(value)
        return (_matrix(self.operator, self._mesh(value), value, None, True) or self.survey).count_below(value)

    def level(self, index: int, centre: Constant | None = None) -> Level | None:
        """Return None if its mode does not decay. About a `centre` of symmetry, only its own parity is a neighbour."""
        if index + 1 >= len(self.survey.beside):
            return None
        if closer := self._closer_for(float(self.survey.levels(index, index)[0])):
            return closer.level(index, centre)
        found = self._level(index, centre)
        return closer.level(index, centre) if found and (closer := self._closer_for(found.value)) else found

    def _closer_for(self, level: float) -> "Spectrum | None":
        """Return it on a mesh that goes nearer to a singular end, if a level needs that."""
        if (closings := self.operator.closings_for(level)) not in self._closer:
            self._closer[closings] = Spectrum.of(Operator(self.operator.layout, closings))
        return self._closer[closings]

    @cached_property
    def _closer(self) -> dict[tuple[int, int], "Spectrum | None"]:
        return {self.operator.closings: None}

    def _level(self, index: int, centre: Constant | None) -> Level | None:
        place, parity = (index, None) if centre is None else divmod(index, 2)
        first, top = max(place - 1, 0), index + (1 if centre is None else 2)
        if top >= len(self.survey.beside):
            return None
        matrix, (value, *_, highest) = self.survey, self.survey.levels(index, top)
        is_high = index > _HIGH
        for _ in range(6 if is_high else 4):  # the survey may be too coarse to tell how fine a mesh is needed
            mesh = self._mesh(highest, 1, centre)
            if len(mesh) < 4 * top or not (finer := _matrix(self.operator, mesh, value, parity, is_high)):
                return None
            matrix, levels, meshed = finer, finer.levels(first, place + 1), highest
            value, highest = float(levels[-2]), levels[-1]
            if abs(highest - meshed) < np.ptp(levels) / 2:
                break
        if not (coarse := _matrix(self.operator, self._mesh(meshed, _COARSE, centre), value, parity, is_high)):
            return None
        changes, gaps = np.abs(coarse.levels(first, place + 1) - levels), np.abs(np.diff(levels))
        # A wide gap bears a larger error, as when the next level is in the continuum.
        errors = np.maximum(changes[1:], changes[:-1]) + Tolerances.level_rounding * abs(value)
        gap = float(gaps.min())
        error = float(max(changes[-2], (errors * (gap + _TINY) / (gaps + _TINY)).max()))
        with np.errstate(all="ignore"):
            try:
                x, y = matrix.x, matrix.function(value + error / 1000)
            except np.linalg.LinAlgError:
                return None
        if centre is not None:
            x, y = np.append(2 * x[0] - x[:0:-1], x), np.append((-1) ** index * y[:0:-1], y)
        mode = self.mode(value, x, np.array([y, np.gradient(y, x, edge_order=2)])) if np.isfinite(y).all() else None
        return Level(index, value, error, gap, mode) if mode else None

    def mode(self, level: float, x: Array, state: Array) -> Guess | None:
        """Return it over the part of the interval where it lives; None if it does not decay."""
        operator, layout, mesh = self.operator, self.operator.layout, self.operator.mesh
        sizes = np.abs(state[int(any(map(operator.ends_flat, layout.ends)))])
        seen = x[sizes >= Tolerances.faint * sizes.max()][[0, -1]]
        if any(abs(seen[end.side] - mesh[-end.side]) < Tolerances.max_level_reach / 4 for end in layout.truncated):
            return None
        values = {layout.names[0]: level}
        with working_precision(64), np.errstate(all="ignore"):
            anchors = list(map(float, layout.anchors({})))
            if self._anchors:
                margin = np.ptp(seen) / 16
                seen = [min(seen[0], self._anchors[0] - margin), max(seen[1], self._anchors[-1] + margin)]
            for end in operator.ends:
                if end.series:
                    unit = end.series.value(0, 0, arb(x[-end.side]), balls(values | {end.constants[0]: 1}))
                    values[end.constants[0]] = state[0, -end.side] / float(unit)
        first, last = (seen[end.side] if end.is_truncated or end.is_recessive else x[-end.side] for end in layout.ends)
        kept = (first <= x) & (x <= last)
        gaps = [abs(edge - anchor) for edge, anchor in zip(x[kept][[0, -1]], anchors)]
        return Guess(layout, values, gaps, x[kept], state[:, kept])
