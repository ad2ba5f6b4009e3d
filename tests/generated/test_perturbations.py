import perturbations
import pytest


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", perturbations.KINDS, ids=lambda kind: kind.__name__)
def test_the_error_against_solve_falls_as_the_next_power(kind, seed):
    assert perturbations.fault(kind, seed) is None
