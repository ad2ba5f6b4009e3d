"""The change from the user's variables to those in which a problem is solved, and back."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.values import real_sign
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Point, PointValue, is_finite, point_with
from tfsym.storage import codec


class Source(NamedTuple):
    """One of the user's functions is `factor` times a derivative, in s, of one that is solved for."""

    function: int
    order: int
    factor: Constant


@dataclass(frozen=True)
class Scaling(codec.Stored):
    """x = origin + length * s, and each unknown is offset + factor * its namesake. The default changes nothing."""

    origin: Constant = ZERO
    length: Constant = ONE
    functions: tuple[tuple[int, int, Constant], ...] = ()  # the `Source` of each
    unknowns: tuple[tuple[str, Constant, Constant], ...] = ()  # name, offset and factor

    @property
    def is_reflection(self) -> bool:
        return real_sign(self.length) == -1

    def source(self, function: int) -> Source:
        return Source(*self.functions[function]) if self.functions else Source(function, 0, ONE)

    def of_unknown(self, name: str) -> tuple[Constant, Constant]:
        """Return the offset and the factor."""
        return next((parts[1:] for parts in self.unknowns if parts[0] == name), (ZERO, ONE))

    @property
    def substitutions(self) -> dict[str, Constant]:
        return {name: offset + factor * Constant.parameter(name) for name, offset, factor in self.unknowns}

    def _infinity(self, point: Point) -> Point:
        return ("-oo" if point == "oo" else "oo") if self.is_reflection else point

    def scaled_point(self, point: Point) -> Point:
        if not is_finite(point):
            return self._infinity(point)
        moved = point_with(point, self.substitutions) if point.parameters else point
        assert is_finite(moved)
        return (moved - self.origin) / self.length

    def user_point(self, point: Point) -> Point:
        if not is_finite(point):
            return self._infinity(point)
        back = {name: (Constant.parameter(name) - offset) / factor for name, offset, factor in self.unknowns}
        return point_with(self.origin + self.length * point, back)

    def scaled_value(self, value: PointValue) -> tuple[PointValue, Constant]:
        """Return what stands for one of the user's values, and what to multiply that by."""
        function, order, factor = self.source(value.function)
        scaled = PointValue(function, order + value.order, self.scaled_point(value.point))
        return scaled, factor / self.length**value.order

    def user_x(self, s: arb) -> arb:
        return real_ball(self.origin) + real_ball(self.length) * s

    def scaled_x(self, x: arb) -> arb:
        return ((x - real_ball(self.origin)) / real_ball(self.length)).mid()
