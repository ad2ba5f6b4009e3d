"""The general term as a result."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tfsym.local.general.derivation import derive
from tfsym.local.general.presentation import Presentation, equation_of, initial_values
from tfsym.local.general.writing import Objects
from tfsym.local.solution import LocalSolution
from tfsym.render.blocks import Block, Paragraph
from tfsym.render.result import Result


@dataclass(frozen=True, repr=False)
class GeneralTerm(Result):
    """The recurrence for the coefficients of a series, and its sum in closed form, as SymPy objects.

    >>> import tfsym
    >>> general = tfsym.expand("y' = 2y", given="y(0)=1").general
    >>> general.recurrence, general.initial
    (Eq(c(k + 1), 2*c(k)/(k + 1)), {c(0): 1})
    >>> general.sum
    Sum(2**k*x**k/factorial(k), (k, 0, oo))
    """

    expansion: LocalSolution = field(repr=False)
    _note = None  # how the problem was read is for its expansion to say, which holds this one in turn

    @cached_property
    def _shown(self) -> Presentation:
        return Presentation(self.expansion, derive(self.expansion))

    @property
    def _objects(self) -> Objects:
        return Objects(self._shown.names, self.expansion.equation.symbols)

    @property
    def recurrence(self) -> Any:
        """The equation that gives c(k); None if there is none, and `notes` then says why."""
        return next(iter(self.recurrences), None)

    @property
    def recurrences(self) -> tuple[Any, ...]:
        """That equation, then those of the other sequences. Each gives what `initial` does not."""
        return tuple(equation_of(self._objects, own) for own in self._shown.found.statements)

    @property
    def initial(self) -> dict[Any, Any]:
        """The coefficients that the recurrences do not give."""
        return {key: value for own in self._shown.found.statements for key, value in initial_values(self._objects, own)}

    @property
    def ansatz(self) -> Any:
        """The solution in terms of c(k); for a system, a dict by the names of the functions."""
        return self._shown.by_function(self._objects, self._shown.ansatz)

    @property
    def sum(self) -> Any:
        """The whole series in closed form, or None; for a system, a dict by the names of the functions."""
        return self._shown.by_function(self._objects, self._shown.found.sums)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was not found and why, and where the formulas fail."""
        return tuple(Paragraph(*note).text() for note in self._shown.notes())

    def blocks(self) -> list[Block]:
        return self._shown.blocks()

    def _answer(self) -> list[Block]:
        return self._shown.answer()

    def json(self) -> dict[str, Any]:
        return self._shown.json()
