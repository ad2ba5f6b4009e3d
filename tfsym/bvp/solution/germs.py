"""A solution's series at a point with its constants put in, and the precision loop that gives each term its digits.

The exact series holds the constants as names, so a coefficient that is free of them stays exact.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple, Protocol

from flint import arb

from tfsym.algebra import estimates
from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.solution.end_series import NumericSector, NumericTerm
from tfsym.equation import tree
from tfsym.equation.conditions import Point
from tfsym.equation.ode import Equation
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.precision import bits_for, magnitude, power_of_two, working_precision

_GUARD_DIGITS = 10  # asked of the solution beyond those shown
_ROUNDING_DIGITS = 4  # a coefficient needs so many more than are shown, to round the right way
_ZERO_DIGITS = 20  # a coefficient is taken as zero if at least so many more digits still cannot tell it from zero
_MOST_EXTRA_DIGITS = 1500
_LOOK_AHEAD = 4  # where terms vanish, up to so many times as many are looked at
_POOR_ZERO_BITS = 64  # a term that rests on a fitted constant, and is under 2^-this in a problem of size 1, is zero


class LocalTerms(NamedTuple):
    """Each function's power series, and then its sectors. Exponents and coefficients are exact, or balls."""

    at: Point
    definition: tree.Node  # of the local variable, in x and the names of free ends
    ends: dict[str, arb]  # the values of those names
    functions: dict[str, list[NumericSector]]
    notes: tuple[str, ...] = ()
    zero_bound: arb | None = None  # of the terms that were left out since they cannot be told from zero
    sign: int = 0  # of the local variable, if the equation has kinks: the series may not hold on the other side


class Germ(Protocol):
    """A solution at one point."""

    @property
    def equation(self) -> Equation: ...
    @property
    def at(self) -> Point: ...
    @property
    def order(self) -> int:
        """Of the derivative that it stands for."""

    @property
    def names(self) -> tuple[str, ...]:
        """Of the functions that it stands for."""

    def differentiated(self, order: int) -> "Germ": ...
    def only(self, name: str) -> "Germ": ...
    def terms(self, count: int, sectors: int | None, digits: int) -> LocalTerms:
        """Return `count` exponents, from constants of `digits` digits."""

    def facing(self, other: Point) -> "Germ":
        """Return it on the side of another point, which matters at a kink."""

    def edge(self) -> arb | None:
        """Return an x, on the way to an infinite point, by which the solution has its far behaviour."""

    def ball(self, name: str, x: Constant, digits: int) -> arb:
        """Return the solution's own value at a point of its interval."""

    def values(self, points: Sequence[float]) -> list[list[float]]:
        """Return the solution's own values for a plot, with a NaN outside its interval."""


def rounded(value: arb, digits: int) -> arb:
    """Return a ball of at most `digits` digits, so that a result does not depend on what was computed before it."""
    return value + arb(0, abs(value).abs_upper() * power_of_two(-bits_for(digits) + 20))


def numeric_sectors(
    function: Any, values: Mapping[str, arb], poor: frozenset[str] = frozenset()
) -> list[NumericSector]:
    """Put values into an exact series. It ends at a name that has none, or where a `poor` one leaves a term open."""

    def term(raw: RawTerm) -> NumericTerm:
        return NumericTerm(
            estimates.evaluated(raw.exponent, values), raw.log, estimates.evaluated(raw.coefficient, values)
        )

    def sector(exponential: Sequence[RawTerm], terms: Sequence[RawTerm], rest: RawTerm | None) -> NumericSector:
        kept: list[NumericTerm] = []
        for raw in terms:
            found = term(raw) if raw.coefficient.parameters <= values.keys() else None
            if found is None or (raw.coefficient.parameters & poor and _is_open(found.coefficient)):
                rest = raw
                break
            kept.append(found)
        return NumericSector(list(map(term, exponential)), kept, rest and term(rest._replace(coefficient=ONE)))

    found = [sector((), function.raw_terms, function.raw_remainder)]
    for raw in function.raw_sectors:
        exponential, terms, rests = (flattened(part, function.chart) for part in (*raw[:2], filter(None, raw[2:])))
        if all(part.coefficient.parameters <= values.keys() for part in exponential):
            found.append(sector(exponential, terms, rests[0] if rests else None))
    return found


