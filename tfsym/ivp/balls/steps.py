"""A Taylor step of one equation in ball arithmetic, which carries its rounding errors along.

Each step sums the series as far towards its radius of convergence as pays (Jorba and Zou, Exp. Math. 14, 2005). The
tail is estimated, not bounded. `ivp.path.Stepper` takes systems and any function, and keeps midpoints only. This one
serves the Thomas-Fermi tables, where it is faster at high precision and at extreme sizes
(benchmarks/bench_steppers.py). It shares its recurrence with the series at singular points.
"""

import math
from typing import NamedTuple

from flint import arb, ctx

from tfsym.equation.tree import Node
from tfsym.ivp.balls.pieces import Piece, summed
from tfsym.ivp.balls.recurrence import Ansatz, Recurrence
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision

_GUARD_BITS = 16  # a step is this much more accurate than its initial values; more would be wasted
_LEAST_BITS = 8  # with fewer, the terms no longer show the radius of convergence
_DISTRUST = 2**16  # a series that only seems to end is used this much nearer, where its late terms cannot matter
_ROUNDING = 1.01  # a step that rounding lengthens by more is as short as the spacing of the numbers


class InitialValues(NamedTuple):
    """The values u, u', ... at the exact point x."""

    x: arb
    values: list[arb]

    def accuracy(self, length: arb) -> int:
        """Return the good bits of the values together, over a given length: any one may be passing through zero."""
        parts = [value * length.mid() ** k for k, value in enumerate(self.values)]
        size, error = max(map(magnitude, parts)), max(magnitude(part.rad()) for part in parts)
        return ctx.prec if error == -math.inf else int(min(max(size - error, 0), ctx.prec))


def step(residual: Node, state: InitialValues, goal: arb) -> tuple[Piece, InitialValues]:
    """Return the Taylor series at a state, and the state where it ends: at the exact point `goal`, or short of it.

    The residual must be linear in its highest derivative.
    """
    order, distance = len(state.values), goal - state.x
    if (accuracy := state.accuracy(distance)) < _LEAST_BITS:
        raise PrecisionError("the solution has lost its digits")
    with working_precision(min(ctx.prec, accuracy + _GUARD_BITS)):
        recurrence = Recurrence(residual, Ansatz(state.x), _opening(residual, state), regular=True)
        piece = summed(recurrence, distance, skip=order - 1)
    end = goal if piece.reach is distance else (state.x + piece.reach).mid()
    if piece.series.length() < len(recurrence.coefficients):
        # It looks like a polynomial, but so does the start of x^200: ask the equation at the far end.
        *values, highest = piece(end, order + 1)
        if not highest.overlaps(_opening(residual, InitialValues(end, values))[-1] * math.factorial(order)):
            end = (state.x + piece.reach / _DISTRUST).mid()
    if end == state.x or abs(end - state.x) > abs(piece.reach) * _ROUNDING:
        raise PrecisionError("the steps have shrunk to nothing")
    return piece, InitialValues(end, piece(end, order))


def _opening(residual: Node, state: InitialValues) -> list[arb]:
    """Return the Taylor coefficients up to the highest derivative's."""
    known = [value / math.factorial(k) for k, value in enumerate(state.values)]
    trial = Recurrence(residual, Ansatz(state.x), [*known, arb(0)], regular=True)
    return [*known, -trial.residual.terms[0] / trial.indicial(len(known))]
