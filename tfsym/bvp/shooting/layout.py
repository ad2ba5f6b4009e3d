"""How a problem is closed: a series or a cut at each end, and as many equations as there are unknowns.

An infinite end is cut off, and its conditions are imposed at the cut, unless a power series carries all of its
free constants. The error of a cut dies out with the modes that it excites, so it is moved out until nothing changes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from flint import arb

from tfsym.algebra.constant import ZERO
from tfsym.bvp.shooting.ends import EndSeries, is_exponential, position, series_at, settled_by_series
from tfsym.bvp.shooting.problem import GeneralProblem, Values
from tfsym.bvp.shooting.tails import FAR, exponential_modes, with_tail
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.ode import Point, PointValue, Relation
from tfsym.errors import InputError, UnsupportedError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision


@dataclass(frozen=True, eq=False)
class Layout:
    problem: GeneralProblem
    series: tuple[EndSeries | None, EndSeries | None]
    imposed: tuple[Relation, ...]
    spare: tuple[Relation, ...] = ()  # left over, and checked afterwards

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The unknown constants, those of the series last."""
        return (*self.problem.unknowns, *(name for end in self.series if end for name in end.constants))

    @property
    def shortfall(self) -> int:
        """How many more conditions would fix the solution."""
        size, constraints = self.problem.form.size, 0 if any(self.series) else len(self.problem.form.constraints)
        return size + len(self.names) - len(self.imposed) - constraints - size * sum(map(bool, self.series))

    def is_cut(self, side: int) -> bool:
        return isinstance(self.problem.points[-side], str) and self.series[side] is None

    @property
    def has_cut(self) -> bool:
        return self.is_cut(0) or self.is_cut(1)

    @property
    def least_lobe(self) -> float | None:
        """Past second order a tail may oscillate for ever, so only lobes of this share of the peak count for zeros."""
        is_mode = self.problem.is_homogeneous or self.problem.normalisation is not None
        return 0.1 if is_mode and self.has_cut and max(self.problem.form.orders) > 2 else None

    def for_bits(self, bits: int) -> "Layout":
        left, right = (end and end.for_bits(bits) for end in self.series)
        return replace(self, series=(left, right))

    def anchors(self, values: Values) -> list[arb]:
        """Return the places from which the two ends' gaps are measured."""
        finite = [position(point, values) for point in self.problem.points if not isinstance(point, str)] or [arb(0)]
        return [finite[0], finite[-1]]

    def stations(self, values: Values, gaps: Sequence[arb]) -> list[arb]:
        """Return where each point's state is taken: a gap inside a singular end, or a gap out towards infinity."""
        points, anchors = self.problem.points, self.anchors(values)
        found = [arb(0) if isinstance(point, str) else position(point, values) for point in points]
        for side, inward in ((0, 1), (1, -1)):
            if isinstance(points[-side], str) and (len(points) > 1 or points[0] == ("-oo", "oo")[side]):
                found[-side] = (anchors[side] - inward * gaps[side]).mid()
            elif self.series[side]:
                found[-side] = (anchors[side] + inward * gaps[side]).mid()
        return found

    def series_at(self, point: Point) -> EndSeries | None:
        return next((end for end in self.series if end and end.point == point), None)

    @cached_property
    def _constraints(self) -> Program:
        return Program(() if any(self.series) else self.problem.form.constraints, self.problem.form.size)

    def defect(self, relation: Relation, xs: Sequence[arb], states: Sequence[Sequence[arb]], values: Values) -> arb:
        problem, columns, x = self.problem, [], arb(0)
        for function, order, point in relation.readings:
            x, state = xs[at := problem.points.index(point)], states[at]
            if end := self.series_at(point):
                limit = end.limit(function, order)
                columns.append([arb.nan() if limit is None else ball_of(limit, values).real])
            else:
                columns.append([problem.derivative(function, order, x, state, values)])
        value = evaluate(relation.node, [x], columns, values)[0]
        return value if isinstance(value, arb) else arb.nan()

    def mismatch(self, side: int, x: arb, values: Values) -> list[arb]:
        """Return the state that an end's series gives, which the solution must have."""
        end = self.series[side]
        return end.state(self.problem.form.places, x, values) if end else []

    def conditions(self, xs: Sequence[arb], states: Sequence[Sequence[arb]], values: Values) -> list[arb]:
        """Return what must vanish apart from the match with the series, given the state at each station."""
        rows = [self.defect(relation, xs, states, values) for relation in self.imposed]
        return rows + self._constraints.balls(xs[0], self.problem.entries(states[0], values))

    def _far_form(self, reading: PointValue) -> tree.Node | None:
        if (given := self.problem.given(*reading)) is None:
            return None
        return next((r.target for r in self.imposed if r.readings == (reading,) and r.is_asymptotic), given)

    def beyond(self, side: int, x: arb, edge: arb, state: Sequence[arb], values: Values) -> list[arb]:
        """Continue a solution past the state at its edge: by the end's series, or as the conditions there suggest."""
        problem, form = self.problem, self.problem.form
        if self.series[side]:
            return self.mismatch(side, x, values)
        point, found = problem.points[-side], []
        for function, order in enumerate(form.orders):
            own = list(state[form.firsts[function] :][:order])
            targets = (self._far_form(PointValue(function, k, point)) for k in range(order))
            held, target = next(((k, each) for k, each in enumerate(targets) if each is not None), (0, None))
            if target is None:
                is_rising = order > 1 and abs(own[1] * edge) > abs(own[0]) / 4
                held = int(is_rising)
            jets = [own[held]] if order else []
            while target is not None and len(jets) <= order - held:
                jets.append(evaluate(target, [x], [], values)[0].real)
                target = tree.derivative(target)
            jets = jets[1:] or jets + [arb(0)] * (order - held - 1)
            taylor = [*own[:held], *jets[:1]]
            lower = [
                sum((v * (x - edge) ** n / arb.fac_ui(n) for n, v in enumerate(taylor[k:])), arb(0))
                for k in range(held)
            ]
            found += [*lower, *jets]
        return [value.mid() for value in found]


