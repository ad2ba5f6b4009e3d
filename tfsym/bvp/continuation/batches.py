"""The rows of a sweep or a branch, in batches that other processes may take. No row depends on who computes it."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from tfsym.bvp import solver
from tfsym.bvp.continuation.family import SERIES_BITS, Family, Settings, kinds_of
from tfsym.bvp.continuation.natural import in_doubles
from tfsym.bvp.continuation.rows import Rows, finished
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.continuation.transfer import misfit
from tfsym.bvp.cores.driver import solution_of
from tfsym.bvp.implicit.collocant import Collocant
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.limits import slow_freedom
from tfsym.bvp.solution.result import OdeSolution
from tfsym.errors import TfsymError
from tfsym.parallel import results
from tfsym.progress import track

_BATCH = 32  # rows; the first of each pays for the meshes that the rest share
_MOST_ALIKE = 64  # rows, between two whose cautions are compared


class Start(NamedTuple):
    """A solution in doubles, to be confirmed."""

    family: Family
    settings: Settings
    solution: Collocant
    notes: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        at = self.solution
        return _restored, (self.family, self.settings, kinds_of(at.layout), at.mesh, at.vector, self.notes)


def _restored(family: Family, settings: Settings, kinds: Any, mesh: Any, vector: Any, notes: tuple[str, ...]) -> Start:
    """A layout does not pickle, so the family finds it again."""
    with in_doubles():
        alike = (layout.for_bits(SERIES_BITS) for layout in family.layouts(settings) if kinds_of(layout) == kinds)
        candidates = (Collocant(layout, mesh, vector) for layout in alike)
        return Start(family, settings, min(candidates, key=lambda at: misfit(at.layout, at.balls, at)), notes)


def searched(problem: Problem, settings: Settings, task: Task) -> OdeSolution:
    """Return what a call of `solve` at these values gives."""
    one = problem.subs(settings).checked()
    computed, notes, _, zeros = solver.solve(one, task.digits, task.fixed_points(problem, settings), task.choice)
    return OdeSolution._of(computed, task.digits, notes, zeros)


def _separate(problem: Problem, settings: Settings, task: Task) -> list[OdeSolution | str]:
    try:
        one, points = problem.subs(settings).checked(), task.fixed_points(problem, settings)
        return [finished(solution_of(one, task.digits, points, task.choice), settings, task)]
    except TfsymError as failure:
        return [str(failure)]


def _confirmed(batch: Sequence[Start], task: Task) -> list[OdeSolution | str]:
    rows, found = Rows(batch[0].family, task), list[OdeSolution | str]()
    for start in batch:
        try:
            found.append(rows.solution(start.solution, start.settings, start.notes))
        except TfsymError as failure:
            found.append(str(failure))
    return found


def _with_cautions(rows: Sequence[OdeSolution]) -> list[OdeSolution]:
    """Say where a row is one of a family. That is costly to tell, so rows between two that agree are taken to agree."""

    @cache
    def cautions(k: int) -> list[str]:
        return slow_freedom(rows[k].computed.pair.fine)

    def noted(k: int, low: int, high: int) -> OdeSolution:
        while high - low > _MOST_ALIKE or (cautions(low) != cautions(high) and low < k < high):
            low, high = (low, middle) if k <= (middle := (low + high) // 2) else (middle, high)
        notes = cautions(high if k == high else low)
        return replace(rows[k], remarks=(*rows[k].remarks, *notes)) if notes else rows[k]

    return [noted(k, 0, len(rows) - 1) for k in range(len(rows))]


def gathered(
    work: Callable[..., list[OdeSolution | str]], jobs: Sequence[tuple[Any, ...]], count: int, executor: Executor | None
) -> list[OdeSolution | str]:
    found: list[OdeSolution | str] = []
    with track("values", count) as report:
        for rows in results(executor, work, jobs):
            found += rows
            report(len(found))
    return found


def separate_rows(
    problem: Problem, wanted: Sequence[Settings], task: Task, executor: Executor | None
) -> list[OdeSolution | str]:
    jobs = [(problem, settings, task) for settings in wanted]
    return gathered(_separate, jobs, len(jobs), None if task.choice.has_guess else executor)


def confirmed_rows(starts: Sequence[Start], task: Task, executor: Executor | None) -> list[OdeSolution | str]:
    plain, jobs = task._replace(choice=Choice()), []  # a guess need not pickle
    for _, group in groupby(starts, key=lambda start: id(start.family)):
        same = list(group)
        size = max(min(_BATCH, len(same) // 4), 1)  # so that a short sweep has work for several processes
        jobs += [(same[k : k + size], plain) for k in range(0, len(same), size)]
    found = gathered(_confirmed, jobs, len(starts), executor)
    noted = iter(_with_cautions([row for row in found if not isinstance(row, str)]))
    return [row if isinstance(row, str) else next(noted) for row in found]
