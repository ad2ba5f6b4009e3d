"""One variable t in which the series at two points are both power series.

| Points | s, of which t is a power | The second point is at |
| --- | --- | --- |
| a and an infinity | the distance from a | t = oo |
| a and b, with whole powers at b | the distance from a | a finite t |
| a and b, with fractional powers or exponentials at both | (x - a)/(b - x) | t = oo |
| -oo and oo | x + sqrt(1 + x^2) | t = oo |
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq
from gmpy2 import mpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import power, substitute
from tfsym.algebra.values import real_sign
from tfsym.algebra.zero import vanishes
from tfsym.approximants.frame import Frame, Series, unused_name
from tfsym.approximants.local_series import LocalSeries, largest_step
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import InputError, UnsupportedError
from tfsym.local.terms import RawTerm
from tfsym.series.assumptions import Assumption
from tfsym.series.exponents import constant_of, exponent_of
from tfsym.series.network import Network
from tfsym.series.streams import Stream

_X = tree.Variable()
_LARGE = Constant(10**9)


class Far(NamedTuple):
    """f at the second point: h^lowest times a power series in h, which is t - `t`, or 1/t if `t` is None."""

    t: Constant | None
    lowest: int
    coefficients: tuple[Constant, ...]

    @property
    def pole(self) -> int:
        """The order of a pole there, if `t` is finite. So many zeros of Q go to place it."""
        return 0 if self.t is None else -self.lowest


class Both(NamedTuple):
    near: Series  # at t = 0
    far: Far
    points: tuple[Point, Point]  # in that order
    obstacles: tuple[str | None, str | None]  # why there are no more coefficients
    assumed: tuple[Assumption, ...]


def direction(start: Point, end: Point) -> int:
    """Return the sign of the way from a finite point to another. A name counts as a large positive number."""
    if not (is_finite(start) and is_finite(end)):
        return -1 if end == "-oo" else 1
    gap = end - start
    return real_sign(substitute(gap, {name: _LARGE ** (k + 1) for k, name in enumerate(sorted(gap.parameters))})) or 1


def _is_whole(series: LocalSeries) -> bool:
    exponents = (term.exponent.rational for term in (*series.terms, *series.exponential))
    is_linear = tree.derivative(series.chart.definition).is_constant
    return is_linear and all(exponent is not None and exponent.q == 1 for exponent in exponents)


def _is_meromorphic(series: LocalSeries) -> bool:
    return is_finite(series.chart.point) and _is_whole(series) and not series.exponential


def _ordered(first: LocalSeries, second: LocalSeries) -> tuple[LocalSeries, LocalSeries]:
    """Put first the point that must be t = 0."""
    a, b = first.chart.point, second.chart.point
    if a == b or (is_finite(a) and is_finite(b) and vanishes(a - b)):
        raise InputError(f"both series are at {first.point}; give two different points")
    if is_finite(a) and is_finite(b):
        is_swapped = _is_meromorphic(first) and not _is_meromorphic(second)
    else:
        is_swapped = is_finite(b) or (b == "-oo" and not is_finite(a))
    return (second, first) if is_swapped else (first, second)


def _variable(near: LocalSeries, far: LocalSeries, deflate: bool, a: Point, b: Point) -> tuple[tree.Node, tree.Node]:
    """Return s in terms of x, and x in terms of s, with `a` and `b` written for the two points."""
    if not is_finite(a):
        return _X + (_X**2 + 1) ** fmpq(1, 2), (_X - _X**-1) / 2
    if is_finite(b) and not _is_meromorphic(far):
        return (_X - a) / (-_X + b), (_X * b + a) / (_X + 1)
    is_leftward = direction(near.chart.point, far.chart.point) < 0
    has_pole = (near.terms[0].exponent.rational or 0) < 0
    way = -1 if is_leftward and (deflate or has_pole or not (_is_whole(near) and _is_whole(far))) else 1
    return (_X - a) * way, _X * way + a


def _sum(terms: Sequence[RawTerm], variable: tree.Node) -> tree.Node:
    return tree.add(*(variable**exponent * value for exponent, _, value in terms))


class _Expansion:
    """A series, less the factors that are taken out, in a small variable w of which x is `position`."""

    def __init__(self, series: LocalSeries, position: tree.Node) -> None:
        self.series, self.network = series, Network(position)
        self.s = self.network.compile(series.chart.definition)
        leading = self.s.leading()
        if leading is None or (order := constant_of(leading[0]).rational) is None or "@" in str(leading[1]):
            raise UnsupportedError(f"the local variable at {series.chart.point} is no power of the distance from it")
        self.first = series.terms[0].exponent * order  # the exponent of w
        self.reach = None if series.reach is None else series.reach * abs(order)

    def growing_exponential(self, way: int) -> list[RawTerm]:
        """Return what makes its exponential singular, in s = w^way."""
        exponential = self.series.exponential
        if any(term.log or term.exponent.rational is None for term in exponential):
            raise UnsupportedError(
                "the exponential holds a logarithm or an irrational power, so it cannot be taken out"
            )
        terms = self.network.opening(self.network.compile(_sum(exponential, self.series.chart.definition)))
        return [RawTerm(constant_of(exponent) * way, 0, value) for exponent, value in terms if exponent < 0]

    def stream(self, taken: Sequence[RawTerm], s: tree.Node, exponent: Constant) -> Stream:
        """Return it over s^exponent exp(taken), where s is a tree in w."""
        network, series = self.network, self.series
        terms = [
            network.product(network.finite([(mpq(0), value)]), network.power(self.s, size))
            if size
            else network.finite([(mpq(0), value)])
            for size, _, value in series.terms
        ]
        w = network.finite([(mpq(1), ONE)])
        found = network.product(network.total(terms), network.compile(s**-exponent, w))
        if taken or series.exponential:
            own = network.compile(_sum(series.exponential, series.chart.definition))
            left = network.total([own, network.compile(-_sum(taken, s), w)])
            found = network.product(found, network.compile(tree.call("exp", _X), left))
        return found

    def terms(self, stream: Stream, first: fmpq, span: fmpq) -> dict[fmpq, Constant]:
        """Return the terms from w^first on, as far as `span` beyond it or as they are known."""
        end = first + (span if self.reach is None else min(span, self.reach))
        stream.extend(exponent_of(Constant(end)))
        found = {constant_of(exponent).numerator: value for exponent, value in stream.terms()}
        return {exponent: value for exponent, value in found.items() if exponent < end}

    def coefficients(self, stream: Stream, first: fmpq, start: fmpq, step: fmpq, count: int) -> tuple[Constant, ...]:
        """Return those of w^start, w^(start + step), ..."""
        found = self.terms(stream, first, count * step)
        known = count if self.reach is None else min(count, int(((first + self.reach - start) / step).ceil()))
        return tuple(found.get(start + k * step, ZERO) for k in range(known))

    def step(self, stream: Stream, first: fmpq, count: int) -> fmpq:
        """Return the largest step that fits about `count` terms; 0 if there is only one."""
        span = max(largest_step(self.series.offsets), fmpq(1))
        offsets = [exponent - first for exponent in self.terms(stream, first, count * span)]
        return largest_step(offsets) if offsets[1:] else fmpq(0)


def _usable(series: LocalSeries) -> LocalSeries:
    if not (usable := series.matchable()).terms:
        cause = "it opens with a logarithm" if series.terms else "it has no term"
        raise UnsupportedError(f"no power of x matches the series at {series.point}, since {cause}")
    return usable


def in_one_variable(first: LocalSeries, second: LocalSeries, frame: Frame, count: int, deflate: bool) -> Both:
    """Return up to `count` coefficients at each point. `frame` brings the names."""
    near, far = _ordered(_usable(first), _usable(second))
    points, end = (near.point, far.point), far.chart.point
    definition, position = _variable(near, far, deflate, near.chart.point, end)
    place = tree.constant_value(definition, end) if is_finite(end) and _is_meromorphic(far) else None
    inner = _Expansion(near, position)
    outer = None if place is not None else _Expansion(far, tree.rewrite(position, leaves={_X: _X**-1}))
    taken = (*inner.growing_exponential(1), *(outer.growing_exponential(-1) if outer else ()))
    exponent, zero = inner.first, fmpq(0)
    opening = inner.stream(taken, _X, exponent)
    step = inner.step(opening, zero, count)
    if outer:
        if (lowest := (outer.first + exponent).rational) is None:
            raise UnsupportedError(
                f"the leading powers at {points[0]} and {points[1]}, {exponent} and {-outer.first}, do not differ by "
                "a rational number, so the two series share no variable"
            )
        closing = outer.stream(taken, _X**-1, exponent)
        step = step.gcd(outer.step(closing, lowest, count)).gcd(lowest)
    step, start = step or fmpq(1), zero
    is_plain = is_finite(points[0]) and not deflate
    if is_plain and (whole := exponent.rational) is not None and whole >= 0 and whole.q == step.q == 1:
        exponent, step, start = ZERO, fmpq(1), -whole  # a power series is taken as it stands
    if outer:
        assert lowest is not None
        distant = Far(None, int((lowest + start) / step), outer.coefficients(closing, lowest, lowest, step, count))
    else:
        assert place is not None
        t = power(place, Constant(step))
        s = (_X + t) ** (1 / step)
        outer = _Expansion(far, tree.rewrite(position, leaves={_X: s}))
        lowest = outer.first.numerator
        found = outer.coefficients(outer.stream(taken, s, exponent), lowest, min(lowest, zero), fmpq(1), count)
        distant = Far(t, min(int(lowest), 0), found)
    coefficients = inner.coefficients(opening, zero, start, step, count)
    frame = replace(frame, definition=definition, position=position, exponent=exponent, step=step, exponential=taken)
    if (named := _variable(near, far, deflate, *points)[0]) != definition:
        frame = replace(frame, named_definition=named)
    series = _named(Series(coefficients, frame), distant)
    return Both(series, distant, points, (near.obstacle, far.obstacle), _assumed(near, far, step))


def _named(near: Series, far: Far) -> Series:
    """Return it with the parameters of the far point, and a name for s that is not in use."""
    names = frozenset().union(*(value.parameters for value in (*far.coefficients, far.t or ZERO)))
    frame = near.frame
    taken = near.parameters.union(names, [frame.independent, frame.name or ""])
    local = frame.independent if frame.definition == _X else unused_name("sw", taken)
    return near._replace(frame=replace(frame, local=local, far_parameters=names))


def _assumed(near: LocalSeries, far: LocalSeries, step: fmpq) -> tuple[Assumption, ...]:
    """Where roots are taken, a far point that holds a parameter is taken to lie on one side."""
    assumed, a, b = [*near.assumed, *far.assumed], near.chart.point, far.chart.point
    has_roots = step != 1 or not (_is_whole(near) and _is_meromorphic(far))
    if has_roots and is_finite(a) and is_finite(b) and (b - a).parameters:
        assumed.append(Assumption((b - a) * direction(a, b), ">"))
    return tuple(dict.fromkeys(assumed))
