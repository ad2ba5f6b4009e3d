"""Exact constants and SymPy formulas as real arithmetic. Every symbol is real, and each number is rounded once.

>>> from tfsym.render.code.expression import in_doubles, steps_of
>>> a = Constant.parameter("a")
>>> in_doubles(steps_of(lowered((a - 1) ** 9 / 4).real), {"a": 1 + 2**-20}) == 2.0**-182
True
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from operator import add, mul
from typing import Any, TypeAlias

from flint import fmpq

from tfsym.algebra import rounded, strings
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.ring import Atom, Monomial
from tfsym.algebra.typeset import factored
from tfsym.errors import UnsupportedError
from tfsym.numerics.decimals import parse_decimal, to_rational
from tfsym.render.code.expression import Expr, argument, call, nearest_double, number
from tfsym.render.rounding import coefficient_digits, rounding

NUMBER_DIGITS = 60  # of an irrational number: more than a double and its remainder hold
Names: TypeAlias = Mapping[str, Expr]  # the symbols that are not arguments

_AS_THEY_ARE = "exp log sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh erf erfc gamma"
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
_REWRITTEN: dict[str, Callable[[Expr], Expr]] = {
    "Abs": lambda z: call("fabs", z),
    "sign": lambda z: call("copysign", 1, z),
    "loggamma": lambda z: call("lgamma", z),
    "factorial": lambda z: call("gamma", z + 1),
    "_reciprocal_gamma": lambda z: 1 / call("gamma", z),
}


@dataclass(frozen=True)
class Complex:
    """Two real expressions, so that conjugate terms of a real formula can be written."""

    real: Expr
    imag: Expr = number(0)

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: "Complex | Expr") -> "Complex":
        if isinstance(other, Expr):
            return Complex(self.real * other, self.imag * other)
        return Complex(self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real)

    def __truediv__(self, other: "Complex") -> "Complex":
        if other.imag:
            return self * Complex(other.real, -other.imag) / Complex(other.real**2 + other.imag**2)
        return Complex(self.real / other.real, self.imag / other.real)

    def __pow__(self, count: int) -> "Complex":
        return reduce(mul, [self] * count, UNIT) if self.imag else Complex(self.real**count)

    def exp(self) -> "Complex":
        size = call("exp", self.real) if self.real else number(1)
        return Complex(size * call("cos", self.imag), size * call("sin", self.imag)) if self.imag else Complex(size)

    def required_real(self) -> Expr:
        if self.imag:
            raise UnsupportedError("the formula holds complex numbers, and the code is written for real ones")
        return self.real


NOTHING, UNIT = Complex(number(0)), Complex(number(1))


def function_of(name: str, z: Expr) -> Expr:
    """Return a function that has SymPy's `name`."""
    if name in _AS_THEY_ARE.split():
        return call(name, z)
    if name in _RECIPROCALS:
        return 1 / call(_RECIPROCALS[name], z)
    if name[0] == "a" and name[1:] in _RECIPROCALS:
        return call("a" + _RECIPROCALS[name[1:]], 1 / z)
    if name not in _REWRITTEN:
        raise UnsupportedError(
            f"the formula holds the function {name.lstrip('_')}, which is not among those that the standard libraries"
            " of C, Fortran and Python share"
        )
    return _REWRITTEN[name](z)


def power(base: Expr, exponent: fmpq) -> Expr:
    """Return a rational power of a base that is not negative, unless the exponent is whole."""
    if exponent.q == 1:
        return base ** int(exponent.p)
    if exponent.q == 2 and abs(exponent) < 4:
        size = base ** int(abs(exponent).floor()) * call("sqrt", base)
        return size if exponent > 0 else 1 / size
    return call("pow", base, exponent)


def _number(size: Constant) -> Complex:
    if (digits := coefficient_digits()) is not None:
        return Complex(*(number(parse_decimal(part)) for part in rounded.decimal_parts(size, digits)))
    return Complex(*map(number, rounded.rational_parts(size, NUMBER_DIGITS)))


@rounding(None)
def _atom_power(atom: Atom, exponent: fmpq, names: Names) -> Complex:
    if atom.kind == "parameter":
        return Complex(power(names.get(atom.name, argument(atom.name)), exponent))
    assert atom.argument is not None
    if atom.kind == "exp":
        base, raised = strings.as_power(atom, exponent)
        if base is None or (high := lowered(raised, names)).imag:
            return lowered(atom.argument * exponent, names).exp()
        return Complex(call("pow", lowered(base, names).required_real(), high.real))
    inner = lowered(atom.argument, names).required_real()
    return Complex(power(inner if atom.kind == "base" else function_of(atom.kind, inner), exponent))


def _is_exponential(atom: Atom) -> bool:
    return atom.kind == "exp" and strings.as_power(atom, fmpq(1))[0] is None


