"""The command as a process: Ctrl-C, progress, streams that fail or must not be replaced, narrow consoles."""

import io
import os
import select
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

import pytest
from support import refusal, run

from tfsym.cli import VERBS, main

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /dev/full")
PADE = ["pade", "--coefficients", "1,1,2", "--degrees", "1,1"]
# The command, with a verb that begins a file and then sits in one FLINT call that would take days.
STUCK = """
import os, sys, flint, tfsym.cli.pade
from tfsym import cli, parallel
from tfsym.render.files import staged

def stuck():
    os.write(1, b"busy\\n")
    pow(flint.fmpz(3), 2**10**7 - 1, 2**10**7 + 1)

def work(arguments):
    with staged(arguments.output, b"new"), parallel.workers(None, 1 if place == "alone" else 2) as pool:
        tasks = [pool.submit(stuck)] if pool else []
        if place == "both":
            os.read(0, 1)  # until the task has begun: the pool's threads cannot run during the call
        tasks[0].result() if place == "pool" else stuck()

place = sys.argv.pop(1)
tfsym.cli.pade.run = work
sys.exit(cli.program())
"""


@contextmanager
def stuck(place, target):
    command = [sys.executable, "-c", STUCK, place, "pade", "-o", target]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes, start_new_session=True) as process:
        try:
            for _ in range(2 if place == "both" else 1):
                assert process.stdout.readline() == b"busy\n"
                os.write(process.stdin.fileno(), b"\n")
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.1)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def shell(line, folder):
    """Run a line in which `pade` is a quick command and `tfsym` is the program."""
    names = f'tfsym() {{ {shlex.quote(sys.executable)} -m tfsym "$@"; }}; pade() {{ tfsym {shlex.join(PADE)} "$@"; }}'
    done = subprocess.run(["sh", "-c", f"{names}; {line}"], cwd=folder, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout, done.stderr


@linux
@pytest.mark.parametrize(("place", "whole_group"), [("alone", True), ("alone", False), ("pool", True), ("both", False)])
def test_ctrl_c_ends_a_flint_call_and_leaves_nothing(place, whole_group, tmp_path):
    (target := tmp_path / "old.txt").write_text("old")
    with stuck(place, target) as process:
        (os.killpg if whole_group else os.kill)(process.pid, signal.SIGINT)
        # The pipes reach their end only when every process that holds them has gone.
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"tfsym: interrupted\n", 130)
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"


@linux
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_no_process_outlives_the_command(name, tmp_path):
    with stuck("both", tmp_path / "new.txt") as process:
        process.send_signal(number := getattr(signal, name))
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", -number)
    assert name == "SIGKILL" or not list(tmp_path.iterdir())


def test_main_leaves_signals_alone_and_runs_in_any_thread():
    before = [signal.getsignal(number) for number in signal.valid_signals()]
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(run, *PADE).result() == run(*PADE)
    assert [signal.getsignal(number) for number in signal.valid_signals()] == before


def test_the_program_runs_without_fork():
    code = "import os, sys, tfsym.cli; vars(os).pop('fork', None); sys.exit(tfsym.cli.program())"
    assert subprocess.check_output([sys.executable, "-c", code, *PADE], text=True) == run(*PADE)[1]


@linux
@pytest.mark.parametrize(
    "line",
    [
        "pade -o /dev/stdout >> log",
        "pade -o /dev/stderr 2>> log",
        "pade -o /dev/fd/3 3>> log",
        "pade -o /proc/self/fd/7 7>> log",
        "exec 5>> log; pade -o /proc/$$/fd/5",
        "ln -s /dev/stdout link; pade -o link >> log",
        "{ echo first; pade -o /dev/stdout; } > log",
        "mkfifo pipe; cat pipe >> log & pade -o pipe; wait",
        "pade >> log 2>&- <&-",
    ],
)
def test_an_open_file_is_added_to(line, tmp_path):
    (tmp_path / "log").write_text("first\n")
    assert shell(line, tmp_path) == (0, "", "")
    assert (tmp_path / "log").read_text() == "first\n" + run(*PADE)[1]


@linux
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pade > /dev/full", "No space left"),
        ("pade -o /dev/fd/3 3> /dev/full", "No space left"),
        ("tfsym --help > /dev/full", "No space left"),
        ("tfsym --version >&-", "it is closed"),
        ("tfsym report -o report >&-", "it is closed"),
        ("pade -o /dev/stdout >&-", "not open for writing"),
        ("pade -o /dev/fd/3 3>&-", "not open for writing"),
        ("ulimit -f 0; pade -o new.txt", "File too large"),
        ("pade --digits 0 2>&-", None),
        ("pade --digits 0 2> /dev/full", None),
    ],
)
def test_output_that_fails_is_one_message(line, cause, tmp_path):
    status, output, message = shell(line, tmp_path)
    assert (status, output, list(tmp_path.iterdir())) == (2, "", [])
    assert message == "" if cause is None else cause in message and message.count("\n") == 1


@linux
@pytest.mark.parametrize("words", [PADE, [*PADE, "-o", "/dev/fd/1"], ["--help"]])
def test_a_reader_may_leave(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "tfsym", *words], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@linux
def test_bad_destinations_are_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("loop.png").symlink_to("loop.png")
    Path("astray").symlink_to("missing/file")
    for words in ([*PADE, "-o"], [*PADE, "--plot"], ["report", "-o"]):
        assert "form a loop" in refusal(*words, "loop.png") and "form a loop" in refusal(*words, "loop.png/a.png")
        assert "too long" in refusal(*words, "a" * 300 + ".png")
    assert "missing does not exist" in refusal(*PADE, "-o", "astray")
    assert "name of a folder" in refusal(*PADE, "-o", "new/")
    assert "empty" in refusal(*PADE, "-o", "")
    assert "must end in" in refusal(*PADE, "--plot", "")
    assert "same file" in refusal(*PADE, "-o", "a.svg", "--plot", "./a.svg")
    with open("/dev/full", "wb") as full:
        assert "No space left" in refusal(*PADE, "--plot", "a.svg", "-o", f"/dev/fd/{full.fileno()}")
    assert sorted(os.listdir()) == ["astray", "loop.png"]


@pytest.mark.parametrize("encoding", ["ascii", "cp932", "cp1252"])
def test_help_and_errors_suit_the_console(encoding, monkeypatch):
    def console():
        return io.TextIOWrapper(io.BytesIO(), encoding)

    for words in ([], *([verb] for verb in VERBS)):
        with redirect_stdout(console()) as stream, pytest.raises(SystemExit, match="^0$"):
            main([*words, "--help"])
        assert b"usage: tfsym" in stream.buffer.getvalue() and b"\\x" not in stream.buffer.getvalue()
    monkeypatch.setattr(sys, "stderr", console())
    assert main(["expand", "y'' + ħ * * y"]) == 2
    *_, excerpt, caret = sys.stderr.buffer.getvalue().decode(encoding).splitlines()
    assert r"\u0127" in excerpt and excerpt.rindex("*") == caret.index("^")


def test_progress_shows_on_a_terminal_and_ctrl_c_ends_cleanly():
    ours, theirs = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "tfsym", "expand", "atom", "--case", "origin", "--terms", "4000"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        try:
            assert select.select([ours], [], [], 60)[0] and b"terms [" in os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    farewell = os.read(ours, 65536)
    assert b"interrupted" in farewell and b"Traceback" not in farewell
    os.close(ours), os.close(theirs)
