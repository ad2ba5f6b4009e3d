"""The limits on the work, and the early refusal of what would pass them."""

import math
from collections.abc import Iterable

from tfsym.algebra.constant import Constant
from tfsym.errors import LimitError

MAX_ORDER = 1000
MAX_LEVEL = 100
MAX_TERMS = 50_000  # of one order of one function; the quartic oscillator has 2,000 at order 1,000
MAX_BITS = 10**8  # of the same; that oscillator has about half as many
LOOK_AHEAD = 12  # orders in which a solvability condition is awaited; Mathieu's level r splits in order r
PROBED_ORDERS = 4  # in which secular terms are looked for; those of a small amplitude begin in the third
_FIRST_FORECAST = 8  # earlier orders do not show the law of growth
_MARGIN = 4  # by which a forecast must pass a limit


class Growth:
    """Watches the size of each order. Sizes grow as a power of the order, or faster, so an excess shows early."""

    def __init__(self, last: int) -> None:
        self.last = last
        self.sizes: list[tuple[int, int]] = []  # the most terms and bits up to each order

    def check(self, order: int, functions: Iterable[Constant]) -> None:
        lengths = [f.numerator for f in functions if f.ring is not None]
        terms = max(map(len, lengths), default=1)
        bits = max((len(p) * p.coefficient(len(p) // 2).height_bits() for p in lengths), default=1)
        self.note(order, terms, bits)

    def note(self, order: int, terms: int, bits: int) -> None:
        earlier = self.sizes[-1] if self.sizes else (1, 1)
        self.sizes.append((max(terms, earlier[0]), max(bits, earlier[1])))
        for place, (limit, unit) in enumerate(((MAX_TERMS, "terms"), (MAX_BITS, "bits"))):
            size, half, quarter = (self.sizes[min(order // k, len(self.sizes) - 1)][place] for k in (1, 2, 4))
            is_forecast = _FIRST_FORECAST <= order < self.last
            power = math.log2(min(size / half, half / quarter)) if is_forecast else 0.0
            if size > limit or (
                is_forecast and math.log(size / limit / _MARGIN) + power * math.log(self.last / order) > 0
            ):
                raise LimitError(
                    f"a term of the series would have more {unit} than the limit of {limit}; "
                    "ask for a lower order, or give the parameters values"
                )
