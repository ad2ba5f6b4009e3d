r"""Exact constants, polynomials and series as formula pieces, in a fixed order and fit to break over lines.

>>> n = Constant.parameter("n")
>>> line = join(polynomial_pieces([1, 0, n * (8 * n - 5) / -15120], symbol("x")))
>>> line.text
'1 - n*(8*n - 5)*x^2/15120'
>>> line.latex
'1 - \\frac{n \\left(8 n - 5\\right) x^{2}}{15120}'
"""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from flint import fmpq, fmpz

from tfsym.algebra.constant import Constant
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.ring import Atom, Monomial
from tfsym.algebra.roots.isolation import sympy_number
from tfsym.algebra.rounded import Terms, decimal_parts, gathered
from tfsym.algebra.strings import as_power, in_reading_order, spell_factor
from tfsym.algebra.table.functions import entry
from tfsym.algebra.table.hypergeometric import lists
from tfsym.algebra.values import minimal_polynomial, root_number
from tfsym.render.markup import Math, join, long_complex, long_number, symbol
from tfsym.render.rounding import coefficient_digits, rounding
from tfsym.render.width import width

Exact: TypeAlias = Constant | fmpq | fmpz | int
# A factor that is written after the coefficient, and whether it goes below the line.
Factor = tuple[Math, bool]

_WIDEST_TERM = 270.0
_MOST_TERMS_TO_FACTOR = 12
_MOST_WORK_TO_FACTOR = 10**7  # the squared degree times the bits of a coefficient
OPEN, CLOSE = Math("(", r"\biggl("), Math(")", r"\biggr)")
_TIMES = Math("*", r"\,")
_NUMBERS = {"i": Math("I", "i"), "euler": Math("EulerGamma", r"\gamma_{\mathrm{E}}")}


def _constant(value: Exact) -> Constant:
    return value if isinstance(value, Constant) else Constant(value)


def bracketed(math: Math) -> Math:
    return Math(f"({math.text})", rf"\left({math.latex}\right)")


def atomic(math: Math) -> Math:
    return math if re.fullmatch(r"\w+", math.text) else bracketed(math)


@rounding(None)
def raised(base: Math, exponent: Exact) -> Math:
    """Return `base^exponent`; the base must need no brackets."""
    exponent = _constant(exponent)
    if exponent == 1:
        return base
    power = typeset(exponent)
    numerator, denominator = exponent.as_fraction()
    scale = fmpz(1)
    for coefficient, _ in numerator.summands():
        scale = scale.lcm(coefficient.q)
    latex = power.latex
    if scale != 1 and denominator == 1:  # (1 - sqrt 73)/2 reads better than a stacked fraction
        top = join(constant_pieces(exponent * scale, rising=True)).latex
        latex = f"({top})/{scale}" if len(numerator.summands()) > 1 else f"{top}/{scale}"
    elif denominator == 1:
        latex = join(constant_pieces(exponent, rising=True)).latex
    return Math(f"{base.text}^{atomic(power).text}", f"{base.latex}^{{{latex}}}")


def power_factors(base: Math, exponent: Exact) -> list[Factor]:
    """Return `base^exponent` as factors of a term; a negative rational power goes below the line."""
    exponent = _constant(exponent)
    below = exponent.rational is not None and exponent.rational < 0
    return [(raised(base, -exponent if below else exponent), below)] if exponent else []


