"""Carries the chosen sequence on to the D, or to the digits, that were asked for."""

import math
import warnings
from concurrent.futures import Executor

from flint import acb, arb, fmpq

from tfsym.errors import ConvergenceError, InputError, TfsymWarning, UnsupportedError, require_count
from tfsym.hankel import estimate, resonance
from tfsym.hankel.balls import Ball
from tfsym.hankel.search import Candidate, Search, late_part
from tfsym.hankel.seeds import recurrence_order
from tfsym.hankel.sequence import HankelSequence, Limit, Row, nonzero_parts, shown_digits, upper_estimate
from tfsym.hankel.source import Source
from tfsym.hankel.track import Root, Track, distance
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.digits import is_settled
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for, working_precision
from tfsym.progress import track as progress

DEFAULT_SIZE = 20
DEFAULT_LIMIT = 200
MAX_SIZE = 400
MAX_DIGITS = 2000
SEVERAL = "there are several limits, all unchecked, and the one followed need not be yours: choose with --near"
_LATEST_SIZE = 40  # the search follows every candidate past the D at which the whole equation has entered
_PATIENCE = 25  # sizes without a gain; a sequence may pause for ten while its root trades places with another
_LOOKAHEAD = 4  # later roots tell the error of a root better than earlier ones do


def _text(value: Ball, digits: int) -> str:
    return repr(to_mpmath(value, digits))


def _extend(source: Source, track: Track, size: int) -> None:
    if size > track.evaluator.largest_size:
        track.evaluator.use(source.entries(size))
    with progress("roots by D", size**4) as advance:  # the work grows about so
        while track.reached < size and not track.is_lost:
            resonance.advance(source, track)
            advance(min(track.reached, size) ** 4)


