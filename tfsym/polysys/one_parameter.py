"""Elimination with one parameter and rational coefficients, by solving at whole values of it and interpolating.

A Groebner basis over the rational functions swells with denominators that the answer does not have. But the answer's
coefficients have a common denominator, and degrees that the multihomogeneous Bezout number B bounds. So their values at
2B + 1 points fix them, and the result is exact.

>>> interpolated([1, 2, 5, 10], 0)
x^2 + 1
"""

import math
import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

from flint import arb_mat, fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_poly, nmod_mat

from tfsym.errors import CheckError, UnsupportedError
from tfsym.polysys import groebner
from tfsym.polysys.parametrisation import squarefree_part
from tfsym.polysys.system import Exponents, PolynomialSystem, integer_rows, with_divisors
from tfsym.progress import track

Rows = Sequence[dict[Exponents, fmpq_poly]]  # each coefficient is a polynomial in the parameter
Bivariate = list[fmpq_poly]  # the coefficients of a polynomial, in the same way

_PRIME = 2**61 - 1


def degree_bound(rows: Rows) -> int:
    """Return the degree in the parameter that the solutions' Chow form has at most."""
    degrees = [max(1, *map(sum, row)) for row in rows]
    heights = (max(value.degree() for value in row.values()) for row in rows)
    return sum(height * math.prod(degrees) // degree for height, degree in zip(heights, degrees))


def _values() -> Iterator[int]:
    return (sign * size for size in count(1) for sign in (1, -1))


def _solved_at(rows: Rows, size: int, value: int, budget: int) -> tuple[tuple[object, ...], list[fmpq_poly]]:
    """Return the kind of the solutions, and their eliminant and parametrisation with leading coefficients 1."""
    monomials = with_divisors({monomial for row in rows for monomial in row}, size)
    whole = integer_rows(fmpq_mat([[row[m](value) if m in row else 0 for m in monomials] for row in rows]))
    if (found := groebner.quotient(PolynomialSystem(monomials, partial(arb_mat, list(whole)), whole), budget)) is None:
        return (0,), []
    exact = found.parametrisation
    monic = [fmpq_poly(p) / p.leading_coefficient() for p in (squarefree_part(found.eliminant), exact.polynomial)]
    parts = (fmpq_poly(p) / exact.denominator.leading_coefficient() for p in (exact.denominator, *exact.numerators))
    total = sum(factor.degree() * times for factor, times in found.factors)
    return (total, exact.polynomial.degree(), monic[0].degree(), exact.form), [*monic, *parts]


def solve(rows: Rows, size: int, budget: int) -> list[Bivariate]:
    """Return the eliminant, a parametrisation's polynomial, its denominator and its numerators; none if no solution is.

    Finitely many values are special, and they can only have fewer solutions, or a continuum.
    """
    bound, kinds, failures = degree_bound(rows), dict[tuple[object, ...], dict[int, list[fmpq_poly]]](), 0
    with track("values of the parameter", 2 * bound + 1) as advance:
        for done, value in enumerate(_values()):
            try:
                kind, polynomials = _solved_at(rows, size, value, budget)
            except UnsupportedError:
                if (failures := failures + 1) > bound:
                    raise
                continue
            kinds.setdefault(kind, {})[value] = polynomials
            advance(done)
            if len(kinds[kind]) > 2 * bound and kind[:3] == max(other[:3] for other in kinds):
                return _reconstructed(kinds[kind], bound) if polynomials else []
    raise AssertionError("the values have no end")


def _reconstructed(samples: dict[int, list[fmpq_poly]], bound: int) -> list[Bivariate]:
    lengths = [max(p.length() for p in column) for column in zip(*samples.values())]
    rows = {value: [p[n] for p, length in zip(row, lengths) for n in range(length)] for value, row in samples.items()}
    source = random.Random(0)
    weights = [source.randint(1, 10**6) for _ in range(sum(lengths))]
    below = _denominator({value: sum(map(fmpq.__mul__, row, weights), fmpq(0)) for value, row in rows.items()}, bound)
    powers = [[value**n for n in range(bound + 1)] for value in rows]
    cleared = [[entry * below(value) for entry in row] for value, row in rows.items()]
    fitted = fmpq_mat(powers[: bound + 1]).solve(fmpq_mat(cleared[: bound + 1]))
    if fmpq_mat(powers) * fitted != fmpq_mat(cleared):
        raise CheckError("the eliminant could not be recovered from its values")
    columns = iter(map(fmpq_poly, fitted.transpose().tolist()))
    return [[next(columns) for _ in range(length)] for length in lengths]


def _denominator(samples: dict[int, fmpq], bound: int) -> fmpq_poly:
    """Return that of the rational function with these values. Its degree is read modulo a prime."""
    rows = [[scale * k**n for scale in (value.q, -value.p) for n in range(bound + 1)] for k, value in samples.items()]
    echelon, rank = nmod_mat(fmpz_mat(rows), _PRIME).rref()
    size = next((place for place in range(rank) if echelon[place, place] == 0), rank)
    solution = fmpq_mat([row[:size] for row in rows[:size]]).solve(
        fmpq_mat([[-row[size]] for row in rows[:size]]), "dixon"
    )
    return fmpq_poly([*solution.entries()[bound + 1 :], 1])


def interpolated(values: Sequence[fmpz | int], first: int) -> fmpz_poly:
    """Return the integer polynomial with these values at first, first + 1, ..., by Lagrange's formula in halves."""
    last = len(values) - 1

    def parts(start: int, stop: int) -> tuple[fmpz_poly, fmpz_poly]:
        if stop - start == 1:
            return fmpz_poly([values[start] * math.comb(last, start) * (-1) ** (last - start)]), fmpz_poly(
                [-first - start, 1]
            )
        (left, left_zeros), (right, right_zeros) = parts(start, (start + stop) // 2), parts((start + stop) // 2, stop)
        return left * right_zeros + right * left_zeros, left_zeros * right_zeros

    return parts(0, len(values))[0] // math.factorial(last)


def eliminated(first: Sequence[fmpz_poly], second: Sequence[fmpz_poly] | None, degree: int) -> fmpz_poly:
    """Return the discriminant of one polynomial, or the resultant of two, given a bound on its degree."""
    lead = first[-1] * (second[-1] if second else 1)
    start = -degree // 2
    while zeros := [k for k in range(start, start + degree + 1) if not lead(k)]:  # the degree would drop there
        start = zeros[-1] + 1

    def value(k: int) -> fmpz:
        special = fmpz_poly([c(k) for c in first])
        return special.resultant(fmpz_poly([c(k) for c in second])) if second else special.discriminant()

    return interpolated(list(map(value, range(start, start + degree + 1))), start)