@rounding(None)
def _atom_power(atom: Atom, exponent: fmpq) -> Math:
    text = spell_factor(atom, exponent).replace("**", "^")
    if atom.kind == "exp":
        base, power = as_power(atom, exponent)
        return Math(text, raised(Math("e", "e") if base is None else atomic(typeset(base)), power).latex)
    if atom.kind == "root":
        polynomial = join(polynomial_pieces(minimal_polynomial(atom).numer().coeffs(), symbol("z"), falling=True))
        number = sympy_number(minimal_polynomial(atom), root_number(atom))  # as in the text form
        inner = base_math = Math("", rf"\operatorname{{root}}_{{{number}}}({polynomial.latex})")
    elif atom.argument is None:
        inner = base_math = _NUMBERS.get(atom.kind) or symbol(atom.name)
    elif atom.kind in ("prime", "base"):
        inner = typeset(atom.argument)
        base_math = atomic(inner)
        text = f"sqrt({inner.text})" if exponent == fmpq(1, 2) else raised(base_math, exponent).text
    else:
        return Math(text, call_latex(atom.kind, typeset(atom.argument).latex, atom.indices, exponent))
    return Math(text, rf"\sqrt{{{inner.latex}}}" if exponent == fmpq(1, 2) else raised(base_math, exponent).latex)


def call_latex(function: str, argument: str, indices: Sequence[Constant] = (), exponent: Exact = 1) -> str:
    """Return a power of a function of the table."""
    if function == "Abs":
        return raised(Math("", rf"\left|{argument}\right|"), exponent).latex
    if function == "stieltjes":
        return raised(Math("", rf"\gamma_{{{argument}}}"), exponent).latex
    name = entry(function).latex or rf"\operatorname{{{function}}}"
    if function == "hyper":
        upper, lower = ([typeset(index).latex for index in group] for group in lists(indices))
        name, argument = (
            f"{{}}_{{{len(upper)}}}F_{{{len(lower)}}}",
            f"{', '.join(upper)}; {', '.join(lower)}; {argument}",
        )
    elif indices:
        name = name.replace("#", typeset(indices[0]).latex)
    return f"{raised(Math('', name), exponent).latex}({argument})"


def monomial_factors(monomial: Monomial) -> list[Factor]:
    return [(_atom_power(atom, abs(exponent)), exponent < 0) for atom, exponent in in_reading_order(monomial)]


def _product(factors: Sequence[Math]) -> Math:
    latex = ""
    for factor in factors:
        latex += (r" \cdot " if factor.latex[0].isdigit() else " ") * bool(latex) + factor.latex
    return Math("*".join(factor.text for factor in factors), latex)


def quotient(size: fmpq, factors: Sequence[Factor]) -> Math:
    """Return a positive rational times factors, as one fraction."""
    above = [factor for factor, below in factors if not below]
    beneath = [factor for factor, below in factors if below]
    if size.p != 1 or not above:
        above.insert(0, Math(str(size.p), str(size.p)))
    if size.q != 1:
        beneath.insert(0, Math(str(size.q), str(size.q)))
    top, bottom = _product(above), _product(beneath)
    if not beneath:
        return top
    text = f"{top.text}/{bottom.text}" if len(beneath) == 1 else f"{top.text}/({bottom.text})"
    return Math(text, rf"\frac{{{_bare(above)}}}{{{_bare(beneath)}}}")


def _bare(factors: Sequence[Math]) -> str:
    """A sum that stands alone above or below the line needs no brackets."""
    latex = _product(factors).latex
    alone = len(factors) == 1 and latex.startswith(r"\left(") and latex.endswith(r"\right)")
    return latex[6:-7] if alone and factors[0].text.endswith(")") else latex


def _is_quick_to_factor(polynomial: Constant) -> bool:
    if polynomial.ring is None:
        return True
    terms = polynomial.numerator
    if len(terms) > _MOST_TERMS_TO_FACTOR:
        return False
    return bool(terms.total_degree() ** 2 * max(c.height_bits() for c in terms.coeffs()) <= _MOST_WORK_TO_FACTOR)


