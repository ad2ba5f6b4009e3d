"""Hypergeometric terms, and those that solve a linear recurrence (Petkovsek, J. Symbolic Comput. 14 (1992) 243).

>>> [term.base for term in solutions([Constant(6), -5 * (K + 1), (K + 1) * (K + 2)], False)]
[3, 2]
"""

from collections.abc import Iterator, Mapping
from itertools import islice, product
from math import comb, prod
from typing import NamedTuple

from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.functions import polynomial_value
from tfsym.algebra.solutions import solve
from tfsym.local.general.rational import (
    K_NAME,
    K,
    Span,
    at,
    coefficients,
    factored,
    integer,
    integer_roots,
    shifted,
)

_MOST_PAIRS = 1024  # of divisors that are tried, which grow as 2 to the degree
_HIGHEST_DEGREE = 24  # of the polynomial factor of a solution
_LONGEST_QUOTIENT = 2  # (a + n)_k/(a)_k is written out as n factors up to here


class Hypergeometric(NamedTuple):
    """weight(k) base^k, times a power of f(0) f(1) ... f(k - 1) for each monic polynomial f in `rising`."""

    weight: Constant
    base: Constant
    rising: Mapping[Constant, int]

    @staticmethod
    def with_ratio(ratio: Constant, weight: Constant = ONE) -> "Hypergeometric":
        return Hypergeometric(weight, *factored(ratio))

    def at(self, k: int) -> Constant:
        factors = (at(factor, j) ** count for factor, count in self.rising.items() for j in range(k))
        return prod(factors, start=at(self.weight, k) * self.base**k)

    def times(self, weight: Constant = ONE, base: Constant = ONE, *rising: tuple[Constant, int]) -> "Hypergeometric":
        counts = dict(self.rising)
        for factor, count in rising:
            counts[factor] = counts.get(factor, 0) + count
        return Hypergeometric(self.weight * weight, self.base * base, {f: n for f, n in counts.items() if n})

    def earlier(self) -> "Hypergeometric | None":
        """Return the same term with its index counted from one place earlier; None if it has no value there."""
        if not all(at(factor, -1) for factor in self.rising) or not at(self.weight.as_fraction()[1], -1):
            return None
        step = prod((at(factor, -1) ** count for factor, count in self.rising.items()), start=self.base)
        rising = {shifted(factor, -1): count for factor, count in self.rising.items()}
        return Hypergeometric(shifted(self.weight, -1) / step, self.base, rising)

    def simplified(self) -> "Hypergeometric":
        """Cancel products that differ by a shift, and let each product take in the next factor of the weight."""
        factors = [factor for factor in self.rising if not any(root >= 0 for root in integer_roots(factor))]
        pairs = [
            (n, high, low)
            for high, low in product(factors, factors)
            if self.rising[high] * self.rising[low] < 0 and (n := _distance(high, low)) is not None
        ]
        if pairs:
            n, high, low = min(pairs, key=lambda pair: pair[0])
            sign = 1 if self.rising[high] > 0 else -1
            quotient = prod((shifted(low, m) / at(low, m) for m in range(n)), start=ONE)
            return self.times(quotient**sign, ONE, (high, -sign), (low, sign)).simplified()
        present = factored(self.weight)[1]
        for factor in factors:
            sign, before = 1 if self.rising[factor] > 0 else -1, shifted(factor, -1)
            if present.get(factor, 0) * sign > 0:
                scale, moved = at(factor, 0) / factor, shifted(factor, 1)
            elif present.get(before, 0) * sign < 0 and at(before, 0):
                scale, moved = before / at(before, 0), before
            else:
                continue
            return self.times(scale**sign, ONE, (factor, -sign), (moved, sign)).simplified()
        return self


def _distance(high: Constant, low: Constant) -> int | None:
    """Return a small n > 0 with high(k) = low(k + n)."""
    above, below = coefficients(high), coefficients(low)
    n = integer((above[-2] - below[-2]) / (len(above) - 1))
    return n if n is not None and 0 < n <= _LONGEST_QUOTIENT and shifted(low, n) == high else None


def solutions(recurrence: list[Constant], may_extend: bool) -> Iterator[Hypergeometric]:
    """Yield terms with sum recurrence[i] c(k + i) = 0, made of Pochhammer symbols. Some may depend on the others.

    The ratio of two terms is z A(k) C(k + 1)/(B(k) C(k)), where A divides the first polynomial, B the last one
    shifted, and C is a polynomial. With `may_extend`, z may need new radicals.
    """
    order = len(recurrence) - 1
    degrees = [len(coefficients(part)) - 1 for part in recurrence]
    atoms = {atom for part in recurrence for atom in part.atoms}
    bases: dict[int, list[Constant]] = {}
    pairs = product(_divisors(recurrence[0]), _divisors(shifted(recurrence[-1], 1 - order)))
    for above, below in islice(sorted(pairs, key=lambda pair: len(pair[0]) + len(pair[1])), _MOST_PAIRS):
        if (excess := len(above) - len(below)) not in bases:
            top = max(degree + i * excess for i, degree in enumerate(degrees) if degree >= 0)
            edge = [
                coefficients(p)[-1] if p and degrees[i] + i * excess == top else ZERO for i, p in enumerate(recurrence)
            ]
            roots = solve(polynomial_value(edge, K), K_NAME).roots
            bases[excess] = [root for root in roots if root and (may_extend or set(root.atoms) <= atoms)]
        if not bases[excess]:
            continue
        a, b = prod(above, start=ONE), prod(below, start=ONE)
        parts = [
            prod((shifted(a if j < i else b, j) for j in range(order)), start=part) for i, part in enumerate(recurrence)
        ]
        for z in bases[excess]:
            for weight in _polynomial_solutions([part * z**i for i, part in enumerate(parts)]):
                yield Hypergeometric(weight, z, {}).times(ONE, ONE, *((f, 1) for f in above), *((f, -1) for f in below))


def _divisors(polynomial: Constant) -> list[list[Constant]]:
    linear = [(factor, count) for factor, count in factored(polynomial)[1].items() if len(coefficients(factor)) == 2]
    choices = islice(product(*(range(count + 1) for _, count in linear)), _MOST_PAIRS)
    return [[factor for (factor, _), count in zip(linear, counts) for _ in range(count)] for counts in choices]


def _polynomial_solutions(recurrence: list[Constant]) -> Iterator[Constant]:
    """In differences, the highest power of k gives an equation for the degree."""
    orders = range(len(recurrence))
    differences = [coefficients(total(recurrence[i] * comb(i, j) for i in orders[j:])) for j in orders]
    top = max(len(parts) - j for j, parts in enumerate(differences) if parts)
    indicial = total(
        prod((K - n for n in range(j)), start=parts[-1])
        for j, parts in enumerate(differences)
        if parts and len(parts) - j == top
    )
    span = Span()
    for degree in range(max((root for root in integer_roots(indicial) if root <= _HIGHEST_DEGREE), default=-1) + 1):
        image = total(part * (K + i) ** degree for i, part in enumerate(recurrence))
        if (weights := span.add(dict(enumerate(coefficients(image))))) is not None:
            yield polynomial_value(weights, K)
