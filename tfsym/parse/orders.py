"""Lists and ranges of orders, written as text."""

import re

from tfsym.errors import InputError, LimitError

MAX_ORDERS = 1000


def read_orders(text: str, name: str) -> list[int]:
    """Return the whole numbers in a list of numbers and ranges FIRST..LAST or FIRST..LAST:STEP.

    >>> read_orders("2..4, 10..30:10, 45", "K")
    [2, 3, 4, 10, 20, 30, 45]
    """
    orders: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*(-?[0-9]{1,18})\s*(?:\.\.\s*([0-9]{1,18})\s*(?::\s*([1-9][0-9]{0,17})\s*)?)?", item)
        if match is None:
            raise InputError(f"{name} takes whole numbers such as 20, 10,20,40 or 2..25, not {item.strip()[:40]!r}")
        span = range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if not span:
            raise InputError(f"the range {item.strip()} of {name} is empty; write the smaller end first")
        if len(orders) + len(span) > MAX_ORDERS:
            raise LimitError(f"{name} has more orders than the limit of {MAX_ORDERS}")
        orders += span
    return orders
