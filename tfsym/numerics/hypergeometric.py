"""pFq in balls. On the cut from 1 to infinity, the value is the limit from below.

Arb sums the series, and continues 0F1, 1F1 and 2F1. The other functions with p = q + 1 are continued here: by their
series in 1/z far out, by Taylor steps on their ODE around the unit circle, and by an accelerated sum at 1.

>>> pfq(acb(1), [fmpq(1)] * 3, [fmpq(2)] * 2).overlaps(acb(2).zeta())
True
"""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq

from tfsym.numerics.precision import working_precision
from tfsym.numerics.special import UNDEFINED, by_mean_value, disc

Indices = Sequence[Any]  # each a ball, or an `fmpq` if it is known exactly

_INNER = fmpq(3, 4)  # the series in z or in 1/z is quick within this radius
_LONG_WAY = 4  # Arb's own steps are slow past this modulus, and within its reciprocal of 1
_LARGEST_INDEX = 10**4  # a series grows for about as many terms
_LONGEST_GROWTH = 10**4  # the log of the largest term of an entire function's series that is still summed
_STRIDE = 0.45  # of a step, against the reach of the majorant; it leaves room for `_DECAY`
_DECAY = fmpq(7, 8)  # the ratio of the geometric series that bounds a step's tail
_BITS_LOST_A_STEP = 4  # to the wrapping of balls
_MOST_STEP_BITS = 150_000  # steps times bits; a few seconds
_MOST_BITS_AT_ONE = 10_000


def pfq(z: acb, upper: Indices, lower: Indices) -> acb:
    """Return an enclosure, which is undefined at a singular point and where the work would be too great."""
    if not all(abs(acb(index)) < _LARGEST_INDEX for index in (*upper, *lower)):
        return UNDEFINED
    value = UNDEFINED if _stalls_arb(z, upper, lower) else _by_arb(z, upper, lower)
    if len(upper) <= len(lower) and value.rel_accuracy_bits() < ctx.prec // 2:
        return longer if (longer := _by_long_sum(z, upper, lower)).is_finite() else value
    if value.is_finite() or len(upper) != len(lower) + 1:
        return value
    if z == 1:
        value = _at_one(upper, lower)
    elif len(upper) == 2 or abs(z) * _INNER > 1:
        method = _far_out if abs(z) * _INNER > 1 else _by_arb
        if method is _by_arb or not (value := method(z, upper, lower)).is_finite():  # indices differ by integers
            value = by_mean_value(lambda shift: method(z, _moved_apart(upper, shift), lower))
    else:
        value = _by_steps(z, upper, lower)
    is_real = z.real <= 1 and all(acb(value).imag.is_zero() for value in (z, *upper, *lower))
    return acb(value.real) if is_real else value


def _stalls_arb(z: acb, upper: Indices, lower: Indices) -> bool:
    """Tell whether Arb's transformation of 2F1 may meet a pole. It would then take small steps all the way to z."""
    if (len(upper), len(lower)) != (2, 1) or z == 1 or not (abs(z) > _LONG_WAY or abs(1 - z) * _LONG_WAY < 1):
        return False
    gap = upper[0] - upper[1] if abs(z) > _LONG_WAY else sum(upper) - lower[0]
    return isinstance(gap, acb) and not gap.is_exact() and gap.contains_integer()


