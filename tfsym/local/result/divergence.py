"""Tells from its coefficients that a series diverges, and where its least term lies. Both are estimates."""

import math
import warnings
from collections.abc import Sequence

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import decisive_ball
from tfsym.errors import TfsymError, TfsymWarning
from tfsym.local.solution import SeriesSolution
from tfsym.series.exponents import constant_of
from tfsym.series.streams import Term

_TERMS = 24


def least_term(terms: Sequence[Term], log_w: float) -> int | None:
    """Return the place of the least term, if the coefficients grow as a power of a factorial does."""
    if len(terms) < _TERMS or any(value.parameters or constant_of(e).parameters for e, value in terms):
        return None
    sizes = [float(abs(decisive_ball(c)).log()) + float(decisive_ball(constant_of(e)).real) * log_w for e, c in terms]
    # The ratio of successive terms, averaged over four, grows as a power of their place.
    early, late = ((sizes[k + 2] - sizes[k - 2]) / 4 for k in (10, 20))
    if (power := (late - early) / math.log(2)) < 0.3:
        return None
    if (place := min(range(len(sizes)), key=sizes.__getitem__)) < len(sizes) - 2:
        return place + 1
    return round(20 * math.exp(min(-late / power, 100))) + 1


def warn_of_divergence(series: SeriesSolution, s: Constant) -> None:
    try:
        longer = series.extended(_TERMS)
        lists = [longer.solution[0], *(sector.terms for sector in longer.raw_sectors)]
    except TfsymError:
        return
    log_w = float(abs(decisive_ball(s)).log()) * series.chart.direction
    if places := [place for terms in lists if (place := least_term(terms, log_w))]:
        remark = f"the series seems to diverge: here its least term is near number {min(places)}, and later ones grow"
        warnings.warn(remark, TfsymWarning, stacklevel=4)
