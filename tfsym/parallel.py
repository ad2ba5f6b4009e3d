"""Independent tasks on the caller's `concurrent.futures.Executor`, on a pool of processes, or in this process.

>>> with workers(None, 1) as executor:
...     list(results(executor, pow, [(2, 5), (3, 2)]))
[32, 9]
"""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from typing import Any

from tfsym.errors import InputError, TfsymError, require_count
from tfsym.lifeline import die_with_writer

MAX_JOBS = 1024


def _prepare_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    import multiprocessing
    import signal
    import threading

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        die_with_writer(parent.sentinel)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def workers(executor: Executor | None, jobs: int | None) -> Iterator[Executor | None]:
    """Yield `executor`, or a pool of `jobs` processes (0: one for each core), or None for no parallel work."""
    count = 1 if jobs is None else require_count("jobs", jobs, 0, MAX_JOBS)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    if executor is not None and count != 1:
        raise InputError("give either an executor or a number of jobs, not both")
    if count == 1:
        yield executor
        return
    from concurrent.futures import ProcessPoolExecutor

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = ProcessPoolExecutor(min(count or cores, cores), initializer=_prepare_worker)
    try:
        yield pool
    except KeyboardInterrupt:
        # Shutting down would wait for the tasks under way. Before Python 3.14 there is no public way to end them.
        for process in list(pool._processes.values()):
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def results(
    executor: Executor | None, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]
) -> Generator[Any, None, None]:
    """Yield `function(*task)` for each task, in order. Closing the iterator cancels the tasks not yet begun."""
    if executor is None:
        yield from (function(*task) for task in tasks)
        return
    pending = []
    try:
        for task in tasks:
            pending.append(executor.submit(function, *task))
        while pending:
            yield pending[0].result()
            del pending[0]
    except BrokenExecutor as error:
        raise TfsymError(f"a worker died before its task was done: {error}") from None
    finally:
        for future in pending:
            future.cancel()
