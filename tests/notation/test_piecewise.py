"""Piecewise functions in each dialect, and the names that stay parameters."""

import pytest
import sympy
from support import assert_compiles

import tfsym
from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.notation.printer import node_math
from tfsym.parse.dialects.translation import translate
from tfsym.parse.equations import read_equation

X, Y = sympy.Symbol("x"), sympy.Function("y")


def right_side(given):
    return read_equation(translate(given).text if isinstance(given, str) else given).right


def values(node):
    return [tree.constant_value(node, Constant(k) / 2) for k in range(1, 6)]


@pytest.mark.parametrize(
    "given",
    [
        "y' = piecewise(1, x < 1, 2, x <= 2, 3)",
        "y' = piecewise(2, 1 <= x <= 2, 1, |x| < 1 or x > 7, 3)",
        "y' = piecewise(2, x >= 1 and not x > 2, 1, (x < 1)|(x > 9), 3)",
        "y'[x] == Piecewise[{{1, x < 1 || x > 8}, {2, x >= 1 && x <= 2}, {3, True}}]",
        "y'[x] == UnitStep[x - 1] + If[x > 2, 2, 1]",
        "diff(y(x), x) = piecewise(x < 1, 1, 1 <= x and x <= 2, 2, 3);",
        "Eq(y(x).diff(x), Piecewise((1, x < 1), (2, (x >= 1) & (x <= 2)), (3, True)))",
        r"y' = \begin{cases} 1, & \text{if } x < 1, \\ 2, & \text{if $x \geq 1$ and $x \le 2$}"
        r" \\ 3 & \text{otherwise.} \end{cases}",
        r"y' = \left\{\begin{array}{ll} 1 & x < 1 \\ 2 & x \in [1, 2] \\ 3 & x > 2 \end{array}\right.",
        sympy.Eq(Y(X).diff(X), sympy.Piecewise((1, X < 1), (2, X <= 2), (3, True))),
    ],
)
def test_each_spelling_is_one_function_at_its_breaks_too_and_prints_as_it(given):
    node = right_side(given)
    assert values(node) == [1, 2, 2, 2, 3]
    assert values(right_side(f"y' = {node_math(node, 'x').text}")) == [1, 2, 2, 2, 3]


def test_cases_are_printed_as_cases(tmp_path):
    printed = node_math(right_side("y' = piecewise(sqrt(x), 0 < x < 1, 2, x < 0 or x > 3, x)"), "x")
    assert printed.text == "piecewise(sqrt(x), 0 < x and x < 1, 2, x < 0 or x > 3, x)"
    assert_compiles(f"${printed.latex}$", tmp_path)


def test_steps_and_extrema():
    assert values(right_side("y' = 2 heaviside(x - 1)")) == [0, 1, 2, 2, 2]
    assert values(right_side(r"y' = \max(2, \min\{2x, 4\})")) == [2, 2, 3, 4, 4]


@pytest.mark.parametrize("text", ["y' = delta(1 - y)", "y' = delta (x - 1)", "y' = delta*(x - 1)"])
def test_delta_stays_a_parameter(text):
    assert read_equation(text).parameters == {"delta"}


@pytest.mark.parametrize("bracket", ["1 - x^2", "1 + a cos(2x)", "x^2", "sin(x) + 2"])
def test_delta_is_a_parameter_before_what_is_no_place(bracket):
    with pytest.warns(tfsym.TfsymWarning, match="dirac"):
        assert "delta" in read_equation(f"y' = delta({bracket})").parameters


@pytest.mark.parametrize("bracket", ["1 - x", "x^2 - a^2", "abs(x) - 1", "sin(x)"])
def test_delta_is_diracs_before_a_place(bracket):
    assert read_equation(f"y' = delta({bracket})").jumps


def test_a_value_makes_delta_a_parameter():
    with pytest.warns(tfsym.TfsymWarning, match="product"):
        assert str(tfsym.solve("y' = delta(x + 1/2)", given="y(0)=0", values="delta=2", digits=3)(1)) == "2.00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("y' = piecewise(1, x, 2)", "a condition after each value"),
        ("y' = piecewise(1, x < 1 and 2, 2)", "expected an inequality"),
        ("y' = heaviside(x, x)", "takes 1 argument"),
        ("y' = dirac(x^2)", "crosses zero with a slope"),
        ("y' = dirac(x^2 - 2x + 1)", "crosses zero with a slope"),
        ("y' = dirac(y - 1)", "not on the solution"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        read_equation(text)
