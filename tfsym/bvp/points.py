"""The points of a problem: their places, order and spelling, and the sizes of the constants that give them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cmp_to_key

from flint import arb, fmpq, fmpq_poly

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.values import decisive_ball, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Condition, Point, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.errors import DomainError, InputError
from tfsym.numerics.precision import magnitude, working_precision


def position(point: Point, values: Mapping[str, arb]) -> arb:
    assert is_finite(point)
    if not isinstance(place := ball_of(point, values), arb):
        raise DomainError(f"the point {point} is not real; `solve` follows the real axis only")
    return place.mid()


def in_order(points: Sequence[Point]) -> tuple[Point, ...]:
    """Sort points; a name counts as a large positive number, and a later name as a larger one."""
    names = [name for point in filter(is_finite, points) for name in sorted(point.parameters)]
    sizes = (size_of(part) for point in filter(is_finite, points) for part in summands(point)) if names else ()
    large = fmpq(10) ** (2 * math.ceil(max([0, *map(abs, filter(math.isfinite, sizes))])))

    def place(point: Point) -> arb:
        if not is_finite(point):
            return arb.pos_inf() if point == "oo" else arb.neg_inf()
        ball = decisive_ball(point, {name: large * (10**9 + names.index(name)) for name in point.parameters})
        if not ball.imag.contains(0):
            raise InputError(f"the point {point} is not real")
        return ball.real.mid()

    def compare(a: Point, b: Point) -> int:
        if is_finite(a) and is_finite(b) and not (a - b).parameters:  # exactly, however close they are
            return real_sign(a - b) or 0
        return (places[a] > places[b]) - (places[a] < places[b])

    places = {point: place(point) for point in points}
    return tuple(sorted(places, key=cmp_to_key(compare)))


def spelled(ends: Sequence[Point], point: Point) -> Point:
    """Return a point that equals an end, as 2 asin(1) does pi, written as that end is."""
    return next((end for end in filter(is_finite, ends) if is_finite(point) and vanishes(point - end)), point)


def spelled_as(ends: Sequence[Point], condition: Condition) -> Condition:
    return condition.with_arguments({at: at._replace(point=spelled(ends, at.point)) for at in condition.arguments})


def roots_of_divisors(rates: Iterable[tree.Node]) -> list[Constant]:
    """Return the rational zeros of the divisors that are polynomials in x, the nearest to 0 first."""
    found: set[fmpq] = set()
    for node in (node for rate in rates for node in rate.walk() if isinstance(node, tree.Power)):
        if not leaves_of(node) and (node.exponent.rational or 0) < 0:
            parts = coefficients_in(tree.constant_value(node.base, Constant.parameter("@x")), "@x") or [ZERO]
            monic = [part / parts[-1] for part in parts if parts[-1]]
            if monic and all(part.rational is not None for part in monic):
                found.update(root for root, _ in fmpq_poly([part.numerator for part in monic]).roots())
    return [Constant(root) for root in sorted(found, key=lambda root: (abs(root), root))]


def size_of(constant: Constant) -> float:
    """Return log10 of a constant's size, where its names are near 1; minus infinity for zero."""
    with working_precision(128):
        values = {name: 1 + arb(k + 7).log() / 9 for k, name in enumerate(sorted(constant.parameters))}
        size = abs(ball_of(constant, values))
        return magnitude(size) * math.log10(2) if size > 0 and size.is_finite() else -math.inf


def summands(constant: Constant) -> list[Constant]:
    if not constant.parameters:
        return [constant]
    return [Constant.of_summands([summand]) for part in constant.as_fraction() for summand in part.summands()]
