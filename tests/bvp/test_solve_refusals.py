"""`solve` gives no digits for a problem with no solution or with many, and says why."""

import pytest
from support import refusal

pytestmark = pytest.mark.usefixtures("sixty_digits")


@pytest.mark.parametrize(
    ("equation", "given", "cause"),
    [
        ("y'' + y = 0", "y(0)=1, y(pi)=1", "no solution"),
        ("y'' + y = 0", "y(0)=1, y(pi)=-1", "family"),
        ("y'' + 4 exp(y) = 0", "y(0)=0, y(1)=0", "no solution was found"),
        ("-y'' + y/(1 + x^2) = E y", "y(-oo)=0, y(oo)=0", "bound state"),
        ("y'' = y - 2y^3", "y(-oo)=0, y(oo)=0", "family"),
        ("y'' + y = 0", "y(0)=1, y(oo)=0", "oscillate"),
        ("y'' - y' = 0", "y(0)=1, y(oo)=0", "another limit"),
        ("y'' - y = 1/1000 + 1/(1 + x)", "y(0)=1, y(oo)=0", "another limit"),
        ("y''' = y", "y(0)=1, y(1)=0", "too few"),
        ("y'' = y", "y(0)=1, y'(0)=0, y(1)=5", "no solution"),
        ("y' = y", "y(0)=1, y'(0)=7", "do not all hold"),
        ("y'' + y + y^3 = 0", "y(0)=y(T), y'(0)=y'(T), y(0)=1", "not isolated"),
        ("y'' + y y' = 0", "y(0) + y(1) = 0, y(1/2)=0", "not isolated"),
        ("x^8 y'''' = y", "y(0)=0, y(1)=1, y'(1)=0, y''(1)=0", "irregular singular point"),
    ],
)
def test_no_digits_for_what_is_not_solved(equation, given, cause):
    assert cause in refusal("solve", equation, "--given", given, "--digits", 12)
