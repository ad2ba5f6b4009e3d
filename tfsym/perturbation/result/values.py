"""Numerical values of a perturbation series and of its derivatives."""

import warnings
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

from flint import acb, arb, ctx

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import substitute
from tfsym.algebra.values import enclose, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.bvp.problem import Problem
from tfsym.closed.calculus import derivative, exponential_form
from tfsym.closed.limits import lasting
from tfsym.closed.zeros import position
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import DomainError, InputError, TfsymWarning
from tfsym.numerics.precision import bits_for, refine, working_precision
from tfsym.perturbation.evaluation import Sums
from tfsym.perturbation.formulas import Formulas, Series
from tfsym.perturbation.methods.variables import system_of
from tfsym.perturbation.setting import Parameter

_GUARD_DIGITS = 5  # of amplitudes that are integrated numerically


def solved(problem: Problem, digits: int, **choice: Any) -> Any:
    """Return what `solve` finds."""
    from tfsym.bvp import solver
    from tfsym.bvp.routes.refinement import Choice
    from tfsym.bvp.solution.result import OdeSolution

    computed, notes, _, zeros = solver.solve(problem.checked(), digits, [], Choice(**choice))
    return OdeSolution._of(computed, digits, notes, zeros)


class Values:
    """The series at one value of the small parameter. No other parameter may be left."""

    def __init__(self, formulas: Formulas, small: Parameter, value: Constant, x: str) -> None:
        self.formulas, self.small, self.value, self.x = formulas, small, value, x
        self.time = formulas.claims[0].equation.independent  # x, or the variable that the method worked in
        self._sums: dict[int, Sums] = {}
        self._flow = cache(self._integrated)
        self.slope = cache(self._slope)
        self._derivatives: dict[tuple[int, int], Series] = {(j, 0): f for j, f in enumerate(formulas.solution)}
        known = {x, small.name, *dict(formulas.definitions), *dict(formulas.rates if formulas.starts else ())}
        every = [*formulas.solution, *dict(formulas.definitions).values()]
        if missing := sorted(frozenset().union(*(series.parameters for series in every)) - known):
            is_amplitude = missing[0] in dict(formulas.rates) or missing[-1] in dict(formulas.rates)
            raise InputError(
                "values need initial conditions"
                if is_amplitude
                else f"the series needs a number for {' and '.join(missing)}"
            )

    @cached_property
    def numbers(self) -> dict[str, Constant]:
        """The small parameter and the unknown constants."""
        found = {self.small.name: self.value}
        return found | {
            n: substitute(s.total(self.small), found) for n, s in self.formulas.definitions if not s.parameters
        }

    @cached_property
    def ends(self) -> list[float]:
        """Of the interval in which the series holds."""
        interval = self.formulas.claims[0].interval
        return [position(substitute(end, self.numbers) if is_finite(end) else end) for end in interval]

    def _slope(self, name: str) -> Constant:
        """Return the derivative of a name by x."""
        if name in (rates := dict(self.formulas.rates)):
            return rates[name].total(self.small) * self.slope(self.time)
        series = dict(self.formulas.definitions).get(name)
        return ONE * (name == self.x) if series is None else self._differentiated(series.total(self.small))

    def _differentiated(self, f: Constant) -> Constant:
        return dot([(derivative(f, name), slope) for name in f.parameters if (slope := self.slope(name))])

    def series(self, function: int, order: int) -> Series:
        if (function, order) not in self._derivatives:
            lower = self.series(function, order - 1)
            slope = cache(lambda shape: self._differentiated(shape * lower.factor))
            orders = tuple((n, tuple((c, slope(shape)) for c, shape in terms)) for n, terms in lower.orders)
            self._derivatives[function, order] = Series(orders)
        return self._derivatives[function, order]

    def _integrated(self, digits: int) -> Any:
        """Return the numerical solution of the amplitude equations."""
        names, value = list(dict(self.formulas.rates)), {self.small.name: self.value}
        leaves: dict[str, tree.Node] = {self.time: tree.Variable()} | {
            n: tree.Unknown(0, j) for j, n in enumerate(names)
        }
        for name, series in (item for item in self.formulas.definitions if item[0] != self.time):
            leaves[name] = as_tree(substitute(series.total(self.small), value), leaves)
        rates = (as_tree(substitute(rate.total(self.small), value), leaves) for _, rate in self.formulas.rates)
        rows = tuple(tree.Unknown(1, j) - rate for j, rate in enumerate(rates))
        start = self.formulas.claims[0].interval[0]
        conditions = tuple(
            Condition.setting(PointValue(j, 0, start), substitute(series.total(self.small), value))
            for j, (_, series) in enumerate(self.formulas.starts)
        )
        return solved(Problem(system_of(rows, tuple(names), self.time), conditions), digits)

    def ball(self, series: Series, variables: Mapping[str, arb | acb]) -> acb:
        if ctx.prec not in self._sums:
            self._sums[ctx.prec] = Sums(self.small, self.formulas.definitions, {self.small.name: enclose(self.value)})
        sums = self._sums[ctx.prec]
        return sums.total(series, sums.at(variables))

    def warn_outside(self, point: Constant) -> None:
        """A regular initial-value series holds on both sides of its point; any other, only in its interval."""
        claim = self.formulas.claims[0]
        if self.time == self.x and not point.parameters and real_sign(point) is not None:
            left, right = self.ends
            is_initial = len({place for c in claim.conditions for place in c.points}) <= 1
            if (not is_initial or self.formulas.method == "matched") and not left <= position(point) <= right:
                warnings.warn(
                    f"{point} lies outside the interval in which the series holds", TfsymWarning, stacklevel=6
                )

    def at(self, function: int, order: int, point: Constant, digits: int) -> Any:
        series = self.series(function, order)
        if self.formulas.rates:
            from tfsym.numerics.floats import to_ball

            flow, defined = self._flow(digits + _GUARD_DIGITS), dict(self.formulas.definitions).get(self.time)
            time = point if defined is None else substitute(defined.total(self.small), {**self.numbers, self.x: point})
            with working_precision(bits_for(digits + _GUARD_DIGITS)), warnings.catch_warnings(action="ignore"):
                slow = {name: to_ball(flow[name](time)) for name, _ in self.formulas.rates}
                return self.ball(series, {self.x: enclose(point), **slow}).real.mid()
        with working_precision(bits_for(digits) + 64):
            first = self.ball(series, {self.x: enclose(point)})
        if not first.is_finite() or first.contains(0):  # a limit, or an exact zero
            f = series.total(self.small)
            for name, definition in reversed(self.formulas.definitions):
                f = substitute(f, {name: definition.total(self.small)})
            f = substitute(f, {self.small.name: self.value})
            side = -1 if point == self.formulas.claims[0].interval[-1] else 1
            limit, unbounded = (
                (substitute(f, {self.x: point}), [])
                if first.is_finite()
                else lasting(exponential_form(f, self.x), self.x, point, side)
            )
            if unbounded:
                raise DomainError(f"the series is infinite at {point}")
            return refine(lambda: enclose(ZERO if vanishes(limit) else limit), digits)
        return refine(lambda: self.ball(series, {self.x: enclose(point)}), digits)
