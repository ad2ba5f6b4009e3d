"""A series or a solution together with its values at the points of --x."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tfsym.errors import DomainError
from tfsym.numerics.floats import number_cell, number_json
from tfsym.render.blocks import Block, Paragraph, Table
from tfsym.render.markup import Math, symbol
from tfsym.render.result import Result


@dataclass(frozen=True, repr=False)
class Tabulation(Result):
    function: Any
    points: Sequence[str]
    digits: int | None
    remark: str  # on what the digits mean
    draw: Callable[[Any], Any]

    @cached_property
    def _rows(self) -> list[tuple[str, Any, Any]]:
        values, derivative = self.function(self.points, self.digits), self.function.derivative()

        def slope(x: str) -> Any:
            try:
                return derivative(x, self.digits)
            except DomainError:  # as for sqrt(x) at 0
                return None

        return [(x, value, slope(x)) for x, value in zip(self.points, values)]

    def _table(self) -> Table:
        equation = self.function.problem.equation
        name = symbol(equation.dependent)
        header = [symbol(equation.independent), name, Math(name.text + "'", name.latex + "'")]
        return Table(header, [[x, number_cell(u), number_cell(du)] for x, u, du in self._rows])

    def blocks(self) -> list[Block]:
        return [*self.function.blocks(), Paragraph(""), Paragraph(self.remark), self._table()]

    def csv(self) -> str:
        return self._table().csv()

    def json(self) -> dict[str, Any]:
        table = [{"x": x, "u": number_json(u), "du": number_json(du)} for x, u, du in self._rows]
        return {**self.function.json(), "table": table}

    def plot(self, ax: Any = None) -> Any:
        return self.draw(ax)
