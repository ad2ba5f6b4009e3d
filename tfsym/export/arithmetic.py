"""Complex numbers, powers and the functions of the table, in the real arithmetic that the languages share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import mul

from flint import fmpq

from tfsym.errors import UnsupportedError
from tfsym.render.code.expression import Expr, call, nearest_double, number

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


def minus(x: Expr, point: fmpq, unit: Expr = UNIT.real) -> Expr:
    """Return x - point * unit. The point goes in two doubles, so that the difference keeps its digits near it."""
    double = nearest_double(point)
    high = fmpq(*double.as_integer_ratio()) if math.isfinite(double) else point
    return x - high * unit - (point - high) * unit
