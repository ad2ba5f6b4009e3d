"""Multiple shooting that takes long implicit steps where a problem is stiff, and Taylor steps in its layers.

Sizes are logarithms to base 2.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flint import arb

from tfsym.bvp.discretisation import Iterate, Resolution, TooManySteps
from tfsym.bvp.shooting.layers import LayeredStepper
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.tolerances import Tolerances
from tfsym.ivp.path import Tangent
from tfsym.numerics.precision import magnitude
from tfsym.numerics.sparse import solve_sparse

if TYPE_CHECKING:
    from tfsym.bvp.implicit.long_step import LongStep
    from tfsym.bvp.implicit.stiffness import Survey

_FIRST_LOOK = 3  # Taylor steps, after which their length says how many there will be
_WORST_BITS = 10  # an unresolved step spoils the others, so only those that are so near the worst are split
_NOISE_BITS = 6  # by which what the other steps pass on may exceed the tolerance of each


def shooting(iterate: Iterate, xs: Sequence[arb], resolution: Resolution) -> MultipleShooting:
    """The `Scheme` of `solve`. Long steps are split until the corrected iterate is resolved on each."""
    stepper = MixedStepper(iterate, xs, resolution)
    while True:
        equations = MultipleShooting(iterate, xs, resolution, stepper)
        if not stepper.split(equations):
            return equations


def _key(x: arb) -> tuple[Any, Any]:
    return x.man_exp()  # type: ignore[no-any-return]


def _sizes(states: Sequence[Sequence[arb]]) -> list[float]:
    """Return the size of each entry; one that is all but zero borrows from the others."""
    sizes = [magnitude(max(map(abs, column))) for column in zip(*states)]
    return [size if size > max(sizes) - Tolerances.max_depth else max(*sizes, 0) for size in sizes]


class MixedStepper:
    """Takes the steps of one pass from left to right, and keeps them for the next."""

    def __init__(self, iterate: Iterate, xs: Sequence[arb], resolution: Resolution) -> None:
        self._iterate, self._xs, self._resolution = iterate, xs, resolution
        self._taylor = LayeredStepper(iterate, xs[0], xs[-1], resolution.bits)
        self._taken: dict[Any, tuple[Tangent, arb]] = {}
        self._survey: Survey | None = None
        self._long: dict[Any, LongStep] = {}

    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb]:
        if self._survey is None and len(self._taken) >= _FIRST_LOOK and _key(x) not in self._taken:
            if self._xs[-1] - x > unit * Tolerances.many_steps:
                self._plan(x)
        if long := self._long.get(_key(x)):
            return long.tangent, unit
        if _key(x) not in self._taken:
            stop = min([goal, *(step.left for step in self._long.values() if step.left > x)])
            tangent, following = self._taylor.step(x, entries, unit, stop, bits, slope_bits)
            self._taken[_key(x)] = tangent, unit if tangent.step.end == stop else following
        return self._taken[_key(x)]

    def _plan(self, x: arb) -> None:
        from tfsym.bvp.implicit.stiffness import Survey

        iterate, (bits, _, shift, spare), sources = self._iterate, self._resolution, list(self._xs)
        self._survey = Survey(iterate, sources, bits)
        if self._survey.taylor_steps < Tolerances.many_steps:
            return
        if spare > Tolerances.max_stiff_log_condition:
            if self._survey.taylor_steps < Tolerances.affordable_steps:
                return
            raise TooManySteps(
                "it is stiff, and its conditions hold the solution only through exponentially small terms, or not at"
                " all; a condition at an inner point may fix it"
            )
        mesh = iterate.curve.mesh
        self._sizes = _sizes([iterate.curve(point) for point in mesh[:: len(mesh) // 200 + 1]])
        for _ in range(Tolerances.max_features):
            found = [(max(a, x), b) for a, b in self._survey.intervals(shift) if b > x]
            self._long = {}
            if not (switches := [at for a, b in found for at in self._add(a, b)]):
                break
            sources = sorted([*sources, *(x for switch in switches for x in self._survey.about(switch))])
            self._survey = Survey(iterate, sources, bits)

    def _add(self, left: arb, right: arb) -> list[arb]:
        """Cover an interval with long steps, where those pay. Return the switches that are in the way."""
        import numpy as np

        from tfsym.bvp.implicit.long_step import LongStep
        from tfsym.bvp.implicit.stages import Unsolved

        assert self._survey
        if len(self._long) >= Tolerances.max_long_steps:
            raise TooManySteps(f"it needs more implicit steps than the limit of {Tolerances.max_long_steps}")
        if self._survey.steps_on((left, right)) < Tolerances.steps_replaced:
            return []
        try:
            step = LongStep(self._iterate, left, right, self._resolution, np.array(self._sizes))
            if not step.misses_a_feature():
                if (switch := step.first_switch()) is not None:
                    return [switch]
                if step.tangent:  # it is made here, where a failure splits the step
                    self._long[_key(left)] = step
                return []
        except Unsolved:
            pass
        return self._halves(left, right)

    def _halves(self, left: arb, right: arb) -> list[arb]:
        middle = (left + (right - left) * (0.45 + self._resolution.mesh_shift / 10)).mid()
        return self._add(left, middle) + self._add(middle, right)

    def split(self, equations: MultipleShooting) -> bool:
        """Split the long steps whose errors are too large, and tell whether there were any. The rest note theirs."""
        if not self._long or not (found := solve_sparse(equations.jacobian(), [[-r for r in equations.residual()]])):
            return False
        assert self._survey
        problem, bits, size = self._iterate.layout.problem, self._resolution.bits, len(self._sizes)
        changes = [found[0][node * size : (node + 1) * size] for node in range(len(equations.states))]
        sizes = _sizes([[a + b for a, b in zip(*pair)] for pair in zip(equations.states, changes)])
        constants = found[0][len(changes) * size :][: len(problem.unknowns)]
        # The iterate's own roughness enters a nonlinear equation with the square of the correction.
        change = max(magnitude(part) - own for parts in changes for part, own in zip(parts, sizes))
        is_linear = problem.is_linear and not problem.unknowns
        tolerance = -bits if is_linear else min(max(-bits, 2 * change + _NOISE_BITS), -Tolerances.guess_bits / 2)
        is_affordable = self._survey.taylor_steps < Tolerances.affordable_steps
        own: dict[LongStep, float] = {}
        passed_on: dict[LongStep, float] = {}
        tiny: list[LongStep] = []
        for node, tangent in enumerate(equations.tangents):
            if step := self._long.get(_key(tangent.step.start)):
                first, last = step.terms([*changes[node], *constants])
                own[step], passed_on[step] = ((part - sizes).max() - tolerance for part in (last[:2], last[2:]))
                errors = [max(tail + 2, own - bits) for tail, own in zip(last.max(axis=0).tolist(), sizes)]
                equations.tangents[node] = tangent._replace(step=replace(tangent.step, errors=errors))
                if is_affordable and -math.inf < (first - sizes).max() < tolerance / 2:
                    tiny.append(step)  # only Taylor steps give such values digits of their own
        if max(own.values()) <= 0:
            own = {step: excess - _NOISE_BITS for step, excess in passed_on.items()}
        least = max(max(own.values()) - _WORST_BITS, 0)
        coarse = [step for step, excess in own.items() if excess > least and step not in tiny]
        for step in (*tiny, *coarse):
            del self._long[_key(step.left)]
        for step in coarse:
            self._halves(step.left, step.right)
        return bool(tiny or coarse)
