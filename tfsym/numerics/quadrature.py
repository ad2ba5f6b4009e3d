"""The tanh-sinh rule on -1 < t < 1, which bears singular ends (Takahasi and Mori, Publ. RIMS 9 (1974) 721).

>>> from tfsym.numerics.precision import working_precision
>>> with working_precision(200):
...     ts, weights, _ = tanh_sinh(64)
...     sum(w / (1 - t * t).sqrt() for t, w in zip(ts, weights)).str(18, radius=False)
'3.14159265358979324'
"""

import math

from flint import arb


def tanh_sinh(bits: int) -> tuple[list[arb], list[arb], list[arb]]:
    """Return points, their weights, and those of a coarser and shorter rule that gives about `bits` bits.

    Use them at three times `bits`, since the points come that near the ends.
    """
    step, half_pi = arb(1) / (bits // 3 + 8), arb.pi() / 2
    last = 2 * math.ceil(math.asinh(bits / 2) / float(step) / 2)
    places = range(-last, last + 1)
    ts = [(half_pi * (k * step).sinh()).tanh() for k in places]
    weights = [half_pi * step * (k * step).cosh() / (half_pi * (k * step).sinh()).cosh() ** 2 for k in places]
    return ts, weights, [2 * w if k % 2 == 0 and abs(k) < last else arb(0) for k, w in zip(places, weights)]
