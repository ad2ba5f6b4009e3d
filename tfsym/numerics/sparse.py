"""Gaussian elimination with partial pivoting on sparse rows of midpoints.

>>> [solution] = solve_sparse([{0: arb(1), 1: arb(1), -1: arb(3)}, {0: arb(2), -1: arb(2)}], 1)
>>> [float(value) for value in solution]
[1.0, 2.0]
"""

from flint import arb

Row = dict[int, arb]


def solve_sparse(rows: list[Row], sides: int) -> list[list[arb]] | None:
    """Return the solutions for the right sides under the keys -1, -2, ...; None if singular. The rows are used up.

    Columns go in order, so a band with a few full columns at its end fills in no further.
    """
    size, zero = len(rows), arb(0)
    waiting: list[list[Row]] = [[] for _ in range(size + 1)]

    def file(row: Row) -> None:
        waiting[min([column for column in row if column >= 0], default=size)].append(row)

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
    for side in range(1, sides + 1):
        values = [zero] * size
        for column in reversed(range(size)):
            later = [value * values[key] for key, value in pivots[column].items() if key >= 0]
            values[column] = (pivots[column].get(-side, zero) - sum(later, zero)).mid()
        found.append(values)
    return found
