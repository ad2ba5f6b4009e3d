"""Openings k log w + c, which are to an equation with exp(y) what powers are to the others."""

from collections.abc import Iterator
from contextlib import suppress

from gmpy2 import mpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.solutions import solve
from tfsym.equation import tree
from tfsym.errors import DomainError, UnsupportedError
from tfsym.local.balances.dominant import MAX_INTERVALS, TRIAL, TRIAL_NAME
from tfsym.local.problem import Branch, LocalProblem
from tfsym.series.exponents import TRIAL_EXPONENT, Interval, constant_of
from tfsym.series.streams import LOG, LOG_NAME


def logarithmic_openings(problem: LocalProblem, branch: Branch) -> Iterator[Branch]:
    """Yield the openings whose slope k is fixed by a balance. Those with a free slope are not found."""
    calls = (node for node in problem.equation.residual.walk() if isinstance(node, tree.Call))
    if not any(call.function in ("exp", "sinh", "cosh") and tree.Unknown(0) in call.walk() for call in calls):
        return
    interval = Interval(None)
    for _ in range(MAX_INTERVALS):
        with suppress(UnsupportedError):
            trial = Constant.parameter(TRIAL_EXPONENT) * LOG + TRIAL
            problem.residual([(mpq(0), trial)], interval=interval)[1].leading()
        if interval.right is None:
            return
        if interval.right != 0:
            for coefficient in completed(problem, constant_of(interval.right) * LOG):
                yield branch.with_term(mpq(0), coefficient)
        interval = Interval(interval.right)


def completed(problem: LocalProblem, logarithm: Constant) -> list[Constant]:
    """Return `logarithm + c` for each constant c that cancels the residual's leading term."""
    try:
        leading = problem.residual([(mpq(0), logarithm + TRIAL)])[1].leading()
    except (DomainError, UnsupportedError):
        return []
    roots = solve(leading[1], TRIAL_NAME).roots if leading else []
    return [logarithm + root for root in roots if LOG_NAME not in root.parameters]
