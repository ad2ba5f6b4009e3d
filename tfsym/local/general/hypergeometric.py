"""Hypergeometric terms, and those that solve a linear recurrence (Petkovsek, J. Symbolic Comput. 14 (1992) 243).

>>> sorted(term.base.rational for term in solutions([Constant(6), -5 * (K + 1), (K + 1) * (K + 2)], False))
[2, 3]
"""

import cmath
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain, combinations, islice, product
from math import comb, prod
from typing import NamedTuple

from flint import fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.functions import Rules, polynomial_value
from tfsym.algebra.solutions import solve
from tfsym.local.general.rational import (
    K_NAME,
    K,
    Span,
    approximate_roots,
    at,
    coefficients,
    factored,
    integer,
    integer_roots,
    shifted,
)

_MOST_PAIRS = 4096  # of divisors that are tried, which may grow as 2 to the degree
_MOST_WORK = 8000  # the squared sizes of the linear systems for C; about a second
_LONGEST_PERIOD = 6
_SAME_RATE = 1e-2  # loose, since doubles split a multiple root; a false match only costs time
_HIGHEST_DEGREE = 40  # of the polynomial factor of a solution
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

    def over(self, other: "Hypergeometric") -> Constant | None:
        """Return the quotient, if it is a rational function."""
        rest = self.times(1 / other.weight, 1 / other.base, *((f, -n) for f, n in other.rising.items()))
        rest = rest.simplified(_HIGHEST_DEGREE) if rest.base == 1 else rest
        return None if rest.rising or rest.base != 1 else rest.weight

    def earlier(self) -> "Hypergeometric | None":
        """Return the same term with its index counted from one place earlier; None if it has no value there."""
        if not all(at(factor, -1) for factor in self.rising) or not at(self.weight.as_fraction()[1], -1):
            return None
        step = prod((at(factor, -1) ** count for factor, count in self.rising.items()), start=self.base)
        rising = {shifted(factor, -1): count for factor, count in self.rising.items()}
        return Hypergeometric(shifted(self.weight, -1) / step, self.base, rising)

    def simplified(self, longest: int = _LONGEST_QUOTIENT) -> "Hypergeometric":
        """Cancel products that differ by a shift, and let each product take in the next factor of the weight."""
        factors = [factor for factor in self.rising if not any(root >= 0 for root in integer_roots(factor))]
        pairs = [
            (n, high, low)
            for high, low in product(factors, factors)
            if self.rising[high] * self.rising[low] < 0 and (n := _distance(high, low)) is not None and n <= longest
        ]
        if pairs:
            n, high, low = min(pairs, key=lambda pair: pair[0])
            sign = 1 if self.rising[high] > 0 else -1
            quotient = prod((shifted(low, m) / at(low, m) for m in range(n)), start=ONE)
            return self.times(quotient**sign, ONE, (high, -sign), (low, sign)).simplified(longest)
        present = factored(self.weight)[1]
        for factor in factors:
            sign, before = 1 if self.rising[factor] > 0 else -1, shifted(factor, -1)
            if present.get(factor, 0) * sign > 0:
                scale, moved = at(factor, 0) / factor, shifted(factor, 1)
            elif present.get(before, 0) * sign < 0 and at(before, 0):
                scale, moved = before / at(before, 0), before
            else:
                continue
            return self.times(scale**sign, ONE, (factor, -sign), (moved, sign)).simplified(longest)
        return self


def _distance(high: Constant, low: Constant) -> int | None:
    """Return an n > 0 with high(k) = low(k + n)."""
    above, below = coefficients(high), coefficients(low)
    n = integer((above[-2] - below[-2]) / (len(above) - 1))
    return n if n is not None and n > 0 and shifted(low, n) == high else None


def solutions(recurrence: list[Constant], may_extend: bool) -> Iterator[Hypergeometric]:
    """Yield terms with sum recurrence[i] c(k + i) = 0, made of Pochhammer symbols. Some may depend on the others.

    The ratio of two terms is z A(k) C(k + 1)/(B(k) C(k)), where A divides the first polynomial, B the last one
    shifted, and C is a polynomial. With `may_extend`, z may need new radicals.
    """
    atoms = {atom for part in recurrence for atom in part.atoms}
    growths = {}  # for each degree of A/B, the values of z with the polynomial for the exponent of k beside them
    for excess, edge in _newton_polygon(recurrence).items():
        if excess.q == 1:
            twisted = _twisted(recurrence, K ** max(int(excess), 0), K ** max(-int(excess), 0))
            roots = solve(polynomial_value(edge, K), K_NAME).roots
            bases = (z for z in roots if z and (may_extend or set(z.atoms) <= atoms))
            growths[int(excess)] = [(z, _indicial(_scaled(twisted, z))) for z in bases]
    work, pairs = 0, product(_divisors(recurrence[0], 1), _divisors(shifted(recurrence[-1], 2 - len(recurrence)), -1))
    for above, below in sorted(islice(pairs, _MOST_PAIRS), key=lambda pair: len(pair[0]) + len(pair[1])):
        for z, indicial in growths.get(len(above) - len(below), ()):
            exponent = total(f - K for f in above) - total(f - K for f in below)
            degree = _highest_degree(indicial, exponent)
            if degree >= 0 and (work := work + (degree + len(recurrence)) ** 2) <= _MOST_WORK:
                twisted = _twisted(recurrence, prod(above, start=ONE), prod(below, start=ONE))
                rising = [*((f, 1) for f in above), *((f, -1) for f in below)]
                for weight in _polynomial_solutions(_scaled(twisted, z), degree):
                    yield Hypergeometric(weight, z, {}).times(ONE, ONE, *rising)


