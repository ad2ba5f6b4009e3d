"""The series of a formula at a point."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import mpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.equation import tree
from tfsym.errors import TfsymError, UnsupportedError
from tfsym.notation import arguments
from tfsym.series.assumptions import Assumption
from tfsym.series.chart import Chart
from tfsym.series.dense import NotRational, TooShort
from tfsym.series.dense_values import series_up_to
from tfsym.series.lattice import Lattice, common_step, on_grid
from tfsym.series.network import Network
from tfsym.series.ordering import can_be_positive, ordering
from tfsym.series.sheets import has_cut, on_principal_sheets
from tfsym.series.streams import Stream

_FIRST_TERMS = 12  # enough to guess the step


@dataclass(frozen=True)
class FormulaSeries:
    """A tree with its principal values along `ray`, or else along the chart's own side."""

    node: tree.Node
    chart: Chart
    ray: Constant | None = None

    @cached_property
    def _sheet(self) -> tree.Node:
        network = Network(self.chart.position_in_w)
        return on_principal_sheets(self.node, network, self.ray or self.chart.home, self.chart.direction)

    @cached_property
    def assumptions(self) -> tuple[Assumption, ...]:
        """What its roots, logarithms and divisors take for granted about the parameters."""
        with ordering(()) as used:
            network = Network(self.chart.position_in_w)
            network.compile(replace(self)._sheet)
        return (*network.assumptions.listed(), *(Assumption(value, ">") for value in used))

    @property
    def has_sides(self) -> bool:
        """Whether the series may differ from one ray to another, or with the sign of a parameter."""
        return has_cut(self.node) or self.chart.has_sides or bool(self._inequalities)

    @property
    def _inequalities(self) -> list[Constant]:
        has_parameters = tree.parameters_of(self.node) or self.chart.parameters
        return [made.value for made in self.assumptions if made.relation == ">"] if has_parameters else []

    @property
    def is_one_sided(self) -> bool:
        if twin := self.chart.twin:
            return replace(self, chart=twin).lattice(_FIRST_TERMS) != self.lattice(_FIRST_TERMS)
        try:
            return replace(self, ray=-self.chart.home)._sheet != self._sheet
        except UnsupportedError:  # the other side has no series
            return True

    def lattice(self, count: int) -> Lattice:
        stream, chart = self.chart.series_of(self._sheet), self.chart
        if not can_be_positive(self._inequalities):
            raise UnsupportedError("its roots assume signs of the parameters that contradict each other")
        if count > 2 * _FIRST_TERMS and _lattice(stream, chart, _FIRST_TERMS) and len(stream.exponents) > 1:
            with suppress(NotRational, TooShort, TfsymError):
                first, step, terms = stream.exponents[0], mpq(0), stream.terms()
                # A finer step reaches less far, so it must be kept when the term that showed it is out of reach.
                while isinstance(first, mpq) and step != (step := common_step([*dict(terms), first + step])):
                    terms = series_up_to(self._sheet, chart.position_in_w, first, first + (count + 1) * step).terms()
                if step:
                    return on_grid(terms, step, count, ONE, chart.direction)
        return _lattice(stream, chart, count)

    def subs(self, values: Mapping[str, Constant]) -> "FormulaSeries":
        return replace(self, node=tree.rewrite(self.node, values), chart=self.chart.subs(values))

    def toward(self, x: Constant) -> "FormulaSeries":
        """Return the series that holds on the ray through x."""
        other = FormulaSeries(self.node, *self.chart.toward(x))
        return self if (other.chart, other._sheet) == (self.chart, self._sheet) else other


@dataclass(frozen=True)
class SympySeries:
    """An expression with functions that only SymPy expands. It does so for positive w alone."""

    expression: Any
    independent: str
    chart: Chart
    has_sides = True
    assumptions = ()
    is_one_sided = False  # as far as is known without a second expansion

    def lattice(self, count: int) -> Lattice:
        import sympy

        w, chart = sympy.Symbol("@w", positive=True), self.chart
        position = tree.constant_value(chart.position_in_w, Constant.parameter("@w")).to_sympy([w])
        local = self.expression.subs({s: position for s in self.expression.free_symbols if s.name == self.independent})
        order = count
        while True:
            try:
                terms = local.series(w, 0, order).removeO()
            except (ArithmeticError, NotImplementedError, ValueError, TypeError, sympy.PoleError) as error:
                reason = str(error).strip()[:200]
                raise UnsupportedError(f"SymPy cannot expand the expression there: {reason}") from None
            lattice = _lattice(Network(tree.Variable()).compile(arguments.read_expression(terms, "@w")), chart, count)
            if lattice.exponent.rational is None:
                raise UnsupportedError("the leading power of such an expression must be rational")
            reach = int(((lattice.exponent.rational + count * lattice.step) * chart.direction).ceil())
            if reach <= order:
                return lattice
            order = reach

    def subs(self, values: Mapping[str, Constant]) -> "SympySeries":
        symbols = self.expression.free_symbols
        expression = self.expression.subs({s: values[s.name].to_sympy(symbols) for s in symbols if s.name in values})
        return replace(self, expression=expression, chart=self.chart.subs(values))

    def toward(self, x: Constant) -> "SympySeries":
        """Return the series that holds on the half of the real axis that is nearer to x."""
        chart, ray = self.chart.toward(x)
        chart = chart.mirrored() if chart.is_leftward(ray) else chart
        return self if chart == self.chart else replace(self, chart=chart)


class GivenFormula(NamedTuple):
    series: FormulaSeries | SympySeries
    independent: str
    symbols: tuple[Any, ...] = ()  # the user's own
    order: Constant | None = None  # the exponent of its O term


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
