"""The series of an expression, from those of the variable and the functions in it."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, reduce
from itertools import accumulate
from typing import Any

from flint import acb, arb, ctx

from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.derived import transseries as ts
from tfsym.bvp.derived.exact import special_series
from tfsym.bvp.derived.transseries import NoSeries, Sector, Series, Term, plain, term
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Point
from tfsym.errors import TfsymError
from tfsym.ivp.program import Program
from tfsym.ivp.taylor import coefficients

_BY_EXPONENTIALS = {  # the rate, and the weights of exp(rate z) and exp(-rate z)
    "sin": (1j, -0.5j, 0.5j),
    "cos": (1j, 0.5, 0.5),
    "sinh": (1, 0.5, -0.5),
    "cosh": (1, 0.5, 0.5),
}


class NotReal(NoSeries):
    """A root or a logarithm has a negative argument."""


def constant(value: Any) -> Series:
    return plain(term(value))


def _ball(number: complex) -> Any:
    return acb(number) if number.imag else arb(number.real)


def _split(series: Series) -> tuple[list[Term], Series]:
    """Return the terms that do not vanish, which must be free of exponentials, and the rest. Noise does not grow."""
    large, small = list[Term](), list[Sector]()
    for exponential, terms, order in series:
        growth = ts.growth_of(exponential)
        if order < math.inf and (growth or -order) >= 0:
            raise NoSeries("too few terms of its series are known")
        kept = [part for part in terms if ts.trend(growth, part) >= 0]
        told = [part for part in kept if not ts.is_noise(part.coefficient)]
        if exponential and told:
            raise NoSeries("it holds a function of an oscillation or of a growing exponential")
        large += [] if exponential else [part for part in kept if part in told or not ts.trend(0, part)]
        small.append(Sector(exponential, [part for part in terms if ts.trend(growth, part) < 0], order))
    return large, ts.gathered(small)


def _is_constant(part: Term) -> bool:
    return not part.log and ts.is_noise(part.power)


@cache
def _program(function: str, indices: tuple[Constant, ...]) -> Program:
    """Of w' = f(z), whose Taylor coefficients give those of f."""
    return Program([tree.Call(function, tree.Variable(), indices)], 1).with_slopes()


