"""Raises the precision and moves the cuts out, until two computations agree on every digit that is wanted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from tfsym.bvp.shooting.cuts import farther, nearer
from tfsym.bvp.shooting.ends import position
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.matching import Correction, Run, TooManySteps, corrected
from tfsym.bvp.shooting.problem import DRAG
from tfsym.errors import ConvergenceError, InputError, UnsupportedError
from tfsym.numerics.precision import magnitude, power_of_two, working_precision

MAX_EXTRA_BITS = 2048
_LEAST_BITS = 56
_MOST_NEWTON_STEPS = 16
_MOST_ROUNDS = 30
_MOST_LOSS = 1200
_MOST_GROWING_LOSS = 400
_STEADY_LOSS = 6
_DELICATE_LOSS = 2 * _LEAST_BITS
_TOTAL_STEPS = 70_000
_CHEAP_STEPS = 300
_FAMILY_AT_INFINITY = "the solutions form a family: a condition at infinity holds for all that are near this one"
UNSETTLED = "the solution does not settle as the cut moves towards infinity, so there may be none, or a family"

Watch = Callable[[Run], list[tuple[arb, float]]]  # values, each with log2 of the error that its own run admits


class NotIsolated(UnsupportedError):
    """The solutions form a family, or the equations are singular and have none."""


class Degenerate(NotIsolated):
    """The Jacobian of a nonlinear problem is singular at the solution, as far as can be told."""


class Pair(NamedTuple):
    """Two computations that differ in precision, steps, matching points and cuts. The second is the better."""

    first: Run
    second: Run

    def balls(self, watch: Watch) -> list[arb]:
        with working_precision(self.second.bits + 64):
            return [
                arb(new.mid(), (2 * abs(new - old)).abs_upper() + (power_of_two(error + 1) if error > -math.inf else 0))
                for (old, _), (new, error) in zip(watch(self.first), watch(self.second))
            ]


def lacking_bits(balls: Sequence[arb], needed: int) -> tuple[int, bool]:
    """Return how many bits the values lack, and whether one of them cannot be told from zero."""
    good = [ball.rel_accuracy_bits() for ball in balls if ball.is_finite() and not ball.is_exact()]
    return max([0, *(needed - bits for bits in good if bits > 4)]), any(bits <= 4 for bits in good)


def is_cheap(run: Run, needed: int) -> bool:
    """Tell whether it pays to double the precision for a value that may just be zero."""
    return len(run.curve.steps) < _CHEAP_STEPS and needed < 1000  # type: ignore[attr-defined]


def _level(target: int, accuracy: float) -> int:
    """Return the next precision on a ladder that halves down from the target."""
    while target > _LEAST_BITS + 16 and target > 2 * accuracy + 8 and target // 2 + 24 > accuracy + 12:
        target = target // 2 + 24
    return target


@dataclass
class Refiner:
    """Carries one approximation on. `cuts` are the gaps at the infinite ends that have no series."""

    layout: Layout
    run: Run
    cuts: list[float]
    accuracy: float
    loss: float = 0.0
    steps: int = 0
    turns: int = 0
    leverage: float = -math.inf
    has_converged: bool = False
    measured_loss: float = 0.0
    least_loss: float = 0.0  # to allow for, once the loss has been seen to grow
    is_degenerate: bool = False

    @property
    def _is_linear(self) -> bool:
        return self.layout.problem.is_linear and not self.layout.problem.unknowns

    @property
    def is_delicate(self) -> bool:
        """Whether the problem is so nearly singular that doubles cannot place its solution."""
        return self.is_degenerate or self.least_loss > _DELICATE_LOSS

    def _gaps(self, layout: Layout, bits: int, cuts: Sequence[float]) -> list[arb]:
        gaps, values, problem = [], self.run.values, layout.problem
        with working_precision(bits + 64):
            finite = [position(point, values) for point in problem.points if not isinstance(point, str)]
            room = min((magnitude(b - a) for a, b in zip(finite, finite[1:])), default=2.0)
            for side, (end, anchor) in enumerate(zip(layout.series, layout.anchors(values))):
                reach = end.reach(bits, values, max(problem.form.orders)) if end else 0.0
                if end is None:
                    gaps.append(arb(cuts[side]))
                elif isinstance(end.point, str):
                    gaps.append(
                        power_of_two(max(-reach, magnitude(anchor) + 1, 2) + 0.1 * (self.turns % 3)) + abs(anchor)
                    )
                else:
                    gaps.append(power_of_two(min(reach, room - 2) - 0.1 * (self.turns % 3)))
        return gaps

    def _step(self, bits: int, slope_bits: int, is_early: bool) -> Correction | None:
        self.turns += 1
        layout = self.layout.for_bits(bits)
        cuts = nearer(self.run, self.cuts, bits + 16) if is_early else self.cuts
        found = corrected(layout, self.run, self._gaps(layout, bits, cuts), bits, slope_bits, self.turns * 0.618 % 1)
        self.steps += len(found.run.curve.steps) if found else 0  # type: ignore[attr-defined]
        if self.steps > _TOTAL_STEPS:
            raise TooManySteps(f"the digits are not confirmed within the limit of {_TOTAL_STEPS} Taylor steps in all")
        return found

    def _is_open(self, found: Correction, bits: int) -> bool:
        """Take note of a step's loss, and tell whether the solution may yet belong to a family.

        There the Jacobian is as nearly singular as the last approximation was good, so the loss never settles.
        """
        good, change = min(-found.size, bits), abs(found.loss - self.measured_loss)
        self.is_degenerate = not self._is_linear and found.loss > good / 2 and change > _STEADY_LOSS
        problem = self.layout.problem  # of a multiple eigenvalue, any mode will do
        is_open = self.is_degenerate and (problem.normalisation is None or problem.has_simple_levels)
        if is_open and good > _LEAST_BITS / 2:
            if found.loss > _MOST_GROWING_LOSS:
                raise self._singular(found)
            self.least_loss = max(self.least_loss, 2 * found.loss)
        self.loss, self.measured_loss = max(found.loss, self.least_loss), found.loss
        return is_open

    def converge(self, target: int, is_enough: Callable[[Run], bool] = lambda run: False) -> Run:
        """Take Newton steps, with the precision doubled at each, until the error should be under 2^-target."""
        sizes: list[float] = []
        for _ in range(_MOST_NEWTON_STEPS + 2 * target.bit_length()):
            spare = int(self.loss) + 8
            bits = (target if self._is_linear else _level(target, self.accuracy)) + spare
            gain = bits - spare - max(self.accuracy, 0)
            slope_bits = int(max(gain if self._is_linear else min(gain, self.accuracy + 8), 16)) + spare + 12
            found = self._step(bits, slope_bits, bits < target - 100 and not self.has_converged)
            if found is None or found.loss > slope_bits - 16:  # it cannot be told from a singular problem
                sizes.append(found.size if found and self._is_linear else 0.0)
                if self.loss > _MOST_LOSS or (found is None and len(sizes) > 1) or self.steps > _TOTAL_STEPS // 4:
                    raise self._singular(found)
                self.loss = 2.0 * max(slope_bits, self.loss)
                continue
            good, self.run, self.leverage = -found.size, found.run, found.leverage
            is_open = self._is_open(found, bits)
            self.accuracy = min(
                math.inf if self._is_linear else 2 * good - 8, good + slope_bits - found.loss - 8, bits - found.loss
            )
            if is_open and good > _LEAST_BITS / 2:
                sizes = []
            elif not is_open and (self.accuracy >= target - 4 or (good > 4 and bits >= target and is_enough(self.run))):
                self.has_converged = True
                return self.run
            sizes.append(found.size)
            if len(sizes) > 7 and min(sizes[-4:]) > min(sizes[:-4]) - 3:
                break
        if self.least_loss > _DELICATE_LOSS:
            raise self._singular(None)
        raise ConvergenceError("Newton's method does not converge")

    def _singular(self, found: Correction | None) -> Exception:
        if not self._is_linear:
            return Degenerate(
                "the solution is not isolated: it belongs to a family, or two solutions meet in it, or the conditions"
                " hold it too weakly to tell; a condition at an inner point may fix it"
            )
        if found is None:
            return NotIsolated("the linear problem is singular, so it has no solution or a family of them")
        with working_precision(64):
            size = max(magnitude(value) for step in found.run.curve.steps for value in step(step.end))  # type: ignore[attr-defined]
        if size > found.loss / 2:
            return NotIsolated("the problem has no solution: its homogeneous form has one, which the data contradict")
        return NotIsolated("the solutions form a family: the homogeneous problem has a solution, which may be added")

    def _core(self, run: Run, places: Sequence[arb]) -> list[arb]:
        return [*(run.values[name] for name in run.layout.problem.unknowns), *(v for x in places for v in run.state(x))]

    def confirmed(self, watch: Watch, needed: int, earlier: Run | None = None) -> Pair:
        """Return two runs that agree to `needed` bits on what is watched, as far as that can be told from zero."""
        layout, target, has_doubled = self.layout, needed + 16, False
        with working_precision(64):
            ends, anchors = self.run.curve.span, layout.anchors(self.run.values)
            left, right = (anchors[s] + (ends[s] - anchors[s]) / 8 if layout.is_cut(s) else ends[s] for s in (0, 1))
            places = [(left + (right - left) * share).mid() for share in (0.07, 0.46, 0.93)]
        bits = max(target, earlier.bits + 16 if earlier else 0)

        def agreement(run: Run) -> float:
            if earlier is None:
                return 0.0
            with working_precision(run.bits + 64):
                old, new = (self._core(each, places) for each in (earlier, run))
                change = max(magnitude(a - b) for a, b in zip(old, new))
                return min(max(*map(magnitude, new), -needed) - change, earlier.bits)

        def is_enough(run: Run) -> bool:
            """A moved cut stirs the far solution, but one Newton step shows what that does to the rest."""
            return (
                bool(earlier)
                and agreement(run) >= needed
                and not lacking_bits(Pair(earlier or run, run).balls(watch), needed)[0]
            )

        history: list[tuple[float, float]] = []  # the bits by which the cuts had been moved, and those that they gave
        moved, earlier_moved, leverage = 0.0, 0.0, math.inf
        for _ in range(_MOST_ROUNDS):
            run, lacking = self.converge(bits, is_enough), 0
            if self.leverage > max(leverage + 1.5, 16):
                raise NotIsolated(_FAMILY_AT_INFINITY)
            leverage = self.leverage
            if earlier is not None:
                history.append((earlier_moved, good := agreement(run)))
                lacking = max(math.ceil(needed - good), 0)
                if not lacking:
                    lacking, has_zero = lacking_bits(Pair(earlier, run).balls(watch), needed)
                    if has_zero and is_cheap(run, needed) and not has_doubled:
                        lacking, has_doubled = max(lacking, needed), True
                    if not lacking or bits > needed + MAX_EXTRA_BITS or self.steps > _TOTAL_STEPS // 2:
                        self._check_spare(run, needed)
                        return Pair(earlier, run)
                    bits, history = max(bits, earlier.bits - int(self.loss) + lacking), []
                elif len(history) > 2 and good < history[-3][1] + 2:
                    break
            gain = 1.0
            if len(history) > 1:
                gain = min(max((history[-1][1] - history[-2][1]) / (history[-1][0] - history[-2][0]), 0.25), 1.5)
            more = max((lacking + 8) / gain - (moved - earlier_moved), 20) if lacking else 20
            earlier, earlier_moved, moved, bits = run, moved, moved + more, bits + 16
            self.cuts, self.accuracy = farther(run, self.cuts, more), max(self.accuracy, needed if lacking < 32 else 0)
        if layout.has_cut:
            raise ConvergenceError(UNSETTLED)
        if self.loss > needed:  # it grew with the precision
            raise self._singular(Correction(self.run, 0.0, self.loss, 0.0))
        raise ConvergenceError("two computations at different precisions do not agree")

    def _check_spare(self, run: Run, needed: int) -> None:
        layout = run.layout
        with working_precision(run.bits + 64):
            xs = layout.stations(run.values, self._gaps(layout, run.bits, self.cuts))
            states = [run.state(x) for x in xs]
            size = max(0.0, *(magnitude(value) for state in states for value in state))
            checks = [(relation, layout.defect(relation, xs, states, run.values)) for relation in layout.spare]
            bounds = [(-8 if any(isinstance(p, str) for p in r.points) else size - needed + 8, d) for r, d in checks]
            bounds += [(8 - needed, run.values[DRAG])] if DRAG in run.values else []
            if not all(defect.is_finite() and magnitude(defect) < bound for bound, defect in bounds):
                raise InputError(
                    "the problem has no solution: it has more conditions than its order allows, and not all hold"
                )
