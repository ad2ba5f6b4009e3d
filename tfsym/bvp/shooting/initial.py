"""An initial-value problem: Taylor steps from its point, twice, until the two agree or meet a singularity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from flint import arb

from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.matching import Run, TooManySteps
from tfsym.bvp.shooting.refinement import MAX_EXTRA_BITS, Pair, Watch, lacking_bits
from tfsym.errors import ConvergenceError, InputError, UnsupportedError
from tfsym.ivp.path import Path, Step, Stuck
from tfsym.numerics.newton import NewtonFailure, Strategy, by_differences, newton
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two, working_precision
from tfsym.progress import track

MAX_STEPS = 30_000
_PILOT_BITS = 160
Start = tuple[arb, list[arb], dict[str, arb]]


def _starts(layout: Layout, bits: int) -> Iterator[Start]:
    """Yield the first station, the state there and the constants. Conditions that are not plain are solved for."""
    problem, end, size = layout.problem, layout.series[0], layout.problem.form.size
    layout = replace(layout, imposed=(*layout.imposed, *layout.spare), spare=())

    def parts(point: list[arb]) -> Start:
        values = dict(zip(layout.names, point[0 if end else size :]))
        gap = power_of_two(min(end.reach(bits, values, max(problem.form.orders)), -2)) if end else arb(0)
        x = layout.stations(values, [gap, gap])[0]
        return x, [value.mid() for value in layout.mismatch(0, x, values) or point[:size]], values

    def residual(point: list[arb]) -> list[arb]:
        x, state, values = parts(point)
        return [value.mid() for value in layout.conditions([x], [state], values)]

    count = len(layout.names) + (0 if end else size)
    for first in (1, -1, 0.1, 10) if count else (0,):
        point = [arb(first) * (1 + k / 64) for k in range(count)]
        if count:
            try:
                point, step = newton(by_differences(residual, [arb(1)] * count), point, bits + 32, Strategy(60, 1e-4))
            except NewtonFailure:
                continue
            found = (value - part for value, part in zip(point, step))
            point = [arb(0) if magnitude(value) < -2 * bits else value.mid() for value in found]
        gaps, size_of_data = residual(point), max([arb(1), *map(abs, point)])
        if len(gaps) <= count or all(abs(gap) < size_of_data * power_of_two(-bits) for gap in gaps):
            yield parts(point)


def _start(layout: Layout, bits: int) -> Start:
    for start in _starts(layout, bits):
        return start
    if layout.spare:
        raise InputError("the initial conditions are more than the equation's order allows, and they do not all hold")
    raise ConvergenceError("the initial conditions have no real, isolated solution that Newton's method finds")


def has_other_start(layout: Layout) -> bool:
    """Tell whether nonlinear initial conditions, or an implicit equation, are met in a second way."""
    with working_precision(256):
        found = [[*state, *values.values()] for _, state, values in _starts(layout, 64)]
        return any(abs(a - b) > (abs(a) + 1) / 2**30 for other in found[1:] for a, b in zip(found[0], other))


def _run(layout: Layout, span: Sequence[arb], bits: int, unit: float) -> tuple[Run, list[Stuck | None]]:
    layout, steps, stops = layout.for_bits(bits), list[Step](), list[Stuck | None]([None, None])
    with working_precision(3 * bits + 64):
        x, state, values = _start(layout, bits)
        if not all(value.is_finite() for value in state):
            raise UnsupportedError("the solution is not real near its starting point")
        entries = layout.problem.entries(state, values)
        for side, goal in enumerate((span[0], max(span[1], x + arb(2) ** -20 * max(abs(x), arb(2) ** -20)))):
            own: list[Step] = []
            with track("steps", 1) as report:
                try:
                    for step in (
                        layout.problem.stepper.march(x, entries, goal.mid(), bits, unit)
                        if side or (goal < x and not layout.series[0])
                        else ()
                    ):
                        own.append(step)
                        report(done := float((step.end - x) / (goal - x)))
                        if (
                            len(own) % 2000 == 0
                            and len(own) >= MAX_STEPS * min(1, 5 * done)
                            and step.unit / own[-1000].unit < 1.2
                        ):
                            raise TooManySteps.past(MAX_STEPS)
                except Stuck as stop:
                    stops[side] = stop
            steps += own if side else own[::-1]
    if not steps:
        raise UnsupportedError("the equation is singular or not real at its starting point")
    return Run(layout, values, Path(steps), bits), stops


@dataclass
class Marcher:
    """`singularities` are the places that were met, to the left and to the right."""

    layout: Layout
    singularities: list[arb | None]

    def confirmed(self, watch: Watch, needed: int, points: Sequence[arb]) -> Pair:
        """Return two runs that cover the points short of any singularity. `watch` must skip those past one."""
        with working_precision(needed + 64):
            origin = self.layout.anchors({name: arb(1) for name in self.layout.names})[0]
        bits, earlier, has_doubled = min(needed + 16, _PILOT_BITS), None, False
        while bits < needed + MAX_EXTRA_BITS:
            inside = [origin, *(x for x in points if self.reaches(x))]
            current = _run(
                self.layout, (min(inside), max(inside)), bits, 0.1 if earlier is None else 0.1 * 0.83 ** (bits % 7 + 1)
            )
            lacking = 32
            if earlier is not None and any(current[1]):
                for side, (old, new) in enumerate(zip(earlier[1], current[1])):
                    with working_precision(bits):
                        if old and new and abs(old.place - new.place) < abs(new.place - origin) / 2**20 + 2**-60:
                            self.singularities[side] = arb(new.place, 4 * abs(old.place - new.place) + old.gap)
                        elif new:
                            lacking = bits
            elif earlier is not None and not any(earlier[1]):
                pair = Pair(earlier[0], current[0])
                lacking, has_zero = lacking_bits(balls := pair.balls(watch), needed)
                lost = sum(
                    ball.rel_accuracy_bits() <= 4 for ball in balls if ball.is_finite() and ball.rad() > 2.0**-40
                )
                if lost or (has_zero and not has_doubled and needed < 1000):
                    lacking, has_doubled = max(lacking, bits), True
                if not lacking:
                    return pair
                lacking = max(24, earlier[0].bits + lacking + 8 - bits)
            elif bits < needed:
                lacking = needed + 16 - bits
            earlier, bits = current, bits + lacking
        raise PrecisionError(f"two computations do not agree within the limit of {MAX_EXTRA_BITS} extra bits")

    def reaches(self, x: arb) -> bool:
        left, right = self.singularities
        return (left is None or x > left) and (right is None or x < right)
