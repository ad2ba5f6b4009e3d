"""The collocation equations, and their Jacobian with the values at the Gauss nodes eliminated (condensation).

What is left couples the states at the mesh points and the names, as the Jacobian of multiple shooting does.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.bvp.boundary.equations import linearised
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.implicit.collocant import Collocant, as_balls
from tfsym.bvp.implicit.gauss import Array, applied, ball_gauss, gauss
from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder
from tfsym.errors import ConvergenceError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_DIFFERENCE_BITS = 60  # of the Jacobian of the conditions; more than doubles hold


_FAINT_COLUMN = 1e-9  # a name with less effect may have none, but for rounding


class Residual(NamedTuple):
    intervals: Array  # at the Gauss nodes and the right end of each interval
    boundary: Array


def _matches(layout: Layout, gaps: Sequence[float], names: Sequence[arb]) -> list[arb]:
    """Return the states that the series give at their edges."""
    xs = layout.mesh_points(values := dict(zip(layout.names, names)), gaps)
    return [value for end in layout.ends for value in end.matching_state(layout.problem, xs[-end.side], values)]


def _defects(layout: Layout, gaps: Sequence[float], unknowns: Sequence[arb]) -> list[arb]:
    """Return those of the conditions, and minus the states that are matched; given the nodes' states and the names."""
    size, first = layout.problem.form.size, len(unknowns) - len(layout.names)
    values, states = dict(zip(layout.names, unknowns[first:])), [unknowns[k : k + size] for k in range(0, first, size)]
    rows = layout.defects(layout.mesh_points(values, gaps), states, values)
    return rows + [-value for end in layout.ends if end.series for value in states[-end.side]]


def _boundary(at: Collocant, vector: Array) -> Array:
    layout, point = at.layout, list(as_balls(_at_nodes(at, vector)))
    rows = np.array(_defects(layout, at.mesh.gaps, point))
    if layout.series:
        matches = _matches(layout, at.mesh.gaps, point[len(point) - len(layout.names) :])
        rows[-len(matches) :] += matches
    return rows.astype(float)


def _at_nodes(at: Collocant, vector: Array) -> Array:
    return np.append(at.at_mesh(vector)[list(at.mesh.nodes)], at.split(vector)[2])


def residual(at: Collocant, vector: Array | None = None) -> Residual:
    """Return it in doubles, at its own vector; or, computed in balls at the working precision, at one of balls."""
    problem, mesh = at.layout.problem, at.mesh
    exact, vector = vector is not None, at.vector if vector is None else vector
    states, _, names = at.split(vector)
    x = mesh.stretched(np.array(at.places)) if exact else at.x
    entries = [*states[:, 1:].transpose(2, 0, 1), *names[: len(problem.unknowns)]]
    program, slopes = problem.smooth.program, np.empty_like(states[:, 1:])
    for k, rate in enumerate((program.columns if exact else program.doubles)(mesh.inner_points(x)[:, 1:], entries)):
        slopes[..., k] = rate
    steps = applied(ball_gauss(mesh.degree).integration, slopes) if exact else gauss(mesh.degree).integration @ slopes
    reached = np.concatenate([states[:, 1:], at.at_mesh(vector)[1:, None]], axis=1)
    intervals = reached - states[:, :1] - np.diff(x)[:, None, None] * steps
    return Residual(intervals.astype(float), _boundary(at, vector))


class _Slopes(NamedTuple):
    """The partial derivatives of the highest derivatives: `program` gives one for each (function, entry)."""

    places: list[tuple[int, int]]
    program: Program
    by_x: Program  # of the rates


@lru_cache(maxsize=8)
def _slopes(layout: Layout) -> _Slopes:
    form = layout.problem.smooth.form
    tops = [form.firsts[j + 1] - 1 for j, order in enumerate(form.orders) if order]
    nodes = {(j, place): node for j, top in enumerate(tops) for place, node in form.slopes[top].items()}
    by_x = [tree.partial(rate, tree.Variable()) for rate in form.rates] if layout.problem.free_names else []
    return _Slopes(list(nodes), Program(list(nodes.values()), form.size), Program(by_x, form.size))


@lru_cache(maxsize=8)
def _has_affine_conditions(layout: Layout) -> bool:
    form = layout.problem.form
    conditions = (c.is_linear and not c.parameters and c.points.isdisjoint(layout.series) for c in layout.imposed)
    in_state = (argument[:2] in form.places for c in layout.imposed for argument in c.arguments)
    return not form.constraints and all(conditions) and all(in_state)


@lru_cache(maxsize=8)  # a step along a branch takes several Jacobians at one point, with other borders
def _differenced(function: Callable[..., list[arb]], layout: Layout, gaps: tuple[float, ...], *at: float) -> Array:
    point = list(map(arb, at))
    with working_precision(3 * _DIFFERENCE_BITS + 64):
        rows = linearised(partial(function, layout, gaps), point, range(len(point)), _DIFFERENCE_BITS)[1]
    return np.array([[float(row.get(k, 0)) for k in range(len(point))] for row in rows])


