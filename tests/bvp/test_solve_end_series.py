"""The series that `solve` gives at the ends of the interval, and the values that come from them."""

import mpmath
import pytest
import sympy
from support import assert_rounds, run_json

import tfsym

pytestmark = pytest.mark.usefixtures("sixty_digits")


def test_hastings_mcleod_and_its_series_at_both_ends():
    given = "--given", "y(oo)=0", "--given", "y(-oo) ~ sqrt(-x/2)"
    found = run_json("solve", "y'' = 2y^3 + x y", *given, "--x", 0)
    assert_rounds(found["table"][0]["u"], "0.367061551548078427747792113175610962", 30)
    left, right = (end["functions"]["y"] for end in found["ends"])
    assert_rounds(left["terms"][0]["coefficient"], mpmath.sqrt(0.5), 30)
    amplitude = right["sectors"][0]["terms"][0]["coefficient"]
    assert_rounds(amplitude, 1 / (2 * mpmath.sqrt(mpmath.pi)), 30)
    assert list(found["constants"].values()) == [amplitude]
    assert any("at -oo is not listed" in note for note in found["notes"])  # that mode lies under a divergent series


def end_terms(equation, given, side):
    series = run_json("solve", equation, "--given", given, "--digits", "12")["ends"][side]["functions"]["y"]
    return {(term["exponent"], term["log"]): term["coefficient"] for term in series["terms"]}


def test_the_series_at_an_end_where_the_solution_opens_late():
    found = end_terms("y' = x^2 + y^2", "y(0)=0", 0)
    assert list(found) == [("3", 0), ("7", 0), ("11", 0), ("15", 0)]
    assert_rounds(found["11", 0], mpmath.mpf(2) / 2079, 12)


def test_an_asymptotic_condition_leaves_the_lower_terms_open():
    assert_rounds(end_terms("x y'' + y' = x y", "y(0) ~ -log(x), y(oo)=0", 0)["0", 0], mpmath.log(2) - mpmath.euler, 12)
    assert_rounds(end_terms("y'' + y'/x = 1/x^4", "y(1)=1, y(oo) ~ log(x)", 1)["0", 0], 0.75, 12)
    assert_rounds(end_terms("2x y'' + y' = 0", "y(1)=5, y(oo) ~ sqrt(x)", 1)["0", 0], 4, 12)


def test_the_constants_of_the_two_ends_are_kept_apart():
    yukawa = tfsym.solve("y'' + 2y'/x = y", given="y(0) ~ 1/x, y(oo)=0", digits=12)
    [sector] = yukawa.json()["ends"][1]["functions"]["y"]["sectors"]
    assert_rounds(sector["terms"][0]["coefficient"], 1, 12)
    assert_rounds(yukawa(100), mpmath.exp(-100) / 100, 12)


def test_a_value_far_past_the_cut_comes_from_the_series_at_infinity():
    yukawa = tfsym.solve("y'' + 2y'/x = y", given="y(0) ~ 1/x, y(oo)=0", digits=12)
    assert_rounds(yukawa(500), mpmath.exp(-500) / 500, 12)


def test_a_far_source_enters_the_amplitude_at_infinity():
    found = run_json("solve", "y'' - y = -exp(-(x - 40)^2)", "--given", "y(0)=1, y(oo)=0", "--digits", "12")
    sectors = found["ends"][1]["functions"]["y"]["sectors"]
    [plain] = [sector for sector in sectors if len(sector["exponential"]) == 1]
    assert_rounds(plain["terms"][0]["coefficient"], mpmath.sqrt(mpmath.pi) / 2 * mpmath.exp(40.25), 12)


def test_a_series_in_powers_of_an_exponential_names_its_variable():
    found = tfsym.solve("y'' = 2y^3 - 2y", given="y(0)=0, y(oo) ~ 1 + c exp(-2x)", digits=10)
    assert "As x -> oo, with s = 1/exp(x):\ny = 1 - 2*s^2 + 2*s^4" in str(found)  # tanh x
    assert sympy.sympify(found.json()["ends"][1]["variable"]) == sympy.exp(-sympy.Symbol("x"))


@pytest.mark.parametrize("nodes", [0, 2])
def test_the_quartic_oscillators_modes_have_their_series_at_infinity(nodes):
    found = tfsym.solve("-y'' + x^4 y = E y", given="y(-oo)=0, y(oo)=0", nodes=nodes, digits=12)
    left, right = (end["functions"]["y"]["sectors"][0] for end in found.ends)
    assert found.ends == found.json()["ends"] and right["exponential"][0]["exponent"] == "3"
    total = sum(mpmath.mpf(term["coefficient"]) * 8 ** int(term["exponent"]) for term in right["terms"])
    assert abs(total * mpmath.exp(-mpmath.mpf(512) / 3) / found(8, digits=6) - 1) < (3e-3 if nodes else 1e-4)
    assert float(left["terms"][0]["coefficient"]) == pytest.approx(
        (-1) ** nodes * float(right["terms"][0]["coefficient"])
    )


def test_a_series_is_fitted_beyond_wells_that_lie_near_the_cuts():
    """The mode is odd about 1, so its amplitudes differ only by what the shift adds to the exponents."""
    found = tfsym.solve("-y'' + ((x-1)^2 - 25)^2 y = E y", given="y(-oo)=0, y(oo)=0", nodes=1, digits=8)
    left, right = (float(end["functions"]["y"]["sectors"][0]["terms"][0]["coefficient"]) for end in found.ends)
    assert left / right == pytest.approx(-float(mpmath.exp(mpmath.mpf(148) / 3)), rel=1e-6)
