"""The Taylor coefficients of a program's operations, as integers with one binary point.

Each recurrence is a generator that appends one coefficient at a time. With the variable scaled to the step, late
coefficients are short integers, so their products cost little.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from operator import mul
from typing import Any

from flint import arb, fmpz, fmpz_poly

from tfsym.ivp.convolution import long_convolution
from tfsym.ivp.program import ENDLESS, Program, taylor_coefficients
from tfsym.numerics.precision import working_precision

SPARE_BITS = 16  # past the binary point, so that what is dropped there cannot add up to a unit
_WORTH_TRIMMING = 20_000  # bits in a block; a smaller one is multiplied sooner than it is trimmed
_BLOCKS_FROM = 330  # bits; below this, Python's integers and plain sums are faster than FLINT's block products
Terms = list[Any]


def to_fixed(value: arb, point: int) -> Any:
    mantissa, exponent = value.mid().man_exp()
    shift, whole = int(exponent) + point, mantissa if point >= _BLOCKS_FROM else int(mantissa)
    return whole << shift if shift >= 0 else whole >> -shift if -shift < whole.bit_length() else whole * 0


def _block_product(point: int, most: int, a: Terms, b: Terms, place: int) -> fmpz_poly:
    """Multiply two blocks without the bits that cannot reach the binary point, or the terms past `most`."""
    if place >= most or not (any(a) and any(b)):
        return fmpz_poly()
    if len(a) * point < _WORTH_TRIMMING:
        return fmpz_poly(a) * fmpz_poly(b)
    widths = [fmpz_poly(block).height_bits() for block in (a, b)]
    if sum(widths) < point - SPARE_BITS:
        return fmpz_poly()
    drops = [max(point - width - SPARE_BITS, 0) for width in reversed(widths)]
    left, right = (fmpz_poly([term >> drop for term in block] if drop else block) for block, drop in zip((a, b), drops))
    return left.mul_low(right, min(most - place, 2 * len(a) - 1)) * (fmpz(1) << sum(drops))


def _convolution(a: Terms, b: Terms, degree: int, point: int, most: int) -> Iterator[Any]:
    """Yield the sums of a_k b_(n-k) over 0 < k < n, for n = 1, 2, ...; `degree` is that of a."""
    if degree < ENDLESS:
        return (sum(map(mul, a[1 : min(n, degree + 1)], b[n - 1 : max(n - 1 - degree, 0) : -1])) for n in count(1))
    if point >= _BLOCKS_FROM:
        return long_convolution(a, b, partial(_block_product, point, most), fmpz(0))
    return (sum(map(mul, a[1:n], b[n - 1 : 0 : -1])) for n in count(1))


def _sum(out: Terms, pairs: Sequence[tuple[Any, Terms]], point: int) -> Iterator[None]:
    if len(pairs) == 1:
        [(weight, terms)] = pairs
        for n in count(1):
            out.append(weight * terms[n] >> point)
            yield
    weights, columns = zip(*pairs)
    for n in count(1):
        out.append(sum(map(mul, weights, [terms[n] for terms in columns])) >> point)
        yield


def _product(out: Terms, a: Terms, b: Terms, degree: int, point: int, most: int) -> Iterator[None]:
    first, other = a[0], b[0]
    for n, middle in enumerate(_convolution(a, b, degree, point, most), 1):
        out.append((middle + first * b[n] + a[n] * other) >> point)
        yield


def _quotient(out: Terms, a: Terms, b: Terms, degree: int, point: int, most: int) -> Iterator[None]:
    first, divisor = out[0], b[0]
    for n, middle in enumerate(_convolution(b, out, degree, point, most), 1):
        out.append(((a[n] << point) - middle - b[n] * first) // divisor)
        yield


def _function(out: Terms, argument: Terms, slope: Terms, degree: int, point: int, most: int) -> Iterator[None]:
    rates, first = [argument[0] * 0], slope[0]
    for n, middle in enumerate(_convolution(rates, slope, degree, point, most), 1):
        rates.append(n * argument[n])
        out.append(((middle + rates[n] * first) >> point) // n)
        yield


def _composed(out: Terms, argument: Terms, outer: Iterator[arb], point: int) -> Iterator[None]:
    """The sum of outer_k (argument - its first term)^k, for a function whose derivatives never close."""
    weights: list[arb] = []
    powers: list[list[arb]] = []
    for n in count(1):
        with working_precision(point + 64):
            weights.append(next(outer))
            powers.append([arb(0)] * n)
            powers[0].append(arb((int(argument[n]), -point)))
            for lower, power in zip(powers, powers[1:]):
                power.append(sum(map(mul, powers[0][1:n], lower[n - 1 : 0 : -1]), arb(0)))
            value = sum((weight * power[n] for weight, power in zip(weights, powers)), arb(0))
        out.append(to_fixed(value, point) + argument[0] * 0)
        yield


def _zeros(out: Terms) -> Iterator[None]:
    while True:
        out.append(0)
        yield


class Jets:
    """The series of Y' = F(x, Y) in s, where x = x0 + unit * s; `advance` adds terms to `state`, up to `most`."""

    def __init__(
        self, program: Program, values: Sequence[arb], state: Sequence[arb], unit: arb, point: int, most: int
    ) -> None:
        self.state: list[Terms] = [[to_fixed(value, point)] for value in state]
        self.terms: list[Terms] = []
        for (kind, _, degree, detail), value in zip(program.operations, values):
            self.terms.append(self.state[detail] if kind == "entry" and degree else [to_fixed(value, point)])
        self._pairs = [(terms, self.terms[slot]) for terms, slot in zip(self.state, program.outputs)]
        mantissa, exponent = map(int, unit.man_exp())
        self._unit, self._shift = mantissa << max(exponent, 0), max(-exponent, 0)
        self._recurrences = []
        for slot, (kind, inputs, degree, detail) in enumerate(program.operations):
            out, parts = self.terms[slot], [self.terms[source] for source in inputs]
            degrees = [program.operations[source].degree for source in inputs]
            if kind == "x":
                out.append(to_fixed(unit, point))
            if kind == "x" or not degree:
                self._recurrences += [_zeros(out)] if degree or slot in program.read_whole else []
            elif kind == "sum":
                pairs = [(w[0], terms) for w, terms, varies in zip(parts[::2], parts[1::2], degrees[1::2]) if varies]
                self._recurrences.append(_sum(out, pairs, point))
            elif kind == "product":
                self._recurrences.append(_product(out, parts[0], parts[1], degrees[0], point, most))
            elif kind == "quotient":
                self._recurrences.append(_quotient(out, parts[0], parts[1], degrees[1], point, most))
            elif kind == "function" and slot not in program.slopes:
                outer = taylor_coefficients(detail, values[inputs[0]], 2 * point)
                self._recurrences.append(_composed(out, parts[0], outer, point))
            elif kind == "function":
                self._recurrences.append(
                    _function(out, parts[0], self.terms[program.slopes[slot]], degrees[0], point, most)
                )

    def advance(self, terms: int) -> None:
        unit, shift, first = self._unit, self._shift, len(self.state[0])
        for n in range(first, first + terms):
            for series, rate in self._pairs:
                series.append((rate[n - 1] * unit >> shift) // n)
            for recurrence in self._recurrences:
                next(recurrence)
