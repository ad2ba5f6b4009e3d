"""Ions of a given charge, and compressed atoms of a given radius.

Both start at the edge x = 1 with one unknown amplitude, go in to the nucleus and are rescaled. What that gives
is measured by odds that run from 0 to infinity as the solution approaches the free neutral atom:
(1 - q)/q for an ion, and R^3 or R/(x0 - R) for a compressed atom. Their logarithm is close to linear in the
amplitude's, except for the atom near its limiting amplitude, past which the solution blows up on the way in.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

from flint import arb, ctx

from tfsym.algebra.constant import Constant
from tfsym.equation.balls import real_ball
from tfsym.errors import ConvergenceError
from tfsym.ivp.balls.steps import InitialValues
from tfsym.numerics.precision import Ladder, PrecisionError, magnitude, working_precision
from tfsym.progress import track
from tfsym.thomas_fermi.constants import magnetic_constants
from tfsym.thomas_fermi.inward import BlowUp, to_nucleus
from tfsym.thomas_fermi.model import Model
from tfsym.thomas_fermi.profile import INFINITY, Profile, Segment

_SEARCH_BITS = 24
_START_BITS = 8  # what a start from the neighbours may be expected to have right
_GUARD_BITS = 16
_MAX_SHOTS = 80
_MAX_LOST_BITS = 5000
_MAX_REACH = 4  # of an extrapolation from the neighbours, in their last spacing
T = TypeVar("T")
Neighbours = tuple[tuple[float, float], ...]  # the measure and the y of nearby solutions, the latest last


def ion(model: Model, charge: Constant, bits: int, neighbours: Neighbours = ()) -> Profile:
    """Return the solution whose zero xq has -xq u'(xq) = `charge`."""

    def shoot(b: arb) -> tuple[Profile, arb]:
        piece = model.series("zero").piece({"xq": arb(1), "b": b}, arb(0.25))
        inner = (1 - piece.reach).mid()
        profile, xq = to_nucleus(model, InitialValues(inner, piece(inner)), Segment(INFINITY, piece))
        q = b * xq**model.exponent
        profile.constants |= {"charge": q, "radius": xq, "xq": xq, "b": q}
        return profile, 1 / q - 1

    return _Shooting(model, shoot, lambda: real_ball(1 / charge - 1)).solve(bits, neighbours)


def compressed_atom(model: Model, radius: Constant, bits: int, neighbours: Neighbours = ()) -> Profile:
    """Return the solution that has u = x u' at x = `radius`."""

    def odds(radius: arb) -> arb:
        return radius**3 if model.is_atom else radius / (magnetic_constants(ctx.prec).x0 - radius)

    def shoot(edge: arb) -> tuple[Profile, arb]:
        profile, stretch = to_nucleus(model, InitialValues(arb(1), [edge, edge]), None)
        profile.constants["radius"] = stretch
        return profile, odds(stretch)

    profile = _Shooting(model, shoot, lambda: odds(real_ball(radius))).solve(bits, neighbours)
    if profile.constants["slope"] < 0:
        with working_precision(profile.bits):
            profile.constants |= profile.minimum()
    return profile


def _extrapolated(neighbours: Neighbours, measure: float) -> tuple[float, float] | None:
    """Return y and its rate at a measure, from the polynomial through the neighbours; None if they are too far."""
    known = list(dict(neighbours).items())
    if len(known) < 2 or not abs(measure - known[-1][0]) <= _MAX_REACH * abs(known[-1][0] - known[-2][0]):
        return None
    nodes, table = [at for at, _ in known], [(y, 0.0) for _, y in known]
    for step in range(1, len(known)):  # Neville's scheme, with the derivative
        table = [
            (
                ((measure - left) * b - (measure - right) * a) / (right - left),
                ((measure - left) * db - (measure - right) * da + b - a) / (right - left),
            )
            for left, right, (a, da), (b, db) in zip(nodes, nodes[step:], table, table[1:])
        ]
    y, rate = table[0]
    (before, earlier), (last, latest) = known[-2:]
    chord = (latest - earlier) / (last - before)
    return (y, rate) if chord and 1 / 2 < rate / chord < 2 else None  # else the polynomial swings


class _Shot(NamedTuple):
    y: arb  # the logarithm of the amplitude
    measure: arb
    good: float  # the bits to which the odds meet their target


