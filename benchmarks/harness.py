"""Times whole processes and prints Markdown tables. Every benchmark script uses it."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple

TFSYM = (sys.executable, "-m", "tfsym")


class Run(NamedTuple):
    seconds: float  # wall clock
    cpu_seconds: float
    megabytes: float  # peak resident memory of the largest process; never less than this script's own
    output: str


def measure(command: Sequence[object], stdin: str = "", repeat: int = 1) -> Run:
    """Run a command `repeat` times and return the fastest run. A failure raises."""
    return min(_once([str(word) for word in command], stdin) for _ in range(repeat))


def python(code: str, repeat: int = 1) -> Run:
    """Measure a Python program as a process of its own."""
    return measure([sys.executable, "-c", code], repeat=repeat)


def _once(command: list[str], stdin: str) -> Run:
    with tempfile.TemporaryFile("w+") as source, tempfile.TemporaryFile("w+") as sink:
        source.write(stdin)
        source.seek(0)
        started = time.perf_counter()
        process = subprocess.Popen(command, stdin=source, stdout=sink)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        sink.seek(0)
        return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, sink.read())


def heading(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    """Print a table row at once, with floats to three significant digits."""
    texts = (f"{float(f'{cell:.3g}'):g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)
