"""One step of Newton's method on the whole solution: multiple shooting, with a node at every Taylor step.

Each step starts from the last approximation, so no error grows over more than one step, however stiff the equation
is. The variational equations give the Jacobian, at a lower precision, and correct the steps' polynomials as well.
See Ascher, Mattheij and Russell, Numerical Solution of Boundary Value Problems for ODEs (1995), chapter 4.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

from flint import arb

from tfsym.bvp.shooting.ends import position
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.problem import Values, is_free
from tfsym.errors import ConvergenceError
from tfsym.ivp.path import Path, Stuck, Tangent
from tfsym.ivp.taylor import shortened
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision
from tfsym.numerics.sparse import Row, solve_sparse
from tfsym.progress import track

MAX_STEPS = 12_000


class Curve(Protocol):
    @property
    def span(self) -> tuple[arb, arb]: ...
    def __call__(self, x: arb) -> list[arb]: ...


class TooManySteps(ConvergenceError):
    """The equation is too stiff for Taylor steps, or the interval too long."""

    @classmethod
    def past(cls, limit: int) -> "TooManySteps":
        return cls(f"it needs more Taylor steps than the limit of {limit}: it is too stiff, or the interval too long")


@dataclass(frozen=True, eq=False)
class Run:
    """An approximation: the constants, and the state between the stations."""

    layout: Layout
    values: dict[str, arb]
    curve: Curve
    bits: int

    def state(self, x: arb) -> list[arb]:
        for side, edge in enumerate(self.curve.span):
            is_open = self.layout.series[side] or self.layout.is_cut(side)
            if is_open and (x > edge if side else x < edge):
                return self.layout.beyond(side, x, edge, self.curve(edge), self.values)
        return self.curve(x)


class Correction(NamedTuple):
    run: Run
    size: float  # log2 of the change, relative to the solution
    loss: float  # log2 of the factor by which the equations magnify an error
    leverage: float  # log2 of the response to a change of the conditions at the cuts


def _shots(
    layout: Layout, guess: Run, xs: Sequence[arb], bits: int, slope_bits: int, stride: float
) -> tuple[list[Tangent], list[list[arb]], list[int]]:
    """Return the steps, the state at each node, and the node of each station."""
    problem, x, tangents, states, nodes = layout.problem, xs[0], [], [guess.state(xs[0])], [0]
    unit, total = shortened(min(xs[-1] - x, arb(1)), stride - 3), float(xs[-1] - xs[0])
    with track(f"steps at {int(bits * 0.301)} digits", 1) as report:
        for goal in xs[1:]:
            if not goal > x:
                raise PrecisionError("a free point has crossed another")
            while x != goal:
                tangent, after = problem.stepper.step(
                    x, problem.entries(states[-1], guess.values), unit, goal, bits, slope_bits
                )
                x, unit = tangent.step.end, unit if tangent.step.end == goal else shortened(after, -stride / 8)
                tangents.append(tangent)
                states.append(guess.state(x))
                report(float(x - xs[0]) / total)
                _check_pace(tangents, xs[-1], bits)
            nodes.append(len(tangents))
    return tangents, states, nodes


def _check_pace(tangents: Sequence[Tangent], end: arb, bits: int) -> None:
    last, count = tangents[-1].step, len(tangents)
    if (
        count > 8
        and magnitude(last.unit) < magnitude(last.end - tangents[0].step.start) - 0.6 * bits
        and abs(end - last.end) > 2**20 * abs(last.unit)
    ):
        raise Stuck(last.end, abs(last.unit))
    if count % 1000 == 0:
        earlier, recent = (tangents[at + 399].step.end - tangents[at].step.start for at in (-900, -400))
        if count >= MAX_STEPS or (recent < 1.05 * earlier and (end - last.end) / recent * 400 > 3 * MAX_STEPS):
            raise TooManySteps.past(MAX_STEPS)


def _differences(
    function: Callable[[list[arb]], list[arb]], point: list[arb], keys: Sequence[int], bits: int
) -> list[Row]:
    """Return the linear equations of a Newton step, by forward differences."""
    base = function(point)
    rows: list[Row] = [{-1: -value} for value in base]
    for at, key in enumerate(keys if base else ()):
        nudge = shortened(max(abs(point[at]), arb(1)), -bits)
        for row, old, new in zip(rows, base, function([*point[:at], point[at] + nudge, *point[at + 1 :]])):
            if not (change := new.mid() - old.mid()).is_zero():
                row[key] = change / nudge
    return rows


def _end_rows(
    layout: Layout, values: Values, xs: Sequence[arb], states: Sequence[list[arb]], nodes: Sequence[int], bits: int
) -> list[Row]:
    problem, size, names = layout.problem, layout.problem.form.size, layout.names
    constants, keys = [values[name] for name in names], [len(states) * size + k for k in range(len(names))]
    # The nodes stay where they are, so the state at a free point moves along the solution.
    moving = {
        at: problem.stepper.program.balls(xs[at], problem.entries(states[nodes[at]], values))
        for at, point in enumerate(problem.points)
        if is_free(point) and not layout.series_at(point)
    }

    def conditions(point: list[arb]) -> list[arb]:
        known, places = dict(zip(names, point[len(xs) * size :])), list(xs)
        own = [point[at * size : (at + 1) * size] for at in range(len(xs))]
        for at, rates in moving.items():
            places[at] = position(problem.points[at], known)
            own[at] = [value + rate * (places[at] - xs[at]) for value, rate in zip(own[at], rates)]
        return layout.conditions(places, own, known)

    flat = [value for node in nodes for value in states[node]]
    rows = _differences(
        conditions, flat + constants, [node * size + k for node in nodes for k in range(size)] + keys, bits
    )
    for at, (row, relation) in enumerate(zip(rows, layout.imposed), 2):
        for k in range(size if problem.is_linear else 0):  # so that a singular problem still shows which kind it is
            row[k] = row.get(k, arb(0)) + arb((int(1000 * math.sin(at * (k + 1))), -2 * bits))
        if any(isinstance(point, str) for point in relation.points) and not relation.is_asymptotic:
            row[-3] = arb(1)

    def mismatch(side: int, point: list[arb]) -> list[arb]:
        return layout.mismatch(side, xs[-side], dict(zip(names, point)))

    for side in (0, 1):
        matches = _differences(partial(mismatch, side), constants, keys, bits)
        for k, row in enumerate(matches):
            rows.append(row | {nodes[-side] * size + k: arb(-1), -1: row[-1] + states[nodes[-side]][k]})
    return rows


def _sizes(states: Sequence[Sequence[arb]], span: arb) -> list[float]:
    """Return log2 of each entry's largest value; one that is all but zero borrows from the others."""
    sizes = [magnitude(max(map(abs, column))) for column in zip(*states)]
    return [max(size, max(sizes) - 24 - max(magnitude(span), 0)) if max(sizes) > -math.inf else 0.0 for size in sizes]


