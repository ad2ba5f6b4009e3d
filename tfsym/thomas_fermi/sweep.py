"""Atoms and ions at several values of the slope, the charge or the radius."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.bvp.continuation.entries import samples_of
from tfsym.bvp.continuation.sweep_result import Sweep
from tfsym.bvp.continuation.table import Entry, Number, shown
from tfsym.errors import TfsymError
from tfsym.notation.points import PointRange
from tfsym.parallel import results
from tfsym.progress import track
from tfsym.render.blocks import Block, Paragraph
from tfsym.render.markup import Math, symbol
from tfsym.thomas_fermi.model import Model
from tfsym.thomas_fermi.regimes import Kind, checked_problem, profile_of
from tfsym.thomas_fermi.result import _ACCURACY, ThomasFermiSolution, solved

_RUN = 8  # the values that a worker takes at a time; the first of them has no neighbour to start from
_NEIGHBOURS = 5
_COLUMNS = [Math(name, name) for name in ("x", "u", "u'")]
_TWINS = ("xq", "b")  # an ion's radius and charge, under the names that they have in its series


@dataclass(frozen=True, repr=False, eq=False)
class AtomSweep(Sweep):
    """A sweep whose rows are `ThomasFermiSolution`s."""

    def _entry(self, solution: ThomasFermiSolution, keys: dict[Math, Number]) -> Entry:
        own = {name: text for name, text in solution._decimals().items() if name not in (*self.axes, *_TWINS)}
        decimals = own | solution._found_decimals()
        constants = {symbol(name): shown(text, solution.constants[name]) for name, text in decimals.items()}
        rows = [list(map(shown, cells, row)) for cells, row in zip(solution._cells(), solution.table)]
        return Entry(keys, constants, samples_of(solution.points, _COLUMNS, rows), solution.notes)

    def _remarks(self) -> list[Block]:
        return list(map(Paragraph, (*self.notes, _ACCURACY)))


class AtomTask(NamedTuple):
    """What is wanted at every value."""

    model: Model
    kind: Kind
    digits: int
    points: Sequence[Constant | PointRange]
    finish: Callable[[ThomasFermiSolution], ThomasFermiSolution]


def _rows(task: AtomTask, values: Sequence[Constant]) -> Iterator[ThomasFermiSolution | str]:
    neighbours: tuple[tuple[float, float], ...] = ()
    for value in values:
        try:
            problem = replace(checked_problem(task.model, task.kind, value), neighbours=neighbours)
            solution = solved(problem, task.digits, task.points)
            if (shot := profile_of(problem, solution.bits).shot) is not None:
                neighbours = (*neighbours, shot)[-_NEIGHBOURS:]
            yield task.finish(solution)
        except TfsymError as failure:
            yield str(failure)


def _run(task: AtomTask, values: Sequence[Constant]) -> list[ThomasFermiSolution | str]:
    return list(_rows(task, values))


def swept(task: AtomTask, values: Sequence[Constant], executor: Executor | None) -> AtomSweep:
    rows: list[ThomasFermiSolution | str] = []
    runs = ((task, values[at : at + _RUN]) for at in range(0, len(values), _RUN))
    parts = results(executor, _run, runs) if executor else ([row] for row in _rows(task, values))
    with track(task.kind, len(values)) as report, closing(parts):
        for part in parts:
            rows += part
            report(len(rows))
    return AtomSweep._of({task.kind: values}, (), rows, task.digits)
