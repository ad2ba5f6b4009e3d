"""A formula term by term, since the summands may have closed forms that the recurrence of their sum hides."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from math import prod

from tfsym.algebra.constant import ONE, Constant
from tfsym.equation import tree
from tfsym.errors import CheckError, UnsupportedError
from tfsym.local.general.printed import Factor, Term, Terms
from tfsym.local.general.rational import add_multiple
from tfsym.local.problem import Branch
from tfsym.local.recurrence.branches import solutions_from
from tfsym.local.recurrence.sides import on_principal_branch
from tfsym.local.solution import SeriesSolution
from tfsym.series.exponents import exponent_of

_MOST_SUMMANDS = 12


def summands_of(node: tree.Node) -> list[tree.Node]:
    """Multiply out the products of sums, unless that gives too many terms."""
    if isinstance(node, tree.Sum):
        return [summand for term in node.terms for summand in summands_of(term)]
    factors = list(map(summands_of, node.factors)) if isinstance(node, tree.Product) else []
    is_short = factors and prod(map(len, factors)) <= _MOST_SUMMANDS
    return [tree.multiply(*choice) for choice in product(*factors)] if is_short else [node]


def series_of(whole: SeriesSolution, formula: tree.Node) -> SeriesSolution:
    """Return that of another formula, at the same point and on the same side."""
    home = whole.chart.home
    problem = replace(whole.problem, equation=replace(whole.equation, right=formula), sheet=None)
    problem = on_principal_branch(problem, None, home)
    if whole.depth:
        return replace(whole, problem=problem).with_a_term(whole.depth)
    branch = Branch(known=whole.request.opening(problem, home).known, taken=whole.request.taken)
    if not (outcomes := solutions_from(problem, branch, whole.count).outcomes):
        raise UnsupportedError("a summand has no power series")
    return replace(whole, problem=problem, outcome=outcomes[0])


def check_parts(whole: SeriesSolution, parts: list[SeriesSolution]) -> None:
    """The power series of the parts must add up to the whole, as far as they are all known."""
    direction, rest = whole.chart.direction, dict[tuple[Constant, int], Constant]()
    ends = [series.raw_remainder.exponent for series in (whole, *parts) if series.raw_remainder]
    for series in (whole, *parts):
        add_multiple(rest, {term[:2]: term.coefficient for term in series.raw_terms}, -ONE if series is whole else ONE)
    if any(all(exponent_of((exponent - end) * direction) < 0 for end in ends) for exponent, _ in rest):
        raise CheckError("the series of the summands do not add up to that of the formula")


def like_terms_added(terms: Iterable[Term]) -> Terms:
    found: dict[tuple[tuple[Factor, int], ...], Constant] = {}
    for term in terms:
        add_multiple(found, {term.factors: term.coefficient})
    return tuple(Term(coefficient, factors) for factors, coefficient in found.items())
