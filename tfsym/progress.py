"""A progress bar that stays silent unless the caller asks for it and the work lasts."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TextIO

_QUIET_SECONDS = 1.0
_BAR_WIDTH = 24


class _Display:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.next_draw = time.monotonic() + _QUIET_SECONDS
        self.labels: list[str] = []
        self.width = 0

    def draw(self, done: float, total: float | None) -> None:
        now = time.monotonic()
        if now < self.next_draw:
            return
        self.next_draw = now + 0.1
        label = ": ".join(self.labels)[-44:]
        if total:
            share = min(done / total, 1.0)
            self.write(f"{label} [{'#' * round(share * _BAR_WIDTH):<{_BAR_WIDTH}}] {share:4.0%}")
        else:
            self.write(f"{label} {done:g}")

    def write(self, line: str) -> None:
        if line or self.width:
            with suppress(OSError, ValueError):  # a bar that cannot be drawn must not cost the result
                self.stream.write(f"\r{line:<{self.width}}\r")
                self.stream.flush()
        self.width = len(line)


_display: ContextVar[_Display | None] = ContextVar("tfsym_progress", default=None)


@contextmanager
def show_progress(stream: TextIO | None = None) -> Iterator[None]:
    """Within this block, work that lasts over a second draws a bar on `stream` (standard error).

    >>> import tfsym
    >>> with tfsym.show_progress():
    ...     series = tfsym.expand("atom", case="origin", terms=20)
    """
    stream = stream or sys.stderr
    token = _display.set(None if stream is None else _Display(stream))
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def track(label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the amount done so far. Blocks may nest."""
    display = _display.get()
    if display is None:
        yield lambda done: None
        return
    display.labels.append(label)
    try:
        yield lambda done: display.draw(done, total)
    finally:
        display.labels.pop()
        if not display.labels:
            display.write("")
