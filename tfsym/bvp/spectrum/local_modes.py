"""What the local exponential modes tell of a spectrum: which way it runs, and what belongs to its continuum."""

import numpy as np

from tfsym.bvp.doubles import Array
from tfsym.bvp.spectrum.elements import Elements
from tfsym.bvp.tolerances import Tolerances

_LARGE = 1e8  # times the size of a problem: a level so far out has short waves, if the spectrum runs that way


def directions(elements: Elements) -> list[int]:
    """Return the signs of the real levels at which there are ever shorter waves."""
    x, far = elements.at(np.linspace(0.02, 0.98, 9)), _LARGE * max(np.ptp(elements.x) ** -4, 1)
    coefficients = elements.coefficients
    variable = coefficients.variable if coefficients.is_root else complex

    def has_waves(sign: int) -> bool:
        near, roots = (coefficients.roots(x, np.complex128(variable(sign * size))) for size in (far, 100 * far))
        is_wave = np.abs(roots.imag) > 20 * np.abs(roots.real)
        if np.isnan(roots).all() and not np.isnan(coefficients.roots(x, np.float64(sign))).all():
            return True  # an exponential of z overflows, and may well give some
        return bool((is_wave & (np.abs(roots) > 1.5 * np.abs(near).max(axis=-1, keepdims=True))).any())

    return list(filter(has_waves, (1, -1)))


def in_continuum(elements: Elements, z: Array) -> Array:
    """Tell at which z a far mode hardly decays within a cut, or the equation is singular inside the interval."""
    coefficients, found = elements.coefficients, np.zeros(len(z), bool)
    for end in coefficients.layout.truncated:
        reach = elements.reach(end.side)
        roots = coefficients.roots(elements.x[-end.side] + end.outward * Tolerances.far * reach, z)
        least = np.where(np.abs(roots.imag) > 3 * np.abs(roots.real), *Tolerances.continuum_decay[::-1])
        found |= (np.abs(roots.real) * reach < least).any(axis=1)
    if coefficients.has_poles:
        x = elements.at(np.linspace(0, 1, 6)).ravel()[:, None]
        here, beside = (coefficients.factors(x, at) for at in (z, z + Tolerances.close_levels * (np.abs(z) + 1e-3)))
        found |= (np.abs(here[1:]) < np.abs(np.diff(here, axis=0)) + np.abs(beside - here)[1:]).any(axis=(0, 2))
    return found


def is_far_wave(elements: Elements, z: Array) -> Array:
    """A mesh that misses the waves of the continuum moves its levels off it."""
    found = np.zeros(len(z), bool)
    for end in elements.coefficients.layout.truncated:
        roots = elements.coefficients.roots(elements.x[-end.side], z)
        found |= (np.abs(roots.imag) > 20 * np.abs(roots.real)).any(axis=1)
    return found


def is_edge_state(elements: Elements, z: Array, at_cuts: Array) -> Array:
    """The condition at a cut may bind a state of its own there, as it does in Dirac's equation."""
    found = at_cuts == 1
    for end in elements.coefficients.layout.truncated if found.any() else ():
        ways = elements.reach(end.side) * np.linspace(0, 0.3, 8)[:, None]
        roots = elements.coefficients.roots(elements.x[-end.side] - end.outward * ways, z)
        found &= ~(np.abs(roots.imag) > np.abs(roots.real)).any(axis=(0, 2))
    return found
