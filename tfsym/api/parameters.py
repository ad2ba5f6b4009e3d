"""`solve` at several values of its parameters, or along a branch."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.parts import is_real
from tfsym.api.complex import joined, needs_parts, split_choice
from tfsym.api.levels import read_nodes
from tfsym.api.single import checked, solved_once, unchanged
from tfsym.bvp.complex.closing import is_eigenproblem, splits
from tfsym.bvp.complex.splitting import Split, is_complex, takes_parts
from tfsym.bvp.continuation.batches import gathered
from tfsym.bvp.continuation.branch_result import Branch
from tfsym.bvp.continuation.family import Settings
from tfsym.bvp.continuation.level_rows import level_rows
from tfsym.bvp.continuation.rows import finished
from tfsym.bvp.continuation.sweep_result import Sweep
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import InputError, TfsymError, require_count
from tfsym.notation.arguments import listed
from tfsym.notation.sweeps import MAX_ROWS, read_axes, read_followed
from tfsym.parallel import workers
from tfsym.progress import track


@dataclass(frozen=True)
class Plan:
    """The values of the swept names; or one name with the two ends of its range, if it `is_followed`."""

    axes: Mapping[str, Sequence[Constant]]
    levels: Sequence[int | None]
    is_single: bool  # whether one level was asked for, rather than a range
    is_followed: bool = False
    switch: bool = False
    derived: Sequence[str] = ()  # the names that `find` defines, which a diagram prefers
    count: int | None = None  # of the eigenvalues that are listed at each value

    @property
    def starts(self) -> dict[str, Constant]:
        return {name: values[0] for name, values in self.axes.items()}

    @property
    def _settings(self) -> list[dict[str, Constant]]:
        return [dict(zip(self.axes, values)) for values in product(*self.axes.values())]

    def solved(self, problem: Problem, task: Task, executor: Executor | None, jobs: int | None) -> Sweep | Branch:
        tasks = [task._replace(choice=task.choice._replace(nodes=count)) for count in self.levels]
        with workers(executor, jobs) as pool:
            return self._branch(problem, tasks[0], pool) if self.is_followed else self._sweep(problem, tasks, pool)

    def _branch(self, problem: Problem, task: Task, executor: Executor | None) -> Branch:
        from tfsym.bvp.continuation.branches import followed

        [(name, (start, stop))] = self.axes.items()
        if not needs_parts(problem, task.choice):
            traced = followed(problem, name, start, stop, task, self.switch, executor)
            return Branch._of(name, task.digits, traced, self.derived)
        split = next(splits(problem, [name]))
        traced = [
            one._replace(points=tuple(at._replace(solution=_joined(at.solution, split, task)) for at in one.points))
            for one in followed(split.real, name, start, stop, _of_parts(task, split), self.switch, executor)
        ]
        return Branch._of(name, task.digits, traced, self.derived)

    def _sweep(self, problem: Problem, tasks: Sequence[Task], executor: Executor | None) -> Sweep:
        if self.count is not None:
            rows = _each_alone(problem, self._settings, tasks[0], self.count, executor)
            return Sweep._of(self.axes, range(self.count), rows, tasks[0].digits, counts_zeros=False)
        if self.is_single:
            return Sweep._of(self.axes, (), self._rows(problem, tasks[0], executor), tasks[0].digits)
        if together := level_rows(problem, self._settings, tasks, executor):
            return Sweep._of(self.axes, [count or 0 for count in self.levels], together, tasks[0].digits)
        columns = []
        for task in tasks:
            with track(f"nodes {task.choice.nodes}"):
                columns.append(self._rows(problem, task, executor))
        rows = [row for levels in zip(*columns) for row in levels]
        return Sweep._of(self.axes, [count or 0 for count in self.levels], rows, tasks[0].digits)

    def _rows(self, problem: Problem, task: Task, executor: Executor | None) -> list[Any]:
        """A complex problem is continued from value to value only if it may have several solutions."""
        from tfsym.bvp.continuation.sweeps import swept

        has_real_values = all(is_real(value) for values in self.axes.values() for value in values)
        if task.choice == Choice() and _is_eigenproblem_at(problem, self.starts):  # its first level may be complex
            return _each_alone(problem, self._settings, task, None, executor)
        if has_real_values and not needs_parts(problem, task.choice):
            rows: list[Any] = swept(problem, self.axes, task, executor)
            for k, settings in enumerate(self._settings):  # a root of a value may be complex
                if isinstance(rows[k], str) and _is_complex_at(problem, settings):
                    [rows[k]] = _alone(problem, settings, task, None)
            return rows
        has_branch = _may_have_several(problem, self.starts, task.choice)
        if has_branch and not (has_real_values and _may_have_several(problem, self.starts, Choice())):
            from tfsym.api.complex_sweeps import swept_along_lines

            return swept_along_lines(problem, self.axes, task, partial(_solved_at, problem, task.digits, None))
        if has_branch:
            split = next(splits(problem, self.axes))
            rows = swept(split.real, self.axes, _of_parts(task, split), executor)
            return [row if isinstance(row, str) else _row_or_cause(row, split, task) for row in rows]
        return _each_alone(problem, self._settings, task, None, executor)


def _is_complex_at(problem: Problem, settings: Settings) -> bool:
    with suppress(TfsymError):
        return is_complex(problem.subs(settings))
    return False


def _is_eigenproblem_at(problem: Problem, settings: Settings) -> bool:
    with suppress(TfsymError):
        return is_eigenproblem(problem.subs(settings))
    return False


def _may_have_several(problem: Problem, settings: Settings, choice: Choice) -> bool:
    """Tell a nonlinear boundary-value problem, or an eigenproblem whose level is not chosen by its number."""
    with suppress(TfsymError):
        real = next(splits(one := problem.subs(settings))).real.with_singular_ends()
        is_mode = not takes_parts(one) and one.is_linear and len(one.unknowns) == 1 and not one.free_names
        if is_mode:
            return choice.nodes is None and (choice.near is not None or choice.has_guess)
        return not (real.is_initial or (real.is_linear and not real.unknowns))
    return False


def _of_parts(task: Task, split: Split) -> Task:
    return Task(task.digits, split_choice(split, task.choice), None, unchanged, task.has_more)


def _joined(parts: Any, split: Split, task: Task) -> Any:
    return finished(joined(parts, split), dict(parts.settings), task)


def _row_or_cause(parts: Any, split: Split, task: Task) -> Any:
    try:
        return _joined(parts, split, task)
    except TfsymError as failure:
        return str(failure)


def _solved_at(problem: Problem, digits: int, count: int | None, settings: Settings, choice: Choice) -> Any:
    one = checked(problem.subs(settings))
    return solved_once(one, None, digits, choice._replace(nodes=None), choice.nodes, count, unchanged)


def _alone(problem: Problem, settings: Settings, task: Task, count: int | None) -> list[Any]:
    """Return what a call of `solve` at these values gives, as one row or as `count` rows."""
    try:
        found = _solved_at(problem, task.digits, count, settings, task.choice)
        rows: list[Any] = [finished(row, settings, task) for row in ([found] if count is None else found)]
    except TfsymError as failure:
        return [str(failure)] * (count or 1)
    return rows + ["no more levels were found"] * ((count or 1) - len(rows))


def _each_alone(
    problem: Problem, wanted: Sequence[Settings], task: Task, count: int | None, executor: Executor | None
) -> list[Any]:
    jobs = [(problem, settings, task, count) for settings in wanted]
    return gathered(_alone, jobs, len(jobs) * (count or 1), None if task.choice.has_guess else executor)


def read_plan(
    several: Mapping[str, Any], follow: Any, switch: bool, nodes: Any, count: Any, fixed: Collection[str], find: Any
) -> Plan:
    """`several` holds the ranges and lists among the values, and `fixed` the other names that have one."""
    levels, is_single = read_nodes(nodes, Tolerances.max_levels)
    if count is not None and (nodes is not None or follow is not None):
        raise InputError(f"--levels does not go with --{'follow' if nodes is None else 'nodes'}")
    if follow is None:
        count = None if count is None else require_count("levels", count, 1, MAX_ROWS)
        return Plan(read_axes(several, count or len(levels)), levels, is_single, count=count)
    name, start, stop = read_followed(follow)
    if name in fixed or name in several:
        raise InputError(f"{name} is followed, so it cannot be given a value too; leave it out of --set")
    if several:
        raise InputError(f"--follow does not go with a sweep; give {min(several)} one value")
    if len(levels) > 1:
        raise InputError("--follow starts from one solution; give --nodes one count")
    derived = [str(item).partition("=")[0].strip() for item in listed(find)]
    return Plan({name: (start, stop)}, levels, True, is_followed=True, switch=bool(switch), derived=derived)
