"""Values that are exact where they can be, and otherwise balls: their arithmetic, and how they are shown.

>>> from tfsym.render.markup import symbol
>>> values = [Constant(1) / 3, shown(arb("-0.125 +/- 1e-6"), 30)]
>>> join(polynomial_pieces(values, symbol("x"))).text
'1/3 - 0.1250*x'
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from flint import acb, arb

from tfsym.algebra import typeset
from tfsym.algebra.constant import Constant
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.strings import exact_string
from tfsym.algebra.values import enclose
from tfsym.numerics.decimals import good_digits, number_pieces
from tfsym.numerics.floats import number_json, to_ball, to_mpmath
from tfsym.numerics.precision import refine
from tfsym.render.markup import Math, join
from tfsym.render.rounding import coefficient_digits

Value: TypeAlias = Any  # a Constant, or a real or complex ball
Shown: TypeAlias = Any  # a Constant, or a number from `to_mpmath`
ACCURACY = "The decimals come from the solution's constants; their errors are estimated, not certified."
_LONGEST_EXACT = 40  # characters; a longer exact value is shown as a decimal, unless that is no shorter


def ball(value: Value) -> acb:
    return enclose(value) if isinstance(value, Constant) else acb(value)


def evaluated(constant: Constant, values: Mapping[str, arb]) -> Value:
    """Return a constant that holds no name as it is, and any other as a ball."""
    return enclose(constant, values) if constant.parameters else constant


def times(first: Value, second: Value) -> Value:
    is_exact = isinstance(first, Constant) and isinstance(second, Constant)
    return first * second if is_exact else ball(first) * ball(second)


def plus(first: Value, second: Value) -> Value:
    is_exact = isinstance(first, Constant) and isinstance(second, Constant)
    return first + second if is_exact else ball(first) + ball(second)


def parts_of(value: arb | acb) -> list[arb]:
    """Return the real and the imaginary part, where they have a digit."""
    return [part for part in (value.real, value.imag) if good_digits(part) and not part.contains(0)]


def digits_of(value: arb | acb) -> int:
    """Return the digits that a ball supports; 0 if it cannot be told from zero."""
    return min(map(good_digits, parts_of(value)), default=0)


def is_long(value: Constant, digits: int) -> bool:
    return len(str(value)) > max(_LONGEST_EXACT, digits)


def shown(value: Value, digits: int) -> Shown:
    """Return a short exact value as it is, and any other as a decimal with the digits that it supports."""
    digits = min(digits, coefficient_digits() or digits)
    if isinstance(value, Constant):
        if not is_long(value, digits):
            return value
        value = refine(partial(enclose, value), digits + 1)
    number = acb(*(part if parts_of(part) else arb(0) for part in (value.real, value.imag)))
    good = max(digits_of(value), 1)
    found = to_mpmath(number, min(digits, good))
    if found and repr(found).lstrip("-").isdigit():  # with no point it would pass for an integer
        return to_mpmath(number, found.digits + 1 if good > found.digits else max(found.digits - 1, 1))
    return found


def term_pieces(value: Shown, factors: Sequence[typeset.Factor] = ()) -> tuple[bool, list[Math]]:
    """Return whether a term is written with a minus sign, and the pieces after the sign."""
    if isinstance(value, Constant):
        return typeset.term_pieces(value, factors)
    number = to_ball(value)
    is_negative = isinstance(number, arb) and bool(number < 0)
    pieces = number_pieces(number.neg(exact=True) if is_negative else number, value.digits)
    pieces = pieces if isinstance(number, arb) else typeset.enclosed(pieces)
    for factor, is_below in sorted(factors, key=lambda factor: factor[1]):
        pieces[-1] = join([pieces[-1], Math("/", "/") if is_below else Math("*", r"\,"), factor])
    return is_negative, pieces


def polynomial_pieces(coefficients: Iterable[Shown], variable: Math) -> list[Math]:
    """Return a polynomial from its coefficients, constant term first."""
    terms = enumerate(coefficients)
    return typeset.added(term_pieces(value, typeset.power_factors(variable, k)) for k, value in terms if value)


def as_math(value: Shown) -> Math:
    return join(typeset.added([term_pieces(value)])) if value else Math("0", "0")


def as_json(value: Shown, is_exponent: bool = False) -> Any:
    return as_text(value, is_exponent) if isinstance(value, Constant) else number_json(value)


def as_text(value: Shown, is_exponent: bool = False) -> str:
    """Return a string that SymPy reads. An exact exponent is never rounded."""
    if isinstance(value, Constant):
        return exact_string(value) if is_exponent else coefficient_string(value)
    return repr(value)


def strings(coefficients: Iterable[Shown]) -> list[str]:
    return list(map(as_text, coefficients)) or ["0"]


def as_sympy(value: Shown, symbols: Iterable[Any] = ()) -> Any:
    import sympy

    if isinstance(value, Constant):
        return value.to_sympy(symbols)
    if isinstance(text := number_json(value), str):
        return sympy.Float(text, value.digits)
    return sympy.Float(text["re"], value.digits) + sympy.I * sympy.Float(text["im"], value.digits)


def string_with(constant: Constant, decimals: Mapping[str, Shown]) -> str:
    """Return a string that SymPy reads, with decimals for some names."""
    text = exact_string(constant)
    for name, value in decimals.items():
        spelled = re.escape(exact_string(Constant.parameter(name)))
        text = re.sub(rf"(?<![\w']){spelled}(?![\w'])", f"({as_text(value)})", text)
    return text


def sympy_with(expression: Any, decimals: Mapping[str, Shown]) -> Any:
    symbols = (symbol for symbol in expression.free_symbols if symbol.name in decimals)
    return expression.xreplace({symbol: as_sympy(decimals[symbol.name]) for symbol in symbols})
