"""Writes files whole or not at all."""

import os
import shutil
from pathlib import Path

from tfsym.errors import InputError


def check_writable(filename: str | Path) -> None:
    """Raise the error that writing would raise, where it can be foreseen."""
    path = Path(filename)
    if os.path.isdir(path):
        raise InputError(f"cannot write {filename}: it is a folder")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot write {filename}: the folder {path.parent} does not exist")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"cannot write {filename}: permission denied")


def write_whole(filename: str | Path, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one as it was."""
    path = Path(filename)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(content)
            return
        path = path.resolve()
        draft = path.with_name(f".tfsym-{os.getpid()}.part")
        try:
            draft.write_bytes(content)
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {filename}: {error.strerror}") from None
