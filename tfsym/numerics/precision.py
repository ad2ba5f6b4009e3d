"""Ball arithmetic at a chosen precision, with FLINT's global setting left as it was found."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flint import acb, arb, ctx

from tfsym.errors import ConvergenceError, DomainError, require_count

DEFAULT_DIGITS = 30
MAX_DIGITS = 100_000
ZERO_PART_BITS = 1024  # a part of a complex number that this many more bits leave around zero is dropped

# ctx.prec is shared between threads, so only one of them may hold it at a time.
_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with `bits` bits inside the block. Never wait for another thread inside it."""
    with _lock:
        saved, ctx.prec = ctx.prec, max(int(bits), 2)
        try:
            yield
        finally:
            ctx.prec = saved


def bits_for(digits: int) -> int:
    """Check a user's count of digits, and return the bits that hold them, with guard bits."""
    return math.ceil(require_count("digits", digits, 1, MAX_DIGITS) * math.log2(10)) + 24


def refine(compute: Callable[[], arb | acb], digits: int) -> arb | acb:
    """Call `compute` at rising precision until its ball holds `digits` significant digits.

    Each part of a complex number gets that many, or is dropped if `ZERO_PART_BITS` more cannot tell it from zero.

    >>> refine(lambda: arb(2).sqrt(), 20).rel_accuracy_bits() > 66
    True
    """
    needed = bits_for(digits)
    bits, most = needed + 16, 16 * needed + 20_000
    while True:
        with working_precision(bits):
            ball = acb(compute())
            parts = [part for part in (ball.real, ball.imag) if not part.contains(0)]
            whole = ball.is_zero() or (parts and ball.rel_accuracy_bits() >= needed)
            if bits < needed + ZERO_PART_BITS and any(
                p.contains(0) and not p.is_zero() for p in (ball.real, ball.imag)
            ):
                bits = needed + ZERO_PART_BITS
                continue
            if whole and ball.is_finite() and all(part.rel_accuracy_bits() >= needed for part in parts):
                real = arb(0) if ball.real.contains(0) else ball.real
                return real if ball.imag.contains(0) else acb(real, ball.imag)
        if bits > most:
            if not ball.is_finite():
                raise DomainError("the value is infinite or undefined there")
            raise ConvergenceError(f"the value cannot be told from zero at {bits} bits")
        bits *= 2


class PrecisionError(ConvergenceError):
    """The balls grew too wide to go on; more bits may help, unless the point is singular."""


def magnitude(ball: arb) -> float:
    """Return log2 of the midpoint's size, at any exponent; minus infinity for zero."""
    if not ball.is_finite():
        raise PrecisionError("the solution is singular, or not real, there")
    mantissa, exponent = ball.mid().man_exp()
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -math.inf
