"""Series to approximate: from a list, from a series solution, or from a formula."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gmpy2 import mpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.polynomials import valuation
from tfsym.approximants.frame import Frame, Origin, Series, Source, series_of, unused_name
from tfsym.errors import InputError, TfsymWarning
from tfsym.local.checks.results import check_lattice
from tfsym.local.result.expansion import Expansion, Sector
from tfsym.local.solution import MAX_TERMS
from tfsym.local.terms import flattened
from tfsym.series.formula import FormulaSeries, GivenFormula
from tfsym.series.lattice import Lattice, common_step

_ENOUGH_FOR_A_STEP = 24


@dataclass(frozen=True)
class Finite:
    """A source that has no more coefficients than these."""

    series: Series

    def __call__(self, count: int) -> Series:
        return self.series


def from_list(
    coefficients: Sequence[Constant],
    independent: str | None = None,
    symbols: tuple[Any, ...] = (),
    deflate: bool = False,
) -> Source:
    """Return the series in x, or in another letter if a coefficient holds x."""
    taken = frozenset().union(*(value.parameters for value in coefficients))
    name = independent or unused_name("xtz", taken)
    if name in taken:
        raise InputError(f"{name} is the variable of the series, so no coefficient may hold it")
    series = Series(tuple(coefficients), Frame(name, name, symbols=symbols))
    if deflate and (first := valuation(coefficients)) is not None:
        step = int(common_step([mpq(power) for power, value in enumerate(coefficients) if value]))
        frame = replace(series.frame, exponent=Constant(first), step=series.frame.step * step)
        series = Series(series.coefficients[first::step], frame)
    return Finite(series)


def from_general_term(
    first: Callable[[int], Sequence[Constant]], independent: str | None, symbols: tuple[Any, ...], deflate: bool
) -> Source:
    """Return the series whose `first` coefficients can be had in any number."""

    def source(count: int) -> Series:
        frame = from_list(first(max(count, _ENOUGH_FOR_A_STEP)), independent, symbols, deflate)(count).frame
        length = int(frame.exponent.numerator + (count - 1) * frame.step) + 1
        series = from_list(first(max(length, _ENOUGH_FOR_A_STEP)), independent, symbols, deflate)(count)
        return series._replace(coefficients=series.coefficients[:count])

    return source


def from_expansion(expansion: Expansion, deflate: bool = False) -> Source:
    """Return the series of a solution; it is extended as far as needed."""
    equation, chart = expansion.equation, expansion.chart
    if expansion.raw_sectors and not expansion.raw_terms:
        raise InputError("this solution has no power series; choose one of its `sectors` (--sector)")
    is_formula = not expansion.solves_an_ode and bool(expansion.depth)
    if is_formula and expansion.raw_sectors and not expansion.is_led_by_its_power_series:
        raise InputError("an exponential outweighs this formula's power series; choose one of its `sectors` (--sector)")
    # A derivative of the solution does not obey the equation.
    obeyed = None if expansion.differentiated or not expansion.obeys_equation else equation
    frame = Frame(equation.independent, chart.name, equation=obeyed, symbols=equation.symbols)
    assumes_signs = any(made.relation == ">" for made in expansion.outcome.branch.assumptions)
    return _source(expansion, frame, deflate, is_formula or (not expansion.solves_an_ode and assumes_signs))


def from_sector(sector: Sector) -> Source:
    """Return the series that multiplies an exponential; the frame keeps the exponential."""
    equation, chart = sector.expansion.equation, sector.chart
    exponential = flattened(sector.raw.exponential, chart)
    frame = Frame(equation.independent, chart.name, symbols=equation.symbols, exponential=exponential)
    is_partial = bool(sector.expansion.raw_terms or sector.expansion.raw_sectors[1:])
    return _source(sector, replace(frame, is_partial=is_partial), deflate=True)


def _source(origin: Any, frame: Frame, deflate: bool, keeps_origin: bool = False) -> Source:
    frame = replace(frame, origin=Origin(origin, deflate) if keeps_origin or origin.has_sides else None)
    return lambda count: series_of(origin, frame, count, deflate)


def from_formula(formula: GivenFormula, deflate: bool = False) -> Source:
    """Return the series of a formula; with an O term, only the coefficients before it."""
    frame = Frame(formula.independent, formula.series.chart.name, symbols=formula.symbols)
    unchecked = _source(formula.series, frame, deflate)

    def source(count: int) -> Series:
        series = unchecked(count)
        lattice = Lattice(series.frame.exponent, series.frame.step, list(series.coefficients))
        if isinstance(formula.series, FormulaSeries) and (reason := check_lattice(formula.series, lattice)):
            warnings.warn(f"the series was not checked numerically, since {reason}", TfsymWarning, stacklevel=2)
        return series

    return source if formula.order is None else _truncated(source, formula.order)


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
