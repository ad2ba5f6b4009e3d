import pickle

import mpmath
import numpy as np
import pytest
from flint import arb
from problems import layout_of
from stiff import faults
from support import assert_rounds, refusal

import tfsym
from tfsym.bvp.discretisation import Iterate, Resolution
from tfsym.bvp.guess.continuation import with_narrow_gaps
from tfsym.bvp.guess.outer import from_outer_solution
from tfsym.bvp.guess.shapes import Shape, blank, shaped
from tfsym.bvp.implicit.legendre import rule
from tfsym.bvp.implicit.radau import _damps_growth
from tfsym.bvp.refine.newton import newton_step
from tfsym.bvp.shooting.marching import march
from tfsym.bvp.shooting.stiff import shooting
from tfsym.bvp.tolerances import Tolerances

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


def marched(equation, given, end):
    return march(layout_of(equation, given), (arb(0), arb(end)), 40, 0.1)[0].curve(arb(end))


def test_a_fast_oscillation_that_grows_slowly_is_not_damped():
    """The distance from (1, 0) falls to exp(-60), and grows as much again. So must the noise that takes its place."""
    rate = "(15 - 6000 exp(-100x))"
    equations = [f"u' = {rate} (u - 1) - 300 v", f"v' = 300 (u - 1) + {rate} v"]
    u, v = marched(equations, "u(0)=2, v(0)=0", 4)
    assert abs(u - 1) + abs(v) > 0.5


def test_a_ripple_of_the_frequency_may_make_a_mode_grow():
    nodes = rule(20, 128, is_radau=True).nodes
    steady, rippled = (-1 + 1000j * (1 + 0.1 * np.cos(k * nodes.astype(float)))[:, None] for k in (1, 2000))
    assert _damps_growth(rippled, nodes, 10) and not _damps_growth(steady, nodes, 10)


def test_a_steep_switch():
    assert float(marched("y' = tanh(1e6 (x - 2))", "y(0)=0", 3)[0]) == pytest.approx(-1, rel=1e-9)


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
    layout = layout_of("1e-6 y'' + (x - 1000.5) y' = 0", "y(1000)=0, y(1001)=1")
    zero = Iterate.zero(layout, arb(1000), arb(1001))
    found = newton_step(shooting, zero, [arb(0)] * 2, Resolution(90, 102, 0.618))
    assert float(found.iterate.curve(arb(1000.501))[0]) == pytest.approx(float(mpmath.ncdf(1)))


def test_a_layer_with_an_unknown_constant():
    found = tfsym.solve("1e-8 y'' + y' = A", given="y(0)=0, y'(0)=1e8, y(1)=3", digits=3)
    assert_rounds(found.constants["A"], 2, 3)


def test_the_outer_solution_of_carriers_problem_is_a_guess():
    layout = layout_of("1e-6 y'' + 2(1 - x^2) y + y^2 = 1", "y(-1)=0, y(1)=0")
    [guess] = from_outer_solution(blank(layout, Shape(), {}))
    assert guess.at([0])[0, 0] == pytest.approx(-1 - 2**0.5, rel=1e-3)


def test_a_guess_for_a_thin_layer_in_a_sphere():
    """The layer is all but plane, so y'^2 = 2e8 y^3/3 at the surface."""
    [guess] = with_narrow_gaps(shaped(layout_of("y'' + 2y'/x = 1e8 y^2", "y'(0)=0, y(1)=1"), Shape(), {}))
    assert guess.state[1, -1] == pytest.approx((2e8 / 3) ** 0.5, rel=1e-2)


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


def test_such_a_problem_is_not_said_to_have_a_family_of_solutions(monkeypatch):
    monkeypatch.setattr(Tolerances, "max_log_condition", 100)
    assert "exponentially small" in refusal(
        "solve", "1e-3 y'' = x y' - y", "--given", "y(-1)=1, y(1)=2", "--digits", "3"
    )


def test_generated_problems():
    assert list(faults([4, 7])) == []


def test_a_plot_shows_the_whole_of_a_layer():
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    tfsym.solve("1e-8 y'' + y' = 0", given="y(0)=1, y(1)=0", digits=6).plot(axes)
    assert max(axes.lines[0].get_ydata()) > 0.98
