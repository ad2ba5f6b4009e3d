"""Cuts a range into meshes on which an expression is smooth, and the tails that join them to its singular points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from flint import arb

from tfsym.bvp.derived import cuts
from tfsym.bvp.derived.approach import Approach, Tail
from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.source import Place
from tfsym.bvp.derived.transseries import NoSeries
from tfsym.equation import tree
from tfsym.numerics.precision import magnitude, power_of_two


def _closing_in(place: Place, start: arb, stop: arb) -> list[arb]:
    """Return the points that halve the way from one x to another, as seen from a place."""
    s = place.s(stop)
    return [place.x(s * 2**k) for k in range(1, math.ceil(magnitude(place.s(start)) - magnitude(s) - 0.5))]


def _is_past_middle(x: arb, stretch: tuple[arb, arb]) -> bool:
    return bool((x - (stretch[0] + stretch[1]) / 2) * (stretch[1] - stretch[0]) > 0)


@dataclass
class Range:
    """An expression between two places. If `may_hurry`, a cut past which nothing is left needs no series."""

    integrand: Integrand
    left: Place
    right: Place
    may_hurry: bool = False
    has_met_cut: bool = False
    joints: list[cuts.Joint] = field(default_factory=list)
    failures: dict[int | None, NoSeries] = field(default_factory=dict)  # of the solution's series, by the end

    @property
    def rounding(self) -> arb:
        return power_of_two(-min(self.integrand.bits, self.integrand.computation.bits))

    def contains(self, x: arb) -> bool:
        return bool(self.left.position < x < self.right.position)

    def hurried(self, place: Place, limit: arb | None) -> Tail | None:
        """Return the tail at a cut by which the expression has come to a limit, by default to any."""
        integrand, other = self.integrand, self.left if place is self.right else self.right
        stretch = integrand.computation.cut(place.end) if place.is_infinite and place.end is not None else None
        if not (self.may_hurry and stretch and cuts.is_polynomial(integrand, stretch)):
            return None
        if other is not place and _is_past_middle(other.position, stretch):
            return None
        found = cuts.decay(integrand, stretch, limit)
        if found is None or found.variation > found.size * power_of_two(-integrand.bits / 2):
            return None
        self.has_met_cut = True
        has_roots = any(argument.node != tree.Variable() for argument in integrand.arguments)
        return Tail(found.x if has_roots or limit is None else stretch[1], found.value)  # at the cut itself, 0 is noise

    def join(self, skipped: list[int | None]) -> None:
        """Change to the series before each cut that the range comes near."""
        for end, place in enumerate((self.left, self.right)):
            stretch = None if end in skipped else self.integrand.computation.cut(end)
            if stretch and _is_past_middle(place.position, stretch):
                self.has_met_cut = True
                other = self.left if end else self.right
                is_far = _is_past_middle(other.position, stretch)  # then only the tail's own digits count
                try:
                    self.joints.append(found := cuts.joint(self.integrand, end, stretch, is_far))
                    self.integrand = self.integrand.along(self.integrand.computation.joined(end, found.x))
                except NoSeries as failure:
                    self.failures[end] = failure

    def solution_mesh(self) -> list[arb]:
        return self.integrand.computation.mesh(self.left.position, self.right.position)

    def approach(self, place: Place, mesh: list[arb], bound: arb | None = None) -> Approach:
        """It starts at the last mesh point before the place, or at `bound` if that is nearer."""
        if place.is_infinite:
            x = mesh[0] if place.way > 0 else mesh[-1]
            unit = max(abs(mesh[-1] - mesh[0]), abs(x - place.centre)).mid()
            start = x if (place.centre - x) * place.way > unit / 4 else place.x(1 / unit)
        else:
            blur = 64 * (self.integrand.blur(place.centre, mesh) + place.centre.rad())
            ahead = (x for x in mesh[:: place.way] if (x - place.centre.mid()) * place.way > blur)
            start = next(ahead, place.x(abs(mesh[-1] - mesh[0]) / len(mesh)))
        start = start if bound is None or (bound - start) * place.way > 0 else bound
        return Approach(self.integrand, place, start, self.failures.get(place.end) if place.is_infinite else None)

    def _middle(self, mesh: list[arb]) -> arb:
        """Return a point well inside the range, and on the side of each infinite end from the origin of its series."""
        left, right = self.left, self.right
        if not (left.is_infinite or right.is_infinite):
            return ((left.centre + right.centre) / 2).mid()
        if left.is_infinite and right.is_infinite:
            return (mesh[0] + (mesh[-1] - mesh[0]) * 0.47).mid()
        finite, inner = left if right.is_infinite else right, list(filter(self.contains, mesh))
        if inner[2:]:
            return inner[len(inner) // 2]
        return finite.x(max(abs(left.centre - right.centre), abs(mesh[-1] - mesh[0])).mid() / 16)

    def pieces(
        self, tail: Callable[[Approach], Tail], is_smooth: Callable[[Approach], bool], limit: arb | None = None
    ) -> tuple[list[list[arb]], list[Tail]]:
        """An end that `is_smooth` needs no tail. A cut is passed quickly only if the expression has this `limit`."""
        places = self.left, self.right
        hurried = [self.hurried(place, limit) for place in places]
        self.join([place.end for place, quick in zip(places, hurried) if quick])
        whole = self.solution_mesh()
        middle, found, stops = self._middle(whole), list[Tail](), list[arb]()
        points = [*whole, middle]
        for place, quick in zip(places, hurried):
            approach = self.approach(place, whole, middle)
            if not quick and is_smooth(approach):
                stops.append(place.position)
                continue
            found.append(quick or tail(approach))
            stops.append(found[-1].x)
            points += [] if quick else _closing_in(place, approach.start if place.is_infinite else middle, stops[-1])
        points, singular = self.integrand.breaks(_between(points, *stops))
        for before, x, after in zip([stops[0], *singular], singular, [*singular[1:], stops[1]]):
            for way, bound in ((-1, before), (1, after)):
                place = Place(arb(x, self.integrand.blur(x, whole)), way)
                found.append(tail(approach := self.approach(place, whole, (x + (bound - x) / 4).mid())))
                stops.append(found[-1].x)
                points += _closing_in(place, approach.start, stops[-1])
        stops.sort()
        return [_between(points, low, high) for low, high in zip(stops[::2], stops[1::2]) if low < high], found


def _between(points: list[arb], low: arb, high: arb) -> list[arb]:
    return [low, *sorted({x for x in points if low < x < high}), high]
