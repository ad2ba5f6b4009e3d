"""A solution at many points in doubles. Where points are dense, a Chebyshev interpolant stands for it."""

from typing import Any

import numpy as np
from flint import arb
from numpy.polynomial import chebyshev

from tfsym.algebra.constant import Constant
from tfsym.bvp.solution.units import Converted
from tfsym.equation.conditions import PointValue
from tfsym.errors import DomainError
from tfsym.numerics.precision import working_precision

DIGITS = 17
_NODES = chebyshev.chebpts1(24)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_RESOLVED = 2.0**-50  # of the largest value; the last coefficients are then rounding errors
_WIDEST_RANGE = 16  # between the two halves of a piece, or its small values would lose their digits
_AGREED = arb((1, -56))  # relative; the two iterates then give the same double


def _direct(solution: Converted, function: int, order: int, xs: list[arb]) -> Any:
    """Return the values on which the two iterates agree. The rest are computed to more bits."""
    coarse, fine = (solution.derivatives(iterate, function, order, xs) for iterate in solution.computed.best)
    floor = max((abs(value) for value in fine), default=arb(0)) / _WIDEST_RANGE if len(xs) == len(_NODES) else arb(0)
    vague = [k for k, (old, new) in enumerate(zip(coarse, fine)) if not abs(new - old) < (abs(new) + floor) * _AGREED]
    vague = sorted({*vague, *(k for k, x in enumerate(xs) if not solution.is_covered(x) or solution.is_at_switch(x))})
    wanted = [PointValue(function, order, Constant(xs[k].mid().fmpq())) for k in vague]
    for k, ball in zip(vague, solution.balls(wanted, DIGITS) if vague else ()):
        if not ball.is_finite():
            raise DomainError(f"the value at {float(xs[k])} is infinite or undefined")
        fine[k] = arb(0) if ball.contains(0) else ball
    return np.array([float(value) for value in fine])


def _on_piece(solution: Converted, function: int, order: int, xs: Any) -> Any:
    """Return the values at rising points, between which the solution is analytic."""
    if len(xs) <= 2 * len(_NODES):
        return np.concatenate([_direct(solution, function, order, [arb(x)]) for x in xs.tolist()] or [xs])
    middle, half = (xs[-1] + xs[0]) / 2, (xs[-1] - xs[0]) / 2
    values = _direct(solution, function, order, [arb(middle) + arb(half) * node for node in _NODES.tolist()])
    with np.errstate(all="ignore"):
        coefficients, sizes = _TO_COEFFICIENTS @ values, np.abs(values).reshape(2, -1).max(axis=1)
        if np.abs(coefficients[-4:]).max() <= _RESOLVED * sizes.max() and sizes.max() <= _WIDEST_RANGE * sizes.min():
            return chebyshev.chebval((xs - middle) / half, coefficients)
    return np.concatenate([_on_piece(solution, function, order, part) for part in np.array_split(xs, 2)])


def floats(solution: Converted, function: int, order: int, xs: Any) -> Any:
    """Return a derivative at rising, distinct points, which the solution is known to cover."""
    with working_precision(2 * solution.computed.best.fine.bits + 64):
        mesh = sorted(float(solution.x(s)) for s in solution.computed.best.fine.curve.mesh)
        pieces = np.split(xs, np.unique(np.searchsorted(xs, mesh)))
        return np.concatenate([_on_piece(solution, function, order, piece) for piece in pieces])
