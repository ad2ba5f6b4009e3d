"""Follows a solution from outside in to the nucleus, and rescales it there to u(0) = 1.

Inwards, the mode that ruins shooting from the origin dies away, so relative accuracy is kept throughout.
"""

from flint import arb, ctx

from tfsym.ivp.balls.pieces import Piece
from tfsym.ivp.balls.steps import InitialValues, step
from tfsym.numerics.newton import enclosed_zero
from tfsym.progress import track
from tfsym.thomas_fermi.model import Model
from tfsym.thomas_fermi.profile import Profile, Segment

_NEAR = 1 / 24  # how far u may stray from u(0) where the origin's series takes over


class BlowUp(Exception):
    """Going inwards, the solution becomes infinite before it reaches the nucleus."""


def walk_in(model: Model, state: InitialValues, segments: list[Segment], goal: arb | None = None) -> InitialValues:
    """Step to `goal`, or until the origin's series will serve. Append the segments, outermost first."""
    with track("steps inwards") as report:
        while state.x != goal if goal is not None else not _is_near_origin(model, state):
            top = state.x
            piece, state = step(model.equation.residual, state, top / 4 if goal is None else goal)
            segments.append(Segment(top, piece))
            report(len(segments))
    return state


def _is_near_origin(model: Model, state: InitialValues) -> bool:
    x, (u, slope) = state.x, (value.mid() for value in state.values)
    steepness, curvature = x * slope / u, x * x * model.force(x, u) / u
    power = model.exponent
    if model.is_atom and steepness < power and curvature > power * (power - 1):
        raise BlowUp  # it is above the power law 144/x^3, and drawing away
    return bool(abs(steepness) < _NEAR and curvature < _NEAR)


def to_nucleus(model: Model, state: InitialValues, outermost: Segment | None) -> tuple[Profile, arb]:
    """Return the profile of the solution through `state`, and the factor L by which its lengths were stretched."""
    segments = [outermost] if outermost else []
    state = walk_in(model, state, segments)
    power, (u, slope) = model.exponent, state.values

    def origin(stretch: arb, a: arb) -> Piece:
        return model.series("origin").piece({"a": a}, state.x * stretch, may_shorten=False)

    def mismatch(unknowns: list[arb]) -> list[arb]:
        stretch, a = unknowns
        value, derivative = origin(stretch, a)(state.x * stretch)
        return [value / stretch**power / u - 1, (derivative / stretch ** (power - 1) - slope) * state.x / u]

    stretch = ((u - state.x * slope) ** (arb(-1) / power)).mid()
    scales = [stretch / 4, (1 / (state.x * stretch)).mid()]
    stretch, a = enclosed_zero(mismatch, [stretch, slope * stretch ** (power - 1)], scales)
    scaled = [Segment((top * stretch).mid(), piece, stretch) for top, piece, _ in reversed(segments)]
    first = Segment((state.x * stretch).mid(), origin(stretch, a))
    return Profile(model, ctx.prec, [first, *scaled], {"slope": a}), stretch
