"""Files that are already open, and the names that stand for them, such as /dev/stdout and /dev/fd/3."""

import os
import re

_MAX_LINKS = 64


def named_descriptor(filename: str | os.PathLike[str]) -> tuple[int, int] | None:
    """Return the process and the descriptor that a name leads to, or None for any other name."""
    if os.name != "posix":
        return None
    path = os.fspath(filename)
    for _ in range(_MAX_LINKS):  # one link at a time, since the last would lead on to the file itself
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if match := re.fullmatch(r"/(?:dev|proc/([0-9]+)(?:/task/[0-9]+)?)/fd/([0-9]{1,9})", path):
            return int(match[1] or os.getpid()), int(match[2])
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def is_open_for_writing(descriptor: int) -> bool:
    import fcntl

    try:
        return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
    except OSError:
        return False


def write_all(descriptor: int, content: bytes) -> None:
    """Write at the descriptor's own position, and wait for a slow reader."""
    rest = memoryview(content)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            import select

            select.select([], [descriptor], [])
