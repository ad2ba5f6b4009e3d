"""How far from its point a local approximation agrees with a better one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from flint import acb, arb

from tfsym.export.function import with_values
from tfsym.export.interval import Balls, Interval
from tfsym.export.local import Local
from tfsym.export.measurement import Sample
from tfsym.numerics.precision import working_precision

_USUAL_RADIUS = 0.1  # where none can be estimated
_TOLERANCES = (1e-3, 1e-6, 1e-12)
_FARTHEST_BITS = 200  # distances from 2^-200 to 2^200 are tried
_STRIDE_BITS = 4  # while the two agree to the precision of doubles
_FINE_STEPS = 8  # for each doubling, from there on
_NEARBY = (0.97, 1.03)  # next to a zero, the size is the lesser of those at these multiples of s


@dataclass(frozen=True)
class Approach:
    """A local variable that tends to 0, or if it `is_large` to infinity. A distance is |s| or 1/|s|."""

    local: Local
    is_large: bool
    includes_zero: bool = False  # whether the function is finite at s = 0

    def radii(self, value: Callable[[acb], acb], better: Callable[[acb], acb]) -> dict[float, float]:
        """Return for some tolerances the distance within which two functions of s differ by less, relatively."""

        def difference(bits: float) -> float:
            size = arb(2.0 ** (-bits if self.is_large else bits))
            return max(_difference(value, better, acb(size * sign)) for sign in self._signs)

        bits = float(-_FARTHEST_BITS)
        while bits < _FARTHEST_BITS and difference(bits + _STRIDE_BITS) < 2.0**-53:
            bits += _STRIDE_BITS
        found, worst = dict[float, float](), 0.0
        while (worst := max(worst, difference(bits))) <= _TOLERANCES[0]:
            radius = 2.0**bits if bits < _FARTHEST_BITS else math.inf
            found |= {tolerance: radius for tolerance in _TOLERANCES if worst <= tolerance}
            if radius == math.inf:
                break
            bits += 1 / _FINE_STEPS
        return found

    @property
    def _signs(self) -> tuple[int, ...]:
        return (self.local.sign,) if self.local.sign else (1, -1)

    def bound(self, radius: float) -> float:
        """Return the |s| at a distance, rounded towards the point to two digits."""
        if radius == math.inf:
            return 0.0 if self.is_large else radius
        size = 1 / radius if self.is_large else radius
        unit = 10.0 ** (math.floor(math.log10(size)) - 1)
        return float(f"{(math.ceil if self.is_large else math.floor)(size / unit) * unit:.2g}")

    def text(self, radius: float) -> str:
        """Return the range within a distance."""
        s, sign, bound = self.local.name, self.local.sign, self.bound(radius)
        equal = "=" * self.includes_zero
        if radius == math.inf:
            return f"{s} {'>' if sign > 0 else '<'}{equal} 0" if sign else f"all {s}" + ("" if equal else " but 0")
        if not sign:
            return f"|{s}| {'>=' if self.is_large else '<='} {bound:g}"
        if self.is_large:
            return f"{s} >= {bound:g}" if sign > 0 else f"{s} <= {-bound:g}"
        return f"0 <{equal} {s} <= {bound:g}" if sign > 0 else f"{-bound:g} <= {s} <{equal} 0"

    def interval(self, radius: float, reach: float) -> Interval:
        bound, sign = self.bound(radius), self.local.sign
        near, far = (bound, math.inf) if self.is_large else (0.0, bound)
        ends = (near, far) if sign > 0 else (-far, -near) if sign else (near or -far, far)
        text = self.text(radius) + self.local.meaning
        return Interval(*ends, text, self.local.position, near or 1.0, reach, is_relative=True)

    def extent(self, radii: Mapping[float, float], source: str, sample: Sample, reach: float) -> tuple[Interval, str]:
        """Return the interval on which a series is of use, and what is known of its error there."""
        interval = self.interval(radii.get(_TOLERANCES[0], _USUAL_RADIUS), reach)
        if not radii:
            interval = replace(interval, text=f"not known; the rounding was tried for {interval.text}")
        return interval, self.estimate(radii, source, sample)

    def estimate(self, radii: Mapping[float, float], source: str, sample: Sample) -> str:
        """Return the sentence that states the radii; `source` names the better function."""
        if not radii:
            return "its size is not known"
        ranges = {self.text(radius): tolerance for tolerance, radius in radii.items()}
        parts = [f"{tolerance:.0e}".replace("e-0", "e-") + f" for {text}" for text, tolerance in ranges.items()]
        return (
            f"estimated from {source}, and relative to the value nearby, it is below {', '.join(parts)}"
            + with_values([sample])
        )


def is_finite_at_zero(function_for: Callable[[Balls], Callable[[acb], acb]], sample: Sample) -> bool:
    with working_precision(128):
        return bool(function_for({name: arb(value) for name, value in sample.items()})(acb(0)).is_finite())


def _difference(value: Callable[[acb], acb], better: Callable[[acb], acb], s: acb) -> float:
    here = value(s)
    gap = abs(here - better(s)).mid()
    if not here.is_finite() or not gap.is_finite():
        return math.inf
    size = max(abs(here).mid(), min(abs(value(s * factor)).mid() for factor in _NEARBY))
    return float(gap / size) if size > 0 else math.inf if gap > 0 else 0.0
