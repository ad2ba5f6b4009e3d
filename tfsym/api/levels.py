"""Reads which levels are asked for, and solves for each."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tfsym.api.problems import solved
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.levels import Levels
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import InputError, require_count
from tfsym.parse.orders import read_orders


def solved_levels(
    problem: Problem,
    x: Any,
    digits: int,
    choice: Choice,
    nodes: Any,
    levels: int | None,
    finish: Callable[[OdeSolution], OdeSolution],
) -> OdeSolution | Levels:
    if levels is not None:
        nodes = range(require_count("levels", levels, 1, Tolerances.max_nodes))
    counts, is_single = read_nodes(nodes, Tolerances.max_nodes)
    members = tuple(finish(solved(problem, x, digits, choice._replace(nodes=count))) for count in counts)
    return members[0] if is_single else Levels(tuple(count or 0 for count in counts), members)


def read_nodes(nodes: Any, most: int) -> tuple[Sequence[int | None], bool]:
    """Return the levels that are asked for, and whether that is one rather than a range."""
    if nodes is None:
        return [None], True
    asked = read_orders(nodes, "nodes") if isinstance(nodes, str) else nodes if isinstance(nodes, Iterable) else [nodes]
    counts = [require_count("nodes", count, 0, most) for count in asked]
    if not counts:
        raise InputError("the range of nodes is empty")
    return counts, not isinstance(nodes, Iterable) or (isinstance(nodes, str) and nodes.strip().isdigit())
