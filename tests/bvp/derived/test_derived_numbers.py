"""Integrals, limits and extrema, against closed forms and identities."""

import pickle
from functools import cache

import integrals
import mpmath
import pytest
import sympy
from support import assert_rounds, refusal, run_json

import tfsym
from tfsym.errors import ConvergenceError, DomainError, InputError, TfsymWarning, UnsupportedError

DIGITS = 14
PROBLEMS = {
    "sine": ("y'' + y = 0", "y(0)=0, y(pi/2)=1"),
    "decay": ("y' = -y", "y(0)=1"),
    "logistic": ("y' = y (1 - y)", "y(0)=1/2"),
    "star": ("y'' + 2y'/x + y = 0", "y(0)=1, y'(0)=0, y(R)=0"),
    "Bessel": ("y'' + y'/x - y = 0", "y(0) ~ -log(x), y(oo)=0"),
    "kinks": ("y'' + sign(y) = 0", "y(0)=0, y'(0)=1"),
    "far and small": ("y'' = 1e12 y", "y(-oo)=0, y(5)=3e-20"),
    "system": ("y' = p; p' = -y", "y(0)=0, p(0)=1"),
    "Blasius": ("f''' + f f''/2 = 0", "f(0)=0, f'(0)=0, f'(oo)=1"),
    "atom": ("atom", None),
    "magnetic": ("magnetic", None),
}


@cache
def solved(name):
    equation, given = PROBLEMS[name]
    return tfsym.solve(equation, given=given, digits=DIGITS)


@pytest.mark.parametrize(
    ("name", "expression", "true"),
    [
        ("sine", "integral(y^2, x, 1, 0)", "sin(2)/4 - 1/2"),
        ("sine", "integral(1/sqrt(y))", "beta(1/4, 1/2)/2"),
        ("sine", "integral(log(y))", "-pi*log(2)/2"),
        ("sine", "integral(atanh(y))", "2*Catalan"),
        ("sine", "integral(max(y, y'))", "sqrt(2)"),
        ("sine", "integral(max(y, x))", "pi**2/8"),
        ("sine", "integral(y/MaxValue(2y, x))", "1/2"),
        ("sine", "max(y(0), y(1), y(1/2))", "sin(1)"),
        ("sine", "min(4, y(1), 3, 2) + max(y, 0, 1)", "2*sin(1)"),
        ("sine", "integral(max(y, y', 4/5))", "6/5 + 4*(asin(4/5) - acos(4/5))/5"),
        ("sine", "integral(y' sqrt(max(0, y - 3/4)))", "1/12"),
        ("sine", "integral(1/sqrt(abs((x - 1)^2 - 1e-12)), x, 0.5, 1.5)", "pi + 2*acosh(500000)"),
        ("sine", "integral((x - integral(x y))^2 y)", "pi - 3"),
        ("sine", "integral(exp(-1e6 (x - 0.3)^2))", "sqrt(pi)/1000"),
        ("sine", "integral(abs(x - 1/3)^(-1/2), x, 0, 1)", "2*sqrt(1/3) + 2*sqrt(2/3)"),
        ("sine", "integral(sin(1/x), x, 0, 1)", "sin(1) - Ci(1)"),
        ("sine", "max(y y') + min(x log(x))", "1/2 - exp(-1)"),
        ("sine", "max(x + 1e-3 exp(-1e30 (x - 1.57)^2))", "1.571"),
        ("sine", "max(1 - sqrt(abs(x - 1)))", "1"),
        ("sine", "limit((x - y)/x^3, 0)", "1/6"),
        ("sine", "y(1) - sin(1) + 1e-18", "10**-18"),
        ("sine", r"\frac{\int y \, dx}{\int_0^{\pi/2} y^2 dx}", "4/pi"),
        ("sine", r"\lim_{x \to 0} y/x", "1"),
        ("sine", "Integrate[y[x]^2, {x, 0, Pi/2}]", "pi/4"),
        ("sine", "int(diff(y(x), x), x = 0..1)", "sin(1)"),
        ("decay", "integral(y, x, -2, oo)", "exp(2)"),
        ("decay", "integral(y x^(-0.999), x, 0, oo)", "gamma(1/1000)"),
        ("decay", "integral(y, x, 100, oo)", "exp(-100)"),
        ("decay", "integral(y + exp(-(x - 1000)^2), x, 0, oo)", "1 + sqrt(pi)"),
        ("decay", "integral(y + (x/110)^300 y, x, 0, oo)", "1 + factorial(300)/110**300"),
        ("decay", "integral(sin(x)/x, x, 0, oo)", "pi/2"),
        ("decay", "integral(1/x^(1 + 1e-12), x, 1, oo)", "10**12"),
        ("decay", "integral(exp(-1/y), x, 0, oo)", "expint(1, 1)"),
        ("decay", "max(x^50 y, x, 0, oo)", "50**50*exp(-50)"),
        ("logistic", "integral((1 - y) log(1 - y), x, 0, oo)", "-pi**2/12 - log(2)**2/2"),
        ("star", "integral(y, x, R/2, R)", "Si(pi) - Si(pi/2)"),
        ("star", "limit(y/(R - x), R) + R^2 y'(R) + y''(0)", "1/pi - pi - 1/3"),
        ("Bessel", "integral(y^2)", "pi**2/4"),
        ("Bessel", "limit(y + log(x), 0)", "log(2) - EulerGamma"),
        ("Bessel", "limit(y sqrt(x) exp(x), oo)", "sqrt(pi/2)"),
        ("kinks", "integral(abs(y)^(-1/2), x, 0, 4)", "2*sqrt(2)*pi"),
        ("kinks", "max(y', x, 1, 9)", "1"),
        ("far and small", "integral(y/sqrt(5 - x))", "3*sqrt(pi)/10**23"),
        ("system", "integral(p y', x, 0, pi)", "pi/2"),
        ("Blasius", "limit(x - f, oo)", "1.72078765752050282"),
        ("Blasius", "integral(f' (1 - f'))/f''(0)", "2"),
        ("atom", "integral(u^(5/2)/sqrt(x))", "1.1343364447224109377"),
        ("atom", "limit(x^3 u, oo)", "144"),
        ("magnetic", "integral(x^(3/2) sqrt(u))", "1"),
    ],
)
def test_a_number_has_all_its_digits(name, expression, true):
    assert_rounds(solved(name).find(expression), sympy.sympify(true, rational=True).evalf(40), DIGITS)


