"""Takes a sequence off the real axis where its limit has a tiny imaginary part.

The roots of a narrow resonance are real, and converge, until their steps are as small as its width. Then they wander
for some sizes, while a complex sequence forms beside them. That one is found by interpolating the determinant
on the cluster's own scale, where it is nearly a polynomial of low degree.
"""

import math

from flint import acb, arb, fmpq, fmpq_mat, fmpq_poly

from tfsym.algebra.roots.isolation import complex_roots
from tfsym.hankel.source import Source
from tfsym.hankel.track import Root, Track, distance, log2
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

_NODES = range(-12, 13)  # in units of the roots' wandering; outer roots lie so far that this degree suffices
_BITS = 192
_LEAST_BITS = 10  # a sequence that stalls before it has this many is within reach of the seeds
_MISSING_BITS = 20  # a sequence has stalled when it has stood for as long as it took to gain this many
_LEAST_PAUSE = 4
_MOST_SIZES = 8
_SETTLED = 64  # the imaginary part over the step, for a complex root to count
_CLEAR = 2  # the same, for the earlier roots of a sequence that is known
_CONFIRMING = 4  # sizes that an estimate of the error needs


def _wandering(track: Track) -> arb | None:
    """Return how far the last roots lie apart, if a sequence on the axis has converged and then stalled."""
    roots = track.moving()
    if len(roots) < 2 or track.centre == 0:
        return None
    spread = max(distance(root.value, track.centre) for root in roots[-3:])
    if (gained := log2(abs(track.centre).mid()) - log2(spread)) < _LEAST_BITS:
        return None
    if track.reached >= track.roots[-1].D + 2:
        return spread
    pause = max(math.ceil(_MISSING_BITS * track.reached / gained), _LEAST_PAUSE)
    earlier = [root for root in roots if track.reached - pause >= root.D]
    return spread if earlier and distance(earlier[-1].value, track.centre) < 4 * spread else None


def _roots_beside(track: Track, size: int, unit: arb) -> list[acb]:
    """Return the roots of H_size above the axis, within some units of the centre."""
    with working_precision(log2(abs(track.centre).mid()) - log2(unit) + track.centre.real.bits() + 2 * _BITS):
        values = [track.evaluator((track.centre + node * unit).mid(), size, 0, _BITS) for node in _NODES]
        powers = fmpq_mat([[fmpq(node) ** k for k in range(len(_NODES))] for node in _NODES])
        polynomial = fmpq_poly(powers.solve(fmpq_mat([[to_rational(value.real)] for value in values])).entries())
        roots = [root.mid() for root, _ in complex_roots(polynomial, 64)] if polynomial else []
        return [(track.centre + root * unit).mid() for root in roots if root.imag > 0 and abs(root) < _NODES[-1]]


def _require(source: Source, track: Track, size: int) -> None:
    if size > track.evaluator.largest_size:
        track.evaluator.use(source.entries(source.capped(size + _CONFIRMING)))


def _traced_back(track: Track, root: Root, step: arb) -> list[Root]:
    """Return the complex sequence that ends in a root, from the first D at which it stands clear of the axis."""
    roots = [root]
    for size in range(root.D - 1, track.roots[0].D, -1):
        earlier = track.find(size, root.value, step)
        if earlier is None or not _CLEAR * (gap := distance(earlier.value, root.value)) < root.value.imag:
            break
        roots, step = [earlier, *roots], max(gap, step)
    return roots


def _leave_axis(source: Source, track: Track, unit: arb) -> bool:
    """Look for a complex root that two determinants share, and go on from it."""
    first, before = track.roots[-1].D + 1, list[acb]()
    for size in range(first, source.capped(first + _MOST_SIZES + _CONFIRMING) - _CONFIRMING + 1):
        _require(source, track, size)
        roots = _roots_beside(track, size, unit)
        pairs = [(distance(new, old), new) for new in roots for old in before if distance(new, old) > 0]
        before = roots
        if not (pairs := [(step, new) for step, new in pairs if _SETTLED * step < new.imag]):
            continue
        step, start = min(pairs, key=lambda pair: pair[0])
        root = track.find(size, start, (step / _SETTLED**2).mid())
        if root is not None and not root.value.imag.is_zero():
            roots_off_axis = _traced_back(track, root, step)
            track.left_axis = roots_off_axis[0].D
            track.roots = [old for old in track.roots if track.left_axis > old.D] + roots_off_axis
            track.centre, track.scale, track.reached = root.value, step, size
            return True
    return False


def advance(source: Source, track: Track) -> None:
    """Go on to the next D; or by several, if the sequence has stalled and a complex one takes over."""
    _require(source, track, track.reached + 1)
    track.advance()
    is_on_axis = source.is_real and track.centre.imag.is_zero() and not track.is_complex
    if not is_on_axis or track.reached < track.next_look or (spread := _wandering(track)) is None:
        return
    track.next_look = track.reached + _MOST_SIZES
    if _leave_axis(source, track, arb((1, log2(spread)))):
        _require(source, track, track.reached + _CONFIRMING)
        for _ in range(_CONFIRMING):
            track.advance()
