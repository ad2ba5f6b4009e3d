"""Writes files whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Mapping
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


def check_folder(folder: str | os.PathLike[str]) -> None:
    """Raise the error that `publish` would raise, where it can be foreseen."""
    path = Path(folder).absolute()
    existing = next(parent for parent in (path, *path.parents) if os.path.lexists(parent))
    if not os.path.isdir(existing):
        raise InputError(f"cannot write into {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write into {folder}: permission denied")


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put files into a folder, which is made if need be. None is replaced until all are on the disk."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".tfsym-", dir=folder) as staging:
            for name, content in files.items():
                check_writable(folder / name)
                Path(staging, name).write_bytes(content)
            for name in files:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}") from None