@pytest.mark.parametrize(
    ("name", "expression", "kind", "cause"),
    [
        ("sine", "integral(1/y)", DomainError, "diverges at x = 0"),
        ("sine", "integral(1/(y - 1/2)^2)", DomainError, "diverges at x = 0.5235987756"),
        ("sine", "integral(gamma(x))", DomainError, "diverges at x = 0"),
        ("sine", "integral(sqrt(y - 1/2))", DomainError, "not real"),
        ("sine", "limit(sign(x - 1), 1)", DomainError, "-1 from the left and 1 from the right"),
        ("sine", "max(1/(x - 1)^2)", DomainError, "unbounded"),
        ("sine", "integral(y, x, 0, 2)", DomainError, "outside the interval"),
        ("sine", "y", InputError, "a number is needed"),
        ("sine", "integral(y, t, 0, 1)", InputError, "the variable is x"),
        ("sine", "integral(k y)", InputError, "k has no value"),
        ("decay", "integral(y)", InputError, "give the limits"),
        ("decay", "integral(y + 1e-50, x, 0, oo)", DomainError, "diverges at x = oo"),
        ("decay", "integral(y + (x/10000)^10, x, 0, oo)", DomainError, "diverges at x = oo"),
        ("decay", "integral(y exp(2x), x, 0, oo)", DomainError, "where its integrand is positive"),
        ("decay", "integral(sin(x), x, 0, oo)", DomainError, "by oscillation"),
        ("decay", "integral(abs(sin(x))/x^2, x, 1, oo)", UnsupportedError, "cannot be told"),
    ],
)
def test_a_number_that_is_not_found_says_why(name, expression, kind, cause):
    with pytest.raises(kind, match=cause):
        solved(name).find(expression)


