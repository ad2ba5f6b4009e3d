"""The exponential sectors of a system.

The power series comes from the recurrence on vectors. Only the linearised system about it, Y' = A Y + g, is turned
into one operator, for a cyclic combination z of the entries (Churchill and Kovacic, Cyclic vectors, 2002). Its modes
and driven solutions are those of one equation, and z with its derivatives gives Y back.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

from gmpy2 import mpq

from tfsym.algebra.constant import ONE
from tfsym.equation import tree
from tfsym.equation.first_order import entry, first_order
from tfsym.errors import LimitError, UnsupportedError
from tfsym.local.operators import LinearSolution, composed, shifted_by
from tfsym.local.problem import LocalProblem
from tfsym.local.transseries import Transseries
from tfsym.series.graded import Algebra, Exponential, Graded, degree, rate
from tfsym.series.streams import CancellationError, Finite, Product, Stream, Sum

MAX_ORDER = 8
Vector = list[Stream]


def _dot(left: Sequence[Stream], right: Sequence[Stream]) -> Stream:
    return Sum([Product(a, b) for a, b in zip(left, right) if a.lowest is not None and b.lowest is not None])


def _minus(series: Stream) -> Stream:
    return Product(Finite([(mpq(0), -ONE)]), series)


def _trimmed(series: Stream) -> Stream:
    """Return plain zero for a series that only cancels."""
    try:
        return series if series.leading() else Finite([])
    except CancellationError:
        return Finite([])


class SystemTransseries(Transseries):
    """`vectors` holds each exponential, tagged with its count of modes, and the series of each entry of the state.

    `base` is the power series of each function, or None for the general solution of a linear system.
    """

    def __init__(self, problem: LocalProblem, base: Vector | None, depth: int, taken: frozenset[str]) -> None:
        self._prepare(problem, depth, ())
        self.form = form = first_order(problem.equation)
        if form.constraints:
            raise UnsupportedError("sectors need a system that gives its highest derivatives")
        if form.size > MAX_ORDER:
            raise LimitError(f"sectors need a system whose orders add up to at most the limit of {MAX_ORDER}")
        state: Vector = []
        for function, order in form.places:
            state.append(Finite([]) if base is None else self.derivative((), state[-1]) if order else base[function])
        self.vectors: list[tuple[Exponential, Vector]] = [((), state)]
        self._reduce([[self._coefficient(row.get(k)) for k in range(form.size)] for row in form.slopes])
        if base is None:
            self.vectors = list(self._forced(0))
        modes = [
            mode for mode in self._modes() if base is None or (mode.exponential and self._is_small(mode, Finite([])))
        ]
        self._add_modes(modes, self._unused(taken))
        self.vectors += [(key, self._state(key, z, [Finite([])] * form.size)) for key, z in self.parts]
        for order in range(2, 1 if form.is_linear else depth + 1):
            self.vectors += list(self._forced(order))

    def _value(self, node: tree.Node, depth: int) -> Graded:
        algebra, size = Algebra(self.network, depth), self.form.size
        state = [algebra.total([Graded({key: parts[k]}) for key, parts in self.vectors]) for k in range(size)]
        return algebra.value(tree.rewrite(node, leaves={entry(k): tree.Unknown(k) for k in range(size)}), self.x, state)

    def _coefficient(self, node: tree.Node | None) -> Stream:
        found = Graded({}) if node is None else self._value(node, 0)
        if found.parts.keys() - {()} or found.error is not None:
            raise UnsupportedError("a coefficient of the system is itself exponential or oscillates here")
        return found.parts.get((), Finite([]))

    def _reduce(self, matrix: list[Vector]) -> None:
        """Find `rows`, with z^(k) = rows[k] Y, the inverse of their matrix, and the operator on z."""
        size, columns = self.form.size, list(zip(*matrix))
        x = tree.Variable()
        trials: list[list[Any]] = [[1, *[0] * (size - 1)], [1] * size, [x**k for k in range(size)]]
        for weights in trials:
            self.rows = [[self.network.compile(tree.as_node(weight)) for weight in weights]]
            for _ in range(size):
                last = self.rows[-1]
                self.rows.append(
                    [Sum([self.derivative((), own), _dot(last, column)]) for own, column in zip(last, columns)]
                )
            if inverse := self._inverted(self.rows[:size]):
                self.inverse = inverse
                self.lower = [_trimmed(_dot(self.rows[size], column)) for column in zip(*inverse)]
                self.operator = composed([*map(_minus, self.lower), Finite([(mpq(0), ONE)])], self.to_x, Finite([]))
                return
        raise UnsupportedError("no cyclic combination of the functions was found")

    def _inverted(self, matrix: list[Vector]) -> list[Vector] | None:
        size = len(matrix)
        rows = [
            [*row, *(Finite([(mpq(0), ONE)] if i == j else []) for j in range(size))] for i, row in enumerate(matrix)
        ]
        for column in range(size):
            at = next((i for i in range(column, size) if _trimmed(rows[i][column]).lowest is not None), None)
            if at is None:
                return None
            rows[column], rows[at] = rows[at], rows[column]
            inverse = self.network.power(rows[column][column], -ONE)
            pivot = rows[column] = [Product(inverse, part) for part in rows[column]]
            for row in (row for row in rows if row is not pivot):
                factor = _minus(row[column])
                row[column + 1 :] = [
                    Sum([a, Product(factor, b)]) for a, b in zip(row[column + 1 :], pivot[column + 1 :])
                ]
        return [row[size:] for row in rows]

    def _state(self, key: Exponential, z: Stream, offsets: Vector) -> Vector:
        jets = [z]
        for _ in offsets[1:]:
            jets.append(self.derivative(key, jets[-1]))
        return [_dot(row, [Sum([jet, _minus(offset)]) for jet, offset in zip(jets, offsets)]) for row in self.inverse]

    def _forced(self, order: int) -> Iterator[tuple[Exponential, Vector]]:
        """Yield the sectors with so many modes, which the lower ones drive."""
        forcing = [self._value(node, order or self.depth) for node in self.form.rates]
        for key in dict.fromkeys(key for each in forcing for key in each.parts if degree(key) == order):
            drive, offsets = [each.parts.get(key, Finite([])) for each in forcing], [Finite([])]
            for row in self.rows[:-1]:  # z^(k) = rows[k] Y + offsets[k]
                offsets.append(Sum([self.derivative(key, offsets[-1]), _dot(row, drive)]))  # type: ignore[arg-type]
            right = Sum([_dot(self.lower, offsets), _minus(offsets[-1])])
            z = LinearSolution(shifted_by(self.operator, rate(key)), right, {}, self.assumptions)
            yield key, self._state(key, z, list(offsets[:-1]))

    def of(self, function: int) -> Transseries:
        """Return the sectors of one function."""
        own = copy(self)
        if self.form.orders[function]:
            own.parts = [(key, parts[self.form.firsts[function]]) for key, parts in self.vectors]
        else:
            own.parts = list(self._value(self.form.highest[function], self.depth).parts.items())
        own.parts = [(key, _trimmed(part)) for key, part in own.parts]
        return own
