"""The result of `tfsym.solve` for a branch that is followed in a parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from tfsym.bvp.complex.numbers import pieces
from tfsym.bvp.continuation.entries import ACCURACY, entry_of, exactly, json_of, printed
from tfsym.bvp.continuation.notes import gathered
from tfsym.bvp.continuation.table import Entry, Listing, Number, counted
from tfsym.bvp.continuation.tasks import Traced
from tfsym.bvp.solution.presentation import Note
from tfsym.bvp.solution.result import OdeSolution
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import Math, symbol
from tfsym.render.result import Result

_NUMBER = Math("branch", r"\mathrm{branch}")
_KIND = Math("kind", r"\mathrm{kind}")
_TITLES = {"fold": "fold", "bifurcation": "branch point"}
_SAME_DIGITS = 12  # a branch point that is met on two branches agrees to all its digits, short of the last few


class _Point(NamedTuple):
    branch: int  # counted from 1
    kind: str
    solution: OdeSolution
    entry: Entry


@dataclass(frozen=True, repr=False, eq=False)
class Branch(Result):
    """A branch of solutions against the parameter `name`, with its folds and branch points. Errors are estimated.

    `branch` holds its solutions in the order met, those points among them, and `ending` says why it ends. `crossing`
    holds the branches that were followed from its branch points, each a `Branch`.
    """

    name: str
    digits: int
    branch: list[OdeSolution]
    kinds: tuple[str, ...]  # "regular", "fold" or "bifurcation", for each solution
    ending: str
    remarks: tuple[str, ...] = ()
    derived: tuple[str, ...] = ()  # the names that `find` added
    crossing: tuple["Branch", ...] = ()

    certified = False

    @classmethod
    def _of(cls, name: str, digits: int, traced: Sequence[Traced], derived: Sequence[str] = ()) -> Self:
        first, *others = (
            cls(
                name, digits, [p.solution for p in points], tuple(p.kind for p in points), ending, notes, tuple(derived)
            )
            for points, ending, notes in ((one.points, one.ending, one.notes) for one in traced)
        )
        return replace(first, crossing=tuple(others))

    def _parameter(self, solution: OdeSolution) -> Number:
        exact = dict(solution.settings).get(self.name)
        return printed(solution.constants[self.name]) if exact is None else exactly(exact, self.digits)

    @cached_property
    def _points(self) -> list[_Point]:
        """Those of this branch, and then those of each that crosses."""
        points = []
        for count, branch in enumerate((self, *self.crossing), 1):
            keys = {_NUMBER: counted(count)} if self.crossing else {}
            for kind, solution in zip(branch.kinds, branch.branch):
                entry = entry_of(solution, keys | {symbol(self.name): self._parameter(solution)})
                points.append(_Point(count, kind, solution, entry))
        return points

    def _is_same(self, one: _Point, other: _Point) -> bool:
        tolerance = 10.0 ** (2 - min(self.digits, _SAME_DIGITS)) if self.digits > 3 else 10.0**-self.digits
        first, second = ({symbol(self.name): self._parameter(p.solution)} | p.entry.constants for p in (one, other))
        pairs = [(first[name].value or 0, second[name].value or 0) for name in first if name in second]
        return one.kind == other.kind and all(abs(a - b) <= tolerance * abs(a) for a, b in pairs)

    @cached_property
    def _special(self) -> list[_Point]:
        """The folds and branch points. One that lies on two branches belongs to the first."""
        found: list[_Point] = []
        for before, point in zip([None, *self._points], self._points):
            is_start = before is not None and before.branch != point.branch
            earlier = (other for other in found if other.branch != point.branch)
            if point.kind != "regular" and not is_start and not any(self._is_same(point, old) for old in earlier):
                found.append(point)
        return found

    def _of_kind(self, kind: str) -> Iterator[_Point]:
        return (point for point in self._special if point.kind == kind)

    @property
    def folds(self) -> list[OdeSolution]:
        """The solutions at which the parameter turns back, in the order met; then those of the crossing branches."""
        return [point.solution for point in self._of_kind("fold")]

    @property
    def bifurcations(self) -> list[OdeSolution]:
        """The solutions at which another branch crosses, in the same order."""
        return [point.solution for point in self._of_kind("bifurcation")]

    @cached_property
    def _listing(self) -> Listing:
        entries = [point.entry for point in self._points]
        if any(point.kind != "regular" for point in self._points):
            titles = (_TITLES.get(point.kind, "") for point in self._points)
            marks = ({_KIND: Number(title, title, None)} for title in titles)
            entries = [entry._replace(constants=entry.constants | mark) for entry, mark in zip(entries, marks)]
        return Listing(entries)

    def column(self, name: Any) -> list[Any]:
        """Return a column of the table, such as "lam" or "y'(0)", along this branch."""
        return Listing([point.entry for point in self._points]).column(name)[: len(self.branch)]

    @property
    def notes(self) -> tuple[str, ...]:
        remarks = dict.fromkeys(remark for branch in (self, *self.crossing) for remark in branch.remarks)
        return (*remarks, *(note for note in gathered(self._listing.entries) if note not in remarks))

    def _headlines(self) -> list[Block]:
        blocks: list[Block] = []
        for point in self._special:
            where = f" on branch {point.branch}" if self.crossing else ""
            numbers = {symbol(self.name): self._parameter(point.solution)} | point.entry.constants
            blocks.append(Paragraph(f"A {_TITLES[point.kind]}{where}:"))
            blocks += [Formula(name, pieces(found.decimal)) for name, found in numbers.items()]
        return blocks or [Paragraph("No fold or branch point was met.")]

    def _endings(self) -> list[Block]:
        if not self.crossing:
            return [Note(self.ending)]
        starts = (f"{self.name} = {self._parameter(branch.branch[0]).decimal}" for branch in self.crossing)
        leads = ["Branch 1:", *(f"Branch {count}, from {start}:" for count, start in enumerate(starts, 2))]
        return [Note(f"{lead} {branch.ending}") for lead, branch in zip(leads, (self, *self.crossing))]

    def blocks(self) -> list[Block]:
        return [*self._headlines(), *self._endings(), self._listing.table(), *map(Note, (*self.notes, ACCURACY))]

    def csv(self) -> str:
        """Return a line for each solution. Columns mark the folds and branch points, and number the branches."""
        return self._listing.csv()

    def json(self) -> dict[str, Any]:
        def entry(point: _Point) -> dict[str, Any]:
            return {"kind": point.kind, **json_of(point.entry, [self.name])}

        branches = [
            {"branch": [entry(point) for point in self._points if point.branch == count], "ending": branch.ending}
            for count, branch in enumerate((self, *self.crossing), 1)
        ]
        return {
            "folds": list(map(entry, self._of_kind("fold"))),
            "bifurcations": list(map(entry, self._of_kind("bifurcation"))),
            **branches[0],
            "crossing": branches[1:],
            "digits": self.digits,
            "accuracy": "estimated",
            "notes": list(self.notes),
        }

    def plot(self, ax: Any = None, y: Any = None) -> Any:
        """Draw the bifurcation diagram. `y` names a column; by default the first that varies, from `find` on."""
        from tfsym.bvp.continuation.plots import plot_branches

        places = {id(point): at for at, point in enumerate(self._points)}
        marks = {title: [places[id(point)] for point in self._of_kind(kind)] for kind, title in _TITLES.items()}
        listing, solutions = (
            Listing([point.entry for point in self._points]).in_parts,
            [p.solution for p in self._points],
        )
        return plot_branches(listing, solutions, marks, self.derived, y, ax)
