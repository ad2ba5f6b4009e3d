"""The values of one parameter at which real solutions of the collocation equations meet."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from flint import acb, arb, arb_poly, fmpq, fmpq_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.roots.isolation import real_roots
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.fit import fits
from tfsym.bvp.exact.samples import is_admissible
from tfsym.numerics.columns import Column, largest
from tfsym.numerics.decimals import nearest, to_rational
from tfsym.numerics.precision import bits_for, magnitude, working_precision
from tfsym.polysys.parametric import rational_polynomial
from tfsym.polysys.quotient_ring import Representation, Vector, common_denominator

_NEAR_BITS = 96  # from a root, where its sides are examined; solutions that meet are then within half as many
_MEETING_BITS = 24  # enough for three that meet, and too many for two that do not
_ROOT_BITS = 256


class Fold(NamedTuple):
    value: arb
    below: int  # real solutions
    above: int
    residual: float  # of the ODE, for the solution in which they meet


def real_zeros(constants: Sequence[Constant], digits: int) -> list[arb] | None:
    """Return them in order; None unless all are polynomials in one name with rational coefficients."""
    names = frozenset().union(*(constant.parameters for constant in constants))
    found = [rational_polynomial(constant, min(names, default="")) for constant in constants]
    if len(names) > 1 or None in found:
        return None
    return sorted((root for p in filter(None, found) for root, _ in real_roots(p, bits_for(digits) + 16)), key=arb.mid)


class Curves:
    """The real solutions at any value of the only parameter."""

    def __init__(self, parts: list[list[fmpq_poly]]) -> None:
        self.parts = parts

    @classmethod
    def of(cls, representation: Representation, name: str) -> "Curves | None":
        """None if a coefficient is not rational."""
        polynomial, *fraction = representation.polynomial, representation.denominator, *representation.numerators
        below = common_denominator([c for part in fraction for c in part])
        whole: list[Vector] = [polynomial, *([c * below for c in part] for part in fraction)]
        parts = [[rational_polynomial(c, name) for c in part] for part in whole]
        return (
            None
            if any(c is None for part in parts for c in part)
            else cls([[c or fmpq_poly() for c in part] for part in parts])
        )

    def at(self, value: fmpq) -> list[Column]:
        polynomial, below, *above = (fmpq_poly([c(value) for c in part]) for part in self.parts)
        bits = 2 * _ROOT_BITS
        with working_precision(bits):
            roots = [root for root, _ in real_roots(polynomial, bits)] if polynomial.degree() > 0 else []
            return [[arb_poly(part)(root) / arb_poly(below)(root) for part in above] for root in roots]


def _candidates(discriminant: Sequence[tuple[Constant, int]], name: str) -> fmpq_poly:
    """A square in the discriminant of one factor marks two solutions that only share their first unknown."""
    found = fmpq_poly([1])
    for part, power in discriminant:
        for factor, count in (rational_polynomial(part, name) or fmpq_poly([1])).factor_squarefree()[1]:
            if count % 2 or power > 1:
                found *= factor // factor.gcd(found)
    return found


def folds(
    equations: Equations, curves: Curves, discriminant: Sequence[tuple[Constant, int]], digits: int
) -> list[Fold]:
    """Return them by their residuals, the least first."""
    [name], found = equations.problem.symbols, []
    candidates = _candidates(discriminant, name)
    candidates //= candidates.gcd(curves.parts[0][-1])
    for root, _ in real_roots(candidates, max(_ROOT_BITS, bits_for(digits) + 16)) if candidates.degree() > 0 else ():
        step = fmpq(2) ** (int(magnitude(root)) - _NEAR_BITS if root != 0 else -_NEAR_BITS)
        middle = nearest(to_rational(root) / step) * step
        sides = {value: curves.at(value) for value in (middle - 2 * step, middle + 2 * step)}
        value, points = max(sides.items(), key=lambda item: len(item[1]))
        if (point := _meeting(points)) is not None and is_admissible(equations.problem, {name: value}):
            [fit] = fits(equations.at({name: Constant(value)}), [tuple(map(acb, point))])
            below, above = map(len, sides.values())
            found.append(Fold(root, below, above, fit.relative))
    return sorted(found, key=lambda fold: (round(fold.residual, 12), abs(float(fold.value))))


def _meeting(points: Sequence[Column]) -> Column | None:
    """Return the larger of two solutions that all but coincide. Where they meet at zero, their size is no guide."""
    with working_precision(_ROOT_BITS):
        pairs = [(largest([a - b for a, b in zip(*pair)]), max(pair, key=largest)) for pair in combinations(points, 2)]
        for gap, point in sorted(pairs, key=lambda pair: pair[0]):
            if gap < arb(2) ** -_MEETING_BITS * max(largest(point), arb(1)):
                return point
    return None
