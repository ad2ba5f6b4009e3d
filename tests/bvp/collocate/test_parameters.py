"""Collocation and Galerkin's method with symbols."""

import pickle

import collocations
import pytest
import sympy
from matplotlib.figure import Figure
from support import assert_compiles, refusal, run, run_json

import tfsym
from tfsym.algebra.constant import Constant
from tfsym.bvp.collocate import symbolic
from tfsym.bvp.exact import formulas
from tfsym.errors import CheckError
from tfsym.polysys import parametric

x, k, E = sympy.symbols("x k E")
ENDS, UNIT = "y(-1)=0, y(1)=0", "y(0)=0, y(1)=0"
LINEAR, QUADRATIC = "y'' - k y = 1", "y'' + k y^2 + 1 = 0"


def is_same(text, expected):
    return sympy.simplify(sympy.sympify(text) - expected) == 0


def test_a_linear_problem_gives_a_rational_function_and_its_poles():
    found = run_json("collocate", LINEAR, "--given", ENDS, "-N", 3, "--digits", 8)
    assert is_same(*found["formulas"], (x**2 - 1) * (2 * k * x**2 + k + 24) / (k**2 + 22 * k + 48))
    assert found["failures"] == ["k**2 + 22*k + 48", "k + 12"]
    assert found["failing_values"] == ["-19.544004", "-12.000000", "-2.4559963"]


def test_galerkin():
    found = run_json("collocate", LINEAR, "--given", ENDS, "-N", 1, "--method", "galerkin")
    assert is_same(*found["formulas"], -5 * (1 - x**2) / (10 + 4 * k))


def test_galerkin_is_rayleigh_and_ritz_for_an_eigenproblem():
    modes = tfsym.collocate("y'' + lam y = 0", 1, given=UNIT, method="galerkin")
    assert [mode.eigenvalue for mode in modes.solutions] == [10, 42]


def test_a_long_linear_formula_has_the_eigenvalues_for_poles():
    found = tfsym.collocate(LINEAR, 20, given=ENDS, digits=10)
    assert "-2.467401100" in found.json()["failing_values"]
    assert abs(found.to_sympy().subs({k: 1, x: 0}) - (1 / sympy.cosh(1) - 1)) < 1e-20


def test_a_quadratic_problem_gives_its_branches_and_their_fold():
    found = run_json("collocate", QUADRATIC, "--given", ENDS, "-N", 1)
    for text, sign in zip(found["formulas"], (1, -1), strict=True):
        assert is_same(text, (1 - x**2) * (1 + sign * sympy.sqrt(1 - k)) / k)
    assert found["eliminant"] == ["1", "2", "k"] and is_same(found["discriminant"], 4 - 4 * k)
    assert [(float(fold["value"]), fold["below"], fold["above"]) for fold in found["folds"]] == [(1, 2, 0)]


def test_the_count_of_real_solutions_changes_at_each_fold_as_stated():
    found = tfsym.collocate("y'' + k y y' + x y^2 = 1", 3, given="y(0)=0, y(1)=2")
    assert len(found.json()["folds"]) > 1
    for fold in found.json()["folds"][:2]:
        sides = (sympy.Rational(fold["value"][:12]) + sympy.Rational(step, 10**6) for step in (-1, 1))
        counts = [sum(solution.is_real for solution in found.subs(k=value).solutions) for value in sides]
        assert counts == [fold["below"], fold["above"]]


def test_solutions_that_cross_are_a_branch_point():
    assert tfsym.collocate("y'' + k y + y^2 = 0", 1, given=ENDS).folds == [2]


def test_both_eliminations_agree(monkeypatch):
    problem = {"equation": "y'' + k y'^2 + y y'' = 1", "N": 2, "given": "y(0)=0, y(1)=2"}
    interpolated = tfsym.collocate(**problem).eliminant
    monkeypatch.setattr(parametric, "_has_plain_top", lambda polynomials: True)
    assert tfsym.collocate(**problem).eliminant == interpolated


def test_an_eigenproblem_gives_its_characteristic_polynomial():
    found = tfsym.collocate("-y'' + k x^2 y = E y", 2, given=ENDS)
    assert found.unknowns[0] == E and len(found.eigenvalues) == 3 and k / 2 + 12 in found.eigenvalues
    assert found.eliminant.as_expr().subs(k, 5).as_poly(E).monic() == found.subs(k=5).eliminant.monic()
    assert sympy.sympify(found.json()["eigenvalues"][0]).free_symbols == {k}


def test_symbols_in_the_conditions_and_the_ends():
    B, L, a = sympy.symbols("B L a")
    [y] = tfsym.collocate("y'' = k y", 2, given="y(0)=a, y'(L) = -B y(L)").formulas
    assert sympy.simplify(y.subs(x, 0) - a) == 0 == sympy.simplify((y.diff(x) + B * y).subs(x, L))
    assert sympy.simplify((y.diff(x, 2) - k * y).subs(x, L / 4)) == 0


def test_a_system_with_its_steps_and_its_table():
    problem = ["u'' = k v; v'' = u^2", "--given", "u(0)=1, u(1)=0, v(0)=0, v(1)=0"]
    found = run_json("collocate", *problem, "-N", "1..2", "--steps")["results"]
    u, v = (sympy.sympify(found[0]["formulas"][0][name]) for name in "uv")
    assert sympy.simplify((v.diff(x, 2) - u**2).subs(x, sympy.S.Half)) == 0
    assert [result["count"] for result in found] == [2, 4] and len(found[1]["equations"]) == 4
    assert "u error" in run("collocate", *problem, "-N", "2..3", "--set", "k=1")[1]


