"""Finds the shortest of the forms, and measures it as it is printed."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from tfsym.compact.ends import End, size
from tfsym.compact.expression import ZERO, Node, X, as_node, evaluate, number_of, total
from tfsym.compact.frames.choice import families
from tfsym.compact.frames.parts import Family, Frame
from tfsym.compact.minimax import Fit, Table
from tfsym.compact.rounding import has_root, quotient, rounded, with_decimals
from tfsym.compact.samples import (
    ErrorScale,
    Reference,
    Sample,
    at_samples,
    between,
    error_scale,
    log_size,
    rising_run,
    short,
)
from tfsym.compact.sources import Source
from tfsym.errors import ConvergenceError
from tfsym.numerics.decimals import decimal, to_rational
from tfsym.progress import track

MAX_DEGREE = 80
_FIT_GOAL, _GOOD_ENOUGH, _ROUNDED_GOAL = 0.85, 0.5, 0.92  # shares of the error; the rest is for points between
_TAIL_ERROR = 1e-3  # of an exponential tail, relative to itself
_END_SLACK = 100  # the factor by which R's tolerance may grow towards an end, where its weight vanishes
_STEEPEST = 8  # a solution that leaves a zero faster than this extra power does so exponentially
_RANKING_ERROR = 1e-10  # forms are compared at no smaller error, since their order hardly changes
_FINALISTS = 3
_WITHIN_REACH = 3  # times the tolerance: a least-squares fit that Lawson's steps may bring under it
_ATTEMPTS, _MOST_ADDED = 8, 100  # fits of one form, and the points that each may gain
_POINTS_PER_COEFFICIENT = 6
_GAP = 8  # powers that are missing from a Taylor series that seems to end
_LONG_DEGREE = 20  # past it, more of Lawson's steps cost seconds and save only a digit
POLE_MARGIN = 1e-6  # of the interval: nearer to a free pole, its rounded place decides the error


class Found(NamedTuple):
    formula: Node
    error: float
    scale: ErrorScale
    samples: Sequence[Sample]
    errors: Any


class Problem:
    """The weighted approximation of one function."""

    def __init__(self, reference: Reference) -> None:
        self.reference, self.error = reference, reference.error
        self.scale = error_scale(
            reference, reference.samples([*between(reference.grid, [0, 0.5]), reference.grid[-1].u])
        )
        self._extrapolation = max(1, math.log(self.error) / math.log(_RANKING_ERROR))
        self.zones = [self._zone(end) for end in reference.ends]

    def _zone(self, end: End) -> float | None:
        """Return the u up to which a tail, or a zero at the end, is fitted relative to itself."""
        inwards = self.reference.grid[:: -end.outward]
        if end.sector and end.sector.terms and end.has_falling_tail:
            known = [sample for sample in inwards if sample.u * end.outward > 0 and not sample.deviation.contains(0)]
            return known[rising_run([sample.deviation for sample in known]) - 1].u if known else None
        if end.point is None or end.leading_power <= 0 or not end.series.terms:
            return None
        run = inwards[: rising_run([sample.y for sample in inwards])]
        slopes = (log_size(b.y / a.y) / abs(b.u - a.u) for a, b in pairwise(run))
        return run[-1].u if max(slopes, default=math.inf) < end.leading_power + _STEEPEST else None

    def _allowed(self, sample: Sample, error: float) -> arb:
        allowed = self.scale.at(sample) * error
        for end, zone in zip(self.reference.ends, self.zones):
            if zone is not None and (sample.u - zone) * end.outward > 0:
                own = abs(sample.deviation) * _TAIL_ERROR if end.sector else abs(sample.y) * error
                allowed = min(allowed, own.mid())
        return max(allowed.mid(), 4 * sample.y.rad())

    def table(self, frame: Frame, samples: Sequence[Sample], error: float) -> Table:
        """Return the values that R must take."""
        samples = [sample for sample in samples if sample.u > 0 or not frame.is_folded]
        known, weights = at_samples(frame.around(ZERO), samples), at_samples(frame.envelope * frame.weight, samples)
        values = [(sample.y - part) / weight for sample, part, weight in zip(samples, known, weights)]
        pairs = zip(samples, weights, values)
        tolerances = [max((self._allowed(s, error) / abs(w)).mid(), 4 * value.rad()) for s, w, value in pairs]
        middle = tolerances[min(range(len(samples)), key=lambda k: abs(samples[k].u))]
        for k, sample in enumerate(samples):
            if not self.reference.ends[sample.u > 0].sector:
                cap = _END_SLACK * max(middle, (abs(values[k]) * error).mid())
                tolerances[k] = max(min(tolerances[k], cap.mid()), 4 * values[k].rad())
        rows = zip(at_samples(frame.t, samples), values, tolerances)
        return Table(*zip(*(row for row in rows if row[1].is_finite() and row[2] > 0)))

    def score(self, frame: Frame, most: float) -> float:
        """Estimate a form's count of coefficients, with a fraction that tells near ones apart."""
        table = self.table(frame, self.reference.grid, max(self.error, _RANKING_ERROR))
        own, earlier = len(frame.around(frame.t).coefficients), math.inf
        degrees = [(n, n) for n in range(min(MAX_DEGREE, len(table.ts) // 3) + 1)]
        for n, fit in enumerate(table.rising(degrees)):
            if (excess := math.log(fit.typical + 1e-30)) < 0:
                return own + 2 * n + 1 + (2 * excess / (earlier - excess) if n else 0)
            if own + 2 * n + 1 > most or n == len(degrees) - 1:
                return own + 2 * n + 1 + excess
            earlier = excess
        return math.inf

    def best_of(self, family: Family, most: float) -> tuple[float, Frame]:
        """Double or halve the length while that helps."""
        scores: dict[Frame, float] = {}

        def score(step: int) -> float:
            if (frame := family(_length(self.reference.scale * arb(2) ** step))) not in scores:
                scores[frame] = self.score(frame, min([most, *scores.values()]))
            return scores[frame]

        place = 0
        for direction in (1, -1):
            while abs(place) < 12 and score(place) > score(place + direction):
                place += direction
        return min(((value, frame) for frame, value in scores.items()), key=lambda pair: pair[0])

    def finalists(self) -> list[tuple[float, Frame]]:
        ranked: list[tuple[float, Frame]] = []
        for family in families(self.reference):
            ranked.append(self.best_of(family, min((score for score, _ in ranked), default=math.inf)))
        ranked.sort(key=lambda pair: pair[0])
        return [
            pair
            for pair in ranked[: _FINALISTS if self.error > _RANKING_ERROR**1.5 else 1]
            if pair[0] < ranked[0][0] + 2
        ]

    def smallest(self, table: Table, least: int, most: int) -> Fit | None:
        """Return the fit with the fewest coefficients, from `least` to `most`."""
        most = min(most, len(table.ts) // 2)
        for fit in table.rising([(n, n) for n in range(MAX_DEGREE + 1)]):
            n = fit.degrees[0]
            if 2 * n > most:
                break
            plain = [(m, 0) for m in (2 * n - 1, 2 * n) if 0 < m < 8]  # an exact polynomial
            near = [(n - 1, n), (n, n - 1), (n, n)][0 if n else 2 :] if fit.typical < _WITHIN_REACH else []
            enough = _GOOD_ENOUGH
            if n > _LONG_DEGREE:
                near, enough = [(n, n)] if fit.typical < 1 else [], _FIT_GOAL
            for degrees in sorted([*plain, *near], key=sum):
                is_wanted = least <= sum(degrees) + 1 <= most
                if is_wanted and (found := table.minimax(degrees, fit.weights, _FIT_GOAL, enough)):
                    return found
        return None

    def measured(self, formula: Node, samples: Sequence[Sample]) -> Any:
        values = at_samples(formula, samples)
        ratios = (abs(value - s.y).abs_upper() / self.scale.at(s) for value, s in zip(values, samples))
        errors = np.nan_to_num([float(ratio) for ratio in ratios], nan=math.inf)
        for end in (end for end in self.reference.ends if has_free_pole(end)):
            errors[[sample.u * end.outward > -math.log(POLE_MARGIN) for sample in samples]] = 0
        return errors

    def tested(self, formula: Node, fitted: Sequence[Sample]) -> Found:
        """Measure between the fitted points, at the solver's mesh, far out, and then at the top of each peak."""
        reference = self.reference
        us = [
            *between(fitted, [0.17, 0.5, 0.83]),
            *(u for u in map(reference.u, reference.mesh) if fitted[0].u < u < fitted[-1].u),
        ]
        for end, last in zip(reference.ends, (fitted[0].u, fitted[-1].u)):
            far = (60, 200, 700) if end.point is None and not end.sector else ()
            us += [last + end.outward * 1e-3, *(end.outward * u for u in far if u > abs(last))]
        samples = reference.samples(us)
        for _ in range(2):
            errors = self.measured(formula, samples)
            peaks = [
                k for k in range(1, len(samples) - 1) if errors[k] >= max(*errors[k - 1 : k + 2], 0.8 * errors.max())
            ]
            beside = (u for k in peaks[:200] for u in between(samples[k - 1 : k + 2], [0.5]))
            samples = reference.samples([*(sample.u for sample in samples), *beside])
        errors = self.measured(formula, samples)
        return Found(formula, float(errors.max()), self.scale, samples, errors)

    def _rounded_frame(self, frame: Frame, checks: Sequence[Sample], rational: Any) -> Frame:
        """Round the constants from the ends, to digits that leave the error as it is."""
        before = self.measured(frame.around(rational(frame.t)), checks)
        for digits in range(first := max(math.ceil(-math.log10(self.error)) + 1, 6), first + 40):
            parts = (part.rewritten(partial(_rounded, digits=digits)) for part in frame[:-1])
            shorter = Frame._make([*parts, frame.is_folded])
            if self.measured(shorter.around(rational(shorter.t)), checks).max() <= before.max() + 0.02 * self.error:
                break
        return shorter

    def by_series(self) -> Found | None:
        """Return a series that ends, if it is the whole solution."""
        for end in self.reference.ends:
            series, origin = end.series, end.point or as_node(end.origin)
            s = X - origin if (end.outward < 0) == (end.point is not None) else origin - X
            has_ended = series.rest is None or (series.terms and size(series.rest - series.terms[-1].exponent) > _GAP)
            if has_ended and not end.sector and not any(term.log for term in series.terms):
                whole = Frame(X, offset=total([as_node(term.coefficient) * s**term.exponent for term in series.terms]))
                if self.measured(whole.offset, self.reference.grid).max() < self.error * _GOOD_ENOUGH:
                    formula = self._rounded_frame(whole, self.reference.grid, lambda _: ZERO).offset
                    found = self.tested(formula, self.reference.grid)
                    # Rounded, its terms may no longer cancel to a zero at the other end.
                    pairs = zip(at_samples(formula, found.samples), found.samples)
                    if all(abs(y - s.y).mid() <= self._allowed(s, self.error * _ROUNDED_GOAL) for y, s in pairs):
                        return found
        return None

    def finished(self, frame: Frame, expected: float, most: int) -> Found | None:
        """Fit, round and test. Where the test fails, its worst points join the fit."""
        grid, least = self.reference.grid, 0
        parts = max(2, math.ceil(_POINTS_PER_COEFFICIENT * expected * self._extrapolation / len(grid)))
        samples = self.reference.samples([*between(grid, [k / parts for k in range(parts)]), grid[-1].u])
        for _ in range(_ATTEMPTS):
            table = self.table(frame, samples, self.error)
            if (fit := self.smallest(table, least, most - len(frame.around(frame.t).coefficients))) is None:
                return None
            factors, least = with_decimals(fit, table, _ROUNDED_GOAL, self.error), sum(fit.degrees) + 1
            shown = self._rounded_frame(
                frame, [*samples[::2], *self._far()], lambda t, factors=factors: quotient(factors, t)
            )
            found = self.tested(formula := shown.around(quotient(factors, shown.t)), samples)
            low, high = self._range(shown, formula)
            has_pole = any(has_root(factor.polynomial, low, high) for factor in factors if factor.power < 0)
            if found.error <= 0.98 * self.error and not has_pole:
                return found
            worse = [s.u for s, error in zip(found.samples, found.errors) if error > _ROUNDED_GOAL * self.error]
            thinned = worse[:: len(worse) // _MOST_ADDED + 1]
            samples = self.reference.samples([*(sample.u for sample in samples), *thinned])
            least += not worse
        return None

    def _far(self) -> list[Sample]:
        """An exponent's last digits show only far out."""
        return self.reference.samples(
            700.0 * end.outward for end in self.reference.ends if not end.point and not end.sector
        )

    def _range(self, frame: Frame, formula: Node) -> tuple[fmpq, fmpq]:
        """Return rationals that enclose t, which is monotonic, or is so on each side of the centre."""
        if len(self.reference.finite) < 2:
            return fmpq(-1 if frame.t.args[1].op == "tanh" else 0), fmpq(1)
        left, right = (number_of(end) for end in printed_ends(self.reference, formula) if end)
        ts = evaluate(frame.t, [left, right, *([(left + right) / 2] if frame.is_folded else [])])
        return to_rational(min(t.lower() for t in ts)), to_rational(max(t.upper() for t in ts))


def _length(value: arb) -> fmpq:
    """Round so that a formula divides or multiplies by one digit."""
    return short(value) if value > 1 else 1 / short(1 / value)


def has_free_pole(end: End) -> bool:
    return end.is_unbounded and end.point is not None and bool(end.point.coefficients)


def _rounded(number: Node, digits: int) -> Node:
    """A free end is rounded outwards, so that the formula is real on all of the true interval."""
    if number.op not in ("decimal", "end"):
        return number
    value = rounded(number.args[0], digits)
    if number.op == "end" and (number.args[0] - value) * number.args[1] > 0:
        value += number.args[1] * fmpq(10) ** (math.floor(log_size(arb(value)) / math.log(10)) + 1 - digits)
    return Node(number.op, (value, *number.args[1:]))


def printed_ends(reference: Reference, formula: Node) -> list[Node | None]:
    """Return the ends, a free one as the formula has it."""
    printed = [node for node in formula.coefficients if node.op == "end"]

    def nearest(number: Node) -> Node:
        if number.op != "end":
            return number
        return min(printed, key=lambda node: abs(node.args[0] - number.args[0]), default=_rounded(number, 17))

    return [end.point and end.point.rewritten(nearest) for end in reference.ends]


def shortest(source: Source, error: float) -> tuple[Reference, Found]:
    """Return the formula with the fewest coefficients that was found within an error."""
    reference = Reference(source, error)
    if (
        all(y.contains(0) for y in source.values([reference.x(0.37 * k) for k in range(-9, 10)]) if y.is_finite())
        and not reference.largest_on_mesh > 0
    ):
        return reference, Found(ZERO, 0.0, ErrorScale(arb(0), (-math.inf, math.inf)), [], np.zeros(0))
    problem, best = Problem(reference), None
    if closed := problem.by_series():
        return reference, closed
    with track("forms") as report:
        for count, (score, frame) in enumerate(finalists := problem.finalists()):
            most = len(best.formula.coefficients) - 1 if best else 3 * MAX_DEGREE
            best = problem.finished(frame, min(score, 2 * MAX_DEGREE), most) or best
            report((count + 1) / len(finalists))
    if best is None:
        raise ConvergenceError(
            f"no formula of degree up to {MAX_DEGREE} was found within an error of {decimal(arb(error), 2)};"
            " the solution may have too many features, or a kink: ask for a larger error, or a shorter interval"
        )
    return reference, best
