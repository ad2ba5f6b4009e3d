"""The face that every result shows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from tfsym.errors import UnsupportedError
from tfsym.render.blocks import Block, Paragraph, Table, latex_of, separated
from tfsym.render.markup import symbol
from tfsym.storage.codec import NOTE, Stored


class Result(Stored, ABC):
    """A subclass gives `blocks` and `json`; the other forms follow from them.

    Subclasses are frozen dataclasses, declared with `repr=False`, and listed in `storage.kinds`.
    """

    @abstractmethod
    def blocks(self) -> Sequence[Block]:
        """Return the paragraphs, formulas and tables that present this result."""

    @abstractmethod
    def json(self) -> dict[str, Any]:
        """Return the result as data that `json.dumps` takes."""

    def text(self) -> str:
        """Return the result as plain text."""
        body = "\n".join(block.text() for block in self.blocks()).lstrip("\n")
        return f"{self.reading}\n{body}" if self.reading else body

    @property
    def _note(self) -> str | tuple[str, str] | None:
        """How the problem was read: as text, or as text and as a notebook shows it."""
        parts = (part._note for part in vars(self).values() if isinstance(part, Result))
        return vars(self).get(NOTE) or next(filter(None, parts), None)

    @property
    def reading(self) -> str | None:
        """How a problem that was pasted in a dialect was understood."""
        return self._note[0] if isinstance(self._note, tuple) else self._note

    def with_reading(self, note: str | tuple[str, str]) -> Self:
        """Return a copy that opens with `note`."""
        copied = object.__new__(type(self))  # `copy.copy` would go through the stored form, and compute it all again
        vars(copied).update({**vars(self), NOTE: note})
        return copied

    def latex(self) -> str:
        """Return the result as LaTeX to paste into a document that loads amsmath."""
        return latex_of(self.blocks())

    def csv(self) -> str:
        """Return the result's tables as comma-separated values."""
        tables = [block.csv() for block in self.blocks() if isinstance(block, Table)]
        if not tables:
            raise UnsupportedError("this result has no table to write as CSV")
        return "\n".join(tables)

    def plot(self, ax: Any = None) -> Any:
        """Draw on the matplotlib axes `ax`, or on new ones, and return the axes."""
        raise UnsupportedError("this result has no plot")

    def __repr__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        note = self._note
        opening = [note[1] if isinstance(note, tuple) else Paragraph(note).notebook()] if note else []
        lines = r" \\[1ex] ".join(
            r"\displaystyle " + line for line in [*opening, *(block.notebook() for block in self.blocks())]
        )
        return rf"$$\begin{{array}}{{l}} {lines} \end{{array}}$$"


class SymbolicResult(Result):
    """A result that SymPy takes as it is, as in `sympy.lambdify(x, result)`."""

    @abstractmethod
    def to_sympy(self) -> Any:
        """Return the result as one SymPy object."""

    def _sympy_(self) -> Any:
        return self.to_sympy()


@dataclass(frozen=True, eq=False)
class Derivative(Stored):
    """A derivative that is called as its result is."""

    result: Any
    order: int

    def __call__(self, x: Any, *arguments: Any, **named: Any) -> Any:
        return self.result._derivative_at(self.order, x, *arguments, **named)


R = TypeVar("R", bound=Result)
_announced: ContextVar[list[tuple[str, str]] | None] = ContextVar("announced", default=None)


def announce(result: R, reading: Paragraph) -> R:
    """Open a result with how its problem was read."""
    note = reading.text(), reading.notebook()
    if (notes := _announced.get()) is not None:
        notes.append(note)
    return result.with_reading(note)


def keeping_the_reading(work: Callable[[], R]) -> R:
    """Return what `work` makes of a result, such as a table of it, with that result's reading."""
    notes: list[tuple[str, str]] = []
    token = _announced.set(notes)
    try:
        result = work()
    finally:
        _announced.reset(token)
    return result.with_reading(notes[0]) if notes else result


def parameters_remark(names: Iterable[str]) -> Paragraph:
    """Name the parameters, so that a misread word shows."""
    return Paragraph("Parameters: ", *separated(map(symbol, sorted(names))), ".")
