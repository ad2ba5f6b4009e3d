"""What a user does with the result of `solve`."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from support import assert_compiles, assert_rounds, needs_tex

import tfsym

BLASIUS = {"equation": "f''' + f f''/2 = 0", "given": "f(0)=0, f'(0)=0, f'(oo)=1"}
pytestmark = pytest.mark.usefixtures("sixty_digits")


@pytest.fixture(scope="module")
def blasius():
    return tfsym.solve(**BLASIUS, x=[0, "1/3", "sqrt(2)"], digits=15)


def test_a_result_is_a_function(blasius):
    assert_rounds(blasius(1000), 1000 - mpmath.mpf("1.7207876575205028196"), 15)
    assert_rounds(blasius.derivative(2)(0, digits=35), "0.332057336215196298937180062010582966547094", 35)
    assert blasius(np.linspace(0, 1, 3)).shape == (3,)
    with pytest.raises(tfsym.TfsymError, match="outside the interval"):
        blasius(-1)
    f, x = blasius.to_sympy(), sympy.Symbol("x")
    residual = f.diff(x, 3) + f * f.diff(x, 2) / 2
    assert abs(sympy.lambdify(x, residual)(1.0)) < 1e-13 and abs(f.subs(x, 1).evalf() - blasius(1)) < 1e-14


def test_lambdify_takes_two_solutions_and_any_derivative():
    x = sympy.Symbol("x")
    f, g = (tfsym.solve("y'' = -y", given=at, digits=10).to_sympy() for at in ("y(0)=0, y'(0)=1", "y(0)=1, y'(0)=0"))
    xs = np.linspace(0, 3, 100)
    assert sympy.lambdify(x, f * g + f.diff(x, 2) * f.diff(x))(xs) == pytest.approx(0 * xs, abs=1e-14)
    assert sympy.lambdify(x, f * g)(1.0) == pytest.approx(np.sin(2) / 2, rel=1e-14)
    assert (str(g), sympy.latex(g**2)) == ("y(x)", r"y^{2}{\left(x \right)}")


def test_floats_keep_their_digits_in_a_tail_and_the_shape_of_the_points():
    found = tfsym.solve("y'' = 1e6 y", given="y(0)=2, y(oo)=0", digits=6)
    xs = np.random.default_rng(1).uniform(0, 0.1, (100, 100))
    assert np.log(found.floats(xs)) == pytest.approx(np.log(2) - 1000 * xs, abs=1e-13)
    assert found.derivative().floats(0) == -2000 and found.floats([]).shape == (0,)
    for bad, cause in ((["pi"], "finite numbers"), ([np.nan], "finite numbers"), ([1, -1], "outside")):
        with pytest.raises(tfsym.TfsymError, match=cause):
            found.floats(bad)


def test_floats_of_a_system_across_a_kink():
    xs = np.linspace(-1, 1, 1001)
    found = tfsym.solve("u' = sign(x - 0.3); v' = 1", given="u(0)=0.3, v(0)=0").floats(xs)
    assert found["u"] == pytest.approx(abs(xs - 0.3), abs=1e-14) and found["v"] == pytest.approx(xs, abs=1e-14)


@pytest.mark.parametrize(
    ("equation", "given", "wanted"),
    [
        ("y'' + E y = 0", "y(0)=0, y(1)=0", "The mode has 0 interior zeros."),
        ("y'' + exp(y) = 0", "y(0)=0, y(1)=0", "unconfirmed: $y'(0) = 10.8$, 0 zeros."),
        ("y'' + x y' + y/2 = 0", "y(0)=1, y(oo)=0", r"conditions at $\infty$ as well"),
    ],
)
def test_latex_has_no_flag_and_no_plain_infinity(equation, given, wanted):
    latex = tfsym.solve(equation, given=given, digits=5).latex()
    assert wanted in latex and "-{}-" not in latex and " oo" not in latex


def test_sympy_input():
    t, y = sympy.Symbol("t"), sympy.Function("y")
    found = tfsym.solve(sympy.Eq(y(t).diff(t, 2), y(t)), given={y(0): 1, y(sympy.oo): 0}, digits=12)
    assert_rounds(found(1), mpmath.exp(-1), 12)


def test_a_result_pickles_and_still_computes(blasius):
    levels = tfsym.solve("y'' + E y = 0", given="y(0)=0, y(pi)=0", nodes=[0, 1], digits=10)
    initial = tfsym.solve("u' = v; v' = -u", given="u(0)=0, v(0)=1", x=1, digits=10)
    for result in (blasius, levels, initial):
        stored = pickle.dumps(result)
        assert b"tfsym." not in stored and pickle.loads(stored).json() == result.json()
    assert pickle.loads(pickle.dumps(blasius))(2.5, digits=20) == blasius(2.5, digits=20)


def test_csv_and_plot(blasius):
    assert blasius.csv().splitlines()[:2] == ["x,u,du", "0,0,0"]
    pytest.importorskip("matplotlib")
    [line] = tfsym.solve(**BLASIUS, digits=5).derivative().plot().get_lines()
    assert 5 < max(line.get_xdata()) < 12 and line.get_ydata()[-1] == pytest.approx(1, abs=1e-2)


@needs_tex
def test_latex_compiles_with_points_as_mathematics(blasius, tmp_path):
    assert r"\sqrt{2}" in blasius.latex()
    wide = tfsym.solve("u' = v; v' = -w; w' = u", given="u(0)=0, v(0)=1, w(0)=0", x="0:2:1")
    assert_compiles(f"{blasius.latex()}\n\n{wide.latex()}", tmp_path)
