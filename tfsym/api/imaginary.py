"""Tells whether i or I is the imaginary unit in a problem of `solve`."""

import warnings
from collections.abc import Mapping

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.bvp.complex.closing import is_determined
from tfsym.bvp.problem import Problem
from tfsym.notation.points import IMAGINARY_NAMES


def imaginary_units(problem: Problem, values: Mapping[str, Constant]) -> dict[str, Constant]:
    """Return those that have no value, and for which the conditions are too few to make them unknowns."""
    found: dict[str, Constant] = {}
    for name in IMAGINARY_NAMES:
        if name in (valued := problem.subs({**values, **found})).unknowns and name not in values:
            with warnings.catch_warnings(action="ignore"):
                found |= {} if is_determined(valued) else {name: IMAGINARY_UNIT}
    return found
