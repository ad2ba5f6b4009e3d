"""Certified isolation of the roots of rational polynomials.

A polynomial is first written as x^k g(x^m), and g is split into square-free factors. Their real roots come from
`descartes`, the others from `aberth`.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, cast

from flint import acb, arb, fmpq, fmpq_poly, fmpz_poly

from tfsym.algebra.roots.aberth import are_disjoint, upper_roots
from tfsym.algebra.roots.descartes import Bracket, positive_roots
from tfsym.numerics.precision import Ladder, working_precision

_CLOSE = "the roots cannot be told apart"
_LARGEST_FOR_FLINT = 12  # up to this degree its own iteration is quicker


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
        with working_precision(max(bits, self.bracket.offset.bit_length()) + 16):
            return self.sign * inner.root(stride)


class RealRoots:
    """The real roots of a polynomial. They are isolated once, and narrowed as far as is asked."""

    def __init__(self, polynomial: fmpz_poly | fmpq_poly) -> None:
        self._zeros, self._stride, factors = _deflated(polynomial)
        self._roots: list[_RealRoot] = []
        for factor, count in factors:
            positive = positive_roots(factor)
            negative = positive_roots(factor(fmpz_poly([0, -1]))) if self._stride % 2 else positive
            self._roots += [_RealRoot(bracket, 1, count) for bracket in positive]
            self._roots += [_RealRoot(bracket, -1, count) for bracket in negative]

    def balls(self, bits: int) -> list[tuple[arb, int]]:
        for working in Ladder(bits, _CLOSE):
            balls = [(root.ball(self._stride, working), root.multiplicity) for root in self._roots]
            balls += [(arb(0), self._zeros)] if self._zeros else []
            balls.sort(key=lambda pair: pair[0].mid())
            if all(left < right for (left, _), (right, _) in pairwise(balls)):
                break
        return balls


def real_roots(polynomial: fmpz_poly | fmpq_poly, bits: int) -> list[tuple[arb, int]]:
    """Return disjoint balls of `bits` bits around the real roots, in rising order, with multiplicities.

    >>> [(root.str(5, radius=False), count) for root, count in real_roots(fmpz_poly([0, 0, 2, 0, 0, 1]), 53)]
    [('-1.2599', 1), ('0', 2)]
    """
    return RealRoots(polynomial).balls(bits)


def _by_flint(polynomial: fmpz_poly) -> list[tuple[acb, int]]:
    return cast(list[tuple[acb, int]], polynomial.complex_roots())  # the stub leaves out the multiplicities


def _unreal_roots(factor: fmpz_poly, stride: int, bits: int) -> list[acb]:
    """Return one of each conjugate pair of roots of factor(x^stride)."""
    real = [root for root, _ in real_roots(factor, bits)]
    upper = upper_roots(factor, real, bits) if factor.degree() > _LARGEST_FOR_FLINT else None
    if upper is None:
        with working_precision(bits):
            upper = [root for root, _ in _by_flint(factor) if root.imag > 0]
    if stride == 1:
        return upper
    with working_precision(bits + 16):
        turns = [acb(*arb.sin_cos_pi_fmpq(fmpq(k, stride))[::-1]) for k in range(2 * stride)]
        from_real = [abs(root).root(stride) * turn for root in real for turn in turns[1 + (root > 0) : stride : 2]]
        return from_real + [root.root(stride) * turn for root in upper for turn in turns[::2]]


def _ordered(roots: list[tuple[acb, int]]) -> list[tuple[acb, int]]:
    """Sort by real part; where the balls cannot tell those apart, by imaginary part."""
    groups: list[list[tuple[acb, int]]] = []
    for root in sorted(roots, key=lambda root: root[0].real.mid()):
        if groups and groups[-1][-1][0].real.overlaps(root[0].real):
            groups[-1].append(root)
        else:
            groups.append([root])
    return [root for group in groups for root in sorted(group, key=lambda root: root[0].imag.mid())]


def complex_roots(polynomial: fmpz_poly | fmpq_poly, bits: int) -> list[tuple[acb, int]]:
    """Return disjoint balls of `bits` bits with multiplicities: real roots first, in rising order.

    A real root has an imaginary part of exactly zero. The others follow by real, then imaginary part.

    >>> [multiplicity for _, multiplicity in complex_roots(fmpz_poly([0, 0, 1, 0, 1]), 53)]
    [2, 1, 1]
    """
    if polynomial.degree() <= _LARGEST_FOR_FLINT:
        with working_precision(bits):
            roots = _by_flint(fmpq_poly(polynomial).numer())
        real = sorted((root for root in roots if root[0].imag.is_zero()), key=lambda root: root[0].real.mid())
        return real + _ordered([root for root in roots if not root[0].imag.is_zero()])
    _, stride, factors = _deflated(polynomial)
    real = [(acb(root), count) for root, count in real_roots(polynomial, bits)]
    for working in Ladder(bits + 8, _CLOSE):
        others = [(root, count) for factor, count in factors for root in _unreal_roots(factor, stride, working)]
        others += [(root.conjugate(exact=True), count) for root, count in others]
        if not any(root.imag.contains(0) for root, _ in others) and are_disjoint([root for root, _ in others]):
            break
    return real + _ordered(others)


def resolved_roots(polynomial: fmpz_poly | fmpq_poly, bits: int) -> list[tuple[acb, int]]:
    """Return `complex_roots` with `bits` bits in each part; a part is zero only where that is proved.

    >>> [root.real.is_zero() for root, _ in resolved_roots(fmpz_poly([1, 1, 1, 1]), 53)]
    [False, True, True]
    """
    mirrored = fmpq_poly(polynomial)(fmpq_poly([0, -1]))
    even = fmpq_poly(polynomial).gcd(mirrored).coeffs()
    in_square = fmpq_poly(even[(len(even) - 1) % 2 :: 2])
    imaginary = 2 * sum(root < 0 for root, _ in real_roots(in_square, 16))
    for working in Ladder(bits + 32, "the real part of a root cannot be told from zero"):
        found = complex_roots(polynomial, working)
        if sum(root.real.contains(0) and not root.is_zero() for root, _ in found) == imaginary:
            found = [(acb(0, root.imag) if root.real.contains(0) else root, count) for root, count in found]
            if all(part.rel_accuracy_bits() >= bits for root, _ in found for part in (root.real, root.imag)):
                break
    return found


def numbered_root(polynomial: fmpq_poly, number: int, bits: int) -> acb:
    """Return a root by its place in `complex_roots` at 64 bits. At another precision close roots may swap places."""
    coefficients = tuple(polynomial.coeffs())
    reference = _remembered_roots(coefficients, 64)[number]
    for working in Ladder(bits, _CLOSE):
        if len(matches := [root for root in _remembered_roots(coefficients, working) if root.overlaps(reference)]) == 1:
            break
    return matches[0]


@lru_cache(maxsize=64)
def _remembered_roots(coefficients: tuple[fmpq, ...], bits: int) -> list[acb]:
    return [root for root, _ in complex_roots(fmpq_poly(list(coefficients)), bits)]


def sympy_number(polynomial: fmpq_poly, number: int) -> int:
    """Return the index in SymPy's `CRootOf` of a `numbered_root` of an irreducible polynomial."""
    is_real = numbered_root(polynomial, number, 64).imag.is_zero()
    return number if is_real else _sympy_numbers(tuple(polynomial.coeffs()))[number]


