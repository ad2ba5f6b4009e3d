"""`approximate` at and beyond the ends: thin layers, tails, free ends, and the code there."""

import math

import mpmath
import pytest
import sympy

import tfsym

X = sympy.Symbol("x")


def in_doubles(result):
    return sympy.lambdify(X, sympy.sympify(result.formula), "numpy")


def as_code(result):
    names = {}
    exec(result.python(), names)  # noqa: S102
    return names["y"]


def test_a_front_keeps_its_tail_and_its_code_does_not_overflow():
    result = tfsym.approximate("y' = y (1 - y)", given="y(0)=1/2", interval="-oo,oo", error=1e-2)
    assert in_doubles(result)(-100.0) == pytest.approx(math.exp(-100), rel=1e-3, abs=0)
    assert [as_code(result)(x) for x in (-1e4, 1e4)] == [0, 1]


def test_a_limit_beside_a_gaussian_source():
    result = tfsym.approximate("y'' = exp(-x^2)", given="y(0)=1, y'(oo)=0", error=1e-2)
    assert result(100) == pytest.approx(0.5)


def test_a_thin_layer_is_no_symmetry():
    result = tfsym.approximate("y' = 1/(10000 x + 1)^4", given="y(0)=0", interval="0,1", error=1e-2)
    assert result("1e-4") * 30000 == pytest.approx(7 / 8, abs=1e-2)


def test_the_error_holds_at_a_free_end_with_a_root():
    result = tfsym.approximate("y' = -x/y", given="y(0)=1, y(R)=0", error=1e-3)
    assert 0 <= result(1) <= result.error


def test_a_polynomial_keeps_its_double_zero():
    result = tfsym.approximate("y'' = 2", given="y(0)=pi^2, y(pi)=0", error=1e-3)
    assert result("pi - 1e-9") == pytest.approx(1e-18, rel=1e-2, abs=0)


def test_the_code_gives_the_limit_of_a_logarithm():
    assert as_code(tfsym.approximate("x y'' = 1", given="y(0)=2, y(1)=0", error=1e-2))(0.0) == 2


def test_a_part_of_the_interval():
    result = tfsym.approximate("y' = y", given="y(0)=1", interval="1,2", error=1e-3)
    assert result.interval == (1, 2) and result("3/2") == pytest.approx(mpmath.exp(1.5), rel=2e-3)
    with pytest.raises(tfsym.TfsymError, match="does not reach"):
        tfsym.approximate("y' = y^2", given="y(0)=1", interval="1/2,2", error=1e-2)


def test_a_line_and_its_tail_from_an_end_that_is_no_binary_fraction():
    result = tfsym.approximate("y'' = exp(-(x - 1/7)^2)", given="y(1/7)=0, y'(oo)=1", error=1e-2)
    assert result("100 + 1/7", 8) == pytest.approx(99.5) and not result.notes


def test_a_growing_solution_with_a_zero_at_a_sample():
    result = tfsym.approximate("y' = 2 + x/sqrt(1 + x^2)", given="y(0)=0", interval="-oo,oo", error=1e-2)
    assert result("3/4") == pytest.approx(7 / 4, rel=1e-2)
