"""Chebyshev Newton against closed forms and the known constants; every printed digit must be right."""

import pickle
from decimal import Decimal

import mpmath
import pytest
import sympy
from support import KNOWN, assert_compiles, assert_rounds, needs_tex, refusal, run_json

import tfsym

ENDS = "y(0)=0, y(1)=0"
MAGNETIC = KNOWN["magnetic"]


@pytest.fixture(autouse=True)
def precise():
    with mpmath.workdps(130):
        yield


def assert_right(printed, truth, digits):
    """A fixed N shows fewer digits than were asked for: at least `digits`, right to one unit in the last place."""
    parts = Decimal(str(printed)).as_tuple()
    assert len(parts.digits) >= digits
    assert abs(mpmath.mpf(str(printed)) - mpmath.mpf(truth)) <= mpmath.mpf(10) ** parts.exponent


def test_the_magnetic_constants_and_coefficients():
    answer = run_json("chebyshev", "magnetic", "-N", 100, "--digits", 58)
    assert_rounds(answer["x0"], MAGNETIC["x0"], 58)
    assert_rounds(answer["slope"], MAGNETIC["slope"], 58)
    for printed, known in zip(answer["coefficients"][:8], MAGNETIC["chebyshev"], strict=True):
        assert abs(mpmath.mpf(printed) / mpmath.mpf(known) - 1) < 1e-38
    assert answer["coefficients"][22].startswith("-1.10484915708376")