def _boundary_jacobian(at: Collocant) -> Array:
    """By the states at the nodes, and then the names."""
    layout, gaps, point, count = at.layout, at.mesh.gaps, _at_nodes(at, at.vector), len(at.layout.names)
    found = _differenced(
        _defects, layout, gaps, *([1.0] * len(point) if _has_affine_conditions(layout) else point)
    ).copy()
    if layout.series and count:
        matches = _differenced(_matches, layout, gaps, *point[-count:])
        found[-len(matches) :, -count:] += matches
    return found


def _mesh_motion(at: Collocant) -> dict[int, Array]:
    """Return the derivative of the mesh points by each name that places a point."""
    found, nudge = {}, arb((1, -_DIFFERENCE_BITS))
    with working_precision(3 * _DIFFERENCE_BITS):
        for name in at.layout.problem.free_names:
            places = at.layout.mesh_points(at.balls | {name: at.balls[name] + nudge}, at.mesh.gaps)
            rates = [float((new - old) / nudge) for new, old in zip(places, at.places)]
            found[at.layout.names.index(name)] = at.mesh.hats @ rates
    return found


def _chains(form: FirstOrder) -> list[range]:
    """Return each function's entries. Each but the last is the integral of the next."""
    return [range(first, first + order) for first, order in zip(form.firsts, form.orders) if order]


