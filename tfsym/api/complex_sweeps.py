"""Keeps a complex sweep on one branch: each row is continued from its neighbour along a straight line."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.parts import is_real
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
_LEAST_SIZE = 1e-100  # of a value by which a mode is divided, in doubles


def _in_parts(problem: Problem, solution: Any) -> ComplexSolution:
    """Return a solution as one of the split problem, if it was found as a real one."""
    whole = solution if isinstance(solution, ComplexSolution) else ComplexSolution._of(solution)
    if whole._values.is_split:
        return whole
    values: dict[Any, float] = {name: complex(whole.constants[name]).real for name in problem.unknowns}
    if not is_eigenproblem(problem):
        return solved_by_parts(problem, [], _START_DIGITS, Choice(profiles=profiles_of(whole), nearby=values))
    [xs] = abscissas([whole._values.real], [])
    state = [whole[name].floats(xs) for name in problem.equation.names]
    return confirmed_mode(problem, values[problem.unknowns[0]], xs, state, _START_DIGITS)


class _Line(NamedTuple):
    """A problem with one real parameter, which goes from `start` to `stop`."""

    problem: Problem
    name: str
    start: Constant
    stop: Constant


def _line(problem: Problem, old: Settings, new: Settings) -> _Line:
    """A real name is its own parameter, which keeps the order of any points that it places."""
    [name, *others] = changed = [name for name in old if old[name] != new[name]]
    if not others and is_real(old[name]) and is_real(new[name]):
        return _Line(problem.subs({other: old[other] for other in old if other != name}), name, old[name], new[name])
    if {*changed} & {*problem.free_names}:
        raise ConvergenceError("a point moves together with another parameter")
    share = Constant.parameter(_SHARE)
    return _Line(problem.subs({name: old[name] + (new[name] - old[name]) * share for name in old}), _SHARE, ZERO, ONE)


def _continued(problem: Problem, old: Settings, new: Settings, solution: Any, task: Task) -> ComplexSolution:
    first, line = _in_parts(here := problem.subs(old), solution), _line(problem, old, new)
    if not is_eigenproblem(here):
        return _at_end(line, first, task)
    with suppress(TfsymError):  # the mode keeps its size, and the conditions that its decay implies
        added = (condition for condition in first.problem.conditions if condition not in here.conditions)
        conditions, size = (*line.problem.conditions, *added), first.problem.normalisation
        if not line.problem.free_names:  # else the point that fixes the size may leave the interval
            sized = replace(line.problem, conditions=conditions, normalisation=size)
            return _at_end(line._replace(problem=sized), first, task)
    return _at_end(line, _sized_at_left(here, first), task)  # a zero may have passed that point


def _sized_at_left(problem: Problem, mode: ComplexSolution) -> ComplexSolution:
    if (size := problem.with_singular_ends().normalised_at_left().normalisation) is not None:
        [ball] = mode._values.on_axis(size.arguments, _START_DIGITS)
        if ball.is_finite() and abs(ball) > _LEAST_SIZE:
            near = complex(mode.constants[problem.unknowns[0]])
            choice = Choice(near=near, profiles=profiles_of(mode, 1 / complex(ball)))
            return solved_by_parts(problem, [], _START_DIGITS, choice)
    raise ConvergenceError("the mode cannot be given a size at the left end")


def _at_end(line: _Line, first: ComplexSolution, task: Task) -> ComplexSolution:
    """Return the solution at the end of a line, from that at its start."""
    problem, name, start, stop = line
    for split in splits(problem, [name]):
        if split.real.equation.names == first.split.real.equation.names:
            with suppress(TfsymError), in_doubles():
                family, position = started(split.real, {name: start}, first.parts.computed, {name: (start, stop)})
                end = advanced(family, position, name, stop)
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
                        choice = Choice(near=complex(earlier.constants[one.unknowns[0]]))
                reached[cell] = settings, (found := search(settings, choice) if found is None else found), notes
                rows.append(finished(found, settings, task, notes))
            except TfsymError as failure:
                rows.append(str(failure))
            report(len(rows))
    return rows
