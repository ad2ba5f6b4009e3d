"""Carries the constants of a series at a cut from the digits of a first fit to all those of the solution.

A long series is fitted near the cut. That gives the constants of the power series, and a part of the amplitudes'
digits: nearer in, products of the modes and the least term spoil them, and farther out, the cut and the rounding of the
rest of the state do. The other digits come from the `tail`. A constant's error is the larger of two: the difference
between the two iterates' values, and what the defect of the series in the equation would change.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from flint import arb
from gmpy2 import mpq

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.series import EndSeries
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.refine.truncation import Decay, last_feature
from tfsym.bvp.solution.end_series import FittedSeries, candidates_at, power_constants
from tfsym.bvp.solution.own_part import without_integrals
from tfsym.bvp.solution.summation import Linearised, LongSeries
from tfsym.bvp.solution.tail import Node, Span, shoot
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import TfsymError
from tfsym.local.sectors.transseries import RawSector
from tfsym.numerics.digits import good_digits
from tfsym.numerics.precision import PrecisionError, bits_for, magnitude, power_of_two, working_precision

MAX_TAIL_DIGITS = 120  # a tail takes twice the precision over twice the way, and past this would dwarf the solving
_MAX_TAIL_BITS = math.ceil(MAX_TAIL_DIGITS * math.log2(10)) + 16
_MAX_TERMS, _MAX_POWER_TERMS = 240, 40  # of a sector, and of a power series that goes on: its terms cost far more
_MAX_EXTRA = 4  # times the bits that are wanted, by which a mode may lie under the state at the end of a tail
_MAX_REACH = 4  # times the way to the cut, for a tail
_MAX_STEPS = 4  # times those of the solution, for a tail
_MAX_PASSES, _MAX_ITERATIONS = 4, 10  # of Newton's method on a tail, where two mostly do, and on a fit at one point
_SHARES = (0.62, 2 / 3)  # of the way to a cut; at the second, one Newton step from the fit leaves no error
_SPARE_BITS = 8  # of those asked for, which only guard the rounding
_DOUBTED_BITS = 12  # of an amplitude's first fit, whose two values may share an error, as from a slower mode's series

# A result's copies, such as its derivative, share their iterates.
_KEPT: WeakKeyDictionary[Iterate, dict[tuple[int, int], FittedSeries | None]] = WeakKeyDictionary()


class _Estimate(NamedTuple):
    """Values of the constants from one iterate, and log2 of the errors that it admits."""

    values: dict[str, arb]
    errors: dict[str, float]


class _Value(NamedTuple):
    middle: arb
    error: float  # log2

    @property
    def bits(self) -> float:
        return magnitude(self.middle) - self.error if self.middle != 0 else 0.0


def _compared(old: _Estimate, new: _Estimate) -> dict[str, _Value]:
    changes = {name: magnitude(new.values[name] - old.values[name]) for name in new.errors}
    return {name: _Value(new.values[name], max(change, new.errors[name])) for name, change in changes.items()}


def _goes_on(series: EndSeries) -> bool:
    return any(function.raw_remainder for function in series.functions)


def _spacing(sector: RawSector) -> float:
    """Return how many terms of a sector gain a factor of its exponent."""
    exponents = [float(exponent) for exponent, _ in sector.terms if isinstance(exponent, mpq)]
    lead = sector.exponential[0][0]
    return abs(float(lead)) * (len(exponents) - 1) / (exponents[-1] - exponents[0]) if exponents[1:] else 1.0


def _lengthened(series: EndSeries, bits: int) -> EndSeries:
    """Return it with the terms and the products of modes that pay: they shorten the tail."""
    expansion, functions = series.expansion, series.functions
    sectors = [sector for function in functions for sector in function.raw_sectors if sector.remainder]
    count = math.ceil(bits / 2 * max([1, *(_spacing(sector) for sector in sectors if sector.exponential)]))
    count = min(max(count, expansion.count), _MAX_POWER_TERMS if _goes_on(series) else _MAX_TERMS)
    # Where a constant stands in an exponential, the coefficients are long polynomials in it, and products are dear.
    is_dear = _goes_on(series) or any(rate.parameters for sector in sectors for _, rate in sector.exponential)
    if expansion.depth and not (expansion.is_linear or is_dear):
        return EndSeries(replace(expansion, depth=2 if sectors else 3).extended(count))
    return series.extended(count)


class _Sharpening:
    def __init__(self, pair: Pair, end: End, fit: FittedSeries, bits: int) -> None:
        self.pair, self.end, self.fit, self.bits = pair, end, fit, min(bits, _MAX_TAIL_BITS)
        self.anchor, self.feature = pair.fine.anchors[end.side], last_feature(pair.fine, end)
        self.series = LongSeries(_lengthened(fit.series, bits), pair.fine.layout.problem)

    def _gap(self, iterate: Iterate, share: float) -> float:
        return self.feature + (iterate.gaps[self.end.side] - self.feature) * share

    def _truncation(self, far: Linearised, gap: float) -> dict[str, float]:
        """Return log2 of the errors of the constants: the defect moves them, over no more than the way so far."""
        return {name: magnitude(rate) + math.log2(gap) for name, rate in far.step(far.defect).items()}

    def fitted(self, iterate: Iterate, share: float, start: dict[str, arb], names: Sequence[str]) -> _Estimate:
        """Fit some constants at a share of the way to the cut, by the Gauss-Newton method."""
        x = self.end.edge(self.anchor, gap := self._gap(iterate, share))
        values, state = start | iterate.values, iterate.state(x)
        for _ in range(_MAX_ITERATIONS):
            far = self.series.at(x, values, names)
            step, truncation = far.step([a - b for a, b in zip(state, far.state)]), self._truncation(far, gap)
            errors = {name: max(truncation[name], gain - iterate.bits) for name, gain in far.gains.items()}
            values |= {name: (values[name] + step[name]).mid() for name in names}
            if all(magnitude(step[name]) < errors[name] for name in names):
                return _Estimate(values, errors)
        raise PrecisionError("the series cannot be fitted there")

    def _goal(self, gap: float, estimate: _Estimate, floors: dict[str, float]) -> tuple[float, Linearised, int]:
        """Return the least gap at which the series does for the most constants, the series there, and the extra bits.

        An exponential under a product of slower ones gains nothing by going out, and does not count.
        """
        names, powers, found = self.fit.series.constants, power_constants(self.fit.series), []
        sizes = {name: max(magnitude(estimate.values[name]), floors[name] + self.bits) for name in names}
        while True:
            far = self.series.at(self.end.edge(self.anchor, gap), estimate.values, names)
            extra = {name: gain - sizes[name] for name, gain in far.gains.items()}
            good = {name: min(sizes[name] - error, self.bits) for name, error in self._truncation(far, gap).items()}
            told = [n for n in names if good[n] > Tolerances.least_fit_bits and extra[n] < _MAX_EXTRA * self.bits]
            amplitudes = [good[name] for name in told if name not in powers or len(powers) == len(names)]
            score = amplitudes.count(self.bits), 0 if self.bits in amplitudes else sum(amplitudes)
            found.append((score, -gap, far, max([0, *(extra[name] for name in told)])))
            is_open = any(good[name] < self.bits and extra[name] < _MAX_EXTRA * self.bits for name in names)
            if not is_open or (gap := gap * 1.1) > _MAX_REACH * self.pair.fine.gaps[self.end.side]:
                _, gap, far, extra_bits = max(found, key=lambda entry: entry[:2])
                return -gap, far, math.ceil(extra_bits)

    def tails(self, estimate: _Estimate) -> Iterator[_Estimate]:
        """Yield Newton's iterates. Each has the other bulk, a farther goal and more precision."""
        end, fine, nodes = self.end, self.pair.fine, list[Node]()
        bulk = max(Decay(self.pair.coarse, end).bulk(), self.feature)
        start, edge = (end.edge(self.anchor, gap) for gap in (bulk, self._gap(fine, _SHARES[1])))
        gap, floors = max(self._gap(fine, 1 / 3), 1.5 * bulk), dict.fromkeys(estimate.errors, -math.inf)

        def guess(x: arb) -> list[arb]:
            return self.series.state(x, estimate.values) if end.is_past(x, edge) else fine.state(x)

        for k in range(_MAX_PASSES):
            iterate, bits = self.pair[k % 2], self.bits + 8 * k
            estimate = estimate._replace(values=estimate.values | iterate.values)
            gap, far, extra = self._goal(gap * 1.03, estimate, floors)
            # If two passes differ, a mode may not fall evenly, as exp(-sqrt(x)) does not.
            precision = (bits, extra) if k < 2 else (bits + extra, 0)
            slope_bits = max(bits, extra) if power_constants(self.fit.series) else bits  # their changes do not decay
            span = Span(start, end.edge(self.anchor, gap), *precision, slope_bits, _MAX_STEPS * len(fine.curve.mesh))
            nodes, changes, floors, misfit = shoot(iterate, guess, far, span, nodes)
            values = estimate.values | {name: (estimate.values[name] + changes[name]).mid() for name in changes}
            truncation = self._truncation(far, gap)
            errors = {n: max(truncation[n], floors[n], magnitude(values[n]) + max(misfit, -bits)) for n in floors}
            yield (estimate := _Estimate(values, errors))

    def _is_done(self, value: _Value) -> bool:
        return value.bits >= self.bits - _SPARE_BITS

    def _from_tails(self, start: _Estimate) -> Iterator[dict[str, _Value]]:
        for old, new in pairwise(self.tails(start)):
            yield (found := _compared(old, new))
            # Another pass helps only where the two differ by more than they admit, and have a digit.
            if all(self._is_done(v) or v.bits < 1 or v.error < new.errors[n] + 4 for n, v in found.items()):
                return

    def attempts(self, bits: int, has_amplitudes: bool) -> dict[str, _Value]:
        """Return the best value of each constant that was fitted again."""
        (coarse, fine), best = self.pair, dict[str, _Value]()
        start, names, powers = dict(self.fit.fine), self.fit.series.constants, power_constants(self.fit.series)

        def take(found: dict[str, _Value]) -> None:
            best.update({name: new for name, new in found.items() if name not in best or new.error < best[name].error})

        def lacks(wanted: Sequence[str], bits: int) -> bool:
            return any(name not in best or best[name].bits < bits - _SPARE_BITS for name in wanted)

        with suppress(TfsymError):
            if has_amplitudes:
                start = (direct := self.fitted(fine, _SHARES[1], start, names)).values
                take(_compared(self.fitted(coarse, _SHARES[0], start, names), direct))
                for found in self._from_tails(direct) if lacks(names, self.bits) else ():
                    take(found)
        with suppress(TfsymError):
            if lacks(powers, bits):
                start |= {name: value.middle for name, value in best.items()}
                take(_compared(*(self.fitted(iterate, 1, start, powers) for iterate in self.pair)))
        return best


