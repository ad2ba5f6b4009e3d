"""Multiple shooting, with a mesh point at every Taylor step.

Each step starts from the last iterate, so no error grows over more than one step, however stiff the equation is.
The variational equations give the Jacobian, at a lower precision, and correct the steps' polynomials as well.
See Ascher, Mattheij and Russell, Numerical Solution of Boundary Value Problems for ODEs (1995), chapter 4.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol

from flint import arb

from tfsym.bvp.boundary.equations import boundary_equations
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial, Resolution, TooManySteps
from tfsym.bvp.problem import Problem
from tfsym.bvp.shooting.layers import LayeredStepper
from tfsym.bvp.tolerances import Tolerances
from tfsym.ivp.path import STUCK_SHARE, Stuck, Tangent
from tfsym.ivp.taylor import shortened
from tfsym.numerics.precision import PrecisionError, magnitude
from tfsym.numerics.sparse import Row
from tfsym.progress import track


def too_many_steps(limit: int) -> TooManySteps:
    cause = "it is too stiff, or the interval too long"
    return TooManySteps(f"it needs more Taylor steps than the limit of {limit}: {cause}")


@contextmanager
def _in_user_units(problem: Problem) -> Iterator[None]:
    try:
        yield
    except Stuck as stop:
        raise Stuck(problem.scaling.user_x(stop.place), stop.gap) from None


class Steps(Protocol):
    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb]: ...


class MultipleShooting:
    """A `Discretisation`. Its equations say that each step ends at the state from which the next starts."""

    def __init__(
        self, iterate: Iterate, xs: Sequence[arb], resolution: Resolution, stepper: Steps | None = None
    ) -> None:
        layout, problem, (bits, self._jacobian_bits, shift, _) = iterate.layout, iterate.layout.problem, resolution
        self._size, self.states, x, nodes = problem.form.size, [iterate.state(xs[0])], xs[0], [0]
        self.tangents: list[Tangent] = []
        self._arrivals: list[list[arb]] = []  # the state at the end of each step, past any jump there
        unit = shortened(min(xs[-1] - x, arb(1)), shift - 3)
        stepper = stepper or LayeredStepper(iterate, xs[0], xs[-1], bits)
        with track(f"steps at {int(bits * 0.301)} digits", 1) as report, _in_user_units(problem):
            for goal in xs[1:]:
                if not goal > x:
                    raise PrecisionError("a free point has crossed another")
                while x != goal:
                    entries = problem.entries(self.states[-1], iterate.values)
                    tangent, following = stepper.step(x, entries, unit, goal, bits, self._jacobian_bits)
                    x, unit = tangent.step.end, unit if tangent.step.end == goal else shortened(following, -shift / 8)
                    landing = None
                    if x != xs[-1] and (x == goal or problem.form.jumps):
                        tangent, landing = problem.stepper.crossed(tangent, entries[self._size :], bits)
                    self.tangents.append(tangent)
                    self._arrivals.append(landing or tangent.step(x))
                    # The last iterate switches at another place, so its state here may lie on either side.
                    self.states.append(
                        iterate.state(x) if tangent.switch is None and not landing else self._arrivals[-1]
                    )
                    report(float(x - xs[0]) / float(xs[-1] - xs[0]))
                    if x != goal:  # rounding may leave a sliver as the last step
                        finest = max(STUCK_SHARE * bits, problem.depth, problem.stepper.finest_bits(bits))
                        _check_pace(self.tangents, xs[-1], finest)
                nodes.append(len(self.tangents))
        self.nodes = nodes  # the numbers of the mesh points `xs`
        self._boundary = boundary_equations(layout, iterate.values, xs, self.states, nodes, self._jacobian_bits + 32)

    def residual(self) -> list[arb]:
        jumps = [
            old - new for arrival, state in zip(self._arrivals, self.states[1:]) for old, new in zip(arrival, state)
        ]
        return self._boundary[0] + jumps

    def jacobian(self) -> list[Row]:
        size, rows = self._size, [dict(row) for row in self._boundary[1]]
        for node, tangent in enumerate(self.tangents):
            columns = self._columns(node, len(tangent.arrivals))
            for k in range(size):
                row = {column: change[k] for column, change in zip(columns, tangent.arrivals) if change}
                rows.append({(node + 1) * size + k: arb(-1), **row})
        return rows

    def update(self, step: Sequence[arb]) -> PiecewisePolynomial:
        steps = []
        for node, (taylor, changes, *_) in enumerate(self.tangents):
            polynomials, weights = taylor.polynomials, [step[column] for column in self._columns(node, len(changes))]
            for weight, change in zip(weights, changes):
                polynomials = [whole + part * weight for whole, part in zip(polynomials, change)] or polynomials
            # What a step started from was only as good as its correction is small.
            moved = max(magnitude(weight) for weight in weights[: self._size]) - self._jacobian_bits + 8
            steps.append(replace(taylor, polynomials=polynomials, errors=[max(e, moved) for e in taylor.errors]))
        return PiecewisePolynomial(steps)

    def _columns(self, node: int, count: int) -> list[int]:
        """Return the first `count` unknowns on which a step depends: its starting state, then the constants."""
        size, first = self._size, len(self.states) * self._size
        return [*range(node * size, (node + 1) * size), *range(first, first + count - size)]


def _check_pace(tangents: Sequence[Tangent], end: arb, stuck_bits: float) -> None:
    """Stop at a singularity, or as soon as it is plain that the steps would be too many."""
    last, count, limit = tangents[-1].step, len(tangents), Tolerances.max_steps
    unit = max(magnitude(tangent.step.unit) for tangent in tangents[-2:])  # one may be a sliver before a long step
    shrinkage = magnitude(last.end - tangents[0].step.start) - unit
    if count > 8 and shrinkage > stuck_bits and abs(end - last.end) > 2**20 * abs(last.unit):
        raise Stuck(last.end, abs(last.unit))
    if count % 1000 == 0:
        earlier, recent = (tangents[at + 399].step.end - tangents[at].step.start for at in (-900, -400))
        is_hopeless = recent < 1.05 * earlier and (end - last.end) / recent * 400 > 3 * limit  # and gains no speed
        if count >= limit or is_hopeless:
            raise too_many_steps(limit)
