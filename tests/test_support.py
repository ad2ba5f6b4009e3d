"""The shared assertions fail when they should."""

import mpmath
import pytest
from support import assert_rounds


@pytest.mark.parametrize(
    ("shown", "true", "digits"),
    [("0.33206", "0.332057336", 5), ("12.000", 12, 5), ("1.000", "0.99996", 4), ("-1.43e-220", "-1.4251e-220", 3)],
)
def test_a_correctly_rounded_value_passes(shown, true, digits):
    assert_rounds(shown, true, digits)


@pytest.mark.parametrize(
    ("shown", "true", "digits", "cause"),
    [
        ("0", "0.33205", 5, "is not 0.33205"),
        ("0", 12, 5, "is not 12"),
        ("0.332", "0.332057336", 5, "is not 0.33206"),
        ("12.0", 12, 5, "does not show 5 digits"),
        ("0.332060", "0.332057336", 5, "does not show 5 digits"),
        ("0.33205", "0.332057336", 5, "is not 0.33206"),
        ("-0.33206", "0.332057336", 5, "is not 0.33206"),
        ("0.9999", 1, 4, "is not 1"),
        (mpmath.nan, 1, 4, "is not 1"),
    ],
)
def test_zero_a_short_value_and_a_wrong_last_digit_fail(shown, true, digits, cause):
    with pytest.raises(AssertionError, match=cause):
        assert_rounds(shown, true, digits)
