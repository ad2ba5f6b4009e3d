"""A Groebner basis over the rationals, and the solutions that it defines. This answers for any rational system.

The basis comes from Buchberger's algorithm with the Gebauer-Moeller criteria. If the quotient ring has a finite
dimension, the traces of its multiplication matrices give the parametrisation and the multiplicities.
See Gebauer and Moeller, J. Symbolic Comput. 6 (1988) 275, and Rouillier, AAECC 9 (1999) 433. The work grows steeply,
so it is counted and capped. SymPy's `groebner` is slower, and so is FLINT's `buchberger_naive` from six unknowns on
(`benchmarks/bench_algorithms.py`).
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_mpoly_vec, fmpz_poly

from tfsym.errors import LimitError, UnsupportedError
from tfsym.polysys.parametrisation import Parametrisation, linear_forms, primitive, squarefree_part
from tfsym.polysys.system import Exponents, PolynomialSystem, lowered, parents_in
from tfsym.progress import track

P = TypeVar("P")


class Quotient(NamedTuple):
    eliminant: fmpz_poly  # generates the polynomials of the ideal in the first unknown alone
    parametrisation: Parametrisation
    factors: list[tuple[fmpz_poly, int]]  # of the parametrisation's polynomial, with their solutions' multiplicity


def divides(small: Exponents, large: Exponents) -> bool:
    return all(map(int.__le__, small, large))


def lcm(first: Exponents, second: Exponents) -> Exponents:
    return tuple(map(max, first, second))


def degrevlex(monomial: Exponents) -> tuple[int, list[int]]:
    return sum(monomial), [-power for power in reversed(monomial)]


class Buchberger(ABC, Generic[P]):
    """The choice of pairs, for polynomials of any kind."""

    def __init__(self) -> None:
        self.members: list[P] = []
        self.leads: list[Exponents] = []
        self.active: list[int] = []
        self.pairs: list[tuple[Exponents, int, int]] = []

    @abstractmethod
    def lead(self, polynomial: P) -> Exponents | None:
        """Return the leading monomial; None for zero."""

    @abstractmethod
    def reduced(self, polynomial: P) -> P: ...

    @abstractmethod
    def s_polynomial(self, first: P, second: P) -> P: ...

    @abstractmethod
    def reduce_tails(self, new: int) -> None:
        """Reduce the other active members by a new one, which keeps the coefficients far smaller."""

    def insert(self, polynomial: P, lead: Exponents) -> None:
        new = len(self.members)
        self.members.append(polynomial)
        self.leads.append(lead)
        multiples = {old: lcm(lead, self.leads[old]) for old in range(new)}
        self.pairs = [
            (multiple, a, b)
            for multiple, a, b in self.pairs
            if not divides(lead, multiple) or multiple in (multiples[a], multiples[b])
        ]
        kept: list[Exponents] = []
        coprime = {old: sum(multiples[old]) == sum(lead) + sum(self.leads[old]) for old in self.active}
        for old in sorted(self.active, key=lambda old: (sum(multiples[old]), not coprime[old])):
            if not any(divides(multiple, multiples[old]) for multiple in kept):
                kept.append(multiples[old])
                self.pairs += [] if coprime[old] else [(multiples[old], old, new)]
        self.pairs.sort(key=lambda pair: degrevlex(pair[0]), reverse=True)
        others = (old for old in self.active if not divides(lead, self.leads[old]))
        self.active = sorted([*others, new], key=lambda place: degrevlex(self.leads[place]))
        self.reduce_tails(new)

    def complete(self, polynomials: Sequence[P]) -> None:
        waiting = list(polynomials)
        with track("Groebner basis, pairs done") as advance:
            done = 0
            while waiting or self.pairs:
                if not waiting:
                    _, a, b = self.pairs.pop()
                    waiting.append(self.s_polynomial(self.members[a], self.members[b]))
                if (lead := self.lead(remainder := self.reduced(waiting.pop()))) is not None:
                    self.insert(remainder, lead)
                advance(done := done + 1)

    def staircase(self, size: int) -> list[Exponents]:
        """Return the monomials that no leading one divides, by rising degree."""
        leads = [self.leads[place] for place in self.active]
        if not all(any(lead[k] == sum(lead) for lead in leads) for k in range(size)):
            raise UnsupportedError(
                "the collocation equations have a continuum of solutions (infinitely many), so they cannot be listed;"
                " a condition that fixes the solution may be missing, or symmetry may repeat an equation at this N"
            )
        found: list[Exponents] = []
        level = {(0,) * size}
        while level := {monomial for monomial in level if not any(divides(lead, monomial) for lead in leads)}:
            found += sorted(level)
            level = {lowered(monomial, k, -1) for monomial in level for k in range(size)}
        return found


class _Basis(Buchberger[fmpz_mpoly]):
    """The ring has one spare variable, the last, with which `normal_form` keeps track of scale."""

    def __init__(self, size: int, budget: int) -> None:
        super().__init__()
        self.context = fmpz_mpoly_ctx.get(("x", size + 1), "degrevlex")
        self.budget, self.work = budget, 0
        self.divisors = fmpz_mpoly_vec([], self.context)

    def lead(self, polynomial: fmpz_mpoly) -> Exponents | None:
        return None if polynomial.is_zero() else tuple(map(int, polynomial.monomial(0)[:-1]))

    def reduced(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        if not self.active or polynomial.is_zero():
            return polynomial
        self.work += len(polynomial) * self.weight
        if self.work > self.budget:
            raise LimitError(
                "this system has repeated solutions, or fewer or more than the usual number, and its Groebner basis"
                " needs more work than the limit allows; lower N, or raise the limit (--limit)"
            )
        return polynomial.reduction_primitive_part(self.divisors)  # type: ignore[attr-defined]

    def s_polynomial(self, first: fmpz_mpoly, second: fmpz_mpoly) -> fmpz_mpoly:
        return first.spoly(second)  # type: ignore[attr-defined]

    def reduce_tails(self, new: int) -> None:
        single = fmpz_mpoly_vec([self.members[new]], self.context)
        for old in self.active:
            if old != new and sum(self.leads[old]) >= sum(self.leads[new]):
                self.members[old] = self.members[old].reduction_primitive_part(single)  # type: ignore[attr-defined]
        members = [self.members[place] for place in self.active]
        self.divisors = fmpz_mpoly_vec(members, self.context)
        self.weight = sum(len(p) * (1 + p.leading_coefficient().bit_length() // 64) for p in members)

    def normal_form(self, monomial: Exponents, staircase: Sequence[Exponents]) -> fmpq_mat:
        spare = self.context.gens()[-1]
        remainder = self.reduced(self.context.term(1, (*monomial, 0)) - spare)
        return fmpq_mat([[remainder[(*step, 0)] for step in staircase]]) / -remainder[spare.monomial(0)]


def quotient(system: PolynomialSystem, budget: int) -> Quotient | None:
    """Return the solutions of a rational system, or None if there are none. A continuum is an error."""
    assert system.rows is not None
    size, basis = system.size, _Basis(system.size, budget)
    falling = sorted(system.monomials, key=degrevlex, reverse=True)
    echelon = fmpz_mat([[row[system.index[monomial]] for monomial in falling] for row in system.rows]).rref()[0]
    rows = ({(*monomial, 0): c for monomial, c in zip(falling, row) if c} for row in echelon.tolist())
    basis.complete([basis.context.from_dict(row).primitive()[1] for row in rows if row])
    staircase = basis.staircase(size)
    if not staircase:
        return None
    products = [[lowered(monomial, k, -1) for monomial in staircase] for k in range(size)]
    forms = {monomial: basis.normal_form(monomial, staircase).entries() for monomial in set().union(*products)}
    # Matrix k takes the column of a polynomial's coefficients to that of its product with unknown k.
    matrices = [fmpq_mat([forms[monomial] for monomial in row]).transpose() for row in products]
    return _by_traces(staircase, matrices)


def _trace_form(staircase: list[Exponents], matrices: list[fmpq_mat]) -> list[fmpq_mat]:
    """Return, for each monomial b of the staircase, the row that takes a polynomial p to the trace of b p."""
    parents = parents_in(staircase)
    # The trace of p is the sum over b of the coefficient of b in b p: Horner's rule, down the staircase.
    sums = [fmpq_mat([[int(other == monomial) for other in staircase]]) for monomial in staircase]
    for place, (parent, k) in reversed(list(enumerate(parents, 1))):
        sums[parent] += sums[place] * matrices[k]
    rows = sums[:1]
    for parent, k in parents:
        rows.append(rows[parent] * matrices[k])
    return rows


def _krylov(matrix: fmpq_mat) -> fmpq_mat:
    """Return the columns of 1, T, T^2, ..., where `matrix` multiplies by T."""
    whole, scale = matrix.numer_denom()  # once, and not in every product
    powers = [fmpq_mat([[1]] + [[0]] * (matrix.nrows() - 1))]
    for _ in range(matrix.nrows()):
        column, below = powers[-1].numer_denom()
        powers.append(fmpq_mat(whole * column) / (scale * below))
    return fmpq_mat([power.entries() for power in powers]).transpose()


def _from_power_sums(sums: Sequence[fmpq]) -> fmpz_poly:
    """Return the polynomial whose roots' powers 0, 1, 2, ... have these sums, by Newton's identities."""
    falling = [fmpq(1)]
    for k in range(1, len(sums)):
        falling.append(-sum(c * power_sum for c, power_sum in zip(reversed(falling), sums[1:])) / fmpq(k))
    return fmpq_poly(falling[::-1]).numer()


def _minimal_polynomial(powers: fmpq_mat, characteristic: fmpz_poly) -> fmpz_poly:
    minimal = squarefree_part(characteristic)
    if minimal.degree() == characteristic.degree():
        return minimal
    minimal = characteristic
    for factor, times in characteristic.factor()[1]:
        for _ in range(times - 1):
            smaller = minimal // factor
            if any((powers * fmpq_mat([[smaller[k]] for k in range(powers.ncols())])).entries()):
                break
            minimal = smaller
    return primitive(minimal)


def _by_traces(staircase: list[Exponents], matrices: list[fmpq_mat]) -> Quotient:
    dimension, traces = len(staircase), _trace_form(staircase, matrices)
    distinct = fmpq_mat([row.entries() for row in traces]).rank()  # Hermite's theorem
    for attempt, form in enumerate(linear_forms(len(matrices))):
        powers = _krylov(sum((weight * m for weight, m in zip(form, matrices)), fmpq_mat(dimension, dimension)))
        characteristic = _from_power_sums((traces[0] * powers).entries())
        if attempt == 0:
            eliminant = _minimal_polynomial(powers, characteristic)
        polynomial = squarefree_part(characteristic)
        if polynomial.degree() == distinct:
            break
    # The sum of x_i E/(T - T_i) is the polynomial part of E times the series of the traces of x T^k / T^(k+1).
    series = ((row * powers).entries()[:distinct] for row in [traces[0], *(traces[0] * m for m in matrices)])
    parts = [(fmpq_poly(sums[::-1]) * polynomial).right_shift(distinct) for sums in series]
    scale = reduce(fmpz.lcm, (part.denom() for part in parts))
    below, *numerators = ((part * scale).numer() for part in parts)
    factors = [(factor, int(times)) for factor, times in characteristic.factor_squarefree()[1]]
    return Quotient(eliminant, Parametrisation(form, polynomial, below, tuple(numerators)), factors)
