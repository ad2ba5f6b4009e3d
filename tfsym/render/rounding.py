"""The switch that makes exact coefficients print as decimals. The typesetting of every result consults it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_digits: ContextVar[int | None] = ContextVar("digits", default=None)


def coefficient_digits() -> int | None:
    """Return the digits to which coefficients print just now; None if they print exactly."""
    return _digits.get()


@contextmanager
def rounding(digits: int | None) -> Iterator[None]:
    """Print coefficients to `digits` digits inside the block, or with None, exactly. It also decorates a function."""
    token = _digits.set(digits)
    try:
        yield
    finally:
        _digits.reset(token)


class ComplexDecimal(str):
    """A rounded coefficient that is not real. CSV holds its text, and JSON its `parts`."""

    parts: dict[str, str]


def with_complex_parts(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: with_complex_parts(value) for key, value in data.items()}
    if isinstance(data, list):
        return list(map(with_complex_parts, data))
    return data.parts if isinstance(data, ComplexDecimal) else data
