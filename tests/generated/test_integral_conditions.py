import pytest
from integral_conditions import outcome


@pytest.mark.parametrize("seed", [1])
def test_the_integral_of_the_closed_form_has_the_given_value(seed):
    assert outcome(seed) == "right"
