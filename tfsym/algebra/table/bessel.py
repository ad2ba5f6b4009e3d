"""Bessel and Airy functions. The formulas are those of DLMF, chapters 9 and 10."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from math import factorial
from typing import Any

from flint import acb, fmpq

from tfsym.algebra.table.entry import DIRECTIONS, HALF, Function, checked_shift, formal_series, half_turn, short_shift
from tfsym.errors import DomainError
from tfsym.numerics.special import entire_in_order

_THIRD = fmpq(1, 3)
# The signs (a, b) in 2 C' = a C_(n-1) + b C_(n+1) and in 2n C/z = a C_(n-1) - b C_(n+1).
_SIGNS = {"j": (1, -1), "y": (1, -1), "i": (1, 1), "k": (-1, -1)}


def _slope(kind: str, f: Any, z: Any, n: Any) -> Any:
    a, b = _SIGNS[kind]
    return (f.itself(n - 1, z) * a + f.itself(n + 1, z) * b) / 2


def _value(kind: str, f: Any, z: Any, n: Any) -> Any:
    """Reduce the order to [0, 2), or a large one to a stop near it, so that equal values look alike."""
    if not z:
        if kind in "yk" or (f.integer(n) is None and f.sign_of(n) != 1):
            raise DomainError(f"bessel{kind}({n}, z) is infinite or undefined at 0")
        return 0 if n else 1
    return _by_recurrence(kind, f, z, n, short_shift(int(f.rational_part(n).floor())))


def _by_recurrence(kind: str, f: Any, z: Any, n: Any, shift: int) -> Any:
    """Return the function in terms of the orders n - shift and n - shift + 1."""
    a, b = _SIGNS[kind]
    if shift in (0, 1):
        return None
    order = n - shift
    low, high = f.itself(order, z), f.itself(order + 1, z)
    for k in range(1, shift):
        low, high = high, (low * a - high * 2 * (order + k) / z) * b
    for k in range(-shift):
        low, high = (low * 2 * (order - k) / z + high * b) * a, low
    return high if shift > 0 else low


def _at_zero(kind: str, f: Any, z: Any, n: Any) -> Any:
    order, sign = f.integer(n), -1 if kind in "jy" else 1
    first = f.besselj if sign < 0 else f.besseli
    if order is not None and order < 0:
        return f.itself(-n, z) * sign**-order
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


def _growing(f: Any, z: Any, n: Any) -> Any:
    """Return the dominant part of I_n, which is the mean of I_n and I_-n on the positive axis."""
    return f.exp(z) / f.sqrt(2 * f.pi) / f.sqrt(z) * f.pfq([HALF + n, HALF - n], [], 1 / (2 * z))


def _oscillating(kind: str, f: Any, z: Any, n: Any) -> Any:
    def series(k: int) -> Any:
        return f.pfq([(HALF + k + j + sign * n) / 2 for j in (0, 1) for sign in (1, -1)], [HALF + k], -(z**-2))

    odd = series(1) * weight / (8 * z) if (weight := 4 * n**2 - 1) else 0
    phase = z - (n + HALF + (1 if kind == "y" else 0)) * f.pi / 2
    return f.sqrt(2 / f.pi) / f.sqrt(z) * (series(0) * f.cos(phase) - odd * f.sin(phase))


def _reflected(kind: str, f: Any, z: Any, n: Any, turn: Any) -> Any:
    """Return the function in terms of those at -z, where z = -z exp(turn) (DLMF 10.11 and 10.34)."""
    if kind in "ji":
        return f.exp(turn * n) * f.itself(n, -z)
    jump = f.besselj(n, -z) * f.cos(f.pi * n) * 2 / f.pi if kind == "y" else -f.besseli(n, -z)
    return f.exp(-turn * n) * f.itself(n, -z) + turn * jump


def _rotated(kind: str, f: Any, z: Any, n: Any, unit: Any) -> Any:
    """Return J or Y along `unit`, which is i or -i (DLMF 10.27)."""
    phase, growing = f.exp(f.pi * unit * n / 2), f.besseli(n, z / unit)
    return phase * growing if kind == "j" else phase * unit * growing - f.besselk(n, z / unit) * 2 / (f.pi * phase)


def _at_infinity(kind: str, f: Any, z: Any, point: str, n: Any) -> Any:
    real, imaginary = DIRECTIONS[point]
    if point == "-oo" or (real < 0 and kind in "jy"):
        return _reflected(kind, f, z, n, f.pi * f.i * imaginary if imaginary else half_turn(f, z))
    if kind in "jy":
        return _oscillating(kind, f, z, n) if real else _rotated(kind, f, z, n, f.i * imaginary)
    decaying = f.sqrt(f.pi / 2) / f.sqrt(z) * f.exp(-z) * f.pfq([HALF + n, HALF - n], [], -1 / (2 * z))
    if kind == "k":
        return decaying
    weight = f.i * imaginary * f.exp(f.pi * f.i * n * imaginary) if imaginary else -f.sin(f.pi * n)
    return _growing(f, z, n) + decaying * weight / f.pi


def _near(kind: str, f: Any, z: Any, point: Any, n: Any) -> Any:
    return (
        _at_zero(kind, f, z, n) if point == 0 else _at_infinity(kind, f, z, point, n) if point in DIRECTIONS else None
    )


def _identity(kind: str, f: Any, z: Any, n: Any) -> Any:
    if (shift := int(f.rational_part(n).floor())) not in (0, 1) and not (n.parameters or z.parameters):
        return _by_recurrence(kind, f, z, n, checked_shift(shift, f"bessel{kind}"))
    if f.sign_of(z) == -1:
        return _reflected(kind, f, z, n, f.pi * f.i)
    return _at_infinity(kind, f, z, "oo", n) if f.sign_of(z) and f.integer(n + HALF) is not None else None


def _bessel(kind: str) -> Function:
    return Function(
        f"bessel{kind}",
        indices=1,
        slope=partial(_slope, kind),
        ode=lambda z, n: (z**2 * (1 if kind in "jy" else -1) - n**2, z, z**2),
        near=partial(_near, kind),
        cut=lambda f, z, n: f.is_at_least(-z, 0) and (kind in "yk" or f.integer(n) is None),
        beside_cut=lambda f, z, side, n: f.itself(n, z) if side > 0 else _reflected(kind, f, z, n, -f.pi * f.i),
        exact=partial(_value, kind),
        identity=partial(_identity, kind),
        ball=partial(entire_in_order, getattr(acb, f"bessel_{kind}")),
        latex=kind.upper() + "_{#}",
    )


def _airy_at_zero(is_bi: bool, is_slope: bool, f: Any, z: Any) -> Any:
    if z:
        return None
    order = _THIRD if is_slope else 2 * _THIRD
    return f.power(3, -order) / f.gamma(order) * (f.sqrt(3) if is_bi else -1 if is_slope else 1)


def _airy_near(is_bi: bool, is_slope: bool, f: Any, z: Any, point: Any) -> Any:
    if point not in DIRECTIONS:
        return None
    is_right = DIRECTIONS[point][0] >= 0
    size, n = z if is_right else -z, 2 * _THIRD if is_slope else _THIRD
    zeta, scale = f.power(size, 3 * HALF) * 2 / 3, (size if is_slope else f.sqrt(size)) / f.sqrt(3)
    if point == "oo" and is_bi:  # the small parts of the two terms below cancel
        return scale * 2 * _growing(f, zeta, n)
    if is_right and is_bi:
        return scale * (f.besseli(n, zeta) + f.besseli(-n, zeta))
    if is_right:
        return scale * f.besselk(n, zeta) / (-f.pi if is_slope else f.pi)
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
    *formal_series("_bessel_series", _bessel_series),
]