def test_subs_solves_again_where_the_formula_fails():
    found = tfsym.collocate(QUADRATIC, 1, given=ENDS)
    assert found.failures == [k] and is_same(*found.subs(k, 0).formulas, (1 - x**2) / 2)
    assert found.subs({k: "1 - m^2"}).parameters == (sympy.Symbol("m"),)
    with pytest.raises(tfsym.TfsymError, match="occurs nowhere"):
        found.subs(m=1)


def test_an_equation_that_is_no_polynomial():
    bratu = tfsym.collocate("y'' + k exp(y) = 0", 1, given=UNIT, digits=20)
    [d1] = bratu.unknowns
    assert bratu.equations == [4 * d1 + k * sympy.exp(-d1 / 2)] and bratu.count is None
    found = bratu.subs(k=1)
    expected = [sympy.N(2 * sympy.LambertW(-sympy.Rational(1, 8), branch), 20) for branch in (0, -1)]
    assert [str(solution.coefficients[0]) for solution in found.solutions] == list(map(str, expected))
    assert "may not be all" in found.text() and not found.json()["complete"]
    assert "does not prove that there is none" in bratu.subs(k=4).text()


def test_galerkin_by_quadrature():
    found = tfsym.collocate("y'' + exp(y) = 0", 1, given=UNIT, method="galerkin", digits=15)
    [integral], d1 = found.equations, sympy.Float(str(found.physical.coefficients[0]), 20)
    assert abs(integral.subs(found.unknowns[0], d1).evalf(20)) < 1e-14 and "estimated" in found.text()


def test_a_wrong_formula_or_eliminant_is_not_shown(monkeypatch):
    original = formulas.functions_in_x
    with monkeypatch.context() as patch, pytest.raises(CheckError, match="formula"):
        patch.setattr(formulas, "functions_in_x", lambda *parts: tuple(f * 2 for f in original(*parts)))
        tfsym.collocate(LINEAR, 2, given=ENDS)
    monkeypatch.setattr(symbolic.parametric, "_squarefree", lambda c: [c[0] + Constant(1), *c[1:]])
    with pytest.raises(CheckError, match="eliminant"):
        tfsym.collocate(QUADRATIC, 3, given=ENDS)


@pytest.mark.parametrize(("equation", "N"), [(LINEAR, 5), (QUADRATIC, "1..2"), ("y'' + k exp(y) = 0", 2)])
def test_results_are_stored_typeset_and_drawn(equation, N, tmp_path):
    found = tfsym.collocate(equation, N, given=ENDS)
    assert pickle.loads(pickle.dumps(found)).json() == found.json()
    assert_compiles(found.latex(), tmp_path)
    if equation == LINEAR:
        [line] = found.plot(Figure().subplots(), (0, 1)).lines
        assert line.get_ydata()[-1] == pytest.approx(float(1 / sympy.cosh(1) - 1), rel=1e-4)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([QUADRATIC, "-N", 6], "with symbols the limit is 32"),
        ([LINEAR, "-N", 2, "--x", 0], "k needs a value"),
        ([LINEAR, "-N", 2, "--scale", 2], "this interval is finite"),
        (["y'' = a y + b", "-N", 2, "--given", "y(0)=1"], "--unknown"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("collocate", *words, "--given", ENDS)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 12, 13])
def test_drawn_problems(seed):
    assert collocations.fault(collocations.KINDS[seed % 3], seed) is None


def test_code_takes_the_parameters_as_arguments():
    names = {}
    exec(tfsym.collocate(QUADRATIC, 1, given=ENDS).python(), names)
    assert sorted(names[name](0.0, 0.75) for name in ("y_1", "y_2")) == pytest.approx([2 / 3, 2])
    assert tfsym.collocate(LINEAR, 1, given=ENDS).text("formula") == "y = (x - 1)*(x + 1)/(k + 2)"


def test_a_root_in_a_coefficient_brings_no_false_pole():
    found = tfsym.collocate("y'' + k sqrt(x) y = 1", 1, given=UNIT, digits=6).json()
    assert found["failing_values"] == ["11.3137"]
    assert is_same(*found["formulas"], 8 * x * (x - 1) / (16 - sympy.sqrt(2) * k))


def test_a_value_at_which_the_trial_function_fails_is_named():
    assert k + 2 in tfsym.collocate("y'' = 1", 2, given="y'(0) = k y(0), y'(1) = -k y(1)").failures


def test_folds_with_pi_in_the_data():
    found = tfsym.collocate(QUADRATIC, 2, given="y(0)=0, y(pi)=0", digits=20)
    assert str(found.folds[0]) == str(sympy.N(256 / (9 * sympy.pi**4), 20))


def test_the_load_is_the_eigenparameter_and_not_the_stiffness():
    found = tfsym.collocate("E y'''' + P y'' = 0", 1, given=f"{UNIT}, y'(0)=0, y'(1)=0", method="galerkin")
    assert 42 * E in found.eigenvalues


def test_a_table_follows_the_fold_of_each_sign():
    rows = tfsym.collocate("y'' + 2y'/x + k (1 + y + y^2/2) = 0", "2..3", given="y'(0)=0, y(1)=0", digits=2).csv()
    assert "positive fold,3.9,3.8\n" in rows and "negative fold,-17,-18\n" in rows
