"""Pickling for results that hold FLINT values. FLINT itself pickles only fmpz and fmpq."""

import copyreg
import io
import pickle
from typing import Any

from flint import acb, arb, fmpq_poly, fmpz_poly

from tfsym.algebra.precision import working_precision


def _ball(midpoint: tuple[Any, Any], radius: tuple[Any, Any]) -> arb:
    with working_precision(midpoint[0].bit_length() + 32):
        return arb(midpoint, radius) if radius[0] else arb(midpoint)


def _polynomial(coefficients: list[Any], denominator: Any = None) -> fmpz_poly | fmpq_poly:
    return fmpz_poly(coefficients) if denominator is None else fmpq_poly(coefficients, denominator)


_REDUCERS: dict[type, Any] = {
    arb: lambda ball: (_ball, (ball.mid().man_exp(), ball.rad().man_exp())),
    acb: lambda ball: (acb, (ball.real, ball.imag)),
    fmpz_poly: lambda poly: (_polynomial, (poly.coeffs(),)),
    fmpq_poly: lambda poly: (_polynomial, (poly.numer().coeffs(), poly.denom())),
}


def dumps(value: Any) -> bytes:
    """Pickle a value that may hold balls and polynomials; `pickle.loads` reads it back."""
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer)
    pickler.dispatch_table = copyreg.dispatch_table | _REDUCERS  # a copy, because copyreg's is global state
    pickler.dump(value)
    return buffer.getvalue()


class HoldsFlint:
    """A mixin that lets a class with `arb`, `acb`, `fmpz_poly` or `fmpq_poly` attributes pickle."""

    def __getstate__(self) -> bytes:
        return dumps(self.__dict__)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__.update(pickle.loads(state))
