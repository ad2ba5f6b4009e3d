"""Newton's method on a discretisation, with the precision doubled at each step.

Sizes, accuracies and condition numbers are all logarithms to base 2.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import sub
from typing import NamedTuple

from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.recessive import slope_allowances
from tfsym.bvp.discretisation import STIFF_AND_SINGULAR, Iterate, Resolution, Scheme, TooManySteps
from tfsym.bvp.refine.truncation import early_cuts
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import is_finite
from tfsym.errors import ConvergenceError, UnsupportedError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.numerics.sparse import solve_sparse

_COLLAPSE_BITS = 8  # two steps that each shrink the solution so much are converging to zero
_GOLDEN = 0.618  # its multiples spread evenly modulo 1, so no two meshes are alike
_RATE_SAMPLES = 32
_MAX_MOMENT = 12  # the power of x in an integrand that is allowed for; an exponential weight may make it diverge


class NotIsolated(UnsupportedError):
    """The solutions form a family, or the equations are singular and have none."""


class Incompatible(NotIsolated):
    """A linear problem is singular, and its data miss the compatibility condition."""


class Degenerate(NotIsolated):
    """The Jacobian of a nonlinear problem is singular at the solution, as far as can be told."""


class Correction(NamedTuple):
    iterate: Iterate
    size: float  # of the step, relative to the solution
    log_condition: float  # the factor by which the equations magnify an error
    cut_sensitivity: float  # the factor by which they magnify a change of the conditions at the cuts
    conflict: float = 0.0  # the step over the response to a generic error; if singular, by how much the data conflict
    fall: float = 0.0  # by which the step shrinks the whole state


def _generic(seed: int, exponent: int) -> arb:
    """Return a number of about 2^(exponent + 10) that no structure of the problem will cancel."""
    return arb((int(1000 * math.sin(seed)), exponent))


def _sizes(layout: Layout, states: Sequence[Sequence[arb]], length: arb) -> list[float]:
    """Return the size of each entry's largest value; one that is all but zero borrows from the others."""
    sizes = [magnitude(max(map(abs, column))) for column in zip(*states)]
    if layout.shortfall:  # an extended system, whose branch point may lie on the zero solution
        sizes = [max(size, math.log2(Tolerances.least_predicted)) for size in sizes]
    floor = max(sizes) - Tolerances.entry_range_bits - max(magnitude(length), 0)
    return [max(size, floor) if max(sizes) > -math.inf else 0.0 for size in sizes]


def _weight_at_cuts(iterate: Iterate, xs: Sequence[arb], states: Sequence[Sequence[arb]]) -> float:
    """Return by how much an integrand magnifies a change at a cut, as x^10 y does. That is no sign of a family."""
    problem, sizes = iterate.layout.problem, [0.0]
    slopes = [node for row in problem.form.slopes[len(problem.places) :] for node in row.values()]
    for end in iterate.layout.truncated if slopes else ():
        entries = problem.entries(states[-end.side], iterate.values)
        found = Program(slopes, problem.form.size).balls(xs[-end.side], entries)
        sizes += [magnitude(value) for value in found if value.is_finite()]
    return min(max(sizes), _MAX_MOMENT * max(magnitude(xs[-1] - xs[0]), 0))