def _is_open(value: Any) -> bool:
    return not estimates.digits_of(value) and not abs(value) < power_of_two(-_POOR_ZERO_BITS)


def _is_noise(term: NumericTerm) -> bool:
    return not isinstance(term.coefficient, Constant) and not estimates.digits_of(term.coefficient)


def _cut(sector: NumericSector, count: int) -> NumericSector:
    """Return the terms up to the next exponent that has one, after `count` that do; noise stays among them."""
    kept: list[NumericTerm] = []
    for _, same in groupby(sector.terms, key=lambda term: str(term.exponent)):
        group = list(same)
        if told := [term for term in group if not _is_noise(term)]:
            if not count:
                return sector._replace(terms=kept, rest=told[0])
            count -= 1
        kept += group
    return sector._replace(terms=kept)


def _sectors(found: LocalTerms) -> list[NumericSector]:
    return [sector for sectors in found.functions.values() for sector in sectors]


def _balls(found: LocalTerms) -> Iterator[Any]:
    terms = (term for sector in _sectors(found) for term in (*sector.exponential, *sector.terms))
    yield from (part for term in terms for part in (term.exponent, term.coefficient) if not isinstance(part, Constant))


def _refined(germ: Germ, terms: int, count: int, sectors: int | None, digits: int) -> LocalTerms:
    """Raise the digits of the constants until each coefficient has its own, stays at zero, or gains no more."""
    working, earlier = digits + _GUARD_DIGITS, None
    while True:
        found = germ.terms(count, sectors, working)
        found = found._replace(functions={f: [_cut(s, terms) for s in parts] for f, parts in found.functions.items()})
        told = list(map(estimates.digits_of, _balls(found)))
        zeros = [at for at, good in enumerate(told) if not good]
        lacking = max((digits + _ROUNDING_DIGITS - good for good in told if good), default=0)
        is_steady = earlier is not None and earlier[0] == zeros
        is_stuck = is_steady and earlier is not None and lacking > earlier[1] - _GUARD_DIGITS // 2
        if is_stuck or (lacking <= 0 and (is_steady or not zeros)):
            return found
        if working > digits + _MOST_EXTRA_DIGITS:
            return _before_noise(found)
        earlier = zeros, lacking
        working += max(lacking + _GUARD_DIGITS, max(_ZERO_DIGITS, working - digits) if zeros else 0)


def _before_noise(found: LocalTerms) -> LocalTerms:
    def shortened(sector: NumericSector) -> NumericSector:
        end = next((at for at, term in enumerate(sector.terms) if _is_noise(term)), None)
        return sector if end is None else sector._replace(terms=sector.terms[:end], rest=sector.terms[end])

    note = f"later terms would need over {_MOST_EXTRA_DIGITS} more digits of the solution"
    functions = {name: list(map(shortened, sectors)) for name, sectors in found.functions.items()}
    return found._replace(functions=functions, notes=(*found.notes, note))


def resolved(germ: Germ, terms: int, sectors: int | None, digits: int) -> LocalTerms:
    """Return `terms` exponents of each series, without the terms that cannot be told from zero."""
    count, earlier = terms + 1, None
    while True:
        found = _refined(germ, terms, count, sectors, digits)
        lengths = [
            len({str(term.exponent) for term in sector.terms if not _is_noise(term)})
            for sector in _sectors(found)
            if sector.rest and any(map(_is_noise, sector.terms))
        ]
        if min(lengths, default=terms) >= terms or count > _LOOK_AHEAD * terms or lengths == earlier:
            break
        count, earlier = 2 * count, lengths
    with working_precision(64):
        noise = [abs(term.coefficient).abs_upper() for s in _sectors(found) for term in s.terms if _is_noise(term)]

    def cleaned(sector: NumericSector) -> NumericSector:
        exponential, kept = ([term for term in part if not _is_noise(term)] for part in sector[:2])
        return NumericSector(exponential, kept, sector.rest)

    functions = {
        name: [cleaned(plain), *(sector for sector in map(cleaned, others) if sector.terms)]
        for name, (plain, *others) in found.functions.items()
    }
    if any(len(functions[name]) < len(sectors) for name, sectors in found.functions.items()):
        found = found._replace(notes=(*found.notes, "an exponential whose size cannot be told from zero is left out"))
    return found._replace(functions=functions, zero_bound=max(filter(None, noise), key=magnitude, default=None))
