"""Exponents: an ordered group that holds rationals, irrationals, and the unknown exponent of a balance.

A rational is a plain `mpq`, because the recurrence adds, hashes and compares exponents in its inner loop.
Complex exponents are ordered by real part, then imaginary part. Two that differ by a parameter have no order.

>>> from tfsym.notation.arguments import read_constant
>>> low, high = (exponent_of(read_constant(text)) for text in ("sqrt(73) - 4", "23/5"))
>>> low < high, constant_of(low + low - high)
(True, 2*sqrt(73) - 63/5)
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, TypeAlias

from flint import fmpq
from gmpy2 import mpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.factors import additive_parts
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.pieces import is_piecewise
from tfsym.algebra.values import decisive_ball, generic_point, narrow_ball
from tfsym.algebra.zero import plain, vanishes
from tfsym.series.failures import NeedsValuesError
from tfsym.series.ordering import sampled_sign

Exponent: TypeAlias = Any  # mpq, Irrational or TrialExponent
TRIAL_EXPONENT = "@e"
_HASHED_WIDTH = 1e-4 * math.pi**0.7  # of a bucket; so wide and so odd that rounding all but never crosses an edge


class UnorderedError(NeedsValuesError):
    """Two exponents cannot be ranked."""


class _Ordered:
    def sign(self) -> int:
        raise NotImplementedError

    def __add__(self, other: Exponent) -> Exponent:
        raise NotImplementedError

    def __mul__(self, scale: mpq | int) -> Exponent:
        raise NotImplementedError

    def __radd__(self, other: Exponent) -> Exponent:
        return self + other

    def __neg__(self) -> Exponent:
        return self * -1

    def __sub__(self, other: Exponent) -> Exponent:
        return self + -other

    def __rsub__(self, other: Exponent) -> Exponent:
        return -self + other

    def _against(self, other: Exponent) -> Any:
        gap = self - other
        return gap.sign() if isinstance(gap, _Ordered) else gap

    def __lt__(self, other: Exponent) -> bool:
        return bool(self._against(other) < 0)

    def __le__(self, other: Exponent) -> bool:
        return bool(self._against(other) <= 0)

    def __gt__(self, other: Exponent) -> bool:
        return bool(self._against(other) > 0)

    def __ge__(self, other: Exponent) -> bool:
        return bool(self._against(other) >= 0)


class Irrational(_Ordered):
    """`rational + rest`, where the constant `rest` has no rational part. Few values of `rest` occur."""

    def __init__(self, rational: mpq, rest: Constant) -> None:
        self.rational, self.rest = rational, rest

    def stored_as(self) -> tuple[type, dict[str, Any]]:
        return Irrational, vars(self)

    def __add__(self, other: Exponent) -> Exponent:
        if isinstance(other, TrialExponent):
            return other + self
        if not isinstance(other, Irrational):
            return Irrational(self.rational + other, self.rest)
        rational, rest = self.rational + other.rational, _sum(self.rest, other.rest)
        if rest.ring is not None:
            return Irrational(rational, rest)
        return rational + exponent_of(rest) if rest else rational

    def __mul__(self, scale: mpq | int) -> Exponent:
        return Irrational(self.rational * scale, _multiple(self.rest, scale)) if scale else mpq(0)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Irrational):
            return False
        if self.rest is other.rest or self.rest == other.rest:
            return bool(self.rational == other.rational)
        return hash(self) == hash(other) and not isinstance(gap := self - other, Irrational) and gap == 0

    def __hash__(self) -> int:
        """By value, since equal exponents may be written differently, as sin(2) and 2 sin(1) cos(1) are."""
        return hash((_fingerprint(self.rest) + float(self.rational)) // _HASHED_WIDTH)

    def real_sign(self) -> int:
        """Return the sign of the real part."""
        if self.rest.parameters and (sign := sampled_sign(constant_of(self))):
            return sign
        estimate = _estimate(self.rest).real
        if abs(estimate + float(self.rational)) > 1e-9 * abs(estimate):
            return 1 if estimate + float(self.rational) > 0 else -1
        real = decisive_ball(constant_of(self)).real
        return (real > 0) - (real < 0)

    def sign(self) -> int:
        if sign := self.real_sign():
            return sign
        if not (imaginary := _estimate(self.rest).imag):
            vanishes(constant_of(self))  # refuses two exponents that can be told neither apart nor equal
        return (imaginary > 0) - (imaginary < 0)


@lru_cache(maxsize=65536)
def _interned(rest: Constant) -> Constant:
    return rest


@lru_cache(maxsize=65536)
def _sum(first: Constant, second: Constant) -> Constant:
    return _interned(_undisguised(first + second))


def _undisguised(rest: Constant) -> Constant:
    is_zero = rest.parameters and not is_piecewise(rest) and vanishes(rest)
    return ZERO if is_zero else plain(rest)


@lru_cache(maxsize=65536)
def _fingerprint(rest: Constant) -> float:
    ball = narrow_ball(rest, generic_point(rest))
    return 0.0 if ball is None else float(ball.real) + float(ball.imag) * math.e


@lru_cache(maxsize=65536)
def _multiple(rest: Constant, scale: mpq | int) -> Constant:
    return _interned(rest * constant_of(mpq(scale)))


@lru_cache(maxsize=65536)
def _estimate(rest: Constant) -> complex:
    if rest.parameters:
        names = sorted(name for name in rest.parameters if not name.startswith("@")) or ["a free constant"]
        raise UnorderedError(f"the order of the terms depends on {' and '.join(names)}; give it a value")
    ball = decisive_ball(rest)
    return complex(*(0.0 if part.contains(0) else float(part) for part in (ball.real, ball.imag)))


class Interval:
    """The exponents just above `left` (None: far below all others).

    Comparisons of trial exponents lower `right` to where the first of them would turn out differently.
    """

    def __init__(self, left: Exponent | None) -> None:
        self.left = left
        self.right: Exponent | None = None

    def is_past(self, crossing: Exponent) -> bool:
        if self.left is not None and crossing <= self.left:
            return True
        self.right = crossing if self.right is None else min(self.right, crossing)
        return False


class TrialExponent(_Ordered):
    """`offset + slope * e`, for an unknown exponent e in an interval."""

    def __init__(self, offset: Exponent, slope: mpq, interval: Interval) -> None:
        self.offset, self.slope, self.interval = offset, slope, interval

    def __add__(self, other: Exponent) -> Exponent:
        if not isinstance(other, TrialExponent):
            return TrialExponent(self.offset + other, self.slope, self.interval)
        offset, slope = self.offset + other.offset, self.slope + other.slope
        return TrialExponent(offset, slope, self.interval) if slope else offset

    def __mul__(self, scale: mpq | int) -> Exponent:
        return TrialExponent(self.offset * scale, self.slope * scale, self.interval) if scale else mpq(0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TrialExponent) and (self.offset, self.slope) == (other.offset, other.slope)

    def __hash__(self) -> int:
        return hash((self.offset, self.slope))

    def sign(self) -> int:
        rising = 1 if self.slope > 0 else -1
        return rising if self.interval.is_past(self.offset * (-1 / self.slope)) else -rising

    def at(self, exponent: Exponent) -> Exponent:
        return self.offset + exponent * self.slope


def exponent_of(constant: Constant) -> Exponent:
    rational = (constant := plain(constant)).rational
    if rational is None:
        rational = sum((scale for scale, part in additive_parts(constant) if part == 1), fmpq(0))
    exponent = mpq(int(rational.p), int(rational.q))
    return exponent if constant.ring is None else Irrational(exponent, _interned((constant - rational).trimmed()))


def trial_exponent_of(constant: Constant, interval: Interval | None) -> Exponent:
    """Like `exponent_of`, for a constant that may be linear in the trial exponent."""
    parts = coefficients_in(constant, TRIAL_EXPONENT) or []
    if interval is None or len(parts) != 2 or parts[1].rational is None:
        return exponent_of(constant)
    return TrialExponent(exponent_of(parts[0]), exponent_of(parts[1]), interval)


def constant_of(exponent: Exponent) -> Constant:
    if isinstance(exponent, Irrational):
        return exponent.rest + constant_of(exponent.rational)
    if isinstance(exponent, TrialExponent):
        return constant_of(exponent.offset) + constant_of(exponent.slope) * Constant.parameter(TRIAL_EXPONENT)
    return Constant(fmpq(int(exponent.numerator), int(exponent.denominator)))


def scaled(exponent: Exponent, factor: Constant) -> Exponent:
    """Return the exponent of (w^exponent)^factor."""
    if factor.rational is not None:
        return exponent * exponent_of(factor)
    if isinstance(exponent, TrialExponent):
        raise UnorderedError(f"the order of the terms depends on the power {factor}; give it a rational value")
    return exponent_of(constant_of(exponent) * factor)


def same_size(first: Exponent, second: Exponent) -> bool:
    """Tell whether two exponents have the same real part."""
    gap = first - second
    return gap.real_sign() == 0 if isinstance(gap, Irrational) else bool(gap == 0)
