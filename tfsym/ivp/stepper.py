"""Taylor steps of any system: chooses the branch for each, and carries the state across switches and jumps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from operator import mul, sub

from flint import arb, ctx

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.steps import PRIME
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.first_order import FirstOrder, entry, leaves_of
from tfsym.equation.jumps import is_call
from tfsym.ivp.branch import OVERSHOOT, SLIVER_BITS, Branch
from tfsym.ivp.jumps import jump_map, jump_switches
from tfsym.ivp.path import SLIDING, STUCK_SHARE, Sides, Step, Stuck, Tangent
from tfsym.ivp.program import Program
from tfsym.ivp.sliding import Regimes, Slide
from tfsym.ivp.switches import on_sides, switches_of
from tfsym.ivp.taylor import shortened
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision

_STUCK_BITS = 128  # no more bits count in that, unless the problem has such fine features: each costs about one step
_STEPS_TO_SINGULARITY = 64  # shrinking steps add up to less than so many of the last
_MOST_CHATTER = 32  # switches in a row at such short steps; with more, they are piling up at one point
_PAST_GOAL_BITS = 40  # a march that may end at a jump goes on by so small a share of its way


class Stepper:
    """Taylor's method for any system, on midpoints, with the variational equations on request."""

    def __init__(self, form: FirstOrder, start: tuple[Constant, int] | None = None) -> None:
        """`start` is a jump at which initial values are given, and the side on which they hold."""
        self._of_jumps = {z: form.in_state(z) for z in jump_switches(form.jumps)}
        self.form, self._start = form, start
        self.switches = list(dict.fromkeys([*switches_of(replace(form, impulses=()).rates), *self._of_jumps.values()]))
        self._is_fixed = [all(leaf.index >= form.size for leaf in leaves_of(z)) for z in self.switches]
        self._maps: dict[tuple[Sequence[int], Sequence[int]], Program | None] = {}
        self._beside: dict[Sides, Program] = {}
        self._regimes, self._slides = Regimes(form, self.switches), dict[Sides, Slide]()
        self._whole = Branch(form)
        self._branches: dict[Sides, Branch] = {(): self._whole}
        self._switch_values = Program(self.switches, form.size)
        self.program, self.modes = self._whole.program, self._whole.modes

    def _branch(self, sides: Sides) -> Branch:
        if sides not in self._branches:
            if self._regimes.held(sides):
                self._slides[sides] = Slide(self._regimes, sides)
                self._branches[sides] = self._slides[sides].branch
            else:
                self._branches[sides] = Branch(*self._regimes(sides), sides)
        return self._branches[sides]

    def sides_at(self, x: arb, entries: Sequence[arb]) -> Sides:
        return tuple((value.mid() > 0) - (value.mid() < 0) for value in self._switch_values.balls(x, entries))

    def _sides_ahead(self, x: arb, entries: Sequence[arb], unit: arb, bits: int) -> Sides:
        """Return the signs of the switches a sliver past x. They are final for those that hold no function."""
        return self.sides_at((x + unit * arb((1, SLIVER_BITS - bits))).mid(), entries) if self.switches else ()

    def branch_ahead(self, x: arb, entries: Sequence[arb], unit: arb) -> Branch:
        """Return the branch on which a step starts, unless a switch that holds a function vanishes at x."""
        return self._branch(self._sides_ahead(x, entries, unit, ctx.prec // 2))

    def form_on(self, sides: Sides) -> FirstOrder:
        return self._regimes(sides)[0]

    def program_on(self, sides: Sides) -> Program:
        return self._branch(sides).program

    def program_beside(self, x: arb, entries: Sequence[arb], way: int) -> Program:
        """Return the program in which the switches that hold no function have the signs that they have beside x."""
        sides = self._sides_ahead(x, entries, way * max(abs(x.mid()), arb(1)), ctx.prec - 2 * SLIVER_BITS)
        if not (signs := dict(compress(zip(self.switches, sides), self._is_fixed))):
            return self.program
        if (key := tuple(signs.values())) not in self._beside:
            highest = tuple(on_sides(node, signs) for node in self.form.highest)
            self._beside[key] = Branch(replace(self.form, highest=highest, impulses=())).program
        return self._beside[key]

    def _stepped(
        self, branch: Branch, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb] | Sides:
        """Next to the zero of a root, take a short step without it; or a long one, if its base stays at zero."""
        bases, is_falling = branch.roots.negligible(x, entries, unit, bits) if branch.roots.powers else ((), False)
        if not bases:
            return branch.step(x, entries, unit, goal, bits, slope_bits)
        plain, reach = branch.without(bases), 2 * branch.roots.reach(bits) * (1 if unit > 0 else -1)
        if is_falling and isinstance(
            (found := plain.step(x, entries, shortened(goal - x, OVERSHOOT), goal, bits, slope_bits))[0], Tangent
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
        return bits + SLIVER_BITS if any(branch.roots.powers for branch in self._branches.values()) else 0

    def _on_branch(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int, slide: Sides = ()
    ) -> tuple[Branch, Tangent, arb]:
        """`slide` is that of the last step, if it may go on."""
        sides, tried = self._sides_ahead(x, entries, unit, bits), list[Sides]()
        if slide and all(old == new or abs(old) == SLIDING for old, new in zip(slide, sides)):
            sides = slide
        while True:
            tried.append(sides)
            branch, along = self._branch(sides), self._slides.get(sides)
            state = along.projected(x, entries) if along else entries
            found = self._stepped(branch, x, state, unit, goal, bits, slope_bits)
            found = along.translated(found) if along else found
            if isinstance(found[0], Tangent):
                return branch, *found
            if (sides := found) in tried:  # each side of a switch drives the solution to the other
                slides = () if slope_bits else self._regimes.slides(tried[tried.index(sides) :], 1 if unit > 0 else -1)
                if not (sides := next((new for new in slides if new not in tried and self._may_slide(new)), ())):
                    raise Stuck(x, abs(unit) * arb((1, 2 * SLIVER_BITS - bits)))

    def _may_slide(self, sides: Sides) -> bool:
        """A switch that holds no function is only crossed, and one inside a flux would make the solution jump."""
        rows = self.form.jumps.rows if self.form.jumps else ()
        in_fluxes = map(
            self._of_jumps.get, switches_of(node for row in rows for node in row.walk() if is_call(node, PRIME))
        )
        barred = {*compress(self.switches, self._is_fixed), *in_fluxes}
        return barred.isdisjoint(self.switches[place] for place in self._regimes.held(sides))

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
            signs = ([0 if abs(side) == SLIDING else side for side in sides] for sides in (before, after))
            found = jump_map(form, *({z: sides[at] for z, at in places.items()} for sides in signs))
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

    def _sides_beyond(self, tangent: Tangent, entries: Sequence[arb], bits: int) -> Sides:
        step, ahead = tangent.step, self._sides_ahead(tangent.step.end, entries, tangent.step.unit, bits)
        if not all(self._is_fixed) and (self.form.jumps or (tangent.switch is not None and len(ahead) > 1)):
            return tuple(self._on_branch(step.end, entries, step.unit, step.end + step.unit, bits, 0)[1].step.sides)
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
            tangent = tangent._replace(step=replace(step, slack=abs(step.unit) * arb((1, SLIVER_BITS - bits))))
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
        # Switches pile up only until a distance's square is lost in rounding.
        size, chatter, chatter_bits = self.form.size, 0, STUCK_SHARE * stuck_bits
        if self._start and goal > x:  # a value at a jump is that on its right
            goal = (goal + max(abs(goal), goal - x).mid() * arb((1, -_PAST_GOAL_BITS))).mid()
        slide: Sides = ()
        while x != goal:
            try:
                with working_precision(2 * bits + 64):
                    state[:size] = self._started(x, state, trial, bits) if x is origin else state[:size]
                    _, tangent, trial = self._on_branch(x, state, trial, goal, bits, 0, slide)
                    landing, slide = None, tangent.step.slide if tangent.switch is None else ()
                    if self.form.jumps and tangent.step.end != goal:
                        tangent, landing = self.crossed(tangent, state[size:], bits, False)
                    x, state[:size] = (step := tangent.step).end, landing or step(step.end)
                    is_stuck = abs(goal - x) > 4 * abs(trial) and magnitude(trial) < magnitude(x - origin) - max(
                        stuck_bits, self.finest_bits(bits)
                    )
                    is_short = magnitude(x - step.start) < magnitude(x - origin) - chatter_bits
                    chatter = chatter + (tangent.switch is not None) if is_short else 0
            except PrecisionError:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY) from None
            yield step
            if chatter > _MOST_CHATTER:
                raise Stuck(x, abs(x - origin) * arb(2) ** -int(chatter_bits) * _STEPS_TO_SINGULARITY)
            if is_stuck:
                raise Stuck(x, abs(trial) * _STEPS_TO_SINGULARITY)
