"""An approximant keeps to the side of its point, and to the signs of the parameters, for which its series holds."""

import mpmath
import pytest
import sympy

import tfsym

x = sympy.Symbol("x")


@pytest.mark.parametrize(
    "formula, at",
    [
        ("sqrt(-1 - sqrt(-1)*x)", 0),
        ("log(-2 + sqrt(-1)*x^2 + x)", 0),
        ("(1 - x^2)^(1/3)", 1),
        ("sqrt(x^2 + x^3)", 0),
        ("sqrt(1 + sqrt(2 - x))", 2),
        ("(-x)^(2/3) + sqrt(x^3)*x^(1/6)", 0),
        ("1/sqrt(1 - cos(x))", 0),
    ],
)
def test_an_approximant_has_the_principal_value_all_round_its_point(formula, at):
    approximant = tfsym.pade(formula, (3, 3), at=at)
    for step in (1, -1, 1 + sympy.I, -2 + sympy.I, -1 - sympy.I, 1 - 3 * sympy.I):
        point = at + sympy.sympify(step) / 1000
        exact = complex(sympy.sympify(formula).subs(x, point).evalf(30))
        assert complex(approximant(point, 15)) == pytest.approx(exact, rel=1e-7)


def test_a_formula_that_sympy_expands_has_two_sides():
    assert float(tfsym.pade(sympy.acos(x), (1, 1), at=1)("0.99", 10)) == pytest.approx(float(mpmath.acos(0.99)))


def test_an_approximant_keeps_the_sign_of_a_symbol():
    a = sympy.Symbol("a", negative=True)
    assert tfsym.pade(sympy.sqrt(a**2 + x), (1, 1)).to_sympy().subs(x, 0) == -a


def test_an_approximant_of_a_formula_keeps_to_the_side_where_its_exponentials_decay():
    assert tfsym.pade("tanh(x)", (2, 2), at="oo")(-10) == -1
    assert "It assumes a > 0." in tfsym.pade("erf(a x)", (1, 1), at="oo").text()
    with pytest.raises(tfsym.TfsymError, match="outweigh"):
        tfsym.pade("exp(x^2) erfc(x)", (4, 4), at="oo")(-3)
    with pytest.raises(tfsym.TfsymError, match="outweigh"):
        tfsym.pade(tfsym.expand("exp(x) + 1", at="oo"), (1, 1))


def test_an_approximant_states_the_signs_that_its_series_assumed():
    approximant = tfsym.pade("sqrt(a^2 + x)", (1, 1))
    assert "It assumes a > 0." in approximant.text() and "assumes" not in approximant.subs({"a": 2}).text()
    with pytest.raises(tfsym.TfsymError, match="assumes a > 0"):
        approximant.subs({"a": -1})


def test_an_approximant_keeps_to_the_signs_of_its_parameters():
    assert "It assumes a > 0." in tfsym.pade("sqrt(a^2) + x/(1 - x)", (1, 1)).text()
    assert tfsym.pade("1/(1 - x) + abs(a) x - a sin(x)", (1, 1)).subs({"a": -1})(1) == 5.5
    assert tfsym.pade("sqrt(a + x) + sqrt(x - a)", (1, 1)).subs({"a": 4})(0) == 2 + 2j
    with pytest.raises(tfsym.TfsymError, match="assumes b > 0"):
        tfsym.pade("sqrt(a + x)", (1, 1)).subs({"a": "b^2"}).subs({"b": -2})