@dataclass
class Composition:
    """Arithmetic to `count` powers. Its results hold only where each series in `small` is well under 1."""

    count: int
    values: Mapping[str, arb]
    small: list[Series] = field(default_factory=list)

    def of(self, node: tree.Node, leaf: Callable[[tree.Node], Series]) -> Series:
        def series(part: tree.Node) -> Series:
            found = constant(ball_of(part.constant, self.values)) if isinstance(part, tree.Value) else leaf(part)
            return ts.gathered(found, self.count)

        return tree.fold(node, series, self.power, self.call, self.sum, lambda parts: reduce(self.product, parts))

    def sum(self, parts: Iterable[Series]) -> Series:
        return ts.gathered((sector for part in parts for sector in part), self.count)

    def _short_sum(self, a: Series, b: Series) -> Series:
        return ts.shortened(self.sum([a, b]), self.count)

    def product(self, a: Series, b: Series) -> Series:
        return ts.product(a, b, self.count)

    def _composed(self, weights: list[Any], t: Series) -> Series:
        """Return the sum of weights[k] t^k, for a t that vanishes."""
        first = ts.dominant(t)
        if not first.growth and first.parts and ts.is_noise(first.parts[0].terms[0].power):
            raise NoSeries("its series goes in powers of 1/log")
        self.small.append(t)
        total, power = constant(weights[0]), t
        for weight in weights[1:-1]:
            total = self._short_sum(total, ts.times(power, weight))
            power = self.product(power, t)
            if _orders(self._short_sum(total, _bound(power))) == _orders(total):
                break  # all that follows is inside its O terms
        return self._short_sum(total, _bound(power))

    def factored(self, series: Series) -> tuple[Sector, Series]:
        """Return the leading term m, and the t that makes the series m (1 + t)."""
        parts = ts.dominant(series).parts
        if len(parts) != 1:
            raise NoSeries("a sign in it keeps changing" if parts else "too few terms of its series are known")
        exponential, [(rank, power, log, coefficient)], _ = parts[0]
        inverse = Sector(tuple(ts.scaled(exponential, -1)), [Term(-rank, -power, -log, 1 / coefficient)])
        return parts[0], _split(self.product(series, [inverse]))[1]

    def sign(self, series: Series) -> int:
        if not series:
            return 0
        leading, t = self.factored(series)
        self.small.append(t)
        return ts.sign_of(leading.terms[0].coefficient)

    def power(self, series: Series, exponent: Constant) -> Series:
        rational = exponent.rational
        whole = int(rational.p) if rational is not None and rational.q == 1 else None
        if whole is not None and whole > 0:
            half = self.power(self.product(series, series), Constant(whole // 2)) if whole > 1 else None
            return series if half is None else self.product(half, series) if whole % 2 else half
        return self._raised(series, ball_of(exponent, self.values), whole)

    def _raised(self, series: Series, a: Any, whole: int | None = None) -> Series:
        if not series and a > 0:
            return []
        (exponential, [(_, power, log, coefficient)], _), t = self.factored(series)
        if (logs := (a * log).unique_fmpz() if log else 0) is None or not (a * log).is_exact():
            raise NoSeries("it holds a fractional power of a logarithm")
        if whole is None and coefficient.real < 0:
            raise NotReal("it is not real")
        size = coefficient.real**a if whole is None else coefficient**whole
        leading = Sector(tuple(ts.scaled(exponential, a)), [term(size, power * a, int(logs))])
        binomials = list(accumulate(range(self.count + 1), lambda c, k: c * (a - k) / (k + 1), initial=arb(1)))
        return self.product([leading], self._composed(binomials, t))

    def exp(self, series: Series) -> Series:
        large, t = _split(series)
        size, power, exponential = arb(1), arb(0), []
        for part in large:
            if _is_constant(part):
                size = part.coefficient.exp()
            elif ts.is_noise(part.power) and part.log == 1:
                power = -part.coefficient
            elif ts.sign_of(part.power):
                exponential.append(part)
            else:
                raise NoSeries("it holds the exponential of a function of a logarithm")
        if exponential[1:]:  # it may still have a peak ahead
            self.small.append(self.factored(plain(*ts.slope_of(exponential)))[1])
        weights = [1 / arb.fac_ui(k) for k in range(self.count + 2)]
        return self.product([Sector(tuple(exponential), [term(size, power)])], self._composed(weights, t))

    def log(self, series: Series) -> Series:
        (exponential, [(_, power, log, coefficient)], _), t = self.factored(series)
        if coefficient.real < 0:
            raise NotReal("it is not real")
        if log:
            raise NoSeries("it holds the logarithm of a logarithm")
        weights = [coefficient.real.log(), *(arb((-1) ** k) / (k + 1) for k in range(self.count + 1))]
        return self.sum([plain(*exponential, term(-power, 0, 1)), self._composed(weights, t)])

    def call(self, function: str, series: Series, *indices: Constant) -> Series:
        if function in ("exp", "log"):
            return self.exp(series) if function == "exp" else self.log(series)
        if function == "Abs" and not ts.dominant(series).parts:  # noise and O terms have no sign
            return series
        if function in ("Abs", "sign"):
            return self.product(constant(arb(self.sign(series))), series if function == "Abs" else constant(arb(1)))
        if function in _BY_EXPONENTIALS and not all(map(_is_constant, _split(series)[0])):
            rate, *weights = map(_ball, _BY_EXPONENTIALS[function])
            return self.sum(ts.times(self.exp(ts.times(series, rate * way)), w) for way, w in zip((1, -1), weights))
        growth, _, parts = ts.dominant(series)
        if parts and ts.trend(growth, parts[0].terms[0]) > 0:
            way = self.sign(series)
            return self._special(
                function, indices, "oo" if way > 0 else "-oo", 1, self.power(ts.times(series, way), -ONE)
            )
        large, t = _split(series)
        point = large[0].coefficient.real if large else arb(0)
        nearest = (point.mid() + 0.5).floor().unique_fmpz()
        if function not in _BY_EXPONENTIALS and t and nearest is not None and ts.is_noise(point - nearest):
            with suppress(NoSeries):  # the table's functions are singular only at whole numbers
                way = self.sign(t)
                return self._special(function, indices, Constant(nearest), way, ts.times(t, way))
        return self._composed(self._taylor(function, point, indices), t)

    def _special(self, function: str, indices: tuple[Constant, ...], point: Point, way: int, w: Series) -> Series:
        """Return a function's exact series at a point, with a series that is positive and vanishes for its variable."""
        logarithm = cache(lambda: ts.times(self.log(w), -1))

        def summed(terms: Iterable[Term]) -> Series:
            parts = (
                [constant(c), self._raised(w, power), *(logarithm() for _ in range(log))] for _, power, log, c in terms
            )
            return self.sum(reduce(self.product, factors) for factors in parts)

        found = []
        self.small.append(w)
        for exponential, terms, order in special_series(function, indices, point, way, self.count):
            if order == -math.inf:
                raise NoSeries(f"the series of {function} is in powers of an exponential")
            rest = _bound(self._raised(w, arb(order))) if order < math.inf else []
            found.append(self.product(self.exp(summed(exponential)), self.sum([summed(terms), rest])))
        return self.sum(found)

    def _taylor(self, function: str, point: arb, indices: tuple[Constant, ...]) -> list[arb]:
        try:
            program = _program(function, indices)
            row = coefficients(program, point.mid(), [arb(0)], 1, self.count + 4, ctx.prec)[0]
        except (TfsymError, ZeroDivisionError):
            raise NoSeries(f"{function} has no Taylor series there") from None
        found = [value * k for k, value in enumerate(row)][1:]
        return [
            value + arb(0, abs(after) * (k + 1) * point.rad()) for k, (value, after) in enumerate(zip(found, found[1:]))
        ]


def _bound(series: Series) -> Series:
    """Return the O terms of the size of a series."""
    return [Sector(sector.exponential, [], sector.lowest) for sector in series]


def _orders(series: Series) -> list[float]:
    return [sector.order for sector in series]
