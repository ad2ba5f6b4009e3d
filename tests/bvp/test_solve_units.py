"""`solve` in any units, and however a problem is written."""

import pickle
import random

import mpmath
import pytest
from invariance import KINDS, agree, answers, change_of, unchanged
from matplotlib.figure import Figure
from mpmath import mpf, pi
from problems import problem_of
from support import assert_rounds, refusal

import tfsym

pytestmark = pytest.mark.usefixtures("sixty_digits")
KINETIC = "(1.054571817e-34)^2/(2*9.1093837e-31)"


def kinetic():
    return mpf("1.054571817e-34") ** 2 / (2 * mpf("9.1093837e-31"))


def coefficients(series):
    return {(term["exponent"], term["log"]): term["coefficient"] for term in series["terms"]}


def test_hydrogen():
    found = tfsym.solve(f"-{KINETIC} y'' - 2.307e-28 y/r = E y", "5e-11", given="y(0)=y(oo)=0", digits=12)
    radius, r = 2 * kinetic() / mpf("2.307e-28"), mpf("5e-11")
    assert_rounds(found.constants["E"], -kinetic() / radius**2, 12)
    assert_rounds(found.table[0]["u"], r * mpmath.exp(-r / radius), 12)
    assert_rounds(coefficients(found.ends[0]["functions"]["y"])["2", 0], -1 / radius, 12)
    [sector] = found.ends[1]["functions"]["y"]["sectors"]
    assert_rounds(sector["exponential"][0]["coefficient"], -1 / radius, 12)


def test_a_box_keeps_its_normalisation_in_the_users_units():
    found = tfsym.solve(f"-{KINETIC} y'' = E y", given="y(0)=y(1e-9)=0", near=2.3e-19, digits=12)
    assert_rounds(found.constants["E"], kinetic() * (2 * pi * 10**9) ** 2, 12)
    assert str(found.constants["y'(0)"]) == "1.00000000000" and "fixed by y'(0) = 1" in found.text()
    assert_rounds(found("2.5e-10"), 1 / (2 * pi * 10**9), 12)
    with pytest.raises(tfsym.TfsymError, match="which ends at 1e-09"):
        found("2e-9")
    stored = pickle.loads(pickle.dumps(found))
    assert stored.json() == found.json() and stored("1e-10", digits=20) == found("1e-10", digits=20)
    [line] = found.plot(Figure().subplots()).get_lines()
    assert (max(line.get_xdata()) * 1e9, max(line.get_ydata()) * 2e9) == pytest.approx((1, 1 / pi), rel=1e-3)


def test_a_free_end_far_from_the_origin():
    found = tfsym.solve("y'' = -1e-20 y", given="y(1e18)=5e30, y'(1e18)=0, y(R)=0", digits=20)
    assert_rounds(found.constants["R"], 10**18 + pi / 2 * 10**10, 20)
    assert_rounds(found.derivative()("R"), -5 * 10**20, 20)


def test_a_logarithm_at_an_end_takes_in_the_scale():
    found = tfsym.solve("x y'' + y' = 1e20 x y", given="y(0) ~ -log(x), y(oo)=0", digits=10)
    terms, constant = coefficients(found.ends[0]["functions"]["y"]), mpmath.log(mpf(2) / 10**10) - mpmath.euler
    assert_rounds(terms["0", 0], constant, 10)
    assert_rounds(terms["2", 0], (constant + 1) * 10**20 / 4, 10)


def test_guesses_and_remarks_are_in_the_users_units():
    bratu = {"equation": "y'' + 1e15 exp(y/1000) = 0", "given": "y(0)=0, y(1e-6)=0", "digits": 6}
    assert "y'(0) = 1.08e+10" in tfsym.solve(**bratu).text()
    assert str(tfsym.solve(**bratu, guess="4000 sin(1e6 pi x)").constants["y'(0)"]) == "1.08469e+10"
    assert "past x = 1.5708e-20" in refusal(
        "solve", "y' = 1e20 (1 + y^2)", "--given", "y(0)=0", "--x", 1, "--digits", 5
    )


def test_a_bubble_as_a_system():
    one = tfsym.solve("y'' + 3y'/x = y(y-1)(y-0.49)", given="y'(0)=0, y(oo)=0", digits=8)
    two = tfsym.solve(["2y' = p", "p' + 3p/x = 2y(y-1)(y-0.49)"], given="p(0)=0, y(oo)=0", digits=8)
    assert 0.1 < one(212) < 0.9
    assert_rounds(two(212)["p"], 2 * one.derivative()(212, digits=12), 8)


def test_chebyshev_interpolates_in_the_users_units():
    found = tfsym.chebyshev(["u' = 1e9 v", "v' = -1e9 u"], given="u(0)=0, u(1e-9)=1e-7", digits=10)
    assert float(found["v"]("0")) == pytest.approx(1e-7 / float(mpmath.sin(1)), rel=1e-9)


@pytest.mark.parametrize(
    ("equation", "given", "nodes"),
    [
        ("y'' + sin(y) = 0", "y(0)=1, y'(0)=0", None),
        ("y'' = x y + 1", "y(0)=1, y'(2) + y(2) = 0", None),
        ("-y'' + x^4 y = E y", "y(-oo)=0, y(oo)=0", 1),
        ("y'' + 2y'/x + y^3 = 0", "y(0)=1, y'(0)=0, y(R)=0", None),
        ("f''' + f f''/2 = 0", "f(0)=0, f'(0)=0, f'(oo)=1", None),
        (["u'' = u v", "v' = 1 - u^2"], "u(0)=1, u(1)=2, v(0)=0", None),
    ],
    ids=["initial", "linear", "eigenvalue", "free end", "half line", "system"],
)
def test_invariance(equation, given, nodes):
    problem, choice = problem_of(equation, given), {"nodes": nodes}
    expected = answers(problem, unchanged(problem), choice)
    assert all(expected)
    for kind in KINDS:
        assert agree(expected, answers(problem, change_of(problem, kind, random.Random(given + kind)), choice)), kind
