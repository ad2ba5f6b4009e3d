"""A solution as a chain of Taylor polynomials, and the steps that make it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import mul, sub
from typing import Any, NamedTuple

from flint import arb, arb_poly, ctx

from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.first_order import FirstOrder, entry, leaves_of
from tfsym.errors import ConvergenceError
from tfsym.ivp.defect import Defect, norm
from tfsym.ivp.fixed import SPARE_BITS
from tfsym.ivp.jumps import jump_map, jump_switches
from tfsym.ivp.program import Program
from tfsym.ivp.roots import Roots, without_roots
from tfsym.ivp.switches import first_zero, idle_switches, on_sides, switches_of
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
_PAST_GOAL_BITS = 40  # a march that may end at a jump goes on by so small a share of its way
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
    sides: Sequence[int] = ()  # of the switches
    slack: arb | int = 0  # by which its end may miss a jump that lies there

    @property
    def numbers(self) -> tuple[Any, ...]:
        """The fields from which it is made again."""
        plain = self.start, self.end, self.unit, list(self.polynomials), self.errors
        return (*plain, (), self.slack) if self.slack else plain

    def __call__(self, x: arb) -> list[arb]:
        s = ((x - self.start) / self.unit).mid()
        return [polynomial(s).mid() for polynomial in self.polynomials]


@dataclass(frozen=True, eq=False)
class Path:
    """Steps from left to right. Outside them, the nearest is continued."""

    steps: Sequence[Step]

    @cached_property
    def _lefts(self) -> list[arb]:
        """A point at a jump belongs to the step on its right, whichever way it was rounded."""
        lefts = [min(step.start, step.end) for step in self.steps]
        for at, step in enumerate(self.steps):
            if step.slack and 0 < (place := at + (step.end > step.start)) < len(lefts):
                with working_precision(64 + int(max(magnitude(step.end) - magnitude(arb(step.slack)), 0))):
                    lefts[place] = (lefts[place] - step.slack).mid()
        return lefts

    @property
    def span(self) -> tuple[arb, arb]:
        return self._lefts[0], max(self.steps[-1].start, self.steps[-1].end)

    def step_at(self, x: arb) -> Step:
        return self.steps[max(bisect_right(self._lefts, x.mid()) - 1, 0)]

    def __call__(self, x: arb) -> list[arb]:
        return self.step_at(x)(x)

    def jump_at(self, x: arb) -> list[arb] | None:
        """Return the state on the right of a jump less that on its left; None unless one lies at x."""
        at = bisect_right(self._lefts, x.mid()) - 1
        if at > 0 and x.mid() - self._lefts[at] < 2 * max(arb(step.slack) for step in self.steps[at - 1 : at + 1]):
            return list(map(sub, self.steps[at](x), self.steps[at - 1](x)))
        return None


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

    def __init__(self, form: FirstOrder, start: tuple[Constant, int] | None = None) -> None:
        """`start` is a jump at which initial values are given, and the side on which they hold."""
        self._of_jumps = {z: form.in_state(z) for z in jump_switches(form.jumps)}
        self.form, self._start = form, start
        self.switches = list(dict.fromkeys([*switches_of(replace(form, impulses=()).rates), *self._of_jumps.values()]))
        self._is_fixed = [all(leaf.index >= form.size for leaf in leaves_of(z)) for z in self.switches]
        self._maps: dict[tuple[Sequence[int], Sequence[int]], Program | None] = {}
        self._beside: dict[tuple[int, ...], Program] = {}
        self._whole = Branch(form)
        self._branches: dict[tuple[int, ...], Branch] = {(): self._whole}
        self._switch_values = Program(self.switches, form.size)
        self.program, self.modes = self._whole.program, self._whole.modes

    def _branch(self, sides: tuple[int, ...]) -> Branch:
        if sides not in self._branches:
            signs = dict(zip(self.switches, sides))
            highest, switches = ([on_sides(node, signs) for node in nodes] for nodes in (self.form.highest, signs))
            idle = () if self.form.jumps else idle_switches(self.form.highest, signs)
            switches = [tree.number(signs[z]) if z in idle else node for z, node in zip(signs, switches)]
            self._branches[sides] = Branch(replace(self.form, highest=tuple(highest), impulses=()), switches, sides)
        return self._branches[sides]

    def _sides_ahead(self, x: arb, entries: Sequence[arb], unit: arb, bits: int) -> tuple[int, ...]:
        """Return the signs of the switches a sliver past x. They are final for those that hold no function."""
        if not self.switches:
            return ()
        values = self._switch_values.balls((x + unit * arb((1, _SLIVER_BITS - bits))).mid(), entries)
        return tuple((value.mid() > 0) - (value.mid() < 0) for value in values)

    def program_beside(self, x: arb, entries: Sequence[arb], way: int) -> Program:
        """Return the program in which the switches that hold no function have the signs that they have beside x."""
        sides = self._sides_ahead(x, entries, way * max(abs(x.mid()), arb(1)), ctx.prec - 2 * _SLIVER_BITS)
        if not (signs := {z: side for z, side, is_fixed in zip(self.switches, sides, self._is_fixed) if is_fixed}):
            return self.program
        if (key := tuple(signs.values())) not in self._beside:
            highest = tuple(on_sides(node, signs) for node in self.form.highest)
            self._beside[key] = Branch(replace(self.form, highest=highest, impulses=())).program
        return self._beside[key]

    def _stepped(
        self, branch: Branch, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb] | tuple[int, ...]:
        """Next to the zero of a root, take a short step without it; or a long one, if its base stays at zero."""
        bases, is_falling = branch.roots.negligible(x, entries, unit, bits) if branch.roots.powers else ((), False)
        if not bases:
            return branch.step(x, entries, unit, goal, bits, slope_bits)
        plain, reach = branch.without(bases), 2 * branch.roots.reach(bits) * (1 if unit > 0 else -1)
        if is_falling and isinstance(
            (found := plain.step(x, entries, shortened(goal - x, _OVERSHOOT), goal, bits, slope_bits))[0], Tangent
        ):
            places = [(x + (found[0].step.end - x) * share).mid() for share in (1, 0.382)]
            sizes = (branch.roots.sizes(at, [*found[0].step(at), *entries[self.form.size :]], bases) for at in places)
            if all(new <= 2 * old for row in sizes for new, old in zip(row, branch.roots.sizes(x, entries, bases))):
                return found
        return plain.step(
            x, entries, reach, goal if abs(goal - x) < abs(reach) else (x + reach).mid(), bits, slope_bits
        )

    def finest_bits(self, bits: int) -> int:
        """Return by how much the steps may shrink where they pass the zero of a root; 0 if there is none."""
        return bits + _SLIVER_BITS if any(branch.roots.powers for branch in self._branches.values()) else 0

    def _on_branch(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Branch, Tangent, arb]:
        sides, tried = self._sides_ahead(x, entries, unit, bits), []
        while sides not in tried:
            tried.append(sides)
            found = self._stepped(branch := self._branch(sides), x, entries, unit, goal, bits, slope_bits)
            if isinstance(found[0], Tangent):
                return branch, *found
            sides = found
        raise Stuck(x, abs(unit) * arb((1, 2 * _SLIVER_BITS - bits)))  # each side of a jump drives it to the other

    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int = 0
    ) -> tuple[Tangent, arb]:
        """Return a step from x, at most up to `goal` or the next switch, and the unit to try next.

        `unit` is the length to try. With `slope_bits`, the step's Jacobian is found too, to so many bits.
        Where the solution may jump, the next step starts from what `crossed` gives.
        """
        _, tangent, following = self._on_branch(x, entries, unit, goal, bits, slope_bits)
        if tangent.switch is not None and slope_bits and not self.form.jumps and tangent.step.end != goal:
            tangent = self._across(tangent, entries[self.form.size :], bits, True)[0]
        return tangent, following

    def program_after(self, x: arb, entries: Sequence[arb], way: arb, bits: int) -> Program:
        """Return the program of the branch that holds from x on, in the direction of `way`."""
        return self._on_branch(x, entries, way, x + way, bits, 0)[0].program if self.switches else self.program

    def _jump(self, before: Sequence[int], after: Sequence[int]) -> Program | None:
        """Return the program of the state after a jump, and then of its slopes by x and by each entry in turn."""
        if self.form.jumps and (before, after) not in self._maps:
            form, places = self.form, {z: self.switches.index(node) for z, node in self._of_jumps.items()}
            found = jump_map(form, *({z: sides[at] for z, at in places.items()} for sides in (before, after)))
            leaves = (tree.Unknown(order, function) for function, order in form.places)
            state = [form.in_state(found.get(leaf, leaf)) for leaf in leaves]
            slopes = [tree.partial(node, leaf) for leaf in self._leaves for node in state]
            self._maps[before, after] = Program([*state, *slopes], form.size) if found else None
        return self._maps.get((before, after))

    @cached_property
    def _leaves(self) -> list[tree.Variable | tree.Unknown]:
        return [tree.Variable(), *map(entry, range(self.form.size + len(self.form.unknowns)))]

    def _started(self, x: arb, entries: Sequence[arb], unit: arb, bits: int) -> list[arb]:
        """Return the state from which the first step leaves, if initial values are given on one side of a jump."""
        jump = None
        if self._start and abs(x - real_ball(self._start[0])) <= abs(x) * arb((1, -bits)):
            jump = self._jump(*(self._sides_ahead(x, entries, way, bits) for way in (self._start[1] * abs(unit), unit)))
        return [value.mid() for value in (jump.balls(x, entries) if jump else entries)[: self.form.size]]

    def crossed(
        self, tangent: Tangent, constants: Sequence[arb], bits: int, has_slopes: bool = True
    ) -> tuple[Tangent, list[arb] | None]:
        """Return a step with its `arrivals` past any switch at its end; and the state there, if there is one.

        It is for a step that ends at its goal, and for every step of a solution that may jump.
        """
        return self._across(tangent, constants, bits, has_slopes) if self.switches else (tangent, None)

    def _sides_beyond(self, tangent: Tangent, entries: Sequence[arb], bits: int) -> tuple[int, ...]:
        step, ahead = tangent.step, self._sides_ahead(tangent.step.end, entries, tangent.step.unit, bits)
        if not all(self._is_fixed) and (self.form.jumps or (tangent.switch is not None and len(ahead) > 1)):
            return tuple(self._on_branch(step.end, entries, step.unit, step.end + step.unit, bits, 0)[0].sides)
        flipped = (-side if k == tangent.switch else side for k, side in enumerate(step.sides))
        return tuple(new if is_fixed else old for new, old, is_fixed in zip(ahead, flipped, self._is_fixed))

    def _across(
        self, tangent: Tangent, constants: Sequence[arb], bits: int, has_slopes: bool
    ) -> tuple[Tangent, list[arb] | None]:
        """A change that moves a switch moves the jumps with it: multiply by the saltation matrix."""
        size, step, x = self.form.size, tangent.step, tangent.step.end
        entries = [*step(x), *constants]
        if (sides := self._sides_beyond(tangent, entries, bits)) == step.sides:
            return tangent, None
        branch, landing, slopes = self._branch(tuple(step.sides)), entries[:size], None
        if jump := self._jump(step.sides, sides):
            values = [value.mid() for value in jump.balls(x, entries)]
            if not all(value.is_finite() for value in values):
                raise PrecisionError("a jump of the solution is infinite or undefined")
            landing, *slopes = (values[at : at + size] for at in range(0, len(values), size))
            tangent = tangent._replace(step=replace(step, slack=abs(step.unit) * arb((1, _SLIVER_BITS - bits))))
        if not has_slopes:
            return tangent, landing

        def mapped(change: list[arb], leaf: int | None) -> list[arb]:
            """Return a change of the state, with a unit change of x or of a constant, as it is after the jump."""
            if not slopes:
                return change
            own = [arb(0)] * size if leaf is None else slopes[leaf]
            return [sum(map(mul, row, change), first) for first, row in zip(own, zip(*slopes[1 : size + 1]))]

        changed = (k for k, (old, new) in enumerate(zip(step.sides, sides)) if old != new)
        place = min(changed, key=lambda k: branch.switches[k].is_constant)
        by_x, *gradient = Program([tree.partial(branch.switches[place], at) for at in self._leaves], size).balls(
            x, entries
        )
        before, after = (
            branch.program.balls(x, entries)[:size],
            self._branch(sides).program.balls(x, [*landing, *constants]),
        )
        speed, gaps, arrivals = sum(map(mul, gradient, before), by_x), list(map(sub, after, mapped(before, 0))), []
        for source, column in enumerate(tangent.arrivals):
            column = column or [arb(0)] * size
            lead = (sum(map(mul, gradient, column), gradient[source] if source >= size else arb(0)) / speed).mid()
            column = mapped(column, source + 1 if source >= size else None)
            shifted = [value + lead * gap for value, gap in zip(column, gaps)]
            arrivals.append(shifted if all(value.is_finite() for value in shifted) else column)
        return tangent._replace(arrivals=arrivals), landing

    def march(
        self, x: arb, entries: Sequence[arb], goal: arb, bits: int, unit: float = 0.1, depth: float = 0.0
    ) -> Iterator[Step]:
        """Yield the steps from x to `goal`; raise Stuck once they collapse. Features may be as narrow as 2^-depth."""
        origin, trial, state = x, shortened(goal - x, min(math.log2(unit) - magnitude(goal - x), -0.3)), list(entries)
        stuck_bits = min(STUCK_SHARE * bits, max(STUCK_SHARE * _STUCK_BITS, depth))
        size = self.form.size
        if self._start and goal > x:  # a value at a jump is that on its right
            goal = (goal + max(abs(goal), goal - x).mid() * arb((1, -_PAST_GOAL_BITS))).mid()
        while x != goal:
            try:
                with working_precision(2 * bits + 64):
                    state[:size] = self._started(x, state, trial, bits) if x is origin else state[:size]
                    tangent, trial = self.step(x, state, trial, goal, bits)
                    landing = None
                    if self.form.jumps and tangent.step.end != goal:
                        tangent, landing = self.crossed(tangent, state[size:], bits, False)
                    x, state[:size] = (step := tangent.step).end, landing or step(step.end)
                    is_stuck = x != goal and magnitude(trial) < magnitude(x - origin) - max(
                        stuck_bits, self.finest_bits(bits)
                    )
            except PrecisionError:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY) from None
            yield step
            if is_stuck:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY)
