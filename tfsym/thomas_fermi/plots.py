"""Plots of a solution, and of the family that it belongs to."""

import math
from typing import Any

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.numerics.decimals import decimal, parse_decimal
from tfsym.render.plots import Curve, draw, grid
from tfsym.thomas_fermi.regimes import AtomProblem, checked_problem, profile_of

_OFFSETS = ("-0.2", "-0.02", "0.02", "0.2")  # of the neighbours' slopes from the critical one
_BITS = 64
_VIEWS = {"atom": 10.0, "magnetic": 4.0}


def plot_solution(problem: AtomProblem, bits: int, ax: Any, reach: float = 0.0) -> Any:
    """Draw u(x) over its domain, or up to `reach` if that is given."""
    constants = profile_of(problem, bits).constants
    ends = [constants[name] for name in ("radius", "x0") if name in constants]
    turn = 2 * float(constants.get("xm", 0))
    stop = (
        float(ends[0])
        if ends
        else min(max(_VIEWS[problem.model.name], turn), 0.5 * float(constants.get("xs", math.inf)))
    )
    return draw(ax, [_curve(problem, bits, reach or stop)], "$x$", "$u(x)$")


def plot_family(problem: AtomProblem, bits: int, ax: Any) -> Any:
    """Draw the solution among the neutral one and four with nearby slopes."""
    model = problem.model
    neutral = checked_problem(model, "neutral", None)
    rough = parse_decimal(decimal(profile_of(neutral, _BITS).constants["slope"], 3))
    others = [checked_problem(model, "slope", Constant(rough + parse_decimal(offset))) for offset in _OFFSETS]
    members = {problem: bits} | {other: _BITS for other in (neutral, *others) if other != problem}
    curves = [_curve(member, precision, _VIEWS[model.name]) for member, precision in members.items()]
    return draw(ax, curves, "$x$", "$u(x)$", y_range=(0, 1.5))


def _curve(problem: AtomProblem, bits: int, stop: float) -> Curve:
    profile = profile_of(problem, bits)
    ends = [float(profile.constants[name]) * (1 - 1e-9) for name in ("radius", "xs") if name in profile.constants]
    stop = min([stop, *ends])
    # The points crowd towards the nucleus, where the atom's solution falls fastest.
    xs = [stop * part**2 for part in grid(0, 1, 301)]
    label = f"$u'(0) = {float(profile.constants['slope']):.5g}$ ({problem.regime})"
    return Curve(label, xs, [float(profile(arb(x))[0]) for x in xs])
