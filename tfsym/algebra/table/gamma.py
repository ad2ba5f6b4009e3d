"""The gamma function and its kin. The formulas are those of DLMF, chapter 5."""

from collections.abc import Iterator
from itertools import count
from math import factorial, prod
from typing import Any

from flint import fmpq, fmpz

from tfsym.algebra.table.entry import (
    DIRECTIONS,
    HALF,
    Function,
    checked_shift,
    formal_series,
    half_turn,
    is_pole,
    short_shift,
    whole_order,
)
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics import special

_LARGEST_FACTORIAL = 100_000


def _steps(f: Any, z: Any, name: str) -> tuple[Any, list[Any], int]:
    """Return z moved by a whole number towards (0, 1], the points that the recurrence passes, and its direction."""
    if is_pole(f, z):
        raise DomainError(f"{name} has a pole at {z}")
    part = f.rational_part(z)
    shift = int(part.floor() if part <= 0 else part.ceil() - 1)
    shift = short_shift(shift) if z.rational is None else checked_shift(shift, name)
    return z - shift, [z - shift + k for k in range(min(shift, 0), max(shift, 0))], 1 if shift > 0 else -1


def _gamma(f: Any, z: Any) -> Any:
    if (whole := f.integer(z)) is not None and 0 < whole <= _LARGEST_FACTORIAL:
        return fmpz.fac_ui(whole - 1)
    base, passed, direction = _steps(f, z, "gamma")
    return f.gamma(base) * prod(passed) ** direction if passed else f.sqrt(f.pi) if z == HALF else None


def _identity(f: Any, z: Any) -> Any:
    """Bring a value to fewer others, by the recurrence, the duplication formula and the reflection formula."""
    if z.rational is None:
        return (z - 1) * f.gamma(z - 1) if f.rational_part(z) == 1 else None
    if z.rational.q % 4 == 2:
        return f.power(2, 1 - 2 * z) * f.sqrt(f.pi) * f.gamma(2 * z) / f.gamma(z + HALF)
    return 1 / _reflected_reciprocal(f, z) if z.rational > HALF else None


def _binomial(f: Any, k: Any, n: Any) -> Any:
    if (whole := f.integer(k)) is None:
        return 0 if is_pole(f, n - k + 1) else f.gamma(n + 1) / (f.gamma(k + 1) * f.gamma(n - k + 1))
    return prod((n - j) / (j + 1) for j in range(checked_shift(whole, "binomial"))) if whole >= 0 else 0


def _polygamma(f: Any, z: Any, n: Any) -> Any:
    order, (base, passed, direction) = whole_order(f, n, "polygamma"), _steps(f, z, "polygamma")
    if passed:
        return f.polygamma(n, base) + direction * _poles(order, passed)
    if z not in (1, HALF):
        return None
    if not order:
        return -f.euler - (0 if z == 1 else 2 * f.log(2))
    return f.zeta(order + 1) * (-1) ** (order + 1) * factorial(order) * (1 if z == 1 else 2 ** (order + 1) - 1)


def _poles(order: int, points: list[Any]) -> Any:
    return sum(point ** (-order - 1) for point in points) * (-1) ** order * factorial(order)


def _steps_to_zero(f: Any, point: Any, name: str) -> int | None:
    """Return the least whole number that lifts a point on the negative axis to 0 or above; None at other points."""
    if isinstance(point, str) or not f.is_at_least(-point, 0):
        return None
    return checked_shift(-f.floor(point), name)


def _gamma_near(f: Any, z: Any, point: Any) -> Any:
    if point == 0:
        return f.gamma(z + 1) / z
    if is_pole(f, point) and _steps_to_zero(f, point, "gamma"):
        return 1 / _reflected_reciprocal(f, z)
    return f.exp(_at_infinity(f, z, point, -1)) if point in DIRECTIONS else None


def _reflected_reciprocal(f: Any, z: Any) -> Any:
    return f.sin(f.pi * z) * f.gamma(1 - z) / f.pi


