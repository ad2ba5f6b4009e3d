"""An approximant together with its values at some points and its roots, as the command line shows it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tfsym.approximants.algebraic import HermitePade
from tfsym.approximants.result import Approximant
from tfsym.errors import DomainError, TfsymWarning, UnsupportedError
from tfsym.notation.points import point_cell
from tfsym.numerics.floats import number_cell, number_json
from tfsym.render.blocks import Block, Paragraph, Table
from tfsym.render.markup import symbol
from tfsym.render.result import Exported, Result

_RESIDUAL_DIGITS = 3


@dataclass(frozen=True, repr=False)
class Summary(Result):
    approximant: Approximant
    points: tuple[str, ...]
    with_roots: bool
    digits: int
    interval: Any = None  # of the plot
    show: str = "values"

    def _row(self, x: str) -> dict[str, Any]:
        """Return the numbers at a point; None stands for one that is infinite or undefined."""
        approximant, digits = self.approximant, self.digits
        row = {"value": _or_none(approximant, x, digits)}
        if isinstance(approximant, HermitePade) and (count := approximant.algebraic_degree) > 1:
            names = ["plus", "minus"] if count == 2 else [f"branch {k}" for k in range(count)]
            values = _or_none(approximant.branches, x, digits) or [None] * count
            row |= {name: value if hasattr(value, "digits") else None for name, value in zip(names, values)}
            row["mean"] = _or_none(approximant.mean, x, digits)
        if approximant.series.frame.equation is not None:
            row["residual"] = _or_none(approximant.residual, x, _RESIDUAL_DIGITS)
        return row

    def blocks(self) -> Sequence[Block]:
        blocks = list(self.approximant.blocks())
        if rows := [self._row(x) for x in self.points]:
            cells = [[point_cell(x), *map(number_cell, row.values())] for x, row in zip(self.points, rows)]
            blocks += [Paragraph(""), Table([symbol(self.approximant.series.frame.independent), *rows[0]], cells)]
        if self.with_roots:
            cells = [
                [
                    kind[:-1].replace("_", " "),
                    number_cell(root.value),
                    str(root.multiplicity),
                    "spurious" * root.spurious,
                ]
                for kind, roots in self.approximant.roots(self.digits).items()
                for root in roots
            ]
            blocks += [Paragraph(""), Table(["root", self.approximant.variable, "multiplicity", "note"], cells)]
        return blocks

    def _answer(self) -> Sequence[Block]:
        return self.approximant._answer()

    def _exported(self) -> Sequence[Exported]:
        return self.approximant._exported()

    def json(self) -> dict[str, Any]:
        data = self.approximant.json()
        if self.points:
            data["table"] = [{"x": x} | {k: number_json(v) for k, v in self._row(x).items()} for x in self.points]
        if self.with_roots:
            for kind, roots in self.approximant.roots(self.digits).items():
                data[kind] = [root._asdict() | {"value": number_json(root.value)} for root in roots]
        return data

    def csv(self) -> str:
        return super().csv() if self.points or self.with_roots else self.approximant.csv()

    def plot(self, ax: Any = None) -> Any:
        return self.approximant.plot(ax, self.interval, self.show)


def _or_none(function: Any, x: str, digits: int) -> Any:
    try:
        return function(x, digits)
    except DomainError:
        return None
    except UnsupportedError as error:  # the other columns are still of use
        warnings.warn(str(error), TfsymWarning, stacklevel=2)
        return None
