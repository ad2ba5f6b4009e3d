"""The series of a formula: a plain one if it has that, and otherwise its sectors."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

from gmpy2 import mpq

from tfsym.algebra.constant import Constant
from tfsym.errors import InputError, UnsupportedError
from tfsym.local.parameters import with_sample_for, with_sample_if_needed
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.branches import solutions_from
from tfsym.local.recurrence.coefficients import TruncatedSeries
from tfsym.local.recurrence.sides import Request, on_principal_branch
from tfsym.local.result.expansion import Expansion
from tfsym.series.failures import restated
from tfsym.series.ordering import can_be_positive, ordering
from tfsym.series.streams import limited_search


def formula_expansion(
    problem: LocalProblem, request: Request, count: int, depth: int | None, assumed: Sequence[Constant] = ()
) -> Expansion:
    """With no `depth`, exponentially small parts are expanded until a term is left."""
    problem = with_sample_if_needed(problem)
    series = _expansion(problem, request, count, depth, assumed)
    if (sampled := with_sample_for(problem, series.outcome.branch.assumptions)) is not problem:
        series = _expansion(sampled, request, count, depth, assumed)
    if problem.chart.heading and (series.has_sides or series.depth):
        if not can_be_positive([*assumed, *problem.chart.heading]):
            raise InputError(f"the local variable must be positive towards {problem.chart.point}; change its sign")
        series = series.with_branch(series.outcome.branch.assuming(problem.chart.heading))
    return series


def _expansion(
    problem: LocalProblem, request: Request, count: int, depth: int | None, assumed: Sequence[Constant]
) -> Expansion:
    with ordering(problem.sample) as used:
        problem = on_principal_branch(problem, None, problem.chart.home)
        branch = Branch(taken=request.taken).assuming([*assumed, *used])
    try:
        with nullcontext() if depth == 0 else limited_search():  # the sectors end a long search with an O term
            return _written(_power_series(problem, branch, request, count))
    except UnsupportedError as failure:
        if depth == 0:
            raise _of_the_formula(failure) from None
    bare = Expansion(
        problem, TruncatedSeries(replace(branch, known=mpq(0)), None), count, request=request, is_direct=True
    )
    try:
        return _written(bare.with_sectors(depth) if depth else bare.with_a_term(1))
    except UnsupportedError as failure:
        raise _of_the_formula(failure) from None


def _power_series(problem: LocalProblem, branch: Branch, request: Request, count: int) -> Expansion:
    """The recurrence for f - formula = 0 gives it, and doubles the terms of a long one."""
    with ordering(problem.sample):
        known = request.opening(problem, problem.chart.home).known
    findings = solutions_from(problem, replace(branch, known=known), count)
    if not findings.outcomes:
        raise restated("; ".join(findings.reasons) or "the formula has no series here", *findings.gaps)
    return Expansion(problem, findings.outcomes[0], count, request=request)


def _written(series: Expansion) -> Expansion:
    """Return it once its terms are written in s and log s, which fails for such terms as 1/log s."""
    _ = series.all_terms, series.raw_remainder
    return series


def _of_the_formula(failure: UnsupportedError) -> UnsupportedError:
    failure.args = tuple(str(text).replace("the equation", "the formula") for text in failure.args)
    return failure
