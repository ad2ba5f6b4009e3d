"""Writes format3.txt, the kinds of format 3 and their fields, against which the tests hold the code.

    python tests/stored/format3.py

Once a format is released, only new kinds and new fields with defaults may be added to it.
"""

import inspect
from pathlib import Path

from tfsym.storage import kinds

LISTING = Path(__file__).with_suffix(".txt")


def listing():
    """Return a line for each kind; a field that has a default ends in a question mark."""
    lines = []
    for kind in sorted(kinds.HOMES):
        fields = inspect.signature(kinds.maker(kind)).parameters.values()
        names = sorted(field.name + ("" if field.default is field.empty else "?") for field in fields)
        lines.append(" ".join([f"{kind}:", *names]))
    return lines


if __name__ == "__main__":
    LISTING.write_text("\n".join(listing()) + "\n")
