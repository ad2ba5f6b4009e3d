"""The principal branch of Lambert's W (Corless, Gonnet, Hare, Jeffrey and Knuth, Adv. Comput. Math. 5, 1996)."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from flint import fmpq

from tfsym.algebra.table.entry import Function, values


def _near(f: Any, z: Any, point: Any) -> Any:
    if isinstance(point, str):
        return f.log(z) - f.log(f.log(z)) + f._lambert_tail(f.log(z))
    return f._lambert_series(f.sqrt(2 * f.exp(1) * z + 2)) if f.sign_of(point * f.e + 1) == 0 else None


def _at_branch_point(f: Any, z: Any) -> Iterator[fmpq]:
    """Their equations 4.23 and 4.24."""
    mu, alpha = [fmpq(-1), fmpq(1)], [fmpq(2), fmpq(-1)]
    yield from mu
    for k in count(2):
        alpha.append(sum((mu[j] * mu[k + 1 - j] for j in range(2, k)), fmpq(0)))
        mu.append((mu[k - 2] / 2 + alpha[k - 2] / 4) * (k - 1) / (k + 1) - alpha[k] / 2 - mu[k - 1] / (k + 1))
        yield mu[k]


LAMBERT = [
    Function(
        "LambertW",
        "ProductLog",
        slope=lambda f, z: f.exp(-f.LambertW(z)) / (1 + f.LambertW(z)),
        near=_near,
        cut=lambda f, z: f.is_at_least(-z * f.e, 1),
        beside_cut=lambda f, z, side: f.itself(z) if side > 0 else None,
        exact=values(lambda f: [(0, 0), (f.e, 1), (-1 / f.e, -1)]),
        exponential=lambda f, z: z / f.LambertW(z),
        ball=lambda z: z.lambertw(),
        latex="W",
    ),
    Function("_lambert_series", taylor=_at_branch_point),
    # With z for the logarithm of W's argument, W = z - log z + v; then W + log W = z is an equation for v.
    Function(
        "_lambert_tail",
        slope=lambda f, z: 1 / z - 1 / (1 + z - f.log(z) + f.itself(z)),
        contraction=lambda f, z, v: -f.log(1 + (v - f.log(z)) / z),
    ),
]
