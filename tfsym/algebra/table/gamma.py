"""The gamma function and its kin, zeta and the polylogarithm. The formulas are those of DLMF, chapters 5 and 25."""

from collections.abc import Iterator
from itertools import count
from math import comb, factorial, prod
from typing import Any

from flint import fmpq, fmpz

from tfsym.algebra.table.entry import HALF, Function
from tfsym.errors import DomainError, LimitError, UnsupportedError

_LARGEST_FACTORIAL = 100_000
_LONGEST_SHIFT = 2000


def checked_shift(steps: int, name: str) -> int:
    if abs(steps) > _LONGEST_SHIFT:
        raise LimitError(f"an argument of {name} is larger than the limit of {_LONGEST_SHIFT}")
    return steps


def _steps(f: Any, z: Any, name: str) -> tuple[Any, list[Any], int]:
    """Return z moved by a whole number into (0, 1], the points that the recurrence passes, and its direction."""
    if (whole := f.integer(z)) is not None and whole <= 0:
        raise DomainError(f"{name} has a pole at {z}")
    part = f.rational_part(z)
    shift = checked_shift(int(part.floor() if part <= 0 else part.ceil() - 1), name)
    return z - shift, [z - shift + k for k in range(min(shift, 0), max(shift, 0))], 1 if shift > 0 else -1


def _gamma(f: Any, z: Any) -> Any:
    if (whole := f.integer(z)) is not None and 0 < whole <= _LARGEST_FACTORIAL:
        return fmpz.fac_ui(whole - 1)
    base, passed, direction = _steps(f, z, "gamma")
    return f.gamma(base) * prod(passed) ** direction if passed else f.sqrt(f.pi) if z == HALF else None


def _reflected(f: Any, z: Any) -> Any:
    if z.rational is None:
        return (z - 1) * f.gamma(z - 1) if f.rational_part(z) == 1 else None
    return f.pi / (f.sin(f.pi * z) * f.gamma(1 - z)) if z.rational > HALF else None


def _binomial(f: Any, k: Any, n: Any) -> Any:
    if (whole := f.integer(k)) is None:
        return f.gamma(n + 1) / (f.gamma(k + 1) * f.gamma(n - k + 1))
    return prod((n - j) / (j + 1) for j in range(checked_shift(whole, "binomial"))) if whole >= 0 else 0


def _order(f: Any, n: Any) -> int:
    if (order := f.integer(n)) is None or order < 0:
        raise UnsupportedError("the order of polygamma must be a whole number that is not negative")
    return int(order)


def _polygamma(f: Any, z: Any, n: Any) -> Any:
    order, (base, passed, direction) = _order(f, n), _steps(f, z, "polygamma")
    if passed:
        return f.polygamma(n, base) + direction * _poles(order, passed)
    if z not in (1, HALF):
        return None
    if not order:
        return -f.euler - (0 if z == 1 else 2 * f.log(2))
    return f.zeta(order + 1) * (-1) ** (order + 1) * factorial(order) * (1 if z == 1 else 2 ** (order + 1) - 1)


def _poles(order: int, points: list[Any]) -> Any:
    return sum(point ** (-order - 1) for point in points) * (-1) ** order * factorial(order)


def _to_the_right(f: Any, z: Any, point: Any) -> list[Any]:
    """Return z, z + 1, ... as far as they are not positive at a real point."""
    if isinstance(point, str) or not f.is_at_least(-point, 0):
        return []
    return [z + k for k in range(checked_shift(f.floor(-point) + 1, "gamma"))]


def _gamma_near(f: Any, z: Any, point: Any) -> Any:
    if point == "oo":
        return f.exp(f.loggamma(z))
    passed = _to_the_right(f, z, point)
    return f.gamma(z + len(passed)) / prod(passed) if passed and f.integer(point) is not None else None


def _loggamma_near(f: Any, z: Any, point: Any) -> Any:
    if point == "oo":
        return (z - HALF) * f.log(z) - z + f.log(2 * f.pi) / 2 + f._stirling(-1, 1 / z)
    passed = _to_the_right(f, z, point)
    return f.loggamma(z + len(passed)) - sum(map(f.log, passed)) if passed else None


def _polygamma_near(f: Any, z: Any, point: Any, n: Any) -> Any:
    order = _order(f, n)
    if point == "oo":
        first = z**-order * (-1) ** (order + 1) * factorial(order - 1) if order else f.log(z)
        return first - _poles(order, [z]) / 2 + f._stirling(n, 1 / z)
    passed = _to_the_right(f, z, point)
    return f.polygamma(n, z + len(passed)) - _poles(order, passed) if passed and f.integer(point) is not None else None


