"""Writes a result where the user asked for it."""

import json
import os
import re
import warnings
from argparse import Namespace
from contextlib import nullcontext, suppress
from pathlib import Path

from tfsym.cli import console
from tfsym.cli.options import LANGUAGES
from tfsym.errors import InputError, TfsymWarning, UnsupportedError
from tfsym.render import plots
from tfsym.render.files import check_writable, is_stream, staged, write_whole
from tfsym.render.markup import CONTINUED
from tfsym.render.result import Result

_FORMATS = {".tex": "latex", ".json": "json", ".csv": "csv", ".c": "c", ".h": "c", ".f90": "fortran", ".py": "python"}
_INPUTS = ("equation", "given", "values", "coefficients", "start", "at", "interval")
_DECIMAL = re.compile(r"[0-9]\.|\.[0-9]|[0-9][eE]-[0-9]")
_LONG_INTEGER = re.compile(r"(?<![0-9.])[0-9]{20,}(?![0-9.])")
_BREAK_IN_A_NUMBER = re.compile(re.escape(CONTINUED) + r" *\\\\\n&\\quad ")
_BYTES_LOOKED_AT = 1 << 16


def _destinations(arguments: Namespace) -> tuple[str | None, str | None]:
    """Return the names for the result, where None is standard output, and for the plot."""
    output = getattr(arguments, "output", None)
    return None if output == "-" else output, getattr(arguments, "plot", None)


def _check_format(arguments: Namespace) -> None:
    form = arguments.format
    if getattr(arguments, "part", None) and form not in (None, "text", "latex"):
        raise InputError(f"--part goes with LaTeX or text, not with --format {form}")
    if getattr(arguments, "decimals", False) and getattr(arguments, "system", False):
        raise InputError("--system gives the exact linear system; leave out --decimals")
    if form not in LANGUAGES:
        return
    if not hasattr(arguments, "decimals"):
        raise UnsupportedError(f"this verb gives no explicit formula for a function, so it has no --format {form}")
    for flag in ("x", "roots", "system"):
        if getattr(arguments, flag, None):
            raise InputError(f"--format {form} writes the function alone; leave out --{flag}")


def check_destinations(arguments: Namespace) -> None:
    """Fail before the work, not after it."""
    _check_format(arguments)
    output, plot = _destinations(arguments)
    if output is None:
        console.check_output()
    else:
        check_writable(output)
    if plot is not None:
        plots.image_format(plot)
        check_writable(plot)
        if output is not None and not is_stream(plot) and os.path.realpath(plot) == os.path.realpath(output):
            raise InputError(f"-o and --plot name the same file, {plot}")
        plots.require_matplotlib()


def _has_decimals(arguments: Namespace) -> bool:
    texts = [str(getattr(arguments, name, None)) for name in _INPUTS]
    files = getattr(arguments, "file", None) or []
    for name in [files] if isinstance(files, str) else files:
        if name != "-" and not is_stream(name):
            with suppress(OSError), open(name, errors="replace") as file:
                texts.append(file.read(_BYTES_LOOKED_AT))
    return any(map(_DECIMAL.search, texts))


def _written(result: Result, form: str, arguments: Namespace) -> str:
    if form in LANGUAGES:
        return str(getattr(result, form)())
    if wants_decimals := getattr(arguments, "decimals", None):
        result = result.decimals(arguments.digits)
    if part := getattr(arguments, "part", None):
        text: str = getattr(result, form)(part)
    else:
        text = json.dumps(result.json(), indent=1) if form == "json" else getattr(result, form)()
    if wants_decimals is False and _has_decimals(arguments) and _LONG_INTEGER.search(_BREAK_IN_A_NUMBER.sub("", text)):
        console.tell(
            "note: the decimals in the input were read as exact fractions; --decimals prints short coefficients"
        )
    return text


def deliver(result: Result, arguments: Namespace) -> None:
    output, plot = _destinations(arguments)
    part = getattr(arguments, "part", None)
    form = arguments.format or ("latex" if part else "text")
    text = _written(result, form, arguments).removesuffix("\n") + "\n"
    if (form != "text" or part) and result.reading:
        console.tell(f"note: {result.reading}")
    has_reader = True
    with nullcontext() if plot is None else staged(plot, plots.image([result.plot], plots.image_format(plot))):
        try:
            if output is None:
                console.show(text)
            else:
                write_whole(output, text.encode(errors="backslashreplace"))
        except BrokenPipeError:  # as under `| head`; the plot is still wanted
            has_reader = False
    if not has_reader:
        raise BrokenPipeError
    likely = _FORMATS.get(Path(output).suffix.lower()) if output and not (arguments.format or part) else None
    if likely and (likely not in LANGUAGES or hasattr(arguments, "decimals")):
        warnings.warn(f"the file holds plain text; add --format {likely} for that form", TfsymWarning, stacklevel=1)
