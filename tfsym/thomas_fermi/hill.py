"""Hill's law for the radius of a weakly charged ion in a strong magnetic field.

    xq = x0 - D - (11/21) D^2/x0 + O(q),    D = (K q / x0^2)^(1/3).

Near the edge the equation is u'' = sqrt(x0 u), with the first integral u'^2 = (q/x0)^2 + (4/3) sqrt(x0) u^(3/2).
The shift D is how much sooner this solution reaches zero than the one with q = 0. That is a beta integral, and
gives K = 36 (Gamma(2/3) Gamma(5/6))^3 / pi^(3/2) = 23.0878..., where arXiv:1205.1704 has 24.
"""

from flint import arb, fmpq

LARGEST_CHARGE = fmpq(1, 10)  # results show the law up to here
_SECOND_ORDER = fmpq(11, 21)


def hill_constant() -> arb:
    """Return K at the working precision."""
    return 36 * (arb.gamma_fmpq(fmpq(2, 3)) * arb.gamma_fmpq(fmpq(5, 6))) ** 3 / arb.pi().sqrt() ** 3


def hill_radius(charge: arb, x0: arb) -> arb:
    """Return the radius that the law predicts."""
    shift = (hill_constant() * charge / x0**2).root(3)
    return x0 - shift - _SECOND_ORDER * shift**2 / x0


def measured_constant(charge: arb, radius: arb, x0: arb) -> arb:
    """Return the K for which the law gives this very radius. It tends to the true K as q^(2/3)."""
    gap = x0 - radius
    shift = 2 * gap / (1 + (1 + 4 * _SECOND_ORDER * gap / x0).sqrt())
    return shift**3 * x0**2 / charge
