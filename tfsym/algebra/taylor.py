"""The Taylor coefficients of a function of the table, where its entry gives them or its linear ODE does.

>>> from itertools import islice
>>> list(islice(coefficients("besselj", ONE, [ZERO]), 3))
[besselj(0, 1), -besselj(1, 1), -besselj(0, 1)/2 + besselj(1, 1)/2]
"""

from collections.abc import Iterator, Sequence
from itertools import count
from math import perm

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import Rules, apply, coefficients_in
from tfsym.algebra.table.functions import entry


def coefficients(function: str, point: Constant, indices: Sequence[Constant]) -> Iterator[Constant] | None:
    """Return None for a function whose derivative closes a finite system; that is integrated instead."""
    known, f = entry(function), Rules(function)
    if known.taylor and (found := known.taylor(f, point, *indices)) is not None:
        return (ZERO + value for value in found)
    if not (known.ode and known.slope):
        return None
    shifted = known.ode(point + Constant.parameter("@h"), *indices)
    initial = [apply(function, point, *indices), known.slope(f, point, *indices)]
    return _from_ode([coefficients_in(ONE * part, "@h") or [] for part in shifted], initial)


def _from_ode(ode: Sequence[Sequence[Constant]], found: list[Constant]) -> Iterator[Constant]:
    """ode[k][j] is the coefficient of h^j f^(k), at an ordinary point."""
    yield from found
    order = len(found)
    terms = [(k, j, weight) for k, part in enumerate(ode) for j, weight in enumerate(part) if (k, j) != (order, 0)]
    for n in count():
        rest = dot([(weight * perm(n - j + k, k), found[n - j + k]) for k, j, weight in terms if j <= n])
        found.append(-rest / (ode[order][0] * perm(n + order, order)))
        yield found[-1]