def _at_cut(problem: GeneralProblem, relation: Relation) -> Relation:
    """Return the form in which a condition at infinity is imposed at a cut."""
    (function, order, point), target = relation.readings[0], relation.target
    if target is None or not isinstance(point, str) or order + 1 >= problem.form.orders[function]:
        return relation
    steeper = Relation.setting(PointValue(function, order + 1, point), tree.derivative(target))
    if relation.is_asymptotic:
        with working_precision(64):
            far, known = arb(10**6) * (1 if point == "oo" else -1), dict.fromkeys(problem.unknowns, arb(1))
            near, farther = evaluate(target, [far, 2 * far], [], known)
        return steeper if abs(farther) > 1.9 * abs(near) else relation  # y ~ x leaves a shift open
    return steeper if problem.is_singular_at(point) and problem.given(function, order + 1, point) is None else relation


def _layout(problem: GeneralProblem, series: tuple[EndSeries | None, EndSeries | None]) -> Layout:
    used = [relation for end in series if end for relation in settled_by_series(problem, end.point)]
    own = [relation for relation in problem.relations if relation not in used]
    layout = Layout(problem, series, tuple(dict.fromkeys(_at_cut(problem, relation) for relation in own)))
    for relation in (each for each in own if each.is_asymptotic and each.target is not None):
        (function, order, point), target = relation.readings[0], relation.target
        while target is not None and layout.shortfall > 0 and order < problem.form.orders[function]:
            more = (
                relation
                if order == relation.readings[0].order
                else Relation.setting(PointValue(function, order, point), target)
            )
            layout = replace(layout, imposed=tuple(dict.fromkeys((*layout.imposed, more))))
            order, target = order + 1, tree.derivative(target)
    return layout


def _modes_at_limit(problem: GeneralProblem, side: int, is_growing: bool) -> int:
    """Count the exponential modes about the limit at an infinite end; none if the conditions do not give it."""
    limits = [problem.given(function, 0, problem.points[-side]) for function, _ in problem.form.places]
    if not all(limit is not None and limit.is_constant for limit in limits):
        return 0
    with working_precision(64):
        x, values = arb(FAR if side else -FAR), dict.fromkeys(problem.unknowns, arb(1))
        state = [
            arb(0) if order or limit is None else evaluate(limit, [x], [], values)[0]
            for limit, (_, order) in zip(limits, problem.form.places)
        ]
        return exponential_modes(problem, x, problem.entries(state, values), is_growing)


def _with_implied(layout: Layout, missing: int) -> Layout:
    """A limit at infinity rules out every mode that grows, so its derivatives may be set to zero up to that count."""
    problem = layout.problem
    for side in filter(layout.is_cut, (0, 1) if len(problem.unknowns) == missing else ()):
        point, growing = problem.points[-side], _modes_at_limit(problem, side, True)
        for function, order in sorted(problem.form.places, key=lambda place: place[1]):
            is_short = layout.shortfall > missing and sum(point in each.points for each in layout.imposed) < growing
            if is_short and problem.given(function, order, point) is None:
                more = Relation.setting(PointValue(function, order, point), tree.number(0))
                layout = replace(layout, imposed=(*layout.imposed, more))
    return layout


