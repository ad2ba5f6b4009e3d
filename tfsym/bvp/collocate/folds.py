"""The values of one parameter at which real solutions of the collocation equations meet."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpq_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.roots.isolation import real_roots
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.fit import fits
from tfsym.bvp.exact.samples import is_admissible
from tfsym.equation.balls import ball_of
from tfsym.numerics.columns import Column, largest
from tfsym.numerics.decimals import nearest, to_rational
from tfsym.numerics.precision import bits_for, magnitude, working_precision
from tfsym.polysys.parametric import rational_polynomial
from tfsym.polysys.quotient_ring import Representation, common_denominator

_NEAR_BITS = 96  # from a root, where its sides are examined; solutions that meet are then within half as many
_MEETING_BITS = 24  # enough for three that meet, and too many for two that do not
_ROOT_BITS = 256
_ROOM = 8  # times the bits of a root, for coefficients that cancel


class Fold(NamedTuple):
    value: arb
    below: int  # real solutions
    above: int
    residual: float  # of the ODE, for the solution in which they meet


def _polynomial(constant: Constant, name: str) -> fmpq_poly | arb_poly | None:
    """Return it exactly if it is rational, or else in balls; None if it is no real polynomial in that name alone."""
    if (exact := rational_polynomial(constant, name)) is not None:
        return exact
    coefficients = coefficients_in(constant, name) if constant.parameters <= {name} else None
    balls = list(map(ball_of, coefficients or ()))
    return arb_poly(balls) if balls and all(isinstance(ball, arb) for ball in balls) else None


def simple_real_roots(polynomial: fmpq_poly | arb_poly, bits: int) -> list[arb] | None:
    """Return them in order; None if those of a polynomial in balls cannot be told apart."""
    if isinstance(polynomial, fmpq_poly):
        return [root for root, _ in real_roots(polynomial, bits)] if polynomial.degree() > 0 else []
    with suppress(ValueError):
        roots = acb_poly(polynomial).roots(tol=arb(2) ** -bits, maxprec=ctx.prec) if polynomial.degree() > 0 else []
        return sorted((root.real for root in roots if root.imag.contains(0)), key=arb.mid)
    return None


def real_zeros(constants: Sequence[Constant], digits: int) -> list[arb] | None:
    """Return those of some irreducible polynomials in one name, in order; None for any other constants."""
    name, found = min((name for constant in constants for name in constant.parameters), default=""), []
    with working_precision(_ROOM * (bits := max(_ROOT_BITS, bits_for(digits) + 16))):
        for polynomial in (_polynomial(constant, name) for constant in constants):
            if polynomial is None or (roots := simple_real_roots(polynomial, bits)) is None:
                return None
            found += roots
    return sorted(found, key=arb.mid)


def _real_solutions(parts: Sequence[Sequence[Any]], value: fmpq) -> list[Column]:
    """`parts` are those of a representation, with a polynomial in the parameter for each coefficient."""
    polynomial, below, *above = ([c(value) for c in part] for part in parts)
    kind = fmpq_poly if all(isinstance(c, fmpq) for c in polynomial) else arb_poly
    roots = simple_real_roots(kind(polynomial), 2 * _ROOT_BITS) or []
    return [[arb_poly(part)(root) / arb_poly(below)(root) for part in above] for root in roots]


def _candidates(discriminant: Sequence[tuple[Constant, int]], lead: Constant, name: str) -> list[Constant]:
    """A square in the discriminant of one factor marks two solutions that only share their first unknown."""
    found = []
    for part, power in discriminant:
        if (ring := part.ring) is not None:
            factors = (f for f, count in part.numerator.factor_squarefree()[1] if count % 2 or power > 1)
            found += [Constant.of_fraction(ring, factor) for factor in factors]
    kept = [lead]
    for factor in found:
        for other in kept:  # so that no two have a common zero
            factor = (factor / other).as_fraction()[0] if other.parameters else factor
        kept += [factor] if name in factor.parameters else []
    return kept[1:]


def folds(
    equations: Equations, representation: Representation, discriminant: Sequence[tuple[Constant, int]], digits: int
) -> list[Fold] | None:
    """Return them by their residuals, the least first; None unless the parameter enters as a polynomial."""
    [name], found = equations.problem.symbols, []
    polynomial, *fraction = representation.polynomial, representation.denominator, *representation.numerators
    common = common_denominator([c for part in fraction for c in part])
    with working_precision(_ROOM * _ROOT_BITS):
        whole = (polynomial, *([c * common for c in part] for part in fraction))
        parts = [[_polynomial(c, name) for c in part] for part in whole]
        if any(c is None for part in parts for c in part):
            return None
        if (roots := real_zeros(_candidates(discriminant, polynomial[-1], name), digits)) is None:
            return None
        for root in roots:
            step = fmpq(2) ** (-_NEAR_BITS if root.contains(0) else int(magnitude(root)) - _NEAR_BITS)
            middle = nearest(to_rational(root) / step) * step
            sides = {value: _real_solutions(parts, value) for value in (middle - 2 * step, middle + 2 * step)}
            value, points = max(sides.items(), key=lambda item: len(item[1]))
            if (point := _meeting(points)) is not None and is_admissible(equations.problem, {name: value}):
                [fit] = fits(equations.at({name: Constant(value)}), [tuple(map(acb, point))])
                below, above = map(len, sides.values())
                found.append(Fold(arb(0) if root.contains(0) else root, below, above, fit.relative))
    return sorted(found, key=lambda fold: (round(fold.residual, 12), abs(float(fold.value))))


def _meeting(points: Sequence[Column]) -> Column | None:
    """Return the larger of two solutions that all but coincide. Where they meet at zero, their size is no guide."""
    with working_precision(_ROOT_BITS):
        pairs = [(largest([a - b for a, b in zip(*pair)]), max(pair, key=largest)) for pair in combinations(points, 2)]
        for gap, point in sorted(pairs, key=lambda pair: pair[0]):
            if gap < arb(2) ** -_MEETING_BITS * max(largest(point), arb(1)):
                return point
    return None
