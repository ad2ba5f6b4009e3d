"""The constants of the two neutral atoms, as balls. Their radii are estimates.

>>> atom_constants(100).slope.str(25, radius=False), magnetic_constants(100).x0.str(25, radius=False)
('-1.588071022611375312718685', '3.068857182814799426240731')
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from tfsym.ivp.balls.steps import InitialValues
from tfsym.numerics.precision import Ladder, working_precision
from tfsym.thomas_fermi.inward import to_nucleus
from tfsym.thomas_fermi.majorana import atom_slope_and_tail
from tfsym.thomas_fermi.model import MAGNETIC
from tfsym.thomas_fermi.outward import towards_infinity
from tfsym.thomas_fermi.profile import Profile, Segment

_GUARD_BITS = 64
_best: dict[str, Sequence[arb]] = {}  # the most accurate values so far serve every smaller request


class AtomConstants(NamedTuple):
    """u'(0), and F in u ~ 144/x^3 (1 - F x^((7 - sqrt(73))/2) + ...)."""

    slope: arb
    F: arb


class MagneticConstants(NamedTuple):
    """u'(0), and the point x0 where u and u' vanish together."""

    slope: arb
    x0: arb


def atom_constants(bits: int) -> AtomConstants:
    """Return the neutral atom's constants, with at least `bits` good bits."""
    return AtomConstants(*_accurate("atom", bits, lambda bits: atom_slope_and_tail()))


def magnetic_constants(bits: int) -> MagneticConstants:
    """Return the constants of the neutral atom in a strong magnetic field, with at least `bits` good bits."""
    return MagneticConstants(*_accurate("magnetic", bits, lambda bits: [*magnetic_profile(bits).constants.values()]))


def _accurate(name: str, bits: int, compute: Callable[[int], Sequence[arb]]) -> list[arb]:
    ladder = Ladder(bits + _GUARD_BITS, "the constants do not settle", 2 * bits + 4096)
    for working in ladder:
        with working_precision(working):
            if name not in _best or min(ball.rel_accuracy_bits() for ball in _best[name]) <= bits:
                _best[name] = compute(working)
            balls = [+ball for ball in _best[name]]
        if min(ball.rel_accuracy_bits() for ball in _best[name]) > bits:
            break
        ladder.wanted = working + _GUARD_BITS
    return balls


@lru_cache(maxsize=2)
def magnetic_profile(bits: int) -> Profile:
    """Start on the expansion at x0 = 1, go in to the nucleus, and rescale: no shooting is needed."""
    with working_precision(bits):
        piece = MAGNETIC.series("critical").piece({"x0": arb(1)})
        inner = 1 - piece.reach
        profile, x0 = to_nucleus(MAGNETIC, InitialValues(inner, piece(inner)), Segment(1 + piece.reach, piece))
    profile.constants["x0"] = x0
    profile.onward = towards_infinity
    return profile
