"""Follows opening terms to every solution that begins with them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.signs import recording
from tfsym.errors import DomainError, UnsupportedError
from tfsym.local.balances.dominant import BalanceSearch, probe
from tfsym.local.balances.indicial import Indicial
from tfsym.local.balances.logarithmic import logarithmic_openings
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.coefficients import MANY_TERMS, TruncatedSeries, checked_ending, continue_series
from tfsym.local.recurrence.exactness import is_solution
from tfsym.series.assumptions import Assumption, Assumptions
from tfsym.series.failures import restated
from tfsym.series.ordering import ordering, strongest
from tfsym.series.streams import CancellationError

MAX_DEGENERATE_STEPS = 12


@dataclass
class SearchResult:
    outcomes: list[TruncatedSeries] = field(default_factory=list)
    gaps: list[UnsupportedError] = field(default_factory=list)  # why some solutions may be missing

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(map(str, self.gaps))


def solutions_from(problem: LocalProblem, branch: Branch, count: int) -> SearchResult:
    """Return the solutions that begin as `branch`, each to `count` terms."""
    findings = SearchResult()
    with ordering(problem.sample) as used:
        _search_from(problem, branch, count, findings, MAX_DEGENERATE_STEPS)
    findings.outcomes = [replace(outcome, branch=outcome.branch.assuming(used)) for outcome in findings.outcomes]
    findings.gaps = list({str(gap): gap for gap in findings.gaps}.values())
    return findings


def extend_series(problem: LocalProblem, branch: Branch, count: int) -> TruncatedSeries:
    """Return a solution that was found before, to `count` terms. Its first terms show its indicial polynomial."""
    if len(branch.terms) > MANY_TERMS and not problem.sample:
        opening = branch.terms[:MAX_DEGENERATE_STEPS]
        if indicial := Indicial.of(probe(problem, opening, opening[-1][0])):
            return continue_series(problem, branch, indicial, count)
    findings = solutions_from(problem, branch, count)
    if len(findings.outcomes) != 1:
        raise restated("; ".join(findings.reasons) or "these terms no longer single out one solution", *findings.gaps)
    return findings.outcomes[0]


def _search_from(problem: LocalProblem, branch: Branch, count: int, findings: SearchResult, steps_left: int) -> None:
    divisors = Assumptions(branch.assumptions)
    for _, coefficient in branch.terms[:MAX_DEGENERATE_STEPS]:
        divisors.nonzero(coefficient.as_fraction()[1])
    branch = replace(branch, assumptions=divisors.listed())
    first = probe(problem, branch.terms, branch.known)
    if branch.known is not None:
        if first.has_unbalanced_term:
            return
        if first.failure and problem.equation.is_formula:
            raise first.failure
        try:
            if indicial := Indicial.of(first):
                findings.outcomes.append(continue_series(problem, branch, indicial, count))
                return
            if ending := _as_exact(problem, branch):
                findings.outcomes.append(ending)
        except UnsupportedError as failure:
            opening = (
                f"for the solution that opens with {problem.power(branch.terms[0][0]).text}, "
                if branch.terms and steps_left < MAX_DEGENERATE_STEPS
                else ""
            )
            findings.gaps.append(restated(f"{opening}{failure}", failure))
            return
    if not steps_left:
        findings.gaps.append(
            UnsupportedError(f"solutions that still coincide after {MAX_DEGENERATE_STEPS} terms were not separated")
        )
        return
    search = BalanceSearch(problem, branch, first)
    for longer in chain(logarithmic_openings(problem, branch) if branch.known is None else (), search.branches()):
        if longer.terms:
            for candidate in (longer, *(_with_negative_constant(branch, longer) if problem.reads_signs else ())):
                continued, signs = SearchResult(gaps=findings.gaps), dict[Constant, None]()
                with recording(signs):  # the signs that make one opening a solution do not bind the others
                    _search_from(problem, candidate, count, continued, steps_left - 1)
                findings.outcomes += [_with_signs(outcome, signs) for outcome in continued.outcomes]
                if continued.outcomes:
                    break
    findings.gaps += search.gaps


def _with_negative_constant(branch: Branch, longer: Branch) -> list[Branch]:
    """A free constant counts as positive under abs, so a term that must be negative is written -C."""
    exponent, coefficient = longer.terms[-1]
    names = coefficient.parameters & (longer.taken - branch.taken)
    if not names or functions.substitute(coefficient, dict.fromkeys(names, ZERO)):
        return []
    return [replace(longer, terms=(*branch.terms, (exponent, -coefficient)), has_other_sign=True)]


def _with_signs(outcome: TruncatedSeries, positive: Iterable[Constant]) -> TruncatedSeries:
    made = Assumptions([*outcome.branch.assumptions, *(Assumption(value, ">") for value in strongest(positive))])
    return replace(outcome, branch=replace(outcome.branch, assumptions=made.listed()))


def _as_exact(problem: LocalProblem, branch: Branch) -> TruncatedSeries | None:
    assumptions = Assumptions(branch.assumptions)
    try:
        if problem.residual(branch.terms, assumptions)[1].leading() is not None:
            return None
    except DomainError:
        return None
    except CancellationError:
        if not is_solution(problem, branch.terms):
            return None
    return checked_ending(problem, TruncatedSeries(replace(branch, assumptions=assumptions.listed()), None))
