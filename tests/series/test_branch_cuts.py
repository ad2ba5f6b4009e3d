"""The series of a formula has the principal value, on the side of a cut that its argument takes."""

import mpmath
import pytest
import sympy
from support import refusal

import tfsym

pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge", "ignore:.*is read as imaginary")


@pytest.mark.parametrize("number", ["-(1 + 1i)/exp(3i)", "-1/exp(1i)", "1i/(1 + exp(-3i))", "-1/(2 + exp(-2i))"])
def test_a_root_of_a_complex_quotient_is_principal(number):
    value = complex(sympy.sympify(number.replace("i", "*I")))
    for name in ("sqrt", "log"):
        found = tfsym.expand(f"{name}({number}) + x")(0)
        assert complex(found) == pytest.approx(complex(getattr(mpmath, name)(value)))


@pytest.mark.parametrize(
    ("text", "at", "function"),
    [
        ("Ei(x)", -1, mpmath.ei),
        ("bessely(1/3, x)", -1, lambda z: mpmath.bessely(1 / 3, z)),
        ("polylog(1/2, x)", 2, lambda z: mpmath.polylog(0.5, z)),
        ("hyp2f1(1/3, 1/5, 1, x)", 2, lambda z: mpmath.hyp2f1(1 / 3, 1 / 5, 1, z)),
        ("hyp2f1(4/3, 5/3, 1, x)", 3, lambda z: mpmath.hyp2f1(4 / 3, 5 / 3, 1, z)),
    ],
)
def test_both_sides_of_a_special_function_s_cut(text, at, function):
    series = tfsym.expand(text, at=at, terms=2)
    for point in (at + 1e-5j, at - 1e-5j):
        assert complex(series(point)) == pytest.approx(complex(function(point)), rel=1e-8)


@pytest.mark.parametrize("name", ["sqrt", "log"])
@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("gamma(1 + 1i a)/gamma(1 - 1i a)", lambda a: mpmath.gamma(1 + 1j * a) / mpmath.gamma(1 - 1j * a)),
        ("coth((4i - 3) a^2)", lambda a: mpmath.coth((4j - 3) * a**2)),
        ("-exp(-1i a)", lambda a: -mpmath.expj(-a)),
    ],
)
def test_a_root_of_a_complex_quotient_with_parameters_is_principal(name, text, function):
    series = tfsym.expand(f"{name}({text} + x)", terms=2)
    for a in (-4.25, -1.625, 0.5, 4.25):
        assert complex(series.subs(a=a)(0)) == pytest.approx(complex(getattr(mpmath, name)(function(a))))


def test_an_imaginary_part_too_small_for_balls_still_chooses_the_side():
    series = tfsym.expand("log(-tanh(x^3) - 1i (1 - tanh(x^3)))", at="oo", terms=1)
    assert complex(series(2)) == pytest.approx(complex(mpmath.log(-mpmath.tanh(8) - 1j * (1 - mpmath.tanh(8)))))
    assert "oscillates across its cut" in refusal("expand", "Ci(tanh(-cot(2x^2 + 2i x^3)))")


def test_a_side_is_read_at_parameters_that_meet_the_assumptions():
    series = tfsym.expand("log(-2 - cosh(besselj(1/3, a x log(x)))/3)", terms=1)
    assert complex(series.subs(a=-1)("1e-30")) == pytest.approx(complex(mpmath.log(-7 / 3)))


def test_the_modulus_of_a_value_on_a_cut_is_refused_for_that_cause():
    assert "must be real" in refusal("expand", "abs(acos(acosh(1 - x)))")
