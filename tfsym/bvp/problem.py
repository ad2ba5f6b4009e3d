"""A boundary- or initial-value problem: the one description that `solve`, `chebyshev` and `collocate` take."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import arb, ctx, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import PI
from tfsym.algebra.values import decisive_ball
from tfsym.algebra.zero import vanishes
from tfsym.bvp.interfaces import bump_width, side_of_start
from tfsym.bvp.mapping import IntervalMap
from tfsym.bvp.points import (
    in_order as in_order,
    position as position,
    roots_of_divisors,
    size_of as size_of,
    spelled,
    spelled_as,
    summands,
)
from tfsym.bvp.scaling import Scaling
from tfsym.bvp.smoothing import smoothed
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import Condition, Integral, Point, PointValue, is_finite, point_with
from tfsym.equation.first_order import FirstOrder, entry, first_order, leaves_of, with_leaves
from tfsym.equation.ode import Equation, System
from tfsym.errors import InputError, LimitError, UnsupportedError
from tfsym.ivp.jumps import with_jumps
from tfsym.ivp.path import Sides
from tfsym.ivp.program import Program
from tfsym.ivp.stepper import Stepper
from tfsym.ivp.taylor import coefficients
from tfsym.numerics.precision import PrecisionError, working_precision
from tfsym.storage import codec

UNFOLDING = "@unfolding"  # no user can write a name that begins with @
Values = Mapping[str, arb]
_UNSCALED = Scaling()
_FRICTION = tree.Unknown(1)
_LIKELY_ENDS = (ZERO, -ONE, ONE, PI)


@dataclass(frozen=True)
class Problem(codec.Stored):
    """Its parameters stay named until `subs` gives them values; a solver takes those that are left as unknowns.

    Each of its `integrals` is one more function of the `form` and of the conditions, numbered after the equation's own.
    So a solver sees an ordinary system, while the series at an end and a result see the equation as it was typed.
    """

    equation: Equation
    conditions: tuple[Condition, ...]
    ends: tuple[Point, ...] = ()  # points that the interval reaches, whether or not a condition names them
    normalisation: Condition | None = None  # the one of the `conditions` that was added to fix the size of a mode
    auxiliary: tuple[str, ...] = ()  # unknowns that a solver added
    original: "Problem | None" = None  # the user's, if this is it in other variables
    scaling: Scaling = _UNSCALED  # which leads from that to this
    symbols: tuple[str, ...] = ()  # parameters that `collocate` keeps as names, and so no unknowns
    mapping: IntervalMap | None = None  # which leads from the `original` to this, in place of a scaling
    integrals: tuple[Integral, ...] = ()

    @property
    def as_typed(self) -> "Problem":
        return self.original or self

    @property
    def _unsorted_points(self) -> list[Point]:
        """Points can be put in order only once the parameters in them have their values, or are known to be free."""
        whole = [function for function, integral in self.numbered_integrals.items() if integral.is_whole]
        values = (value for condition in self.conditions for value in condition.arguments)
        return [*(value.point for value in values if value.function not in whole), *self.ends]

    @cached_property
    def numbered_integrals(self) -> dict[int, Integral]:
        return dict(enumerate(self.integrals, len(self.equation.names)))

    @property
    def integrands(self) -> list[tree.Node]:
        return [integral.integrand for integral in self.integrals]

    def holds_integral(self, condition: Condition) -> bool:
        return any(argument.function in self.numbered_integrals for argument in condition.arguments)

    def starts_integral(self, condition: Condition) -> bool:
        """Tell whether it is the one that makes an integral zero at its lower limit."""
        return any(condition.arguments == ((j, 0, one.start),) for j, one in self.numbered_integrals.items())

    def with_integrals(self, integrals: Iterable[Integral], conditions: Iterable[Condition]) -> "Problem":
        """Return it with other integrals and conditions, and with the condition that starts each integral."""
        other = replace(self, integrals=tuple(integrals))
        starts = (Condition.setting(PointValue(j, 0, one.start), 0) for j, one in other.numbered_integrals.items())
        return replace(other, conditions=(*conditions, *starts))

    def keeping(self, conditions: Iterable[Condition]) -> "Problem":
        """Return it on the same interval with some of its conditions, and with only the integrals that those hold."""
        kept = [condition for condition in conditions if not self.starts_integral(condition)]
        used = [j for j in self.numbered_integrals if any(at.function == j for c in kept for at in c.arguments)]
        numbers = dict(zip(used, self.numbered_integrals))
        moved = {at: at._replace(function=numbers.get(at.function, at.function)) for c in kept for at in c.arguments}
        ends = tuple(dict.fromkeys((*self.points[:1], *self.points[-1:])))
        integrals = (self.numbered_integrals[j] for j in used)
        return replace(self, ends=ends).with_integrals(integrals, (c.with_arguments(moved) for c in kept))

    @cached_property
    def without_integrals(self) -> "Problem":
        return self.keeping(c for c in self.conditions if not self.holds_integral(c)) if self.integrals else self

    def _spanned(self) -> "Problem":
        """Give the ends of the interval, once it has two, to the integrals that have no limits of their own."""
        if not any(integral.is_whole for integral in self.integrals) or len(self.points) < 2:
            return self
        integrals, moved = [], dict[PointValue, PointValue]()
        for j, old in self.numbered_integrals.items():
            integrals.append(new := replace(old, start=self.points[0], end=self.points[-1]) if old.is_whole else old)
            moved |= {PointValue(j, 0, a): PointValue(j, 0, b) for a, b in ((old.start, new.start), (old.end, new.end))}
        return replace(
            self, integrals=tuple(integrals), conditions=tuple(c.with_arguments(moved) for c in self.conditions)
        )

    @cached_property
    def points(self) -> tuple[Point, ...]:
        """The ends and the points of the conditions, from left to right. One that holds a name is free."""
        return in_order(self._unsorted_points)

    @property
    def is_infinite(self) -> bool:
        return not all(map(is_finite, self.points))

    @cached_property
    def free_names(self) -> list[str]:
        """The parameters that place a point."""
        return sorted({name for point in filter(is_finite, self._unsorted_points) for name in point.parameters})

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        if self.mapping:
            return self.as_typed.unknowns
        names = self.equation.parameters.union(self.free_names, *(c.parameters for c in self.given_conditions))
        names = names.union(*map(tree.parameters_of, self.integrands))
        return (*sorted(names.difference(self.auxiliary, self.symbols)), *self.auxiliary)

    @property
    def unknown(self) -> str | None:
        """The eigenparameter of a problem with one unknown at most."""
        return next(iter(self.unknowns), None)

    @property
    def given_conditions(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition != self.normalisation]

    @property
    def is_in_parts(self) -> bool:
        """Whether its functions are the real and imaginary parts of complex ones, in pairs."""
        return self.equation.names[0].startswith("Re ") and len(self.equation.names) % 2 == 0

    @property
    def is_initial(self) -> bool:
        return len(self.points) == 1

    @cached_property
    def _targets(self) -> dict[PointValue, tree.Node]:
        return {c.arguments[0]: c.target for c in self.conditions if c.target is not None}

    def given(self, function: int, order: int, point: Point) -> tree.Node | None:
        """Return what a condition sets a derivative to; it holds x if that is asymptotic."""
        return self._targets.get(PointValue(function, order, point))

    def subs(self, values: Mapping[str, Constant]) -> "Problem":
        ends = tuple(point_with(end, values) for end in self.ends)
        moved = {condition: spelled_as(ends, condition.subs(values)) for condition in self.conditions}
        conditions = tuple(dict.fromkeys(moved.values()))
        normalisation = self.normalisation and moved[self.normalisation]
        equation = self.equation.subs(values)
        problem = replace(self, equation=equation, conditions=conditions, ends=ends, normalisation=normalisation)
        valued = (integral.subs(values) for integral in self.integrals)
        integrals = (replace(one, start=spelled(ends, one.start), end=spelled(ends, one.end)) for one in valued)
        problem = replace(problem, integrals=tuple(integrals))._spanned()
        if self.mapping:
            problem = replace(problem, original=self.as_typed.subs(values), mapping=self.mapping.subs(values))
        return replace(problem, symbols=tuple(name for name in self.symbols if name not in values))

    def checked(self) -> "Problem":
        """Return a user's problem, once its parameters have their values, unless it is malformed."""
        _check_interval(self)
        _check_real(self)
        if any(integral.start == integral.end for integral in self.integrals):
            raise InputError("an integral has two equal limits")
        _check_consistent(self)
        return self

    def about(self, function: str) -> "Problem":
        """Return it with one function of its system as the equation's `dependent`."""
        return replace(self, equation=replace(self.equation, dependent=function))

    def with_condition(self, condition: Condition) -> "Problem":
        return replace(self, conditions=(*self.conditions, condition))

    def without_conditions(self) -> "Problem":
        return replace(self, conditions=(), ends=self.points, normalisation=None)

    def normalised_by(self, condition: Condition) -> "Problem":
        return replace(self, conditions=(*self.given_conditions, condition), normalisation=condition)

    def normalised_at_left(self) -> "Problem":
        """Fix the size of a homogeneous problem's solution by its lowest derivative that is open at the left end."""
        left = self.points[0]
        place = next((place for place in self.places if self.given(*place, left) is None), None)
        return self.normalised_by(Condition.setting(PointValue(*place, left), 1)) if place and is_finite(left) else self

    def unfolded(self, factor: tree.Node = _FRICTION) -> "Problem":
        """Add an unknown multiple of a term, which must come out as zero, so that one more condition can be imposed."""
        equation, term = self.equation, factor * Constant.parameter(UNFOLDING)
        if isinstance(equation, System):
            equation = replace(equation, rows=(equation.rows[0] + term, *equation.rows[1:])).subs({})
        else:
            equation = replace(equation, left=equation.left + term)
        return replace(self, equation=equation, auxiliary=(*self.auxiliary, UNFOLDING))

    def with_singular_ends(self) -> "Problem":
        """Where the conditions are too few to stand alone, end the interval at the equation's singular points."""
        if self.integrals and len(self.points) < 2:
            return self._with_ends_for_integrals()
        points, is_short = self.points, len(self.conditions) < self.form.size + len(self.unknowns)
        if len(points) > 1 or (points and (not is_short or any(c.is_asymptotic for c in self.conditions))):
            return self
        if points and is_finite(points[0]) and self.is_singular_at(points[0]) and not self.unknowns:
            return self
        if not (singular := self._singular_points()) and not points:
            raise InputError('give conditions, as in --given "y(0)=1, y(oo)=0"')
        return replace(self, ends=tuple(singular[: 2 - len(points)]))

    def _singular_points(self) -> list[Constant]:
        """Return those that no condition names, the likeliest ends first."""
        likely = dict.fromkeys((*_LIKELY_ENDS, *roots_of_divisors(self.form.rates)))
        return [end for end in likely if end not in self.points and self.without_conditions().is_singular_at(end)]

    def _with_ends_for_integrals(self) -> "Problem":
        ends = (*self.points, *self.without_integrals._singular_points())
        if len(ends) < 2:
            x = self.equation.independent
            raise InputError(f"the integral needs an interval: write integral(..., {x}, 0, 1), or give --interval")
        return replace(self, ends=in_order(ends[:2]))._spanned()

    @cached_property
    def interval(self) -> tuple[Constant, Constant]:
        """The ends of a problem that has no infinite one."""
        left, *_, right = filter(is_finite, self.points)
        return left, right

    @cached_property
    def half_width(self) -> Constant:
        return (self.interval[1] - self.interval[0]) / 2

    def to_t(self, x: Any) -> Constant:
        """Map the interval to [-1, 1]."""
        return (x - self.interval[0]) / self.half_width - 1

    def to_x(self, t: Constant) -> Constant:
        return self.interval[0] + (t + 1) * self.half_width

    def balls_at(self, ts: Iterable[arb]) -> list[arb]:
        """Return the x for some balls t."""
        middle, half_width = ball_of(self.to_x(ZERO)), ball_of(self.half_width)
        return [middle + half_width * t for t in ts]

    @cached_property
    def form(self) -> FirstOrder:
        """The equation as a system of first order."""
        form = first_order(self.equation, (*self.unknowns, *self.symbols))
        if not form.size:
            raise InputError("no derivative is left in the equation")
        if form.size > Tolerances.max_order:
            raise LimitError(f"the orders add up to more than the limit of {Tolerances.max_order}")
        form = _with_integrals(form, self.integrands) if self.integrals else form
        return with_jumps(form, self.equation.jumps, bump_width(self.points)) if self.equation.jumps else form

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """The function and the order of each entry of the state, but for the integrals, which come last."""
        return self.form.places[: self.form.size - len(self.integrals)]

    @cached_property
    def stepper(self) -> Stepper:
        if not (self.is_initial and self.equation.jumps and is_finite(start := self.points[0])) or start.parameters:
            return Stepper(self.form)
        side = side_of_start(self.as_typed.equation, self.as_typed.points[0])
        return Stepper(self.form, (start, -side if self.scaling.is_reflection else side))

    @cached_property
    def smooth(self) -> Stepper:
        """Its `form` and `program` are those that continuation follows in doubles, which can pass no jump."""
        form = smoothed(self.form, Tolerances.branch_ramp_slopes) if self.stepper.switches else self.form
        return self.stepper if form == self.form else Stepper(form)

    def program_at(self, point: Point, x: arb, entries: Sequence[arb]) -> Program:
        """Return the rates on the right of a point; at the right end, on its left."""
        return self.stepper.program_beside(x, entries, -1 if point in self.points[1:][-1:] else 1)

    @property
    def trees(self) -> list[tree.Node]:
        """All the expressions in it."""
        jumps = self.equation.jumps.trees if self.equation.jumps else []
        return [*self.equation.residuals, *jumps, *self.integrands, *(condition.node for condition in self.conditions)]

    @cached_property
    def _numbers(self) -> set[Constant]:
        values = (node.constant for root in self.trees for node in root.walk() if isinstance(node, tree.Value))
        return {*values, *filter(is_finite, self.points)}

    @cached_property
    def sizes(self) -> list[float]:
        """log10 of each number in it, and of each factor of an unknown."""
        parts = (part for number in self._numbers for part in summands(number))
        return [size for part in parts if math.isfinite(size := size_of(part))]

    @cached_property
    def depth(self) -> float:
        """The bits to which its numbers are written, with a margin: what is finer can hardly matter to it."""
        heights = (tree.spread_of(tree.Value(number)) for number in self._numbers)
        terms = (
            Constant.of_summands([term]) for number in self._numbers for term in number.as_fraction()[0].summands()
        )
        sizes = filter(math.isfinite, [*self.sizes, *map(size_of, terms)])
        bits = max([0, *heights, *(abs(size) * math.log2(10) for size in sizes)])
        return min(bits + Tolerances.depth_margin, Tolerances.max_depth)

    @cached_property
    def _jets(self) -> dict[tuple[int, int, Sides], Program]:
        return {}

    def derivative(
        self, function: int, order: int, x: arb, state: Sequence[arb], values: Values, sides: Sides = ()
    ) -> arb:
        """Return any derivative of a function, from the state at x. The `sides` of the switches may be known."""
        if order < self.form.orders[function]:
            return state[self.form.firsts[function] + order]
        if order > self.form.orders[function] + 1 > 1:  # its formula would grow exponentially
            return self._by_series(function, order, x, self.entries(state, values), sides)
        if (key := (function, order, sides)) not in self._jets:
            form = self.stepper.form_on(sides) if sides else self.form
            self._jets[key] = Program([form.jet(function, order)], self.form.size)
        return self._jets[key].balls(x, self.entries(state, values))[0]

    def _by_series(self, function: int, order: int, x: arb, entries: Sequence[arb], sides: Sides) -> arb:
        """The error comes from moving each entry by its radius in turn."""
        middles, place = [value.mid() for value in entries], self.form.firsts[function]
        moved = ([*middles[:k], middles[k] + value.rad(), *middles[k + 1 :]] for k, value in enumerate(entries))
        starts = [middles, *(start for start, value in zip(moved, entries) if not value.is_exact())]
        try:
            program = self.stepper.program_on(sides) if sides else self.stepper.program_beside(x, middles, 1)
            found = [coefficients(program, x, at, 1, order + 1, ctx.prec)[place][order] for at in starts]
        except PrecisionError:
            return arb.nan()
        return sum((arb(0, abs(other - found[0])) for other in found[1:]), found[0]) * math.factorial(order)

    def entries(self, state: Sequence[arb], values: Values) -> list[arb]:
        return [*state, *(values[name] for name in self.unknowns)]

    @cached_property
    def is_linear(self) -> bool:
        """Whether the first-order form and the conditions are linear in the functions."""
        return self.form.is_linear and all(is_linear_in_leaves(condition.node) for condition in self.conditions)

    @cached_property
    def is_homogeneous(self) -> bool:
        """Whether every multiple of a solution is one."""
        state = [tree.Unknown(0, k) for k in range(self.form.size)]
        rates_vanish = self.is_linear and all(vanishes_with(rate, state) for rate in self.form.rates)
        return rates_vanish and all(vanishes_with(c.node, leaves_of(c.node)) for c in self.conditions)

    @property
    def has_simple_levels(self) -> bool:
        """Whether no eigenvalue can be multiple: the orders add up to two, and the conditions are separated."""
        return self.form.size == 2 and all(len(condition.points) <= 1 for condition in self.conditions)

    def is_singular_at(self, point: Point) -> bool:
        """Tell whether a rate is not analytic at a point, given the conditions there. What is open is taken generic."""
        with working_precision(128):
            values = {name: arb(k + 7).log() for k, name in enumerate(self.unknowns)}
            x = ball_of(point, values) if is_finite(point) else arb(29).sqrt() * (-1 if point == "-oo" else 1)
            state = []
            for k, place in enumerate(self.form.places):
                target = self.given(*place, point)
                state.append(arb(k + 11).sqrt() / 9 if target is None else evaluate(target, [x], [], values)[0])
            if not all(value.is_finite() for value in state):  # a condition puts a pole there
                return True
            program = self.program_at(point, x, self.entries(state, values))
            found = program.all_balls(x, self.entries(state, values))
            # A root of a negative number is the fault of the generic values, and a root of zero is not.
            undefined = (operation for operation, value in zip(program.operations, found) if not value.is_finite())
            inputs = (found[inputs[-1]] for kind, inputs, *_ in undefined if kind in ("quotient", "function"))
            return any(value.is_finite() and value.contains(0) for value in inputs)


