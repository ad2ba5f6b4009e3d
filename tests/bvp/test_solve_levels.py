"""A level is the same however its problem is written, and `near` gives the nearest or says why it cannot."""

import pickle

import mpmath
import pytest
from support import assert_rounds

import tfsym
from tfsym.errors import ConvergenceError

pytestmark = pytest.mark.usefixtures("sixty_digits")

STRING, LINE = "y(0)=0, y(1)=0", "y(-oo)=0, y(oo)=0"
PI = mpmath.pi


def eigenvalue(equation, given, **choice):
    return next(iter(tfsym.solve(equation, given=given, digits=12, **choice).constants.values()))


def test_a_given_size_leaves_the_nearest_level():
    found = tfsym.solve("y'' + E y = 0", given=f"{STRING}, y'(0)=3", near=2000, digits=12)
    assert_rounds(found.constants["E"], 196 * PI**2, 12)
    stored = pickle.loads(pickle.dumps(found))
    assert_rounds(stored("1/10", digits=30), 3 * mpmath.sin(14 * PI / 10) / (14 * PI), 30)


def test_a_mode_that_vanishes_where_the_size_is_given_is_passed_over():
    assert_rounds(eigenvalue("y'' + E y = 0", f"{STRING}, y(1/2)=1", near=41), PI**2, 12)
    with pytest.raises(ConvergenceError, match="1 interior zero that meets every condition"):
        eigenvalue("y'' + E y = 0", f"{STRING}, y(1/2)=1", nodes=1)


def test_a_size_at_a_singular_end():
    legendre = tfsym.solve("(1-x^2) y'' - 2x y' + n(n+1) y = 0", given="y(1)=1", interval=(-1, 1), near=3.51, digits=12)
    assert_rounds(legendre("1/3"), mpmath.legendre(4, mpmath.mpf(1) / 3), 12)
    bessel = tfsym.solve("y'' + y'/x + (k^2 - 4/x^2) y = 0", given="y(0) ~ x^2, y(1)=0", nodes=1, digits=12)
    k = mpmath.besseljzero(2, 2)
    assert_rounds(bessel("1/2"), 8 / k**2 * mpmath.besselj(2, k / 2), 12)


def test_a_level_of_a_pair_keeps_its_parity_at_a_given_size():
    odd = tfsym.solve("-y'' + (x^2 - 25)^2 y = E y", given=f"{LINE}, y(5)=2", nodes=1, digits=10)
    assert_rounds(odd(-5), -2, 10)


@pytest.mark.parametrize(
    ("equation", "given", "choice", "expected"),
    [
        ("y'' + k^2 y = 0", STRING, {"near": 4.73}, lambda: 2 * PI),
        ("y'' + y/E = 0", STRING, {"near": 0.05}, lambda: 1 / (4 * PI**2)),
        ("y'' + exp(E) y = 0", STRING, {"near": 3}, lambda: mpmath.log(4 * PI**2)),
        ("y'''' = k^4 y", f"{STRING}, y''(0)=0, y''(1)=0", {"near": 4.8}, lambda: 2 * PI),
        ("y'' + k^2 y = 0", "y(0)=0, y'(1)=k y(1)", {"near": 5.6}, lambda: 9 * PI / 4),
        ("y'' + 40y' + k^2 y = 0", STRING, {"nodes": 3}, lambda: mpmath.sqrt(400 + 16 * PI**2)),
        ("y'' + (k^2 + 50) y = 0", STRING, {}, lambda: mpmath.sqrt(9 * PI**2 - 50)),
    ],
)
def test_the_unknown_may_enter_in_any_way(equation, given, choice, expected):
    assert_rounds(eigenvalue(equation, given, **choice), expected(), 12)


def test_a_double_root_of_the_parameter():
    assert eigenvalue("y'' + k^2 y = 0", "y'(0)=0, y'(1)=0", nodes=0) == 0


def test_a_pair_in_flux_form_counts_zeros_where_the_mode_is_tiny():
    found = tfsym.solve("y' = p - 60y, p' = -E y", given=STRING, near=990, digits=12)
    assert "2 interior zeros" in found.notes[0]
    # Euler's equation: y = (1 + x)^(-79/2) sin(3 pi log(1 + x)/log(2)).
    level = eigenvalue("y' = p/(1 + x)^80, p' = -E (1 + x)^78 y", STRING, nodes=2)
    assert_rounds(level, mpmath.mpf(79) ** 2 / 4 + (3 * PI / mpmath.log(2)) ** 2, 12)


def test_a_guess_for_a_slope_chooses_the_mode():
    assert_rounds(eigenvalue("y' = p, p' = -E y", STRING, guess="p = cos(3pi x)"), 9 * PI**2, 12)


def test_a_mode_whose_first_function_is_zero():
    level = eigenvalue("u'' + E u = 0, v'' + 2E v = u", "u(0)=0, u(1)=0, v(0)=0, v(1)=0", near=19)
    assert_rounds(level, 2 * PI**2, 12)


def test_above_the_threshold_the_last_level_is_nearest():
    assert_rounds(eigenvalue("-y'' - 6sech(x)^2 y = E y", LINE, near=5), -1, 12)


@pytest.mark.parametrize(
    ("equation", "given", "near"),
    [("y'' + y/E = 0", STRING, -0.05), ("-y'' - 6.000001sech(x)^2 y = E y", LINE, -1e-9)],
)
def test_a_nearest_level_that_is_out_of_reach_is_refused(equation, given, near):
    with pytest.raises(ConvergenceError, match="nearest is not established"):
        eigenvalue(equation, given, near=near)


def test_a_narrow_far_well_holds_the_ground_state():
    alone = eigenvalue("-y'' - 6exp(-x^2) y = E y", LINE)
    assert_rounds(eigenvalue("-y'' - (2exp(-x^2) + 600exp(-100(x - 3000)^2)) y = E y", LINE), 100 * alone, 12)


@pytest.mark.parametrize(
    ("equation", "given", "options", "expected"),
    [
        ("y'' + E y = 0", "y(0)=y(1), y'(0)=y'(1)", {}, lambda: 4 * mpmath.pi**2),
        ("y'' + 100cos(E)^2 y = 0", "y(0)=y(1)=0", {}, lambda: mpmath.acos(mpmath.pi / 10)),
        ("y'' + (40 - log(E)) y = 0", "y(0)=y(1)=0", {}, lambda: mpmath.exp(40 - mpmath.pi**2)),
        ("f' = (E+1) g; g' = (1-E) f", "f(0)=f(1)=0", {"near": -1.1}, lambda: -1),
        ("p' = -E v; v' = E p", "v(0)=p(1)=0", {"nodes": 1}, lambda: 3 * mpmath.pi / 2),
    ],
)
def test_no_level_is_lost_on_a_ring_in_a_pair_or_through_its_parameter(equation, given, options, expected):
    assert_rounds(tfsym.solve(equation, given=given, digits=12, **options).constants["E"], expected(), 12)


def test_hydrogen_in_a_huge_box():
    found = tfsym.solve("-y'' - y/x = E y", given="y(0)=0, y(10^6)=0", nodes=0, digits=6)
    assert float(found.constants["E"]) == -0.25
