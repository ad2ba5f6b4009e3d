"""A Chebyshev series as code, and as one formula."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from flint import arb, arb_poly, fmpz_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.typeset import added, enclosed, raised
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value
from tfsym.equation.balls import ball_of
from tfsym.errors import UnsupportedError
from tfsym.export.forms import Form, clenshaw
from tfsym.export.function import Function
from tfsym.export.interval import Balls, Interval
from tfsym.export.lowering import variable_expression
from tfsym.numerics.decimals import number_pieces, to_rational
from tfsym.numerics.digits import supported
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render.blocks import Block, Formula, definition
from tfsym.render.code.expression import number
from tfsym.render.code.names import derivative_name
from tfsym.render.markup import Math, join, symbol

_DOUBLE_DIGITS = 17
_MOST_CANCELLATION = 100  # between the powers of x, beyond which the formula keeps the T_n


def chebyshev_function(problem: Problem, balls: Sequence[Any], order: int, title: str, error: str) -> Function:
    """Return the sum of a_n T_n(t) on the problem's interval, which is a derivative of that `order`."""
    x, (left, right) = problem.equation.independent, problem.interval
    if any(not ball.imag.contains(0) for ball in balls):
        raise UnsupportedError("this solution is complex, and the code is written for real doubles")
    terms = [arb(0) if ball.contains(0) else ball.real.mid() for ball in balls]
    t = variable_expression(problem.to_t(Constant.parameter(x)), x).named("t")
    form = Form("Clenshaw's recurrence", clenshaw([number(to_rational(term)) for term in terms], t))

    def exact(values: Balls) -> arb:
        return ball_value(terms, (2 * values[x] - ball_of(left + right)) / ball_of(right - left))

    name, interval = derivative_name(problem.equation.dependent, order), Interval.between(x, left, right)
    return Function(name, x, interval, lambda: [form], title, error, exact)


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


def chebyshev_formulas(sums: Mapping[Math, Sequence[Any]], digits: int, t: Math, meaning: Math) -> list[Block]:
    """Return some sums written out, with the digits that the errors support, and the definition of their variable."""

    def factor(n: int) -> Math:
        return Math(f"T_{n}({t.text})", f"T_{{{n}}}({t.latex})")

    return [*(Formula(name, _sum(balls, digits, factor)) for name, balls in sums.items()), definition(meaning)]


def power_formula(name: Math, problem: Problem, balls: Sequence[Any], digits: int) -> Formula | None:
    """Return the same in powers of x; None if those would cancel."""
    with working_precision(bits_for(digits) + 64 + 4 * len(balls)):
        left, right = map(ball_of, problem.interval)
        t = arb_poly([-left - right, 2]) * (1 / (right - left))
        terms = (arb_poly(fmpz_poly.chebyshev_t(n))(t) * ball for n, ball in enumerate(balls))
        powers = sum(terms, arb_poly()).coeffs()
        reach = max(abs(left).mid(), abs(right).mid())
        if sum(abs(c) * reach**n for n, c in enumerate(powers)) > _MOST_CANCELLATION * sum(map(abs, balls)):
            return None
    return Formula(name, _sum(powers, digits, lambda n: raised(symbol(problem.equation.independent), n)))
