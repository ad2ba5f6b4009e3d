"""Makes Ctrl-C prompt. A FLINT call holds the interpreter, so only another process can act while it lasts."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tfsym.cli import console
from tfsym.lifeline import die_with_writer

_GRACE_SECONDS = 0.4
_SPARE_DESCRIPTOR = 200  # clear of those that a user names as /dev/fd/N


def supervise(tidy: Callable[[int], None]) -> None:
    """Return in a new process, the worker. This one waits, and exits as the worker does.

    If the worker is cut short, `tidy` gets its id. Where a fork is impossible or unsafe, nothing happens.
    """
    if not hasattr(os, "fork") or ("threading" in sys.modules and sys.modules["threading"].active_count() > 1):
        return
    import fcntl

    stops = {
        stop for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(stop) != signal.SIG_IGN
    }
    try:
        _fill_standard_descriptors()
        ends = os.pipe()
        try:
            lifeline, held = (fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, _SPARE_DESCRIPTOR) for end in ends)
        finally:
            for end in ends:
                os.close(end)
    except OSError:
        return
    on_child = signal.signal(signal.SIGCHLD, lambda *_: None)  # an ignored signal cannot be waited for
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {*stops, signal.SIGCHLD})
    with suppress(OSError):  # with no process to spare, the work is done here
        if worker := os.fork():
            try:
                os._exit(_outcome(worker, stops, tidy))
            finally:
                os._exit(1)  # never go on to do the work twice
        os.close(held)
        die_with_writer(lifeline)
        if signal.SIGINT in stops:
            signal.signal(signal.SIGINT, _unwind)
    signal.signal(signal.SIGCHLD, on_child)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _fill_standard_descriptors() -> None:
    """Keep a new file from taking the number of a closed standard stream. Writing to that stream still fails."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        pass
    os.close(descriptor)


def _unwind(*_: Any) -> None:
    """Interrupt the worker once, and in silence: the supervisor speaks for it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    raise KeyboardInterrupt


def _outcome(worker: int, stops: set[signal.Signals], tidy: Callable[[int], None]) -> int:
    """Return the status to exit with, or die of the signal that ended the work."""
    status = None
    while status is None:
        if (received := signal.sigwait({*stops, signal.SIGCHLD})) in stops:
            _stop(worker)
            status = -received
        else:
            status = _status(worker)
    if status >= 0 and status != console.INTERRUPTED:
        return status
    tidy(worker)
    if status in (console.INTERRUPTED, -signal.SIGINT):
        return console.interrupted()
    with suppress(OSError):  # SIGKILL has no handler to reset
        signal.signal(-status, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {-status})
    signal.raise_signal(-status)
    return 128 - status


def _status(worker: int) -> int | None:
    ended, status = os.waitpid(worker, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if ended else None


def _stop(worker: int) -> None:
    """Let the worker unwind if it can, and kill it if it does not."""
    os.kill(worker, signal.SIGINT)
    deadline = time.monotonic() + _GRACE_SECONDS
    while _status(worker) is None:
        if time.monotonic() > deadline:
            os.kill(worker, signal.SIGKILL)
            os.waitpid(worker, 0)
            break
        time.sleep(0.005)
