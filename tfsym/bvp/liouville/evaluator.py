"""The evaluator of a level that was found by transfer matrices."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import mul

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.liouville.cells import Window
from tfsym.bvp.liouville.modes import FINE_SHARE, MORE_BITS, Shooting
from tfsym.bvp.refine.confirmation import Pair, agreement, samples_of
from tfsym.bvp.refine.truncation import farther_cuts
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, TfsymError
from tfsym.numerics.precision import working_precision

_WINDOW = 2.0**-30  # relative; it holds the level, whose double is its centre


@dataclass(eq=False)
class LevelEvaluator(Evaluator):
    """It moves the cuts out by transfer matrices too. The series at infinity of a high mode needs that."""

    shooting: Shooting

    def taylor(self, iterate: Iterate, end: End, state: list[arb], count: int) -> list[list[arb]]:
        """The levels share the series of the equation's coefficients."""
        bits, way = self.pair.fine.bits + 64, -end.outward
        with working_precision(2 * bits):
            level = self.shooting.parameter.ball(iterate.values[self.layout.names[0]]).mid()
            potential, weight, friction = self.shooting.coefficients_at(end.side, count, bits)
            of_y, (y, slope) = [a - level * w for a, w in zip(potential, weight)], ([part] for part in state)
            for k in range(1, count):
                force = sum([*map(mul, of_y, reversed(y)), *map(mul, friction, reversed(slope))], arb(0))
                y.append(way * slope[-1] / k)
                slope.append(force / (way * k))
        return [y, slope]

    def _with_cuts(self, cuts: Sequence[float], bits: int) -> Pair:
        with suppress(TfsymError), working_precision(2 * bits + 256):
            farther = farther_cuts(self.pair.fine, cuts, Tolerances.cut_move_bits)
            pair = Pair(self._shot(cuts, bits + MORE_BITS, 1.0), self._shot(farther, bits + 2 * MORE_BITS, FINE_SHARE))
            samples, needed = samples_of(self.pair.fine), min(bits, self.best_bits)
            if all(agreement(Pair(far, self.pair.fine), samples, needed) >= needed for far in pair):
                return pair
        return super()._with_cuts(cuts, bits)

    def _shot(self, gaps: Sequence[float], bits: int, share: float) -> Iterate:
        value = self.pair.fine.values[self.layout.names[0]]
        level = float(self.shooting.parameter.ball(value))
        left, *_, right = map(float, self.layout.mesh_points({}, gaps))
        transfer = self.shooting.transfer(Window(level, _WINDOW * level), (left, right), bits, share)
        span = range(len(transfer.cells))
        if not level or not (shot := transfer.shot(arb(0), span, transfer.best_match(arb(0), span))):
            raise ConvergenceError("the level is lost as the cuts move out")
        return self.shooting.iterate(self.layout, transfer, shot, float(value))
