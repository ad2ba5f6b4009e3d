"""A result feeds NumPy and SymPy."""

import mpmath
import numpy as np
import pytest
import sympy

import tfsym

x = sympy.Symbol("x")


def test_arrays_give_arrays():
    points = np.array([[0.5, 1.0], [1.5, 2.0]])
    for function in (tfsym.pade("exp(x)", (2, 2)), tfsym.solve("magnetic", digits=10)):
        doubled = 2 * function(points)
        assert doubled.shape == (2, 2) and float(doubled[1, 0]) == pytest.approx(2 * float(function(1.5)))


def test_a_numerical_solution_in_sympy():
    atom = tfsym.solve("atom")
    u, points = atom.to_sympy(), np.array([1.0, 10.0])
    assert sympy.lambdify(x, 2 * u + x)(points) == pytest.approx(
        [2 * float(atom(p)) + p for p in points], rel=1e-15, abs=0
    )
    assert sympy.lambdify(x, u.diff(x))(10) == pytest.approx(float(atom.derivative()(10)), rel=1e-15, abs=0)
    assert u.diff(x, 2) == u ** sympy.Rational(3, 2) / sympy.sqrt(x)
    assert str(u.subs(x, 1).evalf(40)) == str(atom(1, digits=40))
    with mpmath.workdps(40):
        assert abs(sympy.lambdify(x, u, "mpmath")(mpmath.mpf(1)) - atom(1, digits=45)) < 1e-39


def test_approximants_keep_their_digits_and_have_derivatives():
    for approximant in (tfsym.pade("exp(x)/sqrt(x)", (2, 2), digits=8), tfsym.shafer("exp(x)", K=2, digits=8)):
        assert approximant("1/2").digits == approximant.poles()[0].value.digits == 8
        expected = approximant.to_sympy().diff(x, 2).subs(x, sympy.Rational(1, 2))
        assert float(approximant.derivative(2)("1/2", 15)) == pytest.approx(float(expected), rel=1e-14, abs=0)


def test_subs_as_in_sympy():
    series = tfsym.expand("atom", case="origin", terms=3)
    assert series.subs("a", 2).to_sympy() == series.to_sympy().subs("a", 2)


def test_a_linear_system_goes_into_sympy():
    system = tfsym.pade("exp(x)", (1, 1)).system()
    assert sympy.sympify(system) == system.to_sympy()
