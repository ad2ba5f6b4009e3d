"""The general term of a solution, from its equation and as many of its terms as the derivation and the check need."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from tfsym.algebra.constant import ONE, ZERO
from tfsym.equation import tree
from tfsym.equation.ode import System
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import LimitError, TfsymError, UnsupportedError
from tfsym.local.general import holonomic
from tfsym.local.general.ansatz import recurrences_of, require_terms
from tfsym.local.general.binomial import binomial_series
from tfsym.local.general.equations import Sequence
from tfsym.local.general.forms import highest_entries
from tfsym.local.general.printed import Coefficient, Exponential, Logarithm, Loop, Power, Term, Terms
from tfsym.local.general.rational import K, size
from tfsym.local.general.recurrences import IncommensurateError, Recurrences, TooFewTermsError
from tfsym.local.general.statements import FEWEST_CHECKS, Statement, check_recurrence, check_sum, known_count, statement
from tfsym.local.general.summands import check_parts, like_terms_added, series_of, summands_of
from tfsym.local.general.sums import closed_form, monomial
from tfsym.local.solution import LocalSolution, SeriesSolution
from tfsym.series.ordering import ordering

MAX_EXTRA_TERMS = 400  # past those shown, to reach the last exceptional coefficient
_CHECKED_TERMS = (2, 5, 9, 16)  # past those shown, in steps, while the coefficients stay short
_MOST_CHECKED = 200  # of the terms shown; the auxiliary series cost more than the engine's own
# Monomials in a coefficient. A linear equation multiplies no two of them, so it affords longer ones.
_SHORT, _SHORT_IF_LINEAR, _LONGEST = 40, 400, 5000
_PAST_THE_END = 16  # coefficients that are checked after a series has ended


@dataclass
class Derivation:
    """What was found. The first of `statements` is that of c(k)."""

    equation: Node | None = None  # that was derived for a formula
    statements: list[Statement] = field(default_factory=list)
    ansatz: dict[Sequence, Terms] = field(default_factory=dict)  # of each series that stands for a function
    sums: list[Terms] | None = None  # for each function
    checked: int = 0  # the terms that it was compared with
    dropped: tuple[str, ...] = ()  # late free constants that are taken to be zero
    is_whole: bool = True
    no_recurrence: str | None = None  # the reasons
    no_sum: str | None = None


def derive(series: LocalSolution) -> Derivation:
    found = _as_a_whole(series)
    if isinstance(series, SeriesSolution) and series.equation.is_formula and not series.chart.is_logarithmic:
        with suppress(TfsymError), ordering(series.problem.sample):
            _try_summands(series, found)
    return found


def _try_summands(series: SeriesSolution, found: Derivation) -> None:
    """Take the sum of the summands' closed forms, where the formula has none or a longer one."""
    nodes = summands_of(series.equation.right)
    if len(nodes) < 2 or series.differentiated or (found.sums and len(found.sums[0]) <= len(nodes)):
        return
    parts, terms = [series_of(series, node) for node in nodes], list[Term]()
    check_parts(series, parts)
    for part in parts:
        if (sums := _as_a_whole(part).sums) is None:
            return
        terms += sums[0]
    total = like_terms_added(terms)
    if found.sums is None or len(total) < len(found.sums[0]):
        found.sums, found.no_sum = [total], None


def _as_a_whole(series: LocalSolution) -> Derivation:
    found = Derivation()
    try:
        with ordering(series.problem.sample):
            if series.differentiated:
                raise UnsupportedError("this is a derivative; the function itself may have one")
            return _with_enough_terms(series, found, *_rows(series, found))
    except TfsymError as failure:
        sums = [tuple(monomial(*term) for term in function.raw_terms) for function in series.components]
        has_ended = (
            series.is_exact
            and not series.differentiated
            and not any(function.raw_sectors for function in series.components)
        )
        return Derivation(found.equation, sums=sums if has_ended else None, no_recurrence=str(failure))


def _rows(series: LocalSolution, found: Derivation) -> tuple[list[Node], Node | None]:
    """Return the equations, and the formula if it is to stand for its own equation."""
    equation, problem = series.equation, series.problem
    if isinstance(equation, System):
        return list(equation.rows), None
    formula = equation.right if equation.is_formula else None
    if formula is not None and series.chart.is_logarithmic:  # then only the residual is written in s
        formula = -tree.rewrite(problem.whole_tree, leaves={Unknown(0): tree.number(0)})
    with suppress(TfsymError):
        if formula is not None:
            found.equation = holonomic.equation_of(formula)
        elif not equation.order:
            found.equation = holonomic.equation_of_root(problem.whole_tree)
    if found.equation is not None:
        return [found.equation], None
    return [problem.whole_tree], formula if problem.sheet is None else None


def _size(series: LocalSolution) -> int:
    return max((size(term.coefficient) for function in series.components for term in function.all_terms), default=1)


def _longer(series: Any, count: int) -> Any:
    return series if series.is_exact else series.extended(count)


