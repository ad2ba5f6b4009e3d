"""The `find` keyword of `tfsym.solve`."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from tfsym.algebra.constant import Constant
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


def finisher(find: Any, values: Mapping[str, Constant]) -> Callable[[Any], Any]:
    """Return a function, which pickles, that adds the numbers to a solution. `values` are those of parameters."""
    return partial(_finished, find, dict(values))


def _finished(find: Any, values: dict[str, Constant], solution: Any) -> Any:
    return solution if find is None else solution.with_found(find, values)
