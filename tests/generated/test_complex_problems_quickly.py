"""A quick run of the generated complex problems."""

import complex_problems
import pytest


@pytest.mark.parametrize("seed", [0, 5, 6, 7, 14])
def test_generated_complex_problems_agree_with_mpmath(seed):
    assert complex_problems.check(seed) == "right"


def test_the_comparison_can_fail():
    assert not complex_problems.is_right("1.2346", 1.23454, 1, 5)
    assert not complex_problems.is_right("0", 1e-6, 1, 5)
