"""Finds the centre about which a problem of second order is symmetric. Its modes have their indices' parity."""

from itertools import combinations

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.first_order import leaves_of
from tfsym.numerics.precision import working_precision

_BITS = 2048  # an asymmetry that is smaller yet goes unseen
_MOST_CENTRES = 12  # of the parts of an equation, whose pairs are tried


def _mean_root(node: tree.Node) -> Constant | None:
    """Return the mean of the roots of a polynomial in x; None for anything else."""
    powers = (part.exponent.rational for part in node.walk() if isinstance(part, tree.Power))
    is_polynomial = all(power is not None and power.q == 1 and power > 0 for power in powers)
    if not is_polynomial or node.is_constant or leaves_of(node) or any(isinstance(n, tree.Call) for n in node.walk()):
        return None
    terms = node.terms if isinstance(node, tree.Sum) else ()
    if not terms or any(isinstance(part, tree.Sum) for term in terms for part in term.walk()):
        return None  # it is not expanded, so its parts tell more
    while not (slope := tree.derivative(node)).is_constant:
        node = slope
    rise = tree.constant_value(slope)
    return -tree.constant_value(node, ZERO) / rise if rise else None


def _is_centre(operator: Operator, centre: Constant) -> bool:
    layout, middle, level = operator.layout, ball_of(centre).real, arb(2).sqrt()
    if layout.truncated:
        offsets = [arb(1.7) ** k / 3 for k in range(-8, 12)]
    else:
        left, right = (ball_of(point).real for point in layout.problem.interval)
        offsets = [(right - middle) * (k + arb(0.37)) / 20 for k in range(20)]
        (y, slope), (other, other_slope) = (operator.end_state(e, x, level) for e, x in zip(layout.ends, (left, right)))
        if not (y * other_slope + slope * other).contains(0):
            return False

    offsets += [abs(arb(place + width / 3) - middle) for place, width in operator.features]

    def force(x: arb, slope: int) -> arb:
        return layout.problem.stepper.program.balls(x, [arb(3).sqrt(), arb(slope), level])[1]

    changes = (force(middle + offset, 1) - force(middle - offset, -1) for offset in offsets)
    return all(change.is_finite() and change.contains(0) for change in changes)


def centre_of(operator: Operator) -> Constant | None:
    """On the whole line, those of the equation's polynomials are tried, and those of their pairs."""
    layout, (left, right) = operator.layout, operator.layout.ends
    if (
        operator.singular_ends
        or layout.series
        or left.is_infinite != right.is_infinite
        or operator.ends_flat(left) != operator.ends_flat(right)
    ):
        return None
    if left.is_infinite:
        roots = (_mean_root(node) for node in layout.problem.form.rates[1].walk())
        parts = list(dict.fromkeys(root for root in roots if root is not None))[:_MOST_CENTRES]
        centres = [ZERO, *parts, *((a + b) / 2 for a, b in combinations(parts, 2))]
    else:
        centres = [layout.problem.to_x(ZERO)]
    with working_precision(_BITS):
        return next((centre for centre in dict.fromkeys(centres) if _is_centre(operator, centre)), None)
