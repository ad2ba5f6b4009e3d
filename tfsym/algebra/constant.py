"""Exact constants: rational functions of parameters, radicals and function values.

>>> a = Constant.parameter("a")
>>> (a**2 - 1) / (2 * a + 2)
a/2 - 1/2
>>> from tfsym.algebra.functions import sqrt
>>> 1 / (1 + sqrt(Constant(2)))
sqrt(2) - 1

A constant is a quotient of FLINT polynomials in lowest terms, with no algebraic generator in its
denominator. A rational skips the polynomials and is held as an `fmpq`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpz

from tfsym.algebra.ring import Atom, Ring, Summand, common_ring, ring_of
from tfsym.algebra.strings import spell
from tfsym.algebra.values import is_nonzero_somewhere, is_zero_by_size
from tfsym.errors import DomainError, LimitError
from tfsym.storage import codec

MAX_POWER_BITS = 4_000_000
MAX_POWER_TERMS = 50_000
MAX_PRODUCT_TERMS = 1_000_000
MAX_FIELD_DEGREE = 64
_LONG_SUM = 40
_LARGE_PRODUCT = 50_000_000  # pairs of terms


class Constant:
    """An immutable exact value. It mixes with `int`, `fmpz` and `fmpq` in `+ - * /`, and takes integer powers."""

    __slots__ = ("_hash", "_lifted", "denominator", "numerator", "ring")
    ring: Ring | None
    numerator: Any  # an fmpq where there is no ring, otherwise an fmpq_mpoly
    denominator: fmpq_mpoly | None
    _lifted: tuple[Ring, fmpq_mpoly, fmpq_mpoly | None] | None
    _hash: int | None

    def __init__(self, rational: int | fmpz | fmpq = 0) -> None:
        self.numerator = rational if type(rational) is fmpq else fmpq(rational)
        self.ring = self.denominator = self._lifted = self._hash = None

    @staticmethod
    def parameter(name: str) -> Constant:
        return Constant.of_atom(Atom("parameter", name))

    @staticmethod
    def of_atom(atom: Atom, exponent: fmpq | int = 1) -> Constant:
        """Return `atom^exponent`. An atom of kind i, root, cos or cosh takes integer exponents only."""
        exponent = fmpq(exponent)
        ring = ring_of([(atom, int(exponent.q))])
        return Constant.of_fraction(ring, ring.reduce(ring.context.gen(ring.position[atom]))) ** int(exponent.p)

    @staticmethod
    def of_fraction(ring: Ring, numerator: fmpq_mpoly, denominator: fmpq_mpoly | None = None) -> Constant:
        """Return the quotient of a reduced numerator and a denominator free of algebraic generators."""
        if denominator is not None:
            common = numerator.gcd(denominator)
            common *= denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
            if denominator.is_one():
                denominator = None
        if denominator is None and numerator.is_constant():
            return Constant(0 if numerator.is_zero() else numerator.leading_coefficient())
        result = Constant.__new__(Constant)
        result.ring, result.numerator, result.denominator = ring, numerator, denominator
        result._lifted = result._hash = None
        return result

    @staticmethod
    def of_summands(summands: Sequence[Summand]) -> Constant:
        """Return the sum of monomials in normal form with no negative exponent, as `summands` gives them."""
        generators = {(atom, int(exponent.q)) for _, monomial in summands for atom, exponent in monomial}
        if not generators:
            return Constant(sum(coefficient for coefficient, _ in summands))
        ring = ring_of(generators)
        terms = {}
        for coefficient, monomial in summands:
            degrees = [0] * len(ring.generators)
            for atom, exponent in monomial:
                position = ring.position[atom]
                degrees[position] = int(exponent * ring.generators[position][1])
            terms[tuple(degrees)] = coefficient
        return Constant.of_fraction(ring, ring.context.from_dict(terms))

    @property
    def rational(self) -> fmpq | None:
        """The value if it is a rational number, otherwise None."""
        return self.numerator if self.ring is None else None

    @property
    def atoms(self) -> list[Atom]:
        """The atoms that occur."""
        if self.ring is None:
            return []
        below = (self.ring.one if self.denominator is None else self.denominator).degrees()
        degrees = zip(self.ring.generators, self.numerator.degrees(), below)
        return [atom for (atom, _), upper, lower in degrees if upper > 0 or lower > 0]

    @property
    def parameters(self) -> frozenset[str]:
        """The names of the parameters that occur, at any depth."""
        return frozenset().union(*(atom.parameters for atom in self.atoms))

    def as_fraction(self) -> tuple[Constant, Constant]:
        """Return the numerator and the monic denominator, both polynomials."""
        if self.ring is None or self.denominator is None:
            return self, ONE
        return Constant.of_fraction(self.ring, self.numerator), Constant.of_fraction(self.ring, self.denominator)

    def summands(self) -> list[Summand]:
        """Return the terms of the numerator, highest first."""
        if self.ring is None:
            return [(self.numerator, ())] if self else []
        generators = self.ring.generators
        return [
            (coefficient, tuple((atom, fmpq(n, index)) for (atom, index), n in zip(generators, degrees) if n))
            for degrees, coefficient in self.numerator.terms()
        ]

    def fraction_in(self, ring: Ring) -> tuple[fmpq_mpoly, fmpq_mpoly | None]:
        """Return the numerator and denominator as polynomials of a ring that contains ours."""
        if self.ring is ring:
            return self.numerator, self.denominator
        lifted = self._lifted
        if lifted is None or lifted[0] is not ring:
            if self.ring is None:
                return ring.context.constant(self.numerator), None
            below = None if self.denominator is None else ring.lift(self.denominator, self.ring)
            lifted = self._lifted = (ring, ring.lift(self.numerator, self.ring), below)
        return lifted[1], lifted[2]

    def trimmed(self) -> Constant:
        """Return the same value in the smallest ring."""
        return _rebuild(**self.stored_as()[1])

    def __add__(self, other: Any) -> Constant:
        if (other := _coerce(other)) is None:
            return NotImplemented
        ring = _join(self.ring, other.ring)
        if ring is None:
            return Constant(self.numerator + other.numerator)
        return _sum_of_fractions(ring, [self.fraction_in(ring), other.fraction_in(ring)])

    __radd__ = __add__

    def __neg__(self) -> Constant:
        return self * -1

    def __sub__(self, other: Any) -> Constant:
        return self + -other

    def __rsub__(self, other: Any) -> Constant:
        return -self + other

    def __mul__(self, other: Any) -> Constant:
        if (other := _coerce(other)) is None:
            return NotImplemented
        if self.ring is None:
            if other.ring is None:
                return Constant(self.numerator * other.numerator)
            self, other = other, self
        if self.ring is not None and other.ring is None and self.denominator is None:
            return Constant.of_fraction(self.ring, self.numerator * other.numerator)
        return dot([(self, other)])

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Constant:
        if (other := _coerce(other)) is None:
            return NotImplemented
        return self * other._inverse()

    def __rtruediv__(self, other: Any) -> Constant:
        return self._inverse() * other

    def __pow__(self, exponent: int) -> Constant:
        if exponent < 0:
            return self._inverse() ** -exponent
        if exponent > 2:
            self.check_power(exponent)
        if self.ring is None:
            return Constant(self.numerator**exponent)
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def check_power(self, exponent: int) -> None:
        """Refuse a power that would be past the limits."""
        for part in self.as_fraction():
            summands = part.summands()
            bits = exponent * max((coefficient.height_bits() - 1 for coefficient, _ in summands), default=0)
            if len(summands) > 1:
                degrees = part.numerator.degrees()
                dense = math.prod(exponent * int(degree) + 1 for degree in degrees)
                if min(dense, math.comb(len(summands) + exponent - 1, len(summands) - 1)) > MAX_POWER_TERMS:
                    raise LimitError(f"a power would have more terms than the limit of {MAX_POWER_TERMS}")
            if bits > MAX_POWER_BITS:
                raise LimitError(f"a power would have more bits than the limit of {MAX_POWER_BITS}")

    def _inverse(self) -> Constant:
        if not self:
            raise DomainError("division by zero")
        if self.ring is None:
            return Constant(1 / self.numerator)
        cofactor, norm = rationalise(self.ring, self.numerator)
        if not self.ring.is_canonical:
            above, below = self.as_fraction()
            if is_zero := is_zero_by_size(above):
                raise DomainError(f"division by {str(above)[:200]}, which is zero")
            if is_zero is None and not is_nonzero_somewhere(above):
                raise DomainError(f"division by {str(above)[:200]}, which cannot be told from zero")
            if not cofactor.is_one() and is_zero_by_size(Constant.of_fraction(self.ring, norm)) is not False:
                return below / Constant.of_atom(Atom("base", f"({above})", above.trimmed()))  # a conjugate is zero
        return Constant.of_fraction(self.ring, cofactor * (self.denominator or 1), norm)

    def __bool__(self) -> bool:
        return self.ring is not None or self.numerator != 0

    def __eq__(self, other: object) -> bool:
        if (constant := _coerce(other)) is None:
            return NotImplemented
        ring = _join(self.ring, constant.ring)
        if ring is None:
            return bool(self.numerator == constant.numerator)
        return self.fraction_in(ring) == constant.fraction_in(ring)

    def __hash__(self) -> int:
        if self._hash is None:
            # Rationals hash slowly, and a few terms tell most constants apart.
            self._hash = hash(self.numerator if self.ring is None else (len(self.numerator), *self.summands()[:4]))
        return self._hash

    __reduce__ = codec.reduce

    def stored_as(self) -> tuple[Any, dict[str, list[Summand]]]:
        numerator, denominator = self.as_fraction()
        return _rebuild, {"numerator": numerator.summands(), "denominator": denominator.summands()}

    def __repr__(self) -> str:
        return spell(self)

    def to_sympy(self, symbols: Iterable[Any] = ()) -> Any:
        """Return it as a SymPy expression, with the user's own `symbols` for those of the same names."""
        from tfsym.algebra.symbolic import to_sympy, with_symbols

        return with_symbols(to_sympy(self), symbols)

    _sympy_ = to_sympy


