"""The product of two series whose terms become known one at a time, in balls or in integers.

It yields the sums of a_k b_(n-k) over 0 < k < n, for n = 1, 2, ...; the n-th reads only terms before the n-th.

>>> from itertools import islice
>>> ones = [arb(1)] * 40
>>> [int(total.unique_fmpz()) for total in islice(long_convolution(ones, ones), 40)] == list(range(40))
True
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import count
from operator import add, mul
from typing import Any

from flint import arb, arb_poly

_BLOCK = 8  # products of shorter blocks cost more in Python than they save
_NOUGHT, _UNIT = arb(0), arb(1)


def _ball_product(a: list[arb], b: list[arb], place: int) -> arb_poly:
    return (arb_poly(a) * _UNIT) * (arb_poly(b) * _UNIT)  # a product with 1 rounds them to the working precision


def long_convolution(
    a: list[Any], b: list[Any], times: Callable[[Any, Any, int], Any] = _ball_product, zero: Any = _NOUGHT
) -> Iterator[Any]:
    """Relaxed multiplication (van der Hoeven): each square block is multiplied as soon as it is known.

    `times` gives the product of two blocks as a polynomial, and is told the place of its first term.
    """
    yield zero
    for n in range(2, 2 * _BLOCK):
        yield reduce(add, map(mul, a[1:n], b[n - 1 : 0 : -1]))
    pending: list[Any] = []
    for start in count(2 * _BLOCK, _BLOCK):
        blocks, size = [], _BLOCK
        while start % size == 0 and start >= 2 * size:
            blocks.append(times(a[size : 2 * size], b[start - size : start], start))
            if start > 2 * size:
                blocks.append(blocks[-1] if a is b else times(b[size : 2 * size], a[start - size : start], start))
            size *= 2
        fresh = reduce(add, blocks).coeffs()
        pending += [zero] * (max(len(fresh), _BLOCK) - len(pending))
        pending[: len(fresh)] = map(add, pending, fresh)
        head_a, head_b = ([+term for term in terms[_BLOCK - 1 : 0 : -1]] for terms in (a, b))
        for n, total in enumerate(pending[:_BLOCK], start):
            edge = reduce(add, map(mul, head_a, b[n - _BLOCK + 1 : n]))
            yield total + edge + (edge if a is b else reduce(add, map(mul, head_b, a[n - _BLOCK + 1 : n])))
        del pending[:_BLOCK]
