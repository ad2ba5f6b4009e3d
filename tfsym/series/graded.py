"""Sums of exponentials times series, over any arithmetic of series.

An exponential is a tuple of terms in w that grow. A term at the exponent 0 is a tag, which counts the modes that a
product holds. An ODE's sums are cut by that count; a formula's carry the largest exponential that was left out.
"""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key, reduce
from math import factorial
from typing import Any, NamedTuple, Protocol

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.table.functions import BASIC
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.tree import Node, Variable
from tfsym.errors import UnsupportedError
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import constant_of
from tfsym.series.special import generic_value, local_form, place_of
from tfsym.series.streams import LOG_NAME, Term, log_derivative

Exponential = tuple[Term, ...]


def combined(*parts: Exponential, weights: Sequence[Any] = ()) -> Exponential:
    sums: dict[Any, Constant] = {}
    for part, weight in zip(parts, weights or [1] * len(parts)):
        for exponent, value in part:
            sums[exponent] = sums.get(exponent, ZERO) + value * weight
    return tuple(sorted(((e, value) for e, value in sums.items() if not vanishes(value)), key=lambda term: term[0]))


def tagged(exponential: Exponential) -> Exponential:
    return (*exponential, (mpq(0), ONE))


def untagged(exponential: Exponential) -> Exponential:
    return tuple(term for term in exponential if term[0] != 0)


def degree(exponential: Exponential) -> int:
    return int(exponential[-1][1].numerator) if exponential and exponential[-1][0] == 0 else 0


def rate(exponential: Exponential) -> list[Term]:
    """Return w times its derivative by w."""
    return [(e, value * constant_of(e) + log_derivative(value)) for e, value in untagged(exponential)]


def growth(exponential: Exponential, assumptions: Assumptions | None = None) -> int:
    """Return 1 if it grows, -1 if it decays, and 0 if it only oscillates. Parameters count as positive."""
    for _, value in untagged(exponential):
        if not (ball := generic_value(value)).real.contains(0):
            sign = 1 if ball.real > 0 else -1
            if assumptions and ball.imag.contains(0) and LOG_NAME not in value.parameters:
                assumptions.positive(value * sign)
            return sign
    return 0


class Arithmetic(Protocol):
    assumptions: Assumptions

    def finite(self, terms: Sequence[Term]) -> Any: ...
    def total(self, parts: Sequence[Any]) -> Any: ...
    def product(self, left: Any, right: Any) -> Any: ...
    def compile(self, node: Node, variable: Any) -> Any: ...
    def opening(self, series: Any) -> list[Term]:
        """Return the terms that do not tend to zero."""

    def is_zero(self, series: Any) -> bool: ...


class Graded(NamedTuple):
    parts: dict[Exponential, Any]
    error: Exponential | None = None


