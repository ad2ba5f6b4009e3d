"""Notation is read as a mathematician would read it; where two readings are fair, both are named."""

import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from support import refusal, run, run_json

import tfsym
from tfsym.parse.coefficients.reader import read_coefficients
from tfsym.parse.equations import read_equation

x = sympy.Symbol("x")


def read(text):
    """Return the residual of an equation and the warnings that reading it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read_equation(text).residual, " ".join(str(each.message) for each in caught)


def values(given):
    return [value.to_sympy() for value in read_coefficients(given)]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("y'' + y = cos omega t", "y'' + y = cos(omega*t)"),
        ("y'' = sin πx", "y'' = sin(pi*x)"),
        ("y'' = sin 2 pi x", "y'' = sin(2*pi*x)"),
        ("y'' = sin 2x", "y'' = sin(2*x)"),
        ("y'' = sin x cos y", "y'' = sin(x)*cos(y)"),
        ("y'' = sin^2 k x", "y'' = sin(k*x)^2"),
        ("y'' = cos 2t y'", "y'' = cos(2*t)*y'"),
        ("y'(x) = y^2(x)", "y' = y^2"),
        ("y' = siny", "y' = sin(y)"),
        ("y' = sinx", "y' = sin(x)"),
        ("y' = lnx", "y' = log(x)"),
        ("y' = xcos2x", "y' = x*cos(2*x)"),
        ("y' = sinhx", "y' = sinh(x)"),
        ("y^(iv) = y", "y'''' = y"),
        ("y^{(vi)} = y", "y'''''' = y"),
    ],
)
def test_the_usual_reading(typed, meant):
    assert read(typed)[0] == read(meant)[0]


@pytest.mark.parametrize(
    ("typed", "released", "other"),
    [
        ("y' = E^x", "power of the parameter E", "exp("),
        ("y'' = y^(4)", "a power", "diff(y, x, 4)"),
        ("y' = exp(I x)", "parameter", "imaginary unit"),
        ("y' = x^1/2", "(x^1)/2", "x^(1/2)"),
        ("y' = sin x/2", "sin(x)/2", "sin(x/2)"),
        ("y'' = cos(omegat)", "one name", "omega*t"),
    ],
)
def test_a_warning_names_both_readings(typed, released, other):
    said = read(typed)[1]
    assert released in said and other in said


@pytest.mark.parametrize("typed", ["y' = e^2x", "y' = e^-2x", "y' = sin pi/2 x", "y' = ln 2 y"])
def test_two_fair_readings_are_refused(typed):
    with pytest.raises(tfsym.TfsymError, match=r"may be .* or "):
        read(typed)


def test_a_driven_oscillator_from_rest():
    found = tfsym.expand("y'' + y = cos omega t", given="y(0)=0, y'(0)=0", terms=2)
    t, omega = sympy.symbols("t omega")
    exact = (sympy.cos(omega * t) - sympy.cos(t)) / (1 - omega**2)
    assert sympy.simplify(found.to_sympy().removeO() - exact.series(t, 0, 6).removeO()) == 0


def test_an_imaginary_suffix():
    assert values("1, 0.5+1.5j, 2i") == [1, (1 + 3 * sympy.I) / 2, 2 * sympy.I]
    assert values("1, 2i, i") == [1, 2 * sympy.Symbol("i"), sympy.Symbol("i")]
    assert values(str(np.array([1, 0.5 + 1.5j]))) == [1, (1 + 3 * sympy.I) / 2]


@pytest.mark.parametrize(
    "text",
    ["1 -2*x +3*x^2 -5*x^3", "1-2x+3x^2-5x^3", "-5 x^3 + 3 x^2\n - 2 x + 1", "p := 1 -2*t\n+3*t**2 -5*t**3 + O(t^4);"],
)
def test_a_pasted_polynomial(text, tmp_path):
    (tmp_path / "p.txt").write_text(text)
    assert values(text) == values(tmp_path / "p.txt") == [1, -2, 3, -5]


def test_numbers_between_spaces_stay_a_list():
    assert values("1 -2 3 -5") == [1, -2, 3, -5]


def test_e_alone_is_the_variable():
    assert run_json("pade", "1/(1+e)", "--degrees", "0,1")["denominator"] == ["1", "1"]


@pytest.mark.parametrize("basis", ["Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE"])
def test_numpy_bases(basis):
    series = getattr(np.polynomial, basis)([1, -2, 3, 5], domain=[0, 4])
    powers = series.convert(kind=np.polynomial.Polynomial).coef
    assert [float(value) for value in values(series)] == pytest.approx(powers)


@pytest.mark.parametrize(
    "given",
    [
        np.poly1d([3, 2, 1]),
        np.array([[1], [2], [3]]),
        np.array([1, 2, 3], dtype=np.float32),
        np.ma.masked_array([1, 2, 3]),
        sympy.Matrix([1, 2, 3]),
        mpmath.matrix([1, 2, 3]),
    ],
)
def test_objects_of_other_libraries(given):
    assert values(given) == [1, 2, 3]


def test_a_sympy_poly():
    found = tfsym.pade(sympy.Poly([3, 2, 1], x), (2, 0))
    assert sympy.expand(found.to_sympy()) == 1 + 2 * x + 3 * x**2


def test_floats_keep_their_digits():
    long = "1.2345678901234567890123456789012345678901234567"
    with mpmath.workdps(60):
        wide = mpmath.mpf(long)
    tiny, wide, typed, short = values([mpmath.mpf("3e-330"), wide, sympy.Float(long), np.float32(0.1)])
    assert (tiny, typed, short) == (sympy.Rational(3, 10**330), sympy.Rational(long), sympy.Rational(1, 10))
    assert abs(wide - Fraction(long)) < 1e-59


@pytest.mark.parametrize(
    ("given", "cause"), [(np.ma.masked_array([1, 2], [0, 1]), "masked"), (np.eye(2), "one row or one column")]
)
def test_objects_that_are_no_list(given, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        values(given)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("n,coefficient\n", "only a header"), ("a_n\n", "only a header"), ("1\n1.5-\n2\n", "trailing minus sign")],
)
def test_a_file_is_refused_for_its_cause(text, cause, tmp_path):
    (tmp_path / "c.csv").write_text(text)
    assert cause in refusal("pade", "--file", tmp_path / "c.csv", "--degrees", "1,1")


def test_a_warning_is_printed_once():
    assert run("expand", "y' = E^x", "--given", "y(0)=1")[2].count("warning") == 1
