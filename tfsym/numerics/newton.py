"""The damped Newton method, on functions from a list of balls to a list of balls.

A step is halved until the next step, taken with the same Jacobian, is shorter: Deuflhard's natural monotonicity
test (Newton Methods for Nonlinear Problems, 2004, section 3.3), which does not depend on how the equations are
scaled. Near the solution a Jacobian is kept, so it may be inverted at a far lower precision than the residual has.

>>> with working_precision(100):
...     enclosed_zero(lambda point: [point[0] ** 2 - 2], [arb(1)], [arb(1)])[0].str(25, radius=False)
'1.414213562373095048801689'

The solution must be simple, and nothing here is proved.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from tfsym.errors import ConvergenceError
from tfsym.numerics.columns import Column, largest
from tfsym.numerics.precision import PrecisionError, power_of_two, working_precision
from tfsym.progress import track

_GUARD_BITS = 24
_FIRST_BITS = 48
_CURVATURE_BITS = 8

Map = Callable[[Column], Column]
Norm = Callable[[Column], arb]


class NewtonFailure(ConvergenceError):
    """No solution was reached from this start; another may do. `point` is where the iteration stopped."""

    def __init__(self, message: str, point: Column | None = None) -> None:
        super().__init__(message)
        self.point = point


class Strategy(NamedTuple):
    most_jacobians: int
    least_damping: float  # 1 takes every step in full, even if it seems to lead away


DAMPED, FULL_STEPS, BRIEF = Strategy(40, 1e-4), Strategy(25, 1), Strategy(8, 0.2)


class Equations(NamedTuple):
    residual: Map  # not finite where it is undefined
    inverse: Callable[[Column, bool], Map]  # of the Jacobian at a point; the flag asks for more care after a stall
    norm: Callable[[Column, Column], Norm]  # the relative size of steps, near a point and its first step
    limit: Callable[[Column], Column | None] = lambda point: None  # a solution that the iteration would only approach


def moved(point: Column, step: Column, damping: float = 1.0) -> Column:
    return [(old - damping * new).mid() for old, new in zip(point, step)]


def newton(
    equations: Equations,
    point: Column,
    bits: int,
    strategy: Strategy = DAMPED,
    rough: bool = False,
    label: str = "Newton",
) -> tuple[Column, Column]:
    """Return a point and its last step, which is under 2^-bits; if `rough`, under 0.1% of the first."""
    tolerance, residual, is_careful = arb(2) ** -bits, equations.residual(point), False
    if not largest(residual).is_finite():
        raise NewtonFailure("the equation is undefined or not real on the starting function", point)
    with track(label, bits) as advance:
        for built in range(strategy.most_jacobians):
            inverse = equations.inverse(point, is_careful)
            norm = equations.norm(point, step := inverse(residual))
            if rough and built == 0:
                tolerance = largest([tolerance, min(norm(step), arb(1)) / 1000])
            is_close, damping = norm(step) < 1e-9, 1.0
            while (size := norm(step)) > tolerance:
                trial = moved(point, step, damping)
                trial_residual = equations.residual(trial)
                defined = largest(trial_residual).is_finite()
                following = inverse(trial_residual) if defined else trial_residual
                contraction = norm(following) / size if defined else arb(2)
                if is_close and not contraction < 0.05:
                    if is_careful:
                        raise NewtonFailure("Newton's method stalls: the solution is not isolated or not simple", point)
                    is_careful = True
                    break
                if not contraction < 1 - damping / 4 and not (defined and strategy.least_damping == 1):
                    damping /= 2
                    if damping < strategy.least_damping:
                        raise NewtonFailure("Newton's method does not converge", point)
                    continue
                point, residual, step = trial, trial_residual, following
                advance(-float(size.log()) / 0.693)
                if damping < 1 or not (is_close or contraction < 1e-8 or norm(step) <= tolerance):
                    break
            else:
                if equations.norm(point, step)(step) <= 1000 * size:  # or else the point has shrunk under the norm
                    return point, step
            if (limit := equations.limit(point)) is not None:
                return limit, [arb(0)] * len(limit)
    raise NewtonFailure("Newton's method does not converge", point)


def by_differences(function: Map, scales: Sequence[arb]) -> Equations:
    """Return equations whose Jacobian comes from forward differences; if it is tall, by least squares.

    `scales` are changes of the unknowns over which the function stops being linear. A step that lies within the
    function's own radii counts as zero.
    """
    latest: list[Column] = []

    def residual(point: Column) -> Column:
        if not latest or latest[0] is not point:
            latest[:] = point, function(point)
        return latest[1]

    def inverse(point: Column, is_careful: bool) -> Map:
        values, nudge, columns = residual(point), power_of_two(-ctx.prec // 2), []
        for index, scale in enumerate(scales):
            nudged = [*point[:index], (point[index] + nudge * scale).mid(), *point[index + 1 :]]
            distance = nudged[index] - point[index]
            columns.append([(new.mid() - old.mid()) / distance for new, old in zip(function(nudged), values)])
        rows = arb_mat(columns).mid()
        try:
            matrix = rows.transpose().inv() if len(values) == len(scales) else (rows * rows.transpose()).inv() * rows
        except ZeroDivisionError:
            raise NewtonFailure("Newton's method met a singular Jacobian", point) from None
        return lambda column: list((matrix.mid() * arb_mat(len(column), 1, column)).entries())

    def norm(step: Column) -> arb:
        return largest([arb(0) if abs(part) < 8 * part.rad() else part / scale for part, scale in zip(step, scales)])

    return Equations(residual, inverse, lambda point, step: norm)


def enclosed_zero(residual: Map, guess: Sequence[arb], scales: Sequence[arb]) -> list[arb]:
    """Return balls around a zero of a costly function; the precision doubles on the way up to the working one.

    The radii are first-order estimates from the residual's own radii.
    """
    levels, point = [ctx.prec], [value.mid() for value in guess]
    while levels[-1] > 2 * _FIRST_BITS:
        levels.append(levels[-1] // 2 + _GUARD_BITS)
    for bits in reversed(levels):
        with working_precision(bits):
            try:
                near, step = newton(by_differences(residual, scales), point, bits // 2 + _CURVATURE_BITS)
            except NewtonFailure as error:
                raise PrecisionError(str(error)) from None
            # What the last step leaves is its size times the Jacobian's error, which grows with the way travelled.
            way = largest([(old - new + part) / scale for old, new, part, scale in zip(point, near, step, scales)])
            left = largest([part / scale for part, scale in zip(step, scales)])
            left *= min(arb(1), (way + power_of_two(-bits // 2)) * 2**_CURVATURE_BITS)
            balls = [
                value - part + arb(0, (left * scale).abs_upper()) for value, part, scale in zip(near, step, scales)
            ]
            point = [ball.mid() for ball in balls]
    return balls