def is_linear_in_leaves(node: tree.Node) -> bool:
    return not any(leaves_of(tree.partial(node, leaf)) for leaf in leaves_of(node))


def vanishes_with(node: tree.Node, leaves: Iterable[tree.Node]) -> bool:
    return tree.rewrite(node, leaves=dict.fromkeys(leaves, tree.number(0))) == tree.number(0)


def _with_integrals(form: FirstOrder, integrands: Sequence[tree.Node]) -> FirstOrder:
    """Return a form with one more entry for each integral. The unknown constants move up, to stay last."""
    names = {name: entry(form.size + k) for k, name in enumerate(form.unknowns)}
    jets: dict[Any, tree.Node] = {at: form.jet(at.index, at.order) for node in integrands for at in leaves_of(node)}
    slopes = [with_leaves(tree.rewrite(node, leaves=jets), dict(names)) for node in integrands]
    moved: dict[Any, tree.Node] = {leaf: entry(leaf.index + len(slopes)) for leaf in names.values()}
    highest, constraints = (
        tuple(tree.rewrite(node, leaves=moved) for node in nodes)
        for nodes in ((*form.highest, *slopes), form.constraints)
    )
    return FirstOrder((*form.orders, *[1] * len(slopes)), highest, constraints, form.unknowns)


