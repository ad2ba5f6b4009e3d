"""The value of an expression at many points at once, in balls.

For one real point after another, as in Taylor steps, `ivp.program.Program` is faster (benchmarks/bench_steppers.py).
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import add, mul
from typing import Any

from flint import acb, arb, ctx

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import BASIC, ball_value
from tfsym.algebra.table.steps import BUMP, STEPS
from tfsym.algebra.values import enclose, index_value
from tfsym.equation import tree
from tfsym.equation.tree import Node, Product, Sum, Unknown, Value
from tfsym.errors import UnsupportedError
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import working_precision
from tfsym.numerics.spans import Span

_LOST_BITS = 24  # callers have guard bits for so many
_EXTRA_BITS = (128, 1024, 8192)  # as for deciding a sign


def _enclosed(constant: Constant, values: Mapping[str, arb | acb] | None = None) -> acb:
    """A number that loses its digits, as sin(10^400) does, is computed again with more bits."""
    ball, bits = enclose(constant, values), ctx.prec
    for extra in _EXTRA_BITS if constant.ring and not constant.parameters else ():
        if ball.rel_accuracy_bits() >= bits - _LOST_BITS:
            break
        with working_precision(bits + extra):
            ball = enclose(constant)
    return ball


def ball_of(constant: Constant, values: Mapping[str, arb | acb] | None = None) -> Any:
    """Return a constant as a real ball, if it is real."""
    ball = _enclosed(constant, values)
    return ball.real if ball.imag.contains(0) else ball


def real_ball(constant: Constant) -> arb:
    """Return a ball around a real constant at the working precision."""
    if constant.rational is not None:
        return arb(constant.rational)
    ball = _enclosed(constant)
    if not ball.imag.contains(0):
        raise UnsupportedError(f"numerical solutions are real, but the constant {constant} is not")
    return ball.real


def _integer_power(column: Column, exponent: int) -> Column:
    # Arb's own power is undefined on a ball around zero.
    if exponent < 0:
        return [1 / value for value in _integer_power(column, -exponent)]
    if exponent == 1:
        return column
    squares = _integer_power(list(map(mul, column, column)), exponent // 2)
    return list(map(mul, squares, column)) if exponent % 2 else squares


def _combined(operation: Callable[[Any, Any], Any], columns: list[Column]) -> Column:
    return reduce(lambda total, column: list(map(operation, total, column)), columns)


def on_axis(ball: acb) -> acb:
    """Drop a real or imaginary part that cannot be told from zero, so that the ball lies on a cut and not across it."""
    if not ball.is_finite() or ball.contains(0):
        return ball
    return acb(*(0 if part.contains(0) else part for part in (ball.real, ball.imag)))


def evaluate(
    node: Node, x: Column, derivatives: Sequence[Column], values: Mapping[str, arb | acb], keeps_to_axes: bool = False
) -> Column:
    """Return a tree at the points `x`, where `derivatives[k]` holds the unknown function's derivative of order k.

    If it `keeps_to_axes`, each complex base and argument goes through `on_axis`; the result is then no enclosure.
    """
    is_complex = any(isinstance(point, acb) for point in x[:1])

    def leaf(node: Node) -> Column:
        if isinstance(node, Value):
            return [enclose(node.constant, values) if is_complex else ball_of(node.constant, values)] * len(x)
        return derivatives[node.order] if isinstance(node, Unknown) else x

    def raised(column: Column, exponent: Constant) -> Column:
        if exponent.rational is not None and exponent.rational.q == 1:
            return _integer_power(column, int(exponent.rational.p))
        power = ball_of(exponent, values)
        return [value**power for value in (map(on_axis, column) if keeps_to_axes else column)]

    def applied(function: str, column: Column, *indices: Constant) -> Column:
        balls = [index_value(index, values) for index in indices]
        column = list(map(on_axis, column)) if keeps_to_axes else column
        if function in BASIC or not any(isinstance(value, Span) for value in column):
            return [ball_value(function, value, *balls) for value in column]
        return [Span(ball_value(function, span.low.union(span.high), *balls)) for span in map(Span.of, column)]

    def multiplied(factors: list[Column]) -> Column:
        found = _combined(mul, factors)
        for factor in (factor for factor in factors if any(factor is column for column in indicators)):
            found = [value if getattr(value, "is_zero", bool)() else product for value, product in zip(factor, found)]
            indicators.append(found)
        return found

    def applied_and_noted(function: str, column: Column, *indices: Constant) -> Column:
        found = applied(function, column, *indices)
        indicators.extend([found] if function in (*STEPS, BUMP) else [])
        return found

    def summed(terms: list[Column]) -> Column:
        found = _combined(add, terms)
        indicators.extend([found] if any(term is column for term in terms for column in indicators) else [])
        return found

    indicators: list[Column] = []  # where one is zero, so is its product with a branch that is undefined there
    return tree.fold(node, leaf, raised, applied_and_noted, summed, multiplied)


def value_at(node: Node, x: arb | acb, derivatives: Sequence[Any] = ()) -> Any:
    """Return a tree at one point. At a complex ball its roots and logarithms take their principal values."""
    return type(x)(evaluate(node, [x], [[value] for value in derivatives], {})[0])


def terms_of(node: Node) -> list[Node]:
    """Return the terms of a sum, with a bracket that holds the unknown function multiplied out."""
    if not any(isinstance(part, Unknown) for part in node.walk()):
        return [node]
    if isinstance(node, Sum):
        return [term for part in node.terms for term in terms_of(part)]
    if isinstance(node, Product):
        for place, factor in enumerate(node.factors):
            if len(terms := terms_of(factor)) > 1:
                return [Product((*node.factors[:place], term, *node.factors[place + 1 :])) for term in terms]
    return [node]
