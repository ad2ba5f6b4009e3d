"""Certified isolation of the roots of rational polynomials."""

from flint import acb, arb, fmpq_poly, fmpz_poly

from tfsym.algebra.precision import working_precision


def complex_roots(polynomial: fmpz_poly | fmpq_poly, bits: int) -> list[tuple[acb, int]]:
    """Return disjoint balls of `bits` bits with multiplicities: real roots first, in rising order.

    A real root has an imaginary part of exactly zero.

    >>> [multiplicity for _, multiplicity in complex_roots(fmpz_poly([0, 0, 1, 0, 1]), 53)]
    [2, 1, 1]
    """
    with working_precision(bits):
        roots = fmpq_poly(polynomial).numer().complex_roots()
    return sorted(roots, key=lambda root: (not root[0].imag.is_zero(), root[0].real.mid(), root[0].imag.mid()))


def real_roots(polynomial: fmpz_poly | fmpq_poly, bits: int) -> list[tuple[arb, int]]:
    """Return the real roots in rising order, with multiplicities."""
    return [(root.real, count) for root, count in complex_roots(polynomial, bits) if root.imag.is_zero()]
