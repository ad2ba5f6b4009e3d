"""Newton's method, the confirming run, and the place of a cut."""

import math

import numpy as np
import pytest
from flint import arb
from problems import guess_of, layout_of

from tfsym.bvp.discretisation import Resolution
from tfsym.bvp.refine.confirmation import confirm, lacking_bits
from tfsym.bvp.refine.newton import Newton, NotIsolated, newton_step
from tfsym.bvp.refine.truncation import cuts_for, farther_cuts, last_feature
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.numerics.precision import working_precision

GAPS = [arb(0), arb(0)]


def test_steps_converge_quadratically():
    iterate, sizes = guess_of(layout_of("y'' = 3y^2/2", "y(0)=4, y(1)=1"), lambda x: 4 - 3 * x).iterate, []
    for _ in range(7):
        iterate, size, *_ = newton_step(MultipleShooting, iterate, GAPS, Resolution(400, 400))
        sizes.append(size)
    assert all(later < 1.8 * earlier < 0 for earlier, later in zip(sizes[2:], sizes[3:]))
    with working_precision(400):
        assert abs(iterate.state(arb(0))[1] + 8) < 1e-100


def test_the_condition_number_shows_the_distance_from_resonance():
    def log_condition(distance):
        iterate = guess_of(
            layout_of("y'' + y = 0", f"y(0)=1, y(pi - 2^-{distance})=-cos(2^-{distance})"), np.cos
        ).iterate
        return newton_step(MultipleShooting, iterate, GAPS, Resolution(200, 200)).log_condition

    assert log_condition(60) - log_condition(20) == pytest.approx(40, abs=2)


@pytest.mark.parametrize(("value", "cause"), [(1, "no solution"), (-1, "form a family")])
def test_a_singular_linear_problem_says_which_kind_it_is(value, cause):
    iterate = guess_of(layout_of("y'' + y = 0", f"y(0)=1, y(pi)={value}"), lambda x: 0).iterate
    with pytest.raises(NotIsolated, match=cause):
        confirm(Newton(MultipleShooting, iterate, [0, 0], 0), lambda iterate: [], 80)


def test_a_cut_that_is_too_near_is_moved_until_the_digits_agree():
    def slope(iterate):
        return [(iterate.state(arb(0))[1], -iterate.bits)]

    guess = guess_of(layout_of("y'' = y", "y(0)=1, y(oo)=0"), lambda x: np.exp(-x))
    pair = confirm(Newton(MultipleShooting, guess.iterate, [0, 5], 0), slope, 100)
    [ball] = pair.balls(slope)
    assert ball.contains(-1) and ball.rel_accuracy_bits() >= 100
    assert 50 * math.log(2) < pair.coarse.gaps[1] < pair.fine.gaps[1] and pair.coarse.bits < pair.fine.bits


def test_lacking_bits_tells_a_vague_value_from_a_zero():
    assert lacking_bits([arb(1, 2.0**-30), arb(3)], 50) == (21, False)
    assert lacking_bits([arb(1, 2.0**-60), arb(0, 1e-9)], 50) == (0, True)


@pytest.mark.parametrize(("given", "side"), [("y(0)=1, y(oo)=0", 1), ("y(0)=1, y(-oo)=0", 0)])
def test_the_error_of_a_cut_decays_out_and_back(given, side):
    iterate = guess_of(layout_of("y'' = 9y", given), lambda x: np.exp(-3 * abs(x))).iterate
    assert farther_cuts(iterate, [10, 10], 60)[side] == pytest.approx(10 + 60 * math.log(2) / 6)
    assert cuts_for(iterate, [10, 10], 60, [arb(50), arb(-50)])[side] == pytest.approx(50 + 60 * math.log(2) / 6)


def test_a_far_source_is_found():
    iterate = guess_of(layout_of("y'' = y - exp(-(x - 40)^2)", "y(0)=1, y(oo)=0"), lambda x: 0).iterate
    assert last_feature(iterate, iterate.layout.ends[1]) == pytest.approx(40, rel=0.05)
