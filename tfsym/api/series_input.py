"""The four ways to give a series: an expansion, an equation, a formula, or a list or file of coefficients."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import substitute
from tfsym.api.expand import expand
from tfsym.api.inputs import EquationInput, Scalar, Solved
from tfsym.api.pasted import names_a_file
from tfsym.api.solutions import is_made, is_solution, other_point
from tfsym.approximants import sources
from tfsym.approximants.frame import Source
from tfsym.equation import tree
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, TfsymError, UnsupportedError, require_count
from tfsym.local.result.expansion import Expansion, Expansions, Sector
from tfsym.local.sectors.transseries import MAX_SECTORS
from tfsym.local.solver import only
from tfsym.local.systems.result import SystemExpansion
from tfsym.notation.arguments import listed, read_name, read_values, symbols_of
from tfsym.notation.syntax import parse
from tfsym.parse.coefficients.layout import split_at_spaces
from tfsym.parse.coefficients.reader import read_coefficients
from tfsym.parse.formulas import GeneralTerm, read_formula, read_general_term
from tfsym.parse.local import symbol_assumptions
from tfsym.parse.systems import is_system
from tfsym.series.formula import GivenFormula
from tfsym.series.ordering import can_be_positive
from tfsym.thomas_fermi.equations import equation_name

SeriesInput: TypeAlias = (
    Expansion | Expansions | Sector | SystemExpansion | Solved | EquationInput | Iterable[Scalar] | os.PathLike[str]
)


class SeriesOptions(NamedTuple):
    """What says which series is meant."""

    case: str | None
    at: Any
    start: Any
    given: Any
    variable: Any
    independent: Any
    values: Any
    function: Any = None

    @property
    def local(self) -> dict[str, Any]:
        """The keywords of `expand`."""
        return {name: value for name, value in self._asdict().items() if name != "function"}

    def without_local(self) -> "SeriesOptions":
        """Return what is left to choose once `expand` has had its keywords."""
        return self._replace(**dict.fromkeys(self.local))

    def allow(self, kind: str, *names: str) -> None:
        for name, value in self._asdict().items():
            if value is not None and name not in names:
                raise InputError(f"--{'set' if name == 'values' else name} does not apply to {kind}")


def read_series(series: Any, options: SeriesOptions) -> Expansion | GivenFormula | GeneralTerm | tuple[Constant, ...]:
    """Return a solution's expansion, a formula, or the coefficients that were listed."""
    if is_solution(series):
        raise InputError("a solution's series holds decimals, and an exact one is needed here")
    if cause := other_point(series, options.at, options.given, options.independent, options.values):
        raise InputError(cause)
    if is_system(series):
        series, options = expand(series, **options.local), options.without_local()
    series, options = _function_of(series, options.function), options._replace(function=None)
    if isinstance(series, Expansion):
        options.allow("an expansion that is already made", "values")
        return series.subs(options.values) if options.values else series
    if isinstance(series, str) and not equation_name(series) and names_a_file(series):
        series = Path(series)
    if getattr(series, "is_Poly", False):
        if options.independent is None and series.is_univariate and series.gen.is_Symbol:
            options = options._replace(independent=series.gen)
        series = series.as_expr()
    if term := series if isinstance(series, GeneralTerm) else read_general_term(series):
        options.allow("a formula for the coefficients", "independent", "values")
        return GeneralTerm(tree.rewrite(term.node, read_values(options.values)))
    if isinstance(series, str) and re.search(r"\+\s*O\(", series):  # a series as tfsym prints it
        series = re.sub(r"^\s*\w+\s*=", "", series)
    kind = kind_of(series)
    if kind == "equation":
        return only(expand(series, **options.local))
    if kind == "formula":
        options.allow("a formula", "at", "variable", "independent", "values")
        formula = read_formula(series, options.at, options.variable, options.independent, options.values)
        try:
            formula.series.lattice(1)
            assumed = [made.value for made in formula.series.assumptions if made.relation == ">"]
            if not can_be_positive([*assumed, *symbol_assumptions(formula.symbols)]):
                raise UnsupportedError("its roots assume signs that contradict those of the symbols")
        except UnsupportedError as failure:  # exponentials may cancel, as in exp(x^2) erfc(x) at infinity
            with suppress(TfsymError):
                if (found := only(expand(series, **options.local))).is_led_by_its_power_series:
                    return found
                if found.raw_sectors:
                    failure.args = (f"{failure}; --sector 1 takes the series that multiplies its first exponential",)
            raise
        return formula
    options.allow("a list of coefficients", "independent", "values")
    coefficients, exact = read_coefficients(series), read_values(options.values)
    if strangers := exact.keys() - frozenset().union(*(value.parameters for value in coefficients)):
        raise InputError(f"the series has no parameter {min(strangers)}")
    return tuple(substitute(value, exact) for value in coefficients)


