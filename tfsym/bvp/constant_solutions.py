"""Whether a solution that is flat in doubles is a constant one, or only varies little."""

from contextlib import suppress

from flint import arb

from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import evaluate
from tfsym.errors import ConvergenceError
from tfsym.numerics.columns import largest
from tfsym.numerics.newton import BRIEF, by_differences, newton
from tfsym.numerics.precision import power_of_two, working_precision

_BITS = 100  # to which a constant must meet the equation
_SAMPLES = 16


def _widened(value: arb) -> arb:
    return arb(value, Tolerances.visible * max(abs(float(value)), 1))


def may_be_constant(iterate: Iterate) -> bool:
    """Return False if the constants near a flat guess fail the equation or a condition."""
    layout, problem, mesh = iterate.layout, iterate.layout.problem, iterate.curve.mesh
    size, values = len(problem.places), {name: _widened(value) for name, value in iterate.values.items()}

    def rates(state: list[arb]) -> list[arb]:
        entries, program = (
            problem.entries([*state, *[arb(0)] * len(problem.integrals)], values),
            problem.stepper.program,
        )
        return [rate for x in mesh[:: len(mesh) // _SAMPLES + 1] for rate in program.balls(x, entries)[:size]]

    def with_levels(levels: list[arb]) -> list[arb]:
        return [dict(zip(free, levels)).get(k, value) for k, value in enumerate(state)]

    with working_precision(4 * _BITS):
        state, free, rough = [arb(0)] * size, [], iterate.curve(mesh[0])
        for k, (function, order) in enumerate(problem.places):
            data = [t for point in problem.points if (t := problem.given(function, 0, point)) and t.is_constant]
            if not order:
                state[k] = evaluate(data[0], [mesh[0]], [], values)[0] if data else _widened(rough[k])
                free += [] if data else [k]
        xs = layout.mesh_points(iterate.values, iterate.gaps)
        plain = (condition for condition in layout.imposed if not problem.holds_integral(condition))
        defects = [layout.defect(condition, xs, [state] * len(xs), values) for condition in plain]
        if any(defect.is_finite() and not defect.contains(0) for defect in (*defects, *rates(state))):
            return False
        with suppress(ConvergenceError):  # a level's ball hides a weak source, and least squares show it
            if free and not problem.unknowns:
                equations = by_differences(lambda levels: rates(with_levels(levels)), [arb(1)] * len(free))
                best = newton(equations, [rough[k] for k in free], 2 * _BITS, BRIEF)[0]
                return not largest(rates(with_levels(best))) > power_of_two(-_BITS)
    return True
