"""An `OdeSolution` at one of its points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from flint import arb

from tfsym.algebra import estimates
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import coefficients_in, log, power
from tfsym.algebra.values import enclose, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.series import EndSeries, is_exponential
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.end_series import FittedSeries, NumericSector, NumericTerm, fit_at, power_constants
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.bvp.solution.germs import LocalTerms, numeric_sectors, rounded
from tfsym.bvp.solution.regular_point import RegularPoint
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.solution.sharpening import sharpened
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError, TfsymError, UnsupportedError
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.storage import codec

_X = tree.Variable()
_PLACE_BITS = 256
_KINKS = "it holds as far as the nearest kink of the equation, and at a kink on the {}"
_NO_SECTORS = "exponentially small terms, if there are any, are left out"


@dataclass(frozen=True, eq=False)
class SolutionAt(codec.Stored):
    """A `Germ`. At an end it takes the series that the solver matched or fitted, and converts it."""

    solution: OdeSolution
    at: Point
    is_from_left: bool = False  # at a kink

    @classmethod
    def of(cls, solution: OdeSolution, at: Any) -> Self:
        """Read a point, and refuse one outside the interval. None stands for the left end."""
        points = solution.problem.points
        if at is None:
            return cls(solution, points[0])
        if at in ("oo", "-oo"):
            if at not in points:
                span = f"runs from {points[0]} to {points[-1]}" if points[1:] else f"starts at {points[0]}"
                raise DomainError(
                    f"{at} is outside the interval, which {span}; a condition at {at} would make it an end"
                )
            return cls(solution, at)
        [point] = solution.exact_points([at])
        return cls(solution, next((known for known in filter(is_finite, points) if vanishes(known - point)), point))

    @property
    def equation(self) -> Equation:
        return self.solution.problem.equation

    @property
    def order(self) -> int:
        return self.solution.order

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.equation.names[function] for function in self.solution._functions)

    def differentiated(self, order: int) -> Self:
        return replace(self, solution=replace(self.solution, order=order))

    def only(self, name: str) -> Self:
        return replace(self, solution=self.solution[name])

    def facing(self, other: Point) -> Self:
        if not (is_finite(self.at) and self.solution.problem.stepper.switches):
            return self
        with working_precision(_PLACE_BITS):
            gap = other - self.at if is_finite(other) else ONE if other == "oo" else -ONE
            ends = self._unknowns(sorted(gap.parameters & set(self.solution.problem.unknowns)), self.solution.digits)
            return replace(self, is_from_left=gap.parameters <= ends.keys() and bool(enclose(gap, ends).real < 0))

    def edge(self) -> arb | None:
        computed = self.solution.computed
        scaling = computed.layout.problem.scaling
        if is_finite(self.at) or (scaling.origin + scaling.length).parameters:
            return None
        edge = computed.pair.coarse.edges[scaling.scaled_point(self.at) == "oo"]
        return (enclose(scaling.origin) + enclose(scaling.length) * edge).real

    def ball(self, name: str, x: Constant, digits: int) -> arb:
        solution = self.solution[name]
        return solution._balls(solution.exact_points([x]), solution._functions, digits)[0]

    def values(self, points: Sequence[float]) -> list[list[float]]:
        def value(name: str, x: float) -> float:
            try:
                return float(self.solution[name].floats(x))
            except TfsymError:
                return math.nan

        return [[value(name, x) for x in points] for name in self.names]

    def terms(self, count: int, sectors: int | None, digits: int) -> LocalTerms:
        computed = self.solution.computed
        point = computed.layout.problem.scaling.scaled_point(self.at)
        ends = (end for end in computed.layout.ends if end.point == point and (end.series or end.is_infinite))
        end = next(ends, None)
        return self._at_end(end, count, sectors, digits) if end else self._regular(count, digits)

    def _unknowns(self, names: Sequence[str], digits: int) -> dict[str, arb]:
        balls = self.solution._converted.balls(names, digits) if names else []
        with working_precision(2 * bits_for(digits)):
            return {name: rounded(ball, digits) for name, ball in zip(names, balls)}

    @cached_property
    def _point(self) -> RegularPoint:
        problem = self.solution.problem
        assert is_finite(self.at)
        side = -1 if self.is_from_left or (self.at == problem.points[-1] and not problem.is_initial) else 1
        return RegularPoint(problem.without_integrals, self.at, side if self.at.parameters else 1, side)

    def _regular(self, count: int, digits: int) -> LocalTerms:
        point, solution = self._point, self.solution
        named = {value: str(min(entry.parameters, default="")) for value, entry in point.state.items()}
        wanted: dict[Any, str] = {value: name for value, name in named.items() if name.startswith("@")}
        wanted |= {name: name for name in solution.problem.unknowns}
        balls = solution._converted.balls(list(wanted), digits) if wanted else []
        solution._check_reached(point.point)
        if not all(ball.is_finite() for ball in balls):
            raise DomainError(f"the solution is infinite or undefined at {self.at}")
        with working_precision(2 * bits_for(digits)):
            values = {name: rounded(ball, digits) for name, ball in zip(wanted.values(), balls)}
        found = point.series([(function, self.order) for function in solution._functions], values, count, digits)
        notes = (_KINKS.format("right" if point.side > 0 else "left"),) if point.problem.stepper.switches else ()
        ends = {name: values[name] for name in point.point.parameters}
        functions, sign = {name: [s] for name, s in zip(self.names, found)}, point.side * point.way if notes else 0
        return LocalTerms(self.at, point.definition, ends, functions, notes, sign=sign)

    @cached_property
    def _kept(self) -> dict[Any, Any]:
        return {}

    def _fit(self, end: End, digits: int) -> FittedSeries:
        """Return the series at a cut, fitted to the most accurate solution so far."""
        computed = self.solution.computed
        if (pair := computed.best) not in self._kept:
            self._kept[pair] = fit_at(pair, end, lambda: computed._far_pair) or computed.fits[end.side]
        if (fit := sharpened(pair, end, self._kept[pair], needed_bits(digits))) is None:
            raise UnsupportedError(f"no series was found to describe the solution at {self.at}")
        return fit

    def _constants(self, end: End, digits: int) -> tuple[EndSeries, dict[str, arb], frozenset[str]]:
        """Return the series of the scaled problem, the values of its names, and those of them that were fitted."""
        computed = self.solution.computed
        names = [*computed.layout.problem.unknowns, *end.constants]
        balls = computed.balls(names, digits) if names or end.is_truncated else []
        with working_precision(2 * bits_for(digits)):
            values = {name: rounded(ball, digits) for name, ball in zip(names, balls)}
        if end.series:
            return end.series, values, frozenset()
        fit = self._fit(end, digits)
        told = fit.series.constants if fit.is_whole else power_constants(fit.series)
        with working_precision(2 * bits_for(digits)):
            values |= {name: rounded(fit.ball(Constant.parameter(name)), digits) for name in told}
        return fit.series, values, frozenset(told)

    def _expansion(self, end: End, series: EndSeries, count: int, sectors: int | None) -> EndSeries:
        """Return it at the length asked for, and with exact values for the constants that a condition fixes."""
        if (key := (id(series), count, sectors)) not in self._kept:
            exact = _fixed_constants(self.solution.computed.layout.problem, end, series)
            expansion = series.expansion.with_values(exact) if exact else series.expansion
            if expansion.depth and sectors and sectors > 1:
                expansion = expansion.with_sectors(sectors)
            self._kept[key] = series, EndSeries(expansion.extended(count + self.order))
        found: EndSeries = self._kept[key][1]
        return found

    def _at_end(self, end: End, count: int, sectors: int | None, digits: int) -> LocalTerms:
        converted, scaling = self.solution._converted, self.solution.computed.layout.problem.scaling
        matched, values, poor = self._constants(end, digits)
        series, sign = self._expansion(end, matched, count, sectors), real_sign(scaling.length) or 1
        length = ONE if is_exponential(series.variable) else scaling.length * sign
        size, functions = converted.exact_size, {}
        with working_precision(2 * bits_for(digits)):
            for name, function in zip(self.names, self.solution._functions):
                source = scaling.source(function)
                found = numeric_sectors(series.derivative(source.function, source.order + self.order), values, poor)
                factor = estimates.evaluated(size * source.factor / scaling.length**self.order, values)
                functions[name] = [_rescaled(sector, length, factor) for sector in found[: 1 if sectors == 0 else None]]
        definition = self._definition(series)
        ends = self._unknowns(sorted(tree.parameters_of(definition)), digits)
        has_sectors = any(found[1:] for found in functions.values())
        return LocalTerms(self.at, definition, ends, functions, _notes(end, series, has_sectors))

    def _definition(self, series: EndSeries) -> tree.Node:
        """Return the user's local variable: the distance inwards from a finite end, or outwards to an infinite one."""
        scaling = self.solution.computed.layout.problem.scaling
        if is_exponential(series.variable):
            return tree.rewrite(series.variable, leaves={_X: (_X - scaling.origin) / scaling.length})
        way = real_sign(tree.constant_value(tree.derivative(series.variable)) * scaling.length) or 1
        return (_X - (self.at if is_finite(self.at) else scaling.origin)) * way


