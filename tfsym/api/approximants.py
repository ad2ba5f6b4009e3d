"""tfsym.pade, tfsym.shafer and tfsym.hermite_pade"""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from tfsym.algebra.functions import substitute
from tfsym.algebra.precision import DEFAULT_DIGITS
from tfsym.api.expand import one_expansion
from tfsym.api.orders import read_orders
from tfsym.approximants import sources
from tfsym.approximants.algebraic import HermitePade, Shafer
from tfsym.approximants.base import MAX_TERMS
from tfsym.approximants.frame import Series, Source
from tfsym.approximants.pade import Pade
from tfsym.equation.coefficients import read_coefficients
from tfsym.equation.model import Equation
from tfsym.equation.reading import listed, read_values, symbols_of
from tfsym.equation.syntax import parse
from tfsym.errors import InputError, require_count
from tfsym.series.expanding import only
from tfsym.series.expansion import Expansion, Expansions
from tfsym.thomas_fermi.approximants_tables import (
    PAPER_K,
    PAPER_M,
    MagneticPade,
    MagneticShafer,
    magnetic_pade,
    magnetic_shafer,
)
from tfsym.thomas_fermi.equations import equation_name

MAX_ALGEBRAIC_DEGREE = 20


class _Options(NamedTuple):
    """What says which series is meant."""

    case: str | None
    at: Any
    start: Any
    given: Any
    variable: Any
    independent: Any
    values: Any

    def allow(self, kind: str, *names: str) -> None:
        for name, value in self._asdict().items():
            if value is not None and name not in names:
                raise InputError(f"--{'set' if name == 'values' else name} does not apply to {kind}")


