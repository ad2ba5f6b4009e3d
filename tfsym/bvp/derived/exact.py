"""Exact series, of a solution or of a special function, with numbers for their constants."""

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.boundary.series import is_exponential
from tfsym.bvp.derived import transseries as ts
from tfsym.bvp.derived.transseries import NoSeries, Sector, Series, Term
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import TfsymError
from tfsym.local.solver import LocalVariable, expansions, local_chart
from tfsym.local.terms import RawTerm, flattened

_BELOW = 1 + 1 / 64  # times an exponent: stands for the exponentials that a series leaves out


def numeric(function: Any, values: Mapping[str, arb], has_sectors: bool = True) -> Series:
    """Return an expansion in the distance from its point, or at infinity in the reciprocal of that from 0."""
    chart, way = function.chart, function.chart.direction

    def terms(raw: Sequence[RawTerm]) -> list[Term]:
        return [ts.term(ball_of(c, values) * (-way) ** log, ball_of(p, values) * way, log) for p, log, c in raw]

    def sector(exponential: Sequence[RawTerm], raw: Sequence[RawTerm], rests: Sequence[RawTerm]) -> Sector:
        """It ends where these values make a coefficient infinite, as at a resonance."""
        found = terms(raw)
        unknown = [part for part in found if not part.coefficient.is_finite()]
        unknown += terms([rest._replace(coefficient=ONE) for rest in rests])
        order = min((part.rank.real for part in unknown), default=math.inf)
        return Sector(ts.exponential_of(terms(exponential)), *ts.collected(found, order))

    found = [sector((), function.raw_terms, [function.raw_remainder] if function.raw_remainder else [])]
    if is_exponential(chart.definition):  # the variable is exp(-1/s)
        _, powers, order = found[0]
        found = [Sector(ts.exponential_of([ts.term(-p, -1)]), [ts.term(c, -log)]) for _, p, log, c in powers]
        return ts.gathered([*found, Sector((ts.term(arb(-order), -1),), [], -math.inf)] if order < math.inf else found)
    for raw in function.raw_sectors if has_sectors else ():
        found.append(sector(*(flattened(part, chart) for part in (*raw[:2], filter(None, raw[2:])))))
    return ts.gathered(found)


def with_unseen(functions: list[Series], is_linear: bool) -> list[Series]:
    """Add an O term for the exponentials that a solution's series leave out: products of modes, or all of them."""

    def decaying(series: Series) -> list[tuple[Term, ...]]:
        return [sector.exponential for sector in series if ts.growth_of(sector.exponential) < 0]

    slowest = decaying(ts.gathered(Sector(q, [], 0) for series in functions for q in decaying(series)))
    any_exponential, found = [(ts.term(arb(-1), 1 - _BELOW),)], []
    for series in functions:
        last = (decaying(series)[-1 if is_linear else 0 :] or slowest or any_exponential)[0]
        found.append(ts.gathered([*series, Sector(tuple(ts.scaled(last, arb(_BELOW))), [], -math.inf)]))
    return found


@lru_cache(maxsize=64)
def _expansion(function: str, indices: tuple[Constant, ...], point: Point, way: int, count: int) -> Any:
    x = tree.Variable()
    formula = Equation(tree.Unknown(0), tree.Call(function, x, indices), "@f", "@z")
    variable = LocalVariable(None, (x - point) * way if is_finite(point) else None)
    try:
        with warnings.catch_warnings(action="ignore"):
            return expansions(formula, local_chart(formula, point, variable=variable), terms=count, sectors=2)
    except TfsymError:
        return None


def special_series(function: str, indices: tuple[Constant, ...], point: Point, way: int, count: int) -> Series:
    """Return the series of a function of the table on one side of a point."""
    found = None if any(index.parameters for index in indices) else _expansion(function, indices, point, way, count)
    if found is None or hasattr(found, "members") or found.chart.is_logarithmic:
        raise NoSeries(f"no series of {function} was found at {point}")
    return numeric(found, {})
