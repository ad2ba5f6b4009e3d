"""The flags that take a result away: code, --decimals and --part."""

import mpmath
import pytest
import sympy
from support import assert_compiles, compiled, needs_tex, refusal, run

import tfsym

BVP = ("y'' = 3y^2/2", "--given", "y(0)=4, y(1)=1")
BLASIUS = ("pade", "f''' + f f''/2 = 0", "--given", "f(0)=0, f'(0)=0, f''(0)=0.332057336215196", "-M", 10)
FORMULAS = [
    ("expand", "atom"),
    ("pade", "atom", "--case", "origin", "-M", 4, "--x", 1, "--set", "a=-1"),
    ("shafer", "exp(x)", "-K", 1),
    ("hankel", "atom", "-D", 3, "--exact"),
    ("collocate", *BVP, "-N", 2),
    ("chebyshev", *BVP, "--digits", 8),
    ("solve", "y'' = y", "--given", "y(0)=1, y(1)=0", "--x", "0.5", "--digits", 8),
    ("perturb", "eps y'' + y' + y = 0", "--given", "y(0)=0, y(1)=1", "--small", "eps", "--order", 1),
]


def test_code_goes_to_a_file(tmp_path):
    assert run("pade", "exp(x)", "-M", 2, "--format", "python", "-o", tmp_path / "f.py") == (0, "", "")
    assert compiled("python", (tmp_path / "f.py").read_text(), tmp_path)("f", 1) == 3
    assert "--format fortran" in run("pade", "exp(x)", "-M", 2, "-o", tmp_path / "f.f90")[2]


def test_refusals_come_before_the_work():
    assert "no --format c" in refusal("solve", "not an equation (", "--format", "c")
    assert "leave out --x" in refusal("expand", "(", "--x", 1, "--format", "c")
    assert "--part goes with" in refusal("expand", "(", "--part", "table", "--format", "json")


def test_the_note_on_decimals():
    status, output, messages = run(*BLASIUS, "--format", "json")
    assert status == 0 and "--decimals" in messages and "--decimals" not in output
    assert run(*BLASIUS, "--decimals")[2] == ""
    assert run("expand", "exp(x)", "--terms", 30)[2] == run("expand", "exp(0.5 x)")[2] == ""
    assert run("expand", "exp(0.5 x)", "--x", "1/3", "--digits", 99, "--format", "latex")[2] == ""


@needs_tex
def test_parts_have_no_prose_and_compile(tmp_path):
    formulas = [run(*words, "--part", "formula")[1] for words in FORMULAS]
    assert all(text.count(r"\begin") == 1 and r"\begin{align*}" in text and "noindent" not in text for text in formulas)
    tables = [run(*FORMULAS[k], "--part", "table")[1] for k in (1, 3, 4, 5, 6)]
    assert all(text.startswith(r"\begin{center}") and "align*" not in text for text in tables)
    assert_compiles("\n".join(formulas + tables), tmp_path)


def test_a_missing_part_is_named():
    assert "no table; it has a formula" in refusal("expand", "exp(x)", "--part", "table")
    assert "no formula" in refusal("solve", "y' = y", "--given", "y(0)=1", "--part", "formula")


@pytest.mark.parametrize(
    "make",
    [
        lambda: tfsym.collocate("y'' = 3y^2/2", 2, given="y(0)=4, y(1)=1", digits=12),
        lambda: tfsym.collocate("y'' = y", 4, given="y(100)=4, y(101)=1", digits=12),
        lambda: tfsym.chebyshev("y'' = E y", given="y(0)=0, y(1)=0", unknown="E", digits=12),
    ],
)
def test_the_formula_of_a_collocation_is_the_solution(make):
    result = make()
    lines = result.text("formula").replace("\n   ", "").replace("^", "**").replace("E =", "e =").splitlines()
    names = {f"T_{n}": sympy.Lambda(t := sympy.Symbol("t"), sympy.chebyshevt(n, t)) for n in range(40)}
    first, *rest = ([sympy.sympify(side, names) for side in line.split("=")] for line in lines)
    x = sympy.Rational(1, 3) + sympy.sympify(result.problem.interval[0])
    assert mpmath.almosteq(float(first[1].subs(rest).subs("x", x)), result(x), 1e-10)
