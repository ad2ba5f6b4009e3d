"""Solves a problem at every value of one or two parameters.

One solution is searched for, and continuation in doubles spreads from it to its neighbours. That is quick and goes in
order; the solutions are then confirmed in batches, in other processes if there are any.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

from tfsym.algebra.constant import Constant
from tfsym.bvp.continuation.batches import Start, confirmed_rows, searched, separate_rows
from tfsym.bvp.continuation.family import Family, Settings, has_one_solution
from tfsym.bvp.continuation.natural import Position, Stalled, advanced, in_doubles, started
from tfsym.bvp.continuation.rows import finished
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.cores.location import may_have_core
from tfsym.bvp.problem import Problem, in_order
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import TfsymError
from tfsym.progress import track

Cell = tuple[int, ...]  # a place on each axis
OTHER_BRANCH = "This solution was not reached from the first one but by a new search, so it may lie on another branch."


def swept(
    problem: Problem, axes: Mapping[str, Sequence[Constant]], task: Task, executor: Executor | None
) -> list[OdeSolution | str]:
    """Return the solution, or the cause of a failure, at each combination of the values; the last axis runs fastest."""
    wanted = [dict(zip(axes, values)) for values in product(*axes.values())]
    if len(wanted) == 1 or _needs_no_neighbours(problem, wanted[len(wanted) // 2], task):
        return separate_rows(problem, wanted, task, executor)
    if task.choice == Choice() and any(may_have_core(problem, wanted[k]) for k in (0, len(wanted) // 2, -1)):
        return separate_rows(problem, wanted, task, executor)  # a branch would end where the core opens
    grid = _Grid(problem, {name: in_order(values) for name, values in axes.items()}, task)  # type: ignore[misc]
    places = [{value: k for k, value in enumerate(values)} for values in grid.axes.values()]
    cells = [tuple(place[value] for place, value in zip(places, settings.values())) for settings in wanted]
    with track("continuation", len(cells)) as report:
        grid.fill(list(dict.fromkeys(cells)), report)
    order = sorted(grid.starts)
    grid.rows |= zip(order, confirmed_rows([grid.starts[cell] for cell in order], task, executor))
    return [grid.rows.get(cell) or grid.cause(cell) for cell in cells]


def _needs_no_neighbours(problem: Problem, settings: Settings, task: Task) -> bool:
    """Initial values give one solution, and a level's number names its branch better than a neighbour could."""
    with suppress(TfsymError):
        one = problem.subs(settings).with_singular_ends()
        is_level = one.is_linear and len(one.unknowns) == 1 and one.without_conditions().is_homogeneous
        if one.integrals:
            from tfsym.bvp.routes.integral_size import IntegralSize  # late, since it needs SciPy

            is_level = IntegralSize.of(one) is not None
        if one.equation.jumps and one.is_linear and not one.unknowns:  # a search costs less than a narrow bump does
            return True
        return one.is_initial or (is_level and task.choice.near is None and not task.choice.has_guess)
    return False


def _spread_out(count: int) -> Iterator[int]:
    """Yield the first two places, the last, and then the others so that each halves a gap."""
    yield from (0, min(1, count - 1), count - 1)
    for level in range(1, count.bit_length() + 1):
        yield from (k * (count - 1) >> level for k in range(1, 1 << level, 2))


@dataclass
class _Grid:
    """Each of the `axes` is in rising order."""

    problem: Problem
    axes: Mapping[str, Sequence[Constant]]
    task: Task
    rows: dict[Cell, OdeSolution | str] = field(default_factory=dict)  # where a search succeeded
    starts: dict[Cell, Start] = field(default_factory=dict)  # where continuation arrived
    stalls: dict[Cell, str] = field(default_factory=dict)
    failures: dict[Cell, str] = field(default_factory=dict)  # of searches

    def settings(self, cell: Cell) -> Settings:
        return {name: values[k] for (name, values), k in zip(self.axes.items(), cell)}

    @cached_property
    def _is_unique(self) -> bool:
        return has_one_solution(self.problem, self.axes)

    def _is_open(self, cell: Cell) -> bool:
        return cell not in self.rows and cell not in self.starts

    def fill(self, cells: Sequence[Cell], report: Callable[[float], None]) -> None:
        """Search where no branch has arrived, until too many searches have failed."""
        failed = 0
        for cell in (cells[k] for k in dict.fromkeys(_spread_out(len(cells)))):
            if not self._is_open(cell):
                continue
            if not self._is_unique and failed >= Tolerances.max_failed_searches[bool(self.rows)]:
                break
            try:
                first = searched(self.problem, self.settings(cell), self.task)
            except TfsymError as failure:
                self.failures[cell], failed = str(failure), failed + 1
                continue
            notes = (OTHER_BRANCH,) if self.rows and not self._is_unique else ()
            self.rows[cell], failed = self._row(first, cell, notes), 0
            with in_doubles(), suppress(TfsymError):
                self._spread(cell, first, notes, report)

    def _row(self, first: OdeSolution, cell: Cell, notes: tuple[str, ...]) -> OdeSolution | str:
        try:
            return finished(first, self.settings(cell), self.task, notes)
        except TfsymError as failure:
            return str(failure)

    def _spread(self, cell: Cell, first: OdeSolution, notes: tuple[str, ...], report: Callable[[float], None]) -> None:
        """Go along the last axis as far as the branch does, and then on to the next line."""
        extremes = {name: (values[0], values[-1]) for name, values in self.axes.items()}
        family, position = started(self.problem, self.settings(cell), first.computed, extremes)
        ways = [(axis, side) for axis in reversed(range(len(cell))) for side in (1, -1)]
        edges = deque((cell, position, way) for way in ways)
        while edges:
            cell, position, way = edges.popleft()
            if (reached := self._step(family, cell, position, *way)) is not None:
                cell, position = reached
                self.starts[cell] = Start(family, position.settings, position.solution, notes)
                report(len(self.rows) + len(self.starts))
                edges.extendleft((cell, position, way) for way in ways[1::-1])
                edges.extend((cell, position, way) for way in ways[2:])

    def _step(self, family: Family, cell: Cell, old: Position, axis: int, side: int) -> tuple[Cell, Position] | None:
        name, values = list(self.axes.items())[axis]

        def beside(k: int) -> Cell:
            return (*cell[:axis], k, *cell[axis + 1 :])

        if not 0 <= (place := cell[axis] + side) < len(values) or not self._is_open(beside(place)):
            return None
        try:
            return beside(place), advanced(family, old, name, values[place])
        except Stalled as stall:
            cause = f"the branch could not be continued past {name} = {stall.place:.4g}, where it may turn back or end"
            for k in range(place, len(values) if side > 0 else -1, side):
                self.stalls.setdefault(beside(k), cause)
        return None

    def cause(self, cell: Cell) -> str:
        stall, failure = self.stalls.get(cell), self.failures.get(cell)
        if failure and (self._is_unique or not stall):
            return failure
        if stall:
            return f"{stall}; a new search found no other" if failure else stall
        others = f"it was not searched for, since {len(self.failures)} searches at other values had failed"
        return f"no branch that was found reaches this value, and {others}"
