"""An initial-value problem: its starting state, and Taylor steps from there in both directions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.shooting.multiple import too_many_steps
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError, UnsupportedError
from tfsym.ivp.branch import SLIVER_BITS
from tfsym.ivp.path import Step, Stuck
from tfsym.ivp.taylor import is_saturated
from tfsym.numerics.newton import NewtonFailure, Strategy, by_differences, newton
from tfsym.numerics.precision import magnitude, power_of_two, working_precision
from tfsym.progress import track

_FIRST_LOOK, _LONGEST_WAIT = 4, 50  # Taylor steps between two looks for stiffness, each of which may cost several
_SATURATION_WAIT = 16  # Taylor steps between two looks for a saturated function, each far cheaper than a step
_TELLING_TERMS, _SMOOTH_BITS = (7, 8), 2.5  # a radius of convergence of six steps; a fast mode's noise shows only later
_DEAD_BITS = 200  # past the precision; as far under the largest entry as a Taylor step follows a small one
Start = tuple[arb, list[arb], dict[str, arb]]


def _starts(layout: Layout, bits: int) -> Iterator[Start]:
    """Yield the first mesh point, the state there and the constants. Conditions that are not plain are solved for."""
    layout = replace(layout, imposed=(*layout.imposed, *layout.surplus), surplus=())
    problem, end = layout.problem, layout.ends[0]
    size = 0 if end.series else problem.form.size  # of the unknown state

    def parts(point: list[arb]) -> Start:
        values = dict(zip(layout.names, point[size:]))
        gap = end.gap(end.reach(bits, values, max(problem.form.orders)), 0.0, arb(0), 0.0, 0.0)
        x = layout.mesh_points(values, [gap, gap])[0]
        return x, [value.mid() for value in end.matching_state(problem, x, values) or point[:size]], values

    def residual(point: list[arb]) -> list[arb]:
        x, state, values = parts(point)
        return [value.mid() for value in layout.defects([x], [state], values)]

    count = size + len(layout.names)
    for first in (1, -1, 0.1, 10) if count else (0,):
        point = [arb(first) * (1 + k / 64) for k in range(count)]
        if count:
            try:
                point, step = newton(by_differences(residual, [arb(1)] * count), point, bits + 32, Strategy(60, 1e-4))
            except NewtonFailure:
                continue
            found = (value - part for value, part in zip(point, step))
            point = [arb(0) if magnitude(value) < -2 * bits else value.mid() for value in found]
        defects, size_of_data = residual(point), max([arb(1), *map(abs, point)])
        if len(defects) <= count or all(abs(defect) < size_of_data * power_of_two(-bits) for defect in defects):
            yield parts(point)


def has_other_start(layout: Layout) -> bool:
    """Tell whether nonlinear initial conditions, or an implicit equation, are met in a second way."""
    with working_precision(256):
        found = [[*state, *values.values()] for _, state, values in _starts(layout, 64)]
        return any(
            abs(a - b) > (abs(a) + 1) * Tolerances.same_start for other in found[1:] for a, b in zip(found[0], other)
        )


def march(layout: Layout, span: Sequence[arb], bits: int, unit: float) -> tuple[Iterate, list[Stuck | None]]:
    """Return the solution over a span, and on each side the singularity that stopped it short."""
    layout, steps, stops = layout.for_bits(bits), (list[Step](), list[Step]()), list[Stuck | None]([None, None])
    with working_precision(3 * bits + 64):
        if (start := next(_starts(layout, bits), None)) is None and layout.surplus:
            raise InputError(
                "the initial conditions are more than the equation's order allows, and they do not all hold"
            )
        if start is None:
            raise ConvergenceError("no real, isolated solution of the initial conditions was found")
        x, state, values = start
        if not all(value.is_finite() for value in state):
            raise UnsupportedError("the solution is not real near its starting point")
        entries = layout.problem.entries(state, values)
        goals = {0: span[0]} if span[0] < x and not layout.series else {}
        goals[1] = max(span[1], x + arb(2) ** -20 * max(abs(x), arb(2) ** -20))  # one step at least
        if layout.problem.stepper.switches:  # a value at one is that on its right
            goals[1] += max(abs(goals[1]), arb(1)) * power_of_two(2 * SLIVER_BITS - bits)
        for side, goal in goals.items():
            with track("steps", 1) as report:
                try:
                    for step in _steps(layout, x, entries, goal.mid(), bits, unit):
                        steps[side].append(step)
                        report(done := float((step.end - x) / (goal - x)))
                        _check_pace(steps[side], done)
                except Stuck as stop:
                    stops[side] = stop
    if not any(steps):
        raise UnsupportedError(
            "no step could be taken: the equation may be singular, or not real, at its starting point"
        )
    return Iterate(layout, values, PiecewisePolynomial([*reversed(steps[0]), *steps[1]]), bits), stops


def _is_smooth(step: Step, size: float) -> bool:
    """Tell whether its first terms fall so fast that accuracy alone would allow a far longer step."""
    return all(magnitude(p[k]) < size - k * _SMOOTH_BITS for p in step.polynomials for k in _TELLING_TERMS)


def _saturated(layout: Layout, x: arb, entries: Sequence[arb], goal: arb, bits: int) -> Iterator[Step]:
    stepper = layout.problem.stepper
    if not stepper.switches and is_saturated(stepper.program, x, entries):  # only a Taylor step crosses a switch
        from tfsym.bvp.implicit.radau import saturated_steps  # late, since it needs NumPy

        yield from saturated_steps(layout, x, entries, goal, bits)


def _steps(layout: Layout, x: arb, entries: Sequence[arb], goal: arb, bits: int, unit: float) -> Iterator[Step]:
    """Yield Taylor steps; but implicit ones where those would be many, for a fast mode or a saturated function."""
    problem, constants, peak = layout.problem, entries[layout.problem.form.size :], -math.inf
    for step in _saturated(layout, x, entries, goal, bits):  # a Taylor step may not even start
        yield step
        x, entries = step.end, [*step(step.end), *constants]
    while x != goal:
        due = wait = _FIRST_LOOK
        for count, step in enumerate(problem.stepper.march(x, entries, goal, bits, unit, problem.depth)):
            left, peak = abs((goal - step.start) / step.unit), max(peak, size := max(step.errors) + bits)
            # Where all has died out, its digits are worth only so many steps.
            floor = peak - _DEAD_BITS - bits if left > Tolerances.max_initial_value_steps / 2 else -math.inf
            last = None
            if left > Tolerances.many_steps and count % _SATURATION_WAIT == _FIRST_LOOK:
                for last in _saturated(layout, step.start, [*step(step.start), *constants], goal, bits):
                    yield last
            if not last and count >= due and left > Tolerances.many_steps and _is_smooth(step, max(size, floor)):
                from tfsym.bvp.implicit.radau import stiff_steps

                for last in stiff_steps(layout, step, [*step(step.start), *constants], goal, bits, floor):
                    yield last
                due = count + (wait := min(2 * wait, _LONGEST_WAIT))
            if last:
                x, entries, unit = last.end, [*last(last.end), *constants], float(abs(step.unit))
                break
            yield step
        else:
            return


def _check_pace(steps: Sequence[Step], done: float) -> None:
    """Give up early if five times the limit would not do, unless the steps still grow."""
    count, limit = len(steps), Tolerances.max_initial_value_steps
    if count % 2000 == 0 and count >= limit * min(1, 5 * done) and steps[-1].unit / steps[-1000].unit < 1.2:
        raise too_many_steps(limit)
