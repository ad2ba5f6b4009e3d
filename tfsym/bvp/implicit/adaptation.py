"""Meshes for collocation: they reach the edges that a precision needs, and spread the error evenly."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import TooManySteps
from tfsym.bvp.implicit.collocant import Collocant, Mesh, assembled
from tfsym.bvp.implicit.equations import Jacobian
from tfsym.bvp.implicit.gauss import Array
from tfsym.bvp.tolerances import Tolerances
from tfsym.numerics.precision import working_precision

_FEWEST = 4  # intervals of a mesh, so that its points show the solution's shape
_LEAST_SHARE, _MOST_SHARE = 0.5, 4.0  # of an interval in the next mesh; an estimate says little beyond these
_MARGIN = 16  # a new mesh aims so far under the tolerance, so that it serves the next parameter values too
_WASTE = 0.85  # a mesh is coarsened if this share of its intervals would do
_GROWTH = 1.6  # from one added interval to the next, past an edge
_SHIFT = 0.23  # of an interval; another mesh has its points so far from this one's


def _mesh(stretches: Sequence[Array], gaps: Sequence[float], degree: int, size: int) -> Mesh:
    nodes = np.cumsum([0, *(len(stretch) - 1 for stretch in stretches)])
    reference = np.concatenate([stretches[0][:1], *(stretch[1:] for stretch in stretches)])
    if len(reference) * size > Tolerances.max_collocation_matrix:
        raise TooManySteps("the solution has more detail than a mesh of collocation may hold")
    if not (np.diff(reference) > Tolerances.least_interval * np.abs(reference[1:])).all():
        raise TooManySteps("the solution has finer detail than doubles can place")
    return Mesh(reference, tuple(nodes.tolist()), tuple(gaps), degree)


def _shared_out(x: Array, shares: Array, fewest: int) -> Array:
    """Return points that cut intervals with these shares into parts of share 1 at most."""
    total = np.append(0, np.cumsum(shares))
    return np.interp(np.linspace(0, total[-1], max(math.ceil(total[-1] - 1e-9), fewest) + 1), total, x)


def _outwards(end: End, edge: float, width: float, new_edge: float, anchor: float) -> list[float]:
    """Return points between an edge and one farther out: ever longer steps, or ever shorter to a singular point."""
    points, x = [], edge
    while True:
        width *= _GROWTH if points else 1
        x = x + end.outward * width if end.is_infinite else anchor + (x - anchor) / _GROWTH**2
        if not (new_edge - x) * end.outward > (width if end.is_infinite else abs(x - anchor)) / 3:
            return points
        points.append(x)


def spanning(layout: Layout, values: Mapping[str, arb], gaps: Sequence[float], hint: Array, degree: int) -> Mesh:
    """Return a mesh between the edges that some gaps give, with the points of a hint as far as that reaches."""
    with working_precision(64):
        places, anchors = (list(map(float, xs)) for xs in (layout.mesh_points(values, gaps), layout.anchors(values)))
    x = list(hint)
    for end, width in zip(layout.ends, np.diff(hint)[[0, -1]]):
        if end.series or end.is_infinite:
            x += _outwards(end, hint[-end.side], width, places[-end.side], anchors[end.side])
    points = np.unique(x)
    room = np.minimum(np.append(np.diff(points), np.inf), np.append(np.inf, np.diff(points))) / 3
    stretches = [np.array([a, *points[(points - room > a) & (points + room < b)], b]) for a, b in pairwise(places)]
    fewest = math.ceil(_FEWEST / len(stretches))
    stretches = [_shared_out(stretch, np.ones(len(stretch) - 1), fewest) for stretch in stretches]
    return _mesh(stretches, gaps, degree, layout.problem.form.size)


def shifted(x: Array) -> Array:
    """Return a hint that shares no inner point with a mesh."""
    widths = np.diff(x)
    return np.concatenate([x[:1], x[1:-1] + _SHIFT * np.minimum(widths[1:], widths[:-1]), x[-1:]])


def sampled(layout: Layout, mesh: Mesh, values: Mapping[str, arb], state: Callable[[Array], Array]) -> Collocant:
    with working_precision(64):
        x = mesh.stretched(np.array([float(place) for place in layout.mesh_points(values, mesh.gaps)]))
    points = np.append(mesh.inner_points(x), x[-1])
    return assembled(layout, mesh, state(points), {name: float(value) for name, value in values.items()})


def on_mesh(old: Collocant, mesh: Mesh, layout: Layout | None = None, values: Mapping[str, arb] = {}) -> Collocant:
    """Return it on another mesh. Past its edges it follows the series or the limit, in straight pieces."""

    def state(x: Array) -> Array:
        found, breaks = old.interpolated(old.vector, x), x[:: mesh.degree + 1]
        for end, edge, at_edge in zip(old.layout.ends, old.x[[0, -1]], old.at_mesh(old.vector)[[0, -1]]):
            if (end.series or end.is_infinite) and (past := (x - edge) * end.outward > 0).any():
                outer = breaks[(breaks - edge) * end.outward > 0][:: end.outward]
                rows = np.array([at_edge, *(_continued(old, end, edge, at_edge, place) for place in outer)])
                along = np.append(edge, outer) * end.outward
                found[past] = np.array([np.interp(x[past] * end.outward, along, row) for row in rows.T]).T
        return found

    return sampled(layout or old.layout, mesh, values or old.balls, state)


def _continued(old: Collocant, end: End, edge: float, at_edge: Array, x: float) -> list[float]:
    layout = old.layout
    with working_precision(64):
        state = end.continued(
            layout.problem, layout.imposed, arb(x), arb(edge), lambda _: list(map(arb, at_edge)), old.balls
        )
        return list(map(float, state))


def adapted(
    jacobian: Jacobian, at: Collocant, tails: Array, tolerance: float, waves: Array = 0.0, may_coarsen: bool = False
) -> Mesh | None:
    """Return a better mesh; None if the error is within the tolerance and no interval is too long for condensation.

    `waves` is a further measure of each interval, which is to be 1 at most.
    """
    errors = (tails / at.sizes).max(axis=1) / tolerance
    growth = np.log2(np.abs(jacobian.transfers).max(axis=(1, 2)) + 1) / Tolerances.max_transfer_bits
    shares = np.maximum((_MARGIN * errors) ** (1 / at.mesh.degree), 1.3 * (lengths := np.maximum(growth, waves)))
    if lengths.max() <= 1 and errors.max() <= 1:
        is_wasteful = max(np.maximum(shares, _LEAST_SHARE).sum(), _FEWEST) + len(at.mesh.nodes) < _WASTE * len(shares)
        return _spread(at, shares) if is_wasteful and may_coarsen else None
    return _spread(at, shares)


def _spread(at: Collocant, shares: Array) -> Mesh:
    """Return the mesh that has about so many intervals in the place of each."""
    shares, mesh = np.clip(shares, _LEAST_SHARE, _MOST_SHARE), at.mesh
    fewest = math.ceil(_FEWEST / (len(mesh.nodes) - 1))
    stretches = [_shared_out(at.x[a : b + 1], shares[a:b], fewest) for a, b in pairwise(mesh.nodes)]
    return _mesh(stretches, mesh.gaps, mesh.degree, len(at.sizes))
