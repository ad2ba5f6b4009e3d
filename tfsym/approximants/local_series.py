"""A series at one point as its terms, and how many of them a function of one power can match."""

from collections.abc import Callable
from typing import NamedTuple

from flint import fmpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import decisive_ball
from tfsym.approximants.frame import Series
from tfsym.equation.conditions import Point
from tfsym.errors import UnsupportedError
from tfsym.local.result.expansion import Expansion, Sector
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.decimals import to_rational
from tfsym.series.assumptions import Assumption
from tfsym.series.chart import Chart
from tfsym.series.graded import combined, growth
from tfsym.series.lattice import Lattice
from tfsym.series.ordering import ordering

_JUST_PAST = fmpq(1, 10**9)  # finer than any step


class LocalSeries(NamedTuple):
    """exp(`exponential`) times the terms, in the variable of the chart."""

    chart: Chart
    terms: tuple[RawTerm, ...]
    rest: Constant | None  # the exponent of what is not known; None if the series ends
    exponential: tuple[RawTerm, ...] = ()
    obstacle: str | None = None  # why no more terms can be had
    end: Point | None = None  # the point by its name, if it is a free end for which the chart has a number
    assumed: tuple[Assumption, ...] = ()  # the signs of parameters for which it holds

    @property
    def point(self) -> Point:
        return self.chart.point if self.end is None else self.end

    def matchable(self) -> "LocalSeries":
        """Return the terms before the first logarithm or irrational step."""
        for at, term in enumerate(self.terms):
            if term.log or (term.exponent - self.terms[0].exponent).rational is None:
                cause = "a logarithm" if term.log else "an irrational power"
                return self._replace(terms=self.terms[:at], rest=term.exponent, obstacle=f"{cause} comes next")
        return self

    @property
    def offsets(self) -> list[fmpq]:
        """How far each matchable exponent lies past the first."""
        return [((term.exponent - self.terms[0].exponent) * self.chart.direction).numerator for term in self.terms]

    @property
    def reach(self) -> fmpq | None:
        """The offset before which all terms are known; None if the series ends."""
        if self.rest is None:
            return None
        offset = (self.rest - self.terms[0].exponent) * self.chart.direction
        if offset.rational is not None:
            return offset.rational
        return self.offsets[-1] + _JUST_PAST if offset.parameters else to_rational(decisive_ball(offset).real)

    def lattice(self, count: int) -> Lattice:
        """Return `count` coefficients in the largest power that fits, or all that there are."""
        usable = self.matchable()
        if not usable.terms:
            raise UnsupportedError(f"the series has no leading power: {usable.obstacle or 'it is zero'}")
        step = largest_step(usable.offsets)
        known = count if usable.reach is None else min(count, int((usable.reach / step).ceil()))
        found = dict(zip(usable.offsets, (term.coefficient for term in usable.terms)))
        coefficients = [found.get(k * step, ZERO) for k in range(known)]
        return Lattice(usable.terms[0].exponent, step * self.chart.direction, coefficients)


# Gives at least so many exponents, if the series has that many.
LocalSource = Callable[[int], LocalSeries]


def largest_step(offsets: list[fmpq]) -> fmpq:
    step = fmpq(0)
    for offset in offsets:
        step = step.gcd(offset)
    return step or fmpq(1)


def of_series(series: Series, chart: Chart, obstacle: str | None) -> LocalSeries:
    """Return a list of coefficients as terms."""
    exponent, step = series.frame.exponent, series.frame.step
    assumed = tuple(series.frame.origin.inequalities()) if series.frame.origin else ()
    terms = tuple(RawTerm(exponent + step * k, 0, value) for k, value in enumerate(series.coefficients) if value)
    return LocalSeries(chart, terms, exponent + step * len(series.coefficients), (), obstacle, None, assumed)


def _signs(expansion: Expansion) -> tuple[Assumption, ...]:
    return tuple(made for made in expansion.outcome.branch.assumptions if made.relation == ">")


def of_sector(sector: Sector) -> LocalSource:
    def source(count: int) -> LocalSeries:
        chart, longer = sector.chart, sector.expansion.extended(count)
        exponential, terms, rest = longer.raw_sectors[sector.place]
        order = rest and flattened([rest], chart)[0].exponent
        obstacle = "no more of this sector is known" if rest and len(terms) < count else None
        return LocalSeries(
            chart, flattened(terms, chart), order, flattened(exponential, chart), obstacle, None, _signs(longer)
        )

    return source


def of_expansion(expansion: Expansion) -> LocalSource:
    """Return the power series if it leads, and else the sector that does."""
    if expansion.chart.is_logarithmic:
        raise UnsupportedError(f"the series at {expansion.chart.point} is in powers of a logarithm")
    is_power_law = bool(expansion.raw_terms) and expansion.solves_an_ode  # as at one point, its modes are left aside
    if expansion.raw_sectors and not (is_power_law or expansion.is_led_by_its_power_series):
        return of_sector(_leading_sector(expansion))

    def source(count: int) -> LocalSeries:
        longer = expansion.extended(count)
        rest, found = longer.raw_remainder, len({term.exponent for term in longer.raw_terms})
        obstacle = "no more of the series is known" if rest and found < count - longer.differentiated else None
        return LocalSeries(longer.chart, longer.raw_terms, rest and rest.exponent, (), obstacle, None, _signs(longer))

    return source


def _leading_sector(expansion: Expansion) -> Sector:
    exponentials = [sector.exponential for sector in expansion.raw_sectors] + ([()] if expansion.raw_terms else [])
    with ordering(expansion.problem.sample):
        for sector, own in zip(expansion.sectors, exponentials):
            if all(growth(combined(other, own, weights=(1, -1))) < 0 for other in exponentials if other is not own):
                if expansion.solves_an_ode and len(exponentials) > 1:
                    break
                return sector
    raise UnsupportedError(
        f"at {expansion.chart.point} there are several exponentials, or it oscillates, so no one series describes it; "
        "give the two series, with one of the `sectors` there"
    )
