"""Counts the levels before a value at any precision, by the turns of Prüfer's angle along one shot.

Rounding changes the count only as a like change of the value would. So it tells levels apart that doubles cannot.
See Pryce, Numerical Solution of Sturm-Liouville Problems (1993), chapter 5.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import TooManySteps
from tfsym.bvp.doubles import Array
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.spectrum.parameter import Parameter
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.bvp.spectrum.sturm import Level, Spectrum
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError
from tfsym.ivp.path import Path
from tfsym.ivp.taylor import most_terms
from tfsym.numerics.precision import magnitude, power_of_two, working_precision

_FIRST_BITS = 128  # doubles' 53, and room to spare
_GUARD_BITS = 32  # of a shot's precision, that its steps and its cuts may lose
_CLEAR_BITS = 30  # by which a level's error is under its gap, so that its mode holds nothing of a neighbour's


class Shot(NamedTuple):
    value: arb
    below: int  # it steps from k to k + 1, or back, at the level whose mode has k zeros
    miss: arb  # of the condition at the right end; it is analytic in the value, and vanishes at every level


def _too_many_steps() -> TooManySteps:
    limit = Tolerances.max_counting_steps
    return TooManySteps(f"the zeros of the mode cannot be counted within the limit of {limit} Taylor steps")


@dataclass(frozen=True, eq=False)
class Shooter:
    """Shoots at values next to `about`. Use it at twice its `bits` or more."""

    operator: Operator
    about: float
    bits: int
    is_flat: bool = False  # whether the slope of the normal form vanishes at a cut, in place of the function

    @cached_property
    def _layout(self) -> Layout:
        return self.operator.layout.for_bits(self.bits)

    @cached_property
    def _edges(self) -> list[arb]:
        """A cut lies past every well. No zero lies between a series' edge and its end."""
        layout, x, (square, depth) = self._layout, self.operator.mesh, self.operator.waves(self.about)
        values = dict.fromkeys(layout.names, arb(1)) | {layout.names[0]: arb(self.about)}
        is_felt = np.abs(square) * (x - x[len(x) // 2]) ** 2 > 2.0**-self.bits
        if self.is_flat:  # at the threshold, rounding is all that is left far out
            cancelled = np.abs(self.about * self.operator.coefficients(x)[1])
            is_felt &= np.abs(square) > cancelled * 2.0**-Tolerances.threshold_bits
        kept = np.flatnonzero((depth < self.bits * math.log(2) / 2) & (is_felt | ~is_felt.any()))
        cuts, wells = x[np.clip(kept[[0, -1]] + [-1, 1], 0, len(x) - 1)], x[square * x**2 > 1 / 4]
        edges = []
        for end, anchor, cut in zip(layout.ends, layout.anchors(values), cuts):
            gap = end.gap(end.reach(self.bits, values, 2), 0.0, anchor, math.inf, 0.0)
            if end.series and end.is_infinite:
                gap = max(gap, arb(np.abs(wells - float(anchor)).max(initial=0)))
            elif end.series:
                gap = min(gap, abs(arb(x[-end.side]) - anchor))
            edges.append(arb(cut) if end.is_truncated else end.edge(anchor, gap))
        is_between = (float(edges[0]) <= x) & (x <= float(edges[1]))
        if depth[is_between].max(initial=0) > Tolerances.max_counting_steps * most_terms(self.bits):
            raise _too_many_steps()  # a step gains less than an e-fold for each of its terms
        return edges

    def _end_state(self, side: int, value: arb) -> list[arb]:
        if self.is_flat and self._layout.ends[side].is_truncated:
            x = self.operator.mesh
            return [arb(1), arb(np.interp(float(self._edges[side]), x, self.operator.coefficients(x)[2]) / 2)]
        return [part.mid() for part in self.operator.end_state(self._layout.ends[side], self._edges[side], value)]

    def _path(self, value: arb, side: int) -> Path:
        start, goal, limit = self._edges[side], self._edges[1 - side], Tolerances.max_counting_steps
        march = self._layout.problem.stepper.march(start, [*self._end_state(side, value), value], goal, self.bits)
        if (steps := list(islice(march, limit)))[-1].end != goal:
            raise _too_many_steps()
        return Path(steps[::-1] if side else steps)

    def shot(self, value: arb) -> Shot:
        steps, start = self._path(value := value.mid(), 0).steps, self._end_state(0, value)
        signs = [(start[1] if start[0].is_zero() else start[0]) > 0]
        for step in steps:  # a polynomial that has converged holds far fewer waves than terms
            polynomial, last = step.polynomials[0], (step.end - step.start) / step.unit
            count = polynomial.length() // 2 + 4
            signs += [polynomial((last * (k + 1) / count).mid()).mid() > 0 for k in range(count)]
        (y, slope), (wanted, wanted_slope) = steps[-1](steps[-1].end), self._end_state(1, value)
        miss = (y * wanted_slope - slope * wanted).mid()
        return Shot(value, sum(a != b for a, b in pairwise(signs)) + (miss * y * wanted > 0), miss)

    def mode(self, value: arb) -> tuple[Array, Array]:
        """Return points and states. A shot from each end is kept up to where the Green's function is largest."""
        left, right = self._path(value, 0), self._path(value, 1)
        xs = [(step.start + (step.end - step.start) * k / 32).mid() for step in left.steps for k in range(32)]
        pairs = [(left(x), right(x)) for x in (*xs, left.span[1])]
        greens = [magnitude(u[0] * v[0]) - magnitude(u[0] * v[1] - u[1] * v[0]) for u, v in pairs]
        joint = int(np.argmax(np.nan_to_num(greens, nan=-np.inf)))
        states = [[part / pairs[joint][k > joint][0] for part in pair[k > joint]] for k, pair in enumerate(pairs)]
        peak = max(abs(state[0]).mid() for state in states)
        points = np.array([float(x) for x in (*xs, left.span[1])])
        return points, np.array([[float(part / peak) for part in state] for state in states]).T


def count_below(operator: Operator, value: float) -> int:
    with working_precision(2 * _FIRST_BITS + 64):
        return Shooter(operator, value, _FIRST_BITS).shot(arb(value)).below


def is_bound(spectrum: Spectrum, index: int) -> bool:
    """Tell whether a level lies before the threshold, however far its mode reaches: a flat end can only lower it."""
    if (threshold := spectrum.threshold) is None or spectrum.survey.count_below(threshold) > index + 2:
        return True
    with working_precision(2 * _FIRST_BITS + 64):
        margin = abs(threshold) * 2.0**-Tolerances.threshold_bits + power_of_two(_GUARD_BITS - _FIRST_BITS)
        shooter = Shooter(spectrum.operator, threshold, _FIRST_BITS, is_flat=True)
        return shooter.shot(threshold - spectrum.sign * margin).below > index


def indices_at(operator: Operator, parameter: Parameter, pair: Pair) -> Iterator[range]:
    """Yield those of the levels next to a confirmed eigenvalue: roughly, and then within its error."""
    with working_precision(pair.fine.bits + 64):
        old, new = (parameter.ball(iterate.values[operator.layout.names[0]]).mid() for iterate in pair)
    for bits in (24, pair.coarse.bits - _GUARD_BITS):
        shooter = Shooter(operator, float(new), bits + 2 * _GUARD_BITS)
        with working_precision(2 * shooter.bits + 64):
            width, counts = 16 * abs(new - old) + (abs(new) + power_of_two(-24)) * power_of_two(-bits), [0, 0]
            with suppress(ConvergenceError):
                counts = sorted(shooter.shot(new + side * width).below for side in (-1, 1))
        yield range(*counts)


class Isolated(NamedTuple):
    """A value so near one level that no other lies within `gap`, and the points and states of its mode."""

    value: arb
    gap: arb
    x: Array
    state: Array


def _bracket(shooter: Shooter, index: int, middle: arb, step: arb) -> list[Shot]:
    """Return shots before and after a level."""
    found = []
    for side in (-1, 1):
        shots = (shooter.shot(middle + side * step * 4**k) for k in range(12))
        if (shot := next((shot for shot in shots if (shot.below > index) == (side > 0)), None)) is None:
            raise ConvergenceError(f"no level was found whose mode has {index} interior zeros")
        found.append(shot)
    return found


def _secant(first: Shot, second: Shot, index: int, order: int) -> arb:
    a, b = (abs(shot.miss).root(order) * (1 if shot.below > index else -1) for shot in (first, second))
    return first.value - a * (second.value - first.value) / (b - a)


def _narrowed(shooter: Shooter, index: int, ends: list[Shot], least: arb) -> tuple[list[Shot], arb | None]:
    """Narrow a bracket, until it is clear of the other levels by the gap that is returned, or is `least` wide.

    Seen from afar, m close levels are a root of order m. So the secant method is used on the m-th root of the miss.
    """
    shots, widths = list(ends), [abs(ends[1].value - ends[0].value)]
    while True:
        (low, high), order = ends, ends[1].below - ends[0].below
        reach = [max(abs(shot.value - end.value).mid() for shot in shots if shot.below == end.below) for end in ends]
        if order == 1 and widths[-1] < min(reach) * power_of_two(-_CLEAR_BITS):
            return ends, min(reach)
        if widths[-1] < least:
            return ends, None
        best = sorted(shots, key=lambda shot: abs(shot.miss).mid())[:2]
        # If one end lies amid the levels, then to the other they are still all one root.
        guesses = _secant(best[0], best[1], index, order), _secant(low, high, index, shots[1].below - shots[0].below)
        shares = [((guess - low.value) / (high.value - low.value)).mid() for guess in guesses]
        stalled = sum(len(widths) > k and widths[-1] > widths[-1 - k] / 2 for k in (2, 4))
        share = next((share for share in shares[stalled:] if 0 < share < 1), arb(0.5))
        margin = min((least / widths[-1]).mid() / 4, arb(0.25))
        shots.append(shooter.shot(low.value + (high.value - low.value) * min(max(share, margin), 1 - margin)))
        ends = [low, shots[-1]] if shots[-1].below > index else [shots[-1], high]
        widths.append(abs(ends[1].value - ends[0].value))


def isolated(spectrum: Spectrum, level: Level) -> Isolated:
    """Return a level that the matrix cannot tell from a neighbour."""
    middle, step, bits = arb(level.value), arb(4 * level.error * spectrum.sign), _FIRST_BITS
    index, size = level.order, arb(level.size)
    while bits <= Tolerances.max_counting_bits:
        shooter = Shooter(spectrum.operator, level.value, bits)
        with working_precision(2 * bits + 64):
            least = size * power_of_two(_GUARD_BITS - bits)
            (low, high), gap = _narrowed(shooter, index, _bracket(shooter, index, middle, step), least)
            middle, step, bits = ((low.value + high.value) / 2).mid(), least * spectrum.sign, bits + max(bits // 2, 192)
            if gap is not None:
                return Isolated(middle, gap, *shooter.mode(middle))
    raise ConvergenceError(
        f"the level with {index} interior zeros cannot be told from its neighbour within the limit of"
        f" {Tolerances.max_counting_bits} bits, so its mode is not established"
    )
