"""The four ways to give a series: an expansion, an equation, a formula, or a list or file of coefficients."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import substitute
from tfsym.api.expand import expand
from tfsym.api.pasted import names_a_file
from tfsym.equation import tree
from tfsym.equation.model import Equation
from tfsym.errors import InputError
from tfsym.local.result import Expansion, Expansions
from tfsym.local.solver import only
from tfsym.local.systems.result import SystemExpansion
from tfsym.notation.arguments import listed, read_values
from tfsym.notation.syntax import parse
from tfsym.parse.coefficients.layout import split_at_spaces
from tfsym.parse.coefficients.reader import read_coefficients
from tfsym.parse.formulas import GeneralTerm, read_formula, read_general_term
from tfsym.parse.systems import is_system
from tfsym.series.formula import Formula
from tfsym.thomas_fermi.equations import equation_name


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

    def allow(self, kind: str, *names: str) -> None:
        for name, value in self._asdict().items():
            if value is not None and name not in names:
                raise InputError(f"--{'set' if name == 'values' else name} does not apply to {kind}")


def read_series(series: Any, options: SeriesOptions) -> Expansion | Formula | GeneralTerm | tuple[Constant, ...]:
    """Return a solution's expansion, a formula, or the coefficients that were listed."""
    if is_system(series):
        local = {name: value for name, value in options._asdict().items() if name != "function"}
        series, options = only(expand(series, **local)), SeriesOptions._make([*[None] * 7, options.function])
    if isinstance(series, SystemExpansion):
        if options.function is None:
            raise InputError(f"choose one of {', '.join(series.functions)} with --function")
        series, options = series[options.function], options._replace(function=None)
    if options.function is not None:
        raise InputError("--function chooses a function of a system")
    if isinstance(series, Expansion | Expansions):
        options.allow("an expansion that is already made", "values")
        return only(series).subs(options.values) if options.values else only(series)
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
    kind = _kind(series)
    if kind == "equation":
        return only(expand(series, **{name: value for name, value in options._asdict().items() if name != "function"}))
    if kind == "formula":
        options.allow("a formula", "at", "variable", "independent", "values")
        return read_formula(series, options.at, options.variable, options.independent, options.values)
    options.allow("a list of coefficients", "independent", "values")
    coefficients, exact = read_coefficients(series), read_values(options.values)
    if strangers := exact.keys() - frozenset().union(*(value.parameters for value in coefficients)):
        raise InputError(f"the series has no parameter {min(strangers)}")
    return tuple(substitute(value, exact) for value in coefficients)


def _kind(series: Any) -> str:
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
