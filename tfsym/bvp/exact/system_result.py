"""The result of exact collocation for a system, or under a condition that is not linear."""

from dataclasses import dataclass
from typing import Any

from flint import fmpz_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.typeset import polynomial_pieces
from tfsym.bvp.exact import presentation
from tfsym.bvp.exact.result import AllSolutions
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.series import ChebyshevSeries
from tfsym.numerics.decimals import number_pieces
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, join, number, symbol

_LONGEST_SHOWN = 600  # characters of a system's eliminant


@dataclass(frozen=True, repr=False, eq=False)
class SystemCollocation(AllSolutions):
    """All solutions at one N: the real ones by their residual, then constant ones, then complex ones."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.steps.source.unknowns

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(map(self.problem.about, self.problem.equation.names))

    @property
    def polynomial(self) -> fmpz_poly | None:
        return self.steps.eliminant

    @property
    def relations(self) -> tuple[Constant, ...]:
        return tuple(self.steps.equations or ())

    @property
    def chebyshev_trial(self) -> list[list[Constant]]:
        return list(map(list, self.steps.source.functions))

    @property
    def trial(self) -> dict[str, Any]:
        return {name: self.steps.expression(value) for name, value in self._trial.items()}

    @property
    def equations(self) -> list[Any]:
        """Expressions that vanish, with rational coefficients; none for polynomials whose data are not rational."""
        return (
            self.steps.sympy_equations() if self.route == "search" else list(map(self.steps.expression, self.relations))
        )

    @property
    def functions(self) -> dict[str, ChebyshevSeries]:
        """Each function of the physical solution."""
        return {name: self.required_physical().series(name) for name in self.problem.equation.names}

    def blocks(self) -> list[Block]:
        steps, source = self.steps, self.steps.source
        is_plain = source.method == "collocation" and not self.problem.mapping
        blocks = [Paragraph(f"Collocation at N = {self.N}, with the trial functions")] if is_plain else steps.heading()
        blocks += [
            *steps.trial_blocks(),
            *(steps.equation_blocks() if self.detailed or not source.is_polynomial else []),
        ]
        if self.polynomial is not None and (self.detailed or len(str(self.polynomial)) < _LONGEST_SHOWN):
            pieces = polynomial_pieces(self.polynomial.coeffs(), symbol(self.names[0]), falling=True)
            blocks += [Paragraph("The eliminant:"), Formula(Math("0", "0"), pieces)]
        elif self.polynomial is not None:
            blocks.append(Paragraph(f"The eliminant has degree {self.polynomial.degree()}; the JSON form holds it."))
        blocks.append(presentation.census(self.solutions, self.route, source.method))
        if self.physical is None:
            return blocks
        rows: list[list[Cell]] = [
            [str(rank), join(number_pieces(s.point.values(12)[0], 12)), number(f"{s.residual:.2g}")]
            for rank, s in enumerate(self.solutions[:10], 1)
            if s.is_real
        ]
        table = Table(["rank", symbol(self.names[0]), "residual"], rows)
        heading = Paragraph("The first of them:" if self.comparison else "The real solution with the least residual:")
        closing = [*self._closing_blocks([self.physical]), *presentation.remarks(None, self.caution)]
        return [*blocks, table, heading, *self.physical.blocks(), *closing]

    def json(self) -> dict[str, Any]:
        trial, brief = {name: coefficient_string(value) for name, value in self._trial.items()}, self.steps.brief_json()
        equations = (
            self.steps.equation_strings() if self.route == "search" else list(map(coefficient_string, self.relations))
        )
        return self._json(
            {"unknowns": brief["unknowns"], "trial": trial, "equations": equations, **brief}, {"caution": self.caution}
        )

    def plot(self, ax: Any = None) -> Any:
        return self.required_physical().plot(ax)