def _at_infinity(f: Any, z: Any, point: str, order: int) -> Any:
    """Return polygamma, or loggamma for the order -1.

    Past the imaginary axis, the reflection formula adds -log(1 - exp(2 pi i z)) to Stirling's series; on it, half that.
    """
    real, imaginary = DIRECTIONS[point]
    if point == "-oo":
        raise UnsupportedError("gamma and its kin have poles all the way to -oo, so only 1/gamma has a series there")
    if order < 0:
        first = (z - HALF) * f.log(z) - z + f.log(2 * f.pi) / 2
    else:
        first = z**-order * (-1) ** (order + 1) * factorial(order - 1) if order else f.log(z)
        first -= _poles(order, [z]) / 2
    series = first + f._stirling(order, 1 / z)
    if real > 0:
        return series
    rate = 2 * f.pi * f.i * imaginary
    return series + f.polylog(-order, f.exp(rate * z)) * rate ** (order + 1) * fmpq(1 - real, 2)


def _loggamma_near(f: Any, z: Any, point: Any) -> Any:
    if point in DIRECTIONS:
        return _at_infinity(f, z, point, -1)
    if point == 0:
        return f.loggamma(z + 1) - f.log(z)
    if (steps := _steps_to_zero(f, point, "loggamma")) is None:
        return None
    # The sum of log(z + k) over the steps, in a form whose size does not grow with them.
    passed = f.loggamma(1 - z) - f.loggamma(1 - z - steps) + half_turn(f, z) * steps
    return f.loggamma(z + steps) - passed


def _polygamma_near(f: Any, z: Any, point: Any, n: Any) -> Any:
    order = whole_order(f, n, "polygamma")
    if point in DIRECTIONS:
        return _at_infinity(f, z, point, order)
    if not is_pole(f, point):
        return None
    offset = z + _steps_to_zero(f, point, "polygamma")
    passed = (f.itself(n, 1 - z) - f.itself(n, 1 - offset)) * (-1) ** order if point else 0
    return f.itself(n, 1 + offset) - _poles(order, [offset]) + passed


def _stirling(f: Any, z: Any, n: Any) -> Iterator[Any]:
    """The series in 1/z of polygamma(n, z) past its first two terms; n = -1 stands for loggamma."""
    order = f.integer(n)
    for k in count(-order):
        is_present = k > 0 and k % 2 == 0
        yield fmpq.bernoulli(k) * (-1) ** (order + 1) * factorial(k + order - 1) / factorial(k) if is_present else 0


GAMMA = [
    Function(
        "gamma",
        "Gamma GAMMA",
        slope=lambda f, z: f.gamma(z) * f.polygamma(0, z),
        near=_gamma_near,
        reciprocal="_reciprocal_gamma",
        exact=_gamma,
        identity=_identity,
        latex=r"\Gamma",
    ),
    Function(
        "loggamma",
        "lnGAMMA lgamma gammaln lngamma",
        slope=lambda f, z: f.polygamma(0, z),
        near=_loggamma_near,
        cut=lambda f, z: f.is_at_least(-z, 0),
        exact=lambda f, z: f.log(f.gamma(z)) if f.sign_of(z) == 1 or f.integer(z) is not None else None,
        identity=lambda f, z: _loggamma_near(f, z, z),
        exponential=lambda f, z: f.gamma(z),
        ball=lambda z: z.lgamma(),
    ),
    Function(
        "polygamma",
        "Psi psi",
        indices=1,
        slope=lambda f, z, n: f.polygamma(n + 1, z),
        taylor=lambda f, z, n: (f.polygamma(n + k, z) / factorial(k) for k in count()),
        near=_polygamma_near,
        exact=_polygamma,
        ball=special.polygamma,
        latex=r"{\psi^{(#)}}",
    ),
    Function("digamma", formula=lambda f, z: f.polygamma(0, z)),
    Function("trigamma", formula=lambda f, z: f.polygamma(1, z)),
    Function("factorial", formula=lambda f, z: f.gamma(z + 1)),
    Function("binomial", "nchoosek", 1, formula=_binomial),
    Function(
        "_reciprocal_gamma",
        slope=lambda f, z: -f.polygamma(0, z) / f.gamma(z),
        near=lambda f, z, point: _reflected_reciprocal(f, z) if point == "-oo" else 1 / f.gamma(z),
    ),
    *formal_series("_stirling", _stirling),
]
