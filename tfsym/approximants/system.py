"""The linear system behind an approximant, for export."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.strings import exact_string
from tfsym.algebra.typeset import added, term_pieces
from tfsym.approximants.frame import Frame, Series
from tfsym.approximants.relations import powers
from tfsym.render.blocks import Block, Formula, Paragraph, Table
from tfsym.render.markup import Math, symbol
from tfsym.render.result import SymbolicResult


@dataclass(frozen=True, repr=False)
class LinearSystem(SymbolicResult):
    """Equations for the coefficients of an approximant's polynomials; row n is the condition on t^n."""

    names: tuple[str, ...]
    rows: tuple[tuple[Constant, ...], ...]  # the matrix, then the right side
    frame: Frame

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return self._from_plain, {"names": self.names, "rows": self.rows, "frame": self.frame.plain()}

    @classmethod
    def _from_plain(cls, names: tuple[str, ...], rows: tuple[tuple[Constant, ...], ...], frame: dict[str, Any]) -> Self:
        return cls(names, rows, Frame.from_plain(frame))

    @property
    def unknowns(self) -> list[Any]:
        """The unknowns as SymPy symbols, in the order of the columns."""
        return [self.frame.sympy(Constant.parameter(name)) for name in self.names]

    def to_sympy(self) -> Any:
        """Return the augmented matrix, as `sympy.linsolve` takes it."""
        import sympy

        entries = [self.frame.sympy(entry) for row in self.rows for entry in row]
        return sympy.Matrix(len(self.rows), len(self.names) + 1, entries)

    def blocks(self) -> Sequence[Block]:
        blocks: list[Block] = [Paragraph(f"{len(self.rows)} equations in {len(self.names)} unknowns:")]
        for *row, right in self.rows:
            terms = [term_pieces(entry, [(symbol(name), False)]) for entry, name in zip(row, self.names) if entry]
            blocks.append(Formula(Math("0", "0"), added(terms + ([term_pieces(-right)] if right else []))))
        return blocks

    def json(self) -> dict[str, Any]:
        rows = [list(map(exact_string, row)) for row in self.rows]
        return {"unknowns": list(self.names), "matrix": [row[:-1] for row in rows], "right": [row[-1] for row in rows]}

    def csv(self) -> str:
        return Table([*self.names, "right"], [list(map(exact_string, row)) for row in self.rows]).csv()


def linear_system(
    series: Series, bounds: Sequence[int], count: int, stems: Sequence[str], signs: Sequence[int], fixed: Sequence[int]
) -> LinearSystem:
    """Return sum of signs[k] A_k f^k = O(t^count), where A_k(0) = 1 for each k in `fixed`."""
    basis = powers(series.coefficients, len(bounds) - 1, count)

    def entry(n: int, k: int, j: int) -> Constant:
        return basis[k][n - j] * signs[k] if 0 <= n - j < len(basis[k]) else ZERO

    columns = [(k, j) for k in reversed(range(len(bounds))) for j in range(k in fixed, bounds[k] + 1)]
    rows = ((*(entry(n, *c) for c in columns), -sum((entry(n, k, 0) for k in fixed), ZERO)) for n in range(count))
    names = unused_names([f"{stems[k]}{j}" for k, j in columns], series.parameters)
    return LinearSystem(names, tuple(rows), series.frame)


def unused_names(names: list[str], taken: frozenset[str]) -> tuple[str, ...]:
    while taken.intersection(names):
        names = [name[0] + name for name in names]
    return tuple(names)
