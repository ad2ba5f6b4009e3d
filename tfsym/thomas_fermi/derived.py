"""A `ThomasFermiSolution` as the `Source` of derived numbers."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NoReturn

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.derived import transseries as ts
from tfsym.bvp.derived.source import Effort, Place, taylor_series
from tfsym.bvp.derived.transseries import NoSeries, Series
from tfsym.bvp.problem import Problem
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Point, PointValue
from tfsym.equation.ode import Equation
from tfsym.errors import InputError
from tfsym.ivp.balls.pieces import Piece
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.thomas_fermi.profile import Profile, Segment
from tfsym.thomas_fermi.regimes import AtomProblem, constants_of, profile_of

_FINER_BITS = 24
_LONG_SERIES = 200  # terms; a shorter one is summed in less time than it takes to shorten it


def _last_end(problem: AtomProblem, names: Sequence[str]) -> Point:
    if problem.kind == "radius" and problem.value:
        return problem.value
    return next((Constant.parameter(name) for name in ("xq", "xs", "x0") if name in names), "oo")


@dataclass(frozen=True, eq=False)
class ProfileView:
    """A `Computation`. The first piece of a profile is the series at the nucleus, and the last that at its end."""

    profile: Profile
    values: dict[str, arb]
    bits: int
    end: Point
    is_coarse: bool  # then each value is off by its radius, so that the comparison shows the effect
    origin = arb(0)

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self.profile.model.equation, ())

    @cached_property
    def _segments(self) -> list[Segment]:
        profile = self.profile
        with working_precision(profile.bits):
            while self.end == "oo" and profile.onward and profile.segments[-1].top.is_finite():
                profile.segments.append(profile.onward(profile.model, profile.segments[-1]))
        if self.end == Constant.parameter("x0"):  # later ones continue it past the atom
            return profile.segments[: 1 + sum(segment.top < self.values["x0"] for segment in profile.segments)]
        return profile.segments

    def mesh(self, low: arb, high: arb) -> list[arb]:
        points = [segment.top.mid() for segment in self._segments[:-1]]
        while 0 < low < points[0] or len(points) < 2:
            points.insert(0, points[0] / 2)
        while self.end == "oo" and high.is_finite() and points[-1] < high:
            points.append(points[-1] * 2)
        return points

    def column(self, leaf: tree.Unknown, xs: Column) -> Column:
        tops, found = [segment.top for segment in self._segments[:-1]], []
        for at, group in groupby(xs, lambda x: bisect_left(tops, x)):
            _, piece, stretch = self._segments[at]
            points = [(x / stretch.mid()).mid() for x in group]
            piece, height = self._shortened(piece, points), stretch ** (self.profile.model.exponent - leaf.order)
            found += [piece(x, leaf.order + 1)[-1] * height for x in points]
        return [(value.mid() + value.rad() * self.is_coarse).mid() if value.is_finite() else value for value in found]

    def _shortened(self, piece: Piece, xs: Column) -> Piece:
        """Near its own point a long series needs few of its terms."""
        centre, scale, _, step = piece.ansatz
        if piece.ansatz.is_taylor or piece.series.length() < _LONG_SERIES:
            return piece
        t = max(magnitude((x - centre) / scale) * float(real_ball(step)) for x in (xs[0], xs[-1]))
        sizes = [magnitude(term) + k * t for k, term in enumerate(piece.series.coeffs()[:-1])]
        least = max(sizes) - self.profile.bits + 8 * min(t, 0)  # with eight more terms, for what cancels
        count = max((k + 1 for k, size in enumerate(sizes) if size > least), default=len(sizes))
        return Piece(piece.ansatz, piece.series.coeffs()[:count], piece.reach) if 2 * count < len(sizes) else piece

    def is_cut_inside(self, end: int) -> bool:
        return False

    def is_singular(self, end: int) -> bool:
        return not end or not self._segments[-1].piece.ansatz.is_taylor

    def series(self, place: Place, count: int) -> tuple[list[Series], arb]:
        if place.end is None or not self.is_singular(place.end):
            state = self.profile(place.position)
            return taylor_series(self._problem, place.centre, state, place.way, count, self.bits), arb.pos_inf()
        _, piece, stretch = self._segments[-place.end]
        way, (_, scale, exponent, step) = -1 if place.is_infinite else 1, piece.ansatz
        terms = [ts.term(c, real_ball(exponent + step * k) * way) for k, c in enumerate(piece.series.coeffs())]
        series = ts.plain(*terms[:-1], order=terms[-1].rank.real)  # the last coefficient stands for the remainder
        series = ts.times(ts.rescaled(series, abs(scale * stretch) ** -way), stretch**self.profile.model.exponent)
        return [series], place.s(self._segments[-2 if place.end else 0].top.mid())

    def cut(self, end: int) -> None:
        return None

    def joined(self, end: int, x: arb) -> NoReturn:
        raise NoSeries("a Thomas-Fermi solution has no cut")


@dataclass(frozen=True, eq=False)
class AtomSource:
    problem: AtomProblem
    names: Sequence[str]
    bits: int  # at which the solution was settled
    is_plain, start = True, ZERO

    @property
    def equation(self) -> Equation:
        return self.problem.model.equation

    @property
    def ends(self) -> tuple[Point, Point]:
        return ZERO, _last_end(self.problem, self.names)

    def _working(self, effort: Effort) -> int:
        return max(self.bits, effort.bits + _FINER_BITS) if effort.computes else self.bits

    def balls(self, wanted: Sequence[str | PointValue], effort: Effort) -> list[arb]:
        """Values at points are left to the limits."""
        constants = constants_of(self.problem, self._working(effort))
        known = {PointValue(0, 0, ZERO): arb(1), PointValue(0, 1, ZERO): constants["slope"]}
        return [constants[item] if isinstance(item, str) else known.get(item, arb.nan()) for item in wanted]

    def pair(self, points: Sequence[arb], effort: Effort) -> tuple[ProfileView, ProfileView]:
        """A profile that was found by shooting has its second computation already."""
        own = profile_of(self.problem, bits := self._working(effort))
        coarse, fine = (own.twin, own) if own.twin else (own, profile_of(self.problem, bits + _FINER_BITS))
        values = {name: arb(ball.mid(), fine.constants[name].rad()) for name, ball in coarse.constants.items()}
        end = self.ends[1]
        return ProfileView(coarse, values, bits, end, True), ProfileView(fine, fine.constants, bits, end, False)

    def continued(self, end: int) -> NoReturn:
        raise InputError("a Thomas-Fermi solution has both of its ends")
