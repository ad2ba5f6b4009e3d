"""The table that sweeps and branches share: a line for each solution, and a column for each of their numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.bvp.complex.numbers import Decimal, cell_of, csv_parts
from tfsym.bvp.solution.presentation import with_statements_typeset
from tfsym.errors import InputError
from tfsym.notation.points import exact_cell
from tfsym.render.blocks import LINE_POINTS, Cell, Paragraph, Table, latex_of, separated
from tfsym.render.markup import Math, join, symbol

_MOST_POINTS_ACROSS = 3  # more points than these stand under each other, so that a line stays readable
_MOST_LISTED = 3  # of the rows that share a cause or a note
_COLUMN_POINTS = 12.0


class Number(NamedTuple):
    """As a table shows it, as CSV and JSON hold it, and as an mpmath number. The last two are None if undefined."""

    cell: Cell
    decimal: Decimal
    value: Any


def shown(decimal: Decimal, value: Any) -> Number:
    return Number(cell_of(decimal), decimal, value) if decimal else Number("undefined", None, None)


def counted(count: int) -> Number:
    return Number(str(count), str(count), count)


class Sample(NamedTuple):
    """A line of a solution's own table: the point, then each function and its derivative."""

    point: Constant
    numbers: dict[Math, Number]


class Entry(NamedTuple):
    """What a table shows of one solution, or of a failure. `keys` are the numbers that tell it from the others."""

    keys: dict[Math, Number]
    constants: dict[Math, Number]
    samples: Sequence[Sample] = ()
    notes: Sequence[str] = ()
    failed: str | None = None


class _Lines(NamedTuple):
    header: list[Math]
    lines: list[list[Number | None]]
    keys: int
    causes: dict[int, str]


@dataclass(frozen=True)
class KeyedTable(Table):
    """Its first `keys` columns name a row. `causes` holds the rows that failed, by their places."""

    keys: int
    causes: dict[int, str]
    has_footnotes: bool = True

    def text(self) -> str:
        head, *lines = super().text().split("\n")
        causes = (f": {self.causes[at]}" if at in self.causes else "" for at in range(len(lines)))
        return "\n".join([head, *map(str.__add__, lines, causes)])

    def _footnotes(self) -> list[Paragraph]:
        places: dict[str, list[Math]] = {}
        for at, cause in self.causes.items() if self.has_footnotes else ():
            places.setdefault(cause, []).append(place_of(self.header[: self.keys], self.rows[at]))
        return [
            Paragraph("Failed at ", *some_of(rows), *with_statements_typeset(f": {cause}."))
            for cause, rows in places.items()
        ]

    def latex(self) -> str:
        lines = [self.header, *self.rows]
        if self.keys > 1 and sum(self._widths()) + _COLUMN_POINTS * len(self.header) > LINE_POINTS:
            # A table that is split repeats its first column alone.
            lines = [[_joined(line[: self.keys]), *line[self.keys :]] for line in lines]
        return latex_of([Table(lines[0], lines[1:]), *self._footnotes()])

    def notebook(self) -> str:
        return r" \\ ".join([super().notebook(), *(note.notebook() for note in self._footnotes())])


def _math(cell: Cell) -> Math:
    return cell if isinstance(cell, Math) else symbol(cell)


def _joined(cells: Iterable[Cell]) -> Math:
    parts = [_math(cell) for cell in cells if cell]
    return Math(", ".join(part.text for part in parts), r",\ ".join(part.latex for part in parts))


def place_of(names: Iterable[Cell], cells: Iterable[Cell]) -> Math:
    return _joined(join([_math(name), Math(" = ", "="), _math(cell)]) for name, cell in zip(names, cells) if cell)


def some_of(places: Sequence[Cell]) -> list[Cell]:
    more = len(places) - _MOST_LISTED
    return [*separated(places[:_MOST_LISTED], "; "), f" and {more} more" if more > 0 else ""]


def _names(rows: Sequence[dict[Math, Number]]) -> list[Math]:
    return list({name.text: name for row in rows for name in row}.values())


def _parts(name: Math, found: Number) -> list[tuple[Math, Number]]:
    values = (None, None) if found.value is None else (found.value.real, found.value.imag)
    titles = (Math(f"{part} {name.text}", rf"\mathrm{{{part}}}\,{name.latex}") for part in ("Re", "Im"))
    return list(zip(titles, map(shown, csv_parts(found.decimal), values)))


def _point_columns(names: Iterable[Math]) -> int:
    """Return how many of a sample's columns give its point."""
    return 2 if any(name.text.startswith("Re ") for name in list(names)[:1]) else 1


def _by_text(row: dict[Math, Number]) -> dict[str, Number]:
    return {name.text: found for name, found in row.items()}


