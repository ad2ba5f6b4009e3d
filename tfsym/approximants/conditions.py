"""The linear conditions of a two-point Padé approximant: Q f - P = O(h^n) in the small variable h of each point."""

import math
from typing import NamedTuple

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.polynomials import Polynomial, added, divided, polynomial, product, value_at
from tfsym.algebra.zero import vanishes
from tfsym.approximants.common_variable import Far
from tfsym.approximants.frame import Series
from tfsym.approximants.nullspace import Column
from tfsym.approximants.relations import Relation, assembled


class Conditions(NamedTuple):
    """Which terms are to be matched, at t = 0 and at the far point."""

    near: Series
    far: Far
    bounds: tuple[int, int]
    split: tuple[int, int]

    def residual(self, relation: Relation, side: int, count: int) -> tuple[Polynomial, Polynomial]:
        """Return Q f - P and Q in the small variable of one point; the first modulo its `count`-th power."""
        above, below = (self._localised(part, bound) if side else part for part, bound in zip(relation, self.bounds))
        series = self.far.coefficients if side else self.near.coefficients
        shifted = (ZERO,) * (self.far.pole if side else 0) + above
        return added(product(below, series, count), shifted[:count]), below

    def _localised(self, part: Polynomial, bound: int) -> Polynomial:
        if (t := self.far.t) is None:
            return polynomial([*[ZERO] * (bound + 1 - len(part)), *reversed(part)])
        terms = [(k, value) for k, value in enumerate(part) if value]
        sums = ([(value * math.comb(k, j), t ** (k - j)) for k, value in terms if k >= j] for j in range(len(part)))
        return polynomial(map(dot, sums))

    def columns(self) -> dict[Column, list[Constant]]:
        """Return the linear system by columns, the lowest powers first."""
        counts, found = (self.split[0], self.split[1] + self.far.pole), {}
        for j in range(max(self.bounds) + 1):
            for k in (k for k, bound in enumerate(self.bounds) if j <= bound):
                unit = tuple((*[ZERO] * j, ONE) if place == k else () for place in (0, 1))
                parts = (self.residual(unit, side, count)[0] for side, count in enumerate(counts))
                found[k, j] = [value for part, n in zip(parts, counts) for value in (*part, *[ZERO] * (n - len(part)))]
        return found

    def relation(self, weights: dict[Column, Constant]) -> Relation:
        """Return -P and Q in lowest terms. The least solution has common zeros only at the two points."""
        parts = list(assembled(weights, self.bounds))
        while (t := self.far.t) is not None and all(vanishes(value_at(part, t)) for part in parts):
            parts = [divided(part, (-t, ONE))[0] for part in parts]
        return tuple(parts)

    def known(self, side: int) -> int:
        return len(self.far.coefficients if side else self.near.coefficients)
