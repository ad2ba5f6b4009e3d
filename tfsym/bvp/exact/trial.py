"""The general polynomials that meet the linear conditions: particular ones, plus d_n times basis polynomials.

A condition that is not linear, or that holds the eigenparameter, is left as an equation.
"""

from collections.abc import Sequence
from itertools import chain, count
from typing import Any, NamedTuple

from flint import fmpq_poly, fmpz_poly

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import combination, echelon, null_vector
from tfsym.bvp.collocation import implied_value, is_built_in
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import derivatives, exact_value, from_powers
from tfsym.equation.conditions import Condition
from tfsym.equation.first_order import leaves_of
from tfsym.errors import InputError

T = "@t"  # the variable of the T_n; no user can write this name
Polynomial = tuple[Constant, ...]  # Chebyshev coefficients


class Trial(NamedTuple):
    polynomials: tuple[tuple[Polynomial, ...], ...]  # for each function, the particular one and then the basis
    names: tuple[str, ...]

    def combined(self, function: int, values: Sequence[Any] | None = None) -> Polynomial:
        """Return a function with values for its coefficients; by default, their names."""
        weights = map(Constant.parameter, self.names) if values is None else map(Constant, values)
        return _combined([ONE, *weights], self.polynomials[function])


def _combined(weights: Sequence[Constant], polynomials: Sequence[Polynomial]) -> Polynomial:
    pairs = list(zip(weights, polynomials))
    length = max((len(polynomial) for _, polynomial in pairs), default=1)
    return tuple(dot([(weight, p[n]) for weight, p in pairs if n < len(p)]) for n in range(length))


def built_in(problem: Problem) -> list[Condition]:
    return [condition for condition in problem.conditions if is_built_in(problem, condition)]


def value_of(problem: Problem, polynomial: Polynomial, order: int, x: Any) -> Constant:
    return exact_value(derivatives(polynomial, problem.half_width, order)[-1], problem.to_t(x))


def _left_side(problem: Problem, condition: Condition, polynomial: Polynomial, function: int = 0) -> Constant:
    """Return what one function gives to the left side of a condition."""
    return dot([(w, value_of(problem, polynomial, k, x)) for (j, k, x), w in condition.weights if j == function])


def _names(problem: Problem, size: int) -> tuple[str, ...]:
    taken = {*problem.unknowns, *problem.symbols, *problem.equation.names, problem.equation.independent}
    stems = chain("dcab", ("d" * length for length in count(2)))
    return next(filter(taken.isdisjoint, (tuple(f"{stem}{n + 1}" for n in range(size)) for stem in stems)))


def factored_trial(problem: Problem, N: int) -> Trial:
    """Return the trial function of one equation, in the form of Amore, Boyd and Fernández.

    If the conditions make the right end b a zero of order r, each polynomial is (x - b)^r times a sum of T_n. The
    particular one has the least degree. A basis polynomial has one T_n, and as few of those just below it as will
    meet the conditions with zero right sides. So v(0) = 1, v(1) = v'(1) = 0 gives (z - 1)^2 (T_n + T_(n-1)).
    """
    conditions = built_in(problem)
    free = N + len(problem.conditions) - len(conditions)
    order = next(k for k in count() if implied_value(problem, k, problem.interval[1]) != 0)
    scale, values = problem.half_width**order, [condition.value for condition in conditions]
    earlier, vectors, basis = list[Polynomial](), list[list[Constant]](), list[Polynomial]()
    weights = combination(values, [])
    while len(basis) < free or weights is None:
        powers = fmpq_poly([-1, 1]) ** order * fmpz_poly.chebyshev_t(len(earlier))
        polynomial = tuple(scale * coefficient for coefficient in from_powers(powers))
        vector = [_left_side(problem, condition, polynomial) for condition in conditions]
        if (lower := combination(vector, vectors[::-1])) is not None:
            basis.append(_combined([ONE, *(-weight for weight in lower)], [polynomial, *earlier[::-1]]))
        earlier.append(polynomial)
        vectors.append(vector)
        weights = combination(values, vectors) if weights is None else weights
    if len(basis) > free:
        raise InputError(f"no polynomial that meets the conditions has fewer than {len(basis)} free coefficients")
    return Trial(((_combined(weights, earlier) if weights else (ZERO,), *basis),), _names(problem, free))


def _spare_terms(problem: Problem) -> list[int]:
    """Return how many more terms than points each function has: its order, as a rule."""
    leaves, functions = set().union(*map(leaves_of, problem.equation.residuals)), range(len(problem.equation.names))
    if problem.mapping and problem.mapping.is_infinite:  # being bounded there may stand for conditions
        owners = [condition.arguments[0].function for condition in problem.conditions]
        return [owners[: len(owners) - len(problem.unknowns)].count(function) for function in functions]
    orders = [max(leaf.order for leaf in leaves if leaf.index == j) for j in functions]
    if len(problem.conditions) != (needed := sum(orders) + len(problem.unknowns)):
        needed -= bool(problem.normalisation)
        raise InputError(f"this problem needs {needed} conditions, but there are {len(problem.given_conditions)}")
    return orders


def echelon_trial(problem: Problem, points: int) -> Trial:
    """A function of order k is a sum of `points` + k of the T_n. The conditions remove the lowest coefficients."""
    functions, orders = range(len(problem.equation.names)), _spare_terms(problem)
    places = sorted((n, j) for j in functions for n in range(points + orders[j]))
    matrix = [
        [*(_left_side(problem, condition, (*[ZERO] * n, ONE), j) for n, j in places), -condition.value]
        for condition in built_in(problem)
    ]
    if len(places) in (pivots := echelon(matrix)[0]) or len(pivots) < len(matrix):
        raise InputError("the conditions contradict or repeat each other, for polynomials of this degree")
    vectors = [null_vector(matrix, pivots, at) for at in (len(places), *range(len(places))) if at not in pivots]
    columns = ([at for at, (_, function) in enumerate(places) if function == j] for j in functions)
    polynomials = tuple(tuple(tuple(vector.get(at, ZERO) for at in column) for vector in vectors) for column in columns)
    return Trial(polynomials, _names(problem, len(vectors) - 1))
