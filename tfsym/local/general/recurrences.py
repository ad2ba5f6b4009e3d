"""From polynomial equations to recurrences: the ansatz for each series, and the coefficient of each power of s."""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import product
from math import perm, prod

from flint import fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.equation import tree
from tfsym.errors import UnsupportedError
from tfsym.local.general.equations import Sequence, Summand
from tfsym.local.general.forms import Convolution, Delta, Entry, Form, Key, Relation, solved, trimmed
from tfsym.local.general.rational import J_NAME, L_NAME, J, K, L, add_multiple, at, coefficients, integer
from tfsym.local.terms import flattened
from tfsym.series.chart import Chart
from tfsym.series.exponents import exponent_of

_MOST_LEADING_ZEROS = 8  # with up to so many, c(k) of a Taylor series is the coefficient of s^k
Factors = tuple[tuple[Sequence, int], ...]


class TooFewTermsError(UnsupportedError):
    """More terms of the series would decide it."""

    def __init__(self) -> None:
        super().__init__("it needs more terms of the series than were computed")


class IncommensurateError(UnsupportedError):
    """The exponents lie in no arithmetic progression."""


def exponent_in(summand: Summand) -> Constant:
    return sum((sequence.offset - order for sequence, order in summand.factors), summand.exponent)


def gaps_in(exponents: Iterable[Constant]) -> list[Constant]:
    listed = list(exponents)
    return [exponent - listed[0] for exponent in listed if exponent != listed[0]]


def common_step(gaps: list[Constant], direction: int) -> Constant:
    """Return the largest step that divides the gaps; 1 in place of a larger whole number."""
    ratios = [(gap / gaps[0]).rational for gap in gaps]
    if None in ratios:
        other = gaps[ratios.index(None)]
        raise IncommensurateError(
            f"its exponents advance by both {gaps[0]} and {other}, so that it is a multiple series, with no one index"
        )
    step = gaps[0] * reduce(fmpq.gcd, filter(None, ratios)) if gaps else ONE
    if integer(step) is not None:
        return Constant(direction)
    return step if exponent_of(step * direction) > 0 else -step


