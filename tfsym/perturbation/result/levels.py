"""The series of several levels of one eigenvalue problem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from tfsym.perturbation.result.constant import cell
from tfsym.perturbation.result.result import Perturbation
from tfsym.render.blocks import Block, Heading, Table
from tfsym.render.result import Result


@dataclass(frozen=True, repr=False)
class PerturbedLevels(Result, Sequence[Perturbation]):
    """The series of several levels, in the order of `nodes`."""

    members: tuple[Perturbation, ...]

    @property
    def nodes(self) -> tuple[int, ...]:
        return tuple(member.request.nodes or 0 for member in self)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Perturbation]:
        return iter(self.members)

    def __getitem__(self, place: Any) -> Any:
        return self.members[place]

    def to_sympy(self) -> list[Any]:
        return [member.to_sympy() for member in self]

    def plot(self, ax: Any = None) -> Any:
        """Draw each mode's series."""
        for count, member in zip(self.nodes, self):
            ax = member._drawn(ax, None, f"level {count}")
        return ax

    def blocks(self) -> list[Block]:
        return [block for n, member in zip(self.nodes, self) for block in (Heading(f"Nodes {n}"), *member.blocks())]

    def _answer(self) -> list[Block]:
        return [block for member in self for block in member._answer()]

    def _exported(self) -> list[Any]:
        from tfsym.export.function import labelled

        return labelled({str(count): member._exported() for count, member in zip(self.nodes, self)})

    def json(self) -> dict[str, Any]:
        return {"levels": [{"nodes": count, **member.json()} for count, member in zip(self.nodes, self)]}

    def csv(self) -> str:
        """Return the eigenvalue's coefficients, with a column for each level."""
        columns = [next(iter(member.constants.values())).series for member in self]
        exponents = sorted({fmpq(0), *(exponent for series in columns for exponent, _ in series.orders)})
        rows = [
            [str(n), *(cell(f.coefficient(n)) if f.remainder is None or n < f.remainder else "" for f in columns)]
            for n in exponents
        ]
        return Table(["exponent", *(f"nodes {count}" for count in self.nodes)], rows).csv()
