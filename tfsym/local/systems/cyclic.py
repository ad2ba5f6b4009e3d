"""A linear system Y' = A Y + g as one operator on a cyclic combination z of its entries.

z and its derivatives give Y back. See Churchill and Kovacic, Cyclic vectors (2002).
"""

from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from tfsym.algebra.constant import ONE
from tfsym.equation import tree
from tfsym.errors import UnsupportedError
from tfsym.local.sectors.operators import LinearSolution, composed, shifted_by
from tfsym.local.sectors.transseries import Transseries
from tfsym.series.graded import Exponential, rate
from tfsym.series.streams import CancellationError, Finite, Product, Stream, Sum

Vector = list[Stream]


def dot(left: Sequence[Stream], right: Sequence[Stream]) -> Stream:
    return Sum([Product(a, b) for a, b in zip(left, right) if a.lowest is not None and b.lowest is not None])


def _minus(series: Stream) -> Stream:
    return Product(Finite([(mpq(0), -ONE)]), series)


def trimmed(series: Stream) -> Stream:
    """Return plain zero for a series that only cancels."""
    try:
        return series if series.leading() else Finite([])
    except CancellationError:
        return Finite([])


class Cyclic:
    """z^(k) = rows[k] Y, where there is no forcing. `calculus` differentiates the series."""

    def __init__(self, matrix: Sequence[Vector], calculus: Transseries) -> None:
        self.calculus, size, columns = calculus, len(matrix), list(zip(*matrix))
        x = tree.Variable()
        trials: list[list[Any]] = [[1, *[0] * (size - 1)], [1] * size, [x**k for k in range(size)]]
        for weights in trials:
            self.rows = [[calculus.network.compile(tree.as_node(weight)) for weight in weights]]
            for _ in range(size):
                last = self.rows[-1]
                self.rows.append(
                    [Sum([calculus.derivative((), weight), dot(last, column)]) for weight, column in zip(last, columns)]
                )
            if inverse := self._inverted(self.rows[:size]):
                self.inverse = inverse
                self.lower = [trimmed(dot(self.rows[size], column)) for column in zip(*inverse)]
                self.operator = composed([*map(_minus, self.lower), Finite([(mpq(0), ONE)])], calculus.to_x, Finite([]))
                return
        raise UnsupportedError("no cyclic combination of the functions was found")

    def _inverted(self, matrix: list[Vector]) -> list[Vector] | None:
        size = len(matrix)
        rows = [
            [*row, *(Finite([(mpq(0), ONE)] if i == j else []) for j in range(size))] for i, row in enumerate(matrix)
        ]
        for column in range(size):
            at = next((i for i in range(column, size) if trimmed(rows[i][column]).lowest is not None), None)
            if at is None:
                return None
            rows[column], rows[at] = rows[at], rows[column]
            inverse = self.calculus.network.power(rows[column][column], -ONE)
            pivot = rows[column] = [Product(inverse, part) for part in rows[column]]
            for row in (row for row in rows if row is not pivot):
                factor = _minus(row[column])
                row[column + 1 :] = [
                    Sum([a, Product(factor, b)]) for a, b in zip(row[column + 1 :], pivot[column + 1 :])
                ]
        return [row[size:] for row in rows]

    def state(self, key: Exponential, z: Stream, offsets: Sequence[Stream] = ()) -> Vector:
        jets = [z]
        for _ in self.inverse[1:]:
            jets.append(self.calculus.derivative(key, jets[-1]))
        shifted_jets = [Sum([jet, _minus(offset)]) for jet, offset in zip(jets, offsets)] or jets
        return [dot(row, shifted_jets) for row in self.inverse]

    def driven(self, key: Exponential, drive: Vector) -> Vector:
        """Return the solution for the forcing exp(key) * drive that holds no mode of its own."""
        offsets: Vector = [Finite([])]
        for row in self.rows[:-1]:  # z^(k) = rows[k] Y + offsets[k]
            offsets.append(Sum([self.calculus.derivative(key, offsets[-1]), dot(row, drive)]))
        right = Sum([dot(self.lower, offsets), _minus(offsets[-1])])
        z = LinearSolution(shifted_by(self.operator, rate(key)), right, {}, self.calculus.assumptions)
        return self.state(key, z, offsets[:-1])
