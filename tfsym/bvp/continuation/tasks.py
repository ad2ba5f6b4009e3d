"""What sweeps and branches take and give."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import OdeSolution


class Task(NamedTuple):
    """What is wanted at every value of the parameter."""

    digits: int
    choice: Choice  # of the first solution
    x: Any  # the points of the table, as they were given
    finish: Callable[[OdeSolution], OdeSolution]  # adds the derived numbers; it may run in another process


class BranchPoint(NamedTuple):
    """The followed parameter is among the `settings` of a regular point, and among the unknowns of any other."""

    kind: Literal["regular", "fold", "bifurcation"]
    solution: OdeSolution


class Traced(NamedTuple):
    """One branch, with its points in the order met."""

    points: tuple[BranchPoint, ...]
    ending: str  # a sentence that says why it ends
    notes: tuple[str, ...] = ()
