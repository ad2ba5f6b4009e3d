import pytest
from general_terms import outcomes


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 45])
def test_what_is_printed_gives_the_series(seed):
    found = list(outcomes(seed))
    assert {kind for kind, _ in found} <= {"sum", "recurrence"}
    assert not [fault for _, faults in found for fault in faults]