def corrected(
    layout: Layout, guess: Run, gaps: Sequence[arb], bits: int, slope_bits: int, stride: float
) -> Correction | None:
    """Return the next approximation; None if the Jacobian is singular. `stride` from 0 to 1 shifts the nodes."""
    size, names = layout.problem.form.size, layout.names
    with working_precision(bits + slope_bits + 128):
        xs = layout.stations(guess.values, gaps)
        tangents, states, nodes = _shots(layout, replace(guess, layout=layout), xs, bits, slope_bits, stride)
        rows = _end_rows(layout, guess.values, xs, states, nodes, slope_bits + 32)
        if not all(value.is_finite() for row in rows for value in row.values()):
            raise PrecisionError("a condition is not defined on it")
        sizes, first = _sizes(states, xs[-1] - xs[0]), len(states) * size
        for node, (step, changes) in enumerate(tangents):
            s, gains = ((step.end - step.start) / step.unit).mid(), step(step.end)
            for k in range(size):
                row = {(node + 1) * size + k: arb(-1), -1: states[node + 1][k] - gains[k]}
                row[-2] = arb((int(1000 * math.sin(node * size + k + 1)), int(sizes[k]) - 10))
                for source, own in enumerate(changes):
                    if own:
                        row[node * size + source if source < size else first + source - size] = own[k](s)
                rows.append(row)
    with working_precision(slope_bits + bits // 4 + 128):
        if (found := solve_sparse(rows, 3)) is None:
            return None
    with working_precision(bits + slope_bits + 128):
        change, steps = found[0], []
        for node, (step, changes) in enumerate(tangents):
            polynomials, weights = step.polynomials, change[node * size : (node + 1) * size] + change[first:]
            for weight, own in zip(weights, changes):
                polynomials = [whole + part * weight for whole, part in zip(polynomials, own)] or polynomials
            # What a step started from was only as good as its correction is small.
            moved = max(magnitude(weight) for weight in weights[:size]) - slope_bits + 8
            steps.append(replace(step, polynomials=polynomials, errors=[max(error, moved) for error in step.errors]))
        values = {name: (guess.values[name] + part).mid() for name, part in zip(names, change[first:])}
        after = _sizes(
            [
                [a + b for a, b in zip(state, change[node * size : (node + 1) * size])]
                for node, state in enumerate(states)
            ],
            xs[-1] - xs[0],
        )
        scales = [*map(max, sizes, after)] * len(states) + [max(magnitude(values[name]), 0) for name in names]
        counts = (len(change), first + len(layout.problem.unknowns), first)
        norms = [
            max(magnitude(part) - scale for part, scale in zip(column[:n], scales)) for column, n in zip(found, counts)
        ]
    return Correction(Run(layout, values, Path(steps), bits), norms[0], max(norms[1], 0), norms[2])
