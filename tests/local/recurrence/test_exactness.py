"""A series is called exact only with a proof, and a residual that only cancels is multiplied out."""

import pytest
import sympy

import tfsym
from tfsym.local.recurrence import coefficients as recurrence
from tfsym.local.recurrence.exactness import leading_residual
from tfsym.series.streams import CancellationError

x = sympy.Symbol("x")


@pytest.mark.parametrize(
    ("equation", "solution"),
    [
        ("y' = sin(x)^2 + cos(x)^2 + x^300", x + x**301 / 301),
        ("y' = cosh(x)^2 - sinh(x)^2", x),
        ("y' = tan(x)^2 - sec(x)^2 + y - x + 2", x),
        ("y' = sqrt((1 - x)^2)", x - x**2 / 2),
        ("y' = sin(2x) - 2 sin(x) cos(x) + 1", x),
    ],
)
def test_an_identity_in_the_equation(equation, solution):
    series = tfsym.expand(equation, given="y(0)=0")
    assert series.is_exact and series.to_sympy() == solution


def test_terms_far_beyond_an_identity():
    series = tfsym.expand("y' = cosh(x)^2 - sinh(x)^2 + x^900 exp(x)", given="y(0)=0", terms=2)
    assert series.to_sympy() == x + x**901 / 901 and series.order == 902


def test_a_sparse_series_beside_an_identity():
    plain, disguised = (
        tfsym.expand(f"y' = {one} + x^300 y", given="y(0)=0", terms=13) for one in ("1", "sin(x)^2 + cos(x)^2")
    )
    assert disguised.terms == plain.terms and disguised.order == plain.order == 1 + 13 * 301


def test_an_identity_whose_coefficients_swell():
    assert tfsym.expand("y' = GAMMA(x + 2) - (x + 1) GAMMA(x + 1) + x^40", given="y(0)=3").to_sympy() == 3 + x**41 / 41


def test_the_last_term_is_the_o_term_where_the_closed_form_stops(monkeypatch):
    def limited(problem, terms):
        if len(terms) > 2:
            raise CancellationError
        return leading_residual(problem, terms)

    monkeypatch.setattr(recurrence, "leading_residual", limited)
    series = tfsym.expand("y' = sin(x)^2 + cos(x)^2 + x^300 y", given="y(0)=0")
    assert series.to_sympy() == x + x**302 / 302 and series.order == 603


def test_an_identity_in_a_system():
    series = tfsym.expand("u' = sin(x)^2 + cos(x)^2; v' = u + x^300", given="u(0)=0, v(0)=0")
    assert series.is_exact and series.to_sympy() == (x, x**2 / 2 + x**301 / 301)


def test_a_zero_for_some_parameters_ends_no_series():
    series = tfsym.expand("y' = (asin(sin(a)) - a) y + 1", given="y(0)=1", assume=["a > 0", "a < 1"])
    assert not series.is_exact and series.order == 2 and "not proved to end" in series.notes[0]


def test_roots_of_negative_factors():
    assert any(
        series.is_exact and series.to_sympy() == x
        for series in tfsym.expand("y' = sqrt(y^2 - 1)/sqrt(x^2 - 1)", terms=2)
    )


def test_an_ending_that_rests_on_a_sign_states_it():
    [series] = tfsym.expand("y' = a sqrt(y) + b x", at="oo")
    assert series.is_exact and series.subs(a=1, b=1).to_sympy() == x**2
    with pytest.raises(tfsym.TfsymError, match="assumes"):
        series.subs(a=-4, b=-1)


def test_the_form_of_an_exponent_does_not_depend_on_the_sample():
    exponent = tfsym.expand("x^2 y'' - x y' + (a x^m + b) y = 0", terms=1)[0].terms[0].exponent
    assert exponent == 1 + sympy.sqrt(1 - sympy.Symbol("b"))
