"""Finds the limits from the roots alone.

The real roots of a few moderate determinants are isolated exactly. A root that several of them nearly share is
followed for some more D, and kept if it settles. A root that they share exactly may make the series rational.
The method is that of Fernández, Ma and Tipping, Phys. Rev. A 39 (1989) 1605. It finds real limits only, and nothing in
it says which limit belongs to which boundary condition; `tfsym.hankel_sequence` has an example.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Literal, NamedTuple

from flint import arb, fmpq_poly, fmpz, fmpz_mod_poly_ctx, nmod_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.roots.isolation import RealRoots, real_roots
from tfsym.algebra.values import enclose, real_sign
from tfsym.errors import UnsupportedError
from tfsym.hankel import bounds, estimate
from tfsym.hankel.balls import Evaluator
from tfsym.hankel.modular import polynomial_determinant
from tfsym.hankel.source import Entries, Source
from tfsym.hankel.track import Root, Track, distance, log2
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.progress import track as progress

_ROUNDS = ((12, 200), (17, 450), (22, 800))  # the largest D, and number of coefficients, of the exact determinants
_COMPARED = 4
_TRIAL_STEPS = 8
_MOST_TRIALS = 16
_SEED_BITS = 320
_TRIAL_BITS = 24
_STEEP_BITS = 16  # with steps that fall faster, a seed's gap spans much of its cluster
_MOST_MISSES = 4
_NEAREST = 4
_LATE = 6  # a part of the equation that enters after this D is the likely cause of a failure
_NEAR_ENOUGH = 0.1  # a limit farther than this from `near`, relatively, is worth another round

Kind = Literal["converges", "exact", "fits", "trivial", "does not converge"]


@dataclass
class Candidate:
    """A followed sequence with its estimated error at the trial's D, or an exact root of every H_D from `first`."""

    kind: Kind
    value: arb
    error: arb | None
    track: Track | None = None
    factor: fmpq_poly | None = None
    first: int = 0

    def rank(self) -> tuple[int, float, arb]:
        """Best converged first; of two mirror images, the positive one."""
        spread = self.error if self.error is not None else arb(0) if self.track is None else self.track.scale
        with working_precision(64):
            digits = round(float((spread / abs(self.value)).log()), 3) if spread > 0 and abs(self.value) > 0 else 0.0
            place = ("exact", "fits", "converges", "does not converge", "trivial").index(self.kind)
            return place, digits, abs(self.value).mid() * (1 if self.value > 0 else 1.001)


def rational_polynomial(coefficients: Sequence[Constant]) -> fmpq_poly:
    """Round irrational coefficients. That is enough for the seeds; the roots are followed with the true ones."""
    irrational = [value for value in coefficients if value.rational is None]
    if any(real_sign(value) is None for value in irrational):
        raise UnsupportedError("a sequence of roots needs real coefficients")
    with working_precision(_SEED_BITS):
        rounded = {value: to_rational(enclose(value).real) for value in irrational}
    return fmpq_poly([rounded[value] if value.rational is None else value.rational for value in coefficients])


def _rational_entries(entries: Entries) -> list[fmpq_poly]:
    return [rational_polynomial(numerator) for numerator in entries.numerators]


def recurrence_order(entries: Entries, factor: fmpq_poly) -> int:
    """Return the order of the shortest linear recurrence of the entries at a root of `factor`; later H_D vanish.

    It is found modulo a prime of 62 bits in which `factor` has a root.
    """
    polynomials = _rational_entries(entries)
    primes = (number for number in count(2**62 + 1, 2) if fmpz(number).is_prime())
    prime, roots = next((prime, roots) for prime in primes if (roots := nmod_poly(factor.numer(), prime).roots()))
    values = [int(nmod_poly(entry.numer(), prime)(roots[0][0]) / entry.denom()) for entry in polynomials]
    return int(fmpz_mod_poly_ctx(prime).minpoly(values).degree())


def _without(polynomial: fmpq_poly, divisor: fmpq_poly) -> fmpq_poly:
    while (common := polynomial.gcd(divisor)).degree() > 0:
        polynomial, divisor = polynomial // common, common**2
    return polynomial


class Seed(NamedTuple):
    """A root of H_D, and how nearly two other determinants share it. The nearer is `fall` bits nearer."""

    D: int
    root: arb
    gap: arb
    fall: int


