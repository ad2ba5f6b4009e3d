"""Writes a result where the user asked for it."""

import json
import sys
import warnings
from argparse import Namespace
from pathlib import Path

from tfsym.errors import TfsymWarning
from tfsym.render import plots
from tfsym.render.files import check_writable, write_whole
from tfsym.render.result import Result

_FORMATS = {".tex": "latex", ".json": "json", ".csv": "csv"}


def check_destinations(arguments: Namespace) -> None:
    """Fail before the work, not after it."""
    if plot := getattr(arguments, "plot", None):
        plots.image_format(plot)
        check_writable(plot)
        plots.require_matplotlib()
    if getattr(arguments, "output", None) not in (None, "-"):
        check_writable(arguments.output)


def deliver(result: Result, arguments: Namespace) -> None:
    form = arguments.format or "text"
    text = json.dumps(result.json(), indent=1) if form == "json" else getattr(result, form)()
    text = text.removesuffix("\n") + "\n"
    if plot := getattr(arguments, "plot", None):
        write_whole(plot, plots.image([result.plot], plots.image_format(plot)))
    if getattr(arguments, "output", None) not in (None, "-"):
        write_whole(arguments.output, text.encode())
        if arguments.format is None and (likely := _FORMATS.get(Path(arguments.output).suffix.lower())):
            warnings.warn(f"the file holds plain text; add --format {likely} for that form", TfsymWarning, stacklevel=1)
    else:
        encoding = sys.stdout.encoding or "utf-8"
        sys.stdout.write(text.encode(encoding, "replace").decode(encoding))
        sys.stdout.flush()
