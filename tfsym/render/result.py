"""The face that every result shows."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Self

from tfsym.errors import UnsupportedError
from tfsym.render.blocks import Block, Paragraph, Table, latex_of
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
    def reading(self) -> str | None:
        """How a problem that was pasted in a dialect was understood."""
        parts = (getattr(part, "reading", None) for part in vars(self).values() if isinstance(part, Result))
        return vars(self).get(NOTE) or next(filter(None, parts), None)

    def with_reading(self, note: str) -> Self:
        vars(self)[NOTE] = note
        return self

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
        lines = r" \\[1ex] ".join(r"\displaystyle " + block.notebook() for block in self.blocks())
        return rf"$$\begin{{array}}{{l}} {lines} \end{{array}}$$"


class SymbolicResult(Result):
    """A result that SymPy takes as it is, as in `sympy.lambdify(x, result)`."""

    @abstractmethod
    def to_sympy(self) -> Any:
        """Return the result as one SymPy object."""

    def _sympy_(self) -> Any:
        return self.to_sympy()


def parameters_remark(names: Iterable[str]) -> Paragraph:
    """Name the parameters, so that a misread word shows."""
    listed = [part for name in sorted(names) for part in (", ", symbol(name))]
    return Paragraph("Parameters: ", *listed[1:], ".")