def _extend_to_digits(source: Source, track: Track, digits: int, limit: int) -> arb:
    """Follow until the estimate supports `digits`, and return it."""
    most = source.capped(limit)
    reason = f"the limit is D = {limit} (see --limit)" if most == limit else f"the coefficients end at D = {most}"
    least, least_at = arb("inf"), track.reached
    while True:
        error, fit = (
            estimate.error(track),
            estimate.trend(track.telling() if track.left_axis else track.moving(), track.centre),
        )
        if error is not None and 2 * error < least:
            least, least_at = error, track.reached
        if error is None or fit is None or track.reached > least_at + _PATIENCE:
            raise ConvergenceError(
                f"{digits} digits cannot be had: the sequence near {_text(track.centre, 6)} does not converge "
                f"up to D = {track.reached}; -D shows its table, and another -d, --power or --near may do better"
            )
        value, margin = estimate.resolved(track.centre, error)
        parts = nonzero_parts(value)
        if all(is_settled(to_rational(part), to_rational(margin) * fmpq(6, 5), digits) for part in parts):
            return error  # the margin is printed rounded up
        with working_precision(64):
            good = min(float((abs(part) / margin).log()) for part in parts) / math.log(10)
        needed = track.reached + math.ceil(max(digits + 0.5 - good, 0.5) / max(fit.digits_per_step, 1e-3))
        if track.reached >= most or needed > 1.25 * most:
            raise ConvergenceError(
                f"{digits} digits would need about D = {needed}, but {reason}; at D = {track.reached} the root is "
                f"{_text(value, max(int(good), 1))} with an estimated error of {upper_estimate(margin)}"
            )
        if track.reached == track.evaluator.largest_size:  # the series is computed afresh, so take enough of it
            track.evaluator.use(source.entries(min(needed + needed // 10 + 2, 3 * track.reached, most)))
        _extend(source, track, min((track.reached + needed + 1) // 2, track.evaluator.largest_size))


def _followed(search: Search, track: Track, size: int | None, digits: int, limit: int) -> tuple[list[Root], arb | None]:
    """Return the roots up to `size`, or as far as `digits` needs, and the estimated error of the last."""
    last = max(size + _LOOKAHEAD, search.trial) if size else max(min(search.trial, limit), track.reached + 1)
    _extend(search.source, track, search.source.capped(last))
    if not track.roots:
        raise ConvergenceError(f"the root near {_text(track.centre, 6)} is multiple, and cannot be followed")
    error = estimate.error(track) if size else _extend_to_digits(search.source, track, digits, limit)
    roots = [root for root in search.earlier_roots(track) + track.roots[1:] if (size or root.D) >= root.D]
    if not roots:
        raise UnsupportedError(f"no root near {_text(track.centre, 6)} was found up to D = {size}; raise D")
    if error is None:
        return roots, None
    with working_precision(64):
        return roots, (error + distance(_last_value(roots, track), track.centre)).upper()


def _last_value(roots: list[Root], track: Track) -> Ball:
    """Return the last root, or its real part if the sequence keeps to the real axis."""
    return roots[-1].value.real if track.centre.imag.is_zero() else roots[-1].value


def _exact_roots(search: Search, chosen: Candidate, size: int) -> list[tuple[int, Ball, bool]]:
    assert chosen.factor is not None
    if size > search.trial and recurrence_order(search.source.entries(size), chosen.factor) >= chosen.first:
        raise UnsupportedError(
            f"{_text(chosen.value, 6)} is a root of every determinant up to D = {search.trial}, but the series "
            f"leaves that rational function before D = {size}; lower D, or choose another limit with --near"
        )
    return [(D, chosen.value, True) for D in range(chosen.first, size + 1)]


def _later(track: Track, value: Ball) -> tuple[Ball, arb | None]:
    """Return the limit as the last roots followed show it, and its imaginary part if `value` does not yet have one."""
    if not value.imag.is_zero() or track.centre.imag.is_zero() or (error := estimate.error(track)) is None:
        return value, None
    limit = estimate.resolved(track.centre, error)[0]
    return limit, None if limit.imag.is_zero() else limit.imag


def _check(source: Source) -> str:
    if source.unknown is None:
        raise InputError('the coefficients hold no unknown; leave one in the opening, as in --given "y\'(0)=a"')
    if others := sorted(source.parameters - {source.unknown}):
        raise InputError(
            f"a sequence of roots needs a value for {', '.join(others)}: use --set {others[0]}=VALUE, "
            "or --exact for the determinant itself"
        )
    return source.unknown


def root_sequence(
    source: Source, size: int | None, digits: int | None, near: Ball | None, limit: int, executor: Executor | None
) -> HankelSequence:
    """Return the sequence up to D = `size`; without a size, up to the D at which `digits` are reached."""
    limit = require_count("limit", limit, 2, MAX_SIZE)
    if size is None and digits is None:
        size = min(max(source.largest_size or DEFAULT_SIZE, 2), limit)
    digits = DEFAULT_DIGITS if digits is None else require_count("digits", digits, 1, MAX_DIGITS)
    if size is not None:
        size = require_count("D", size, 2, MAX_SIZE)
    source.require_size(size or 2)
    unknown, bits = _check(source), bits_for(digits)
    if source.whole_size > max(size or 0, _LATEST_SIZE):
        raise late_part(source, f"the search stops at D = {max(size or 0, _LATEST_SIZE)} unless -D is larger")
    search = Search(source, bits, near, executor)
    chosen = search.choice()
    # Of a conjugate pair the search holds the upper one; a resonance is by convention the lower.
    is_flipped = source.is_real and (near is None or not near.imag > 0)

    def oriented(value: Ball) -> Ball:
        return value.conjugate(exact=True) if is_flipped and isinstance(value, acb) else value

    found = oriented(chosen.value.mid())
    if near is not None and 2 * distance(found, near) > max(abs(near), abs(found)):
        remark = f"no limit was found close to {_text(near, 3)}; the nearest is {_text(found, 3)}"
        warnings.warn(remark, TfsymWarning, stacklevel=3)
    kind, rational, error, later = chosen.kind, None, chosen.error, None
    if chosen.track is None:
        size, value, limit_value = size or chosen.first, chosen.value, chosen.value
        rows = _exact_roots(search, chosen, size)
        if chosen.factor is not None and chosen.factor.degree() == 1:
            rational = -chosen.factor[0] / chosen.factor[1]
    else:
        track = chosen.track.restarted(bits)
        roots, error = _followed(search, track, size, digits, limit)
        rows = [(root.D, root.value, root.is_certified) for root in roots]
        size, value, limit_value = roots[-1].D, _last_value(roots, track), track.centre
        kind = "does not converge" if error is None else "converges"
        if error is not None:
            value, error = estimate.resolved(value, error)
            limit_value, later = _later(track, value)
    if kind == "does not converge":
        warnings.warn(f"the sequence of roots does not converge up to D = {size}", TfsymWarning, stacklevel=3)
    is_complex = not limit_value.imag.is_zero()

    def described(candidate: Candidate) -> Limit:
        if candidate is chosen:
            return Limit(to_mpmath(oriented(value), digits), upper_estimate(error or arb(0)), size, kind)
        margin = upper_estimate(candidate.error or arb(0))
        reached = search.trial if candidate.track is None else candidate.track.reached
        shown = shown_digits(candidate.value, margin, digits)
        return Limit(to_mpmath(oriented(candidate.value), shown), margin, reached, candidate.kind)

    limits = [
        candidate for candidate in search.candidates if (error if candidate is chosen else candidate.error) is not None
    ]
    result = HankelSequence(
        unknown,
        source.d,
        size,
        to_mpmath(oriented(value), digits),
        None if error is None else upper_estimate(error),
        kind,
        tuple(Row(D, to_mpmath(oriented(root) if is_complex else root, digits), sure) for D, root, sure in rows),
        tuple(map(described, limits)),
        digits,
        rational,
        near is not None,
        source.is_real,
        search.hints_at_resonances,
        None if later is None else to_mpmath(oriented(acb(0, later)).imag, 1),
    )
    if result.is_one_of_several:
        warnings.warn(SEVERAL, TfsymWarning, stacklevel=3)
    return result
