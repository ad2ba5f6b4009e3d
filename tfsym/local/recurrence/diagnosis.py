"""Says why no series was found, and which opening term should be what."""

from dataclasses import replace

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.zero import vanishes
from tfsym.errors import InputError, TfsymError, UnsupportedError
from tfsym.local.balances.logarithmic import completed
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.branches import solutions_from
from tfsym.local.terms import flattened, terms_text
from tfsym.series.exponents import Exponent, UnorderedError
from tfsym.series.failures import restated
from tfsym.series.streams import LOG, Term, log_coefficients

_MOST_CHOICES = 6
_CONTRADICTS = "as the start of a series, this contradicts the equation"


def explain(problem: LocalProblem, opening: Branch, gaps: list[UnsupportedError]) -> TfsymError:
    """Return the error for an opening that led to no series."""
    if gaps:
        return restated(f"no series was found: {'; '.join(dict.fromkeys(map(str, gaps)))}", *gaps)
    nothing = (
        f"no solution behaves like a power of {problem.chart.name} here: expect an essential singularity "
        "(exponential growth, decay or oscillation) or a logarithm as the leading term"
    )
    if opening.known is None:
        return UnsupportedError(nothing)
    if opening.terms and opening.terms[0][0] == 0 and len(logs := log_coefficients(opening.terms[0][1])) == 2:
        allowed = completed(problem, logs[1] * LOG)
        if allowed and opening.terms[0][1] not in allowed:
            nexts: list[tuple[Term, ...]] = [((opening.terms[0][0], coefficient),) for coefficient in allowed]
            return InputError(f"{_CONTRADICTS}: {_correction(problem, opening, 0, nexts)}")
    for kept in reversed(range(len(opening.terms) + 1)):
        terms = opening.terms[:kept]
        shorter = replace(opening, terms=terms, known=terms[-1][0] if terms else None)
        findings = solutions_from(problem, shorter, kept + 1)
        if findings.outcomes:
            nexts = [outcome.branch.terms[kept : kept + 1] for outcome in findings.outcomes]
            signs = [
                made for outcome in findings.outcomes for made in outcome.branch.assumptions if made.relation == ">"
            ]
            assuming = f", assuming {', '.join(map(str, dict.fromkeys(signs)))}" if signs else ""
            return InputError(f"{_CONTRADICTS}: {_correction(problem, opening, kept, nexts)}{assuming}")
    return InputError(f"{_CONTRADICTS}, and {'; '.join(findings.reasons) or nothing}")


def _correction(problem: LocalProblem, opening: Branch, kept: int, nexts: list[tuple[Term, ...]]) -> str:
    """Compare the first wrong term with the terms that may stand in its place."""

    def spelled(*terms: Term) -> str:
        return terms_text(flattened(terms, problem.chart), problem.chart)

    given = opening.terms[kept] if kept < len(opening.terms) else None
    exponent = opening.known if given is None else given[0]
    allowed = [terms[0] for terms in nexts if terms]
    same = [term for term in allowed if term[0] == exponent]
    if same or kept:
        wanted = same or [term for term in allowed if _is_before(term[0], exponent)]
        if not wanted:
            return f"the term in {problem.power(exponent).text} should be 0, not {spelled(*opening.terms[kept:][:1])}"
        place = wanted[0][0]
        found: Constant = dict(opening.terms).get(place, ZERO)
        choices = " or ".join(dict.fromkeys(spelled(term) for term in wanted[:_MOST_CHOICES]))
        actual = "0" if vanishes(found) else spelled((place, found))
        return f"the term in {problem.power(place).text} should be {choices}, not {actual}"
    choices = " or ".join(dict.fromkeys(spelled(term) for term in allowed[:_MOST_CHOICES]))
    return f"the leading term should be {choices}, not {spelled(given) if given else '0'}"


def _is_before(first: Exponent, second: Exponent) -> bool:
    try:
        return bool(first < second)
    except UnorderedError:
        return False
