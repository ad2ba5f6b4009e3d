"""The free constants of the series at the ends, as `constants` lists them."""

import csv
import pickle
import shutil
from dataclasses import replace

import mpmath
import pytest
from support import assert_compiles, assert_rounds

import tfsym
from tfsym.algebra.constant import ONE
from tfsym.bvp.solution import listing, sharpening

pytestmark = pytest.mark.usefixtures("sixty_digits")


@pytest.fixture(scope="module")
def bessel():
    """K0(10000 x), whose constant term at 0 takes in the logarithm of the scale."""
    return tfsym.solve("x y'' + y' = 1e8 x y", given="y(0) ~ -log(x), y(oo)=0", digits=25)


def test_both_ends_are_listed_in_the_user_s_units(bessel):
    constant, amplitude = bessel.constants.items()
    assert (constant[0], amplitude[0]) == ("y[1 at 0]", "y[exp(-10000*x)*x^(-1/2) at oo]")
    assert_rounds(constant[1], -mpmath.log(5000) - mpmath.euler, 25)
    assert_rounds(amplitude[1], mpmath.sqrt(mpmath.pi / 20000), 25)


def test_the_names_pass_through_csv_json_and_a_pickle(bessel):
    assert dict(list(csv.reader(bessel.csv().splitlines()))[1:]) == bessel.json()["constants"]
    assert pickle.loads(pickle.dumps(bessel)).json()["constants"] == bessel.json()["constants"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_names_are_typeset(bessel, tmp_path):
    assert r"y[1]_{x \to 0}" in bessel.latex()
    assert_compiles(bessel.latex(), tmp_path)


def test_a_row_of_a_sweep_lists_only_what_needs_no_fit(bessel):
    assert [name for name in replace(bessel, settings=(("k", ONE),)).constants if name != "k"] == ["y[1 at 0]"]


@pytest.mark.parametrize(
    ("equation", "given", "wanted"),
    [
        ("y'' + 2y'/x = -1/(1+x^2)^3", "y'(0)=0, y(oo)=0", {"y(0)": "1/4", "y[x^(-1) at oo]": "pi/16"}),
        ("x^2 y'' + x y' = y/9", "y(0)=0, y(-8)=1", {"y'(-8)": "-1/24", "y[(-x)^(1/3) at 0]": "1/2"}),
        ("y' = p; p' = -p", "y(0)=0, p(0)=3, p(oo)=0", {"y(oo)": "3", "y[exp(-x) at oo]": "-3"}),
        ("y'' = 4y", "y(1000)=3, y(oo)=0", {"y'(1000)": "-6", "y[exp(-2*(x - 1000)) at oo]": "3"}),
        ("y'' + 2y' + y = 0", "y(0)=1, y'(0)=2, y(oo)=0", {"y[exp(-x)*x at oo]": "3", "y[exp(-x) at oo]": "1"}),
        (
            "y'' + 2y' + 5y = 0",
            "y(0)=1, y'(0)=5, y(oo)=0",
            {"y[exp(-x)*cos(2*x) at oo]": "1", "y[exp(-x)*sin(2*x) at oo]": "3"},
        ),
        ("-y'' + x^2 y = E y", "y(0)=0, y'(0)=2, y(oo)=0", {"E": "3", "y[exp(-x^2/2)*x^(E/2 - 1/2) at oo]": "2"}),
        ("-y'' + x^2 y = E y", "y(0)=0, y(oo)=0", {"E": "3", "y'(0)": "1"}),
    ],
    ids=["Coulomb", "mirrored", "reduced", "shifted", "repeated", "wave", "sized", "unsized"],
)
def test_each_constant_is_listed_once_under_its_term(equation, given, wanted):
    import sympy

    found = tfsym.solve(equation, given=given, digits=10).constants
    assert found.keys() == wanted.keys()
    for name, value in wanted.items():
        assert_rounds(found[name], str(sympy.N(value, 40)), 10)


def test_expand_has_an_amplitude_to_the_digits_that_it_asks_for():
    kink = tfsym.solve("y'' = 2y^3 - 2y", given="y(0)=1/2, y(oo)=1", digits=8)
    assert "exp(-2*x)*(-0.6666666666666666666666667)" in str(tfsym.expand(kink, at="oo", digits=25))


def test_past_the_limit_only_confirmed_digits_are_shown_with_a_note(monkeypatch):
    monkeypatch.setattr(sharpening, "_MAX_TAIL_BITS", 70)
    monkeypatch.setattr(listing, "MAX_TAIL_DIGITS", 16)
    found = tfsym.solve("y'' = 2y^3 - 2y", given="y(0)=1/2, y(oo)=1", digits=40)
    shown = found.json()["constants"]["y[exp(-2*x) at oo]"]
    assert 16 <= (count := len(shown) - 3) < 40 and abs(mpmath.mpf(shown) + mpmath.mpf(2) / 3) < 10**-count
    assert any("fewer digits" in note and "past 16" in note for note in found.notes)


def test_an_exponential_of_an_exponential_is_not_named_by_its_factor():
    found = tfsym.solve("y'' = exp(x) y", given="y(0)=1, y(oo)=0", digits=5).constants
    assert_rounds(found["y[exp at oo]"], mpmath.sqrt(mpmath.pi / 4) / mpmath.besselk(0, 2), 5)


def test_a_row_of_a_sweep_shows_no_unconfirmed_amplitude_in_its_series():
    found = tfsym.solve("y'' - y = 2/(1+x)^3 - 1/(1+x)", given="y(0)=3, y(oo)=0", digits=8)
    [sector] = replace(found, settings=(("k", ONE),)).ends[1]["functions"]["y"]["sectors"]
    assert sector["terms"][0]["coefficient"] == "2.0000000"


def test_a_steep_tail_is_not_followed_far_out():
    found = tfsym.solve("y'' + x^5 y' = 0", given="y(0)=1, y(oo)=0", digits=4)
    assert len(found.computed._far_pair.fine.curve.mesh) < 1000


def test_a_high_moment_is_not_taken_for_a_family():
    found = tfsym.solve("y'' = y", given="y(oo)=0, integral(x^8 y, x, 0, oo)=1", digits=5)
    assert_rounds(found.constants["y[exp(-x) at oo]"], 1 / mpmath.factorial(8), 5)
