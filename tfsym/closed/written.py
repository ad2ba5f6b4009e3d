"""Functions as they are written: one exponential in each term, and one power of each radicand.

>>> from tfsym.algebra import functions
>>> x = Constant.parameter("x")
>>> text_of(functions.exp(-x) * functions.exp(x**2) / functions.sqrt(1 + x), "x")
'exp(x^2 - x)/sqrt(x + 1)'
"""

from collections.abc import Sequence

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.ring import Monomial
from tfsym.algebra.strings import as_power, divide
from tfsym.algebra.typeset import Factor, added, monomial_factors, raised, term_pieces, typeset
from tfsym.closed.calculus import exponent_of, exponential_form, monomial_value, quotient
from tfsym.closed.real_form import terms_of
from tfsym.render.markup import Math, join

_LONGEST_TEXT = 300  # characters, in a message


def _content(polynomial: Constant) -> Monomial:
    if polynomial.ring is None:
        return ()
    return Constant.of_fraction(polynomial.ring, polynomial.numerator.term_content()).summands()[0][1]


def split(f: Constant) -> tuple[Constant, Constant]:
    """Return a function without its exponential factors, and their one exponent. Apart, they might overflow."""
    whole = divide(*map(_content, f.as_fraction()))
    factors = tuple((atom, n) for atom, n in whole if atom.kind == "exp" and as_power(atom, n)[0] is None)
    return (quotient(f, monomial_value(factors)), exponent_of(factors)) if factors else (f, ZERO)


def _is_divisor(polynomial: Constant, f: Constant) -> bool:
    is_plain = polynomial.ring is not None and not any(atom.relation for atom in polynomial.atoms)
    return is_plain and (f.as_fraction()[1] / polynomial).denominator is None


def term(coefficient: Constant, shape: Constant, before: Sequence[Factor] = ()) -> tuple[bool, list[Math]]:
    """Return whether a term has a minus sign, and its pieces."""
    rest, exponent = split(coefficient * shape)
    roots = []
    for atom, power in (factor for factor in _content(rest.as_fraction()[0]) if factor[0].kind == "base"):
        rest = quotient(rest, Constant.of_atom(atom, power))
        while atom.argument is not None and _is_divisor(atom.argument, rest):
            rest, power = rest * atom.argument, power - 1
        for other, count in _content(rest.as_fraction()[1]):  # a divisor that was kept whole
            if other.kind == "base" and other.argument == atom.argument:
                rest, power = rest * Constant.of_atom(other, count), power - count
        roots.append((atom, power))
    growth = Math(f"exp({typeset(exponent).text})", raised(Math("e", "e"), exponent).latex)
    return term_pieces(rest, [*monomial_factors(tuple(roots)), *([(growth, False)] if exponent else [])], before)


def text_of(f: Constant, x: str) -> str:
    """Return a function for a message."""
    terms, length = [], 0
    for part in terms_of(exponential_form(f, x), x):
        terms.append(term(*part))
        if (length := length + len(join(terms[-1][1]).text)) > _LONGEST_TEXT:
            break
    text = join(added(terms)).text
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "..."
