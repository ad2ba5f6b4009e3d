"""A perturbation series as code."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import islice

from flint import acb, arb, ctx, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import substitute
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose
from tfsym.bvp.spectral.basis import interpolant, interpolation_points
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import UnsupportedError
from tfsym.export.arithmetic import NOTHING, Complex
from tfsym.export.forms import Form, clenshaw
from tfsym.export.function import Function, samples_of
from tfsym.export.interval import Balls, Interval
from tfsym.export.local import Local, power_sum, sum_in_balls
from tfsym.export.lowering import Names, lowered, real_expression, variable_expression
from tfsym.export.measurement import Sample
from tfsym.export.ranges import Approach, is_finite_at_zero
from tfsym.numerics.columns import largest
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.perturbation.evaluation import Sums
from tfsym.perturbation.formulas import Formulas, Series
from tfsym.perturbation.result.removable import Removable, removable_parts
from tfsym.perturbation.setting import Parameter, Request
from tfsym.render.code.expression import Expr, argument, local_constant, number
from tfsym.render.rounding import coefficient_digits

_SMALL_VALUES = (fmpq(93, 1000), fmpq(7, 10000))  # the second is small enough for exp(1/eps) to overflow
_INTERPOLATION_SIZES = (32, 128, 512)
_INTERPOLATION_BITS = 1024
_REACH = 30.0  # of an unbounded interval
_OFFSET_BITS = 128  # the value at a removable point is taken this near to it


def _holds_exponential(value: Constant) -> bool:
    return any(atom.kind == "exp" and atom.parameters for atom in value.atoms)


def _expression(series: Series, small: Parameter, names: Names) -> Complex:
    """Each function stands once, with its weight by Horner's rule; exponentials that might overflow are joined."""
    weights: dict[Constant, dict[fmpq, Constant]] = {}
    for exponent, terms in series.orders:
        for coefficient, shape in terms:
            weight, shape = (ONE, coefficient * shape) if _holds_exponential(coefficient) else (coefficient, shape)
            orders = weights.setdefault(shape, {})
            orders[exponent] = orders.get(exponent, ZERO) + weight
    is_joined = _holds_exponential(series.factor) and any(map(_holds_exponential, weights))
    inner, outer = (series.factor, ONE) if is_joined else (ONE, series.factor)
    parameter, whole = names.get(small.name, argument(small.name)), NOTHING
    for shape, orders in weights.items():
        powers = [(Constant(small.signed(exponent)), 0, weight) for exponent, weight in orders.items()]
        whole += power_sum(powers, parameter, names) * lowered(shape * inner, names)
    return whole * lowered(outer, names)


