"""Sectors as a formula: the exponential, the leading term, and the rest of the series in brackets."""

from collections.abc import Iterator, Sequence

from gmpy2 import mpq

from tfsym.algebra import functions, typeset
from tfsym.algebra.constant import ONE, Constant, total
from tfsym.equation import tree
from tfsym.local.sectors.transseries import RawSector, conjugate, turns_forward
from tfsym.local.terms import RawTerm, flattened, series_pieces
from tfsym.render.markup import Math, join, symbol
from tfsym.render.rounding import rounding
from tfsym.render.width import width
from tfsym.series.chart import Chart
from tfsym.series.exponents import constant_of, exponent_of
from tfsym.series.graded import Exponential, combined
from tfsym.series.special import imaginary_part
from tfsym.series.streams import LOG, LOG_NAME, Term, least

_WIDEST_OPENING = 250.0
Signed = tuple[bool, list[Math]]


def in_independent(exponential: Exponential, chart: Chart, independent: str) -> Constant:
    s = tree.constant_value(chart.definition, Constant.parameter(independent))
    terms = flattened(exponential, chart)
    return total(
        value * functions.power(s, power) * (functions.log(s) ** log if log else 1) for power, log, value in terms
    )


@rounding(None)
def call(function: str, argument: Exponential, chart: Chart) -> Math:
    inner = join(series_pieces(flattened(argument, chart), None, chart, ()))
    return Math(f"{function}({inner.text})", rf"\{function}\!\left({inner.latex}\right)")


def _written(factors: list[Math], terms: Sequence[Term], remainder: Term | None, chart: Chart) -> Signed:
    (first, lead), shown = terms[0], flattened(terms, chart)
    is_common = LOG_NAME not in lead.parameters and all(
        (value / lead).as_fraction()[1].parameters <= value.as_fraction()[1].parameters for _, value in terms
    )
    lead, power = lead if is_common else ONE, shown[0].exponent
    inner = [RawTerm(term.exponent - power, term.log, term.coefficient / lead) for term in shown]
    rest = remainder and flattened([(remainder[0] - first, remainder[1])], chart)[0]
    size = [typeset.raised(symbol(chart.name), power)] if power else []
    negative, pieces = typeset.term_pieces(lead)
    parts = [*([] if pieces == [Math("1", "1")] else [pieces]), *([factor] for factor in [*size, *factors])]
    if rest or len(inner) > 1 or inner[0][1:] != (0, ONE) or not parts:
        parts.append(typeset.enclosed(series_pieces(inner, rest, chart, ())))
    pieces, head = typeset.multiplied(parts), len(parts)
    # A line may break before a sector, but not between its exponential and its bracket.
    opening = join(pieces[:head])
    is_short = all(len(part) == 1 for part in parts[:-1]) and width(opening.latex) < _WIDEST_OPENING
    return negative, [opening, *pieces[head:]] if is_short else pieces


def _real_pair(forward: RawSector, backward: RawSector, chart: Chart) -> Iterator[Signed]:
    """a exp(R + iP) + b exp(R - iP) is exp(R) ((a + b) cos P + i (a - b) sin P)."""
    phase = combined(tuple((exponent, imaginary_part(value)) for exponent, value in forward.exponential))
    decay = combined(forward.exponential, phase, weights=(1, -functions.IMAGINARY_UNIT))
    stop = least(sector.remainder and sector.remainder[0] for sector in (forward, backward))
    remainder = next((s.remainder for s in (forward, backward) if s.remainder and s.remainder[0] == stop), None)
    for function, weights in (("cos", (1, 1)), ("sin", (functions.IMAGINARY_UNIT, -functions.IMAGINARY_UNIT))):
        terms = [
            term for term in combined(forward.terms, backward.terms, weights=weights) if stop is None or term[0] < stop
        ]
        if terms:
            factors = [*([call("exp", decay, chart)] if decay else []), call(function, phase, chart)]
            yield _written(factors, terms, remainder, chart)


def _with_real_powers(sector: RawSector) -> RawSector:
    """Move w^(i b) into an oscillating exponential, as i b log w."""
    turn = functions.IMAGINARY_UNIT * imaginary_part(constant_of(sector.terms[0][0]))
    if not turn or conjugate(sector.exponential) == sector.exponential:
        return sector
    terms = tuple((exponent - exponent_of(turn), value) for exponent, value in sector.terms)
    remainder = sector.remainder and (sector.remainder[0] - exponent_of(turn), sector.remainder[1])
    return RawSector((*sector.exponential, (mpq(0), turn * LOG)), terms, remainder)


def sector_terms(sectors: Sequence[RawSector], chart: Chart) -> Iterator[Signed]:
    waiting = [_with_real_powers(sector) if sector.terms else sector for sector in sectors]
    while waiting:
        sector = waiting.pop(0)
        if not sector.terms and sector.remainder:
            order = series_pieces([], flattened([sector.remainder], chart)[0], chart, ())
            yield False, typeset.multiplied([[call("exp", sector.exponential, chart)], order])
            continue
        mirror = conjugate(sector.exponential)
        partners = (
            other
            for other in waiting
            if other.exponential == mirror != sector.exponential
            and other.terms
            and isinstance(other.terms[0][0] - sector.terms[0][0], mpq)
        )
        if (partner := next(partners, None)) is None:
            factors = [call("exp", sector.exponential, chart)] if sector.exponential else []
            yield _written(factors, sector.terms, sector.remainder, chart)
            continue
        waiting.remove(partner)
        yield from _real_pair(*((sector, partner) if turns_forward(sector.exponential) else (partner, sector)), chart)
