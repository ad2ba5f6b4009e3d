"""Small Hankel determinants whose entries hold several parameters or irrational numbers.

>>> a, b = Constant.parameter("a"), Constant.parameter("b")
>>> constant_determinant([a, b, a + 1])
a**2 + a - b**2
"""

from collections.abc import Sequence

from tfsym.algebra.constant import Constant
from tfsym.algebra.elimination import determinant, size_of
from tfsym.errors import LimitError

MAX_SIZE = 30
MAX_TERM_PRODUCTS = 3 * 10**7


def constant_determinant(entries: Sequence[Constant]) -> Constant:
    """Return det[entries[i + j]] for 2D - 1 entries."""
    size, work = (len(entries) + 1) // 2, 0
    advice = "with further parameters or irrational numbers; give the parameters rational values with --set"
    if size > MAX_SIZE:
        raise LimitError(f"D is larger than the limit of {MAX_SIZE} for a determinant {advice}")

    def count_work(top: list[Constant], below: Sequence[list[Constant]]) -> None:
        nonlocal work
        work += size_of(top[0]) * sum(size_of(value) for row in below for value in row)
        if work > MAX_TERM_PRODUCTS:
            raise LimitError(f"the work is past the limit for a determinant {advice}, or lower D")

    return determinant([entries[row : row + size] for row in range(size)], count_work)
