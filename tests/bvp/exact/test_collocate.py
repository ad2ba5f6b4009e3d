"""Exact collocation: the paper's problem, and others against SymPy's Groebner basis or a closed form."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from support import KNOWN, assert_compiles, needs_tex, refusal, run, run_json

import tfsym
from tfsym.errors import TfsymWarning

x, z, lam, d1 = sympy.symbols("x z lam d1")
ENDS = "y(0)=0, y(1)=0"


def floats(values):
    return [float(value) for value in values]


@pytest.fixture(scope="module")
def table():
    return tfsym.collocate("magnetic", range(1, 7))


def test_every_step_at_n_1_is_the_papers():
    found, R = tfsym.collocate("magnetic", 1), sympy.Rational
    v = (z - 1) ** 2 * (1 + 2 * d1 * z)
    residual = z * v * v.diff(z, 2) + z * v.diff(z) ** 2 - v * v.diff(z) - lam * z**4 * v
    assert sympy.expand(found.trial - v) == 0
    assert found.residual == sympy.expand(residual)
    assert found.points == [R(1, 4), R(3, 4)]
    assert found.equations == [sympy.expand(residual.subs(z, point)) for point in found.points]
    assert sympy.Poly(found.resultant, lam).all_coeffs() == [
        R(1240029, 2199023255552),
        R(-51182361, 68719476736),
        R(1643895, 268435456),
        R(2705319, 4194304),
    ]
    pairs = [(s.eigenvalue, *s.coefficients) for s in found.solutions]
    expected = [(34.33616, 1.31544), (-25.3931, -2.8724), (1311.86, -0.66653)]
    assert all(floats(pair) == pytest.approx(known, rel=3e-5) for pair, known in zip(pairs, expected, strict=True))


def test_counts_and_eigenvalues(table):
    assert [found.N for found in table] == [1, 2, 3, 4, 5, 6]
    for found in table:
        known, answer = KNOWN["collocation"][str(found.N)], found.json()
        assert (answer["count"], answer["real_count"]) == (known["solutions"], known["real"])
        assert float(found.physical.eigenvalue) == pytest.approx(float(known["physical_lambda"]), rel=1e-14, abs=0)
        assert len(answer["eliminant"]) == known["solutions"] + 1
    for N in (1, 2):  # the longer ones are not on record
        assert table[N].json()["eliminant"] == KNOWN["collocation"][str(N)]["eliminant"]


def test_the_small_n_table(table):
    assert floats([table[4].x0, table[4].slope]) == pytest.approx([3.068876456, -0.9237607], abs=1e-7)
    assert floats(table[4].physical.coefficients[:2]) == pytest.approx([1.8820438252, 0.3402298505], abs=1e-10)
    converged = floats(table.converged[name] for name in ("d1", "d3", "d4"))
    assert converged == pytest.approx([1.8825071389, 0.0269894965, -0.0004613479537], abs=1e-10)
    assert table.json()["results"][3]["errors"]["x0"] == "0.0000193"
    assert "3.068876456" in table.text()


def test_the_typed_equation_is_the_same_system(table):
    given = ["--given", "v(0)=1", "--given", "v(1)=0", "--given", "v'(1)=0"]
    equation = "z*v*v'' + z*v'^2 - v*v' = lam*z^4*v"
    typed = run_json("collocate", equation, "--interval", "0,1", "--unknown", "lam", "-N", 4, *given)
    named = table[4].json()
    assert typed["eliminant"] == named["eliminant"]
    assert typed["physical"]["coefficients"] == named["physical"]["coefficients"]
    assert named["x0"].startswith("3.068876456")


def test_solutions_refine_to_any_precision(table):
    found = table[4]
    with mpmath.workdps(320):
        residual = sympy.lambdify((z, *found.unknowns), found.residual, "mpmath")
        point = (1 + mpmath.cos(mpmath.pi / 6)) / 2
        for solution in (found.solutions[0].refined(300), found.solutions[-1].refined(300)):
            assert abs(residual(point, solution.eigenvalue, *solution.coefficients)) < mpmath.mpf(10) ** -285
    assert not found.solutions[-1].is_real


def independent_basis(residual, conditions, N, has_eigenvalue):
    """The same collocation in plain powers of x on [0, 1], and its lexicographic basis."""
    c = sympy.symbols(f"c:{N + len(conditions(x))}")
    y = sum(coefficient * x**k for k, coefficient in enumerate(c))
    modulus = sympy.chebyshevu(N + has_eigenvalue, 2 * x - 1)
    equations = sympy.Poly(sympy.rem(sympy.expand(residual(y)), modulus, x), x).coeffs()
    return sympy.groebner([*equations, *conditions(y)], *c, lam, order="grevlex").fglm("lex")


def at(y, point, order=0):
    return y.diff(x, order).subs(x, point)


@pytest.mark.parametrize(
    ("equation", "given", "residual", "conditions", "N", "route", "count"),
    [
        (
            "y'' + 2y'/x + lam y^2 = 0",
            "y(0)=1, y'(0)=0, y(1)=0",
            lambda y: x * y.diff(x, 2) + 2 * y.diff(x) + lam * x * y**2,
            lambda y: [at(y, 0) - 1, at(y, 0, 1), at(y, 1)],
            3,
            "bound",
            15,
        ),
        (  # mirror images share an eigenvalue
            "y'' + lam y^2 = 0",
            ENDS + ", y(1/2)=1",
            lambda y: y.diff(x, 2) + lam * y**2,
            lambda y: [at(y, 0), at(y, 1), at(y, sympy.S.Half) - 1],
            3,
            "bound",
            15,
        ),
        (
            "y'' + lam y + y^3 = 0",
            ENDS + ", y'(0)=1",
            lambda y: y.diff(x, 2) + lam * y + y**3,
            lambda y: [at(y, 0), at(y, 1), at(y, 0, 1) - 1],
            2,
            "bound",
            13,
        ),
        (  # every solution is repeated
            "(y'' + lam y)^2 = 0",
            ENDS + ", y'(0)=1",
            lambda y: (y.diff(x, 2) + lam * y) ** 2,
            lambda y: [at(y, 0), at(y, 1), at(y, 0, 1) - 1],
            1,
            "groebner",
            2,
        ),
        (  # fewer than the bound of 8
            "y''^2 = lam",
            ENDS + ", y'(0)=1",
            lambda y: y.diff(x, 2) ** 2 - lam,
            lambda y: [at(y, 0), at(y, 1), at(y, 0, 1) - 1],
            2,
            "groebner",
            4,
        ),
        (
            "y'' + lam (1 + x) y = 0",
            "y(0)=0, y'(0)=1, y'(1) = lam y(1)",
            lambda y: y.diff(x, 2) + lam * (1 + x) * y,
            lambda y: [at(y, 0), at(y, 0, 1) - 1, at(y, 1, 1) - lam * at(y, 1)],
            3,
            "determinant",
            5,
        ),
    ],
)
def test_eliminants_agree_with_sympy(equation, given, residual, conditions, N, route, count):
    found = tfsym.collocate(equation, N, given=given, unknown="lam")
    expected = sympy.Poly(independent_basis(residual, conditions, N, True)[-1], lam)
    assert found.eliminant.monic() == expected.monic()
    assert (found.route, found.count) == (route, count)
    assert found.eliminant.content() == 1 and found.eliminant.LC() > 0


def test_modes_come_in_order_and_are_normalised():
    plain = tfsym.collocate("y'' + lam y = 0", 14, given=ENDS, unknown="lam")
    expected = [float(k * mpmath.pi) ** 2 for k in (1, 2, 3)]
    assert floats(s.eigenvalue for s in plain.solutions[:3]) == pytest.approx(expected, rel=1e-8)
    assert "y'(0) = 1" in plain.text()
    assert float(plain(0.5)) == pytest.approx(1 / float(mpmath.pi))
    falling = tfsym.collocate("y'' = lam y", 14, given="y'(0)=0, y'(1)=0", unknown="lam")
    assert floats(s.eigenvalue for s in falling.solutions[:3]) == pytest.approx([0, -expected[0], -expected[1]])


def test_singular_ends_need_no_conditions():
    found = tfsym.collocate("(1 - x^2) y'' - 2x y' + lam y = 0", 4, interval=(-1, 1), unknown="lam")
    assert [solution.exact()[lam] for solution in found.solutions] == [0, 2, 6, 12, 20]


def test_two_branches_are_both_shown():
    found = tfsym.collocate("y'' = 3y^2/2", 6, given="y(0)=4, y(1)=1")
    assert found.branches == found.solutions[:2]
    slopes = floats(branch.derivative()(0) for branch in found.branches)
    assert slopes == pytest.approx([-8, -35.86], rel=0.01)  # the first is 4/(1 + x)^2
    assert "Another branch (rank 2)" in found.text()


def test_trivial_solutions():
    assert not tfsym.collocate("y'' + y^2 = 0", 3, given=ENDS).physical.is_trivial
    # Only zero solves this ODE, though the equations have other real solutions.
    burgers = tfsym.collocate("y'' = y y'", 4, given=ENDS)
    assert burgers.solutions[0].is_real and not burgers.solutions[0].is_trivial
    assert burgers.physical.coefficients == [0] * 4


def test_irrational_data_are_certified_without_an_eliminant():
    found = tfsym.collocate("y'' + (a - 2cos(2x)) y = 0", 14, given="y(0)=0, y(pi)=0", unknown="a")
    assert floats(s.eigenvalue for s in found.solutions[:2]) == pytest.approx([-0.110248817, 3.917024773], abs=1e-6)
    assert found.count == 15 and found.eliminant is None
    single = tfsym.collocate("y'' = y^2 + sqrt(2)", 1, given=ENDS)  # y(1/2) solves -8y = y^2 + sqrt(2)
    assert sorted(floats(s(0.5) for s in single.solutions)) == pytest.approx(
        [-4 + k * (16 - 2**0.5) ** 0.5 for k in (-1, 1)]
    )


def test_unkind_systems():
    assert tfsym.collocate("y'' = y y'", 5, given="y(0)=0, y(1)=1").count == 28
    assert [s.multiplicity for s in tfsym.collocate("y y'' = y'^2", 3, given=ENDS).solutions] == [8]
    none = run_json("collocate", "y'' = 1", "--given", "y'(0)=0, y'(1)=0", "-N", 3)
    assert (none["count"], none["eliminant"], none["physical"]) == (0, ["1"], None)
    assert "none is physical" in tfsym.collocate("y''^2 + 1 = 0", 2, given=ENDS).text()
    assert "continuum" in refusal("collocate", "y'' = 0", "--given", "y'(0)=0, y'(1)=0", "-N", 3)
    with pytest.warns(TfsymWarning, match="needs 3"), pytest.raises(tfsym.TfsymError, match="continuum"):
        tfsym.collocate("y'' + lam y + y^3 = 0", 5, given=ENDS, unknown="lam")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["magnetic", "-N", 12], "limit of 1024"),
        (["magnetic", "-N", "1..999"], "limit of 1024"),
        (["magnetic", "-N", 0], "at least 1"),
        (["magnetic", "-N", "3..1"], "empty"),
        (["magnetic", "-N", "many"], "whole number"),
        (["y'' = y", "-N", 2, "--given", ENDS, "--unknown", "k"], "not a parameter"),
        (["y'' = y", "-N", 2, "--given", "y(0)=1, 2y(0)=1, y(1)=0"], "contradict"),
        (["y'' = y", "-N", 2, "--given", ENDS, "--interval", "0,1/2"], "outside"),
        (["y'' = y", "-N", 2, "--given", ENDS, "--interval", "1,0"], "smaller"),
        (["y'' = y", "-N", 2, "--given", "y(0)=1, y'(0)=0"], "--interval"),
        (["y'' = y/x", "-N", 3, "--given", "y(-1)=0, y(1)=1"], "singular"),
        (["y'' = sqrt(-1) y", "-N", 2, "--given", ENDS], "must be real"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("collocate", *words)


def test_sympy_in_and_out():
    r, k = sympy.symbols("r k", positive=True)
    y = sympy.Function("y")
    found = tfsym.collocate(y(r).diff(r, 2) + k * y(r), 1, given={y(0): 0, y(1): 0}, unknown=k)
    assert found.eliminant.gen == k and found.trial.free_symbols == {r, d1}
    assert found.physical.exact()[k] == sympy.Rational(32, 3)
    assert sympy.lambdify(r, found)(0.3) == pytest.approx(float(found(0.3)))


def test_exact_values_satisfy_the_equations(table):
    values = {name: value.evalf(40) for name, value in table[1].physical.exact().items()}
    assert max(abs(equation.subs(values)) for equation in table[1].equations) < 1e-30
    assert float(values[lam]) == pytest.approx(34.33616078)


def test_results_pickle(table):
    for found in (table[1], table[4], table[4].solutions[-1], table):
        assert pickle.loads(pickle.dumps(found)).json() == found.json()
    copy = pickle.loads(pickle.dumps(table[4])).physical
    assert copy.refined(200).eigenvalue == table[4].physical.refined(200).eigenvalue
    assert len(pickle.dumps(table[6])) < 2_000_000


def test_plots(table, tmp_path):
    from matplotlib.figure import Figure

    converged, approximate = table[3].plot(Figure().subplots()).lines
    assert 1e-5 < abs(converged.get_ydata() - approximate.get_ydata()).max() < 1e-2
    assert run("collocate", "magnetic", "-N", "1..2", "--plot", tmp_path / "v.png")[0] == 0
    assert (tmp_path / "v.png").read_bytes().startswith(b"\x89PNG")


@needs_tex
def test_latex_compiles(table, tmp_path):
    modes = tfsym.collocate("y'' + lam y = 0", 3, given="y(0)=0, y(pi)=0", unknown="lam", steps=True)
    parts = [table, table[1], table[5], tfsym.collocate("magnetic", 3, steps=True, digits=70), modes]
    assert_compiles("\n\n".join(part.latex() for part in parts), tmp_path)


def test_a_table_with_no_eigenvalue_has_the_error_of_the_function():
    problem = {"equation": "y'' = 3y^2/2", "given": "y(0)=4, y(1)=1"}
    error = float(tfsym.collocate(N="2..3", digits=10, **problem).json()["results"][1]["errors"]["y"])
    gap = sympy.lambdify(x, tfsym.collocate(N=3, **problem).to_sympy() - 4 / (1 + x) ** 2)(np.linspace(0, 1, 999))
    assert error == pytest.approx(max(gap, key=abs), rel=0.01)
