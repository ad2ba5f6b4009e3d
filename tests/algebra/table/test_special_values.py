"""Special values, identities between them, far poles and large orders, and the limits of the table."""

import json

import mpmath
import pytest
import sympy
from support import mpmath_function

import tfsym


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
