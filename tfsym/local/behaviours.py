"""The solutions of one equation in one chart: those that open with a power, and those that are sums of modes."""

from collections.abc import Sequence
from dataclasses import replace

from gmpy2 import mpq

from tfsym.algebra.constant import Constant
from tfsym.errors import DomainError, UnsupportedError
from tfsym.local.formulas import formula_expansion
from tfsym.local.parameters import sample_for
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.branches import SearchResult, solutions_from
from tfsym.local.recurrence.coefficients import TruncatedSeries
from tfsym.local.recurrence.diagnosis import explain
from tfsym.local.recurrence.sides import ACROSS_THE_CUT, Request, on_principal_branch, solution_along
from tfsym.local.result.expansion import Expansion, Expansions
from tfsym.local.sectors.oscillations import SecularError
from tfsym.local.sectors.transseries import is_linear
from tfsym.series.failures import NeedsValuesError, restated
from tfsym.series.ordering import ordering

_POWER_LAWS_ONLY = (
    "this list may be incomplete: it holds the solutions that open with a power, for generic values of the parameters"
)
_SINGULAR = "the equation is singular at this one, so an exponential approach to it needs a --start that holds exp"


def behaviours(
    problem: LocalProblem, request: Request, count: int, depth: int | None, assumed: Sequence[Constant] = ()
) -> Expansion | Expansions:
    """Return the series that meet the request, each with `count` terms and products of up to `depth` modes."""
    if problem.equation.is_formula and not (request.start or request.conditions):
        return formula_expansion(problem, request, count, depth, assumed)
    with ordering(problem.sample):
        problem = on_principal_branch(problem, None, problem.chart.home)
        branch = request.opening(problem, problem.chart.home).assuming(assumed)
        is_general = is_linear(problem.equation) and not (request.start or request.conditions)
        findings = SearchResult() if problem.is_reduced and is_general else solutions_from(problem, branch, count)
        members = [_on_home_ray(problem, outcome, request, count) for outcome in findings.outcomes]
    members.sort(key=lambda member: any(atom.kind == "root" for t in member.raw_terms[:1] for atom in t.exponent.atoms))
    members.sort(key=lambda member: member.outcome.branch.has_other_sign)
    members = [
        _with_modes(member, depth or 0) if member.raw_terms else _about_zero(member, depth) for member in members
    ]
    is_covered = members and (branch.known is not None or (depth and is_linear(problem.equation)))
    is_ruled_out = request.conditions and not findings.gaps
    if depth != 0 and not (request.start or branch.terms or is_covered or is_ruled_out):
        try:
            members += _exponential_behaviours(problem, replace(branch, known=mpq(0)), request, count, depth, members)
        except (UnsupportedError, DomainError) as failure:
            is_news = isinstance(failure, SecularError) or (is_linear(problem.equation) and not members)
            findings.gaps += [restated(str(failure), failure)] if is_news else []
    if not members:
        raise explain(problem, branch, findings.gaps)
    if len(members) == 1 and request.conditions and isinstance(problem.chart.point, str) and _is_singular(members[0]):
        findings.gaps.append(UnsupportedError(_SINGULAR))
    if len(members) == 1 and (branch.known is not None or problem.equation.is_formula):
        return members[0] if members[0].is_direct or not findings.gaps else _with_gaps_of(findings, members[0])
    if any(member.is_direct for member in members):
        return Expansions(tuple(members))
    return Expansions(tuple(members), (_POWER_LAWS_ONLY, *findings.reasons))


def _with_gaps_of(findings: SearchResult, member: Expansion) -> Expansion:
    if any(isinstance(gap, NeedsValuesError) for gap in findings.gaps):
        member = member.with_branch(replace(member.outcome.branch, needs_values=True))
    return replace(member, gaps=findings.reasons)


def _is_singular(member: Expansion) -> bool:
    """Tell whether a solution ends, and the equation cannot be linearised about it."""
    return member.outcome.shift is None and member.is_exact and not (member.depth or member.equation.is_formula)


def _about_zero(member: Expansion, depth: int | None) -> Expansion:
    """The zero solution has no power series to show, so by default it shows its modes, if they can be found."""
    if depth is not None or member.equation.is_formula or member.outcome.remainder:
        return _with_modes(member, depth or 0)
    try:
        found = _with_modes(member, 1)
    except SecularError:  # the modes are there, and zero alone would hide them
        raise
    except (UnsupportedError, DomainError):
        return member
    return found if found.raw_sectors or found.is_one_sided else replace(found, depth=0)


def _with_modes(member: Expansion, depth: int) -> Expansion:
    """Where a parameter decides how large the products of oscillating modes are, generic values decide it."""
    try:
        return member.with_sectors(depth)
    except SecularError:
        if member.problem.sample or not member.equation.parameters:
            raise
    sample = sample_for(member.problem, member.equation.parameters, ())
    return replace(member, problem=replace(member.problem, sample=sample)).with_sectors(depth)


def _exponential_behaviours(
    problem: LocalProblem, zero: Branch, request: Request, count: int, depth: int | None, others: Sequence[Expansion]
) -> list[Expansion]:
    """Return a linear equation's general solution, or the modes about a nonlinear one's zero."""
    is_direct = is_linear(problem.equation)
    if not is_direct and problem.residual([])[1].leading() is not None:
        return []
    found = _with_modes(
        Expansion(problem, TruncatedSeries(zero, None), count, request=request, is_direct=is_direct), depth or 1
    )
    is_new = any(sector.exponential for sector in found.raw_sectors) or (is_direct and not others)
    return [found] if is_new and (found.raw_sectors or found.raw_terms) else []


def _on_home_ray(problem: LocalProblem, outcome: TruncatedSeries, request: Request, count: int) -> Expansion:
    with ordering(problem.sample, is_apart=True) as used:
        found = solution_along(problem, outcome, request, problem.chart, problem.chart.home)
    problem, outcome = found or (problem, replace(outcome, branch=outcome.branch.with_note(ACROSS_THE_CUT)))
    return Expansion(problem, replace(outcome, branch=outcome.branch.assuming(used)), count, request=request)