def _first_values(pair: Pair, fit: FittedSeries) -> dict[str, _Value]:
    """Return what the first fit tells, or Newton's method itself where the cut meets the series."""
    found, powers = {}, power_constants(fit.series)
    for name in fit.series.constants if fit.is_whole else powers:
        pairs = [(fit.coarse[name], fit.fine[name])]
        if f"@{name}" in pair.fine.values:
            old, new = (iterate.values[f"@{name}"] for iterate in pair)
            pairs += [(old, new)] if abs(new - fit.fine[name]) < 4 * abs(fit.fine[name] - fit.coarse[name]) else []
        values = (_Value(new, max(magnitude(new - old), magnitude(new) - pair.fine.bits)) for old, new in pairs)
        best = min(values, key=lambda value: value.error)
        found[name] = best if name in powers else best._replace(error=best.error + _DOUBTED_BITS)
    return found


def sharpened(pair: Pair, end: End, fit: FittedSeries | None, bits: int) -> FittedSeries | None:
    """Return a first fit with its constants to `bits` bits, as far as the pair and `MAX_TAIL_DIGITS` allow."""
    if not end.is_truncated or (fit and not fit.series.constants):
        return fit
    kept = _KEPT.setdefault(pair.fine, {})
    if (key := (end.side, bits)) not in kept:
        own = without_integrals(pair)
        kept[key] = _sharpened(own, end, fit, bits) if fit else _of_modes(own, end, bits)
    return kept[key]


