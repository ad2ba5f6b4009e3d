"""A solution as a chain of Taylor polynomials, and the steps that make it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import mul, sub
from typing import Any, NamedTuple

from flint import arb, arb_poly

from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, entry
from tfsym.errors import ConvergenceError
from tfsym.ivp.defect import Defect, norm
from tfsym.ivp.fixed import SPARE_BITS
from tfsym.ivp.program import Program
from tfsym.ivp.switches import first_zero, on_sides, switches_of
from tfsym.ivp.taylor import TaylorSeries, most_terms, shortened, taylor
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision

_DEFECT_BITS = 12  # the bound on a step's defect may exceed its estimated error by so much, since norms overestimate
_SLIVER_BITS = 16  # over a step's error; a switch that lies within so small a share of it lies at its start
_LEAST_REACH = -2  # log2; a series that covers less of its unit has lost too much to rounding, and is made anew
_DEEPEST_CUT = -32  # log2 of the most that one retry shortens the unit, since such a series estimates poorly
_OVERSHOOT = 0.1  # log2; `shortened` rounds down by up to a sixteenth, and the unit must still pass the goal
_STRETCH = 0.05  # log2; it offsets that rounding, on average, in the next unit
STUCK_SHARE = 0.6  # of the bits; steps that much shorter than the way so far are closing in on a singularity
_STUCK_BITS = 128  # no more bits count in that, unless the problem has such fine features: each costs about one step
_STEPS_TO_SINGULARITY = 64  # shrinking steps add up to less than so many of the last
_ESTIMATED_FROM = 400  # bits; from here on it pays to measure how many guard bits a step needs


class Stuck(ConvergenceError):
    """The steps cannot pass `place`; `gap` estimates its error."""

    def __init__(self, place: arb, gap: arb) -> None:
        super().__init__(f"the steps could not go on past {place.str(8, radius=False)}")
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
    """A step, and for each entry of its start and each unknown constant, the change that it makes; none if empty."""

    step: Step
    changes: list[list[arb_poly]]
    arrivals: list[list[arb]]  # those changes at its end
    switch: int | None = None  # the one at whose zero it ends


class Branch:
    """Steps of an analytic system. They end where one of the `switches` loses the sign that it has in `sides`."""

    def __init__(self, form: FirstOrder, switches: Sequence[tree.Node] = (), sides: Sequence[int] = ()) -> None:
        self.form, self.switches, self.sides = form, switches, sides
        self.program = Program([*form.rates, *switches], form.size).with_slopes()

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
    ) -> tuple[Tangent, arb] | tuple[int, ...]:
        """Return a step and the next unit; or else the sides to which the switches head, if they are not its own."""
        series, changes, unit, reach = self._series(x, entries, unit, goal, bits, slope_bits)
        size, sliver = self.form.size, arb((1, _SLIVER_BITS - bits))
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
            step = Step(x, end, unit, defect.state, [scale - bits for scale in series.scales])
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


class Stepper:
    """Taylor's method for any system, on midpoints, with the variational equations on request."""

    def __init__(self, form: FirstOrder) -> None:
        self.form, self.switches = form, switches_of(form.rates)
        self._whole = Branch(form)
        self._branches: dict[tuple[int, ...], Branch] = {(): self._whole}
        self._switch_values = Program(self.switches, form.size)
        self.program, self.modes = self._whole.program, self._whole.modes

    def _branch(self, sides: tuple[int, ...]) -> Branch:
        if sides not in self._branches:
            signs = dict(zip(self.switches, sides))
            highest, switches = ([on_sides(node, signs) for node in nodes] for nodes in (self.form.highest, signs))
            self._branches[sides] = Branch(replace(self.form, highest=tuple(highest)), switches, sides)
        return self._branches[sides]

    def branch_at(self, x: arb, entries: Sequence[arb]) -> Branch:
        values = (value.mid() for value in self._switch_values.balls(x, entries))
        return self._branch(tuple((value > 0) - (value < 0) for value in values))

    def _on_branch(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Branch, Tangent, arb]:
        sides, tried = tuple(self.branch_at(x, entries).sides), []
        while sides not in tried:
            tried.append(sides)
            found = (branch := self._branch(sides)).step(x, entries, unit, goal, bits, slope_bits)
            if isinstance(found[0], Tangent):
                return branch, *found
            sides = found
        raise Stuck(x, abs(unit) * arb((1, 2 * _SLIVER_BITS - bits)))  # each side of a jump drives it to the other

    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int = 0
    ) -> tuple[Tangent, arb]:
        """Return a step from x, at most up to `goal` or the next switch, and the unit to try next.

        `unit` is the length to try. With `slope_bits`, the step's Jacobian is found too, to so many bits.
        """
        branch, tangent, following = self._on_branch(x, entries, unit, goal, bits, slope_bits)
        if tangent.switch is not None and slope_bits:
            tangent = self._across(branch, tangent, tangent.switch, entries[self.form.size :])
        return tangent, following

    def program_after(self, x: arb, entries: Sequence[arb], way: arb, bits: int) -> Program:
        """Return the program of the branch that holds from x on, in the direction of `way`."""
        return self._on_branch(x, entries, way, x + way, bits, 0)[0].program if self.switches else self.program

    def _across(self, branch: Branch, tangent: Tangent, place: int, constants: Sequence[arb]) -> Tangent:
        """A change that moves a switch moves the jump of the rates with it: multiply by the saltation matrix."""
        size, x, switch = self.form.size, tangent.step.end, branch.switches[place]
        entries = [*tangent.step(x), *constants]
        leaves: list[tree.Variable | tree.Unknown] = [tree.Variable(), *map(entry, range(len(entries)))]
        by_x, *gradient = Program([tree.partial(switch, leaf) for leaf in leaves], size).balls(x, entries)
        beyond = self._branch(tuple(-side if k == place else side for k, side in enumerate(branch.sides)))
        before, after = (part.program.balls(x, entries)[:size] for part in (branch, beyond))
        speed, arrivals = sum(map(mul, gradient, before), by_x), []
        for source, column in enumerate(tangent.arrivals):
            column = column or [arb(0)] * size
            lead = (sum(map(mul, gradient, column), gradient[source] if source >= size else arb(0)) / speed).mid()
            arrivals.append([value + lead * (new - old) for value, old, new in zip(column, before, after)])
        is_finite = all(value.is_finite() for column in arrivals for value in column)
        return tangent._replace(arrivals=arrivals) if is_finite else tangent

    def march(
        self, x: arb, entries: Sequence[arb], goal: arb, bits: int, unit: float = 0.1, depth: float = 0.0
    ) -> Iterator[Step]:
        """Yield the steps from x to `goal`; raise Stuck once they collapse. Features may be as narrow as 2^-depth."""
        origin, trial, state = x, shortened(goal - x, min(math.log2(unit) - magnitude(goal - x), -0.3)), list(entries)
        stuck_bits = min(STUCK_SHARE * bits, max(STUCK_SHARE * _STUCK_BITS, depth))
        while x != goal:
            try:
                with working_precision(2 * bits + 64):
                    (step, *_), trial = self.step(x, state, trial, goal, bits)
                    x, state[: self.form.size] = step.end, step(step.end)
                    is_stuck = x != goal and magnitude(trial) < magnitude(x - origin) - stuck_bits
            except PrecisionError:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY) from None
            yield step
            if is_stuck:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY)