def _idle(layout: Layout) -> list[Relation]:
    """Return the conditions at a limit that draws in all that is near it."""
    problem = layout.problem
    sides = (side for side in (0, 1) if layout.is_cut(side) and not problem.unknowns)
    points = [problem.points[-side] for side in sides if _modes_at_limit(problem, side, False) == problem.form.size]
    return [relation for point in points for relation in layout.imposed if relation.points == {point}]


def _with_tails(layout: Layout) -> Layout:
    for side in filter(layout.is_cut, (0, 1)):
        if found := with_tail(layout.problem, layout.imposed, side):
            changed = replace(layout, problem=found[0], imposed=found[1])
            layout = changed if changed.shortfall == layout.shortfall else layout
    return layout


def _without_surplus(layout: Layout) -> Layout:
    """Set conditions aside, first those on derivatives at infinity, which mostly follow from the others."""
    problem = layout.problem

    def rank(relation: Relation) -> tuple[bool, int]:
        return any(isinstance(p, str) for p in relation.points), max(r.order for r in relation.readings)

    while layout.shortfall < 0 and layout.imposed:
        relation = max((idle := _idle(layout)) or reversed(layout.imposed), key=rank)
        if (
            not idle
            and layout.is_cut(0)
            and layout.is_cut(1)
            and len(problem.points) > 2
            and not rank(relation)[1]
            and not any(n[0] == "@" for n in problem.unknowns)
        ):
            layout = replace(layout, problem=(problem := problem.with_drag()))
            continue
        kept = tuple(each for each in layout.imposed if each is not relation)
        layout = replace(layout, imposed=kept, spare=(*layout.spare, relation))
    return layout


def _choices(problem: GeneralProblem, side: int) -> list[EndSeries | None]:
    point = problem.points[-side]
    if problem.is_initial and side:
        return [None]
    if isinstance(point, str):
        is_given = any(each.points == {point} and each.is_asymptotic for each in problem.relations)
        found = [] if is_given and len(problem.equation.names) > 1 else series_at(problem, side)
        usable = [end for end in found if end.constants and not end.lacks_modes]
        # Where all decays exponentially, a cut does as well and has no exponents to resolve.
        return sorted([*usable, None], key=lambda end: end is not None and is_exponential(end.variable))
    if not problem.is_singular_at(point):
        return [None]
    if found := series_at(problem, side):
        if not any(point in each.points for each in problem.relations) and (smooth := found[0].smooth()):
            found = [smooth, found[0]]
        most = max(len(end.constants) for end in found)
        return [replace(end, is_special=len(end.constants) < most) for end in found]
    if any(each.is_asymptotic and each.points == {point} for each in problem.relations):
        raise UnsupportedError(
            f"no real series at {point} opens as the condition says; `expand` lists the ways in which one can"
        )
    example = f"{problem.equation.dependent}({point}) ~ 1/{problem.equation.independent}"
    raise UnsupportedError(
        f"the equation is singular at {point}, and no real, finite series there meets the conditions; if the solution"
        f" is not finite, say how it opens, as in {example}"
    )


def layouts(problem: GeneralProblem, missing: int = 0) -> list[Layout]:
    """Return the ways to close a problem, the likeliest first; `missing` conditions are yet to be added."""
    pairs = product(_choices(problem, 0), _choices(problem, 1))
    found = [_layout(problem, (left, right)) for left, right in pairs]
    if not any(layout.shortfall == missing for layout in found):
        found = [_with_implied(layout, missing) for layout in found]
    if fitting := [layout for layout in found if layout.shortfall == missing]:
        return list(map(_with_tails, fitting))
    general = max(found, key=lambda layout: layout.shortfall)
    for end in filter(None, general.series if general.shortfall < missing else ()):
        if end.lacks_modes and not isinstance(end.point, str):
            raise UnsupportedError(
                f"{end.point} is an irregular singular point, where solutions vanish faster than any power; change the"
                " variable to put it at infinity, or impose the condition a little inside it, where they are negligible"
            )
    if general.shortfall < missing and (trimmed := _without_surplus(general)).shortfall == 0 == missing:
        return [trimmed]
    if general.shortfall < missing:
        if (
            missing
            and (eased := _without_surplus(replace(general, imposed=(_ONE_MORE, *general.imposed)))).shortfall == 0
        ):
            return [replace(eased, imposed=tuple(each for each in eased.imposed if each is not _ONE_MORE))]
        raise InputError("there are more conditions than the equation can meet")
    count = min(layout.shortfall for layout in found if layout.shortfall > missing) - missing
    loose = f", or a value for {' or '.join(problem.unknowns)} (--set)" if problem.unknowns else ""
    more = f"{count} more condition{'s' if count > 1 else ''}"
    raise InputError(f"the conditions are too few, so the solutions form a family: give {more}{loose}")


_ONE_MORE = Relation(tree.Unknown(0), (PointValue(0, -1, ZERO),))  # stands for the normalisation, and ranks last
