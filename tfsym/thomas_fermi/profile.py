"""One solution at one precision: series that cover its domain, and the constants of its local expansions."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb

from tfsym.ivp.balls.pieces import Piece
from tfsym.numerics.precision import PrecisionError, working_precision
from tfsym.thomas_fermi.model import Model

INFINITY = arb.pos_inf()
_MAX_ITERATIONS = 200


class Segment(NamedTuple):
    """A piece that serves from the previous segment's top to its own. It describes u(L x)/L^e, for L = `stretch`."""

    top: arb
    piece: Piece
    stretch: arb = arb(1)


@dataclass(eq=False)
class Profile:
    """`onward` returns the segment that follows one with a finite top, for a domain that has no end.

    A profile found by shooting has a `twin`, shot further off the target than it can be itself: their difference is
    part of every error.
    """

    model: Model
    bits: int
    segments: list[Segment]
    constants: dict[str, arb] = field(default_factory=dict)
    onward: Callable[[Model, Segment], Segment] | None = None
    twin: "Profile | None" = None
    shot: tuple[float, float] | None = None  # where the shooting ended, for a neighbour to start from

    def __call__(self, x: arb) -> list[arb]:
        """Return u and u' at a point of the domain."""
        with working_precision(self.bits):
            while self.onward and self.segments[-1].top < x.mid():
                self.segments.append(self.onward(self.model, self.segments[-1]))
            place = bisect_left(self.segments, x.mid(), hi=len(self.segments) - 1, key=lambda segment: segment.top)
            _, piece, stretch = self.segments[place]
            value, slope = piece(x / stretch)
            height = stretch**self.model.exponent
            values = [value * height, slope * height / stretch]
            return list(map(_widened, values, self.twin(x))) if self.twin else values

    def pair_with(self, twin: "Profile") -> None:
        self.twin = twin
        self.constants = {name: _widened(ball, twin.constants[name]) for name, ball in self.constants.items()}

    def minimum(self) -> dict[str, arb]:
        """Return xm and a0, for a solution that falls at first and rises at the top of some segment."""
        tops = [arb(0), *(segment.top for segment in self.segments)]
        place = bisect_left(tops, True, hi=len(tops) - 1, key=lambda top: self(top)[1].mid() > 0)
        low, high = tops[place - 1], tops[place]
        x = (high / 2 + low / 2).mid()
        for _ in range(_MAX_ITERATIONS):
            value, slope = self(x)
            step = slope / self.model.force(x, value)
            if step.is_finite() and abs(step.mid()) <= 4 * step.rad() + abs(x) / 2 ** (self.bits - 2):
                xm = x + arb(0, 2 * abs(step).upper())
                return {"xm": xm, "a0": self(xm)[0]}
            low, high = (x, high) if slope.mid() < 0 else (low, x)
            x = (x - step).mid()
            if not (low < x < high and high < 2 * low):
                # A slope close to zero puts the minimum many decades in.
                x = ((low * high).sqrt() if low > 0 else high * min(high, arb(0.25))).mid()
        raise PrecisionError("the minimum cannot be located")


def _widened(ball: arb, other: arb) -> arb:
    return ball + arb(0, abs(ball.mid() - other.mid()).upper())
