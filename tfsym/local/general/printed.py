"""The formulas that are shown. Their text, LaTeX, JSON and SymPy forms, and the values that check them, all come from
these few kinds of factor.
"""

from collections.abc import Callable, Iterable, Mapping
from math import prod
from typing import NamedTuple, TypeAlias

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.factors import irreducible_factors
from tfsym.errors import DomainError
from tfsym.local.general.equations import Sequence
from tfsym.local.general.rational import J_NAME, K_NAME, at, factored, integer, without_denominators


class Term(NamedTuple):
    """A constant times powers of factors. The constant is free of the indices."""

    coefficient: Constant
    factors: tuple[tuple["Factor", int], ...] = ()

    def times(self, *factors: "Factor") -> "Term":
        return self._replace(factors=(*self.factors, *((factor, 1) for factor in factors)))


Terms: TypeAlias = tuple[Term, ...]


class Polynomial(NamedTuple):
    value: Constant


class Bracket(NamedTuple):
    terms: Terms


class Power(NamedTuple):
    """base^exponent, where no base stands for the local variable."""

    base: Constant | None
    exponent: Constant


class Call(NamedTuple):
    """One of `FUNCTIONS`."""

    name: str
    arguments: tuple[Constant, ...]


class Logarithm(NamedTuple):
    """Of the local variable."""


class Exponential(NamedTuple):
    terms: Terms


class Coefficient(NamedTuple):
    """c(index), or a derivative of it by log s."""

    sequence: Sequence
    place: Constant
    order: int = 0


class Loop(NamedTuple):
    """A "Sum" or "Product" over j, or with no upper limit the "Sum" over k."""

    kind: str
    terms: Terms
    low: Constant
    high: Constant | None


Factor: TypeAlias = Polynomial | Bracket | Power | Call | Logarithm | Exponential | Coefficient | Loop


def _count(value: Constant, least: int = 0) -> int:
    if (count := integer(value)) is None or count < least:
        raise DomainError("a factorial has no value")
    return count


def _rising(a: Constant, k: Constant) -> Constant:
    return prod((a + n for n in range(_count(k))), start=ONE)


# By SymPy's names: the exact value, and the patterns for text and LaTeX. A <...> gets brackets unless it is one word.
FUNCTIONS: Mapping[str, tuple[Callable[..., Constant], str, str]] = {
    "factorial": (lambda n: _rising(ONE, n), "<0>!", "<0>!"),
    "factorial2": (lambda n: Constant(prod(range(_count(n, -1), 0, -2))), "<0>!!", "<0>!!"),
    "RisingFactorial": (_rising, "([0])_<1>", r"\left([0]\right)_{[1]}"),
    "binomial": (lambda a, k: _rising(a - k + 1, k) / _rising(ONE, k), "binomial([0], [1])", r"\binom{[0]}{[1]}"),
    "harmonic": (lambda n: total(ONE / (m + 1) for m in range(_count(n))), "H_<0>", "H_{[0]}"),
    "KroneckerDelta": (lambda k, n: Constant(int(k == n)), "delta([0], [1])", r"\delta_{[0],[1]}"),
    "cos": (lambda angle: functions.apply("cos", angle), "cos([0])", r"\cos\!\left([0]\right)"),
    "sin": (lambda angle: functions.apply("sin", angle), "sin([0])", r"\sin\!\left([0]\right)"),
}


def rational_term(value: Constant) -> Term:
    """Return a rational function of k, factored, with whole numbers in each factor."""
    scale, monic = factored(value)
    factors = []
    for factor, count in sorted(monic.items(), key=lambda pair: _reading_order(pair[0])):
        plain = without_denominators([factor])[0]
        scale *= (factor / plain) ** count
        factors.append((Polynomial(plain), count))
    return Term(scale, tuple(factors))


def polynomial_term(value: Constant) -> Term:
    """Return a polynomial in j and k, factored."""
    content, pairs = irreducible_factors(value.trimmed())
    moving = sorted((p for p in pairs if p[0].parameters & {J_NAME, K_NAME}), key=lambda pair: _reading_order(pair[0]))
    scale = prod((factor**count for factor, count in pairs if (factor, count) not in moving), start=Constant(content))
    return Term(scale, tuple((Polynomial(factor), count) for factor, count in moving))


def _reading_order(factor: Constant) -> tuple[bool, int, fmpq, str]:
    rest = at(at(factor, 0), 0, J_NAME).rational
    return (
        len(factor.summands()) > 1,
        len(factor.parameters),
        rest or fmpq(0),
        repr(factor),
    )


def value_of(
    terms: Iterable[Term], k: int, sequences: Callable[[Sequence, int, int], Constant], j: int = 0
) -> Constant:
    """Return the exact value at k, with 1 for the local variable."""

    def number(value: Constant) -> Constant:
        return at(at(value, k), j, J_NAME)

    def of_factor(factor: Factor) -> Constant:
        match factor:
            case Polynomial(value):
                return number(value)
            case Bracket(inner):
                return value_of(inner, k, sequences, j)
            case Power(base, exponent):
                return ONE if base is None else functions.power(base, number(exponent))
            case Call(name, arguments):
                return FUNCTIONS[name][0](*map(number, arguments))
            case Coefficient(sequence, place, order):
                return sequences(sequence, _count(number(place)), order)
            case Loop(kind, inner, low, Constant() as high):
                first = _count(low)
                values = [value_of(inner, k, sequences, n) for n in range(first, _count(number(high), first - 1) + 1)]
                return total(values) if kind == "Sum" else prod(values, start=ONE)
        raise AssertionError(factor)

    def of_term(term: Term) -> Constant:
        entries = [of_factor(factor) for factor, _ in term.factors if isinstance(factor, Coefficient)]
        if len(entries) == 2 and not all(entries):  # in a convolution, whose weight divides by nothing
            return ZERO
        others = (of_factor(factor) ** n for factor, n in term.factors if not isinstance(factor, Coefficient))
        return prod((*others, *entries), start=term.coefficient)

    return total(map(of_term, terms))
