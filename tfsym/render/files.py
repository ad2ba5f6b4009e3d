"""Writes files whole or not at all."""

import errno
import os
import shutil
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

from tfsym.errors import InputError
from tfsym.render.descriptors import is_open_for_writing, named_descriptor, write_all

_DRAFT_NUMBERS = count()


def check_writable(filename: str | Path) -> None:
    """Raise the error that writing would raise, where it can be foreseen."""
    if not os.fspath(filename):
        raise InputError("the name of the file to write is empty")
    with _refusal(f"cannot write {filename}"):
        if obstacle := _obstacle(filename):
            raise InputError(f"cannot write {filename}: {obstacle}")


def _obstacle(filename: str | Path) -> str | None:
    if (descriptor := _own_descriptor(filename)) is not None:
        return None if is_open_for_writing(descriptor) else f"descriptor {descriptor} is not open for writing"
    mode = _mode(filename)
    if mode is not None and stat.S_ISDIR(mode):
        return "it is a folder"
    if not os.path.basename(filename):
        return "that is the name of a folder"
    if mode is not None and not os.access(filename, os.W_OK):
        return "permission denied"
    if is_stream(filename):
        return None
    folder = Path(os.path.realpath(filename) if os.path.islink(filename) else filename).parent
    if not os.path.isdir(folder):
        return f"the folder {folder} does not exist"
    return None if os.access(folder, os.W_OK) else f"permission denied in the folder {folder}"


def is_stream(filename: str | Path) -> bool:
    """Tell whether a name is that of a pipe, a device or an open file, none of which may be replaced."""
    return named_descriptor(filename) is not None or not stat.S_ISREG(_mode(filename) or stat.S_IFREG)


def _mode(filename: str | Path) -> int | None:
    try:
        return os.stat(filename).st_mode
    except (FileNotFoundError, NotADirectoryError):
        return None


def _own_descriptor(filename: str | Path) -> int | None:
    named = named_descriptor(filename)
    return named[1] if named and named[0] == os.getpid() else None


@contextmanager
def _refusal(lead: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "its symbolic links form a loop" if error.errno == errno.ELOOP else error.strerror or error
        raise InputError(f"{lead}: {cause}") from None


def write_whole(filename: str | Path, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one as it was. A stream is added to."""
    with staged(filename, content):
        pass


@contextmanager
def staged(filename: str | Path, content: bytes) -> Iterator[None]:
    """Write a draft now, and put it in the file's place if the block succeeds. A stream is written at once."""
    lead, draft, has_reader = f"cannot write {filename}", None, True
    try:
        with _refusal(lead):
            if is_stream(filename):
                has_reader = _add_to_stream(filename, content)
            else:
                path = Path(os.path.realpath(filename))
                draft = _draft_in(path.parent)
                draft.touch()
                if path.exists():
                    shutil.copymode(path, draft)
                draft.write_bytes(content)
        if not has_reader:
            raise BrokenPipeError
        yield
        if draft:
            with _refusal(lead):
                draft.replace(path)
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()


def _add_to_stream(filename: str | Path, content: bytes) -> bool:
    """Return False if the stream is standard output and its reader has left, which is no error."""
    descriptor = _own_descriptor(filename)
    try:
        if descriptor is None:
            with open(filename, "ab" if named_descriptor(filename) else "wb") as stream:
                stream.write(content)
        else:
            write_all(descriptor, content)
    except BrokenPipeError:
        if descriptor != 1:
            raise
        return False
    return True


def _draft_in(folder: Path) -> Path:
    names = (folder / f".tfsym-{os.getpid()}-{number}.part" for number in _DRAFT_NUMBERS)
    return next(name for name in names if not os.path.lexists(name))


def discard_drafts(folder: str | Path, process: int) -> None:
    """Remove what a process that was killed had begun to write in a folder."""
    with suppress(OSError):
        for draft in Path(folder).glob(f".tfsym-{process}-*.part"):
            if draft.is_dir():
                shutil.rmtree(draft)
            else:
                draft.unlink()


def check_folder(folder: str | os.PathLike[str]) -> None:
    """Raise the error that `publish` would raise, where it can be foreseen."""
    with _refusal(f"cannot write into {folder}"):
        path = Path(folder).absolute()
        _mode(path)  # fails on a loop of links, or on too long a name
    existing = next(parent for parent in (path, *path.parents) if os.path.lexists(parent))
    if not os.path.isdir(existing):
        raise InputError(f"cannot write into {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write into {folder}: permission denied")


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put files into a folder, which is made if need be. None is replaced until all are on the disk."""
    missing = list(takewhile(lambda path: not os.path.lexists(path), (folder, *folder.parents)))
    staging = _draft_in(folder)
    with _refusal(f"cannot write into {folder}"):
        try:
            staging.mkdir(parents=True)
            for name, content in files.items():
                check_writable(folder / name)
                (staging / name).write_bytes(content)
            try:
                _move_all(staging, folder)
            except KeyboardInterrupt:  # too late to keep the old set, so complete the new one
                _move_all(staging, folder)
                raise
            missing = []
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            for path in missing:
                with suppress(OSError):
                    path.rmdir()


def _move_all(source: Path, folder: Path) -> None:
    for path in sorted(source.iterdir()):
        path.replace(folder / path.name)
