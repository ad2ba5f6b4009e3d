"""Several levels of one eigenproblem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from tfsym.bvp.solution.plots import plot_solutions
from tfsym.bvp.solution.result import _ACCURACY, OdeSolution, _text
from tfsym.render.blocks import Block, Cell, Heading, Paragraph, Table
from tfsym.render.markup import number
from tfsym.render.result import Result


@dataclass(frozen=True, repr=False, eq=False)
class Levels(Result, Sequence[OdeSolution]):
    """The solutions with several counts of interior zeros, in the order of `nodes`."""

    nodes: tuple[int, ...]
    members: tuple[OdeSolution, ...]

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[OdeSolution]:
        return iter(self.members)

    def __getitem__(self, place: Any) -> Any:
        return self.members[place]

    def with_found(self, find: Any, values: Any = None) -> Self:
        """Return them with each "NAME = EXPR" among the `constants` of every level."""
        return replace(self, members=tuple(member.with_found(find, values) for member in self))

    def _summary(self) -> Table:
        names = list(dict.fromkeys(name for member in self for name, _ in member._named))
        rows: list[list[Cell]] = []
        for count, member in zip(self.nodes, self):
            balls = dict(member._named)
            cells = (number(_text(balls[name], member.digits) or "") if name in balls else "" for name in names)
            rows.append([str(count), *cells])
        return Table(["nodes", *names], rows)

    def blocks(self) -> list[Block]:
        tables: list[Block] = []
        for count, member in zip(self.nodes, self):
            tables += [Heading(f"Nodes {count}"), *member._normalisation(), member._table()] if member.rows else []
        return [self._summary(), *tables, Paragraph(_ACCURACY)]

    def json(self) -> dict[str, Any]:
        levels = [{"nodes": count, **member.json()} for count, member in zip(self.nodes, self)]
        return {"levels": levels, "accuracy": "estimated"}

    def plot(self, ax: Any = None) -> Any:
        named = [(f"{n} node{'' if n == 1 else 's'}", member._converted) for n, member in zip(self.nodes, self)]
        return plot_solutions(named, [0], 0, self[0].points, ax)
