"""Multiple shooting that takes long implicit steps where a problem is stiff, and Taylor steps in its layers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from flint import arb

from tfsym.bvp.discretisation import Iterate, Resolution
from tfsym.bvp.shooting.layers import LayeredStepper
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.tolerances import Tolerances
from tfsym.ivp.path import Tangent
from tfsym.numerics.sparse import solve_sparse

if TYPE_CHECKING:
    from tfsym.bvp.implicit.covering import Covering

_FIRST_LOOK = 3  # Taylor steps, after which their length says how many there will be


def shooting(iterate: Iterate, xs: Sequence[arb], resolution: Resolution) -> MultipleShooting:
    """The `Scheme` of `solve`. Long steps are split until the corrected iterate is resolved on each."""
    stepper = _MixedStepper(iterate, xs, resolution)
    while True:
        equations = MultipleShooting(iterate, xs, resolution, stepper)
        if not stepper.covering or not stepper.covering.steps:
            return equations
        found = solve_sparse(equations.jacobian(), [[-value for value in equations.residual()]])
        if not found or not stepper.covering.split(equations.states, equations.tangents, found[0]):
            return equations


class _MixedStepper:
    """Takes the steps of one pass from left to right, and keeps them for the next."""

    def __init__(self, iterate: Iterate, xs: Sequence[arb], resolution: Resolution) -> None:
        self._iterate, self._xs, self._resolution = iterate, xs, resolution
        self._taylor = LayeredStepper(iterate, xs[0], xs[-1], resolution.bits)
        self._taken: dict[Any, tuple[Tangent, arb]] = {}  # by the start of each
        self.covering: Covering | None = None

    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb]:
        if not self.covering and len(self._taken) >= _FIRST_LOOK and self._xs[-1] - x > unit * Tolerances.many_steps:
            from tfsym.bvp.implicit.covering import Covering  # late, since it needs NumPy

            self.covering = Covering(self._iterate, self._xs, self._resolution, x)
        long = self.covering.first_from(x) if self.covering else None
        if long and long.left == x:
            return long.tangent, unit
        if (key := x.man_exp()) not in self._taken:
            stop = min(goal, long.left) if long else goal
            tangent, following = self._taylor.step(x, entries, unit, stop, bits, slope_bits)
            self._taken[key] = tangent, unit if tangent.step.end == stop else following
        return self._taken[key]
