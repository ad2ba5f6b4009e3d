"""The second route to a solution's series: its sum against the solution's own values, ever nearer to the point.

The gap between the two must fall faster than the last term does. If a term is wrong or missing it falls no faster.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from flint import acb, arb

from tfsym.algebra import estimates
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.solution import series_presentation as presentation
from tfsym.bvp.solution.end_series import NumericSector, NumericTerm
from tfsym.bvp.solution.germs import Germ, LocalTerms
from tfsym.equation import tree
from tfsym.equation.conditions import is_finite
from tfsym.errors import CheckError, TfsymError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.series.chart import Chart

_DIGITS = 12  # of the solution's values
_BITS = 256
_NOISE = 100  # a gap within so many radii of zero, or units of the last digit, says nothing
_STEP_BITS = 2  # each distance is a quarter of the one before
_OUTWARD_STEP_BITS = 0.5  # values far out are slow to compute
_MOST_OUTWARD_STEPS = 6
_LARGEST_EXPONENT = 100  # of an exponential, for the same reason
_MOST_STEPS = 40  # enough to enter a layer that the terms do not show
_STEADY_STEPS = 4  # the last so many gaps decide
_LEAST_FALL = 0.998  # at a step, of the gap over the last term; exponents that differ by 0.01 give more
_CLOSE = 0.01  # a gap that has fallen to this share of the last term is agreement


def _summed(terms: Sequence[NumericTerm], s: Constant, ends: dict[str, arb]) -> acb:
    total, z = acb(0), enclose(s, ends)
    for exponent, log, coefficient in terms:
        if s != ZERO or not estimates.ball(exponent).real > 0:
            total += estimates.ball(coefficient) * z ** estimates.ball(exponent) * (z.log() ** log if log else 1)
    return total


def sector_at(sector: NumericSector, s: Constant, ends: dict[str, arb]) -> acb:
    return _summed(sector.exponential, s, ends).exp() * _summed(sector.terms, s, ends)


def reach_bits(terms: Sequence[NumericTerm]) -> float:
    """Return log2 of the s at which the last term is as large as the first."""
    powers = [float(estimates.ball(term.exponent).real) for term in terms]
    sizes = [magnitude(abs(estimates.ball(term.coefficient))) for term in terms]
    return (sizes[0] - sizes[-1]) / (powers[-1] - powers[0]) if len(set(powers)) > 1 else 0.0


def numeric_chart(germ: Germ, local: LocalTerms) -> Chart:
    return presentation.chart(local, germ.equation, {name: Constant(to_rational(b)) for name, b in local.ends.items()})


def _last_term(sectors: Sequence[NumericSector], s: Constant, ends: dict[str, arb]) -> arb:
    """Return the size of the least term that is larger than all that is left out, without its logarithm."""
    cut, whole = list[arb](), list[arb]()
    for sector in sectors:
        order = sector.rest and str(sector.rest.exponent)
        if last := [term._replace(log=0) for term in sector.terms if str(term.exponent) != order][-1:]:
            (cut if sector.rest else whole).append(abs(sector_at(sector._replace(terms=last), s, ends)).mid())
    return max(cut) if cut else min(whole, default=arb(0))


def _values(germ: Germ, local: LocalTerms, name: str) -> Iterator[tuple[Constant, arb]]:
    """Yield values of s that approach the point, each with the solution there."""
    sectors, chart = local.functions[name], numeric_chart(germ, local)
    _, terms, rest = max(sectors, key=lambda sector: len(sector.terms))
    powers = [term.exponent.rational if isinstance(term.exponent, Constant) else None for term in terms]
    has_both_sides = is_finite(chart.point) and all(power is not None and power.q == 1 for power in powers)
    start = reach_bits([*terms, rest] if rest and len(set(map(str, powers))) == 1 else terms)
    step, count = (_OUTWARD_STEP_BITS, _MOST_OUTWARD_STEPS) if chart.is_large else (-_STEP_BITS, _MOST_STEPS)
    if (edge := germ.edge()) is not None:  # no verdict comes before it, since the terms may not show a far layer
        place = enclose(tree.constant_value(local.definition, Constant(to_rational(edge))), local.ends)
        start = (max if chart.is_large else min)(start, magnitude(abs(place)) - _STEADY_STEPS * step)
    signs = (local.sign,) if local.sign else (1, -1) if has_both_sides else (chart.sign or 1,)
    for k in range(1, count + 1):
        size = Constant(to_rational((arb(2) ** (start + k * step)).mid()))
        if any(abs(_summed(sector.exponential, size, {})) > _LARGEST_EXPONENT for sector in sectors):
            return
        for sign in signs:  # at the right end, s may be negative
            with suppress(TfsymError):  # the point lies outside the interval
                x = Constant(to_rational(enclose(tree.constant_value(chart.position, size * sign)).real))
                yield tree.constant_value(local.definition, x), germ.ball(name, x, _DIGITS)
                break


def _agrees(germ: Germ, local: LocalTerms, name: str) -> bool:
    sectors, shares = local.functions[name], list[arb]()
    for s, value in _values(germ, local, name):
        gap = abs(sum((sector_at(sector, s, local.ends) for sector in sectors), acb(0)) - value)
        last = _last_term(sectors, s, local.ends)
        if not (last > 0 and gap.mid() > _NOISE * (gap.rad() + abs(value).mid() / 10**_DIGITS)):
            break
        shares.append(gap.mid() / last)
        if len(shares) > 1 and shares[-1] < _CLOSE and shares[-1] < shares[-2] / 2:
            return True
    final = shares[-_STEADY_STEPS:]
    return len(final) < _STEADY_STEPS or any(later < _LEAST_FALL * earlier for earlier, later in pairwise(final))


def checked(germ: Germ, local: LocalTerms) -> LocalTerms:
    """Return the series, unless the sum of one of them does not approach the solution."""
    with working_precision(_BITS), warnings.catch_warnings(action="ignore"):
        for name, sectors in local.functions.items():
            if any(sector.terms for sector in sectors) and not _agrees(germ, local, name):
                raise CheckError(f"the series of {name} at {local.at} disagrees with the solution's values nearby")
    return local
