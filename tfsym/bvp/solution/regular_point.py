"""A solution's Taylor series at a regular point, from its state there.

The exact series in the open entries of the state shows which terms are exact or zero. Where it would grow too large,
the later terms come from the recurrences of the Taylor steps, which also check the earlier ones.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb

from tfsym.algebra import estimates
from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.end_series import NumericSector, NumericTerm
from tfsym.bvp.solution.germs import numeric_sectors
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Condition, PointValue
from tfsym.equation.ode import System
from tfsym.errors import LimitError, TfsymError, UnsupportedError
from tfsym.ivp.taylor import coefficients
from tfsym.local.solver import LocalVariable, expansions, local_chart, only
from tfsym.local.systems.solver import system_expansions
from tfsym.numerics.precision import PrecisionError, bits_for, working_precision

MAX_STEPPED_TERMS = 2000
_FIRST_TERMS = 3
_MONOMIALS, _MONOMIALS_A_TERM = 40, 4  # an exact series with more than this is not doubled in length
_CHECKED_TERMS = 24


@dataclass(frozen=True, eq=False)
class RegularPoint:
    """The local variable is `way` * (x - point). At a kink the series is that of the side `side`."""

    problem: Problem
    point: Constant
    way: int = 1
    side: int = 1

    @property
    def definition(self) -> tree.Node:
        return (tree.Variable() - self.point) * self.way

    @cached_property
    def state(self) -> dict[PointValue, Constant]:
        """Each entry, as a condition gives it, or else as a name."""
        found = {}
        for k, place in enumerate(self.problem.form.places):
            target = self.problem.given(*place, self.point)
            is_given = target is not None and target.is_constant
            value = tree.constant_value(target) if target and is_given else Constant.parameter(f"@state{k}")
            found[PointValue(*place, self.point)] = value
        return found

    @cached_property
    def _exact(self) -> list[Any]:
        """The exact series so far, each twice as long as the one before; none if the engine cannot find it."""
        equation, conditions = self.problem.equation, [Condition.setting(*pair) for pair in self.state.items()]
        with suppress(TfsymError), warnings.catch_warnings(action="ignore"):
            chart = local_chart(equation, self.point, variable=LocalVariable(None, self.definition))
            if isinstance(equation, System):
                return [only(system_expansions(equation, chart, None, conditions, _FIRST_TERMS, {}))]  # type: ignore[arg-type]
            return [only(expansions(equation, chart, None, conditions, _FIRST_TERMS))]
        return []

    def _longest(self, count: int) -> Any:
        found = self._exact
        with suppress(TfsymError):
            while found and (last := found[-1]).count < count and not last.is_exact:
                terms = [term.coefficient for function in last.components for term in function.raw_terms]
                size = sum(len(c.numerator) + len(c.denominator or ()) for c in terms if c.ring)
                if size > _MONOMIALS + _MONOMIALS_A_TERM * len(terms) and all(self.problem.form.orders):
                    break
                found.append(last.extended(min(2 * last.count, count)))
        return next((series for series in found if series.count >= count), found[-1] if found else None)

    def series(
        self, places: Sequence[tuple[int, int]], values: Mapping[str, arb], count: int, digits: int
    ) -> list[NumericSector]:
        """Return the series of some derivatives. `values` holds the unknowns and the open entries of the state."""
        deepest = max(order for _, order in places)
        exact = self._longest(count + deepest)
        with working_precision(2 * bits_for(digits)):
            known = [numeric_sectors(function, values)[0] for function in exact.components] if exact else []
            # A sign that the exact series assumes may show in any of its terms.
            is_doubtful = bool(self.problem.stepper.switches)
            reach = max((_length(series) for series in known), default=0)
            checked = self._stepped(values, min(reach, MAX_STEPPED_TERMS if is_doubtful else _CHECKED_TERMS), digits)
            if not known or not all(map(_agree, known, checked)):
                known = [self._opening(function) for function in range(len(self.problem.equation.names))]
            found = [self._continued(known[j], j, values, count + deepest, digits) for j, _ in places]
            return [_derivative(series, order, self.way) for series, (_, order) in zip(found, places)]

    def _opening(self, function: int) -> NumericSector:
        """Return the first terms that the conditions give exactly."""
        terms, k = [], 0
        while (value := self.state.get(PointValue(function, k, self.point))) is not None and not value.parameters:
            terms += [NumericTerm(Constant(k), 0, value * self.way**k / math.factorial(k))] if value else []
            k += 1
        return NumericSector([], terms, NumericTerm(Constant(k), 0, ONE))

    def _continued(
        self, known: NumericSector, function: int, values: Mapping[str, arb], count: int, digits: int
    ) -> NumericSector:
        if known.rest is None or len(known.terms) >= count:
            return known
        first = _length(known)
        # The terms so far show how sparse the series is.
        length = first + (count - len(known.terms)) * max(first // (len(known.terms) + 1), 1)
        while True:
            if length > MAX_STEPPED_TERMS:
                raise LimitError(f"this series of a solution would pass the limit of power {MAX_STEPPED_TERMS}")
            if not (row := self._stepped(values, length, digits)[function]):
                return known
            later = [NumericTerm(Constant(k), 0, row[k]) for k in range(first, length) if not row[k].is_zero()]
            if len(known.terms) + len(later) >= count or not any(row[length // 2 :]):
                return NumericSector([], known.terms + later, NumericTerm(Constant(length), 0, ONE))
            length += length // 2 + 1

    def _stepped(self, values: Mapping[str, arb], length: int, digits: int) -> list[list[arb]]:
        """Return each function's coefficients. Their errors come from moving each number by its radius in turn."""
        problem, length = self.problem, max(length, 2)
        bits = bits_for(digits) + length * length.bit_length()  # room for a factorial
        with working_precision(bits):
            state = [ball_of(value, values).real for value in self.state.values()]
            numbers = [ball_of(self.point, values).real, *problem.entries(state, values)]
            middles = [number.mid() for number in numbers]
            moved = (
                [*middles[:k], (middles[k] + number.rad()).mid(), *middles[k + 1 :]]
                for k, number in enumerate(numbers)
                if not number.is_exact()
            )
            try:
                program = problem.stepper.program_after(
                    middles[0], middles[1:], arb(self.side) / 1024, bits_for(digits)
                )
                runs = [coefficients(program, x, rest, self.way, length, bits) for x, *rest in (middles, *moved)]
            except PrecisionError:
                raise UnsupportedError(f"the equation is singular at {self.point}, which is no end") from None
            rows = zip(problem.form.firsts, problem.form.orders)
            return [list(map(_spread, zip(*(run[row] for run in runs)))) if order else [] for row, order in rows]


