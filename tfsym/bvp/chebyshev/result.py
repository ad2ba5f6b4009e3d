"""The results of `chebyshev`."""

from dataclasses import dataclass, replace
from typing import Any, Self

from flint import arb

from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.series import ChebyshevSeries, as_json, as_number, label, normalisation
from tfsym.errors import InputError
from tfsym.numerics.decimals import decimal, number_pieces
from tfsym.numerics.digits import supported
from tfsym.render import plots
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import symbol
from tfsym.render.result import SymbolicResult


def _title(problem: Problem) -> str:
    return "Rational Chebyshev series" if problem.mapping and problem.mapping.is_infinite else "Chebyshev series"


def _constants_json(series: ChebyshevSeries) -> dict[str, Any]:
    named = {name: as_json(ball, series.digits) for name, ball in series.constants.items()}
    return {"constants": named} if named else {}


@dataclass(frozen=True, repr=False, eq=False)
class ChebyshevSolution(ChebyshevSeries):
    """The solution of a boundary-value problem with N free coefficients. Its errors are estimates, not bounds."""

    N: int
    eigenvalue_ball: arb

    @classmethod
    def of(cls, series: ChebyshevSeries, N: int, eigenvalue: arb) -> Self:
        return cls(
            series.problem, series.balls, series.length, series.digits, 0, N, eigenvalue, constants=series.constants
        )

    @property
    def eigenvalue(self) -> Any:
        """The eigenvalue with the digits that N supports; None if the problem has no eigenparameter."""
        return as_number(self.eigenvalue_ball, self.digits) if self.problem.unknown else None

    def quantities(self) -> dict[str, arb]:
        """Return the numbers that the result states, by name."""
        return {**({self.problem.unknown: self.eigenvalue_ball} if self.problem.unknown else {}), **self.constants}

    @property
    def _title(self) -> str:
        return _title(self.problem) if self.problem.mapping else "Chebyshev Newton solution"

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Paragraph(f"{self._title}, N = {self.N}. Only supported digits are shown.")]
        if self.problem.normalisation:
            blocks.append(Paragraph("The eigenfunction is normalised by ", normalisation(self.problem), "."))
        if all(ball.is_zero() for ball in self.balls):
            blocks.append(Paragraph("This is the zero solution; a larger guess may lead to another."))
        for name, ball in self.quantities().items():
            blocks.append(Formula(symbol(name), number_pieces(*supported(ball, self.digits))))
        return [*blocks, *super().blocks()]

    def _answer(self) -> list[Block]:
        return [*super()._answer(), *[block for block in self.blocks() if isinstance(block, Formula)][:-1]]

    def _exported(self) -> list[Any]:
        from tfsym.bvp.spectral.export import belonging_to

        return belonging_to(super()._exported(), self.quantities())

    def json(self) -> dict[str, Any]:
        stated = {name: b for name, b in self.quantities().items() if name not in self.problem.unknowns[1:]}
        named = {"eigenvalue" if name == self.problem.unknown else name: ball for name, ball in stated.items()}
        return {
            "N": self.N,
            "eigenvalue": None,
            **{key: as_json(ball, self.digits) for key, ball in named.items()},
            **{f"{key}_error": decimal(ball.rad(), 2) for key, ball in named.items()},
            **_constants_json(self),
            **super().json(),
        }


@dataclass(frozen=True, repr=False, eq=False)
class SystemChebyshev(SymbolicResult):
    """A Chebyshev series for each function of a system; `result["F"]` is one. The errors are estimates."""

    functions: dict[str, ChebyshevSeries]
    N: int
    eigenvalue_ball: arb

    @property
    def _first(self) -> ChebyshevSeries:
        return next(iter(self.functions.values()))

    @property
    def problem(self) -> Problem:
        return self._first.problem

    @property
    def eigenvalue(self) -> Any:
        return as_number(self.eigenvalue_ball, self._first.digits) if self.problem.unknown else None

    def quantities(self) -> dict[str, arb]:
        """Return the numbers that the result states, by name."""
        return {
            **({self.problem.unknown: self.eigenvalue_ball} if self.problem.unknown else {}),
            **self._first.constants,
        }

    def one(self, name: str) -> ChebyshevSolution:
        """Return one function, with the constants."""
        return ChebyshevSolution.of(self.functions[name], self.N, self.eigenvalue_ball)

    def __getitem__(self, name: Any) -> ChebyshevSeries:
        if (key := str(name).partition("(")[0]) not in self.functions:
            raise InputError(f"the system has no function {key}; it has {', '.join(self.functions)}")
        return self.functions[key]

    def __call__(self, x: Any, digits: int | None = None) -> dict[str, Any]:
        return {name: series(x, digits) for name, series in self.functions.items()}

    def derivative(self, order: int = 1) -> Self:
        return replace(self, functions={name: series.derivative(order) for name, series in self.functions.items()})

    def to_sympy(self) -> Any:
        import sympy

        return sympy.Tuple(*(series.to_sympy() for series in self.functions.values()))

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Paragraph(f"{_title(self.problem)}, N = {self.N}. Only supported digits are shown.")]
        for name, ball in self.quantities().items():
            blocks.append(Formula(symbol(name), number_pieces(*supported(ball, self._first.digits))))
        return [*blocks, *(block for series in self.functions.values() for block in series.blocks())]

    def _answer(self) -> list[Block]:
        sums, definitions = zip(*(series._answer() for series in self.functions.values()))
        return [*sums, definitions[0], *super()._answer()[: len(self.quantities())]]

    def _exported(self) -> list[Any]:
        from tfsym.bvp.spectral.export import belonging_to

        functions = [series._exported()[0] for series in self.functions.values()]
        return belonging_to(functions, self.quantities())

    def json(self) -> dict[str, Any]:
        return {
            "N": self.N,
            "eigenvalue": as_json(self.eigenvalue_ball, self._first.digits) if self.problem.unknown else None,
            **_constants_json(self._first),
            "functions": {name: series.json() for name, series in self.functions.items()},
        }

    def plot(self, ax: Any = None, show: str = "values") -> Any:
        """Draw the functions' "values", or the decay of their "coefficients"."""
        if show == "values":
            curves = [series.curve(label(name)) for name, series in self.functions.items()]
            return plots.draw(ax, curves, label(self.problem.equation.independent), "")
        for series in self.functions.values():
            ax = series.plot(ax, show)
        return ax
