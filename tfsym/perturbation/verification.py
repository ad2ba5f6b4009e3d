"""Puts series, as they are shown, into their equation and conditions. It uses none of the algebra that made them.

The residual is computed in balls, with derivatives by finite differences, at two tiny values of the small quantity. It
is compared with the change that an error of the size of the O term would make. That ratio must not grow.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import product

from flint import acb, arb, fmpq

from tfsym.algebra.constant import ONE
from tfsym.algebra.values import enclose
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.perturbation.evaluation import Balls, Sums
from tfsym.perturbation.formulas import Claim, Formulas, Place, Series
from tfsym.perturbation.setting import Parameter

_STEP_BITS = 48  # of the first value of delta; the second is its square
_STEP_BITS_IF_LONG = 24
_LONG = 16  # orders
_FINER = (1, 4, 16)  # large numbers in a problem put its asymptotic range further down, but a wrong term fails in all
_MORE_BITS = (1, 3, 9)  # factors of the precision, for terms that cancel
_APPROACHES = (0, 1, 4)  # to an end that may be singular: the distance is this power of the accuracy
_SPARE_ORDERS = 3  # past the O term, to which residuals are resolved

Test = Callable[["_Probe"], tuple[acb, arb]]  # gives a residual, and the size that it may have


class _Probe:
    """A claim at one value of the small quantity, and one precision."""

    def __init__(self, claim: Claim, small: Parameter, sample: Mapping[str, fmpq], bits: int, accuracy: int) -> None:
        self.claim, self.bits, self.accuracy, self.x = claim, bits, accuracy, claim.equation.independent
        values = {name: arb(value) for name, value in sample.items()}
        self.sums = Sums(small, claim.definitions, values | {small.name: arb(2) ** small.signed(fmpq(-bits))})
        self.slow = {name: acb(k + 2).sqrt() / 2 for k, (name, _) in enumerate(claim.rates)}
        self.slow |= {name: self.sums.total(series, self.sums.values) for name, series in claim.starts}
        self._known: dict[tuple[object, ...], list[acb]] = {}

    def power(self, exponent: fmpq | None) -> arb:
        return arb(2) ** (-self.accuracy if exponent is None else -self.bits * exponent)

    def jet(self, state: Balls, step: arb, order: int) -> list[acb]:
        """Return a derivative of each function, by central differences along the flow of the slow variables."""
        key = order, *((ball.real.mid().man_exp(), step.mid().man_exp()) for ball in state.values())
        if key not in self._known:
            values = self.sums.at(state) if self.slow or not order else {}
            if order:
                flow = {self.x: acb(1)} | {name: self.sums.total(rate, values) for name, rate in self.claim.rates}
                ahead, behind = (
                    self.jet({name: state[name] + rate * step * half for name, rate in flow.items()}, step, order - 1)
                    for half in (0.5, -0.5)
                )
                self._known[key] = [(a - b) / step for a, b in zip(ahead, behind)]
            else:
                self._known[key] = [self.sums.total(series, values) for series in self.claim.functions]
        return self._known[key]

    def _response(self, node: Node, x: acb, jets: Sequence[acb], errors: Sequence[arb]) -> tuple[acb, arb]:
        def value(entries: Sequence[acb], moved: Balls) -> acb:
            return acb(evaluate(node, [x], [[entry] for entry in entries], {**self.sums.values, **moved}, True)[0])

        residual, names = value(jets, {}), tree.parameters_of(node)
        others = [value([*jets[:k], jets[k] + error, *jets[k + 1 :]], {}) for k, error in enumerate(errors)]
        for name, series in self.claim.definitions:
            if name in names and series.remainder is not None:
                others.append(value(jets, {name: self.sums.values[name] + self.power(series.remainder)}))
        return residual, sum((abs(other - residual) for other in others), arb(0))

    def _error(self, function: int, order: int, width: fmpq) -> arb:
        return self.power(self.claim.functions[function].remainder) / self.power(width * order)

    def row(self, row: Node, place: Place) -> tuple[acb, arb]:
        x, leaves = enclose(place.x, self.sums.values), list(leaves_of(row))
        state, step = {self.x: x, **self.slow}, self.power(place.width) * arb(2) ** -(self.accuracy // 2)
        jets = [self.jet(state, step, leaf.order)[leaf.index] for leaf in leaves]
        errors = [self._error(leaf.index, leaf.order, place.width) for leaf in leaves]
        if self.claim.is_exponential:
            values = self.sums.at(state)
            size = max(
                abs(enclose(shape, values)).mid()
                for f in self.claim.functions
                for shape in self.sums.weights(f, values) or [ONE]
            )
            errors = [error * size * self.power(self.claim.gain) for error in errors]
        numbered: dict[Node, Node] = {leaf: Unknown(k) for k, leaf in enumerate(leaves)}
        return self._response(tree.rewrite(row, leaves=numbered), x, jets, errors)

    def _value(self, place: PointValue, approach: int) -> tuple[acb, acb]:
        """Return a point at or near that of a condition, and the derivative there."""
        distance, step = arb(2) ** (-self.accuracy * approach), arb(2) ** -(self.accuracy // 2) * self.power(self.width)
        if is_finite(place.point):
            x = enclose(place.point, self.sums.values)
            left, right = (enclose(end, self.sums.values) if is_finite(end) else None for end in self.claim.interval)
            side = -1 if right is not None and (left is None or abs(x - right) < abs(x - left)) else 1
            x, step = x + side * distance * bool(approach), step * distance
        else:
            x = acb(1 if place.point == "oo" else -1) / distance * (1 if approach else arb(2) ** self.accuracy)
        return x, self.jet({self.x: x, **self.slow}, step, place.order)[place.function]

    @property
    def width(self) -> fmpq:
        return max((place.width for place in self.claim.places), default=fmpq(0))

    def condition(self, condition: Condition, approach: int) -> tuple[acb, arb]:
        points, jets = zip(*(self._value(place, approach) for place in condition.arguments))
        errors = [self._error(place.function, place.order, self.width) for place in condition.arguments]
        if condition.is_asymptotic:
            errors = [error * abs(jet) for error, jet in zip(errors, jets)]
        return self._response(condition.node, points[0], jets, errors)

    def constant(self, place: PointValue, series: Series, approach: int) -> tuple[acb, arb]:
        residual = self._value(place, approach)[1] - self.sums.total(series, self.sums.values)
        return residual, self.power(series.remainder) + self._error(place.function, place.order, self.width)


class _Check:
    def __init__(self, claim: Claim, small: Parameter, sample: Mapping[str, fmpq]) -> None:
        self.claim, self.small, self.sample = claim, small, sample
        every = [*claim.functions, *(series for _, series in (*claim.definitions, *claim.rates))]
        exponents = [e for series in every for e in (series.remainder, *dict(series.orders)) if e is not None]
        self.index = math.lcm(*(int(exponent.q) for exponent in exponents))
        self.top = max((leaf.order for row in claim.equation.residuals for leaf in leaves_of(row)), default=1)
        widest = max((place.width for place in claim.places), default=0)
        self.span = (
            int((max([fmpq(0), *exponents]) - min([fmpq(0), *exponents]) + widest * self.top) * self.index)
            + _SPARE_ORDERS
        )
        self._probes: dict[tuple[int, int], _Probe] = {}

    def _alternatives(self) -> Iterator[list[tuple[Test, int]]]:
        """Yield lists of tests, of which one must pass, each with its approach."""
        claim = self.claim
        for row, place in product(claim.equation.residuals, claim.places):
            yield [(partial(_Probe.row, row=row, place=place), 0)]
        for condition in claim.conditions:
            yield [(partial(_Probe.condition, condition=condition, approach=k), k) for k in _APPROACHES]
        for value, series in claim.values:
            yield [(partial(_Probe.constant, place=value, series=series, approach=k), k) for k in _APPROACHES]

    def _ratio(self, test: Test, approach: int, step: int) -> float:
        """Return log2 of a residual over its allowance, where delta is 2^-step; never less than is resolved."""
        accuracy, floor = step * self.span + 64, -step * (_SPARE_ORDERS - 1)
        for factor in _MORE_BITS:
            bits = factor * accuracy * (2 + self.top + 2 * approach * (self.top + 1)) // 2 + 64
            with working_precision(bits):
                if (step, bits) not in self._probes:
                    self._probes[step, bits] = _Probe(self.claim, self.small, self.sample, step * self.index, accuracy)
                residual, allowance = test(self._probes[step, bits])
                ratio = abs(residual) / allowance
                if ratio < arb(2) ** floor:
                    return floor
                if ratio.is_finite() and not ratio.contains(0):
                    return magnitude(ratio) if ratio < arb(2) ** bits else math.inf
                if not residual.is_finite() and not approach:
                    break
        return math.inf

    def _excess(self, test: Test, approach: int, step: int) -> float:
        """Return by how many orders of delta a residual falls faster than it must."""
        if (first := self._ratio(test, approach, step)) == math.inf:
            return -math.inf
        return (first - self._ratio(test, approach, 2 * step)) / step

    def excess(self) -> Fraction:
        """Return the least power by which a residual is smaller than it must be. It is negative if the claim fails."""
        found = []
        for tests in self._alternatives():
            best = -math.inf
            for finer, (test, approach) in product(_FINER, tests):
                step = finer * (_STEP_BITS_IF_LONG if self.span > _LONG else _STEP_BITS)
                if (best := max(best, self._excess(test, approach, step))) > -0.5:
                    break
            found.append(round(max(best, -self.span)))
            if found[-1] < 0:
                break
        return Fraction(min(found, default=0), self.index)


def excess(formulas: Formulas, small: Parameter) -> Fraction:
    return min(_Check(claim, small, dict(formulas.sample)).excess() for claim in formulas.claims)
