"""Gaussian elimination over exact constants: echelon forms, null vectors and determinants.

>>> a, b = Constant.parameter("a"), Constant.parameter("b")
>>> determinant([[a, b], [b, a + 1]])
a**2 + a - b**2
>>> combination([a, b], [[ONE, ZERO], [ONE, ONE]])
[a - b, b]
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.zero import vanishes
from tfsym.progress import track

Row = list[Constant]
Guard = Callable[[Row, Sequence[Row]], None]  # sees the pivot's row and the rows below, and may refuse to go on


def size_of(value: Constant) -> int:
    return 0 if value.ring is None else len(value.numerator) + len(value.denominator or ())


def _divided(value: Constant, divisor: Constant) -> Constant:
    """Divide exactly. Plain polynomial division is tried first, because `/` would take a greatest common divisor."""
    ring = value.ring
    if ring is None or divisor.ring is not ring or value.denominator or divisor.denominator:
        return value / divisor
    quotient, remainder = divmod(value.numerator, divisor.numerator)
    return value / divisor if remainder else Constant.of_fraction(ring, quotient)


def echelon(matrix: list[Row], guard: Guard | None = None, is_fraction_free: bool = False) -> tuple[list[int], int]:
    """Bring a matrix to row echelon form in place; return its pivot columns and the sign of the row exchanges.

    Free of fractions (Bareiss, Math. Comp. 22, 1968), every entry is a minor, and no gcd is taken.
    """
    pivots: list[int] = []
    width, sign, previous = len(matrix[0]) if matrix else 0, 1, ONE
    with track("elimination", width) as report:
        for column in range(width):
            top = len(pivots)
            candidates = [at for at in range(top, len(matrix)) if not vanishes(matrix[at][column])]
            if not candidates:
                continue
            best = min(candidates, key=lambda at: size_of(matrix[at][column]))
            matrix[top], matrix[best], sign = matrix[best], matrix[top], sign if best == top else -sign
            pivot, *above = matrix[top][column:]
            if guard:
                guard(matrix[top][column:], [row[column + 1 :] for row in matrix[top + 1 :]])
            for row in matrix[top + 1 :]:
                lead, pairs = -row[column], zip(row[column + 1 :], above)
                if is_fraction_free:
                    row[column:] = [ZERO, *(_divided(dot([(pivot, a), (lead, b)]), previous) for a, b in pairs)]
                elif not vanishes(lead):
                    ratio = lead / pivot
                    row[column:] = [ZERO, *(dot([(a, ONE), (ratio, b)]) if b else a for a, b in pairs)]
            pivots.append(column)
            previous = pivot
            report(column)
    return pivots, sign


def null_vector(matrix: Sequence[Row], pivots: Sequence[int], free: int) -> dict[int, Constant]:
    """Return, by column, the null vector of an echelon form that is 1 at `free` and 0 at the other free columns."""
    vector = {free: ONE}
    for row, pivot in reversed(list(zip(matrix, pivots))):
        vector[pivot] = -dot([(row[at], weight) for at, weight in vector.items()]) / row[pivot]
    return vector


def determinant(matrix: Sequence[Sequence[Constant]], guard: Guard | None = None) -> Constant:
    rows = [list(row) for row in matrix]
    pivots, sign = echelon(rows, guard, is_fraction_free=True)
    return rows[-1][-1] * sign if len(pivots) == len(rows) else ZERO


def combination(target: Sequence[Constant], vectors: Iterable[Sequence[Constant]]) -> list[Constant] | None:
    """Return weights of the first few vectors, as few as will do, that sum to `target`; None if all will not."""
    columns: list[Sequence[Constant]] = []
    for vector in chain(vectors, [()]):
        matrix = [list(row) for row in zip(*columns, target)]
        if len(columns) not in (pivots := echelon(matrix)[0]):
            weights = null_vector(matrix, pivots, len(columns))
            return [-weights.get(at, ZERO) for at in range(len(columns))]
        columns.append(vector)
    return None
