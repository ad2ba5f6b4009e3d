"""Gaussian elimination with partial pivoting on sparse rows of midpoints.

>>> [solution] = solve_sparse([{0: arb(1), 1: arb(1)}, {0: arb(2)}], [[arb(3), arb(2)]])
>>> [float(value) for value in solution]
[1.0, 2.0]
"""

from collections.abc import Sequence

from flint import arb

Row = dict[int, arb]


def solve_sparse(rows: list[Row], right_sides: Sequence[Sequence[arb]]) -> list[list[arb]] | None:
    """Return the solution for each right side, whose trailing zeros may be left out; None if singular.

    The rows are used up. Columns go in order, so a band with a few full columns at its end fills in no further.
    """
    size, zero = len(rows), arb(0)
    waiting: list[list[Row]] = [[] for _ in range(size + 1)]

    def file(row: Row) -> None:
        waiting[min([size, *row])].append(row)

    for column, side in enumerate(right_sides, size):
        for row, value in zip(rows, side):
            if not value.is_zero():
                row[column] = value
    for row in rows:
        file(row)
    pivots = []
    for column in range(size):
        leads = [row.pop(column).mid() for row in waiting[column]]
        best = max(range(len(leads)), key=lambda at: abs(leads[at]), default=None)
        if best is None or leads[best].is_zero() or not leads[best].is_finite():
            return None
        pivot = {key: (value / leads[best]).mid() for key, value in waiting[column][best].items()}
        pivots.append(pivot)
        for at, (row, lead) in enumerate(zip(waiting[column], leads)):
            if at != best:
                for key, value in pivot.items() if not lead.is_zero() else ():
                    row[key] = row.get(key, zero) - lead * value
                file(row)
    found = []
    for side_column in range(size, size + len(right_sides)):
        values = [zero] * size
        for column in reversed(range(size)):
            later = [value * values[key] for key, value in pivots[column].items() if key < size]
            values[column] = (pivots[column].get(side_column, zero) - sum(later, zero)).mid()
        found.append(values)
    return found
