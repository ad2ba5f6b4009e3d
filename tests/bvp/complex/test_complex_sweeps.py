"""A complex sweep stays on its branch."""

import pickle

import mpmath
import pytest
from support import assert_rounds

import tfsym

pytestmark = pytest.mark.filterwarnings("ignore::tfsym.TfsymWarning")


def test_a_level_is_followed_past_others():
    sweep = tfsym.solve("-y'' + g y = E y", given="y(0)=0, y(pi)=0", values={"g": "[0, 3+1i]"}, near=4, digits=6)
    assert complex(pickle.loads(pickle.dumps(sweep)).column("E")[1]) == 7 + 1j  # 4 + i is nearer to 4


def test_a_zero_may_pass_the_point_that_fixes_the_size():
    sweep = tfsym.solve("y'' + (E + 1i) y = 0", given="y(0)=0, y(L)=0", values={"L": [1, 2]}, near=40, digits=6)
    assert sweep.json()["sweep"][1]["constants"]["E"] == {"re": "9.86960", "im": "-1.00000"}


def test_a_way_round_a_fold_ends_on_the_other_branch():
    values = {"k": "[3, 4+1i, 4-1i, 3]"}
    slopes = tfsym.solve("y'' + k exp(y) = 0", given="y(0)=0, y(1)=0", values=values, digits=6).column("y'(0)")
    theta = mpmath.findroot(lambda t: t - mpmath.sqrt(6) * mpmath.cosh(t / 4), 7)
    assert_rounds(slopes[-1], theta * mpmath.tanh(theta / 4), 6)
