"""Plots of an approximant: its branches, their residuals, and its roots."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from tfsym.algebra.values import enclose
from tfsym.approximants.frame import Series
from tfsym.approximants.singularities import Root
from tfsym.equation import balls
from tfsym.errors import DomainError, InputError
from tfsym.notation.arguments import listed, read_number
from tfsym.numerics.precision import working_precision
from tfsym.render.markup import Math, symbol
from tfsym.render.plots import Curve, draw, grid

_DIGITS = 6
_POINTS = 121


class Drawable(Protocol):
    """What a plot asks of an approximant."""

    @property
    def series(self) -> Series: ...
    @property
    def algebraic_degree(self) -> int: ...
    @property
    def function(self) -> Math: ...
    @property
    def variable(self) -> Math: ...
    def ball(self, x: Any, digits: int, branch: str | int | None = None) -> Any: ...
    def residual(self, x: Any, digits: int | None = None, branch: str | int | None = None) -> Any: ...
    def roots(self, digits: int | None = None) -> dict[str, list[Root]]: ...


def draw_approximant(approximant: Drawable, ax: Any, interval: Any, show: str) -> Any:
    if show == "roots":
        return _draw_roots(approximant, ax)
    if show not in ("values", "residuals"):
        raise InputError(f"a plot shows values, residuals or roots, not {show!r}")
    xs = _default_points(approximant) if interval is None else _points(interval)
    x_label = f"${symbol(approximant.series.frame.independent).latex}$"
    count = approximant.algebraic_degree
    # Beyond a quadratic the branches have no names that last along the axis.
    branches = {"plus": "plus", "minus": "minus"} if count == 2 else {"approximant": None}
    if show == "residuals":
        curves = [
            Curve(label, xs, [abs(value) for value in _sampled(approximant.residual, xs, branch)])
            for label, branch in branches.items()
        ]
        return draw(ax, curves, x_label, "|residual|", log_y=True)
    curves = [
        Curve(label, xs, _real_parts(_sampled(approximant.ball, xs, branch))) for label, branch in branches.items()
    ]
    if y_range := _bulk_range(curves):
        curves = [_broken_at_poles(curve, *y_range) for curve in curves]
    return draw(ax, curves, x_label, f"${approximant.function.latex}$", y_range=y_range)


def _broken_at_poles(curve: Curve, low: float, high: float) -> Curve:
    """Leave out the stroke from above the plot to below it."""
    xs, ys = [curve.x[0]], [curve.y[0]]
    for x, y in zip(curve.x[1:], curve.y[1:]):
        if min(y, ys[-1]) < low and max(y, ys[-1]) > high:
            xs, ys = [*xs, x], [*ys, math.nan]
        xs, ys = [*xs, x], [*ys, y]
    return Curve(curve.label, xs, ys)


def _sampled(function: Callable[[Any, int, Any], Any], xs: Sequence[float], branch: str | None) -> list[complex]:
    """Return a branch's values or residuals, with a NaN where there is none."""
    values = []
    for x in xs:
        try:
            values.append(complex(function(x, _DIGITS, branch)))
        except DomainError:
            values.append(complex(math.nan))
    return values


def _real_parts(values: Sequence[complex]) -> list[float]:
    """Leave a gap where a value is not real."""
    return [math.nan if value.imag else value.real for value in values]


def _bulk_range(curves: Sequence[Curve]) -> tuple[float, float] | None:
    """Return a range of y that poles do not dominate."""
    ys = sorted(y for curve in curves for y in curve.y if math.isfinite(y))
    if not ys or (low := ys[len(ys) // 10]) == (high := ys[-1 - len(ys) // 10]):
        return None
    margin = high - low
    return max(low - margin, ys[0] - margin / 20), min(high + margin, ys[-1] + margin / 20)


def _points(interval: Any) -> list[float]:
    with working_precision(64):
        ends = [complex(enclose(read_number(end, "an end of the interval"))) for end in listed(interval)]
    if len(ends) != 2 or ends[0] == ends[1] or any(end.imag or not math.isfinite(end.real) for end in ends):
        raise InputError("the interval must be two different real numbers, such as 0,5")
    return grid(ends[0].real, ends[1].real, _POINTS)


def _default_points(approximant: Drawable) -> list[float]:
    """Go from the centre to twice the nearest singularity."""
    frame = approximant.series.frame
    singular = [root for name, roots in approximant.roots(_DIGITS).items() if name != "zeros" for root in roots]
    reach = 2 * min((abs(complex(root.value)) for root in singular if root.value and not root.spurious), default=1.0)
    end = reach ** float(1 / frame.step)
    with working_precision(64):
        ends = [end, 10 * end] if frame.step < 0 else [end / 1000, end]
        xs = [balls.value_at(frame.position, enclose(read_number(s, "s")), ()) for s in grid(ends[0], ends[1], _POINTS)]
    return [float(x.real) for x in xs if x.is_finite()]


def _draw_roots(approximant: Drawable, ax: Any) -> Any:
    groups = {name.replace("_", " "): roots for name, roots in approximant.roots(_DIGITS).items()}
    groups["spurious"] = [root for roots in groups.values() for root in roots if root.spurious]
    points = {name: [complex(root.value) for root in groups[name]] for name in sorted(groups, key="zeros".__ne__)}
    curves = [Curve(name, [z.real for z in zs], [z.imag for z in zs], "points") for name, zs in points.items() if zs]
    name = approximant.variable.latex
    ax = draw(ax, curves, f"Re ${name}$", f"Im ${name}$")
    sizes = sorted(abs(z) for zs in points.values() for z in zs)
    if sizes and sizes[-1] > (bound := 2.5 * sizes[len(sizes) // 2]) > 0:  # far roots would hide the near ones
        ax.set(xlim=(-bound, bound), ylim=(-bound, bound))
    return ax
