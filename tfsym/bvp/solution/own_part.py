"""A solution without the entries that its conditions' integrals add, for whatever compares it with a series."""

from dataclasses import replace

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.refine.confirmation import Pair


def without_integrals(pair: Pair) -> Pair:
    """Its layout lacks conditions, so Newton's method cannot carry it on."""
    return Pair(*map(_own_part, pair)) if pair.fine.layout.problem.integrals else pair


def _own_part(iterate: Iterate) -> Iterate:
    layout, problem, curve = iterate.layout, iterate.layout.problem, iterate.curve
    assert isinstance(curve, PiecewisePolynomial)
    size = len(problem.places)
    steps = [replace(step, polynomials=step.polynomials[:size], errors=step.errors[:size]) for step in curve.steps]
    left, right = (replace(end, series=end.series and replace(end.series, integrands=())) for end in layout.ends)
    imposed = tuple(condition for condition in layout.imposed if not problem.holds_integral(condition))
    own = Layout(problem.without_integrals, (left, right), imposed, layout.surplus)
    return replace(iterate, layout=own, curve=PiecewisePolynomial(steps))
