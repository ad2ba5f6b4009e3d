"""Fixtures that tests share."""

import signal

import mpmath
import pytest

pytest.register_assert_rewrite("support", "pasting")

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def sixty_digits():
    """Let mpmath compute references with more digits than any result has."""
    with mpmath.workdps(60):
        yield