def _real_roots(determinants: dict[int, fmpq_poly]) -> tuple[dict[int, list[arb]], int]:
    """Return the roots by D, and their bits. The tighter they cluster, the more bits tell one D from the next."""
    isolated = {size: RealRoots(determinant) for size, determinant in determinants.items()}

    def narrowed(bits: int) -> dict[int, list[arb]]:
        return {size: [root.mid() for root, _ in roots.balls(bits)] for size, roots in isolated.items()}

    roots = narrowed(_SEED_BITS)
    pairs = (pair for values in roots.values() for pair in pairwise(values) if pair[0] != 0)
    shared = max((log2(left) - log2(distance(left, right)) for left, right in pairs), default=0)
    bits = shared + shared // 4 + 32
    return (roots, _SEED_BITS) if bits <= _SEED_BITS else (narrowed(bits), bits)


def _seeds(determinants: dict[int, fmpq_poly]) -> Iterator[Seed]:
    """Yield the roots of the last two determinants."""
    roots, bits = _real_roots(determinants)
    for size in sorted(roots)[:-3:-1]:
        for root in roots[size]:
            others = (values for other, values in roots.items() if other != size and values)
            gaps = sorted(min(distance(root, value) for value in values) for values in others)
            # With gaps in the series a root is shared exactly by a few D, which says nothing.
            gaps = [gap for gap in gaps if gap > abs(root) * arb((1, 8 - bits))][:2] or [(abs(root) / 4).mid()]
            yield Seed(size, root, gaps[-1], log2(gaps[-1]) - log2(gaps[0]))


def _is_same(first: Candidate, second: Candidate) -> bool:
    errors = [candidate.error for candidate in (first, second) if candidate.error is not None]
    if first.error is None and first.track is not None:
        errors.append(first.track.scale)
    return bool(distance(first.value.mid(), second.value.mid()) <= 3 * sum(errors))


def late_part(source: Source, consequence: str) -> UnsupportedError:
    return UnsupportedError(
        f"a part of the equation or formula enters the determinants only at D = {source.whole_size}, and "
        f"{consequence}; the earlier roots belong to another problem"
    )


