"""A series as code."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from flint import acb, arb

from tfsym.algebra.constant import ZERO, total
from tfsym.algebra.values import real_sign
from tfsym.errors import TfsymError, UnsupportedError
from tfsym.export import forms
from tfsym.export.forms import Form
from tfsym.export.function import Function, samples_of
from tfsym.export.interval import Balls, Interval
from tfsym.export.local import Local, Polynomial, local_variable, sum_in_balls
from tfsym.export.lowering import real_expression
from tfsym.export.measurement import Sample
from tfsym.export.ranges import Approach, is_finite_at_zero
from tfsym.local.sectors.transseries import conjugate, turns_forward
from tfsym.local.solution import LocalSolution, SeriesSolution
from tfsym.local.terms import RawTerm, flattened, series_pieces
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import Expr, call, where
from tfsym.render.code.names import derivative_name
from tfsym.render.markup import join
from tfsym.series.assumptions import Assumption
from tfsym.series.ordering import all_positive, sample_of

_FURTHER_TERMS = 2  # from which the error is estimated
_PHASE_BITS = 2048  # for an exponent that is a power of a very large s
_OTHER_SIDE = "if it is real on the other side of its point, expand in a --variable that is positive there"
_OSCILLATING_REACH = 30.0  # farther out, the rounding of x alone would spoil a phase or an exponent


def samples_meeting(names: Iterable[str], assumed: Sequence[Assumption]) -> list[Sample]:
    """Return values of some parameters that meet the inequalities."""
    positive = [made.value for made in assumed if made.relation == ">"]
    every = sorted(frozenset(names).union(*(value.parameters for value in positive)))
    return [sample for sample in samples_of(every) if all_positive(positive, sample)] or [
        dict(sample_of(every, positive))
    ]


def _has_both_sides(series: SeriesSolution) -> bool:
    chart = series.chart
    if series.is_one_sided or isinstance(chart.point, str) or chart.has_sides or series.raw_sectors:
        return False
    return all(not log and power.rational is not None and power.rational.q == 1 for power, log, _ in series.raw_terms)


def _in_balls(series: SeriesSolution, values: Balls) -> Callable[[acb], acb]:
    plain = sum_in_balls(series.raw_terms, values)
    sectors = [[sum_in_balls(flattened(part, series.chart), values) for part in s[:2]] for s in series.raw_sectors]
    return lambda s: sum((exponent(s).exp() * factor(s) for exponent, factor in sectors), plain(s))


def _expression(series: SeriesSolution, local: Local, polynomial: Polynomial) -> Expr:
    """Return the real part. Of two conjugate sectors it takes one twice, which the measurement confirms."""
    summed = local.total_anywhere if series.is_exact else local.total
    whole, exponentials = summed(series.raw_terms, polynomial).real, [s.exponential for s in series.raw_sectors]
    for exponential, terms, _ in series.raw_sectors:
        is_paired = exponential != (mirror := conjugate(exponential)) and mirror in exponentials
        if not is_paired or turns_forward(exponential):
            growth = local.exponential(flattened(exponential, series.chart))
            whole += (growth * summed(flattened(terms, series.chart), polynomial)).real * (1 + is_paired)
    if series.raw_sectors or not any(map(_needs_logarithm, series.raw_terms)):
        return whole
    lasting = [term for term in series.raw_terms if real_sign(term.exponent) not in (1, None)]
    if any(term.exponent or term.log for term in lasting):
        return whole
    return where(call("fabs", local.expression), 0, real_expression(total(t.coefficient for t in lasting)), whole)


def _needs_logarithm(term: RawTerm) -> bool:
    """Tell whether its code would take log 0, though the term tends to 0."""
    return bool(term.log) or any(atom.kind == "i" for atom in term.exponent.atoms)


def _forms(series: SeriesSolution, local: Local) -> Iterator[Form]:
    yield Form("Horner's rule", _expression(series, local, forms.horner))
    yield Form("a product over its roots", _expression(series, local, forms.product))


def _radii(series: SeriesSolution, approach: Approach, sample: Sample) -> dict[float, float]:
    """Return nothing if the next terms are not known, or bring a free constant."""
    with suppress(TfsymError):
        longer = series.extended(series.count + _FURTHER_TERMS)
        if series.omits_products or series.omitted is not None:
            longer = longer.with_sectors(series.depth + 1)
        if longer.parameters <= sample.keys() and longer.all_terms != series.all_terms:
            with working_precision(192 + 2 * series.count + _PHASE_BITS * bool(series.raw_sectors)):
                values = {name: arb(value) for name, value in sample.items()}
                return approach.radii(_in_balls(series, values), _in_balls(longer, values))
    return {}


def _omitted(series: SeriesSolution) -> str:
    if series.raw_remainder is None or series.raw_sectors:
        return "not bounded"
    return f"{join(series_pieces([], series.raw_remainder, series.chart, ())).text}, which is not bounded"


def _extent(series: SeriesSolution, approach: Approach, sample: Sample) -> tuple[Interval, str]:
    """Return the interval on which the series is of use, and what is known of its error."""
    reach = _OSCILLATING_REACH if series.raw_sectors else math.inf
    if series.is_exact:
        return approach.interval(math.inf, reach), "none, since the series ends"
    interval, estimate = approach.extent(_radii(series, approach, sample), "the next terms", sample, reach)
    return interval, f"{_omitted(series)}; {estimate}"


def _function(series: SeriesSolution, names: Sequence[str], notes: Sequence[str]) -> Function:
    chart, x = series.chart, series.equation.independent
    local = local_variable(
        x, chart.name, chart.definition, chart.position, 0 if _has_both_sides(series) else chart.sign
    )
    assumed = series.outcome.branch.assumptions
    samples = samples_meeting({*names, *series.equation.parameters}, assumed)
    approach = Approach(local, chart.is_large, is_finite_at_zero(partial(_in_balls, series), samples[0]))
    interval, error = _extent(series, approach, samples[0])
    point = chart.point if isinstance(chart.point, str) else str(ZERO + chart.point)
    remarks = [f"It assumes {', '.join(made.math().text for made in assumed)}."] if assumed else []
    return Function(
        derivative_name(series.name, series.differentiated),
        x,
        interval,
        lambda: _forms(series, local),
        f"its series at {x} = {point}",
        error,
        local.exact(partial(_in_balls, series)),
        names,
        samples,
        [*remarks, *(f"Note: {note}." for note in notes)],
        advice=_OTHER_SIDE if local.sign and not isinstance(chart.point, str) else "",
    )


def functions(series: LocalSolution, notes: Sequence[str]) -> list[Function]:
    """All the functions of a system take the same arguments."""
    names = sorted(frozenset().union(*(function.parameters for function in series.components)))
    if not any(function.all_terms for function in series.components) and not series.is_exact:
        raise UnsupportedError("no term of this series is known")
    return [_function(function, names, notes) for function in series.components]
