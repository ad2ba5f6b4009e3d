"""One result feeds the next tool: tables of values, NumPy arrays, SymPy."""

import mpmath
import numpy as np
import pytest
import sympy
from support import assert_compiles, needs_tex, refusal, run, run_json

import tfsym

x = sympy.Symbol("x")
SINH = ("y'' = y", "--given", "y(0)=0", "--given", "y(1)=sinh(1)")


@pytest.mark.parametrize(
    "command",
    [
        ("chebyshev", *SINH),
        ("collocate", *SINH, "-N", 14),
        ("expand", "y'' = y", "--given", "y(0)=0, y'(0)=1", "--terms", 12),
    ],
)
def test_tables_of_values(command):
    table = run_json(*command, "--x", "1/4:1:1/4", "--digits", 15)["table"]
    assert [row["x"] for row in table] == ["0.25", "0.5", "0.75", "1"]
    for row in table:
        point = float(row["x"])
        assert (float(row["u"]), float(row["du"])) == pytest.approx((np.sinh(point), np.cosh(point)), rel=1e-13)
    assert run(*command, "--x", "0.5", "--digits", 5, "--format", "csv")[1] == "x,y,y'\n0.5,0.52110,1.1276\n"


def test_tables_that_cannot_be_made():
    assert "outside the interval" in refusal("chebyshev", *SINH, "--x", 2)
    assert "single N" in refusal("collocate", *SINH, "-N", "1..2", "--x", 1)
    assert "a number for a" in refusal("expand", "atom", "--case", "origin", "--x", 1)
    assert "limit" in refusal("pade", "exp(x)", "-M", 2, "--x", "0:1:1e-9")


def test_terms_as_csv():
    lines = run("expand", "atom", "--case", "origin", "--terms", 3, "--format", "csv")[1].splitlines()
    assert lines[1:] == ["origin,x,0,0,1", "origin,x,1,0,a", "origin,x,3/2,0,4/3"]


def test_arrays_give_arrays():
    points = np.array([[0.5, 1.0], [1.5, 2.0]])
    for function in (tfsym.pade("exp(x)", (2, 2)), tfsym.solve("magnetic", digits=10)):
        doubled = 2 * function(points)
        assert doubled.shape == (2, 2) and float(doubled[1, 0]) == pytest.approx(2 * float(function(1.5)))


def test_a_numerical_solution_in_sympy():
    atom = tfsym.solve("atom")
    u, points = atom.to_sympy(), np.array([1.0, 10.0])
    assert sympy.lambdify(x, 2 * u + x)(points) == pytest.approx([2 * float(atom(p)) + p for p in points], rel=1e-15)
    assert sympy.lambdify(x, u.diff(x))(10) == pytest.approx(float(atom.derivative()(10)), rel=1e-15)
    assert u.diff(x, 2) == u ** sympy.Rational(3, 2) / sympy.sqrt(x)
    assert str(u.subs(x, 1).evalf(40)) == str(atom(1, digits=40))
    with mpmath.workdps(40):
        assert abs(sympy.lambdify(x, u, "mpmath")(mpmath.mpf(1)) - atom(1, digits=45)) < 1e-39


@pytest.mark.parametrize("series", [sympy.exp(x).series(x, 0, 4), "1 + x + x^2/2 + x^3/6 + O(x^4)"])
def test_an_o_term_ends_the_series(series):
    assert tfsym.pade(series, (1, 2)).to_sympy() == tfsym.pade("exp(x)", (1, 2)).to_sympy()
    with pytest.raises(tfsym.TfsymError, match="need 5 coefficients, but only 4"):
        tfsym.pade(series, (2, 2))


def test_an_o_term_at_other_points():
    at_one = tfsym.pade(sympy.log(x).series(x, 1, 3), (1, 1))
    assert sympy.simplify(at_one.to_sympy() - 2 * (x - 1) / (x + 1)) == 0
    far = tfsym.pade((x / (x + 1)).series(x, sympy.oo, 3), (1, 1))
    assert sympy.simplify(far.to_sympy() - x / (x + 1)) == 0
    assert "--at" in refusal("pade", "1 - 1/x + O(1/x^2)", "-M", 1)
    assert "needs 4 coefficients" in refusal("hankel", "1 + a x + x^2 + O(x^3)", "-D", 2, "--exact")


def test_approximants_keep_their_digits_and_have_derivatives():
    for approximant in (tfsym.pade("exp(x)/sqrt(x)", (2, 2), digits=8), tfsym.shafer("exp(x)", K=2, digits=8)):
        assert approximant("1/2").digits == approximant.poles()[0].value.digits == 8
        expected = approximant.to_sympy().diff(x, 2).subs(x, sympy.Rational(1, 2))
        assert float(approximant.derivative(2)("1/2", 15)) == pytest.approx(float(expected), rel=1e-14)


def test_subs_as_in_sympy():
    series = tfsym.expand("atom", case="origin", terms=3)
    assert series.subs("a", 2).to_sympy() == series.to_sympy().subs("a", 2)


def test_a_table_with_no_eigenvalue_has_the_error_of_the_function():
    problem = {"equation": "y'' = 3y^2/2", "given": "y(0)=4, y(1)=1"}
    error = float(tfsym.collocate(N="2..3", digits=10, **problem).json()["results"][1]["errors"]["y"])
    gap = sympy.lambdify(x, tfsym.collocate(N=3, **problem).to_sympy() - 4 / (1 + x) ** 2)(np.linspace(0, 1, 999))
    assert error == pytest.approx(max(gap, key=abs), rel=0.01)


def test_a_file_name_that_suggests_another_format(tmp_path):
    assert "--format latex" in run("expand", "atom", "-o", tmp_path / "series.tex")[2]
    assert "tfsym expand --help" in refusal("expand", "atom", "--term", 3)


@needs_tex
def test_complex_roots_stay_in_a_table(tmp_path):
    latex = run("pade", "exp(x)", "-M", 6, "--roots", "--format", "latex")[1]
    assert latex.count("tabular") >= 2 and latex.count("begin{align") == 1
    assert latex.count("begin{tabular}") == 1
    assert_compiles(latex, tmp_path)


@needs_tex
def test_short_formulas_share_a_display(tmp_path):
    latex = tfsym.shafer([1, 1, 2, 5, 14], K=1).latex()
    assert latex.count("begin{align") == 1 and latex.count("&=") == 4
    assert_compiles(latex, tmp_path)


def test_flags_keep_their_hyphens_in_latex():
    assert "-{}-deflate" in tfsym.pade("x^3", (1, 1)).latex()


def test_a_linear_system_goes_into_sympy():
    system = tfsym.pade("exp(x)", (1, 1)).system()
    assert sympy.sympify(system) == system.to_sympy()
