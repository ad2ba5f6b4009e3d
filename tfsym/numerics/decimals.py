"""Exact rationals from anything, and decimal strings of balls."""

import re
from typing import Any

from flint import acb, arb, fmpq, fmpz

from tfsym.errors import InputError, LimitError
from tfsym.render.markup import Math, long_complex, long_number

MAX_DECIMAL_EXPONENT = 100_000
_DECIMAL = re.compile(r"([-+]?)([0-9]*)\.?([0-9]*)(?:[eE]([-+]?[0-9]+))?")


def parse_decimal(text: str) -> fmpq:
    """Return the rational that a decimal of any length spells.

    >>> parse_decimal("-1.25e-1")
    -1/8
    """
    match = _DECIMAL.fullmatch(text)
    if match is None or not (match[2] or match[3]):
        raise InputError(f"{text[:40]!r} is not a number")
    sign, whole, fraction, exponent = match.groups("0")
    power = fmpz(exponent.lstrip("+"))
    if abs(power) > MAX_DECIMAL_EXPONENT:
        raise LimitError(f"a power of ten is larger than the limit of {MAX_DECIMAL_EXPONENT}")
    magnitude = fmpz(whole + fraction) * fmpq(10) ** (int(power) - len(fraction))
    return -magnitude if sign == "-" else magnitude


def to_rational(number: Any) -> fmpq:
    """Convert an integer, fraction or float of any library; a float is the decimal that it prints as."""
    if isinstance(number, fmpq | fmpz | int):
        return fmpq(number)
    if isinstance(number, arb):
        mantissa, exponent = number.mid().man_exp()
        return mantissa * fmpq(2) ** int(exponent)
    if hasattr(number, "numerator") and hasattr(number, "denominator"):
        return fmpq(int(number.numerator), int(number.denominator))
    if hasattr(number, "_mpf_") and getattr(number, "_prec", 53) == 53:
        return _from_binary(number._mpf_, getattr(getattr(number, "context", None), "prec", 53))
    return parse_decimal(str(number))


def _from_binary(raw: tuple[int, int, int, int], precision: int) -> fmpq:
    """Return the decimal that an mpf was rounded from, if there is one; otherwise its exact value."""
    from mpmath import libmp

    sign, mantissa, exponent, bits = raw
    precision = max(53, bits, precision)
    lengths = [libmp.prec_to_dps(precision), *([16, 17] if precision == 53 else [])]
    if bits < precision - 12:  # so many zero bits are no accident of rounding
        precision, lengths = max(53, bits), [12]
    for length in lengths:
        short = parse_decimal(libmp.to_str(raw, length))
        is_whole = 0 <= exponent < 12
        if not is_whole and libmp.from_rational(int(short.p), int(short.q), precision, "n") == tuple(raw):
            return short
    return (-1) ** sign * int(mantissa) * fmpq(2) ** int(exponent)


def nearest(number: fmpq | arb) -> fmpz:
    """Return the integer nearest to a rational or to a ball's midpoint; a tie goes to the even one."""
    return round(to_rational(number))


def decimal(number: arb | fmpq | fmpz | int, digits: int) -> str:
    """Round a rational, or the midpoint of a ball, to `digits` significant digits.

    The caller sees to it that the ball is narrow enough; `good_digits` tells.

    >>> decimal(fmpq(2, 3), 5), decimal(fmpq(-1, 30000000), 3), decimal(144, 2)
    ('0.66667', '-3.33e-8', '1.4e+2')
    """
    shift = 0
    if isinstance(number, arb) and number.is_finite() and abs(number.mid().man_exp()[1]) > 10**7:
        # The exact rational would not fit in memory.
        mantissa, _, power = number.mid().mid_rad_10exp(digits + 10)
        number, shift = mantissa, int(power)
    exact = to_rational(number)
    if not exact:
        return "0"
    size = abs(exact)
    exponent = (size.p.bit_length() - size.q.bit_length() - 1) * 30103 // 100000 - 1
    while size >= fmpq(10) ** (exponent + 1):
        exponent += 1
    figures = str(nearest(size * fmpq(10) ** (digits - 1 - exponent)))
    exponent += len(figures) - digits + shift
    figures, sign = figures[:digits], "-" if exact < 0 else ""
    if -5 <= exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{figures}"
    if 0 <= exponent < digits:
        return f"{sign}{figures[: exponent + 1]}.{figures[exponent + 1 :]}".rstrip(".")
    return f"{sign}{figures[0]}.{figures[1:]}".rstrip(".") + f"e{exponent:+d}"


def good_digits(ball: arb | acb) -> int:
    """Return how many significant digits of the midpoint the ball supports."""
    return max(0, min(ball.rel_accuracy_bits(), 10**9) * 30103 // 100000)


def json_number(ball: arb | acb | fmpq, digits: int) -> str | dict[str, str]:
    """Return a decimal string, or `{"re": ..., "im": ...}` for a number that is not real."""
    if not isinstance(ball, acb):
        return decimal(ball, digits)
    if ball.imag.is_zero():
        return decimal(ball.real, digits)
    return {"re": decimal(ball.real, digits), "im": decimal(ball.imag, digits)}


def number_pieces(ball: arb | acb | fmpq, digits: int) -> list[Math]:
    """Return a real or complex decimal as the pieces of a formula."""
    parts = json_number(ball, digits)
    return long_number(parts) if isinstance(parts, str) else long_complex(parts["re"], parts["im"])
