"""Exact series, Hankel determinants, Padé approximants and collocation for nonlinear ODEs."""

import sys
from importlib import import_module
from typing import Any

from tfsym.storage.version1 import Finder

__version__ = "0.1.0"

# Names load on first use, so that `tfsym --help` imports no algebra.
_HOMES = {
    "expand": "api.expand",
    "hankel_determinant": "api.hankel",
    "hankel_sequence": "api.hankel",
    "pade": "api.approximants",
    "shafer": "api.approximants",
    "hermite_pade": "api.approximants",
    "collocate": "api.collocation",
    "chebyshev": "api.collocation",
    "change_variables": "api.collocation",
    "solve": "api.solve",
    "report": "paper.report",
    "TfsymError": "errors",
    "show_progress": "progress",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tfsym' has no attribute {name!r}")
    return getattr(import_module(f"tfsym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _restore(version: int, records: list[Any]) -> Any:
    """Pickled results name this function, and nothing else in tfsym."""
    return import_module("tfsym.storage.codec").decode(version, records)


sys.meta_path.append(Finder())
