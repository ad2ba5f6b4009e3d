"""Exact constants as SymPy expressions. Importing this module imports SymPy, so do it on demand."""

from collections.abc import Iterable
from typing import Any

import mpmath
import sympy
from flint import fmpq, fmpq_poly, fmpz

from tfsym.algebra.ring import Atom, Exact
from tfsym.algebra.roots.isolation import sympy_number
from tfsym.algebra.strings import as_power, laurent_summands
from tfsym.algebra.table.hypergeometric import lists
from tfsym.algebra.table.steps import DELTA, STEPS
from tfsym.algebra.values import minimal_polynomial, root_number
from tfsym.errors import UnsupportedError


class zeta_derivative(sympy.Function):
    """The n-th derivative of zeta. SymPy's own form of it, a `Subs`, cannot be evaluated."""

    nargs = 2
    _imp_ = staticmethod(lambda n, z: mpmath.zeta(z, derivative=int(n)))  # `evalf` and `lambdify` look for this

    def _eval_mpmath(self) -> Any:
        return self._imp_, self.args

    def fdiff(self, argindex: int = 2) -> Any:
        return self.func(self.args[0] + 1, self.args[1]) if argindex == 2 else super().fdiff(argindex)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        order, argument = map(printer._print, self.args)
        return rf"{{\zeta^{{({order})}}}}{f'^{{{exp}}}' if exp else ''}\left({argument}\right)"


def sympy_root(polynomial: fmpq_poly, number: int) -> Any:
    """Return a `numbered_root` of an irreducible polynomial. SymPy may write it as a multiple of another root."""
    poly = sympy.Poly([int(coefficient) for coefficient in reversed(polynomial.numer().coeffs())], sympy.Symbol("x"))
    return sympy.CRootOf(poly, sympy_number(polynomial, number))


def with_symbols(expression: Any, symbols: Iterable[Any]) -> Any:
    """Put the user's own symbols, with their assumptions, in place of plain ones of the same name."""
    replacements = {sympy.Symbol(symbol.name): symbol for symbol in symbols}
    return expression.xreplace(replacements) if replacements else expression


def to_sympy(value: Exact | fmpq | fmpz | int) -> Any:
    """Return an exact value as a SymPy expression in plain symbols."""
    if isinstance(value, fmpq | fmpz | int):
        rational = fmpq(value)
        return sympy.Rational(int(rational.p), int(rational.q))
    summands, denominator = laurent_summands(value)
    terms = [sympy.Mul(to_sympy(scale), *(_factor(*factor) for factor in monomial)) for scale, monomial in summands]
    return sympy.Add(*terms) / (1 if denominator is None else to_sympy(denominator))


def sympy_call(function: str, argument: Any, *indices: Exact) -> Any:
    """Return a function of the table at a SymPy expression."""
    if function in STEPS:
        below, at, _ = STEPS[function]
        z = -argument if below else argument
        return sympy.Heaviside(z) if function == "_step" else sympy.Piecewise((1, z >= 0 if at else z > 0), (0, True))
    if function == DELTA:
        return sympy.DiracDelta(argument)
    if function.startswith("_"):
        raise UnsupportedError("a formal series has no SymPy form")
    if function == "hyper":
        return sympy.hyper(*([to_sympy(index) for index in group] for group in lists(indices)), argument)
    if function == "zeta_derivative":
        return zeta_derivative(to_sympy(indices[0]), argument)
    return getattr(sympy, function)(*map(to_sympy, indices), argument)


def _factor(atom: Atom, exponent: fmpq) -> Any:
    if atom.kind == "exp":
        base, raised = as_power(atom, exponent)
        return (sympy.E if base is None else to_sympy(base)) ** to_sympy(raised)
    if atom.kind == "parameter":
        inner = sympy.Symbol(atom.name)
    elif atom.kind == "root":
        inner = sympy_root(minimal_polynomial(atom), root_number(atom))
    elif atom.argument is None:
        inner = getattr(sympy, atom.name)
    elif atom.kind in ("prime", "base"):
        inner = to_sympy(atom.argument)
    else:
        inner = sympy_call(atom.kind, to_sympy(atom.argument), *atom.indices)
    return inner ** to_sympy(exponent)
