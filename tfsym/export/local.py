"""Sums of powers and logarithms of a local variable s, which is a function of the independent one."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from operator import add
from typing import TypeAlias

from flint import acb, arb, ctx, fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose
from tfsym.equation import tree
from tfsym.export import forms
from tfsym.export.arithmetic import NOTHING, Complex, power
from tfsym.export.interval import Balls
from tfsym.export.lowering import Names, lowered, variable_expression
from tfsym.export.measurement import Exact
from tfsym.render.code.expression import Expr, call, number
from tfsym.render.rounding import rounding

Term: TypeAlias = tuple[Constant, int, Constant]  # the exponent of s, that of log s, and the coefficient
Polynomial: TypeAlias = Callable[[Sequence[Expr], Expr], Expr]

_DOUBLE_DIGITS = 17
_LONG_FRACTION = re.compile(r"/\(?\d{12}")  # as the decimal of a free end is
_SPARSEST = 64  # zeros for each term, beyond which Horner's rule is no saving


def _rational_part(exponent: Constant) -> fmpq:
    summands = exponent.summands() if exponent.denominator is None else []
    return sum((scale for scale, monomial in summands if not monomial), fmpq(0))


def _runs(terms: Sequence[Term]) -> Iterator[tuple[Constant, int, fmpq, dict[int, Constant]]]:
    """Yield the parts s^first log(s)^log P(s^step), as first, log, step and the coefficients of P by degree."""
    classes: dict[tuple[Constant, int], list[tuple[fmpq, Constant]]] = {}
    for exponent, log, coefficient in terms:
        offset = _rational_part(exponent)
        classes.setdefault((exponent - offset, log), []).append((offset, coefficient))
    for (base, log), members in classes.items():
        first, last = members[0][0], members[-1][0]
        step = reduce(fmpq.gcd, (offset - first for offset, _ in members)) * (1 if last > first else -1) or fmpq(1)
        if (last - first) / step > _SPARSEST * len(members):
            yield from ((base + offset, log, step, {0: value}) for offset, value in members)
        else:
            yield base + first, log, step, {int((offset - first) / step): value for offset, value in members}


def power_sum(terms: Sequence[Term], s: Expr, names: Names, polynomial: Polynomial = forms.horner) -> Complex:
    """Return a sum whose terms are in order of size. Unless all its exponents are whole, s must not be negative."""
    parts = []
    for first, log, step, values in _runs(terms):
        dense = [lowered(values[k], names) if k in values else NOTHING for k in range(max(values) + 1)]
        t = power(s, step)
        real, imaginary = polynomial([c.real for c in dense], t), polynomial([c.imag for c in dense], t)
        parts.append(times_power(Complex(real, imaginary), s, first, names) * call("log", s) ** log)
    return reduce(add, parts, NOTHING)


def times_power(front: Complex, s: Expr, exponent: Constant, names: Names | None = None) -> Complex:
    if (rational := exponent.rational) is not None:
        is_quotient = rational < 0 and rational.q <= 2
        return front / Complex(power(s, -rational)) if is_quotient else front * power(s, rational)
    high = lowered(exponent, names, exactly=True)
    turn = Complex(number(0), high.imag * call("log", s)).exp()
    return front * turn * (call("pow", s, high.real) if high.real else number(1))


def reflected(terms: Sequence[Term]) -> list[Term]:
    """Return the same sum in -s, for negative s and on the principal branch."""
    turn, found = functions.log(-ONE), dict[tuple[Constant, int], Constant]()
    for exponent, log, coefficient in terms:
        value = coefficient * functions.power(-ONE, exponent)
        for k in range(log + 1):  # log s = log(-s) + i pi
            found[exponent, log - k] = found.get((exponent, log - k), ZERO) + value
            value = value * turn * fmpq(log - k, k + 1)
    return [(exponent, log, value) for (exponent, log), value in found.items() if value]


def sum_in_balls(terms: Sequence[Term], values: Balls) -> Callable[[acb], acb]:
    """Return the sum as a function of s, at the working precision and at these values of the parameters."""
    exponents = [ZERO, *(exponent for exponent, _, _ in terms)]
    gaps = [later - earlier for earlier, later in zip(exponents, exponents[1:])]
    places = {gap: place for place, gap in enumerate(dict.fromkeys(gaps))}
    sizes = [enclose(gap, values) for gap in places]
    rows = [(places[gap], log, enclose(value, values)) for gap, (_, log, value) in zip(gaps, terms)]

    def at(s: acb) -> acb:
        if s.is_zero():
            lasting = [term for term in terms if not enclose(term[0], values).real > 0]
            parts = (acb(arb.nan()) if exponent or log else enclose(c, values) for exponent, log, c in lasting)
            return sum(parts, acb(0))
        total, size, steps, logarithm = acb(0), acb(1), [s**gap for gap in sizes], s.log()
        for place, log, value in rows:
            size *= steps[place]
            total += value * size * logarithm**log if log else value * size
        return total

    return at


@dataclass(frozen=True)
class Local:
    """The local variable, and the side on which it is used: `sign` is that of s, or 0 for both."""

    x: str
    name: str
    definition: Constant  # s, in terms of x
    position: Constant  # x, with the name of x standing for s
    sign: int

    @cached_property
    def expression(self) -> Expr:
        """s, or on the negative side -s."""
        is_reflected = self.sign < 0
        value = variable_expression(-self.definition if is_reflected else self.definition, self.x)
        return value.named("minus_" + self.name if is_reflected else self.name)

    def exact(self, function_for: Callable[[Balls], Callable[[acb], acb]]) -> Exact:
        """Return a function of s as one of x. It is prepared once for each precision and set of parameters."""
        prepared = cache(lambda _, sample: function_for({name: arb(value) for name, value in sample}))

        def at(values: Balls) -> acb:
            sample = tuple((name, float(value)) for name, value in values.items() if name != self.x)
            return acb(prepared(ctx.prec, sample)(enclose(self.definition, values)))

        return at

    def total(self, terms: Sequence[Term], polynomial: Polynomial = forms.horner) -> Complex:
        return power_sum(reflected(terms) if self.sign < 0 else terms, self.expression, {}, polynomial)

    def total_anywhere(self, terms: Sequence[Term], polynomial: Polynomial = forms.horner) -> Complex:
        """Return a sum for both small and large s: a polynomial in s, and one in 1/s."""
        rising = sorted(terms, key=lambda term: _rational_part(term[0]))
        count = sum(_rational_part(exponent) < 0 for exponent, _, _ in rising)
        return self.total(rising[count:], polynomial) + self.total(rising[:count][::-1], polynomial)

    @rounding(None)
    def exponential(self, terms: Sequence[Term]) -> Complex:
        return self.total_anywhere(terms).exp()

    @property
    def meaning(self) -> str:
        """The words that define s at the end of a sentence."""
        if _LONG_FRACTION.search(text := typeset(self.definition).text):
            with rounding(_DOUBLE_DIGITS):
                text = coefficient_string(self.definition, str)
        return "" if self.name == self.x else f", where {self.name} = {text}"


def local_variable(x: str, name: str, definition: tree.Node, position: tree.Node, sign: int) -> Local:
    there, back = (tree.constant_value(node, Constant.parameter(x)) for node in (definition, position))
    return Local(x, name, there, back, sign)
