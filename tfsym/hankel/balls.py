"""The value of a Hankel determinant at one value of the unknown, in ball arithmetic, with no polynomial formed.

Euclid's recurrence takes D^2 products, all inside FLINT.

>>> with working_precision(53):
...     euclid([arb(value) for value in (0, 1, 2, 3, 5)])
-1.00000000000000
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.hankel.source import Entries
from tfsym.numerics.precision import working_precision

Ball: TypeAlias = arb | acb
_SPARE_BITS = 64
_ATTEMPTS = 6


def _types(ball: Ball) -> tuple[Any, Any, Any]:
    return (acb, acb_poly, acb_mat) if isinstance(ball, acb) else (arb, arb_poly, arb_mat)


def euclid(series: Sequence[Ball]) -> Ball | None:
    """Return det[series[i + j]], or None if a pivot cannot be told from zero.

    Let the series be B/A, with B = x^k C, and let u be C/A at 0. If A = Q C + x^(k+2) R, then
    H_n(B/A) = (-1)^(k(k+1)/2) u^(k+1) H_(n-k-1)(-u^2 R/C), and H_n = 0 for 0 < n <= k.
    """
    kind, polynomial = _types(series[0])[:2]
    size = (len(series) + 1) // 2
    previous, current = polynomial([1]), polynomial(list(series))
    result = scale = kind(1)
    while True:
        gap = next((k for k in range(size) if not current[k].is_zero()), size)
        if gap == size:
            return kind(0)
        current = current.right_shift(gap) if gap else current
        lead = current[0] / previous[0]
        result *= (-1) ** (gap * (gap + 1) // 2) * (scale * lead) ** (gap + 1)
        size -= gap + 1
        if not size:
            return result
        if current[0].contains(0):
            return None
        scale *= -lead * lead
        quotient: list[Ball] = []
        for k in range(gap + 2):
            quotient.append((previous[k] - sum(q * current[k - j] for j, q in enumerate(quotient))) / current[0])
        current = current.truncate(2 * size + gap + 1)
        previous, current = current, (previous - polynomial(quotient) * current).right_shift(gap + 2)


def _eliminated(series: Sequence[Ball]) -> Ball:
    size = (len(series) + 1) // 2
    return _types(series[0])[2]([series[row : row + size] for row in range(size)]).det()


class Evaluator:
    """Determinants of some entries. It remembers how many bits they lose, and works with that many more."""

    def __init__(self, entries: Entries) -> None:
        self.loss_per_row = 16.0
        self.has_zero_pivots = False
        self.use(entries)

    def use(self, entries: Entries) -> None:
        """Take these entries from now on."""
        self.entries, self.held_bits = entries, 0
        self.largest_size = (len(entries.numerators) + 1) // 2
        self.is_real = entries.is_real
        # Each entry is x^low g(x^stride); g is cheaper to evaluate.
        self.shapes = [_shape(numerator) for numerator in entries.numerators]
        self.polynomials: list[Any] = []

    def _polynomial(self, coefficients: list[acb]) -> arb_poly | acb_poly:
        return arb_poly([value.real for value in coefficients]) if self.is_real else acb_poly(coefficients)

    def _series(self, point: Ball, window: slice, bits: int) -> list[Ball]:
        if bits > self.held_bits:
            self.held_bits = 2 * bits
            with working_precision(self.held_bits):
                self.polynomials = [
                    self._polynomial([enclose(value) for value in numerator[low::stride]])
                    for numerator, (low, stride) in zip(self.entries.numerators, self.shapes)
                ]
        point = point if self.is_real else acb(point)
        powers: dict[int, Any] = {n: point**n for n in {n for shape in self.shapes[window] for n in shape}}
        pairs = zip(self.polynomials[window], self.shapes[window])
        return [powers[low] * polynomial(powers[stride]) for polynomial, (low, stride) in pairs]

    def last_entries(self, point: Ball, count: int) -> list[Ball]:
        """Return the values of the last few entries, with as many bits as the determinants have needed."""
        with working_precision(bits := max(self.held_bits, _SPARE_BITS)):
            return self._series(point, slice(-count, None), bits)

    def __call__(self, point: Ball, size: int, offset: int, accuracy: int) -> Ball:
        """Return H_size^(d + offset) to `accuracy` bits, or a ball around zero if it cannot be told from zero."""
        loss = math.ceil(self.loss_per_row * size)
        for attempt in range(_ATTEMPTS):
            bits = loss + accuracy + _SPARE_BITS
            with working_precision(bits):
                series = self._series(point, slice(offset, offset + 2 * size - 1), bits)
                value = None if self.has_zero_pivots else euclid(series)
                if value is None and (attempt >= 2 or self.has_zero_pivots):
                    value = _eliminated(series)
                    self.has_zero_pivots |= attempt >= 3 and not value.contains(0)
            if value is None or value.contains(0):
                if value is not None and value.is_zero():
                    break
                loss = 3 * bits // 2
                continue
            loss = max(0, bits - value.rel_accuracy_bits())
            self.loss_per_row = loss / size
            if value.rel_accuracy_bits() >= accuracy:
                break
        assert value is not None  # the last attempts eliminate
        return value


def _shape(numerator: Sequence[Constant]) -> tuple[int, int]:
    low, *others = [power for power, value in enumerate(numerator) if value] or [0]
    return low, math.gcd(*(power - low for power in others)) or 1
