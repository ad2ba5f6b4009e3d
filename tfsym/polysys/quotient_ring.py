"""The quotient ring of a system whose coefficients hold parameters, and its solutions for generic values of them.

It is the method of `groebner`, over the field of exact constants: a Groebner basis, the matrices that multiply by
each unknown, and a rational univariate representation from their traces (Rouillier, AAECC 9 (1999) 433).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import echelon
from tfsym.algebra.zero import vanishes
from tfsym.errors import LimitError
from tfsym.polysys.groebner import Buchberger, degrevlex, divides, lcm
from tfsym.polysys.parametrisation import Form
from tfsym.polysys.system import Exponents, lowered, parents_in

Polynomial = dict[Exponents, Constant]
Vector = list[Constant]


class Work:
    """Multiplies constants, and counts the products of their terms against a limit."""

    def __init__(self, limit: int) -> None:
        self.left = limit

    def dot(self, pairs: Sequence[tuple[Constant, Constant]]) -> Constant:
        pairs = [pair for pair in pairs if pair[0] and pair[1]]
        self.left -= sum(_weight(first) * _weight(second) for first, second in pairs)
        if self.left < 0:
            raise LimitError(
                "with these symbols in them, the equations need more work than the limit allows; lower N, give a"
                " parameter a value (--set), or raise the limit (--limit)"
            )
        return dot(pairs)


def _weight(value: Constant) -> int:
    """A true fraction costs a greatest common divisor, which is far more than a product."""
    if value.ring is None:
        return 1
    below = len(value.denominator or ())
    return (len(value.numerator) + below) * (8 if below > 1 else 1)


def common_denominator(values: Sequence[Constant]) -> Constant:
    common = ONE
    for below in {value.as_fraction()[1] for value in values if value.denominator is not None}:
        common *= (common / below).as_fraction()[1]
    return common


class _Basis(Buchberger[Polynomial]):
    """Its members are monic."""

    def __init__(self, work: Work) -> None:
        super().__init__()
        self.work = work

    def lead(self, polynomial: Polynomial) -> Exponents | None:
        return max(polynomial, key=degrevlex, default=None)

    def remainder(self, polynomial: Polynomial, divisors: Sequence[int]) -> Polynomial:
        """The products that make up a coefficient are gathered, and summed only when its monomial leads."""
        waiting, kept = {monomial: [(value, ONE)] for monomial, value in polynomial.items()}, {}
        while waiting:
            monomial = max(waiting, key=degrevlex)
            if vanishes(value := self.work.dot(waiting.pop(monomial))):
                continue
            place = next((place for place in divisors if divides(self.leads[place], monomial)), None)
            if place is None:
                kept[monomial] = value
                continue
            factor = -value
            for shifted, coefficient in _shifted(self.members[place], self.leads[place], monomial).items():
                if shifted != monomial:
                    waiting.setdefault(shifted, []).append((factor, coefficient))
        return kept

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        kept = self.remainder(polynomial, self.active)
        inverse = 1 / next(iter(kept.values()), ONE)
        return {monomial: self.work.dot([(value, inverse)]) for monomial, value in kept.items()}

    def s_polynomial(self, first: Polynomial, second: Polynomial) -> Polynomial:
        leads = [max(polynomial, key=degrevlex) for polynomial in (first, second)]
        left, right = (_shifted(polynomial, lead, lcm(*leads)) for polynomial, lead in zip((first, second), leads))
        return {monomial: left.get(monomial, ZERO) - right.get(monomial, ZERO) for monomial in left | right}

    def reduce_tails(self, new: int) -> None:
        for old in self.active:
            if old != new and any(divides(self.leads[new], monomial) for monomial in self.members[old]):
                self.members[old] = self.remainder(self.members[old], [at for at in self.active if at != old])


def _shifted(polynomial: Polynomial, lead: Exponents, target: Exponents) -> Polynomial:
    return {tuple(a + b - c for a, b, c in zip(m, target, lead)): value for m, value in polynomial.items()}


class Representation(NamedTuple):
    """At each root of the squarefree `polynomial`, unknown k is `numerators[k] / denominator`. All are coefficients."""

    polynomial: Vector
    denominator: Vector
    numerators: list[Vector]


class QuotientRing:
    """A continuum of solutions is an error."""

    def __init__(self, polynomials: Sequence[Polynomial], size: int, work: Work) -> None:
        self.work, self.size, self.basis = work, size, _Basis(work)
        self.basis.complete(polynomials)
        self.staircase = self.basis.staircase(size)
        self._forms: dict[Exponents, Vector] = {}

    def _normal_form(self, monomial: Exponents) -> Vector:
        if monomial not in self._forms:
            remainder = self.basis.remainder({monomial: ONE}, self.basis.active)
            self._forms[monomial] = [remainder.get(step, ZERO) for step in self.staircase]
        return self._forms[monomial]

    @cached_property
    def _columns(self) -> list[list[Vector]]:
        """For each unknown, its products with the monomials of the staircase."""
        return [[self._normal_form(lowered(step, k, -1)) for step in self.staircase] for k in range(self.size)]

    def _row_times(self, row: Vector, unknown: int) -> Vector:
        return [self.work.dot(list(zip(row, column))) for column in self._columns[unknown]]

    @cached_property
    def _trace(self) -> Vector:
        """The row that takes a polynomial to its trace, by Horner's rule down the staircase."""
        sums = [[ONE if other == step else ZERO for other in self.staircase] for step in self.staircase]
        for place, (parent, k) in reversed(list(enumerate(parents_in(self.staircase), 1))):
            sums[parent] = [old + new for old, new in zip(sums[parent], self._row_times(sums[place], k))]
        return sums[0]

    @cached_property
    def distinct(self) -> int:
        """The count of distinct solutions, which is the rank of Hermite's form."""
        rows = [list(self._trace)]
        for parent, k in parents_in(self.staircase):
            rows.append(self._row_times(rows[parent], k))
        return len(echelon(rows)[0])

    def traces(self, form: Form, unknowns: Sequence[int] = ()) -> list[Vector]:
        """Return the traces of the powers of a linear form, and of their products with some unknowns."""
        count, weights = len(self.staircase), list(map(Constant, form))
        rows = [
            [dot([(w, m[j][i]) for w, m in zip(weights, self._columns)]) for j in range(count)] for i in range(count)
        ]
        scale = common_denominator([entry for row in rows for entry in row])  # so that no product needs a divisor
        rows, powers = [[entry * scale for entry in row] for row in rows], [[ONE, *[ZERO] * (count - 1)]]
        for _ in range(count):
            powers.append([self.work.dot(list(zip(row, powers[-1]))) for row in rows])
        found = []
        for row in [self._trace, *(self._row_times(self._trace, k) for k in unknowns)]:
            below = common_denominator(row)
            whole = [entry * below for entry in row]
            found.append([self.work.dot(list(zip(whole, p))) / (below * scale**n) for n, p in enumerate(powers)])
        return found

    def characteristic(self, sums: Vector) -> Vector:
        """Return the polynomial whose roots' powers 0, 1, 2, ... have these sums, by Newton's identities."""
        falling = [ONE]
        for k in range(1, len(sums)):
            falling.append(self.work.dot(list(zip(reversed(falling), sums[1:]))) / -k)
        return falling[::-1]

    def representation(self, polynomial: Vector, traces: list[Vector]) -> Representation:
        """The sum of x_i E/(T - T_i) is the polynomial part of E times the series of the traces of x T^k / T^(k+1)."""
        below, *above = (
            [self.work.dot(list(zip(polynomial[n + 1 :], sums))) for n in range(len(polynomial) - 1)] for sums in traces
        )
        return Representation(polynomial, below, above)
