"""Whether the equation can hold near the limits that the conditions at infinity give.

A cut hides a term that is small there but does not die out. So the equation is evaluated in balls much farther out,
with each function within a small tolerance of its limit.
"""

import math

from flint import arb

from tfsym.bvp.problem import Problem, Values
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import magnitude, working_precision

_SAMPLES = 12  # so that a periodic term is seen near its largest
_FAR = 8  # x is the tolerance to minus this power
_HUGE_BITS = 2**40  # an exponential term exceeds its tolerance by more bits than a float holds
_LEAST_FALL = 0.5  # bits, as x is squared; 1/log(x) falls by one


class Disproved(ConvergenceError):
    """The problem has no solution, and another start would not help."""


def _near_limit(problem: Problem, point: Point, leaf: tree.Unknown, x: arb, values: Values) -> tuple[arb, arb]:
    """Return what a derivative tends to, and the scale of its deviations, which is infinite if no limit is given."""
    given = ((k, problem.given(leaf.index, k, point)) for k in range(problem.form.orders[leaf.index] + 1))
    order, target = next(((k, target) for k, target in given if target is not None), (0, None))
    if target is None or (order > leaf.order and not target.is_constant):
        return arb(0), arb.pos_inf()
    size = abs(value := evaluate(target, [x], [], values)[0])
    if order > leaf.order:
        integral = x ** (order - leaf.order) / math.factorial(order - leaf.order)
        return value * integral, (size + 1) * abs(integral)
    for _ in range(leaf.order - order):
        value = evaluate(target := tree.derivative(target), [x], [], values)[0]
    return value, abs(value) + (size + 1) / abs(x) ** (leaf.order - order)


def _excess(problem: Problem, point: Point, row: tree.Node, x: arb, tolerance: arb, values: Values) -> float:
    """Return log2 of the factor by which a row's defect at the limits exceeds what the tolerance can make up."""
    leaves = sorted(leaves_of(row), key=repr)
    flat = tree.rewrite(row, leaves={leaf: tree.Unknown(k) for k, leaf in enumerate(leaves)})

    def at(x: arb, shares: list[arb]) -> arb:
        parts = (_near_limit(problem, point, leaf, x, values) for leaf in leaves)
        columns = [[value + arb(0, size * share) if share else value] for (value, size), share in zip(parts, shares)]
        return evaluate(flat, [x], columns, values)[0]

    # A source that oscillates or decays fast sets the rate at which the answer to it changes.
    step = 1 / x**4
    here, there = (at(place, [arb(0)] * len(leaves)) for place in (x, x + step))
    pace = abs((there - here) / step / here * x).abs_upper()
    defect = at(x, [tolerance * (1 + pace) ** leaf.order for leaf in leaves]) if pace.is_finite() else pace
    is_shown = isinstance(defect, arb) and defect.is_finite() and not defect.contains(0)
    if not is_shown:
        return -math.inf
    return magnitude(defect.mid() / defect.rad()) if defect.rel_accuracy_bits() < _HUGE_BITS else _HUGE_BITS


def _rows_with_limits(problem: Problem, point: Point) -> list[tree.Node]:
    """Return the equations. A function with no limit is eliminated where one of them gives it by the others."""
    rows, orders = list(problem.equation.residuals), problem.form.orders
    loose = [j for j, n in enumerate(orders) if all(problem.given(j, k, point) is None for k in range(n + 1))]
    for function in loose * len(loose):  # one may free the way for another
        own = tree.Unknown(0, function)
        for row in (row for row in rows if {leaf for leaf in leaves_of(row) if leaf.index in loose} == {own}):
            if not leaves_of(weight := tree.partial(row, own)):
                value, jets = -tree.rewrite(row, leaves={own: tree.number(0)}) / weight, dict[tree.Node, tree.Node]()
                for order in range(orders[function] + 1):
                    jets[tree.Unknown(order, function)] = value = tree.derivative(value) if order else value
                rows = [tree.rewrite(other, leaves=jets) for other in rows if other is not row]
                break
    return rows


def check_limits(problem: Problem, values: Values) -> None:
    """Refuse limits at which an equation has a defect that does not fall. `values` enclose the unknowns."""
    bits = math.ceil(problem.depth)
    for point in (point for point in problem.points if not is_finite(point)):
        # A limit that is given for a derivative as well is one more equation.
        given = (c for c in problem.conditions if c.points == {point} and c.target and not c.is_asymptotic)
        limits = (tree.Unknown(c.arguments[0].order, c.arguments[0].function) - c.target for c in given)
        for row in (*_rows_with_limits(problem, point), *limits):
            excesses = []
            for power in (_FAR * bits, 2 * _FAR * bits):
                with working_precision(8 * power):
                    xs = (arb((37 + 2 * k, power)) * (1 if point == "oo" else -1) for k in range(_SAMPLES))
                    excesses.append(max(_excess(problem, point, row, x, arb((1, -bits)), values) for x in xs))
                if excesses[-1] == -math.inf:
                    break
            if excesses[-1] > max(excesses[0] - _LEAST_FALL, 0):
                raise Disproved(
                    f"no solution was found: far towards {problem.scaling.user_point(point)} the equation does not"
                    " hold near the limit that is given, so its solutions tend to another limit, or to none"
                )
