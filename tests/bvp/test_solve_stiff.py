import pickle

import mpmath
import pytest
from stiff import faults
from support import assert_rounds, refusal

import tfsym

ROBERTSON = "a' = -0.04 a + 1e4 b c, b' = 0.04 a - 1e4 b c - 3e7 b^2, c' = 3e7 b^2"


def test_robertson():
    [row] = tfsym.solve(ROBERTSON, "1e11", given="a(0)=1, b(0)=0, c(0)=0", digits=6).table
    assert_rounds(row["a"], "2.0833401497012942306e-8", 6)


def test_van_der_pol_through_its_jumps():
    found = tfsym.solve("y'' = 1000(1 - y^2) y' - y", "2000", given="y(0)=2, y'(0)=0", digits=10)
    assert_rounds(found.table[0]["u"], "1.7061677321704650085", 10)


@pytest.mark.parametrize("sign", [1, -1])
def test_values_between_implicit_steps_in_both_directions(sign):
    found = tfsym.solve(f"y' = {-sign}e9 (y - cos(x)) - sin(x)", given="y(0)=0", digits=20)
    with mpmath.workdps(40):
        assert_rounds(found(sign * 10), mpmath.cos(10), 20)
        assert_rounds(found(sign * 7), mpmath.cos(7), 20)


def test_a_narrow_pulse_and_a_jump_are_not_stepped_over():
    equation = "u' = -1e9 (u - 1e-8/(1e-8 + (x - 3)^2) - sign(x - 4) - 1), v' = u"
    [row] = tfsym.solve(equation, "6", given="u(0)=0, v(0)=0", digits=8).table
    with mpmath.workdps(30):
        assert_rounds(row["v"], 4 + 2 * mpmath.atan(3e4) / 10**4, 8)


def test_a_mode_that_dies_out_and_grows_again_is_not_lost():
    """u - 1 falls to exp(-100), and is 1 again at x = 2."""
    [row] = tfsym.solve("u' = 200 (x - 1) (u - 1), v' = 1e7 (u - v)", "2", given="u(0)=2, v(0)=0", digits=5).table
    assert_rounds(row["u"], 2, 5)


def test_a_fast_oscillation_that_grows_slowly_is_not_damped():
    """The distance from (1, 0) falls to exp(-60), and is 1 again at x = 4."""
    rate = "(15 - 6000 exp(-100x))"
    equation = f"u' = {rate} (u - 1) - 300 v, v' = 300 (u - 1) + {rate} v"
    [row] = tfsym.solve(equation, "4", given="u(0)=2, v(0)=0", digits=3).table
    assert_rounds(row["v"], mpmath.sin(1200), 3)


def test_a_steep_switch():
    found = tfsym.solve("y' = tanh(1e6 (x - 2))", "3", given="y(0)=0", digits=6)
    assert_rounds(found.table[0]["u"], -1, 6)


def test_the_period_of_a_relaxation_oscillation():
    found = tfsym.solve("y'' = 10(1 - y^2) y' - y", given="y'(0)=0, y(T)=y(0), y'(T)=0", digits=12)
    assert_rounds(found.constants["T"], "19.0783695669", 12)


def test_a_thin_layer_and_its_stored_solution():
    found = pickle.loads(pickle.dumps(tfsym.solve("1e-12 y'' + y' = 1", given="y(0)=1, y(1)=1", digits=10)))
    with mpmath.workdps(50):
        assert_rounds(found("1e-12", digits=30), mpmath.exp(-1) + mpmath.mpf("1e-12"), 30)
    assert_rounds(found.integral("y'^2"), 5 * 10**11 - 1, 10)


def test_a_layer_at_a_turning_point():
    with mpmath.workdps(30):
        found = tfsym.solve("1e-10 y'' + 2x y' = 0", given="y(-1)=-1, y(2)=1", digits=12)
        assert_rounds(found("1e-5"), mpmath.erf(1), 12)


def test_a_sliver_before_a_long_step_is_no_singularity():
    found = tfsym.solve("1e-6 y'' + (x - 0.5) y' = 0", "0.501", given="y(0)=0, y(1)=1", digits=15)
    with mpmath.workdps(30):
        assert_rounds(found.table[0]["u"], mpmath.ncdf(1), 15)


def test_a_layer_with_an_unknown_constant():
    found = tfsym.solve("1e-8 y'' + y' = A", given="y(0)=0, y(0.5)=3, y(1)=1", digits=6)
    assert_rounds(found.constants["A"], -4, 6)


def test_the_outer_solution_of_carriers_problem_is_a_guess():
    equation, given = "1e-6 y'' + 2(1 - x^2) y + y^2 = 1", "y(-1)=0, y(1)=0"
    assert_rounds(tfsym.solve(equation, "0", given=given, digits=5).table[0]["u"], -1 - mpmath.sqrt(2), 5)


def test_a_thin_layer_in_a_sphere():
    """The layer is all but plane, so y'^2 = 2e8 y^3/3 at the surface."""
    found = tfsym.solve("y'' + 2y'/x = 1e8 y^2", "1", given="y'(0)=0, y(1)=1", digits=3)
    assert_rounds(found.table[0]["du"], mpmath.sqrt(2e8 / 3), 3)


def test_a_layer_at_a_kink():
    found = tfsym.solve("1e-14 y'' - y = abs(x - 0.3)", given="y(0)=0, y(1)=0", digits=10)
    assert_rounds(found("0.3"), "-1e-7", 10)


def test_a_shock():
    found = tfsym.solve("1e-6 y'' + y y' - y = 0", given="y(0)=-7/6, y(1)=3/2", digits=8)
    assert_rounds(found("1/4"), mpmath.mpf(-11) / 12, 8)
    assert_rounds(found("1/2"), 1, 8)


def test_a_fast_mode_at_infinity_does_not_hide_a_slow_decay():
    found = tfsym.solve("1e-8 y'' - y' - y = -exp(-x)", given="y(0)=1, y(oo)=0", digits=10)
    assert_rounds(found(2), "0.406005849709838", 10)


def test_a_plateau_that_only_exponentially_small_terms_fix_is_refused():
    assert "exponentially small" in refusal("solve", "1e-6 y'' = x y'", "--given", "y(-1)=0, y(1.1)=1")


def test_generated_problems():
    assert list(faults([4, 7])) == []
