"""A Chebyshev series as code, and as one formula."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from flint import arb, arb_poly, ctx, fmpz_poly

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.typeset import added, enclosed, raised
from tfsym.bvp.mapping import IntervalMap
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import is_finite
from tfsym.errors import UnsupportedError
from tfsym.export.forms import Form, clenshaw
from tfsym.export.function import Function
from tfsym.export.interval import Balls, Interval
from tfsym.export.lowering import real_expression, variable_expression
from tfsym.numerics.decimals import number_pieces, to_rational
from tfsym.numerics.digits import supported
from tfsym.numerics.precision import bits_for, magnitude, working_precision
from tfsym.render.blocks import Block, Formula, definition
from tfsym.render.code.expression import Expr, call, number
from tfsym.render.code.names import derivative_name
from tfsym.render.markup import Math, join, symbol

Series: TypeAlias = Any  # `ChebyshevSeries`, which is built on this module

GROWING_REACH = 10  # scales; farther out, the growth would hide the rounding errors of the sum
_DOUBLE_DIGITS = 17
_MOST_CANCELLATION = 100  # between the powers of x, beyond which the formula keeps the T_n


def _coordinate(mapping: IntervalMap, x: str) -> Expr:
    """Return t, in a form that does not overflow."""
    if not mapping.is_infinite:
        return variable_expression(mapping.to_t(Constant.parameter(x)), x)
    distance, scale = variable_expression(Constant.parameter(x) - mapping.origin, x), real_expression(mapping.scale)
    if mapping.is_whole_line:
        return distance / call("hypot", distance, scale)
    return (distance - scale) / (distance + scale) if mapping.side > 0 else (distance + scale) / (scale - distance)


def chebyshev_function(series: Series, title: str, error: str) -> Function:
    equation, balls = series.problem.equation, series.balls[: series.length]
    if any(not ball.imag.contains(0) for ball in balls):
        raise UnsupportedError("this solution is complex, and the code is written for real doubles")
    x, terms = equation.independent, [arb(0) if ball.contains(0) else ball.real.mid() for ball in balls]
    numbers = {name: Constant(to_rational(ball.real.mid())) for name, ball in series.constants.items()}
    named = series.problem.mapping or IntervalMap.of(series.problem.interval[0], series.problem.interval[1], ONE)
    mapping, growth = named.subs(numbers), tree.rewrite(series.growth, numbers)
    t = _coordinate(mapping, x).named("t")
    total = clenshaw([number(to_rational(term)) for term in terms], t)
    if mapping.has_sine(series.order):
        scale = real_expression(mapping.scale)
        total *= scale / call("hypot", variable_expression(Constant.parameter(x) - mapping.origin, x), scale)
    total += real_expression(tree.constant_value(growth, Constant.parameter(x)), exactly=True)

    def exact(values: Balls) -> arb:
        with working_precision(ctx.prec + 2 * int(max(magnitude(values[x]), 0))):
            [place], [line] = (evaluate(node, [values[x]], [], {}) for node in (mapping.coordinate, growth))
            return line + ball_value(terms, place) * ((1 - place**2).sqrt() if mapping.has_sine(series.order) else 1)

    with working_precision(64):
        pairs = ((named.left, mapping.left), (named.right, mapping.right))
        left, right = (float(ball_of(end)) if is_finite(end) and end != typed else end for typed, end in pairs)
        reach = math.inf if growth == tree.number(0) else GROWING_REACH
        interval = Interval.between(x, left, right, float(ball_of(mapping.scale)), reach)
    form = Form("Clenshaw's recurrence", total)
    return Function(derivative_name(equation.dependent, series.order), x, interval, lambda: [form], title, error, exact)


def belonging_to(functions: Sequence[Function], constants: Mapping[str, Any]) -> list[Function]:
    """Return the functions with the eigenvalue in their comments, if there is one."""
    values = [f"{name} = {join(number_pieces(*supported(b, _DOUBLE_DIGITS))).text}" for name, b in constants.items()]
    return [replace(f, remarks=[f"It belongs to {', '.join(values)}."]) if values else f for f in functions]


def _term(ball: Any, digits: int, factor: Math | None) -> tuple[bool, list[Math]]:
    ball, digits = supported(ball, digits)
    is_negative = bool(ball.imag.is_zero() and ball.real < 0)
    *front, last = number_pieces(ball.neg(exact=True) if is_negative else ball, digits)
    pieces = [*front, last] if ball.imag.is_zero() else enclosed([*front, last])
    return is_negative, pieces if factor is None else [*pieces[:-1], join([pieces[-1], Math("*", r"\,"), factor])]


def _sum(balls: Sequence[Any], digits: int, factor: Callable[[int], Math]) -> list[Math]:
    kept = ((n, ball) for n, ball in enumerate(balls) if not supported(ball, digits)[0].is_zero())
    return added(_term(ball, digits, factor(n) if n else None) for n, ball in kept)


def chebyshev_formulas(members: Sequence[Series], t: Math, meaning: Math) -> list[Block]:
    """Return some series written out, with the digits that the errors support, and the definition of their variable."""

    def factor(n: int) -> Math:
        return Math(f"T_{n}({t.text})", f"T_{{{n}}}({t.latex})")

    formulas = (series.formula(_sum(series.terms, series.digits, factor)) for series in members)
    return [*formulas, definition(meaning)]


def power_formula(name: Math, problem: Problem, balls: Sequence[Any], digits: int) -> Formula | None:
    """Return the same in powers of x; None if those would cancel, or if there is a map."""
    if problem.mapping:
        return None
    with working_precision(bits_for(digits) + 64 + 4 * len(balls)):
        left, right = map(ball_of, problem.interval)
        t = arb_poly([-left - right, 2]) * (1 / (right - left))
        terms = (arb_poly(fmpz_poly.chebyshev_t(n))(t) * ball for n, ball in enumerate(balls))
        powers = sum(terms, arb_poly()).coeffs()
        reach = max(abs(left).mid(), abs(right).mid())
        if sum(abs(c) * reach**n for n, c in enumerate(powers)) > _MOST_CANCELLATION * sum(map(abs, balls)):
            return None
    return Formula(name, _sum(powers, digits, lambda n: raised(symbol(problem.equation.independent), n)))
