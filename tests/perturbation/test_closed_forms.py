import pytest
import sympy

from tfsym.algebra.constant import ZERO
from tfsym.algebra.signs import signs_at
from tfsym.closed.calculus import exponential_form
from tfsym.closed.integration import NoIntegral, integral
from tfsym.closed.limits import lasting
from tfsym.closed.real_form import real_form
from tfsym.notation.arguments import read_constant


def function(text):
    return exponential_form(read_constant(text), "x")


@pytest.mark.parametrize(
    "text",
    [
        "x^3 exp(-2x) cos(3x)",
        "log(x)^2/x^3",
        "x log(1 + x)",
        "1/((x + 2)^2 (x^2 + 1))",
        "1/(x^2 - 2)",
        "sqrt(1 + x^2)",
        "x^2/sqrt(1 - x^2)",
        "1/(x sqrt(1 + x))",
        "atan(x)/(1 + x^2)^2",
        "x exp(-x^2)",
        "1/cosh(x)^2",
        "1/(1 + exp(x))",
        "sin(x)/cos(x)",
    ],
)
def test_an_integral_has_the_integrand_as_its_derivative(text):
    x = sympy.Symbol("x")
    with signs_at({"x": read_constant("1/3").rational}):
        found = real_form(integral(function(text), "x"), "x").to_sympy()
    point = {x: sympy.Rational(2, 5)}
    assert abs((found.diff(x) - read_constant(text).to_sympy()).evalf(30, subs=point)) < 1e-25
    assert abs(sympy.im(found.evalf(30, subs=point))) < 1e-25


def test_an_integral_that_is_not_found_is_named():
    with pytest.raises(NoIntegral, match=r"integral of exp\(exp\(x\)\) with respect to x"):
        integral(function("exp(exp(x))"), "x")


@pytest.mark.parametrize(
    ("text", "point", "limit"),
    [
        ("sin(x)/x", ZERO, "1"),
        ("x log(x) + 2", ZERO, "2"),
        ("x^5 exp(-x) + atan(x)", "oo", "pi/2"),
        ("log(1 + exp(x)) - x", "oo", "0"),
        ("sinh(x)/cosh(x)", "-oo", "-1"),
        ("cos(x)", "oo", None),
        ("log(x)", ZERO, None),
    ],
)
def test_limits(text, point, limit):
    found = lasting(function(text), "x", point)
    assert found.unbounded if limit is None else found == (read_constant(limit), [])
