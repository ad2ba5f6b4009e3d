"""Ways to write a polynomial or a rational function for doubles. Coefficients run from the constant term up."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import zip_longest
from operator import mul
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from tfsym.algebra.roots.isolation import complex_roots
from tfsym.export.arithmetic import minus
from tfsym.numerics.decimals import to_rational
from tfsym.render.code.expression import Expr, call, number, where

_SAFE_BITS = 600  # a coefficient within 2^600 of 1 leaves room for the powers of the variable
_NEGLIGIBLE = fmpq(1, 2**60)  # of the largest Chebyshev coefficient: below the rounding of their sum
_ROOT_BITS = 128
_MOST_FACTORS = 512  # terms; the roots of a longer polynomial take minutes


class Form(NamedTuple):
    """One way to compute a function."""

    method: str  # as it completes "computed by ..."
    expression: Expr


def _bits(value: fmpq) -> int:
    return int(value.p.bit_length() - value.q.bit_length())


def growth(coefficients: Sequence[Expr]) -> int:
    """Return the bits by which the numbers among some coefficients grow with each power, from the first to the last."""
    sizes = [(k, _bits(c.rational)) for k, c in enumerate(coefficients) if c.rational]
    return round((sizes[-1][1] - sizes[0][1]) / (sizes[-1][0] - sizes[0][0])) if len(sizes) > 1 else 0


def _fits(coefficients: Sequence[Expr]) -> bool:
    return not any(c.rational and abs(_bits(c.rational)) > _SAFE_BITS for c in coefficients)


def _rescaled(coefficients: Sequence[Expr], scale: fmpq) -> list[Expr]:
    return [c / scale**k for k, c in enumerate(coefficients)]


def horner(coefficients: Sequence[Expr], t: Expr) -> Expr:
    """Where coefficients would leave the range of doubles, as 1/n! does, t is scaled by a power of two."""
    stride = math.gcd(*(k for k, c in enumerate(coefficients) if c))
    if stride > 1:
        coefficients, t = coefficients[::stride], t**stride
    if not _fits(coefficients):
        scale = fmpq(2) ** growth(coefficients)
        coefficients, t = _rescaled(coefficients, scale), t * scale
    return reduce(lambda total, coefficient: total * t + coefficient, reversed(coefficients), number(0))


def clenshaw(coefficients: Sequence[Expr], t: Expr) -> Expr:
    """Return the sum of a_n T_n(t), for |t| <= 1. A tail that doubles cannot feel is left out."""
    sizes = [c.rational for c in coefficients]
    floor = _NEGLIGIBLE * max((abs(size) for size in sizes if size is not None), default=0)
    kept, tail = list(coefficients), fmpq(0)
    while len(kept) > 1 and (last := kept[-1].rational) is not None and (tail := tail + abs(last)) <= floor:
        kept.pop()
    later = current = number(0)
    twice = t * 2
    for coefficient in kept[:0:-1]:
        later, current = current, twice * current - later + coefficient
    return t * current - later + kept[0]


def rational(above: Sequence[Expr], below: Sequence[Expr], t: Expr, exponent: int = 0) -> Expr:
    """Return t^exponent above/below by Horner's rule: in t, or where its powers might overflow, in 1/t."""
    if len(below) == 1 or not any(above):
        return _times_power(horner(above, t) / below[0], t, exponent)
    scale, u = fmpq(2) ** growth(below), t
    if not _fits(below):
        above, below, u, scale = _rescaled(above, scale), _rescaled(below, scale), t * scale, fmpq(1)
    near = horner(above, u) / horner(below, u)
    far = horner(above[::-1], 1 / u) / horner(below[::-1], 1 / u)
    excess = len(above) - len(below)
    far = _times_power(far, t, excess + exponent) if u is t else _times_power(_times_power(far, u, excess), t, exponent)
    return where(call("fabs", u), 1 / scale, _times_power(near, t, exponent), far)


def _times_power(front: Expr, t: Expr, exponent: int) -> Expr:
    return front * t**exponent if exponent >= 0 else front / t**-exponent


def can_factor(coefficients: Sequence[Expr]) -> bool:
    return 0 < sum(map(bool, coefficients)) <= _MOST_FACTORS and all(c.rational is not None for c in coefficients)


def _factors(polynomial: fmpq_poly, t: Expr, unit: Expr) -> Iterator[Expr]:
    """Yield 1 - t/r for the real roots r and its product for each conjugate pair, from the nearest; t/unit is meant."""
    roots = [root for root, count in complex_roots(polynomial, _ROOT_BITS) for _ in range(count) if not root.imag < 0]
    parts = [(to_rational(root.real), to_rational(root.imag)) for root in roots]
    for real, imaginary in sorted(parts, key=lambda root: root[0] ** 2 + root[1] ** 2):
        if not imaginary:
            yield minus(t, real, unit) * (-1 / real)
        else:
            is_sharp = abs(real) > 16 * imaginary  # then the rounding of the real part would show
            gap = minus(t, real, unit) if is_sharp else t - unit * (real if abs(real) > imaginary * _NEGLIGIBLE else 0)
            yield (gap**2 + unit**2 * imaginary**2) * (1 / (real**2 + imaginary**2))


def factored(above: Sequence[Expr], below: Sequence[Expr], t: Expr, exponent: int = 0) -> Expr:
    """Return t^exponent above/below as a product over their roots, in which no terms cancel. Both `can_factor`."""
    lowest = [next(k for k, c in enumerate(part) if c) for part in (above, below)]
    top, bottom = (fmpq_poly([c.value for c in part[k:]]) for part, k in zip((above, below), lowest))
    exponent += lowest[0] - lowest[1]

    def ratios(u: Expr, unit: Expr) -> Expr:
        pairs = zip_longest(_factors(top, u, unit), _factors(bottom, u, unit), fillvalue=number(1))
        return reduce(mul, (zero / pole for zero, pole in pairs), number(top[0] / bottom[0]))

    if bottom.degree() == 0:
        return ratios(t, number(1)) * t**exponent
    # Beyond the reach, t/unit is held at it, so that no square overflows. A power of two leaves t's digits alone.
    reach = fmpq(2) ** (64 - growth(below))
    unit = where(call("fabs", t), reach, 1, reach / call("fabs", t)).named("unit")
    held = t * unit
    excess = top.degree() + exponent - bottom.degree()
    return ratios(held, unit) * held**exponent * (1 / unit if excess > 0 else unit) ** abs(excess)


def product(coefficients: Sequence[Expr], t: Expr) -> Expr:
    """Return a polynomial as a product over its roots, where they can be found."""
    return factored(coefficients, [number(1)], t) if can_factor(coefficients) else horner(coefficients, t)
