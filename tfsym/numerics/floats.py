"""The numbers that users get: mpmath numbers that keep and print all their digits."""

from typing import Any

import mpmath
from flint import acb, arb, fmpq, fmpz
from mpmath.libmp import from_man_exp

from tfsym.numerics.decimals import decimal, json_number, number_pieces
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render.markup import Math, join
from tfsym.storage import codec

_Raw = tuple[int, int, int, int]


class Real(mpmath.mpf):
    """An `mpf` that prints the digits asked for. Arithmetic on it rounds to `mp.dps`, as usual."""

    digits: int

    def __repr__(self) -> str:
        return decimal(_ball(self._mpf_), self.digits)

    __str__ = __repr__

    def __format__(self, specification: str) -> str:
        from decimal import Decimal

        return format(Decimal(repr(self)), specification) if specification else repr(self)

    __reduce__ = codec.reduce

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return _real, {"raw": self._mpf_, "digits": self.digits}


class Complex(mpmath.mpc):
    """An `mpc` that prints the digits asked for."""

    digits: int

    def __repr__(self) -> str:
        return join(number_pieces(to_ball(self), self.digits)).text

    __str__ = __repr__

    __reduce__ = codec.reduce

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return _complex, {"raw": self._mpc_, "digits": self.digits}


def _real(raw: _Raw, digits: int) -> Real:
    number = object.__new__(Real)
    number._mpf_, number.digits = raw, digits
    return number


def _complex(raw: tuple[_Raw, _Raw], digits: int) -> Complex:
    number = object.__new__(Complex)
    number._mpc_, number.digits = raw, digits
    return number


def _raw(ball: arb) -> _Raw:
    mantissa, exponent = ball.mid().man_exp()
    return from_man_exp(int(mantissa), int(exponent))


def _ball(raw: _Raw) -> arb:
    sign, mantissa, exponent, _ = raw
    return binary_ball(((-1) ** sign * int(mantissa), int(exponent)))


def binary_ball(midpoint: tuple[Any, Any], radius: tuple[Any, Any] = (0, 0)) -> arb:
    """Return the ball whose midpoint and radius are these pairs of mantissa and exponent."""
    with working_precision(midpoint[0].bit_length() + 32):
        return arb(midpoint, radius) if radius[0] else arb(midpoint)


def to_mpmath(ball: arb | acb | fmpq | fmpz | int, digits: int) -> Any:
    """Return the midpoint of a ball as a `Real`, or as a `Complex` if it is not real.

    >>> to_mpmath(fmpq(1, 3), 25)
    0.3333333333333333333333333
    """
    if not isinstance(ball, arb | acb):
        with working_precision(bits_for(digits)):
            ball = arb(ball)
    if ball.imag.is_zero():
        return _real(_raw(ball.real), digits)
    return _complex((_raw(ball.real), _raw(ball.imag)), digits)


def to_ball(number: Any) -> arb | acb:
    """Return an mpmath number as a ball of radius zero."""
    return acb(*map(_ball, number._mpc_)) if hasattr(number, "_mpc_") else _ball(number._mpf_)


def number_cell(number: Any) -> str | Math:
    """Return a number from `to_mpmath` as a cell of a table; None stands for one that is undefined."""
    return "undefined" if number is None else join(number_pieces(to_ball(number), number.digits))


def number_json(number: Any) -> Any:
    return None if number is None else json_number(to_ball(number), number.digits)
