"""Exact constants with their numbers gathered: one in front of each product of symbols, to be rounded once.

>>> a = Constant.parameter("a")
>>> from tfsym.algebra.functions import sqrt
>>> from tfsym.render.rounding import rounding
>>> with rounding(4):
...     coefficient_string((1 + sqrt(Constant(2))) * a**2 / 3 - a / 8 + 7)
'0.8047*a**2 - 0.125*a + 7'
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpz

from tfsym.algebra import strings
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.ring import Monomial, Summand
from tfsym.algebra.values import enclose
from tfsym.algebra.zero import vanishes
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.numerics.precision import refine
from tfsym.render.rounding import ComplexDecimal, coefficient_digits

_TIE_DIGITS = 40  # an irrational number this near to a tie may round either way
Terms = list[tuple[Constant, Monomial]]


class Gathered(NamedTuple):
    """A quotient of two sums of numbers times monomials in symbols. A denominator of 1 has no terms."""

    above: Terms
    below: Terms


def _terms(polynomial: Constant) -> Terms:
    groups: dict[Monomial, list[Summand]] = {}
    for scale, monomial in polynomial.summands():
        symbols = tuple(factor for factor in monomial if factor[0].parameters)
        groups.setdefault(symbols, []).append((scale, tuple(factor for factor in monomial if factor not in symbols)))
    terms = ((Constant.of_summands(summands), symbols) for symbols, summands in groups.items())
    return [(size, symbols) for size, symbols in terms if size.rational is not None or not vanishes(size)]


def gathered(value: Constant) -> Gathered:
    """A denominator with one term goes into the numerator, with negative exponents."""
    if value.rational is not None:
        return Gathered([(value, ())] if value else [], [])
    above, below = map(_terms, value.as_fraction())
    lead, symbols = below[0]
    if len(below) == 1:
        return Gathered([(size / lead, strings.divide(monomial, symbols)) for size, monomial in above], [])
    return Gathered(*([(size / lead, monomial) for size, monomial in terms] for terms in (above, below)))


def rational_parts(value: Constant, digits: int) -> tuple[fmpq, fmpq]:
    """Return the real and the imaginary part of a number, each exactly or to `digits` digits."""
    if value.rational is not None:
        return value.rational, fmpq(0)
    if vanishes(value):
        return fmpq(0), fmpq(0)
    ball = acb(refine(lambda: enclose(value), digits))
    return _simplest(ball.real), _simplest(ball.imag)


def _simplest(part: arb) -> fmpq:
    whole = part.unique_fmpz()
    return to_rational(part) if whole is None else fmpq(whole)


def decimal_parts(value: Constant, digits: int) -> tuple[str, str]:
    """Return the two parts of a number, correctly rounded. One that is exact with fewer digits shows no more."""
    real, imaginary = (_decimal(part, digits) for part in rational_parts(value, digits + _TIE_DIGITS))
    return real, imaginary


def _decimal(part: fmpq, digits: int) -> str:
    mantissa, marker, exponent = (text := decimal(part, digits)).partition("e")
    shown = parse_decimal(mantissa) * fmpq(10) ** int(exponent or 0)
    is_exact = abs(shown - part) * fmpz(10) ** (digits + _TIE_DIGITS - 2) <= abs(part)
    return mantissa.rstrip("0").rstrip(".") + marker + exponent if is_exact and "." in mantissa else text


def _number(size: Constant, digits: int) -> str:
    real, imaginary = decimal_parts(size, digits)
    if imaginary == "0":
        return real
    turned = f"{imaginary}*I" if imaginary.lstrip("-") != "1" else imaginary[:-1] + "I"
    return turned if real == "0" else f"({strings.joined([real, turned])})"


def _sum(terms: Terms, digits: int, namer: Callable[[str], str]) -> str:
    texts = []
    for size, monomial in terms:
        front, rest = _number(size, digits), strings.spell_term(fmpq(1), monomial, namer)
        if rest == "1" or rest.startswith("1/"):
            texts.append(front + rest[1:])
        else:
            texts.append(front[:-1] + rest if front in ("1", "-1") else f"{front}*{rest}")
    return strings.joined(texts)


def coefficient_string(value: Constant | fmpq | fmpz | int, namer: Callable[[str], str] = strings.sympy_name) -> str:
    """Return a coefficient as a string that SymPy reads: exactly, or rounded inside a `rounding` block."""
    constant = ONE * value
    if (digits := coefficient_digits()) is None:
        return strings.spell(constant, namer)
    above, below = gathered(constant)
    text = _sum(above, digits, namer)
    if not constant.parameters and (parts := decimal_parts(constant, digits))[1] != "0":
        marked = ComplexDecimal(text)
        marked.parts = dict(zip(("re", "im"), parts))
        return marked
    return f"({text})/({_sum(below, digits, namer)})" if below else text
