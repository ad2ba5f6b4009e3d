"""The roots above the real axis of a square-free integer polynomial whose real roots are known, by Aberth's iteration.

The disc of radius n |p/p'| about any point holds a root. So if there are as many disjoint discs above the axis as
there are roots, each holds exactly one: the iteration needs no proof of its own.
See Aberth, Math. Comp. 27 (1973) 339. On a Hankel determinant's clustered roots it is several times faster than
FLINT's `complex_roots` (`benchmarks/bench_algorithms.py`), which takes the small polynomials.

>>> [root.str(5, radius=False) for root in upper_roots(fmpz_poly([-1, 0, 0, 1]), [arb(1)], 53)]
['-0.50000 + 0.86603j']
"""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from flint import acb, acb_poly, arb, fmpz_poly

from tfsym.numerics.precision import Ladder, working_precision
from tfsym.progress import track

_WIDEST_EXPONENT = 900  # the repulsion between points is summed in doubles
_MOST_IDLE_SWEEPS = 200
_GOLDEN = (math.sqrt(5) - 1) / 2


def are_disjoint(balls: Sequence[acb]) -> bool:
    """Tell whether no two balls overlap."""
    widest = max((ball.real.rad() for ball in balls), default=arb(0))
    ordered = sorted(balls, key=lambda ball: ball.real.mid())
    for at, ball in enumerate(ordered):
        for other in ordered[at + 1 :]:
            if other.real.mid() - ball.real.mid() > 2 * widest:
                break
            if ball.overlaps(other):
                return False
    return True


def _log_sizes(polynomial: fmpz_poly) -> list[float]:
    """Return roughly log2 |root| for each root: the slopes of the Newton polygon."""
    hull: list[tuple[int, float]] = []
    for k, height in ((k, math.log2(abs(int(value)))) for k, value in enumerate(polynomial.coeffs()) if value):
        while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (k - hull[-1][0]) <= (height - hull[-1][1]) * (
            hull[-1][0] - hull[-2][0]
        ):
            hull.pop()
        hull.append((k, height))
    return [(low - high) / (stop - start) for (start, low), (stop, high) in pairwise(hull) for _ in range(start, stop)]


class _Iteration:
    def __init__(self, polynomial: fmpz_poly, real: Sequence[arb], sizes: list[float]) -> None:
        self.degree = polynomial.degree()
        with working_precision(polynomial.height_bits() + 64):
            self.polynomials = acb_poly(polynomial), acb_poly(polynomial.derivative())
        for root in real:
            size = math.log2(abs(float(root)))
            sizes.remove(min(sizes, key=lambda other: abs(other - size)))
        angles = (math.pi * (0.02 + 0.96 * ((k + 1) * _GOLDEN % 1)) for k in range(len(sizes)))
        upper = [acb(cmath.rect(2**size, angle)) for size, angle in zip(sizes[::2], angles)]
        self.count = len(upper)
        self.points = [*upper, *(point.conjugate(exact=True) for point in upper), *(acb(root.mid()) for root in real)]
        self.doubles = [complex(point) for point in self.points]
        self.precisions = [128] * self.count  # for evaluation
        self.good_bits = [0] * self.count
        self.discs = [acb("nan")] * self.count

    def _newton_step(self, at: int, accuracy: int) -> acb:
        """Return p/p' at a point, either to `accuracy` bits or else as a ball too small to matter."""
        point = self.points[at]
        for bits in (ladder := Ladder(self.precisions[at], "a polynomial cannot be told from zero")):
            self.precisions[at], ladder.wanted = bits, bits * 3 // 2
            with working_precision(bits + 2 * accuracy):
                value, slope = (polynomial(point) for polynomial in self.polynomials)
                step = value / slope
                if slope.is_zero() or min(step.rel_accuracy_bits(), slope.rel_accuracy_bits()) >= accuracy:
                    break
                if abs(step) < abs(point) * arb((1, -4 * accuracy)):
                    break
        return step

    def _repulsion(self, at: int) -> acb:
        double = self.doubles[at]
        tolerance = 1e-9 * abs(double)
        gaps = [double - other for other in self.doubles]
        total = acb(sum([1 / gap for gap in gaps if abs(gap) > tolerance]))
        close = (other for other, gap in enumerate(gaps) if abs(gap) <= tolerance and other != at)
        return sum((1 / (self.points[at] - self.points[other]) for other in close), total)

    def improve(self, at: int, bits: int) -> None:
        """Enclose a root about a point; move the point unless the enclosure has `bits` bits."""
        accuracy = min(self.good_bits[at], bits) + 32
        newton, point = self._newton_step(at, accuracy), self.points[at]
        with working_precision(2 * accuracy + 32):
            radius = arb(0, (self.degree * abs(newton)).upper())
            self.discs[at] = point + acb(radius, radius)
            self.good_bits[at] = max(0, min(self.discs[at].rel_accuracy_bits(), 2 * accuracy))
            if self.good_bits[at] >= bits:
                return
            moved = (point - newton.mid() / (1 - newton.mid() * self._repulsion(at)).mid()).mid()
            if not moved.is_finite() or moved.imag.is_zero():
                moved = (point * acb(1, 2.0**-20)).mid()
            moved = moved if moved.imag > 0 else moved.conjugate()
            for place, value in ((at, moved), (at + self.count, moved.conjugate())):
                self.points[place], self.doubles[place] = value, complex(value)


def upper_roots(polynomial: fmpz_poly, real: Sequence[arb], bits: int) -> list[acb] | None:
    """Return disjoint balls of `bits` bits, given all the real roots; None if the iteration does not settle."""
    sizes = _log_sizes(polynomial)
    if max(map(abs, sizes)) > _WIDEST_EXPONENT:
        return None
    iteration = _Iteration(polynomial, real, sizes)
    with track("complex roots", iteration.count) as advance:
        best = idle = 0
        while idle < _MOST_IDLE_SWEEPS:
            best, idle = (good, 0) if (good := sum(iteration.good_bits)) > best else (best, idle + 1)
            unsettled = [at for at, reached in enumerate(iteration.good_bits) if reached < bits]
            for at in unsettled:
                iteration.improve(at, bits)
                advance(iteration.count - len(unsettled))
            if not unsettled:
                if all(disc.imag > 0 for disc in iteration.discs) and are_disjoint(iteration.discs):
                    return iteration.discs
                bits *= 2
                if bits > 64 * polynomial.height_bits() + 10_000:
                    break
    return None
