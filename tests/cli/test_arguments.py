"""What every verb shares: arguments, help, files and failures."""

import subprocess
import sys

import pytest
from support import refusal, run, run_json

import tfsym
from tfsym.cli import VERBS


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
    with pytest.raises(SystemExit, match="^0$"):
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


def test_a_file_name_that_suggests_another_format(tmp_path):
    assert "--format latex" in run("expand", "atom", "-o", tmp_path / "series.tex")[2]
    assert "tfsym expand --help" in refusal("expand", "atom", "--term", 3)
