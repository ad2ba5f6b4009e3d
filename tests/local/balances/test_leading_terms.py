"""The leading terms that balance an equation."""

import pytest
import sympy
from sympy import I, Symbol, sqrt

import tfsym
from tfsym.errors import InputError

x, s = sympy.symbols("x s")


@pytest.mark.parametrize(
    ("equation", "given", "opening"),
    [
        ("y' = 1/(x log(x)^2)", "y(oo)=0", "y = -1/s\nas x -> oo, where s = log(x)"),
        ("x y' = y/log(x)^2", "y(0)=2", "y = 2 + 2/s + 1/s^2"),  # 2 exp(-1/log x)
    ],
)
def test_a_limit_that_is_reached_as_a_power_of_a_logarithm(equation, given, opening):
    assert str(tfsym.expand(equation, given=given)).startswith(opening)


def test_the_signs_that_one_behaviour_needs_do_not_bind_another():
    taylor, parabola = tfsym.expand("y' = a sqrt(y) + b x", terms=3)
    assert taylor.subs({"a": -1, "b": -1, "C1": 1}).to_sympy() == 1 - x - x**2 / 4
    with pytest.raises(tfsym.TfsymError, match="assumes"):
        parabola.subs({"a": -3, "b": -1})  # x^2/4 solves it only with the other root


def leading(result):
    return [(series.terms[0].exponent, series.terms[0].coefficient) for series in result]


def test_every_balance_is_found():
    chazy = tfsym.expand("y''' = 2y y'' - 3y'^2", at="p", variable="x - p")
    assert leading(chazy)[:2] == [(-2, Symbol("C1")), (-1, -6)]
    assert chazy[0].is_exact and set(chazy[1].resonances) == {-2, -3, -4}
    assert {value for _, value in leading(tfsym.expand("y' = y^2 + x", at="oo"))} == {I, -I}
    assert "may be incomplete" in chazy.text()


def test_a_double_root_gives_both_bessel_functions():
    regular, logarithmic = tfsym.expand("x y'' + y' + x y = 0")
    assert (regular.terms[0].log, logarithmic.terms[0].log) == (0, 1)


def test_a_singular_value_of_the_unknown_is_a_balance():
    roots = tfsym.expand("y' = 1/(y - 1)", at="p", variable="x - p")[1:3]
    assert {series.to_sympy(local=True) for series in roots} == {1 + sqrt(2 * s), 1 - sqrt(2 * s)}


def test_an_exponential_balances_a_logarithm():
    (isothermal,) = tfsym.expand("y'' + 2y'/x = exp(-y)", at="oo", terms=1)
    assert isothermal.to_sympy() == 2 * sympy.log(x) - sympy.log(2)
    with pytest.raises(InputError, match=r"should be -2\*log\(s\) \+ log\(2\)"):
        tfsym.expand("y'' = exp(y)", at="p", variable="p - x", start="-2 log(s)")