class Jacobian:
    """About one collocant. `fixed` names do not change, and each `border` is one more row on the `reduced` unknowns."""

    def __init__(self, at: Collocant, fixed: Mapping[str, object] = {}, border: Sequence[Array] = ()) -> None:
        self.at, self._chains = at, _chains(at.layout.problem.form)
        size, degree, names = at.layout.problem.form.size, at.mesh.degree, at.layout.names
        self._free = [k for k, name in enumerate(names) if name not in fixed]
        self._integration = np.diff(at.x)[:, None, None] * gauss(degree).integration
        sources = np.zeros((at.mesh.count, size, degree + 1, size + len(names)))
        sources[:, range(size), :, range(size)] = 1
        self._linearise(sources)
        # How the state in each interval answers the state at its left end, and the free names.
        self._responses = self._integrated(sources[..., [*range(size), *(size + k for k in self._free)]])
        self.matrix = self._condensed(border)
        self._inverse: Array = None

    def _linearise(self, sources: Array) -> None:
        """Invert each interval's equations for the highest derivatives, and add the names' terms to the sources."""
        at, degree, hA = self.at, self.at.mesh.degree, self._integration
        problem, slopes, size = at.layout.problem, _slopes(at.layout), sources.shape[1]
        x = at.mesh.inner_points(at.x)[:, 1:]
        entries = [*at.states[:, 1:].transpose(2, 0, 1), *at.split(at.vector)[2][: len(problem.unknowns)]]
        # Each entry of a function is a power of the integration matrix times its highest derivative.
        self._powers: dict[int, tuple[int, Array]] = {}
        for j, chain in enumerate(self._chains):
            for place in reversed(chain):
                self._powers[place] = j, hA if place == chain[-1] else hA @ self._powers[place + 1][1][:, :degree]
        local = np.zeros((at.mesh.count, len(self._chains), degree, len(self._chains), degree))
        self._slopes = []
        for (j, place), value in zip(slopes.places, slopes.program.doubles(x, entries)):
            slope = (value + 0 * x)[..., None]
            if place < size:
                self._slopes.append((j, place, slope))
                local[:, j, :, self._powers[place][0]] -= slope * self._powers[place][1][:, :degree]
            else:
                sources[:, self._chains[j][-1], :, place] += (hA @ slope)[..., 0]
        width = len(self._chains) * degree
        self._local = _inverted(local.reshape(-1, width, width) + np.eye(width))
        for name, motion in _mesh_motion(at).items():
            stretch, shift = (np.diff(motion) / np.diff(at.x))[:, None], at.mesh.inner_points(motion)[:, 1:]
            pairs = zip(problem.stepper.program.doubles(x, entries), slopes.by_x.doubles(x, entries))
            for k, (rate, by_x) in enumerate(pairs):
                sources[:, k, :, size + name] += (hA @ (stretch * rate + shift * by_x)[..., None])[..., 0]

    def _integrated(self, sources: Array) -> Array:
        """Solve U = sources + integral of (Jacobian times U) in each interval; by interval, entry, point and column."""
        degree, count = self.at.mesh.degree, self.at.mesh.count
        for chain in self._chains:
            for place in reversed(chain[:-1]):
                sources[:, place] += self._integration @ sources[:, place + 1, :degree]
        forces = np.zeros((count, len(self._chains), degree, sources.shape[-1]))
        for j, place, slope in self._slopes:
            forces[:, j] += slope * sources[:, place, :degree]
        highest = (self._local @ forces.reshape(count, -1, sources.shape[-1])).reshape(forces.shape)
        for place, (j, power) in self._powers.items():
            sources[:, place] += power @ highest[:, j]
        return sources

    @property
    def transfers(self) -> Array:
        """The matrix that takes a change of the state across each interval, in units of the entries' sizes."""
        sizes = self.at.sizes
        return self._responses[:, :, -1, : len(sizes)] * sizes / sizes[:, None]

    def _condensed(self, border: Sequence[Array]) -> Array:
        """The first state's columns follow the others', so that the determinant's sign does not depend on the mesh."""
        at, (count, size) = self.at, self._responses.shape[:2]
        first, arrivals = (count + 1) * size, self._responses[:, :, -1]
        matrix = np.zeros((first + len(self._free),) * 2)
        rows = np.arange(count * size).reshape(count, size)
        matrix[rows, rows + size] = 1
        matrix[rows[:, :, None], rows[:, None]] = -arrivals[..., :size]
        matrix[: count * size, first:] = -arrivals[..., size:].reshape(count * size, -1)
        boundary, at_nodes = _boundary_jacobian(at), len(at.mesh.nodes) * size
        self._boundary_rows = len(boundary)
        columns = [node * size + k for node in at.mesh.nodes for k in range(size)] + [*range(first, len(matrix))]
        kept = [*range(at_nodes), *(at_nodes + k for k in self._free)]
        matrix[count * size : len(matrix) - len(border), columns] = boundary[:, kept]
        if border:
            matrix[-len(border) :] = border
        return np.hstack([matrix[:, size:first], matrix[:, :size], matrix[:, first:]])

    def _solved(self, side: Array) -> Array:
        size, first = len(self.at.sizes), len(self.matrix) - len(self._free)
        if self._inverse is None:
            columns = np.append(np.tile(self.at.sizes, first // size), np.ones(len(self._free)))
            # A name's unit is the change that moves some equation as much as the state's own size does, or 1.
            effects = np.abs(self.matrix[:, :first] * columns[:first]).max(axis=1, keepdims=True)
            shares = np.abs(self.matrix[:, first:] / effects)[: first - size + self._boundary_rows]
            largest = np.where(np.isfinite(shares), shares, 0).max(axis=0)
            columns[first:] = 1 / np.where(largest > _FAINT_COLUMN, largest, 1)
            rows = 1 / np.abs(self.matrix * columns).max(axis=1, keepdims=True)
            self._inverse = columns[:, None] * _inverted(rows * self.matrix * columns) * rows.T
        found = self._inverse @ side
        return np.concatenate([found[first - size : first], found[: first - size], found[first:]])

    def solve(self, wanted: Residual, border: Sequence[float] = ()) -> Array:
        """Return the change of the vector that changes the residual, and the borders' rows, by so much."""
        at, size = self.at, len(self.at.sizes)
        own = self._integrated(wanted.intervals.transpose(0, 2, 1)[..., None].copy())[..., 0]
        reduced = self._solved(np.concatenate([own[:, :, -1].ravel(), wanted.boundary, border]))
        at_mesh, free = np.split(reduced, [(at.mesh.count + 1) * size])
        at_mesh, names = at_mesh.reshape(-1, size), np.zeros(len(at.layout.names))
        names[self._free] = free
        causes = np.hstack([at_mesh[:-1], np.broadcast_to(free, (at.mesh.count, len(free)))])
        inner = (own + (self._responses @ causes[:, None, :, None])[..., 0])[:, :, :-1].transpose(0, 2, 1)
        return np.concatenate([np.concatenate([at_mesh[:-1, None], inner], axis=1).ravel(), at_mesh[-1], names])

    @cached_property
    def orientation(self) -> float:
        """The sign of the determinant."""
        return float(np.linalg.slogdet(self.matrix)[0])

    def blank(self) -> Residual:
        count, size, points, _ = self._responses.shape
        return Residual(np.zeros((count, points, size)), np.zeros(self._boundary_rows))

    @cached_property
    def condition(self) -> float:
        """The factor by which the equations magnify a generic error at the end of each interval."""
        at, errors = self.at, np.zeros(len(self.matrix))
        count = at.mesh.count * len(at.sizes)
        errors[:count] = np.sin(np.arange(1, count + 1)) * np.tile(at.sizes, at.mesh.count)
        return float(np.abs(self._solved(errors)[: count + len(at.sizes)].reshape(-1, len(at.sizes)) / at.sizes).max())


def reduced(at: Collocant, vector: Array) -> Array:
    """Return the state at the mesh points and the names, which is what a border acts on."""
    return np.append(at.at_mesh(vector), at.split(vector)[2])


def _inverted(matrix: Array) -> Array:
    try:
        if np.isfinite(matrix).all():
            return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        pass
    raise ConvergenceError("the Jacobian is singular or undefined")
