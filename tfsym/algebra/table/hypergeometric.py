"""pFq. The formulas are those of DLMF, chapters 15 and 16."""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import prod
from typing import Any

from flint import fmpq

from tfsym.algebra.table.barnes import Integrand, residues
from tfsym.algebra.table.confluent import algebraic_part, at_infinity
from tfsym.algebra.table.entry import DIRECTIONS, Function, checked_shift, is_pole
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics.hypergeometric import pfq


def lists(indices: Sequence[Any]) -> tuple[Sequence[Any], Sequence[Any]]:
    """Return the upper and the lower indices of pFq. The first index counts the upper ones."""
    first = indices[0]  # a ball, a constant or a rational
    above = int(first.unique_fmpz() if hasattr(first, "unique_fmpz") else getattr(first, "rational", first))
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
    if ends := [-f.integer(a) for a in upper if is_pole(f, a)]:
        terms = islice(_taylor(f, 0, *indices), checked_shift(min(ends), "pFq") + 1)
        return sum(z**k * weight for k, weight in enumerate(terms))
    if any(is_pole(f, b) for b in lower):
        raise DomainError("a lower index of pFq is zero or a negative integer")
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
    if z != 1 or len(upper) != len(lower) + 1:
        return None if z else 1
    if f.is_at_least(-(gap := sum(lower) - sum(upper)), 0):
        raise DomainError("this pFq is infinite at 1")
    if len(upper) > 2 or f.sign_of(gap) != 1:
        return None
    below = [lower[0] - a for a in upper]
    if any(is_pole(f, argument) for argument in below):
        return 0
    return f.gamma(lower[0]) * f.gamma(gap) / prod(map(f.gamma, below))


def _near(f: Any, z: Any, point: Any, *indices: Any) -> Any:
    upper, lower = lists(indices)
    excess = len(lower) + 1 - len(upper)
    if not excess and point == 1:
        if len(upper) > 2:
            raise UnsupportedError("at 1, the series of pFq is known only for 2F1")
        return _gauss_at_one(f, z, *upper, *lower)
    if not excess and isinstance(point, str):
        return algebraic_part(f, z, point, upper, lower)
    return at_infinity(f, z, point, upper, lower) if point in DIRECTIONS and excess in (1, 2) else None


def _gauss_at_one(f: Any, z: Any, a: Any, b: Any, c: Any) -> Any:
    gap = c - a - b
    if is_pole(f, c - a) or is_pole(f, c - b):  # Euler's transformation leaves a polynomial
        return f.power(1 - z, gap) * f.pfq([c - a, c - b], [c], z)
    scale, integrand = f.gamma(c) / prod(map(f.gamma, (a, b, c - a, c - b))), Integrand([0 * gap, gap], [a, b], [])
    return residues(f, integrand, scale, 1 - z, lambda u, j: f.power(1 - z, u) * f.log(1 - z) ** j)


def _beside_cut(f: Any, z: Any, side: int, *indices: Any) -> Any:
    """The values on the cut are those from below. The jump of 2F1 is DLMF 15.2.3."""
    upper, lower = lists(indices)
    if side < 0 or len(upper) > 2:
        return f.pfq(upper, lower, z) if side < 0 else None
    (a, b), (c,) = upper, lower
    gap, scale = c - a - b, 2 * f.pi * f.i * f.gamma(c) / (f.gamma(a) * f.gamma(b))
    if not is_pole(f, gap + 1):
        jump = f.power(z - 1, gap) * f.pfq([c - a, c - b], [gap + 1], 1 - z) / f.gamma(gap + 1)
    else:  # its limit as the gap tends to a negative integer
        steps = range(checked_shift(-f.integer(gap), "pFq"))
        jump = f.pfq([a, b], [1 - gap], 1 - z) * prod(-(c - a + k) * (c - b + k) / (k + 1) for k in steps)
    return f.pfq(upper, lower, z) + scale * jump


HYPERGEOMETRIC = [
    Function(
        "hyper",
        "hypergeom HypergeometricPFQ pFq",
        indices=-1,
        slope=lambda f, z, *indices: _shifted(f, z, indices, 1) * _ratio(indices, 0),
        taylor=_taylor,
        near=_near,
        cut=lambda f, z, *indices: len(indices) == 2 * f.integer(indices[0]) and f.is_at_least(z, 1),
        beside_cut=_beside_cut,
        simplified=_simplified,
        exact=_value,
        ball=lambda z, *indices: pfq(z, *lists(indices)),
    ),
    Function("hyp0f1", "Hypergeometric0F1", 1, formula=lambda f, z, b: f.pfq([], [b], z)),
    Function("hyp1f1", "Hypergeometric1F1 KummerM", 2, formula=lambda f, z, a, b: f.pfq([a], [b], z)),
    Function("hyp2f1", "Hypergeometric2F1", 3, formula=lambda f, z, a, b, c: f.pfq([a, b], [c], z)),
]
