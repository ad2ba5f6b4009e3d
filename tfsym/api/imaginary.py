"""Tells whether i or I is the imaginary unit in a problem of `solve`."""

import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.api.near import is_inside
from tfsym.bvp.complex.closing import is_determined
from tfsym.bvp.complex.splitting import is_complex
from tfsym.bvp.problem import Problem
from tfsym.errors import DomainError, TfsymError
from tfsym.notation.points import IMAGINARY_NAMES, fixed_points
from tfsym.notation.tokens import warn


def _rests_on_a_singular_point(problem: Problem) -> bool:
    """Tell initial values that leave the unknowns to the regularity at some singular point."""
    with suppress(TfsymError):
        is_short = problem.form.size <= len(problem.conditions) < problem.form.size + len(problem.unknowns)
        return is_short and problem.is_initial and not problem.is_singular_at(problem.points[0])
    return False


def _leaves_interval(problem: Problem, x: Any) -> bool:
    with suppress(TfsymError):
        closed = problem.with_singular_ends()
        return not all(is_inside(closed, point) for point in fixed_points(x, ()))
    return False


def imaginary_units(problem: Problem, values: Mapping[str, Constant], x: Any) -> dict[str, Constant]:
    """Return those that have no value, if the conditions are too few with them as unknowns, and enough without.

    A singular point counts as a condition unless the points `x` show that the interval does not end there.
    """
    problem = problem.subs(values)
    if not (names := [name for name in IMAGINARY_NAMES if name not in values and name in problem.unknowns]):
        return {}
    with warnings.catch_warnings(action="ignore"):
        is_unknown = is_determined(problem)
        is_doubtful = is_unknown and _rests_on_a_singular_point(problem)
        if not is_unknown or (is_doubtful and _leaves_interval(problem, x)):
            for chosen in dict.fromkeys([(names[0],), tuple(names)]):
                with suppress(DomainError):
                    if is_determined(problem.subs(units := dict.fromkeys(chosen, IMAGINARY_UNIT)), is_lenient=True):
                        return units
    if is_doubtful:
        warn(f"{names[0]} is read as an unknown, which a singular point fixes; for the imaginary unit write 1i")
    return {}


def unit_values(problem: Problem, used: Collection[str]) -> dict[str, Constant]:
    """Return those that are `used` in `find`, and mean nothing else in a complex problem."""
    taken = {*problem.unknowns, *problem.equation.names, problem.equation.independent}
    return {
        name: IMAGINARY_UNIT for name in IMAGINARY_NAMES if name in used and name not in taken and is_complex(problem)
    }
