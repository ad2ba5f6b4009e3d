"""Conditions at a cut for a solution that decays both as a power and exponentially, as a monopole's does.

A plain cut leaves an error that falls only as a power, while the exponential mode keeps the steps short. So the
solution is made to meet its power series there, whose free constants become unknowns.
"""

from collections.abc import Sequence
from dataclasses import replace

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import EndSeries, series_to_match
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue
from tfsym.numerics.precision import working_precision


def exponential_modes(problem: Problem, x: arb, entries: Sequence[arb], is_growing: bool = False) -> int:
    """Count the modes of the linearised equation that decay, or grow, exponentially outwards from x."""
    rates = problem.stepper.modes(x, entries).real * float(x if is_growing else -x)
    return int((rates > Tolerances.least_exponential_rate).sum())


def with_tails(layout: Layout) -> Layout:
    for end in layout.truncated:
        changed = _with_tail(layout, end)
        layout = changed if changed.shortfall == layout.shortfall else layout
    return layout


def _with_tail(layout: Layout, end: End) -> Layout:
    problem, own = layout.problem, layout.problem.without_integrals
    at_end = [c for c in layout.imposed if end.point in c.points and not problem.holds_integral(c)]
    if any(condition.target is None or condition.is_asymptotic for condition in at_end):
        return layout
    places = [condition.arguments[0][:2] for condition in at_end]
    for series in series_to_match(problem, end.side):
        is_slow = any(holds(series, place, name) for place in places for name in series.constants)
        if is_slow and series.lacks_modes and _freedom(own, end, series) == own.form.size - len(at_end):
            for name in series.constants:
                places += [p for p in own.form.places if p not in places and holds(series, p, name)][:1]
            longer = series.for_bits(Tolerances.tail_bits)
            matches = (Condition.setting(PointValue(*place, end.point), formula(longer, *place)) for place in places)
            wider = replace(problem, auxiliary=(*problem.auxiliary, *(f"@{name}" for name in series.constants)))
            return replace(layout, problem=wider, imposed=(*(c for c in layout.imposed if c not in at_end), *matches))
    return layout


def formula(series: EndSeries, function: int, order: int) -> tree.Node:
    """Return a series as an expression in x. Each free constant is the auxiliary unknown with @ before its name."""
    s, hidden = series.variable, {name: Constant.parameter(f"@{name}") for name in series.constants}
    terms = (
        tree.power(s, tree.Value(exponent)) * tree.power(tree.call("log", s), tree.number(log)) * coefficient
        for exponent, log, coefficient in series.derivative(function, order).raw_terms
    )
    return tree.rewrite(tree.add(*terms), hidden)


def holds(series: EndSeries, place: tuple[int, int], name: str) -> bool:
    return any(name in term.coefficient.parameters for term in series.derivative(*place).raw_terms)


def _freedom(problem: Problem, end: End, series: EndSeries) -> int:
    """Count the constants of the series, and the exponentials that decay."""
    with working_precision(64):
        x, values = arb(Tolerances.far * end.outward), dict.fromkeys(problem.unknowns + series.constants, arb(1))
        entries = problem.entries(series.state(problem.form.places, x, values), values)
        return series.freedom + exponential_modes(problem, x, entries)