ZERO, ONE = Constant(0), Constant(1)


def _rebuild(numerator: list[Summand], denominator: list[Summand]) -> Constant:
    above, below = Constant.of_summands(numerator), Constant.of_summands(denominator)
    if (ring := _join(above.ring, below.ring)) is None or below.ring is None:
        return above / below
    return Constant.of_fraction(ring, above.fraction_in(ring)[0], below.fraction_in(ring)[0])


def _coerce(value: object) -> Constant | None:
    if type(value) is Constant:
        return value
    return Constant(value) if isinstance(value, int | fmpq | fmpz) else None


def _join(first: Ring | None, second: Ring | None) -> Ring | None:
    if first is second or second is None:
        return first
    return second if first is None else common_ring(first, second)


def _sum_of_fractions(ring: Ring, fractions: Sequence[tuple[fmpq_mpoly, fmpq_mpoly | None]]) -> Constant:
    common = None
    for _, below in fractions:
        if below is not None and below != common:
            common = below if common is None else common * (below / common.gcd(below))
    numerators = [
        above if common is None else above * (common if below is None else common / below) for above, below in fractions
    ]
    return Constant.of_fraction(ring, ring.reduce(sum(numerators[1:], numerators[0])), common)


def dot(pairs: Sequence[tuple[Constant, Constant]]) -> Constant:
    """Return the sum of the products, normalised once. This is the inner loop of every recurrence."""
    ring = None
    for other in {factor.ring for pair in pairs for factor in pair}:
        ring = _join(ring, other)
    if ring is None and len(pairs) > _LONG_SUM:
        return Constant(_over_one_denominator([(left.numerator, right.numerator) for left, right in pairs]))
    if ring is None:
        return Constant(sum([left.numerator * right.numerator for left, right in pairs]))
    fractions = []
    for left, right in pairs:
        (above, below), (other_above, other_below) = left.fraction_in(ring), right.fraction_in(ring)
        if other_below is not None:
            below = other_below if below is None else below * other_below
        if len(above) * len(other_above) > _LARGE_PRODUCT:
            _check_product(above, other_above)
        fractions.append((above * other_above, below))
    return _sum_of_fractions(ring, fractions)


