"""Where sequences start: the roots that several exact determinants nearly share."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from itertools import combinations, count, pairwise
from math import gcd
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq, fmpq_poly, fmpz, fmpz_mod_poly_ctx, nmod_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.algebra.roots.isolation import RealRoots, complex_roots
from tfsym.algebra.values import enclose
from tfsym.hankel.balls import Ball
from tfsym.hankel.modular import polynomial_determinant
from tfsym.hankel.source import Entries, Source
from tfsym.hankel.track import distance, log2
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

SEED_BITS = 320
_COMPLEX_BITS = 160
_COMPARED = 3
_ROUNDING_BITS = 16  # what rounding may cost a seed


class Seed(NamedTuple):
    """A root of H_D, and how nearly two other determinants share it. The nearer is `fall` bits nearer."""

    D: int
    root: Ball
    gap: arb
    fall: int

    @property
    def relative_gap(self) -> arb:
        with working_precision(64):
            return (self.gap / abs(self.root)).mid()


def _part(value: Constant, part: str) -> fmpq:
    if value.rational is not None:
        return value.rational if part == "real" else fmpq(0)
    if value.denominator is None and set(value.atoms) == set(IMAGINARY_UNIT.atoms):
        return sum((scale for scale, monomial in value.summands() if bool(monomial) == (part == "imag")), fmpq(0))
    with working_precision(SEED_BITS):
        ball = getattr(enclose(value), part)
    return fmpq(0) if ball.contains(0) else to_rational(ball)


def rational_polynomial(coefficients: Sequence[Constant], part: str = "real") -> fmpq_poly:
    """Return the "real" or "imag" part. Irrational numbers are rounded, which is enough for the seeds."""
    return fmpq_poly([_part(value, part) for value in coefficients])


def rational_entries(entries: Entries, part: str = "real") -> list[fmpq_poly]:
    return [rational_polynomial(numerator, part) for numerator in entries.numerators]


def without(polynomial: fmpq_poly, divisor: fmpq_poly) -> fmpq_poly:
    while (common := polynomial.gcd(divisor)).degree() > 0:
        polynomial, divisor = polynomial // common, common**2
    return polynomial


def recurrence_order(entries: Entries, factor: fmpq_poly) -> int:
    """Return the order of the shortest linear recurrence of the entries at a root of `factor`; later H_D vanish.

    It is found modulo a prime of 62 bits in which `factor` has a root, and -1 a square root.
    """
    primes = (number for number in count(2**62 + 1, 4) if fmpz(number).is_prime())
    prime, roots = next((prime, roots) for prime in primes if (roots := nmod_poly(factor.numer(), prime).roots()))
    parts = rational_entries(entries), rational_entries(entries, "imag")

    def order(root: int, unit: int) -> int:
        real, imag = ([nmod_poly(entry.numer(), prime)(root) / entry.denom() for entry in part] for part in parts)
        return int(fmpz_mod_poly_ctx(prime).minpoly([int(x + unit * y) for x, y in zip(real, imag)]).degree())

    units = [int(unit) for unit, _ in nmod_poly([1, 0, 1], prime).roots()] if any(parts[1]) else [0]
    return min(order(int(roots[0][0]), unit) for unit in units)


def _seeds(roots: Mapping[int, Sequence[Ball]], bits: int) -> Iterator[Seed]:
    """Yield the roots of the last two determinants."""
    for size in sorted(roots)[:-3:-1]:
        for root in roots[size]:
            others = (values for other, values in roots.items() if other != size and values)
            gaps = sorted(min(distance(root, value) for value in values) for values in others)
            # With gaps in the series a root is shared exactly by a few D, which says nothing.
            gaps = [gap for gap in gaps if gap > abs(root) * arb((1, 8 - bits))][:2] or [(abs(root) / 4).mid()]
            yield Seed(size, root, gaps[-1], log2(gaps[-1]) - log2(gaps[0]))


def _shared_bits(pairs: Iterator[tuple[Ball, Ball]]) -> int:
    """Return the most leading bits in which a pair of roots agrees."""
    sizes = ((distance(left, arb(0)), distance(left, right)) for left, right in pairs)
    return max((log2(size) - log2(gap) for size, gap in sizes if size != 0 and gap != 0), default=0)


def real_seeds(determinants: dict[int, fmpq_poly]) -> list[Seed]:
    """Return the real seeds, best first. The tighter the roots cluster, the more bits tell one D from the next."""
    isolated = {size: RealRoots(determinant) for size, determinant in determinants.items()}

    def narrowed(bits: int) -> dict[int, list[arb]]:
        return {size: [root.mid() for root, _ in roots.balls(bits)] for size, roots in isolated.items()}

    roots = narrowed(SEED_BITS)
    shared = _shared_bits(pair for values in roots.values() for pair in pairwise(values))
    bits = max(shared + shared // 4 + 32, SEED_BITS)
    with working_precision(64):
        seeds = _seeds(roots if bits == SEED_BITS else narrowed(bits), bits)
        return sorted(seeds, key=lambda seed: seed.relative_gap)


class Determinants:
    """The exact determinants of a source's rounded entries, and their roots. Each is computed once."""

    def __init__(self, source: Source, executor: Executor | None) -> None:
        self.source, self.executor = source, executor
        self._parts: dict[int, tuple[fmpq_poly, fmpq_poly]] = {}
        self._roots: dict[int, list[acb]] = {}
        self.use(2)

    def use(self, size: int) -> None:
        """Prepare for determinants up to this size."""
        entries = self.source.entries(size)
        self.real, self.imag = rational_entries(entries), rational_entries(entries, "imag")
        denominator = self.source.polynomial(entries.denominator)
        self.poles = rational_polynomial(denominator) ** 2 + rational_polynomial(denominator, "imag") ** 2

    def _determinant(self, size: int) -> tuple[fmpq_poly, fmpq_poly]:
        """Return the real and imaginary part. det(A + yB) has degree D in y, and Lagrange's formula takes it to i."""
        real, imag = self.real[: 2 * size - 1], self.imag[: 2 * size - 1]
        if not any(imag):
            return polynomial_determinant(real, self.executor), fmpq_poly()
        even = odd = fmpq_poly()
        for y in range(size + 1):
            weight = fmpq_poly([1])
            for other in set(range(size + 1)) - {y}:
                weight = weight * fmpq_poly([-other, 1]) / (y - other) % fmpq_poly([1, 0, 1])
            value = polynomial_determinant([a + y * b for a, b in zip(real, imag)], self.executor)
            even, odd = even + weight[0] * value, odd + weight[1] * value
        return even, odd

    def rational(self, size: int) -> fmpq_poly:
        """Return H_size without the poles of its entries; if it is complex, times its conjugate."""
        if size not in self._parts:
            self._parts[size] = self._determinant(size)
        real, imag = self._parts[size]
        product = real**2 + imag**2 if imag else real
        return without(product, self.poles) if product else product

    def has_root(self, size: int, root: acb) -> bool:
        """Tell whether a root of `rational(size)` belongs to H_size, and not just to its conjugate."""
        real, imag = self._parts[size]
        if not imag:
            return True
        with working_precision(real.numer().height_bits() + imag.numer().height_bits() + 4 * SEED_BITS):
            polynomial = acb_poly(real.coeffs()) + acb_poly(imag.coeffs()) * acb(0, 1)
            here, mirrored = (abs(polynomial(point)).mid() for point in (root.mid(), root.mid().conjugate()))
            return bool(here <= mirrored * 2**_ROUNDING_BITS)

    def roots(self, size: int) -> list[acb]:
        """Return the roots other than zero; of a real problem's conjugate pairs, the upper ones."""
        if size not in self._roots:
            polynomial = self.rational(size)
            found = [root.mid() for root, _ in complex_roots(polynomial, _COMPLEX_BITS)] if polynomial else []
            self._roots[size] = [
                root
                for root in found
                if not root.is_zero() and (root.imag >= 0 if self.source.is_real else self.has_root(size, root))
            ]
        return self._roots[size]

    def complex_seeds(self, largest: int, tightest: int) -> list[Seed]:
        """Return seeds anywhere in the plane, best first.

        Isolating a cluster of complex roots is slow, so D stops rising once two roots agree to `tightest` bits.
        """
        roots: dict[int, list[acb]] = {}
        for size in range(2, largest + 1):
            roots |= {size: found} if (found := self.roots(size)) else {}
            if len(roots) >= _COMPARED and _shared_bits(combinations(found, 2)) > tightest:
                break
        with working_precision(64):
            seeds = _seeds({size: roots[size] for size in sorted(roots)[-_COMPARED:]}, _COMPLEX_BITS)
            return sorted(seeds, key=lambda seed: seed.relative_gap)


def symmetry(determinants: Sequence[fmpq_poly]) -> int:
    """Return the largest m for which each determinant is a^k g(a^m)."""
    exponents = ([k for k, value in enumerate(determinant.coeffs()) if value] for determinant in determinants)
    return gcd(*(k - some[0] for some in exponents for k in some)) or 1


def is_principal(root: Ball, order: int) -> bool:
    """Tell whether a root is, of its multiples by the roots of unity of this order, nearest to the real axis."""
    with working_precision(64):
        turn = float(abs(acb(root).arg()) / arb.pi()) * order
    slack = 1e-9  # a root on the line of symmetry has rounded parts
    return min(turn, order - turn) <= 0.5 + slack if order % 2 else turn <= 1 + slack
