"""Series to approximate: from a list, from a series solution, or from a formula.

>>> from_expression("sqrt(x)*exp(x)")(3).coefficients
(1, 1, 1/2)
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from gmpy2 import mpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.approximants.frame import Frame, Origin, Series, Source, series_of, unused_name
from tfsym.approximants.polynomials import valuation
from tfsym.equation import reading, tree
from tfsym.equation.syntax import parse
from tfsym.errors import InputError, UnsupportedError
from tfsym.series.chart import chart_at, standard_variable
from tfsym.series.expansion import MAX_TERMS, Expansion
from tfsym.series.formula import FormulaSeries, SympySeries
from tfsym.series.lattice import common_step


@dataclass(frozen=True)
class Finite:
    """A source that has no more coefficients than these."""

    series: Series

    def __call__(self, count: int) -> Series:
        return self.series


def from_list(
    coefficients: Sequence[Constant], independent: Any = None, symbols: tuple[Any, ...] = (), deflate: bool = False
) -> Source:
    """Return the series in x, or in another letter if a coefficient holds x."""
    taken = frozenset().union(*(value.parameters for value in coefficients))
    name = unused_name("xtz", taken) if independent is None else reading.read_name(independent)
    if name in taken:
        raise InputError(f"{name} is the variable of the series, so no coefficient may hold it")
    series = Series(tuple(coefficients), Frame(name, name, symbols=symbols))
    if deflate and (first := valuation(coefficients)) is not None:
        step = int(common_step([mpq(power) for power, value in enumerate(coefficients) if value]))
        frame = replace(series.frame, exponent=Constant(first), step=series.frame.step * step)
        series = Series(series.coefficients[first::step], frame)
    return Finite(series)


def from_expansion(expansion: Expansion, deflate: bool = False) -> Source:
    """Return the series of a solution; it is extended as far as needed."""
    equation, chart = expansion.equation, expansion.chart
    # A derivative of the solution does not obey the equation.
    obeyed = None if expansion.differentiated else equation
    return _source(
        expansion, Frame(equation.independent, chart.name, equation=obeyed, symbols=equation.symbols), deflate
    )


def _source(origin: Expansion | FormulaSeries | SympySeries, frame: Frame, deflate: bool) -> Source:
    frame = replace(frame, origin=Origin(origin, deflate) if origin.has_sides else None)
    return lambda count: series_of(origin, frame, count, deflate)


def from_expression(
    expression: Any,
    at: Any = None,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
    deflate: bool = False,
) -> Source:
    """Return the series of a formula. SymPy expands those of its functions that the series engine lacks.

    A formula that ends with an O term gives only the coefficients before it.
    """
    expression, remainder, own_point = _without_o_term(expression)
    at = own_point if at is None else at
    symbols = reading.symbols_of(expression, remainder, at, variable, independent, values)
    is_text = isinstance(expression, str)
    parts = [part for part in (expression, remainder) if part is not None]
    names = set().union(*(reading.names_in(part) if is_text else map(str, part.free_symbols) for part in parts))
    exact = reading.read_values(values)
    name = _variable_among(names - exact.keys()) if independent is None else reading.read_name(independent)
    point = ZERO if at is None else reading.read_point(at)
    definition = standard_variable(point) if variable is None else reading.read_expression(variable, name)
    if strangers := sorted(exact.keys() - ((names - {name}) | tree.parameters_of(definition))):
        raise InputError(f"the series has no parameter {strangers[0]}")
    local = name if definition == tree.Variable() else unused_name("sw", frozenset({name, *names}))
    chart = chart_at(point, definition, local).subs(exact)
    origin: FormulaSeries | SympySeries
    try:
        origin = FormulaSeries(tree.rewrite(reading.read_expression(expression, name), exact), chart)
    except UnsupportedError:
        if is_text:
            raise
        origin = SympySeries(expression, name, chart if chart.sign == 1 else chart.mirrored()).subs(exact)
    source = _source(origin, Frame(name, local, symbols=symbols), deflate)
    if remainder is None:
        return source
    order = FormulaSeries(tree.rewrite(reading.read_expression(remainder, name), exact), chart).lattice(1).exponent
    return _truncated(source, order)


def _without_o_term(expression: Any) -> tuple[Any, Any, Any]:
    """Return the terms of a formula, the argument of its O term, and the point that SymPy's O term names."""
    if not isinstance(expression, str):
        term = expression.getO()
        return (expression, None, None) if term is None else (expression.removeO(), term.expr, term.point[0])
    syntax = parse(expression)
    last = syntax.parts[-1] if syntax.kind == "sum" else syntax
    before = expression[: last.column].rstrip()
    if last.kind != "apply" or last.value != ("O", 0) or not before.endswith("+"):
        return expression, None, None
    return before.removesuffix("+"), expression[last.column + 1 :], None


def _truncated(source: Source, order: Constant) -> Finite:
    """Return the coefficients before s^order."""
    series, count = source(1), None
    while True:  # more terms may show a finer step
        steps = ((order - series.frame.exponent) / series.frame.step).rational
        if steps is None:
            raise InputError("the exponent of the O term must be a rational distance from those before it")
        if steps <= 0:
            raise InputError("the O term is not smaller than the terms before it; give the series' point with --at")
        if count == (count := min(int(steps.ceil()), MAX_TERMS)):
            return Finite(series)
        series = source(count)


def _variable_among(names: set[str]) -> str:
    names = names - {"pi", "Pi", "I", "e", "E"} or names - {"pi", "Pi"}
    likely = names & {"x"} or names & {"t", "r", "z"} or names or {"x"}
    if len(likely) > 1:
        raise InputError(f"the variable may be {' or '.join(sorted(likely))}; name it with --independent")
    return likely.pop()