def _over_one_denominator(pairs: Sequence[tuple[fmpq, fmpq]]) -> fmpq:
    """Most denominators of a convolution divide one another's multiple, so a division replaces three gcds."""
    above, below = fmpz(0), fmpz(1)
    for left, right in pairs:
        denominator = left.q * right.q
        factor, rest = divmod(below, denominator)
        if rest:
            common = denominator.gcd(rest)
            factor, wider = below // common, denominator // common
            above, below = above * wider, below * wider
        above += left.p * right.p * factor
    return fmpq(above, below)


def _check_product(left: fmpq_mpoly, right: fmpq_mpoly) -> None:
    """Refuse a product that is predicted to be enormous, from its degrees."""
    degrees = [int(first + second) for first, second in zip(left.degrees(), right.degrees()) if first + second > 0]
    simplex = math.comb(int(left.total_degree() + right.total_degree()) + len(degrees), len(degrees))
    if min(simplex, math.prod(degree + 1 for degree in degrees)) > MAX_PRODUCT_TERMS:
        raise LimitError(f"a coefficient would have more terms than the limit of {MAX_PRODUCT_TERMS}")


def total(constants: Iterable[Constant]) -> Constant:
    """Return the sum, normalised once."""
    return dot([(constant, ONE) for constant in constants])


