"""The neutral atom's constants from Majorana's first-order form (S. Esposito, Am. J. Phys. 70, 852, 2002).

With t^6 = x^3 u / 144 and U = -(16/3)^(1/3) u' / u^(4/3), the atom's equation becomes

    (1 - t^2 U) dU/dt = 8 (t U^2 - 1),    d(log u)/dt = -6 t U / (1 - t^2 U),

where t runs from 0 at the nucleus to 1 at infinity. No shooting is left: the neutral atom is the solution that is
analytic at t = 1. Its Padé approximants show no singularity but a cut along t < -0.2017. The map

    t = T/B^2,    B = 19 + 8y,    T = B^2 - 729y

takes the disc |y| < 19/8 to the plane cut along t < -0.199, so one series in y reaches the nucleus, y = 1, and gains
1.24 bits a term where that in 1 - t gains 0.27. The equation is linear in U and U^2, so a term costs one squaring.

The general steps need four times the terms and four times the products for each. Balls would grow without bound in
this recurrence, though its errors do not: it runs on midpoints, and the radii of its results are estimates.
"""

import math
from collections.abc import Iterator

from flint import arb, arb_poly, ctx, fmpz_poly

from tfsym.ivp.convolution import long_convolution
from tfsym.numerics.precision import working_precision
from tfsym.progress import track

_B = fmpz_poly([19, 8])
_T = _B**2 - fmpz_poly([0, 729])
_SPEED = 729 * fmpz_poly([19, -8])  # -B^3 dt/dy
_BITS_PER_TERM = math.log2(19 / 8)
_GUARD_BITS = 96  # the terms and their errors carry a power of n beside the geometric factor


def atom_slope_and_tail() -> tuple[arb, arb]:
    """Return u'(0), and F in u ~ 144/x^3 (1 - F x^-sigma), to the working precision."""
    wanted, bits = ctx.prec, ctx.prec + _GUARD_BITS
    with working_precision(bits + _GUARD_BITS):
        U = _solution(bits)
        h = _logarithmic_rate(U, bits)
        # The integral of h/y from the nucleus, less the logarithm that makes the x^-3 of u.
        integral = sum(term / n for n, term in enumerate(h) if n) + h[0] * (arb(729) / 361).log()
        sigma = (arb(73).sqrt() - 7) / 2
        slope = -(arb(3) / 16).root(3) * sum(U)
        tail = 6 * (sigma / 3 * (arb(144).log() + 6 * integral)).exp()
        error = arb(0, arb(2) ** -wanted + 256 * sum(map(abs, [*U[-8:], *h[-8:]])))
        return slope + error, tail + error


def _tapered(label: str, first: int, count: int, bits: int) -> Iterator[tuple[int, int]]:
    """Yield each index, and the precision that a term so late needs."""
    with track(label, count) as report:
        for n in range(first, count):
            report(n)
            yield n, bits + _GUARD_BITS - int(n * _BITS_PER_TERM)


def _solution(bits: int) -> list[arb]:
    """Return the terms of U, from 2 B^5 U' - B T^2 W' + 16 S (T W - B^2) = 0, where W = U^2 and S is the speed."""
    a, c, e, g = 2 * _B**5, -_B * _T**2, 16 * _SPEED * _T, 16 * _SPEED * _B**2
    first = (9 - arb(73).sqrt()) * 729 / 361  # of the two roots at the lowest order, the one for which u decays
    U, W, later = [arb(1), first], [arb(1), 2 * first], [first]
    squares, middle = long_convolution(later, later), first * first
    for n, precision in _tapered("slope", 2, int(bits / _BITS_PER_TERM), bits):
        with working_precision(precision):
            # The order y^n. There U_(n+1) cancels, W_n = 2 U_n + middle, and W_(n+1) = 2 U_(n+1) + 2 U_1 U_n + ahead.
            ahead, weight = next(squares), n * c[1] + e[0]
            rest = (n + 1) * c[0] * ahead + weight * middle - g[n]
            for k in range(1, min(n, 4) + 1):
                rest += (n - k) * a[k + 1] * U[n - k] + ((n - k) * c[k + 1] + e[k]) * W[n - k]
            term = (-rest / (n * a[1] + 2 * weight + 2 * (n + 1) * c[0] * first)).mid()
            W.append(2 * term + middle)
            middle = (ahead + 2 * first * term).mid()
        U.append(term)
        later.append(term)
    return U


def _logarithmic_rate(U: list[arb], bits: int) -> list[arb]:
    """Return the terms of h = (y/6) d(log u)/dy = S T U y / (B^5 - B T^2 U)."""
    series = arb_poly(U)
    above, below = (series * (_SPEED * _T)).coeffs(), (arb_poly(_B**5) - series * (_B * _T**2)).coeffs()[1:]
    inverse = 1 / below[0]
    h = [above[0] * inverse]
    products = long_convolution(below, h)
    for n, precision in _tapered("F", 1, len(U) - 1, bits):
        with working_precision(precision):
            h.append(((above[n] - below[n] * h[0] - next(products)) * inverse).mid())
    return h
