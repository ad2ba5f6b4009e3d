"""The integrals of a problem at its singular and infinite ends: whether they converge, and what a cut leaves out."""

from collections.abc import Sequence
from dataclasses import replace

from tfsym.algebra.constant import ZERO
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import EndSeries, is_exponential, series_at, series_to_match, with_integrals
from tfsym.bvp.boundary.tails import formula, holds
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.errors import InputError, UnsupportedError
from tfsym.local.terms import RawTerm


def _reaching(problem: Problem, point: Point) -> list[int]:
    """Return the numbers of the integrals that have a point as a limit."""
    return [j for j, integral in problem.numbered_integrals.items() if point in (integral.start, integral.end)]


def _growing(series: EndSeries, problem: Problem, side: int) -> list[RawTerm]:
    return [term for j in _reaching(problem, problem.points[-side]) for term in series.derivative(j, 0).growing]


def divergence(problem: Problem, side: int, advice: str = "") -> InputError:
    point = problem.scaling.user_point(problem.points[-side])
    return InputError(f"an integral diverges at {point}, on the solutions that meet the conditions there{advice}")


def integrable(candidates: Sequence[EndSeries], problem: Problem, side: int) -> list[EndSeries]:
    """Return the series on which the integrals converge, with theirs added. A finite end must be left with one."""
    extended = list(filter(None, (with_integrals(series, problem, side) for series in candidates)))
    found = [series for series in extended if not _growing(series, problem, side)]
    if found or not is_finite(point := problem.points[-side]):
        return found
    if not extended:
        raise UnsupportedError(f"no series of an integrand was found at {problem.scaling.user_point(point)}")
    is_open = any(term.coefficient.parameters for series in extended for term in _growing(series, problem, side))
    raise divergence(problem, side, "; if the solution is to vanish there, say so" if is_open else "")


def with_integral_tails(layout: Layout) -> Layout:
    """Add to each integral what lies past a cut, if that falls only as a power. The rest is left to the cut's place."""
    for end in (end for end in layout.truncated if _reaching(layout.problem, end.point)):
        if series := _series_past(layout.problem, end):
            layout = _with_tail(layout, end, series.for_bits(Tolerances.tail_bits))
    return layout


def _series_past(problem: Problem, end: End) -> EndSeries | None:
    """Return the power series that describes the solution past a cut. A wrong choice would show as the cut moves."""
    own = problem.without_integrals
    is_pinned = any(condition.points == {end.point} for condition in own.conditions)
    has_growth = len(own.equation.names) > 1 and any(c.is_asymptotic for c in own.conditions if end.point in c.points)
    candidates = series_at(own, end.side, signs=()) if has_growth else series_to_match(own, end.side)
    if not (candidates or is_pinned):  # the solution 0 is listed only if it is asked for
        decay = [Condition.setting(PointValue(j, 0, end.point), 0) for j in range(len(own.equation.names))]
        candidates = series_to_match(replace(own, conditions=(*own.conditions, *decay)), end.side)
    extended = [with_integrals(series, problem, end.side) for series in candidates]
    growths = [series and _growing(series, problem, end.side) for series in extended]
    if is_pinned and growths and all(terms and not terms[0].coefficient.parameters for terms in growths):
        raise divergence(problem, end.side)
    finite = (series for series, terms in zip(extended, growths) if series and not terms)
    # With an unknown in an exponent, the formula of a tail would give a divergent integral a value.
    plain = (
        series for series in finite if not any(t.exponent.parameters for p in series.primitives for t in p.raw_terms)
    )
    return next((series for series in plain if not is_exponential(series.variable)), None)


def _with_tail(layout: Layout, end: End, series: EndSeries) -> Layout:
    """A free constant of the tail becomes an unknown, which the state at the cut fixes."""
    problem, constant_terms = layout.problem, {name: ZERO for name, _ in series.integrands}
    tails = {j: tree.rewrite(formula(series, j, 0), constant_terms) for j in _reaching(problem, end.point)}
    held = frozenset().union(*map(tree.parameters_of, tails.values())).difference(problem.auxiliary)
    names = [name for name in series.constants if f"@{name}" in held]
    names = [name for name in series.constants if names and f"@{name}" not in problem.auxiliary]
    places = [c.arguments[0][:2] for c in layout.imposed if c.points == {end.point}]
    matches = []
    for name in names:
        if not (free := [place for place in problem.places if place not in places and holds(series, place, name)]):
            return layout
        places.append(free[0])
        matches.append(Condition.setting(PointValue(*free[0], end.point), formula(series, *free[0])))

    def completed(condition: Condition) -> Condition:
        ends = ((tree.Unknown(k), at) for k, at in enumerate(condition.arguments) if at.point == end.point)
        leaves: dict[tree.Node, tree.Node] = {
            leaf: leaf - tails[at.function] for leaf, at in ends if at.function in tails
        }
        has_one_cut = not {"oo", "-oo"} <= condition.points  # its x is that cut
        return (
            replace(condition, node=tree.rewrite(condition.node, leaves=leaves))
            if leaves and has_one_cut
            else condition
        )

    wider = replace(problem, auxiliary=(*problem.auxiliary, *(f"@{name}" for name in names)))
    return replace(layout, problem=wider, imposed=(*map(completed, layout.imposed), *matches))
