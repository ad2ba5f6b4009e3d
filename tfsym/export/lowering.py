"""Exact constants as real arithmetic. Every symbol is real, and each number is rounded once.

>>> from tfsym.render.code.expression import in_doubles, steps_of
>>> a = Constant.parameter("a")
>>> in_doubles(steps_of(lowered((a - 1) ** 9 / 4).real), {"a": 1 + 2**-20}) == 2.0**-182
True
"""

from collections import Counter
from collections.abc import Mapping
from functools import reduce
from itertools import groupby
from operator import add, mul
from typing import TypeAlias, cast

from flint import arb, fmpq

from tfsym.algebra import rounded, strings
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.ring import Atom, Monomial
from tfsym.algebra.typeset import factored
from tfsym.algebra.values import enclose
from tfsym.errors import UnsupportedError
from tfsym.export.arithmetic import NOTHING, UNIT, Complex, function_of, minus, power
from tfsym.numerics.decimals import decimal
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import Expr, argument, call, number, where
from tfsym.render.rounding import coefficient_digits, rounding

_NUMBER_DIGITS = 60  # of an irrational number: more than a double and its remainder hold
Names: TypeAlias = Mapping[str, Expr]  # the symbols that are not arguments


def _number(size: Constant) -> Complex:
    digits = coefficient_digits()
    parts = [part for part in rounded.number_parts(size, _NUMBER_DIGITS + (digits or 0)) if isinstance(part, fmpq)]
    if len(parts) < 2:
        raise UnsupportedError("a coefficient is beyond the range of doubles")
    return Complex(
        *(number(part if digits is None else rounded.decimal_value(decimal(part, digits))) for part in parts)
    )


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
    return atom.kind == "exp" and bool(atom.parameters) and strings.as_power(atom, fmpq(1))[0] is None


def _holds_exponentials(atom: Atom) -> bool:
    return atom.argument is not None and any(map(_is_exponential, atom.argument.atoms))


def _exponent(monomial: Monomial) -> Constant:
    return total(cast(Constant, atom.argument) * count for atom, count in monomial if _is_exponential(atom))


def _largest_exponent(terms: rounded.Terms, names: dict[str, Expr]) -> Constant:
    """Return the exponent of the largest exponential in a sum; `names` gains its run-time part."""
    exponents = list(dict.fromkeys(_exponent(monomial) for _, monomial in terms))
    if len(exponents) == 1 or any(lowered(exponent, names, exactly=True).imag for exponent in exponents):
        return exponents[0] if len(exponents) == 1 else ZERO
    with working_precision(64):  # a guess, for which the others' excess is usually 0
        usual = max(exponents, key=lambda e: enclose(e, dict.fromkeys(e.parameters, arb(0.4))).real.mid())
    gaps, excess = [exponent - usual for exponent in exponents if exponent != usual], number(0)
    for gap in (gap for gap in gaps if not any(((other / gap).rational or 0) > 1 for other in gaps)):
        size = lowered(gap, names, exactly=True).real
        excess = where(size, excess, excess, size)
    names[symbol := f"@excess{len(names)}"] = excess
    return usual + Constant.parameter(symbol)


def _balanced(value: Constant, names: dict[str, Expr]) -> tuple[Expr, Constant]:
    """Return m and E such that a real sum of exponentials is m exp(E), and m does not overflow."""
    exponent = _largest_exponent(rounded.gathered(value).above, names)
    return _quotient(value, names, -exponent).required_real(), exponent


def _times(front: Complex, monomial: Monomial, names: dict[str, Expr], shift: Constant = ZERO) -> Complex:
    """Return front * monomial * exp(shift). The exponentials become one, since apart they might overflow."""
    exponent, below = _exponent(monomial) + shift, UNIT
    for atom, count in (factor for factor in monomial if not _is_exponential(factor[0])):
        if atom.kind in ("base", "log") and _holds_exponentials(atom):
            with rounding(None):
                size, growth = _balanced(cast(Constant, atom.argument), names)
                is_log = atom.kind == "log"
                front *= power(call("log", size) + real_expression(growth, names) if is_log else size, count)
            exponent += ZERO if is_log else growth * count
        elif count > 0 or atom.kind == "exp":
            front *= _atom_power(atom, count, names)
        else:
            below *= _atom_power(atom, -count, names)
    return front / below * lowered(exponent, names, exactly=True).exp()


def _sum(terms: rounded.Terms, names: dict[str, Expr], shift: Constant) -> Complex:
    """Horner's rule in each symbol in turn."""
    atoms = [atom for _, monomial in terms for atom, _ in monomial if atom.kind != "exp"]
    atoms = [atom for atom in atoms if not _holds_exponentials(atom)]
    if not atoms or len(terms) == 1:
        return reduce(add, (_times(_number(size), monomial, names, shift) for size, monomial in terms), NOTHING)
    atom = Counter(atoms).most_common(1)[0][0]

    def degree(term: tuple[Constant, Monomial]) -> fmpq:
        return dict(term[1]).get(atom, fmpq(0))

    whole, last = NOTHING, fmpq(0)
    for count, group in groupby(sorted(terms, key=degree, reverse=True), degree):
        inner = _sum([(size, strings.divide(monomial, ((atom, count),))) for size, monomial in group], names, shift)
        whole, last = (_times(whole, ((atom, last - count),), names) + inner if whole else inner), count
    return _times(whole, ((atom, last),), names) if last else whole


def _quotient(value: Constant, names: Names, shift: Constant = ZERO) -> Complex:
    """Return value * exp(shift), with both parts divided by the largest exponential of the denominator."""
    (above, below), names = rounded.gathered(value), dict(names)
    if not below:
        return _sum(above, names, shift)
    largest = _largest_exponent(below, names)
    return _sum(above, names, shift - largest) / _sum(below, names, -largest)


def lowered(value: Constant, names: Names | None = None, exactly: bool = False) -> Complex:
    """Return a constant in the factors in which it is printed.

    Inside a `rounding` block it is rounded as it prints, unless it is wanted `exactly`, as an exponent is.
    """
    names = names or {}
    if exactly:
        with rounding(None):
            return lowered(value, names)
    if not value.parameters:
        return _number(value)
    may_overflow = any(map(_is_exponential, value.as_fraction()[1].atoms)) or any(map(_holds_exponentials, value.atoms))
    if may_overflow or coefficient_digits() is not None:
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


def real_expression(value: Constant, names: Names | None = None, exactly: bool = False) -> Expr:
    """Return a real constant; a symbol is an argument, unless `names` defines it."""
    return lowered(value, names, exactly).required_real()


@rounding(None)
def variable_expression(value: Constant, x: str) -> Expr:
    """Return a local or mapped variable, as a function of the independent one."""
    line = coefficients_in(value, x) if value.parameters == {x} else None
    if line is None or len(line) != 2:
        return real_expression(value)
    point, slope = (real_expression(part).value for part in (-line[0] / line[1], line[1]))
    return minus(argument(x), point) * slope