def factored(constant: Constant) -> tuple[fmpq, list[tuple[Atom, fmpq]], list[tuple[Constant, int]]]:
    """Return the content, the monomial and the sums of a constant; long sums are not factored."""
    if constant.ring is None:
        return constant.numerator, [], []
    numerator, denominator = constant.as_fraction()
    common = Constant.of_fraction(constant.ring, constant.numerator.term_content())
    if _is_quick_to_factor(numerator / common):
        # In the smallest ring, a - 1 does not split into factors with sqrt(a).
        scale, above = irreducible_factors((numerator / common).trimmed())
        content, factors = irreducible_factors(common * scale / denominator)
        factors = above + factors
    else:
        scale = fmpq(0)
        for coefficient in constant.numerator.coeffs():
            scale = scale.gcd(coefficient)
        scale *= -1 if constant.numerator.leading_coefficient() < 0 else 1
        content, factors = irreducible_factors(common * scale / denominator)
        factors.append((numerator / (common * scale), 1))
    monomial, sums = [], []
    for factor, count in factors:
        summands = factor.summands()
        if len(summands) == 1:
            monomial += [(atom, exponent * count) for atom, exponent in summands[0][1]]
        else:
            sums.append((factor, count))
    return content, monomial, sums


def term_pieces(
    coefficient: Exact, factors: Sequence[Factor] = (), first: Sequence[Factor] = ()
) -> tuple[bool, list[Math]]:
    """Return whether `first * coefficient * factors` is written with a minus sign, and the pieces after the sign."""
    if (digits := coefficient_digits()) is not None:
        return _rounded_term(_constant(coefficient), factors, first, digits)
    content, monomial, sums = factored(_constant(coefficient))
    simple = [*first, *monomial_factors(tuple(monomial))]
    inner = [(constant_pieces(factor), count) for factor, count in sums]
    middle = [(raised(bracketed(join(pieces)), abs(count)), count < 0) for pieces, count in inner]
    whole = quotient(abs(content), [*simple, *middle, *factors])
    if len(whole.text) < 1000 and width(whole.latex) <= _WIDEST_TERM:
        return content < 0, [whole]
    head = quotient(abs(content), [*simple, *factors])
    if len(head.text) < 1000 and width(head.latex) <= _WIDEST_TERM:
        parts = [[head]] if head.text != "1" else []
    else:
        parts = [[quotient(fmpq(1), [*simple, *factors])]] if simple or factors else []
        parts = parts if abs(content) == 1 else [_long_rational(abs(content)), *parts]
    parts += [enclosed(pieces, raised(CLOSE, count)) for pieces, count in inner]
    return content < 0, multiplied(parts)


def _decimal_term(size: Constant, factors: Sequence[Factor], digits: int) -> tuple[bool, list[Math]]:
    real, imaginary = decimal_parts(size, digits)
    is_negative = (imaginary if real == "0" else real if imaginary == "0" else "").startswith("-")
    if real != "0" and imaginary != "0":
        front = enclosed(long_complex(real, imaginary), Math(")", ")"), Math("(", "("))
    else:
        front = long_number((imaginary if real == "0" else real).lstrip("-"))
        factors = [(_NUMBERS["i"], False), *factors] if imaginary != "0" else factors
    if not factors:
        return is_negative, front
    if front == [Math("1", "1")]:
        return is_negative, [quotient(fmpq(1), factors)]
    # The number stands in front of a fraction in LaTeX, where it may be long.
    rest = quotient(fmpq(1), factors)
    text = rest.text[1:] if rest.text.startswith("1/") else "*" + rest.text
    gap = r" \cdot " if rest.latex[0].isdigit() or rest.latex.startswith(r"\frac{1}") else r"\, "
    return is_negative, [*front[:-1], Math(front[-1].text + text, front[-1].latex + gap + rest.latex)]


def _rounded_sum(terms: Terms, digits: int) -> list[Math]:
    return added(_decimal_term(size, monomial_factors(monomial), digits) for size, monomial in terms)


