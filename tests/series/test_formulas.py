"""Formulas whose series turn on a sign, a side, a sheet, an exponentially small part or an endless cancellation."""

import pickle

import mpmath
import pytest
import sympy
from support import assert_compiles, needs_tex, refusal, run_json

import tfsym

x = sympy.Symbol("x")
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge", "ignore:.*is read as imaginary")
SERIES = [
    ("abs(log(x))", {}, "-log(x)"),
    ("sign(log(x))", {}, "-1"),
    ("sqrt(log(x)^2)", {}, "-log(x)"),
    ("abs(log(x))", {"at": "oo"}, "log(x)"),
    ("abs(1 + log(x - 1))", {"at": 1}, "-1 - log(x - 1)"),
    ("abs(log(x) + a)", {}, "-log(x) - a"),
    ("sqrt((log(x) + a)^2)", {}, "-log(x) - a"),
    ("1/(x^(2 sin(1) cos(1)) - x^sin(2) + x^2)", {}, "x**-2"),
    ("x^(4 (atan(1/2) + atan(1/3))/pi) - x + x^3", {}, "x**3"),
    ("elliptic_k(sin(2)/(2 sin(1) cos(1)) - x)", {"terms": 1}, "log(4) - log(x)/2"),
    ("LambertW(x - cosh(1) + sinh(1))", {}, "-1 + sqrt(2*x)*exp(1/2)"),
    ("sign(cosh(a + x))", {}, "1"),
    ("abs(x)", {"assume": "x < 0"}, "-x"),
    ("abs(sqrt(a - 1 + x))", {"terms": 1}, "sqrt(a - 1)"),
    ("tanh(sqrt(a - 1) x)", {"at": "oo"}, "1 - 2*exp(-2*sqrt(a - 1)*x)"),
    ("tanh(x)", {"at": "oo", "variable": "(a - 1) x"}, "1 - 2*exp(-2*x)"),
    ("abs(sin(x) - x) + sin(x)", {"at": "oo"}, "x"),
    ("(1 + exp(-x))^exp(x)", {"at": "oo", "sectors": 2}, "E - exp(1 - x)/2"),
    ("sign(sin(x) - 2)", {"at": "oo"}, "-1"),
    ("abs(x + sqrt(-1) x^40)", {}, "x + x**79/2"),
    ("abs(gamma(1 + sqrt(-1) x))", {}, "1 - pi**2*x**2/12"),
    ("log(-1 - sqrt(-1) exp(-x))", {"at": "oo"}, "-I*pi + I*exp(-x)"),
    ("sqrt(-1 - sqrt(-1) exp(-1/x))", {}, "-I + exp(-1/x)/2"),
    ("log(exp(x) - sqrt(-1) x^30 - 2)", {}, "-I*pi - x"),
    ("log(exp(x) - sqrt(-1) x^300 - 2)", {}, "-I*pi - x"),
    ("log(-exp(x) - sqrt(-1))", {"at": "oo"}, "x - I*pi + I*exp(-x)"),
    ("abs(a + x)", {"assume": "a < 0"}, "-a - x"),
    ("sqrt(a^2 + x)", {"assume": "a < 0"}, "-a - x/(2*a)"),
    ("sqrt(a - b + x)", {"assume": "n > 0"}, "sqrt(a - b) + x/(2*sqrt(a - b))"),
    ("sqrt(a + x) + sqrt(x - a)", {"terms": 1}, "(1 + I)*sqrt(a)"),
    ("y' = abs(y)", {"given": "y(0)=a", "assume": "a < 0"}, "a - a*x"),
    ("(cosh(x)^2 - sinh(x)^2 - 1 + x^170) exp(1/x)", {}, "x**170*exp(1/x)"),
    ("(sin(2x) - 2 sin(x) cos(x)) exp(1/x) + x", {}, "x"),
    ("exp(2 sin(1) cos(1) x) - exp(sin(2) x) + 1/x", {"at": "oo"}, "1/x"),
    ("coth(sqrt(x^2 + x)) - 1", {"at": "oo"}, "2*exp(-1 - 2*x)*(1 + 1/(4*x))"),
    ("abs(x^200 - exp(x))", {"at": "oo"}, "exp(x) - x**200"),
    ("log(1 + x^100 exp(-x))", {"at": "oo"}, "x**100*exp(-x)"),
    ("log(1 + exp(500 - x))", {"at": "oo"}, "exp(500 - x)"),
    ("1/(1 + exp(x - x^a))", {"at": "oo", "assume": "a > 1"}, "1 - exp(x - x**a)"),
    ("sin(1/x + exp(-x)) - sin(1/x)", {"at": "oo"}, "exp(-x)*(1 - 1/(2*x**2))"),
    ("log(1 + exp(-x)) - exp(-x)", {"at": "oo"}, "-exp(-2*x)/2"),
    ("atan(exp(x))", {"at": "oo", "sectors": 3}, "pi/2 - exp(-x) + exp(-3*x)/3"),
    ("asin(tanh(x))", {"at": "oo"}, "pi/2 - 2*exp(-x)"),
    ("polylog(2, -exp(x))", {"at": "oo", "sectors": 2}, "-x**2/2 - pi**2/6 + exp(-x) - exp(-2*x)/4"),
    ("LambertW(x)", {"at": "oo", "terms": 3}, "log(x) - log(log(x)) + log(log(x))/log(x)"),
    ("LambertW(exp(x))", {"at": "oo", "terms": 3}, "x - log(x) + log(x)/x"),
    ("1/(1 + log(x))", {}, "1/log(x) - 1/log(x)**2"),
    ("tanh(x)", {"at": "-oo", "variable": "x"}, "-1 + 2*exp(2*x)"),
    ("y' = y", {"given": "y(-oo)=0", "variable": "x"}, "C1*exp(x)"),
]


