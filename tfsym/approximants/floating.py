"""The least dependence among columns that hold decimals.

Two systems are eliminated in step: one has the best values, and the other has each moved by its error. What the two do
not agree on is noise, and counts as zero. This is the stochastic arithmetic of La Porte and Vignes, with two samples.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import acb, arb, arb_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.approximants.nullspace import Column
from tfsym.errors import UnsupportedError
from tfsym.numerics.precision import working_precision

# Two samples of noise agree to so many bits by chance once in some millions.
SIGNIFICANT_BITS = 22
_BITS_A_ROW = 24  # what the radii of the balls may lose at each step of the elimination

Pair = tuple[arb, arb]


class Dependence(NamedTuple):
    weights: dict[Column, Pair]  # those that are not noise, in each system
    is_unique: bool
    is_doubtful: bool  # whether a number was taken as zero that more digits might tell from it


def is_significant(first: arb, second: arb) -> bool:
    return bool(abs(first - second) * 2**SIGNIFICANT_BITS < abs(first))


def _real(value: Constant) -> arb:
    if not (ball := enclose(value)).imag.contains(0):
        raise UnsupportedError("an approximant of a solution needs a series with real coefficients")
    return ball.real


def least_dependence(
    systems: Sequence[Mapping[Column, Sequence[Constant]]], bits: int, required: Column | None = None
) -> Dependence | None:
    """Return the dependence that ends earliest and uses `required`. The entries have about `bits` bits."""
    names = list(systems[0])
    rows = len(systems[0][names[0]])
    pivots: dict[int, list[arb_poly]] = {}  # a reduced column, with its weights after its rows
    found: list[dict[Column, Pair]] = []
    doubts = []

    def told(pair: Sequence[arb_poly], place: int) -> bool:
        first, second = (column[place] for column in pair)
        if not (answer := is_significant(first, second)) and not (first.contains(0) and second.contains(0)):
            doubts.append(place)
        return answer

    with working_precision(3 * bits + _BITS_A_ROW * rows):
        for at, name in enumerate(names):
            pair = [arb_poly([*map(_real, system[name]), *[0] * at, 1]) for system in systems]
            for row, pivot in pivots.items():
                if not all(column[row].is_zero() for column in pair):
                    pair = [column - other * (column[row] / other[row]) for column, other in zip(pair, pivot)]
            row = next((row for row in range(rows) if row not in pivots and told(pair, row)), -1)
            if row >= 0:
                pivots[row] = pair
            else:
                places = (k for k in range(at + 1) if told(pair, rows + k))
                found.append({names[k]: (pair[0][rows + k], pair[1][rows + k]) for k in places})
    usable = (weights for weights in found if required in (None, *weights))
    return next((Dependence(weights, len(found) == 1, bool(doubts)) for weights in usable), None)


def cancelled(found: Dependence, places: Sequence[acb]) -> Dependence:
    """Return the weights of P and Q without their common zeros at a place, which each system gives."""
    while True:
        top = max(j for _, j in found.weights)
        divisions = [
            [
                divmod(arb_poly([found.weights.get((k, j), (0, 0))[n] for j in range(top + 1)]), arb_poly([-t.real, 1]))
                for n, t in enumerate(places)
            ]
            for k in (0, 1)
        ]
        if any(is_significant(first[1][0], second[1][0]) for first, second in divisions):
            return found
        pairs = {(k, j): (first[0][j], second[0][j]) for j in range(top) for k, (first, second) in enumerate(divisions)}
        found = found._replace(weights={column: pair for column, pair in pairs.items() if is_significant(*pair)})
