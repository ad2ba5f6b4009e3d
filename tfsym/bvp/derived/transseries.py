"""Sums of exp(Q(s)) s^p log(1/s)^k as s -> 0+, with balls for the powers and the coefficients.

The exact engine in `series` cannot take these: their numbers are computed, so a cancellation leaves noise and not zero.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from typing import Any, NamedTuple

from flint import acb, arb

from tfsym.errors import UnsupportedError

_NOISE = 16  # a number under so many times its estimated error is not told from zero
_SAME_POWER = 2.0**-26  # powers that are nearer are one, or else cannot be put in order
_MOST_SECTORS = 24
_ONE = arb(1)


class NoSeries(UnsupportedError):
    """An expression has no series of this kind, or too few of its terms are known."""


class Term(NamedTuple):
    rank: complex  # the power in doubles, by which terms are sorted and collected
    power: Any
    log: int
    coefficient: Any


class Sector(NamedTuple):
    """exp(exponential) (terms + O(s^order)). An order of minus infinity stands for any power."""

    exponential: tuple[Term, ...]
    terms: list[Term]
    order: float = math.inf

    @property
    def lowest(self) -> float:
        return self.terms[0].rank.real if self.terms else self.order


Series = list[Sector]  # the largest first


class Dominant(NamedTuple):
    """The largest terms that are not noise, each in a sector of its own; none if an O term comes first."""

    growth: int  # the sign of the real part of their exponentials
    rank: float
    parts: list[Sector]


def is_noise(ball: Any) -> bool:
    return not abs(ball.mid()) > _NOISE * ball.rad()


def sign_of(ball: Any) -> int:
    """Return the sign of the real part."""
    return 0 if is_noise(ball.real) else 1 if ball.real > 0 else -1


def term(coefficient: Any, power: Any = 0, log: int = 0) -> Term:
    power = power if isinstance(power, acb) else arb(power)
    return Term(complex(power.mid()) if isinstance(power, acb) else float(power), power, log, coefficient)


def plain(*terms: Term, order: float = math.inf) -> Series:
    return gathered([Sector((), list(terms), order)])


def collected(terms: Iterable[Term], order: float = math.inf, count: float = math.inf) -> tuple[list[Term], float]:
    """Return the terms in order, up to `count` real parts of powers, and the order of what is left out."""
    found: dict[tuple[int, int, int], Term] = {}
    for new in terms:
        if new.rank.real < order - _SAME_POWER:
            key = round(new.rank.real / _SAME_POWER), -new.log, round(new.rank.imag / _SAME_POWER)
            if (old := found.get(key)) is None:
                found[key] = new
            elif old.rank == new.rank or is_noise(old.power - new.power):
                found[key] = Term(old.rank, old.power, old.log, old.coefficient + new.coefficient)
            else:
                raise NoSeries("two powers in its series are too close to be put in order")
    kept, last = list[Term](), None
    for key, new in sorted(found.items()):
        if not new.coefficient.is_zero():
            if key[0] != last and (count := count - 1) < 0:
                return kept, new.rank.real
            kept.append(new)
            last = key[0]
    return kept, order


def scaled(terms: Iterable[Term], factor: Any) -> list[Term]:
    return [Term(rank, power, log, coefficient * factor) for rank, power, log, coefficient in terms]


def exponential_of(terms: Iterable[Term]) -> tuple[Term, ...]:
    return tuple(part for part in collected(terms)[0] if not is_noise(part.coefficient))


def growth_of(exponential: Sequence[Term]) -> int:
    return next(filter(None, (sign_of(part.coefficient) for part in exponential)), 0)


def _ratio(a: Sector, b: Sector) -> tuple[Term, ...]:
    return () if a.exponential is b.exponential else exponential_of([*a.exponential, *scaled(b.exponential, -1)])


def levels(series: Series) -> list[Series]:
    """Group the sectors whose exponentials differ only in their oscillation."""
    groups: list[Series] = []
    for sector in series:
        if groups and not growth_of(_ratio(groups[-1][0], sector)):
            groups[-1].append(sector)
        else:
            groups.append([sector])
    return groups


def gathered(sectors: Iterable[Sector], count: float = math.inf) -> Series:
    """Return a sum with `count` powers in each sector, and with fewer sizes of exponentials."""
    merged: Series = []
    for new in sectors:
        at = next((at for at, old in enumerate(merged) if not _ratio(old, new)), None)
        if at is None:
            merged.append(new)
        else:
            merged[at] = Sector(new.exponential, merged[at].terms + new.terms, min(merged[at].order, new.order))
    found = (Sector(exponential, *collected(terms, order, count)) for exponential, terms, order in merged)
    kept = [sector for sector in found if sector.lowest < math.inf]
    kept.sort(key=cmp_to_key(lambda a, b: growth_of(_ratio(b, a))))
    series: Series = []
    for depth, level in enumerate(levels(kept)):
        is_past = depth > 1 + count / 8 or (count < math.inf and len(series) + len(level) > _MOST_SECTORS)
        if is_past or any(sector.order == -math.inf for sector in level):
            return [*series, Sector(level[0].exponential, [], -math.inf)]
        series += level
    return series


def _sector_product(a: Sector, b: Sector) -> Sector:
    exponential = exponential_of(a.exponential + b.exponential) if a.exponential and b.exponential else None
    order = -math.inf if -math.inf in (a.order, b.order) else min(a.order + b.lowest, b.order + a.lowest)
    terms = []
    for rank, power, log, coefficient in a.terms:
        for other in b.terms:
            if (rank + other.rank).real >= order:
                break
            terms.append(Term(rank + other.rank, power + other.power, log + other.log, coefficient * other.coefficient))
    return Sector(a.exponential or b.exponential if exponential is None else exponential, terms, order)


def product(a: Series, b: Series, count: float = math.inf) -> Series:
    return gathered((_sector_product(left, right) for left in a for right in b), count)


def times(series: Series, factor: Any) -> Series:
    return [sector._replace(terms=scaled(sector.terms, factor)) for sector in series]


def slope_of(terms: Iterable[Term]) -> list[Term]:
    found = []
    for rank, power, log, coefficient in terms:
        found.append(Term(rank - 1, power - 1, log, coefficient * power))
        found += [Term(rank - 1, power - 1, log - 1, coefficient * -log)] if log else []
    return collected(found)[0]


def derivative(series: Series) -> Series:
    """Return the derivative by s."""
    parts = [Sector(exponential, slope_of(terms), order - 1) for exponential, terms, order in series]
    rates = (_sector_product(s, Sector((), slope_of(s.exponential))) for s in series if s.exponential)
    return gathered([*parts, *rates])


def rescaled(series: Series, factor: arb) -> Series:
    """Return a series in w as one in s, where w = factor * s."""

    def moved(terms: Iterable[Term]) -> list[Term]:
        return [
            Term(rank, power, k, coefficient * factor**power * math.comb(log, k) * shift ** (log - k))
            for rank, power, log, coefficient in terms
            for k in range(log + 1)
        ]

    if factor == 1:
        return series
    shift = -factor.log()
    return gathered(Sector(exponential_of(moved(q)), moved(terms), order) for q, terms, order in series)


def dominant(series: Series) -> Dominant:
    for level in levels(series):
        told = [(sector, part) for sector in level for part in sector.terms if not is_noise(part.coefficient)]
        growth, order = growth_of(level[0].exponential), min(sector.order for sector in level)
        rank = min((part.rank.real for _, part in told), default=math.inf)
        if rank < order - _SAME_POWER:
            first = [(sector, part) for sector, part in told if part.rank.real < rank + _SAME_POWER]
            log = max(part.log for _, part in first)
            return Dominant(growth, rank, [Sector(s.exponential, [part]) for s, part in first if part.log == log])
        if order < math.inf:
            return Dominant(growth, order, [])
    return Dominant(-1, math.inf, [])


def trend(growth: int, part: Term) -> int:
    """Return 1 if a term grows as s -> 0, -1 if it vanishes, and 0 if it keeps its size."""
    return growth or -sign_of(part.power) or (part.log > 0) - (part.log < 0)


def sum_at(terms: Sequence[Term], s: arb) -> Any:
    """Each power comes from the one before, since few steps between them occur."""
    total, size, rank, power, steps = arb(0), _ONE, 0j, arb(0), dict[complex, Any]()
    for part in terms:
        if step := part.rank - rank:
            if (key := complex(round(step.real, 12), round(step.imag, 12))) not in steps:
                steps[key] = s ** (part.power - power).mid()
            size, rank, power = size * steps[key], part.rank, part.power
        total += part.coefficient.mid() * (size * (-s.log()) ** part.log if part.log else size)
    return total


def value_at(series: Series, s: arb) -> arb:
    """Return the sum of the midpoints."""
    parts = (sum_at(terms, s) * sum_at(q, s).exp() if q else sum_at(terms, s) for q, terms, _ in series if terms)
    return sum(parts, arb(0)).real


def size_at(series: Series, s: arb) -> arb:
    """Return the sum of the terms' sizes."""
    sizes = (sum_at(q, s).real.exp() * abs(sum_at([part], s)) for q, terms, _ in series for part in terms)
    return sum(sizes, arb(0))
