"""Fixtures that tests share."""

import mpmath
import pytest

pytest.register_assert_rewrite("support", "pasting")


@pytest.fixture
def sixty_digits():
    """Let mpmath compute references with more digits than any result has."""
    with mpmath.workdps(60):
        yield