def _times(front: Complex, monomial: Monomial, names: Names) -> Complex:
    """Exponentials become one, since apart they might overflow."""
    exponent, below = ZERO, UNIT
    for atom, count in monomial:
        if _is_exponential(atom):
            exponent += atom.argument * count
        elif count > 0 or atom.kind == "exp":
            front *= _atom_power(atom, count, names)
        else:
            below *= _atom_power(atom, -count, names)
    with rounding(None):
        return front / below * lowered(exponent, names).exp() if exponent else front / below


def _sum(terms: rounded.Terms, names: Names) -> Complex:
    """Horner's rule in each symbol in turn."""
    atoms = [atom for _, monomial in terms for atom, _ in monomial if atom.kind != "exp"]
    if not atoms or len(terms) == 1:
        return reduce(add, (_times(_number(size), monomial, names) for size, monomial in terms), NOTHING)
    atom = max(dict.fromkeys(atoms), key=atoms.count)

    def degree(term: tuple[Constant, Monomial]) -> fmpq:
        return dict(term[1]).get(atom, fmpq(0))

    total, last = NOTHING, fmpq(0)
    for count, group in groupby(sorted(terms, key=degree, reverse=True), degree):
        inner = _sum([(size, strings.divide(monomial, ((atom, count),))) for size, monomial in group], names)
        total, last = (_times(total, ((atom, last - count),), names) + inner if total else inner), count
    return _times(total, ((atom, last),), names) if last else total


def _quotient(value: Constant, names: Names) -> Complex:
    above, below = rounded.gathered(value)
    return _sum(above, names) / _sum(below, names) if below else _sum(above, names)


def lowered(value: Constant, names: Names | None = None) -> Complex:
    """Return a constant in the factors in which it is printed. Inside a `rounding` block, round it as it prints."""
    names = names or {}
    if not value.parameters:
        return _number(value)
    if coefficient_digits() is not None or any(atom.kind == "exp" for atom in value.as_fraction()[1].atoms):
        return _quotient(value, names)
    content, monomial, sums = factored(value)
    simple = reduce(mul, (Constant.of_atom(*factor) for factor in monomial), Constant(content))
    simple = reduce(mul, (factor**count for factor, count in sums if not factor.parameters), simple)
    above = below = UNIT
    for factor, count in (pair for pair in sums if pair[0].parameters):
        size = max(abs(scale) for scale, _ in factor.summands())
        unit = ONE * size if size > 2**53 else ONE  # larger integers might not fit a double
        part, simple = _quotient(factor / unit, names) ** abs(count), simple * unit**count
        above, below = (above * part, below) if count > 0 else (above, below * part)
    return _quotient(simple, names) * above / below


def real_expression(value: Constant, names: Names | None = None) -> Expr:
    """Return a real constant; a symbol is an argument, unless `names` defines it."""
    return lowered(value, names).required_real()


def minus(x: Expr, point: fmpq, unit: Expr = UNIT.real) -> Expr:
    """Return x - point * unit. The point goes in two doubles, so that the difference keeps its digits near it."""
    double = nearest_double(point)
    high = fmpq(*double.as_integer_ratio()) if math.isfinite(double) else point
    return x - high * unit - (point - high) * unit


@rounding(None)
def variable_expression(value: Constant, x: str) -> Expr:
    """Return a local or mapped variable, as a function of the independent one."""
    line = coefficients_in(value, x) if value.parameters == {x} else None
    if line is None or len(line) != 2:
        return real_expression(value)
    point, slope = (real_expression(part).value for part in (-line[0] / line[1], line[1]))
    return minus(argument(x), point) * slope


def sympy_expression(formula: Any, names: Names | None = None) -> Expr:
    """Return a real SymPy formula as it is written. A `Float` is the decimal that it prints as."""

    def lower(part: Any) -> Expr:
        return sympy_expression(part, names)

    if formula.is_Symbol:
        return (names or {}).get(formula.name, argument(formula.name))
    if formula.is_number:
        if not formula.is_extended_real:
            raise UnsupportedError("the formula holds complex numbers, and the code is written for real ones")
        if formula.is_Rational:
            return number(to_rational(formula))
        return number(parse_decimal(str(formula if formula.is_Float else formula.evalf(NUMBER_DIGITS))))
    if formula.is_Add:
        return reduce(add, map(lower, formula.args))
    if formula.is_Mul:
        below = [part for part in formula.args if part.is_Pow and part.exp.is_negative]
        above: Sequence[Expr] = [lower(part) for part in formula.args if part not in below]
        return reduce(mul, above, number(1)) / reduce(mul, (lower(1 / part) for part in below), number(1))
    if formula.is_Pow:
        base, exponent = map(lower, formula.args)
        return call("pow", base, exponent) if exponent.rational is None else power(base, exponent.rational)
    return function_of(type(formula).__name__, lower(formula.args[-1]))
