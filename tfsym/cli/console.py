"""Standard output and standard error, which may be closed, full, or unable to show a character."""

import os
import re
import sys
from contextlib import suppress
from typing import TextIO

from tfsym.errors import InputError
from tfsym.render.descriptors import write_all

INTERRUPTED = 130
_LINE_COLUMNS = 79


def check_output() -> None:
    if sys.stdout is None or getattr(sys.stdout, "closed", False):
        raise InputError("cannot write to standard output: it is closed")


def show(text: str) -> None:
    """Write to standard output. A reader that has left raises `BrokenPipeError`."""
    check_output()
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror or error}") from None


def tell(message: str, lead: str = "") -> None:
    """Write a line to standard error if that can be done; the exit status does not depend on it."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            _write(sys.stderr, f"{lead}tfsym: {message}\n")


def interrupted() -> int:
    """Say so, over any progress bar, and return the exit status."""
    tell("interrupted", f"\r{'':{_LINE_COLUMNS}}\r" if is_watched() else "")
    return INTERRUPTED


def is_watched() -> bool:
    """Tell whether standard error is a terminal."""
    return sys.stderr is not None and not getattr(sys.stderr, "closed", False) and sys.stderr.isatty()


def legible(text: str, encoding: str) -> str:
    r"""Spell the characters that an encoding lacks as escapes, and keep a caret under its character.

    >>> print(legible("Padé\nλ + *\n    ^", "ascii"))
    Pade
    \u03bb + *
             ^
    """

    def spelled(part: str) -> str:
        return part.encode(encoding, "backslashreplace").decode(encoding)

    def pointed(match: re.Match[str]) -> str:
        return f"{match[1]}\n{' ' * len(spelled(match[1][: len(match[2])]))}^"

    with suppress(UnicodeEncodeError):
        text.encode(encoding)
        return text
    text = re.sub(r"^(.*)\n( *)\^$", pointed, text, flags=re.MULTILINE)
    return spelled(text if spelled("é") == "é" else text.replace("Padé", "Pade"))


def _write(stream: TextIO, text: str) -> None:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = legible(text, encoding)
    is_standard = stream is sys.__stdout__ or stream is sys.__stderr__
    if is_standard and os.name == "posix":
        # Past the buffer: what failed to leave it would fail again at exit, and an unbuffered stream drops text.
        stream.flush()
        write_all(stream.fileno(), text.encode(encoding))
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        if is_standard:  # Python flushes it again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