def newton_step(scheme: Scheme, iterate: Iterate, gaps: Sequence[arb], resolution: Resolution) -> Correction | None:
    """Return the next iterate; None if the Jacobian is singular.

    Two more right sides probe the Jacobian: a generic error on every mesh interval, and a change at the cuts.
    """
    layout, problem, (bits, jacobian_bits, *_) = iterate.layout, iterate.layout.problem, resolution
    size, zero = problem.form.size, arb(0)
    with working_precision(bits + jacobian_bits + 128):
        xs = layout.mesh_points(iterate.values, gaps)
        equations = scheme(iterate, xs, resolution)
        states, wanted, rows = equations.states, [-value for value in equations.residual()], equations.jacobian()
        sizes, first = _sizes(layout, states, xs[-1] - xs[0]), len(states) * size
        errors = [_generic(k + 1, int(sizes[k % size]) - 10) for k in range(first - size)]
        at_cuts = [arb(int(not all(map(is_finite, c.points)) and not c.is_asymptotic)) for c in layout.imposed]
        for seed, row in enumerate(rows[: len(layout.imposed)] if problem.is_linear else (), 2):
            node = min([*row, first - 1]) // size * size  # its own, or the noise would drown a tail
            for k in range(size):  # so that a singular problem still shows which kind it is
                row[node + k] = row.get(node + k, zero) + _generic(seed * (k + 1), -2 * (jacobian_bits + 32))
    with working_precision(jacobian_bits + bits // 4 + 128):
        if (found := solve_sparse(rows, [wanted, [zero] * (len(rows) - len(errors)) + errors, at_cuts])) is None:
            return None
    with working_precision(bits + jacobian_bits + 128):
        step = found[0]
        values = {name: (iterate.values[name] + part).mid() for name, part in zip(layout.names, step[first:])}
        moved = [[value + step[node * size + k] for k, value in enumerate(state)] for node, state in enumerate(states)]
        scales = [*map(max, sizes, later := _sizes(layout, moved, xs[-1] - xs[0]))] * len(states)
        iterate = Iterate(layout, values, equations.update(step), bits)
        for node, allowance in slope_allowances(layout.ends, iterate.curve.mesh):
            scales[node * size + 1] += allowance
        # A constant that may be zero is measured by how far errors in the state move it.
        responses = (min(magnitude(part), 0) if not part.is_zero() else 0 for part in found[1][first:])
        scales += [max(magnitude(value), response) for value, response in zip(values.values(), responses)]
        counts = (len(step), first + len(problem.unknowns))
        norms = [max(map(sub, map(magnitude, column[:n]), scales)) for column, n in zip(found, counts)]
        to_data, to_error, to_cuts = (max(map(magnitude, column[:first])) for column in found)
        to_cuts -= _weight_at_cuts(iterate, xs, states)
        return Correction(iterate, norms[0], max(norms[1], 0), to_cuts, to_data - to_error, max(sizes) - max(later))


def gaps_for(layout: Layout, values: Mapping[str, arb], bits: int, cuts: Sequence[float], shift: float) -> list[arb]:
    """Return the gap at each end: the cut, or as far as its series has so many bits, less a `shift` in log2."""
    with working_precision(bits + 64):
        finite = layout.finite_points(values)
        room = min((magnitude(b - a) for a, b in zip(finite, finite[1:])), default=2.0)
        ends = zip(layout.ends, cuts, layout.anchors(values))
        order = max(layout.problem.form.orders)
        return [end.gap(end.reach(bits, values, order), cut, anchor, room, shift) for end, cut, anchor in ends]


def _next_precision(target: int, accuracy: float) -> int:
    """Halve the target, with guard bits, down to what one step from this accuracy can reach."""
    while target > Tolerances.least_bits + 16 and target > 2 * accuracy + 8 and target // 2 + 24 > accuracy + 12:
        target = target // 2 + 24
    return target


def _mode_range(iterate: Iterate) -> float:
    """Return about how far the modes grow or fall from edge to edge. A regular problem may be that ill-conditioned."""
    with working_precision(64):
        (left, right), modes = iterate.edges, iterate.layout.problem.stepper.modes
        xs = ((left + (right - left) * (k + _GOLDEN) / _RATE_SAMPLES).mid() for k in range(_RATE_SAMPLES))
        rates = [max(abs(modes(x, iterate.entries(x)).real)) for x in xs]
        return float(sum(rates) * float(right - left) / _RATE_SAMPLES / math.log(2))


def _has_stagnated(sizes: Sequence[float]) -> bool:
    """Tell whether the last four steps gained under 3 bits on the best of four or more before them."""
    return len(sizes) > 7 and min(sizes[-4:]) > min(sizes[:-4]) - 3


@dataclass
class Newton:
    """Carries one iterate on. `cuts` are the gaps at the truncated ends, and `accuracy` the bits that it has."""

    scheme: Scheme
    iterate: Iterate
    cuts: list[float]
    accuracy: float
    spare_bits: float = 0.0  # to work with, for the condition number
    least_spare_bits: float = 0.0  # once the condition number has been seen to grow
    log_condition: float = 0.0  # of the last step
    cut_sensitivity: float = -math.inf
    mesh_intervals: int = 0  # in all steps so far
    steps: int = 0
    has_converged: bool = False
    is_degenerate: bool = False

    def __post_init__(self) -> None:
        self.layout, self._start = self.iterate.layout, self.iterate
        self._is_linear = self.layout.problem.is_linear and not self.layout.problem.unknowns

    @property
    def is_ill_conditioned(self) -> bool:
        """Whether the problem is so nearly singular that doubles cannot place its solution."""
        return self.is_degenerate or self.least_spare_bits > 2 * Tolerances.least_bits

    def has_spent(self, share: float) -> bool:
        """Tell whether a share of the work that a problem may take is done."""
        return self.mesh_intervals > share * Tolerances.max_total_steps

    def gaps(self, layout: Layout, bits: int, cuts: Sequence[float]) -> list[arb]:
        shift = 0.1 * (self.steps % 3)  # so that two computations match at other points
        return gaps_for(layout, self.iterate.values, bits, cuts, shift)

    def _step(self, bits: int, jacobian_bits: int, is_early: bool) -> Correction | None:
        self.steps += 1
        layout, limit = self.layout.for_bits(bits), Tolerances.max_total_steps
        gaps = self.gaps(layout, bits, early_cuts(self.iterate, self.cuts, bits + 16) if is_early else self.cuts)
        resolution = Resolution(bits, jacobian_bits, self.steps * _GOLDEN % 1, int(self.spare_bits))
        found = newton_step(self.scheme, replace(self.iterate, layout=layout), gaps, resolution)
        self.mesh_intervals += len(found.iterate.curve.mesh) - 1 if found else 0
        if self.has_spent(1):
            raise TooManySteps(f"the digits are not confirmed within the limit of {limit} Taylor steps in all")
        return found

    def _track_condition(self, found: Correction, bits: int) -> bool:
        """Take note of a step's condition number, and tell whether the solution may yet belong to a family.

        There the Jacobian is as nearly singular as the last iterate was good, so its condition never settles.
        """
        problem, good = self.layout.problem, min(-found.size, bits)
        has_settled = abs(found.log_condition - self.log_condition) <= Tolerances.steady_log_condition
        self.is_degenerate = not self._is_linear and found.log_condition > good / 2 and not has_settled
        # Of a multiple eigenvalue, any mode will do.
        is_open = self.is_degenerate and (problem.normalisation is None or problem.has_simple_levels)
        if is_open and good > Tolerances.least_bits / 2:
            if found.log_condition > Tolerances.max_growing_log_condition:
                raise self.singularity()
            self.least_spare_bits = max(self.least_spare_bits, 2 * found.log_condition)
        self.spare_bits, self.log_condition = max(found.log_condition, self.least_spare_bits), found.log_condition
        return is_open

    def converge(self, target: int, is_enough: Callable[[Iterate], bool] = lambda iterate: False) -> Iterate:
        """Take steps until the error should be under 2^-target, or an iterate at that precision `is_enough`."""
        sizes, falls = list[float](), 0
        for _ in range(Tolerances.max_newton_steps + 2 * target.bit_length()):
            spare = int(self.spare_bits) + 8
            bits = (target if self._is_linear else _next_precision(target, self.accuracy)) + spare
            gain = bits - spare - max(self.accuracy, 0)
            jacobian_bits = int(max(gain if self._is_linear else min(gain, self.accuracy + 8), 16)) + spare + 12
            found = self._step(bits, jacobian_bits, bits < target - 100 and not self.has_converged)
            if found is None or found.log_condition > jacobian_bits - 16:  # it cannot be told from a singular problem
                sizes.append(found.size if found and self._is_linear else 0.0)
                is_spent = self.spare_bits > Tolerances.max_log_condition or self.has_spent(1 / 4)
                if is_spent or (found is None and len(sizes) > 1):
                    raise self.singularity(is_measured=found is not None)
                self.spare_bits = 2.0 * max(jacobian_bits, self.spare_bits)
                continue
            falls = falls + 1 if found.fall > _COLLAPSE_BITS and not self.layout.problem.unknowns else 0
            if falls == 2:  # it heads for zero, which steps that are measured by the solution would never reach
                self.iterate, sizes = Iterate.zero(found.iterate.layout, *found.iterate.edges), []
                continue
            good, self.iterate, self.cut_sensitivity = -found.size, found.iterate, found.cut_sensitivity
            is_open, quadratic = self._track_condition(found, bits), math.inf if self._is_linear else 2 * good - 8
            self.accuracy = min(quadratic, good + jacobian_bits - found.log_condition - 8, bits - found.log_condition)
            is_usable = good > Tolerances.zero_bits and bits >= target
            if is_open and good > Tolerances.least_bits / 2:
                sizes = []
            elif not is_open and (self.accuracy >= target - 4 or (is_usable and is_enough(self.iterate))):
                self.has_converged = True
                return self.iterate
            sizes.append(found.size)
            if _has_stagnated(sizes):
                break
        if self.least_spare_bits > 2 * Tolerances.least_bits:
            raise self.singularity(is_measured=False)
        raise ConvergenceError("Newton's method does not converge")

    def singularity(self, is_measured: bool = True) -> Exception:
        """Return the error that says what a singular Jacobian means for this problem."""
        if not self._is_linear:
            return Degenerate(
                "the solution is not isolated: it belongs to a family, or two solutions meet in it, or the conditions"
                " hold it too weakly to tell; a condition at an inner point may fix it"
            )
        if not is_measured or self.has_spent(1 / 4):
            return NotIsolated("the linear problem cannot be told from a singular one, with no solution or a family")
        if not self.layout.truncated and _mode_range(self.iterate) > Tolerances.max_log_condition:
            return NotIsolated(STIFF_AND_SINGULAR)
        # Rounding is magnified as much as a conflict is, so that is measured anew, well past the data's own digits.
        self.iterate, bits = self._start, 2 * max(math.ceil(self.layout.problem.depth), Tolerances.conflict_bits)
        if (found := self._step(bits, bits, False)) is None:
            return self.singularity(is_measured=False)
        if found.conflict > -bits / 2:
            return Incompatible("the problem has no solution: its homogeneous form has one, which the data contradict")
        return NotIsolated("the solutions form a family: the homogeneous problem has a solution, which may be added")
