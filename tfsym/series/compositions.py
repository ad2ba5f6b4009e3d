"""Powers, exponentials and logarithms of lazy series.

Each obeys a first-order equation, such as f' = f a' for f = exp(a), which gives a coefficient from the
earlier ones. Offsets are counted from the leading exponents of the argument and of the result.
"""

from bisect import bisect_right

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant, dot
from tfsym.errors import UnsupportedError
from tfsym.series.exponents import Exponent, Interval, Irrational, constant_of, same_size, scaled, trial_exponent_of
from tfsym.series.streams import LOG, LOG_NAME, Stream, Term, least, log_coefficients, shifted


class Composition(Stream):
    """A function of a series whose term at `pivot` fixes the function's term at `origin`."""

    def __init__(self, argument: Stream, pivot: Exponent, origin: Exponent, first: Constant) -> None:
        super().__init__(argument)
        self.argument, self.pivot, self.origin = argument, pivot, origin
        self.record(origin, first)
        self.frontier = self.candidate_after(origin)

    def record(self, exponent: Exponent, coefficient: Constant) -> None:
        super().record(exponent, coefficient)
        offset = exponent - self.origin
        is_number = isinstance(offset, Irrational) and not offset.rest.parameters
        if is_number and exponent in self.coefficients and same_size(exponent, self.origin):
            raise UnsupportedError("endlessly many oscillating terms are as large as the leading one")

    def pairs(self, exponent: Exponent) -> list[tuple[Exponent, Constant, Constant]]:
        """Return (k, a, f) where the argument has a at offset k > 0 and we have f at exponent - k."""
        self.argument.extend(exponent - self.origin + self.pivot)
        found = []
        for inner in self.argument.exponents[bisect_right(self.argument.exponents, self.pivot) :]:
            offset = inner - self.pivot
            if (partner := self.coefficients.get(exponent - offset)) is not None:
                found.append((offset, self.argument.coefficients[inner], partner))
        return found

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        reach = exponent + self.pivot
        exponents = (self.origin, *self.exponents)
        return shifted(
            least(shifted(self.argument.following(reach - known), known) for known in exponents), -self.pivot
        )

    def first_change(self) -> Exponent | None:
        return shifted(self.argument.changed_from, self.origin - self.pivot)

    def retreat(self) -> None:
        if (change := self.first_change()) is None or change > self.origin:
            super().retreat()
            return
        # The bound was too cautious: terms are only ever added that leave the pivot as it is.
        self.argument.extend(self.pivot)
        self.keep(bisect_right(self.exponents, self.origin))
        self.changed_from, self.frontier = self.origin, self.candidate_after(self.origin)


class Power(Composition):
    def __init__(self, base: Stream, leading: Term, power: Constant) -> None:
        self.power_plus_one, self.inverse = power + 1, 1 / leading[1]
        super().__init__(base, leading[0], scaled(leading[0], power), functions.power(leading[1], power))

    def coefficient_at(self, exponent: Exponent) -> Constant:
        offset = constant_of(exponent - self.origin)
        weighted = [(a * (self.power_plus_one * constant_of(k) - offset), f) for k, a, f in self.pairs(exponent)]
        return dot(weighted) * (self.inverse / offset)


class Logarithm(Composition):
    def __init__(self, argument: Stream, leading: Term) -> None:
        if LOG_NAME in leading[1].parameters:
            raise UnsupportedError("the series needs the logarithm of a logarithm")
        self.inverse = 1 / leading[1]
        super().__init__(argument, leading[0], mpq(0), functions.log(leading[1]) + constant_of(leading[0]) * LOG)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        earlier = dot([(a * constant_of(exponent - k), f) for k, a, f in self.pairs(exponent)])
        direct = self.argument.coefficients.get(self.pivot + exponent, ZERO)
        return (direct - earlier / constant_of(exponent)) * self.inverse


class Exponential(Composition):
    """exp(rate * (head + the argument's terms that tend to zero))."""

    def __init__(self, argument: Stream, rate: Constant, head: Constant, interval: Interval | None) -> None:
        constant, slope, *higher = [*log_coefficients(rate * head), ZERO, ZERO]
        if any(higher):
            raise UnsupportedError("the equation has an essential singularity here: exp of a power of a logarithm")
        self.rate = rate
        super().__init__(argument, mpq(0), trial_exponent_of(slope, interval), functions.exp(constant))

    def coefficient_at(self, exponent: Exponent) -> Constant:
        weighted = [(a * constant_of(k), f) for k, a, f in self.pairs(exponent)]
        return dot(weighted) * (self.rate / constant_of(exponent - self.origin))


def head_of(argument: Stream, function: str) -> Constant:
    """Return the part of an entire function's argument that does not tend to zero."""
    leading = argument.leading(mpq(0))
    if leading is not None and leading[0] < 0:
        raise UnsupportedError(f"the argument of {function} is infinite, which is an essential singularity")
    return ZERO if leading is None else leading[1]
