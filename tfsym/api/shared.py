"""Solves one problem for several counts of zeros, sharing the work where it can."""

from collections.abc import Callable, Iterable
from typing import Any

from tfsym.algebra.parts import is_real
from tfsym.api.complex import needs_parts
from tfsym.api.problems import solved
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.routes.shared import shared_levels
from tfsym.bvp.solution.result import OdeSolution
from tfsym.notation.points import fixed_points


def by_zeros(
    problem: Problem, x: Any, digits: int, choice: Choice, counts: Iterable[int | None]
) -> Callable[[int | None], Any]:
    """Return a function that gives the solution with one of the `counts`."""
    points = list(filter(is_real, fixed_points(x, problem.free_names)))
    known = {} if needs_parts(problem, choice) else shared_levels(problem, digits, points, choice, counts)

    def solution(count: int | None) -> Any:
        if count is None or count not in known:
            return solved(problem, x, digits, choice._replace(nodes=count))
        return OdeSolution._of(known[count].solution, digits, known[count].notes, count).with_table(x)

    return solution
