"""Weighted rational approximation of a table, at any precision.

Each step solves a linearised least-squares problem, min sum w |f q - p|^2/tolerance^2 with sum w |q|^2 = 1, from its
Hankel moment matrices. Sanathanan and Koerner's weights w = 1/q^2 turn it into the true least-squares fit. Lawson's
update w -> w |error| leads on to the minimax fit, and the minimum is then a lower bound of the minimax error (Zhang,
Yang, Yang and Zhang, "A convex dual problem for the rational minimax approximation and Lawson's iteration").
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly

from tfsym.numerics.precision import working_precision

_BITS_PER_DEGREE = 16  # that the moment matrices lose
_BLOCK = 16  # powers are tabulated so many at a time, at one precision
_INVERSE_ITERATIONS = 8
_LAWSON_STEPS = 30
_LEAST_POWER = 0.25  # of the error in Lawson's update
_HUGE = 1e150  # an error past this is as bad as any, and its square is still a double


class Fit(NamedTuple):
    p: arb_poly
    q: arb_poly
    degrees: tuple[int, int]
    errors: Any  # at each point, in tolerances
    denominators: list[arb]
    bound: float  # no rational function of these degrees has a smaller largest error

    @property
    def worst(self) -> float:
        return float(np.abs(self.errors).max())

    @property
    def typical(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def keeps_sign(self) -> bool:
        return all(q > 0 for q in self.denominators) or all(q < 0 for q in self.denominators)

    @property
    def weights(self) -> list[arb]:
        return [1 / (q * q) for q in self.denominators]


class Table:
    """Values at points t, each with its tolerance."""

    def __init__(self, ts: Sequence[arb], values: Sequence[arb], tolerances: Sequence[arb]) -> None:
        self.ts, self.values = [t.mid() for t in ts], [value.mid() for value in values]
        self.inverses = [(1 / tolerance).mid() for tolerance in tolerances]
        self.scaled = [(value * inverse).mid() for value, inverse in zip(self.values, self.inverses)]
        self.depth = int(math.log2(min(max(float(abs(value)) for value in self.scaled), _HUGE) + 2))
        self.columns: list[list[arb]] = [[arb(1)] * len(ts)]
        self.bits = 0

    def _tabulate(self, count: int) -> None:
        count = -(-count // _BLOCK) * _BLOCK
        self.bits = 3 * self.depth + 96 + _BITS_PER_DEGREE * count // 2
        with working_precision(self.bits):
            self.columns = self.columns[:1]
            while len(self.columns) < count:
                self.columns.append([(power * t).mid() for power, t in zip(self.columns[-1], self.ts)])
            self.powers = arb_mat(self.columns)
            self.products = [(g * g, g * h, h * h) for g, h in zip(self.inverses, self.scaled)]

    def fit(self, degrees: tuple[int, int], weights: Sequence[arb]) -> Fit:
        if 2 * max(degrees) + 2 > len(self.columns):
            self._tabulate(2 * max(degrees) + 2)
        with working_precision(self.bits):
            rows = [entry for w, (a, b, c) in zip(weights, self.products) for entry in (w, w * a, w * b, w * c)]
            moments = (self.powers * arb_mat(len(self.ts), 4, rows).mid()).mid().transpose().tolist()
            p, q, bound = _least_squares(moments, degrees[0] + 1, degrees[1] + 1)
            numerators, denominators = (each.evaluate(self.ts, algorithm="iter") for each in (p, q))
            denominators = [value.mid() for value in denominators]
            errors = [float(h - g * a / b) for g, h, a, b in zip(self.inverses, self.scaled, numerators, denominators)]
        return Fit(p, q, degrees, np.nan_to_num(errors, nan=_HUGE).clip(-_HUGE, _HUGE), denominators, bound)

    def rising(self, degrees: Sequence[tuple[int, int]]) -> Iterator[Fit]:
        """Yield least-squares fits, each weighted by the denominator of the one before."""
        weights = [arb(1)] * len(self.ts)
        for pair in degrees:
            fit = self.fit(pair, weights)
            weights = fit.weights
            yield fit

    def minimax(self, degrees: tuple[int, int], weights: Sequence[arb], goal: float, enough: float) -> Fit | None:
        """Return a fit within `goal` whose denominator keeps its sign, if one is found. Stop early at `enough`."""
        fit, best = self.fit(degrees, self.fit(degrees, weights).weights), None
        weights, power = fit.weights, 1.0
        for _ in range(_LAWSON_STEPS):
            bound, fit = fit.bound, self.fit(degrees, weights)
            if fit.bound < bound or not fit.keeps_sign:  # the step overshot
                power = max(power / 2, _LEAST_POWER)
            if fit.keeps_sign and fit.worst <= (best.worst if best else goal):
                best = fit
            if fit.bound > goal or (best and (best.worst < enough or best.worst < 1.1 * fit.bound)):
                break
            factors = np.maximum(np.abs(fit.errors) / fit.worst, 1e-3) ** power  # no point is forgotten in one step
            weights = [w * factor for w, factor in zip(weights, factors.tolist())]
        return best


def _hankel(moments: Sequence[arb], rows: int, columns: int) -> arb_mat:
    return arb_mat([moments[row : row + columns] for row in range(rows)])


def _least_squares(moments: Sequence[Sequence[arb]], m: int, n: int) -> tuple[arb_poly, arb_poly, float]:
    """Eliminate p, and find q by inverse iteration."""
    norm, mixed = _hankel(moments[0], n, n), _hankel(moments[2], m, n)
    try:
        to_p = _hankel(moments[1], m, m).solve(mixed, algorithm="approx")
        residual = (_hankel(moments[3], n, n) - mixed.transpose() * to_p).mid()
        step = (residual + norm / 2**30).solve(norm, algorithm="approx")  # the shift lets an exact fit through
    except ZeroDivisionError:
        return arb_poly([]), arb_poly([1]), math.inf
    q = arb_mat(n, 1, [1] + [0] * (n - 1))
    for _ in range(_INVERSE_ITERATIONS):
        q = (step * q).mid()
    least = float((q.transpose() * residual * q)[0, 0].mid() / (q.transpose() * norm * q)[0, 0].mid())
    return arb_poly((to_p * q).mid().entries()), arb_poly(q.entries()), math.sqrt(abs(least))