def rationalise(ring: Ring, polynomial: fmpq_mpoly, parameter: str | None = None) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """Return a cofactor and its product with `polynomial`, which is free of algebraic generators.

    With `parameter`, only the generators that depend on it are removed.
    """
    cofactor = ring.one
    for position, degree, relation in ring.relations:
        atom = ring.generators[position][0]
        if polynomial.degrees()[position] <= 0 or (parameter and parameter not in atom.parameters):
            continue
        generator = ring.context.gen(position)
        lowest = polynomial.term_content().degrees()[position]
        if atom.kind != "root" and lowest == polynomial.degrees()[position]:
            factor = generator ** (degree - lowest)
        elif degree == 2 and atom.kind != "root":
            factor = 2 * polynomial.subs({position: 0}) - polynomial
        else:
            factor = _adjugate(ring, polynomial, position, degree, relation)
        cofactor, polynomial = ring.reduce(cofactor * factor), ring.reduce(polynomial * factor)
    return cofactor, polynomial


def _adjugate(ring: Ring, polynomial: fmpq_mpoly, position: int, degree: int, relation: fmpq_mpoly) -> fmpq_mpoly:
    """Return the product of the other conjugates, up to sign, by Cayley-Hamilton."""
    if degree > MAX_FIELD_DEGREE:
        raise LimitError(f"a division needs a number field of degree over the limit of {MAX_FIELD_DEGREE}")
    wider = ring.context.append_gens("t")
    t = wider.gens()[-1]
    characteristic = relation.project_to_context(wider).resultant(t - polynomial.project_to_context(wider), position)
    quotient = (characteristic - characteristic.subs({"t": 0})) / t
    return ring.reduce(quotient.compose(*ring.context.gens(), polynomial, ctx=ring.context))
