"""Coefficients as complex numbers, as polynomials, and as objects of other libraries."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import tfsym
from tfsym.parse.coefficients.reader import read_coefficients

x = sympy.Symbol("x")


def values(given):
    return [value.to_sympy() for value in read_coefficients(given)]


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
