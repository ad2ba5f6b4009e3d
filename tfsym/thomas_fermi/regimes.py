"""Which solution is meant, and the method that finds it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import real_sign
from tfsym.equation.balls import real_ball
from tfsym.errors import ConvergenceError, DomainError, InputError, LimitError
from tfsym.ivp.balls.steps import InitialValues
from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import GUARD_BITS
from tfsym.numerics.precision import bits_for, magnitude, working_precision
from tfsym.thomas_fermi import ions
from tfsym.thomas_fermi.constants import atom_constants, magnetic_constants, magnetic_profile
from tfsym.thomas_fermi.inward import walk_in
from tfsym.thomas_fermi.model import ATOM, Model
from tfsym.thomas_fermi.outward import from_nucleus
from tfsym.thomas_fermi.profile import INFINITY, Profile, Segment

Kind = Literal["neutral", "slope", "charge", "radius"]
Regime = Literal["neutral", "zero", "minimum", "increasing", "compressed"]

MAX_DECADES = 100  # a slope, charge or radius lies within 10^-100 to 10^100
MAX_CLOSENESS = 300  # in digits, of a slope to the critical one, or of a radius to x0


@dataclass(frozen=True)
class AtomProblem:
    """u(0) = 1, and the exact `value` of the slope, charge or radius. `checked_problem` makes one."""

    model: Model
    kind: Kind
    value: Constant | None
    regime: Regime
    lost: int = 0  # bits that are known beforehand to be lost
    neighbours: ions.Neighbours = field(default=(), compare=False)  # they save time, and change no digit


def checked_problem(model: Model, kind: Kind, value: Constant | None) -> AtomProblem:
    """Return the problem, or say why it has no solution."""
    if value is None:
        return AtomProblem(model, "neutral", None, "neutral")
    if (sign := real_sign(value)) is None:
        raise InputError(f"the {kind} must be real")
    if kind == "charge" and (sign <= 0 or real_sign(1 - value) != 1):
        raise DomainError("the charge q = 1 - N/Z must lie strictly between 0 and 1; leave it out for the neutral atom")
    if kind == "radius" and sign <= 0:
        raise DomainError("the radius must be positive")
    limit = Constant(10**MAX_DECADES)
    for size in (value * sign, *([1 - value] if kind == "charge" else [])):
        if size and (real_sign(size - limit) == 1 or real_sign(size * limit - 1) == -1):
            edge = "the charge's distance from 0 and from 1" if kind == "charge" else f"the size of the {kind}"
            raise LimitError(f"{edge} is limited to 1e-{MAX_DECADES} ... 1e{MAX_DECADES}")
    if kind == "slope":
        gap = _gap(value, lambda bits: _neutral_slope(model, bits), "the slope", "the critical slope")
        regime: Regime = "zero" if gap < 0 else "minimum" if sign < 0 else "increasing"
        return AtomProblem(model, kind, value, regime, max(0, round(-1.3 * magnitude(gap))))
    if kind == "radius" and not model.is_atom and _gap(value, _magnetic_radius, "the radius", "x0") > 0:
        x0 = decimal(_magnetic_radius(64), 12)
        raise DomainError(f"the radius must be less than x0 = {x0}: the free magnetic atom ends there")
    return AtomProblem(model, kind, value, "zero" if kind == "charge" else "compressed")


def _neutral_slope(model: Model, bits: int) -> arb:
    return (atom_constants if model.is_atom else magnetic_constants)(bits).slope


def _magnetic_radius(bits: int) -> arb:
    return magnetic_constants(bits).x0


def _gap(value: Constant, reference: Callable[[int], arb], name: str, reference_name: str) -> arb:
    """Return value - reference, to a few bits."""
    for digits in (10, 50, MAX_CLOSENESS):
        with working_precision(bits := bits_for(digits)):
            gap = real_ball(value) - reference(bits)
            if abs(gap) * 10**digits > 1:
                return gap
    raise LimitError(f"{name} is closer to {reference_name} than the limit of 1e-{MAX_CLOSENESS}; leave it out")


@lru_cache(maxsize=4)
def profile_of(problem: AtomProblem, bits: int) -> Profile:
    """Return the solution with about `bits` good bits."""
    model, value = problem.model, problem.value
    if value is None:
        return _atom_profile(bits) if model.is_atom else magnetic_profile(bits)
    if problem.kind == "charge":
        return ions.ion(model, value, bits, problem.neighbours)
    if problem.kind == "radius":
        return ions.compressed_atom(model, value, bits, problem.neighbours)
    with working_precision(bits + problem.lost):
        return from_nucleus(model, real_ball(value), has_zero=problem.regime == "zero")


def constants_of(problem: AtomProblem, bits: int) -> dict[str, arb]:
    """Return the solution's constants. The neutral atom's need no profile."""
    if problem.value is not None or not problem.model.is_atom:
        return profile_of(problem, bits).constants
    slope, tail = atom_constants(bits - GUARD_BITS)
    with working_precision(bits):
        return {"slope": slope, "F": tail, "d": -144 * tail}


def _atom_profile(bits: int) -> Profile:
    """Join the expansions at infinity and at the origin, whose constants are known, by steps inwards."""
    constants = constants_of(AtomProblem(ATOM, "neutral", None, "neutral"), bits)
    with working_precision(bits):
        far = ATOM.series("infinity").piece(constants)
        near = ATOM.series("origin").piece({"a": constants["slope"]})
        segments = [Segment(INFINITY, far)]
        state = walk_in(ATOM, InitialValues(far.reach, far(far.reach)), segments, near.reach)
        if not all(map(arb.overlaps, state.values, near(state.x))):
            raise ConvergenceError("the steps from infinity do not meet the expansion at the origin")
    return Profile(ATOM, bits, [Segment(state.x, near), *reversed(segments)], constants)
