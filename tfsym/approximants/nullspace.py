"""The least solution of sum of w[k, j] t^j series[k] = O(t^count), where series[0] is 1.

The columns (k, j) come in order of preference, and the least solution is the one whose last non-zero
weight comes earliest. Over the rationals a prime shows which columns it uses, lifting finds the weights,
and exact substitution proves them. Other fields take Gaussian elimination.

>>> from tfsym.algebra.polynomials import polynomial
>>> geometric = [polynomial([1]), polynomial([1, 1, 1, 1, 1])]
>>> least_solution(geometric, [(k, j) for j in range(3) for k in range(2)], 5)
NullVector(weights={(0, 0): 1, (1, 0): -1, (1, 1): 1}, is_unique=False)
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from flint import fmpq_mat, fmpz, fmpz_poly, nmod_mat

from tfsym.algebra import elimination
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.dixon import ToeplitzSystem, solve
from tfsym.algebra.polynomials import Polynomial, as_rational
from tfsym.algebra.zero import vanishes
from tfsym.errors import LimitError

MAX_ENTRY_TERMS = 1500  # in one entry, during elimination

Column = tuple[int, int]


class NullVector(NamedTuple):
    weights: dict[Column, Constant]  # the non-zero ones; integers if the series are rational
    is_unique: bool  # up to a constant factor


def least_solution(
    series: Sequence[Polynomial], columns: Sequence[Column], count: int, required: Column | None = None
) -> NullVector | None:
    """Return the least solution in which the column `required` occurs, or None if there is none.

    There must be more columns than `count`.
    """
    rational = [dense for one in series if (dense := as_rational(one[:count])) is not None]
    if len(rational) < len(series):
        return _by_elimination(series, columns, count, required)
    system = ToeplitzSystem([dense.numer() for dense in rational], columns, range(count))
    for prime in _primes():
        echelon, pivots = _echelon(system, prime)
        free = sorted(set(range(len(columns))) - set(pivots))
        at = None if required is None else columns.index(required)
        usable = [f for f in free if at in (None, f) or (at in pivots and echelon[pivots.index(at), f] != 0)]
        # A second solution proves that the first is not unique; all of them prove that none is usable.
        wanted = usable[:1] + [f for f in free if f != usable[0]][:1] if usable else free
        found = [_dependence(system, [columns[p] for p in pivots if p < f] + [columns[f]], prime) for f in wanted]
        if None in found or bool(usable) != any(required in (None, *weights) for weights in found if weights):
            continue  # the prime divides a minor
        if not usable:
            return None
        weights = {column: weight * rational[column[0]].denom() for column, weight in (found[0] or {}).items()}
        common = fmpz_poly(list(weights.values())).content()
        return NullVector({c: Constant(weights[c] // common) for c in columns if c in weights}, len(free) == 1)
    raise AssertionError("the primes do not run out")


def _primes() -> Iterator[int]:
    return (number for number in range(2**62 - 1, 2, -2) if fmpz(number).is_prime())


def _pivots(matrix: nmod_mat | fmpq_mat) -> tuple[Any, list[int]]:
    echelon, rank = matrix.rref()
    pivots: list[int] = []
    for column in range(matrix.ncols()):
        if len(pivots) < rank and echelon[len(pivots), column] != 0:
            pivots.append(column)
    return echelon, pivots


def _echelon(system: ToeplitzSystem, prime: int) -> tuple[nmod_mat, list[int]]:
    return _pivots(nmod_mat(system.matrix(prime), prime))


def _dependence(whole: ToeplitzSystem, columns: Sequence[Column], prime: int) -> dict[Column, fmpz] | None:
    """Return the exact dependence among columns that have just one modulo `prime`, or None if it is not exact."""
    # A column of the series 1 serves only to cancel its own row.
    cancelled = {j for k, j in columns if k == 0}
    rows = [row for row in whole.rows if row not in cancelled]
    system = ToeplitzSystem(whole.series, [column for column in columns if column[0]], rows)
    pivots = _echelon(system, prime)[1]
    (free,) = (column for at, column in enumerate(system.columns) if at not in pivots)
    square = system._replace(columns=[system.columns[at] for at in pivots])
    numerators: list[fmpz] = []
    denominator = fmpz(1)
    if pivots:
        independent = _pivots(nmod_mat(square.matrix(prime), prime).transpose())[1]
        square = square._replace(rows=[rows[at] for at in independent])
        right = [-whole.series[free[0]][row - free[1]] if row >= free[1] else fmpz(0) for row in square.rows]
        numerators, denominator = solve(square, right, prime)
    weights = dict(zip([*square.columns, free], [*numerators, denominator]))
    total = system._replace(columns=list(weights)).combination(list(weights.values()), len(whole.rows))
    if any(total[row] for row in rows):
        return None
    weights |= {(0, row): -total[row] for row in cancelled}
    return {column: weight for column, weight in weights.items() if weight}


def _by_elimination(
    series: Sequence[Polynomial], columns: Sequence[Column], count: int, required: Column | None
) -> NullVector | None:
    entries = {
        (k, j): [series[k][n - j] if 0 <= n - j < len(series[k]) else ZERO for n in range(count)] for k, j in columns
    }
    return _eliminated(entries, required)


def least_dependence(entries: Mapping[Column, Sequence[Constant]]) -> NullVector:
    """Return the least solution of any system with more columns than rows, given by its columns."""
    columns = list(entries)
    if any(value.rational is None for column in entries.values() for value in column):
        found = _eliminated(entries, None)
        assert found is not None
        return found
    echelon, pivots = _pivots(fmpq_mat([[value.numerator for value in row] for row in zip(*entries.values())]))
    free = next(at for at, pivot in enumerate([*pivots, None]) if pivot != at)
    weights = {columns[at]: Constant(-echelon[at, free]) for at in range(free) if echelon[at, free]}
    return NullVector(weights | {columns[free]: ONE}, len(columns) == len(pivots) + 1)


def _eliminated(entries: Mapping[Column, Sequence[Constant]], required: Column | None) -> NullVector | None:
    columns, order = list(entries), sorted(entries)  # the series 1 first: its columns need no work
    matrix = [list(row) for row in zip(*(entries[column] for column in order))]
    pivots = elimination.echelon(matrix, _check_size)[0]
    basis = []
    for free in sorted(set(range(len(order))) - set(pivots)):
        vector = elimination.null_vector(matrix, pivots, free)
        weights = {order[at]: weight for at, weight in vector.items()}
        basis.append([weights.get(column, ZERO) for column in reversed(columns)])
    elimination.echelon(basis, _check_size)
    for row in reversed(basis):
        weights = {column: weight for column, weight in zip(columns, reversed(row)) if not vanishes(weight)}
        if required in (None, *weights):
            return NullVector(weights, len(basis) == 1)
    return None


def _check_size(top: list[Constant], below: Sequence[list[Constant]]) -> None:
    if max(map(elimination.size_of, chain(top, *below))) > MAX_ENTRY_TERMS:
        raise LimitError(
            f"a symbolic coefficient has more terms than the limit of {MAX_ENTRY_TERMS}; "
            "lower the degrees, or give the parameters values"
        )
