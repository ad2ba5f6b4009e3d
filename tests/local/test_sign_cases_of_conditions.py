"""Conditions that hold only for some parameters, and those that leave a function of a system free."""

import mpmath
import pytest

import tfsym

LEFT_OUT = "solutions in which a function that has no condition grows or oscillates may be left out"


def test_an_inequality_that_leaves_no_solution_is_reversed():
    series = tfsym.expand("y' = x^a y", given="y(oo) = 1", terms=2)
    assert "assuming -a - 1 > 0" in series.text()
    assert series.subs(a=-3)(10) == pytest.approx(1 - 1 / 200)  # exp(-1/(2 x^2))


def test_a_refusal_names_its_case():
    with pytest.raises(tfsym.TfsymError, match=r"That is for (.*, )?a \+ 1 > 0"):
        tfsym.expand("y' = x^a y + x^b", given="y(oo) = 1")


def test_a_logarithm_may_follow_the_leading_term_of_a_system():
    system = tfsym.expand("r' = v; v' = -1/r^2", given="v(oo) = 1", terms=3)
    single = tfsym.expand("r'' = -1/r^2", given="r'(oo) = 1", independent="x", terms=3)
    assert system["r"].to_sympy() == single.to_sympy() and system["r"].terms[:2] == ((1, 0, 1), (0, 1, 1))  # x + log x


@pytest.mark.parametrize(
    ("system", "is_complete"),
    [
        ("u' = v; v' = -v/x", False),  # u = log x
        ("u' = v; v' = -v^2", False),
        ("u' = -sqrt(-1) v; v' = -sqrt(-1) (u + x v)", False),  # u = x^i
        ("u' = v; v' = -2v/x", True),
        ("u' = v; v' = u", True),
    ],
)
def test_a_note_says_where_a_free_function_may_have_no_limit(system, is_complete):
    assert (LEFT_OUT not in tfsym.expand(system, given="v(oo) = 0").notes) == is_complete


def test_a_divisor_in_a_later_function_is_listed():
    assert "a - b != 0" in tfsym.expand("u' = -a u; v' = a u - b v", given="u(oo) = 0, v(oo) = 0").text()


def test_a_mode_whose_exponent_is_a_parameter_is_shown_where_zero_alone_would_be():
    series = tfsym.expand("y'' = (k^2 - 2 sech(x)^2) y", given="y(oo) = 0", terms=8).subs(k=3, C1=4)
    assert series(2) == pytest.approx(mpmath.exp(-6) * (3 + mpmath.tanh(2)), rel=1e-12, abs=0)


@pytest.mark.parametrize("options", [{"given": "v(oo) = 0"}, {"at": "oo", "start": "r = x^(2/3), v = 0"}])
def test_a_function_of_a_system_may_follow_a_power_that_is_not_whole(options):
    assert "v = 2/(3*x^(1/3)) + O(" in tfsym.expand("r' = v; v' = -2/(9r^2)", terms=1, **options).text()


def test_zero_names_the_side_on_which_it_is_the_only_solution():
    assert "it holds for x > 0" in tfsym.expand("x^2 y' = -y", given="y(0) = 0").text()
    assert "it holds" not in tfsym.expand("x^3 y' = -y", given="y(0) = 0").text()


def test_a_sectors_approximant_warns_at_the_other_end_of_the_line():
    airy = tfsym.pade(tfsym.expand("y'' = x y", given="y(oo) = 0").subs(C1=1).sectors[0], (2, 2))
    with pytest.warns(tfsym.TfsymWarning, match="holds towards oo"):
        airy(-3)


@pytest.mark.parametrize("forcing", ["exp(2x)", "exp(-sin(x))"])
def test_powers_of_a_wave_are_no_series(forcing):
    """Each power of exp(i x) is as large as the one before, so a partial sum never nears the solution."""
    with pytest.raises(tfsym.TfsymError, match="oscillates"):
        tfsym.expand(f"y' + y cos(x) = {forcing}", at="oo")