@pytest.mark.parametrize("N", [5, 11, 20, 33, 55])
def test_only_supported_digits_are_given(N):
    found = tfsym.chebyshev("magnetic", N, digits=58)
    assert_right(found.x0, MAGNETIC["x0"], N // 2)
    assert_right(found.slope, MAGNETIC["slope"], N // 2)
    assert_right(found.coefficients[1], MAGNETIC["chebyshev"][1], N // 2)
    assert_right(found.derivative(2)(0), mpmath.mpf(MAGNETIC["x0"]) * mpmath.mpf(MAGNETIC["slope"]), N // 3)


@pytest.mark.parametrize(
    ("guess", "theta"), [(None, 1.5), ("16x(1 - x)", 11), (lambda x: 4 * mpmath.sin(3.14 * x), 11)]
)
def test_both_solutions_of_bratu(guess, theta):
    theta = mpmath.findroot(lambda theta: theta - mpmath.sqrt(2) * mpmath.cosh(theta / 4), theta)

    def exact(x):
        return -2 * mpmath.log(mpmath.cosh((x - 0.5) * theta / 2) / mpmath.cosh(theta / 4))

    found = tfsym.chebyshev("y'' + exp(y) = 0", given=ENDS, guess=guess, digits=50)
    assert_rounds(found(0.25), exact(mpmath.mpf(0.25)), 50)
    assert_rounds(found.derivative()(0), theta * mpmath.tanh(theta / 4), 50)
    assert found.error < 1e-50


@pytest.mark.parametrize(
    ("equation", "given", "near", "truth"),
    [
        ("y'' + lam y = 0", ENDS, None, lambda: mpmath.pi**2),
        ("y'' + lam y = 0", ENDS, 1000, lambda: 100 * mpmath.pi**2),
        ("y'' + lam y = 0", "y(0)=0, y(pi)=0, y'(0)=2", 4.4, lambda: 4),
        ("x y'' + y' + lam^2 x y = 0", "y'(0)=0, y(1)=0", None, lambda: mpmath.besseljzero(0, 1)),
        ("-y'' + x^2 y = lam y", "y(-10)=0, y(10)=0", 3.2, lambda: 3),
        (
            "y'' + lam y = 0",
            "y(0)=0, y'(1) = lam y(1)",
            None,
            lambda: mpmath.findroot(lambda k: k * mpmath.tan(k) - 1, 1) ** 2,
        ),
        (
            "y'''' = lam y",
            ENDS + ", y'(0)=0, y'(1)=0",
            None,
            lambda: mpmath.findroot(lambda k: mpmath.cos(k) * mpmath.cosh(k) - 1, 4.7) ** 4,
        ),
    ],
)
def test_eigenvalues(equation, given, near, truth):
    assert_rounds(tfsym.chebyshev(equation, given=given, unknown="lam", near=near).eigenvalue, truth(), 30)


def test_slow_convergence_is_not_overstated():
    found = tfsym.chebyshev("y'' = sqrt(x)", 40, given=ENDS)
    assert_right(found(0.25), mpmath.mpf(4) / 15 * (mpmath.mpf(1) / 32 - 0.25), 4)
    assert 1e-10 < found.error < 1e-7


def test_a_jacobian_beyond_doubles():
    found = tfsym.chebyshev("y'' + (pi - 10^-20)^2 y = 0", given="y(0)=0, y(1)=1")
    k = mpmath.pi - mpmath.mpf(10) ** -20
    assert_rounds(found(0.5), mpmath.sin(k / 2) / mpmath.sin(k), 30)


def test_each_collocation_branch_is_a_guess():
    problem = {"equation": "y'' = 3y^2/2", "given": "y(0)=4, y(1)=1"}
    small = tfsym.collocate(N=4, **problem)
    assert_rounds(tfsym.chebyshev(guess=small, **problem)("1/3"), 2.25, 30)
    second = tfsym.chebyshev(guess=small.branches[1], digits=10, **problem)
    assert float(second.derivative()(0)) == pytest.approx(-35.8585, abs=1e-4)
    assert float(tfsym.chebyshev(guess=second, **problem)(0.5)) == pytest.approx(float(second(0.5)))


@pytest.mark.parametrize("x0", [2, 3, 6])
def test_the_papers_first_guess(x0):
    found = tfsym.chebyshev("magnetic", guess=f"{x0}^(5/2) (z - 1)^2/3", near=f"2*{x0}^(5/2)", digits=10)
    assert_rounds(found.x0, MAGNETIC["x0"], 10)


def test_the_zero_solution_is_named():
    assert "zero solution" in tfsym.chebyshev("y'' = y^3", given=ENDS, guess="x(1 - x)").text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["y'' + 4exp(y) = 0", "--given", ENDS, "-N", 16], "no solution"),
        (["y'' = 0", "--given", "y'(0)=0, y'(1)=0", "-N", 8], "singular"),
        (["y'' + pi^2 y = 1", "--given", ENDS, "-N", 24], "is linear"),
        (["y'' = sqrt(x)", "--given", ENDS, "--limit", 60], "supports"),
        (["y'' = y", "--given", "y(0)=1", "--interval", "0,1"], "needs 2"),
        (["y'' = y", "--given", ENDS, "--guess", "a x"], "function of x alone"),
        (["y'' = y", "--given", ENDS, "--guess", "log(x - 2)"], "real and finite"),
        (["y'' = y", "--given", ENDS, "--near", 1], "no unknown"),
        (["magnetic", "-N", 10**6], "limit of 2000"),
        (["magnetic", "--digits", 0], "at least 1"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("chebyshev", *words)


def test_a_solution_far_from_the_zero_one_is_found():
    swing = tfsym.chebyshev("y'' + 20 sin(y) = 0", given=ENDS, digits=12)
    assert 2 * mpmath.ellipk(mpmath.sin(swing(0.5) / 2) ** 2) == pytest.approx(20**0.5, rel=1e-10)


def test_the_result_as_an_object():
    from matplotlib.figure import Figure

    found, z = tfsym.chebyshev("magnetic", digits=20), sympy.Symbol("z")
    assert pickle.loads(pickle.dumps(found)).json() == found.json()
    assert sympy.lambdify(z, found)(0.4) == pytest.approx(float(found(0.4)), rel=1e-13, abs=0)
    assert found(1) == 0
    with pytest.raises(tfsym.TfsymError, match="outside"):
        found(1.5)
    (decay,) = found.plot(Figure().subplots()).lines
    assert decay.get_ydata()[22] == pytest.approx(-14.9567, abs=1e-3)
    wave = tfsym.chebyshev("y'' + 1600y = 0", given="y(0)=0, y'(0)=40", interval=(0, 1), digits=15)
    assert sympy.lambdify(sympy.Symbol("x"), wave)(0.99) == pytest.approx(float(mpmath.sin(39.6)), abs=1e-12)


@needs_tex
def test_latex_compiles(tmp_path):
    assert_compiles("\n\n".join(tfsym.chebyshev("magnetic", digits=n).latex() for n in (20, 70)), tmp_path)


def test_chebyshev_shares_the_starts():
    found = tfsym.chebyshev("u'' + u'/r - u + u^3 = 0", given="u'(0)=0, u(12)=0", digits=8)
    assert_rounds(found(0), "2.20620086", 8)


def test_chebyshev_series_of_a_system():
    found = tfsym.chebyshev("u' = v; v' = -u", given="u(0)=0, u(1)^3 + v(1)^3 = 1", guess="u = x, v = 1", digits=25)
    with mpmath.workdps(30):
        size = (mpmath.sin(1) ** 3 + mpmath.cos(1) ** 3) ** (-mpmath.mpf(1) / 3)
        assert abs(found["u"](0.5) - size * mpmath.sin(0.5)) < 1e-24
        assert abs(found.derivative()(0.5)["v"] + size * mpmath.sin(0.5)) < 1e-22
