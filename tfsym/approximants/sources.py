"""Series to approximate: from a list, from a series solution, or from a formula.

>>> from_expression("sqrt(x)*exp(x)")(3).coefficients
(1, 1, 1/2)
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from gmpy2 import mpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.approximants.frame import Frame, Series, Source, from_lattice, unused_name
from tfsym.approximants.polynomials import valuation
from tfsym.equation import reading, tree
from tfsym.equation.syntax import parse
from tfsym.errors import InputError, UnsupportedError
from tfsym.series.chart import Chart, chart_at, standard_variable
from tfsym.series.expansion import MAX_TERMS, Expansion
from tfsym.series.lattice import Lattice, common_step, on_grid
from tfsym.series.network import Network
from tfsym.series.streams import Stream

_FIRST_TERMS = 12  # enough to guess the step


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
    frame = Frame(equation.independent, chart.name, chart.definition, chart.position, equation=obeyed)
    frame = replace(frame, symbols=equation.symbols)
    return lambda count: _framed(frame, expansion.lattice(count), count, deflate)


def _framed(frame: Frame, lattice: Lattice, count: int, deflate: bool) -> Series:
    frame = replace(frame, exponent=lattice.exponent, step=lattice.step)
    return from_lattice(frame, lattice.coefficients, count, deflate)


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
    frame = Frame(name, local, chart.definition, chart.position, symbols=symbols)
    try:
        node = tree.rewrite(reading.read_expression(expression, name), exact)
    except UnsupportedError:
        if is_text:
            raise
        node = None

    def source(count: int) -> Series:
        if node is None:
            return _framed(frame, _by_sympy(expression, frame, chart, exact, count), count, deflate)
        return _framed(frame, _lattice(chart.series_of(node), chart, count), count, deflate)

    if remainder is None:
        return source
    order = _lattice(chart.series_of(tree.rewrite(reading.read_expression(remainder, name), exact)), chart, 1).exponent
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
    names = names - {"pi", "I", "e", "E"}
    likely = names & {"x"} or names & {"t", "r", "z"} or names or {"x"}
    if len(likely) > 1:
        raise InputError(f"the variable may be {' or '.join(sorted(likely))}; name it with --independent")
    return likely.pop()


def _lattice(stream: Stream, chart: Chart, count: int) -> Lattice:
    if stream.leading() is None:
        return Lattice(ZERO, Constant(chart.direction).numerator, [ZERO] * count)
    for _ in range(_FIRST_TERMS):
        if stream.frontier is not None:
            stream.advance()
    step = None
    while step != (step := common_step(stream.exponents)):
        stream.extend(stream.exponents[0] + count * step)
    return on_grid(stream.terms(), step, count, ONE, chart.direction)


def _by_sympy(expression: Any, frame: Frame, chart: Chart, values: dict[str, Constant], count: int) -> Lattice:
    import sympy

    w = sympy.Symbol("@w", positive=True)
    replacements = {name: frame.sympy(value) for name, value in values.items()}
    replacements[frame.independent] = frame.sympy(tree.constant_value(chart.position_in_w, Constant.parameter("@w")))
    local = expression.subs({s: replacements[s.name] for s in expression.free_symbols if s.name in replacements})
    local = local.xreplace({sympy.Symbol("@w"): w})
    order = count
    while True:
        try:
            terms = local.series(w, 0, order).removeO()
        except (ArithmeticError, NotImplementedError, ValueError, TypeError, sympy.PoleError) as error:
            raise UnsupportedError(f"SymPy cannot expand the expression there: {str(error).strip()[:200]}") from None
        node = reading.read_expression(terms, "@w")
        lattice = _lattice(Network(tree.Variable()).compile(node), chart, count)
        if lattice.exponent.rational is None:
            raise UnsupportedError("the leading power of such an expression must be rational")
        reach = int(((lattice.exponent.rational + count * lattice.step) * chart.direction).ceil())
        if reach <= order:
            return lattice
        order = reach
