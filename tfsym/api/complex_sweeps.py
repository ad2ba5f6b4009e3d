"""Keeps a complex sweep on one branch: each row is continued from its neighbour along a straight line."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.api.complex import joined, profiles_of, solved_by_parts
from tfsym.api.single import unchanged
from tfsym.bvp.complex.closing import is_eigenproblem, splits
from tfsym.bvp.continuation.family import Settings
from tfsym.bvp.continuation.natural import advanced, in_doubles, started
from tfsym.bvp.continuation.rows import Rows, finished
from tfsym.bvp.continuation.sweeps import OTHER_BRANCH
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.complex_mode import confirmed_mode
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.complex_result import ComplexSolution
from tfsym.bvp.solution.plots import abscissas
from tfsym.errors import ConvergenceError, TfsymError
from tfsym.progress import track

_SHARE = "share of the way"  # the parameter of a line; no user can write this name
_START_DIGITS = 8


def _in_parts(problem: Problem, solution: Any) -> ComplexSolution:
    """Return a solution as one of the split problem, if it was found as a real one."""
    whole = solution if isinstance(solution, ComplexSolution) else ComplexSolution._of(solution)
    if whole._values.is_split:
        return whole
    values = {name: complex(whole.constants[name]).real for name in problem.unknowns}
    if not is_eigenproblem(problem):
        return solved_by_parts(problem, [], _START_DIGITS, Choice(profiles=profiles_of(whole), nearby=dict(values)))
    [xs] = abscissas([whole._values.real], [])
    state = [whole[name].floats(xs) for name in problem.equation.names]
    return confirmed_mode(problem, values[problem.unknown], xs, state, _START_DIGITS)


def _continued(problem: Problem, old: Settings, new: Settings, solution: Any, task: Task) -> ComplexSolution:
    first = _in_parts(here := problem.subs(old), solution)
    line = problem.subs({name: old[name] + (new[name] - old[name]) * Constant.parameter(_SHARE) for name in old})
    if is_eigenproblem(here):  # the mode keeps its size, and the conditions that its decay implies
        added = (condition for condition in first.problem.conditions if condition not in here.conditions)
        line = replace(line, conditions=(*line.conditions, *added), normalisation=first.problem.normalisation)
    for split in splits(line, [_SHARE]):
        if split.real.equation.names == first.split.real.equation.names:
            with suppress(TfsymError), in_doubles():
                family, start = started(split.real, {_SHARE: ZERO}, first.parts.computed, {_SHARE: (ZERO, ONE)})
                end = advanced(family, start, _SHARE, ONE)
                rows = Rows(family, Task(task.digits, Choice(), None, unchanged, task.has_more))
                found = joined(rows.solution(end.solution, end.settings), split)
                return replace(found, parts=replace(found.parts, settings=()))
    raise ConvergenceError("the branch could not be continued")


def _neighbour(cell: tuple[int, ...]) -> tuple[int, ...] | None:
    """Return the cell before it on the last axis that has one."""
    moved = [axis for axis, place in enumerate(cell) if place]
    return tuple(place - (axis == moved[-1]) for axis, place in enumerate(cell)) if moved else None


def swept_along_lines(
    problem: Problem, axes: Mapping[str, Sequence[Constant]], task: Task, search: Callable[[Settings, Choice], Any]
) -> list[Any]:
    """Return a row, or the cause of a failure, for each combination of the values. `search` gives one solution."""
    cells = list(product(*(range(len(values)) for values in axes.values())))
    reached: dict[tuple[int, ...] | None, tuple[Settings, Any, tuple[str, ...]]] = {}  # the last solution up to a cell
    rows: list[Any] = []
    with track("continuation", len(cells)) as report:
        for cell in cells:
            settings = {name: values[place] for (name, values), place in zip(axes.items(), cell)}
            old, earlier, notes = reached.get(_neighbour(cell), ({}, None, ()))
            found, choice = earlier if old == settings else None, task.choice
            if earlier is not None:
                reached[cell] = old, earlier, notes
                with suppress(TfsymError):
                    found = found or _continued(problem, old, settings, earlier, task)
            try:
                if found is None and (earlier is not None or reached):
                    notes = (OTHER_BRANCH,)
                    if earlier is not None and is_eigenproblem(one := problem.subs(old)):  # as where two levels meet
                        choice = Choice(near=complex(earlier.constants[one.unknown]))
                reached[cell] = settings, (found := search(settings, choice) if found is None else found), notes
                rows.append(finished(found, settings, task, notes))
            except TfsymError as failure:
                rows.append(str(failure))
            report(len(rows))
    return rows
