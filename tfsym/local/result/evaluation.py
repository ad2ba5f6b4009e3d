"""Numerical values of a truncated series."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from flint import acb

from tfsym.algebra import functions
from tfsym.algebra.constant import Constant, total
from tfsym.algebra.values import enclose, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.errors import ConvergenceError, DomainError, InputError, TfsymWarning
from tfsym.local.checks.results import check_side, checked
from tfsym.local.recurrence.coefficients import EXPONENTIALS_MAY_BE_ADDED
from tfsym.local.result.divergence import warn_of_divergence
from tfsym.local.solution import SeriesSolution
from tfsym.local.terms import RawTerm, flattened
from tfsym.notation.arguments import at_each, read_number, read_point
from tfsym.numerics.precision import refine
from tfsym.series.assumptions import restricted


def sum_at(terms: Sequence[RawTerm], s: acb) -> acb:
    """Return the sum of numerical terms at the working precision, on the principal branch."""
    result = acb(0)
    for exponent, log, coefficient in terms:
        term = enclose(coefficient) * s ** enclose(exponent)
        result += term * s.log() ** log if log else term
    return result


def value_at(series: SeriesSolution, s: acb) -> acb:
    """Return the sum of the power series and the sectors, which must be numerical."""
    result = sum_at(series.raw_terms, s)
    for sector in series.raw_sectors:
        exponent, factor = (sum_at(flattened(part, series.chart), s) for part in (sector.exponential, sector.terms))
        result += exponent.exp() * factor
    return result


def evaluate(series: SeriesSolution, x: Any, digits: int, values: Mapping[str, Constant]) -> Any:
    if missing := sorted(series.parameters - {name for name, value in values.items() if not value.parameters}):
        raise InputError(f"the series needs a number for {' and '.join(missing)}")
    restricted(series.outcome.branch.assumptions, values)
    terms = [
        RawTerm(functions.substitute(exponent, values), log, functions.substitute(coefficient, values))
        for exponent, log, coefficient in series.raw_terms
    ]
    known = {name: value for name, value in values.items() if name in series.parameters | series.equation.parameters}
    numerical = cache(lambda: series.with_values(known) if known else series)
    if series.has_sides and any(real_sign(value) is None for value in known.values()):
        checked(numerical())  # its roots and logarithms were chosen for real parameters
    definition = tree.rewrite(series.chart.definition, values)
    tested: set[tuple[int, int]] = set()

    def counterpart(place: Constant) -> SeriesSolution:
        """Return the series that holds towards a point. On the other side it is a new result, so it is checked."""
        other = numerical().toward(place)
        side = real_sign(tree.constant_value(other.chart.definition, place))
        if side and (other is not numerical() or side != other.chart.sign) and (id(other), side) not in tested:
            tested.add((id(other), side))
            check_side(other, side)
        return other

    def at(point: Any) -> Any:
        from tfsym.numerics.floats import to_mpmath

        if isinstance(read_point(point), str):
            raise InputError("a series is evaluated at finite points only")
        s = tree.constant_value(definition, place := read_number(point, "the point"))
        warn_of_the_other_end(series, place)
        if series.raw_sectors or (s and series.depth):
            if not s:
                raise DomainError("the series is infinite or undefined at its own point")
            whole = counterpart(place)
            s = tree.constant_value(whole.chart.definition, place)
            warn_of_divergence(whole, s)
            return to_mpmath(refine(lambda: value_at(whole, enclose(s)), digits), digits)
        if s and (EXPONENTIALS_MAY_BE_ADDED,) in series.outcome.branch.notes and not series.is_exact:
            warn_of_divergence(numerical(), s)
        if series.has_sides and (series.chart.has_sides or real_sign(s) not in (0, series.chart.sign)):
            other = counterpart(place)
            if other is not numerical():
                return to_mpmath(_value(list(other.raw_terms), s, digits), digits)
        return to_mpmath(_value(terms, s, digits), digits)

    return at_each(x, at)


def warn_of_the_other_end(series: SeriesSolution, x: Constant) -> None:
    """The sum would continue a solution through infinity, which need not agree with it along the real line."""
    point = series.chart.point
    if (point, real_sign(x)) in (("oo", -1), ("-oo", 1)) and series.solves_an_ode and not series.is_exact:
        remark = f"the series holds towards {point}, so at {x} its sum may be far from the solution"
        warnings.warn(remark, TfsymWarning, stacklevel=4)


def _value(terms: list[RawTerm], s: Constant, digits: int) -> Any:
    if not s:
        lasting = [term for term in terms if term.coefficient and real_sign(term.exponent) != 1]
        if any(term.exponent or term.log for term in lasting):
            raise DomainError("the series is infinite or undefined at its own point")
        return refine(lambda: enclose(total(term.coefficient for term in lasting)), digits)
    try:
        return refine(lambda: sum_at(terms, enclose(s)), digits)
    except ConvergenceError:
        logs = (functions.log(s) ** term.log for term in terms)
        if not vanishes(total(value * functions.power(s, power) * log for (power, _, value), log in zip(terms, logs))):
            raise
        return acb(0)
