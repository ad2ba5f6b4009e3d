"""The named equations."""

from typing import Any

EQUATIONS = {
    "atom": "u'' = u^(3/2)/sqrt(x)",
    "magnetic": "u'' = sqrt(x*u)",
}


def equation_name(given: Any) -> str | None:
    """Return "atom" or "magnetic" if that is what the user gave, otherwise None."""
    name = given.strip().lower() if isinstance(given, str) else None
    return name if name in EQUATIONS else None
