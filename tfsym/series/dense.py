"""Truncated Puiseux series over the rationals, on FLINT's polynomials: one denominator, and fast products.

This is the cheapest coefficient domain. A series that leaves it raises `NotRational`, and the lazy streams over
general constants take over. One constant factor, such as sqrt(pi) or a power of a parameter, is carried along.

>>> w = Dense.of([(mpq(1), ONE)])
>>> [(str(exponent), value) for exponent, value in (w * w + w).power(Constant(fmpq(1, 2)), mpq(3)).terms()]
[('1/2', 1), ('3/2', 1/2), ('5/2', -1/8)]
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq, fmpq_poly, fmpq_series
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.numerics.precision import series_length
from tfsym.series.exponents import Exponent, constant_of, exponent_of
from tfsym.series.streams import LOG_NAME, Term, least, shifted

_LONGEST = 2_000_000  # places on the grid


class NotRational(Exception):
    """The series needs a logarithm, an irrational exponent, or constants that are no multiples of one."""


class TooShort(Exception):
    """A leading term was lost to cancellation; more terms may show it."""


def common_unit(exponents: Iterable[mpq]) -> mpq:
    """Return the largest rational of which all are multiples; 0 if all are zero."""
    listed = list(exponents)
    return mpq(math.gcd(*(e.numerator for e in listed)), math.lcm(*(e.denominator for e in listed)))


def ratio(value: Constant, scale: Constant) -> fmpq:
    if (rational := (value if scale is ONE else value / scale).rational) is None:
        raise NotRational
    return rational


def from_rationals(values: Sequence[fmpq]) -> fmpq_poly:
    """FLINT would rescale all the coefficients for each new denominator."""
    if len(values) <= 8:
        return fmpq_poly(list(values))
    half = len(values) // 2
    return from_rationals(values[:half]) + from_rationals(values[half:]).left_shift(half)


@dataclass(frozen=True)
class Dense:
    """scale * w^valuation * body(w^step) + O(w^error). The body opens with its constant term, unless it is zero."""

    body: fmpq_poly
    valuation: Exponent
    step: Exponent  # 0 for a single term
    error: Exponent | None = None  # None if it is exact
    scale: Constant = ONE

    @staticmethod
    def of(terms: Sequence[Term], error: Exponent | None = None) -> "Dense":
        if not terms:
            return Dense(fmpq_poly(), mpq(0), mpq(0), error)
        (first, lead), exponents = terms[0], [exponent for exponent, _ in terms]
        if LOG_NAME in lead.parameters or not all(isinstance(exponent, mpq) for exponent in exponents):
            raise NotRational
        step, scale = common_unit(exponent - first for exponent in exponents), ONE if lead.ring is None else lead
        values = [fmpq()] * (_places(exponents[-1] - first, step) + 1)
        for exponent, coefficient in terms:
            values[_places(exponent - first, step)] = ratio(coefficient, scale)
        return Dense(from_rationals(values), first, step, None, scale).cut(error)

    @property
    def lowest(self) -> Exponent | None:
        return self.error if self.body.is_zero() else self.valuation

    def terms(self) -> list[Term]:
        places = enumerate(self.body.coeffs())
        return [(self.valuation + k * self.step, self.scale * value) for k, value in places if value]

    def count_below(self, error: Exponent, step: Exponent) -> int:
        """Return the number of places from the valuation up to `error`."""
        return max(_places(error - self.valuation, step), 0) if step else int(self.valuation < error)

    def cut(self, error: Exponent | None) -> "Dense":
        """Return it in normal form, without the terms from `error` on."""
        error = least([error, self.error])
        body = self.body if error is None else self.body.truncate(self.count_below(error, self.step))
        if body.is_zero():
            return Dense.of([], error)
        zeros = 0
        if body.truncate(1).is_zero():
            whole = body.numer()
            zeros = next(k for k in range(whole.length()) if whole[k])
        body = body.right_shift(zeros) if zeros else body
        return Dense(
            body, self.valuation + zeros * self.step, self.step if body.degree() else mpq(0), error, self.scale
        )

    def on_grid(self, origin: Exponent, step: Exponent, scale: Constant = ONE) -> fmpq_poly:
        """Return it over scale * w^origin, as a polynomial in w^step."""
        if self.body.is_zero():
            return self.body
        body, stride = self.body, _places(self.step, step)
        if stride > 1:
            _places(self.step * body.degree(), step)
            body = fmpq_poly(body.numer().inflate(stride), body.denom())
        body = body if scale == self.scale else body * ratio(self.scale, scale)
        return body if origin == self.valuation else body.left_shift(_places(self.valuation - origin, step))

    def __add__(self, other: "Dense") -> "Dense":
        error = least([self.error, other.error])
        if self.body.is_zero() or other.body.is_zero():
            return (other if self.body.is_zero() else self).cut(error)
        origin = min(self.valuation, other.valuation)
        step = common_unit([self.step, other.step, self.valuation - other.valuation])
        body = self.on_grid(origin, step, self.scale) + other.on_grid(origin, step, self.scale)
        return Dense(body, origin, step, error, self.scale).cut(None)

    def __mul__(self, other: "Dense") -> "Dense":
        error = least([shifted(self.error, other.lowest), shifted(other.error, self.lowest)])
        step, scale = common_unit([self.step, other.step]), self.scale * other.scale
        left, right = (part.on_grid(part.valuation, step, part.scale) for part in (self, other))
        product = Dense(left, self.valuation + other.valuation, step, error, scale)
        body = left * right if error is None else left.mul_low(right, product.count_below(error, step))
        if scale.ring is None:
            body, scale = body if scale == 1 else body * scale.numerator, ONE
        return replace(product, body=body, scale=scale).cut(None)

    def times(self, factor: Constant, exponent: Exponent = 0) -> "Dense":
        return self * Dense.of([(mpq(0) + exponent, factor)] if factor else [])

    def theta(self) -> "Dense":
        """Return w times the derivative by w."""
        rates = self.body.derivative().left_shift(1) * constant_of(self.step).numerator
        return replace(self, body=rates + self.body * constant_of(self.valuation).numerator).cut(None)

    def power(self, exponent: Constant, depth: Exponent) -> "Dense":
        """Return a power, to `depth` orders past its first term if nothing limits it sooner."""
        rational = exponent.rational
        if rational is not None and rational.q == 1 and rational > 0:
            if rational == 1:
                return self
            base = (
                self if (self.body.degree() * self.step * int(rational.p)) < depth else self.cut(self.valuation + depth)
            )
            half = base.power(Constant(rational.p // 2), depth)
            return half * half * base if rational.p % 2 else half * half
        if rational is None:
            raise NotRational
        if self.body.is_zero():
            raise TooShort
        lead = self.scale * self.body[0]
        unit = self.times(1 / lead, -self.valuation)
        unit = unit.mapped(lambda series: _unit_power(series, rational), depth)
        return unit.times(functions.power(lead, exponent), self.valuation * exponent_of(exponent))

    def mapped(self, function: Callable[[Any], Any], depth: Exponent) -> "Dense":
        """Apply one of FLINT's functions to a rational series with no negative power."""
        step = common_unit([self.valuation, self.step])
        error = least([self.error, self.valuation + depth]) if step else self.error
        if not step and error is not None and error <= 0:
            raise TooShort
        count = _places(error, step) if step else 1
        body = self.on_grid(mpq(0), step).truncate(count)
        with series_length(count):
            found = function(fmpq_series(body, prec=count))
        return Dense(fmpq_poly(found.numer().coeffs(), found.denom()), mpq(0), step, error).cut(None)


def _places(span: Exponent, step: Exponent) -> int:
    places = math.ceil(span / step) if step else 0
    if places > _LONGEST:
        raise NotRational  # so sparse a series is better left to the streams
    return int(places)


def _unit_power(series: Any, exponent: fmpq) -> Any:
    if exponent.q > 2:
        return (series.log() * exponent).exp()
    if exponent.q == 1:
        return series.inv() ** int(-exponent.p)
    if exponent < 0:
        return series.rsqrt() ** int(-exponent.p)
    return series.sqrt() * series ** int(exponent.floor()) if exponent > 1 else series.sqrt()
