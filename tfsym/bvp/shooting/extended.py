"""The extended systems of a fold and a branch point, as a discretisation that Newton's method takes to any precision.

The parameter is an unknown, so the Jacobian J lacks a row. With generic vectors b, c and d, a fold is where the
tangent, the solution of [J; c] v = (0, 1), has no part in the parameter. A branch point is where J has two null
vectors, as [J + b d; c] tells. These are the minimally extended systems of Griewank and Reddien (SIAM J. Numer. Anal.
21, 1984); see Govaerts, Numerical Methods for Bifurcations of Dynamical Equilibria (2000), chapters 4 and 7.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, arb_mat

from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial, Resolution
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.numerics.sparse import Row, solve_sparse

_FARTHEST_MOVE = 0.1  # relative; a start is thousands of times nearer, unless the point is spurious or degenerate
_SINGULAR = "its extended system is singular"


@dataclass(frozen=True)
class Extended:
    """A `Scheme`: for a fold in the unknown `fold`, or for a branch point if that is None."""

    fold: str | None

    def __call__(self, iterate: Iterate, xs: Sequence[arb], resolution: Resolution) -> "_Bordered":
        """Return the bordered equations, with the move along the null vectors that makes the test functions vanish."""
        bits, layout = resolution.bits, iterate.layout
        precise = resolution._replace(jacobian_bits=bits)
        with working_precision(3 * bits + 128):
            gaps = [abs(x - anchor) for x, anchor in zip((xs[0], xs[-1]), iterate.anchors)]
            sizes = _sizes(iterate)

            def about(at: Iterate) -> _Bordered:
                return _Bordered(self, at, layout.mesh_points(at.values, gaps), precise, sizes)

            first = _Bordered(self, iterate, xs, resolution, sizes)
            on_branch, nudge = about(first.moved([])), arb((1, -bits // 2))
            tests = on_branch.tests()
            nudged = (about(on_branch.moved([arb(0)] * k + [nudge])).tests() for k in range(len(tests)))
            slopes = arb_mat([[((new - old) / nudge).mid() for new, old in zip(row, tests)] for row in nudged])
            try:
                moves = slopes.transpose().solve(arb_mat([[-test] for test in tests]), algorithm="approx").entries()
            except ZeroDivisionError:
                raise ConvergenceError(_SINGULAR) from None
            if not all(abs(move) < _FARTHEST_MOVE for move in moves):
                raise ConvergenceError("Newton's method leads away from it")
            first.moves = [move.mid() for move in moves]
        return first

    def imperfection(self, iterate: Iterate) -> float:
        """Return log2 of the multiple of b that the equations lack; at a true branch point it is rounding alone."""
        with working_precision(3 * iterate.bits + 128):
            xs = iterate.layout.mesh_points(
                iterate.values, [abs(x - a) for x, a in zip(iterate.edges, iterate.anchors)]
            )
            equations = _Bordered(self, iterate, xs, Resolution(iterate.bits, 64), _sizes(iterate))
            return magnitude(_dot(equations.second, equations.correction))


def _sizes(iterate: Iterate) -> list[arb]:
    """Return the unit of each entry of the state, and then of each name."""
    mesh = iterate.curve.mesh
    columns = zip(*map(iterate.curve, mesh[:: len(mesh) // 16 + 1]))
    values = [*(max(map(abs, column)) for column in columns), *(iterate.values[name] for name in iterate.layout.names)]
    return [arb(2) ** round(max(magnitude(value), 0)) for value in values]


def _generic(seed: int) -> arb:
    return arb(math.sin(seed * seed) + 1.5 * (-1) ** (seed * (seed - 1) // 2))


def _dot(row: Row, vector: Sequence[arb]) -> arb:
    return sum((weight * vector[column] for column, weight in row.items()), arb(0)).mid()


class _Bordered:
    """A `Discretisation`. Its borders act at the problem's own points, which every mesh holds."""

    def __init__(
        self, scheme: Extended, iterate: Iterate, xs: Sequence[arb], resolution: Resolution, sizes: Sequence[arb]
    ) -> None:
        layout, size = iterate.layout, iterate.layout.problem.form.size
        self._iterate, self._fold, self._plain = iterate, scheme.fold, MultipleShooting(iterate, xs, resolution)
        self.states, nodes = self._plain.states, self._plain.nodes
        self.moves: list[arb] = []
        self._first = len(self.states) * size
        kept = nodes[layout.ends[0].is_infinite : len(nodes) - layout.ends[1].is_infinite]
        units = {node * size + k: sizes[k] for node in kept for k in range(size)}
        own = [
            *layout.problem.unknowns,
            *(name for end in layout.ends if not end.is_infinite for name in end.constants),
        ]
        units |= {self._first + k: sizes[size + k] for k, name in enumerate(layout.names) if name in own}
        border, self.second = (
            {column: _generic(2 * k + seed) / unit for k, (column, unit) in enumerate(units.items())} for seed in (1, 2)
        )
        self._rows, self._residual = self._plain.jacobian(), self._plain.residual()
        self._place = place = len(self._rows) - (self._first - size)  # the border follows the conditions
        self._rows.insert(place, border)
        self._residual.insert(place, arb(0))
        self._sides = [[arb(int(k == place)) for k in range(len(self._rows))]]
        if scheme.fold is None:
            arrivals = [place + 1 + (node - 1) * size + k for node in nodes[1:-1] for k in range(size)]
            unfolding = {row: _generic(k + 100) for k, row in enumerate([*range(place), *arrivals])}
            self._sides.append([unfolding.get(k, arb(0)) for k in range(len(self._rows))])
            for k, factor in unfolding.items():
                row = self._rows[k]
                row |= {column: row.get(column, 0) + factor * weight for column, weight in self.second.items()}
        if (found := solve_sparse(self.jacobian(), [[-value for value in self._residual], *self._sides])) is None:
            raise ConvergenceError(_SINGULAR)
        self.correction, *self._null_vectors = found

    def tests(self) -> list[arb]:
        if self._fold is not None:
            return [self._null_vectors[0][self._first + self._iterate.layout.names.index(self._fold)]]
        return [_dot(self.second, vector) - k for k, vector in enumerate(self._null_vectors)]

    def _combined(self, start: Sequence[arb], moves: Sequence[arb], vectors: Sequence[Sequence[arb]]) -> list[arb]:
        return [sum((m * part for m, part in zip(moves, parts)), value).mid() for value, *parts in zip(start, *vectors)]

    def moved(self, moves: Sequence[arb]) -> Iterate:
        """Return the iterate after its correction, and these multiples of the null vectors."""
        old, step = self._iterate, self._combined(self.correction, moves, self._null_vectors)
        values = {name: (old.values[name] + part).mid() for name, part in zip(old.layout.names, step[self._first :])}
        return Iterate(old.layout, values, self.update(step), old.bits)

    def residual(self) -> list[arb]:
        return self._combined(self._residual, [-move for move in self.moves], self._sides)

    def jacobian(self) -> list[Row]:
        return [dict(row) for row in self._rows]

    def update(self, step: Sequence[arb]) -> PiecewisePolynomial:
        return self._plain.update(step)
