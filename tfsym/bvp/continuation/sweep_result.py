"""The result of `tfsym.solve` for several values of one or two parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, Self

from tfsym.algebra.constant import Constant
from tfsym.bvp.continuation.entries import ACCURACY, entry_of, exactly, json_of
from tfsym.bvp.continuation.notes import gathered
from tfsym.bvp.continuation.table import Entry, Listing, Number, counted
from tfsym.bvp.solution.presentation import Note
from tfsym.errors import ConvergenceError
from tfsym.notation.points import exact_cell, exact_number
from tfsym.render.blocks import Block, Paragraph
from tfsym.render.markup import Math, symbol
from tfsym.render.result import Result
from tfsym.storage import codec

NODES = Math("nodes", r"\mathrm{nodes}")
_LEVEL = Math("level", r"\mathrm{level}")


@dataclass(frozen=True, repr=False)
class Failure(codec.Stored):
    """The row of a value at which no solution was found. It is false, and `failed` is the cause."""

    failed: str
    settings: tuple[tuple[str, Constant], ...]
    digits: int

    def __bool__(self) -> bool:
        return False

    @property
    def constants(self) -> dict[str, Any]:
        """The swept names alone."""
        return {name: exact_number(value, self.digits) for name, value in self.settings}

    @property
    def _place(self) -> str:
        return ", ".join(f"{name} = {exact_cell(value).text}" for name, value in self.settings)

    def __repr__(self) -> str:
        return f"failed at {self._place}: {self.failed}"


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result, Sequence[Any]):
    """The solutions at several values of one or two parameters. The last name varies fastest, and then the level.

    Each row is a full solution. One that failed is false, and has only `failed`, the cause, and `constants`.
    """

    axes: dict[str, tuple[Constant, ...]]
    nodes: tuple[int, ...]  # empty unless several levels were asked for
    members: tuple[Any, ...]
    digits: int
    counts_zeros: bool = True  # whether the `nodes` do; else they are places in a list of levels

    certified = False

    @classmethod
    def _of(
        cls,
        axes: Mapping[str, Sequence[Constant]],
        nodes: Sequence[int],
        rows: Sequence[Any],
        digits: int,
        counts_zeros: bool = True,
    ) -> Self:
        """Each row is a solution, or the cause of its failure."""
        places = (tuple(zip(axes, values)) for values in product(*axes.values()) for _ in nodes or [0])
        members = tuple(
            Failure(" ".join(row.split()), place, digits) if isinstance(row, str) else row
            for place, row in zip(places, rows, strict=True)
        )
        if not any(members):
            raise ConvergenceError(f"every value of the sweep failed. At {members[0]._place}: {rows[0]}")
        return cls({name: tuple(values) for name, values in axes.items()}, tuple(nodes), members, digits, counts_zeros)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.members)

    def __getitem__(self, place: Any) -> Any:
        """Return a row by its place, or a column by its name."""
        return self.column(place) if isinstance(place, str) else self.members[place]

    def _entry(self, solution: Any, keys: dict[Math, Number]) -> Entry:
        return entry_of(solution, keys)

    @cached_property
    def _listing(self) -> Listing:
        columns = {symbol(name): [exactly(v, self.digits) for v in values] for name, values in self.axes.items()}
        columns |= {NODES if self.counts_zeros else _LEVEL: list(map(counted, self.nodes))} if self.nodes else {}
        keys = (dict(zip(columns, row)) for row in product(*columns.values()))
        return Listing(
            [self._entry(row, key) if row else Entry(key, {}, failed=row.failed) for key, row in zip(keys, self)]
        )

    def column(self, name: Any) -> list[Any]:
        """Return a column of the table, such as "b", "f''(0)" or "f(0.5)", with None where a row has no value."""
        return self._listing.column(name)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The notes of the rows, each once."""
        notes = gathered(self._listing.entries)
        return tuple(note for note in notes if not (self.nodes and "--nodes chooses" in note))  # the table says so

    def _remarks(self) -> list[Block]:
        return [*map(Note, self.notes), Paragraph(ACCURACY)]

    def blocks(self) -> list[Block]:
        return [self._listing.table(), *self._remarks()]

    def _answer(self) -> list[Block]:
        return []

    def _tables(self) -> list[Block]:
        return [self._listing.bare_table()]

    def csv(self) -> str:
        """Return a line for each row. If one failed, a last column holds the causes."""
        return self._listing.csv()

    def json(self) -> dict[str, Any]:
        rows = [json_of(entry, list(self.axes)) for entry in self._listing.entries]
        return {"sweep": rows, "digits": self.digits, "accuracy": "estimated", "notes": list(self.notes)}

    def plot(self, ax: Any = None, y: Any = None) -> Any:
        """Draw the constants against the first name, with a curve for each level and each value of the second.

        `y` chooses one column or several. Those that differ in size get panels, which share the place of `ax`.
        """
        from tfsym.bvp.continuation.plots import plot_sweep

        return plot_sweep(self._listing.in_parts, self.members, y, ax)
