"""A piecewise polynomial on a mesh that stretches with a problem's free points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat, arb_poly
from numpy.polynomial.chebyshev import chebvander

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.implicit.gauss import BALL_BITS, TAIL, Array, ball_gauss, gauss
from tfsym.bvp.tolerances import Tolerances
from tfsym.ivp.path import Step
from tfsym.numerics.precision import working_precision

_ROUNDING = 2.0**-50  # what it leaves in a Chebyshev coefficient
_LEAST_ENTRY = 1 / 16  # of the largest function, whose rounding errors the equation passes on to the other entries
as_balls: Any = np.frompyfunc(arb, 1, 1)


@dataclass(frozen=True, eq=False)
class Mesh:
    """`reference[nodes]` stand for a layout's `mesh_points`, and the rest keep their shares of the way between them."""

    reference: Array
    nodes: tuple[int, ...]
    gaps: tuple[float, ...]
    degree: int

    @property
    def count(self) -> int:
        return len(self.reference) - 1

    @cached_property
    def hats(self) -> Array:
        """The share of each node's move that each mesh point makes."""
        at = self.reference[list(self.nodes)]
        return np.array([np.interp(self.reference, at, row) for row in np.eye(len(at))]).T

    def stretched(self, places: Array) -> Array:
        """Return the mesh points, in doubles or in balls, once the nodes are at these places."""
        return self.reference + self.hats @ (places - self.reference[list(self.nodes)])

    def inner_points(self, x: Array) -> Array:
        """Return, by interval, the left one of the mesh points x and the Gauss nodes."""
        points = (ball_gauss if x.dtype == object else gauss)(self.degree).points
        return x[:-1, None] + np.diff(x)[:, None] * points


