"""pFq, and the functions that are such a series at 0: error functions, and exponential and elliptic integrals.

The formulas are those of DLMF, chapters 6, 7, 15, 16 and 19. The elliptic integrals take the parameter m = k^2.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import prod
from typing import Any

from flint import fmpq

from tfsym.algebra.table.entry import HALF, Function, values
from tfsym.algebra.table.gamma import checked_shift
from tfsym.errors import DomainError, UnsupportedError


def lists(indices: Sequence[Any]) -> tuple[Sequence[Any], Sequence[Any]]:
    """Return the upper and the lower indices of pFq. The first index counts the upper ones."""
    above = int(indices[0].real.unique_fmpz() if hasattr(indices[0], "real") else indices[0].rational)
    return indices[1 : above + 1], indices[above + 1 :]


def _ratio(indices: Sequence[Any], k: int) -> Any:
    upper, lower = lists(indices)
    if any(b == -k for b in lower):
        raise DomainError("a lower index of pFq is zero or a negative integer")
    return prod((a + k for a in upper), start=fmpq(1, k + 1)) / prod(b + k for b in lower)


def _shifted(f: Any, z: Any, indices: Sequence[Any], k: int) -> Any:
    return f.hyper(indices[0], *(index + k for index in indices[1:]), z)


def _taylor(f: Any, z: Any, *indices: Any) -> Iterator[Any]:
    weight = fmpq(1)
    for k in count():
        yield weight * _shifted(f, z, indices, k) if z else weight
        weight *= _ratio(indices, k)


def _simplified(f: Any, z: Any, *indices: Any) -> Any:
    upper, lower = map(list, lists(indices))
    if ends := [-whole for a in upper if (whole := f.integer(a)) is not None and whole <= 0]:
        terms = islice(_taylor(f, 0, *indices), checked_shift(min(ends), "pFq") + 1)
        return sum(z**k * weight for k, weight in enumerate(terms))
    for a in upper:
        if a in lower:
            upper.remove(a)
            lower.remove(a)
            return f.pfq(upper, lower, z)
    return None if lower or len(upper) > 1 else f.power(1 - z, -upper[0]) if upper else f.exp(z)


def _value(f: Any, z: Any, *indices: Any) -> Any:
    upper, lower = lists(indices)
    if z and len(upper) > len(lower) + 1:
        raise UnsupportedError("this pFq is a divergent series, which has a meaning at 0 alone")
    return None if z else 1


def _near(f: Any, z: Any, point: Any, *indices: Any) -> Any:
    upper, lower = lists(indices)
    if len(upper) != len(lower) + 1 or not (point == 1 or isinstance(point, str)):
        return None
    a, b, c = (*upper, *lower)[:3]
    if len(upper) > 2 or f.integer(c - a - b if point == 1 else a - b) is not None:
        raise UnsupportedError("at 1 and at infinity, pFq is known only as a 2F1 whose series has no logarithm")

    def weight(above: Any, *below: Any) -> Any:
        is_zero = any((whole := f.integer(each)) is not None and whole <= 0 for each in below)
        return 0 if is_zero else f.gamma(c) * f.gamma(above) / prod(map(f.gamma, below))

    if point == 1:
        gap = c - a - b
        regular = weight(gap, c - a, c - b) * f.pfq([a, b], [1 - gap], 1 - z)
        return regular + weight(-gap, a, b) * f.power(1 - z, gap) * f.pfq([c - a, c - b], [1 + gap], 1 - z)
    return sum(
        weight(q - p, q, c - p) * f.power(-z, -p) * f.pfq([p, p - c + 1], [p - q + 1], 1 / z)
        for p, q in ((a, b), (b, a))
    )


def _erfc_near(f: Any, z: Any, point: Any) -> Any:
    if point == "oo":
        return f.exp(-(z**2)) / (z * f.sqrt(f.pi)) * f.pfq([HALF, 1], [], -(z**-2))
    return 2 - f.erfc(-z) if point == "-oo" else None


def _ei_near(f: Any, z: Any, point: Any) -> Any:
    if point == 0:  # the logarithm is real on the negative axis
        return f.euler + (f.log(z) - f.log(1 / z)) / 2 + z * f.pfq([1, 1], [2, 2], z)
    return f.exp(z) / z * f.pfq([1, 1], [], 1 / z) if point in ("oo", "-oo") else None


def _auxiliaries(f: Any, z: Any) -> tuple[Any, Any]:
    return f.pfq([HALF, 1, 1], [], -4 / z**2) / z, f.pfq([1, 1, 3 * HALF], [], -4 / z**2) / z**2


def _si_near(f: Any, z: Any, point: Any) -> Any:
    if point == "oo":
        first, second = _auxiliaries(f, z)
        return f.pi / 2 - first * f.cos(z) - second * f.sin(z)
    return z * f.pfq([HALF], [3 * HALF] * 2, -(z**2) / 4) if point == 0 else -f.Si(-z) if point == "-oo" else None


def _ci_near(f: Any, z: Any, point: Any) -> Any:
    if point == "oo":
        first, second = _auxiliaries(f, z)
        return first * f.sin(z) - second * f.cos(z)
    if point == 0:
        return f.euler + f.log(z) - z**2 / 4 * f.pfq([1, 1], [2, 2, 3 * HALF], -(z**2) / 4)
    is_left = point == "-oo" or (point != "zoo" and f.is_at_least(-point, 0))
    return f.Ci(-z) + f.log(z) - f.log(-z) if is_left else None


def _infinite_at(point: int, name: str, others: Any = lambda f, z: None) -> Any:
    def exact(f: Any, z: Any) -> Any:
        if z == point:
            raise DomainError(f"{name} is infinite at {point}")
        return others(f, z)

    return exact


def _elliptic_near(second: int, f: Any, m: Any, point: Any) -> Any:
    """`second` is 1 for E and 0 for K."""
    if point == 0:
        return f.pi / 2 * f.pfq([HALF - second, HALF], [1], m)
    if point == "-oo":
        return f.power(1 - m, second - HALF) * f.own(m / (m - 1))
    if point != 1:
        return None
    logarithm = f.log(1 - m) / 2 * f.pfq([HALF, HALF + second], [1 + second], 1 - m)
    series = f._elliptic_series(second, 1 - m) - logarithm
    return 1 + (1 - m) / 2 * series if second else series


def _elliptic_series(f: Any, z: Any, index: Any) -> Iterator[Any]:
    second, weight, digammas = f.integer(index), fmpq(1), 2 * f.log(2)
    for k in count():
        gap = fmpq(1, (2 * k + 1) * (2 * k + 2))
        yield (digammas - second * gap) * weight
        weight *= (k + HALF) * (k + HALF + second) / ((k + 1) * (k + 1 + second))
        digammas -= 2 * gap


HYPERGEOMETRIC = [
    Function(
        "hyper",
        "hypergeom HypergeometricPFQ pFq",
        indices=-1,
        slope=lambda f, z, *indices: _shifted(f, z, indices, 1) * _ratio(indices, 0),
        taylor=_taylor,
        near=_near,
        cut=lambda f, z, *indices: len(indices) == 2 * f.integer(indices[0]) and f.is_at_least(z, 1),
        simplified=_simplified,
        exact=_value,
        ball=lambda z, *indices: z.hypgeom(*map(list, lists(indices))),
    ),
    Function("hyp0f1", "Hypergeometric0F1", 1, formula=lambda f, z, b: f.pfq([], [b], z)),
    Function("hyp1f1", "Hypergeometric1F1 KummerM", 2, formula=lambda f, z, a, b: f.pfq([a], [b], z)),
    Function("hyp2f1", "Hypergeometric2F1", 3, formula=lambda f, z, a, b, c: f.pfq([a, b], [c], z)),
    Function(
        "erf",
        slope=lambda f, z: f.exp(-(z**2)) * 2 / f.sqrt(f.pi),
        near=lambda f, z, point: 1 - f.erfc(z) if point in ("oo", "-oo") else None,
        exact=values(lambda f: [(0, 0)], True),
    ),
    Function(
        "erfc",
        slope=lambda f, z: f.exp(-(z**2)) * -2 / f.sqrt(f.pi),
        near=_erfc_near,
        exact=values(lambda f: [(0, 1)]),
        identity=lambda f, z: 1 - f.erf(z),
    ),
    Function("erfi", slope=lambda f, z: f.exp(z**2) * 2 / f.sqrt(f.pi), exact=values(lambda f: [(0, 0)], True)),
    Function(
        "Ei",
        "ExpIntegralEi",
        slope=lambda f, z: f.exp(z) / z,
        near=_ei_near,
        cut=lambda f, z: f.is_at_least(-z, 0),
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
        ball=lambda z: z.ci(),
    ),
    Function(
        "elliptic_k",
        "EllipticK ellipk",
        slope=lambda f, m: (f.elliptic_e(m) / (1 - m) - f.elliptic_k(m)) / (2 * m),
        near=lambda f, m, point: _elliptic_near(0, f, m, point),
        cut=lambda f, m: f.is_at_least(m, 1),
        exact=_infinite_at(1, "elliptic_k", values(lambda f: [(0, f.pi / 2)])),
        latex="K",
    ),
    Function(
        "elliptic_e",
        "EllipticE ellipe",
        slope=lambda f, m: (f.elliptic_e(m) - f.elliptic_k(m)) / (2 * m),
        near=lambda f, m, point: _elliptic_near(1, f, m, point),
        cut=lambda f, m: f.is_at_least(m, 1),
        exact=values(lambda f: [(0, f.pi / 2), (1, 1)]),
        latex="E",
    ),
    Function("_elliptic_series", indices=1, taylor=_elliptic_series),
]
