"""Series as formula pieces, as strings that SymPy reads, and as SymPy expressions."""

from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import Any

from flint import fmpq

from tfsym.algebra import strings
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.strings import spell
from tfsym.algebra.typeset import added, enclosed, multiplied, power_factors, term_pieces
from tfsym.closed.written import split, term
from tfsym.perturbation.formulas import Definitions, Series
from tfsym.perturbation.setting import Parameter
from tfsym.render.markup import Math, join, symbol

_LONGEST_SUM = 200  # terms
Namer = Callable[[str], str]


def pieces(series: Series, small: Parameter) -> list[Math]:
    terms = []
    for exponent, parts in series.orders:
        power = power_factors(symbol(small.name), small.signed(exponent))
        if len(parts) == 1 or not exponent:
            terms += [term(*part, power) for part in parts]
        else:
            terms.append((False, _times(term_pieces(1, power)[1], added(term(*part) for part in parts))))
    if series.remainder is not None:
        size = small.math(series.remainder)
        terms.append((False, [Math(f"O({size.text})", f"O({size.latex})")]))
    whole = added(terms)
    if series.factor == 1:
        return whole
    return _times(added([term(ONE, series.factor)]), whole)


def _times(factor: list[Math], terms: list[Math]) -> list[Math]:
    """A line does not break between a factor and its bracket."""
    product = multiplied([factor, enclosed(terms)])
    return [*product[: len(factor) - 1], join(product[len(factor) - 1 : len(factor) + 1]), *product[len(factor) + 1 :]]


def _by_shape(series: Series) -> dict[Constant, list[tuple[fmpq, Constant]]]:
    groups: dict[Constant, list[tuple[fmpq, Constant]]] = {}
    for exponent, terms in series.orders:
        for coefficient, shape in terms:
            groups.setdefault(shape, []).append((exponent, coefficient))
    return groups


def _product(*factors: str) -> str:
    def is_sum(text: str) -> bool:
        depths = accumulate((letter == "(") - (letter == ")") for letter in text)
        return any(letter == " " and not depth for letter, depth in zip(text, depths))

    kept = [f"({f})" if is_sum(f) or (f[0] == "-" and k) else f for k, f in enumerate(factors) if f != "1"]
    return "*".join(kept) or "1"


def _sum(terms: list[str]) -> str:
    if len(terms) > _LONGEST_SUM:  # SymPy's parser recurses once for each term
        return " + ".join(f"({_sum(terms[k::16])})" for k in range(16))
    return "".join(terms[:1] + [f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:]]) or "0"


def _function(shape: Constant, namer: Namer) -> str:
    rest, exponent = split(shape)
    return _product(spell(rest, namer), f"exp({spell(exponent, namer)})" if exponent else "1")


def spelled(series: Series, small: Parameter, namer: Namer) -> str:
    """Return the sum without its O term. Each function stands once, since its definitions may be long."""
    terms = []
    for shape, orders in _by_shape(series).items():
        weight = _sum(
            [coefficient_string(coefficient * small.power(exponent), namer) for exponent, coefficient in orders]
        )
        terms.append(weight if shape == 1 else _product(weight, _function(shape, namer)))
    return _sum(terms) if series.factor == 1 else _product(_function(series.factor, namer), _sum(terms))


def namer_for(definitions: Definitions, small: Parameter, functions: Mapping[str, str] | None = None) -> Namer:
    """Return the spelling of each name, where one that is defined stands for its whole series."""
    known = dict(functions or {})

    def namer(name: str) -> str:
        return known.get(name) or strings.sympy_name(name)

    for name, series in definitions:
        known[name] = f"({spelled(series, small, namer)})"
    return namer


def expression(series: Series, small: Parameter) -> Any:
    """Return the sum without its O term, by powers of the small quantity."""
    import sympy

    def function(shape: Constant) -> Any:
        rest, exponent = split(shape)
        return rest.to_sympy() * sympy.exp(exponent.to_sympy())

    shapes = {shape: function(shape) for shape in _by_shape(series)}
    orders = (
        small.power(exponent).to_sympy() * sympy.Add(*(c.to_sympy() * shapes[shape] for c, shape in terms))
        for exponent, terms in series.orders
    )
    return function(series.factor) * sympy.Add(*orders)
