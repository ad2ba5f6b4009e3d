"""The input language."""

import pytest
import sympy

from tfsym.errors import InputError, LimitError, TfsymWarning
from tfsym.parse.conditions import read_linear_conditions
from tfsym.parse.equations import read_equation


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("u″ = u^1.5/√x", "u'' = u**(3/2)/sqrt(x)"),
        ("diff(u,x,2) − u² = 0", "u'' - u^2"),
        ("diff(u(x), x, x) = u(x)", "u'' = u"),
        ("Eq(Derivative(u(x), (x, 2)), u(x))", "u’’ = u"),
        ("d²y/dx² + 2 dy/dx = 0", "y'' + 2*y'"),
        ("d^2y/dx^2 = d/dx (x y)", "y'' = y + x y'"),
        ("(x^2 y')'/x^2 = e^-y", "(2x y' + x^2 y'')/x^2 = exp(-y)"),
        ("diff(y(x), x$2) = D(y)(x) + (D@@3)(y)(x)", "y'' = y' + y'''"),
        ("y''[x] == Sqrt[y[x]]", "y'' = y^(1/2)"),
        ("y' = x(1-x)^2 y(1-y)", "y' = x*((1-x)^2)*y*(1-y)"),
        ("y' = (x(1-x))^2", "y' = x^2*(1-x)^2"),
        ("y' = -x^2^3 + 2^-1", "y' = 1/2 - x^8"),
        ("y' = λy + ω₀² x⁻¹", "y' = lambda*y + omega0^2/x"),
        ("y' = 1.5e-3y·½", "y' = 3y/4000"),
        ("y' = sin^2(y) + ln x", "y' = sin(y)^2 + log(x)"),
    ],
)
def test_spellings_agree(typed, plain):
    first, second = (equation.expression(equation.residual) for equation in map(read_equation, (typed, plain)))
    assert sympy.expand(first - second) == 0


def test_the_plain_form_means_what_it_says():
    x, y = sympy.Symbol("x"), sympy.Function("y")
    expected = sympy.Eq(y(x).diff(x, 2) + 2 * y(x).diff(x) / x, sympy.Symbol("E") * y(x) / 10)
    assert read_equation("y'' + 2y'/x = 0.1E y").to_sympy() == expected


@pytest.mark.parametrize(
    ("text", "variable"), [("u''(t) = x u", "t"), ("u'' = r u", "r"), ("u'' = x t u", "x"), ("x'' = -x", "t")]
)
def test_independent_variable(text, variable):
    assert read_equation(text).independent == variable


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y'' + * y", "column 7"),
        ("y'' = y $ 2", "column 9"),
        ("y'' = (y]", "column 9"),
        ("y'' = y = 1", "column 9"),
        ("y'' = 1/0", "division by zero at column 9"),
        ("y'' = struve(y)", "unknown function struve"),
        ("y'' = f(x)", "unknown function f"),
        ("y'' = y + O(x^3)", "O term"),
        ("y'' = y(x - 1)", "takes only x"),
        ("y'' = 1/x(1 + x)", "unclear"),
        ("xy'' + y' = 0", "1 equation for 2 functions"),
        ("y = x", "no derivative"),
        ("", "column 1"),
        ("y' = __import__('os')", "column 6"),
    ],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_equation(text)


@pytest.mark.parametrize(
    "text",
    [
        "y' = 9^9^9^9",
        "y' = ((9^999)^999)^999",
        "y' = 1e99999999999",
        "y' = (a+b+c+k)^1000",
        "y' = ((y+1)^999)^999",
        "y' = " + "(" * 500 + "y" + ")" * 500,
        "y' = " + "y+" * 20000 + "y",
        "diff(y, x, 1000) = y",
        "y" + "'" * 99,
        "diff(exp(exp(exp(y y'))), x, 25)",
    ],
    ids=lambda text: text[:24],
)
def test_limits(text):
    with pytest.raises(LimitError, match="limit"):
        read_equation(text)


@pytest.mark.parametrize("text", ["y'' = V(2x) y", "y'' = Gamma(1 + y)", "y'' = k(y')^2"])
def test_a_likely_function_is_pointed_out(text):
    with pytest.warns(TfsymWarning, match="read as a product"):
        read_equation(text)


def test_a_likely_product_is_pointed_out():
    with pytest.warns(TfsymWarning, match=r"x\*y"):
        read_equation("y'' = xy")


@pytest.mark.parametrize(
    ("text", "message"), [("y(0)^2 = 1", "not linear"), ("y = 1", "at a point"), ("y(0)", "equals")]
)
def test_bad_conditions(text, message):
    with pytest.raises(InputError, match=message):
        read_linear_conditions(text, read_equation("y'' = y"))
