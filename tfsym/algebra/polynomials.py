"""Polynomials and truncated series as tuples of exact constants, constant term first.

Rational coefficients go through FLINT's dense polynomials.

>>> product(polynomial([1, 1]), polynomial([1, -1, 1]))
(1, 0, 0, 1)
"""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from flint import fmpq_poly, fmpz, fmpz_poly

from tfsym.algebra.constant import ZERO, Constant, dot
from tfsym.algebra.functions import polynomial_value
from tfsym.algebra.zero import vanishes

Polynomial: TypeAlias = tuple[Constant, ...]


def polynomial(coefficients: Iterable[Any]) -> Polynomial:
    """Return constants or FLINT rationals as a polynomial with no trailing zero."""
    kept = [value if isinstance(value, Constant) else Constant(value) for value in coefficients]
    while kept and vanishes(kept[-1]):
        kept.pop()
    return tuple(kept)


def as_rational(coefficients: Sequence[Constant]) -> fmpq_poly | None:
    """Return the same polynomial in FLINT, or None if a coefficient is not rational."""
    if any(value.rational is None for value in coefficients):
        return None
    denominator = fmpz(1)
    for value in coefficients:
        denominator = denominator.lcm(value.numerator.q)
    scaled = [value.numerator.p * (denominator // value.numerator.q) for value in coefficients]
    return fmpq_poly(fmpz_poly(scaled), denominator)


def valuation(coefficients: Sequence[Constant]) -> int | None:
    """Return the lowest power that occurs, or None for zero."""
    return next((power for power, value in enumerate(coefficients) if not vanishes(value)), None)


def value_at(coefficients: Polynomial, t: Constant) -> Constant:
    dense = None if t.rational is None else as_rational(coefficients)
    return polynomial_value(list(coefficients), t) if dense is None else Constant(dense(t.numerator))


def added(first: Sequence[Constant], second: Sequence[Constant]) -> Polynomial:
    return polynomial(a + b for a, b in zip_longest(first, second, fillvalue=ZERO))


def scaled(coefficients: Sequence[Constant], factor: Constant | int) -> Polynomial:
    return tuple(value * factor for value in coefficients)


def product(first: Sequence[Constant], second: Sequence[Constant], count: int | None = None) -> Polynomial:
    """Return the product, modulo t^count if that is given."""
    if not first or not second:
        return ()
    length = len(first) + len(second) - 1
    count = length if count is None else min(count, length)
    left, right = as_rational(first[:count]), as_rational(second[:count])
    if left is not None and right is not None:
        return polynomial(left.mul_low(right, count).coeffs())
    overlaps = (range(max(0, n - len(second) + 1), min(n + 1, len(first))) for n in range(count))
    return polynomial(dot([(first[k], second[n - k]) for k in overlap]) for n, overlap in enumerate(overlaps))


def divided(dividend: Polynomial, divisor: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the quotient and the remainder."""
    rest, quotient, inverse = list(dividend), [], 1 / divisor[-1]
    while len(rest) >= len(divisor):
        quotient.append(rest.pop() * inverse)
        for offset, value in enumerate(divisor[:-1], len(rest) - len(divisor) + 1):
            rest[offset] -= quotient[-1] * value
    return tuple(reversed(quotient)), polynomial(rest)


def squarefree_factors(whole: Polynomial) -> list[tuple[Polynomial, int]]:
    """Return coprime factors that have simple roots only, each with its multiplicity."""
    radicals = []  # entry k has the roots of multiplicity over k
    while len(whole) > 1:
        common, rest = whole, polynomial(value * power for power, value in enumerate(whole) if power)
        while rest:
            common, rest = scaled(rest, 1 / rest[-1]), divided(common, rest)[1]
        radicals.append(divided(whole, common)[0])
        whole = common
    parts = [divided(radical, higher)[0] for radical, higher in zip(radicals, radicals[1:])] + radicals[-1:]
    return [(part, count) for count, part in enumerate(parts, 1) if len(part) > 1]
