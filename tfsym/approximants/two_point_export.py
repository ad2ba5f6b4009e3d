"""A two-point Padé approximant as code: that of a `Pade`, for the interval between its points."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from tfsym.algebra.values import enclose
from tfsym.approximants import export
from tfsym.approximants.result import bracket
from tfsym.equation.conditions import is_finite
from tfsym.export.function import Function
from tfsym.export.interval import Interval, spelled
from tfsym.export.local import Local
from tfsym.render.code.expression import Expr, argument, call, number, where


class _WholeLine(Local):
    @cached_property
    def expression(self) -> Expr:
        """x + sqrt(1 + x^2), which as it is written cancels for negative x."""
        x = argument(self.x)
        size = call("hypot", number(1), x) + call("fabs", x)
        return where(x, 0, 1 / size, size).named(self.name)


def two_point_function(approximant: Any) -> Function:
    """Its error is not that of the approximants at one point, from which a `Pade` estimates its own."""
    frame, fraction, (a, b) = approximant.series.frame, approximant._fraction, approximant.places
    title = f"the {bracket(approximant.bounds)} two-point Padé approximant"
    error = f"not bounded, beyond the {approximant._terms(approximant._matched)} that it matches"
    function = replace(export.pade_function(approximant, fraction, error), title=title)
    if not is_finite(a):
        plain = export._local(frame)
        local = _WholeLine(plain.x, plain.name, plain.definition, plain.position, 1)
        function = replace(function, forms=lambda: export._forms(fraction, frame, local))
    has_names = any(end.parameters for end in filter(is_finite, (a, b)))
    is_singular = (
        frame.exponent or frame.exponential or (is_finite(b) and (approximant.far.t is None or approximant.far.lowest))
    )
    if is_finite(a) and (has_names or is_singular or approximant._poles_between):
        return replace(function, interval=replace(function.interval, text=_between(approximant)))
    left, right = sorted((a, b), key=_place)
    interval = Interval.between(frame.independent, left, right, function.interval.scale)
    return replace(function, interval=replace(interval, is_relative=True, reach=function.interval.reach))


def _between(approximant: Any) -> str:
    """Name the interval, of which the ends need not be numbers, nor the values there finite."""
    x, (a, b) = approximant.series.frame.independent, map(spelled, approximant.places)
    poles = approximant._poles_between
    away = f", away from its pole{'s' * (len(poles) > 1)} near {x} = {', '.join(poles)}" if poles else ""
    is_open = is_finite(approximant.places[1]) and approximant.far.t is None  # the variable is infinite there
    return f"{x} between {a} and {b}{f' but not at {b}' * is_open}{away}"


def _place(point: Any) -> float:
    return float(enclose(point).real if is_finite(point) else point.replace("oo", "inf"))
