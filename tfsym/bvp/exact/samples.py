"""Values for a problem's symbols at which it can be solved with numbers, for checks and for the signs of radicands."""

import random
from collections.abc import Iterator
from contextlib import suppress

from flint import fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import real_sign
from tfsym.bvp.problem import Problem, in_order
from tfsym.bvp.spectral.basis import interior_points
from tfsym.equation import tree
from tfsym.equation.balls import value_at
from tfsym.equation.conditions import point_with
from tfsym.equation.first_order import leaves_of
from tfsym.errors import InputError, TfsymError
from tfsym.numerics.precision import working_precision

_SIZES = (1, 1, 1, 4, fmpq(1, 4), 16, fmpq(1, 16), -1, 100, -4)  # positive ones first, since users mean those
_TRIES = 6  # at each size
_PLACES = 22  # so that no point is a round number
_PRIME = 101  # a denominator that no special value has


def samples(problem: Problem) -> Iterator[dict[str, fmpq]]:
    """Yield values at which the points keep their order and the equation is real; raise an error if there are none."""
    if not problem.symbols:
        yield {}
        return
    source, found = random.Random(0), False
    for size in (size for size in _SIZES for _ in range(_TRIES)):
        values = {
            name: size * fmpq(source.choice([*range(60, 100), *range(103, 150)]), _PRIME) for name in problem.symbols
        }
        if is_admissible(problem, values):
            found = True
            yield values
    if not found:
        raise InputError(
            f"no values of {', '.join(problem.symbols)} were found for which the problem is real; set them"
        )


def is_admissible(problem: Problem, values: dict[str, fmpq]) -> bool:
    exact = {name: Constant(value) for name, value in values.items()}
    with suppress(TfsymError):
        points = tuple(point_with(point, exact) for point in problem.as_typed.points)
        special = problem.subs(exact).checked()
        if in_order(points) != points or (special.mapping and real_sign(special.mapping.scale) == -1):
            return False
        generic = dict.fromkeys(special.unknowns, Constant(fmpq(997, 1009)))
        with working_precision(128):
            for row in special.equation.residuals:
                leaves: dict[tree.Node, tree.Node] = {
                    y: tree.number(fmpq(11 + y.index, 37 + y.order)) for y in leaves_of(row)
                }
                of_x = tree.rewrite(row, generic, leaves)
                if not all(value_at(of_x, x).is_finite() for x in special.balls_at(interior_points(_PLACES))):
                    return False
        return True
    return False