@lru_cache(maxsize=64)
def _sympy_numbers(coefficients: tuple[fmpq, ...]) -> dict[int, int]:
    """SymPy orders complex roots by its own rectangles; shrink each until it meets one of our roots only."""
    import sympy

    polynomial = fmpq_poly(list(coefficients))
    poly = sympy.Poly([int(value) for value in reversed(polynomial.numer().coeffs())], sympy.Symbol("x"))
    real = sum(root.imag.is_zero() for root in _remembered_roots(coefficients, 64))
    numbers = {}
    for index in range(real, polynomial.degree()):
        scale, root = sympy.CRootOf(poly, index).as_coeff_Mul()
        for bits in (ladder := Ladder(0, _CLOSE)):
            ladder.wanted = bits + 2  # SymPy bisects in rationals, so every bit is costly
            size = sympy.Rational(1, 2**bits)
            centre = (root.eval_rational(size, size) * scale).expand().as_real_imag()
            with working_precision(working := 64 + 64 * (bits // 32)):
                box = acb(*(arb(fmpq(part.p, part.q), fmpq(scale.p, scale.q * 2**bits)) for part in centre))
            candidates = range(real, polynomial.degree())
            matches = [k for k in candidates if numbered_root(polynomial, k, working).overlaps(box)]
            if len(matches) == 1:
                break
        numbers[matches[0]] = index
    return numbers
