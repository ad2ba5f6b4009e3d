"""What a series says about its point: the limit there, the integral up to it, and how near it must be used."""

import math
from collections.abc import Sequence

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.derived import transseries as ts
from tfsym.bvp.derived.composition import Composition
from tfsym.bvp.derived.transseries import NoSeries, Sector, Series, Term
from tfsym.errors import DomainError
from tfsym.numerics.precision import magnitude, power_of_two

_SMALL = 0.25  # a correction under this leaves its leading term the sign, and its powers converge fast
_MOST_HALVINGS = 400


class Divergent(DomainError):
    """A series has no finite limit. `sign` is that of an infinite one, and 0 if it oscillates."""

    def __init__(self, message: str = "", sign: int = 0, is_bounded: bool = False) -> None:
        super().__init__(message)
        self.sign, self.is_bounded = sign, is_bounded


def limit_of(series: Series) -> arb:
    growth, rank, parts = ts.dominant(series)
    if not parts and (growth or -rank) >= 0:
        raise NoSeries("too few terms of its series are known")
    if parts and (trend := ts.trend(growth, first := parts[0].terms[0])) >= 0:
        if parts[1:] or not ts.is_noise(first.power.imag):
            raise Divergent(is_bounded=not trend)
        if trend:
            raise Divergent(sign=ts.sign_of(first.coefficient))
    terms = (part for sector in series if not sector.exponential for part in sector.terms)
    return next((part.coefficient.real for part in terms if not part.log and ts.is_noise(part.power)), arb(0))


def _integrated(part: Term) -> list[Term]:
    rank, power, log, coefficient = part.rank + 1, part.power + 1, part.log, part.coefficient
    if ts.is_noise(power) and log != -1:
        return [ts.term(-coefficient / (log + 1), 0, log + 1)]
    if log < 0:
        raise NoSeries("its series goes in powers of 1/log")
    return [Term(rank, power, log - k, coefficient * math.perm(log, k) / power ** (k + 1)) for k in range(log + 1)]


def _by_parts(sector: Sector, arithmetic: Composition) -> Series:
    """Return the antiderivative of exp(Q) F as exp(Q) (F/Q' - (F/Q')'/Q' + ...), an asymptotic series."""
    inverse = arithmetic.power(ts.plain(*ts.slope_of(sector.exponential)), Constant(-1))
    total, part = list[Sector](), arithmetic.product([sector._replace(exponential=())], inverse)
    if part and (power := part[0].lowest) < 0:  # a growing power may put the peak still ahead
        arithmetic.small.append(ts.product(ts.plain(ts.term(arb(power), -1)), inverse))
    for _ in range(arithmetic.count):
        if not part or (total and part[0].lowest >= total[0].order):
            break
        total, part = arithmetic.sum([total, part]), arithmetic.product(ts.times(ts.derivative(part), -1), inverse)
    whole = arithmetic.sum([total, [Sector((), [], rest.lowest) for rest in part]])
    return [found._replace(exponential=sector.exponential) for found in whole]


def antiderivative(series: Series, arithmetic: Composition) -> Series:
    """Return the one that vanishes at s = 0; raise Divergent if there is none."""
    parts = ts.dominant(series).parts
    if len(parts) == 1 and not parts[0].exponential:
        _, power, log, coefficient = parts[0].terms[0]
        if (ts.sign_of(power + 1) or -(log >= -1)) < 0:
            raise Divergent(sign=ts.sign_of(coefficient))
    found: Series = []
    for sector in series:
        if sector.exponential:
            found += _by_parts(sector, arithmetic) if sector.terms else [sector]
        else:
            kept = (
                part for part in sector.terms if ts.sign_of(part.power + 1) > 0 or not ts.is_noise(part.coefficient)
            )
            found.append(Sector((), [new for part in kept for new in _integrated(part)], sector.order + 1))
    try:
        limit_of(found := ts.gathered(found))
    except Divergent as error:  # s = 0 is the lower limit of integration
        raise Divergent(sign=-error.sign) from None
    return [
        sector._replace(terms=[part for part in sector.terms if ts.trend(ts.growth_of(sector.exponential), part) < 0])
        for sector in found
    ]


def _remainder(series: Series, s: arb, reach: arb) -> float:
    """Estimate log2 of what the O terms stand for, with a radius of convergence from the root test."""
    found, decaying = [-math.inf], list[Sector]()
    for sector in series:
        told = [part for part in sector.terms if not ts.is_noise(part.coefficient)]
        if told and sector.order < math.inf:
            (first, size), *later = ((part.rank.real, magnitude(abs(part.coefficient))) for part in told)
            radii = ((size - other) / (rank - first) for rank, other in later if rank > first + 1e-6)
            ratio = magnitude(s) - min([magnitude(reach), *radii])
            found.append(_log_size([sector._replace(terms=told[:1])], s) + ratio * (sector.order - first))
        decaying += [sector] if told and ts.growth_of(sector.exponential) < 0 else []
    # Where a composition has left sectors out, they are under the last that it kept.
    if len(levels := ts.levels(decaying)) > 1 and any(sector.order == -math.inf for sector in series):
        found.append(_log_size(levels[-1], s))
    return max(found)


def _log_size(series: Series, s: arb) -> float:
    size = ts.size_at(series, s)
    return math.inf if not size.is_finite() else -math.inf if size < arb((1, -(10**9))) else magnitude(size)


def gap_for(series: Series, small: Sequence[Series], reach: arb, bits: float, scale: arb) -> arb:
    """Return an s, up to `reach`, within which a series holds to so many bits of `scale` or of its own size."""
    s = reach * power_of_two(-(bits % 5) / 6)  # so that two computations change to the series at different points
    step = 0.5 if any(sector.exponential for sector in series) else 1.0
    for count in range(_MOST_HALVINGS):
        is_valid = all(ts.size_at(part, s) < _SMALL for part in small)
        if is_valid and _remainder(series, s, reach) <= max(magnitude(scale), _log_size(series, s)) - bits:
            return s
        step *= 1.0 if count < 24 else 1.1  # it may hold only very near, as a power of the logarithm does
        s = power_of_two(magnitude(s) - step)
        if magnitude(reach) - magnitude(s) > 8 * _MOST_HALVINGS + bits:
            break
    raise NoSeries("its series holds only too near the point")
