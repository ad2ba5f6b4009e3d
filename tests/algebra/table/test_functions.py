"""The function table against mpmath: values, series at regular and singular points, and both sides of each cut."""

import json

import mpmath
import pytest
import sympy
from flint import arb
from support import assert_compiles, mpmath_function, needs_tex, stepped

import tfsym
from tfsym.algebra.table.entry import Function
from tfsym.algebra.table.functions import TABLE
from tfsym.numerics.precision import working_precision

REGULAR = ["1/3", "5/2", "-7/3"]
POINTS = {
    "asin(z)": [0, 1, -1, "oo", "-oo"],
    "acos(z)": [0, 1, -1, "oo"],
    "atan(z)": [0, 1, "oo", "-oo"],
    "asinh(z)": [0, "oo", "-oo"],
    "acosh(z)": [0, 1, -1, "oo", "-oo"],
    "atanh(z)": [0, 1, -1, "oo"],
    "acot(z)": [0, "oo"],
    "asec(z)": [1, "oo"],
    "acsch(z)": [0],
    "Abs(z)": [0, "-oo"],
    "sign(z)*exp(z)": [0],
    "erf(z)": [0],
    "erfc(z)": [0],
    "erfi(z)": [0],
    "gamma(z)": [0, 1, -2, "1/2"],
    "loggamma(z)": [0, 1, -2, "oo"],
    "polygamma(0, z)": [0, 1, "oo"],
    "polygamma(2, z)": [-1, "1/2", "oo"],
    "LambertW(z)": [0, "-exp(-1)", "exp(1)"],
    "besselj(0, z)": [0],
    "besselj(-3, z)": [0],
    "besselj(1/3, z)": [0],
    "bessely(0, z)": [0],
    "bessely(3, z)": [0],
    "bessely(1/3, z)": [0],
    "besseli(-3/2, z)": [0],
    "besselk(2, z)": [0],
    "besselk(-1, z)": [0],
    "besselk(1/4, z)": [0],
    "airyai(z)": [0],
    "airybi(z)": [0],
    "airyaiprime(z)": [0],
    "airybiprime(z)": [0],
    "Ei(z)": [0],
    "Si(z)": [0],
    "Ci(z)": [0],
    "polylog(2, z)": [0, 1, -1, "1/2", "oo", "-oo"],
    "polylog(3, z)": [1, "-oo"],
    "polylog(3/2, z)": [0, 1],
    "polylog(-2, z)": [1],
    "zeta(z)": [1, 0, -2, 2],
    "elliptic_k(z)": [0, 1, "oo", "-oo"],
    "elliptic_e(z)": [0, 1, "oo", "-oo"],
    "hyper([1/2, 1/3], [1/4], z)": [0, 1, "oo", "-oo"],
    "hyper([1/3, 4/3], [2/3], z)": [1, "oo", "-oo"],
    "hyper([1/2], [2, 1/4], z)": [0],
}


def assert_agrees(formula, point, offset):
    """The error must be well below the last two terms, so that every coefficient is checked."""
    series = tfsym.expand(formula, at=point, terms=7)
    place = sympy.sympify(offset) + sympy.sympify(point) if "oo" not in str(point) else sympy.sign(point) / offset
    with mpmath.workdps(130):
        expected = mpmath_function(formula)(sympy.lambdify([], place, "mpmath")() + mpmath.mpf(0))
        value = series(place, 120)
        assert abs(value - expected) <= abs(value - series.extended(5)(place, 120)) / 100 + 1e-100 * abs(value)
    return series


@pytest.mark.parametrize("formula", POINTS)
def test_series_on_both_sides_of_a_point(formula):
    for point in [*POINTS[formula], *REGULAR]:
        for side in [1] if "oo" in str(point) else [1, -1]:
            series = assert_agrees(formula, point, sympy.Rational(side, 10**6))
        assert series.verify(), point


