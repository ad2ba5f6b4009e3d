"""The free constants of the series at an end, each as the coefficient of the term in which it enters, and their names.

`K[r^2 at 0]` is the coefficient of r^2 in K as r -> 0. A term that is long, or holds another of the constants, is only
called `exp` or `power`. A limit is written as a value, `H(oo)`.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tfsym.algebra import typeset
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import IMAGINARY_UNIT, coefficients_in, power, substitute
from tfsym.algebra.values import enclose, real_sign
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import EndSeries, is_exponential
from tfsym.bvp.problem import UNFOLDING, Problem, Values
from tfsym.bvp.solution import presentation
from tfsym.bvp.solution.values import constants_of
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.local.terms import RawTerm, flattened
from tfsym.render.markup import Math, join, symbol
from tfsym.series.special import imaginary_part

_LONGEST_TERM = 40  # characters in a name; a longer one would not do for a column's heading
_ONE = Math("1", "1")


class Entrance(NamedTuple):
    """A term of one of the user's functions. One that oscillates stands for its cosine or its sine."""

    function: int
    exponential: tuple[RawTerm, ...]
    terms: tuple[RawTerm, ...]  # the term comes last, after those with higher powers of the logarithm
    wave: str = ""


def _sectors(series: EndSeries, function: int, order: int) -> Iterator[tuple[tuple[RawTerm, ...], tuple[RawTerm, ...]]]:
    found = series.derivative(function, order)
    yield (), found.raw_terms
    for exponential, terms, _ in found.raw_sectors:
        yield flattened(exponential, found.chart), flattened(terms, found.chart)


def _open_constants(layout: Layout, end: End, series: EndSeries) -> list[str]:
    """Return those that neither a condition gives, nor a value that is listed already."""
    own = (c for c in layout.problem.given_conditions if not layout.problem.holds_integral(c))
    given = [c for c in own if c.target is not None and c.points == {end.point}]
    listed = [value for value in constants_of(layout) if isinstance(value, PointValue) and value.point == end.point]
    known = [series.limit(*value[:2]) or ZERO for value in (*listed, *(c.arguments[0] for c in given))]
    for condition in (condition for condition in given if condition.is_asymptotic):
        known += [terms[0].coefficient for _, terms in _sectors(series, *condition.arguments[0][:2]) if terms][:1]
    names = list(series.constants)
    for value in sorted(dict.fromkeys(known), key=lambda value: len(value.parameters)):
        names = [name for name in names if name != min(value.parameters.intersection(names), default=None)]
    return names


def _waves(exponential: Sequence[RawTerm], term: RawTerm, values: Values) -> tuple[str, ...]:
    """Of two conjugate terms, the one that turns forward stands for both."""
    rates = (enclose(rate, values).imag for rate in (*(part.coefficient for part in exponential), term.exponent))
    rate = next((rate for rate in rates if not rate.contains(0)), None)
    return ("",) if rate is None else ("cos", "sin") if rate > 0 else ()


def _first_terms(problem: Problem, series: EndSeries, name: str, values: Values) -> Iterator[Entrance]:
    for function in range(len(problem.as_typed.equation.names)):
        for exponential, terms in _sectors(series, *problem.scaling.source(function)[:2]):
            if (at := next((k for k, t in enumerate(terms) if name in t.coefficient.parameters), None)) is not None:
                alike = tuple(term for term in terms[: at + 1] if term.exponent == terms[at].exponent)
                yield from (Entrance(function, exponential, alike, w) for w in _waves(exponential, terms[at], values))


def entrances(layout: Layout, end: End, series: EndSeries, values: Values) -> dict[str, Entrance]:
    """Return the term of each constant that is not shown otherwise, in the order of the functions."""
    found: dict[str, Entrance] = {}
    for name in _open_constants(layout, end, series):

        def rank(entrance: Entrance, name: str = name) -> tuple[bool, int]:
            """Best is a coefficient that is a multiple of the constant, or else one that holds few others."""
            coefficient = entrance.terms[-1].coefficient
            others = coefficient.parameters.intersection(series.constants)
            return len(coefficients_in(coefficient, name) or ()) != 2, len(others)

        free = (term for term in _first_terms(layout.problem, series, name, values) if term not in found.values())
        if best := min(free, key=rank, default=None):
            found[name] = best
    return dict(sorted(found.items(), key=lambda item: (item[1].function, bool(item[1].exponential), item[1].wave)))


def _call(function: str, argument: Math) -> Math:
    if function == "exp":
        return Math(f"exp({argument.text})", rf"e^{{{_slashed(argument.latex)}}}")
    return Math(f"{function}({argument.text})", rf"\{function}({_slashed(argument.latex)})")


def _slashed(latex: str) -> str:
    """A stacked fraction is too small to read in an exponent."""
    return re.sub(r"\\frac\{((?:[^{}+]|\{[^{}]*\})*)\}\{(\d+)\}", r"\1/\2", latex)