@dataclass
class _Shooting:
    """The secant method, with each shot only as accurate as the next two need."""

    model: Model
    shoot: Callable[[arb], tuple[Profile, arb]]
    target: Callable[[], arb]
    lost: int = _GUARD_BITS  # by the latest shot

    def solve(self, bits: int, neighbours: Neighbours) -> Profile:
        _, goal = self._accurate(lambda: (None, self.target()), bits + _GUARD_BITS)
        with working_precision(64):
            start = _extrapolated(neighbours, float(self._straightened(goal.mid())))
        if start is not None:
            with suppress(BlowUp, ConvergenceError):
                return self._search(bits, goal, *start)
        return self._search(bits, goal, 0.0, None)

    def _search(self, bits: int, goal: arb, first: float, rate: float | None) -> Profile:
        """Start from y = `first`. A `rate` of y with the measure, from the neighbours, gives the second shot."""
        shots: list[_Shot] = []
        y, ceiling = arb(first), INFINITY
        with track("shooting", bits) as report:
            for _ in range(_MAX_SHOTS):
                expected = sum(shot.good for shot in shots[-2:]) + (_START_BITS if rate and len(shots) < 2 else 0)
                wanted = min(bits, int(2.7 * expected) + _SEARCH_BITS)
                try:
                    profile, found = self._accurate(partial(self._aim, y), wanted)
                except BlowUp:
                    if not shots:
                        raise
                    profile, ceiling = None, y
                with working_precision(bits + 2 * self.lost + 64):
                    if profile:
                        miss = abs(found - goal).upper()
                        shots.append(_Shot(y, self._straightened(found.mid()), max(-magnitude(miss), 0)))
                        if wanted == bits and shots[-1].good >= bits - _GUARD_BITS // 2:
                            profile.shot = float(shots[-1].measure), float(y)
                            return self._with_twin(profile, shots[-1], miss)
                        report(shots[-1].good)
                        aim = self._straightened(goal.mid())
                        if len(shots) > 1:
                            y = self._secant(shots, aim)
                        else:
                            y = (y + (aim - shots[0].measure) * rate).mid() if rate else arb(1)
                    if y >= ceiling:
                        y = ((ceiling + shots[-1].y) / 2).mid()
        raise ConvergenceError(f"the search for this solution did not end in {_MAX_SHOTS} shots")

    def _aim(self, y: arb) -> tuple[Profile, arb]:
        return self.shoot(y.exp())

    def _accurate(self, compute: Callable[[], tuple[T, arb]], bits: int) -> tuple[T, arb]:
        """Return what `compute` does, but with the logarithm of its odds, to `bits` bits after the point."""
        ladder = Ladder(bits + self.lost, "the search for this solution does not settle", bits + _MAX_LOST_BITS)
        for working in ladder:
            with working_precision(working):
                try:
                    result, odds = compute()
                    good = -magnitude((logarithm := odds.log()).rad())
                except PrecisionError:
                    good = -self.lost
            self.lost = int(max(working - good, 0)) + _GUARD_BITS
            if good >= bits:
                break
            ladder.wanted = bits + self.lost
        return result, logarithm

    def _straightened(self, log_odds: arb) -> arb:
        """Return a measure that is close to linear in y everywhere; for the atom it is 0 at the limiting amplitude."""
        if not self.model.is_atom:
            return log_odds
        return (log_odds * real_ball(self.model.series("infinity").step) / 3).exp().log1p().mid()

    def _secant(self, shots: list[_Shot], aim: arb) -> arb:
        earlier, latest = shots[-2:]
        if self.model.is_atom:  # stay short of the limit by more than the secant's error
            aim = aim.max(latest.measure * earlier.measure.min(arb(1 / 8)).max(arb(2**-16)))
        if latest.measure == earlier.measure:
            return latest.y
        return (latest.y + (aim - latest.measure) * (latest.y - earlier.y) / (latest.measure - earlier.measure)).mid()

    def _with_twin(self, profile: Profile, shot: _Shot, miss: arb) -> Profile:
        # The logarithm of the odds changes at least a tenth as fast as y does, and faster near the atom's limit.
        shift = 16 * miss * (shot.measure.min(arb(1)) if self.model.is_atom else 1)
        y = (shot.y + shift).mid()
        with working_precision(profile.bits):
            profile.pair_with(self._aim(y)[0])
        return profile