@dataclass(frozen=True, eq=False)
class Listing:
    """Entries in their order. A solution may lack a constant or a point that another has."""

    entries: Sequence[Entry]

    @cached_property
    def keys(self) -> list[Math]:
        return list(self.entries[0].keys)

    @cached_property
    def constants(self) -> list[Math]:
        """A constant of a series, whose name has its term in brackets, is left out unless every solution has it."""
        solved = [_by_text(entry.constants) for entry in self.entries if entry.failed is None]
        names = _names([entry.constants for entry in self.entries])
        return [name for name in names if "[" not in name.text or all(name.text in row for row in solved)]

    @cached_property
    def _points(self) -> dict[Constant, Math]:
        points = dict.fromkeys(sample.point for entry in self.entries for sample in entry.samples)
        return {point: exact_cell(point) for point in points}

    @cached_property
    def _shares_points(self) -> bool:
        """Points that differ from row to row make no columns."""
        return len(self._points) <= max(len(entry.samples) for entry in self.entries)

    @cached_property
    def _across(self) -> list[dict[Math, Number]]:
        """The numbers of each entry, with y(0.5) and y'(0.5) for the values at a point."""
        return [
            entry.keys | self._at_points(entry) | entry.constants
            if self._shares_points
            else entry.keys | entry.constants
            for entry in self.entries
        ]

    def _at_points(self, entry: Entry) -> dict[Math, Number]:
        return {
            Math(f"{name.text}({self._points[point].text})", f"{name.latex}({self._points[point].latex})"): found
            for point, numbers in entry.samples
            for name, found in list(numbers.items())[_point_columns(numbers) :]
        }

    @cached_property
    def _columns(self) -> dict[str, list[Number | None]]:
        rows = list(map(_by_text, self._across))
        return {name.text: [row.get(name.text) for row in rows] for name in self.names}

    @cached_property
    def names(self) -> list[Math]:
        at_points = _names(list(map(self._at_points, self.entries))) if self._shares_points else []
        return list({name.text: name for name in (*self.keys, *self.constants, *at_points)}.values())

    def name(self, given: Any) -> Math:
        text = str(given).replace(" ", "")
        if (found := next((name for name in self.names if name.text.replace(" ", "") == text), None)) is None:
            known = ", ".join(name.text for name in self.names[:20]) + (", ..." if len(self.names) > 20 else "")
            raise InputError(f"there is no column {str(given)[:40]}; there are {known}")
        return found

    def column(self, name: Any) -> list[Any]:
        return [found and found.value for found in self._columns[self.name(name).text]]

    @cached_property
    def in_parts(self) -> "Listing":
        """The same, with two real columns for each that holds a complex number."""
        rows = [row for e in self.entries for row in (e.keys, e.constants, *(one.numbers for one in e.samples))]
        if not (names := {name.text for row in rows for name, found in row.items() if isinstance(found.decimal, dict)}):
            return self

        def parted(row: dict[Math, Number]) -> dict[Math, Number]:
            return dict(pair for item in row.items() for pair in (_parts(*item) if item[0].text in names else [item]))

        def of(entry: Entry) -> Entry:
            samples = [Sample(point, parted(numbers)) for point, numbers in entry.samples]
            return entry._replace(keys=parted(entry.keys), constants=parted(entry.constants), samples=samples)

        return Listing(list(map(of, self.entries)))

    def floats(self, name: Math) -> list[float]:
        return [math.nan if n is None or n.value is None else float(n.value) for n in self._columns[name.text]]

    def _lines(self, is_across: bool, repeats: bool) -> _Lines:
        """Unless `is_across`, each point has a line. The constants stand on the first or, with `repeats`, on all."""
        below = [] if is_across else _names([sample.numbers for entry in self.entries for sample in entry.samples[:1]])
        x, functions = below[: (count := _point_columns(below))], below[count:]
        names = self.constants if below else self.names[len(self.keys) :]
        lines: list[list[Number | None]] = []
        causes = {}
        for entry, *constants in zip(self.entries, *(self._columns[name.text] for name in names)):
            if entry.failed is not None:
                causes[len(lines)] = entry.failed
            for numbers in [sample.numbers for sample in entry.samples if below] or [{}]:
                lines.append([*entry.keys.values(), *map(numbers.get, x), *constants, *map(numbers.get, functions)])
                constants = constants if repeats else [None] * len(constants)
        return _Lines([*self.keys, *x, *names, *functions], lines, len(self.keys) + len(x), causes)

    def table(self) -> KeyedTable:
        header, lines, keys, causes = self._lines(
            self._shares_points and len(self._points) <= _MOST_POINTS_ACROSS, False
        )
        spare = [""] if causes and len(header) == keys else []
        rows = [[*(found.cell if found else "" for found in line), *spare] for line in lines]
        for at in causes:
            rows[at][keys] = "failed"
        return KeyedTable([*header, *spare], rows, keys, causes)

    def bare_table(self) -> KeyedTable:
        return replace(self.table(), has_footnotes=False)

    def csv(self) -> str:
        """A line for each entry, with a last column for the causes if one failed."""
        header, lines, _, causes = self.in_parts._lines(self._shares_points, repeats=True)
        rows = [[str(found and found.decimal or "") for found in line] for line in lines]
        if causes:
            return Table([*header, "failed"], [[*row, causes.get(at, "")] for at, row in enumerate(rows)]).csv()
        return Table(header, rows).csv()