def _rounded_term(
    coefficient: Constant, factors: Sequence[Factor], first: Sequence[Factor], digits: int
) -> tuple[bool, list[Math]]:
    above, below = gathered(coefficient)
    size, monomial = above[0] if len(above) == 1 else (Constant(1 if above else 0), ())
    simple = [*first, *monomial_factors(monomial)]
    sums = [(_rounded_sum(terms, digits), count) for terms, count in ((above, 1), (below, -1)) if len(terms) > 1]
    middle = [(bracketed(join(pieces)), count < 0) for pieces, count in sums]
    negative, whole = _decimal_term(size, [*simple, *middle, *factors], digits)
    if not sums or width(join(whole).latex) <= _WIDEST_TERM:
        return negative, whole
    head = _decimal_term(size, [*simple, *factors], digits)[1]
    parts = [enclosed(pieces, raised(CLOSE, count)) for pieces, count in sums]
    return negative, multiplied(parts if head == [Math("1", "1")] else [head, *parts])


def _long_rational(size: fmpq) -> list[Math]:
    if size.q == 1:
        return long_number(str(size.p))
    first, *rest = long_number(str(size.q))
    return enclosed([*long_number(str(size.p)), join([Math("/", r"\big/"), first]), *rest])


def enclosed(pieces: Sequence[Math], closing: Math = CLOSE, opening: Math = OPEN) -> list[Math]:
    """Put brackets that may span lines around pieces."""
    result = [_glued(opening, pieces[0]), *pieces[1:]]
    result[-1] = _glued(result[-1], closing)
    return result


def _glued(first: Math, second: Math) -> Math:
    return Math(first.text + second.text, f"{first.latex} {second.latex}")


def multiplied(parts: Sequence[Sequence[Math]]) -> list[Math]:
    """Write runs of pieces one after another, as a product."""
    return [*parts[0], *(piece for part in parts[1:] for piece in [_glued(_TIMES, part[0]), *part[1:]])]


def added(terms: Iterable[tuple[bool, Sequence[Math]]]) -> list[Math]:
    """Write terms, each a minus flag and its pieces, as a sum."""
    result: list[Math] = []
    for negative, (first, *rest) in terms:
        sign = "-" if negative else "+"
        if result:
            first = _glued(Math(f" {sign} ", sign), first)
        elif negative:
            first = Math("-" + first.text, "-" + first.latex)
        result += [first, *rest]
    return result or [Math("0", "0")]


def constant_pieces(value: Exact, rising: bool = False) -> list[Math]:
    """Return a constant or a polynomial in several parameters, expanded, highest term first unless `rising`."""
    constant = _constant(value)
    if constant.denominator is not None:
        return factored_pieces(constant)
    if (digits := coefficient_digits()) is not None:
        return _rounded_sum(gathered(constant).above[:: -1 if rising else 1], digits)
    summands = constant.summands()[:: -1 if rising else 1]
    if len(summands) == 2 and summands[0][0] < 0 < summands[1][0]:
        summands.reverse()
    return added(term_pieces(scale, monomial_factors(monomial)) for scale, monomial in summands)


def factored_pieces(value: Exact) -> list[Math]:
    """Return a constant with its content pulled out, and factored if it is short."""
    if coefficient_digits() is not None and _constant(value).denominator is None:
        return constant_pieces(value)
    content, monomial, sums = factored(_constant(value)) if value else (0, [], [])
    if abs(content) == 1 and not monomial and [count for _, count in sums] == [1]:
        return constant_pieces(value)
    return added([term_pieces(value)] if value else [])


@rounding(None)
def typeset(value: Exact) -> Math:
    """Return a short constant as one piece, which is always exact."""
    return join(constant_pieces(value))


def polynomial_pieces(coefficients: Sequence[Exact], variable: Math, falling: bool = False) -> list[Math]:
    """Return a polynomial from its coefficients, constant term first; `falling` writes the highest power first."""
    terms = [term_pieces(value, power_factors(variable, k)) for k, value in enumerate(coefficients) if value]
    return added(reversed(terms) if falling else terms)
