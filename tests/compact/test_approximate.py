"""`approximate`: the printed formula against other routes, its ends, and the forms of its result."""

import csv
import io
import pickle
from functools import cache

import approximations
import mpmath
import numpy as np
import pytest
import sympy
from support import assert_compiles, compiled, needs_tex, refusal, run, run_json

import tfsym

X = sympy.Symbol("x")
BLASIUS = "f''' + f f''/2 = 0", "f(0)=0, f'(0)=0, f'(oo)=1"


@cache
def atom():
    return tfsym.approximate("atom", error=1e-8)


@cache
def blasius():
    return tfsym.approximate(BLASIUS[0], given=BLASIUS[1], error="1e-6")


def read_back(formula):
    return sympy.lambdify(X, sympy.sympify(formula), "mpmath")


def test_the_atom_is_short_and_right_far_out():
    data, xs = atom().json(), ["1e-9", "0.003", "0.7", "11", "333", "1e5", "1e9", "1e40"]
    formula = read_back(data["formula"])
    with mpmath.workdps(30):
        errors = [abs(formula(mpmath.mpf(x)) / u - 1) for x, u in zip(xs, tfsym.solve("atom", digits=14)(xs))]
    assert max(errors) <= float(data["error"]) <= 1e-8 < 20 * max(errors)
    assert len(sympy.sympify(data["formula"]).atoms(sympy.Float)) <= data["size"] <= 30


def test_the_atom_has_its_branch_point():
    assert atom()(0) == 1
    assert atom().derivative()(0) == pytest.approx(-1.588071, rel=1e-5)
    assert atom().derivative(2)("1e-8") == pytest.approx(1e4, rel=1e-2)  # u'' = 1/sqrt(x)
    with pytest.raises(tfsym.TfsymError, match="infinite"):
        atom().derivative(2)(0)


def test_blasius_has_its_zero_and_its_gaussian_tail():
    result, solution = blasius(), tfsym.solve(BLASIUS[0], given=BLASIUS[1], digits=12)
    assert result.size <= 25
    for x in ("1e-12", "0.3", "2.9", "6.1", "10"):
        assert abs(result(x, 12) / solution(x) - 1) <= result.error <= 1e-6
    assert abs(result.derivative(2)(11) / solution.derivative(2)(11, 3) - 1) < 0.02


@pytest.mark.parametrize("result", [atom, blasius])
def test_doubles_keep_the_error(result):
    function = sympy.lambdify(X, result().to_sympy(evaluate=False), "numpy")
    with np.errstate(all="ignore"):
        for x in (0.0, 1e-100, 0.37, 5.0, 1e90, 1e300):
            assert function(np.float64(x)) == pytest.approx(float(result()(x, 17)), rel=result().error / 10, abs=0)


@pytest.mark.parametrize("seed", [0, 3, 11, 12])
def test_generated_problems(seed):
    assert approximations.faults(seed) == []


def test_an_error_below_doubles_from_a_rough_result():
    solved = tfsym.solve("y'' = 2 y^3", given="y(0)=1, y(1)=1/3", digits=8)
    shown, result = solved.text(), tfsym.approximate(solved, error="1e-25", interval="1/4, 1")
    with mpmath.workdps(40):
        error = abs(read_back(result.formula)(mpmath.mpf("0.61")) - solved("0.61", 30))
    assert error <= result.error <= 1e-25
    assert result.interval == (sympy.Rational(1, 4), 1) and solved.text() == shown


def test_a_free_end_is_rounded_outwards():
    result, solution = tfsym.approximate("magnetic", error=1e-4, x="0,x0"), tfsym.solve("magnetic", digits=12)
    assert 0 <= result.interval[1] - solution.x0 < 1e-4
    assert [row["u"] for row in result.json()["table"]] == ["1.00000", "0"]
    assert result(3) == pytest.approx(solution(3), rel=2e-3)  # the fourth power
    with pytest.raises(tfsym.TfsymError, match="outside the interval"):
        result(4)


def test_a_system_with_an_initial_value():
    data = run_json("approximate", "u' = v, v' = -u", "--given", "u(0)=0, v(0)=1", "--x", "4", "--error", "1e-4")
    assert data["interval"] == ["0", "4"]
    for name, true in (("u", mpmath.sin), ("v", mpmath.cos)):
        assert abs(read_back(data["formula"][name])(2.3) - true(2.3)) <= float(data["error"]) <= 1e-4


def test_levels():
    levels = tfsym.approximate("-y'' = E y", given="y(0)=0, y(pi)=0", nodes="0..1", error=1e-3)
    assert [level["constants"]["E"] for level in levels.json()["levels"]] == ["1.0000", "4.0000"]
    assert levels[1](1) == pytest.approx(mpmath.sin(2) / 2, abs=1e-3)
    assert pickle.loads(pickle.dumps(levels)).csv() == levels.csv()


def test_a_dialect_keeps_its_reading():
    status, output, _ = run("approximate", "{y''[t] == 2, y[0] == 1, y[1] == 3}")
    assert status == 0 and output.startswith("Read as Mathematica") and "y = 1 + t + t^2\n" in output


def test_the_csv_and_the_text_hold_the_formula():
    rows = list(csv.DictReader(io.StringIO(atom().csv())))
    assert len(rows) == atom().size
    assert all(row["coefficient"].lstrip("-") in atom().text() for row in rows)
    assert pickle.loads(pickle.dumps(atom())).json() == atom().json()


@pytest.mark.parametrize("result", [atom, blasius])
def test_the_text_reads_back_as_the_formula(result):
    lines = result().text().replace("\n   ", "").replace("^", "**").splitlines()
    (_, whole), *parts = (line.split(" = ") for line in lines if " = " in line)
    names = {name: sympy.Symbol(name) for name, _ in parts}
    expression = sympy.sympify(whole, names)
    for name, part in parts:
        expression = expression.subs(names[name], sympy.sympify(part, names).subs(X, 2))
    assert float(expression.subs(X, 2)) == pytest.approx(float(result()(2, 15)), rel=1e-10)


@needs_tex
def test_latex(tmp_path):
    assert_compiles(atom().latex() + blasius().with_table("0, 1").latex(), tmp_path)


def test_the_plot_shows_the_error():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    [panel] = blasius().plot(figure.subplots()).child_axes
    assert 1e-7 < max(panel.lines[0].get_ydata()) <= 1e-6


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["atom", "--error", "0"], "positive"),
        (["atom", "--error", "1e-200"], "limited"),
        (["atom", "--interval", "0,1"], "their own interval"),
        (["y' = y", "--given", "y(0)=1"], "needs an interval"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("approximate", *words)


@pytest.mark.parametrize("language", ["c", "fortran", "python"])
def test_the_code_has_the_stated_error(language, tmp_path):
    code = compiled(language, getattr(atom(), language)(), tmp_path)
    points = [0, 1e-3, 1, 10, 1e6]
    for point, value in zip(points, tfsym.solve("atom", digits=12)(points)):
        assert code("u", point) == pytest.approx(float(value), rel=1e-8, abs=0)
