"""The closed form of a sequence that linear recurrences define.

Every m-th coefficient obeys one recurrence of its own. A sum of its hypergeometric solutions that takes as many
values of the sequence as that recurrence needs is the sequence from there on.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from math import gcd
from typing import NamedTuple

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.functions import IMAGINARY_UNIT, PI
from tfsym.errors import UnsupportedError
from tfsym.local.general.equations import Sequence
from tfsym.local.general.forms import Convolution, Entry
from tfsym.local.general.hypergeometric import Hypergeometric, interlacings, solutions
from tfsym.local.general.printed import Bracket, Call, Logarithm, Loop, Power, Term, Terms, rational_term, value_of
from tfsym.local.general.rational import (
    K,
    Span,
    add_multiple,
    at,
    coefficients,
    factored,
    integer,
    integer_roots,
    is_nonzero,
    shifted,
    without_denominators,
    words,
)
from tfsym.local.general.recurrences import Recurrences
from tfsym.local.general.textbook import in_j, textbook
from tfsym.series.special import conjugate, imaginary_part

MAX_ORDER = 12  # of a recurrence whose hypergeometric solutions are sought
_LARGEST_SYSTEM = 2500  # machine words in the linear system that gives it; the elimination then takes about a second
# How many interlaced subsequences are tried, and whether with new radicals. A form with no radical comes first.
_ATTEMPTS = ((1, False), (2, False), (1, True), (3, False), (4, False), (6, False), (2, True))
_SHORTEST_SUM = 2  # terms; a series that ends before is written out


class Subseries(NamedTuple):
    """The coefficient at `first` + k `stride` gains the value of `term` at k."""

    first: int
    stride: int
    term: Term


class _Part(NamedTuple):
    first: int
    stride: int
    term: Hypergeometric


def closed_form(block: Recurrences, sequence: Sequence) -> Terms:
    """Return the series of a sequence, without its exponential and its logarithm."""
    written_out = tuple(monomial(*term) for term in sequence.terms)
    if sequence.remainder is None and len(written_out) < _SHORTEST_SUM:
        return written_out
    try:
        if any(isinstance(key, Convolution) for relation in block.definitions.values() for key in relation.form):
            raise UnsupportedError("none was found for a recurrence with a convolution")
        if sequence.holds_logarithms:
            raise UnsupportedError("none was found for coefficients that are polynomials in the logarithm")
        start = max(relation.past_exceptions for relation in block.definitions.values())
        return _by_frobenius(block, sequence, start) or _by_petkovsek(block, sequence, start)
    except UnsupportedError:
        if sequence.remainder is None:
            return written_out
        raise


def monomial(exponent: Constant, log: int, value: Constant) -> Term:
    is_below = (integer(exponent) or 0) < 0
    power = [(Power(None, -exponent), -1) if is_below else (Power(None, exponent), 1)] if exponent else []
    return Term(value, (*power, *([(Logarithm(), log)] if log else [])))


def as_sum(term: Term, opening: Constant, step: Constant) -> Term:
    """Return the sum of term(k) s^(opening + k step)."""
    is_inside = integer(opening) is not None and integer(step) is not None
    exponent = step * K + (opening if is_inside else 0)
    power = (Power(None, -exponent), -1) if (step.rational or 0) < 0 else (Power(None, exponent), 1)
    apart = [pair for pair in term.factors if isinstance(pair[0], Loop | Bracket)]
    body = Term(ONE, (*(pair for pair in term.factors if pair not in apart), power, *apart))
    return monomial(ZERO if is_inside else opening, 0, term.coefficient).times(Loop("Sum", (body,), ZERO, None))


def _with_head(block: Recurrences, sequence: Sequence, found: list[Subseries], start: int) -> Terms:
    """Return the sums, after the terms below `start` that they miss."""
    terms = [monomial(ZERO, 1, sequence.head)] if sequence.head else []
    for n in range(start):
        places = ((term, *divmod(n - first, stride)) for first, stride, term in found)
        own = total(value_of([term], k, block.value) for term, k, rest in places if k >= 0 and not rest)
        if is_nonzero(missing := block.known_value(sequence, n) - own):
            terms.append(monomial(sequence.offset + block.step * n, 0, missing))
    ordered = sorted(found, key=lambda part: part.first)
    return (*terms, *(as_sum(term, sequence.offset + block.step * n, block.step * m) for n, m, term in ordered))


def _by_petkovsek(block: Recurrences, sequence: Sequence, start: int) -> Terms:
    shifts = [key.shift for relation in block.definitions.values() for key in relation.form if isinstance(key, Entry)]
    period = gcd(*shifts) or 1
    recurrence = cache(lambda stride: _uncoupled(block, sequence, stride))
    plain = recurrence(period)
    periods = interlacings([shifted(weight, 0, period) for weight in plain]) if plain else set()
    for multiple, may_extend in _ATTEMPTS:
        stride = period * multiple
        if (multiple > 1 and all(multiple % other for other in periods)) or (weights := recurrence(stride)) is None:
            continue
        parts: list[_Part] = []
        reach = start
        for first in range(start, start + stride):
            if (matched := _matched(block, sequence, weights, first, stride, may_extend)) is None:
                break
            parts += [_Part(matched[1], stride, term) for term in matched[0]]
            reach = max(reach, matched[1])
        else:
            opening = block.index(sequence, sequence.terms[0].exponent) if sequence.terms else 0
            choices = ([_counted_from(floor, part) for part in parts] for floor in sorted({0, opening or 0}))
            forms = (_with_head(block, sequence, list(_in_real_form(own)), reach) for own in choices)
            return min(forms, key=_length)
    raise UnsupportedError("no sum of hypergeometric terms was found that solves the recurrence")


def _length(terms: Terms) -> tuple[int, int]:
    """Count the terms, then the factors inside the sums: x^(k + 1)/k! is shorter than k x^k/k!."""
    loops = (factor for term in terms for factor, _ in term.factors if isinstance(factor, Loop))
    return len(terms), sum(len(loop.terms[0].factors) for loop in loops)


def _uncoupled(block: Recurrences, sequence: Sequence, stride: int) -> list[Constant] | None:
    """Return polynomials q_i with sum q_i(k) c(k + i stride) = 0, wherever the definitions hold from k on."""
    known: dict[Entry, Mapping[Entry, Constant] | None] = {}

    def in_earlier_entries(entry: Entry) -> Mapping[Entry, Constant]:
        if entry.shift < 0:
            return {entry: ONE}
        if entry not in known:
            known[entry] = None
            vector: dict[Entry, Constant] = {}
            for key, weight in block.definitions[entry.sequence].shifted(entry.shift).form.items():
                if isinstance(key, Entry):
                    add_multiple(vector, in_earlier_entries(key), weight)
            known[entry] = vector
        if (found := known[entry]) is None:
            raise UnsupportedError("the auxiliary sequences are defined by each other")
        return found

    span = Span()
    for order in range(MAX_ORDER + 1):
        vector = in_earlier_entries(Entry(sequence, order * stride))
        if order > 1 and sum(map(words, vector.values())) * order > _LARGEST_SYSTEM:
            return None
        if (weights := span.add(vector)) is not None:
            return without_denominators(weights)
    return None


def _matched(
    block: Recurrences, sequence: Sequence, weights: list[Constant], first: int, stride: int, may_extend: bool
) -> tuple[list[Hypergeometric], int] | None:
    """Return terms whose sum at k is c(n + k stride), and that n, which is `first` or a later index in step with it."""
    while not weights[0]:
        weights, first = [shifted(weight, -stride) for weight in weights[1:]], first + stride
    order = len(weights) - 1
    # Past the roots of the last weight, the first values decide. A two-term recurrence may end at a root of the other.
    singular = [*integer_roots(weights[-1]), *(integer_roots(weights[0]) if order > 1 else [])]
    margin = stride * order
    first = max([first, *(root + margin for root in singular if (root - first) % stride == 0)])
    values = {k: block.known_value(sequence, first + k * stride) for k in range(order)}
    if not any(values.values()):
        return [], first
    recurrence = [shifted(weight, first, stride) for weight in weights]
    if order == 1:
        return [Hypergeometric.with_ratio(-recurrence[0] / recurrence[1], values[0])], first
    basis: list[Hypergeometric] = []
    for term in solutions(recurrence, may_extend):
        span = Span()
        if all(span.add({k: other.at(k) for k in range(order)}) is None for other in (*basis, term)):
            basis.append(term)
            if (scales := span.add(values)) is not None:
                return _merged(other.times(-scale) for other, scale in zip(basis, scales) if scale), first
    return None


def _merged(terms: Iterable[Hypergeometric]) -> list[Hypergeometric]:
    """Add up the terms whose quotient is a rational function."""
    found: list[Hypergeometric] = []
    for term in terms:
        for place, other in enumerate(found):
            if (quotient := term.over(other)) is not None:
                found[place] = other.times(1 + quotient)
                break
        else:
            found.append(term)
    return found


def _counted_from(floor: int, part: _Part) -> _Part:
    """Count the index from as early a place as the term has a value, but not from below `floor`."""
    first, stride, term = part
    while first - stride >= floor:
        if (earlier := term.earlier() or term.simplified().earlier()) is None:
            break
        first, term = first - stride, earlier
    return _Part(first, stride, term)


def _in_real_form(parts: list[_Part]) -> Iterator[Subseries]:
    """w z^k and its conjugate are |z|^k times a cosine and a sine, where the angle of z is a simple part of pi."""
    waiting = [part._replace(term=part.term.simplified()) for part in parts]
    while waiting:
        first, stride, term = waiting.pop(0)
        mirror = _Part(first, stride, Hypergeometric(conjugate(term.weight), conjugate(term.base), term.rising))
        if mirror not in waiting or (polar := _polar(term.base)) is None:
            yield Subseries(first, stride, textbook(term))
            continue
        waiting.remove(mirror)
        (square, angle), imaginary = polar, imaginary_part(term.weight)
        sign = 1 if angle > 0 else -1
        for name, weight in (("cos", term.weight - imaginary * IMAGINARY_UNIT), ("sin", -imaginary * sign)):
            if weight:
                modulus, wave = functions.sqrt(square), Call(name, (PI * K * abs(angle),))
                real = textbook(Hypergeometric(2 * weight, modulus if modulus.rational else ONE, term.rising))
                growth = () if modulus.rational else ((Power(square, K / 2), 1),)
                yield Subseries(first, stride, real._replace(factors=(*growth, *real.factors)).times(wave))


def _polar(base: Constant) -> tuple[Constant, fmpq] | None:
    """Return the square of the modulus, and the angle over pi."""
    square = base * conjugate(base)
    if square.rational is None:
        return None
    angles = (fmpq(n, 12) for n in range(-11, 12) if n)
    return next(((square, a) for a in angles if functions.sqrt(square) * functions.half_turns(a) == base), None)


def _by_frobenius(block: Recurrences, sequence: Sequence, start: int) -> Terms | None:
    """Beside a logarithm, a two-term recurrence gives the derivative of a hypergeometric term by its exponent."""
    if len(block.definitions) != 2 or [part.log for part in block.parts] != [1, 0] or sequence.log:
        return None
    entries = [item for item in block.definitions[block.parts[0]].form.items() if isinstance(item[0], Entry)]
    if len(entries) != 1 or any(len(coefficients(factor)) > 2 for factor in factored(entries[0][1])[1]):
        return None
    (entry, weight), found = entries[0], []
    stride = -entry.shift  # type: ignore[union-attr]
    start = max([start, stride, *(root + 1 for root in integer_roots(weight))])
    for first in range(start - stride, start):
        term = Hypergeometric.with_ratio(shifted(weight, first + stride, stride))
        logarithmic, plain = (block.known_value(part, first) for part in block.parts)
        slopes = [slope for factor, count in term.rising.items() for slope in _logarithmic_slope(factor, count)]
        scale = logarithmic / (block.step * stride)
        constant = plain + scale * total(slope.coefficient for slope in slopes if not slope.factors)
        found += [Subseries(first, stride, textbook(term.times(constant)))] if constant else []
        if scale and (moving := [slope for slope in slopes if slope.factors]):
            unit = moving[0].coefficient
            bracket = Bracket(tuple(slope._replace(coefficient=slope.coefficient / unit) for slope in moving))
            factor = moving[0].factors[0][0] if len(moving) == 1 else bracket
            found.append(Subseries(first, stride, textbook(term.times(scale * unit)).times(factor)))
    return _with_head(block, sequence, found, start)


def _logarithmic_slope(factor: Constant, count: int) -> Terms:
    """Return that of a power of the Pochhammer symbol (a)_k, by a."""
    if integer(at(factor, 0)) is None:
        return (Term(Constant(count)).times(Loop("Sum", (in_j(rational_term(1 / factor)),), ZERO, K - 1)),)
    before = total(ONE / n for n in range(1, integer(at(factor, 0)) or 0))
    return Term(Constant(count)).times(Call("harmonic", (factor - 1,))), Term(-before * count)
