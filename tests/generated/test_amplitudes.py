import pytest
from amplitudes import check


@pytest.mark.parametrize("seed", [5, 8])
def test_the_constants_at_infinity_have_all_their_digits(seed):
    assert check(seed, 12) == "right"
