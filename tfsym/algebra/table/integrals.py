"""Error functions, and exponential and elliptic integrals.

The formulas are those of DLMF, chapters 6, 7 and 19. The elliptic integrals take the parameter m = k^2.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

from flint import fmpq

from tfsym.algebra.table.entry import DIRECTIONS, HALF, Function, formal_series, half_turn, values
from tfsym.errors import DomainError


def _erfc_near(f: Any, z: Any, point: Any) -> Any:
    if point not in DIRECTIONS:
        return None
    return 1 - DIRECTIONS[point][0] + f.exp(-(z**2)) / (z * f.sqrt(f.pi)) * f.pfq([HALF, 1], [], -(z**-2))


def _ei_near(f: Any, z: Any, point: Any) -> Any:
    """On the negative axis Ei is real: the mean of its values above and below."""
    if point == 0:
        return f.euler + (f.log(z) - f.log(1 / z)) / 2 + z * f.pfq([1, 1], [2, 2], z)
    if point not in DIRECTIONS:
        return None
    jump = (half_turn(f, z) - half_turn(f, 1 / z - 1)) / 2 if point == "-oo" else f.pi * f.i * DIRECTIONS[point][1]
    return jump + f.exp(z) / z * f.pfq([1, 1], [], 1 / z)


def _auxiliaries(f: Any, z: Any) -> tuple[Any, Any]:
    return f.pfq([HALF, 1, 1], [], -4 / z**2) / z, f.pfq([1, 1, 3 * HALF], [], -4 / z**2) / z**2


def _si_near(f: Any, z: Any, point: Any) -> Any:
    if point in DIRECTIONS:
        first, second = _auxiliaries(f, z)
        return f.pi / 2 * DIRECTIONS[point][0] - first * f.cos(z) - second * f.sin(z)
    return z * f.pfq([HALF], [3 * HALF] * 2, -(z**2) / 4) if point == 0 else None


def _ci_near(f: Any, z: Any, point: Any) -> Any:
    if point == 0:
        return f.euler + f.log(z) - z**2 / 4 * f.pfq([1, 1], [2, 2, 3 * HALF], -(z**2) / 4)
    if point == "-oo" or (not isinstance(point, str) and f.is_at_least(-point, 0)):
        return f.Ci(-z) + half_turn(f, z)
    if point not in DIRECTIONS:
        return None
    (real, imaginary), (first, second) = DIRECTIONS[point], _auxiliaries(f, z)
    return f.pi * f.i * imaginary * (1 - real) / 2 + first * f.sin(z) - second * f.cos(z)


def _infinite_at(point: int, name: str, others: Any = lambda f, z: None) -> Any:
    def exact(f: Any, z: Any) -> Any:
        if z == point:
            raise DomainError(f"{name} is infinite at {point}")
        return others(f, z)

    return exact


def _elliptic_near(second: int, f: Any, m: Any, point: Any) -> Any:
    """`second` is 1 for E and 0 for K."""
    if point == 0 or isinstance(point, str):
        return f.pi / 2 * f.pfq([HALF - second, HALF], [1], m)
    if point != 1:
        return _elliptic_on_cut(second, f, m) if f.is_at_least(point, 1) else None
    logarithm = f.log(1 - m) / 2 * f.pfq([HALF, HALF + second], [1 + second], 1 - m)
    series = f._elliptic_series(second, 1 - m) - logarithm
    return 1 + (1 - m) / 2 * series if second else series


def _elliptic_on_cut(second: int, f: Any, m: Any) -> Any:
    """DLMF 19.7.3."""
    unit, first, other = -half_turn(f, 1 - m) / f.pi, f.elliptic_k(1 / m), f.elliptic_k(1 - 1 / m)
    if not second:
        return (first + other * unit) / f.sqrt(m)
    return f.sqrt(m) * (f.itself(1 / m) - (1 - 1 / m) * first - (f.itself(1 - 1 / m) - other / m) * unit)


def _elliptic_series(f: Any, z: Any, index: Any) -> Iterator[Any]:
    second, weight, digammas = f.integer(index), fmpq(1), 2 * f.log(2)
    for k in count():
        gap = fmpq(1, (2 * k + 1) * (2 * k + 2))
        yield (digammas - second * gap) * weight
        weight *= (k + HALF) * (k + HALF + second) / ((k + 1) * (k + 1 + second))
        digammas -= 2 * gap


INTEGRALS = [
    Function(
        "erf",
        slope=lambda f, z: f.exp(-(z**2)) * 2 / f.sqrt(f.pi),
        near=lambda f, z, point: 1 - f.erfc(z) if point in DIRECTIONS else None,
        exact=values(lambda f: [(0, 0)], True),
    ),
    Function(
        "erfc",
        slope=lambda f, z: f.exp(-(z**2)) * -2 / f.sqrt(f.pi),
        near=_erfc_near,
        exact=values(lambda f: [(0, 1)]),
        identity=lambda f, z: 1 - f.erf(z),
    ),
    Function(
        "erfi",
        slope=lambda f, z: f.exp(z**2) * 2 / f.sqrt(f.pi),
        near=lambda f, z, point: -f.i * f.erf(z * f.i) if point in DIRECTIONS else None,
        exact=values(lambda f: [(0, 0)], True),
        identity=lambda f, z: -f.i * f.erf(z * f.i),
    ),
    Function(
        "Ei",
        "ExpIntegralEi",
        slope=lambda f, z: f.exp(z) / z,
        near=_ei_near,
        cut=lambda f, z: f.is_at_least(-z, 0),
        beside_cut=lambda f, z, side: f.Ei(z) + f.pi * f.i * side,
        exact=_infinite_at(0, "Ei"),
        ball=lambda z: z.ei(),
    ),
    Function(
        "Si",
        "SinIntegral sinint",
        slope=lambda f, z: f.sin(z) / z,
        near=_si_near,
        exact=values(lambda f: [(0, 0)], True),
        ball=lambda z: z.si(),
    ),
    Function(
        "Ci",
        "CosIntegral cosint",
        slope=lambda f, z: f.cos(z) / z,
        near=_ci_near,
        cut=lambda f, z: f.is_at_least(-z, 0),
        exact=_infinite_at(0, "Ci"),
        identity=lambda f, z: _ci_near(f, z, z),
        ball=lambda z: z.ci(),
    ),
    Function(
        "elliptic_k",
        "EllipticK ellipk",
        slope=lambda f, m: (f.elliptic_e(m) / (1 - m) - f.elliptic_k(m)) / (2 * m),
        near=lambda f, m, point: _elliptic_near(0, f, m, point),
        cut=lambda f, m: f.is_at_least(m, 1),
        exact=_infinite_at(1, "elliptic_k", values(lambda f: [(0, f.pi / 2)])),
        identity=lambda f, m: _elliptic_on_cut(0, f, m) if f.is_at_least(m, 1) else None,
        latex="K",
    ),
    Function(
        "elliptic_e",
        "EllipticE ellipe",
        slope=lambda f, m: (f.elliptic_e(m) - f.elliptic_k(m)) / (2 * m),
        near=lambda f, m, point: _elliptic_near(1, f, m, point),
        cut=lambda f, m: f.is_at_least(m, 1),
        exact=values(lambda f: [(0, f.pi / 2), (1, 1)]),
        identity=lambda f, m: _elliptic_on_cut(1, f, m) if f.is_at_least(m, 1) else None,
        latex="E",
    ),
    *formal_series("_elliptic_series", _elliptic_series),
]
