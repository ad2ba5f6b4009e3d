"""Bessel and Airy functions. The formulas are those of DLMF, chapters 9 and 10."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from math import factorial
from typing import Any

from flint import acb, fmpq

from tfsym.algebra.table.entry import HALF, Function
from tfsym.algebra.table.gamma import checked_shift
from tfsym.errors import DomainError

_THIRD = fmpq(1, 3)
# The signs (a, b) in 2 C' = a C_(n-1) + b C_(n+1) and in 2n C/z = a C_(n-1) - b C_(n+1).
_SIGNS = {"j": (1, -1), "y": (1, -1), "i": (1, 1), "k": (-1, -1)}


def _slope(kind: str, f: Any, z: Any, n: Any) -> Any:
    a, b = _SIGNS[kind]
    return (f.own(n - 1, z) * a + f.own(n + 1, z) * b) / 2


def _value(kind: str, f: Any, z: Any, n: Any) -> Any:
    """Reduce the order to [0, 2), so that equal values look alike."""
    if not z:
        if kind in "yk" or (f.integer(n) is None and f.sign_of(n) != 1):
            raise DomainError(f"bessel{kind}({n}, z) is infinite or undefined at 0")
        return 0 if n else 1
    (a, b), shift = _SIGNS[kind], checked_shift(int(f.rational_part(n).floor()), f"bessel{kind}")
    if shift in (0, 1):
        return None
    order = n - shift
    low, high = f.own(order, z), f.own(order + 1, z)
    for k in range(1, shift):
        low, high = high, (low * a - high * 2 * (order + k) / z) * b
    for k in range(-shift):
        low, high = (low * 2 * (order - k) / z + high * b) * a, low
    return high if shift > 0 else low


def _at_zero(kind: str, f: Any, z: Any, n: Any) -> Any:
    order, sign = f.integer(n), -1 if kind in "jy" else 1
    first = f.besselj if sign < 0 else f.besseli
    if order is not None and order < 0:
        return f.own(-n, z) * sign**-order
    if kind in "ji":
        return f.power(z / 2, n) / f.gamma(n + 1) * f.pfq([], [n + 1], z**2 * sign / 4)
    if order is None:
        if kind == "y":
            return (first(n, z) * f.cos(f.pi * n) - first(-n, z)) / f.sin(f.pi * n)
        return (first(-n, z) - first(n, z)) * f.pi / (2 * f.sin(f.pi * n))
    polar = sum(
        (z / 2) ** (2 * k - order) * (-sign) ** k * factorial(order - k - 1) / factorial(k) for k in range(order)
    )
    rest = (z / 2) ** order * f._bessel_series(n, z**2 * sign / 4) - 2 * f.log(z / 2) * first(n, z)
    return -(polar + rest) / f.pi if kind == "y" else (polar + rest * (-1) ** order) / 2


def _bessel_series(f: Any, z: Any, n: Any) -> Iterator[Any]:
    order = f.integer(n)
    for k in count():
        yield (fmpq.harmonic(k) + fmpq.harmonic(order + k) - 2 * f.euler) / (factorial(k) * factorial(order + k))


def _at_infinity(kind: str, f: Any, z: Any, n: Any) -> Any:
    if kind == "k":
        return f.sqrt(f.pi / 2) / f.sqrt(z) * f.exp(-z) * f.pfq([HALF + n, HALF - n], [], -1 / (2 * z))
    if kind == "i":
        return f.exp(z) / f.sqrt(2 * f.pi * z) * f.pfq([HALF + n, HALF - n], [], 1 / (2 * z))
    even, odd = (
        f.pfq([(HALF + k + j + sign * n) / 2 for j in (0, 1) for sign in (1, -1)], [HALF + k], -(z**-2)) for k in (0, 1)
    )
    phase = z - (n + HALF + (1 if kind == "y" else 0)) * f.pi / 2
    return f.sqrt(2 / f.pi) / f.sqrt(z) * (even * f.cos(phase) - odd * f.sin(phase) * (4 * n**2 - 1) / (8 * z))


def _near(kind: str, f: Any, z: Any, point: Any, n: Any) -> Any:
    if point == "-oo" and kind in "ji":
        return f.power(z, n) / f.power(-z, n) * f.own(n, -z)
    return _at_zero(kind, f, z, n) if point == 0 else _at_infinity(kind, f, z, n) if point == "oo" else None


def _bessel(kind: str) -> Function:
    return Function(
        f"bessel{kind}",
        indices=1,
        slope=partial(_slope, kind),
        ode=lambda z, n: (z**2 * (1 if kind in "jy" else -1) - n**2, z, z**2),
        near=partial(_near, kind),
        cut=lambda f, z, n: f.is_at_least(-z, 0) and (kind in "yk" or f.integer(n) is None),
        exact=partial(_value, kind),
        ball=getattr(acb, f"bessel_{kind}"),
        latex=kind.upper() + "_{#}",
    )


def _airy_at_zero(is_bi: bool, is_slope: bool, f: Any, z: Any) -> Any:
    if z:
        return None
    order = _THIRD if is_slope else 2 * _THIRD
    return f.power(3, -order) / f.gamma(order) * (f.sqrt(3) if is_bi else -1 if is_slope else 1)


def _airy_near(is_bi: bool, is_slope: bool, f: Any, z: Any, point: Any) -> Any:
    if point not in ("oo", "-oo"):
        return None
    size, n = z if point == "oo" else -z, 2 * _THIRD if is_slope else _THIRD
    zeta, scale = f.power(size, 3 * HALF) * 2 / 3, (size if is_slope else f.sqrt(size)) / f.sqrt(3)
    if point == "oo":
        return scale * (2 * f.besseli(n, zeta) if is_bi else f.besselk(n, zeta) / (-f.pi if is_slope else f.pi))
    up, down = f.besselj(n, zeta), f.besselj(-n, zeta)
    if is_bi:
        return scale * (down + up if is_slope else down - up)
    return scale * (up - down if is_slope else up + down) / f.sqrt(3)


def _airy(letter: str, is_slope: bool) -> Function:
    name, short = f"airy{letter}i", f"{letter.upper()}i"
    return Function(
        name + ("prime" if is_slope else ""),
        "" if is_slope else short,
        slope=lambda f, z: z * getattr(f, name)(z) if is_slope else getattr(f, f"{name}prime")(z),
        near=partial(_airy_near, letter == "b", is_slope),
        exact=partial(_airy_at_zero, letter == "b", is_slope),
        ball=lambda z: getattr(z, f"airy_{letter}i")(derivative=int(is_slope)),
        latex=rf"\operatorname{{{short}}}" + ("'" if is_slope else ""),
    )


BESSEL = [
    *map(_bessel, "jyik"),
    *(_airy(letter, is_slope) for letter in "ab" for is_slope in (False, True)),
    Function("_bessel_series", indices=1, taylor=_bessel_series),
]
