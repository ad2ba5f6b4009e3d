"""Rational functions of the index k, as constants with one more parameter, and linear algebra over constants.

>>> factored(shifted((2 * K - 1) / (K**2 + 1), 1))
(2, {@k + 1/2: 1, @k**2 + 2*@k + 2: -1})
"""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache, reduce
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np
from flint import acb, arb, fmpq, fmpq_mpoly, fmpq_poly

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.elimination import size_of
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.functions import Rules, coefficients_in
from tfsym.algebra.ring import Atom
from tfsym.algebra.solutions import solve
from tfsym.algebra.zero import vanishes
from tfsym.errors import DomainError, TfsymError
from tfsym.series.special import generic_value

_NEGLIGIBLE = 1e-200  # beside the largest coefficient; dividing by less would overflow
# The index of a recurrence, that of an inner sum, and the logarithm of the local variable.
K_NAME, J_NAME, L_NAME = "@k", "@j", "@l"
K, J, L = map(Constant.parameter, (K_NAME, J_NAME, L_NAME))

H = TypeVar("H", bound=Hashable)
integer = Rules.integer


@lru_cache(maxsize=16)
def _atom(name: str) -> Atom:
    return Atom("parameter", name)


def _mapped(value: Constant, name: str, scale: int, shift: int) -> Constant:
    ring = value.ring
    if ring is None or (position := ring.position.get(_atom(name))) is None:
        return value
    images = list(ring.context.gens()) if scale else []
    if scale:
        images[position] = images[position] * scale + shift

    def image(part: fmpq_mpoly) -> fmpq_mpoly:
        return part.compose(*images) if scale else part.subs({position: shift})

    above, below = image(value.numerator), None if value.denominator is None else image(value.denominator)
    if below is not None and below.is_zero():
        raise DomainError("division by zero")
    return Constant.of_fraction(ring, above, below)


def at(value: Constant, index: int, name: str = K_NAME) -> Constant:
    return _mapped(value, name, 0, index)


def shifted(value: Constant, shift: int, scale: int = 1) -> Constant:
    """Put scale k + shift for k."""
    return _mapped(value, K_NAME, scale, shift)


def coefficients(polynomial: Constant, name: str = K_NAME) -> list[Constant]:
    found = coefficients_in(polynomial, name)
    assert found is not None
    return found


def leading(value: Constant, name: str = K_NAME) -> Constant:
    """Return the quotient of the highest coefficients above and below the line."""
    above, below = (coefficients(part, name)[-1] for part in value.as_fraction())
    return above / below


def integer_roots(value: Constant) -> list[int]:
    """Return the integers k at which the numerator is zero whatever the parameters."""
    groups: dict[Any, dict[int, fmpq]] = {}
    for degree, part in enumerate(coefficients(value.as_fraction()[0])):
        for scale, monomial in part.summands():
            groups.setdefault(monomial, {})[degree] = scale
    polynomials = [fmpq_poly([group.get(n, 0) for n in range(max(group) + 1)]) for group in groups.values()]
    common = reduce(fmpq_poly.gcd, polynomials, fmpq_poly(0))
    return sorted(int(root.p) for root, _ in common.roots() if root.q == 1) if common.degree() > 0 else []


def disguised_roots(value: Constant) -> list[int]:
    """Return the integer roots that rest on an identity between the radicals or functions in the coefficients."""
    if value.ring is None or value.ring.is_canonical or L_NAME in value.parameters:
        return []
    above = value.as_fraction()[0]
    roots, scale = approximate_roots(coefficients(above))
    near = {int((scale * root.real + 0.5).mid().floor().unique_fmpz() or 0) for root in roots}
    return [k for k in {0, *near} if not is_nonzero(at(above, k))]


@lru_cache(maxsize=1024)
def factored(value: Constant) -> tuple[Constant, Mapping[Constant, int]]:
    """Return the part that is free of k, and the monic factors with their exponents, over the value's own field."""
    if K_NAME not in value.parameters:
        return value, {}
    counts: dict[Constant, int] = {}
    for factor, count in irreducible_factors(value.trimmed())[1]:
        if K_NAME in factor.parameters:
            for piece in _split(factor / leading(factor), set(value.atoms)):
                counts[piece] = counts.get(piece, 0) + count
    return leading(value), {factor: count for factor, count in counts.items() if count}


