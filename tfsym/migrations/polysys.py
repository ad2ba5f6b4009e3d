"""Builders for the kinds of `tfsym.polysys`. A solution was stored with the function that narrowed its box."""

from collections.abc import Callable
from typing import Any

from tfsym.migrations.records import Record
from tfsym.polysys.boxes import Box
from tfsym.polysys.parametrisation import Parametrisation
from tfsym.polysys.solver import ByNewton, FromRoot, Point
from tfsym.polysys.system import PolynomialSystem


def _point(box: Box, multiplicity: int, tighten: Any, zeros: frozenset[int]) -> Point:
    return Point(box, multiplicity, tighten.func(*tighten.args), zeros)


BUILDERS: dict[str, Callable[..., Any]] = {
    "isolated_solution": _point,
    "parametrisation": Parametrisation,
    "polynomial_system": PolynomialSystem,
    "roots_of_factor": Record,
    "tighten_by_newton": ByNewton,
    "tighten_from_root": lambda roots, root: FromRoot(roots.parametrisation, roots.factor, root),
    "trapezoid": Record,
}
