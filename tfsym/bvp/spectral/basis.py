"""Sums of Chebyshev polynomials T_n(t), held as lists of coefficients in any arithmetic.

>>> derivative([0, 0, 0, fmpq(1)]), from_powers(fmpq_poly([0, 0, 1])), to_powers([fmpq(1, 2), 0, fmpq(1, 2)])
([3, 0, 6], [1/2, 0, 1/2], x^2)
"""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly, fmpz_poly

from tfsym.numerics.precision import working_precision


def derivative(coefficients: Sequence[Any], half_width: Any = 1) -> list[Any]:
    """Return the derivative by x, where t = x/half_width + constant. A constant's derivative is one zero."""
    result = [coefficients[0] * 0] * (len(coefficients) + 2)
    for n in range(len(coefficients) - 1, 0, -1):
        result[n - 1] = result[n + 1] + coefficients[n] * (2 * n)
    result[0] /= 2
    scale = 1 / fmpq(half_width) if isinstance(half_width, int) else 1 / half_width
    return [coefficient * scale for coefficient in result[: max(len(coefficients) - 1, 1)]]


def derivatives(coefficients: Sequence[Any], half_width: Any, order: int) -> list[list[Any]]:
    """Return the sum itself and its derivatives up to `order`."""
    found = [list(coefficients)]
    for _ in range(order):
        found.append(derivative(found[-1], half_width))
    return found


def times(coefficients: Sequence[Any], polynomial: fmpq_poly) -> list[Any]:
    """Return the product with a polynomial, from T_m T_n = (T_(m+n) + T_|m-n|)/2."""
    result = [coefficients[0] * 0] * (len(coefficients) + max(polynomial.degree(), 0))
    for m, factor in enumerate(from_powers(polynomial)):
        for n, coefficient in enumerate(coefficients if factor else ()):
            result[m + n] += coefficient * (factor / 2)
            result[abs(m - n)] += coefficient * (factor / 2)
    return result


def exact_value(coefficients: Sequence[Any], t: Any) -> Any:
    """Return the sum by Clenshaw's recurrence, which suits exact numbers; it would inflate balls."""
    later = current = t * 0
    for coefficient in reversed(coefficients[1:]):
        later, current = current, 2 * t * current - later + coefficient
    return t * current - later + coefficients[0]


def ball_value(coefficients: Sequence[Any], t: arb) -> Any:
    if abs(t) == 1:
        return sum(coefficients[::2]) + t * sum(coefficients[1::2])
    return sum(coefficient * t.chebyshev_t(n) for n, coefficient in enumerate(coefficients))


def scattered_values(coefficients: Sequence[arb], points: Sequence[arb]) -> list[arb]:
    """Return a real sum at many points inside (-1, 1), as the real part of a power series on the unit circle."""
    series = acb_poly([coefficient.mid() for coefficient in coefficients])
    with working_precision(ctx.prec + 32 + 2 * math.isqrt(len(coefficients))):  # each turn inflates a complex ball
        return [series(acb(t.mid(), (1 - t.mid() ** 2).sqrt())).real.mid() for t in points]


def interior_points(count: int) -> list[arb]:
    """Return the roots of U_count, cos(pi j/(count + 1)), falling."""
    return [arb.cos_pi_fmpq(fmpq(j, count + 1)) for j in range(1, count + 1)]


def interior_values(coefficients: Sequence[arb], count: int) -> list[arb]:
    """Return a real sum at `interior_points(count)`, by one Fourier transform."""
    period = 2 * (count + 1)
    folded = [*coefficients[:period], *[arb(0)] * (period - len(coefficients))]
    for n in range(period, len(coefficients)):
        folded[n % period] += coefficients[n]
    return [value.real for value in acb.dft(folded)[1 : count + 1]]


def interpolation_points(count: int) -> list[arb]:
    """Return the roots of T_count, falling."""
    return [arb.cos_pi_fmpq(fmpq(2 * j + 1, 2 * count)) for j in range(count)]


def interpolant(values: Sequence[arb]) -> list[arb]:
    """Return the sum that takes these values at the `interpolation_points`, by one Fourier transform."""
    count, sums = len(values), acb.dft([*values, *reversed(values)])
    return [(sums[n] * acb(fmpq(-n, 2 * count)).exp_pi_i()).real / (count if n else 2 * count) for n in range(count)]


def from_powers(polynomial: fmpq_poly) -> list[fmpq]:
    falling = []
    for n in range(polynomial.degree(), -1, -1):
        term = fmpz_poly.chebyshev_t(n)
        falling.append(polynomial[n] / term[n])
        polynomial = polynomial - fmpq_poly(term) * falling[-1]
    return falling[::-1]


def to_powers(coefficients: Sequence[fmpq]) -> fmpq_poly:
    return fmpq_poly(exact_value(coefficients, fmpq_poly([0, 1])))
