"""The function table against mpmath: values, series at regular and singular points, and both sides of each cut."""

from functools import cache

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


@cache
def long_and_short(formula, point):
    """One series serves every direction from its point."""
    series = tfsym.expand(formula, at=point, terms=7)
    return series, series.extended(5)


def assert_agrees(formula, point, offset):
    """The error must be well below the last two terms, so that every coefficient is checked."""
    series, shorter = long_and_short(formula, point)
    place = sympy.sympify(offset) + sympy.sympify(point) if "oo" not in str(point) else sympy.sign(point) / offset
    with mpmath.workdps(130):
        expected = mpmath_function(formula)(sympy.lambdify([], place, "mpmath")() + mpmath.mpf(0))
        value = series(place, 120)
        assert abs(value - expected) <= abs(value - shorter(place, 120)) / 100 + 1e-100 * abs(value)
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
