"""How far from its point a local approximation agrees with a better one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from flint import acb, arb

from tfsym.export.local import Local

TOLERANCES = (1e-3, 1e-6, 1e-12)
_FARTHEST_BITS = 200  # distances from 2^-200 to 2^200 are tried
_STRIDE_BITS = 4  # while the two agree to the precision of doubles
_FINE_STEPS = 8  # for each doubling, from there on
_NEARBY = 0.9  # next to a zero, the size is that at this fraction of the distance


@dataclass(frozen=True)
class Approach:
    """A local variable that tends to 0, or if it `is_large` to infinity. A distance is |s| or 1/|s|."""

    local: Local
    is_large: bool

    def radii(self, value: Callable[[acb], acb], better: Callable[[acb], acb]) -> dict[float, float]:
        """Return for some TOLERANCES the distance within which two functions of s differ by less, relatively."""

        def difference(bits: float) -> float:
            size = arb(2.0 ** (-bits if self.is_large else bits))
            return max(_difference(value, better, acb(size * sign)) for sign in self._signs)

        bits = float(-_FARTHEST_BITS)
        while bits < _FARTHEST_BITS and difference(bits + _STRIDE_BITS) < 2.0**-53:
            bits += _STRIDE_BITS
        found, worst = {}, 0.0
        while (worst := max(worst, difference(bits))) <= TOLERANCES[0]:
            radius = 2.0**bits if bits < _FARTHEST_BITS else math.inf
            found |= {tolerance: radius for tolerance in TOLERANCES if worst <= tolerance}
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
        if radius == math.inf:
            return f"all {s}" if not sign else f"{s} {'>' if sign > 0 else '<'} 0"
        if not sign:
            return f"|{s}| {'>=' if self.is_large else '<='} {bound:g}"
        if self.is_large:
            return f"{s} >= {bound:g}" if sign > 0 else f"{s} <= {-bound:g}"
        return f"0 < {s} <= {bound:g}" if sign > 0 else f"{-bound:g} <= {s} < 0"

    def estimate(self, radii: Mapping[float, float], source: str) -> str:
        """Return the sentence that states the radii; `source` names the better function."""
        ranges = {self.text(radius): tolerance for tolerance, radius in radii.items()}
        parts = [f"{tolerance:.0e}".replace("e-0", "e-") + f" for {text}" for text, tolerance in ranges.items()]
        return f"estimated from {source}, and relative to the value nearby, it is below {', and '.join(parts)}"


def _difference(value: Callable[[acb], acb], better: Callable[[acb], acb], s: acb) -> float:
    here = value(s)
    gap = abs(here - better(s)).mid()
    if not here.is_finite() or not gap.is_finite():
        return math.inf
    size = max(abs(here).mid(), abs(value(s * _NEARBY)).mid())
    return float(gap / size) if size > 0 else math.inf if gap > 0 else 0.0
