"""The result of exact collocation for a system, or under conditions that are not linear."""

from dataclasses import dataclass
from typing import Any

from flint import fmpz_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.strings import exact_string
from tfsym.algebra.typeset import constant_pieces, polynomial_pieces
from tfsym.algebra.values import enclose
from tfsym.bvp.basis import exact_value
from tfsym.bvp.chebyshev.result import ChebyshevSeries, label
from tfsym.bvp.exact.presentation import census
from tfsym.bvp.problem import BoundaryProblem
from tfsym.errors import UnsupportedError
from tfsym.numerics.decimals import json_number, number_pieces
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.polysys.boxes import is_real
from tfsym.polysys.solver import Point, Route
from tfsym.render import plots
from tfsym.render.blocks import Aligned, Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, join, number, symbol
from tfsym.render.result import SymbolicResult

_LONGEST_SHOWN = 600  # characters of an eliminant
Trial = list[list[Constant]]  # the Chebyshev coefficients of each function


@dataclass(frozen=True, eq=False)
class CoupledSolution:
    """One solution of the collocation equations. Its digits are certified; `residual` is an estimate."""

    names: tuple[str, ...]
    has_eigenvalue: bool
    point: Point
    residual: float
    is_trivial: bool
    digits: int

    @property
    def is_real(self) -> bool:
        return is_real(self.point.box)

    @property
    def multiplicity(self) -> int:
        return self.point.multiplicity

    @property
    def eigenvalue(self) -> Any:
        return to_mpmath(self.point.values(self.digits)[0], self.digits) if self.has_eigenvalue else None

    @property
    def coefficients(self) -> list[Any]:
        return [to_mpmath(ball, self.digits) for ball in self.point.values(self.digits)[self.has_eigenvalue :]]

    def json(self) -> dict[str, Any]:
        numbers = [json_number(ball, self.digits) for ball in self.point.values(self.digits)]
        return {
            "eigenvalue": numbers[0] if self.has_eigenvalue else None,
            "coefficients": numbers[self.has_eigenvalue :],
            "multiplicity": self.multiplicity,
            "real": self.is_real,
            "trivial": self.is_trivial,
            "residual": f"{self.residual:.3g}",
        }


@dataclass(frozen=True, repr=False, eq=False)
class SystemCollocation(SymbolicResult):
    """All solutions at one N: the real ones by their residual, then constant ones, then complex ones."""

    problems: tuple[BoundaryProblem, ...]  # they name each function, and hold the interval
    N: int
    names: tuple[str, ...]
    chebyshev_trial: Trial
    relations: tuple[Constant, ...]
    solutions: tuple[CoupledSolution, ...]
    route: Route
    polynomial: fmpz_poly | None

    @property
    def problem(self) -> BoundaryProblem:
        return self.problems[0]

    @property
    def count(self) -> int:
        return len(self.solutions)

    def _sympy(self, value: Constant) -> Any:
        return value.to_sympy(self.problem.equation.symbols)

    @property
    def unknowns(self) -> tuple[Any, ...]:
        return tuple(self._sympy(Constant.parameter(name)) for name in self.names)

    @property
    def _trial(self) -> dict[str, Constant]:
        t = self.problem.to_t(Constant.parameter(self.problem.equation.independent))
        return {
            own.equation.dependent: exact_value(terms, t) for own, terms in zip(self.problems, self.chebyshev_trial)
        }

    @property
    def trial(self) -> dict[str, Any]:
        return {name: self._sympy(value) for name, value in self._trial.items()}

    @property
    def equations(self) -> list[Any]:
        """Expressions that vanish, with rational coefficients; none if the data are not rational."""
        return [self._sympy(relation) for relation in self.relations]

    @property
    def eliminant(self) -> Any:
        """The least `Poly` in the first unknown that the equations imply; None if they are not rational."""
        import sympy

        return (
            None
            if self.polynomial is None
            else sympy.Poly([*map(int, self.polynomial.coeffs()[::-1])], self.unknowns[0])
        )

    @property
    def physical(self) -> CoupledSolution | None:
        """The first in the ranking, if it is real."""
        return next((solution for solution in self.solutions[:1] if solution.is_real), None)

    @property
    def functions(self) -> dict[str, ChebyshevSeries]:
        """Each function of the physical solution."""
        if (physical := self.physical) is None:
            raise UnsupportedError(f"the collocation equations have no real solution at N = {self.N}")
        values, found = dict(zip(self.names, physical.point.values(physical.digits + 10))), {}
        with working_precision(bits_for(physical.digits + 20)):
            for own, terms in zip(self.problems, self.chebyshev_trial):
                balls = tuple(enclose(term, values).real for term in terms)
                found[own.equation.dependent] = ChebyshevSeries(own, balls, len(balls), physical.digits, 0)
        return found

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        values = {name: own(x, digits) for name, own in self.functions.items()}
        return values if len(values) > 1 else next(iter(values.values()))

    def to_sympy(self) -> Any:
        import sympy

        parts = [own.to_sympy() for own in self.functions.values()]
        return sympy.Tuple(*parts) if len(parts) > 1 else parts[0]

    def blocks(self) -> list[Block]:
        trial = Aligned([Formula(symbol(name), constant_pieces(value)) for name, value in self._trial.items()])
        blocks: list[Block] = [Paragraph(f"Collocation at N = {self.N}, with the trial functions"), trial]
        if self.polynomial is not None and len(str(self.polynomial)) < _LONGEST_SHOWN:
            pieces = polynomial_pieces(self.polynomial.coeffs(), symbol(self.names[0]), falling=True)
            blocks += [Paragraph("The eliminant:"), Formula(Math("0", "0"), pieces)]
        elif self.polynomial is not None:
            blocks.append(Paragraph(f"The eliminant has degree {self.polynomial.degree()}; the JSON form holds it."))
        blocks.append(census(self.solutions, self.route))
        real = [solution for solution in self.solutions if solution.is_real][:10]
        if (physical := self.physical) is not None:
            rows: list[list[Cell]] = [
                [str(k), join(number_pieces(s.point.values(12)[0], 12)), number(f"{s.residual:.2g}")]
                for k, s in enumerate(real, 1)
            ]
            values = zip(self.names, physical.point.values(physical.digits))
            blocks += [
                Table(["rank", symbol(self.names[0]), "residual"], rows),
                Paragraph("The real solution with the least residual:"),
            ]
            blocks += [Formula(symbol(name), number_pieces(ball, physical.digits)) for name, ball in values]
        return blocks

    def json(self) -> dict[str, Any]:
        return {
            "N": self.N,
            "unknowns": list(self.names),
            "trial": {name: exact_string(value) for name, value in self._trial.items()},
            "equations": list(map(exact_string, self.relations)),
            "eliminant": None if self.polynomial is None else list(map(str, self.polynomial.coeffs())),
            "count": self.count,
            "real_count": sum(solution.is_real for solution in self.solutions),
            "physical": self.physical and self.physical.json(),
            "solutions": [solution.json() for solution in self.solutions],
        }

    def plot(self, ax: Any = None) -> Any:
        curves = [own.curve(label(name)) for name, own in self.functions.items()]
        return plots.draw(ax, curves, label(self.problem.equation.independent), "")
