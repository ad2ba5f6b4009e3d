"""The value of a tree at dense rational series."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from operator import add, methodcaller

from gmpy2 import mpq

from tfsym.algebra import functions, taylor
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.table.functions import BASIC
from tfsym.equation import tree
from tfsym.equation.tree import Call, Node, Power, Product
from tfsym.series.dense import Dense, NotRational, TooShort, ratio
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.network import Network
from tfsym.series.special import local_form, place_of
from tfsym.series.streams import least

_QUOTIENTS = {("sin", "cos"): "tan", ("sinh", "cosh"): "tanh"}
_ATTEMPTS = 5
W = Dense.of([(mpq(1), ONE)])


def constant(value: Constant) -> Dense:
    return Dense.of([(mpq(0), value)] if value else [])


def value(node: Node, x: Dense, derivatives: Sequence[Dense], depth: Exponent) -> Dense:
    """Return a tree's series. Each function is taken to `depth` orders past its first term."""

    def leaf(node: tree.Value | tree.Variable | tree.Unknown) -> Dense:
        if isinstance(node, tree.Value):
            return constant(node.constant)
        return derivatives[node.order] if isinstance(node, tree.Unknown) else x

    return tree.fold(
        _with_tangents(node),
        leaf,
        lambda base, exponent: base.power(exponent, depth),
        lambda function, argument, *indices: _apply(function, argument, indices, depth),
        lambda terms: reduce(add, sorted(terms, key=lambda term: term.body.length())),
    )


def series_up_to(node: Node, position: Node, first: Exponent, goal: Exponent) -> Dense:
    """Return the series of a formula, which opens no earlier than `first`, below the exponent `goal`."""
    depth = goal - first
    for _ in range(_ATTEMPTS):
        found = value(node, value(position, W, (), depth), (), depth)
        if found.error is None or found.error >= goal:
            return found.cut(goal)
        depth += goal - found.error
    raise TooShort


def _with_tangents(node: Node) -> Node:
    """Find the quotients that FLINT takes in one step."""
    if not node.children:
        return node
    parts = list(map(_with_tangents, node.children))
    for (above, below), name in _QUOTIENTS.items() if isinstance(node, Product) else ():
        for at, part in enumerate(parts):
            if not isinstance(part, Call) or part.function != above:
                continue
            if (divisor := Power(Call(below, part.argument), -ONE)) in parts:
                parts[at], parts[parts.index(divisor)] = Call(name, part.argument), tree.number(1)
    return node if tuple(parts) == node.children else tree.with_children(node, tuple(parts))


def _apply(function: str, argument: Dense, indices: Sequence[Constant], depth: Exponent) -> Dense:
    is_empty = argument.body.is_zero()
    if is_empty and (function == "log" or (argument.error is not None and argument.error <= 0)):
        raise TooShort
    place = place_of(None if is_empty else (argument.valuation, argument.scale * argument.body[0]))
    is_basic = function in BASIC or function in _QUOTIENTS.values()
    if not is_basic and (form := local_form(function, tree.Variable(), place, indices)) is not None:
        return value(form, argument, (), depth)
    if isinstance(place, str) or (function == "log" and not place):
        raise NotRational
    tail = argument + constant(-place)
    if not is_basic:
        return _from_table(function, place, tail, indices, depth)
    if function == "log":
        return argument.times(1 / place).mapped(methodcaller("log"), depth) + constant(functions.log(place))
    if function == "exp" or not place:
        return tail.mapped(methodcaller(function), depth).times(functions.exp(place))
    suffix = "h" if function.endswith("h") else ""
    if function.startswith("tan"):
        sine, cosine = (_apply(name + suffix, argument, (), depth) for name in ("sin", "cos"))
        return sine * cosine.power(-ONE, depth)
    slope = tree.constant_value(tree.slope_of(function, tree.Variable()), place)
    parts = (("cos", functions.apply(function, place)), ("sin", slope))
    return reduce(add, (tail.mapped(methodcaller(name + suffix), depth).times(weight) for name, weight in parts))


def _from_table(function: str, place: Constant, tail: Dense, indices: Sequence[Constant], depth: Exponent) -> Dense:
    first = constant(functions.apply(function, place, *indices)) if function[0] != "_" else None
    if tail.body.is_zero():
        raise TooShort
    error, source = least([tail.error, tail.valuation + depth]), taylor.coefficients(function, place, indices)
    if source is None:
        slope = tree.slope_of(function, tree.Variable(), *indices)
        if first and all(part.function in BASIC for part in slope.walk() if isinstance(part, Call)):
            rate = value(slope, tail + constant(place), (), depth) * tail.theta()
            terms = [(exponent, part / constant_of(exponent)) for exponent, part in rate.terms()]
            return first + Dense.of(terms, rate.error)
    count = int(error / tail.valuation) + 1
    if source is None:
        stream = Network(tree.Variable()).compile(Call(function, tree.Variable() + place, tuple(indices)))
        stream.extend(mpq(count))
        source = (stream.coefficients.get(mpq(k), ZERO) for k in range(count))
    weights = _checked(source, count)
    if not tail.step:
        lead = tail.scale * tail.body[0]
        return Dense.of([(tail.valuation * k, weight * lead ** int(k)) for k, weight in weights], error)
    outer = Dense.of(weights)
    body = outer.on_grid(mpq(0), mpq(1), outer.scale)
    return tail.mapped(lambda series: type(series)(body, prec=series.prec)(series), depth).times(outer.scale)


def _checked(source: Iterator[Constant], count: int) -> list[tuple[Exponent, Constant]]:
    """Take the coefficients, but stop at the first that leaves the rationals."""
    weights: list[tuple[Exponent, Constant]] = []
    for k, weight in enumerate(islice(source, count)):
        if weight:
            weights.append((mpq(k), weight))
            ratio(weight, weights[0][1])
    return weights