class _Writer:
    """Writes terms in the user's variable."""

    def __init__(self, problem: Problem, end: End, series: EndSeries) -> None:
        scaling, x = problem.scaling, Constant.parameter(problem.as_typed.equation.independent)
        self.series, self.point = series, scaling.user_point(end.point)
        self.length = scaling.length * (real_sign(scaling.length) or 1)
        self.back = {name: (Constant.parameter(name) - offset) / factor for name, offset, factor in scaling.unknowns}
        self.back[UNFOLDING] = ZERO
        way = (real_sign(scaling.length) or 1) * end.outward
        inward = (self.point - x if is_finite(self.point) else x - scaling.origin) * way
        pieces = typeset.constant_pieces(inward, rising=way * (-1 if is_finite(self.point) else 1) < 0)
        self.s, self.x, self.sign = typeset.atomic(join(pieces)), typeset.typeset(x), (inward / x).rational

    def _rate(self, term: RawTerm) -> tuple[Constant, Math]:
        """Return a term of an exponential, with exp(x) for exp(-(-x))."""
        size, degree = substitute(term.coefficient, self.back) * power(self.length, -term.exponent), term.exponent
        if self.sign == -1 and degree.rational is not None and degree.rational.q == 1:
            return size * power(-ONE, degree), typeset.raised(self.x, degree)
        return size, typeset.raised(self.s, degree)

    def _sum(self, terms: Sequence[tuple[Constant, Math]]) -> Math:
        return join(typeset.added(typeset.term_pieces(size, [(factor, False)]) for size, factor in terms if size))

    def term(self, entrance: Entrance) -> Math | None:
        """Return None if it has no short formula."""
        exponential, (exponent, log, _) = entrance.exponential, entrance.terms[-1]
        if is_exponential(variable := self.series.variable):  # exp(-|x|), whose logarithm is a power
            assert isinstance(variable, tree.Call)
            if exponential:  # of an exponential
                return None
            rate = tree.constant_value(tree.derivative(variable.argument))
            exponential, exponent = (RawTerm(ONE, 0, -exponent * rate * (real_sign(rate) or 1)),), ZERO
        names = exponent.parameters.union(*(term.coefficient.parameters for term in exponential)) - {UNFOLDING}
        if names.intersection(self.series.constants) or (names and entrance.wave) or (log and is_exponential(variable)):
            return None
        exponent = substitute(exponent, self.back)
        rates = list(map(self._rate, exponential))
        phases = [(imaginary_part(size), factor) for size, factor in rates] if entrance.wave else []
        logarithm = presentation.logarithm(self.s, log)
        if entrance.wave:
            rates = [(size - phase * IMAGINARY_UNIT, factor) for (size, factor), (phase, _) in zip(rates, phases)]
            phases.append((imaginary_part(exponent), presentation.logarithm(self.s, 1)))
            exponent -= phases[-1][0] * IMAGINARY_UNIT
        factors = [_call("exp", self._sum(rates))] if any(size for size, _ in rates) else []
        factors += [typeset.raised(base, n) for base, n in ((self.s, exponent), (logarithm, log)) if n]
        factors += [_call(entrance.wave, self._sum(phases))] if entrance.wave else []
        # Which term is constant depends on the origin, unless that is the end itself.
        constant = _ONE if self.sign or is_finite(self.point) else typeset.raised(self.s, ZERO)
        term = presentation.product(factors or [constant])
        return term if len(term.text) <= _LONGEST_TERM and "," not in term.text else None


def _is_limit(problem: Problem, series: EndSeries, entrance: Entrance, values: Values) -> bool:
    (exponent, log, _), place = entrance.terms[-1], problem.scaling.source(entrance.function)[:2]
    if entrance.exponential or exponent or log or series.limit(*place, values) is None:
        return False
    return all(enclose(rates[0].coefficient, values).real < 0 for rates, _ in _sectors(series, *place) if rates)


def names_of(problem: Problem, end: End, series: EndSeries, found: Sequence[Entrance], values: Values) -> list[Math]:
    writer, equation, names = _Writer(problem, end, series), problem.as_typed.equation, list[Math]()
    at, counts = presentation.point(writer.point), dict[tuple[int, str], int]()
    limit = rf"_{{{symbol(equation.independent).latex} \to {at.latex}}}"
    for entrance in found:
        function = symbol(equation.names[entrance.function])
        if _is_limit(problem, series, entrance, values):
            names.append(Math(f"{function.text}({at.text})", f"{function.latex}({at.latex})"))
            continue
        if (term := writer.term(entrance)) is None:
            kind = "exp" if entrance.exponential or is_exponential(series.variable) else "power"
            kind += f" {entrance.wave}".rstrip()
            count = counts[entrance.function, kind] = counts.get((entrance.function, kind), 0) + 1
            kind += f" {count}" if count > 1 else ""
            term = Math(kind, rf"\text{{{kind}}}")
        names.append(Math(f"{function.text}[{term.text} at {at.text}]", f"{function.latex}[{term.latex}]{limit}"))
    return names
