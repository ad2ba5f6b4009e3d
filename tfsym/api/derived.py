"""The `find` keyword of `tfsym.solve`."""

import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT, substitute
from tfsym.errors import InputError

if TYPE_CHECKING:
    from tfsym.bvp.problem import Problem


def names_in(find: Any) -> set[str]:
    """Return the names that `find` uses and does not define, to which --set may give values."""
    from tfsym.notation.derived import free_names

    return free_names(find)


def check(find: Any, problem: "Problem | None") -> None:
    """Refuse malformed input before anything is solved. None stands for the atom, in a magnetic field or not."""
    if find is None:
        return
    from tfsym.notation.derived import Reader
    from tfsym.thomas_fermi.model import ATOM

    with warnings.catch_warnings(action="ignore"):  # they are given when it is read for a solution
        defined = Reader(problem.equation if problem else ATOM.equation, None).definitions(find)
    if taken := sorted(defined.keys() & set(problem.unknowns if problem else ())):
        raise InputError(f"find cannot define {taken[0]}: the name is taken")


def finisher(
    find: Any, values: Mapping[str, Constant], units: Collection[str] = (), table: tuple[Any, Any] | None = None
) -> Callable[[Any], Any]:
    """Return a function, which pickles, that adds the numbers to a solution. `values` are those of parameters.

    It notes the names that are imaginary `units`, and makes a `table` from its points and the path that leads to them.
    """
    named = dict.fromkeys(units, IMAGINARY_UNIT)
    known = {name: substitute(value, named) for name, value in values.items()} | named
    return partial(_finished, find, known, about_units(units), table)


def about_units(names: Collection[str]) -> tuple[str, ...]:
    cause = "it has no value, and the conditions are too few for it to be an unknown"
    return tuple(f"{name} is read as the imaginary unit, since {cause}; --set gives it a value." for name in names)


def _finished(find: Any, values: dict[str, Constant], notes: tuple[str, ...], table: Any, solution: Any) -> Any:
    solution = replace(solution, remarks=(*notes, *solution.remarks)) if notes else solution
    solution = solution if find is None else solution.with_found(find, values)
    return solution if table is None else solution.with_table(*table)
