"""What stands for a condition at a singular end of a Sturm-Liouville problem, where none is given.

See Pryce, Numerical Solution of Sturm-Liouville Problems (1993), chapter 7.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.recessive import LocalModes
from tfsym.bvp.boundary.series import EndSeries, series_at
from tfsym.bvp.problem import Problem, Values, in_order
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, Point, PointValue
from tfsym.numerics.precision import magnitude, working_precision

_MARGIN = 1e-3  # of an exponent that is measured; on the border, an end is of limit-point type


def is_open(problem: Problem, point: Point) -> bool:
    """Tell whether it is an eigenproblem of second order with no condition at a point."""
    own = problem.without_integrals
    if own.form.orders != (2,) or len(own.unknowns) != 1 or own.free_names or not own.is_homogeneous:
        return False
    return not any(point in condition.points for condition in own.conditions)


def with_principal(problem: Problem, side: int, finite: list[EndSeries]) -> list[EndSeries]:
    """Return the series that a mode may have at a finite end. If none is finite, take the one that grows least."""
    if not is_open(problem, problem.points[-side]):
        return finite
    if any(series.constants for series in finite):  # a second constant may enter after the last term
        whole = [series for series in finite if series.freedom == len(series.constants)]
        return [replace(one, is_special=True) for one in whole] if whole and whole != finite else finite
    single = (series for series in series_at(problem, side, may_grow=True) if series.freedom == 1)
    return list(single)[:1] or finite


def with_open_cuts(layout: Layout) -> Layout:
    """A mode that vanishes at a cut tends to the solution that grows least as that moves out, even if it does grow."""
    points = (end.point for end in layout.truncated if is_open(layout.problem, end.point))
    return replace(layout, imposed=(*layout.imposed, *(Condition.setting(PointValue(0, 0, at), 0) for at in points)))


def _is_friedrichs(problem: Problem, end: End, values: Values) -> bool:
    """Tell whether both solutions are square-integrable at a finite end, and the mode is the smaller of them."""
    modes, name, at = LocalModes(problem, end.side), problem.unknowns[0], -Tolerances.feature_bits

    def log_weight(at: float) -> float:
        old, new = (modes.coefficients(at, {**values, name: values[name] + k})[0] for k in (0, 1))
        return magnitude((new - old).mid())

    with working_precision(512):
        low, high = map(float, modes.exponents(at, values) or (arb(0), arb(0)))  # a double one may look complex
        is_smaller = not end.series or high - low < _MARGIN or 2 * end.series.power(0, 0, values) > low + high
        return is_smaller and high - low < log_weight(at + 1) - log_weight(at) + 2 - _MARGIN


def choices_made(layout: Layout, values: Values) -> Iterator[str]:
    """Yield notes on the ends with no condition, where that leaves a choice of the mode's behaviour."""
    problem = layout.problem.without_integrals
    given = {point for condition in problem.given_conditions for point in condition.points}
    ends = [end for end in layout.ends if problem.form.orders == (2,) and not end.is_regular and end.point not in given]

    def places(ends: Iterable[End]) -> str:
        return " and ".join(map(str, in_order([problem.scaling.user_point(end.point) for end in ends])))

    if far := [end for end in ends if end.is_infinite]:
        yield f"No condition is given at {places(far)}, so the mode is the solution that is smallest there."
    if circles := [end for end in ends if not end.is_infinite and _is_friedrichs(problem, end, values)]:
        yield f"At {places(circles)}, of limit-circle type, the mode is the principal solution (Friedrichs' condition)."
