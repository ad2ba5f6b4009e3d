"""Helpers that tests share."""

import contextlib
import ctypes
import decimal
import io
import json
import shutil
import subprocess
from functools import cache
from pathlib import Path

import mpmath
import pytest
import sympy
from flint import ctx

from tfsym.cli import main
from tfsym.equation.first_order import first_order
from tfsym.ivp.stepper import Stepper
from tfsym.parse.equations import read_equation

KNOWN = json.loads(Path(__file__).with_name("known_values.json").read_text())
needs_tex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")


def run(*words):
    """Run the command line in this process; return its status, output and messages."""
    output, messages = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(messages):
        status = main([str(word) for word in words])
    return status, output.getvalue(), messages.getvalue()


def run_json(*words):
    status, output, messages = run(*words, "--format", "json")
    assert status == 0, messages
    return json.loads(output)


def refusal(*words):
    """Return the message of a command that must be refused."""
    status, output, messages = run(*words)
    assert (status, output) == (2, "")
    return messages


def assert_rounds(shown, true, digits):
    """`shown` prints as `true`, correctly rounded to `digits` significant digits, and shows every one of them."""
    printed = decimal.Decimal(str(shown))
    with mpmath.workdps(digits + 30):
        rounded = decimal.Context(prec=digits).create_decimal(str(mpmath.mpf(true)))
    assert printed == rounded, f"{shown} is not {rounded}"
    assert len(printed.as_tuple().digits) == digits, f"{shown} does not show {digits} digits"


def assert_compiles(fragment, folder):
    """Compile LaTeX in a plain article with amsmath, and fail on an error or an overfull line."""
    source = "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n%s\n\\end{document}\n"
    (folder / "check.tex").write_text(source % fragment)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "check.tex"]
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    assert finished.returncode == 0, finished.stdout[-1500:]
    assert "No pages of output" not in finished.stdout
    assert not [line for line in finished.stdout.splitlines() if line.startswith("Overfull")]


def compiled(language, source, folder):
    """Build generated code with warnings as errors; return a function that calls one of its functions by name."""
    if language == "python":
        exec(source, names := {})
        return lambda name, *arguments: names[name](*map(float, arguments))
    compiler, suffix, standard = {"c": ("gcc", "c", "c99"), "fortran": ("gfortran", "f90", "f2008")}[language]
    if shutil.which(compiler) is None:
        pytest.skip(f"{compiler} is not installed")
    stem = folder / f"code{len(list(folder.iterdir()))}"  # a library that is loaded once is not read again
    stem.with_suffix("." + suffix).write_text(source, encoding="ascii")
    flags = [f"-std={standard}", "-pedantic", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    command = [compiler, *flags, f"{stem}.{suffix}", "-o", f"{stem}.so", "-lm"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr[-1500:]
    library = ctypes.CDLL(f"{stem}.so")

    def call(name, *arguments):
        function, doubles = library[name if language == "c" else name.lower() + "_"], map(ctypes.c_double, arguments)
        function.restype = ctypes.c_double
        return function(*(doubles if language == "c" else map(ctypes.byref, doubles)))

    return call


@cache
def mpmath_function(formula):
    """Return a formula in z as a function that mpmath computes."""
    missing = {"airyaiprime": lambda z: mpmath.airyai(z, 1), "airybiprime": lambda z: mpmath.airybi(z, 1)}
    return sympy.lambdify("z", sympy.sympify(formula), [missing, "mpmath"])


def stepped(equation, start, state, stop):
    """Return the state at `stop` by Taylor steps, at the working precision."""
    *_, last = Stepper(first_order(read_equation(equation))).march(
        start, [value.mid() for value in state], stop, ctx.prec
    )
    return last(stop)
