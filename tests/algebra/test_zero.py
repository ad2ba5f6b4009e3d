"""Zeros in disguise are zero, and tiny numbers are not."""

import pytest
import sympy
from support import refusal, run_json

import tfsym
from tfsym.algebra.zero import vanishes
from tfsym.notation.arguments import read_constant


@pytest.mark.parametrize(
    "zero",
    [
        "log(sqrt(3+2*sqrt(2))-sqrt(2))",
        "sqrt(3*10007^2*(2^127-1)) - 10007*sqrt(3*(2^127-1))",
        "(7+5*sqrt(2))^(1/3) - 1 - sqrt(2)",
        "log(3+2*sqrt(2)) - 2*log(1+sqrt(2))",
        "sin(2) - 2*sin(1)*cos(1)",
        "sin(pi/5)^2 - (5-sqrt(5))/8",
        "cosh(pi*sqrt(-1)/2)",
        "exp(sqrt(3+2*sqrt(2))) - exp(1+sqrt(2))",
        "sin(pi*(sqrt(3+2*sqrt(2))-sqrt(2)))",
    ],
)
def test_a_zero_in_disguise_is_zero(zero):
    found = run_json("pade", "--coefficients", f"1, {zero}, 1", "--degrees", "1,1")
    assert (found["numerator"], found["denominator"]) == (["1"], ["1"])
    assert "division by zero" in refusal("pade", f"x + 1/({zero})", "--degrees", "1,1")


@pytest.mark.parametrize(
    "number", ["sin(2) + 2*sin(1)*cos(1)", "sqrt(3+2*sqrt(2)) + 1 + sqrt(2)", "sqrt(10^700+1) - 10^350"]
)
def test_a_divisor_that_is_tiny_or_has_a_zero_conjugate_is_no_zero(number):
    below = tfsym.pade(["1", number, "1"], (1, 1)).denominator[1]
    assert abs((below * sympy.sympify(number)).evalf(20, maxn=8000) + 1) < 1e-15


def test_radicals_of_integers_too_large_to_factor():
    p, q, r = 2**521 - 1, 2**607 - 1, 2**127 - 1
    zero = f"({p * q})^(1/31) ({q * r})^(1/37) - {p}^(1/31) {q}^(68/1147) {r}^(1/37)"
    assert run_json("pade", "--coefficients", f"1, {zero}, 1", "--degrees", "1,1")["denominator"] == ["1"]


def test_hidden_identities_count_as_zero():
    assert vanishes(read_constant("sin(2a) - 2 sin(a) cos(a)"))
    assert vanishes(read_constant("sqrt(3 + 2 sqrt(2)) - 1 - sqrt(2)"))
    assert not vanishes(read_constant("sin(2a) - 2 sin(a) cos(a) + 10^-300"))
