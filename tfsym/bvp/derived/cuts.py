"""How an expression is followed towards an end at which the solution was cut off."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.transseries import NoSeries
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.first_order import leaves_of
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import magnitude, power_of_two

Stretch = tuple[arb, arb]  # from the last feature of the equation to the cut
_JOINTS = [0.96 - 0.05 * k for k in range(15)]  # shares of a stretch at which the series may take over
_FAR, _MIDDLE = (0.86, 0.89, 0.91, 0.94, 0.97), (0.3, 0.34, 0.39, 0.45, 0.5)  # uneven, as a tail may oscillate
_NEAR = (0.02, 0.05, 0.1, 0.2)
_INNER_BITS = 3  # terms are compared at the cut and so far inside, where unequal powers of x must differ
_FAST_DECAY_BITS = 12  # from the middle to the far points; a power that falls so fast has a short tail too


class Joint(NamedTuple):
    """Where the series takes over from the computed values."""

    x: arb
    misfit: arb  # of the two there
    share: arb  # the same, relative to the value
    length: arb  # over which such a misfit acts


class Decay(NamedTuple):
    """The last of the computed values, by how much those before it differ, and the largest of all."""

    x: arb
    value: arb
    variation: arb
    size: arb


def length_of(stretch: Stretch) -> arb:
    """Return more than the length in which a tail falls by a factor e."""
    return abs(stretch[1] - stretch[0]).mid() / 8


def _along(integrand: Integrand, stretch: Stretch, shares: Sequence[float]) -> tuple[Column, Column]:
    xs = [(stretch[0] + (stretch[1] - stretch[0]) * share).mid() for share in shares]
    return xs, [integrand.at(x) for x in xs]


def _joints(integrand: Integrand, end: int, stretch: Stretch) -> list[Joint]:
    xs, own = _along(integrand, stretch, _JOINTS)
    _, by_series = _along(integrand.along(integrand.computation.joined(end, stretch[0])), stretch, _JOINTS)
    rows = [(x, abs(a - b).abs_upper(), abs(b).mid()) for x, a, b in zip(xs, own, by_series) if (a - b).is_finite()]
    found = []
    for k, (x, misfit, size) in enumerate(rows):
        beside = [other for _, other, _ in (*rows[max(k - 1, 0) : k], *rows[k + 1 : k + 2])]
        misfit = max(misfit, min(beside, default=misfit) / 4)  # one small misfit may be a crossing
        share = (misfit / size).abs_upper() if size > misfit else arb(int(misfit > 0))
        found.append(Joint(x, misfit, share, length_of((stretch[0], x))))
    return found


def joint(integrand: Integrand, end: int, stretch: Stretch, is_relative: bool) -> Joint:
    """Change to the series where the two agree best: farther out the cut is felt, and farther in the series fails."""
    functions = integrand.of(tree.add(*leaves_of(integrand.node)))  # for an expression that is real only past the cut
    if not (found := _joints(integrand, end, stretch) or _joints(functions, end, stretch)):
        raise NoSeries("the solution's series is not finite there")
    return min(found, key=lambda joint: joint.share if is_relative else joint.misfit)


def decay(integrand: Integrand, stretch: Stretch, limit: arb | None) -> Decay | None:
    """Return how near it comes to a limit, by default its last value; None unless it does so exponentially."""
    (xs, far), (_, middle), (_, near) = (_along(integrand, stretch, shares) for shares in (_FAR, _MIDDLE, _NEAR))
    if not all(value.is_finite() for value in (*far, *middle)):
        return None
    value = far[-1].mid() if limit is None else limit
    last, before = (max(abs(other - value).abs_upper() for other in column) for column in (far, middle))
    size = max(abs(other).abs_upper() for other in (*near, *middle, *far) if other.is_finite())
    is_settled = last <= before * power_of_two(-_FAST_DECAY_BITS) or last <= size * power_of_two(-integrand.bits)
    return Decay(xs[-1], value, last, size) if is_settled else None


def is_polynomial(integrand: Integrand, stretch: Stretch) -> bool:
    """Tell whether an expression has only powers of x, positive powers of all else, and no long or tiny number.

    Nor may a term lie so far under another that it is not seen, as in y + (x/100)^300 y. If its values fall
    exponentially to the last digits, then nothing in it can rise again beyond them.
    """

    node, most = integrand.node, integrand.bits / 3

    def is_tame(part: tree.Node) -> bool:
        if isinstance(part, tree.Value):
            return bool(power_of_two(-most) < abs(ball_of(part.constant, integrand.values)) < power_of_two(most))
        if isinstance(part, tree.Power):
            exponent = part.exponent.rational
            return part.base == tree.Variable() or (exponent is not None and exponent > 0)
        return not isinstance(part, tree.Call) or part.function == "Abs"

    if not (all(map(is_tame, node.walk())) and tree.spread_of(node) < most):
        return False
    sizes = {leaf: _size(integrand.of(leaf), stretch) for leaf in leaves_of(node)}
    far = max(map(magnitude, stretch))
    ranges = (_term_sizes(integrand, sizes | {tree.Variable(): x}) for x in (far, far - _INNER_BITS))
    return all(largest - least < most for least, largest in ranges)


def _size(integrand: Integrand, stretch: Stretch) -> float:
    """Return log2 of the value that it keeps at the cut; or, if it has decayed there, of the size that it had."""
    _, values = _along(integrand, stretch, (*_NEAR, _FAR[0]))
    *near, far = (magnitude(value) if value.is_finite() else -math.inf for value in values)
    return far if far > max(near) - integrand.bits / 2 else max(near)


def _term_sizes(integrand: Integrand, sizes: Mapping[Any, float]) -> tuple[float, float]:
    """Return log2 of the least and of the largest term that it has when multiplied out, from those of its leaves."""

    def leaf(node: tree.Node) -> tuple[float, float]:
        size = magnitude(abs(ball_of(node.constant, integrand.values))) if isinstance(node, tree.Value) else sizes[node]
        return size, size

    def raised(base: tuple[float, float], exponent: Constant) -> tuple[float, float]:
        power = float(ball_of(exponent, integrand.values).real)  # if it is negative, the base is x alone
        return base[0] * power, base[1] * power

    return tree.fold(
        integrand.node,
        leaf,
        raised,
        lambda _, argument: argument,
        lambda terms: (min(least for least, _ in terms), max(largest for _, largest in terms)),
        lambda factors: (sum(least for least, _ in factors), sum(largest for _, largest in factors)),
    )
