"""How an expression is followed towards an end at which the solution was cut off."""

from dataclasses import replace
from typing import NamedTuple

from flint import arb

from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.transseries import NoSeries
from tfsym.equation import tree
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import power_of_two

_JOINTS = [0.96 - 0.05 * k for k in range(15)]  # shares of the way to a cut at which its series may take over
_FAR, _MIDDLE = (0.86, 0.89, 0.91, 0.94, 0.97), (0.3, 0.34, 0.39, 0.45, 0.5)  # uneven, as a tail may oscillate
_FAST_DECAY_BITS = 12  # from the middle to the far points; a power that falls so fast has a short tail too


class Joint(NamedTuple):
    integrand: Integrand  # which takes the series past the joint
    misfit: arb  # of the two there
    length: arb  # over which such a misfit acts


class Decay(NamedTuple):
    """The last of the computed values, by how much those before it differ, and the largest of all."""

    x: arb
    value: arb
    variation: arb
    size: arb


def _along(
    integrand: Integrand, stretch: tuple[arb, arb], shares: list[float] | tuple[float, ...]
) -> tuple[Column, Column]:
    xs = [(stretch[0] + (stretch[1] - stretch[0]) * share).mid() for share in shares]
    return xs, [integrand.at(x) for x in xs]


def joint(integrand: Integrand, end: int, stretch: tuple[arb, arb]) -> Joint:
    """Change to the series where the two agree best: farther out the cut is felt, and farther in the series fails."""
    computation = integrand.computation
    xs, own = _along(integrand, stretch, _JOINTS)
    _, by_series = _along(replace(integrand, computation=computation.joined(end, stretch[0])), stretch, _JOINTS)
    misfits = [abs(a - b).abs_upper() if (a - b).is_finite() else arb.pos_inf() for a, b in zip(own, by_series)]
    # One small misfit may be a crossing, so its neighbours count a little.
    misfits = [
        max(misfit, min(misfits[max(k - 1, 0)], misfits[min(k + 1, len(xs) - 1)]) / 64)
        for k, misfit in enumerate(misfits)
    ]
    misfit, x = min(zip(misfits, xs), key=lambda pair: pair[0])
    if not misfit.is_finite():
        raise NoSeries("it is not real or not finite near the end")
    return Joint(replace(integrand, computation=computation.joined(end, x)), misfit, abs(x - stretch[0]) / 8)


def decay(integrand: Integrand, stretch: tuple[arb, arb], limit: arb | None) -> Decay | None:
    """Return how near it comes to a limit, by default its last value; None unless it does so exponentially."""
    (xs, far), (_, middle) = _along(integrand, stretch, _FAR), _along(integrand, stretch, _MIDDLE)
    _, near = _along(integrand, stretch, (0.02, 0.05, 0.1, 0.2))
    if not all(value.is_finite() for value in (*far, *middle)):
        return None
    value = far[-1].mid() if limit is None else limit
    last, before = (max(abs(other - value).abs_upper() for other in column) for column in (far, middle))
    size = max(abs(other).abs_upper() for other in (*near, *middle, *far) if other.is_finite())
    is_settled = last <= before * power_of_two(-_FAST_DECAY_BITS) or last <= size * power_of_two(-integrand.bits)
    return Decay(xs[-1], value, last, size) if is_settled else None


def is_polynomial(node: tree.Node, bits: int) -> bool:
    """Tell whether an expression has only powers of x, positive powers of all else, and no tiny number.

    If its values fall exponentially to the last digits, then nothing in it can rise again beyond them.
    """

    def is_tame(part: tree.Node) -> bool:
        if isinstance(part, tree.Power):
            exponent = part.exponent.rational
            return part.base == tree.Variable() or (exponent is not None and exponent > 0)
        return not isinstance(part, tree.Call) or part.function == "Abs"

    return all(part.is_constant or is_tame(part) for part in node.walk()) and tree.spread_of(node) < bits / 3
