"""Small Hankel determinants whose entries hold several parameters or irrational numbers, by Bareiss' elimination.

>>> a, b = Constant.parameter("a"), Constant.parameter("b")
>>> constant_determinant([a, b, a + 1])
a**2 + a - b**2
"""

from collections.abc import Sequence

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.errors import LimitError
from tfsym.progress import track

MAX_SIZE = 30
MAX_TERM_PRODUCTS = 3 * 10**7


def _terms(value: Constant) -> int:
    return 1 if value.ring is None else len(value.numerator)


def _divided(value: Constant, divisor: Constant) -> Constant:
    """Divide exactly. Plain polynomial division is tried first, because `/` would take a greatest common divisor."""
    ring = value.ring
    if ring is None or divisor.ring is not ring or value.denominator or divisor.denominator:
        return value / divisor
    quotient, remainder = divmod(value.numerator, divisor.numerator)
    return value / divisor if remainder else Constant.of_fraction(ring, quotient)


def constant_determinant(entries: Sequence[Constant]) -> Constant:
    """Return det[entries[i + j]] for 2D - 1 entries."""
    size = (len(entries) + 1) // 2
    advice = "with further parameters or irrational numbers; give the parameters rational values with --set"
    if size > MAX_SIZE:
        raise LimitError(f"D is larger than the limit of {MAX_SIZE} for a determinant {advice}")
    rows = [list(entries[row : row + size]) for row in range(size)]
    sign, previous, work = 1, ONE, 0
    with track("elimination", size) as advance:
        while len(rows) > 1:
            at = next((at for at, row in enumerate(rows) if row[0]), None)
            if at is None:
                return ZERO
            pivot, *top = rows.pop(at)
            sign *= (-1) ** at
            work += sum(_terms(pivot) * _terms(value) for row in rows for value in row[1:])
            if work > MAX_TERM_PRODUCTS:
                raise LimitError(f"the work is past the limit for a determinant {advice}, or lower D")
            rows = [
                [_divided(dot([(pivot, value), (-lead, above)]), previous) for value, above in zip(rest, top)]
                for lead, *rest in rows
            ]
            previous = pivot
            advance(size - len(rows))
    return rows[0][0] * sign
