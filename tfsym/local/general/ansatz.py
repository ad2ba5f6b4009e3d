"""Splits a solution into series that each have one index, and finds the equation of each.

A sector is exp(Q) times such a series. A linear equation's solution splits further, by the powers of log s and by
exponents that differ by no multiple of the step, and its parts are independent of each other.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant, total
from tfsym.equation.tree import Node
from tfsym.errors import UnsupportedError
from tfsym.local.general.equations import PolynomialEquations, Sequence, Summand, containing, summed
from tfsym.local.general.forms import levels_of
from tfsym.local.general.rational import L_NAME, L, add_multiple, approximate_roots, coefficients, factored, integer
from tfsym.local.general.recurrences import Recurrences, TooFewTermsError, common_step, exponent_in, gaps_in
from tfsym.local.solution import LocalSolution
from tfsym.local.terms import RawTerm, flattened
from tfsym.series.exponents import Exponent, UnorderedError, exponent_of
from tfsym.series.graded import growth
from tfsym.series.network import Network
from tfsym.series.streams import Finite

_FAR = 1e9  # an index past any that can be computed
Sector = list[Sequence]  # the series of each function beside one exponential


class Solved(NamedTuple):
    blocks: list[Recurrences]
    is_whole: bool  # whether they hold every part of the series


def recurrences_of(series: LocalSolution, rows: list[Node], formula: Node | None) -> Solved:
    """Return the recurrences of a solution of these equations, or of a formula that has none."""
    components, chart = series.components, series.chart
    network = Network(chart.position_in_w, unknowns=[Finite(function.solution[0]) for function in components])

    def equations() -> PolynomialEquations:
        return PolynomialEquations(rows, chart, network, len(components), formula)

    sectors, first = _sectors(series), equations()
    is_whole = all(function.omitted is None for function in components)
    if _is_linear(first):
        shown = [sector for sector in sectors if any(part.terms for part in sector)] or sectors[:1]
        return Solved([block for sector in shown for block in _linear_blocks(equations, sector, shown)], is_whole)
    if len(sectors) > 1:
        if any(growth(raw.exponential) >= 0 for function in components for raw in function.raw_sectors):
            raise UnsupportedError("each sector takes terms from infinitely many products of modes that do not decay")
        if any(containing(first.summands(row), first.unknowns) for row in first.auxiliaries.values()):
            if not any(part.terms for part in sectors[0]):
                raise UnsupportedError("the sectors of an equation have recurrences only if it is a polynomial")
            sectors = sectors[:1]
        elif not any(part.terms or part.remainder is not None for part in sectors[0]):
            sectors = sectors[1:]
    return Solved([_block(first, sectors, None)], is_whole and not any(part.raw_sectors for part in components))


def _sectors(series: LocalSolution) -> list[Sector]:
    chart, count = series.chart, len(series.components)
    found: list[Sector] = []
    for place, function in enumerate(series.components):
        pieces = [Sequence(list(function.raw_terms), function.raw_remainder and function.raw_remainder.exponent, place)]
        for exponential, terms, rest in function.raw_sectors:
            remainder = rest and flattened([rest], chart)[0].exponent
            pieces.append(Sequence(list(flattened(terms, chart)), remainder, place, flattened(exponential, chart)))
        for piece in pieces:
            for sector in (sector for sector in found if sector[0].exponential == piece.exponential):
                with suppress(UnorderedError):
                    sector[place] = _added(sector[place], piece, chart.direction)
                    break
            else:
                found.append([piece if j == place else Sequence([], None, j, piece.exponential) for j in range(count)])
    return found


def _added(first: Sequence, second: Sequence, direction: int) -> Sequence:
    """Add two series beside one exponential, as a particular solution and a mode that opens with a power are."""

    def rank(exponent: Constant) -> Exponent:
        return exponent_of(exponent * direction)

    remainder = min((own.remainder for own in (first, second) if own.remainder is not None), key=rank, default=None)
    values: dict[tuple[Constant, int], Constant] = {}
    for exponent, log, value in (*first.terms, *second.terms):
        if remainder is None or rank(exponent) < rank(remainder):
            add_multiple(values, {(exponent, log): value})
    ordered = sorted(values, key=lambda key: (rank(key[0]), -key[1]))
    return replace(first, terms=[RawTerm(*key, values[key]) for key in ordered], remainder=remainder)


def _is_linear(equations: PolynomialEquations) -> bool:
    """Tell whether the equations are linear, and their coefficients keep the sectors and the logarithms apart."""
    unknowns = equations.unknowns
    summands = containing([summand for row in equations.rows for summand in equations.summands(row)], unknowns)
    return (
        all(sum(sequence in unknowns for sequence, _ in summand.factors) == 1 for summand in summands)
        and all(summand.exponential == 1 and not summand.log for summand in summands)
        and not any(containing(equations.summands(row), unknowns) for row in equations.auxiliaries.values())
        and not any(term.log for sequence in equations.auxiliaries for term in sequence.terms)
    )


def _linear_blocks(
    make: Callable[[], PolynomialEquations], sector: Sector, sectors: list[Sector]
) -> Iterator[Recurrences]:
    equations = make()
    weight = _exponential(sector[0])
    values = {unknown: weight * equations.symbol(unknown) for unknown in equations.unknowns}
    rows = [equations.summands(equations.substituted(row, values)) for row in equations.rows]
    gaps = _auxiliary_gaps(equations)
    for row in rows:
        gaps += gaps_in(map(exponent_in, containing(row, equations.unknowns)))
    step = common_step(gaps, equations.chart.direction)
    openings: list[Constant] = []
    for term in (term for part in sector for term in part.terms):
        if not any(_is_multiple(term.exponent - opening, step) for opening in openings):
            openings.append(term.exponent)
    if any(part.remainder is not None for part in sector):
        alike = (part for other in sectors for part in other if part.exponential == sector[0].exponential)
        terms = [term for part in alike for term in part.terms]
        for row in rows:
            _require_answers([s for s in row if s.exponential == weight], equations.unknowns, terms, step)
    for opening in openings or [ZERO]:
        own = [
            replace(part, terms=[t for t in part.terms if _is_multiple(t.exponent - opening, step)], offset=opening)
            for part in sector
        ]
        # The offsets of a system's functions may allow a larger step.
        yield _block(make(), _by_logarithms(own), None if len(sector) > len(openings) == 1 else step, True)


def _is_multiple(gap: Constant, step: Constant) -> bool:
    return integer(gap / step) is not None


def _require_answers(row: list[Summand], unknowns: list[Sequence], terms: list[RawTerm], step: Constant) -> None:
    """A term of the right side that is in step with no term of the series is answered by terms yet to come."""
    own = containing(row, unknowns)
    for summand in (summand for summand in row if summand not in own):
        exponent = exponent_in(summand) - exponent_in(own[0])
        if not any(term.log >= summand.log and _is_multiple(exponent - term.exponent, step) for term in terms):
            raise TooFewTermsError


def _by_logarithms(sector: Sector) -> list[Sector]:
    """Return a series for each power of log s, the highest first. They share their offset."""
    highest = max((term.log for part in sector for term in part.terms), default=0)
    return [
        [
            replace(part, terms=[t._replace(log=0) for t in part.terms if t.log == log], log=log, offset=_opening(part))
            for part in sector
        ]
        for log in reversed(range(highest + 1))
    ]


def _opening(sequence: Sequence) -> Constant:
    return sequence.terms[0].exponent if sequence.terms else sequence.offset


def _auxiliary_gaps(equations: PolynomialEquations) -> list[Constant]:
    gaps = []
    for sequence in equations.auxiliaries:
        sequence.offset = _opening(sequence)
        gaps += gaps_in(term.exponent for term in sequence.terms)
    for row in equations.auxiliaries.values():
        gaps += gaps_in(map(exponent_in, equations.summands(row)))
    return gaps


def _heads(sequences: list[Sequence]) -> dict[Sequence, Constant] | None:
    """Return the multiple of log s in each series, if there is no other logarithm."""
    terms = [(sequence, term) for sequence in sequences for term in sequence.terms if term.log]
    is_plain = all((term.exponent, term.log) == (0, 1) and not sequence.exponential for sequence, term in terms)
    return {sequence: term.coefficient for sequence, term in terms} if is_plain else None


def _block(
    equations: PolynomialEquations, sectors: list[Sector], step: Constant | None, is_linear: bool = False
) -> Recurrences:
    """With a `step`, the terms of the right side that are out of step belong to another block."""
    parts, auxiliaries = [part for sector in sectors for part in sector], list(equations.auxiliaries)
    for sequence in auxiliaries if is_linear else [*parts, *auxiliaries]:
        sequence.offset = _opening(sequence)
    rows, own_rows = _in_parts(equations, parts, is_linear)
    groups = [[_beside(sector[0], row, is_linear) for row in rows] for sector in sectors]
    if step is None:
        gaps = [gap for sequence in (*parts, *auxiliaries) for gap in gaps_in(t.exponent for t in sequence.terms)]
        gaps += [gap for row in chain(own_rows.values(), *groups) for gap in gaps_in(map(exponent_in, row))]
        step = common_step(gaps, equations.chart.direction)
    else:
        groups = [[_in_step(row, parts, step) for row in group] for group in groups]
    found = Recurrences(equations.chart, step, parts)
    found.start_at_zero([*parts, *auxiliaries])
    found.define_auxiliaries(own_rows)
    for sector, group in zip(sectors, groups):
        found.define(sector, group)
    return found


def _exponential(part: Sequence) -> Constant:
    return functions.exp(summed(part.exponential))


def _in_parts(
    equations: PolynomialEquations, parts: list[Sequence], is_linear: bool
) -> tuple[list[list[Summand]], dict[Sequence, list[Summand]]]:
    """Return the equations, and those of the auxiliary series, with the sum of its parts for each function."""
    values = {
        unknown: total(
            _exponential(part) * L**part.log * equations.symbol(part) for part in parts if part.function == j
        )
        for j, unknown in enumerate(equations.unknowns)
    }
    rows = [equations.substituted(row, values) for row in (*equations.rows, *equations.auxiliaries.values())]
    heads = _heads([*parts, *equations.auxiliaries])
    with_heads = {sequence: equations.symbol(sequence) + head * L for sequence, head in (heads or {}).items()}
    listed = [equations.summands(equations.substituted(row, with_heads)) for row in rows]
    is_plain = heads is not None and (is_linear or not any(summand.log for row in listed for summand in row))
    listed = listed if is_plain else list(map(equations.summands, rows))
    own_rows = dict(zip(equations.auxiliaries, listed[len(equations.rows) :]))
    if any(summand.exponential != 1 for row in own_rows.values() for summand in row):
        raise UnsupportedError("a function of an exponential has infinitely many sectors")
    if is_plain:
        for sequence, head in (heads or {}).items():
            sequence.head = head
    else:
        _mark_logarithms(parts, own_rows)
    return listed[: len(equations.rows)], own_rows


def _beside(part: Sequence, row: list[Summand], is_linear: bool) -> list[Summand]:
    """Return what multiplies the exponential of a part, and in a linear equation its power of log s."""
    exponential = _exponential(part)
    found = [summand for summand in row if summand.exponential == exponential]
    return [summand._replace(log=0) for summand in found if summand.log == part.log] if is_linear else found


def _mark_logarithms(parts: list[Sequence], rows: dict[Sequence, list[Summand]]) -> None:
    for part in parts:
        part.holds_logarithms = True
    for sequence in [*rows] * len(rows):  # each pass carries them one equation further
        inherited = (other.holds_logarithms for summand in rows[sequence] for other, _ in summand.factors)
        sequence.holds_logarithms = any(
            chain(inherited, (t.log for t in sequence.terms), (s.log for s in rows[sequence]))
        )


def _in_step(row: list[Summand], parts: list[Sequence], step: Constant) -> list[Summand]:
    origin = exponent_in(containing(row, parts)[0])
    return [summand for summand in row if _is_multiple(exponent_in(summand) - origin, step)]


def require_terms(block: Recurrences) -> None:
    """Make sure that the terms reach past each value that was read, and past each root of an indicial polynomial.

    At a root between two indices, a series of another step may begin.
    """
    for part in block.parts:
        levels = levels_of([part], {s: d for s, d in block.definitions.items() if s not in block.parts})
        reach: list[float] = [
            block.deepest[sequence] + level for sequence, level in levels.items() if sequence in block.deepest
        ]
        for factor, count in factored(block.definitions[part].pivot)[1].items():
            reach += _real_parts(factor) if count > 0 else []
        if not block.is_known(part, int(max(reach, default=0) + 1)):
            raise TooFewTermsError


def _real_parts(monic: Constant) -> list[float]:
    """Return those of its roots, at the values of the parameters that order the terms."""
    if L_NAME in monic.parameters:
        return []
    roots, scale = approximate_roots(coefficients(monic))
    return [min(float(scale * root.real), _FAR) for root in roots]
