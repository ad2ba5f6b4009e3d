"""A series or a solution together with its values at the points of --x."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from tfsym.errors import DomainError
from tfsym.notation.points import point_cell, table_keys
from tfsym.numerics.floats import number_cell, number_json
from tfsym.render.blocks import Block, Paragraph, Table
from tfsym.render.markup import primed, symbol
from tfsym.render.result import Result


@dataclass(frozen=True, repr=False)
class Tabulation(Result):
    function: Any
    points: Sequence[str]
    digits: int | None
    remark: str  # on what the digits mean
    draw: Callable[[Any], Any]

    @cached_property
    def _columns(self) -> dict[str, tuple[list[Any], list[Any]]]:
        """The values and slopes of each function."""
        members = getattr(self.function, "functions", None) or {self.function.problem.equation.dependent: self.function}

        def slope(derivative: Any, x: str) -> Any:
            try:
                return derivative(x, self.digits)
            except DomainError:  # as for sqrt(x) at 0
                return None

        return {
            name: (function(self.points, self.digits), list(map(partial(slope, function.derivative()), self.points)))
            for name, function in members.items()
        }

    def _table(self) -> Table:
        header = [primed(name, order) for name in self._columns for order in (0, 1)]
        columns = [map(number_cell, column) for pair in self._columns.values() for column in pair]
        rows = list(zip(map(point_cell, self.points), *columns))
        return Table([symbol(self.function.problem.equation.independent), *header], rows)

    def blocks(self) -> list[Block]:
        return [*self.function.blocks(), Paragraph(""), Paragraph(self.remark), self._table()]

    def _answer(self) -> Sequence[Block]:
        return self.function._answer()

    def _tables(self) -> Sequence[Block]:
        return [self._table()]

    def _rounding_losses(self, digits: int) -> list[str]:
        return self.function._rounding_losses(digits)

    def csv(self) -> str:
        return self._table().csv()

    def json(self) -> dict[str, Any]:
        keys = table_keys(list(self._columns))
        columns = [map(number_json, column) for pair in self._columns.values() for column in pair]
        table = [dict(zip(keys, row)) for row in zip(self.points, *columns)]
        return {**self.function.json(), "table": table}

    def plot(self, ax: Any = None) -> Any:
        return self.draw(ax)
