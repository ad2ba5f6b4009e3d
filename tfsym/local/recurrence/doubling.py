"""Long series over the rationals, by Newton's iteration: each pass doubles the number of terms.

The residual of the known terms is evaluated with FLINT's fast products. The correction d then solves the linearised
equation, sum of B_j(w) theta^j d = -residual with theta = w d/dw, by divide and conquer (Bostan, Chyzak, Ollivier,
Salvy, Schost and Sedoglavic, SODA 2007). That is the recurrence of `recurrence`, with its convolutions done in blocks,
so it serves singular points and Puiseux series alike, once the last resonance is behind. Taylor's theorem, with the
orders of the equation's second derivatives, says how far each correction is exact.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from itertools import combinations_with_replacement
from operator import add, mul

from flint import fmpq_poly, fmpz, fmpz_poly
from gmpy2 import mpq

from tfsym.algebra.constant import ONE
from tfsym.equation import tree
from tfsym.errors import TfsymError
from tfsym.local.problem import LocalProblem
from tfsym.series.dense import Dense, NotRational, TooShort, common_unit
from tfsym.series.dense_values import W, constant, value
from tfsym.series.exponents import Exponent
from tfsym.series.streams import Term, least

_BLOCK = 16
_ATTEMPTS = 5


def more_terms(
    problem: LocalProblem, terms: Sequence[Term], shift: Exponent, count: int, report: Callable[[int], None]
) -> list[Term]:
    """Return the terms that follow, until there are `count` in all; fewer if the series thins out or is not rational.

    `terms` must reach past the last resonance; `shift` is that of the indicial polynomial.
    """
    found: list[Term] = []
    with suppress(NotRational, TooShort, TfsymError):  # the general recurrence goes on, and names any fault
        if not isinstance(shift, mpq):
            raise NotRational
        solution, known = Dense.of(terms), terms[-1][0]
        linear = _Linearisation(problem, shift, solution.cut(known))
        while (missing := count - len(terms) - len(found)) > 0:
            recent = [exponent for exponent, _ in [*terms, *found][(len(terms) + len(found)) // 2 :]]
            goal = recent[-1] + (recent[-1] - recent[0]) / (len(recent) - 1) * (missing + mpq(1, 2))
            reach = linear.next_reach(known, max(goal, known + recent[-1] - recent[-2]))
            if (correction := linear.correction(solution, known, reach)).body.is_zero():
                break
            solution, known = solution + correction, reach
            found += correction.terms()
            report(len(terms) + len(found))
    return found[: count - len(terms)]


class _Linearisation:
    def __init__(self, problem: LocalProblem, shift: Exponent, opening: Dense) -> None:
        self.problem, self.shift, self.first, self.margin = problem, shift, opening.valuation, mpq(0)
        leaves = [tree.Unknown(k) for k in range(problem.equation.order + 1)]
        self.slopes = [tree.partial(problem.tree, leaf) for leaf in leaves]
        assert opening.error is not None
        depth = opening.error - self.first
        x, rate, derivatives = self._jet(opening, depth)
        bends = []
        for i, j in combinations_with_replacement(range(len(leaves)), 2):
            if (lowest := value(tree.partial(self.slopes[i], leaves[j]), x, derivatives, depth).lowest) is not None:
                bends.append(lowest + (i + j) * rate.valuation)
        # A correction of order e is exact below 2e - lag.
        self.lag = shift - min(bends) if bends else None

    def _jet(self, solution: Dense, depth: Exponent) -> tuple[Dense, Dense, list[Dense]]:
        """Return x, the factor that turns theta into d/dx, and the derivatives of a solution."""
        x = value(self.problem.chart.position_in_w, W, (), depth)
        rate, derivatives = x.theta().power(-ONE, depth), [solution]
        for _ in self.slopes[1:]:
            derivatives.append(derivatives[-1].theta() * rate)
        return x, rate, derivatives

    def next_reach(self, known: Exponent, goal: Exponent) -> Exponent:
        """Return how far to go now, so that later passes are full doublings that end on `goal`."""
        if self.lag is None:
            return goal
        if known <= self.lag:
            raise TooShort
        while goal > 2 * known - self.lag:
            goal = (goal + self.lag) / 2
        return min(goal + (known - self.lag) / 1024, 2 * known - self.lag)

    def _evaluated(self, nodes: Sequence[tree.Node], solution: Dense, span: Exponent) -> tuple[Dense, list[Dense]]:
        depth = span + self.margin
        x, rate, derivatives = self._jet(solution.cut(self.first + depth), depth)
        return rate, [value(node, x, derivatives, depth) for node in nodes]

    def _deep_enough(self, compute: Callable[[], list[Dense]], error: Exponent) -> list[Dense]:
        for _ in range(_ATTEMPTS):
            parts = compute()
            if (reached := least(part.error for part in parts)) is None or reached >= error:
                return [part.cut(error) for part in parts]
            self.margin += error - reached
        raise TooShort

    def _operator(self, solution: Dense, span: Exponent) -> list[Dense]:
        rate, slopes = self._evaluated(self.slopes, solution, span)
        zero = Dense.of([])
        row, operator = [constant(ONE)], [zero] * len(slopes)  # (d/dx)^k is the sum of row[j] theta^j
        for slope in slopes:
            operator[: len(row)] = [total + slope * part for total, part in zip(operator, row)]
            row = [(same.theta() + lower) * rate for same, lower in zip([*row, zero], [zero, *row])]
        return operator

    def correction(self, solution: Dense, known: Exponent, reach: Exponent) -> Dense:
        """Return the terms from `known` up to `reach`, for a solution that has all before them."""
        [residual] = self._deep_enough(
            lambda: self._evaluated([self.problem.tree], solution, reach - self.first)[1], reach + self.shift
        )
        if residual.body.is_zero():
            return residual
        first = residual.valuation - self.shift
        operator = self._deep_enough(lambda: self._operator(solution, reach - first), reach - first + self.shift)
        present = [part for part in operator if not part.body.is_zero()]
        if first < known or least(part.valuation for part in present) != self.shift:
            raise NotRational
        step = common_unit([residual.step, *(e for part in present for e in (part.step, part.valuation - self.shift))])
        scale = present[0].scale
        rows = [part.on_grid(self.shift, step, scale) for part in operator]
        right = -residual.on_grid(residual.valuation, step, residual.scale)
        body = _Solver(rows, first, step).solve(right, 0, residual.count_below(reach + self.shift, step))
        return Dense(body, first, step).times(residual.scale / scale)


class _Solver:
    """Solves sum of rows[j](t) theta^j d = right, where theta multiplies t^n by first + n * step."""

    def __init__(self, rows: Sequence[fmpq_poly], first: Exponent, step: Exponent) -> None:
        unit = math.lcm(first.denominator, step.denominator)
        self.first, self.step = int(first * unit), int(step * unit)
        self.rows = [row / fmpz(unit) ** j for j, row in enumerate(rows)]
        while self.rows[-1].is_zero():
            self.rows.pop()
        heads = [row.truncate(_BLOCK) for row in self.rows]
        self.denominator = reduce(fmpz.lcm, (head.denom() for head in heads))
        # The weight of d_n in the equation k places on is a polynomial in d_n's exponent.
        self.weights = [fmpz_poly([(head * self.denominator).numer()[k] for head in heads]) for k in range(_BLOCK)]
        self.cuts: dict[int, list[fmpq_poly]] = {}

    def solve(self, right: fmpq_poly, start: int, count: int) -> fmpq_poly:
        if len(self.rows) == 1 and self.rows[0].degree() == 0:
            return right / self.rows[0][0]
        if count <= _BLOCK:
            return self._directly(right, start, count)
        half = count // 2
        low = self.solve(right.truncate(half), start, half)
        if count not in self.cuts:
            self.cuts[count] = [row.truncate(count) for row in self.rows]
        effects, theta_power = [], low
        for j, row in enumerate(self.cuts[count]):
            if j:
                theta_power = (
                    theta_power * (self.first + start * self.step) + theta_power.derivative().left_shift(1) * self.step
                )
            if row.degree() > 0:
                effects.append(row.mul_low(theta_power, count).right_shift(half))
        rest = reduce(fmpq_poly.__sub__, effects, right.right_shift(half))
        return low + self.solve(rest, start + half, count - half).left_shift(half)

    def _directly(self, right: fmpq_poly, start: int, count: int) -> fmpq_poly:
        """All the pivots are multiplied in beforehand, so that every division is exact and no gcd is taken."""
        exponents = [self.first + (start + n) * self.step for n in range(count)]
        pivots = [self.weights[0](exponent) for exponent in exponents]
        if not (product := reduce(mul, pivots)):
            raise NotRational  # a resonance
        sums = right.numer() * (product * self.denominator)
        found: list[fmpz] = []
        for n, pivot in enumerate(pivots):
            earlier = (self.weights[n - k](exponents[k]) * found[k] for k in range(n))
            found.append((sums[n] - reduce(add, earlier, fmpz(0))) // pivot)
        return fmpq_poly(found, product * right.denom())
