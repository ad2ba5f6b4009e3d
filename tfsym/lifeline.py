"""Ties a process to its parent, even while a FLINT call keeps it from running any Python."""

import os
import sys


def die_with_writer(pipe: int) -> None:
    """On Linux, have the kernel kill this process when the other end of `pipe`, which carries no data, is closed."""
    if sys.platform == "linux":
        import fcntl
        import signal

        fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETFL, fcntl.fcntl(pipe, fcntl.F_GETFL) | os.O_ASYNC)