def test_methods_take_text_and_sympy():
    sine, x, y = solved("sine"), sympy.Symbol("x"), sympy.Function("y")
    with mpmath.workdps(50):
        assert_rounds(sine.integral(y(x), 0, 1, digits=30), 1 - mpmath.cos(1), 30)
    for one in (sine.find(sympy.Integral(y(x), (x, 0, sympy.pi / 2))), sine.max("y"), sine.limit("y/x", 0)):
        assert_rounds(one, 1, DIGITS)
    for minus_one in (sine.find(sympy.Limit(sympy.sign(x - 1), x, 1, "-")), sine.min("-y")):
        assert_rounds(minus_one, -1, DIGITS)
    with pytest.warns(TfsymWarning, match="shown as 0"):
        assert sine.integral("y^2 - y'^2") == 0


@pytest.mark.parametrize("error", ["max(abs(y - sin(x)/x))", "sqrt(integral((y - sin(x)/x)^2))"])
def test_the_distance_from_the_exact_solution_is_zero(error):
    with pytest.warns(TfsymWarning, match=r"shown as 0 may be any number under \de-[3-9]\d"):
        assert tfsym.solve(PROBLEMS["star"][0], given=PROBLEMS["star"][1], digits=DIGITS).find(error) == 0


def test_zeros_in_a_row_do_not_double_the_precision():
    sine = tfsym.solve("y'' + y = 0", given="y(0)=0, y(pi/2)=1", digits=DIGITS)
    with pytest.warns(TfsymWarning, match="shown as 0"):
        assert [sine.integral("(y - sin(x))^2") for _ in range(3)] == [0] * 3
    assert sine.computed.best_bits < 500


def test_a_root_of_noise_is_not_called_complex():
    soliton = tfsym.solve("y'' - y + y^3 = 0", given="y'(0)=0, y(oo)=0", guess="sech(x)", digits=DIGITS)
    with pytest.raises(ConvergenceError, match="smaller than its error"):
        soliton.integral("sqrt(y^2 - y'^2)")


def test_found_numbers_join_the_constants_and_are_stored():
    found = solved("sine").with_found(["N = integral(y^2)", {"m": "k integral(x y^2)/N"}], {"k": 2})
    assert found.json()["constants"]["N"] == "0.78539816339745"
    assert "N = 0.78539816339745" in found.text() and "N,0.78539816339745" in found.csv()
    assert "N" not in solved("sine").constants
    with mpmath.workdps(40):
        assert_rounds(pickle.loads(pickle.dumps(found)).find("m", 25), mpmath.pi / 2 + 2 / mpmath.pi, 25)
    with pytest.raises(InputError, match="taken"):
        found.with_found("N = 1")


def test_an_ion_holds_its_electrons():
    ion = tfsym.solve("atom", charge="1/4", digits=5).with_found("N = integral(u^(3/2) sqrt(x))")
    assert pickle.loads(pickle.dumps(ion)).json()["constants"]["N"] == "0.75000"


def test_each_level_has_its_numbers():
    levels = tfsym.solve("y'' + E y = 0", given="y(0)=y(pi)=0", nodes="0..1", digits=8)
    found = levels.with_found("K = integral(y'^2)/integral(y^2)")
    assert [str(level.constants["K"]) for level in found] == ["1.0000000", "4.0000000"]


def test_a_damped_pendulum_is_followed_to_rest():
    pendulum = tfsym.solve("y'' + y' + sin(y) = 0", given="y(0)=1, y'(0)=0", digits=8)
    assert_rounds(pendulum.integral("y'^2", 0, "oo"), 1 - mpmath.cos(1), 8)


def test_the_command_line():
    found = run_json("solve", "atom", "--find", "E = -7 integral(u^(5/2)/sqrt(x))/5", "--digits", DIGITS)
    assert found["constants"]["E"] == found["slope"]
    assert "NAME = EXPR" in refusal("solve", "atom", "--find", "integral(u)")


@pytest.mark.parametrize("seed", [35])
def test_generated_problems(seed):
    assert integrals.fault(seed) is None
