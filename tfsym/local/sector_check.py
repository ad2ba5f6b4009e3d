"""Puts each sector back into the equation, in the schoolbook arithmetic of `truncated`."""

from collections.abc import Sequence
from functools import reduce
from operator import add

from gmpy2 import mpq

from tfsym.algebra.constant import ONE
from tfsym.equation import tree
from tfsym.errors import UnsupportedError
from tfsym.local.problem import LocalProblem
from tfsym.local.transseries import Transseries, first_terms
from tfsym.local.truncated import TooShallowError, Truncated
from tfsym.series.assumptions import Assumptions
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

    def is_zero(self, series: Truncated) -> bool:
        return not series.terms


def sectors_hold(problem: LocalProblem, found: Transseries, count: int) -> bool:
    """Tell whether the residual of every sector vanishes as far as the terms that are shown can reach.

    An exponential's derivatives magnify what is left out, so longer series go in, each with its O term.
    """
    for attempt in range(_ATTEMPTS):
        length = (count + 2 * problem.equation.order + 1) << attempt
        parts = [(key, *first_terms(part, length)) for key, part in found.parts]
        spans = [(rest or terms[-1])[0] - terms[0][0] for _, terms, rest in parts if terms]
        series = _Schoolbook(spans[0] + 1 if problem.sample else max(spans, default=mpq(0)) + length)
        algebra = Algebra(series, found.depth)
        x = series.unit.monomial(ONE, 1).of(problem.chart.position_in_w)
        slope = x.derivative().power(-ONE)
        jets = [algebra.total([Graded({key: series.unit.like(dict(t), rest and rest[0])}) for key, t, rest in parts])]
        for _ in range(problem.equation.order):
            speeds = {key: series.finite([(e - 1, value) for e, value in rate(key)]) for key in jets[0].parts}
            jets.append(Graded({key: (u.derivative() + speeds[key] * u) * slope for key, u in jets[-1].parts.items()}))
        try:
            residual = algebra.value(problem.tree, Graded({(): x}), jets)
        except TooShallowError:
            continue
        return not any(part.terms for part in residual.parts.values())
    raise UnsupportedError("the residual cannot be expanded, because a divisor in the equation cancels")
