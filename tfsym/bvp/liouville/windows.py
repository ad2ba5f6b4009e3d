"""Which levels share a mesh, over what window of the eigenvalue, and how far towards infinity that mesh must go."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tfsym.bvp.doubles import Array
from tfsym.bvp.liouville.cells import Window
from tfsym.bvp.spectrum.sturm import Spectrum
from tfsym.bvp.tolerances import Tolerances

_LEVELS_A_CELL = 60  # the making of a cell costs as much as the shots of so many levels across it
_LEAST_CELLS = 6  # what the start of a mesh costs
_MARGIN = 1 / 16  # of the spread of five levels: a quarter of a gap
_ROUGH, _FINEST = 1 / 64, 1e-9  # the error of a rough level: of the way to the third above it, or at least of its size
_WIDER, _HIGHEST = 16, 1e150  # the steps by which a bracket grows, and its limit


@dataclass(frozen=True, eq=False)
class Planner:
    """It works from the tridiagonal matrix. `points` are those at which the modes are wanted."""

    spectrum: Spectrum
    points: Sequence[float]
    _counts: dict[float, int] = field(default_factory=dict)

    @cached_property
    def _coefficients(self) -> Array:
        return self.spectrum.operator.coefficients(self.spectrum.operator.mesh)

    def _count(self, height: float) -> int:
        """Return how many levels of the survey lie under a `height`, which is a level times the sign of the weight."""
        if height not in self._counts:
            self._counts[height] = self.spectrum.survey.count_below(self.spectrum.sign * height)
        return self._counts[height]

    def _rough(self, index: int) -> float:
        """Return a level of the survey, by bisection. A few are needed, so that is quicker than to import LAPACK."""
        index, low, high = min(max(index, 0), len(self.spectrum.survey.beside)), -1.0, 1.0
        while self._count(low) > index and low > -_HIGHEST:
            low *= _WIDER
        while self._count(high) <= index and high < _HIGHEST:
            high *= _WIDER
        while True:
            low = max([low, *(height for height, count in self._counts.items() if count <= index)])
            high = min([high, *(height for height, count in self._counts.items() if count > index)])
            above = max([low, *(height for height, count in self._counts.items() if count <= index + 3)])
            if high - low < max(_ROUGH * (above - low), _FINEST * max(abs(low), 1e-6)):
                return self.spectrum.sign * (low + high) / 2
            self._count((low + high) / 2)

    def _squares(self, level: float) -> Array:
        """Return the square of the local wave number, without what a singular end adds to it at every level."""
        a, w, _, _ = self._coefficients
        with np.errstate(all="ignore"):
            return np.minimum(level * w - a, np.abs((level - self._rough(0)) * w))

    def _bound(self, index: int, side: int, widening: float) -> float:
        """Return a value a little before a level, or past it. The survey is too coarse for one with short waves."""
        value, cells = self._rough(index), np.gradient(self.spectrum.operator.mesh)
        margin = _MARGIN * abs(self._rough(index + 2) - self._rough(index - 2)) + Tolerances.least_window * abs(value)
        if (threshold := self.spectrum.threshold) is not None:  # a mode next to it is long, and so must be its cells
            margin = min(margin, abs(threshold - value) / 4 + Tolerances.least_window * abs(value))
        if (self._squares(value) * cells**2).max() * index > 1 and (level := self.spectrum.level(index)):
            value, margin = level.value, max(margin, level.error)
        return value + side * self.spectrum.sign * margin * widening

    def window(self, indices: Sequence[int], widening: float) -> Window:
        first, last = self._bound(indices[0], -1, widening), self._bound(indices[-1], 1, widening)
        return Window((first + last) / 2, (last - first) / 2)

    def cuts(self, level: float, bits: int) -> list[float] | None:
        """Return the ends of the part that a mode needs; None unless it plainly decays towards each infinite end.

        The error of a cut dies out on its way back as the mode does on its way out, so it needs half the bits.
        """
        operator, x = self.spectrum.operator, self.spectrum.operator.mesh
        if not (ends := operator.layout.truncated):
            return [x[0], x[-1]]
        depth, (a, w, b, _), found = operator.waves(level)[1], self._coefficients, [x[0], x[-1]]
        needed, depths = (bits + Tolerances.cut_move_bits) * math.log(2) / 2, np.interp(self.points, x, depth)
        inside = np.flatnonzero(depth < needed + depths[depths < Tolerances.series_share * needed].max(initial=0))
        for end in ends:
            beyond = slice(inside[-1] + 1, None) if end.side else slice(inside[0])
            with np.errstate(all="ignore"):  # with more friction, both solutions might decay, or neither
                if len(x[beyond]) < 2 or (a[beyond] - level * w[beyond] <= b[beyond] ** 2).any():
                    return None
            found[end.side] = x[beyond][end.side - 1]
        return found

    def _cells(self, indices: Sequence[int], bits: int) -> float:
        """Return about how many cells some levels need."""
        first, last = self._rough(indices[0]), self._rough(indices[-1])
        if (cuts := self.cuts(last, bits)) is None:
            return math.inf
        x = self.spectrum.operator.mesh
        inside = (cuts[0] <= x) & (x <= cuts[1])
        rates = np.sqrt(np.maximum(*(np.abs(self._squares(level)[inside]) for level in (first, last))))
        return _LEAST_CELLS + float(rates @ np.gradient(x[inside])) / (2 * Tolerances.max_cell_phase)

    def groups(self, indices: Sequence[int], bits: int) -> Iterator[Sequence[int]]:
        """Halve rising indices as long as that saves work. Those that need too many cells are left out."""
        cells = self._cells(indices, bits)
        if len(indices) == 1 or (
            cells > Tolerances.max_cells and self._cells(indices[:1], bits) > Tolerances.max_cells
        ):
            if cells <= Tolerances.max_cells:
                yield indices
            return
        count = sum(2 * index < indices[0] + indices[-1] for index in indices)
        halves = indices[:count], indices[count:]
        apart = sum(self._cells(half, bits) * (_LEVELS_A_CELL + len(half)) for half in halves)
        if cells <= Tolerances.max_cells and cells * (_LEVELS_A_CELL + len(indices)) <= apart:
            yield indices
        else:
            for half in halves:
                yield from self.groups(half, bits)

    def reach(self, indices: Sequence[int], bits: int) -> list[float] | None:
        """Return the cuts of the last level, with room for the error of its estimate."""
        return self.cuts(self._rough(indices[-1]), bits + Tolerances.cut_move_bits)
