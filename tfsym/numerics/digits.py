"""Which digits are shown.

No digit is shown that the error could change by a unit. Where more work can narrow the error, it goes on until
every number within the error rounds to the same digits, or is as good as a tie.

>>> is_settled(fmpq(12349, 10000), fmpq(1, 1000), 3), settled_digits(fmpq(12349, 10000), fmpq(1, 1000), 9)
(False, 2)
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from flint import arb, fmpq

from tfsym.errors import LimitError
from tfsym.numerics.decimals import decimal, good_digits
from tfsym.numerics.precision import Ladder, PrecisionError, bits_for, magnitude, working_precision

MAX_EXTRA_BITS = 4096
GUARD_BITS = 32
_TIE_BITS = 128
Number = TypeVar("Number", fmpq, arb)


def supported(ball: Any, digits: int) -> tuple[Any, int]:
    """Return a ball and its digits that are right to a unit in the last place, up to `digits`; or zero if none is."""
    good = min(digits, good_digits(ball))
    return (ball, good) if good else (arb(0), 1)


def is_settled(middle: Number, margin: Number, digits: int, tie_digits: int = 3) -> bool:
    """Tell whether every number within `margin` rounds alike, or the margin lies `tie_digits` past the last digit."""
    is_tiny = margin * fmpq(10) ** (digits + tie_digits) < abs(middle)
    return bool(is_tiny) or decimal(middle - margin, digits) == decimal(middle + margin, digits)


def settled_digits(middle: fmpq, margin: fmpq, most: int) -> int:
    """Return the most digits to which every number within `margin` rounds alike; at least one."""
    above = min(most, len(str(abs(middle / margin).floor())))
    return next((digits for digits in range(above, 1, -1) if is_settled(middle, margin, digits)), 1)


def _plainly_rounds(size: arb, digits: int) -> bool:
    """A quick proof that a positive ball rounds one way; it fails near a power of ten."""
    figures = size * arb(10) ** (digits - 1 - math.floor(magnitude(size) * math.log10(2)))
    unit = arb(10) ** (digits - 1)
    return bool(unit < figures < 10 * unit) and (figures + 0.5).floor().is_exact()


def _is_narrow(ball: arb, digits: int) -> bool:
    spare = ball.rel_accuracy_bits() - bits_for(digits) + 16
    if not ball.is_finite() or spare < 0:
        return False
    with working_precision(ball.bits() + bits_for(digits) + _TIE_BITS):
        if spare > _TIE_BITS or _plainly_rounds(abs(ball), digits):
            return True
        return is_settled(ball.mid(), ball.rad(), digits, _TIE_BITS // 3)


def settle(compute: Callable[[int], Sequence[arb]], digits: int, bits: int = 0) -> tuple[Sequence[arb], int]:
    """Call `compute` with more and more bits, from `bits` on, until its balls are settled; return them and the bits."""
    least = bits_for(digits) + GUARD_BITS
    task = "a value cannot be told from zero or infinity"
    for working in (ladder := Ladder(max(bits, least), task, least + MAX_EXTRA_BITS, LimitError)):
        try:
            balls = compute(working)
        except PrecisionError:
            good = 0
        else:
            if not (unsettled := [ball for ball in balls if not _is_narrow(ball, digits)]):
                break
            good = min(ball.rel_accuracy_bits() if ball.is_finite() else 0 for ball in unsettled)
        # Few distinct precisions, so that the work at one serves many values.
        extra = working - least + max(least - good, 1) if good > 0 else 2 * (working - least) + 64
        ladder.wanted = least + max(64, 1 << (extra - 1).bit_length())
    return balls, working