@pytest.mark.parametrize("formula", [name for name in POINTS if not name.startswith(("Abs", "sign"))])
def test_above_and_below_the_real_axis(formula):
    for point in [point for point in [*POINTS[formula], *REGULAR] if "oo" not in str(point)]:
        for side in (1, -1):
            try:
                assert_agrees(formula, point, sympy.I * sympy.Rational(side, 10**6))
            except tfsym.TfsymError as error:
                assert "lies on its cut" in str(error) and point in REGULAR[1:]


@pytest.mark.parametrize("formula", POINTS)
def test_in_an_equation(formula):
    """y' = f(y) exactly, and by steps in balls, against mpmath's integrator."""
    start = "4/3" if formula.startswith(("acosh", "asec")) else "1/3"
    text = f"y' = {formula.replace('(z)', '(y)').replace(' z)', ' y)')}"
    series = tfsym.expand(text, given=f"y(0)={start}", terms=5)
    assert series.verify()
    with mpmath.workdps(30):
        function, first = mpmath_function(formula), mpmath.mpf(int(start[0])) / 3
        expected = mpmath.odefun(lambda _, y: function(y), 0, first, tol=1e-24, degree=8)(mpmath.mpf(2) ** -24)
        assert abs(series("2^-24") - expected) < 1e-20
        with working_precision(80):
            [value] = stepped(text, arb(0), [arb(int(start[0])) / 3], arb(2) ** -24)
        assert abs(mpmath.mpf(value.str(25, radius=False)) - expected) < 1e-20


@pytest.mark.parametrize("formula", ["besselj(0, 3x)", "atan(5x)", "erf(x)", "gamma(1+x)*1", "abs(x+1)", "airyai(-4x)"])
def test_in_a_boundary_value_problem(formula):
    function = sympy.lambdify("x", sympy.parse_expr(formula, transformations="all"), "mpmath")
    found = tfsym.chebyshev(f"y'' = {formula.replace('gamma', 'GAMMA')}", given="y(0)=0, y(1)=0", digits=12)
    assert abs(found.derivative()(0) + mpmath.quad(lambda x: (1 - x) * function(x), [0, 0.5, 1])) < 1e-11


def test_a_new_function_is_one_entry(monkeypatch):
    monkeypatch.setitem(TABLE, "Shi", Function("Shi", slope=lambda f, z: f.sinh(z) / z, ball=lambda z: z.shi()))
    series = tfsym.expand("y' = Shi(y)", given="y(0)=1", terms=4)
    assert series.verify() and series.terms[1].coefficient == sympy.Shi(1)
    assert abs(series.derivative()(0) - mpmath.shi(1)) < 1e-15


@needs_tex
def test_latex_compiles(tmp_path):
    assert_compiles("\n".join(tfsym.expand(name, at="1/3", terms=3).latex() for name in POINTS), tmp_path)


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


@pytest.mark.parametrize(
    ("indices", "points"),
    [
        ("[1/2, 1/2], [1]", [1, "oo"]),
        ("[1/3, 2/3], [3]", [1]),
        ("[5/2, 3/2], [1]", [1, "-oo"]),
        ("[2, 3], [7]", [1, "oo"]),
        ("[2, 5], [3]", [1, "-oo"]),
        ("[1/2, 1/3, 1/5], [2, 1/4]", ["oo", "-oo"]),
        ("[1, 1, 1], [2, 2]", ["oo"]),
        ("[1/2, 3/2, 1/3], [5/2, 2]", ["-oo"]),
    ],
)
def test_pfq_where_indices_differ_by_integers(indices, points):
    for point in points:
        for side in [1, -1] if point == 1 else [1]:
            assert_agrees(f"hyper({indices}, z)", point, sympy.Rational(side, 10**6))


def test_a_value_that_arb_leaves_undefined_is_not_zero():
    assert abs(tfsym.expand("hyp2f1(1/3,2/3,1,x)", at="9/10", terms=2)("9/10") - 1.56326821297207) < 1e-14
    past_one = tfsym.expand("hyper([1,1,1],[2,2],x)", at="9/8", terms=2)("9/8")
    assert abs(past_one - mpmath.polylog(2, 1.125) / 1.125) < 1e-14


