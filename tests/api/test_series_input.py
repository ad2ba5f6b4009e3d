"""The series that an approximant takes: one that ends in an O term, a formula, or a formula for its coefficients."""

import mpmath
import pytest
import sympy
from support import refusal, run_json

import tfsym

x = sympy.Symbol("x")


@pytest.mark.parametrize("series", [sympy.exp(x).series(x, 0, 4), "1 + x + x^2/2 + x^3/6 + O(x^4)"])
def test_an_o_term_ends_the_series(series):
    assert tfsym.pade(series, (1, 2)).to_sympy() == tfsym.pade("exp(x)", (1, 2)).to_sympy()
    with pytest.raises(tfsym.TfsymError, match="need 5 coefficients, but only 4"):
        tfsym.pade(series, (2, 2))


def test_an_o_term_at_other_points():
    at_one = tfsym.pade(sympy.log(x).series(x, 1, 3), (1, 1))
    assert sympy.simplify(at_one.to_sympy() - 2 * (x - 1) / (x + 1)) == 0
    far = tfsym.pade((x / (x + 1)).series(x, sympy.oo, 3), (1, 1))
    assert sympy.simplify(far.to_sympy() - x / (x + 1)) == 0
    assert "--at" in refusal("pade", "1 - 1/x + O(1/x^2)", "-M", 1)
    assert "needs 4 coefficients" in refusal("hankel", "1 + a x + x^2 + O(x^3)", "-D", 2, "--exact")


def test_a_coefficient_as_a_formula():
    euler = tfsym.pade([1, -1, 2, -6, 24], (2, 2)).to_sympy()
    assert (
        tfsym.pade("(-1)^n n!", (2, 2)).to_sympy() == tfsym.pade("a_k = (-1)^k gamma(k+1)", (2, 2)).to_sympy() == euler
    )
    assert run_json("shafer", "--coefficients", "binomial(2n, n)/(n+1)", "-K", 1)["P"] == ["0", "1"]
    assert "index 0 is not defined" in refusal("pade", "--coefficients", "1/n", "--degrees", "1,1")


def test_lists_are_not_taken_for_formulas():
    assert tfsym.pade("# from \\cite{a}\n1\n2\nSqrt[2]", (1, 1)).matched == 3
    assert run_json("pade", "--coefficients", "1 n 2", "--degrees", "2,0")["numerator"] == ["1", "n", "2"]


def test_an_approximant_of_a_formula_whose_exponentials_cancel():
    approximant = tfsym.pade("exp(x^2) erfc(x)", (8, 8), at="oo")
    assert approximant(5) == pytest.approx(mpmath.exp(25) * mpmath.erfc(5), rel=1e-8)
    assert "essential singularity" in refusal("pade", "exp(x) + 1", "--at", "oo", "--degrees", "1,1")


def test_an_approximant_of_a_formula_with_a_late_fractional_power():
    assert tfsym.pade("1/(1 - x) + x^(41/2)", (12, 12)).to_sympy() == 1 / (1 - x)
