"""The digits of poles and zeros."""

import mpmath
import pytest
import sympy
from support import run_json

import tfsym


@pytest.mark.parametrize("centre, real", [("1", "3.00000000000000"), ("sqrt(2)", "4.24264068711929")])
def test_each_part_of_a_complex_root_has_its_digits(centre, real):
    formula = f"1/(({centre}-x/3)^2 + x^2/10^40/7)"
    pole = run_json("pade", formula, "--degrees", "0,2", "--roots", "--digits", 15)["poles"][1]["value"]
    with mpmath.workdps(60):
        exact = mpmath.mpf(sympy.sympify(centre).evalf(60)) / (mpmath.mpf(1) / 3 - 1j / mpmath.sqrt(7 * 10**40))
        assert pole == {"re": real, "im": mpmath.nstr(exact.imag, 15, strip_zeros=False)}


def test_a_tiny_real_part_is_kept():
    poles = run_json("pade", "1/(1 + x/10^60 + x^2)", "--degrees", "0,2", "--roots", "--digits", 5)["poles"]
    assert poles[0]["value"] == {"re": "-5.0000e-61", "im": "-1.0000"}


def test_roots_with_transcendental_coefficients():
    zeros = tfsym.pade("log(30+x)", (10, 10)).zeros(20)
    numerator = tfsym.pade("log(30+x)", (10, 10)).numerator
    with mpmath.workdps(60):
        exact = mpmath.polyroots([mpmath.mpf(c.evalf(60)) for c in reversed(numerator)], maxsteps=500, extraprec=400)
        assert all(min(abs(root.value / other - 1) for other in exact) < 1e-19 for root in zeros) and len(zeros) == 10
