"""Carries the chosen sequence on to the D, or to the digits, that were asked for."""

import math
import warnings
from concurrent.futures import Executor

from flint import arb, fmpq

from tfsym.errors import ConvergenceError, InputError, TfsymWarning, UnsupportedError, require_count
from tfsym.hankel import estimate
from tfsym.hankel.search import Candidate, Search, late_part, recurrence_order
from tfsym.hankel.sequence import HankelSequence, Limit, Row, supported_digits, upper_estimate
from tfsym.hankel.source import Source
from tfsym.hankel.track import Root, Track, distance
from tfsym.numerics.decimals import decimal, to_rational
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
_LOOKAHEAD = 4  # later roots tell the error of a root better than earlier ones do


def _extend(source: Source, track: Track, size: int) -> None:
    if size > track.evaluator.largest_size:
        track.evaluator.use(source.entries(size))
    with progress("roots by D", size**4) as advance:  # the work grows about so
        while track.reached < size and not track.is_lost:
            track.advance()
            advance(track.reached**4)


def _extend_to_digits(source: Source, track: Track, digits: int, limit: int) -> arb:
    """Follow until the estimate supports `digits`, and return it."""
    most = source.capped(limit)
    reason = f"the limit is D = {limit} (see --limit)" if most == limit else f"the coefficients end at D = {most}"
    while True:
        error, fit = estimate.error(track), estimate.trend(track.moving())
        if error is None or fit is None:
            raise ConvergenceError(
                f"{digits} digits cannot be had: the sequence near {decimal(track.centre, 6)} does not converge "
                f"up to D = {track.reached}; -D shows its table, and another -d, --power or --near may do better"
            )
        if is_settled(to_rational(track.centre), to_rational(error) * fmpq(6, 5), digits):  # it is printed rounded up
            return error
        with working_precision(64):
            good = float((abs(track.centre) / error).log()) / math.log(10)
        needed = track.reached + math.ceil(max(digits + 0.5 - good, 0.5) / max(fit.digits_per_step, 1e-3))
        if track.reached >= most or needed > 1.25 * most:
            raise ConvergenceError(
                f"{digits} digits would need about D = {needed}, but {reason}; at D = {track.reached} the root is "
                f"{decimal(track.centre, max(int(good), 1))} with an estimated error of {upper_estimate(error)}"
            )
        if track.reached == track.evaluator.largest_size:  # the series is computed afresh, so take enough of it
            track.evaluator.use(source.entries(min(needed + needed // 10 + 2, 3 * track.reached, most)))
        _extend(source, track, min((track.reached + needed + 1) // 2, track.evaluator.largest_size))


def _followed(search: Search, track: Track, size: int | None, digits: int, limit: int) -> tuple[list[Root], arb | None]:
    """Return the roots up to `size`, or as far as `digits` needs, and the estimated error of the last."""
    last = max(size + _LOOKAHEAD, search.trial) if size else max(min(search.trial, limit), track.reached + 1)
    _extend(search.source, track, search.source.capped(last))
    if not track.roots:
        raise ConvergenceError(f"the root near {decimal(track.centre, 6)} is multiple, and cannot be followed")
    error = estimate.error(track) if size else _extend_to_digits(search.source, track, digits, limit)
    roots = [root for root in search.earlier_roots(track) + track.roots[1:] if (size or root.D) >= root.D]
    if not roots:
        raise UnsupportedError(f"no root near {decimal(track.centre, 6)} was found up to D = {size}; raise D")
    if error is None:
        return roots, None
    with working_precision(64):
        return roots, (error + distance(roots[-1].value.real, track.centre)).upper()


def _exact_rows(search: Search, chosen: Candidate, size: int, digits: int) -> list[Row]:
    assert chosen.factor is not None
    if size > search.trial and recurrence_order(search.source.entries(size), chosen.factor) >= chosen.first:
        raise UnsupportedError(
            f"{decimal(chosen.value, 6)} is a root of every determinant up to D = {search.trial}, but the series "
            f"leaves that rational function before D = {size}; lower D, or choose another limit with --near"
        )
    return [Row(D, to_mpmath(chosen.value, digits), True) for D in range(chosen.first, size + 1)]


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
    source: Source, size: int | None, digits: int | None, near: arb | None, limit: int, executor: Executor | None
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
    if near is not None and 2 * distance(chosen.value.mid(), near) > max(abs(near), abs(chosen.value.mid())):
        remark = f"no limit was found close to {decimal(near, 3)}; the nearest is {decimal(chosen.value, 3)}"
        warnings.warn(remark, TfsymWarning, stacklevel=3)
    kind, rational, error = chosen.kind, None, chosen.error
    if chosen.track is None:
        size, value = size or chosen.first, chosen.value
        rows = _exact_rows(search, chosen, size, digits)
        if chosen.factor is not None and chosen.factor.degree() == 1:
            rational = -chosen.factor[0] / chosen.factor[1]
    else:
        roots, error = _followed(search, chosen.track.restarted(bits), size, digits, limit)
        rows = [Row(root.D, to_mpmath(root.value, digits), root.is_certified) for root in roots]
        size, value = roots[-1].D, roots[-1].value.real
        kind = "does not converge" if error is None else "converges"
    if kind == "does not converge":
        warnings.warn(f"the sequence of roots does not converge up to D = {size}", TfsymWarning, stacklevel=3)

    def described(candidate: Candidate) -> Limit:
        if candidate is chosen:
            return Limit(to_mpmath(value, digits), upper_estimate(error or arb(0)), size, kind)
        margin = upper_estimate(candidate.error or arb(0))
        shown = supported_digits(to_mpmath(candidate.value, digits), margin, digits)
        return Limit(to_mpmath(candidate.value, shown), margin, search.trial, candidate.kind)

    limits = [
        candidate for candidate in search.candidates if (error if candidate is chosen else candidate.error) is not None
    ]
    result = HankelSequence(
        unknown,
        source.d,
        size,
        to_mpmath(value, digits),
        None if error is None else upper_estimate(error),
        kind,
        tuple(rows),
        tuple(map(described, limits)),
        digits,
        rational,
        near is not None,
    )
    if result.is_one_of_several:
        warnings.warn(SEVERAL, TfsymWarning, stacklevel=3)
    return result
