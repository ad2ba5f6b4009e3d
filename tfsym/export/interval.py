"""Where a function is meant to be used, and the points at which it is tried."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

from flint import acb, arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose

End: TypeAlias = Constant | float | str  # a string is "oo" or "-oo"
Balls: TypeAlias = Mapping[str, arb]

_EVEN_POINTS = 48
_JITTER = (math.sqrt(5) - 1) / 2  # points with few bits would hide rounding errors
_NEAR_AN_END = [10.0**-k * _JITTER for k in (2, 3, 4, 6, 9, 12)]
_OUTWARD = [1.3**k * _JITTER for k in range(-20, 28)] + [10.0**k * _JITTER for k in (4, 5, 6, 8, 12, 30, 80, 160, 300)]
NEIGHBOUR = 0.01  # a point's neighbour lies so much nearer to the end, in proportion


def spelled(end: End) -> str:
    if isinstance(end, float):
        return f"{end:.6g}".replace("inf", "oo")
    return end if isinstance(end, str) else typeset(end).text


@dataclass(frozen=True)
class Interval:
    """A range of the independent variable, or of a local one from which `position` leads back to it."""

    left: End
    right: End
    text: str
    position: Constant | None = None  # the independent variable; in it, that name stands for the local one
    scale: float = 1.0  # of the features on an unbounded range
    reach: float = math.inf  # the farthest that is tried of an unbounded range, in units of the scale
    poles: tuple[float, ...] = ()  # next to which it is not tried
    is_relative: bool = False  # errors are measured against the value nearby, not against the largest

    @classmethod
    def between(
        cls, x: str, left: End, right: End, scale: float = 1.0, reach: float = math.inf, is_relative: bool = False
    ) -> Self:
        low, high = spelled(left), spelled(right)
        text = f"{low} {'<' if low == '-oo' else '<='} {x} {'<' if high == 'oo' else '<='} {high}"
        return cls(left, right, text, scale=scale, reach=reach, is_relative=is_relative)

    @property
    def extent(self) -> str:
        """The words that say how much of an unbounded range is tried, unless that is all."""
        is_cut = self.reach < math.inf and any(spelled(end) in ("oo", "-oo") for end in (self.left, self.right))
        return f" out to a distance of {self.reach * self.scale:.2g}" if is_cut else ""

    def points(self, x: str, values: Balls) -> list[tuple[float, float]]:
        """Return values of the independent variable, each with a neighbour, at these values of the parameters."""
        left, right = (_double(end, values) for end in (self.left, self.right))
        pairs = [
            (anchor + step, anchor + step * (1 - NEIGHBOUR))
            for anchor, step in self._steps(left, right)
            if all(abs(anchor + step - pole) > 2 * NEIGHBOUR * abs(pole) for pole in self.poles)
        ]
        if (position := self.position) is not None:
            moved = ([_real(enclose(position, {**values, x: arb(s)})) for s in pair] for pair in pairs)
            pairs = [(first, second) for first, second in moved]
        return [pair for pair in dict.fromkeys(pairs) if all(map(math.isfinite, pair))]

    def _steps(self, left: float, right: float) -> Iterator[tuple[float, float]]:
        """Yield the ends, and 0 if it is inside, each with steps away from it."""
        stops = [left, *([0.0] if left < 0 < right else []), right]
        for low, high in zip(stops, stops[1:]):
            if math.isfinite(width := high - low):
                yield from ((low, width * (k + _JITTER) / _EVEN_POINTS) for k in range(_EVEN_POINTS))
                for end, inward in ((low, width), (high, -width)):
                    yield from ((end, inward * size) for size in (0, *_NEAR_AN_END))
            else:
                end, outward = (low, self.scale) if math.isfinite(low) else (high, -self.scale)
                yield from ((end, outward * size) for size in (0, *_NEAR_AN_END, *_OUTWARD) if size <= self.reach)


def _real(ball: acb) -> float:
    return float(ball.real) if ball.is_finite() and ball.imag.contains(0) else math.nan


def _double(end: End, values: Balls) -> float:
    if isinstance(end, Constant):
        return _real(enclose(end, values))
    return float(end.replace("oo", "inf")) if isinstance(end, str) else end
