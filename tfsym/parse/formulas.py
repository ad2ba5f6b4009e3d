"""A formula to expand: its variable, its point and its O term."""

import re
from dataclasses import dataclass
from typing import Any

from tfsym.algebra.constant import ZERO, Constant
from tfsym.approximants.frame import unused_name
from tfsym.equation import tree
from tfsym.errors import DomainError, InputError, UnsupportedError
from tfsym.notation import arguments
from tfsym.notation.syntax import parse
from tfsym.parse.coefficients.layout import split_at_spaces
from tfsym.parse.echo import echo_formula
from tfsym.parse.equations import variable_among
from tfsym.series.chart import chart_at, standard_variable
from tfsym.series.formula import FormulaSeries, GivenFormula, SympySeries


def read_formula(
    expression: Any,
    at: Any = None,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
) -> GivenFormula:
    """Return a formula at its point. SymPy expands those of its functions that the series engine lacks."""
    expression, remainder, point_of_o_term = _without_o_term(expression)
    at = point_of_o_term if at is None else at
    symbols = arguments.symbols_of(expression, remainder, at, variable, independent, values)
    is_text = isinstance(expression, str)
    parts = [part for part in (expression, remainder) if part is not None]
    names = set().union(*(arguments.names_in(part) if is_text else map(str, part.free_symbols) for part in parts))
    exact = arguments.read_values(values)
    name = variable_among(names - exact.keys()) if independent is None else arguments.read_name(independent)
    point = ZERO if at is None else arguments.read_point(at)
    definition = standard_variable(point) if variable is None else arguments.read_expression(variable, name)
    if strangers := sorted(exact.keys() - ((names - {name}) | tree.parameters_of(definition))):
        raise InputError(f"the series has no parameter {strangers[0]}")
    local = name if definition == tree.Variable() else unused_name("sw", frozenset({name, *names}))
    chart = chart_at(point, definition, local).subs(exact)
    origin: FormulaSeries | SympySeries
    try:
        echo_formula(node := arguments.read_expression(expression, name), name)
        origin = FormulaSeries(tree.rewrite(node, exact), chart)
    except UnsupportedError:
        if is_text:
            raise
        origin = SympySeries(expression, name, chart if chart.sign == 1 else chart.mirrored()).subs(exact)
    order = None
    if remainder is not None:
        order = (
            FormulaSeries(tree.rewrite(arguments.read_expression(remainder, name), exact), chart).lattice(1).exponent
        )
    return GivenFormula(origin, name, symbols, order)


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


@dataclass(frozen=True)
class GeneralTerm:
    """The coefficient of x^n, as a tree in n."""

    node: tree.Node

    def __call__(self, count: int) -> tuple[Constant, ...]:
        found = []
        for n in range(count):
            try:
                found.append(tree.constant_value(self.node, Constant(n)))
            except DomainError as error:
                raise DomainError(f"the coefficient of index {n} is not defined: {error}") from None
        return tuple(found)


def read_general_term(given: Any, is_coefficient: bool = False) -> GeneralTerm | None:
    """Return a coefficient that is a formula in n or k, or None for other text.

    Unless the text `is_coefficient`, it must show that it is one: by a label such as a_n =, or by n! or (-1)^n.
    """
    if not isinstance(given, str):
        return None
    label = re.match(r"\s*[A-Za-z](?:_\{?|[(\[])([nk])[)\]}]?\s*:?=", given)
    text = given[label.end() :] if label else given
    is_coefficient = is_coefficient and len(split_at_spaces(" ".join(text.split()))) == 1  # 1 n 2 is a list
    if not (label or is_coefficient or re.search(r"[nk)]\s*!|(?:factorial|binomial)\(|\(-1\)(?:\^|\*\*)", text)):
        return None
    try:
        names = arguments.names_in(text)
    except InputError:
        return None
    index = label[1] if label else next((name for name in "nk" if name in names), None)
    if index is None or "=" in text or "'" in text or (not label and names & set("xtrz")):
        return None
    echo_formula(node := arguments.read_expression(text, index), index)
    return GeneralTerm(node)
