"""The values of the free constants at a solution's ends, in the user's units."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from flint import acb, arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import EndSeries, is_exponential
from tfsym.bvp.problem import Values
from tfsym.bvp.refine.confirmation import is_lost, lacking_bits
from tfsym.bvp.solution.end_constants import Entrance, entrances, names_of
from tfsym.bvp.solution.end_series import NumericTerm, power_constants
from tfsym.bvp.solution.evaluator import Evaluator, needed_bits
from tfsym.bvp.solution.sharpening import MAX_TAIL_DIGITS
from tfsym.bvp.solution.units import Converted, rescaled
from tfsym.bvp.solution.values import monitor, scaled, user_constants
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import real_ball
from tfsym.errors import ConvergenceError
from tfsym.numerics.digits import good_digits
from tfsym.numerics.precision import bits_for, power_of_two, working_precision
from tfsym.render.markup import Math

Named = tuple[Math, arb]


class Listing(NamedTuple):
    constants: list[Named]
    remarks: list[str]


def _solved_for(computed: Evaluator, digits: int, is_quick: bool) -> dict[str, arb]:
    """Return the unknowns of Newton's method. One that is small, or enters late, may need another round."""
    layout, needed = computed.layout, needed_bits(digits)
    values = dict(zip(layout.names, computed.pair.balls(monitor(layout.names))))
    own = [values[name] for end in layout.ends for name in end.constants]
    if not is_quick and (lacking_bits(own, needed - 8)[0] or is_lost(own, needed)):
        with suppress(ConvergenceError):  # from the pair that is shown, whatever calls have computed since
            fresh = Evaluator.of(computed.scheme, computed.pair, needed)
            return dict(zip(layout.names, fresh.balls(layout.names, digits)))
    return values


def _coefficient(converted: Converted, series: EndSeries, entrance: Entrance, values: Values) -> arb:
    scaling = converted.computed.layout.problem.scaling
    length = arb(1) if is_exponential(series.variable) else abs(real_ball(scaling.length))
    exponent: Any = enclose(entrance.terms[-1].exponent, values)
    terms = [NumericTerm(exponent, log, enclose(size, values)) for _, log, size in entrance.terms]
    found = rescaled(terms, length, real_ball(scaling.source(entrance.function).factor))
    size = acb(next(term.coefficient for term in found if term.log == terms[-1].log))
    return {"": size.real, "cos": 2 * size.real, "sin": -2 * size.imag}[entrance.wave]


def _at_end(
    converted: Converted, end: End, series: EndSeries, values: Values, told: Sequence[str]
) -> Iterator[Named | None]:
    """Yield None for a constant that has no digit. One of the power series may be zero, if it is small."""
    layout, small = converted.computed.layout, power_of_two(-Tolerances.zero_term_bits)
    if not (found := entrances(layout, end, series, values)):
        return
    for (name, entrance), title in zip(found.items(), names_of(layout.problem, end, series, [*found.values()], values)):
        ball = _coefficient(converted, series, entrance, values)
        is_zero = not entrance.exponential and abs(enclose(entrance.terms[-1].coefficient, values)) < small
        is_told = name in told and ball.is_finite() and (is_zero or not ball.contains(0) and good_digits(ball))
        yield (title, ball) if is_told else None


def _remarks(found: Sequence[Named | None], place: str, digits: int) -> Iterator[str]:
    if None in found:
        yield f"a free constant of the series at {place} is not listed, since no digit of it could be confirmed"
    if any(not ball.contains(0) and good_digits(ball) < digits for _, ball in filter(None, found)):
        cause = f"; past {MAX_TAIL_DIGITS}, more would take far longer than the solution" * (digits > MAX_TAIL_DIGITS)
        yield f"a constant at {place} has fewer digits than were asked for, and all that are confirmed{cause}"


def listing(converted: Converted, digits: int, is_quick: bool = False) -> Listing:
    """Return the constants of both ends, the left first. A mode whose size the user left open has none.

    If `is_quick`, nothing is computed: only the constants that Newton's method solved for are listed.
    """
    computed, found = converted.computed, Listing([], [])
    layout, problem = computed.layout, computed.layout.problem
    ends = [end for end in layout.ends if end.constants or (end.is_truncated and not is_quick)]
    if not ends or problem.normalisation is not None or problem.is_homogeneous:
        return found
    solved = _solved_for(computed, digits, is_quick)
    for end in ends[:: -1 if problem.scaling.is_reflection else 1]:
        fit = None if end.series else converted.fit(end.side, digits)
        if (series := fit.series if fit else end.series) is None:
            continue
        with working_precision(2 * bits_for(digits) + 64):
            fitted = {name: fit.ball(Constant.parameter(name)) for name in series.constants} if fit else {}
            told = power_constants(series) if fit and not fit.is_whole else series.constants
            named = list(_at_end(converted, end, series, solved | fitted, told))
        found.constants.extend(filter(None, named))
        found.remarks.extend(_remarks(named, str(problem.scaling.user_point(end.point)), digits))
    return found


def headline_first(named: Sequence[Named], layout: Layout) -> list[Named]:
    """Put last the values that the series at the left end makes zero, whatever the solution."""
    problem, idle = layout.problem, set()
    if series := layout.user_end(0).series:
        values = ((scaled(problem, quantity), name) for quantity, name in user_constants(layout).items())
        idle = {name for value, name in values if not isinstance(value, str) and series.limit(*value[:2]) == ZERO}
    return sorted(named, key=lambda pair: pair[0] in idle)
