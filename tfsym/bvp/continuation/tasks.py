"""What sweeps and branches take and give."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import substitute
from tfsym.bvp.continuation.family import Family
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import OdeSolution
from tfsym.equation.conditions import is_finite
from tfsym.notation.points import PointRange, fixed_points, read_points


class Task(NamedTuple):
    """What is wanted at every value of the parameter."""

    digits: int
    choice: Choice  # of the first solution
    x: Any  # the points of the table, as they were given
    finish: Callable[[OdeSolution], OdeSolution]  # adds the derived numbers; it may run in another process
    has_derived: bool = False  # whether `finish` adds any

    @property
    def has_more(self) -> bool:
        """Whether more than the constants is wanted."""
        return self.has_derived or self.x is not None

    def points(self, problem: Problem, settings: Mapping[str, Constant]) -> list[Constant | PointRange]:
        """Return the table's points with the values of the swept names; the free ends stay names."""
        items = read_points(self.x, {*problem.free_names, *settings})
        put = partial(substitute, values=settings)
        return [PointRange(*map(put, item)) if isinstance(item, PointRange) else put(item) for item in items]

    def fixed_points(self, problem: Problem, settings: Mapping[str, Constant]) -> list[Constant]:
        return [] if self.x is None else fixed_points(self.points(problem, settings), problem.free_names)

    def scaled_points(self, family: Family, settings: Mapping[str, Constant]) -> list[Constant]:
        """Return the `fixed_points` in the variable in which a family is solved."""
        return list(filter(is_finite, map(family.scaling.scaled_point, self.fixed_points(family.typed, settings))))


class PointOnBranch(NamedTuple):
    """The followed parameter is among the `settings` of a regular point, and among the unknowns of any other."""

    kind: Literal["regular", "fold", "bifurcation"]
    solution: OdeSolution


class Traced(NamedTuple):
    """One branch, with its points in the order met."""

    points: tuple[PointOnBranch, ...]
    ending: str  # a sentence that says why it ends
    notes: tuple[str, ...] = ()
