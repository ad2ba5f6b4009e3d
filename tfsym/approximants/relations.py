"""Finds the relation A_0 + A_1 f + ... + A_m f^m = O(t^n) that a series obeys, and how well it is obeyed.

A relation lists its polynomials by rising power of f, and so do `bounds`, their largest degrees.
See Baker and Graves-Morris, Padé Approximants (1996), and Shafer, SIAM J. Numer. Anal. 11 (1974) 447. Of several
relations, the one of least degree is taken.

>>> catalan = polynomial([1, 1, 2, 5, 14])
>>> relation, is_unique = fit(catalan, [1, 1, 1], paper_form=False)
>>> primitive(relation), is_unique
(((1,), (-1,), (0, 1)), True)
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly

from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.polynomials import Polynomial, added, polynomial, product, scaled, valuation
from tfsym.algebra.ring import Atom, Ring
from tfsym.algebra.zero import vanishes
from tfsym.approximants.nullspace import Column, least_solution
from tfsym.errors import UnsupportedError

Relation: TypeAlias = tuple[Polynomial, ...]
NO_PAPER_FORM = "no approximant of these degrees has P(0) = Q(0) = 1; use the standard form"


def terms_needed(bounds: Sequence[int], paper_form: bool = False) -> int:
    """Return n: one less than the number of unknowns, and one less again where P(0) = Q(0) is imposed."""
    return sum(bounds) + len(bounds) - 1 - paper_form


def powers(series: Sequence[Constant], highest: int, count: int) -> list[Polynomial]:
    """Return 1, f, ..., f^highest modulo t^count."""
    result = [(ONE,), polynomial(series[:count])]
    while len(result) <= highest:
        result.append(product(result[-1], result[1], count))
    return result


def linearised(
    series: Sequence[Constant], bounds: Sequence[int], paper_form: bool
) -> tuple[list[Polynomial], list[Column], int, Column | None]:
    """Return the series that the polynomials multiply, the columns, the count of rows, and a column that must occur."""
    count = terms_needed(bounds, paper_form)
    basis = powers(series, len(bounds) - 1, count)
    columns = [(k, j) for j in range(max(bounds) + 1) for k, bound in enumerate(bounds) if j <= bound]
    shared = (3, 0) if paper_form else None  # f + f^2, the column of P(0) = Q(0)
    if shared:
        basis.append(added(basis[1], basis[2]))
        columns[1:3] = [shared]
    return basis, columns, count, shared


def assembled(weights: Mapping[Column, Constant], bounds: Sequence[int], shared: Column | None = None) -> Relation:
    """Return the relation of a solution, with no common factor t."""
    if shared:
        weights = {**weights, (1, 0): weights[shared], (2, 0): weights[shared]}
    lowest = min(j for _, j in weights)
    return tuple(polynomial(weights.get((k, j), ZERO) for j in range(lowest, top + 1)) for k, top in enumerate(bounds))


def fit(series: Sequence[Constant], bounds: Sequence[int], paper_form: bool) -> tuple[Relation, bool]:
    """Return the relation of least degree with no common factor t, and whether the system has no other solution."""
    basis, columns, count, shared = linearised(series, bounds, paper_form)
    if (solution := least_solution(basis, columns, count, shared)) is None:
        raise UnsupportedError(NO_PAPER_FORM)
    return assembled(solution.weights, bounds, shared), solution.is_unique


def leading_weight(relation: Relation) -> Constant:
    """Return the lowest non-zero coefficient of the highest power of f."""
    return next(value for part in reversed(relation) for value in part if value)


def primitive(relation: Relation) -> Relation:
    """Scale a relation to have no denominator and no common factor, and a positive `leading_weight`."""
    weight = leading_weight(relation)
    values = [value for part in relation for value in part]
    if all(value.rational is not None for value in values):  # `fit` gave coprime integers
        return relation if weight.numerator > 0 else tuple(scaled(part, -1) for part in relation)
    factor = 1 / weight
    for value in values:
        factor *= (value * factor).as_fraction()[1]
    content = fmpq(0)
    for value in values:
        for coefficient, _ in (value * factor).summands():
            content = content.gcd(coefficient)
    return tuple(scaled(part, factor / content) for part in relation)


def taylor_coefficient(relation: Relation, series: Sequence[Constant], order: int, count: int) -> Polynomial:
    """Return the coefficient of h^order in the relation at f + h, modulo t^count."""
    result: Polynomial = ()
    for k in range(len(relation) - 1, order - 1, -1):
        result = added(product(result, series[:count], count), scaled(relation[k][:count], math.comb(k, order)))
    return result


def matched_terms(
    relation: Relation,
    series: Sequence[Constant],
    needed: int,
    order_of: Callable[[int, int, int], int | None] | None = None,
) -> int:
    """Return how many of the known terms the closest root of the relation reproduces.

    The Newton polygon of the relation at f + h gives the order of the smallest root h. `order_of(k, known, count)`
    stands in for the valuation of its coefficient k, from `known` terms and modulo t^count.
    """
    order_of = order_of or (lambda k, known, count: valuation(taylor_coefficient(relation, series[:known], k, count)))
    count = needed + 2
    while True:
        count = min(count, len(series))
        degree = len(relation) - 1
        orders = {k: order_of(k, count, count) for k in range(1, degree + 1)}
        slopes = {k: order for k, order in orders.items() if order is not None}
        reach = min((order + k * count for k, order in slopes.items()), default=count)
        residual = order_of(0, count, reach)
        if residual is not None:
            return max([0, *(-((order - residual) // k) for k, order in slopes.items())])
        if count == len(series):
            return count
        count *= 2


def discriminant(relation: Relation) -> Polynomial:
    """Return the discriminant by f of a relation whose last polynomial is not zero; Q^2 - 4PR for a quadratic."""
    if len(relation) < 3:
        return (ONE,)
    if len(relation) == 3:
        r, q, p = relation
        return added(product(q, q), scaled(product(p, r), -4))
    ring, whole = _bivariate(relation)
    result = whole.discriminant(ring.position[Atom("parameter", "@f")])
    return polynomial(coefficients_in(Constant.of_fraction(ring, ring.reduce(result)), "@t") or [])


def without_repeats(relation: Relation) -> Relation:
    """Return the relation with each repeated factor taken once."""
    ring, whole = _bivariate(relation)
    reduced = whole / whole.gcd(whole.derivative(ring.position[Atom("parameter", "@f")]))
    parts = coefficients_in(Constant.of_fraction(ring, reduced), "@f") or []
    return tuple(polynomial(coefficients_in(part, "@t") or []) for part in parts)


def _bivariate(relation: Relation) -> tuple[Ring, fmpq_mpoly]:
    t, f = Constant.parameter("@t"), Constant.parameter("@f")
    whole = total(value * t**j * f**k for k, part in enumerate(relation) for j, value in enumerate(part) if value)
    assert whole.ring is not None and whole.denominator is None
    return whole.ring, whole.numerator


def root_of_discriminant(relation: Relation, series: Sequence[Constant], square: Polynomial) -> tuple[Constant, int]:
    """Return c and v such that 2 P f + Q = c t^v + ... is the square root of the discriminant along the series."""
    if not square:
        return ZERO, 0
    root = taylor_coefficient(relation, series, 1, len(series))
    order = valuation(root)
    if order is None or valuation(square) != 2 * order or not vanishes(square[2 * order] - root[order] ** 2):
        raise UnsupportedError("the series does not tell the two branches apart; ask for plus or minus")
    return root[order], order
