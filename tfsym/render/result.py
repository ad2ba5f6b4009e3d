"""The face that every result shows."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, Protocol, Self, TypeAlias, TypeVar

from tfsym.errors import InputError, TfsymError, TfsymWarning, UnsupportedError, require_count
from tfsym.render.blocks import Aligned, Block, Paragraph, Table, formulas_in, latex_of, separated
from tfsym.render.markup import symbol
from tfsym.render.rounding import rounding, with_complex_parts
from tfsym.storage.codec import NOTE, Stored

Part: TypeAlias = Literal["formula", "table"]
_USUAL_DIGITS, _MOST_DIGITS = 30, 100_000


class Exported(Protocol):
    """A function that a result stands for; `export.function.Function` is the one kind."""

    @property
    def name(self) -> str: ...

    @property
    def is_optional(self) -> bool: ...

    def routine(self) -> Any:
        """Return it as a `Routine`, in the form that suits doubles best."""

    def rounding_loss(self, digits: int) -> str | None:
        """Say so if coefficients of so many digits give much worse values."""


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

    def text(self, part: Part | None = None) -> str:
        """Return the result as plain text; `part` is as for `latex`."""
        if part is not None:
            return "\n".join(block.text() for block in self._part(part))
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

    def latex(self, part: Part | None = None) -> str:
        """Return the result as LaTeX to paste into a document that loads amsmath.

        With `part`, return only its "formula" or only its "table", with no prose.
        """
        return latex_of(self.blocks() if part is None else self._part(part))

    def _answer(self) -> Sequence[Block]:
        """Return the formulas that state the result, with the definitions that they need."""
        return formulas_in(self.blocks())

    def _tables(self) -> Sequence[Block]:
        return [block for block in self.blocks() if isinstance(block, Table)]

    def _part(self, part: Part) -> Sequence[Block]:
        if part not in ("formula", "table"):
            raise InputError('the part must be "formula" or "table"')
        if blocks := self._answer() if part == "formula" else self._tables():
            return blocks if part == "table" else [Aligned(formulas_in(blocks))]
        has_other = self._tables() if part == "formula" else self._answer()
        other = f"; it has a {'table' if part == 'formula' else 'formula'}" if has_other else ""
        raise UnsupportedError(f"this result has no {part}{other}")

    def _exported(self) -> Sequence[Exported]:
        """Return the functions that the result is a formula for."""
        return ()

    def _code(self, language: str) -> str:
        from tfsym.render.code.languages import source

        routines, failures = [], []
        for function in self._exported():
            try:
                routines.append(function.routine())
            except UnsupportedError as error:
                if not function.is_optional:
                    raise
                failures.append((function.name, error))
        if failures and not routines:
            raise failures[0][1]
        if not routines:
            raise UnsupportedError("this result is no formula that can be written as code")
        for name, cause in failures:
            warnings.warn(f"{name} is left out: {cause}", TfsymWarning, stacklevel=3)
        return source(language, routines)

    def c(self) -> str:
        """Return the formula as a C99 function in doubles, with its interval and its errors in a comment."""
        return self._code("c")

    def fortran(self) -> str:
        """Return the formula as a free-form Fortran function in doubles, as `c` does."""
        return self._code("fortran")

    def python(self) -> str:
        """Return the formula as the source of a Python function that needs only `math`, as `c` does."""
        return self._code("python")

    def decimals(self, digits: int | None = None) -> "Result":
        """Return it as a result whose text, LaTeX, JSON and CSV have the coefficients rounded to `digits` digits.

        Symbols stay symbols, and exponents stay exact. It warns if the rounding spoils the formula's values.
        """
        digits = getattr(self, "digits", None) or _USUAL_DIGITS if digits is None else digits
        for loss in self._rounding_losses(require_count("digits", digits, 1, _MOST_DIGITS)):
            warnings.warn(loss, TfsymWarning, stacklevel=2)
        return Rounded(self, digits)

    def _rounding_losses(self, digits: int) -> list[str]:
        losses, functions = [], None
        with suppress(TfsymError):  # a formula that cannot be written as code cannot be tried either
            functions = self._exported()
        if functions is not None and not functions:
            raise UnsupportedError("this result is no formula whose coefficients could be rounded")
        for function in functions or ():
            with suppress(TfsymError):
                losses.append(function.rounding_loss(digits))
        return list(filter(None, losses))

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


@dataclass(frozen=True, repr=False, eq=False)
class Rounded(Result):
    """A result whose coefficients print as decimals."""

    exact: Result
    digits: int

    def blocks(self) -> Sequence[Block]:
        with rounding(self.digits):
            return self.exact.blocks()

    def json(self) -> dict[str, Any]:
        with rounding(self.digits):
            return dict(with_complex_parts(self.exact.json()))

    def csv(self) -> str:
        with rounding(self.digits):
            return self.exact.csv()

    def _answer(self) -> Sequence[Block]:
        with rounding(self.digits):
            return self.exact._answer()

    def _tables(self) -> Sequence[Block]:
        with rounding(self.digits):
            return self.exact._tables()

    def _exported(self) -> Sequence[Exported]:
        return self.exact._exported()

    def decimals(self, digits: int | None = None) -> Result:
        return self if digits is None else self.exact.decimals(digits)

    def plot(self, ax: Any = None) -> Any:
        return self.exact.plot(ax)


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
