"""Computes again, with more precision and the cuts farther out, until two computations agree on every wanted digit."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.refine.newton import Newton, NotIsolated
from tfsym.bvp.refine.surplus import check_surplus, open_conditions
from tfsym.bvp.refine.truncation import farther_cuts
from tfsym.bvp.shooting.marching import march
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError
from tfsym.ivp.path import STUCK_SHARE
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two, working_precision

Monitor = Callable[[Iterate], list[tuple[arb, float]]]  # values, each with log2 of the error that the iterate admits
Singularities = list[arb | None]  # where an initial-value problem's solution ends, on the left and on the right


class Pair(NamedTuple):
    """Two computations that differ in precision, mesh, matching points and cuts."""

    coarse: Iterate
    fine: Iterate

    def balls(self, monitor: Monitor) -> list[arb]:
        """Return the monitored values, with their estimated errors as radii."""
        with working_precision(self.fine.bits + 64):
            return [
                arb(new.mid(), (2 * abs(new - old)).abs_upper() + (power_of_two(error + 1) if error > -math.inf else 0))
                for (old, _), (new, error) in zip(monitor(self.coarse), monitor(self.fine))
            ]


def lacking_bits(balls: Sequence[arb], needed: int) -> tuple[int, bool]:
    """Return how many bits the values lack, and whether one of them cannot be told from zero."""
    good = [ball.rel_accuracy_bits() for ball in balls if ball.is_finite() and not ball.is_exact()]
    significant = [bits for bits in good if bits > Tolerances.zero_bits]
    return max([0, *(needed - bits for bits in significant)]), len(significant) < len(good)


def is_lost(balls: Sequence[arb], needed: int) -> bool:
    """Tell whether a value has no digit because of cancellation: its error is not even small."""
    return lacking_bits([ball for ball in balls if ball.rad() > power_of_two(16 - needed)], needed)[1]


def is_cheap(iterate: Iterate, needed: int) -> bool:
    """Tell whether it pays to double the precision for a value that may just be zero."""
    return len(iterate.curve.mesh) <= Tolerances.cheap_steps and needed < Tolerances.cheap_bits


def samples_of(iterate: Iterate) -> list[arb]:
    """Return points at which to compare two iterates, well inside any cut."""
    with working_precision(64):
        ends = zip(iterate.layout.ends, iterate.anchors, iterate.edges)
        left, right = (anchor + (edge - anchor) / 8 if end.is_truncated else edge for end, anchor, edge in ends)
        return [(left + (right - left) * share).mid() for share in (0.07, 0.46, 0.93)]  # no symmetry pairs them


def agreement(pair: Pair, samples: Sequence[arb], needed: int) -> float:
    """Return the bits on which the unknowns and the state at the samples agree."""
    with working_precision(pair.fine.bits + 64):
        old, new = ([value for x in samples for value in iterate.entries(x)] for iterate in pair)
        change = max(magnitude(a - b) for a, b in zip(old, new))
        return min(max(*map(magnitude, new), -needed) - change, pair.coarse.bits)


def confirm(newton: Newton, monitor: Monitor, needed: int, earlier: Iterate | None = None) -> Pair:
    """Return two iterates that agree to `needed` bits on what is monitored, as far as that can be told from zero.

    While the iterates differ, each round moves the cuts out. Once they agree, the precision is raised for any monitored
    value that is too small to have its digits yet.
    """
    if not earlier and open_conditions(newton.layout):  # the data may disagree only in their last digit
        needed += (depth := 2 * math.ceil(newton.layout.problem.depth))
        newton.cuts = farther_cuts(newton.iterate, newton.cuts, depth)
    if newton.layout.problem.stepper.switches:  # two of them may be as close as the problem's numbers allow
        needed = max(needed, math.ceil(newton.layout.problem.depth))
    layout, bits, has_doubled = newton.layout, max(needed, earlier.bits if earlier else 0) + 16, False
    samples = samples_of(newton.iterate)

    def is_enough(iterate: Iterate) -> bool:
        """A moved cut stirs the far solution, but one Newton step shows what that does to the rest."""
        pair = Pair(earlier, iterate) if earlier else None
        if pair is None or agreement(pair, samples, needed) < needed:
            return False
        return not lacking_bits(pair.balls(monitor), needed)[0]

    history: list[tuple[float, float]] = []  # the bits by which the cuts had been moved, and those that they gave
    moved, earlier_moved = 0.0, 0.0  # the bits that all moves should have gained, for this iterate and the earlier
    sensitivity = math.inf
    for _ in range(Tolerances.max_confirmations):
        iterate, lacking = newton.converge(bits, is_enough), 0
        if newton.cut_sensitivity > max(sensitivity + 1.5, Tolerances.max_cut_sensitivity):  # large, and growing
            raise NotIsolated(
                "the solutions form a family, or there is none: a condition at infinity does not tell nearby ones apart"
            )
        sensitivity = newton.cut_sensitivity
        if earlier is not None:
            history.append((earlier_moved, good := agreement(pair := Pair(earlier, iterate), samples, needed)))
            if not (lacking := max(math.ceil(needed - good), 0)):
                lacking, has_zero = lacking_bits(balls := pair.balls(monitor), needed)
                if is_lost(balls, needed):
                    lacking = max(lacking, bits)
                elif has_zero and is_cheap(iterate, needed) and not has_doubled:
                    lacking, has_doubled = max(lacking, needed), True
                is_spent = bits > needed + Tolerances.max_extra_bits or newton.has_spent(1 / 2)
                if not lacking or is_spent:
                    check_surplus(pair, needed)
                    return pair
                bits, history = max(bits, earlier.bits - int(newton.spare_bits) + lacking), []
            elif len(history) > 2 and good < history[-3][1] + 2:  # two moves of the cuts gained next to nothing
                break
        more = max((lacking + 8) / _gain(history) - (moved - earlier_moved) if lacking else 0, Tolerances.cut_move_bits)
        earlier, earlier_moved, moved, bits = iterate, moved, moved + more, bits + 16
        newton.cuts = farther_cuts(iterate, newton.cuts, more)
        newton.accuracy = max(newton.accuracy, needed if lacking < 32 else 0)
    if layout.truncated:
        raise ConvergenceError(
            "the solution does not settle as the cut moves towards infinity, so there may be none, or a family"
        )
    if newton.spare_bits > needed:  # the condition number grew with the precision
        raise newton.singularity()
    raise ConvergenceError("two computations at different precisions do not agree")


def _gain(history: Sequence[tuple[float, float]]) -> float:
    """Return the bits that the last move of the cuts gained for each that was predicted, within bounds."""
    if len(history) < 2 or history[-1][0] == history[-2][0]:
        return 1.0
    (moved, good), (moved_since, good_since) = history[-2:]
    return min(max((good_since - good) / (moved_since - moved), 0.25), 1.5)


def reaches(singularities: Singularities, x: arb) -> bool:
    left, right = singularities
    return (left is None or x > left) and (right is None or x < right)


def confirm_marching(layout: Layout, monitor: Monitor, needed: int, points: Sequence[arb], met: Singularities) -> Pair:
    """Return two marches that cover the points short of any singularity, which is added to `met`.

    The monitor must skip the points past one.
    """
    with working_precision(needed + 64):
        origin = layout.anchors(dict.fromkeys(layout.names, arb(1)))[0]
    if layout.problem.stepper.switches:  # two of them may be as close as the problem's numbers allow
        needed = max(needed, math.ceil(layout.problem.depth))
    bits, earlier, earlier_stops, has_doubled = min(needed + 16, Tolerances.pilot_bits), None, [], False
    while bits < needed + Tolerances.max_extra_bits:
        inside = [origin, *(x for x in points if reaches(met, x))]
        first_step = 0.1 if earlier is None else 0.1 * 0.83 ** (bits % 7 + 1)  # so that the meshes differ
        (iterate, stops), lacking = march(layout, (min(inside), max(inside)), bits, first_step), 32
        if earlier is not None and any(stops):
            for side, (old, new) in enumerate(zip(earlier_stops, stops)):
                with working_precision(bits):
                    is_same = (
                        old and new and abs(old.place - new.place) < abs(new.place - origin) * Tolerances.same_pole
                    )
                    if old and new and is_same and STUCK_SHARE * bits >= layout.problem.depth:
                        met[side] = arb(new.place, 4 * abs(old.place - new.place) + old.gap)
                    elif new:
                        lacking = bits
        elif earlier is not None and not any(earlier_stops):
            lacking, has_zero = lacking_bits(balls := Pair(earlier, iterate).balls(monitor), needed)
            if is_lost(balls, needed) or (has_zero and not has_doubled and needed < Tolerances.cheap_bits):
                lacking, has_doubled = max(lacking, bits), True
            if not lacking:
                return Pair(earlier, iterate)
            lacking = max(24, earlier.bits + lacking + 8 - bits)
        elif bits < needed:
            lacking = needed + 16 - bits
        earlier, earlier_stops, bits = iterate, stops, bits + lacking
    raise PrecisionError(f"two computations do not agree within the limit of {Tolerances.max_extra_bits} extra bits")
