"""Takes a solution to a family's layout at another value, and keeps its edges where doubles need them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.continuation.family import SERIES_BITS, Family, Settings, kinds_of
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.implicit.adaptation import on_mesh, sampled, spanning
from tfsym.bvp.implicit.collocant import Collocant
from tfsym.bvp.implicit.gauss import Array
from tfsym.bvp.refine.newton import gaps_for
from tfsym.bvp.refine.truncation import cuts_for
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import PointValue
from tfsym.errors import ConvergenceError
from tfsym.numerics.columns import largest
from tfsym.numerics.newton import BRIEF, by_differences, newton
from tfsym.numerics.precision import working_precision

_CUT_BITS = Tolerances.double_bits + 4
_SLACK = 1.08  # a new gap is so much better than is needed, so that it serves the next values too
_WASTE = 1.6  # and one that is so much better is given up
_MOST_HINTS = 100  # points of a first mesh; adaptation puts back what is missed


def _edges_for(iterate: Iterate, gaps: Sequence[float]) -> list[float]:
    layout = iterate.layout
    cuts = cuts_for(iterate, gaps, _CUT_BITS)
    needed = gaps_for(layout, iterate.values, Tolerances.double_bits, cuts, 0)
    return [old if layout.is_idle(end) else float(new) for end, old, new in zip(layout.ends, gaps, needed)]


def with_edges(at: Collocant) -> Collocant | None:
    """Return it on a mesh with other cuts or matching points; None if its own will do."""
    if not (at.layout.series or at.layout.truncated):
        return None
    gaps = list(at.mesh.gaps)
    for end, needed in zip(at.layout.ends, _edges_for(at.iterate(Tolerances.double_bits), gaps)):
        power = 1 if end.is_infinite else -3  # the cost of a singular end grows only as the logarithm of its gap
        if needed and not 1 <= (gaps[end.side] / needed) ** (1 / power) <= _WASTE:
            gaps[end.side] = needed * _SLACK**power
    return (
        None if gaps == list(at.mesh.gaps) else on_mesh(at, spanning(at.layout, at.balls, gaps, at.x, at.mesh.degree))
    )


def likest(candidates: Sequence[Layout], solved: Iterate) -> Layout:
    """Return the layout that has the kinds of a solution's, and of several the one whose series meet it."""

    def distance(layout: Layout) -> float:
        pairs = ((end.matching_state(layout.problem, x, solved.values), x) for end, x in zip(layout.ends, solved.edges))
        return float(largest([arb(0), *(a - b for state, x in pairs for a, b in zip(state, solved.state(x)))]))

    ends = kinds_of(solved.layout)[:2]
    if not (alike := [layout for layout in candidates if kinds_of(layout)[:2] == ends]):
        raise ConvergenceError("the ends of the solution have a form that its neighbours lack")
    return min(alike, key=distance) if alike[1:] else alike[0]


def from_solution(family: Family, layout: Layout, settings: Settings, solved: Iterate) -> Collocant:
    """Return a solution of `solve` on a layout of the same kinds. The family has the same variable and sizes."""
    old, new, form = solved.layout.problem.scaling, family.scaling, layout.problem.form
    sources = [new.source(j) for j in range(len(family.typed.equation.names) + len(family.typed.integrals))]
    users = {source.function: j for j, source in enumerate(sources) if not source.order}
    wanted = [old.scaled_value(PointValue(users[j], k, "oo"))[0][:2] for j, k in form.places]

    def state(x: Array) -> Array:
        entries = solved.layout.problem.form.places
        if wanted == entries:
            return np.array([list(map(float, solved.state(arb(place)))) for place in x.tolist()])
        return np.array([[float(solved.derivative(*at, arb(place))) for at in wanted] for place in x.tolist()])

    values = {name: arb(0) for name in layout.names} | solved.values | family.fixed(layout, settings)
    layout, values = layout.for_bits(SERIES_BITS), {name: values[name] for name in layout.names}
    ends = zip(layout.ends, solved.edges, layout.anchors(values), _edges_for(solved, solved.gaps))
    gaps = [
        gap if end.is_truncated and layout.problem.points == solved.layout.problem.points else abs(float(edge - anchor))
        for end, edge, anchor, gap in ends
    ]
    gaps = list(map(float, gaps_for(layout, values, Tolerances.double_bits, gaps, 0)))
    hint = np.array(list(map(float, solved.curve.mesh)))
    hint = np.unique([*hint[:: len(hint) // _MOST_HINTS + 1], hint[-1]])
    return sampled(layout, spanning(layout, values, gaps, hint, Tolerances.double_degree), values, state)


def misfit(layout: Layout, values: Mapping[str, arb], at: Collocant) -> float:
    """Return how far a layout's series are from a solution at its edges."""
    found = [0.0]
    for end, state in zip(layout.ends, at.at_mesh(at.vector)[[0, -1]]):
        if matching := end.matching_state(layout.problem, at.places[-end.side], values):
            found.append(np.nan_to_num(np.abs(np.array(matching).astype(float) - state).max(), nan=np.inf))
    return max(found)


def relaid(at: Collocant, candidates: Sequence[Layout], fixed: Mapping[str, arb] = {}) -> Collocant:
    """Return it on the layout that continues its own, or else on the likeliest. `fixed` are names that may be new."""
    if at.layout in candidates:
        return at
    if len(candidates[0].problem.points) != len(at.layout.problem.points):
        raise ConvergenceError("two points of the problem meet")
    values = at.balls | dict(fixed)
    if alike := [layout for layout in candidates if kinds_of(layout) == kinds_of(at.layout)]:
        values = {name: arb(0) for name in alike[0].names} | values
        layout = min(alike, key=lambda layout: misfit(layout, values, at) if alike[1:] else 0).for_bits(SERIES_BITS)
        state = at.vector[: len(at.vector) - len(at.layout.names)]
        return Collocant(layout, at.mesh, np.append(state, [float(values[name]) for name in layout.names]))
    layout = candidates[0].for_bits(SERIES_BITS)
    values = {name: arb(int(not name.startswith("@"))) for name in layout.names} | values
    cuts = [gap if old.is_infinite else 0.0 for old, gap in zip(at.layout.ends, at.mesh.gaps)]
    for _ in range(2):  # a series' reach depends on its constants, and they are fitted at its reach
        gaps = list(map(float, gaps_for(layout, values, Tolerances.double_bits, cuts, 0)))
        for end in (end for end in layout.ends if end.constants):
            values |= _fitted(layout, end, layout.mesh_points(values, gaps)[-end.side], values, at)
    moved = on_mesh(at, mesh := spanning(layout, values, gaps, at.x, at.mesh.degree), layout, values)
    return Collocant(layout, mesh, np.nan_to_num(moved.vector))


def _fitted(layout: Layout, end: End, x: arb, values: Mapping[str, arb], at: Collocant) -> dict[str, arb]:
    state = at.iterate(Tolerances.double_bits).state(x)

    def mismatch(point: list[arb]) -> list[arb]:
        found = end.matching_state(layout.problem, x, {**values, **dict(zip(end.constants, point))})
        return [(a - b).mid() for a, b in zip(found, state)]

    start = [values[name] for name in end.constants]
    with working_precision(256), suppress(ConvergenceError):
        equations = by_differences(mismatch, [max(abs(value), arb(1)) for value in start])
        return dict(zip(end.constants, newton(equations, start, Tolerances.guess_bits, BRIEF)[0]))
    return {}
