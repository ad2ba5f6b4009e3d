"""Where a boundary-value problem is stiff: the stretches on which its fast modes have died out.

A mode can be large only at a point of the problem, or where it turns from growth to decay. Steps must follow it from
there until it is under the precision. Beyond, Gauss collocation may pass it on undamped, since it is nothing (Ascher
and Weiss, Math. Comp. 43, 1984). The modes are those of the frozen Jacobian, in the order of their real parts.
"""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from flint import arb

from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.implicit.legendre import Array
from tfsym.bvp.implicit.stages import degree_for
from tfsym.bvp.tolerances import Tolerances
from tfsym.ivp.taylor import most_terms

Interval = tuple[arb, arb]
_EVEN_SAMPLES, _MESH_SAMPLES, _MOST_SAMPLES = 16, 32, 3000
_GUARD_BITS = 40  # for a mode's amplitude, which its rate does not give
_STEADY_RATE = 1.5  # a rate that changes by a smaller factor between two samples is taken to be monotonic there


def taylor_reach(bits: int) -> float:
    """Return the rate of the fastest mode times the longest Taylor step that is stable."""
    return most_terms(bits) / math.e


def _depths(rates: Array, widths: Array, is_source: Sequence[bool]) -> Array:
    """Return the e-folds by which each mode has decayed at each sample, from the left."""
    found = np.zeros(rates.shape)
    for k, width in enumerate(widths):
        decays = (rates[k] < 0) & (rates[k + 1] < 0) & (not is_source[k + 1])
        found[k + 1] = np.where(decays, found[k] - width * np.maximum(rates[k], rates[k + 1]), 0)
    return found


class Survey:
    """The modes along an iterate, from the first of some `sources` to the last; each of those may have a layer."""

    def __init__(self, iterate: Iterate, sources: Sequence[arb], bits: int) -> None:
        self._iterate, self._sources, self._bits = iterate, sources, bits
        self._depth = (bits + _GUARD_BITS) * math.log(2)
        left, right = sources[0], sources[-1]
        mesh = [x for x in iterate.curve.mesh if left < x < right]
        even = ((left + (right - left) * (k - 0.382) / _EVEN_SAMPLES).mid() for k in range(1, _EVEN_SAMPLES + 1))
        xs = sorted([*sources, *even, *mesh[:: len(mesh) // _MESH_SAMPLES + 1]])
        self._samples = [(x, self._modes(x)) for x, _ in groupby(xs)]
        self._measure()

    def _modes(self, x: arb) -> Array:
        return np.sort_complex(self._iterate.layout.problem.stepper.modes(x, self._iterate.entries(x)))

    def _measure(self) -> None:
        xs, modes = [x for x, _ in self._samples], np.array([modes for _, modes in self._samples])
        widths = self._widths = np.array([float(b - a) for a, b in pairwise(xs)])
        rates, is_source = modes.real, [x in self._sources for x in xs]
        rightwards, leftwards = _depths(rates, widths, is_source), _depths(-rates[::-1], widths[::-1], is_source[::-1])
        left, right = rates[:-1], rates[1:]
        depths = np.where((left < 0) & (right < 0), rightwards[:-1], 0)
        depths = np.where((left > 0) & (right > 0), leftwards[::-1][1:], depths)
        is_alive, spans = depths < self._depth, np.maximum(np.abs(modes[:-1]), np.abs(modes[1:])) * widths[:, None]
        # The radians or e-folds in each cell: of the fastest mode, and of the fastest that is alive.
        self._fastest, self._alive = spans.max(axis=1), (spans * is_alive).max(axis=1)
        most, least = (choose(np.abs(left), np.abs(right)) * widths[:, None] for choose in (np.maximum, np.minimum))
        is_uneven = (most > _STEADY_RATE * least) | (left * right < 0)
        self._is_coarse = (most > np.where(is_uneven, 8, self._depth / 4)) & (is_alive | is_uneven)

    @property
    def taylor_steps(self) -> float:
        """About how many the whole way would take."""
        return float(self._fastest.sum() / taylor_reach(self._bits))

    def _refine(self) -> None:
        while (is_coarse := self._is_coarse.any(axis=1)).any() and len(self._samples) < _MOST_SAMPLES:
            for k in np.flatnonzero(is_coarse)[::-1]:
                middle = ((self._samples[k][0] + self._samples[k + 1][0]) / 2).mid()
                self._samples.insert(k + 1, (middle, self._modes(middle)))
            self._measure()

    def about(self, x: arb) -> list[arb]:
        """Return a point on each side of one, well within a Taylor step, and within the way."""
        gap = 1 / max(float(np.abs(self._modes(x)).max()), 1 / self._widths.sum())
        return [point for point in ((x - gap).mid(), (x + gap).mid()) if self._sources[0] < point < self._sources[-1]]

    def steps_on(self, interval: Interval) -> float:
        """Return about how many Taylor steps a part of the way would take."""
        (a, b), cells = interval, zip(pairwise(x for x, _ in self._samples), self._fastest / self._widths)
        parts = (float(min(b, high) - max(a, low)) * speed for (low, high), speed in cells if low < b and a < high)
        return sum(parts) / taylor_reach(self._bits)

    def intervals(self, shift: float) -> list[Interval]:
        """Return those on which one step of collocation replaces several of Taylor's. A `shift` moves their ends."""
        self._refine()
        xs, found = [x for x, _ in self._samples], list[Interval]()
        shares = self._alive / (degree_for(self._bits) / 2)  # at the mesh points, collocation follows a mode so far
        is_stiff = self._fastest / taylor_reach(self._bits) > Tolerances.steps_replaced * shares
        for stiff, group in groupby(range(len(shares)), is_stiff.__getitem__):
            if not stiff:
                continue
            cells = list(group)
            total = np.append(0, np.cumsum(shares[cells] + self._widths[cells] / self._widths.sum()))
            count = min(math.ceil(total[-1]), Tolerances.max_steps)
            marks = (np.arange(1, count) + (shift - 0.5) / 2) * total[-1] / count
            ends = [xs[cells[0]]]
            for place in np.interp(marks, total, [*cells, cells[-1] + 1]):
                ends.append((xs[int(place)] + (xs[int(place) + 1] - xs[int(place)]) * float(place % 1)).mid())
            found += pairwise([*ends, xs[cells[-1] + 1]])
        return [interval for interval in found if self.steps_on(interval) > Tolerances.steps_replaced]
