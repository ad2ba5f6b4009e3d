"""The general polynomial that meets the conditions: a particular one, plus d_n times basis polynomials.

If the conditions make the right end b a zero of order r, each polynomial is (x - b)^r times a sum of T_n. The
particular one has the least degree. A basis polynomial has one T_n, and as few of those just below it as will
meet the conditions with zero right sides. So v(0) = 1, v(1) = v'(1) = 0 gives (z - 1)^2 (T_n + T_(n-1)).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from flint import fmpq_poly, fmpz_poly

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import combination
from tfsym.bvp.basis import derivatives, exact_value, from_powers
from tfsym.bvp.problem import BoundaryProblem, holds_name
from tfsym.equation.ode import Condition, Sample
from tfsym.errors import InputError

Polynomial = tuple[Constant, ...]  # Chebyshev coefficients


@dataclass(frozen=True)
class Trial:
    particular: Polynomial
    basis: tuple[Polynomial, ...]
    names: tuple[str, ...]

    def symbolic(self) -> list[Constant]:
        """Return the Chebyshev coefficients, with the names as parameters."""
        return list(combined([ONE, *map(Constant.parameter, self.names)], [self.particular, *self.basis]))


def combined(weights: Sequence[Constant], polynomials: Sequence[Polynomial]) -> Polynomial:
    pairs = list(zip(weights, polynomials))
    length = max((len(polynomial) for _, polynomial in pairs), default=1)
    return tuple(dot([(weight, p[n]) for weight, p in pairs if n < len(p)]) for n in range(length))


def left_side(problem: BoundaryProblem, condition: Condition, polynomial: Sequence[Any]) -> Constant:
    """Return the left side of a condition for a polynomial."""
    slopes = derivatives(polynomial, problem.half_width, max(sample.order for sample, _ in condition.weights))
    return dot([(weight, exact_value(slopes[s.order], problem.to_t(s.point))) for s, weight in condition.weights])


def build_trial(problem: BoundaryProblem, N: int) -> Trial:
    """A condition that holds the eigenparameter is left as an equation, and gets one more coefficient."""
    conditions = [condition for condition in problem.conditions if not holds_name(condition)]
    free = N + len(problem.conditions) - len(conditions)
    order = next(k for k in count() if problem.implied_value(Sample(k, problem.interval[1])) != 0)
    scale, values = problem.half_width**order, [condition.value for condition in conditions]
    earlier: list[Polynomial] = []
    vectors: list[list[Constant]] = []
    basis: list[Polynomial] = []
    weights = combination(values, [])
    while len(basis) < free or weights is None:
        powers = fmpq_poly([-1, 1]) ** order * fmpz_poly.chebyshev_t(len(earlier))
        polynomial = tuple(scale * coefficient for coefficient in from_powers(powers))
        vector = [left_side(problem, condition, polynomial) for condition in conditions]
        if (lower := combination(vector, vectors[::-1])) is not None:
            basis.append(combined([ONE, *(-weight for weight in lower)], [polynomial, *earlier[::-1]]))
        earlier.append(polynomial)
        vectors.append(vector)
        weights = combination(values, vectors) if weights is None else weights
    if len(basis) > free:
        raise InputError(f"no polynomial that meets the conditions has fewer than {len(basis)} free coefficients")
    equation = problem.equation
    taken = {problem.unknown, equation.dependent, equation.independent}
    names = next(names for letter in "dcab" if taken.isdisjoint(names := [f"{letter}{n}" for n in range(1, free + 1)]))
    return Trial(combined(weights, earlier) if weights else (ZERO,), tuple(basis), tuple(names))
