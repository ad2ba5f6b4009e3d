"""Riemann's zeta function and the polylogarithm. The formulas are those of DLMF, chapter 25."""

from collections.abc import Iterator
from itertools import count
from math import comb, factorial
from typing import Any

from flint import acb, fmpq, fmpz

from tfsym.algebra.table.entry import (
    DIRECTIONS,
    HALF,
    Function,
    checked_shift,
    formal_series,
    is_pole,
    left_log,
    whole_order,
)
from tfsym.errors import DomainError
from tfsym.numerics import special


def _zeta(f: Any, z: Any) -> Any:
    if (s := f.integer(z)) is None or (s > 1 and s % 2):
        return None
    if checked_shift(s, "zeta") == 1:
        raise DomainError("zeta has a pole at 1")
    if s <= 0:
        return fmpq.bernoulli(1 - s) * (-1) ** -s / (1 - s)
    return (2 * f.pi) ** s * abs(fmpq.bernoulli(s)) / (2 * factorial(s))


def _zeta_derivative(f: Any, z: Any, n: Any) -> Any:
    if z == 1:
        raise DomainError("zeta has a pole at 1")
    if n != 1 or not is_pole(f, z) or (s := checked_shift(-f.integer(z), "zeta")) % 2:
        return None
    return f.zeta(s + 1) * factorial(s) * (-1) ** (s // 2) / (2 * (2 * f.pi) ** s) if s else -f.log(2 * f.pi) / 2


def _zeta_taylor(f: Any, z: Any, n: Any = 0) -> Iterator[Any]:
    return (f.zeta_derivative(n + k, z) / factorial(k) for k in count())


def _dirichlet_term(f: Any, z: Any, k: int, n: Any = None) -> Any:
    return f.power(k, -z) * (1 if n is None else (-f.log(k)) ** f.integer(n))


def _zeta_near(f: Any, z: Any, point: Any, order: int = 0) -> Any:
    if point in DIRECTIONS and DIRECTIONS[point][0] < 0 and not order:
        return 2 * f.power(2 * f.pi, z - 1) * f.sin(f.pi * z / 2) * f.gamma(1 - z) * f.zeta(1 - z)
    if point != 1:
        return None
    return (z - 1) ** (-order - 1) * (-1) ** order * factorial(order) + f._stieltjes_series_slope(order, z - 1)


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
    logarithm = left_log(f, -z) if point == "oo" else f.log(-z)
    if order is None and isinstance(point, str):  # in powers of 1/log(-z), whose positive axis is a Stokes line
        series = f.power(logarithm, s) * f._sommerfeld_series(s, logarithm**-2) / f.gamma(s + 1)
        return -series - f.cos(f.pi * s) * f.polylog(s, 1 / z)
    if order is None or not (isinstance(point, str) or f.is_at_least(point, 1)):
        return None
    checked_shift(order, "polylog")
    turn = 2 * f.pi * f.i
    terms = (
        (logarithm + turn / 2) ** (order - k) * turn**k * comb(order, k) * fmpq.bernoulli(k) for k in range(order + 1)
    )
    return -f.polylog(s, 1 / z) * (-1) ** order - sum(terms) / factorial(order)


def _zeta_series(f: Any, z: Any, s: Any) -> Iterator[Any]:
    for k in count():
        yield (fmpq.harmonic(k) if s - k == 1 else f.zeta(s - k)) / factorial(k)


def _sommerfeld_series(f: Any, z: Any, s: Any) -> Iterator[Any]:
    falling = 1
    for k in count(0, 2):
        yield f.zeta(k) * (2 - 4 / fmpq(2) ** k) * falling
        falling *= (s - k) * (s - k - 1)


ZETA = [
    Function(
        "zeta",
        "Zeta",
        slope=lambda f, z: f.zeta_derivative(1, z),
        taylor=_zeta_taylor,
        near=_zeta_near,
        dirichlet=_dirichlet_term,
        exact=_zeta,
        ball=special.zeta,
        latex=r"\zeta",
    ),
    Function(
        "zeta_derivative",
        indices=1,
        slope=lambda f, z, n: f.itself(n + 1, z),
        taylor=_zeta_taylor,
        near=lambda f, z, point, n: _zeta_near(f, z, point, f.integer(n)),
        simplified=lambda f, z, n: None if whole_order(f, n, "zeta_derivative") else f.zeta(z),
        dirichlet=_dirichlet_term,
        exact=_zeta_derivative,
        ball=special.zeta,
        latex=r"{\zeta^{(#)}}",
    ),
    Function(
        "stieltjes",
        "StieltjesGamma",
        exact=lambda f, n: None if whole_order(f, n, "stieltjes") else f.euler,
        ball=lambda n: acb.stieltjes(n.unique_fmpz()),
    ),
    Function(
        "polylog",
        "Li",
        indices=1,
        slope=lambda f, z, s: f.polylog(s - 1, z) / z,
        taylor=_polylog_taylor,
        near=_polylog_near,
        cut=lambda f, z, s: f.is_at_least(z, 1),
        beside_cut=lambda f, z, side, s: (
            f.itself(s, z) + f.pi * f.i * (1 + side) * f.power(f.log(z), s - 1) / f.gamma(s)
        ),
        simplified=_rational_polylog,
        exact=_polylog,
        ball=special.polylog,
        latex=r"\operatorname{Li}_{#}",
    ),
    *formal_series("_stieltjes_series", lambda f, z: (f.stieltjes(k) * (-1) ** k / factorial(k) for k in count())),
    *formal_series("_zeta_series", _zeta_series),
    *formal_series("_sommerfeld_series", _sommerfeld_series),
]
