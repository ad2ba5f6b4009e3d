"""Continues an exact local expansion in ball arithmetic, for numerical values of its parameters."""

from collections.abc import Mapping
from functools import reduce

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.equation import tree
from tfsym.errors import UnsupportedError
from tfsym.ivp.balls.pieces import Piece, summed
from tfsym.ivp.balls.recurrence import Ansatz, Recurrence
from tfsym.local.result.expansion import Expansion


class LocalSeries:
    """The expansion's terms open the series, so they must show its step and reach past its free constants.

    Its exponents must be multiples of one step apart, with no logarithm, and its variable linear in x.
    """

    def __init__(self, expansion: Expansion) -> None:
        self.residual = expansion.equation.residual
        exponents, logarithms, coefficients = zip(*expansion.raw_terms)
        self.exponent: Constant = exponents[0]
        first_gap = exponents[1] - self.exponent
        ratios = [((exponent - self.exponent) / first_gap).rational for exponent in exponents]
        if any(logarithms) or None in ratios:
            raise UnsupportedError("only a series in powers of one variable can be continued numerically")
        unit = reduce(fmpq.gcd, ratios)
        self.step: Constant = first_gap * unit
        places = {int((ratio / unit).p): coefficient for ratio, coefficient in zip(ratios, coefficients)}
        self._opening = [places.get(place, ZERO) for place in range(max(places) + 1)]
        self.length = len(self._opening)
        self._centre = tree.constant_value(expansion.chart.position, ZERO)
        self._scale = tree.constant_value(expansion.chart.position, ONE) - self._centre

    def opening(self, values: Mapping[str, arb]) -> tuple[Ansatz, list[arb]]:
        """Return the series' variables and its exact terms, at the working precision."""
        centre, scale, *terms = (enclose(part, values).real for part in (self._centre, self._scale, *self._opening))
        return Ansatz(centre, scale, self.exponent, self.step), terms

    def piece(self, values: Mapping[str, arb], reach: arb | None = None, may_shorten: bool = True) -> Piece:
        """Sum the series for s up to `reach`, or as far towards it as pays."""
        ansatz, terms = self.opening(values)
        return summed(Recurrence(self.residual, ansatz, terms, regular=False), reach, may_shorten)
