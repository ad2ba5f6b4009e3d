"""What conditions and opening terms demand of the sectors, which the power series alone does not show.

The power series meets each condition, so the rest of every derivative in it must tend to zero. Sectors with
different exponentials cannot cancel, so each must do that by itself.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from tfsym.local.balances import first_terms
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.sides import Request
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import Exponent, constant_of, exponent_of
from tfsym.series.graded import Exponential, growth
from tfsym.series.special import generic_value, real_part, with_real_roots
from tfsym.series.streams import CancellationError, Stream


class Demand(NamedTuple):
    """The sectors of a derivative of one function are small beside w^exponent."""

    function: int
    order: int
    exponent: Exponent = mpq(0)

    def holds(
        self,
        exponential: Exponential,
        series: Stream,
        derivative: Callable[[Exponential, Stream], Stream],
        assumptions: Assumptions,
    ) -> bool:
        """Tell whether exp(`exponential`) times `series`, as a part of the function, meets it."""
        if (trend := growth(exponential, assumptions)) < 0:
            return True
        for _ in range(self.order):
            series = derivative(exponential, series)
        try:
            leading = series.leading()
        except CancellationError:
            return True
        return leading is None or (trend == 0 and decays(leading[0] - self.exponent, assumptions))


def real_exponent(exponent: Exponent) -> Exponent:
    """Return the part of an exponent that gives the size of a power."""
    return exponent_of(real_part(constant_of(exponent)))


def decays(exponent: Exponent, assumptions: Assumptions) -> bool:
    """Tell whether w^exponent tends to zero. Where a parameter decides, the inequality is recorded."""
    size = real_part(with_real_roots(constant_of(exponent), assumptions))
    ball = generic_value(size)
    if size.parameters and ball.imag.contains(0) and not ball.real.contains(0):
        assumptions.positive(size if ball.real > 0 else -size)
    return bool(ball.real > 0)


def demands_of(problem: LocalProblem, request: Request) -> Sequence[Demand]:
    orders = sorted({sample.order for condition in request.conditions for sample, _ in condition.weights})
    found = [Demand(0, order) for order in orders]
    if (start := request.start_along(problem.chart, problem.chart.home)) is not None:
        found.append(Demand(0, 0, first_terms.from_terms(problem, Branch(), start).known))
    return found
