import mpmath as mp
import pytest
from support import assert_rounds

import tfsym


def upper_slope(strength):
    """Return y'(0) on Bratu's upper branch over [0, 1]."""
    angle = mp.findroot(lambda t: t - mp.sqrt(2 * strength) * mp.cosh(t / 4), 20)
    return angle * mp.tanh(angle / 4)


@pytest.fixture(scope="module")
def upper():
    return tfsym.solve("y'' + 3.5 exp(y) = 0", given="y(0)=0, y(1)=0", guess="5x(1-x)", digits=8)


def test_a_branch_is_kept_from_beside_its_fold_and_on_another_interval(upper):
    found = tfsym.solve("u'' + 2 exp(u) = 0", given="u(3.5)=0, u(3)=0", guess=upper, digits=8)
    assert_rounds(found.constants["u'(3)"], 2 * upper_slope(0.5), 8)
    assert not found.notes


def test_a_problem_of_another_kind_starts_from_the_stretched_solution_and_says_so(upper):
    found = tfsym.solve("y'' + c exp(y) = 0", given="y(0)=0, y(1)=0, y'(0)=5", guess=upper, digits=8)
    assert abs(upper_slope(found.constants["c"]) - 5) < 1e-6
    assert "another branch" in found.notes[0]


def test_a_free_end_moves_with_an_exponent():
    given = "y(0)=1, y'(0)=0, y(R)=0"
    star = tfsym.solve("y'' + 2y'/x + 1 = 0", given=given, digits=8)
    assert_rounds(tfsym.solve("y'' + 2y'/x + y = 0", given=given, guess=star, digits=8).constants["R"], mp.pi, 8)
