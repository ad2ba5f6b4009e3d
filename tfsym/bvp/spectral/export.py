"""A Chebyshev series as code, and as one formula."""

from collections.abc import Sequence
from typing import Any

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value
from tfsym.equation.balls import ball_of
from tfsym.errors import UnsupportedError
from tfsym.export.forms import Form, clenshaw
from tfsym.export.function import Function
from tfsym.export.interval import Balls, Interval
from tfsym.export.lowering import variable_expression
from tfsym.numerics.decimals import to_rational
from tfsym.render.code.expression import number
from tfsym.render.code.names import derivative_name


def chebyshev_function(
    problem: Problem, balls: Sequence[Any], order: int, title: str, error: str, remarks: Sequence[str] = ()
) -> Function:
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
    return Function(name, x, interval, lambda: [form], title, error, exact, remarks=remarks)
