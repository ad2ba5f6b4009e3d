"""Terms that are infinite at a point where their sum is not, as in (sin x - x cos x)/x^3.

Next to the point they cancel in doubles, so there the code takes the series of their sum.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import fmpq

from tfsym.algebra.constant import ZERO, Constant, dot
from tfsym.algebra.signs import LOG_NAME
from tfsym.closed import limits
from tfsym.closed.calculus import substituted
from tfsym.closed.real_form import Terms
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import DomainError, TfsymError
from tfsym.export.arithmetic import minus, power
from tfsym.export.local import power_sum
from tfsym.export.lowering import Names, lowered, real_expression
from tfsym.perturbation.formulas import Series
from tfsym.render.code.expression import Expr, argument, call, number, where

_TERMS = 30  # of the series; they reach to where little cancels any more
_NEGLIGIBLE = fmpq(1, 2**54)


@dataclass(frozen=True)
class Removable:
    """Some terms of one order, and their series in the distance from the point, which is positive on `side`."""

    exponent: fmpq  # of the small quantity
    terms: Terms
    variable: str
    point: Constant
    side: int
    series: tuple[tuple[fmpq, Constant], ...]
    is_power_series: bool  # otherwise it has logarithms, and only its limit is kept

    def expression(self, names: Names) -> Expr:
        closed = sum(((lowered(c, names) * lowered(shape, names)).real for c, shape in self.terms), number(0))
        place, x = real_expression(self.point, names, exactly=True), names.get(self.variable, argument(self.variable))
        s = (x - place if place.rational is None else minus(x, place.rational)) * self.side
        near, size = power_sum([(Constant(n), 0, c) for n, c in self.series], s, names).real, call("fabs", s)
        if not self.is_power_series or len(self.series) < 3:
            return where(size, 0, near, closed)
        # The series serves while its last terms are negligible, whatever the parameters are.
        (lead, first), *last = ((n, lowered(c, names).real) for n, c in (self.series[0], *self.series[-2:]))
        tail = sum((_size(c) * power(size, n - lead) for n, c in last), number(0))
        return where(tail, _size(first) * _NEGLIGIBLE, near, closed)


def _size(value: Expr) -> Expr:
    return call("fabs", value) if value.rational is None else number(abs(value.rational))


def _is_singular(shape: Constant, variable: str, point: Constant) -> bool:
    try:
        substituted(shape, {variable: point})
    except DomainError:
        return True
    return False


def _removable(exponent: fmpq, terms: Terms, variable: str, point: Constant, side: int) -> Removable | None:
    with suppress(TfsymError):
        found = limits.series_at(dot(terms), variable, point, side, _TERMS)
        logarithmic = [n for n, value in found if LOG_NAME in value.parameters]
        if all(n >= 0 for n, _ in found) and all(n > 0 for n in logarithmic):
            kept = tuple(term for term in found if not logarithmic or not term[0])
            return Removable(exponent, terms, variable, point, side, kept, not logarithmic)
    return None


def removable_parts(
    series: Series, x: str, varying: Collection[str], ends: Sequence[Point]
) -> tuple[Series, list[Removable]]:
    """Return the series without such terms, and the terms. The points tried are the ends and each variable's 0."""
    places = {(name, ZERO): 1 for name in sorted(varying)}
    places |= {(x, end): side for end, side in zip(ends, (1, -1)) if is_finite(end)}
    orders, parts = [], []
    for exponent, terms in series.orders:
        for (variable, point), side in places.items():
            own = (term for term in terms if term[1].parameters.intersection(varying) == {variable})
            singular = tuple(term for term in own if _is_singular(term[1], variable, point))
            if singular and (part := _removable(exponent, singular, variable, point, side)):
                parts.append(part)
                terms = tuple(term for term in terms if term not in singular)
        orders.append((exponent, terms))
    return replace(series, orders=tuple(orders)), parts
