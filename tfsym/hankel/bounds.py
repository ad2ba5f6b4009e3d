"""What is known of det[s_(i+j)] before it is computed. These bounds make the modular result a proof.

Each of its terms is a product of D entries whose indices have the mean D - 1. So any weight that adds up over a
product (degree, power of a prime, logarithm of size) is at most D times its concave envelope at D - 1.

>>> a = fmpq_poly([0, 1])
>>> exponents([a**3 + 1, a**4 + a, a**5 - a**2])
range(2, 9, 3)
"""

import math
from collections.abc import Mapping, Sequence

from flint import fmpq_poly, fmpz, fmpz_mat


def _largest_sum(weights: Mapping[int, int], size: int) -> int:
    """Bound the total weight of a term. Zero entries have no weight; some must lie on each side of the middle."""
    middle = size - 1
    below = [(middle - index, weight) for index, weight in weights.items() if index < middle]
    above = [(index - middle, weight) for index, weight in weights.items() if index > middle]
    chords = [size * (low * right + high * left) // (left + right) for left, low in below for right, high in above]
    return max(chords + ([size * weights[middle]] if middle in weights else []))


def exponents(entries: Sequence[fmpq_poly]) -> range:
    """Return the powers of the variable that can occur; none if the pattern of zeros makes the determinant zero.

    The step shows a scaling symmetry. It is read from the lattice that the pairs (index, exponent) span.
    """
    size = (len(entries) + 1) // 2
    supports = {
        index: [power for power, value in enumerate(entry.numer().coeffs()) if value]
        for index, entry in enumerate(entries)
        if entry
    }
    if not supports or not min(supports) <= size - 1 <= max(supports):
        return range(0)
    first = min(supports)
    origin = supports[first][0]
    within = math.gcd(*(power - powers[0] for powers in supports.values() for power in powers))
    rows = [[index - first, powers[0] - origin] for index, powers in supports.items()]
    (stride, slope), (_, step) = (map(int, row) for row in fmpz_mat([*rows, [0, within]]).hnf().tolist()[:2])
    if not stride:  # the middle entry is the only one
        stride, slope, step = 1, 0, within
    strides, leftover = divmod(size * (size - 1 - first), stride)
    if leftover:
        return range(0)
    member = size * origin + strides * slope
    if not step:
        return range(member, member + 1) if member >= 0 else range(0)
    lowest = -_largest_sum({index: -powers[0] for index, powers in supports.items()}, size)
    highest = _largest_sum({index: powers[-1] for index, powers in supports.items()}, size)
    return range(lowest + (member - lowest) % step, highest + 1, step)


def denominator(entries: Sequence[fmpq_poly]) -> fmpz:
    """Return a multiple of the determinant's denominator."""
    size = (len(entries) + 1) // 2
    rests = {index: entry.denom() for index, entry in enumerate(entries) if entry}
    common = math.lcm(*map(int, rests.values()))
    multiple = fmpz(1)
    for prime in range(2, 1000 + 8 * size):
        if common % prime:
            continue
        counts = {}
        for index, rest in rests.items():
            counts[index], rests[index] = _remove(rest, prime)
        common = int(_remove(fmpz(common), prime)[1])
        multiple *= fmpz(prime) ** _largest_sum(counts, size)
    return multiple * fmpz(common) ** size


def _remove(number: fmpz, factor: int) -> tuple[int, fmpz]:
    """Return how often `factor` divides `number`, and what is left."""
    if number % factor:
        return 0, number
    pairs, rest = _remove(number // factor, factor * factor)
    return (2 * pairs + 1, rest) if rest % factor else (2 * pairs + 2, rest // factor)


def size_bits(entries: Sequence[fmpq_poly]) -> int:
    """Return n such that no coefficient exceeds 2^n: Cauchy's bound on the unit circle, then Hadamard's."""
    size = (len(entries) + 1) // 2
    weights = {
        index: sum(map(abs, entry.numer().coeffs())).bit_length() - entry.denom().bit_length() + 1
        for index, entry in enumerate(entries)
        if entry
    }
    return _largest_sum(weights, size) + 1 + ((size**size).bit_length() + 1) // 2
