"""The long steps that cover the stiff stretches of a boundary-value problem, split until each is good enough.

One that would save too few Taylor steps is left to those. Sizes are logarithms to base 2.
"""

import math
from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
from flint import arb

from tfsym.bvp.discretisation import STIFF_AND_SINGULAR, Iterate, PiecewisePolynomial, Resolution, TooManySteps
from tfsym.bvp.implicit.legendre import Array
from tfsym.bvp.implicit.long_step import FAST_BITS, Errors, LongStep
from tfsym.bvp.implicit.stages import Unsolved, degree_for
from tfsym.bvp.implicit.stiffness import Survey
from tfsym.bvp.tolerances import Tolerances
from tfsym.ivp.path import Tangent
from tfsym.numerics.precision import magnitude

_LEFT = attrgetter("left")
_WORST_BITS = 10  # an unresolved step spoils the others, so only those that are so near the worst are split
_ROUGHNESS_POWER = 1.5  # 2, with a margin
_LEAST_BITS = 16  # of a step, however rough the iterate is
_NOISE_BITS = 6  # by which what the other steps pass on may exceed the tolerance of each
_SIZE_SAMPLES = 200
_NONLINEAR_PASSES = 4  # cost about so many times those of a linear problem


def _sizes(states: Sequence[Sequence[arb]]) -> Array:
    """Return the size of each entry; one that is all but zero borrows from the others."""
    sizes = [magnitude(max(map(abs, column))) for column in zip(*states)]
    return np.array([size if size > max(sizes) - Tolerances.max_depth else max(*sizes, 0) for size in sizes])


class Covering:
    """For one Newton step, between the first and the last of the mesh points `xs`, from `start` on."""

    def __init__(self, iterate: Iterate, xs: Sequence[arb], resolution: Resolution, start: arb) -> None:
        self._iterate, self._resolution, self._survey = iterate, resolution, Survey(iterate, xs, resolution.bits)
        self.steps: list[LongStep] = []
        # The amplitude at a cut is read from an exponentially small tail.
        least = Tolerances.affordable_steps if iterate.layout.truncated else Tolerances.many_steps
        if (count := self._survey.taylor_steps) < least:
            return
        if resolution.spare_bits > Tolerances.max_stiff_log_condition:
            if count < Tolerances.affordable_steps:
                return
            raise TooManySteps(STIFF_AND_SINGULAR)
        # Only Taylor steps give exponentially small values digits of their own.
        passes = 1 if iterate.layout.problem.is_linear else _NONLINEAR_PASSES
        self._keeps_tiny = count * passes < Tolerances.affordable_steps
        mesh = iterate.curve.mesh
        self._sizes = _sizes([iterate.curve(x) for x in mesh[:: len(mesh) // _SIZE_SAMPLES + 1]])
        for _ in range(Tolerances.max_features):
            self.steps, intervals = [], self._survey.intervals(resolution.mesh_shift)
            if not (switches := [x for a, b in intervals if b > start for x in self._cover(max(a, start), b)]):
                break
            xs = sorted([*xs, *(x for switch in switches for x in self._survey.about(switch))])
            self._survey = Survey(iterate, xs, resolution.bits)

    def first_from(self, x: arb) -> LongStep | None:
        place = bisect_left(self.steps, x, key=_LEFT)
        return self.steps[place] if place < len(self.steps) else None

    def _cover(self, left: arb, right: arb) -> list[arb]:
        """Add steps over an interval. Return the switches that are in the way, each of which may have a layer."""
        if len(self.steps) >= Tolerances.max_long_steps:
            raise TooManySteps(f"it needs more implicit steps than the limit of {Tolerances.max_long_steps}")
        if self._survey.steps_on((left, right)) < Tolerances.steps_replaced:
            return []
        try:
            step = LongStep(self._iterate, left, right, self._resolution, self._sizes)
            if self._holds_iterate(step) and not step.misses_a_feature():
                if switches := step.switches():
                    return switches
                if step.tangent:  # it is made here, where a failure splits the step
                    insort(self.steps, step, key=_LEFT)
                    return []
        except Unsolved:
            pass
        return self._cover_halves(left, right)

    def _cover_halves(self, left: arb, right: arb) -> list[arb]:
        middle = (left + (right - left) * (0.45 + self._resolution.mesh_shift / 10)).mid()
        return self._cover(left, middle) + self._cover(middle, right)

    def _holds_iterate(self, step: LongStep) -> bool:
        """Tell whether it has all the detail of the iterate, to the accuracy that Newton's method assumes."""
        curve, (bits, jacobian_bits, *_) = self._iterate.curve, self._resolution
        pieces = bisect_left(curve.mesh, step.right) - bisect_left(curve.mesh, step.left)
        if pieces <= (1 if isinstance(curve, PiecewisePolynomial) else degree_for(bits)):  # the rest is noise
            return True
        return bool((step.roughness - self._sizes).max() < jacobian_bits - bits - _NOISE_BITS)

    def split(self, states: Sequence[Sequence[arb]], tangents: list[Tangent], correction: Sequence[arb]) -> bool:
        """Split the steps that err too much after a Newton step, and tell whether there were any.

        The `tangents` of the others are given their errors.
        """
        bits, size, errors = self._resolution.bits, len(self._sizes), dict[LongStep, Errors]()
        changes = [correction[node * size : (node + 1) * size] for node in range(len(states))]
        constants = correction[len(states) * size :][: len(self._iterate.layout.problem.unknowns)]
        sizes = _sizes([[a + b for a, b in zip(*pair)] for pair in zip(states, changes)])
        for node, tangent in enumerate(tangents):
            if (step := self.first_from(tangent.step.start)) and step.left == tangent.step.start:
                errors[step] = step.errors([*changes[node], *constants], sizes)
                noted = (np.maximum(errors[step].whole + 2, -bits) + sizes).tolist()
                tangents[node] = tangent._replace(step=replace(tangent.step, errors=noted))
        change = max(magnitude(part) - own for parts in changes for part, own in zip(parts, sizes))
        tiny = [step for step, error in errors.items() if self._keeps_tiny and -math.inf < error.size < -bits / 2]
        coarse = [step for step in self._coarse(errors, sizes, change) if step not in tiny]
        self.steps = [step for step in errors if step not in tiny and step not in coarse]
        for step in coarse:
            self._cover_halves(step.left, step.right)
        return bool(tiny or coarse)

    def _coarse(self, errors: Mapping[LongStep, Errors], sizes: Array, change: float) -> list[LongStep]:
        """Return the worst of the steps that err too much, given the relative size of the correction."""
        problem = self._iterate.layout.problem
        tolerance = passed_on = float(-self._resolution.bits)
        if not problem.is_linear or problem.unknowns:
            # Squares of the iterate's roughness and of the correction are left, which splitting would not mend.
            roughness = _ROUGHNESS_POWER * max((step.roughness - sizes).max() for step in errors)
            tolerance = min(max(tolerance, roughness), -_LEAST_BITS)
            passed_on = min(max(tolerance, 2 * change + _NOISE_BITS), -_LEAST_BITS)
        excess = {step: e.own - max(tolerance, e.whole.max() - 1.5 * FAST_BITS) for step, e in errors.items()}
        if max(excess.values()) <= 0:
            excess = {step: error.whole.max() - passed_on - _NOISE_BITS for step, error in errors.items()}
        least = max(max(excess.values()) - _WORST_BITS, 0)
        return [step for step, bits in excess.items() if bits > least]
