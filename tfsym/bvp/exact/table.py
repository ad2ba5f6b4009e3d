"""Collocation at several N, side by side, with the errors against a converged solution."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from flint import arb, fmpq

from tfsym.bvp.exact.presentation import remarks, where_mapped
from tfsym.bvp.exact.result import AllSolutions
from tfsym.bvp.spectral.basis import ball_value
from tfsym.bvp.spectral.series import ChebyshevSeries, as_json, as_number, cell, label
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render import plots
from tfsym.render.blocks import Block, Cell, Paragraph, Table
from tfsym.render.markup import Math, symbol
from tfsym.render.result import Result

TABLE_DIGITS = 10
_SAMPLES = 512


@dataclass(frozen=True, repr=False, eq=False)
class CollocationTable(Result):
    """The physical solution at each N. `table[N]` is that `Collocation`, and iteration gives them all in turn."""

    results: tuple[Any, ...]  # each a `Collocation` or a `SystemCollocation`
    limits: Mapping[str, arb]  # from Newton's method, with estimated errors
    function: Any  # the converged solution, with a series for each function of a system; None if Newton's method failed
    digits: int
    shown_digits: int

    def __getitem__(self, N: int) -> Any:
        return {result.N: result for result in self.results}[N]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def converged(self) -> dict[str, Any]:
        """The values to which the table's rows tend, by name."""
        return {name: as_number(ball, self.digits) for name, ball in self.limits.items()}

    @property
    def _functions(self) -> dict[str, ChebyshevSeries]:
        if isinstance(self.function, ChebyshevSeries):
            return {self.function.problem.equation.dependent: self.function}
        return self.function.functions if self.function else {}

    def _errors(self, result: AllSolutions) -> dict[str, arb]:
        """Return approximate minus converged, for all but the coefficients; with no eigenvalue, the function's."""
        if self.function is not None and result.physical and not result.problem.unknown:
            return {name: self._largest_gap(result.physical.series(name), f) for name, f in self._functions.items()}
        values, names = _quantities(result), result.steps.source.trial.names
        with working_precision(bits_for(self.digits)):
            return {n: values[n].real - self.limits[n] for n in values if n in self.limits and n not in names}

    def _largest_gap(self, series: ChebyshevSeries, converged: ChebyshevSeries) -> arb:
        with working_precision(bits_for(self.digits) + 2 * len(converged.balls)):
            gap = [term - other for term, other in zip_longest(series.balls, converged.balls, fillvalue=0)]
            samples = (ball_value(gap, arb.cos_pi_fmpq(fmpq(k, _SAMPLES))) for k in range(_SAMPLES + 1))
            return max(samples, key=lambda ball: abs(ball.mid()))

    def blocks(self) -> list[Block]:
        values, errors = list(map(_quantities, self.results)), list(map(self._errors, self.results))
        rows: list[list[Cell]] = [
            ["solutions", *(str(result.count) for result in self.results), ""],
            ["real", *(str(sum(s.is_real for s in result.solutions)) for result in self.results), ""],
        ]
        for name in dict.fromkeys(name for column in (*values, *errors) for name in column):
            columns = (*values, self.limits)
            if any(name in column for column in values):
                rows.append([symbol(name), *(cell(c[name], self.shown_digits) if name in c else "" for c in columns)])
            if any(name in column for column in errors):
                title = Math(f"{name} error", symbol(name).latex + r"\text{ error}")
                rows.append([title, *(cell(column[name], 2) if name in column else "" for column in errors), ""])
        header: list[Cell] = ["", *(Math(f"N = {r.N}", f"N = {r.N}") for r in self.results), "converged"]
        width = len(header) - (not self.limits)
        where = "" if self.limits else ", where that is largest"
        legend = f" An error is approximate minus converged{where}."
        if self.function is None:
            legend = " No converged solution was found to compare it with."
        return [
            Paragraph("The physical solution at each N." + legend, *where_mapped(self.results[-1].problem)),
            Table(header[:width], [r[:width] for r in rows]),
            *remarks(self.results[-1].obstacle, self.results[-1].caution),
        ]

    def _answer(self) -> list[Block]:
        return self.results[-1]._answer()

    def _exported(self) -> list[Any]:
        return self.results[-1]._exported()

    def _rounding_losses(self, digits: int) -> list[str]:
        return []

    def json(self) -> dict[str, Any]:
        return {
            "results": [
                {**result.json(), "errors": {name: as_json(ball, 3) for name, ball in self._errors(result).items()}}
                for result in self.results
            ],
            "converged": {name: as_json(ball, self.digits) for name, ball in self.limits.items()},
        }

    def plot(self, ax: Any = None) -> Any:
        """Draw the physical solutions against the converged one."""
        last, equation = self.results[-1], self.results[0].problem.equation
        curves = last.converged_curves(last.required_physical(), "converged")
        curves = curves or [series.curve("converged", last.span) for series in self._functions.values()][:1]
        curves += [r.physical.series().curve(f"N = {r.N}", last.span) for r in self.results if r.physical]
        return plots.draw(ax, curves, label(equation.independent), label(equation.names[0]))


def _quantities(result: AllSolutions) -> dict[str, Any]:
    return result.physical.quantities() if result.physical else {}