def interlacings(recurrence: list[Constant]) -> set[int]:
    """Return the periods that interlaced solutions may have: the growth rates then differ by roots of unity."""
    periods = set()
    for excess, edge in _newton_polygon(recurrence).items():
        periods |= {int(excess.q)}
        for first, second in combinations(approximate_roots(edge)[0], 2):
            turn = cmath.log(first) - cmath.log(second)
            if abs(turn.real) > _SAME_RATE:
                continue
            orders = (m for m in range(1, _LONGEST_PERIOD + 1) if abs(cmath.exp(m * turn) - 1) < _SAME_RATE)
            periods.add(next(orders, 1))
    return periods - {1}


def _newton_polygon(recurrence: list[Constant]) -> dict[fmpq, list[Constant]]:
    """Return, for each e with solutions that grow as z^k k!^e, the coefficients of the polynomial for z."""
    parts = {i: coefficients(part) for i, part in enumerate(recurrence) if part}
    edges = {}
    for i, j in combinations(parts, 2):
        excess = fmpq(len(parts[i]) - len(parts[j]), j - i)
        heights = {n: len(part) + n * excess for n, part in parts.items()}
        if heights[i] == max(heights.values()):
            edges[excess] = [parts[n][-1] if heights.get(n) == heights[i] else ZERO for n in range(len(recurrence))]
    return edges


def _twisted(recurrence: list[Constant], above: Constant, below: Constant) -> list[Constant]:
    """Return the recurrence of c(k) over a term whose ratio is above/below."""
    steps = [(shifted(above, j), shifted(below, j)) for j in range(len(recurrence) - 1)]
    return [prod((step[j >= i] for j, step in enumerate(steps)), start=part) for i, part in enumerate(recurrence)]


def _scaled(recurrence: list[Constant], z: Constant) -> list[Constant]:
    return [part * z**i for i, part in enumerate(recurrence)]


def _divisors(polynomial: Constant, sign: int) -> list[list[Constant]]:
    """Of factors that differ by integers, take the lowest first, or with sign -1 the highest: C makes up the rest."""
    classes: dict[Constant, list[Constant]] = {}
    for factor, count in factored(polynomial)[1].items():
        if len(coefficients(factor)) == 2:
            classes.setdefault(factor - Rules.rational_part(factor).floor(), []).extend([factor] * count)
    ordered = [sorted(factors, key=lambda factor: Rules.rational_part(factor) * sign) for factors in classes.values()]
    choices = product(*([factors[:n] for n in range(len(factors) + 1)] for factors in ordered))
    return [list(chain(*choice)) for choice in islice(choices, _MOST_PAIRS)]


def _indicial(recurrence: list[Constant]) -> Constant:
    """Return the polynomial whose roots are the n with solutions that grow as k^n, from the form in differences."""
    orders = range(len(recurrence))
    differences = [coefficients(total(recurrence[i] * comb(i, j) for i in orders[j:])) for j in orders]
    top = max(len(parts) - j for j, parts in enumerate(differences) if parts)
    return total(
        prod((K - n for n in range(j)), start=parts[-1])
        for j, parts in enumerate(differences)
        if parts and len(parts) - j == top
    )


@lru_cache(maxsize=1024)
def _highest_degree(indicial: Constant, exponent: Constant) -> int:
    roots = integer_roots(polynomial_value(coefficients(indicial), K + exponent))
    return max((root for root in roots if root <= _HIGHEST_DEGREE), default=-1)


def _polynomial_solutions(recurrence: list[Constant], highest: int) -> Iterator[Constant]:
    span = Span(is_graded=True)
    for _ in range(highest + 1):
        if (weights := span.add(dict(enumerate(coefficients(total(recurrence)))))) is not None:
            yield polynomial_value(weights, K)
        recurrence = [part * (K + i) for i, part in enumerate(recurrence)]
