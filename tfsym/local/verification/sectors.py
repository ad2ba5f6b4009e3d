"""Puts each sector back into the equation, in the schoolbook arithmetic of `truncated`."""

from collections.abc import Sequence
from functools import reduce
from operator import add

from gmpy2 import mpq

from tfsym.algebra.constant import ONE
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.errors import UnsupportedError
from tfsym.local.problem import LocalProblem
from tfsym.local.sectors.transseries import Known, Transseries, first_terms
from tfsym.local.verification.truncated import TooShallowError, Truncated
from tfsym.series.assumptions import Assumptions
from tfsym.series.asymptotics import with_reciprocals
from tfsym.series.exponents import Exponent
from tfsym.series.graded import Algebra, Graded, rate
from tfsym.series.streams import Term

_ATTEMPTS = 4


class _Schoolbook:
    def __init__(self, depth: Exponent) -> None:
        self.unit, self.assumptions = Truncated({mpq(0): ONE}, None, depth), Assumptions()

    def finite(self, terms: Sequence[Term]) -> Truncated:
        return self.unit.like(dict(terms))

    def total(self, parts: Sequence[Truncated]) -> Truncated:
        return reduce(add, parts)

    def product(self, left: Truncated, right: Truncated) -> Truncated:
        return left * right

    def compile(self, node: tree.Node, variable: Truncated) -> Truncated:
        return variable.of(node)

    def opening(self, series: Truncated) -> list[Term]:
        if series.error is not None and series.error <= 0:
            raise TooShallowError("the argument of a function is not known far enough")
        return sorted((term for term in series.terms.items() if term[0] <= 0), key=lambda term: term[0])

    def is_empty(self, series: Truncated) -> bool:
        return series.lowest is None

    def leading(self, series: Truncated) -> Term | None:
        return min(series.terms.items(), key=lambda term: term[0], default=None)


def _flat_rows(problem: LocalProblem) -> tuple[list[tree.Node], int]:
    """Return the residuals with the derivatives of all functions in one list, and how many each has there."""
    rows = problem.equation.residuals if len(problem.equation.names) > 1 else [problem.whole_tree]
    leaves = {leaf for row in rows for leaf in leaves_of(row)}
    stride = max(leaf.order for leaf in leaves) + 1
    flat: dict[tree.Node, tree.Node] = {leaf: tree.Unknown(leaf.index * stride + leaf.order) for leaf in leaves}
    return [tree.rewrite(row, leaves=flat) for row in rows], stride


def series_hold(problem: LocalProblem, solutions: Sequence[Known]) -> bool:
    """Tell whether the power series of a system, each with its O term, leave no term in any residual."""
    (rows, stride), jets = _flat_rows(problem), []
    spans = [(rest or terms[-1])[0] - terms[0][0] for terms, rest in solutions if terms]
    unit = Truncated({}, None, max(spans, default=mpq(0)) + stride)
    x = unit.monomial(ONE, 1).of(problem.chart.position_in_w)
    for terms, rest in solutions:
        jets.append(unit.like(dict(terms), rest and rest[0]))
        for _ in range(stride - 1):
            jets.append(jets[-1].derivative() * x.derivative().power(-ONE))
    return not any(x.of(row, jets).terms for row in rows)


def sectors_hold(problem: LocalProblem, functions: Sequence[Transseries], count: int) -> bool:
    """Tell whether the residual of every sector vanishes as far as the terms that are shown can reach.

    An exponential's derivatives magnify what is left out, so longer series go in, each with its O term.
    """
    rows, stride = _flat_rows(problem)
    for attempt in range(_ATTEMPTS):
        length = (count + 2 * stride - 1) << attempt
        parts = [[(key, *first_terms(part, length)) for key, part in found.parts] for found in functions]
        spans = [(rest or terms[-1])[0] - terms[0][0] for sectors in parts for _, terms, rest in sectors if terms]
        series = _Schoolbook(spans[0] + 1 if problem.sample else max(spans, default=mpq(0)) + length)
        algebra, jets = Algebra(series, functions[0].depth), []
        x = series.unit.monomial(ONE, 1).of(problem.chart.position_in_w)
        slope = x.derivative().power(-ONE)
        for sectors, found in zip(parts, functions):
            pieces = [Graded({key: series.unit.like(dict(t), r and r[0])}) for key, t, r in sectors]
            jets.append(algebra.total([*pieces, Graded({}, found.error if problem.is_reduced else None)]))
            speeds = {key: series.finite([(e - 1, value) for e, value in rate(key)]) for key in jets[-1].parts}
            for _ in range(stride - 1):
                last = jets[-1].parts.items()
                jets.append(
                    Graded({key: (u.derivative() + speeds[key] * u) * slope for key, u in last}, jets[-1].error)
                )
        try:
            residuals = [algebra.value(with_reciprocals(row), Graded({(): x}), jets) for row in rows]
        except TooShallowError:
            continue
        return not any(part.terms for residual in residuals for part in residual.parts.values())
    raise UnsupportedError("the residual cannot be expanded, because a divisor in the equation cancels")
