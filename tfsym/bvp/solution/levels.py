"""Several levels of one eigenproblem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from tfsym.bvp.complex.numbers import cell
from tfsym.bvp.solution.complex_plots import plot_complex
from tfsym.bvp.solution.plots import plot_solutions
from tfsym.bvp.solution.presentation import Note
from tfsym.bvp.solution.result import _ACCURACY, OdeSolution
from tfsym.notation.points import table_keys
from tfsym.render.blocks import Block, Cell, Heading, Paragraph, Table
from tfsym.render.result import Result


@dataclass(frozen=True, repr=False, eq=False)
class Levels(Result, Sequence[OdeSolution]):
    """Several levels, in the order of `nodes`: their counts of interior zeros, or else their places from 0."""

    nodes: tuple[int, ...]
    members: tuple[OdeSolution, ...]  # a complex level is a `ComplexSolution`, with the same members
    counts_zeros: bool = True
    remarks: tuple[str, ...] = ()  # on the list as a whole

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[OdeSolution]:
        return iter(self.members)

    def __getitem__(self, place: Any) -> Any:
        return self.members[place]

    def with_found(self, find: Any, values: Any = None) -> Self:
        """Return them with each "NAME = EXPR" among the `constants` of every level."""
        return replace(self, members=tuple(member.with_found(find, values) for member in self))

    @property
    def _label(self) -> str:
        return "nodes" if self.counts_zeros else "level"

    def _summary(self) -> Table:
        names = list(dict.fromkeys(name for member in self for name, _ in member._named))
        if not self.counts_zeros:  # each mode has its own normalisation, so only these compare
            names = [name for name in names if name.text in (*self[0].problem.unknowns, *dict(self[0].found.items()))]
        rows: list[list[Cell]] = []
        for count, member in zip(self.nodes, self):
            balls = dict(member._named)
            rows.append([str(count), *(cell(balls[name], member.digits) if name in balls else "" for name in names)])
        return Table([self._label, *names], rows)

    def blocks(self) -> list[Block]:
        tables: list[Block] = []
        for count, member in zip(self.nodes, self):
            heading = Heading(f"{self._label.capitalize()} {count}")
            tables += [heading, *member._normalisation(), member._table()] if member.rows else []
        return [self._summary(), *tables, *map(Note, self.remarks), Paragraph(_ACCURACY)]

    def _entry(self, member: OdeSolution) -> dict[str, Any]:
        """Past Sturm's problems, the series at a cut takes longer to fit than the level to find, and is left out."""
        if self.counts_zeros or not isinstance(member, OdeSolution) or not member.computed.layout.truncated:
            return member.json()
        table = [dict(zip(table_keys(member.problem.equation.names), row)) for row in member._cells()]
        notes = [*(block.text() for block in member._normalisation()), *member.notes]
        shown = {"digits": member.digits, "accuracy": "estimated", "notes": notes}
        return {"constants": member._decimals(), "table": table, **shown}

    def json(self) -> dict[str, Any]:
        levels = [{self._label: count, **self._entry(member)} for count, member in zip(self.nodes, self)]
        return {"levels": levels, "accuracy": "estimated", **({"notes": list(self.remarks)} if self.remarks else {})}

    def plot(self, ax: Any = None) -> Any:
        labels = [f"{n} node{'' if n == 1 else 's'}" if self.counts_zeros else f"level {n}" for n in self.nodes]
        if not all(isinstance(member, OdeSolution) for member in self):
            return plot_complex(list(zip(labels, self)), ax)
        return plot_solutions([(label, one._converted) for label, one in zip(labels, self)], [0], 0, self[0].points, ax)
