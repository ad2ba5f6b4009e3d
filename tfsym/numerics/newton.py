"""Newton's method for a few unknowns whose equations are costly to evaluate, as when series are matched."""

from collections.abc import Callable, Sequence

from flint import arb, arb_mat, ctx

from tfsym.ivp.pieces import power_of_two
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision
from tfsym.progress import track

_MAX_ITERATIONS = 60
_GUARD_BITS = 24
_CURVATURE_BITS = 8  # a step of relative size d is taken to leave an error under 2^8 d^2

Residual = Callable[[list[arb]], list[arb]]


def newton(residual: Residual, guess: Sequence[arb], scales: Sequence[arb]) -> list[arb]:
    """Return balls around a zero of `residual`. The precision doubles on the way up to the working one.

    `scales` are changes of the unknowns over which the residual stops being linear. The radii are first-order
    estimates from the residual's own radii.

    >>> with working_precision(100):
    ...     newton(lambda point: [point[0] ** 2 - 2], [arb(1)], [arb(1)])[0].str(25, radius=False)
    '1.414213562373095048801689'
    """
    most = ctx.prec
    point, good = [value.mid() for value in guess], 0.0
    with track("Newton", most) as report:
        for _ in range(_MAX_ITERATIONS):
            bits = min(most, max(2 * int(good), 16) + _GUARD_BITS)
            with working_precision(bits):
                steps = _newton_step(residual, point, scales, power_of_two(-bits // 2))
                size = max(-bits, *map(magnitude, steps))
                noise = max(-bits, *(magnitude(step.rad()) for step in steps))
                left = size + max(size, -bits / 2) + _CURVATURE_BITS
                if bits == most and left <= noise + _CURVATURE_BITS + 2:
                    margin = arb(0, power_of_two(max(left, noise) + 1))
                    return [value - (step + margin) * scale for value, step, scale in zip(point, steps, scales)]
                point = [(value - step * scale).mid() for value, step, scale in zip(point, steps, scales)]
            good = min(-2 * size, bits)
            report(good)
    raise PrecisionError("Newton's method did not converge")


def _newton_step(residual: Residual, point: list[arb], scales: Sequence[arb], nudge: arb) -> list[arb]:
    """Return the step in units of `scales`, with a Jacobian from forward differences."""
    values = residual(point)
    columns = []
    for index, scale in enumerate(scales):
        moved = [*point[:index], (point[index] + nudge * scale).mid(), *point[index + 1 :]]
        distance = (moved[index] - point[index]) / scale
        columns.append([((new.mid() - old.mid()) / distance).mid() for new, old in zip(residual(moved), values)])
    try:
        inverse = arb_mat(columns).transpose().inv()
    except ZeroDivisionError:
        raise PrecisionError("Newton's method met a singular Jacobian") from None
    return list((inverse * arb_mat([[value] for value in values])).entries())
