r"""The text of a file or of standard input, whatever its encoding.

>>> decode("1\u22122".encode("utf-16"), "the file") == decode("1\u22122".encode("utf-8-sig"), "the file")
True
"""

import codecs
import sys
from pathlib import Path

from tfsym.errors import InputError, LimitError

MAX_FILE_BYTES = 50_000_000
# UTF-32 comes first, because its little-endian mark opens with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}


def read_text(path: Path) -> str:
    """Return the text of a file; the path `-` is standard input."""
    name = "standard input" if str(path) == "-" else str(path)
    try:
        if str(path) != "-":
            with path.open("rb") as file:
                content: bytes | str = file.read(MAX_FILE_BYTES + 1)
        elif sys.stdin is None:
            raise InputError("standard input is closed")
        else:
            content = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return content if isinstance(content, str) else decode(content, name)


def decode(content: bytes, name: str) -> str:
    """Return `content` as text; `name` stands for it in errors."""
    for signature, kind in _BINARY_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{name} is {kind}; save it as plain text or CSV")
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and 4 * content.count(0) > len(content):  # UTF-16 without its mark
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} looks like {encoding.upper()} but is cut short or damaged") from None
        # Windows code pages agree on digits and dashes; they differ only in letters, which belong to titles.
        text = content.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file")
    return text.rstrip("\0").replace("\ufeff", "")