@pytest.mark.parametrize(("text", "options", "expected"), SERIES)
def test_series(text, options, expected):
    series = pickle.loads(pickle.dumps(tfsym.expand(text, **{"terms": 2, **options})))
    assert sympy.expand(series.to_sympy() - sympy.sympify(expected)) == 0
    assert series.verify() and "not checked" not in series.text()


@needs_tex
def test_latex_compiles(tmp_path):
    found = [tfsym.expand(text, **{"terms": 3, **options}) for text, options, _ in SERIES]
    assert_compiles("\n".join(series.latex() for series in found), tmp_path)


@pytest.mark.parametrize(
    ("text", "options", "assumptions"),
    [
        ("erf((a - 1) x)", {"at": "oo"}, ["-a + 1 > 0"]),
        ("erf((a - 1) x)", {"at": "oo", "assume": "a > 1"}, ["a - 1 > 0"]),
        ("abs(a + x)", {"assume": "a < 0"}, ["-a > 0"]),
        ("log(-1 + sqrt(-1) a x)", {}, ["a > 0"]),
        ("y' = a sqrt(y) + 1", {"given": "y(0)=-1"}, ["a > 0"]),
        ("loggamma(a + sqrt(-1) x)", {}, ["a > 0"]),
        ("tanh(x exp(sqrt(-1) a))", {"at": "oo"}, ["exp(I*a) + 1/exp(I*a) > 0"]),
        ("atan(a exp(x))", {"at": "oo"}, ["a > 0"]),
        ("log(-1 + a exp(sqrt(-1)) x)", {}, ["a > 0"]),
        ("sqrt(cosh(sqrt(-1) a) - sqrt(-1) x)", {}, ["cosh(I*a) > 0"]),
        ("abs(1 + asin(a) x)", {}, ["-a + 1 > 0", "a + 1 > 0"]),
    ],
)
def test_a_sign_that_is_used_is_stated(text, options, assumptions):
    assert tfsym.expand(text, **options).json()["expansions"][0]["assumptions"] == assumptions


def test_a_divisor_that_cancels_for_long_is_put_in_closed_form():
    assert tfsym.expand("1/(sin(x)^2 + cos(x)^2 - 1 + x^100)").to_sympy() == x**-100


def test_a_sector_that_is_not_proved_to_cancel_keeps_its_o_term():
    series = tfsym.expand("(loggamma(x + 1) - loggamma(x) - log(x)) exp(x)", at="oo", terms=1)
    assert not series.is_exact and series.sectors[0].terms == () and "exp(x)*O(" in series.text()
    with pytest.raises(tfsym.TfsymError, match="no term"):
        tfsym.pade(series.sectors[0], (1, 1))