def _split(monic: Constant, atoms: set[Atom]) -> list[Constant]:
    """FLINT factors over the rationals, so it misses the roots that hold the value's radicals."""
    pieces = []
    if len(coefficients(monic)) > 2 and any(atom.relation for atom in atoms):
        with suppress(TfsymError):
            for root in solve(monic, K_NAME).roots:
                while set(root.atoms) <= atoms and coefficients_in(rest := monic / (K - root), K_NAME) is not None:
                    pieces.append(K - root)
                    monic = rest
    return pieces + ([monic] if K_NAME in monic.parameters else [])


def approximate_roots(parts: list[Constant]) -> tuple[list[complex], arb]:
    """Return the roots other than 0 at generic parameters, over a scale that keeps them in doubles, and that scale."""
    balls = {n: generic_value(part) for n, part in enumerate(parts) if part}
    low, high = min(balls), max(balls)
    scale = abs(balls[low] / balls[high]).root(max(high - low, 1))
    scaled = [balls.get(n, acb(0)) * scale**n for n in range(high, low - 1, -1)]
    largest = max(abs(ball).mid() for ball in scaled)
    values = [complex(ball / largest) for ball in scaled]
    return [root for root in np.roots([value * (abs(value) > _NEGLIGIBLE) for value in values]) if root], scale


def without_denominators(values: Iterable[Constant]) -> list[Constant]:
    """Return a multiple of a vector whose entries are coprime polynomials with integer coefficients."""
    listed = list(values)
    for place in range(len(listed)):
        below = listed[place].as_fraction()[1]
        listed = [value * below for value in listed]
    content = reduce(fmpq.gcd, (scale for value in listed for scale, _ in value.summands()), fmpq(0))
    return [value / content for value in listed]


def is_nonzero(value: Constant) -> bool:
    return bool(value) and (value.ring is None or value.ring.is_canonical or not vanishes(value))


def is_negative(value: Constant) -> bool:
    """Tell whether it is written with a minus sign before every term."""
    return all(scale < 0 for scale, _ in value.summands())


def add_multiple(vector: dict[H, Constant], other: Mapping[H, Constant], factor: Constant = ONE) -> None:
    """Add to a sparse vector in place."""
    for key, value in other.items():
        if is_nonzero(entry := vector.get(key, ZERO) + value * factor):
            vector[key] = entry
        else:
            vector.pop(key, None)


class Span:
    """Gaussian elimination on sparse vectors that come one at a time."""

    def __init__(self, is_graded: bool = False) -> None:
        """With `is_graded`, the pivot is a vector's highest key, which keeps a triangular system so."""
        self._is_graded = is_graded
        self._rows: list[tuple[Any, dict[Any, Constant], dict[int, Constant]]] = []
        self.count = 0

    def add(self, vector: Mapping[Any, Constant]) -> list[Constant] | None:
        """If it depends on those before it, return the weights, its own being 1, with which they all sum to zero."""
        rest: dict[Any, Constant] = {}
        add_multiple(rest, vector)
        weights = {self.count: ONE}
        self.count += 1
        for pivot, row, origin in (
            sorted(self._rows, key=itemgetter(0), reverse=True) if self._is_graded else self._rows
        ):
            if pivot in rest:
                factor = -rest[pivot] / row[pivot]
                add_multiple(rest, row, factor)
                add_multiple(weights, origin, factor)
        if not rest:
            return [weights.get(place, ZERO) for place in range(self.count)]
        pivot = max(rest) if self._is_graded else min(rest, key=lambda key: size(rest[key]))
        self._rows.append((pivot, rest, weights))
        return None


def words(value: Constant) -> int:
    """Count the machine words in its numbers."""
    return sum(1 + scale.height_bits() // 64 for part in value.as_fraction() for scale, _ in part.summands())


def size(value: Constant) -> int:
    """Count the monomials above and below the line; a rational number has one."""
    return size_of(value) or 1
