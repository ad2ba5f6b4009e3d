"""A square polynomial system, and a bound on the number of its solutions.

Single out one unknown w. If every monomial lies in the trapezoid that has degree `bottom` in the other N
unknowns at w^0 and degree `top` at w^height, then those monomials embed C^(N+1) in a toric variety of degree

    height * sum of bottom^i * top^(N-i), i = 0..N

(Kushnirenko), on which the equations are hyperplanes. By the refined Bezout theorem (Fulton, Intersection Theory,
12.3) the solution set has at most that many components of any dimension: so many isolated solutions are all.

>>> Trapezoid(special=0, height=1, bottom=2, top=1, others=8).volume
511
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from flint import arb_mat, fmpq_mat, fmpz

from tfsym.numerics.precision import working_precision

Exponents = tuple[int, ...]


class Trapezoid(NamedTuple):
    special: int
    height: int
    bottom: int
    top: int
    others: int

    @property
    def volume(self) -> int:
        return self.height * sum(self.bottom**i * self.top ** (self.others - i) for i in range(self.others + 1))


def smallest_trapezoid(degrees: Iterable[tuple[int, int]], special: int, others: int) -> Trapezoid:
    """Return the least trapezoid around pairs (degree in the special unknown, degree in the others)."""
    pairs = {*degrees, (0, 1), (1, 0)}
    height, most = max(k for k, _ in pairs), max(k + degree for k, degree in pairs)
    candidates = []
    for bottom in range(max(degree for k, degree in pairs if k == 0), most + 1):
        top = max(-((bottom * (height - k) - degree * height) // k) for k, degree in pairs if k)
        candidates.append(Trapezoid(special, height, bottom, max(top, 0), others))
    return min(candidates, key=lambda trapezoid: trapezoid.volume)


def parents_in(monomials: Sequence[Exponents]) -> list[tuple[int, int]]:
    """Return, for each monomial after 1, the place of an earlier one and the unknown that multiplies it."""
    index = {monomial: place for place, monomial in enumerate(monomials)}
    unknowns = (next(k for k, power in enumerate(monomial) if power) for monomial in monomials[1:])
    return [(index[lowered(monomial, k)], k) for monomial, k in zip(monomials[1:], unknowns)]


def lowered(monomial: Exponents, unknown: int, by: int = 1) -> Exponents:
    return (*monomial[:unknown], monomial[unknown] - by, *monomial[unknown + 1 :])


def with_divisors(monomials: Iterable[Exponents], size: int) -> tuple[Exponents, ...]:
    """Return the monomials and all that divide them, by rising degree."""
    closed = {divisor for monomial in monomials for divisor in product(*(range(power + 1) for power in monomial))}
    return tuple(sorted(closed | {(0,) * size}, key=lambda monomial: (sum(monomial), monomial)))


@dataclass(frozen=True, eq=False)
class PolynomialSystem:
    """Equations with real coefficients, one row each, over `monomials` as `with_divisors` lists them.

    `balls()` encloses a well-scaled set of equations at the working precision. `rows` is an equivalent set with
    integer coefficients, or None if there is none.
    """

    monomials: tuple[Exponents, ...]
    balls: Callable[[], arb_mat]
    rows: tuple[tuple[fmpz, ...], ...] | None

    @property
    def size(self) -> int:
        return len(self.monomials[0])

    @cached_property
    def index(self) -> dict[Exponents, int]:
        return {monomial: place for place, monomial in enumerate(self.monomials)}

    @cached_property
    def recipe(self) -> list[tuple[int, int]]:
        return parents_in(self.monomials)

    @cached_property
    def slopes(self) -> list[tuple[int, int, int, int]]:
        """Each (monomial, unknown, factor, lower): the monomial's derivative is factor * lower."""
        return [
            (place, k, power, self.index[lowered(monomial, k)])
            for place, monomial in enumerate(self.monomials)
            for k, power in enumerate(monomial)
            if power
        ]

    @cached_property
    def divisor_count(self) -> int:
        """How many of the monomials, from the first, the Jacobian needs."""
        return 1 + max((lower for *_, lower in self.slopes), default=0)

    @cached_property
    def support(self) -> list[Exponents]:
        """The monomials that may occur."""
        with working_precision(64):
            columns = zip(*(self.rows or self.balls().tolist()))
        return [monomial for monomial, column in zip(self.monomials, columns) if not all(c == 0 for c in column)]

    @cached_property
    def trapezoid(self) -> Trapezoid:
        candidates = (
            smallest_trapezoid(((m[k], sum(m) - m[k]) for m in self.support), k, self.size - 1)
            for k in range(self.size)
        )
        return min(candidates, key=lambda trapezoid: trapezoid.volume)

    def monomial_values(self, point: Sequence[Any], one: Any, count: int | None = None) -> list[Any]:
        """Return the first `count` monomials at a point, in any arithmetic."""
        values = [one]
        for earlier, unknown in self.recipe[: None if count is None else count - 1]:
            values.append(values[earlier] * point[unknown])
        return values


def integer_rows(matrix: fmpq_mat) -> tuple[tuple[fmpz, ...], ...]:
    return tuple(tuple(fmpq_mat([row]).numer_denom()[0].entries()) for row in matrix.tolist())
