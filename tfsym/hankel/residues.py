"""A Hankel determinant of polynomials modulo primes: evaluation, Euclid's recurrence, interpolation.

A lane is one point modulo one prime, and NumPy runs many lanes at once. Residues are doubles of size at most
p/2 + 1 with p < 2^26, so a sum of three products is an integer below 2^53: nothing is ever rounded.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy
from flint import nmod_mat, nmod_poly

PRIME_LIMIT = 2**26
BASE = 12347  # the points are its powers
_LANE_CELLS = 60_000  # lanes times entries: the working rows then stay in the processor's cache
_HALF_WORD = 2.0**13
_UNTHREADED = 200_000  # on a larger matrix product OpenBLAS starts threads, which then spin on the workers' cores
_Array = Any


class ModularTask(NamedTuple):
    """Plain data that a worker can be sent."""

    numerators: list[list[tuple[int, int]]]  # for each entry, its (exponent, coefficient) pairs
    denominators: list[int]
    exponents: range  # those of the determinant


class _Moduli:
    """Arithmetic modulo an array of primes that broadcasts against its operands."""

    def __init__(self, primes: _Array) -> None:
        self.primes, self.reciprocals = primes, 1 / primes

    def reduce(self, values: _Array, scratch: _Array = None) -> _Array:
        """Reduce in place."""
        quotients = numpy.multiply(values, self.reciprocals, out=scratch)
        numpy.rint(quotients, out=quotients)
        quotients *= self.primes
        values -= quotients
        return values

    def power(self, base: _Array, exponent: int) -> _Array:
        if exponent <= 1:
            return base if exponent else numpy.ones_like(base)
        square = self.power(self.reduce(base * base), exponent // 2)
        return self.reduce(square * base) if exponent % 2 else square

    def inverse(self, values: _Array) -> _Array:
        """Return values^(p - 2)."""
        result, exponents = numpy.ones_like(values), self.primes.astype(numpy.int64) - 2
        for bit in range(PRIME_LIMIT.bit_length() - 1):
            result = numpy.where(exponents >> bit & 1, self.reduce(result * values), result)
            values = self.reduce(values * values)
        return result

    def powers(self, base: _Array, count: int) -> _Array:
        """Return base^0 ... base^(count - 1) along a new first axis."""
        table = numpy.ones((1, *base.shape))
        while len(table) < count:
            table = numpy.concatenate([table, self.reduce(table[: count - len(table)] * base)])
            base = self.reduce(base * base)
        return table


def _evaluate(problem: ModularTask, prime: int, points: _Array) -> _Array:
    """Return each entry (a row) at each point (a column)."""
    moduli = _Moduli(numpy.float64(prime))
    width = 1 + max(terms[-1][0] for terms in problem.numerators if terms)
    matrix = numpy.zeros((len(problem.numerators), width))
    for row, terms, denominator in zip(matrix, problem.numerators, problem.denominators):
        inverse = pow(denominator, -1, prime)
        row[[exponent for exponent, _ in terms]] = [value % prime * inverse % prime for _, value in terms]
    # Halves of 13 bits leave room for sums of 2^14 products, more than the largest degree allowed.
    high, low = numpy.divmod(matrix, _HALF_WORD)
    blocks = numpy.array_split(moduli.powers(points, width), 1 + matrix.size * len(points) // _UNTHREADED, axis=1)
    upper, lower = (numpy.hstack([half @ block for block in blocks]) for half in (high, low))
    return moduli.reduce(moduli.reduce(upper) * _HALF_WORD + lower)


def _euclid(series: _Array, moduli: _Moduli) -> tuple[_Array, _Array]:
    """Return each lane's determinant as a fraction; its denominator is zero where the lane met a zero pivot.

    Let the series be B/(w A), where A starts with a, and B = x^k C where C starts with b. Division gives
    b^(k+2) A = Q C + x^(k+2) R, and then, with H_n = 0 for 0 < n <= k,

        H_n(B/(w A)) = (-1)^(k(k+1)/2) (b/(w a))^(k+1) H_(n-k-1)(R/(-w a^2 b^k C)).

    A pivot that is zero in all the other lanes too is skipped by k > 0.
    """
    size = (len(series) + 1) // 2
    current, previous, scratch = series.copy(), numpy.zeros((2 * size, series.shape[1])), numpy.empty_like(series)
    previous[0] = 1
    above, below, weight = numpy.ones((3, series.shape[1]))
    while size:
        lead = previous[0]
        weight = moduli.reduce(weight * lead)
        gap = next((k for k in range(size) if (current[k] * weight).any()), size)
        if gap == size:
            return 0 * above, weight
        current = current[gap:]
        pivot = current[0]
        above = moduli.reduce(above * moduli.power(pivot, gap + 1) * (-1) ** (gap * (gap + 1) // 2))
        below = moduli.reduce(below * moduli.power(weight, gap + 1))
        size -= gap + 1
        if not size:
            break
        weight = moduli.reduce(-weight * lead)
        length = 2 * size - 1
        if gap:
            weight = moduli.reduce(weight * moduli.power(pivot, gap))
            rest = previous[: length + gap + 2]
            for _ in range(gap + 2):
                rest = moduli.reduce(pivot * rest[1:] - rest[0] * current[1 : len(rest)])
        else:  # both steps of the division at once, in place: nearly all the time goes here
            factors = numpy.array([pivot * pivot, lead * pivot, pivot * previous[1] - lead * current[1]])
            square, constant, linear = moduli.reduce(factors)
            rest, spare = previous[2 : length + 2], scratch[:length]
            rest *= square
            rest -= numpy.multiply(current[2 : length + 2], constant, out=spare)
            rest -= numpy.multiply(current[1 : length + 1], linear, out=spare)
            moduli.reduce(rest, spare)
        previous, current = current, rest
    return above, below


def _determinants(series: _Array, primes: _Array) -> _Array:
    """Return the determinant of each column of `series` modulo that column's prime."""
    size = (len(series) + 1) // 2
    blocks = -(-series.size // _LANE_CELLS)
    parts = zip(numpy.array_split(series, blocks, axis=1), numpy.array_split(primes, blocks))
    above, below = numpy.concatenate([_euclid(part, _Moduli(moduli)) for part, moduli in parts if part.size], axis=1)
    moduli = _Moduli(primes)
    values = moduli.reduce(above * moduli.inverse(below))
    for lane in numpy.flatnonzero(below == 0):
        column = series[:, lane].astype(numpy.int64).tolist()
        values[lane] = int(nmod_mat([column[row : row + size] for row in range(size)], int(primes[lane])).det())
    return values


def _interpolate(values: Sequence[int], ratio: int, prime: int) -> list[int]:
    """Return the polynomial that has these values at 1, q, q^2, ..., where q is `ratio`.

    By the q-binomial theorem, one convolution gives its Newton form and another expands that.
    """

    def products(factors: Sequence[int], first: int = 1) -> list[int]:
        return list(accumulate(factors, lambda left, right: left * right % prime, initial=first))

    def convolved(left: Sequence[int], right: Sequence[int]) -> list[int]:
        product = nmod_poly([x * y for x, y in zip(left, right)], prime).mul_low(kernel, count)
        return [*map(int, product.coeffs()), *[0] * (count - len(product))]

    count = len(values)
    nodes = products([ratio] * (count - 1))
    factorials = products([node - 1 for node in nodes[1:]])
    reciprocals = products([node - 1 for node in nodes[:0:-1]], pow(factorials[-1], -1, prime))[::-1]
    triangular = products([-node for node in nodes[:-1]])  # (-1)^k q^(k(k-1)/2)
    kernel = nmod_poly([x * y for x, y in zip(triangular, reciprocals)], prime)
    inverse_nodes = products([pow(ratio, -1, prime)] * (count - 1))
    weights = [x * y % prime for x, y in zip(factorials, products(inverse_nodes[:-1]))]
    expanded = convolved(convolved(values, reciprocals)[::-1], weights[::-1])[::-1]
    return [x * y % prime for x, y in zip(expanded, reciprocals)]


def is_usable(problem: ModularTask, prime: int) -> bool:
    """Tell whether the points stay distinct modulo `prime`."""
    ratio, node = pow(BASE, problem.exponents.step, prime), 1
    return all((node := node * ratio % prime) != 1 for _ in problem.exponents)


def images(problem: ModularTask, primes: Sequence[int]) -> list[list[int]]:
    """Return, for each prime, the determinant's coefficients at `problem.exponents`."""
    exponents = problem.exponents
    moduli = _Moduli(numpy.array(primes, dtype=float))
    points = moduli.powers(numpy.full(len(primes), float(BASE)), len(exponents))
    series = numpy.hstack([_evaluate(problem, prime, column) for prime, column in zip(primes, points.T)])
    values = _determinants(series, numpy.repeat(moduli.primes, len(exponents))).reshape(len(primes), -1)
    shifts = numpy.array([pow(BASE, -exponents.start, prime) for prime in primes], dtype=float)
    values = moduli.reduce(values.T * moduli.powers(moduli.reduce(shifts), len(exponents)))
    return [
        _interpolate(row, pow(BASE, exponents.step, prime), prime)
        for row, prime in zip(values.T.astype(numpy.int64).tolist(), primes)
    ]
