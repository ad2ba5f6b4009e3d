"""Counts zeros in doubles, for many levels at once. By Sturm's theorem the count is the index of a level."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tfsym.bvp.doubles import Array
from tfsym.bvp.liouville.transfer import Shot, Transfer
from tfsym.numerics.precision import magnitude

# At most 0.75 radians apart, so no two zeros lie between neighbours. The left edge is the last cell's right one.
_SAMPLES = np.linspace(-1, 1, 33)
_BISECTIONS = 52
_SLIVER = 1e-12  # of the widest cell; rounding may leave a narrower one, whose samples are all one point


def _changes(values: Array) -> Array:
    return np.count_nonzero(np.diff(np.signbit(values), axis=0), axis=0)


@dataclass(frozen=True, eq=False)
class Counter:
    transfer: Transfer

    def _by_powers(self, rows: Array) -> Array:
        """Return rows of packed entries with an axis for the two solutions, and one for all the powers of t."""
        found = np.zeros((len(rows), 2, self.transfer.degree + 1))
        found[..., : rows.shape[1] // 2] = rows.reshape(len(rows), -1, 2).transpose(0, 2, 1)
        return found

    @cached_property
    def _edges(self) -> Array:
        return np.array([self._by_powers(cell.packing.doubles(cell.edges)) for cell in self.transfer.cells])

    @cached_property
    def _samples(self) -> Array:
        """The values and the slopes in s, by cell, sample, solution and power of t."""
        values, slopes = [], []
        powers = np.vander(_SAMPLES, max(len(cell.terms) for cell in self.transfer.cells), increasing=True)
        for cell in self.transfer.cells:
            terms, count = cell.packing.doubles(cell.terms), len(cell.terms)
            values.append(self._by_powers(powers[:, :count] @ terms))
            slopes.append(self._by_powers(powers[:, : count - 1] * np.arange(1, count) @ terms[1:]))
        return np.array([values, slopes])

    @cached_property
    def _halves(self) -> Array:
        return np.array([float(cell.half) for cell in self.transfer.cells])

    @cached_property
    def _ends(self) -> list[list[list[float]]]:
        return [[list(map(float, reversed(part.coeffs()))) or [0.0] for part in end] for end in self.transfer.ends]

    def below(self, t: Array) -> Array:
        """Return the count of the levels under each t: that of the zeros of a shot, and one more if it bends enough."""
        powers = np.vander(t, self.transfer.degree + 1, increasing=True).T
        (y, slope), (last, last_slope) = ([np.polyval(part, t) for part in end] for end in self._ends)
        first, edges, states = np.where(y == 0, slope, y), self._edges @ powers, []
        for half, ((a, b), (c, d), (p, q), (r, s)) in zip(self._halves, edges):
            u, v = d * y - b * half * slope, a * half * slope - c * y
            size = np.hypot(u, v)
            states.append((u := u / size, v := v / size))
            y, slope = p * u + q * v, (r * u + s * v) / half
        values = np.einsum("csjn,cjn->csn", self._samples[0][:, 1:] @ powers, np.array(states)).reshape(-1, len(t))
        values[-1] = y
        return _changes(np.vstack([first, values])) + ((slope * last - y * last_slope) * np.sign(y * last) < 0)

    def levels(self, indices: Array) -> Array:
        """Return the t of each by bisection; nan for one that lies outside the window."""
        least, most = self.below(np.array([-1.0, 1.0]))
        t, width = np.zeros(len(indices)), 1.0
        for _ in range(_BISECTIONS):
            t += np.where(self.below(t) > indices, -(width := width / 2), width)
        return np.where((least <= indices) & (indices < most), t, np.nan)

    def sampled(self, shot: Shot) -> tuple[Array, Array, int]:
        """Return rising points, the state of a mode there with a peak of 1, and the count of its zeros."""
        span, cells = slice(shot.span.start, shot.span.stop), self.transfer.cells
        sizes = [abs(u) + abs(v) for u, v in shot.states]
        states = np.array([[float(part / size) for part in state] for state, size in zip(shot.states, sizes)])
        powers = float(shot.t) ** np.arange(self.transfer.degree + 1)
        y, slope = np.einsum("dcsj,cj->dcs", self._samples[:, span] @ powers, states)
        halves, logs = self._halves[span, None], np.array(list(map(magnitude, sizes)))[:, None]
        x = np.array([float(cell.middle) for cell in cells[span]])[:, None] + halves * _SAMPLES
        scales = np.exp((logs - logs.max()) * math.log(2))
        x, signs, *state = (np.append(part[0, 0], part[:, 1:]) for part in (x, y, y * scales, slope * scales / halves))
        signs = signs[np.append(True, np.diff(x) > _SLIVER * halves.max())]
        for side, end in enumerate(self.transfer.ends):  # where y vanishes, its sign is that of rounding
            if shot.span[-side] != side * (len(cells) - 1) or not end[0].length():
                signs[-side] = signs[-2 if side else 1]
        return x, np.array(state) / np.abs(state[0]).max(), int(_changes(signs))
