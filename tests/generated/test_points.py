import pytest
from points import check_solution, check_two_points


@pytest.mark.parametrize("seed", range(8))
def test_two_point_approximants_have_the_orders_that_they_claim(seed):
    assert check_two_points(seed) is None


@pytest.mark.parametrize("seed", range(3))
def test_a_solution_s_series_has_only_right_digits(seed):
    check_solution(seed)
