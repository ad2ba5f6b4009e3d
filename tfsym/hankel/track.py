"""One sequence of roots, followed from D to D + 1 by Muller's method.

Near a limit the roots of H_D form a cluster, each some hundred times farther out than the last. The innermost is
the one wanted, and at some D it joins the next as a complex pair. Muller's parabola sees both, which Newton's
tangent does not. Such a pair soon returns to the real axis; if it stays where it is, the limit is complex.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from flint import acb, arb

from tfsym.hankel.balls import Ball, Evaluator
from tfsym.numerics.precision import working_precision

_FREE_ITERATIONS = 10  # after these, each step must be much shorter than the last
_RESOLUTION_BITS = 40  # how much finer than the sequence's steps a root is found, at least
_SPARE_BITS = 24  # how much finer than the step that is expected after it
_MEMORY = 3
_OFF_AXIS = 8  # a root whose imaginary part is this many times its step is followed in the complex plane


class Root(NamedTuple):
    """A root of H_D: `value` is exact, and lies within `radius` of it."""

    D: int
    value: acb
    radius: arb
    is_certified: bool  # the determinant changes sign within the radius
    neighbour: acb  # roughly, the next root


def distance(first: Ball, second: Ball) -> arb:
    """Return the distance between two exact points, as an exact number."""
    with working_precision(64):
        return abs(first - second).mid()


def log2(size: arb) -> int:
    """Return the binary exponent of an exact number other than zero."""
    mantissa, exponent = size.man_exp()
    return int(exponent) + mantissa.bit_length()


def _parabola_steps(points: list[acb], values: list[acb]) -> tuple[acb, acb] | None:
    """Return the steps from the last point to the two roots of the parabola through three, shorter first."""
    older, newer = ((values[k + 1] - values[k]) / (points[k + 1] - points[k]) for k in (0, 1))
    curvature = ((newer - older) / (points[2] - points[0])).mid()
    slope = (newer + curvature * (points[2] - points[1])).mid()
    root = (slope * slope - 4 * curvature * values[2]).mid().sqrt()
    larger = max(slope + root, slope - root, key=lambda number: abs(number).mid())
    step = (-2 * values[2] / larger).mid()
    if not step.is_finite():
        return None
    return step, (-larger / (2 * curvature)).mid() if curvature != 0 else step * 2**64


def locate(
    function: Callable[[Ball, int], Ball],
    size: int,
    centre: Ball,
    scale: arb,
    bits: int,
    resolution: int,
    is_real: bool,
    guard: int = 4,
) -> Root | None:
    """Return the root that lies within about `scale` of `centre`, to `bits` bits or more; None if none is found.

    `function` takes a point and the bits of accuracy wanted. A root far smaller than `centre` needs more `guard` bits.
    The root's radius is at least `resolution` bits below `scale`. Of the conjugate roots of a function that
    `is_real`, the upper one is returned.
    """
    magnitude = log2(max(abs(centre).mid(), scale))
    finest = min(magnitude - bits - guard, log2(scale) - resolution)
    accuracy = log2(scale) - finest + 64
    radius = arb((1, finest))

    def value(point: acb) -> acb:
        ball = function(point.real if point.imag.is_zero() else point, accuracy)
        return acb(0 if ball.contains(0) else ball).mid()

    with working_precision(magnitude - finest + 128):
        points = [acb(centre + side * scale).mid() for side in (-1, 1, 0)]
        values = [value(point) for point in points]
        length = scale
        for iteration in count():
            if (steps := _parabola_steps(points, values)) is None:
                break
            step, other = steps
            if iteration >= _FREE_ITERATIONS and not 3 * abs(step) < length:
                break
            point, length = (points[2] + step).mid(), abs(step).mid()
            if is_real and abs(point.imag) * 1024 < length:
                point = acb(point.real)
            if 4 * length < radius:
                parts = point.real, abs(point.imag) if is_real else point.imag
                point = acb(*(part if abs(part) > radius else 0 for part in parts)).mid()
                if not point.is_zero() and (exponent := log2(abs(point).mid())) < finest + bits:
                    return locate(function, size, centre, scale, bits, resolution, is_real, magnitude - exponent + 4)
                is_on_axis = is_real and point.imag.is_zero()
                ends = [function((point.real + side * radius).mid(), 8) for side in (-1, 1) if is_on_axis]
                return Root(size, point, radius, bool(ends) and (ends[0] * ends[1]).real < 0, (points[2] + other).mid())
            points, values = [*points[1:], point], [*values[1:], value(point)]
    return None


@dataclass
class Track:
    """The roots found so far, by rising D. `scale` is how far the next is expected to lie from `centre`."""

    evaluator: Evaluator
    bits: int
    centre: Ball
    scale: arb
    reached: int  # the last D that was tried
    whole: int = 0  # roots before this D belong to a part of the equation only
    roots: list[Root] = field(default_factory=list)
    resolution: int = _RESOLUTION_BITS
    is_complex: bool = False  # whether it started off the real axis, and so is not drawn back to it
    left_axis: int = 0  # the D at which a complex sequence took over from a real one, if one did
    next_look: int = 0  # no such sequence is sought before this D

    def find(self, size: int, centre: Ball, scale: arb, offset: int = 0) -> Root | None:
        """Return the root of H_size^(d + offset) near `centre`, with `bits` bits in each of its parts."""

        def determinant(point: Ball, accuracy: int) -> Ball:
            return self.evaluator(point, size, offset, accuracy)

        is_real = self.evaluator.is_real
        root = locate(determinant, size, centre, scale, self.bits, self.resolution, is_real)
        if root is None or offset or root.value.real.is_zero() or root.value.imag.is_zero():
            return root
        smaller, larger = sorted(log2(part) for part in (root.value.real, root.value.imag))
        if log2(root.radius) <= smaller - self.bits:
            return root
        finer = locate(determinant, size, root.value, root.radius, self.bits + larger - smaller, 8, is_real)
        return root if finer is None else finer._replace(neighbour=root.neighbour)

    @property
    def is_lost(self) -> bool:
        """Whether the last few determinants had no root here."""
        return bool(self.roots) and self.reached - self.roots[-1].D > 2 * _MEMORY

    def moving(self) -> list[Root]:
        """Return the roots that differ from the one before. With gaps in the series, determinants share factors."""
        pairs = zip(self.roots, self.roots[1:])
        return self.roots[:1] + [new for old, new in pairs if distance(new.value, old.value) > new.radius + old.radius]

    def telling(self) -> list[Root]:
        """Return the moving roots that tell of the limit: those of the whole equation, and of the last sequence."""
        return [root for root in self.moving() if max(self.whole, self.left_axis) <= root.D]

    def _disagreement(self, point: acb) -> arb:
        recent = [root for root in self.roots[-_MEMORY:] if self.left_axis <= root.D]
        with working_precision(64):
            return arb(sum(min(distance(point, root.value), distance(point, root.neighbour)) for root in recent)).mid()

    def _is_off_axis(self, root: Root) -> bool:
        """Tell whether a root has moved little beside its imaginary part."""
        earlier = [old for old in self.roots if distance(root.value, old.value) > root.radius + old.radius]
        return bool(earlier) and bool(_OFF_AXIS * distance(root.value, earlier[-1].value) < abs(root.value.imag))

    def _next_root(self) -> Root | None:
        root = self.find(self.reached, self.centre, self.scale)
        if not self.roots or not self.centre.imag.is_zero() or (last := self.roots[-1].value).imag.is_zero():
            return root
        if root is not None and not self._is_off_axis(root):
            return root
        # From the axis, the roots of a cluster beside it cannot be told apart.
        beside = self.find(self.reached, last, (abs(last.imag) / _OFF_AXIS**2).mid())
        return beside if beside is not None and self._is_off_axis(beside) else root

    def advance(self) -> None:
        """Go on to the next D."""
        self.reached += 1
        if (root := self._next_root()) is None:
            return
        is_complex = self.is_complex or self.left_axis > 0 or self._is_off_axis(root)
        # An outer root of the cluster may pass by the last centre. The inner one agrees better with those before.
        if (
            self.roots
            and (is_complex or root.value.imag.is_zero())
            and self._disagreement(root.neighbour) < self._disagreement(root.value)
        ):
            gap, start = distance(root.neighbour, root.value), root.neighbour if is_complex else root.neighbour.real
            other = self.find(self.reached, start, (gap / 16).mid()) if gap > root.radius else None
            if other is not None and self._disagreement(other.value) < self._disagreement(root.value):
                root = other
        self.roots.append(root)
        self.centre = root.value if is_complex else root.value.real
        if earlier := self.moving()[-2:-1]:
            step = distance(root.value, earlier[0].value)
            self.expect_fall(log2(self.scale) - log2(step))
            self.scale = step

    def expect_fall(self, bits: int) -> None:
        """Prepare for steps that each fall by `bits`.

        The next root must be told from the one after it, two falls below the last step, or the sequence seems at rest.
        """
        self.resolution = max(self.resolution, 2 * bits + _SPARE_BITS)

    def restarted(self, bits: int) -> "Track":
        """Return a track that will find the same roots to more bits."""
        first = self.roots[0]
        scale = max((distance(first.value, first.neighbour) / 1024).mid(), first.radius)
        centre = first.value if self.is_complex else first.value.real
        return Track(self.evaluator, bits, centre, scale, first.D - 1, self.whole, [], self.resolution, self.is_complex)
