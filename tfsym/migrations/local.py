"""Builders for the kinds of `tfsym.local`."""

from collections.abc import Callable
from typing import Any

BUILDERS: dict[str, Callable[..., Any]] = {}
