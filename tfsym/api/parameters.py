"""`solve` at several values of its parameters, or along a branch."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.api.levels import read_nodes
from tfsym.bvp.continuation.branch_result import Branch
from tfsym.bvp.continuation.sweep_result import Sweep
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import InputError
from tfsym.notation.arguments import listed
from tfsym.notation.sweeps import read_axes, read_followed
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

    @property
    def starts(self) -> dict[str, Constant]:
        return {name: values[0] for name, values in self.axes.items()}

    def solved(self, problem: Problem, task: Task, executor: Executor | None, jobs: int | None) -> Sweep | Branch:
        x = list(task.x) if hasattr(task.x, "__next__") else task.x  # every row reads the points
        tasks = [task._replace(choice=task.choice._replace(nodes=count), x=x) for count in self.levels]
        with workers(executor, jobs) as pool:
            return self._branch(problem, tasks[0], pool) if self.is_followed else self._sweep(problem, tasks, pool)

    def _branch(self, problem: Problem, task: Task, executor: Executor | None) -> Branch:
        from tfsym.bvp.continuation.branches import followed

        [(name, (start, stop))] = self.axes.items()
        traced = followed(problem, name, start, stop, task, self.switch, executor)
        return Branch._of(name, task.digits, traced, self.derived)

    def _sweep(self, problem: Problem, tasks: Sequence[Task], executor: Executor | None) -> Sweep:
        from tfsym.bvp.continuation.sweeps import swept

        if self.is_single:
            return Sweep._of(self.axes, (), swept(problem, self.axes, tasks[0], executor), tasks[0].digits)
        columns = []
        for task in tasks:
            with track(f"nodes {task.choice.nodes}"):
                columns.append(swept(problem, self.axes, task, executor))
        rows = [row for levels in zip(*columns) for row in levels]
        return Sweep._of(self.axes, [count or 0 for count in self.levels], rows, tasks[0].digits)


def read_plan(
    several: Mapping[str, Any], follow: Any, switch: bool, nodes: Any, fixed: Collection[str], find: Any
) -> Plan:
    """`several` holds the ranges and lists among the values, and `fixed` the other names that have one."""
    levels, is_single = read_nodes(nodes, Tolerances.max_nodes)
    if follow is None:
        return Plan(read_axes(several, len(levels)), levels, is_single)
    name, start, stop = read_followed(follow)
    if name in fixed or name in several:
        raise InputError(f"{name} is followed, so it cannot be given a value too; leave it out of --set")
    if several:
        raise InputError(f"--follow does not go with a sweep; give {min(several)} one value")
    if len(levels) > 1:
        raise InputError("--follow starts from one solution; give --nodes one count")
    derived = [str(item).partition("=")[0].strip() for item in listed(find)]
    return Plan({name: (start, stop)}, levels, True, is_followed=True, switch=bool(switch), derived=derived)