@pytest.mark.parametrize(
    ("text", "at", "point", "function"),
    [
        ("tanh(1/x)", 0, -0.1, lambda z: mpmath.tanh(1 / z)),
        ("tanh(x)", "oo", -10, mpmath.tanh),
        ("1/(1 + exp(1/(x - 2)))", 2, 1.9, lambda z: 1 / (1 + mpmath.exp(1 / (z - 2)))),
        ("erfc(1/x)", 0, -0.1, lambda z: mpmath.erfc(1 / z)),
        ("log(exp(1/x)) + x", 0, -0.1, lambda z: 1 / z + z),
        ("polygamma(2, exp(-1/x))", 0, -0.05, lambda z: mpmath.psi(2, mpmath.exp(-1 / z))),
    ],
)
def test_a_value_on_the_other_side_comes_from_the_sectors_there(text, at, point, function):
    series = tfsym.expand(text, at=at)
    assert series(point) == pytest.approx(function(mpmath.mpf(point)), rel=1e-7, abs=0)


def test_sectors_name_their_side_only_where_that_matters():
    sides = [run_json("expand", text)["expansions"][0]["side"] for text in ("tanh(1/x)", "tanh(1/x^2)", "exp(1/x)")]
    assert sides == ["x > 0", None, None]
    assert "these sectors hold for x > 0" in refusal("expand", "tanh(x^2)", "--at", "oo", "--x", "1+3i")
    assert "these sectors hold for" in refusal("expand", "LambertW(x)", "--at", "oo", "--x", -5)


def test_a_series_in_log_x_and_its_derivatives():
    series, point = tfsym.expand("x/log(x) + LambertW(x)", at="oo", terms=14), mpmath.mpf(10) ** 9
    for order in range(3):
        with mpmath.workdps(40):
            expected = mpmath.diff(lambda z: z / mpmath.log(z) + mpmath.lambertw(z), point, order)
        assert series.derivative(order)(10**9) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_high_power_of_exponentials_is_expanded_about_the_largest():
    series = tfsym.expand("(exp(x) + exp(2x) + exp(3x) + exp(-x))^1000", at="oo", sectors=2)
    expected = "exp(3000*x) + 1000*exp(2999*x) + 500500*exp(2998*x)"
    assert series.to_sympy() == sympy.sympify(expected) and not series.is_exact
    assert "limit of 20000" in refusal("expand", "(sin(x) + sin(sqrt(2) x))^1000", "--at", "oo")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1/sin(log(x))", "oscillat"),
        ("log(-1 + exp(-(1 + 1i)/x))", "oscillat"),
        ("sqrt(x^sqrt(-1))", "winds round"),
        ("abs(1 + exp(-1/x) sqrt(-1 - x))", "must be real"),
        ("abs(1 + sin(1/x))", "oscillat"),
        ("atan(exp((1+1i)/x))", "oscillat"),
    ],
)
def test_what_has_no_series_is_refused_for_its_cause(text, cause):
    message = refusal("expand", text)
    assert cause in message and "check" not in message


def test_a_nonlinear_system_has_sectors_on_one_side():
    series = tfsym.expand("x^2 u' = u + v^2; x^2 v' = 2v + u^2", start="u=0, v=0", values="C1=1, C2=1")
    assert "it holds for x > 0" in series.text() and series(0.1)["u"] == pytest.approx(mpmath.exp(-10))
    with pytest.raises(tfsym.TfsymError, match="hold for x > 0"):
        series(-0.1)


def test_signs_follow_a_substitution_and_a_symbol():
    a, b = sympy.Symbol("a", negative=True), sympy.Symbol("b")
    assert tfsym.expand("tanh(a x)", at="oo").subs(a="-b").to_sympy() == 1 - 2 * sympy.exp(2 * b * x)
    assert tfsym.expand("abs(a + x)").subs(a="-b").to_sympy() == x - b
    assert tfsym.expand(sympy.sqrt(a**2 + x), terms=1).to_sympy() == -a
    with pytest.raises(tfsym.TfsymError, match="numerical check"):
        tfsym.expand("sqrt(-1 + a x)")(0.01, values={"a": -1j})


def test_the_logarithm_of_a_constant_that_nearly_cancels():
    assert tfsym.expand("log(1 - erf(x))", at=27, terms=1)(27) == pytest.approx(mpmath.log(mpmath.erfc(27)))


