"""Chooses the points at which a series is tested, and the precision there, from the rough sizes of its terms."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, arb

from tfsym.algebra.values import enclose
from tfsym.equation import tree
from tfsym.local.checks.partial_sums import Approach, PartialSum
from tfsym.local.terms import RawTerm
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.series.sheets import has_cut

_MARGIN = 36  # bits by which the O term is below the last term shown: a coefficient is then tested to about ten digits
_LEAST_MARGIN = 4  # for a long series, whose cost in bits is the margin times its length
BUDGET = 1024  # bits at the first point, unless the series is long; each later point may take `STEP` times as many
STEP = 4
POINTS = 3
_GUARD = 96  # bits, for rounding and mild cancellation
MOST_BITS = 2**16  # beyond this, one value of a special function takes seconds
DEEPEST = 2.0**14  # bits of w; exponents closer than this can separate are not told apart
_DEEPEST_IN_A_LOGARITHM = 44  # x = exp(2^44) is about the most that special functions take
_DOMINANCE = 8  # by this factor the exponentials must differ more than the powers, to tell the size of the next
_SAMPLED_TERMS = 3  # at each end of a series: they show its scale


class _Size(NamedTuple):
    """log2 of a term is `constant - depth * rate`, apart from logarithms."""

    constant: float
    rate: float

    def at(self, depth: float) -> float:
        return self.constant - depth * self.rate


class Scale:
    """Rough sizes of the terms of some series, which tell how near the point is near, and the precision needed there.

    `omitted` is an exponential that stands for all that is left out beyond the sectors, and `node` is the input.
    """

    def __init__(
        self, approach: Approach, parts: Sequence[PartialSum], omitted: Sequence[RawTerm], node: tree.Node
    ) -> None:
        self.approach, self.spread, self.has_cut = approach, tree.spread_of(node), has_cut(node)
        self.length = max(len(part.terms) for part in parts)
        self._shown: list[tuple[list[_Size], _Size]] = []  # each with the terms of its exponential
        self._omitted: list[tuple[list[_Size], _Size]] = []
        self._pairs: list[tuple[_Size, _Size]] = []  # a term, and the O term of its series
        self._phases: list[_Size] = []
        self._signs: dict[_Size, int] = {}
        with working_precision(_GUARD):
            for part in parts:
                exponential = self._exponential(part.exponential)
                ends = {*part.terms[:_SAMPLED_TERMS], *part.terms[-_SAMPLED_TERMS:]}
                sizes = [size for term in ends if (size := self._size(term))]
                self._shown += [(exponential, size) for size in sizes]
                if part.remainder and (rest := self._size(part.remainder)):
                    self._omitted.append((exponential, rest))
                    self._pairs += [(size, rest) for size in sizes if rest.rate > size.rate]
            self._beyond = self._exponential(omitted) if omitted else None
            if self._beyond is not None:
                self._omitted.append((self._beyond, _Size(0, 0)))

    def _size(self, term: RawTerm, ball: acb | arb | None = None) -> _Size | None:
        values = self.approach.balls()
        size = abs(enclose(term.coefficient, values) if ball is None else ball).upper()
        rate = float(enclose(term.exponent, values).real) * self.approach.chart.direction
        return _Size(magnitude(size), rate) if size.is_finite() and size > 0 else None

    def _exponential(self, terms: Sequence[RawTerm]) -> list[_Size]:
        """Return the sizes of the terms of its real part, and note their signs."""
        sizes, values = [], self.approach.balls()
        for term in terms:
            self._phases += filter(None, [self._size(term)])
            turn = acb(self.approach.side) ** enclose(term.exponent, values)
            real = (enclose(term.coefficient, values) * turn).real * (-self.approach.chart.direction) ** term.log
            if not real.contains(0) and (size := self._size(term, real)):
                sizes.append(size._replace(constant=size.constant + 4 * term.log))  # log w counts as 16
                self._signs[sizes[-1]] = 1 if real > 0 else -1
        return sizes

    def _log_size(self, exponential: Sequence[_Size], size: _Size, depth: float) -> float:
        powers = (self._signs[term] * 2 ** min(term.at(depth), 900) for term in exponential)
        return sum(powers) / math.log(2) + size.at(depth)

    def bits(self, depth: float) -> float:
        """Return the precision that tells the largest O term beside the largest term."""
        largest, allowed = (
            max((self._log_size(*size, depth) for size in sizes), default=0) for sizes in (self._shown, self._omitted)
        )
        phase = max((size.at(depth) for size in self._phases), default=0)
        return max(largest - allowed, 0) + max(phase, 0) + abs(depth)

    def bits_beside_one(self, depth: float) -> int:
        """Return the precision that tells the largest term, even where it comes from such a sum as 1 + exp(-x)."""
        largest = max((self._log_size(*size, depth) for size in self._shown), default=0)
        return BUDGET + round(min(max(-largest, 0) + abs(depth) * STEP, MOST_BITS))

    def points(self, count: int = POINTS) -> Iterator[tuple[float, int]]:
        """Yield depths, each with its precision."""
        margin = max(min(_MARGIN, BUDGET / max(self.length, 1)), _LEAST_MARGIN)
        wanted = [(rest.constant - size.constant + margin) / (rest.rate - size.rate) for size, rest in self._pairs]
        depth = min(max(*wanted, margin / 4, 0 if wanted else margin) + self.spread * (margin == _MARGIN), DEEPEST)
        if self.approach.chart.is_logarithmic:
            depth = min(depth, _DEEPEST_IN_A_LOGARITHM)
        budget = max(BUDGET, 2 * margin * self.length, 0 if self._phases else min(self.bits(depth), 16 * BUDGET))
        for _ in range(count):
            reached = self._within(depth, budget)
            yield reached, round(self.bits(reached)) + _GUARD
            depth, budget = depth * STEP, budget * STEP

    def onset(self, depth: float) -> float | None:
        """Return a greater depth, if at this one the sectors' powers and constants still rival their exponentials."""

        def is_settled(depth: float) -> bool:
            levels = (self._log_size(exponential, _Size(0, 0), depth) for exponential, _ in self._shown)
            gap = min(levels, default=0) - self._log_size(self._beyond or [], _Size(0, 0), depth)
            return gap >= _MARGIN + _DOMINANCE * max((abs(size.at(depth)) for _, size in self._shown), default=0)

        if self._beyond is None or is_settled(depth):
            return None
        return next((depth + step for step in range(1, BUDGET) if is_settled(depth + step)), None)

    def _within(self, depth: float, budget: float) -> float:
        """Return the greatest depth, up to this one, that the budget of bits reaches."""
        if self.bits(depth) <= budget:
            return depth
        low = min([0, *(size.constant / size.rate for size in self._phases if size.rate)])
        for _ in range(24):
            middle = (low + depth) / 2
            low, depth = (middle, depth) if self.bits(middle) <= budget else (low, middle)
        return low

    @property
    def is_exact(self) -> bool:
        return not self._omitted
