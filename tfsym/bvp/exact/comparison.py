"""Collocation on a mapped interval, against the solution that `solve` finds by shooting.

The equation is singular at an infinite end, so a residual says little there about which solution is the ODE's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from flint import arb

from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.spectral.basis import interior_values
from tfsym.bvp.spectral.series import ChebyshevSeries, cell
from tfsym.equation.balls import evaluate
from tfsym.numerics.columns import largest
from tfsym.numerics.precision import working_precision
from tfsym.render.blocks import Block, Cell, Paragraph, separated
from tfsym.render.markup import Math, join, number, symbol
from tfsym.storage import codec

_NEAR = 0.5  # the relative distance within which a solution still stands for the ODE's
_POINTS = 127
_DIGITS = 6


def _size(known: ChebyshevSeries) -> arb:
    """Return the largest value of the sum, or of the growth within a scale; 1 for a function that is zero."""
    ends = known.problem.mapping.balls_at([arb(-0.5), arb(0.5)], known.constants) if known.problem.mapping else []
    values = interior_values([ball.mid() for ball in known.balls], _POINTS)
    size = largest([*values, *evaluate(known.growth, ends, [], known.constants)])
    return size if size > sum(ball.rad() for ball in known.balls) else arb(1)


@dataclass(frozen=True, eq=False)
class Comparison(codec.Stored):
    functions: dict[str, ChebyshevSeries]  # on the same map, and with the same size if they are a mode
    constants: dict[str, arb]
    failure: str | None = None  # why there are none

    def _function_gap(self, solution: Solution) -> float:
        gaps = []
        for name, known in self.functions.items():
            pairs = zip_longest(solution.refined(15).series(name).balls, known.balls, fillvalue=arb(0))
            gap = interior_values([(a - b).mid() for a, b in pairs], _POINTS)
            gaps.append(float(largest(gap) / _size(known)))
        return max(gaps)

    def _distance(self, solution: Solution) -> float:
        """That of the functions; a mode's size is arbitrary, so its eigenvalue decides."""
        with working_precision(96):
            if not solution.equations.has_modes:
                return self._function_gap(solution)
            return float(abs(solution.point.box[0] - self.constants[solution.names[0]]))

    def ordered(self, solutions: Sequence[Solution]) -> tuple[Solution, ...]:
        """Put the nearest first. Modes that came before it are spurious, and go last."""
        real = [solution for solution in solutions if solution.is_real and solution.has_interval]
        if not real or self.failure:
            return tuple(solutions)
        place = real.index(min(real, key=self._distance))
        before, after = real[:place], real[place + 1 :]
        others = (*after, *before) if real[0].equations.has_modes else (*before, *after)
        return (real[place], *others, *(solution for solution in solutions if solution not in real))

    def gap(self, solution: Solution) -> float:
        """Return the largest distance from the ODE's solution, relative to its largest value."""
        with working_precision(96):
            return self._function_gap(solution)

    def is_near(self, solutions: Sequence[Solution]) -> bool:
        return not self.failure and any(s.is_real and self.gap(s) < _NEAR for s in solutions)

    def caution(self, physical: Solution | None) -> str | None:
        if self.failure:
            return f"no solution of the ODE was found to compare it with: {self.failure}"
        if physical and not self.is_near([physical]):
            return "no solution at this N is near the one that solve finds; try a larger N or another scale"
        return None

    def blocks(self, physical: Solution | None) -> list[Block]:
        if self.failure or physical is None:
            return []
        values = (join([symbol(name), Math(" = ", "="), cell(ball, _DIGITS)]) for name, ball in self.constants.items())
        known: list[Cell] = [", which has ", *separated(values)] if self.constants else []
        gap = number(f"{self.gap(physical):.2g}")
        return [
            Paragraph(
                "The relative distance from the ODE's solution",
                *known,
                "," * bool(known),
                " is estimated at ",
                gap,
                ".",
            )
        ]
