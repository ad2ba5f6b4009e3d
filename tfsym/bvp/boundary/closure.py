"""Chooses the kind of each end, and the conditions to impose, until there are as many equations as unknowns."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from flint import arb

from tfsym.bvp.boundary.ends import End, end_at
from tfsym.bvp.boundary.integrals import divergence, integrable, with_integral_tails
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.principal import with_open_cuts, with_principal
from tfsym.bvp.boundary.recessive import RecessiveEnd, oscillates_at
from tfsym.bvp.boundary.series import EndSeries, is_exponential, series_at, series_to_match, settled_by_series
from tfsym.bvp.boundary.tails import exponential_modes, with_tails
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import InputError, UnsupportedError
from tfsym.numerics.precision import working_precision

_OSCILLATORY = (
    "the solutions oscillate without end towards {}, so no condition there singles one out, and an eigenproblem has no"
    " lowest level; impose a condition a little inside"
)


def layouts(problem: Problem, missing: int = 0) -> list[Layout]:
    """Return the ways to close a problem, the likeliest first; `missing` conditions are yet to be added."""
    return list(map(with_integral_tails, _closed(problem, missing)))


def _closed(problem: Problem, missing: int) -> list[Layout]:
    found = [_layout(problem, ends) for ends in product(_possible_ends(problem, 0), _possible_ends(problem, 1))]
    if not any(layout.shortfall == missing for layout in found):
        found = [_with_implied(layout, missing) for layout in found]
    is_short = bool(missing) and all(layout.shortfall > missing for layout in found)
    if is_short and (closed := [one for one in map(with_open_cuts, found) if one.shortfall == missing]):
        return closed
    if fitting := [layout for layout in found if layout.shortfall == missing]:
        return list(map(with_tails, fitting))
    general = max(found, key=lambda layout: layout.shortfall)
    if general.shortfall > missing:
        count = min(layout.shortfall for layout in found if layout.shortfall > missing) - missing
        loose = f", or a value for {' or '.join(problem.unknowns)} (--set)" if problem.unknowns else ""
        more = f"{count} more condition{'s' if count > 1 else ''}"
        raise InputError(f"the conditions are too few, so the solutions form a family: give {more}{loose}")
    for point, series in general.series.items():
        if series.lacks_modes and is_finite(point):
            if oscillates_at(problem.without_integrals, int(point != problem.points[0])):
                raise UnsupportedError(_OSCILLATORY.format(problem.scaling.user_point(point)))
            raise UnsupportedError(
                f"{problem.scaling.user_point(point)} is an irregular singular point, where solutions vanish faster"
                " than any power; change the variable to put it at infinity, or impose the condition a little inside"
                " it, where they are negligible"
            )
    for layout in (layout for layout in found if layout.shortfall == general.shortfall):
        if (trimmed := _without_surplus(layout, missing)).shortfall == missing:
            return [trimmed]
    raise InputError("no solution was found: there are more conditions than the equation leaves constants for")


def with_conditions_of(problem: Problem, mode: Layout, added: Mapping[Condition, Condition]) -> Layout:
    """Return the layout of a mode with a problem's integrals in place of its own size.

    `added` gives what is to stand for each other condition that the problem lacks.
    """
    conditions = (*problem.conditions, *added.values())
    whole = replace(
        mode.problem, conditions=conditions, ends=problem.ends, integrals=problem.integrals, normalisation=None
    )
    ends, settled = list(mode.ends), list[Condition]()
    for end in mode.ends:
        if end.series:
            if not (found := integrable([end.series], problem, end.side)):
                raise divergence(problem, end.side)
            ends[end.side] = end_at(end.side, end.point, found[0])
        elif not end.is_infinite and (other := _possible_ends(problem, end.side)[0]).series:  # an integrand is singular
            ends[end.side] = other
            settled += settled_by_series(problem, end.point)
    dropped = [mode.problem.normalisation, *settled, *filter(mode.problem.holds_integral, mode.problem.conditions)]
    imposed = [*(added.get(c, c) for c in mode.imposed if c not in dropped), *filter(whole.holds_integral, conditions)]
    return with_integral_tails(Layout(whole, (ends[0], ends[1]), tuple(imposed), mode.surplus))


def stored_end(problem: Problem, side: int, series: EndSeries | None) -> End:
    """Return the end of a solved problem, from the series that it was matched to, if any."""
    point = problem.points[-side]
    is_cut = series is None and is_finite(point) and not problem.is_initial and problem.is_singular_at(point)
    return (is_cut and RecessiveEnd.of(problem, side, series_at(problem, side))) or end_at(side, point, series)


def _possible_ends(problem: Problem, side: int) -> list[End]:
    point = problem.points[-side]
    plain = end_at(side, point, None)
    has_asymptote = any(c.is_asymptotic and c.points == {point} for c in problem.conditions)
    if plain.is_infinite:
        found = [] if has_asymptote and len(problem.equation.names) > 1 else series_to_match(problem, side)
        whole = [series for series in found if series.constants and not series.lacks_modes]
        usable = [end_at(side, point, series) for series in integrable(whole, problem, side)]
        # Where all decays exponentially, a cut does as well and has no exponents to resolve.
        return sorted([*usable, plain], key=lambda end: bool(end.series and is_exponential(end.series.variable)))
    if (problem.is_initial and side) or not problem.is_singular_at(point):
        return [plain]
    found = series_at(problem, side)
    if recessive := RecessiveEnd.of(problem, side, found):
        return [recessive, *(end_at(side, point, series) for series in found if not series.constants)]
    if found := with_principal(problem, side, found):
        if not any(point in condition.points for condition in problem.conditions) and (smooth := found[0].smooth()):
            found = [smooth, found[0]]
        most = max(len(series.constants) for series in found)
        found = [replace(series, is_special=series.is_special or len(series.constants) < most) for series in found]
        return [end_at(side, point, series) for series in integrable(found, problem, side)]
    point = problem.scaling.user_point(point)
    if oscillates_at(problem.without_integrals, side) and not has_asymptote:
        raise UnsupportedError(_OSCILLATORY.format(point))
    if has_asymptote:
        raise UnsupportedError(
            f"no real series was found at {point} that opens as the condition says; `expand` lists the ways in which"
            " one can"
        )
    example = f"{problem.equation.dependent}({point}) ~ 1/{problem.equation.independent}"
    raise UnsupportedError(
        f"the equation is singular at {point}, and no real, finite series was found there that meets the conditions; if"
        f" the solution is not finite, say how it opens, as in {example}"
    )


def _layout(problem: Problem, ends: tuple[End, End]) -> Layout:
    """Impose what the series leave. While that is too little, an asymptote also gives the derivatives."""
    settled = [c for end in ends if end.series or end.is_recessive for c in settled_by_series(problem, end.point)]
    left = [condition for condition in problem.conditions if condition not in settled]
    at_walls = [end.condition for end in ends if isinstance(end, RecessiveEnd)]
    layout = Layout(problem, ends, tuple(dict.fromkeys([*at_walls, *(_at_cut(problem, c) for c in left)])))
    for condition in (condition for condition in left if condition.is_asymptotic):
        while layout.shortfall > 0 and condition.arguments[0][:2] in problem.form.places:
            layout = replace(layout, imposed=tuple(dict.fromkeys((*layout.imposed, condition))))
            condition = _differentiated(condition)
    return layout


def _differentiated(condition: Condition) -> Condition:
    assert condition.target is not None
    function, order, point = condition.arguments[0]
    return Condition.setting(PointValue(function, order + 1, point), tree.derivative(condition.target))


def _at_cut(problem: Problem, condition: Condition) -> Condition:
    """Return the form in which a condition at infinity is imposed at a cut."""
    (function, order, point), target = condition.arguments[0], condition.target
    if target is None or is_finite(point) or order + 1 >= problem.form.orders[function]:
        return condition
    if condition.is_asymptotic:
        with working_precision(64):
            far, known = arb(10**6) * (1 if point == "oo" else -1), dict.fromkeys(problem.unknowns, arb(1))
            near, farther = evaluate(target, [far, 2 * far], [], known)
        leaves_shift_open = abs(farther) > Tolerances.linear_growth * abs(near)
        return _differentiated(condition) if leaves_shift_open else condition
    is_singular_limit = problem.without_integrals.is_singular_at(point) and not problem.given(
        function, order + 1, point
    )
    return _differentiated(condition) if is_singular_limit else condition


def _modes_at_limit(problem: Problem, end: End, is_growing: bool) -> int:
    """Count the exponential modes about the limit at an infinite end; none if the conditions do not give it."""
    limits = [problem.given(function, 0, end.point) for function, _ in problem.form.places]
    if not all(limit is not None and limit.is_constant for limit in limits):
        return 0
    with working_precision(64):
        x, values = arb(Tolerances.far * end.outward), dict.fromkeys(problem.unknowns, arb(1))
        state = [
            arb(0) if order or limit is None else evaluate(limit, [x], [], values)[0]
            for limit, (_, order) in zip(limits, problem.form.places)
        ]
        return exponential_modes(problem, x, problem.entries(state, values), is_growing)


def _with_implied(layout: Layout, missing: int) -> Layout:
    """A limit at infinity rules out every mode that grows, so its derivatives may be set to zero up to that count."""
    problem = layout.problem.without_integrals
    for end in layout.truncated if len(problem.unknowns) == missing else ():
        growing = _modes_at_limit(problem, end, True)
        for function, order in sorted(problem.form.places, key=lambda place: place[1]):
            own = (condition for condition in layout.imposed if not layout.problem.holds_integral(condition))
            is_short = layout.shortfall > missing and sum(end.point in c.points for c in own) < growing
            if is_short and problem.given(function, order, end.point) is None:
                implied = Condition.setting(PointValue(function, order, end.point), 0)
                layout = replace(layout, imposed=(*layout.imposed, implied))
    return layout


def _at_attractors(layout: Layout) -> list[Condition]:
    """Return the conditions at an attracting equilibrium, which every nearby solution meets."""
    problem = layout.problem.without_integrals
    ends = () if problem.unknowns or layout.problem.auxiliary else layout.truncated
    points = [end.point for end in ends if _modes_at_limit(problem, end, False) == problem.form.size]
    own = [condition for condition in layout.imposed if not layout.problem.holds_integral(condition)]
    return [condition for point in points for condition in own if condition.points == {point}]


def _is_tangent(problem: Problem, condition: Condition) -> bool:
    """Tell whether it gives a value at a free point where that value is stationary, which cannot place the point.

    What is not given there is taken from the first point, as on a closed orbit.
    """
    free = [value for value in condition.arguments if is_finite(value.point) and value.point.parameters]
    if len(free) != 1 or problem.holds_integral(condition) or free[0][:2] not in problem.form.places:
        return False
    with working_precision(64):
        x, values, state = arb(3).sqrt(), dict.fromkeys(problem.unknowns, arb(2).sqrt()), list[arb]()
        for place in problem.form.places:
            given = problem.given(*place, free[0].point) or problem.given(*place, problem.points[0])
            state.append(evaluate(given, [x], [], values)[0] if given else arb(len(state) + 5).log())
        rate = problem.derivative(free[0].function, free[0].order + 1, x, state, values)
        return rate.is_finite() and rate.contains(0)


def _without_surplus(layout: Layout, missing: int) -> Layout:
    """Set conditions aside, first those on derivatives at infinity, which mostly follow from the others."""

    def rank(condition: Condition) -> tuple[bool, int]:
        if layout.problem.holds_integral(condition):
            return False, -2 if layout.problem.starts_integral(condition) else -1
        return not all(map(is_finite, condition.points)), max(argument.order for argument in condition.arguments)

    while layout.shortfall < missing and layout.imposed:
        problem, idle = layout.problem, _at_attractors(layout)
        tangent = [condition for condition in layout.imposed if _is_tangent(problem, condition)]
        condition = max(idle or tangent or reversed(layout.imposed), key=rank)
        is_pinned = len(problem.points) > 2 or bool(problem.integrals)
        is_pinned_orbit = len(layout.truncated) == 2 and is_pinned and not rank(condition)[1]
        # A conserved quantity makes one condition follow. A linear equation stays linear, and a limit is set aside.
        is_linear = problem.without_integrals.form.is_linear and not problem.unknowns
        if is_pinned_orbit and not (idle or problem.auxiliary or is_linear):
            layout = replace(layout, problem=problem.unfolded())
        else:
            kept = tuple(other for other in layout.imposed if other is not condition)
            layout = replace(layout, imposed=kept, surplus=(*layout.surplus, condition))
    return layout
