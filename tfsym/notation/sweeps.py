"""The values of a swept parameter, and the range of a followed one."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import real_sign
from tfsym.errors import InputError, LimitError
from tfsym.notation.arguments import list_items, listed, read_constant, read_name, read_number
from tfsym.notation.points import PointRange, count_of, spread, with_imaginary_unit
from tfsym.notation.tokens import warn

MAX_ROWS = 10_000  # each row keeps a whole solution, and takes from milliseconds to seconds
MAX_NAMES = 2  # a table has no third direction
_NOISE = 1e-14  # relative; what `linspace` and `arange` gather in rounding errors
_SHORT_DIGITS = 10  # a double lies so near to so short a decimal by chance once in thousands


def read_axes(given: Mapping[str, Any], levels: int = 1) -> dict[str, list[Constant]]:
    """Return the values of each swept name. A grid that is too large is refused before it is written out.

    >>> read_axes({"b": "1:0:-0.5", "n": [1, "3/2", "2:3:1"]})
    {'b': [1, 1/2, 0], 'n': [1, 3/2, 2, 3]}
    """
    if len(given) > MAX_NAMES:
        raise LimitError(f"a sweep is limited to {MAX_NAMES} names, but {', '.join(given)} have several values")
    items = {name: _items(name, values) for name, values in given.items()}
    counts = (sum(count_of(item) if isinstance(item, PointRange) else 1 for item in row) for row in items.values())
    _check_rows(levels * math.prod(counts))
    return {name: spread(row, {}) for name, row in items.items()}


def _check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise LimitError(f"the sweep has more rows than the limit of {MAX_ROWS}")


def _items(name: str, given: Any) -> list[Constant | PointRange]:
    items: list[Any]
    if isinstance(given, str):
        items = listed(given) if (inside := list_items(given)) is None else inside
    else:
        items = list(islice(given, MAX_ROWS + 1))
        items = _without_noise(items) if str(getattr(given, "dtype", "")) == "float64" and given.ndim == 1 else items
    _check_rows(len(items))
    if not items:
        raise InputError(f"the list of values of {name} is empty")
    return [_range(name, str(item)) if _is_range(item) else _number(name, item) for item in items]


def _without_noise(values: Sequence[float]) -> list[float]:
    """Return the short decimals that an array of doubles stands for, as where `linspace` is a unit off 0.1.

    >>> _without_noise([-0.1, 1e-17, 0.09999999999999999]), _without_noise([1e-17, 1 / 3])
    ([-0.1, 0.0, 0.1], [1e-17, 0.3333333333333333])
    """
    values = list(map(float, values))
    largest, steps = max(map(abs, values), default=0.0), [b - a for a, b in pairwise(values)]
    is_even = len(steps) > 1 and max(steps) - min(steps) <= _NOISE * largest
    kept = []
    for at, value in enumerate(values):
        scale = largest if is_even and at else abs(value)  # that of the sum that made it
        short = round(value, _SHORT_DIGITS - math.ceil(math.log10(scale))) if 0 < scale < math.inf else value
        kept.append(short if abs(short - value) <= _NOISE * scale else value)
    return kept


def _is_range(item: Any) -> bool:
    return isinstance(item, str) and (":" in item or ".." in item)


def _number(name: str, given: Any) -> Constant:
    if isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "shape", None) != ():
        raise InputError(f"the values of {name} must be one flat list of numbers")
    if isinstance(given, str) and not given.strip():
        raise InputError(f"a value of {name} is missing")
    return read_number(with_imaginary_unit(read_constant(given)), f"a value of {name}")


def _real(name: str, given: Any) -> Constant:
    if real_sign(value := _number(name, given)) is None:
        raise InputError(f"a value of {name} must be real, but it is {value}")
    return value


def _range(name: str, text: str) -> PointRange:
    if len(parts := text.split(":")) != 3:
        raise InputError(f"write a range of {name} as START:STOP:STEP, as in 0:2:0.1, not as {text.strip()[:40]!r}")
    start, stop, step = span = PointRange(*(_real(name, part) for part in parts))
    if not (sign := real_sign(step)):
        raise InputError(f"the step of {name} cannot be zero")
    if real_sign(stop - start) == -sign:
        raise InputError(
            f"the step of {name} leads away from its end; a range is START:STOP:STEP, and one that falls is as 2:0:-0.1"
        )
    if start != stop and count_of(span) == 1:
        warn(f"the step of {name} is longer than its range, so there is one value; a range is START:STOP:STEP")
    return span


def rewritten(text: str, rewrite: Callable[[str], str]) -> str:
    """Return a range or a list with each of its numbers rewritten."""
    items = list_items(text)
    parts = [":".join(map(rewrite, item.split(":"))) for item in ([text] if items is None else items)]
    return parts[0] if items is None else f"[{', '.join(parts)}]"


def followed_parts(given: Any) -> tuple[Any, Any, Any]:
    """Return the name and the two ends in "lam=1:4", ("lam", 1, 4), ("lam", (1, 4)) or {"lam": (1, 4)}, unread."""
    items = list(given.items()) if isinstance(given, Mapping) else given
    if isinstance(items, Sequence) and not isinstance(items, str) and items:
        if len(items) == 1:
            return followed_parts(items[0])
        if isinstance(given, Mapping) or all(isinstance(item, str) and "=" in item for item in items):
            raise InputError("a branch is followed in one parameter; give the others values (--set)")
    parts = re.split("=|->", items, maxsplit=1) if isinstance(items, str) else items
    if isinstance(parts, Sequence) and len(parts) == 2:
        name, ends = parts
        parts = [name, *(ends.split(":") if isinstance(ends, str) else ends if isinstance(ends, Iterable) else ())]
    if not isinstance(parts, Sequence) or len(parts) != 3:
        raise InputError(f"write --follow as NAME=A:B with no step, as in lam=1:4, not as {str(items)[:40]!r}")
    return parts[0], parts[1], parts[2]


def read_followed(given: Any) -> tuple[str, Constant, Constant]:
    """Return the followed name, the value at which the branch starts, and the one that it heads for."""
    typed, *ends = followed_parts(given)
    name = read_name(typed)
    start, stop = (_real(name, end) for end in ends)
    if not real_sign(stop - start):
        raise InputError(f"the range over which {name} is followed is empty: it starts and ends at {start}")
    return name, start, stop