def _check_interval(problem: Problem) -> None:
    if not problem.ends:
        return
    left, right = problem.ends
    if [point for point in problem.points if point in problem.ends] != [left, right]:
        raise InputError(f"the interval must run from a smaller number to a larger, not from {left} to {right}")
    for point in (problem.points[0], problem.points[-1]):
        if point not in problem.ends:
            raise InputError(f"a condition is given at {point}, outside the interval from {left} to {right}")


def _check_consistent(problem: Problem) -> None:
    for condition in (c for c in problem.conditions if c.target is not None and not c.is_asymptotic):
        other = problem.given(*condition.arguments[0])
        difference = other and other != condition.target and other - condition.target
        if isinstance(difference, tree.Value) and not (difference.constant.parameters or vanishes(difference.constant)):
            raise InputError("the conditions contradict each other")


def _check_real(problem: Problem) -> None:
    generic = dict.fromkeys(problem.unknowns, fmpq(7, 11))
    for constant in (node.constant for root in problem.trees for node in root.walk() if isinstance(node, tree.Value)):
        # With a parameter in it, a root or a logarithm may be real at the value that matters.
        is_decided = not constant.parameters or any(atom.kind == "i" for atom in constant.atoms)
        if is_decided and constant.rational is None and not decisive_ball(constant, generic).imag.contains(0):
            raise UnsupportedError(f"the problem must be real, but it holds {constant}")
