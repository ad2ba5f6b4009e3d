"""Follows a solution of any equation along x by Taylor series, in ball arithmetic.

Each step sums the series as far towards its radius of convergence as pays (Jorba and Zou, Exp. Math. 14, 2005). The
tail is estimated, not bounded, and the solution must be real.

>>> from tfsym.parse.equations import read_equation
>>> with working_precision(100):
...     [[value, slope]] = integrate(read_equation("y'' = -y"), arb(0), [arb(0), arb(1)], [arb.pi() / 6])
>>> value.str(25, radius=False)
'0.5000000000000000000000000'
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb, ctx

from tfsym.equation import tree
from tfsym.equation.model import Equation
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import ConvergenceError, InputError, UnsupportedError
from tfsym.ivp.pieces import Piece, summed
from tfsym.ivp.recurrence import Frame, Recurrence
from tfsym.numerics.precision import PrecisionError, magnitude, working_precision

MAX_STEPS = 20_000
_GUARD_BITS = 16
_LEAST_BITS = 8


class State(NamedTuple):
    """The values u, u', ... at the exact point x."""

    x: arb
    values: list[arb]

    def accuracy(self, length: arb) -> int:
        """Return the good bits of the values together, over a given length: any one may be passing through zero."""
        parts = [value * length.mid() ** k for k, value in enumerate(self.values)]
        size, error = max(map(magnitude, parts)), max(magnitude(part.rad()) for part in parts)
        return ctx.prec if error == -math.inf else int(min(max(size - error, 0), ctx.prec))


def step(residual: Node, state: State, goal: arb) -> tuple[Piece, State]:
    """Return the Taylor series at a state, and the state where it ends: at the exact point `goal`, or short of it.

    The residual must be linear in its highest derivative.
    """
    order, distance = len(state.values), goal - state.x
    if (accuracy := state.accuracy(distance)) < _LEAST_BITS:
        raise PrecisionError("the solution has lost its digits")
    with working_precision(min(ctx.prec, accuracy + _GUARD_BITS)):
        recurrence = Recurrence(residual, Frame(state.x), _opening(residual, state), regular=True)
        piece = summed(recurrence, distance, skip=order - 1)
    end = goal if piece.reach is distance else (state.x + piece.reach).mid()
    if piece.series.length() < len(recurrence.coefficients):
        # It looks like a polynomial, but so does the start of x^200: ask the equation at the far end.
        *values, highest = piece(end, order + 1)
        if not highest.overlaps(_opening(residual, State(end, values))[-1] * math.factorial(order)):
            end = (state.x + piece.reach / 2**16).mid()
    if end == state.x or abs(end - state.x) > abs(piece.reach) * 1.01:
        raise PrecisionError("the steps have shrunk to nothing")
    return piece, State(end, piece(end, order))


def _opening(residual: Node, state: State) -> list[arb]:
    """Return the Taylor coefficients up to the highest derivative's."""
    known = [value / math.factorial(k) for k, value in enumerate(state.values)]
    trial = Recurrence(residual, Frame(state.x), [*known, arb(0)], regular=True)
    return [*known, -trial.residual.terms[0] / trial.indicial(len(known))]


def follow(equation: Equation, start: arb, initial: Sequence[arb], points: Iterable[arb]) -> Iterator[list[arb]]:
    """Yield what `integrate` returns, point by point, so that the values before a singularity can be kept."""
    residual, order = _linear_form(equation, len(initial))
    bits = ctx.prec + 2 * _GUARD_BITS
    points = list(points)
    state, piece, steps = State(start.mid(), [value.mid() for value in initial[:order]]), None, 0
    for index, point in enumerate(points):
        with working_precision(bits):
            x = point.mid()
            while x != state.x and not (piece and (x - piece.frame.centre) * (state.x - x) >= 0):
                if (steps := steps + 1) > MAX_STEPS:
                    raise ConvergenceError(f"the solution needs more than the limit of {MAX_STEPS} steps")
                ahead = (other.mid() for other in points[index:] if (other - state.x) * (x - state.x) > 0)
                goal = max(ahead, key=lambda other: abs(other - state.x).mid(), default=x)
                piece, state = _centred_step(equation, residual, state, goal, start)
            values = state.values if piece is None else piece(x, order)
        yield values[: equation.order]


def _centred_step(equation: Equation, residual: Node, state: State, goal: arb, start: arb) -> tuple[Piece, State]:
    with suppress(PrecisionError):
        piece, after = step(residual, state, goal)
        if after.x == goal or abs(after.x - state.x) > abs(state.x - start) / 2 ** (ctx.prec - 2 * _GUARD_BITS):
            # Balls carried through many turns of an oscillation would grow far faster than the error does.
            return piece, State(after.x, [value.mid() for value in after.values])
    place = f"{equation.independent} = {state.x.str(10, radius=False)}"
    raise ConvergenceError(f"the solution is singular, or stops being real, near {place}")


def _linear_form(equation: Equation, known: int) -> tuple[Node, int]:
    """Return a residual that is linear in its highest derivative, and its order."""
    if equation.parameters:
        raise InputError(f"the parameter {min(equation.parameters)} needs a value")
    highest = Unknown(equation.order)
    if known < equation.order:
        raise InputError(f"an equation of order {equation.order} needs as many initial values")
    if highest not in tree.partial(equation.residual, highest).walk():
        return equation.residual, equation.order
    if known == equation.order:
        raise UnsupportedError("the equation is not linear in its highest derivative, so that needs an initial value")
    return tree.derivative(equation.residual), equation.order + 1


def integrate(equation: Equation, start: arb, initial: Sequence[arb], points: Iterable[arb]) -> list[list[arb]]:
    """Return [u, u', ...] at each point, for the real solution with the values `initial` at the regular point `start`.

    The points come in order of travel. An equation that is not linear in its highest derivative needs that
    derivative's initial value too. Steps go from midpoint to midpoint, 32 bits above the working precision: a
    radius covers the last step only. A singularity on the way raises ConvergenceError.
    """
    return list(follow(equation, start, initial, points))
