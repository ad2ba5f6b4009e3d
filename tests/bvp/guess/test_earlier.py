"""A result as the guess for another interval."""

import mpmath
import pytest
from support import assert_rounds

import tfsym


@pytest.mark.parametrize("length", ["1/2", "3"])
def test_a_mode_keeps_its_zeros(length, sixty_digits):
    mode = tfsym.solve("-y'' = E y", given="y(0)=0, y(1)=0", nodes=2, digits=6)
    found = tfsym.solve("-y'' = E y", given=f"y(0)=0, y({length})=0", guess=mode, digits=6)
    assert_rounds(found.constants["E"], (3 * mpmath.pi / mpmath.mpf(length)) ** 2, 6)


def test_a_period_grows(sixty_digits):
    given = "u(0)=a, v(0)=0, u(T)=a, v(T)=0"
    first = tfsym.solve(["u' = v", "v' = -sin(u)"], given=given, values="a=2", digits=6)
    found = tfsym.solve(["u' = v", "v' = -sin(u)"], given=given, values="a=2.5", guess=first, digits=6)
    assert_rounds(found.constants["T"], 4 * mpmath.ellipk(mpmath.sin(1.25) ** 2), 6)


def test_a_chosen_function_counts_whatever_its_name():
    given = "u(0)=0, u(1)=0, v(0)=0, v(1)=0"
    both = tfsym.solve("u'' + exp(u) = 0; v'' + exp(v) = 0", given=given, guess="u = 0, v = 16x(1-x)", digits=5)
    found = tfsym.solve("u'' + exp(u)/4 = 0", given="u(3)=0, u(5)=0", guess=both["v"], digits=5)
    assert abs(2 * found.constants["u'(3)"] - both.constants["v'(0)"]) < 1e-3


def test_a_half_line_is_mirrored():
    right = tfsym.solve("y'' = y - 2y^3", given="y'(0)=0, y(oo)=0", guess="-1/cosh(x)", digits=4)
    assert_rounds(tfsym.solve("y'' = y - 2y^3", given="y'(0)=0, y(-oo)=0", guess=right, digits=4)(0), -1, 4)
