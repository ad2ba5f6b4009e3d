"""A perturbation series as code."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice

from flint import acb, arb, ctx, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import substitute
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import DomainError, UnsupportedError
from tfsym.export.forms import Form
from tfsym.export.function import Function, samples_of, with_values
from tfsym.export.interval import Balls, Interval
from tfsym.export.local import Local, power_sum
from tfsym.export.lowering import NOTHING, Complex, Names, lowered, real_expression
from tfsym.export.measurement import Sample
from tfsym.export.ranges import TOLERANCES, Approach
from tfsym.numerics.precision import working_precision
from tfsym.perturbation.evaluation import Sums
from tfsym.perturbation.formulas import Formulas, Series
from tfsym.perturbation.result.removable import Removable, removable_parts
from tfsym.perturbation.setting import Parameter, Request
from tfsym.render.code.expression import Expr, argument, local_constant

_SMALL_VALUES = (fmpq(93, 1000), fmpq(7, 10000))  # the second is small enough for exp(1/eps) to overflow
_REACH = 30.0  # of an unbounded interval
_USUAL_RADIUS = 0.1
_OFFSET_BITS = 128  # the value at a removable point is taken this near to it


def _is_exponential(value: Constant) -> bool:
    return any(atom.kind == "exp" and atom.parameters for atom in value.atoms)


def _expression(series: Series, small: Parameter, names: Names) -> Complex:
    """Each function stands once, with its weight by Horner's rule; exponentials that might overflow are joined."""
    weights: dict[Constant, list[tuple[Constant, int, Constant]]] = {}
    for exponent, terms in series.orders:
        for coefficient, shape in terms:
            weight, shape = (ONE, coefficient * shape) if _is_exponential(coefficient) else (coefficient, shape)
            weights.setdefault(shape, []).append((Constant(small.signed(exponent)), 0, weight))
    is_joined = _is_exponential(series.factor) and any(map(_is_exponential, weights))
    inner, outer = (series.factor, ONE) if is_joined else (ONE, series.factor)
    parameter, whole = names.get(small.name, argument(small.name)), NOTHING
    for shape, orders in weights.items():
        merged: dict[Constant, Constant] = {}
        for exponent, _, weight in orders:
            merged[exponent] = merged.get(exponent, ZERO) + weight
        weight_sum = power_sum([(n, 0, value) for n, value in merged.items()], parameter, names)
        whole += weight_sum * lowered(shape * inner, names)
    return whole * lowered(outer, names)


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

    def _forms(self, rest: Series, parts: Sequence[Removable]) -> Iterator[Form]:
        names: dict[str, Expr] = {}
        if self.value is not None:
            names[self.small.name] = local_constant(self.small.name, real_expression(self.value, exactly=True))
        for name, series in self._defined.items():
            names[name] = _expression(series, self.small, names).required_real().named(name)
        whole = _expression(rest, self.small, names).real
        for part in parts:
            whole += real_expression(self.small.power(part.exponent) * rest.factor, names) * part.expression(names)
        yield Form("its terms" + ", and their series next to a removable point" * bool(parts), whole)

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
        title = f"its {self.formulas.method} series in {self.small.math(fmpq(1)).text}{at}"
        error = _size(series, self.small)
        return Function(
            name,
            self.x,
            interval,
            lambda: self._forms(rest, parts),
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


def constant_function(name: str, series: Series, small: Parameter) -> Function:
    """Return a constant as a function of the small parameter."""
    x, names = small.name, sorted(series.parameters - {small.name})
    approach = Approach(Local(x, x, Constant.parameter(x), Constant.parameter(x), 1), small.is_large)
    sample, radii = next(samples_of(names)), dict[float, float]()

    def total(part: Series, values: Mapping[str, arb | acb]) -> acb:
        return Sums(small, (), values).total(part, values)

    if len(series.orders) > 1:
        shorter = series.before(series.orders[-1][0])
        with working_precision(192), suppress(DomainError):
            known = {name: arb(value) for name, value in sample.items()}
            radii = approach.radii(lambda s: total(shorter, {**known, x: s}), lambda s: total(series, {**known, x: s}))
    radius, error = radii.get(TOLERANCES[0], _USUAL_RADIUS), _size(series, small)
    text = approach.text(radius) if radii else f"not known; the rounding was tried for {approach.text(radius)}"
    error += f"; {approach.estimate(radii, 'the last term')}{with_values([sample])}" if radii else ""
    bound = approach.bound(radius)
    ends = (bound, math.inf) if small.is_large else (0.0, bound)
    interval = Interval(*ends, text, scale=bound or 1.0, reach=_REACH, is_relative=True)

    def forms() -> list[Form]:
        return [Form("Horner's rule", _expression(series, small, {}).real)]

    return Function(name, x, interval, forms, "its perturbation series", error, lambda v: total(series, v), names)
