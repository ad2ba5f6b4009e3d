"""The equations of the conditions and of the match with the series, which every discretisation shares."""

from collections.abc import Sequence
from functools import partial

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.problem import Values, position
from tfsym.equation.conditions import is_finite
from tfsym.ivp.taylor import shortened
from tfsym.numerics.newton import Map
from tfsym.numerics.precision import PrecisionError
from tfsym.numerics.sparse import Row

_LEAST_SIZE = arb((1, -64))  # of an unknown, for its difference quotient; the working precision has so many bits spare


def boundary_equations(
    layout: Layout, values: Values, xs: Sequence[arb], states: Sequence[list[arb]], nodes: Sequence[int], bits: int
) -> tuple[list[arb], list[Row]]:
    """Return their residual, and its Jacobian to `bits` bits. `xs` are the mesh points with the numbers `nodes`."""
    problem, size, names = layout.problem, layout.problem.form.size, layout.names
    constants, constant_columns = [values[name] for name in names], [len(states) * size + k for k in range(len(names))]
    # The mesh stays where it is, so the state at a free point moves along the solution.
    moving = {
        at: problem.program_at(point, xs[at], entries := problem.entries(states[nodes[at]], values)).balls(
            xs[at], entries
        )
        for at, point in enumerate(problem.points)
        if is_finite(point) and point.parameters and point not in layout.series
    }

    def defects(unknowns: list[arb]) -> list[arb]:
        known, places = dict(zip(names, unknowns[len(xs) * size :])), list(xs)
        at_points = [unknowns[at * size : (at + 1) * size] for at in range(len(xs))]
        for at, rates in moving.items():
            places[at] = position(problem.points[at], known)
            at_points[at] = [value + rate * (places[at] - xs[at]) for value, rate in zip(at_points[at], rates)]
        return layout.defects(places, at_points, known)

    def matching_state(end: End, unknowns: list[arb]) -> list[arb]:
        return end.matching_state(problem, xs[-end.side], dict(zip(names, unknowns)))

    columns = [node * size + k for node in nodes for k in range(size)] + constant_columns
    at_nodes = [value for node in nodes for value in states[node]]
    residual, rows = linearised(defects, at_nodes + constants, columns, bits)
    for end in layout.ends:
        node = nodes[-end.side]
        matching, slopes = linearised(partial(matching_state, end), constants, constant_columns, bits)
        for k, (value, row) in enumerate(zip(matching, slopes)):
            residual.append(value - states[node][k])
            rows.append(row | {node * size + k: arb(-1)})
    if not all(value.is_finite() for value in (*residual, *(entry for row in rows for entry in row.values()))):
        raise PrecisionError("a condition is not defined on it")
    return residual, rows


def linearised(function: Map, point: list[arb], columns: Sequence[int], bits: int) -> tuple[list[arb], list[Row]]:
    """Return a function's value, and its sparse Jacobian by forward differences."""
    base = function(point)
    rows: list[Row] = [{} for _ in base]
    for at, column in enumerate(columns if base else ()):
        nudge = shortened(max(abs(point[at]), _LEAST_SIZE) if point[at] != 0 else arb(1), -bits)
        for row, old, new in zip(rows, base, function([*point[:at], point[at] + nudge, *point[at + 1 :]])):
            if not (change := new.mid() - old.mid()).is_zero():
                row[column] = change / nudge
    return base, rows