@pytest.mark.parametrize(
    ("text", "assume", "expected", "assumptions"),
    [
        ("(abs(a - 1000) + a - 1000)/x + 1", None, "1", ["-a + 1000 > 0"]),
        ("1/(abs(a) + a + x)", "a < 0", "1/x", ["-a > 0"]),
        ("(sign(a) - 1)/x", "a < 0", "(sign(a) - 1)/x", ["-a > 0"]),
        ("(atan(a) + atan(1/a) - pi/2)/x + 1", None, "1", ["a > 0"]),
        ("(asin(sin(a)) - a)/x", None, "(asin(sin(a)) - a)/x", []),
        ("log(-exp(x) + sqrt(-1) (a - 1) x^30)", None, "-I*pi", ["-a + 1 > 0"]),
    ],
)
def test_what_holds_for_some_parameters_says_for_which(text, assume, expected, assumptions):
    series = tfsym.expand(text, assume=assume, terms=1)
    assert series.to_sympy() == sympy.sympify(expected)
    assert series.json()["expansions"][0]["assumptions"] == assumptions


def test_a_dear_search_for_the_next_term_ends_with_an_o_term():
    series = tfsym.expand("gamma(x) gamma(1 - x) sin(pi x)", terms=1)
    assert series.to_sympy() == sympy.pi and not series.is_exact


def test_the_direction_of_an_argument_follows_the_assumptions_of_its_roots():
    assert len(tfsym.expand("besseli(0, sqrt(a^2 - 1) x)", at="oo", terms=1).sectors) == 1
    assert "change its sign" in refusal("expand", "tanh(x)", "--at", "oo", "--variable", "a x", "--assume", "a < 0")


@pytest.mark.parametrize(
    ("text", "a", "function"),
    [
        ("cosh(11604 a + x)", "-1/11604", lambda z: mpmath.cosh(z - 1)),
        ("cosh(1e23 a + x)", "-1e-23", lambda z: mpmath.cosh(z - 1)),
        ("log(tanh(1e4 a + x))", "1e-4", lambda z: mpmath.log(mpmath.tanh(1 + z))),
        ("1/(erf(300 a + x) - 1)", "1/300", lambda z: -1 / mpmath.erfc(1 + z)),
        ("Zeta(3e4 a + x) - 1", "1e-4", lambda z: mpmath.zeta(3 + z) - 1),
        ("sqrt(1 + exp(x - 3e4 a)) - 1", "1e-4", lambda z: mpmath.sqrt(1 + mpmath.exp(z - 3)) - 1),
        ("sqrt(1 + 1e-3000 a + x) - 1", "3e3000", lambda z: mpmath.sqrt(4 + z) - 1),
    ],
)
def test_a_coefficient_that_is_tiny_for_parameters_near_1_is_not_zero(text, a, function):
    series = tfsym.expand(text, terms=3).subs(a=a)
    assert series("1e-5") == pytest.approx(function(mpmath.mpf("1e-5")), rel=1e-13, abs=0)


@pytest.mark.parametrize("point", [10**4, 10**6])
def test_a_hyperbolic_function_far_out(point):
    assert str(tfsym.expand(f"sinh({point} + x)", terms=2)).startswith(f"f = sinh({point}) + cosh({point})*x + O(x^2)")


def test_a_check_that_would_need_more_bits_than_memory_holds_is_left_out():
    assert "not checked" in tfsym.expand("erf(1e6 + x)", terms=2).text()


@pytest.mark.parametrize(
    ("text", "options", "series"),
    [
        ("y - a sin(y) = x", {"start": "x/(1-a)"}, "x/(1-a) - a*x**3/(6*(1-a)**4) + a*(9*a+1)*x**5/(120*(1-a)**7)"),
        ("gamma(1+x)", {}, "1 - EulerGamma*x + (EulerGamma**2/2 + pi**2/12)*x**2"),
        ("sqrt(x^2+x) - x", {"at": "oo"}, "1/2 - 1/(8*x) + 1/(16*x**2)"),
        ("LambertW(x)", {}, "x - x**2 + 3*x**3/2"),
        ("x^x", {}, "1 + x*log(x) + x**2*log(x)**2/2"),
        ("sin(x)^2 + cos(x)^2 - 1", {}, "0"),
    ],
)
def test_formulas_and_implicit_equations(text, options, series):
    found = tfsym.expand(text, terms=3, **options)
    assert sympy.simplify(found.to_sympy() - sympy.sympify(series)) == 0 and found.verify()


def test_every_branch_of_an_implicit_equation():
    openings = [str(branch.terms[0][::2]) for branch in tfsym.expand("eps y^3 + y = 1")]
    assert openings == ["(-1/2, I)", "(-1/2, -I)", "(0, 1)"]
