"""Builders for the kinds of `tfsym.bvp`."""

from collections.abc import Callable
from typing import Any

BUILDERS: dict[str, Callable[..., Any]] = {}