def _spread(runs: Sequence[arb]) -> arb:
    if all(value.mid().is_zero() for value in runs):
        return arb(0)
    return sum((arb(0, 2 * abs(value - runs[0]).abs_upper()) for value in runs[1:]), runs[0])


def _power(term: NumericTerm) -> int:
    power = term.exponent.rational if isinstance(term.exponent, Constant) else None
    return int(power.p) if power is not None and power.q == 1 and not term.log else -1


def _length(series: NumericSector) -> int:
    """Return the count of the coefficients that are known, or of a polynomial's and the next."""
    return _power(series.rest) if series.rest else max(map(_power, series.terms), default=0) + _FIRST_TERMS


def _agree(series: NumericSector, row: Sequence[arb]) -> bool:
    terms = {_power(term): estimates.ball(term.coefficient) for term in series.terms}
    if min([*terms, _length(series)]) < 0:
        return False
    return all((terms.get(k, 0) - value).contains(0) for k, value in enumerate(row[: _length(series)]))


def _derivative(series: NumericSector, order: int, way: int) -> NumericSector:
    def lowered(term: NumericTerm) -> NumericTerm:
        factor = Constant(math.perm(_power(term), order) * way**order)
        return NumericTerm(Constant(max(_power(term) - order, 0)), 0, estimates.times(term.coefficient, factor))

    terms = [lowered(term) for term in series.terms if _power(term) >= order]
    return NumericSector([], terms, series.rest and lowered(series.rest))