def _chebyshev(f: Constant, x: str, left: Constant, right: Constant) -> list[Expr] | None:
    """Return the Chebyshev coefficients of a function to the precision of doubles, if they fall so far."""
    for count in _INTERPOLATION_SIZES:
        with working_precision(_INTERPOLATION_BITS):
            middle, half = (enclose(part / 2).real for part in (left + right, right - left))
            balls = interpolant([enclose(f, {x: middle + half * t}).real for t in interpolation_points(count)])
            floor = largest(balls) * arb(2) ** -64
            if all(abs(ball) < floor for ball in balls[-count // 4 :]):
                return [number(0 if ball.contains(0) else to_rational(ball)) for ball in balls]
    return None


def _size(series: Series, small: Parameter) -> str:
    return "none" if series.remainder is None else f"O({small.math(series.remainder).text}), which is not bounded"


@dataclass(frozen=True)
class Export:
    """The functions of a solution; `value` is that of the small parameter, if it has one."""

    request: Request
    formulas: Formulas
    value: Constant | None
    notes: Sequence[str]

    @property
    def x(self) -> str:
        return self.request.problem.equation.independent

    @property
    def small(self) -> Parameter:
        return self.request.small

    @cached_property
    def _defined(self) -> dict[str, Series]:
        """The definitions that the solution needs, in their order."""
        needed = set().union(*(series.parameters for series in self.formulas.solution))
        for name, series in reversed(self.formulas.definitions):
            needed |= series.parameters if name in needed else set()
        return {name: series for name, series in self.formulas.definitions if name in needed}

    @cached_property
    def _parameters(self) -> list[str]:
        every = (series.parameters for series in (*self.formulas.solution, *self._defined.values()))
        others = frozenset().union(*every) - {self.x, self.small.name, *self._defined}
        return sorted(others | ({self.small.name} if self.value is None else set()))

    @cached_property
    def _ends(self) -> tuple[Point, Point]:
        claim = self.formulas.claims[0]
        if claim.equation.independent != self.x:
            return next(filter(is_finite, self.request.problem.points), ZERO), "oo"
        ends = list(claim.interval)
        for name, series in reversed(self.formulas.definitions):
            ends = [
                substitute(end, {name: series.total(self.small)}) if is_finite(end) and name in end.parameters else end
                for end in ends
            ]
        known = {} if self.value is None else {self.small.name: self.value}
        left, right = (substitute(end, known) if is_finite(end) else end for end in ends)
        return left, right

    @cached_property
    def _samples(self) -> list[Sample]:
        """The values at which the method read its signs come first."""
        spare = (end.parameters for end in self._ends if is_finite(end))
        names = sorted(frozenset(self._parameters).union(*spare) - {self.small.name})
        chosen = {name: value for name, value in self.formulas.sample if name in names}
        others = [
            {**sample, **chosen} for sample in islice(samples_of(names), 1 if len(chosen) == len(names) else None)
        ]
        if self.value is not None:
            return list(others)
        sizes = [1 / size if self.small.is_large else size for size in _SMALL_VALUES]
        return [{**sample, self.small.name: size} for sample in others for size in sizes]

    def _forms(self, series: Series, rest: Series, parts: Sequence[Removable]) -> Iterator[Form]:
        names: dict[str, Expr] = {}
        if self.value is not None:
            names[self.small.name] = local_constant(self.small.name, real_expression(self.value, exactly=True))
        for name, meaning in self._defined.items():
            names[name] = _expression(meaning, self.small, names).required_real().named(name)
        if coefficient_digits() is not None:  # what is printed has no series in place of its terms
            rest, parts = series, ()
        whole = _expression(rest, self.small, names).real
        for part in parts:
            whole += real_expression(self.small.power(part.exponent) * rest.factor, names) * part.expression(names)
        yield Form("its terms" + ", and their series next to a removable point" * bool(parts), whole)
        if (fitted := self._interpolated(series, names)) is not None:
            yield Form("a Chebyshev series for each order, since its terms cancel", fitted)

    def _interpolated(self, series: Series, names: Names) -> Expr | None:
        """It needs a fixed, finite interval, and orders that hold no other symbol."""
        left, right = self._ends
        if not (is_finite(left) and is_finite(right)) or (left + right).parameters or series.parameters - {self.x}:
            return None
        t = variable_expression((2 * Constant.parameter(self.x) - left - right) / (right - left), self.x).named("t")
        whole = number(0)
        for exponent, terms in series.orders:
            if (coefficients := _chebyshev(dot(terms) * series.factor, self.x, left, right)) is None:
                return None
            whole += real_expression(self.small.power(exponent), names) * clenshaw(coefficients, t)
        return whole

    def _function(self, name: str, series: Series) -> Function:
        varying = {self.x}
        for defined, meaning in self._defined.items():
            varying |= {defined} if meaning.parameters & varying else set()
        rest, parts = removable_parts(series, self.x, varying, self._ends)

        @cache
        def sums(_: int, sample: tuple[tuple[str, float], ...]) -> Sums:
            known = {} if self.value is None else {self.small.name: enclose(self.value)}
            return Sums(self.small, tuple(self._defined.items()), {**known, **{n: arb(v) for n, v in sample}})

        def exact(values: Balls) -> acb:
            found = sums(ctx.prec, tuple((name, float(value)) for name, value in values.items() if name != self.x))
            ball = found.total(series, found.at({self.x: values[self.x]}))
            for side in (1, -1) if parts and not ball.is_finite() else ():
                near, nearer = (
                    found.total(series, found.at({self.x: values[self.x] + side * arb(2) ** -bits}))
                    for bits in (_OFFSET_BITS // 2, _OFFSET_BITS)
                )
                if nearer.imag.is_zero() and not abs(nearer) > 1.5 * abs(near):
                    return nearer if abs(nearer) > abs(near) / 2 or not nearer.rel_accuracy_bits() > 0 else acb(0)
            return ball

        interval = Interval.between(self.x, *self._ends, reach=_REACH)
        at = "" if self.value is None else f", at {self.small.name} = {typeset(self.value).text}"
        title = f"its perturbation series in {self.small.math(fmpq(1)).text} (method {self.formulas.method}){at}"
        error = _size(series, self.small)
        return Function(
            name,
            self.x,
            interval,
            lambda: self._forms(series, rest, parts),
            title,
            error,
            exact,
            self._parameters,
            self._samples,
            self.notes,
        )

    def functions(self, solution: Mapping[str, Series]) -> list[Function]:
        if self.formulas.rates:
            names = " and ".join(dict(self.formulas.rates))
            raise UnsupportedError(f"the series has no closed form to write as code: an ODE of its own gives {names}")
        return [self._function(name, series) for name, series in solution.items()]


def _constant_in_balls(series: Series, small: Parameter, values: Balls) -> Callable[[acb], acb]:
    if small.name in series.parameters:

        def at(s: acb) -> acb:
            known: dict[str, arb | acb] = {**values, small.name: s}
            return Sums(small, (), known).total(series, known)

        return at
    terms = [(Constant(small.signed(n)), 0, dot(parts) * series.factor) for n, parts in series.orders]
    return sum_in_balls(terms, values)


def constant_function(name: str, series: Series, small: Parameter) -> Function:
    """Return a constant as a function of the small parameter."""
    x, names, in_balls = (
        small.name,
        sorted(series.parameters - {small.name}),
        partial(_constant_in_balls, series, small),
    )
    local, sample = Local(x, x, Constant.parameter(x), Constant.parameter(x), 1), next(samples_of(names))
    approach, radii = Approach(local, small.is_large, is_finite_at_zero(in_balls, sample)), dict[float, float]()
    if len(series.orders) > 1:
        with working_precision(192):
            known = {name: arb(value) for name, value in sample.items()}
            shorter = _constant_in_balls(series.before(series.orders[-1][0]), small, known)
            radii = approach.radii(shorter, in_balls(known))
    interval, estimate = approach.extent(radii, "the last term", sample, _REACH if x in series.parameters else math.inf)

    def forms() -> Iterator[Form]:
        yield Form("Horner's rule", _expression(series, small, {}).real)

    error = f"{_size(series, small)}; {estimate}"
    return Function(name, x, interval, forms, "its perturbation series", error, local.exact(in_balls), names)