def _with_enough_terms(shown: LocalSolution, found: Derivation, rows: list[Node], formula: Node | None) -> Derivation:
    series: Any = shown
    count = min(shown.count, _MOST_CHECKED)
    short = _SHORT_IF_LINEAR if shown.is_linear and not shown.equation.is_formula else _SHORT
    for extra in _CHECKED_TERMS if shown.free or shown.equation.parameters or _size(shown) > 1 else _CHECKED_TERMS[-1:]:
        if series is shown or _size(series) <= short:
            series = _longer(series, count + extra)
    while True:
        try:
            return _derived(series, replace(found), rows, formula)
        except IncommensurateError:
            if found.dropped or not (late := tuple(name for name in series.free if name not in shown.free)):
                raise
            series, found.dropped = _longer(series.with_values(dict.fromkeys(late, ZERO)), series.count), late
        except TooFewTermsError:
            extra = series.count - count
            if series.is_exact or extra >= MAX_EXTRA_TERMS or _size(series) > _LONGEST:
                raise LimitError(
                    f"its exceptional coefficients reach past the {series.count} terms that were computed"
                ) from None
            more = extra if _size(series) <= short else _CHECKED_TERMS[0]
            series = _longer(series, count + min(extra + more, MAX_EXTRA_TERMS))


def _derived(series: LocalSolution, found: Derivation, rows: list[Node], formula: Node | None) -> Derivation:
    blocks, found.is_whole = recurrences_of(series, rows, formula)
    found.statements, found.ansatz, counts = [], {}, {}
    for block in blocks:
        parts = sorted(block.parts, key=lambda part: part.log)
        stated = [statement(block, sequence) for sequence in _reached(block, parts)]
        require_terms(block)
        least = max(max(own.values, default=0) for own in stated) + _PAST_THE_END
        counts.update({part: known_count(block, part, least) for part in parts})
        known = min(counts[part] for part in parts)
        for own in stated:
            check_recurrence(block, own, known if own.sequence in parts else max(known, own.start + FEWEST_CHECKS))
            if own.sequence in parts or own.sequence.node is not None:
                found.ansatz[own.sequence] = _wrapped(own.sequence, _ansatz(block, own.sequence))
        found.statements += stated
    found.checked = series.count
    try:
        if not found.is_whole:
            raise UnsupportedError("the series has infinitely many sectors")
        found.sums = _sums(series, blocks, counts)
    except TfsymError as failure:
        if isinstance(failure, TooFewTermsError) and series.count < MAX_EXTRA_TERMS and _size(series) <= _LONGEST:
            raise
        found.no_sum = str(failure)
    return found


def _reached(block: Recurrences, parts: list[Sequence]) -> list[Sequence]:
    """Return the parts, and the sequences that their recurrences need."""
    found = list(parts)
    for sequence in found:
        for _, entry in highest_entries(block.definitions[sequence].form):
            if entry.sequence not in found:
                found.append(entry.sequence)
    block.definitions = {sequence: block.definitions[sequence] for sequence in found}
    return found


def _closed_form(series: LocalSolution, block: Recurrences, part: Sequence) -> Terms:
    try:
        return closed_form(block, part)
    except TooFewTermsError:
        raise
    except UnsupportedError:
        is_alone = len(series.components) == 1 and len(part.terms) == len(series.components[0].all_terms)
        if is_alone and (found := binomial_series(series.problem, part.terms)):
            return found
        raise


def _sums(series: LocalSolution, blocks: list[Recurrences], counts: dict[Sequence, int]) -> list[Terms]:
    sums: list[list[Term]] = [[] for _ in series.components]
    for block in blocks:
        for part in block.parts:
            terms = _closed_form(series, block, part)
            if not part.holds_logarithms:  # it is then the engine's own finite sum
                check_sum(block, part, terms, counts[part])
            sums[part.function or 0] += _wrapped(part, terms)
    return [tuple(terms) for terms in sums]


def _ansatz(block: Recurrences, sequence: Sequence) -> Iterator[Term]:
    if sequence.head:
        yield monomial(ZERO, 1, sequence.head)
    body = Term(ONE).times(Coefficient(sequence, K), Power(None, block.step * K))
    yield monomial(sequence.offset, 0, ONE).times(Loop("Sum", (body,), ZERO, None))


def _wrapped(sequence: Sequence, terms: Any) -> Terms:
    """Multiply by the exponential and the power of the logarithm that a series stands beside."""
    factors: list[Any] = [(Logarithm(), sequence.log)] if sequence.log else []
    if sequence.exponential:
        factors.append((Exponential(tuple(monomial(*term) for term in sequence.exponential)), 1))
    return tuple(
        term._replace(
            factors=(
                *(p for p in term.factors if not isinstance(p[0], Loop)),
                *factors,
                *(p for p in term.factors if isinstance(p[0], Loop)),
            )
        )
        for term in terms
    )
