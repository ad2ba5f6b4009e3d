"""Failures that values of the parameters may cure, which the solver tells from the others by their type."""

from tfsym.errors import UnsupportedError


class NeedsValuesError(UnsupportedError):
    """The answer depends on the value of a parameter or of a free constant."""


def restated(message: str, *causes: Exception) -> UnsupportedError:
    """Return an error that reports others. It needs values if one of them does."""
    needs_values = any(isinstance(cause, NeedsValuesError) for cause in causes)
    return NeedsValuesError(message) if needs_values else UnsupportedError(message)