def _moved_apart(indices: Indices, shift: acb) -> list[acb]:
    """The multiples grow quickly, so that the difference of two excludes zero even if `shift` is a wide ball."""
    return [index + shift * (4**k // 3) for k, index in enumerate(indices)]


def _by_arb(z: acb, upper: Indices, lower: Indices) -> acb:
    if (len(upper), len(lower)) != (2, 1):
        return z.hypgeom(list(map(acb, upper)), list(map(acb, lower)))
    a, b, c = *upper, *lower
    gaps = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    # A ball that holds an integer need not be one, so only exact indices set a flag.
    flags = {name: isinstance(gap, fmpq) and gap.q == 1 for name, gap in gaps.items()}
    return z.hypgeom_2f1(acb(a), acb(b), acb(c), **flags)


def _by_long_sum(z: acb, upper: Indices, lower: Indices) -> acb:
    """Sum an entire function with as many more bits as its terms may cancel."""
    excess = len(lower) + 1 - len(upper)
    growth = excess * z.abs_upper().root(excess)
    if not growth < _LONGEST_GROWTH:
        return UNDEFINED
    with working_precision(ctx.prec + 3 * int(float(growth))):
        return _by_arb(z, upper, lower)


def _gamma(z: acb) -> acb:
    """Arb's own is undefined on a wide ball beside a pole."""
    return z.gamma() if z.real > 0 else arb.pi() / z.sin_pi() * (1 - z).rgamma()


def _far_out(z: acb, upper: Indices, lower: Indices) -> acb:
    """DLMF 16.8.8."""
    tops, bottoms, total = list(map(acb, upper)), list(map(acb, lower)), acb(0)
    for k, a in enumerate(tops):
        others = tops[:k] + tops[k + 1 :]
        above = math.prod(_gamma(other - a) * other.rgamma() for other in others)
        below = math.prod(b.gamma() * (b - a).rgamma() for b in bottoms)
        series = (1 / z).hypgeom([a, *(1 + a - b for b in bottoms)], [1 + a - other for other in others])
        total += above * below * (-z) ** -a * series
    return total


def _by_steps(z: acb, upper: Indices, lower: Indices) -> acb:
    if z.imag.contains(0) and not (z.imag.is_zero() and z.real > 1) and not z.real < 1:
        return UNDEFINED  # the ball holds 1, or both sides of the cut
    order, path = len(upper), [_start_for(z)]
    while (reach := _STRIDE / ((order - 1) / abs(path[-1]) + 1 / abs(1 - path[-1])).mid()) < abs(z.mid() - path[-1]):
        path.append((path[-1] + (z.mid() - path[-1]).sgn() * reach).mid())
        if len(path) * (ctx.prec + _BITS_LOST_A_STEP * len(path)) > _MOST_STEP_BITS:
            return UNDEFINED
    with working_precision(ctx.prec + _BITS_LOST_A_STEP * len(path) + 32):
        tops, bottoms = list(map(acb, upper)), list(map(acb, lower))
        jet, weight = [], acb(1)
        for k in range(order):
            jet.append(weight * path[0].hypgeom([a + k for a in tops], [b + k for b in bottoms]))
            weight *= math.prod(a + k for a in tops) / math.prod(b + k for b in bottoms) / (k + 1)
        ode = _ode(tops, bottoms)
        for here, there in zip(path, [*path[1:], z]):
            jet = _step(ode, here, there - here, jet)
        return jet[0]


def _start_for(z: acb) -> acb:
    """Return a point inside the unit circle, from which the straight way to z passes 1 on the proper side."""
    if z.real < 1:
        return (z.mid().sgn() * _INNER).mid()
    return acb(0.5, 0.5 if z.imag > 0 else -0.5)


def _ode(upper: list[acb], lower: list[acb]) -> list[acb_poly]:
    """Return the coefficients of f, f', ... in DLMF 16.8.3, divided by z."""

    def by_derivatives(shifts: list[acb]) -> list[acb]:
        weights = [acb(1)]  # of z^k D^k in the product of the z D + shift
        for shift in shifts:
            pairs = zip([*weights, acb(0)], [acb(0), *weights])
            weights = [same * (k + shift) + below for k, (same, below) in enumerate(pairs)]
        return weights

    left, right = by_derivatives([acb(0), *(b - 1 for b in lower)]), by_derivatives(upper)
    return [acb_poly([*[0] * (k - 1), left[k], -right[k]] if k else [-right[0]]) for k in range(len(right))]


def _step(ode: list[acb_poly], start: acb, step: acb, jet: list[acb]) -> list[acb]:
    """Move the first Taylor coefficients of a solution, with a geometric majorant for the terms left out."""
    order, line = len(jet), acb_poly([start, step])
    scaled = [part(line) * (math.prod([step] * (order - k)) / ode[-1](start)) for k, part in enumerate(ode)]
    # Term m, times m!/(m - order)!, is minus the sum of weights[lag - 1](m) times term m - lag.
    parts = [[(k, scaled[k][lag - order + k]) for k in range(order - lag, order + 1)] for lag in range(1, order + 1)]
    weights = [
        sum((acb_poly.from_roots(range(lag, lag + k)) * value for k, value in part), acb_poly())
        for lag, part in enumerate(parts, 1)
    ]
    terms = [value * math.prod([step] * k) for k, value in enumerate(jet)]
    if not all(value.is_finite() for value in (*terms, *(value for part in parts for _, value in part))):
        return [UNDEFINED] * order
    tolerance = sum(term.abs_upper() for term in terms) * arb(2) ** -ctx.prec
    for m in range(order, 4 * ctx.prec + _LARGEST_INDEX):
        if m % 16 == 0 and m > 2 * order:
            last = sum(term.abs_upper() for term in terms[-order:])
            bounds = (sum(value.abs_upper() / (m - order) ** (order - k) for k, value in part) for part in parts)
            if last <= tolerance and sum(bound / _DECAY**lag for lag, bound in enumerate(bounds, 1)) < 1:
                break
        total = sum((weight(m) * terms[-lag] for lag, weight in enumerate(weights, 1)), acb(0))
        terms.append(total / -math.perm(m, order))
    else:
        return [UNDEFINED] * order
    series, moved = acb_poly(terms), []
    for k in range(order):
        moved.append((series(1) + disc(last * m**k / (1 - _DECAY) ** (k + 1))) / math.prod([step] * k))
        series = series.derivative() * acb(fmpq(1, k + 1))
    return moved


def _at_one(upper: Indices, lower: Indices) -> acb:
    """Kummer's acceleration: the terms t(k) from n on add up to R(n) t(n), if R(k) - R(k + 1) t(k + 1)/t(k) = 1.

    R is k times a polynomial in 1/k, which meets this up to a high power of 1/k. Schwarz's lemma bounds the defect.
    """
    if not (acb(sum(lower) - sum(upper)).real > 0 and ctx.prec <= _MOST_BITS_AT_ONE):
        return UNDEFINED
    size = int(float(sum(acb(index).abs_upper() for index in (*upper, *lower)))) + 2
    degree = ctx.prec // 5 + 2 * size + 4  # the terms grow more slowly than k^(2 size)
    count = 32 * (degree + 4 * size)
    if degree > _MOST_BITS_AT_ONE // 4:
        return UNDEFINED
    with working_precision(ctx.prec + 64):
        tops, bottoms = list(map(acb, upper)), [acb(1), *map(acb, lower)]
        total, term = acb(0), acb(1)
        for k in range(count):
            total += term
            term *= math.prod(a + k for a in tops) / math.prod(b + k for b in bottoms)
        weights = _summation_factor(tops, bottoms, degree)
        # On |1/k| = 1/(2 size), the ratio of terms is under 4, and |1/(k + 1)| <= 1/size.
        on_circle = 1 + 16 * size * acb_poly([weight.abs_upper() for weight in weights])(fmpq(1, size)).abs_upper()
        defect = on_circle * (arb(2 * size) / count) ** (degree + 1)
        return total + term * (count * acb_poly(weights)(fmpq(1, count)) + disc(4 * count * defect))


def _summation_factor(upper: list[acb], lower: list[acb], degree: int) -> list[acb]:
    """Return the coefficients of k, 1, 1/k, ... in R. Series in x = 1/k are lists here."""

    def divided(series: list[acb], shift: Any) -> list[acb]:
        quotient = series[:1]
        for value in series[1:]:
            quotient.append(value - shift * quotient[-1])
        return quotient

    ratio = math.prod((acb_poly([1, a]) for a in upper), start=acb_poly([1, 1]))
    shifted = [ratio[k] for k in range(degree + 2)]  # t(k + 1)/t(k) times (1 + x)^(1 - j)
    for b in lower:
        shifted = divided(shifted, b)
    rest, weights = [acb(1), *[acb(0)] * degree], []
    for _ in range(degree + 1):
        weights.append(-rest[0] / shifted[1])
        rest = [value + weights[-1] * part for value, part in zip(rest[1:], shifted[2:])]
        shifted = divided(shifted[:-1], 1)
    return weights
