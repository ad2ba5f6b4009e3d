"""A finite singular end where no series is of use, so that the interval is cut a little inside it.

At an irregular singular point, as at a Lennard-Jones wall, the series diverge or there are none; under a power such as
x^-1.99 they take thousands of terms. But of the two modes of an equation of second order, the recessive one outgrows
the other away from the end. So the error of a rough condition at the cut dies out, as it does from a cut at infinity.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.boundary.ends import End, State
from tfsym.bvp.boundary.series import EndSeries
from tfsym.bvp.boundary.tails import formula
from tfsym.bvp.problem import Problem, Values, position
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import ConvergenceError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import magnitude, power_of_two, working_precision

_BITS = 256  # they hold the distance from an end away from 0, and the slow exponent beside a huge one
_PER_OCTAVE = 8  # distances at which a well is looked for
_FARTHEST = 24  # log2 of the last of them, if the other end is infinite
_STRIDE_BITS = 4  # of decay in one step of its integral
_GUARD_BITS = 12  # for the powers of the distance that the exponents leave out


class Exponents(NamedTuple):
    """Those of the two modes, as powers of the distance, with the coefficients frozen at one place."""

    dominant: arb
    recessive: arb


@dataclass(frozen=True, eq=False)
class LocalModes:
    """The equation next to a finite end, linearised about the value that the solution has there."""

    problem: Problem
    side: int
    limit: Constant = ZERO

    @cached_property
    def _program(self) -> Program:
        form = self.problem.form
        return Program([*(form.slopes[1].get(k, tree.number(0)) for k in (0, 1)), form.rates[1]], form.size)

    def place(self, log_gap: float, values: Values) -> arb:
        return position(self.problem.points[-self.side], values) + (1 - 2 * self.side) * arb(2) ** log_gap

    def coefficients(self, log_gap: float, values: Values) -> list[arb]:
        """Return a, b and f of y'' = a y + b y' + f, at a distance of 2^log_gap."""
        entries = self.problem.entries([position(self.limit, values), arb(0)], values)
        return self._program.balls(self.place(log_gap, values), entries)

    def exponents(self, log_gap: float, values: Values) -> Exponents | None:
        """Return None if the modes oscillate there. They are undefined if a coefficient overflows."""
        (a, b, _), s = self.coefficients(log_gap, values), arb(2) ** log_gap
        mean, product = (1 + (1 - 2 * self.side) * s * b) / 2, -a * s * s
        if (square := (mean**2 - product).mid()) <= 0:
            return None
        large = mean + square.sqrt() * (1 if mean > 0 else -1)
        return Exponents(*sorted([large.mid(), (product / large).mid()]))


def generic_values(problem: Problem) -> list[Values]:
    return [dict.fromkeys(problem.unknowns, sign * arb(2).sqrt()) for sign in (1, -1)]


def oscillates_at(problem: Problem, side: int) -> bool:
    """Tell whether the solutions of a linear equation have zeros without end next to a finite singular point."""
    if not (_is_plain(problem, side) and problem.form.is_linear):
        return False
    with working_precision(_BITS):
        modes = LocalModes(problem, side)
        return any(modes.exponents(-Tolerances.feature_bits, values) is None for values in generic_values(problem))


def _is_plain(problem: Problem, side: int) -> bool:
    point = problem.points[-side]
    return problem.form.orders == (2,) and not problem.is_initial and is_finite(point) and not point.parameters


