"""The rows of a sweep for several levels of a Sturm-Liouville problem. Those at one value share their work."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress

from tfsym.bvp.complex.splitting import is_complex
from tfsym.bvp.continuation.batches import gathered, searched
from tfsym.bvp.continuation.family import Settings
from tfsym.bvp.continuation.rows import finished
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice, Solved
from tfsym.bvp.routes.shared import is_second_order_eigenproblem, shared_levels
from tfsym.bvp.solution.result import OdeSolution
from tfsym.errors import TfsymError


def level_rows(
    problem: Problem, wanted: Sequence[Settings], tasks: Sequence[Task], executor: Executor | None
) -> list[OdeSolution | str] | None:
    """Return a row for each task at each value in turn; None if the problem or the choice is of another kind."""
    try:
        if tasks[0].choice._replace(nodes=None) != Choice() or any(is_complex(problem.subs(at)) for at in wanted):
            return None
        if not is_second_order_eigenproblem(problem.subs(wanted[len(wanted) // 2]).with_singular_ends()):
            return None
    except TfsymError:
        return None
    return gathered(_rows_at, [(problem, at, tasks) for at in wanted], len(wanted) * len(tasks), executor)


def _rows_at(problem: Problem, settings: Settings, tasks: Sequence[Task]) -> list[OdeSolution | str]:
    first, known, rows = tasks[0], dict[int, Solved](), list[OdeSolution | str]()
    with suppress(TfsymError):
        points, counts = first.fixed_points(problem, settings), (task.choice.nodes for task in tasks)
        known = shared_levels(problem.subs(settings).checked(), first.digits, points, first.choice, counts)
    for task in tasks:
        try:
            if (count := task.choice.nodes) is not None and count in known:
                solution = OdeSolution._of(known[count].solution, task.digits, known[count].notes, count)
            else:
                solution = searched(problem, settings, task)
            rows.append(finished(solution, settings, task))
        except TfsymError as failure:
            rows.append(str(failure))
    return rows
