"""Lazy series with ball coefficients: the numerical counterpart of `series.streams`.

A stream is s^valuation * (y_0 + y_1 t + ...), with t = s^step. Past the first, each coefficient is

    y_n = history_n + sum of weight * input_(n - offset),

where the weights are constants and the history is a convolution of earlier coefficients. A recurrence is
therefore linear in its newest coefficient, and `recurrence` solves for that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import count
from operator import add, mul
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.equation.balls import real_ball
from tfsym.errors import UnsupportedError
from tfsym.ivp.convolution import long_convolution

_NOUGHT, _UNIT = arb(0), arb(1)


class Input(NamedTuple):
    stream: "Stream"
    weight: arb
    offset: int = 0


@dataclass(eq=False)
class Stream:
    """Coefficient n depends on the solution's coefficients up to n + lead. A polynomial has all its terms."""

    valuation: Constant
    terms: list[arb]
    inputs: Sequence[Input] = ()
    history: Iterator[arb] | None = None
    is_polynomial: bool = False
    lead: int = 0

    def __post_init__(self) -> None:
        self.lead = max([self.lead, *(part.stream.lead - part.offset for part in self.inputs)])

    def at(self, index: int) -> arb:
        return self.terms[index] if 0 <= index < len(self.terms) else _NOUGHT


def polynomial(terms: Sequence[arb], valuation: Constant = ZERO) -> Stream:
    return Stream(valuation, list(terms) or [_NOUGHT], is_polynomial=True)


def _short_convolution(short: list[arb], other: list[arb], degree: int) -> Iterator[arb]:
    for n in count(1):
        width = min(degree, n - 1)
        yield reduce(add, map(mul, short[width:0:-1], other[n - width : n])) if width else _NOUGHT


def convolution(shape: Stream, a: list[arb], b: list[arb]) -> Iterator[arb]:
    """Yield the sums of a_k b_(n-k) over 0 < k < n, for n = 1, 2, ...; `a` is as long as `shape`."""
    return _short_convolution(a, b, len(shape.terms) - 1) if shape.is_polynomial else long_convolution(a, b)


def _places(gap: Constant, step: Constant) -> int:
    places = (gap / step).rational if gap else fmpq(0)
    if places is None or places.q != 1:
        raise UnsupportedError(f"the series has the power {gap}, which is not a multiple of its step {step}")
    return int(places.p)


def total(streams: Sequence[Stream], step: Constant) -> Stream:
    places = [_places(stream.valuation - streams[0].valuation, step) for stream in streams]
    valuation = streams[places.index(min(places))].valuation
    inputs = []
    for stream, place in zip(streams, places):
        is_sum = stream.inputs and stream.history is None
        parts = stream.inputs if is_sum else [Input(stream, _UNIT)]
        inputs += [part._replace(offset=part.offset + place - min(places)) for part in parts]
    return _combination(inputs, valuation)


def _combination(inputs: Sequence[Input], valuation: Constant) -> Stream:
    if all(part.stream.is_polynomial for part in inputs):
        parts = (arb_poly(part.stream.terms).left_shift(part.offset) * part.weight for part in inputs)
        return polynomial(reduce(add, parts).coeffs(), valuation)
    return Stream(valuation, [sum((part.weight * part.stream.at(-part.offset) for part in inputs), _NOUGHT)], inputs)


def product(a: Stream, b: Stream) -> Stream:
    if b.is_polynomial:
        a, b = b, a
    valuation = a.valuation + b.valuation
    if a.is_polynomial and b.is_polynomial:
        return polynomial((arb_poly(a.terms) * arb_poly(b.terms)).coeffs(), valuation)
    if a.is_polynomial:
        return _combination([Input(b, term, k) for k, term in enumerate(a.terms)], valuation)
    inputs = [Input(a, 2 * a.terms[0])] if a is b else [Input(a, b.terms[0]), Input(b, a.terms[0])]
    return Stream(valuation, [a.terms[0] * b.terms[0]], inputs, long_convolution(a.terms, b.terms))


def quotient(a: Stream, b: Stream) -> Stream:
    inverse = 1 / b.terms[0]
    terms, opposite = [a.terms[0] * inverse], -inverse
    history = (opposite * middle for middle in convolution(b, b.terms, terms))
    return Stream(a.valuation - b.valuation, terms, [Input(a, inverse), Input(b, opposite * terms[0])], history)


def power(base: Stream, exponent: Constant) -> Stream:
    rational = exponent.rational
    if rational is not None and rational.q == 1:
        if rational < 0:
            return quotient(polynomial([_UNIT]), power(base, -exponent))
        if rational == 1:
            return base
        half = power(base, Constant(rational.p // 2))
        return product(product(half, half), base) if rational.p % 2 else product(half, half)
    if rational is not None and rational.q == 2 and rational > 0 and not base.is_polynomial:
        root = _square_root(base)
        return root if rational < 1 else product(root, power(base, Constant(rational.floor())))
    raised, first = real_ball(exponent), base.terms[0]
    terms = [first**raised]

    def history() -> Iterator[arb]:  # from a y' = p a' y
        rates, power_rates, inverse = [_NOUGHT], [_NOUGHT], 1 / first
        sums = zip(convolution(base, rates, terms), convolution(base, base.terms, power_rates))
        for n, (outer, inner) in enumerate(sums, 1):
            yield (raised * outer - inner) * inverse / n
            rates.append(n * base.at(n))
            power_rates.append(n * terms[n])

    return Stream(base.valuation * exponent, terms, [Input(base, raised * terms[0] / first)], history())


def _square_root(base: Stream) -> Stream:
    terms = [base.terms[0].sqrt()]
    weight = 1 / (2 * terms[0])
    history = (-weight * middle for middle in long_convolution(terms, terms))
    return Stream(base.valuation / 2, terms, [Input(base, weight)], history)
