"""The indicial matrix: a correction v w^e changes the scaled residuals first by M(e) v w^e."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb, factorial

from gmpy2 import mpq

from tfsym.algebra import elimination, functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.ode import System
from tfsym.errors import DomainError, UnsupportedError
from tfsym.local.balances.dominant import taylor_shift
from tfsym.local.balances.indicial import Indicial, cleared, true_logarithms
from tfsym.local.problem import Branch, LocalProblem
from tfsym.series.exponents import TRIAL_EXPONENT, Exponent, Interval, TrialExponent, constant_of
from tfsym.series.network import Network
from tfsym.series.streams import LOG, LOG_NAME
from tfsym.series.vectors import components, marker, vector

_MOST_SUMS = 3  # dependent equations would cancel for ever


@dataclass(frozen=True)
class IndicialMatrix(Indicial):
    """`polynomial` is the determinant; each entry lists its coefficients in the exponent."""

    entries: tuple[tuple[list[Constant], ...], ...] = ()

    def _solved(self, exponent: Exponent, forcing: Constant) -> tuple[list[Constant], Constant]:
        """Return the solution of M(exponent + d/dlog) c = -forcing, then the free modes; and the divisor used."""
        point, size = constant_of(exponent), len(self.entries)
        repeats, divisor = 0, functions.polynomial_value(self.coefficients, point)
        if vanishes(divisor):
            repeats, divisor = next(
                pair for pair in enumerate(taylor_shift(self.coefficients, point)) if not vanishes(pair[1])
            )
        right = [true_logarithms(part) for part in components(forcing, size)]
        height = max(1, *map(len, right)) + repeats
        shifted = [[[*taylor_shift(entry, point), *[ZERO] * height] for entry in row] for row in self.entries]
        # The columns go by rising power of the logarithm, so that a solution takes as few logarithms as it can.
        matrix = [
            [
                row[j][k - m] * (comb(k, m) * factorial(k - m)) if k >= m else ZERO
                for k in range(height)
                for j in range(size)
            ]
            + [polynomial[m] if m < len(polynomial) else ZERO]
            for m in range(height)
            for row, polynomial in zip(shifted, right)
        ]
        pivots, last = elimination.echelon(matrix)[0], height * size
        found = []
        for free in [last, *(column for column in range(last) if column not in pivots)]:
            weights = elimination.null_vector(matrix, pivots, free)
            parts = ([cleared(weights.get(k * size + j, ZERO)) for k in range(height)] for j in range(size))
            found.append(vector([functions.polynomial_value(part, LOG) for part in parts]))
        return found, divisor

    def invert(self, exponent: Exponent, forcing: Constant) -> tuple[Constant, int, Constant]:
        (solution, *modes), divisor = self._solved(exponent, forcing)
        return solution, len(modes), divisor

    def mode(self, exponent: Exponent, constants: list[Constant], log: Constant) -> Constant:
        return sum((constant * mode for constant, mode in zip(constants, self._solved(exponent, ZERO)[0][1:])), ZERO)


def linearised(
    problem: LocalProblem, opening: Branch, sums_left: int = _MOST_SUMS
) -> tuple[LocalProblem, IndicialMatrix] | None:
    """Return the problem with its rows scaled, and its matrix; None unless that matrix fixes all later terms.

    Where the leading parts of some rows depend on each other, one row gives way to the sum in which they cancel.
    """
    assert isinstance(problem.equation, System)
    size = len(problem.offsets)
    trial = (TrialExponent(mpq(0), mpq(1), Interval(mpq(0))), vector([marker(j, "c") for j in range(size)]))
    network, shifts, entries = (
        Network(problem.chart.position_in_w, [*opening.terms, trial], offsets=problem.offsets),
        [],
        [],
    )
    for row in problem.equation.rows:
        try:
            leading = network.compile(row).leading()
        except (UnsupportedError, DomainError):
            return None
        if (
            leading is None
            or not isinstance(leading[0], TrialExponent)
            or leading[0].slope != 1
            or not network.is_stable
        ):
            return None
        parts = components(leading[1], size, "c")
        polynomials = [functions.coefficients_in(part, TRIAL_EXPONENT) for part in parts]
        if LOG_NAME in leading[1].parameters or None in polynomials or vector(parts, "c") != leading[1]:
            return None
        shifts.append(leading[0].offset)
        entries.append(tuple(polynomial or [] for polynomial in polynomials))
    variable = Constant.parameter(TRIAL_EXPONENT)
    determinant = elimination.determinant(
        [[functions.polynomial_value(entry, variable) for entry in row] for row in entries]
    )
    if vanishes(determinant):
        other = _with_cancelling_sum(problem, shifts, entries) if sums_left else None
        return None if other is None else linearised(other, opening, sums_left - 1)
    return replace(problem, row_offsets=tuple(shifts)), IndicialMatrix(mpq(0), determinant, ONE, tuple(entries))


def _with_cancelling_sum(
    problem: LocalProblem, shifts: Sequence[Exponent], entries: Sequence[Sequence[list[Constant]]]
) -> LocalProblem | None:
    assert isinstance(problem.equation, System)
    rows, chart, length = problem.equation.rows, problem.chart, max(len(entry) for row in entries for entry in row)
    flat = [[part for entry in row for part in (*entry, *[ZERO] * (length - len(entry)))] for row in entries]
    for last, target in enumerate(flat):
        if (weights := elimination.combination(target, flat[:last])) is not None:
            scales = (chart.definition ** constant_of((shifts[last] - shift) * chart.direction) for shift in shifts)
            row = rows[last] - tree.add(
                *(residual * scale * weight for residual, scale, weight in zip(rows, scales, weights))
            )
            return replace(problem, equation=replace(problem.equation, rows=(*rows[:last], row, *rows[last + 1 :])))
    return None
