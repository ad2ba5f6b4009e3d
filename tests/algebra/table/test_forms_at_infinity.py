"""The table's forms at infinity: against mpmath in every direction, and against each other in their small parts."""

import mpmath
import pytest
import sympy
from support import mpmath_function

import tfsym

pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")
x = sympy.Symbol("x")
ARGUMENTS = [x, -x, sympy.I * x, (-1 - sympy.I) * x, -x - sympy.I]


@pytest.mark.parametrize(
    "formula",
    [
        "besselj(1/3, z)",
        "bessely(1, z)",
        "besseli(1/4, z)",
        "besselk(1/3, z)",
        "airyai(z)",
        "airybiprime(z)",
        "erfc(z)",
        "erfi(z)",
        "Ei(z)",
        "Si(z)",
        "Ci(z)",
        "hyper([1/3], [2], z)",
        "hyper([], [1/3], z)",
        "hyper([1, 1], [2, 2], z)",
        "hyper([1/2], [2, 1/4], z)",
    ],
)
def test_every_direction(formula):
    for argument in ARGUMENTS:
        series = tfsym.expand(formula.replace("z", str(argument).replace("I", "sqrt(-1)")), at="oo", terms=6)
        with mpmath.workdps(50):
            value, expected = series(300, 40), mpmath_function(formula)(mpmath.mpmathify(argument.subs(x, 300)))
            last_terms = abs(value - series.extended(3)(300, 40))
            assert abs(value - expected) <= last_terms / 100 + 1e-35 * abs(value), argument


@pytest.mark.parametrize(
    "identity",
    [
        "besseli(n, z) - besseli(-n, z) + 2 sin(pi n) besselk(n, z)/pi",
        "bessely(1/4, z) - besselj(1/4, z) + sqrt(2) besselj(-1/4, z)",
        "besseli(3/2, z) - sqrt(2/pi) (cosh(z) - sinh(z)/z)/sqrt(z)",
        "besseli(0, z)^2 - hyper([1/2], [1, 1], z^2)",
        "erf(z) - 2 z hyp1f1(1/2, 3/2, -z^2)/sqrt(pi)",
        "Si(z) - z hyper([1/2], [3/2, 3/2], -z^2/4)",
        "Ei(z) - EulerGamma - (log(z) - log(1/z))/2 - z hyper([1, 1], [2, 2], z)",
    ],
)
@pytest.mark.parametrize("argument", ["x", "(-x)", "(sqrt(-1) x)"])
def test_identities_hold_in_every_sector(identity, argument):
    series = tfsym.expand(identity.replace("z", argument) + " + 1/x", at="oo", terms=1)
    assert series.to_sympy() == 1 / x


@pytest.mark.parametrize(
    ("formula", "point", "expected"),
    [
        ("besseli(1/3,x) - besseli(-1/3,x)", "oo", "-sqrt(3/(2*pi*x))*exp(-x)*(1 - 5/(72*x))"),
        ("besseli(1/2, x)", "oo", "(exp(x) - exp(-x))/sqrt(2*pi*x)"),
        ("airybi(x)", "oo", "exp(2*x**(3/2)/3)*(1 + 5/(48*x**(3/2)))/(sqrt(pi)*x**(1/4))"),
        ("hyp1f1(1, 2, x)", "-oo", "(exp(x) - 1)/x"),
        ("polylog(3/2, -exp(x))", "oo", "-4*x**(3/2)/(3*sqrt(pi)) - pi**(3/2)/(6*sqrt(x))"),
        ("zeta(x)", "oo", "1 + exp(-x*log(2))"),
        (
            "besselk(0, exp(-x)) exp(x)",
            "oo",
            "(x + log(2) - EulerGamma)*exp(x) + (x + 1 + log(2) - EulerGamma)*exp(-x)/4",
        ),
        ("gamma(sqrt(-1) x) gamma(-sqrt(-1) x)", "oo", "2*pi*(exp(-pi*x) + exp(-3*pi*x))/x"),
    ],
)
def test_known_forms(formula, point, expected):
    found = tfsym.expand(formula, at=point, terms=2).to_sympy()
    assert abs((found / sympy.sympify(expected) - 1).subs(x, 2 if point == "oo" else -2).evalf(30)) < 1e-25


@pytest.mark.parametrize(("formula", "expected"), [("1/gamma(x)", mpmath.rgamma), ("zeta(x)", mpmath.zeta)])
def test_reflection_at_minus_infinity(formula, expected):
    series = tfsym.expand(formula, at="-oo", terms=5)
    assert abs(series("-401/4") / expected(-100.25) - 1) < 1e-11 and series.verify()


@pytest.mark.parametrize("formula", ["gamma(x)", "loggamma(x)", "polygamma(1, x)"])
def test_poles_that_go_on_for_ever(formula):
    with pytest.raises(tfsym.TfsymError, match="poles all the way"):
        tfsym.expand(formula, at="-oo")


def test_a_negative_multiple_assumes_one_sign():
    assert tfsym.expand("besselj(1/3, -a x)", at="oo", terms=1).assumptions == (sympy.Symbol("a") > 0,)