def _notes(end: End, series: EndSeries, has_sectors: bool) -> tuple[str, ...]:
    if has_sectors and not series.expansion.is_linear:
        depth = series.expansion.depth
        return (f"products of more than {depth} exponential mode{'s' if depth > 1 else ''} are left out",)
    return (_NO_SECTORS,) if end.is_infinite and not (has_sectors or is_exponential(series.variable)) else ()


def _fixed_constants(problem: Problem, end: End, series: EndSeries) -> dict[str, Constant]:
    """Return those that a condition gives by itself, as one that sets the size of a mode does."""
    found = {}
    for condition in problem.conditions if end.series else ():
        if condition.points <= {end.point} and not condition.is_asymptotic:
            limits = [series.limit(function, order) for function, order, _ in condition.arguments]
            if all(limit is not None for limit in limits):
                leaves: Any = {tree.Unknown(k): tree.as_node(limit) for k, limit in enumerate(limits)}
                zero = tree.constant_value(tree.rewrite(condition.node, leaves=leaves))
                names = zero.parameters
                is_own = len(names) == 1 and names <= set(series.constants)
                if is_own and len(parts := coefficients_in(zero, min(names)) or []) == 2:
                    found[min(names)] = -parts[0] / parts[1]
    return found


def _in_user_variable(terms: Sequence[NumericTerm], length: Constant, factor: estimates.Value) -> list[NumericTerm]:
    """Return factor times a series in s, as one in length * s."""
    found: dict[tuple[str, int], NumericTerm] = {}
    for exponent, logs, coefficient in terms:
        size = estimates.times(coefficient, factor)
        if length != 1:
            if isinstance(size, Constant) and isinstance(exponent, Constant):
                size *= power(length, -exponent)
            else:
                size = estimates.times(size, estimates.ball(length) ** -estimates.ball(exponent))
        for k in range(logs, logs - 1 if length == 1 else -1, -1):
            part = estimates.times(size, (-log(length)) ** (logs - k) * math.comb(logs, k)) if k < logs else size
            old = found.get(key := (str(exponent), k))
            found[key] = NumericTerm(exponent, k, estimates.plus(part, old.coefficient) if old else part)
    return [term for term in found.values() if not isinstance(term.coefficient, Constant) or term.coefficient]


def _rescaled(sector: NumericSector, length: Constant, factor: estimates.Value) -> NumericSector:
    terms, rest = _in_user_variable(sector.terms, length, factor), sector.rest
    if rest:  # it takes in the lower powers of the logarithm that the scale brings
        terms = [term for term in terms if str(term.exponent) != str(rest.exponent) or term.log > rest.log]
    return NumericSector(_in_user_variable(sector.exponential, length, ONE), terms, rest)
