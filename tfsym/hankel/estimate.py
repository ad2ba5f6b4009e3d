"""Whether a sequence of roots converges, and how far its last root is from the limit. Both are estimates."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb

from tfsym.hankel.balls import Ball
from tfsym.hankel.track import Root, Track, distance
from tfsym.numerics.precision import working_precision

_FEWEST_STEPS = 3
_WINDOW = 9
_LEAST_ORDER = 1.5  # the nearest of many stray roots also comes closer, about as 1/D
_MOST_CROWDING = 0.2  # a stray root moves about as far as its neighbour is from it
_RESOLVED = 10  # a part of a complex limit counts once it is this many times the error
_SETTLED = 1e-6  # a relative step too short for chance, however crowded the roots are


class Trend(NamedTuple):
    """How the steps of a sequence have been falling."""

    order: float  # they fall as D^-(order + 1)
    digits_per_step: float
    spread: arb  # the largest distance from the centre to the roots before


def _log(size: arb) -> float:
    with working_precision(64):
        return float(size.log())


def is_stray(roots: Sequence[Root]) -> bool:
    """Tell whether most steps are long beside the distance to the next root, so that any root would do as well."""
    long = [
        distance(new.value, old.value)
        > max(_MOST_CROWDING * distance(old.value, old.neighbour), _SETTLED * abs(old.value))
        for old, new in pairwise(roots)
    ]
    return len(long) >= _FEWEST_STEPS and 2 * sum(long) > len(long)


def trend(roots: Sequence[Root], centre: Ball) -> Trend | None:
    """Fit the later half of some distinct roots; None if they do not converge, or are too few to tell.

    A sequence may pause for ten sizes while its root trades places with another. Then all the roots are fitted.
    """
    return _fit(roots[-max(len(roots) // 2, _WINDOW) :], centre) or _fit(roots, centre)


def _fit(recent: Sequence[Root], centre: Ball) -> Trend | None:
    if len(recent) <= _FEWEST_STEPS:
        return None
    sizes = [root.D for root in recent[1:]]
    steps = [_log(distance(new.value, old.value)) for old, new in pairwise(recent)]
    order = -statistics.linear_regression([math.log(size) for size in sizes], steps).slope - 1
    if order < _LEAST_ORDER or is_stray(recent):
        return None
    # Steps are small where an oscillating sequence turns, so older distances count too, shrunk as the trend says.
    with working_precision(64):
        shrunk = (
            distance(centre, root.value) * arb(min(root.D / recent[-2].D, 1)) ** order for root in recent[-_WINDOW:]
        )
        spread = max(size.mid() for size in shrunk)
    return Trend(order, -statistics.linear_regression(sizes, steps).slope / math.log(10), spread)


def error(track: Track) -> arb | None:
    """Return the estimated distance from a track's centre to the limit; None if there is no limit in sight.

    It starts from the largest distance to the roots before and to the root of H_(D-1)^(d+1). If steps fall as
    D^-(p+1), those still to come add up to D/p times the last. That is more than any geometric fall would leave.
    """
    if track.is_lost or (fit := trend(track.telling(), track.centre)) is None:
        return None
    last = track.roots[-1]
    other = track.find(last.D - 1, track.centre, track.scale, offset=1)
    spread = fit.spread if other is None else max(fit.spread, distance(track.centre, other.value))
    with working_precision(64):
        return (spread * max(3.0, 2 * last.D / fit.order) + last.radius).mid()


def resolved(value: Ball, error: arb) -> tuple[Ball, arb]:
    """Return a value without a part that its error cannot tell from zero, and an error that covers that part."""
    if value.imag.is_zero():
        return value.real, error
    with working_precision(64):
        real, imag = abs(value.real), abs(value.imag)
        if min(real, imag) > _RESOLVED * error:
            return value, error
        return (acb(0, value.imag), (error + real).upper()) if real < imag else (value.real, (error + imag).upper())