def confirms(fit: FittedSeries, first: FittedSeries, digits: int) -> bool:
    """Tell whether a sharpened fit bears out every digit that the first one would show."""
    with working_precision(2 * bits_for(digits)):
        names = first.series.constants if first.is_whole else power_constants(first.series)
        balls = [(fit.ball(constant), first.ball(constant)) for constant in map(Constant.parameter, names)]
        return all(old.overlaps(new) and good_digits(new) >= min(good_digits(old), digits) for new, old in balls)


def _sharpened(pair: Pair, end: End, fit: FittedSeries, bits: int) -> FittedSeries:
    series, tail_bits = fit.series, min(bits, _MAX_TAIL_BITS)
    with working_precision(max(2 * bits, (_MAX_EXTRA + 2) * tail_bits) + 128):
        known, powers = _first_values(pair, fit), power_constants(series)
        # Under a power series that goes on, an exponential is mostly as small as the least term, and has no one size.
        has_amplitudes = fit.is_whole or not _goes_on(series)
        wanted = series.constants if has_amplitudes else powers
        found: dict[str, _Value] = {}
        if any(name not in known or known[name].bits < bits - _SPARE_BITS for name in wanted):
            with suppress(TfsymError):
                found = _Sharpening(pair, end, fit, bits).attempts(bits, has_amplitudes)
        for name, old in known.items():
            # The first fit does not see that an amplitude drifts, or that a product of modes falls as a mode does.
            if name not in found or (name in powers and old.error < found[name].error):
                found[name] = old
        is_whole = fit.is_whole or any(v.bits > Tolerances.least_fit_bits for n, v in found.items() if n not in powers)
        kept = {name: value for name, value in found.items() if is_whole or name in powers}
        errors = {name: power_of_two(value.error) if value.error > -math.inf else 0 for name, value in kept.items()}
        fine = {**fit.fine, **{name: value.middle for name, value in kept.items()}}
        coarse = {**fit.coarse, **{name: (fine[name] - error).mid() for name, error in errors.items()}}
    return FittedSeries(series, coarse, fine, is_whole)


def _of_modes(pair: Pair, end: End, bits: int) -> FittedSeries | None:
    """Return a sum of modes that the first fit gave up, as it does if one of them is lost under a slower one."""
    for series in candidates_at(pair, end, 1):
        if series.constants and not series.terms:
            zeros = {**pair.fine.values, **dict.fromkeys(series.constants, arb(0))}
            fit = _sharpened(pair, end, FittedSeries(series, {**zeros, **pair.coarse.values}, zeros, False), bits)
            if fit.is_whole:
                return fit
    return None