def source_of(given: Any, options: SeriesOptions, deflate: bool) -> Source:
    """Return the coefficients of an exact series, however it was given."""
    if isinstance(given, Sector):
        return sources.from_sector(chosen_sector(given, options))
    if hasattr(given, "exact_coefficients"):  # a constant of `perturb`
        options.allow("the series of a constant", "independent")
        own = options.independent or (None if given.small.is_large else given.small.name)
        return sources.from_list(given.exact_coefficients(), own and read_name(own), given.symbols, deflate)
    series = read_series(given, options)
    if isinstance(series, Expansion):
        return sources.from_expansion(series, deflate)
    if isinstance(series, GivenFormula):
        return sources.from_formula(series, deflate)
    name = None if options.independent is None else read_name(options.independent)
    symbols = symbols_of(given, options.independent, options.values)
    if isinstance(series, GeneralTerm):
        return sources.from_general_term(series, name, symbols, deflate)
    return sources.from_list(series, name, symbols, deflate)


def read_sector(equation: str, number: int, options: SeriesOptions) -> Sector:
    """Return a sector, counted from 1, of the one solution that has any."""
    found = expand(equation, sectors=require_count("--sector", number, 1, MAX_SECTORS), **options.local)
    if is_made(found):
        series: Any = found[options.function] if options.function else found
        if not series.sectors:
            raise InputError("this series has no exponential sector; leave out --sector")
        sector: Sector = series.sectors[require_count("--sector", number, 1, len(series.sectors)) - 1]
        return sector
    members = (_function_of(member, options.function) for member in getattr(found, "members", [found]))
    if not (with_sectors := tuple(member for member in members if member.sectors)):
        raise InputError("this series has no exponential sector; leave out --sector")
    sectors = only(Expansions(with_sectors)).sectors
    return sectors[require_count("--sector", number, 1, len(sectors)) - 1]


def chosen_sector(sector: Sector, options: SeriesOptions) -> Sector:
    """Return a sector with the values that the options set."""
    options.allow("a sector that is already made", "values")
    return sector.subs(options.values) if options.values else sector


def _function_of(series: Any, function: Any) -> Any:
    """Return the chosen function of a system's series, and anything else as it is."""
    if isinstance(series, Expansions):
        series = only(series)
    if not isinstance(series, SystemExpansion):
        if function is not None:
            raise InputError("--function chooses a function of a system")
        return series
    if function is None:
        raise InputError(f"choose one of {', '.join(series.functions)} with --function")
    return series[function]


def kind_of(series: Any) -> str:
    """Tell an equation, a formula and a list apart."""
    if isinstance(series, Equation) or getattr(series, "is_Relational", False):
        return "equation"
    if hasattr(series, "is_Symbol") and not getattr(series, "is_Matrix", False) and not hasattr(series, "__iter__"):
        import sympy

        return "equation" if series.has(sympy.Derivative) else "formula"
    if not isinstance(series, str):
        return "list"
    if not re.search(r"[^\W\deEij]|(?<![\d.])[eEij]", series) and len(split_at_spaces(" ".join(series.split()))) > 1:
        return "list"  # 1 -2 -3 is no sum
    try:
        nodes = list(parse(series).walk())
    except InputError:
        is_list = len(listed(series)) > 1 or "\n" in series.strip() or re.search(r"[\[{].*,", series)
        if is_list or not re.search(r"[^\W\deEdD]", series):  # no letter but those of exponents
            return "list"
        raise
    has_derivative = any(
        node.kind in ("derivative", "equals") or node.kind == "apply" and node.value[1] for node in nodes
    )
    return "equation" if has_derivative or equation_name(series) else "formula"
