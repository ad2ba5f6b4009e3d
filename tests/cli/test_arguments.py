"""What every verb shares: arguments, files, failures, progress."""

import os
import select
import signal
import subprocess
import sys

import pytest
from support import assert_compiles, needs_tex, refusal, run, run_json

import tfsym
from tfsym.cli import VERBS
from tfsym.render.blocks import Paragraph, Table


def python(*words):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)


def test_version():
    assert python("-m", "tfsym", "--version").stdout == f"tfsym {tfsym.__version__}\n"


def test_help_imports_no_algebra():
    imported = python("-X", "importtime", "-m", "tfsym", "--help").stderr
    assert "tfsym.cli" in imported
    assert not [name for name in ("flint", "sympy", "mpmath", "numpy", "gmpy2") if name in imported]


@pytest.mark.parametrize("verb", VERBS)
def test_help_ends_with_an_example(verb, capsys):
    with pytest.raises(SystemExit):
        tfsym.cli.main([verb, "--help"])
    assert capsys.readouterr().out.splitlines()[-1].strip().startswith(f"tfsym {verb} ")


def test_values_may_begin_with_a_minus_sign():
    (found,) = run_json("expand", "-y''=y", "--at", "-2", "--start", "-a*s", "--terms", 2)["expansions"]
    assert (found["variable"], [term["coefficient"] for term in found["terms"]]) == ("x + 2", ["-a", "a/6"])


def test_a_failure_leaves_the_old_file(tmp_path):
    target = tmp_path / "series.tex"
    assert run("expand", "atom", "--format", "latex", "-o", target) == (0, "", "")
    before = target.read_text()
    assert "column 7" in refusal("expand", "y'' + * y", "-o", target)
    assert target.read_text() == before and list(tmp_path.iterdir()) == [target]
    assert "does not exist" in refusal("expand", "atom", "-o", tmp_path / "missing" / "series.tex")


def test_usage_errors_are_one_message():
    assert refusal("expand", "atom", "--terms", "many").count("\n") == 1
    assert "its cases are" in refusal("expand", "magnetic", "--case", "pole")


def test_plots_say_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "tfsym[plot]" in refusal("expand", "atom", "--plot", tmp_path / "series.png")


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


def test_text_stays_text_in_csv():
    assert Table(["=1+1"], [["-1.5e-3"], ["@SUM(A1)"]]).csv() == "'=1+1\n-1.5e-3\n'@SUM(A1)\n"


@needs_tex
def test_text_stays_text_in_latex(tmp_path):
    text = r"\undefined{x} 100% $ & # _ ^ ~ 温度"
    assert_compiles(Paragraph(text).latex() + Table(["a", "b"], [["[1]", text[:24]]]).latex(), tmp_path)