@dataclass(frozen=True, eq=False)
class Collocant:
    """`vector` holds the state at the `inner_points`, the state at the right edge, and the values of `layout.names`.

    Iterative refinement leaves `corrections`, which are added to it exactly.
    """

    layout: Layout
    mesh: Mesh
    vector: Array
    corrections: tuple[Array, ...] = ()

    def split(self, vector: Array) -> tuple[Array, Array, Array]:
        """Return the three parts of its own vector, or of a change of that."""
        size, count = self.layout.problem.form.size, self.mesh.count
        first = count * (self.mesh.degree + 1) * size
        return vector[:first].reshape(count, -1, size), vector[first : first + size], vector[first + size :]

    def moved(self, change: Array) -> "Collocant":
        return Collocant(self.layout, self.mesh, self.vector + change)

    @property
    def states(self) -> Array:
        return self.split(self.vector)[0]

    @cached_property
    def values(self) -> dict[str, float]:
        return dict(zip(self.layout.names, self.split(self.vector)[2].tolist()))

    @cached_property
    def balls(self) -> dict[str, arb]:
        with working_precision(BALL_BITS):
            total = sum((self.split(part)[2] for part in self.corrections), as_balls(self.split(self.vector)[2]))
            return {name: value.mid() for name, value in zip(self.layout.names, total)}

    @cached_property
    def places(self) -> list[arb]:
        with working_precision(BALL_BITS):
            return self.layout.mesh_points(self.balls, self.mesh.gaps)

    @cached_property
    def x(self) -> Array:
        return self.mesh.stretched(np.array([float(place) for place in self.places]))

    def at_mesh(self, vector: Array) -> Array:
        """Return the part of a vector that holds the state at the mesh points."""
        states, last, _ = self.split(vector)
        return np.concatenate([states[:, 0], last[None]])

    @cached_property
    def sizes(self) -> Array:
        """Of each entry of the state; one that is all but zero borrows from the others."""
        sizes = np.abs(self.states).max(axis=(0, 1))
        functions = sizes[[k for k, (_, order) in enumerate(self.layout.problem.form.places) if not order]].max()
        least = max(sizes.max() * 2.0**-Tolerances.entry_range_bits, functions * _LEAST_ENTRY, Tolerances.least_state)
        return np.maximum(sizes, least)

    def norm(self, change: Array, floor: float = 0.0) -> float:
        """Return the relative size of a change of the state and the unknowns. A series' constants follow the state."""
        states, _, names = self.split(change)
        count, own = len(self.layout.problem.unknowns), self.split(self.vector)[2]
        shifts = np.abs(names[:count]) / np.maximum(np.abs(own[:count]), 1)
        return float(shifts.max(initial=(np.abs(states).max(axis=(0, 1)) / np.maximum(self.sizes, floor)).max()))

    @cached_property
    def tails(self) -> Array:
        """The estimated error of each entry on each interval. Where rounding hides it, the fall so far is continued."""
        terms, half = np.abs(gauss(self.mesh.degree).to_chebyshev @ self.states), self.mesh.degree // 2
        last, middle = terms[:, -TAIL:].max(axis=1), terms[:, half : half + TAIL].max(axis=1)
        continued = middle * middle / np.maximum(terms[:, 1:half].max(axis=1), self.sizes * _ROUNDING)
        return np.where(last < self.sizes * _ROUNDING, np.minimum(last, continued), last)

    def interpolated(self, vector: Array, x: Array) -> Array:
        """Return the state of a vector at some points; past an edge, that at the edge."""
        interval = np.clip(np.searchsorted(self.x, x, side="right") - 1, 0, self.mesh.count - 1)
        s = np.clip(2 * (x - self.x[interval]) / np.diff(self.x)[interval] - 1, -1, 1)
        basis = chebvander(s, self.mesh.degree)[:, None]
        return (basis @ (gauss(self.mesh.degree).to_chebyshev @ self.split(vector)[0])[interval])[:, 0]

    def carried(self, change: Array, other: "Collocant") -> Array:
        """Return a change of its vector as one of another's, with the way between their finite points stretched."""
        named = dict(zip(self.layout.names, self.split(change)[2]))
        if other.mesh is self.mesh:
            states = change[: len(change) - len(named)]
        else:
            x = np.append(other.mesh.inner_points(other.x), other.x[-1])
            ours, theirs = (
                np.array(at.layout.finite_points(at.balls) or [arb(0)]).astype(float) for at in (self, other)
            )
            states = self.interpolated(change, x + np.interp(x, theirs, ours - theirs))
        return np.append(states, [named.get(name, 0.0) for name in other.layout.names])

    def iterate(self, bits: int, tails: Array | None = None) -> Iterate:
        """Return it for the solvers in balls. `tails` replace its own, if they were measured in balls."""
        errors = np.log2(np.maximum(self.tails if tails is None else tails, self.sizes * 2.0**-bits)).tolist()
        with working_precision(BALL_BITS):
            x = [point.mid() for point in self.mesh.stretched(np.array(self.places))]
            bare = replace(self)  # without what it has cached, since a result keeps it
            steps = [
                Step(left, right, (right - left).mid(), _Polynomials(bare, k), errors[k])
                for k, (left, right) in enumerate(zip(x, x[1:]))
            ]
        return Iterate(self.layout, self.balls, PiecewisePolynomial(steps), bits)


class _Polynomials(Sequence[arb_poly]):
    """Those of one interval. A row of a sweep reads few intervals, so they are made on demand."""

    def __init__(self, collocant: Collocant, interval: int) -> None:
        self._collocant, self._interval = collocant, interval

    @cached_property
    def _made(self) -> list[arb_poly]:
        whole = self._collocant
        parts = (whole.split(part)[0][self._interval].tolist() for part in (whole.vector, *whole.corrections))
        with working_precision(53 * (len(whole.corrections) + 1) + math.ceil(2.6 * whole.mesh.degree)):
            first, *others = map(arb_mat, parts)
            powers = (ball_gauss(whole.mesh.degree).to_powers * sum(others, first)).mid()
            return list(map(arb_poly, powers.transpose().tolist()))

    def __len__(self) -> int:
        return len(self._made)

    def __iter__(self) -> Iterator[arb_poly]:
        return iter(self._made)

    def __getitem__(self, place: Any) -> Any:
        return self._made[place]


def assembled(layout: Layout, mesh: Mesh, states: Array, values: Mapping[str, float]) -> Collocant:
    """`states` are those at the inner points and the right edge."""
    return Collocant(layout, mesh, np.append(states, [values[name] for name in layout.names]))
