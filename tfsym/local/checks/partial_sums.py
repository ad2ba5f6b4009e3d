"""The sums that a result prints, and their derivatives, in balls at a point near that of the expansion."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_series, arb, fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.errors import UnsupportedError
from tfsym.local.solution import SeriesSolution
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.precision import series_length
from tfsym.series.chart import Chart

Jet = list[acb]  # a function and its derivatives by the independent variable


class PartialSum(NamedTuple):
    """exp(`exponential`) (`terms` + O(`remainder`)): the power series, or one sector."""

    exponential: Sequence[RawTerm]
    terms: Sequence[RawTerm]
    remainder: RawTerm | None


def parts_of(series: SeriesSolution) -> list[PartialSum]:
    """Return the power series and then the sectors, as they are printed."""
    chart, parts = series.chart, [PartialSum((), series.raw_terms, series.raw_remainder)]
    for exponential, terms, remainder in series.raw_sectors:
        rest = remainder and flattened([remainder], chart)[0]
        parts.append(PartialSum(flattened(exponential, chart), flattened(terms, chart), rest))
    return parts


class Approach(NamedTuple):
    """The way to the point along which a series is tested: s has the sign `side`, and the parameters these values."""

    chart: Chart
    side: int
    values: Mapping[str, fmpq]
    is_lenient: bool = False  # then a ball that lies across a cut is taken to lie on it, and points may be farther

    def balls(self) -> dict[str, arb]:
        return {name: arb(value) for name, value in self.values.items()}


class TestPoint:
    """The point where w = 2^-depth, at the working precision. It gives derivatives up to `order`.

    A function is held as its Taylor series in h, where s = s0 exp(h): then s^r is s0^r exp(r h).
    """

    __test__ = False  # for pytest

    def __init__(self, approach: Approach, depth: float, order: int = 0) -> None:
        self.chart, self.values, self.length = approach.chart, approach.balls(), order + 1
        # An exact logarithm makes s irrational, so that it meets no pole or zero by accident.
        self.s = acb(arb(-depth * math.log(2) * self.chart.direction).exp() * approach.side)
        self._is_lenient = approach.is_lenient
        self._powers: dict[Constant, acb] = {}

    def value(self, node: tree.Node, leaves: Sequence[acb] = (), x: acb | None = None) -> acb:
        """Return a tree here, with `leaves[k]` for Unknown(k). Roots and logarithms take their principal values."""
        place, columns = [self._x[0] if x is None else x], [[leaf] for leaf in leaves]
        return acb(evaluate(node, place, columns, self.values, self._is_lenient)[0])

    def oscillates(self, term: RawTerm) -> bool:
        return not self._ball(term.exponent).imag.contains(0)

    def _ball(self, constant: Constant) -> acb:
        return enclose(constant, self.values)

    @cached_property
    def _x(self) -> acb_series:
        for position in self.chart.positions:
            x = self._series_of(position)
            if x[0].is_finite() and self.value(self.chart.definition, x=x[0]).overlaps(self.s):
                return x
        raise UnsupportedError("no point was found at which the local variable has the value to be tested")

    def _series_of(self, node: tree.Node) -> acb_series:
        def leaf(node: tree.Node) -> acb_series:
            if isinstance(node, tree.Value):
                return acb_series([self._ball(node.constant)])
            return acb_series([self.s / math.factorial(k) for k in range(self.length)])

        def raised(base: acb_series, exponent: Constant) -> acb_series:
            return base ** self._ball(exponent)

        with series_length(self.length):
            return tree.fold(node, leaf, raised, lambda function, argument: getattr(argument, function)())

    def _power(self, exponent: Constant) -> acb:
        if exponent not in self._powers:
            self._powers[exponent] = self.s ** self._ball(exponent)
        return self._powers[exponent]

    def _sum(self, terms: Sequence[RawTerm], tilt: float = 0) -> acb_series:
        moments: dict[int, list[acb]] = {}  # for each power of the logarithm, the sums of c s^r r^k
        power, last = acb(1), Constant(0)
        for exponent, log, coefficient in terms:
            power, last = power * self._power(exponent - last), exponent
            sums, term = moments.setdefault(log, [acb(0)] * self.length), self._ball(coefficient) * power
            sums[0] += term
            rate = self._ball(exponent) + tilt if self.length > 1 else 0
            for k in range(1, self.length):
                term *= rate
                sums[k] += term
        total = acb_series([])
        for log, sums in moments.items():
            part = acb_series([value / math.factorial(k) for k, value in enumerate(sums)])
            total += part * acb_series([self.s.log(), 1]) ** log if log else part
        return total

    def jet(
        self, exponential: Sequence[RawTerm], terms: Sequence[RawTerm], tilt: float = 0, is_scaled: bool = False
    ) -> Jet:
        """Return exp(`exponential`) times the sum of `terms`. `tilt` is added to each exponent in the derivatives.

        If it `is_scaled`, all are divided by the value of the exponential here.
        """
        with series_length(self.length):
            function = self._sum(terms, tilt)
            if exponential:
                exponent = self._sum(exponential)
                function *= (acb_series([0, *exponent.coeffs()[1:]]) if is_scaled else exponent).exp()
            found = [function[0]]
            for _ in range(1, self.length):
                function = function.derivative() / self._x.derivative()
                found.append(function[0])
        return found
