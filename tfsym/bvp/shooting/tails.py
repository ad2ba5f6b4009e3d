"""Conditions at a cut for a solution that decays both as a power and exponentially, as a monopole's does.

A plain cut leaves an error that falls only as a power, while the exponential mode keeps the steps short. So the
solution is made to meet its power series there, whose free constants become unknowns.
"""

from collections.abc import Sequence
from dataclasses import replace

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.shooting.ends import EndSeries, series_at
from tfsym.bvp.shooting.problem import GeneralProblem
from tfsym.equation import tree
from tfsym.equation.ode import PointValue, Relation
from tfsym.numerics.precision import working_precision

_EXPONENTIAL = 8  # a mode whose rate is over this over x is no power of x
FAR = 10**4
_BITS = 200  # sets the length of the series; more digits move the cut out


def exponential_modes(problem: GeneralProblem, x: arb, entries: Sequence[arb], is_growing: bool = False) -> int:
    """Count the modes of the linearised equation that decay, or grow, exponentially outwards from x."""
    return int((problem.stepper.modes(x, entries).real * float(x if is_growing else -x) > _EXPONENTIAL).sum())


def _formula(end: EndSeries, function: int, order: int) -> tree.Node:
    series = end.derivative(function, order)
    s, hidden = series.chart.definition, {name: Constant.parameter(f"@{name}") for name in end.constants}
    terms = (
        tree.power(s, tree.Value(exponent)) * tree.power(tree.call("log", s), tree.number(log)) * coefficient
        for exponent, log, coefficient in series.raw_terms
    )
    return tree.rewrite(tree.add(*terms), hidden)


def _holds(end: EndSeries, place: tuple[int, int], name: str) -> bool:
    return any(name in term.coefficient.parameters for term in end.derivative(*place).raw_terms)


def _is_determined(problem: GeneralProblem, end: EndSeries, count: int) -> bool:
    """Tell whether the series and the exponentials that decay have just the freedom that `count` conditions leave."""
    with working_precision(64):
        x, values = arb(FAR if end.point == "oo" else -FAR), dict.fromkeys(problem.unknowns + end.constants, arb(1))
        entries = problem.entries(end.state(problem.form.places, x, values), values)
        return len(end.constants) + exponential_modes(problem, x, entries) == problem.form.size - count


def with_tail(
    problem: GeneralProblem, imposed: Sequence[Relation], side: int
) -> tuple[GeneralProblem, tuple[Relation, ...]] | None:
    """Return the problem and its conditions with the series at a cut; None if the plain conditions will do."""
    point = problem.points[-side]
    own = [relation for relation in imposed if point in relation.points]
    if any(relation.target is None or relation.is_asymptotic for relation in own):
        return None
    places = [(relation.readings[0].function, relation.readings[0].order) for relation in own]
    for end in series_at(problem, side):
        is_slow = any(_holds(end, place, name) for place in places for name in end.constants)
        if is_slow and end.lacks_modes and _is_determined(problem, end, len(own)):
            for name in end.constants:
                places += [each for each in problem.form.places if each not in places and _holds(end, each, name)][:1]
            longer = end.for_bits(_BITS)
            matches = (Relation.setting(PointValue(*place, point), _formula(longer, *place)) for place in places)
            wider = replace(problem, unknowns=(*problem.unknowns, *(f"@{name}" for name in end.constants)))
            return wider, (*(relation for relation in imposed if relation not in own), *matches)
    return None
