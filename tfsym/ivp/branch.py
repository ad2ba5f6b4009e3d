"""Taylor steps of an analytic system, up to the first zero of a switch."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from operator import sub
from typing import Any

from flint import arb, arb_poly

from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, entry
from tfsym.ivp.defect import Defect, norm
from tfsym.ivp.fixed import SPARE_BITS
from tfsym.ivp.path import Sides, Step, Tangent
from tfsym.ivp.program import Program
from tfsym.ivp.roots import Roots, without_roots
from tfsym.ivp.switches import first_zero
from tfsym.ivp.taylor import TaylorSeries, most_terms, shortened, taylor
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision

_DEFECT_BITS = 12  # the bound on a step's defect may exceed its estimated error by so much, since norms overestimate
SLIVER_BITS = 16  # over a step's error; a switch that lies within so small a share of it lies at its start
_LEAST_REACH = -2  # log2; a series that covers less of its unit has lost too much to rounding, and is made anew
_DEEPEST_CUT = -32  # log2 of the most that one retry shortens the unit, since such a series estimates poorly
OVERSHOOT = 0.1  # log2; `shortened` rounds down by up to a sixteenth, and the unit must still pass the goal
_STRETCH = 0.05  # log2; it offsets that rounding, on average, in the next unit
_ESTIMATED_FROM = 400  # bits; from here on it pays to measure how many guard bits a step needs


class Branch:
    """Steps of an analytic system. They end where one of the `switches` loses the sign that it has in `sides`."""

    def __init__(self, form: FirstOrder, switches: Sequence[tree.Node] = (), sides: Sequence[int] = ()) -> None:
        self.form, self.switches, self.sides = form, switches, sides
        self.program = Program([*form.rates, *switches], form.size).with_slopes()
        self.roots = Roots(form, switches)
        self._plainer: dict[Sequence[tree.Node], Branch] = {}

    def without(self, bases: Sequence[tree.Node]) -> "Branch":
        """Return it with zero for the roots of some bases."""
        if bases not in self._plainer:
            highest = tuple(without_roots(node, bases) for node in self.form.highest)
            self._plainer[bases] = Branch(replace(self.form, highest=highest), self.switches, self.sides)
        return self._plainer[bases]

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
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb] | Sides:
        """Return a step and the next unit; or else the sides to which the switches head, if they are not its own."""
        series, changes, unit, reach = self._series(x, entries, unit, goal, bits, slope_bits)
        size, sliver = self.form.size, arb((1, SLIVER_BITS - bits))
        with working_precision(series.point + SPARE_BITS + int(max(magnitude(x) - magnitude(unit), 0))):
            longest = min((shortened(unit, reach) / unit).mid() if reach < 0 else arb(1), ((goal - x) / unit).mid())
            defect, s = self._checked(series, x, entries, unit, longest, bits)
            switches = [defect.polynomials[slot] for slot in self.program.outputs[size:]]
            floors = [_noise(switch, series, bits) for switch in switches]
            if (sides := tuple(map(_heading, switches, floors, self.sides, [sliver] * len(floors)))) != self.sides:
                return sides
            last, met = s, None
            for place, (switch, floor, side) in enumerate(zip(switches, floors, sides)):
                if side and (zero := first_zero(switch * side + floor, min(sliver, last), last)) is not None:
                    last, met = zero, place
            end = (x + last * unit).mid() if last < ((goal - x) / unit).mid() else goal
            step = Step(x, end, unit, defect.state, [scale - bits for scale in series.scales], self.sides)
            flat = changes.polynomials() if changes else []
            by_source = {source: flat[at * size : (at + 1) * size] for at, source in enumerate(self._moving)}
            columns = [by_source.get(source, []) for source in range(len(entries))]
            tangent = Tangent(step, columns, [[change(last) for change in column] for column in columns], met)
        if s == longest:
            return tangent, shortened(unit, reach + _STRETCH)
        # The defect cut the step. A mild cut shows a unit too long; a deep one, a series that only began late.
        return tangent, shortened(unit, magnitude(s) + _STRETCH if s > 1 / 8 else -1)

    def _series(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[TaylorSeries, TaylorSeries | None, arb, float]:
        """Return the series of the solution and of the variational equations, their unit, and their joint reach."""
        form, size = self.form, self.form.size
        speed = max(1e-9, *map(abs, self.modes(x, entries))) if bits > _ESTIMATED_FROM else None
        while True:
            if abs(unit) > abs(goal - x):
                unit = shortened(goal - x, OVERSHOOT)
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
        self, series: TaylorSeries, x: arb, entries: Sequence[arb], unit: arb, s: arb, bits: int
    ) -> tuple[Defect, arb]:
        """Return the models of a step, and the share of the unit, up to s, over which its defect is small."""
        defect, most = Defect(self.program, series, x, unit), most_terms(bits)
        for _ in range(2 * bits):
            ends = (magnitude(polynomial(s)) for polynomial in defect.state)
            allowed = [max(scale, end) - bits for scale, end in zip(series.scales, ends)]
            allowed += [
                magnitude(_noise(defect.polynomials[k], series, bits)) for k in self.program.outputs[len(allowed) :]
            ]
            sizes = (magnitude(bound) if bound.is_finite() else math.inf for bound in defect.bounds(s))
            if (excess := max(map(sub, sizes, allowed)) - _DEFECT_BITS) <= 0:
                return defect, s
            if (count := len(series.terms[0])) < most:  # it looked finished, as the start of x^80 does, or parts cancel
                series.jets.advance(min(count, most - count))
                defect = Defect(self.program, series, x, unit)
            else:  # a tail falls as s^count
                s = shortened(s, -min((excess + 4) / count, 1))
        raise PrecisionError("the equation is not smooth there")


def _noise(switch: arb_poly, series: TaylorSeries, bits: int) -> arb:
    """Return the size under which the sign of a switch means nothing."""
    return (norm(switch.truncate(3), arb(1)) * arb((1, -bits)) + arb((1, 2 * SPARE_BITS - series.point))).mid()


def _heading(switch: arb_poly, noise: arb, side: int, sliver: arb) -> int:
    """Return the sign of a switch just after the start of a step that took it to be `side`."""
    if side:
        return side if switch(sliver) * side + noise > 0 else -side
    return next((1 if term > 0 else -1 for term in switch.coeffs() if abs(term) > noise), 0)
