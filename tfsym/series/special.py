"""Lazy series of the table's functions, at the points where they are analytic and at those where they are not."""

import zlib
from collections.abc import Iterator, Sequence

from flint import acb, fmpq
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import Rules
from tfsym.algebra.table.functions import entry
from tfsym.algebra.values import decisive_ball
from tfsym.equation import tree
from tfsym.errors import UnsupportedError
from tfsym.series.compositions import Composition
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.ordering import current_sample
from tfsym.series.streams import LOG_NAME, Product, Stream, Term, least, log_coefficients

_LOOKAHEAD = 8
Place = Constant | str  # a number, or "oo", "-oo", or "zoo" for infinity in a complex direction


def place_of(leading: Term | None) -> Place:
    """Return the limit of a series, from its leading term. Parameters count as positive."""
    if leading is None or leading[0] > 0:
        return ZERO
    if leading[0] == 0 and LOG_NAME not in leading[1].parameters:
        return leading[1]
    parts = log_coefficients(leading[1])
    ball = generic_value(parts[-1] * (-1) ** (len(parts) - 1))
    return "zoo" if not ball.imag.contains(0) else "oo" if ball.real > 0 else "-oo"


def is_real(series: Stream, ray: Constant = ONE) -> bool:
    """Tell whether the first terms of a series are real where w points along `ray`. Parameters count as real."""
    for _ in range(_LOOKAHEAD):
        if series.frontier is not None and len(series.exponents) < _LOOKAHEAD:
            series.advance()
    turned = (
        value if ray == 1 else value * functions.power(ray, constant_of(exponent))
        for exponent, value in series.terms()[:_LOOKAHEAD]
    )
    return all(generic_value(value).imag.contains(0) for value in turned)


def generic_value(value: Constant) -> acb:
    """Return a constant at the sample, or else at positive parameters, and with log w far below zero."""
    values = {name: fmpq(zlib.crc32(name.encode()) % 1000 + 300, 1709) for name in value.parameters}
    return decisive_ball(value, values | current_sample() | {LOG_NAME: fmpq(-(10**9))})


def local_form(function: str, argument: tree.Node, place: Place, indices: Sequence[Constant]) -> tree.Node | None:
    """Return the function in terms of others that have a series there; None where it is analytic itself."""
    known = entry(function)
    if known.logarithmic and known.cut and (isinstance(place, str) or known.cut(Rules(), place, *indices)):
        return tree.by_rule(known.logarithmic, function, argument)
    form = tree.by_rule(known.near, function, argument, place, *indices)
    if form is None and isinstance(place, str):
        raise UnsupportedError(f"no series of {function} is known where its argument is infinite in that direction")
    return form


class Tail(Composition):
    """The terms of a series that tend to zero; if `is_scaled`, each times its exponent."""

    def __init__(self, argument: Stream, is_scaled: bool = False) -> None:
        self.is_scaled = is_scaled
        super().__init__(argument, mpq(0), mpq(0), ZERO)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.argument.extend(exponent)
        value = self.argument.coefficients.get(exponent, ZERO)
        return value * constant_of(exponent) if self.is_scaled else value

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return self.argument.following(exponent)


class Integral(Composition):
    """f(a), from its first term and the `rate` f'(a) w a', which is set later because it may hold f(a) itself."""

    rate: Stream

    def __init__(self, argument: Stream, first: Constant) -> None:
        super().__init__(argument, mpq(0), mpq(0), first)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.rate.extend(exponent)
        return self.rate.coefficients.get(exponent, ZERO) / constant_of(exponent)

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return (self.argument if exponent == self.origin else self.rate).following(exponent)


class Composed(Composition):
    """The sum of c_k t^k, for a series t that tends to zero. It costs a convolution for each power."""

    def __init__(self, tail: Stream, coefficients: Iterator[Constant]) -> None:
        self.source, self.powers, first = coefficients, [tail], next(coefficients)
        self.weights = [next(coefficients)]
        super().__init__(tail, mpq(0), mpq(0), first)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        pairs = []
        for power, weight in zip(self.powers, self.weights):  # both grow on the way
            power.extend(exponent)
            if exponent in power.coefficients:
                pairs.append((weight, power.coefficients[exponent]))
            if power is self.powers[-1] and power.exponents and power.exponents[0] <= exponent:
                self.powers.append(Product(power, self.argument))
                self.weights.append(next(self.source))
        return dot(pairs)

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return least(power.following(exponent) for power in self.powers)

    def retreat(self) -> None:
        for power in self.powers[1:]:
            power.retreat()
        super().retreat()
