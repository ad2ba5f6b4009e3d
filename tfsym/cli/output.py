"""Writes a result where the user asked for it."""

import json
import sys
from argparse import Namespace

from tfsym.render import plots
from tfsym.render.files import check_writable, write_whole
from tfsym.render.result import Result


def check_destinations(arguments: Namespace) -> None:
    """Fail before the work, not after it."""
    if plot := getattr(arguments, "plot", None):
        plots.image_format(plot)
        check_writable(plot)
        plots.require_matplotlib()
    if getattr(arguments, "output", None) not in (None, "-"):
        check_writable(arguments.output)


def deliver(result: Result, arguments: Namespace) -> None:
    form = getattr(arguments, "format", "text")
    text = json.dumps(result.json(), indent=1) if form == "json" else getattr(result, form)()
    text = text.removesuffix("\n") + "\n"
    if plot := getattr(arguments, "plot", None):
        write_whole(plot, plots.image([result.plot], plots.image_format(plot)))
    if getattr(arguments, "output", None) not in (None, "-"):
        write_whole(arguments.output, text.encode())
    else:
        encoding = sys.stdout.encoding or "utf-8"
        sys.stdout.write(text.encode(encoding, "replace").decode(encoding))
        sys.stdout.flush()
