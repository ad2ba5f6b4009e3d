"""Exact constants as strings that SymPy reads, written without SymPy and for integers of any length."""

import builtins
import keyword
import re
from collections.abc import Callable
from functools import lru_cache

from flint import fmpq, fmpz

from tfsym.algebra.ring import Atom, Exact, Monomial, Summand
from tfsym.algebra.roots.isolation import sympy_number
from tfsym.algebra.table.hypergeometric import lists
from tfsym.algebra.values import minimal_polynomial, root_number

_Namer = Callable[[str], str]
_USUAL_NAMES = r"[a-z][0-9]*|C[0-9]+|x[a-z]|lam|eps|epsilon|mu|omega|delta|alpha"  # which spare the import of SymPy
_KIND_ORDER = ("prime", "i", "pi", "euler", "root", "parameter", "base")


@lru_cache(maxsize=256)
def sympy_name(name: str) -> str:
    """Spell out a name that `sympify` would take for something else, such as N, E, beta or lambda."""
    if re.fullmatch(_USUAL_NAMES, name):
        return name
    import sympy

    taken = keyword.iskeyword(name) or name in sympy.__all__ or hasattr(builtins, name)
    return f"Symbol({name!r})" if taken or not name.isidentifier() else name


def exact_string(value: Exact | fmpq | fmpz | int) -> str:
    """Return the form that exact values take in JSON.

    >>> from tfsym.algebra.constant import Constant
    >>> exact_string(Constant.parameter("N") / Constant.parameter("a") / 5)
    "Symbol('N')/(5*a)"
    """
    return str(fmpq(value)) if isinstance(value, fmpq | fmpz | int) else spell(value, sympy_name)


def laurent_summands(constant: Exact) -> tuple[list[Summand], Exact | None]:
    """Return the summands and the denominator; a monomial denominator goes into negative exponents."""
    numerator, denominator = constant.as_fraction()
    below = denominator.summands()
    if len(below) > 1:
        return numerator.summands(), denominator
    if not below[0][1]:
        return numerator.summands(), None
    return [(scale, divide(monomial, below[0][1])) for scale, monomial in numerator.summands()], None


def divide(monomial: Monomial, divisor: Monomial) -> Monomial:
    exponents = dict(monomial)
    for atom, exponent in divisor:
        exponents[atom] = exponents.get(atom, 0) - exponent
    return tuple((atom, exponent) for atom, exponent in exponents.items() if exponent)


def in_reading_order(monomial: Monomial) -> Monomial:
    """Sort the factors as they are written, with like radicals of primes merged: sqrt(6) a exp(p)."""
    radicands: dict[fmpq, Exact] = {}
    others = []
    for atom, exponent in monomial:
        if atom.kind == "prime" and atom.argument is not None:
            radicands[exponent] = radicands.get(exponent, 1) * atom.argument
        else:
            others.append((atom, exponent))
    others += [(Atom("prime", str(number.numerator), number), exponent) for exponent, number in radicands.items()]
    return tuple(sorted(others, key=lambda factor: (_rank(factor[0].kind), factor[0].name)))


def _rank(kind: str) -> int:
    return _KIND_ORDER.index(kind) if kind in _KIND_ORDER else len(_KIND_ORDER)


def as_power(atom: Atom, exponent: fmpq) -> tuple[Exact | None, Exact]:
    """Return the base and exponent of an `exp` atom: exp(n log a) is a^n; None stands for e."""
    assert atom.argument is not None
    logarithms = [inner for inner in atom.argument.atoms if inner.kind == "log"]
    if len(logarithms) == 1:
        rest = atom.argument / atom.argument.of_atom(logarithms[0])
        if logarithms[0] not in rest.atoms:
            return logarithms[0].argument, rest * exponent
    return None, atom.argument * exponent


def plain_name(name: str) -> str:
    """Keep a parameter from looking like a constant."""
    return f"Symbol({name!r})" if name in ("I", "pi", "EulerGamma") else name


def spell(constant: Exact, namer: _Namer = plain_name) -> str:
    """Return `constant` in Python's notation, expanded."""
    summands, denominator = laurent_summands(constant)
    text = _sum(summands, namer)
    if denominator is None:
        return text
    return f"{text if len(summands) == 1 else f'({text})'}/({spell(denominator, namer)})"


def _sum(summands: list[Summand], namer: _Namer) -> str:
    return joined([spell_term(coefficient, monomial, namer) for coefficient, monomial in summands])


def joined(terms: list[str]) -> str:
    """Return the sum of terms, some of which open with a minus sign."""
    return "".join(terms[:1] + [f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:]]) or "0"


def spell_term(coefficient: fmpq, monomial: Monomial, namer: _Namer) -> str:
    factors = in_reading_order(monomial)
    above = [spell_factor(atom, exponent, namer) for atom, exponent in factors if exponent > 0]
    below = [spell_factor(atom, -exponent, namer) for atom, exponent in factors if exponent < 0]
    if abs(coefficient.p) != 1 or not above:
        above.insert(0, str(abs(coefficient.p)))
    if coefficient.q != 1:
        below.insert(0, str(coefficient.q))
    text = ("-" if coefficient < 0 else "") + "*".join(above)
    return text if not below else f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"


def _wrapped(text: str) -> str:
    return text if text.replace("_", "").isalnum() else f"({text})"


def _arguments(atom: Atom, namer: _Namer) -> list[str]:
    if atom.kind != "hyper":
        return [spell(part, namer) for part in (*atom.indices, atom.argument)]
    groups = (", ".join(spell(index, namer) for index in group) for group in lists(atom.indices))
    return [*(f"[{group}]" for group in groups), spell(atom.argument, namer)]


def spell_factor(atom: Atom, exponent: fmpq, namer: _Namer = plain_name) -> str:
    """Return a positive power of an atom."""
    if atom.kind == "exp":
        base, raised = as_power(atom, exponent)
        if base is None:
            return f"exp({spell(raised, namer)})"
        return f"{_wrapped(spell(base, namer))}**{_wrapped(spell(raised, namer))}"
    if atom.kind == "root":
        coefficients = reversed(list(enumerate(minimal_polynomial(atom).numer().coeffs())))
        x = Atom("parameter", "x")
        polynomial = _sum([(fmpq(c), ((x, fmpq(k)),) if k else ()) for k, c in coefficients if c], str)
        inner = text = f"CRootOf({polynomial}, {sympy_number(minimal_polynomial(atom), root_number(atom))})"
    elif atom.argument is None:
        inner = text = namer(atom.name) if atom.kind == "parameter" else atom.name
    elif atom.kind in ("prime", "base"):
        inner = spell(atom.argument, namer)
        text = _wrapped(inner)
    elif atom.kind == "zeta_derivative" and namer is not plain_name:  # SymPy has no name for it
        inner = text = "Subs(Derivative(zeta(s), (s, {})), s, {})".format(*_arguments(atom, namer))
    else:
        inner = text = f"{atom.kind}({', '.join(_arguments(atom, namer))})"
    if exponent == fmpq(1, 2):
        return f"sqrt({inner})"
    return text if exponent == 1 else f"{text}**{_wrapped(str(exponent))}"
