"""Fits an approximant to a series of decimals, and asks for more digits until its own are confirmed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import arb

from tfsym.algebra import estimates
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.polynomials import polynomial
from tfsym.algebra.values import enclose
from tfsym.approximants import relations
from tfsym.approximants.conditions import Conditions
from tfsym.approximants.estimated import GUARD_DIGITS, between, estimated
from tfsym.approximants.floating import Dependence, cancelled, least_dependence
from tfsym.approximants.frame import Series
from tfsym.approximants.nullspace import Column
from tfsym.approximants.relations import Relation
from tfsym.approximants.result import Approximant
from tfsym.approximants.two_point import TwoPointPade
from tfsym.errors import ConvergenceError, UnsupportedError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import bits_for, power_of_two, working_precision

_ZERO_DIGITS = 20  # a weight is taken as zero if at least so many more digits still cannot tell it from zero
_MOST_EXTRA_DIGITS = 1500


class Sample(NamedTuple):
    """The linear system of one fit, and the way from its solution to the approximant."""

    columns: Mapping[Column, Sequence[Constant]]
    build: Callable[[dict[Column, Constant], bool], Any]
    series: Series
    rows: int  # those that are conditions at t = 0
    required: Column | None = None
    far: Constant | None = None  # the t of a finite second point


def one_point(kind: type[Approximant], series: Series, bounds: Sequence[int], paper_form: bool, digits: int) -> Sample:
    basis, names, count, shared = relations.linearised(series.coefficients, bounds, paper_form)
    columns = {(k, j): [*[ZERO] * j, *basis[k], *[ZERO] * count][:count] for k, j in names}

    def build(weights: dict[Column, Constant], is_unique: bool) -> Approximant:
        return kind(series, tuple(bounds), paper_form, relations.assembled(weights, bounds, shared), is_unique, digits)

    return Sample(columns, build, series, count, shared)


def two_points(conditions: Conditions, fields: Mapping[str, Any]) -> Sample:
    def build(weights: dict[Column, Constant], is_unique: bool) -> Approximant:
        return TwoPointPade.solving(conditions, (conditions.relation(weights), is_unique), **fields)

    return Sample(conditions.columns(), build, conditions.near, conditions.split[0], far=conditions.far.t)


def _leading(found: Dependence) -> Column:
    """Return the lowest power of t in the polynomial of the highest power of f."""
    return min(found.weights, key=lambda column: (-column[0], column[1]))


def _weights(found: Dependence, required: Column | None, bits: int) -> list[dict[Column, Constant]]:
    """Return each fit's weights as rationals. The lowest of the highest power of f is 1, and no other two are equal."""
    unit = required or _leading(found)
    with working_precision(bits):
        first, second = (
            {column: (pair[k] / found.weights[unit][k]).mid() for column, pair in found.weights.items()} for k in (0, 1)
        )
        for at, column in enumerate(second):
            second[column] = (second[column] * (1 + arb(at + 2).log() * power_of_two(32 - bits))).mid()
    return [{column: Constant(to_rational(v)) for column, v in run.items()} | {unit: ONE} for run in (first, second)]


def _with_exact_opening(fit: Any, count: int) -> Any:
    """Take the first coefficients of A_0 from the other polynomials, so that one that is exact stays so."""
    relation: Relation = fit.relation
    rest = relations.taylor_coefficient(((), *relation[1:]), fit.series.coefficients, 0, count)
    first = (-rest[k] if value and k < len(rest) else value for k, value in enumerate(relation[0]))
    return replace(fit, relation=(polynomial(first), *relation[1:]))


def _fitted(samples: Sequence[Sample], found: Dependence, bits: int) -> Any:
    count = samples[0].rows - min(j for _, j in found.weights)
    if samples[0].far is not None:
        with working_precision(2 * bits):
            found = cancelled(found, [enclose(sample.far or ZERO) for sample in samples])
    weights = _weights(found, samples[0].required, bits)
    first, second = (_with_exact_opening(s.build(own, found.is_unique), count) for s, own in zip(samples, weights))
    return estimated((first, second), found.is_doubtful)


def first_digits(digits: int) -> int:
    """Return the digits of the series that are tried first; an approximant has fewer than its series."""
    return digits + 2 * GUARD_DIGITS


def confirmed(sampled: Callable[[int], tuple[Sequence[Sample], int]], digits: int) -> Any:
    """Return the approximant to `digits` digits. `sampled` gives both systems to some digits, and those reached."""
    working, earlier, known = first_digits(digits), None, 0
    while True:
        samples, reached = sampled(working)
        bits = bits_for(working) + 96
        found = least_dependence([sample.columns for sample in samples], bits, samples[0].required)
        with working_precision(bits):
            pairs = _pairs(found) if found else []
            lacking = (
                digits + GUARD_DIGITS // 2 - min((estimates.digits_of(between(*p)) for p in pairs), default=digits)
            )
        shape = found and (list(found.weights), found.is_unique)
        # A constant that was fitted at a cut has its limit, and then more work gains nothing.
        is_stuck = reached < working and reached < known + GUARD_DIGITS
        is_sure = found is not None and (not found.is_doubtful or (shape == earlier and not is_stuck))
        if found and is_sure and (lacking <= 0 or is_stuck):
            return _fitted(samples, found, bits)
        if found is None and earlier is None and known:
            raise UnsupportedError(relations.NO_PAPER_FORM)
        if is_stuck or working > digits + _MOST_EXTRA_DIGITS:
            raise ConvergenceError(f"the series is known to {reached} digits, too few for these degrees; lower them")
        earlier, known = shape, reached
        working += max(lacking + GUARD_DIGITS, 0 if is_sure else max(_ZERO_DIGITS, working - digits))


def _pairs(found: Dependence) -> list[tuple[arb, arb]]:
    unit = found.weights[_leading(found)]
    return [(first / unit[0], second / unit[1]) for first, second in found.weights.values()]


def as_shown(exact: Approximant, digits: int) -> Any:
    """Return the approximant of a solution's exact series: as it is, or in decimals if its numbers are long."""
    weight = relations.leading_weight(exact.relation)
    if not any(estimates.is_long(value / weight, digits) for part in exact.relation for value in part):
        return exact
    scaled = replace(exact, relation=tuple(tuple(value / weight for value in part) for part in exact.relation))
    return estimated((scaled, scaled))