class Search:
    """The candidates for a limit, best first, after following each as far as D = `trial`."""

    def __init__(self, source: Source, bits: int, near: arb | None, executor: Executor | None) -> None:
        self.source, self.bits, self.near, self.executor = source, bits, near, executor
        self.candidates: list[Candidate] = []
        self.trial = 0
        for rounds, size in enumerate(self._seed_sizes(), 1):
            self._look(size)
            if self._is_satisfied(rounds * _NEAR_ENOUGH):
                break

    def _seed_sizes(self) -> Iterator[int]:
        """Yield the D of each round. A list must leave room for a trial; if that fails, its last D are used."""
        available, size = self.source.largest_size, 0
        for largest, most_coefficients in _ROUNDS:
            if available is not None:
                largest = min(largest, max(available - _TRIAL_STEPS // 2, min(available, 3)))
            polynomials = _rational_entries(self.source.entries(largest))
            while largest > 3 and len(bounds.exponents(polynomials[: 2 * largest - 1])) > most_coefficients:
                largest -= 1
            if largest > size:
                yield (size := largest)
        if available is not None and available <= min(size + _TRIAL_STEPS // 2, _ROUNDS[0][0]):
            yield from range(size + 1, available + 1)

    def _is_satisfied(self, tolerance: float) -> bool:
        limits = [candidate for candidate in self.candidates if candidate.error is not None]
        if self.near is None:
            return any(candidate.kind != "trivial" for candidate in limits)
        gaps = sorted(distance(candidate.value.mid(), self.near) for candidate in limits)
        return bool(gaps) and gaps[0] <= tolerance * abs(self.near) and all(3 * gaps[0] < gap for gap in gaps[1:])

    def _determinants(self, size: int) -> dict[int, fmpq_poly]:
        """Return the last few up to `size` that are not identically zero, without the poles of their entries."""
        entries = self.source.entries(size)
        polynomials = _rational_entries(entries)
        poles = rational_polynomial(self.source.polynomial(entries.denominator))
        determinants: dict[int, fmpq_poly] = {}
        for D in range(size, size // 2 - 1, -1):
            if D and len(determinants) < _COMPARED:
                determinant = polynomial_determinant(polynomials[: 2 * D - 1], self.executor)
                determinants |= {D: _without(determinant, poles)} if determinant else {}
        if not determinants or max(determinants) <= max(size - _COMPARED, size // 2):
            raise UnsupportedError(
                f"the determinants from D = {max(determinants, default=max(size // 2, 1) - 1) + 1} to {size} vanish "
                f"for every value of {self.source.unknown}, as they do for a rational function, so none is singled out"
            )
        return determinants

    def _look(self, size: int) -> None:
        determinants = self._determinants(size)
        self.trial = self.source.capped(max(size, self.source.whole_size) + _TRIAL_STEPS)
        entries = self.source.entries(self.trial)
        self.evaluator = Evaluator(entries)
        found, excluded = [], fmpq_poly([0, 1])  # a symmetry makes zero a root of most H_D, with no meaning
        last, *earlier = determinants.values()
        for factor, _ in last.gcd(earlier[0]).factor()[1] if earlier else []:
            if (values := real_roots(factor, self.bits)) and (order := recurrence_order(entries, factor)) < size:
                if kind := self.source.rational_kind(factor, self.trial):
                    found += [Candidate(kind, value, arb(0), None, factor, max(order + 1, 2)) for value, _ in values]
                excluded *= factor
        remaining = {D: _without(determinant, excluded) for D, determinant in determinants.items()}
        with working_precision(64):
            seeds = sorted(_seeds(remaining), key=lambda seed: (seed.gap / abs(seed.root)).mid())
        if (near := self.near) is not None:
            seeds = sorted(seeds, key=lambda seed: distance(seed.root, near))[:_NEAREST] + seeds
        self.candidates = []
        found += self._trials(seeds)
        for candidate in sorted(found, key=lambda candidate: (candidate.track is not None, candidate.rank())):
            if not any(_is_same(candidate, kept) for kept in self.candidates if kept.error is not None):
                self.candidates.append(candidate)
        with working_precision(64):
            self.candidates.sort(key=Candidate.rank)

    def _trials(self, seeds: Sequence[Seed]) -> list[Candidate]:
        """Follow the seeds, best first, until several in a row lead nowhere."""
        tried: list[Candidate] = []
        kept = 0 if self.near is None else _NEAREST
        with progress("looking for limits", _MOST_TRIALS) as advance:
            for size, root, gap, fall in seeds:
                misses = [candidate.error is None for candidate in tried[kept:][-_MOST_MISSES:]]
                if len(tried) == _MOST_TRIALS or sum(misses) == _MOST_MISSES:
                    break
                if any(distance(root, candidate.value) < 2 * gap for candidate in tried if candidate.error is not None):
                    continue
                scale = (gap / 2 ** (10 if fall < _STEEP_BITS else fall)).mid()
                track = Track(self.evaluator, _TRIAL_BITS, root, scale, size - 1, self.source.whole_size)
                track.expect_fall(fall)
                if candidate := self._trial(track):
                    tried.append(candidate)
                advance(len(tried))
        return tried

    def _trial(self, track: Track) -> Candidate | None:
        while track.reached < self.trial and not track.is_lost and not estimate.is_stray(track.moving()):
            track.advance()
            if not track.roots:
                return None
        error = estimate.error(track) if track.reached == self.trial else None
        if error is not None and error * 20 < abs(track.centre):
            return Candidate("converges", track.centre, error, track)
        return Candidate("does not converge", track.centre, None, track)

    def earlier_roots(self, track: Track) -> list[Root]:
        """Return the root nearest to a track's last one, for each D up to its first, which may be an outer one."""
        entries = self.source.entries(track.roots[0].D)
        polynomials = _rational_entries(entries)
        poles = rational_polynomial(self.source.polynomial(entries.denominator)).left_shift(1)
        found = []
        for size in range(2, track.roots[0].D + 1):
            if not (determinant := polynomial_determinant(polynomials[: 2 * size - 1])):
                continue
            # Muller's method finds a complex pair, but may pass the nearest real root by.
            nearby = [track.find(size, track.centre, track.scale), *(r for r in track.roots[:1] if size == r.D)]
            if real := [root.mid() for root, _ in real_roots(_without(determinant, poles), _SEED_BITS)]:
                nearest = min(real, key=lambda root: distance(root, track.centre))
                nearby.append(track.find(size, nearest, min(track.scale, (abs(nearest) / 2**32).mid())))
            found += sorted(filter(None, nearby), key=lambda root: distance(root.value, track.centre))[:1]
        return found

    def choice(self) -> Candidate:
        """Return the best candidate, or the limit nearest to `near`."""
        if self.source.whole_size > _LATE and all(candidate.error is None for candidate in self.candidates):
            raise late_part(self.source, f"no root converges from there to D = {self.trial}")
        if not self.candidates:
            raise UnsupportedError(f"the determinants have no real root in {self.source.unknown} to follow")
        if (near := self.near) is None:
            return self.candidates[0]
        ordered = sorted(self.candidates, key=lambda candidate: distance(candidate.value.mid(), near))
        limits = [candidate for candidate in ordered if candidate.kind in ("exact", "fits", "converges")]
        return ordered[0] if ordered[0].kind == "trivial" or not limits else limits[0]
