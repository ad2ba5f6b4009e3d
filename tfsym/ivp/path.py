"""A solution as a chain of Taylor polynomials, and the steps that make it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, arb_poly

from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, entry
from tfsym.errors import ConvergenceError
from tfsym.ivp.fixed import SPARE_BITS
from tfsym.ivp.program import Program
from tfsym.ivp.taylor import TaylorSeries, has_small_defect, most_terms, shortened, taylor
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision

_DEFECT_BITS = 16  # a step's defect may exceed its estimated error by so much, since differentiation magnifies the tail
_LEAST_REACH = -2  # log2; a series that covers less of its unit has lost too much to rounding, and is made anew
_DEEPEST_CUT = -32  # log2 of the most that one retry shortens the unit, since such a series estimates poorly
_OVERSHOOT = 0.1  # log2; `shortened` rounds down by up to a sixteenth, and the unit must still pass the goal
_STRETCH = 0.05  # log2; it offsets that rounding, on average, in the next unit
_STUCK_SHARE = 0.6  # of the bits; steps that much shorter than the way so far are closing in on a singularity
_STUCK_BITS = 128  # no more bits count in that, since each costs about one more step
_STEPS_TO_SINGULARITY = 64  # shrinking steps add up to less than so many of the last
_ESTIMATED_FROM = 400  # bits; from here on it pays to measure how many guard bits a step needs


class Stuck(ConvergenceError):
    """The steps cannot pass `place`; `gap` estimates its error."""

    def __init__(self, place: arb, gap: arb) -> None:
        super().__init__(f"the steps stop near {place.str(8, radius=False)}")
        self.place, self.gap = place, gap


@dataclass(frozen=True, eq=False)
class Step:
    """The state from `start` to `end`, as polynomials in (x - start)/unit. Entry k errs by about 2^errors[k]."""

    start: arb
    end: arb
    unit: arb
    polynomials: Sequence[arb_poly]
    errors: Sequence[float]

    def __call__(self, x: arb) -> list[arb]:
        s = ((x - self.start) / self.unit).mid()
        return [polynomial(s).mid() for polynomial in self.polynomials]


@dataclass(frozen=True, eq=False)
class Path:
    """Steps from left to right. Outside them, the nearest is continued."""

    steps: Sequence[Step]

    @cached_property
    def _lefts(self) -> list[arb]:
        return [min(step.start, step.end) for step in self.steps]

    @property
    def span(self) -> tuple[arb, arb]:
        return self._lefts[0], max(self.steps[-1].start, self.steps[-1].end)

    def step_at(self, x: arb) -> Step:
        return self.steps[max(bisect_right(self._lefts, x.mid()) - 1, 0)]

    def __call__(self, x: arb) -> list[arb]:
        return self.step_at(x)(x)


class Tangent(NamedTuple):
    """A step, and for each entry of its start and each unknown constant, the change that it makes."""

    step: Step
    changes: list[list[arb_poly]]


class Stepper:
    """Taylor's method for any system, on midpoints, with the variational equations on request."""

    def __init__(self, form: FirstOrder) -> None:
        self.form = form
        self.program = Program(form.rates, form.size).with_slopes()

    @cached_property
    def _moving(self) -> list[int]:
        """The entries and constants on which the solution depends."""
        size = self.form.size
        return [*range(size), *sorted({place for row in self.form.slopes for place in row if place >= size})]

    @cached_property
    def _variational(self) -> Program:
        form, size = self.form, self.form.size
        total = size * (1 + len(self._moving))
        moved: dict[Any, Any] = {entry(size + k): entry(total + k) for k in range(len(form.unknowns))}
        slopes = [{place: tree.rewrite(node, leaves=moved) for place, node in row.items()} for row in form.slopes]
        rates = [tree.rewrite(rate, leaves=moved) for rate in form.rates]
        if form.is_linear and not form.unknowns:  # then the changes do not depend on the solution
            rates = [tree.number(0)] * size
        for column, source in enumerate(self._moving, 1):
            for row in slopes:
                parts = [tree.Product((node, entry(column * size + k))) for k, node in row.items() if k < size]
                rates.append(tree.add(*parts, *([row[source]] if source in row and source >= size else [])))
        return Program(rates, total).with_slopes()

    @cached_property
    def _jacobian(self) -> Program:
        size = self.form.size
        return Program([row.get(k, tree.number(0)) for row in self.form.slopes for k in range(size)], size)

    def modes(self, x: arb, entries: Sequence[arb]) -> Any:
        """Return the eigenvalues of the linearised equation, as an array of doubles."""
        import numpy as np

        with working_precision(64):
            matrix = np.array([float(value) for value in self._jacobian.balls(x, entries)])
        return np.linalg.eigvals(np.nan_to_num(matrix, posinf=0, neginf=0).reshape(self.form.size, -1))

    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int = 0
    ) -> tuple[Tangent, arb]:
        """Return a step from x, at most up to `goal`, and the unit to try next.

        `unit` is the length to try. With `slope_bits`, the step's Jacobian is found too, to so many bits.
        """
        series, changes, unit, reach = self._series(x, entries, unit, goal, bits, slope_bits)
        longest = shortened(unit, min(reach, 0))
        step, length = self._checked(series, x, entries, unit, longest, goal, bits)
        size, flat = self.form.size, changes.polynomials() if changes else []
        columns = {source: flat[at * size : (at + 1) * size] for at, source in enumerate(self._moving)}
        tangent = Tangent(step, [columns.get(source, []) for source in range(len(entries))])
        if step.end == goal or not abs(length) < abs(longest):
            return tangent, shortened(unit, reach + _STRETCH)
        # The defect cut the step. A mild cut shows a unit too long; a deep one, a series that only began late.
        return tangent, shortened(unit, -1 if abs(length) > abs(unit) / 8 else 0)

    def _series(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[TaylorSeries, TaylorSeries | None, arb, float]:
        """Return the series of the solution and of the variational equations, their unit, and their joint reach."""
        form, size = self.form, self.form.size
        speed = max(1e-9, *map(abs, self.modes(x, entries))) if bits > _ESTIMATED_FROM else None
        while True:
            if abs(unit) > abs(goal - x):
                unit = shortened(goal - x, _OVERSHOOT)
            growth = speed and 2 * speed * float(abs(unit))  # in bits: 2 is above log2(e)
            series = taylor(self.program, x, entries, unit, bits, [form.orders], growth=growth)
            reach, changes = series.reach, None
            if slope_bits and reach > _LEAST_REACH:
                identity = [arb(int(k == source)) for source in self._moving for k in range(size)]
                groups = [form.orders] * len(self._moving)
                wider = [*entries[:size], *identity, *entries[size:]]
                most = max(most_terms(slope_bits), most_terms(bits) * 2 // 3 + 12)  # enough not to shorten the step
                changes = taylor(self._variational, x, wider, unit, slope_bits, groups, size, most, growth)
                reach = min(reach, changes.reach)
            if reach > _LEAST_REACH:
                return series, changes, unit, reach
            unit = shortened(unit, max(reach, _DEEPEST_CUT))

    def _checked(
        self, series: TaylorSeries, x: arb, entries: Sequence[arb], unit: arb, length: arb, goal: arb, bits: int
    ) -> tuple[Step, arb]:
        """Return the step and its length, halved until the defect at its end is small."""
        polynomials, constants = series.polynomials(), entries[self.form.size :]
        errors = [scale - bits for scale in series.scales]
        bounds = [error - magnitude(unit) + _DEFECT_BITS for error in errors]
        derivatives = [polynomial.derivative() for polynomial in polynomials]
        with working_precision(series.point + SPARE_BITS):
            for _ in range(2 * bits):
                end = goal if abs(length) >= abs(goal - x) else (x + length).mid()
                step, s = Step(x, end, unit, polynomials, errors), ((end - x) / unit).mid()
                slopes = [derivative(s) / unit for derivative in derivatives]
                if has_small_defect(self.program, end, [*step(end), *constants], slopes, bounds):
                    return step, length
                length = shortened(end - x, -1)  # the series looked finished, as the start of x^80 does
        raise PrecisionError("the equation is not smooth there")

    def march(self, x: arb, entries: Sequence[arb], goal: arb, bits: int, unit: float = 0.1) -> Iterator[Step]:
        """Yield the steps from x to `goal`; raise Stuck at a singularity."""
        origin, trial, state = x, shortened(goal - x, min(math.log2(unit) - magnitude(goal - x), -0.3)), list(entries)
        stuck_bits = _STUCK_SHARE * min(bits, _STUCK_BITS)
        while x != goal:
            try:
                with working_precision(2 * bits + 64):
                    (step, _), trial = self.step(x, state, trial, goal, bits)
                    x, state[: self.form.size] = step.end, step(step.end)
                    is_stuck = x != goal and magnitude(trial) < magnitude(x - origin) - stuck_bits
            except PrecisionError:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY) from None
            yield step
            if is_stuck:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY)
