"""Certified isolation of the roots of rational polynomials."""

from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb, fmpq_poly, fmpz_poly

from tfsym.algebra.descartes import Bracket, positive_roots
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


def _deflated(polynomial: fmpz_poly | fmpq_poly) -> tuple[int, int, list[tuple[fmpz_poly, int]]]:
    """Write a polynomial as x^k g(x^m); return k, m and the square-free factors of g."""
    integral = fmpq_poly(polynomial).numer()
    zeros = next((power for power, value in enumerate(integral.coeffs()) if value), 0)
    if integral.degree() <= zeros:
        return zeros, 1, []
    core, stride = integral.right_shift(zeros).deflation()
    return zeros, int(stride), core.factor_squarefree()[1]


class _RealRoot(NamedTuple):
    """The number sign * bracket^(1/stride)."""

    bracket: Bracket
    sign: int
    multiplicity: int

    def ball(self, stride: int, bits: int) -> arb:
        inner = self.bracket.ball(bits + 4)
        with working_precision(max(bits, self.bracket.index.bit_length()) + 16):
            return self.sign * inner.root(stride)


def real_roots(polynomial: fmpz_poly | fmpq_poly, bits: int) -> list[tuple[arb, int]]:
    """Return disjoint balls of `bits` bits around the real roots, in rising order, with multiplicities.

    >>> [(root.str(5, radius=False), count) for root, count in real_roots(fmpz_poly([0, 0, 2, 0, 0, 1]), 53)]
    [('-1.2599', 1), ('0', 2)]
    """
    zeros, stride, factors = _deflated(polynomial)
    roots = []
    for factor, count in factors:
        positive = positive_roots(factor)
        negative = positive_roots(factor(fmpz_poly([0, -1]))) if stride % 2 else positive
        roots += [_RealRoot(bracket, 1, count) for bracket in positive]
        roots += [_RealRoot(bracket, -1, count) for bracket in negative]
    while True:
        balls = [(root.ball(stride, bits), root.multiplicity) for root in roots] + [(arb(0), zeros)] * bool(zeros)
        balls.sort(key=lambda pair: pair[0].mid())
        if all(left < right for (left, _), (right, _) in pairwise(balls)):
            return balls
        bits = 2 * bits + 8


def resolved_roots(polynomial, bits):
    return complex_roots(polynomial, bits)
