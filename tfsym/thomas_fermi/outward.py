"""Follows a solution from the nucleus out, and ends it on the expansion at its zero, its singularity or infinity."""

from collections.abc import Callable

from flint import arb, ctx

from tfsym.equation.balls import real_ball
from tfsym.ivp.balls.pieces import Piece
from tfsym.ivp.balls.steps import InitialValues, step
from tfsym.numerics.newton import enclosed_zero
from tfsym.numerics.precision import PrecisionError, magnitude
from tfsym.progress import track
from tfsym.thomas_fermi.model import Model
from tfsym.thomas_fermi.profile import INFINITY, Profile, Segment

_NEAR = 1 / 48  # the size of the corrections to a local expansion's first term where it takes over
_POLE_TAIL_BITS = 24  # bounds the coefficient C + 4.15 log s of the first term left out, relative to the first


def from_nucleus(model: Model, slope: arb, has_zero: bool) -> Profile:
    """Return the profile of the solution with u'(0) = `slope`, which is not the critical slope."""
    piece = model.series("origin").piece({"a": slope}, arb(1))
    state = InitialValues(piece.reach, piece(piece.reach))
    profile = Profile(model, ctx.prec, [Segment(state.x, piece)], {"slope": slope})
    if has_zero:
        _end_at_zero(profile, _walk_out(profile, state, _is_near_zero))
        return profile
    state = _walk_out(profile, state, _is_rising)
    if slope < 0:
        profile.constants |= profile.minimum()
    if model.is_atom:
        _end_at_pole(profile, _walk_out(profile, state, _is_near_pole))
    else:
        profile.onward = towards_infinity
    return profile


def _walk_out(
    profile: Profile, state: InitialValues, has_arrived: Callable[[Model, InitialValues], bool]
) -> InitialValues:
    with track("steps outwards") as report:
        while not has_arrived(profile.model, state):
            piece, state = step(profile.model.equation.residual, state, 2 * state.x)
            profile.segments.append(Segment(state.x, piece))
            report(len(profile.segments))
    return state


def _is_rising(model: Model, state: InitialValues) -> bool:
    return bool(state.values[1] > 0)


def _is_near_zero(model: Model, state: InitialValues) -> bool:
    u, slope = (value.mid() for value in state.values)
    return bool(u < -_NEAR * state.x * slope and u * model.force(state.x, u) < _NEAR * slope * slope)


def _end_at_zero(profile: Profile, state: InitialValues) -> None:
    x, (u, slope) = state

    def piece(gap: arb, b: arb) -> Piece:
        return profile.model.series("zero").piece({"xq": x + gap, "b": b}, gap / (x + gap), may_shorten=False)

    def mismatch(unknowns: list[arb]) -> list[arb]:
        gap, b = unknowns
        value, derivative = piece(gap, b).local(gap / (x + gap))
        return [value / u - 1, derivative / slope - 1]

    guess = [(-u / slope).mid(), (u - x * slope).mid()]
    gap, b = enclosed_zero(mismatch, guess, guess)
    profile.segments.append(Segment(INFINITY, piece(gap, b)))
    profile.constants |= {"charge": b, "radius": x + gap, "xq": x + gap, "b": b}


def _pole_piece(model: Model, xs: arb) -> Piece:
    ansatz, terms = model.series("pole").opening({"xs": xs})
    return Piece(ansatz, [*terms, terms[0] * arb(0, 2**_POLE_TAIL_BITS)], arb(0))


def _pole_gap(model: Model, state: InitialValues) -> arb:
    order = -model.series("pole").exponent.numerator
    return (order * state.values[0] / state.values[1]).mid()


def _is_near_pole(model: Model, state: InitialValues) -> bool:
    """Tell whether the terms that come before the logarithm are as accurate as the state."""
    terms = model.series("pole").length
    return terms * magnitude(_pole_gap(model, state) / state.x) + _POLE_TAIL_BITS < -state.accuracy(state.x)


def _end_at_pole(profile: Profile, state: InitialValues) -> None:
    model, (x, (u, slope)) = profile.model, state

    def values(gap: arb) -> list[arb]:
        return _pole_piece(model, x + gap).local(gap / (x + gap))

    guess = _pole_gap(model, state)
    [gap] = enclosed_zero(lambda unknowns: [values(*unknowns)[0] / u - 1], [guess], [guess / 4])
    if not values(gap)[1].overlaps(slope):
        raise PrecisionError("the solution does not match the expansion at its singularity")
    profile.segments.append(Segment(INFINITY, _pole_piece(model, x + gap)))
    profile.constants["xs"] = x + gap


def towards_infinity(model: Model, last: Segment) -> Segment:
    """Return the next segment of a magnetic solution: a Taylor series, or at last the expansion at infinity."""
    x = (last.top / last.stretch).mid()
    state = InitialValues(x, last.piece(x))
    if piece := _asymptote(model, state):
        return Segment(INFINITY, piece, last.stretch)
    piece, state = step(model.equation.residual, state, 2 * x)
    return Segment((state.x * last.stretch).mid(), piece, last.stretch)


def _asymptote(model: Model, state: InitialValues) -> Piece | None:
    """Return the series in c0 if it fits both u and u', so that the second, faster mode has died out."""
    series, (x, (u, slope)) = model.series("infinity"), state
    first = series.opening({"c0": arb(0)})[1][0]
    excess = (u / (first * x**model.exponent) - 1).mid()
    # The second mode falls off six times as fast as the first, so before this there is no point in trying.
    if not abs(x * slope / u - model.exponent) < _NEAR or 6 * magnitude(excess) > -state.accuracy(state.x):
        return None
    scale = (first / x ** real_ball(series.step)).mid()

    def piece(c0: arb) -> Piece:
        return series.piece({"c0": c0}, x, may_shorten=False)

    [c0] = enclosed_zero(lambda unknowns: [piece(*unknowns)(x)[0] / u - 1], [excess * scale], [scale])
    if not piece(c0)(x)[1].overlaps(slope):
        return None
    return piece(c0 + scale * arb(0, 16 * (x * slope / u).rad()))  # the other mode may hide in the radii
