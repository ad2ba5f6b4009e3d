"""A quick run of the generated eigenproblems."""

import pytest
import spectra

pytestmark = pytest.mark.filterwarnings("ignore::tfsym.TfsymWarning")


@pytest.mark.parametrize("seed", [6])
def test_generated_levels_agree_with_their_characteristic_equations(seed):
    assert spectra.fault(seed) is None
