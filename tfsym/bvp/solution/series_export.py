"""A solution's series as code."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from flint import acb

from tfsym.algebra import estimates
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.bvp.solution import series_presentation as presentation
from tfsym.bvp.solution.end_series import NumericSector
from tfsym.bvp.solution.germs import Germ, LocalTerms, resolved
from tfsym.equation.conditions import is_finite
from tfsym.errors import TfsymError
from tfsym.export import forms
from tfsym.export.forms import Form
from tfsym.export.function import Function
from tfsym.export.local import Local, Term, local_variable, sum_in_balls
from tfsym.export.ranges import Approach, is_finite_at_zero
from tfsym.numerics.decimals import decimal, to_rational
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import number
from tfsym.render.code.names import derivative_name

_FURTHER_TERMS = 2  # from which the error is estimated
_DIGITS = 20  # a few more than a double holds
_EXPONENTIAL_REACH = 30.0  # farther out, the rounding of x alone would spoil an exponent
Parts = list[tuple[list[Term], list[Term]]]  # the exponential and the terms of each sector


def _exact(value: estimates.Value) -> Constant:
    if isinstance(value, Constant):
        return value
    real, imaginary = (
        Constant(to_rational(decimal(part, _DIGITS))) if estimates.digits_of(part) else ZERO
        for part in (value.real, value.imag)
    )
    return real + imaginary * IMAGINARY_UNIT


def _parts(sectors: Sequence[NumericSector]) -> Parts:
    found = ([[(_exact(e), log, _exact(c)) for e, log, c in part] for part in sector[:2]] for sector in sectors)
    return [(exponential, terms) for exponential, terms in found]


def _in_balls(parts: Parts) -> Callable[[acb], acb]:
    sums = [(sum_in_balls(exponential, {}), sum_in_balls(terms, {})) for exponential, terms in parts]
    return lambda s: sum((exponent(s).exp() * factor(s) for exponent, factor in sums), acb(0))


def _forms(parts: Parts, local: Local) -> Iterator[Form]:
    for title, polynomial in (("Horner's rule", forms.horner), ("a product over its roots", forms.product)):
        sums: Any = ((local.exponential(growth) * local.total(terms, polynomial)).real for growth, terms in parts)
        yield Form(title, sum(sums, number(0)))


def _function(germ: Germ, found: LocalTerms, longer: LocalTerms | None, name: str) -> Function:
    parts, x = _parts(found.functions[name]), germ.equation.independent
    chart = presentation.chart(found, germ.equation, {end: _exact(ball) for end, ball in found.ends.items()})
    is_whole = all(not log and e.rational is not None and e.rational.q == 1 for e, log, _ in parts[0][1])
    has_both_sides = is_whole and is_finite(chart.point) and len(parts) == 1
    sign = found.sign or (0 if has_both_sides else chart.sign)
    local = local_variable(x, chart.name, chart.definition, chart.position, sign)
    approach, radii = Approach(local, chart.is_large, is_finite_at_zero(lambda _: _in_balls(parts), {})), {}
    if longer and (better := _parts(longer.functions[name])) != parts:
        with working_precision(256 + 2048 * (len(parts) > 1)):
            radii = approach.radii(_in_balls(parts), _in_balls(better))
    interval, estimate = approach.extent(radii, "the next terms", {}, _EXPONENTIAL_REACH if parts[1:] else math.inf)
    balls = (c for sector in found.functions[name] for _, _, c in sector.terms if not isinstance(c, Constant))
    poorest = min(map(estimates.digits_of, balls), default=_DIGITS)
    return Function(
        derivative_name(name, germ.order),
        x,
        interval,
        lambda: _forms(parts, local),
        f"the solution's series at {x} = {found.at}",
        f"not bounded; {estimate}",
        local.exact(lambda _: _in_balls(parts)),
        remarks=[
            *(f"Here {end} = {estimates.as_text(estimates.shown(b, _DIGITS))}." for end, b in found.ends.items()),
            *([f"Some coefficients are known to {poorest} digits only."] if poorest < _DIGITS else []),
            *(f"Note: {note}." for note in presentation.notes(found)),
        ],
    )


def functions(germ: Germ, count: int, depth: int | None) -> list[Function]:
    """The coefficients fill a double, however few digits the series shows."""
    found, longer = resolved(germ, count, depth, _DIGITS), None
    with suppress(TfsymError):
        longer = resolved(germ, count + _FURTHER_TERMS, depth, _DIGITS)
    return [_function(germ, found, longer, name) for name in germ.names]
