"""The integral, the limit and the maximum of an expression along one computation of a solution.

Each returns a ball whose radius is the error that this computation admits; comparing two of them shows the rest.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, TypeVar

from flint import arb

from tfsym.bvp.derived import cuts, gauss, tails, transseries as ts
from tfsym.bvp.derived.composition import Composition, NotReal
from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.source import Place
from tfsym.bvp.derived.tails import Divergent
from tfsym.bvp.derived.transseries import NoSeries, Series
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics.precision import magnitude, power_of_two

T = TypeVar("T")
_BITS_PER_TERM, _LEAST_TERMS, _MOST_TERMS = 10, 6, 40  # of a series; with fewer, more panels must close in on its point
_RETRIES = (1, 3)  # times as many terms, since the first may all cancel
_NEGLIGIBLE_PANELS = 4  # in a row, where no series is known
_RIVAL = 1 / 8  # of the range of the samples; a peak whose best sample is further under the highest cannot beat it


class Tail(NamedTuple):
    """Where the mesh stops short of a point, and what the rest gives: an integral, or a limit."""

    x: arb
    value: arb


def _blurred(value: arb, error: arb) -> arb:
    return value + arb(0, error.abs_upper())


def _closing_in(place: Place, start: arb, stop: arb) -> list[arb]:
    """Return the points that halve the way from `start` to `stop`, both values of s."""
    count = math.ceil(magnitude(start) - magnitude(stop) - 0.5)
    return [place.x(stop * 2**k) for k in range(1, count)]


@dataclass
class Range:
    """An expression between two places. If `may_hurry`, a cut past which nothing is left needs no series."""

    integrand: Integrand
    left: Place
    right: Place
    may_hurry: bool = False
    has_hurried: bool = False
    misfits: list[cuts.Joint] = field(default_factory=list)
    failures: dict[int, NoSeries] = field(default_factory=dict)  # of the series, by the end with a cut

    def _named(self, place: Place) -> str:
        if place.is_infinite:
            return f"{self.integrand.variable} = {'-oo' if place.way > 0 else 'oo'}"
        return self.integrand.named(place.centre.mid())

    def _hurried(self, place: Place, limit: arb | None) -> cuts.Decay | None:
        integrand = self.integrand
        stretch = place.end is not None and place.is_infinite and integrand.computation.cut(place.end)
        if not (self.may_hurry and stretch and cuts.is_polynomial(integrand.node, integrand.bits)):
            return None
        other = self.left if place is self.right else self.right
        if other is not place and not (other.position - (stretch[0] + stretch[1]) / 2) * place.way > 0:
            return None
        found = cuts.decay(integrand, stretch, limit)
        if found is None or found.variation > found.size * power_of_two(-integrand.bits / 2):
            return None
        self.has_hurried = True
        return found._replace(x=stretch[1]) if limit is not None else found

    def _join(self, skipped: list[int | None]) -> None:
        """Change to the series before each cut that the range comes near."""
        for end, place in enumerate((self.left, self.right)):
            stretch = None if end in skipped else self.integrand.computation.cut(end)
            if stretch and (place.position - (stretch[0] + stretch[1]) / 2) * (2 * end - 1) > 0:
                try:
                    self.misfits.append(found := cuts.joint(self.integrand, end, stretch))
                    self.integrand = found.integrand
                except NoSeries as failure:
                    self.failures[end] = failure

    def _solution_mesh(self) -> list[arb]:
        return self.integrand.computation.mesh(self.left.position, self.right.position)

    def _neighbour(self, place: Place, mesh: list[arb]) -> arb:
        """Return the last mesh point before infinity, or the first past a finite point that is not that point again."""
        if place.is_infinite:
            x = mesh[0] if place.way > 0 else mesh[-1]
            unit = max(abs(mesh[-1] - mesh[0]), abs(x - place.centre)).mid()
            return x if (place.centre - x) * place.way > unit / 4 else (place.centre.mid() - place.way * unit).mid()
        blur = 64 * (self.integrand.blur(place.centre, mesh) + place.centre.rad())
        ahead = [x for x in mesh[:: place.way] if (x - place.centre.mid()) * place.way > blur]
        return ahead[0] if ahead else place.x(abs(mesh[-1] - mesh[0]) / len(mesh))

    def _by_series(self, place: Place, use: Callable[[Series, Composition, arb], T]) -> T:
        if place.is_infinite and place.end in self.failures:
            raise self.failures[place.end]
        count = min(_LEAST_TERMS + self.integrand.bits // _BITS_PER_TERM, _MOST_TERMS)
        for factor in _RETRIES:
            try:
                return use(*self.integrand.series(place, count * factor))
            except NotReal:
                raise DomainError(f"the expression is not real near {self._named(place)}") from None
            except NoSeries as failure:
                last = failure
        raise last

    def _unknown(self, what: str, place: Place, cause: NoSeries) -> UnsupportedError:
        return UnsupportedError(f"{what} at {self._named(place)} cannot be told: {cause}, and its values do not settle")

    def _cut_of(self, place: Place) -> tuple[arb, arb] | None:
        """Return the stretch to a cut past which there are no values."""
        return self.integrand.computation.cut(place.end) if place.is_infinite and place.end in self.failures else None

    def _approach(self, place: Place, start: arb) -> Iterator[arb]:
        s = place.s(start)
        return (place.x(s * arb((1, -k))) for k in range(2 * self.integrand.bits))

    def _tail_integral(self, place: Place, start: arb, scale: arb) -> Tail:
        """Return the integral from a point up to `start` at most."""
        integrand = self.integrand

        def termwise(series: Series, arithmetic: Composition, reach: arb) -> Tail:
            weighted = ts.product(series, ts.plain(ts.term(arb(1), -2 * place.is_infinite)))
            found = tails.antiderivative(weighted, arithmetic)
            s = tails.gap_for(found, arithmetic.small, min(reach, place.s(start)), integrand.bits, scale)
            return Tail(place.x(s), ts.value_at(found, s))

        try:
            return self._by_series(place, termwise)
        except Divergent as found:
            how = {1: "to +oo", -1: "to -oo", 0: "by oscillation"}[found.sign]
            raise Divergent(f"the integral diverges at {self._named(place)}, {how}", found.sign) from None
        except NoSeries as failure:
            cause = failure
        if stretch := self._cut_of(place):
            if (decay := cuts.decay(integrand, stretch, arb(0))) and (decay.x - start) * place.way < 0:
                return Tail(decay.x, arb(0, decay.variation * abs(stretch[1] - stretch[0]) / 8))
            raise self._unknown("the convergence of the integral", place, cause)
        quiet = 0
        for near, nearer in pairwise(self._approach(place, start)):
            size = gauss.panel(integrand, min(near, nearer), max(near, nearer), 12).size
            scale = max(scale, size)
            quiet = quiet + 1 if size <= scale * power_of_two(-integrand.bits) else 0
            if quiet == _NEGLIGIBLE_PANELS:
                return Tail(nearer, arb(0, 16 * size))
        raise self._unknown("the convergence of the integral", place, cause)

    def _tail_limit(self, place: Place, start: arb, is_monotone: bool = False) -> Tail:
        """Return the limit at a point. If `is_monotone`, no value past the tail's start may exceed all the others."""
        integrand = self.integrand

        def leading(series: Series, arithmetic: Composition, reach: arb) -> Tail:
            value, s = tails.limit_of(series), min(reach, place.s(start))
            if is_monotone:
                slope = ts.derivative(series)
                if len(parts := ts.dominant(slope).parts) > 1:  # it oscillates, so it must have died out
                    scale = max(abs(value), abs(integrand.at(start))).mid() * power_of_two(-integrand.bits / 4)
                    arithmetic.small.append(ts.times(arithmetic.sum([series, ts.plain(ts.term(-value))]), 1 / scale))
                elif parts:
                    arithmetic.sign(slope)
                s = tails.gap_for([], arithmetic.small, s, 0, arb(1))
            return Tail(place.x(s), value)

        try:
            return self._by_series(place, leading)
        except NoSeries as failure:
            cause = failure
        if stretch := self._cut_of(place):
            if decay := cuts.decay(integrand, stretch, None):
                return Tail(decay.x, _blurred(decay.value, decay.variation))
            raise self._unknown("the limit", place, cause)
        scale, values = arb(0), list[arb]()
        for x in self._approach(place, start):
            values = [*values[-_NEGLIGIBLE_PANELS:], integrand.at(x)]
            scale, spread = max(scale, abs(values[-1]).mid()), max(abs(v - values[-1]).abs_upper() for v in values)
            if len(values) > _NEGLIGIBLE_PANELS and spread <= scale * power_of_two(-integrand.bits):
                return Tail(x, _blurred(values[-1], spread))
        raise self._unknown("the limit", place, cause)

    def limit(self) -> arb:
        """Return the limit at a range of one place."""
        place = self.left
        if decay := self._hurried(place, None):
            return decay.value
        self._join([])
        mesh = self._solution_mesh()
        start = self._neighbour(place, mesh)
        if self.integrand.is_smooth_at(place, start):
            value = self.integrand.at(place.centre.mid())
            return _blurred(value, sum((joint.misfit for joint in self.misfits), abs(value) * self._rounding))
        try:
            return self._tail_limit(place, start).value
        except Divergent as found:
            how = {1: "is +oo", -1: "is -oo", 0: "does not exist: the expression oscillates"}[found.sign]
            raise Divergent(f"the limit at {self._named(place)} {how}", found.sign) from None

    @property
    def _rounding(self) -> arb:
        return power_of_two(-min(self.integrand.bits, self.integrand.computation.bits))

    def _pieces(self, limit: arb | None, tail: Callable[[Place, arb], Tail]) -> tuple[list[list[arb]], list[Tail]]:
        """Return meshes on which the expression is smooth, and the tails that join them to its singular points."""
        places = self.left, self.right
        hurried = [self._hurried(place, limit) for place in places]
        self._join([place.end for place, decay in zip(places, hurried) if decay])
        whole = self._solution_mesh()
        inner = [x for x in whole if self.left.position < x < self.right.position]
        middle = self._middle(inner, whole)
        found, stops, points = [], [], [*inner, middle]
        for place, decay in zip(places, hurried):
            start = self._neighbour(place, whole)
            start = start if (middle - start) * place.way > 0 else middle
            if decay:
                found.append(Tail(decay.x, decay.value))
            elif not self.integrand.is_smooth_at(place, start):
                found.append(tail(place, start))
                points += _closing_in(place, place.s(middle), place.s(found[-1].x))
            else:
                stops.append(place.centre.mid())
                continue
            stops.append(found[-1].x)
        mesh, singular = self.integrand.breaks(sorted({*stops, *(x for x in points if stops[0] < x < stops[1])}))
        for before, x, after in zip([stops[0], *singular], singular, [*singular[1:], stops[1]]):
            for way, bound in ((-1, before), (1, after)):
                place = Place(arb(x, self.integrand.blur(x, whole)), way)
                room = min(abs(bound - x) / 4, place.s(self._neighbour(place, whole))).mid()
                found.append(tail(place, place.x(room)))
                stops.append(found[-1].x)
                mesh += _closing_in(place, room, place.s(found[-1].x))
        stops.sort()
        return [sorted({a, b, *(x for x in mesh if a < x < b)}) for a, b in zip(stops[::2], stops[1::2])], found

    def _middle(self, inner: list[arb], whole: list[arb]) -> arb:
        """Return a point well inside the range, at which the approaches to its two ends meet."""
        left, right = self.left, self.right
        if not (left.is_infinite or right.is_infinite):
            return ((left.centre + right.centre) / 2).mid()
        if left.is_infinite and right.is_infinite:
            return (whole[0] + (whole[-1] - whole[0]) * 0.47).mid()
        finite, far = (left, right) if right.is_infinite else (right, left)
        distance = max(abs(finite.centre - far.centre) * 2, abs(whole[-1] - whole[0]) / 16).mid()
        is_ahead = (far.centre - finite.centre) * finite.way > 0
        return finite.x(distance if is_ahead or not inner[2:] else abs(inner[len(inner) // 2] - finite.centre).mid())

    def integral(self) -> arb:
        def tail(place: Place, start: arb) -> Tail:
            if not scales:
                points = [x for x in self._solution_mesh() if self.left.position < x < self.right.position]
                sizes = (abs(self.integrand.at(((a + b) / 2).mid()) * (b - a)) for a, b in pairwise(points))
                scales.append(sum((size.mid() for size in sizes if size.is_finite()), arb(0)) / 16)
            return self._tail_integral(place, start, scales[0])

        scales: list[arb] = []
        meshes, found = self._pieces(arb(0), tail)
        total, size = (
            sum((part.value for part in found), arb(0)),
            sum((abs(part.value.mid()) for part in found), arb(0)),
        )
        for mesh in meshes:
            part = gauss.integrate(self.integrand, mesh, self.integrand.bits, size)
            total, size = total + part.value, size + part.size
        return _blurred(total, sum((joint.misfit * joint.length for joint in self.misfits), size * self._rounding))

    def maximum(self) -> arb:
        def tail(place: Place, start: arb) -> Tail:
            try:
                return self._tail_limit(place, start, True)
            except Divergent as found:
                if found.is_bounded:
                    raise UnsupportedError(f"the expression keeps oscillating towards {self._named(place)}") from None
                if found.sign >= 0:
                    raise Divergent(f"the expression is unbounded near {self._named(place)}", found.sign) from None
            inverse = Range(self.integrand.of(1 / self.integrand.node), self.left, self.right, failures=self.failures)
            return Tail(inverse._tail_limit(place, start, True).x, arb.neg_inf())

        meshes, found = self._pieces(None, tail)
        candidates = [part.value for part in found if part.value.is_finite()]
        for mesh in meshes:
            candidates += self._peaks(mesh)
        best = max(candidates, key=lambda value: value.mid())
        rivals = (value.upper() - best.mid() for value in candidates)
        return arb(best.mid(), max(best.rad(), *rivals).abs_upper()) if not best.is_zero() else best

    def _peaks(self, mesh: list[arb]) -> list[arb]:
        """Return the values at the highest local maxima on a mesh, on either side of its points too."""
        integrand, samples = self.integrand, list[tuple[arb, arb]]()
        for part in gauss.panels(integrand, mesh, _SHAPE_BITS, arb(0)):
            inset = (part.high - part.low) * power_of_two(-integrand.bits - 8)  # it may jump at a mesh point
            xs = [(part.low + inset).mid(), *gauss.nodes_on(part.low, part.high, 8), (part.high - inset).mid()]
            samples += [(x, value.mid()) for x, value in zip(xs, integrand(xs)) if value.is_finite()]
        values = [value for _, value in samples]
        top = max(values)
        least, found = top - (top - min(values)) * _RIVAL, [top]
        for k in (
            k for k, value in enumerate(values) if value >= least and value >= max(values[max(k - 1, 0) : k + 2])
        ):
            for (low, a), (high, b) in pairwise(samples[max(k - 2, 0) : k + 3]):
                is_level = (
                    abs(a - b) + abs(a - top) < abs(top) * self._rounding
                    and top - min(values) < abs(top) * self._rounding
                )
                if not is_level and (x := integrand.turning_point(low, high)) is not None:
                    found.append(integrand.at(x))
        return [_blurred(value, abs(value) * self._rounding) for value in found if value.is_finite()]


_SHAPE_BITS = 30  # panels that give an integral so well show every peak
