"""Tells whether a difference is within an O term, from balls at points that approach the point of the expansion.

An O term hides a constant, so no one value refutes it. A difference passes where it is within a few times the
first omitted term, at a point so near that this term is far below all that are shown. Otherwise the point moves
nearer, and the claim fails if the ratio of the two keeps growing.
"""

import math
from collections.abc import Callable, Sequence
from enum import Enum
from functools import partial
from typing import NamedTuple

from flint import acb, arb

from tfsym.local.checks.scale import BUDGET, DEEPEST, MOST_BITS, POINTS, STEP, Scale
from tfsym.numerics.precision import magnitude, working_precision

_TOLERANCE = 2  # bits: later terms, and the two halves of a cosine, add to the first omitted term
_STEADY = 1  # bits; a missing logarithm makes the ratio grow by log2(STEP) from one point to the next
_MOST_CANCELLED = 8192  # further bits, where the input itself cancels
_EXACT_DEPTH = 5  # near enough to be local, and far enough that exp(-1/w) and w^200 are seen at the budget's precision


class Verdict(Enum):
    HOLDS = "holds"
    FAILS = "fails"
    UNDECIDED = "undecided"


class Discrepancy(NamedTuple):
    """A difference, and the size that the O terms allow it; that is zero where a series is said to end."""

    difference: acb
    allowed: arb
    size: arb = arb(0)  # of the series itself, where the difference is from a formula


Measure = Callable[[float], Sequence[Discrepancy]]  # at w = 2^-depth, in the working precision


def judge(measure: Measure, scale: Scale) -> Verdict:
    """Tell whether every difference is within what is allowed to it, as w tends to zero."""
    if scale.is_exact:
        return _judge_zero(measure, scale)
    if scale.approach.is_lenient:
        return _judge_leniently(measure, scale)
    excesses: list[float] = []
    reached = 0.0
    for depth, bits in scale.points(POINTS + 1):
        if len(excesses) == POINTS and not (_has_just_turned_up(excesses) and bits <= MOST_BITS):
            break
        excess = _excess(measure, depth, bits)
        if excess is None:
            break
        if excess <= _TOLERANCE or (excesses and abs(excess - excesses[-1]) <= _STEADY):
            return Verdict.HOLDS
        excesses.append(excess)
        reached = depth
    if (onset := scale.onset(reached)) is not None:  # so near, the precision can test only the largest sectors
        excess = _excess(partial(_at_resolution, measure), onset, scale.bits_beside_one(onset))
        if excess is None or excess <= _TOLERANCE:
            return Verdict.UNDECIDED if excess is None else Verdict.HOLDS
    if len(excesses) == 1 and scale.approach.chart.is_logarithmic:  # no nearer point is in reach, so take a farther
        farther = _excess(measure, reached / 2, bits)
        excesses = excesses if farther is None else [max(farther, _TOLERANCE) + _STEADY, *excesses]
    if len(excesses) < 2:
        return Verdict.UNDECIDED
    return Verdict.FAILS if excesses[-1] > excesses[-2] else Verdict.HOLDS


def _has_just_turned_up(excesses: Sequence[float]) -> bool:
    """Tell whether the ratio fell and then rose, so that a further point must show if it keeps growing.

    An O term shows only its highest power of log w. The lower ones make the ratio a polynomial in 1/log w, which
    dips at each of its zeros.
    """
    return excesses[-3] > excesses[-2] < excesses[-1]


def _at_resolution(measure: Measure, depth: float) -> list[Discrepancy]:
    return [gap._replace(allowed=gap.allowed + gap.size * arb(2) ** -(BUDGET // 2)) for gap in measure(depth)]


def _judge_leniently(measure: Measure, scale: Scale) -> Verdict:
    """Move away from the point until the input can be evaluated. Later terms count for more there."""
    depth, bits = next(scale.points())
    while (excess := _excess(measure, depth, bits)) is None and depth > _EXACT_DEPTH:
        depth /= 2
    return Verdict.HOLDS if excess is not None and excess <= 2 * _TOLERANCE else Verdict.UNDECIDED


def _excess(measure: Measure, depth: float, bits: int) -> float | None:
    """Return log2 of the largest ratio of a difference to what is allowed; None if the balls cannot tell it."""
    first = bits
    while bits <= first + _MOST_CANCELLED:
        with working_precision(bits):
            ratios = [_ratio(gap, bits > first) for gap in measure(depth)]
        if None not in ratios:
            return max(ratio for ratio in ratios if ratio is not None)
        bits *= STEP
    return None


def _ratio(gap: Discrepancy, is_raised: bool) -> float | None:
    size = abs(gap.difference)
    if not size.is_finite() or not gap.allowed.is_finite():
        return None
    if size.upper() <= gap.allowed.lower() * 2**_TOLERANCE:
        return -math.inf
    if gap.allowed.contains(0) and gap.difference.contains(0):  # a row that the O terms do not change
        return -math.inf if gap.allowed.is_zero() or is_raised else None
    if gap.allowed.is_zero():
        return math.inf
    is_told = size.rel_accuracy_bits() > 4 and gap.allowed.rel_accuracy_bits() > 4
    return float((size / gap.allowed).log()) / math.log(2) if is_told else None


def _judge_zero(measure: Measure, scale: Scale) -> Verdict:
    """A series that ends is the function itself. Where there are cuts, that is so only near the point: abs(1 + x)."""
    seen, order = None, 0.0  # a difference that is not zero, and the power of w that it may be
    for step in range(POINTS if scale.has_cut else 1):
        depth = min((_EXACT_DEPTH + scale.spread) * STEP ** (step * step), DEEPEST)
        if (bits := BUDGET + round(depth * (1 + 2 * order))) > MOST_BITS:
            break
        with working_precision(bits):
            sizes = [abs(gap.difference) / (gap.size if gap.size > 0 else 1) for gap in measure(depth)]
        if not all(size.is_finite() for size in sizes):
            break
        if not all(size.contains(0) for size in sizes):
            seen = max(size.lower() for size in sizes)
            order = max(-magnitude(seen) / depth, 0)
        elif seen is None or all(size < seen for size in sizes):
            return Verdict.HOLDS
    return Verdict.UNDECIDED if seen is None else Verdict.FAILS