@pytest.mark.parametrize("formula", ["x besselj(10^9, 1)", "x (besselj(10^9, a) + 1)", "abs(besselj(10^9, 1) + x)"])
def test_a_value_that_cannot_be_computed_is_refused(formula):
    with pytest.raises(tfsym.TfsymError, match="too hard to compute"):
        tfsym.expand(formula)


@pytest.mark.parametrize(
    "formula",
    [
        "hyp2f1(1/2, 1/3, 2, 1) - gamma(7/6)/(gamma(3/2) gamma(5/3))",
        "gamma(1/3) gamma(5/6) - 2^(1/3) sqrt(pi) gamma(2/3)",
        "besselj(1/2, 1) - sqrt(2/pi) sin(1)",
        "besselk(0, -2) - besselk(0, 2) + sqrt(-1) pi besseli(0, 2)",
        "besselj(191, 1) + besselj(193, 1) - 384 besselj(192, 1)",
        "elliptic_k(2) - (1 - sqrt(-1)) elliptic_k(1/2)/sqrt(2)",
        "zeta_derivative(1, -2) + zeta(3)/(4 pi^2)",
        "binomial(-1/2, 1/2)",
        "acot(0) - pi/2",
    ],
)
def test_identities_between_values(formula):
    assert tfsym.expand(f"({formula})/x + 1").to_sympy() == 1


@pytest.mark.parametrize(
    ("formula", "point"),
    [
        ("gamma(z)", -500),
        ("factorial(z)", -2000),
        ("polygamma(2, z)", -500),
        ("loggamma(z)", -500),
        ("loggamma(z)", "-1999/2"),
        ("binomial(z, 500)", 0),
        ("besselj(1000, z)", 1),
    ],
)
def test_far_poles_and_large_orders(formula, point):
    series, place = tfsym.expand(formula, at=point, terms=4), sympy.Rational(point) - sympy.Rational(1, 10**12)
    with mpmath.workdps(60):
        assert abs(series(place, 50) / mpmath_function(formula)(mpmath.mpf(place.p) / place.q) - 1) < 1e-25


@pytest.mark.parametrize("formula", ["gamma(x - 10^9)", "polygamma(10^9, x)", "hyp2f1(1/2, 1/2, 10^9, 1 - x)"])
def test_past_the_limits(formula):
    with pytest.raises(tfsym.TfsymError, match="larger than the limit of 2000"):
        tfsym.expand(formula)


def test_zeta_and_its_constants():
    x, series = sympy.Symbol("x"), tfsym.expand("zeta(x)", at=1, terms=3)
    assert series.to_sympy() == 1 / (x - 1) + sympy.EulerGamma - sympy.stieltjes(1) * (x - 1)
    assert r"\gamma_{1}" in series.latex() and "-stieltjes(1)" in json.dumps(series.json())
    series = tfsym.expand("zeta(x)", at=2, terms=2)
    slope = series.terms[1].coefficient
    assert abs(slope.evalf(20) - mpmath.zeta(2, derivative=1)) < 1e-15 and r"\zeta^{(1)}" in series.latex()
    assert tfsym.expand(slope * x).terms[0].coefficient == slope
    written = str(sympy.zeta(sympy.Symbol("s")).diff().subs("s", 2)).replace("(s), s)", "(s), (s, 1))")
    assert written in json.dumps(series.json())


def test_zeta_as_a_parameter():
    series = tfsym.expand("y'' + zeta(1 - y^2) y' + y = 0", given="y(0)=0, y'(0)=1")
    assert series.terms[1].coefficient == -sympy.Symbol("zeta") / 2
    with pytest.warns(tfsym.TfsymWarning, match="Riemann"):
        assert tfsym.expand("zeta(1 + x)").terms[0].exponent == -1