def pade(
    series: Any,
    degrees: Any = None,
    *,
    M: Any = None,
    deflate: bool = False,
    digits: int = DEFAULT_DIGITS,
    case: str | None = None,
    at: Any = None,
    start: Any = None,
    given: Any = None,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
) -> Pade | MagneticPade:
    """Return the Padé approximant P/Q, where Q f - P = O(t^(L + M + 1)) and `degrees` is (L, M), in lowest terms.

    `series` is an `Expansion`; an ODE, with `case` to `values` as in `expand`; a formula, as text or in SymPy;
    a list of coefficients, constant term first; or the `Path` of a file of them. A power series is approximated
    as it stands. From any other series, or with `deflate`, the leading power is taken out, and t is the
    largest power that fits.

    >>> import tfsym
    >>> tfsym.pade("exp(x)", (1, 2)).to_sympy()
    (x/3 + 1)/(x**2/6 - 2*x/3 + 1)
    >>> degenerate = tfsym.pade([1, 0, "-1/2"], (1, 1))
    >>> degenerate.to_sympy(), degenerate.degrees, degenerate.matched
    (1, (0, 0), 2)

    The order `M` stands for the degrees (M // 2, M - M // 2). For "magnetic" with no degrees it may be several
    orders, and the result is a table of x0 and the initial slope, to `digits` digits:

    >>> tfsym.pade("magnetic", M=20, digits=10).x0
    3.068857176

    A series with logarithms or irrational steps is refused. At most 1001 terms are used, or 65 if they are not
    all rational.
    """
    options = _Options(case, at, start, given, variable, independent, values)
    M = read_orders(M, "M") if isinstance(M, str) else M
    if _asks_for_table(series, degrees, options):
        return magnetic_pade(PAPER_M if M is None else M, digits)
    if (order := _order("M", M, degrees)) is not None:
        degrees = (order // 2, order - order // 2)
    bounds = _degrees(degrees, 2, 2, "two degrees, of the numerator and the denominator, such as 2,3")
    return Pade.fit(_source(series, options, deflate), bounds)


def shafer(
    series: Any,
    degrees: Any = None,
    *,
    K: Any = None,
    paper_form: bool | None = None,
    deflate: bool = False,
    digits: int = DEFAULT_DIGITS,
    case: str | None = None,
    at: Any = None,
    start: Any = None,
    given: Any = None,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
) -> Shafer | MagneticShafer:
    """Return Shafer's approximant: P f^2 + Q f + R = O(t^(K + L + M + 2)), where `degrees` is (K, L, M).

    `series` and its options are as in `pade`. With `paper_form`, P(0) = Q(0) = 1 is imposed and one term
    fewer is matched. Where the solution is not unique, the one of least degree is returned.

    >>> import tfsym
    >>> catalan = tfsym.shafer([1, 1, 2, 5, 14], (1, 1, 1))
    >>> catalan.equation()
    Eq(f**2*x - f + 1, 0)
    >>> catalan("1/2", digits=5)
    1.0000 - 1.0000*I

    The order `K` stands for the degrees (K, K, K). For "magnetic" with no degrees it may be several orders, and
    the result is a table of x0, to `digits` digits, in the paper's form unless `paper_form` is False:

    >>> tfsym.shafer("magnetic", K=10, digits=9).x0["mean"]
    3.06885721

    The limits are those of `pade`.
    """
    options = _Options(case, at, start, given, variable, independent, values)
    K = read_orders(K, "K") if isinstance(K, str) else K
    if _asks_for_table(series, degrees, options):
        return magnetic_shafer(PAPER_K if K is None else K, paper_form is not False, digits)
    if (order := _order("K", K, degrees)) is not None:
        degrees = (order,) * 3
    bounds = _degrees(degrees, 3, 3, "three degrees, of P, Q and R, such as 2,2,2")
    return Shafer.fit(_source(series, options, deflate), bounds[::-1], bool(paper_form))


def hermite_pade(
    series: Any,
    degrees: Any,
    *,
    deflate: bool = False,
    case: str | None = None,
    at: Any = None,
    start: Any = None,
    given: Any = None,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
) -> HermitePade:
    """Return the algebraic approximant with A_m f^m + ... + A_1 f + A_0 = O(t^n).

    `degrees` are those of A_m, ..., A_0, and n is their sum plus m. `series` and its options are as in `pade`.

    >>> import tfsym
    >>> ternary_trees = [1, 1, 3, 12, 55, 273, 1428]
    >>> tfsym.hermite_pade(ternary_trees, (1, 1, 1, 1)).equation()
    Eq(f**3*x - f + 1, 0)

    The algebraic degree m is at most 20; the other limits are those of `pade`.
    """
    options = _Options(case, at, start, given, variable, independent, values)
    most = MAX_ALGEBRAIC_DEGREE + 1
    bounds = _degrees(degrees, 2, most, f"2 to {most} degrees, from the highest power of f down, such as 2,2,2,2")
    return (Shafer if len(bounds) == 3 else HermitePade).fit(_source(series, options, deflate), bounds[::-1])


def _asks_for_table(series: Any, degrees: Any, options: _Options) -> bool:
    return equation_name(series) == "magnetic" and degrees is None and all(value is None for value in options)


def _order(name: str, order: Any, degrees: Any) -> int | None:
    if order is None:
        return None
    if degrees is not None:
        raise InputError(f"give either --degrees or -{name}, not both")
    if len(orders := listed(order)) != 1:
        raise InputError(f"several orders -{name} make a table for magnetic only; give one order or --degrees")
    return require_count(name, orders[0], 0, MAX_TERMS)


def _degrees(given: Any, least: int, most: int, wanted: str) -> list[int]:
    items = re.findall(r"[^][(),;/\s]+", given) if isinstance(given, str) else listed(given)
    if not least <= len(items) <= most:
        raise InputError(f"--degrees needs {wanted}")
    numbers = [int(item) if isinstance(item, str) and re.fullmatch(r"-?[0-9]{1,99}", item) else item for item in items]
    return [require_count("a degree", number, 0, MAX_TERMS) for number in numbers]


def _source(series: Any, options: _Options, deflate: bool) -> Source:
    if isinstance(series, Expansion | Expansions):
        options.allow("an expansion that is already made", "values")
        return sources.from_expansion(only(series).subs(options.values) if options.values else only(series), deflate)
    if isinstance(series, str) and not equation_name(series) and _names_a_file(series):
        series = Path(series)
    kind = _kind(series)
    if kind == "equation":
        return sources.from_expansion(one_expansion(series, **options._asdict()), deflate)
    if kind == "formula":
        options.allow("a formula", "at", "variable", "independent", "values")
        return sources.from_expression(
            series, options.at, options.variable, options.independent, options.values, deflate
        )
    options.allow("a list of coefficients", "independent", "values")
    coefficients, exact = read_coefficients(series), read_values(options.values)
    if strangers := sorted(exact.keys() - Series(tuple(coefficients)).parameters):
        raise InputError(f"the series has no parameter {strangers[0]}")
    symbols = symbols_of(series, options.independent, options.values)
    return sources.from_list([substitute(c, exact) for c in coefficients], options.independent, symbols, deflate)


def _names_a_file(text: str) -> bool:
    return bool(re.fullmatch(r"[^\n,]*\w\.[A-Za-z]{2,4}", text)) or ("." in text and os.path.isfile(text))


def _kind(series: Any) -> str:
    """Tell an equation, a formula and a list apart."""
    if isinstance(series, Equation) or getattr(series, "is_Relational", False):
        return "equation"
    if hasattr(series, "is_Symbol") and not getattr(series, "is_Matrix", False) and not hasattr(series, "__iter__"):
        import sympy

        return "equation" if series.has(sympy.Derivative) else "formula"
    if not isinstance(series, str):
        return "list"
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
