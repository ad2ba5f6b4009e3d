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
