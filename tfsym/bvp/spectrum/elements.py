"""Gauss collocation of high degree on a mesh of elements: all the eigenvalues of a linear problem, with their modes."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from tfsym.algebra.table.steps import STEPS
from tfsym.bvp.doubles import Array
from tfsym.bvp.implicit.gauss import TAIL, gauss
from tfsym.bvp.spectrum.coefficients import Coefficients
from tfsym.bvp.spectrum.features import landmarks, narrow_features
from tfsym.bvp.spectrum.pencil import polynomial_eigenpairs
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.errors import TfsymError, UnsupportedError
from tfsym.numerics.precision import working_precision

DEGREE = 14
_FIRST_ELEMENTS = 3  # odd, so that a symmetric problem's mesh does not rely on a node at its centre
_OUTWARDS = np.array([0, 1, 2.2, 4, 6.5])  # the first nodes towards infinity, in a problem of size 1
_TO_SERIES = 6.5 * 2.5 ** np.arange(1, 8)  # and on to where the first terms of a series in 1/x have doubles' digits
_GRADING = 6.0 ** -np.arange(1, 7)  # towards a singular end, or a narrow feature
_SAMPLES = 40  # of a mode on each element; a cubic spline through them has five digits


class Mode(NamedTuple):
    """`series` holds Chebyshev coefficients by element, degree and entry; `constants` are those of the ends."""

    series: Array
    constants: Array


@cache
def _derivative(degree: int) -> Array:
    """From values at 0 and the nodes, to slopes at the nodes."""
    rule = gauss(degree)
    return chebyshev.chebval(2 * rule.points[1:] - 1, chebyshev.chebder(rule.to_chebyshev, scl=2)).T


def _layers(coefficients: Coefficients, points: Array, x: Array) -> Array:
    """A condition or a jump that mixes derivatives may bind a level in a layer, as thin as its numbers are extreme."""
    layout, places = coefficients.layout, list(coefficients.jumps)
    if any(c.parameters or len({at.order for at in c.arguments}) > 1 for c in layout.imposed):
        places += [point for point in points if x[0] <= point <= x[-1]]
    least = max(0.5 / coefficients.spread, Tolerances.least_layer)
    ways = least * 6.0 ** np.arange(np.log(np.median(np.diff(x)) / least / 3) / np.log(6))
    nodes = np.concatenate([[], *(place + side * ways for place in places for side in (1, -1))])
    return nodes[(x[0] < nodes) & (nodes < x[-1])]


@dataclass(frozen=True, eq=False)
class Elements:
    """The mesh `x` runs from edge to edge, and holds the problem's inner points."""

    coefficients: Coefficients
    x: Array

    @classmethod
    def of(cls, coefficients: Coefficients) -> "Elements":
        layout = coefficients.layout
        if not all(end.is_regular or end.series or end.is_infinite for end in layout.ends):
            raise UnsupportedError("the levels cannot be listed at an irregular singular end; choose one by --nodes")
        with working_precision(64):
            points = np.array([float(x) for x in layout.finite_points({})] or [0.0])
        x = np.union1d(points, np.linspace(points[0], points[-1], _FIRST_ELEMENTS + 1))
        for end in (end for end in layout.ends if end.is_infinite):
            x = np.union1d(x, [place for place in coefficients.jumps if (place - x[-end.side]) * end.outward > 0])
            x = np.union1d(x, x[-end.side] + end.outward * np.append(_OUTWARDS, _TO_SERIES if end.series else []))
        for end in (end for end in layout.ends if end.series and not end.is_infinite):
            point, following = x[-end.side], x[-2 if end.side else 1]
            x = np.union1d(x[x != point], point + (following - point) * _GRADING)
        return cls(coefficients, x).with_nodes(_layers(coefficients, points, x)).following_coefficients()

    @cached_property
    def _inner(self) -> Array:
        with working_precision(64):
            return np.array([float(x) for x in self.coefficients.layout.mesh_points({}, [0, 0])[1:-1]])

    @property
    def points(self) -> Array:
        """The numbers of the nodes that stand for the points of the problem."""
        return np.array([0, *(np.abs(self.x - x).argmin() for x in self._inner), len(self.x) - 1])

    @property
    def widths(self) -> Array:
        return np.diff(self.x)

    def at(self, shares: Array) -> Array:
        return self.x[:-1, None] + self.widths[:, None] * shares

    def with_nodes(self, nodes: Array) -> "Elements":
        """Of nodes that differ by rounding alone, one is kept."""
        x = np.union1d(self.x, nodes)
        is_apart = np.diff(x) > Tolerances.least_interval * np.maximum(np.abs(x[1:]), np.abs(x[:-1]))
        return replace(self, x=x[np.append(True, is_apart)])

    def split(self, parts: Array) -> "Elements":
        """Return it with each element cut into so many parts."""
        counts = np.broadcast_to(np.ceil(parts).astype(int), self.widths.shape)
        cuts = (np.linspace(a, b, count + 1)[1:-1] for a, b, count in zip(self.x, self.x[1:], counts) if count > 1)
        return self.with_nodes(np.concatenate([[], *cuts]))

    def reach(self, side: int) -> float:
        """Return the way from the nearest finite point to a cut."""
        with working_precision(64):
            return abs(self.x[-side] - float(self.coefficients.layout.anchors({})[side]))

    def extended(self, side: int, factor: float) -> "Elements":
        """Return it with a cut so many times as far out."""
        ways = self.reach(side) * (np.geomspace(1, factor, int(np.log2(factor) + 2))[1:] - 1)
        return self.with_nodes(self.x[-side] + (2 * side - 1) * ways).following_coefficients()

    def _features(self) -> Array:
        """Return nodes at the coefficients' kinks and jumps, and graded towards peaks that no sample would show."""
        nodes = [node for row in self.coefficients.rates for node in row.values()]
        calls = {part for node in nodes for part in node.walk() if isinstance(part, tree.Call)}
        x, found = np.append(self.at(np.arange(64) / 64), self.x[-1]), [np.array(list(self.coefficients.jumps))]
        for call in (call for call in calls if call.function in ("Abs", "sign", *STEPS) and not leaves_of(call)):
            found.append(landmarks(call, x))
        try:
            peaks = narrow_features(tree.number(0), nodes, x)
        except TfsymError:  # an argument is complex, and the samples must do
            peaks = []
        for place, width in peaks:
            found += [place + side * width / _GRADING / 6 for side in (1, -1)]
        places = np.concatenate(found)
        return places[(self.x[0] < places) & (places < self.x[-1])]

    def following_coefficients(self) -> "Elements":
        """Return it refined until a polynomial on each element follows the coefficients, where their error matters."""
        elements = self.with_nodes(self._features())
        shares = (1 - np.cos(np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1))) / 2
        to_tail = np.linalg.inv(chebyshev.chebvander(2 * shares - 1, DEGREE))[-TAIL:]
        while len(elements.x) < Tolerances.max_first_elements:
            x, z = elements.at(shares), np.complex128(Tolerances.generic_shift + 0.5j)
            values = np.nan_to_num(self.coefficients.factors(x, z)[..., None] * self.coefficients.slopes(x, z))
            with np.errstate(all="ignore"):
                tails = np.abs(np.einsum("tp,epjk->etjk", to_tail, values)).max(axis=1)
                sizes = np.abs(values).max(axis=1) + 1 / elements.widths[:, None, None].clip(min=1) ** 2
                is_rough = (tails > Tolerances.rough_coefficient * sizes).any(axis=(1, 2))
            is_rough &= elements.widths > Tolerances.least_element * min(np.ptp(self.x), 1)
            if not is_rough.any():
                break
            elements = elements.split(1 + is_rough)
        return elements

    @cached_property
    def units(self) -> Array:
        """The sizes of the state's entries, in a wave that the mesh resolves."""
        orders = np.array([order for _, order in self.coefficients.layout.problem.form.places])
        return (2 / np.median(np.sort(self.widths)[len(self.widths) // 3 :])) ** orders

    @cached_property
    def drifts(self) -> Array:
        """A rate on each element that is taken out of every mode. Advection would make the matrix far from normal."""
        layout, middles = self.coefficients.layout, self.at(np.array([0.5]))[:, 0]
        if layout.series or layout.truncated or any(len(condition.points) > 1 for condition in layout.imposed):
            return np.zeros(len(middles))
        one, other = (np.trace(self.coefficients.slopes(middles, np.complex128(z)), 0, 1, 2) for z in (0.3 + 1j, 2j))
        return one.real / len(self.units) * np.allclose(one, other)

    def joins(self, z: Array) -> Array:
        """Return, at each z, the matrix that takes the state at each element's end to the start of the next."""
        found = np.tile(np.eye(len(self.units), dtype=complex), (*z.shape, len(self.widths), 1, 1))
        for place, rows in self.coefficients.jumps.items():
            if self.x[0] < place < self.x[-1]:
                jump = self.coefficients.slopes(np.float64(place), z, rows) * self.units / self.units[:, None]
                found[..., np.abs(self.x[1:] - place).argmin(), :, :] = jump
        return found

    def matrix(self, z: complex, degree: int) -> Array:
        """Return the sparse equations at z. The unknowns are the state at each element's start and nodes, the state at
        the last edge, and the series' constants."""
        from scipy import sparse

        coefficients, rule, size, count = self.coefficients, gauss(degree), len(self.units), len(self.widths)
        x, identity, stride = self.at(rule.points[1:]), np.eye(size), (degree + 1) * size
        factors, blocks = coefficients.factors(x, z), np.zeros((count, degree + 1, size, degree + 1, size), complex)
        slopes = coefficients.slopes(x, z) * self.units / self.units[:, None]
        slopes -= self.drifts[:, None, None, None] * identity
        blocks[:, :-1] = np.einsum("eij,il,jk->eijlk", factors, _derivative(degree), identity)
        for i in range(degree):
            blocks[:, i, :, i + 1] -= (self.widths[:, None] * factors[:, i])[..., None] * slopes[:, i]
        blocks[:, -1] = np.einsum("l,ejk->ejlk", rule.to_chebyshev.sum(axis=0), self.joins(np.asarray(z)))
        square, total = blocks.reshape(count, stride, stride), count * stride
        elements, rows, columns = np.nonzero(square)
        joins = (np.arange(1, count + 1)[:, None] * stride + np.arange(size)).ravel()
        boundary = coefficients.boundary(self.x[self.points], z)
        constants = boundary.shape[1] - size * len(self.points)
        places = np.append(self.points[:, None] * stride + np.arange(size), total + size + np.arange(constants))
        boundary = boundary * np.append(np.tile(self.units, len(self.points)), np.ones(constants))
        own_rows, own_columns = np.nonzero(boundary)
        entries = np.concatenate([square[elements, rows, columns], -np.ones(len(joins)), boundary[boundary != 0]])
        rows = np.concatenate([elements * stride + rows, joins - size, total + own_rows])
        columns = np.concatenate([elements * stride + columns, joins, places[own_columns]])
        return sparse.csc_matrix((entries, (rows, columns)), shape=(total + len(boundary),) * 2)

    def polynomial(self, shift: complex, degree: int) -> list[Array]:
        """Return the matrix's coefficients in z - shift, from its values on a circle."""
        count, radius = (self.coefficients.degree or 1) + 1, 1.13 * max(abs(shift), 1)
        turns = np.exp(2j * np.pi * (np.arange(count) + 0.21) / count)
        samples = [self.matrix(shift + radius * turn, degree) for turn in turns]
        noise, found = Tolerances.pencil_rounding * sum(map(abs, samples)), [self.matrix(shift, degree)]
        for power in range(1, count):
            term: Array = sum(sample * turn**-power for sample, turn in zip(samples, turns)) / count
            found.append(term.multiply(abs(term) > noise).tocsc() / radius**power)
        return [term.real for term in found] if self.coefficients.is_real and not shift.imag else found

    def mode(self, vector: Array, degree: int = DEGREE) -> Mode:
        size, count = len(self.units), len(self.widths)
        total = count * (degree + 1) * size
        series = gauss(degree).to_chebyshev @ (vector[:total].reshape(count, degree + 1, size) * self.units)
        return Mode(series, vector[total + size :])

    def eigenpairs(self, shift: complex, degree: int = DEGREE) -> tuple[Array, list[Mode]]:
        offsets, vectors = polynomial_eigenpairs(self.polynomial(shift, degree), degree == DEGREE)
        return shift + offsets, [self.mode(vector) for vector in vectors.T]

    def null_modes(self, z: complex, count: int) -> list[Mode]:
        """Return the right singular vectors of the least singular values, by inverse iteration."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        matrix = self.matrix(z, DEGREE)
        factored = splu((sparse.diags(1 / abs(matrix).max(axis=1).toarray().ravel()) @ matrix).tocsc())
        block = np.random.default_rng(0).standard_normal((matrix.shape[0], count)) + 0j
        for _ in range(2):
            block = factored.solve(np.linalg.qr(factored.solve(np.linalg.qr(block)[0], "H"))[0])
        return [self.mode(vector) for vector in block.T]

    def profile(self, mode: Mode) -> tuple[Array, Array]:
        """Return the size on each element of a mode's functions and of their last coefficients, beside their peak."""
        rows = [k for k, (_, order) in enumerate(self.coefficients.layout.problem.places) if not order]
        terms = np.abs(mode.series[..., rows])
        sizes = terms.sum(axis=1).max(axis=1)
        peak = sizes.max() or 1.0
        return sizes / peak, terms[:, -TAIL:].max(axis=(1, 2)) / peak

    def sampled(self, mode: Mode) -> tuple[Array, Array]:
        """Return many points, and a row of a mode's values for each entry of the state."""
        shares = np.arange(_SAMPLES) / _SAMPLES
        values = chebyshev.chebvander(2 * shares - 1, DEGREE) @ mode.series
        state = np.vstack([values.reshape(-1, len(self.units)), mode.series[-1].sum(axis=0)])
        x = np.append(self.at(shares), self.x[-1])
        growth = np.interp(x, self.x, np.append(0, np.cumsum(self.drifts * self.widths)))
        return x, state.T * np.exp(growth - growth.max())

    def phases(self, z: Array, ratio: float = 0) -> Array:
        """Return the most by which a local mode turns or grows over each element, at any z.

        Only those count that turn at least `ratio` times as fast as they grow.
        """
        roots = self.coefficients.roots(self.at(np.linspace(0.02, 0.98, 9))[..., None], np.asarray(z))
        rates = np.abs(roots) * (np.abs(roots.imag) >= ratio * np.abs(roots.real))
        return np.nan_to_num(rates).max(axis=(1, 2, 3)) * self.widths