@dataclass(frozen=True, eq=False)
class RecessiveEnd(End):
    """Its one `condition` is imposed at the cut. The solution is its power series plus the recessive mode."""

    modes: LocalModes = field(kw_only=True)
    particular: EndSeries | None = field(kw_only=True)  # that power series, unless it is zero or was not found
    is_exact: bool = field(kw_only=True)  # whether the limit itself solves the equation

    is_recessive, _gap_sign = True, -1

    @classmethod
    def of(cls, problem: Problem, side: int, found: Sequence[EndSeries]) -> "RecessiveEnd | None":
        """Return None unless the cut does better than the series that were `found`, and meets the conditions there."""
        problem = problem.without_integrals
        if not _is_plain(problem, side) or any(s.constants and s.step >= Tolerances.least_series_step for s in found):
            return None
        particular = next((series for series in found if series.terms and not series.constants), None)
        if found and not any(series.constants or series.lacks_modes for series in found):
            return None
        modes = LocalModes(problem, side, (particular and particular.limit(0, 0)) or ZERO)
        with working_precision(_BITS):
            values = generic_values(problem)
            is_exact = all(modes.coefficients(at, each)[2].is_zero() for at in (-9.3, -4.1) for each in values)
            particular = particular and particular.for_bits(Tolerances.tail_bits)
            end = cls(side, problem.points[-side], modes=modes, particular=particular, is_exact=is_exact)
            return end if all(map(end._holds, values)) else None

    def _holds(self, values: Values) -> bool:
        """Tell whether one mode vanishes at the end, and with it the solution meets the conditions there."""
        places = (-Tolerances.feature_bits / 2**k for k in range(5))
        at = next((at for at in places if all(map(arb.is_finite, self.modes.coefficients(at, values)))), None)
        if at is None or not (exponents := self.modes.exponents(at, values)):
            return False
        (dominant, recessive), (a, _, force) = exponents, self.modes.coefficients(at, values)
        if not recessive > max(dominant, arb(0)) + Tolerances.least_exponent_gap:
            return False
        problem = self.modes.problem
        own = [condition for condition in problem.conditions if self.point in condition.points]
        if any(condition.target is None or condition.is_asymptotic for condition in own):
            return False
        if self.particular:  # it has taken the conditions in
            return True
        is_balanced = dominant < -Tolerances.least_exponential_rate and abs(force) < abs(a) * power_of_two(at / 8)
        return (self.is_exact or is_balanced) and all(
            c.target == tree.number(0) and (not (k := c.arguments[0].order) or (self.is_exact and recessive > k + 1))
            for c in own
        )

    @cached_property
    def condition(self) -> Condition:
        target = formula(self.particular, 0, 0) if self.particular else tree.number(0)
        return Condition.setting(PointValue(0, 0, self.point), target)

    def _start(self, values: Values) -> float:
        """Return log2 of the distance to the nearest well; or else to the next point, or to the problem's length."""
        points, first = self.modes.problem.points, -Tolerances.feature_bits
        inner = points[-2 if self.side else 1]
        room = magnitude(position(inner, values) - position(self.point, values)) if is_finite(inner) else None
        places = (
            first + k / _PER_OCTAVE for k in range(int(((_FARTHEST if room is None else room) - first) * _PER_OCTAVE))
        )
        well = next((at for at in places if self.modes.exponents(at, values) is None), None)
        return (room or 0.0) - 0.1 if well is None else well - 1 / _PER_OCTAVE

    def _decays(self, start: float, values: Values) -> Iterator[tuple[float, float, float]]:
        """Yield log2 of ever smaller distances, with the bits by which each of the two modes has fallen or grown."""
        at, fallen, grown, stride = start, 0.0, 0.0, 1 / _PER_OCTAVE
        for _ in range(Tolerances.max_total_steps):
            if not (exponents := self.modes.exponents(at - stride / 2, values)):
                break
            dominant, recessive = map(float, exponents)
            if (change := (recessive - dominant) * stride) < 2 * _STRIDE_BITS:
                yield (at := at - stride), (fallen := fallen + recessive * stride), (grown := grown - dominant * stride)
            stride = min(stride * max(_STRIDE_BITS / change, 1 / 16), 1.0) if math.isfinite(change) else stride / 16
        where = self.modes.problem.scaling.user_point(self.point)
        raise ConvergenceError(f"no solution was found that decays towards the singular point {where}")

    def _series_bits(self, log_gap: float, values: Values) -> float:
        """Return those to which the condition at a cut holds for the solution's power series."""
        if not self.particular:
            return math.inf if self.is_exact else 0.0
        x = self.modes.place(log_gap, values)
        return -magnitude(self.particular.value(0, 0, x, values) - self._shorter.value(0, 0, x, values))

    @cached_property
    def _shorter(self) -> EndSeries:
        assert self.particular
        return self.particular if self.particular.expansion.is_exact else self.particular.shorter

    @cached_property
    def _starts(self) -> dict[tuple[str, ...], float]:
        return {}

    def reach(self, bits: int, values: Values, order: int) -> float:
        """Return log2 of the gap of a cut whose error is 2^-bits once out of the wall."""
        key, needed = tuple(f"{float(values[name]):.3g}" for name in self.modes.problem.unknowns), bits + _GUARD_BITS
        with working_precision(_BITS + 4 * bits):
            if key not in self._starts:
                self._starts[key] = self._start(values)
            decays = self._decays(self._starts[key], values)
            deep = ((at, grown) for at, fallen, grown in decays if fallen + grown > needed)
            return next(at for at, grown in deep if grown + self._series_bits(at, values) > needed)

    def gap(self, reach: float, cut: float, anchor: arb, room: float, shift: float) -> arb:
        """The depth of the cut follows the precision, so two computations differ in it with no shift."""
        return power_of_two(min(reach, room - 0.1))

    def first_gap(self, problem: Problem, length: float, width: float) -> float:
        with working_precision(64):
            values = dict.fromkeys(problem.unknowns, arb(1))
        return min(2.0 ** self.reach(0, values, 2), length / 2)

    def polishing_gap(self, gap: float, cut: float, values: Values) -> float:
        return gap

    def continued(
        self, problem: Problem, imposed: Sequence[Condition], x: arb, edge: arb, curve: State, values: Values
    ) -> list[arb]:
        own = self.particular.state(problem.places, x, values) if self.particular else [arb(0), arb(0)]
        return [value.mid() for value in (*own, *curve(edge)[2:])]

    def least_power(self, edge: arb, values: Values) -> float:
        """Return a power of the distance that bounds the recessive mode past the cut; 0 if the rest is not known."""
        exponents = self.modes.exponents(magnitude(edge - position(self.point, values)), values)
        if not (exponents and (self.particular or self.is_exact)):
            return 0.0
        return float(exponents.recessive) if exponents.recessive > Tolerances.least_exponential_rate else 0.5

    def beyond(self, order: int, x: arb, edge: arb, curve: State, values: Values) -> arb:
        """Return a derivative between the cut and the end, where the recessive mode is smaller than at the cut."""
        s = abs(edge - position(self.point, values))
        exponents, (_, slope, *_) = self.modes.exponents(magnitude(s), values), curve(edge)
        is_bounded = exponents and exponents.recessive > order + Tolerances.least_exponent_gap
        if not (exponents and is_bounded and (self.particular or self.is_exact)):
            return arb.nan()
        value = error = arb(0)
        if self.particular:
            value, slope = self.particular.value(0, order, x, values), slope - self.particular.value(0, 1, edge, values)
            error = abs(value - self._shorter.value(0, order, x, values))
        error += 4 * abs(slope) * (s / exponents.recessive) ** (1 - order)
        return arb(value.mid(), error.abs_upper()) if error.is_finite() else arb.nan()


def slope_allowances(ends: Sequence[End], mesh: Sequence[arb]) -> Iterator[tuple[int, float]]:
    """Yield the nodes next to a recessive end, with the bits by which the slope's scale is larger there.

    An error in the function changes the slope by that over the distance, which is no sign of a singular problem.
    """
    for end in ends:
        if end.is_recessive and is_finite(end.point):
            point, length = position(end.point, {}), min(magnitude(mesh[-1] - mesh[0]), 0)
            yield from ((node, bits) for node, x in enumerate(mesh) if (bits := length - magnitude(x - point)) > 0)