class Recurrences:
    """Some parts of a solution and their auxiliary series, all in powers of s^step."""

    def __init__(self, chart: Chart, step: Constant, parts: list[Sequence]) -> None:
        self.chart, self.step, self.parts = chart, step, parts
        self.definitions: dict[Sequence, Relation] = {}
        self.deepest: dict[Sequence, int] = {}  # the highest index of each whose value has been read
        self._products: dict[Factors, Sequence] = {}
        self._values: dict[Sequence, dict[int, Constant]] = {}
        self._read: dict[Sequence, int] = {}  # how many terms of each stream are among the values

    def start_at_zero(self, sequences: list[Sequence]) -> None:
        """A root of a series that opens with zero is simpler from its leading term on."""
        roots = [sequence for sequence in sequences if isinstance(sequence.node, tree.Power)]
        for sequence in sequences if not any(root.offset for root in roots) else ():
            if self.step == self.chart.direction == 1 and 0 < (integer(sequence.offset) or 0) <= _MOST_LEADING_ZEROS:
                sequence.offset = ZERO

    def index(self, sequence: Sequence, exponent: Constant) -> int | None:
        return integer((exponent - sequence.offset) / self.step)

    def is_known(self, sequence: Sequence, index: int) -> bool:
        if sequence.remainder is None:
            return True
        return bool(exponent_of((sequence.offset + self.step * index - sequence.remainder) * self.chart.direction) < 0)

    def known_value(self, sequence: Sequence, index: int) -> Constant:
        if not self.is_known(sequence, index):
            raise TooFewTermsError
        return self.value(sequence, index)

    def value(self, sequence: Sequence, index: int, order: int = 0) -> Constant:
        """Return a coefficient as the engine has it, or a derivative of that by log s."""
        if index < 0:
            return ZERO
        if order:
            parts = coefficients(self.value(sequence, index), L_NAME)
            return dot([(c, L ** (n - order) * perm(n, order)) for n, c in enumerate(parts) if n >= order])
        values = self._values.setdefault(sequence, {})
        if index > self.deepest.get(sequence, -1):
            self._load(sequence, index)
            self.deepest[sequence] = index
        if index not in values and sequence in self._products.values():
            values[index] = self._evaluated(self.definitions[sequence].form, index)
        return values.get(index, ZERO)

    def _load(self, sequence: Sequence, index: int) -> None:
        terms = sequence.terms
        if sequence.stream is not None:
            sequence.stream.extend(exponent_of((sequence.offset + self.step * index) * self.chart.direction))
            terms = list(flattened(sequence.stream.terms(), self.chart))
        values = self._values[sequence]
        for exponent, log, value in terms[self._read.get(sequence, 0) :]:
            if sequence.head and (exponent, log) == (0, 1):
                continue
            if (place := self.index(sequence, exponent)) is None or (log and not sequence.holds_logarithms):
                raise UnsupportedError("a function in the equation has a late logarithm, or powers of a second step")
            values[place] = values.get(place, ZERO) + value * L**log
        self._read[sequence] = len(terms)

    def _evaluated(self, form: Form, k: int) -> Constant:
        """Return the value of the convolutions that define a product."""
        pairs = []
        for key, weight in form.items():
            assert isinstance(key, Convolution)
            (first, low, m), (second, margin, n), top = key.first, key.second, k + key.total
            for j in range(low, top - margin + 1):
                if left := self.value(first, j, m):
                    pairs.append((at(at(weight, k), j, J_NAME) * left, self.value(second, top - j, n)))
        return dot(pairs)

    def _weights(self, sequence: Sequence, order: int, index: Constant) -> list[Constant]:
        """Return what a derivative by s multiplies c(index) by, and each derivative of that by log s."""
        exponent = sequence.offset + self.step * index + (L if sequence.holds_logarithms else 0)
        return coefficients(prod((exponent - n for n in range(order)), start=ONE), L_NAME)

    def _factor(self, factors: Factors) -> tuple[Sequence, int]:
        """Return one series for a product."""
        if len(factors) == 1:
            return factors[0]
        if factors not in self._products:
            summand = Summand(ONE, ZERO, ONE, 0, factors)
            form = trimmed(self._form(summand, 0), self.value)
            self._products[factors] = sequence = Sequence(offset=exponent_in(summand))
            sequence.holds_logarithms = any(factor.holds_logarithms for factor, _ in factors)
            self.definitions[sequence] = Relation(form, 0)
        return self._products[factors], 0

    def _form(self, summand: Summand, shift: int) -> Form:
        """Return its coefficient number k + shift."""
        scale, factors = summand.coefficient * L**summand.log, summand.factors
        if not factors:
            return {Delta(-shift): scale}
        if len(factors) == 1:
            weights = self._weights(*factors[0], K + shift)
            return {Entry(factors[0][0], shift, n): scale * weight for n, weight in enumerate(weights)}
        half = (len(factors) + 1) // 2
        first, second = sorted(map(self._factor, (factors[:half], factors[half:])), key=self._rank)
        form: dict[Key, Constant] = {}
        for (m, left), (n, right) in product(
            enumerate(self._weights(*first, J)), enumerate(self._weights(*second, K + shift - J))
        ):
            form[Convolution(Entry(first[0], 0, m), Entry(second[0], 0, n), shift)] = scale * left * right
        return form

    def _rank(self, factor: tuple[Sequence, int]) -> tuple[int, int]:
        """Put the two series of a convolution in one order, so that like sums merge."""
        self._values.setdefault(factor[0], {})
        return (self.parts + list(self._values)).index(factor[0]), -factor[1]

    def form(self, summands: list[Summand], origin: Constant) -> Form:
        """Return the coefficient of s^(origin + k step)."""
        form: Form = {}
        for summand in summands:
            shift = integer((origin - exponent_in(summand)) / self.step)
            assert shift is not None
            add_multiple(form, self._form(summand, shift))
        return trimmed(form)

    def define_auxiliaries(self, rows: Mapping[Sequence, list[Summand]]) -> None:
        for sequence, row in rows.items():
            form = trimmed(self.form(row, exponent_in(row[0])), self.value)
            self.definitions[sequence] = solved(form, [sequence], self.definitions, self.value)[1]

    def define(self, targets: list[Sequence], rows: list[list[Summand]]) -> None:
        """Solve as many equations as targets."""
        for place, row in enumerate(rows):
            form = self.form(row, exponent_in(row[0])) if row else {}
            sequence, relation = solved(form, targets[place:] + targets[:place], self.definitions, self.value)
            self.definitions[sequence] = relation
