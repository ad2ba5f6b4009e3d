import pytest
from layers import outcome


@pytest.mark.parametrize("seed", [1, 63])
def test_a_layered_problem_agrees_with_its_transfer_matrices(seed):
    assert outcome(seed) == "right"
