"""Zeros of the polynomials of an approximant, and the pairs among them that nearly cancel.

A pair is two zeros whose gap is a small fraction of their distance from the origin and from every other zero.

>>> from tfsym.algebra.polynomials import polynomial
>>> zeros = [ball for ball, _ in isolated_roots(polynomial([1000001, -2000001, 1000000]), 64)]
>>> close_groups(zeros, 1e-3)
[(0, 1)]
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb

from tfsym.algebra.polynomials import Polynomial, as_rational, squarefree_factors, valuation
from tfsym.algebra.roots.isolation import complex_roots, resolved_roots
from tfsym.algebra.values import enclose
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import ZERO_PART_BITS, Ladder, working_precision
from tfsym.storage import codec

# A double zero of a discriminant splits by the square root of the error that parts a pole from its zero.
DOUBLET_TOLERANCE = 1e-3
BRANCH_PAIR_TOLERANCE = 1e-2
_BESIDE_TOLERANCE = 0.1
_MOST_BITS = 200_000


@codec.stored
class Root(NamedTuple):
    """A zero of one of an approximant's polynomials, in the variable of those polynomials."""

    value: Any  # certified to the digits asked for
    multiplicity: int
    spurious: bool  # it belongs to a pair that nearly cancels; this is a judgement, not a proof


def isolated_roots(coefficients: Polynomial, bits: int, each_part: bool = False) -> list[tuple[acb, int]]:
    """Return balls of `bits` bits around the zeros, with multiplicities, for any numerical coefficients.

    With `each_part`, the real and the imaginary part have that many bits each, as they must to be shown.
    """
    if len(coefficients) < 2:
        return []
    if (dense := as_rational(coefficients)) is not None:
        return (resolved_roots if each_part else complex_roots)(dense, bits)
    at_origin = valuation(coefficients) or 0
    roots = [(acb(0), at_origin)] if at_origin else []
    # Roots that come apart in balls are simple. That spares the exact gcd, whose coefficients swell.
    try:
        simple = _simple_roots(coefficients[at_origin:], bits, each_part, 8 * bits + 4 * ZERO_PART_BITS)
        roots += [(ball, 1) for ball in simple]
    except ConvergenceError:
        for factor, count in squarefree_factors(coefficients[at_origin:]):
            roots += [(ball, count) for ball in _simple_roots(factor, bits, each_part, _MOST_BITS + 8 * bits)]
    # Rounded keys keep the order of conjugates the same at every precision.
    with working_precision(40):
        return sorted(roots, key=lambda root: (root[0].imag != 0, (+root[0].real.mid()).mid(), root[0].imag.mid()))


def _simple_roots(coefficients: Polynomial, bits: int, each_part: bool, most_bits: int) -> list[acb]:
    for working in Ladder(2 * bits + 64, "the zeros cannot be told apart", most_bits) if coefficients[1:] else ():
        with working_precision(working):
            monic = [enclose(value) / enclose(coefficients[-1]) for value in coefficients]
            try:
                balls = acb_poly(monic).roots(tol=arb(2) ** -(working // 2))
            except ValueError:  # not isolated at this precision
                balls = []
            if all(value.imag.is_zero() for value in monic):  # then a root is real if no other is its conjugate
                mirrors = [sum(ball.conjugate().overlaps(other) for other in balls) for ball in balls]
                balls = [acb(b.real) if b.imag.contains(0) and n == 1 else b for b, n in zip(balls, mirrors)]
            parts = [part for ball in balls for part in (ball.real, ball.imag) if not part.is_zero()]
            unsure = [part for part in parts if each_part and part.rel_accuracy_bits() < bits]
            if balls and all(ball.rel_accuracy_bits() >= bits for ball in balls):
                if not unsure:
                    return balls
                if working // 2 > bits + ZERO_PART_BITS and all(part.contains(0) for part in unsure):
                    return [acb(*(0 if part.contains(0) else part for part in (b.real, b.imag))) for b in balls]
    return []


def close_groups(points: Sequence[acb], tolerance: float, most: int = 2) -> list[tuple[int, ...]]:
    """Return the places in `points` of the pairs, or of the like groups of an even size up to `most`."""
    groups: list[tuple[int, ...]] = []
    with working_precision(64):
        for point in points:
            distances = sorted((abs(point - other).mid(), at) for at, other in enumerate(points))
            for size in range(min(most, len(points)) // 2 * 2, 0, -2):
                room = min([abs(point).mid(), *(distance for distance, _ in distances[size : size + 1])])
                if distances[size - 1][0] < tolerance * room:
                    group = tuple(sorted(at for _, at in distances[:size]))
                    if all(set(group).isdisjoint(other) for other in groups):
                        groups.append(group)
                    break
    return groups


def beside_groups(points: Sequence[acb], others: Sequence[acb], groups: Sequence[tuple[int, ...]]) -> set[int]:
    """Return the places of the `points` that are nearest to a group of `others`, and close to it."""
    found = set()
    with working_precision(64):
        for group in groups if points else ():
            centre = others[group[0]]
            room = min([abs(centre).mid(), *(abs(centre - z).mid() for at, z in enumerate(others) if at not in group)])
            distance, nearest = min((abs(centre - point).mid(), at) for at, point in enumerate(points))
            if distance < _BESIDE_TOLERANCE * room:
                found.add(nearest)
    return found


def near_any(points: Sequence[acb], others: Sequence[acb], tolerance: float) -> list[bool]:
    """Tell for each of `points` whether it makes a pair with one of `others`."""
    pairs = close_groups([*points, *others], tolerance)
    paired = {first for first, second in pairs if second >= len(points)}
    return [at in paired for at in range(len(points))]
