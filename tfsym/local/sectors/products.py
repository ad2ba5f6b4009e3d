"""Products of modes that decay exponentially.

Where the modes decay at different rates, a product of many slow ones is as large as a sector of few fast ones, and at
a resonance it is larger. So such products are kept, whatever their degree.
"""

from collections.abc import Callable
from functools import cmp_to_key

from tfsym.series.graded import Exponential, combined, degree, growth, untagged
from tfsym.series.streams import Stream

KEEPS_LARGE_PRODUCTS = "products of more modes are kept where they are as large as a sector that is shown"
OMITS_LARGE_PRODUCTS = "products of many of the slower modes are left out, though larger than the smallest sector shown"
_MOST_EXTRA_DEGREES = 8
_MOST_SECTORS = 60  # with more, each further degree takes seconds

Sectors = list[tuple[Exponential, list[Stream]]]  # each exponential, tagged with its degree, and its vector


def _compare(first: Exponential, second: Exponential) -> int:
    return growth(combined(first, second, weights=(1, -1)))


class Products:
    """The products of up to `depth` of the modes in `sectors`; `driven` gives those of one degree from those before."""

    def __init__(self, sectors: Sectors, driven: Callable[[Sectors, int], Sectors], depth: int) -> None:
        self.sectors, self.depth, self.reached = list(sectors), depth, depth
        self.notes: list[str] = []
        for order in range(2, depth + 1):
            self.sectors += driven(self.sectors, order)
        present = (
            key
            for key, vector in self.sectors
            if degree(key) and any(component.lowest is not None for component in vector)
        )
        if not (keys := sorted(map(untagged, present), key=cmp_to_key(_compare))):
            return
        self.smallest, slowest = keys[0], keys[-1]
        orders = range(depth + 1, depth + _MOST_EXTRA_DEGREES + 2)
        needed = [order for order in orders if _compare(combined(slowest, weights=[order]), self.smallest) >= 0]
        for order in needed if len(needed) <= _MOST_EXTRA_DEGREES else ():
            if len(self.sectors) > _MOST_SECTORS:
                break
            self.sectors += [sector for sector in driven(self.sectors, order) if self.keeps(sector[0])]
            self.reached = order
        if needed and self.reached < needed[-1]:
            self.notes.append(OMITS_LARGE_PRODUCTS)
        elif any(degree(key) > depth for key, _ in self.sectors):
            self.notes.append(KEEPS_LARGE_PRODUCTS)

    def keeps(self, key: Exponential) -> bool:
        return degree(key) <= self.depth or _compare(untagged(key), self.smallest) >= 0

    def shown(self, parts: list[tuple[Exponential, Stream]]) -> list[tuple[Exponential, Stream]]:
        """Return those of one function's sectors that are complete."""
        return [(key, series) for key, series in parts if self.keeps(key)]
