"""Lazy series. Each new coefficient costs one convolution, and exponents need not lie on a grid.

A stream knows every term below its `frontier`; a frontier of None means that it knows them all. When the
unknown function gains a term, each stream retreats to the first exponent that this can change.

>>> from gmpy2 import mpq
>>> geometric = Product(Finite([(mpq(0), Constant(1)), (mpq(1), Constant(1))]), Finite([(mpq(1, 2), Constant(3))]))
>>> geometric.extend(mpq(9))
>>> [(str(exponent), coefficient) for exponent, coefficient in geometric.terms()], geometric.frontier
([('1/2', 3), ('3/2', 3)], None)
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from tfsym.algebra.constant import ZERO, Constant, dot, total
from tfsym.algebra.functions import coefficients_in, polynomial_value
from tfsym.algebra.signs import LOG_NAME
from tfsym.algebra.zero import vanishes
from tfsym.errors import UnsupportedError
from tfsym.series.exponents import Exponent, constant_of

LOG = Constant.parameter(LOG_NAME)
MAX_CANCELLATIONS = 80
_FEW_CANCELLATIONS = 4  # so many may come in any series, however dear its coefficients
_MOST_WORK = 300_000  # monomials times the lengths of their convolutions; a second or two
_work: ContextVar[list[int] | None] = ContextVar("work", default=None)

Term = tuple[Exponent, Constant]


class CancellationError(UnsupportedError):
    """A series has shown only zeros, and may go on so for ever."""


@contextmanager
def limited_search() -> Iterator[None]:
    """Make `leading` give up on a run of zeros that is dear, for a caller that has another way."""
    token = _work.set([0])
    try:
        yield
    finally:
        _work.reset(token)


def least(exponents: Iterable[Exponent | None]) -> Exponent | None:
    """Return the least exponent, where None stands for infinity."""
    return min((exponent for exponent in exponents if exponent is not None), default=None)


def shifted(exponent: Exponent | None, shift: Exponent | None) -> Exponent | None:
    return None if exponent is None or shift is None else exponent + shift


def log_coefficients(coefficient: Constant) -> list[Constant]:
    """Return the coefficients of the powers of log w."""
    parts = coefficients_in(coefficient, LOG_NAME)
    if parts is None:
        raise UnsupportedError("the series needs negative or fractional powers of a logarithm, or a function of one")
    return parts


def log_derivative(coefficient: Constant) -> Constant:
    return polynomial_value([part * k for k, part in enumerate(log_coefficients(coefficient))][1:], LOG)


class Stream:
    def __init__(self, *inputs: "Stream") -> None:
        self.inputs = inputs
        self.exponents: list[Exponent] = []
        self.coefficients: dict[Exponent, Constant] = {}
        self.frontier: Exponent | None = None
        self.changed_from: Exponent | None = None

    def coefficient_at(self, exponent: Exponent) -> Constant:
        """Compute the coefficient at the frontier."""
        raise NotImplementedError

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        """Return a bound from below on the next exponent, once `exponent` is done."""
        raise NotImplementedError

    def first_change(self) -> Exponent | None:
        """Return a bound from below on the exponents that changed, once the inputs have retreated."""
        return None

    @property
    def lowest(self) -> Exponent | None:
        """A bound from below on the leading exponent; None for the zero series."""
        return self.exponents[0] if self.exponents else self.frontier

    def terms(self) -> list[Term]:
        return list(self.coefficients.items())

    def following(self, exponent: Exponent) -> Exponent | None:
        """Return the first known exponent above one that is already done, or else the frontier."""
        at = bisect_right(self.exponents, exponent)
        return self.exponents[at] if at < len(self.exponents) else self.frontier

    def record(self, exponent: Exponent, coefficient: Constant) -> None:
        if not vanishes(coefficient):
            self.exponents.append(exponent)
            self.coefficients[exponent] = coefficient
            if work := _work.get():
                work[0] += (len(coefficient.numerator) if coefficient.ring else 1) * len(self.exponents)

    def advance(self) -> None:
        exponent = self.frontier
        self.record(exponent, self.coefficient_at(exponent))
        self.frontier = self.candidate_after(exponent)

    def extend(self, bound: Exponent) -> None:
        """Find every term up to and including `bound`."""
        while self.frontier is not None and self.frontier <= bound:
            self.advance()

    def leading(self, bound: Exponent | None = None) -> Term | None:
        """Return the first term; None if there is none, or none up to `bound`."""
        work = _work.get() or [0]
        limit = work[0] + _MOST_WORK
        for zeros in range(MAX_CANCELLATIONS):
            if self.lowest is None or (bound is not None and self.lowest > bound):
                return None
            if self.exponents:
                return self.exponents[0], self.coefficients[self.exponents[0]]
            if zeros > _FEW_CANCELLATIONS and work[0] > limit:
                raise UnsupportedError("a part of the equation keeps cancelling; simplify it")
            self.advance()
        raise CancellationError(f"a part of the equation cancels to {MAX_CANCELLATIONS} orders; simplify it")

    def early_terms(self, steps: int) -> Iterator[Term]:
        """Yield the first terms as they are found, taking at most this many steps."""
        for place in range(steps):
            while place == len(self.exponents) and self.frontier is not None and (steps := steps - 1) >= 0:
                self.advance()
            if place >= len(self.exponents):
                return
            yield self.exponents[place], self.coefficients[self.exponents[place]]

    def retreat(self) -> None:
        self.changed_from = self.first_change()
        if self.changed_from is not None:
            self.keep(bisect_left(self.exponents, self.changed_from))
            self.frontier = least([self.frontier, self.changed_from])

    def keep(self, count: int) -> None:
        while len(self.exponents) > count:
            del self.coefficients[self.exponents.pop()]


class Finite(Stream):
    def __init__(self, terms: Iterable[Term]) -> None:
        super().__init__()
        for exponent, coefficient in terms:
            self.record(exponent, coefficient)


class Derivative(Stream):
    """The derivative by w."""

    def __init__(self, operand: Stream) -> None:
        super().__init__(operand)
        self.frontier = shifted(operand.lowest, -1)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.inputs[0].extend(exponent + 1)
        coefficient = self.inputs[0].coefficients.get(exponent + 1, ZERO)
        result = coefficient * constant_of(exponent + 1)
        return result + log_derivative(coefficient) if LOG_NAME in coefficient.parameters else result

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return shifted(self.inputs[0].following(exponent + 1), -1)

    def first_change(self) -> Exponent | None:
        return shifted(self.inputs[0].changed_from, -1)


class Sum(Stream):
    def __init__(self, terms: Sequence[Stream]) -> None:
        super().__init__(*terms)
        self.frontier = least(term.lowest for term in terms)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        for term in self.inputs:
            term.extend(exponent)
        present = [term.coefficients[exponent] for term in self.inputs if exponent in term.coefficients]
        return present[0] if len(present) == 1 else total(present)

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return least(term.following(exponent) for term in self.inputs)

    def first_change(self) -> Exponent | None:
        return least(term.changed_from for term in self.inputs)


class Product(Stream):
    def __init__(self, left: Stream, right: Stream) -> None:
        super().__init__(left, right)
        self.frontier = shifted(left.lowest, right.lowest)

    def _shorter_first(self) -> list[Stream]:
        return sorted(self.inputs, key=lambda factor: len(factor.exponents))

    def coefficient_at(self, exponent: Exponent) -> Constant:
        for one, other in (self.inputs, self.inputs[::-1]):
            if other.lowest is None:
                return ZERO
            one.extend(exponent - other.lowest)
        short, long = self._shorter_first()
        partners = ((value, long.coefficients.get(exponent - power)) for power, value in short.coefficients.items())
        return dot([(value, partner) for value, partner in partners if partner is not None])

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        short, long = self._shorter_first()
        if short.lowest is None or long.lowest is None:
            return None
        reach = exponent - long.lowest
        within = short.exponents[: bisect_right(short.exponents, reach)]
        beyond = shifted(short.following(reach), long.lowest)
        return least([beyond, *(shifted(long.following(exponent - power), power) for power in within)])

    def first_change(self) -> Exponent | None:
        left, right = self.inputs
        return least([shifted(left.changed_from, right.lowest), shifted(right.changed_from, left.lowest)])
