"""Tells whether i or I is the imaginary unit in a problem of `solve`."""

import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.bvp.complex.closing import is_determined
from tfsym.bvp.complex.splitting import is_complex
from tfsym.bvp.problem import Problem
from tfsym.errors import DomainError
from tfsym.notation.points import IMAGINARY_NAMES


def imaginary_units(problem: Problem, values: Mapping[str, Constant]) -> dict[str, Constant]:
    """Return those that have no value, if the conditions are too few with them as unknowns, and enough without."""
    names = [name for name in IMAGINARY_NAMES if name not in values and name in problem.subs(values).unknowns]
    with warnings.catch_warnings(action="ignore"):
        if not names or is_determined(problem := problem.subs(values)):
            return {}
        for chosen in dict.fromkeys([(names[0],), tuple(names)]):
            with suppress(DomainError):
                if is_determined(problem.subs(units := dict.fromkeys(chosen, IMAGINARY_UNIT)), is_lenient=True):
                    return units
    return {}


def unit_values(problem: Problem, used: Collection[str]) -> dict[str, Constant]:
    """Return those that are `used` in `find`, and mean nothing else in a complex problem."""
    taken = {*problem.unknowns, *problem.equation.names, problem.equation.independent}
    return {
        name: IMAGINARY_UNIT for name in IMAGINARY_NAMES if name in used and name not in taken and is_complex(problem)
    }
