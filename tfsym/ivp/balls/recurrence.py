"""Compiles an equation into the recurrence for its series solution's coefficients, as balls.

The solution is u = s^exponent * (c_0 + c_1 t + ...), with t = s^step and x = centre + scale * s. The point
may be regular or singular; the first coefficients are given, and must reach past every free constant.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from flint import arb, arb_poly

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.equation.balls import real_ball
from tfsym.equation.tree import Node, Power, Product, Sum, Unknown, Value, Variable
from tfsym.errors import UnsupportedError
from tfsym.ivp.balls import streams
from tfsym.ivp.balls.streams import Input, Stream

_NOUGHT = arb(0)


class Ansatz(NamedTuple):
    """The variables of a series: x = centre + scale * s, and u = s^exponent * (a series in s^step)."""

    centre: arb
    scale: arb = arb(1)
    exponent: Constant = ZERO
    step: Constant = ONE

    @property
    def is_taylor(self) -> bool:
        return not self.exponent and self.step == 1


class Recurrence:
    """`advance` appends the next of `coefficients`."""

    def __init__(self, residual: Node, ansatz: Ansatz, opening: Sequence[arb], regular: bool) -> None:
        self.ansatz = ansatz
        self.coefficients = list(opening)
        self._position = self._variable(regular)
        self._compiled: dict[Node, Stream] = {}
        self._factors: dict[Stream, arb_poly] = {}  # of c_j in a derivative, as a polynomial in j
        self.residual = self._compile(residual)

        ordered: dict[Stream, None] = {}
        _put_in_order(self.residual, ordered)
        self.parts = [stream for stream in ordered if stream is not self.residual]
        self._plan = [(stream, *_split_inputs(stream)) for stream in ordered if stream not in self._factors]
        # How the residual's newest coefficient responds to each stream's.
        gains = {self.residual: arb(1)}
        for stream, _, newest in reversed(self._plan):
            for part in newest if stream in gains else ():
                gains[part.stream] = gains.get(part.stream, _NOUGHT) + gains[stream] * part.weight
        self._gains = [(place, gains[stream]) for place, (stream, *_) in enumerate(self._plan) if stream in gains]
        self.indicial = sum((factor * gains.get(leaf, _NOUGHT) for leaf, factor in self._factors.items()), arb_poly())
        self._round = 0

    def _variable(self, regular: bool) -> Stream:
        centre, scale, _, step = self.ansatz
        if centre.is_zero() and not regular:
            return streams.polynomial([scale], ONE)
        return streams.total([streams.polynomial([centre]), streams.polynomial([scale], ONE)], step)

    def _compile(self, node: Node) -> Stream:
        # Not `tree.fold`, which would invert each divisor and then multiply: twice the work of a quotient.
        if node not in self._compiled:
            self._compiled[node] = self._stream(node)
        return self._compiled[node]

    def _stream(self, node: Node) -> Stream:
        if isinstance(node, Value):
            return streams.polynomial([real_ball(node.constant)])
        if isinstance(node, Variable):
            return self._position
        if isinstance(node, Unknown):
            return self._derivative(node.order)
        if isinstance(node, Power):
            return streams.power(self._compile(node.base), node.exponent)
        if isinstance(node, Sum):
            return streams.total([self._compile(term) for term in node.terms], self.ansatz.step)
        if isinstance(node, Product):
            below = [part for part in node.factors if isinstance(part, Power) and part.exponent == -1]
            above = [self._compile(part) for part in node.factors if part not in below]
            numerator = reduce(streams.product, above or [streams.polynomial([arb(1)])])
            return reduce(streams.quotient, (self._compile(part.base) for part in below), numerator)
        raise UnsupportedError("a series in balls takes powers only")

    def _derivative(self, order: int) -> Stream:
        _, scale, exponent, step = self.ansatz
        lead = 0
        while any(exponent + lead * step == k for k in range(order)):  # terms that differentiation removes
            lead += 1
        factor = arb_poly([1])
        for k in range(order):
            factor *= arb_poly([real_ball(exponent - k) / scale, real_ball(step) / scale])
        stream = Stream(exponent + lead * step - order, [factor(lead) * self.coefficients[lead]], lead=lead)
        self._factors[stream] = factor
        return stream

    def advance(self) -> None:
        known = len(self.coefficients)
        while len(self.coefficients) == known:
            self._round += 1
            self._play(self._round)

    def _play(self, index: int) -> None:
        """Give each stream the coefficient that c_index completes, solving for c_index if it is new."""
        partial = []
        for stream, earlier, _ in self._plan:
            n = index - stream.lead
            value = next(stream.history) if n > 0 and stream.history else _NOUGHT
            for source, weight, offset in earlier:
                if 0 <= n - offset < len(source.terms):
                    value += weight * source.terms[n - offset]
            partial.append(value)
        if index == len(self.coefficients):
            rest = sum([gain * partial[place] for place, gain in self._gains], _NOUGHT)
            self.coefficients.append(-rest / self.indicial(index))
        for leaf, factor in self._factors.items():
            if index > leaf.lead:
                leaf.terms.append(factor(index) * self.coefficients[index])
        for (stream, _, newest), value in zip(self._plan, partial):
            n = index - stream.lead
            if n > 0:
                for source, weight, offset in newest:
                    if n >= offset:
                        value += weight * source.terms[n - offset]
                stream.terms.append(value)


def _put_in_order(stream: Stream, ordered: dict[Stream, None]) -> None:
    if stream not in ordered and not stream.is_polynomial:
        for part in stream.inputs:
            _put_in_order(part.stream, ordered)
        ordered[stream] = None


def _split_inputs(stream: Stream) -> tuple[list[Input], list[Input]]:
    """Return the inputs that are complete before a round, and those that the round completes."""
    parts: tuple[list[Input], list[Input]] = ([], [])
    for part in stream.inputs:
        is_newest = not part.stream.is_polynomial and part.stream.lead - part.offset == stream.lead
        parts[is_newest].append(part)
    return parts