def _stirling(f: Any, z: Any, n: Any) -> Iterator[Any]:
    """The series in 1/z of polygamma(n, z) past its first two terms; n = -1 stands for loggamma."""
    order = f.integer(n)
    for k in count(-order):
        is_present = k > 0 and k % 2 == 0
        yield fmpq.bernoulli(k) * (-1) ** (order + 1) * factorial(k + order - 1) / factorial(k) if is_present else 0


def _zeta(f: Any, z: Any) -> Any:
    if (s := f.integer(z)) is None or (s > 1 and s % 2):
        return None
    if checked_shift(s, "zeta") == 1:
        raise DomainError("zeta has a pole at 1")
    if s <= 0:
        return fmpq.bernoulli(1 - s) * (-1) ** -s / (1 - s)
    return (2 * f.pi) ** s * abs(fmpq.bernoulli(s)) / (2 * factorial(s))


def _rational_polylog(f: Any, z: Any, s: Any) -> Any:
    if (order := f.integer(s)) is None or order > 1:
        return None
    if checked_shift(order, "polylog") == 1:
        return -f.log(1 - z)
    terms = range(1 - order)
    return sum((z / (1 - z)) ** (k + 1) * factorial(k) * fmpz.stirling_s2(1 - order, k + 1) for k in terms)


def _polylog(f: Any, z: Any, s: Any) -> Any:
    if z == 1 and f.is_at_least(-s, -1):
        raise DomainError(f"polylog({s}, z) is infinite at 1")
    if z in (1, -1):
        return f.zeta(s) * (1 if z == 1 else f.power(2, 1 - s) - 1)
    return f.pi**2 / 12 - f.log(2) ** 2 / 2 if (z, s) == (HALF, 2) else None if z else 0


def _polylog_taylor(f: Any, z: Any, s: Any) -> Iterator[Any]:
    yield f.polylog(s, z)
    lower = []
    for k in count(1):
        if not z:
            yield f.power(k, -s)
            continue
        lower.append(f.polylog(s - k, z))
        yield sum(value * fmpz.stirling_s1(k, j) for j, value in enumerate(lower, 1)) / (z**k * factorial(k))


def _polylog_near(f: Any, z: Any, point: Any, s: Any) -> Any:
    order = f.integer(s)
    if point == 1:
        mu = f.log(z)
        if order is None:
            return f._zeta_series(s, mu) + f.gamma(1 - s) * f.power(-mu, s - 1)
        return f._zeta_series(s, mu) - mu ** (order - 1) * f.log(-mu) / factorial(order - 1)
    if order is None or not (isinstance(point, str) or f.is_at_least(point, 1)):
        return None
    turn = 2 * f.pi * f.i
    terms = (
        (f.log(-z) + turn / 2) ** (order - k) * turn**k * comb(order, k) * fmpq.bernoulli(k) for k in range(order + 1)
    )
    return -f.polylog(s, 1 / z) * (-1) ** order - sum(terms) / factorial(order)


def _zeta_series(f: Any, z: Any, s: Any) -> Iterator[Any]:
    for k in count():
        yield (fmpq.harmonic(k) if s - k == 1 else f.zeta(s - k)) / factorial(k)


GAMMA = [
    Function(
        "gamma",
        "Gamma GAMMA",
        slope=lambda f, z: f.gamma(z) * f.polygamma(0, z),
        near=_gamma_near,
        exact=_gamma,
        identity=_reflected,
        latex=r"\Gamma",
    ),
    Function(
        "loggamma",
        "lnGAMMA lgamma gammaln lngamma",
        slope=lambda f, z: f.polygamma(0, z),
        near=_loggamma_near,
        cut=lambda f, z: f.is_at_least(-z, 0),
        exact=lambda f, z: f.log(f.gamma(z)) if f.sign_of(z) == 1 or f.integer(z) is not None else None,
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
        ball=lambda z, n: z.polygamma(n),
        latex=r"{\psi^{(#)}}",
    ),
    Function("digamma", formula=lambda f, z: f.polygamma(0, z)),
    Function("trigamma", formula=lambda f, z: f.polygamma(1, z)),
    Function("factorial", formula=lambda f, z: f.gamma(z + 1)),
    Function("binomial", "nchoosek", 1, formula=_binomial),
    Function("zeta", "Zeta", exact=_zeta, latex=r"\zeta"),  # of constants only
    Function(
        "polylog",
        "Li",
        indices=1,
        slope=lambda f, z, s: f.polylog(s - 1, z) / z,
        taylor=_polylog_taylor,
        near=_polylog_near,
        cut=lambda f, z, s: f.is_at_least(z, 1),
        simplified=_rational_polylog,
        exact=_polylog,
        ball=lambda z, s: z.polylog(s),
        latex=r"\operatorname{Li}_{#}",
    ),
    Function("_stirling", indices=1, taylor=_stirling),
    Function("_zeta_series", indices=1, taylor=_zeta_series),
]
