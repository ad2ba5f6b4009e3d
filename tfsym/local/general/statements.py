"""A recurrence as a paper states it: from which k it holds, with the first coefficients, and checked in that form."""

from collections.abc import Iterator
from contextlib import suppress
from math import prod
from typing import NamedTuple

from tfsym.algebra.constant import ONE, Constant, total
from tfsym.errors import CheckError, DomainError
from tfsym.local.general.equations import Sequence
from tfsym.local.general.forms import Convolution, Delta, Entry, Form, Key, Relation
from tfsym.local.general.printed import (
    Bracket,
    Call,
    Coefficient,
    Loop,
    Power,
    Term,
    Terms,
    polynomial_term,
    rational_term,
    value_of,
)
from tfsym.local.general.rational import (
    J_NAME,
    J,
    K,
    at,
    coefficients,
    factored,
    integer,
    is_negative,
    is_nonzero,
    leading,
    without_denominators,
)
from tfsym.local.general.recurrences import Recurrences, TooFewTermsError

_EARLY = 8  # an exception up to this far past the others goes into the first coefficients
FEWEST_CHECKS = 3
_FIRST_CHECKS, _LAST_CHECKS = 40, 12  # a convolution makes a check of every index quadratic in their number


class Statement(NamedTuple):
    """c(k + shift) = `right` for each k from `start` on that is not in `skipped`; `values` has the other c(n)."""

    sequence: Sequence
    shift: int
    right: Terms
    start: int
    skipped: tuple[int, ...]
    values: dict[int, Constant]

    @property
    def left(self) -> Terms:
        return (Term(ONE).times(Coefficient(self.sequence, K + self.shift)),)


def statement(block: Recurrences, sequence: Sequence) -> Statement:
    relation = block.definitions[sequence]
    is_shifted = sequence in block.parts and not relation.is_peeled
    sums = [key.first.shift + key.second.shift - key.total for key in relation.form if isinstance(key, Convolution)]
    least = max([0, *(first if is_shifted else first - 1 for first in sums)])  # a sum may be empty, but no shorter
    start = max([least, relation.start or 0, *(-key.shift for key in relation.form if isinstance(key, Entry))])
    early, deltas = start + _EARLY, [key for key in relation.form if isinstance(key, Delta)]
    for place in sorted({*relation.skipped, *(delta.place for delta in deltas)}):
        start = max(start, place + 1) if place <= max(start, early) else start
    skipped = sorted(index for index in relation.skipped if index > start)
    dropped = [delta for delta in deltas if delta.place < start or delta.place in skipped]
    form = {key: weight for key, weight in relation.form.items() if key not in dropped}
    right = _terms(form)

    def holds(index: int) -> bool:
        with suppress(DomainError):
            return not is_nonzero(value_of(right, index, block.value) - block.value(sequence, index))
        return False

    while start > least and holds(start - 1):
        start -= 1
    values = {index: block.known_value(sequence, index) for index in (*range(start), *skipped)}
    shift = start if is_shifted and (form or start < _EARLY) else 0
    right = _terms(Relation(form).shifted(shift).form)
    return Statement(sequence, shift, right, start - shift, tuple(index - shift for index in skipped), values)


def _terms(form: Form) -> Terms:
    """Return the right side, over one denominator."""
    ordered = sorted(form.items(), key=lambda item: _reading_order(item[0]))
    parts = [_outer_weight(key, weight) for key, weight in ordered if not isinstance(key, Delta)]
    deltas = [
        Term(at(weight, key.place)).times(Call("KroneckerDelta", (K, Constant(key.place))))
        for key, weight in ordered
        if isinstance(key, Delta)
    ]
    return (*_over_one_denominator(parts), *deltas)