class Algebra:
    """Functions are expanded to the power `depth` of what is exponentially small in their argument."""

    def __init__(self, series: Arithmetic, depth: int) -> None:
        self.series, self.depth = series, depth

    def constant(self, value: Constant) -> Graded:
        return Graded({(): self.series.finite([(mpq(0), value)])} if value else {})

    def value(self, node: Node, x: Graded, derivatives: Sequence[Graded] = ()) -> Graded:
        def leaf(node: tree.Value | Variable | tree.Unknown) -> Graded:
            if isinstance(node, tree.Value):
                return self.constant(node.constant)
            return derivatives[node.order] if isinstance(node, tree.Unknown) else x

        return tree.fold(node, leaf, self.power, self.apply, self.total, lambda parts: reduce(self.product, parts))

    def compare(self, first: Exponential, second: Exponential) -> int:
        return growth(combined(first, second, weights=(1, -1)), self.series.assumptions)

    def largest(self, exponentials: Iterable[Exponential | None]) -> Exponential | None:
        return max((each for each in exponentials if each is not None), key=cmp_to_key(self.compare), default=None)

    def _gathered(self, pairs: Iterable[tuple[Exponential, Any]], error: Exponential | None) -> Graded:
        groups: dict[Exponential, list[Any]] = {}
        for exponential, part in pairs:
            if error is None or self.compare(exponential, error) > 0:
                groups.setdefault(exponential, []).append(part)
        return Graded(
            {key: parts[0] if len(parts) == 1 else self.series.total(parts) for key, parts in groups.items()}, error
        )

    def total(self, terms: Sequence[Graded]) -> Graded:
        return self._gathered(
            (pair for term in terms for pair in term.parts.items()), self.largest(t.error for t in terms)
        )

    def product(self, left: Graded, right: Graded) -> Graded:
        errors = (
            combined(one.error, key)
            for one, other in ((left, right), (right, left))
            for key in [*other.parts, other.error]
            if one.error is not None and key is not None
        )
        pairs = (
            (combined(first, second), self.series.product(a, b))
            for first, a in left.parts.items()
            for second, b in right.parts.items()
            if degree(first) + degree(second) <= self.depth
        )
        return self._gathered(pairs, self.largest(errors))

    def _taylor(self, function: Node, argument: Graded) -> Graded:
        """Expand a function of one variable about the part of its argument that has no exponential."""
        small = Graded({key: part for key, part in argument.parts.items() if key}, argument.error)
        untold = [key for key in [*small.parts, small.error] if key is not None and not degree(key)]
        if any(growth(key, self.series.assumptions) >= 0 for key in untold):
            raise UnsupportedError("a function's argument grows exponentially or oscillates, so it has no such series")
        base, power = argument.parts.get(()) or self.series.finite([]), self.constant(ONE)
        terms = []
        for k in range(self.depth + 1 if small.parts or untold else 1):
            if k:
                function, power = tree.derivative(function), self.product(power, small)
            terms.append(self.product(Graded({(): self.series.compile(function / factorial(k), base)}), power))
        largest = self.largest(untold)
        return self.total([*terms, Graded({}, largest and combined(largest, weights=[self.depth + 1]))])

    def _over_leading(self, value: Graded) -> tuple[Exponential, Graded]:
        if any(map(degree, value.parts)) or value.parts.keys() <= {()}:
            return (), value
        present = {key: part for key, part in value.parts.items() if not self.series.is_zero(part)}
        if (leading := self.largest(present)) is None:
            raise UnsupportedError("a divisor cancels in all the sectors that were kept; raise --sectors")
        inverse = Graded({combined(leading, weights=[-1]): self.series.finite([(mpq(0), ONE)])})
        return leading, self.product(Graded(present, value.error), inverse)

    def power(self, base: Graded, exponent: Constant) -> Graded:
        if (whole := functions.Rules.integer(exponent)) and whole > 0 and base.parts.keys() - {()}:
            half = base if whole <= 3 else self.power(base, Constant(whole // 2))
            return base if whole == 1 else reduce(self.product, [half, half, base][: 2 + whole % 2])
        leading, unit = self._over_leading(base)
        if whole is None and any(not generic_value(value).imag.contains(0) for _, value in leading):
            raise UnsupportedError("a root of an oscillating exponential has no such series")
        size = Graded({combined(leading, weights=[exponent]): self.series.finite([(mpq(0), ONE)])})
        return self.product(size, self._taylor(Variable() ** exponent, unit))

    def apply(self, function: str, argument: Graded, *indices: Constant) -> Graded:
        series, own = self.series, tree.Call(function, Variable(), indices)
        if function == "log":
            leading, unit = self._over_leading(argument)
            if any(not generic_value(value).imag.contains(0) for _, value in leading):
                raise UnsupportedError("the logarithm of an oscillating exponential has no such series")
            return self.total([self._taylor(own, unit), *([Graded({(): series.finite(leading)})] if leading else [])])
        opening = series.opening(argument.parts[()]) if () in argument.parts else []
        large = tuple(term for term in opening if term[0] != 0)
        if function not in BASIC:
            form = local_form(function, Variable(), place_of(opening[0] if opening else None), indices)
            return self._taylor(own, argument) if form is None else self.value(form, argument)
        if not large:
            return self._taylor(own, argument)
        rest = self.total([argument, Graded({(): series.finite(combined(large, weights=[-1]))})])
        turn = functions.IMAGINARY_UNIT if function in ("sin", "cos") else ONE
        weights = (
            [ONE] if function == "exp" else [ONE / 2] * 2 if "cos" in function else [1 / (2 * turn), -1 / (2 * turn)]
        )
        halves = []
        for speed, weight in zip((turn, -turn), weights):
            size = Graded({combined(large, weights=[speed]): series.finite([(mpq(0), weight)])})
            halves.append(self.product(size, self._taylor(tree.call("exp", Variable() * speed), rest)))
        return self.total(halves)
