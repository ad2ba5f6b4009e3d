"""The last of the way to a singular point or to infinity: by the series there, or else by values that settle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from tfsym.bvp.derived import cuts, gauss, tails, transseries as ts
from tfsym.bvp.derived.composition import Composition, NotReal
from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.source import Place
from tfsym.bvp.derived.tails import Divergent
from tfsym.bvp.derived.transseries import NoSeries, Series
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics.precision import power_of_two

_BITS_PER_TERM, _LEAST_TERMS, _MOST_TERMS = 10, 6, 40  # of a series; with fewer, more panels must close in on its point
_RETRIES = (1, 3)  # times as many terms, since the first may all cancel
_MOST_WILD = 12  # halvings that a short rule does not resolve; past them, an oscillation has thousands of periods
_QUIET = 4  # halvings in a row that must change nothing, where no series is known


class Tail(NamedTuple):
    """Where the mesh stops short of a point, and what the rest gives: an integral, or a limit."""

    x: arb
    value: arb


@dataclass(frozen=True)
class Approach:
    integrand: Integrand
    place: Place
    start: arb  # a tail begins here or nearer to the place
    failure: NoSeries | None = None  # of the solution's own series at a cut, past which there are then no values

    @property
    def _where(self) -> str:
        return self.integrand.named(self.place.position)

    def _by_series(self, use: Callable[[Series, Composition, arb], Tail]) -> Tail | NoSeries:
        if self.failure:
            return self.failure
        count = min(_LEAST_TERMS + self.integrand.bits // _BITS_PER_TERM, _MOST_TERMS)
        for factor in _RETRIES:
            try:
                series, arithmetic, reach = self.integrand.series(self.place, count * factor)
                return use(series, arithmetic, min(reach, self.place.s(self.start)))
            except NotReal:
                raise DomainError(f"the expression is not real near {self._where}") from None
            except NoSeries as failure:
                last = failure
        return last

    def _unknown(self, what: str, cause: NoSeries) -> UnsupportedError:
        return UnsupportedError(f"{what} at {self._where} cannot be told: {cause}, and its values do not settle")

    @property
    def _stretch(self) -> tuple[arb, arb] | None:
        return self.integrand.computation.cut(self.place.end) if self.failure and self.place.end is not None else None

    def _halvings(self) -> Iterator[arb]:
        if self.place.end is not None and self.integrand.computation.is_cut_inside(self.place.end):
            return iter(())  # the values past that cut are only bounded
        s = self.place.s(self.start)
        return (self.place.x(s * arb((1, -k))) for k in range(2 * self.integrand.bits))

    def integral(self, scale: arb) -> Tail:
        """`scale` is the size of the whole, against which an error counts. The series is checked where it starts."""
        integrand, place = self.integrand, self.place

        def termwise(series: Series, arithmetic: Composition, reach: arb) -> Tail:
            by_s = ts.product(series, ts.plain(ts.term(arb(1), -2 * place.is_infinite)))
            found = tails.antiderivative(by_s, arithmetic)
            s = tails.gap_for(found, arithmetic.small, reach, integrand.bits, scale)
            misfit = abs(ts.value_at(series, s) - integrand.at(place.x(s))) * (1 / s if place.is_infinite else s)
            return Tail(place.x(s), ts.value_at(found, s) + arb(0, misfit.abs_upper() / 8 if misfit.is_finite() else 0))

        try:
            if isinstance(found := self._by_series(termwise), Tail):
                return found
        except Divergent as error:
            how = {1: "where its integrand is positive", -1: "where its integrand is negative", 0: "by oscillation"}
            raise Divergent(f"the integral diverges at {self._where}, {how[error.sign]}", error.sign) from None
        if (tail := self._negligible(scale)) is None:
            raise self._unknown("the convergence of the integral", found)
        return tail

    def _negligible(self, scale: arb) -> Tail | None:
        integrand, quiet, wild = self.integrand, 0, 0
        if stretch := self._stretch:
            decay = cuts.decay(integrand, stretch, arb(0))
            return decay and Tail(decay.x, arb(0, decay.variation * cuts.length_of(stretch)))
        for near, nearer in pairwise(self._halvings()):
            *_, size, error = gauss.panel(integrand, min(near, nearer), max(near, nearer), 12)
            if (wild := wild + (4096 * error > size)) > _MOST_WILD:
                break
            scale = max(scale, size)
            quiet = quiet + 1 if size <= scale * power_of_two(-integrand.bits) else 0
            if quiet == _QUIET:
                return Tail(nearer, arb(0, 16 * size))
        return None

    def limit(self, is_monotone: bool = False) -> Tail:
        """If `is_monotone`, the tail starts only where the expression heads straight for its limit."""

        def leading(series: Series, arithmetic: Composition, reach: arb) -> Tail:
            value = tails.limit_of(series)
            if is_monotone:
                self._settle(series, value, arithmetic)
                reach = tails.gap_for([], arithmetic.small, reach, 0, arb(1))
            return Tail(self.place.x(reach), value)

        try:
            if isinstance(found := self._by_series(leading), Tail):
                return found
        except Divergent as error:
            how = {1: "is oo", -1: "is -oo", 0: "does not exist: the expression oscillates"}
            error.args = (f"the limit at {self._where} {how[error.sign]}",)
            raise
        if (tail := self._settled()) is None:
            raise self._unknown("the limit", found)
        return tail

    def _settle(self, series: Series, value: arb, arithmetic: Composition) -> None:
        """Add what must be small for the slope to keep its sign, or for an oscillation to be past its peaks."""
        if len(parts := ts.dominant(slope := ts.derivative(series)).parts) == 1:
            arithmetic.sign(slope)
        elif parts:
            rest = arithmetic.sum([series, ts.plain(ts.term(-value))])
            size = max(abs(value), ts.size_at(rest, self.place.s(self.start))).mid()
            arithmetic.small.append(ts.times(rest, 256 / size))

    def _settled(self) -> Tail | None:
        integrand, scale, values = self.integrand, arb(0), list[arb]()
        if stretch := self._stretch:
            decay = cuts.decay(integrand, stretch, None)
            return decay and Tail(decay.x, decay.value + arb(0, decay.variation))
        for x in self._halvings():
            if not (value := integrand.at(x)).is_finite():
                break
            values, scale = [*values[-_QUIET:], value], max(scale, abs(value).mid())
            spread = max(abs(other - value).abs_upper() for other in values)
            if len(values) > _QUIET and spread <= scale * power_of_two(-integrand.bits):
                return Tail(x, value + arb(0, spread))
        return None

    def upper_bound(self) -> Tail:
        """Return a tail on which the expression lies between its limit and its value at the tail's start."""
        try:
            return self.limit(True)
        except Divergent as error:
            if error.is_bounded:
                raise UnsupportedError(f"the expression keeps oscillating towards {self._where}") from None
            if error.sign >= 0:
                raise Divergent(f"the expression is unbounded towards {self._where}", error.sign) from None
        inverse = replace(self, integrand=self.integrand.of(1 / self.integrand.node))
        return Tail(inverse.limit(True).x, arb.neg_inf())