def _over_one_denominator(parts: list[tuple[Constant, Term]]) -> Terms:
    factors = [factored(weight)[1] for weight, _ in parts]
    below = {factor: min(other.get(factor, 0) for other in factors) for own in factors for factor in own}
    common = prod((factor**count for factor, count in below.items() if count < 0), start=ONE)
    if len(parts) < 2 or common == 1:
        return tuple(_times(rational_term(weight), rest) for weight, rest in parts)
    terms = [_times(rational_term(weight / common), rest) for weight, rest in parts]
    scale = without_denominators(term.coefficient for term in terms)[0] / terms[0].coefficient
    if all(is_negative(term.coefficient * scale) for term in terms):
        scale = -scale
    inner = tuple(term._replace(coefficient=term.coefficient * scale) for term in terms)
    return (rational_term(common / scale).times(Bracket(inner)),)


def _reading_order(key: Key) -> tuple[int, int]:
    return (0, -key.shift) if isinstance(key, Entry) else (1 if isinstance(key, Convolution) else 2, 0)


def _times(first: Term, second: Term) -> Term:
    return Term(first.coefficient * second.coefficient, first.factors + second.factors)


def _outer_weight(key: Entry | Convolution, weight: Constant) -> tuple[Constant, Term]:
    """Return the part of a weight that is free of j, and what it multiplies."""
    if isinstance(key, Entry):
        return weight, Term(ONE).times(Coefficient(key.sequence, K + key.shift, key.order))
    (first, low, m), (second, margin, n) = key.first, key.second
    outer = leading(weight, J_NAME)
    inner, below = (weight / outer).as_fraction()
    body = polynomial_term(inner)
    pair = Coefficient(first, J, m), Coefficient(second, K + key.total - J, n)
    loop = Loop("Sum", (Term(ONE, body.factors).times(*pair),), Constant(low), K + key.total - margin)
    return outer * body.coefficient / below, Term(ONE).times(loop)


def known_count(block: Recurrences, sequence: Sequence, least: int) -> int:
    """Return how many coefficients the engine has given; `least` more than its terms if the series ends."""
    count = (block.index(sequence, sequence.terms[-1].exponent) or 0) + 1 if sequence.terms else 0
    if sequence.remainder is None:
        return count + least
    while count < least and block.is_known(sequence, count):
        count += 1
    return count


def _sampled(indices: range) -> Iterator[int]:
    yield from indices[:_FIRST_CHECKS]
    yield from indices[_FIRST_CHECKS:][-_LAST_CHECKS:]


def check_recurrence(block: Recurrences, stated: Statement, count: int) -> None:
    """Put the first `count` coefficients of the engine into it."""
    indices = range(stated.start, count - stated.shift)
    if len(indices) < FEWEST_CHECKS:
        raise TooFewTermsError
    for k in _sampled(indices):
        if k not in stated.skipped:
            left, right = (value_of(side, k, block.value) for side in (stated.left, stated.right))
            if is_nonzero(left - right):
                raise CheckError("the one that was derived disagrees with the series; please report this")


def check_sum(block: Recurrences, sequence: Sequence, terms: Terms, count: int) -> None:
    """Read the first `count` coefficients off a closed form, and compare them with the engine's."""
    sums = [(term, factor) for term in terms for factor, _ in term.factors if isinstance(factor, Loop)]
    plain = [term for term in terms if all(isinstance(factor, Power) for factor, _ in term.factors)]
    for index in _sampled(range(count)):
        exponent = sequence.offset + block.step * index
        found = [term.coefficient for term in plain if _exponent(term) == exponent]
        for term, loop in sums:
            opening, step = coefficients(_exponent(term) + _exponent(loop.terms[0]))
            if (k := integer((exponent - opening) / step)) is not None and k >= 0:
                found.append(term.coefficient * value_of(loop.terms, k, block.value))
        if is_nonzero(total(found) - block.value(sequence, index)):
            raise CheckError("the one that was derived disagrees with the series; please report this")


def _exponent(term: Term) -> Constant:
    return total(f.exponent * count for f, count in term.factors if isinstance(f, Power) and f.base is None)
