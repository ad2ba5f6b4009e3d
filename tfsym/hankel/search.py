"""Finds the limits from the roots alone.

The real roots of a few moderate determinants are isolated exactly. A root that several of them nearly share is
followed for some more D, and kept if it settles. A root that they share exactly may make the series rational.
The method is that of Fernández, Ma and Tipping, Phys. Rev. A 39 (1989) 1605. Nothing in it says which limit belongs
to which boundary condition; `tfsym.hankel_sequence` has an example.

Complex roots cost more to isolate, so their seeds come from smaller determinants. With real entries only the upper
half plane is searched.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Literal

from flint import acb, arb, fmpq_poly

from tfsym.algebra.functions import algebraic_roots
from tfsym.algebra.roots.isolation import real_roots, resolved_roots
from tfsym.algebra.values import enclose
from tfsym.errors import UnsupportedError
from tfsym.hankel import bounds, estimate, resonance
from tfsym.hankel.balls import Ball, Evaluator
from tfsym.hankel.seeds import (
    SEED_BITS,
    Determinants,
    Seed,
    is_principal,
    real_seeds,
    recurrence_order,
    symmetry,
    without,
)
from tfsym.hankel.source import Source
from tfsym.hankel.track import Root, Track, distance
from tfsym.numerics.precision import working_precision
from tfsym.progress import track as progress

_ROUNDS = ((12, 200), (17, 450), (22, 800))  # the largest D, and number of coefficients, of the exact determinants
_COMPLEX_ROUNDS = ((7, 60), (10, 120), (13, 190))  # the same where all their roots are isolated
_TIGHT_BITS = 40  # in the first round, roots that agree so far are seeds enough
_WIDEST_GAP = 0.02  # relative; a complex seed with a wider one is tried only if it is nearest to `near`
_SURPASSED = 2**12  # a limit this much sharper than a seed beside it has told all that the seed can
_SHARP = 1e-10  # a relative error that leaves no doubt of a limit
_CLOSER = 0.99  # a limit that is found again moves by less than this allows
_TWIN = 10  # a bound state's complex twin lies within this many of its imaginary parts
_LAST_SIGNS = 6
_GENERIC = 2**61 - 1  # a weight with which the two parts of a coefficient do not cancel
_COMPARED = 4
_TRIAL_STEPS = 8
_MOST_TRIALS = 16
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
    value: Ball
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
            return place, digits, abs(self.value).mid() * (1 if self.value.real > 0 else 1.001)


def _is_same(first: Candidate, second: Candidate) -> bool:
    errors = [candidate.error for candidate in (first, second) if candidate.error is not None]
    if first.error is None and first.track is not None:
        errors.append(first.track.scale)
    return bool(distance(first.value.mid(), second.value.mid()) <= 3 * sum(errors))


def _accounts_for(limit: Candidate, seed: Seed) -> bool:
    assert limit.error is not None
    return bool(distance(seed.root, limit.value.mid()) < 2 * seed.gap and _SURPASSED * limit.error < seed.gap)


def late_part(source: Source, consequence: str) -> UnsupportedError:
    return UnsupportedError(
        f"a part of the equation or formula enters the determinants only at D = {source.whole_size}, and "
        f"{consequence}; the earlier roots belong to another problem"
    )


class Search:
    """The candidates for a limit, best first, after following each as far as D = `trial`."""

    def __init__(self, source: Source, bits: int, near: Ball | None, executor: Executor | None) -> None:
        if near is not None and source.is_real and near.imag < 0:
            near = acb(near).conjugate(exact=True)
        self.source, self.bits, self.near = source, bits, near
        self.determinants = Determinants(source, executor)
        self.candidates: list[Candidate] = []
        self.trial = self.round = 0
        for size in self._seed_sizes():
            self.round += 1
            before = self._gaps()
            self._look(size)
            # The last round is slow, and worth it only while the limits come closer to `near`.
            if self._is_satisfied() or (before and self._gaps() and not self._gaps()[0] < _CLOSER * before[0]):
                break

    def _affordable(self, largest: int, most_coefficients: int) -> int:
        """Return the largest D whose determinant has no more coefficients than this."""
        parts = zip(self.determinants.real, self.determinants.imag)
        polynomials = [real + imag * _GENERIC if imag else real for real, imag in parts]
        while largest > 3 and len(bounds.exponents(polynomials[: 2 * largest - 1])) > most_coefficients:
            largest -= 1
        return largest

    def _seed_sizes(self) -> Iterator[int]:
        """Yield the D of each round. A list must leave room for a trial; if that fails, its last D are used."""
        available, size = self.source.largest_size, 0
        rounds = _ROUNDS if self.source.is_real else _COMPLEX_ROUNDS
        for largest, most_coefficients in rounds:
            if available is not None:
                largest = min(largest, max(available - _TRIAL_STEPS // 2, min(available, 3)))
            self.determinants.use(largest)
            if (largest := self._affordable(largest, most_coefficients)) > size:
                yield (size := largest)
        if available is not None and available <= min(size + _TRIAL_STEPS // 2, rounds[0][0]):
            self.determinants.use(available)
            yield from range(size + 1, available + 1)

    def _remoteness(self, value: Ball) -> arb:
        """Return the distance from `near`. A bound state may have a complex twin, so a real `near` favours the axis."""
        assert self.near is not None
        gap = distance(value.mid(), self.near)
        if not (self.source.is_real and self.near.imag.is_zero()):
            return gap
        with working_precision(64):
            return (gap + min((_TWIN * abs(value.imag)).mid(), (gap / _TWIN).mid())).mid()

    def _gaps(self) -> list[arb]:
        """Return how far the limits other than trivial ones are from `near`, nearest first."""
        limits = self._limits(True) + self._limits(False)
        return [] if self.near is None else sorted(self._remoteness(limit.value) for limit in limits)

    def _is_satisfied(self) -> bool:
        if self.near is None:  # a vague complex limit does not end the search for a real one
            sharp = (
                limit.error < _SHARP * abs(limit.value) for limit in self._limits(False) if limit.error is not None
            )
            return bool(self._limits(True)) or any(sharp) or (self.round > 1 and bool(self._limits(False)))
        limits = [candidate for candidate in self.candidates if candidate.error is not None]
        limits.sort(key=lambda limit: self._remoteness(limit.value))
        is_complex = bool(limits) and not limits[0].value.imag.is_zero()
        rivals = [limit for limit in limits if limit.value.imag.is_zero() != is_complex]
        gaps = [self._remoteness(limit.value) for limit in rivals]
        # Larger determinants seldom add a real limit beside a complex one, and are slow.
        tolerance = (self.round + 2 * is_complex) * _NEAR_ENOUGH * abs(self.near)
        return bool(gaps) and gaps[0] <= tolerance and all(3 * gaps[0] < gap for gap in gaps[1:])

    def _last_determinants(self, size: int) -> dict[int, fmpq_poly]:
        """Return the last few up to `size` that are not identically zero."""
        determinants: dict[int, fmpq_poly] = {}
        for D in range(size, size // 2 - 1, -1):
            if D and len(determinants) < _COMPARED and (determinant := self.determinants.rational(D)):
                determinants[D] = determinant
        if not determinants or max(determinants) <= max(size - _COMPARED, size // 2):
            raise UnsupportedError(
                f"the determinants from D = {max(determinants, default=max(size // 2, 1) - 1) + 1} to {size} vanish "
                f"for every value of {self.source.unknown}, as they do for a rational function, so none is singled out"
            )
        return determinants

    def _look(self, size: int) -> None:
        determinants = self._last_determinants(size)
        self.trial = self.source.capped(max(size, self.source.whole_size) + _TRIAL_STEPS)
        self.evaluator = Evaluator(self.source.entries(self.trial))
        self.symmetry = symmetry(list(determinants.values())) if self.source.is_real else 1
        found, excluded = self._exact(determinants, size)
        if self.round > 1 and self.near is not None and not self.near.imag.is_zero():
            found += [candidate for candidate in self.candidates if candidate.track is not None]
        elif self.source.is_real:
            found += self._trials(real_seeds({D: without(value, excluded) for D, value in determinants.items()}))
        others = self._trials(self._complex_seeds(size, [limit for limit in found if limit.error is not None]))
        if self.source.is_real:  # the larger determinants have spoken for the real axis
            others = [other for other in others if other.error is not None and not other.value.imag.is_zero()]
        self.candidates = []
        for candidate in sorted(found + others, key=lambda candidate: (candidate.track is not None, candidate.rank())):
            if not any(_is_same(candidate, kept) for kept in self.candidates if kept.error is not None):
                self.candidates.append(candidate)
        with working_precision(64):
            self.candidates.sort(key=Candidate.rank)

    def _is_wanted(self, root: Ball) -> bool:
        """A symmetry's complex copies of a root say nothing new, unless one of them is asked for."""
        return root.imag.is_zero() or self.near is not None or is_principal(root, self.symmetry)

    def _exact(self, determinants: dict[int, fmpq_poly], size: int) -> tuple[list[Candidate], fmpq_poly]:
        """Return the roots at which the series is a rational function, and a polynomial of those not to follow."""
        found, excluded = [], fmpq_poly([0, 1])  # a symmetry makes zero a root of most H_D, with no meaning
        last, *earlier = determinants.values()
        for factor, _ in last.gcd(earlier[0]).factor()[1] if earlier else []:
            if (order := recurrence_order(self.evaluator.entries, factor)) < size:
                roots = self._rational_roots(factor, max(determinants))
                found += [Candidate(kind, value, arb(0), None, factor, max(order + 1, 2)) for value, kind in roots]
                excluded *= factor
        return found, excluded

    def _rational_roots(self, factor: fmpq_poly, size: int) -> Iterator[tuple[Ball, Kind]]:
        roots = [root for root, _ in resolved_roots(factor, self.bits) if self._is_wanted(root)]
        if self.source.is_real:  # what holds for one root holds for all
            if roots and (kind := self.source.rational_kind(factor, self.trial)):
                yield from ((root if root.imag > 0 else root.real, kind) for root in roots if root.imag >= 0)
            return
        with working_precision(SEED_BITS):
            numbered = [enclose(root).mid() for root in algebraic_roots(factor)] if factor.degree() > 1 else roots
        for which, point in enumerate(numbered):
            if self.determinants.has_root(size, point) and (
                kind := self.source.rational_kind(factor, self.trial, which)
            ):
                yield min(roots, key=lambda root: distance(root.mid(), point)), kind

    def _complex_seeds(self, size: int, limits: Sequence[Candidate]) -> list[Seed]:
        """Return the seeds that may lead to a new limit. Real ones count: a narrow resonance starts on the axis."""
        largest, most_coefficients = _COMPLEX_ROUNDS[min(self.round, len(_COMPLEX_ROUNDS)) - 1]
        largest = self._affordable(min(size, largest), most_coefficients) if self.source.is_real else size
        if (
            self.source.is_real
            and self.determinants.rational(largest).degree() > _COMPLEX_ROUNDS[-1][1] * self.symmetry
        ):
            return []  # entries of so high a degree would hold up the real limits
        seeds = [
            seed
            for seed in self.determinants.complex_seeds(largest, self.round * _TIGHT_BITS)
            if self._is_wanted(seed.root) and not any(_accounts_for(limit, seed) for limit in limits)
        ]
        if self.near is None:
            return [seed for seed in seeds if seed.relative_gap < _WIDEST_GAP or not self.source.is_real]
        reach = min((self._remoteness(limit.value) for limit in limits), default=arb("inf"))
        return [seed for seed in seeds if self._remoteness(seed.root) < reach]

    def _trials(self, seeds: list[Seed]) -> list[Candidate]:
        """Follow the seeds, best first, until several in a row lead nowhere."""
        tried: list[Candidate] = []
        kept = 0 if self.near is None else _NEAREST
        if (near := self.near) is not None:
            seeds = sorted(seeds, key=lambda seed: distance(seed.root, near))[:kept] + seeds
        with progress("looking for limits", _MOST_TRIALS) as advance:
            for size, root, gap, fall in seeds:
                misses = [candidate.error is None for candidate in tried[kept:][-_MOST_MISSES:]]
                if len(tried) == _MOST_TRIALS or sum(misses) == _MOST_MISSES:
                    break
                if any(distance(root, candidate.value) < 2 * gap for candidate in tried if candidate.error is not None):
                    continue
                scale = (gap / 2 ** (10 if fall < _STEEP_BITS else fall)).mid()
                track = Track(self.evaluator, _TRIAL_BITS, root, scale, size - 1, self.source.whole_size)
                track.is_complex = not (self.source.is_real and root.imag.is_zero())
                track.expect_fall(fall)
                if candidate := self._trial(track):
                    tried.append(candidate)
                advance(len(tried))
        return tried

    def _trial(self, track: Track) -> Candidate | None:
        while track.reached < self.trial and not track.is_lost and not estimate.is_stray(track.moving()):
            resonance.advance(self.source, track)
            if not track.roots:
                return None
        error = estimate.error(track) if track.reached >= self.trial else None
        if error is not None and error * 20 < abs(track.centre):
            return Candidate("converges", *estimate.resolved(track.centre, error), track)
        return Candidate("does not converge", track.centre, None, track)

    def earlier_roots(self, track: Track) -> list[Root]:
        """Return the root nearest to a track's last one, for each D up to its first, which may be an outer one."""
        found = []
        for size in range(2, track.roots[0].D + 1):
            if not (determinant := self.determinants.rational(size)):
                continue
            # Muller's method finds a complex pair, but may pass the nearest real root by.
            nearby = [track.find(size, track.centre, track.scale), *(r for r in track.roots[:1] if size == r.D)]
            roots: Sequence[Ball]
            if track.is_complex:
                roots = self.determinants.roots(size)
            else:
                roots = [root.mid() for root, _ in real_roots(without(determinant, fmpq_poly([0, 1])), SEED_BITS)]
            if roots:
                nearest: Ball = roots[min(range(len(roots)), key=lambda k: distance(roots[k], track.centre))]
                nearby.append(track.find(size, nearest, min(track.scale, (abs(nearest) / 2**32).mid())))
            found += sorted(filter(None, nearby), key=lambda root: distance(root.value, track.centre))[:1]
        return found

    def _is_singular_ahead(self, candidate: Candidate) -> bool:
        """Tell whether the last coefficients keep one sign, as they do if the nearest singularity is at some t > 0."""
        if candidate.track is None or not self.source.is_real:
            return False
        entries = [entry.real for entry in self.evaluator.last_entries(candidate.value.real.mid(), _LAST_SIGNS)]
        return all(entry > 0 for entry in entries) or all(entry < 0 for entry in entries)

    def _limits(self, is_real: bool) -> list[Candidate]:
        limits = [limit for limit in self.candidates if limit.error is not None and limit.kind != "trivial"]
        return [limit for limit in limits if limit.value.imag.is_zero() == is_real]

    @property
    def hints_at_resonances(self) -> bool:
        """Whether some limit is complex, or the best real one has a pole ahead, as where a particle can escape."""
        return bool(self._limits(False)) or any(map(self._is_singular_ahead, self._limits(True)[:1]))

    def _default(self) -> Candidate:
        """Return the best real limit. If it has a pole ahead, take the best complex one or a lesser real one."""
        real, others = self._limits(True), self._limits(False)
        if not (self.source.is_real and real and others):
            return self.candidates[0]
        if not self._is_singular_ahead(real[0]):
            return real[0]
        rivals = [others[0], *[limit for limit in real if not self._is_singular_ahead(limit)][:1]]
        return min(rivals, key=lambda limit: distance(limit.value.mid(), arb(0)))

    def choice(self) -> Candidate:
        """Return the best candidate, or the limit nearest to `near`."""
        if self.source.whole_size > _LATE and all(candidate.error is None for candidate in self.candidates):
            raise late_part(self.source, f"no root converges from there to D = {self.trial}")
        if not self.candidates:
            raise UnsupportedError(f"the determinants have no root in {self.source.unknown} to follow")
        if self.near is None:
            return self._default()
        ordered = sorted(self.candidates, key=lambda candidate: self._remoteness(candidate.value))
        limits = [candidate for candidate in ordered if candidate.kind in ("exact", "fits", "converges")]
        return ordered[0] if ordered[0].kind == "trivial" or not limits else limits[0]
