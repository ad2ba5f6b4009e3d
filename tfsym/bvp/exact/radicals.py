"""The closed forms among solutions that were found as numbers."""

from collections.abc import Sequence
from contextlib import suppress

from flint import fmpz_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import decisive_ball
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.formulas import ClosedForm, closed_forms
from tfsym.bvp.exact.solution import Solution
from tfsym.errors import LimitError
from tfsym.polysys import parametric
from tfsym.polysys.quotient_ring import Representation, Vector

_MOST_DEGREE = 64  # of a polynomial that is factored in search of short factors
_MOST_BITS = 200  # in a coefficient of a quadratic factor; the root of a larger number is not short
_MOST_IRRATIONAL = 3  # points at which data that are not rational still give a short formula
_WORK = 10**5


def short_forms(equations: Equations, solutions: Sequence[Solution]) -> dict[int, ClosedForm]:
    """Return them by the places of their solutions, in order."""

    def rank(values: Sequence[Constant]) -> int:
        balls = list(map(decisive_ball, values))
        return min(
            range(len(solutions)), key=lambda k: sum(float(abs(a - b)) for a, b in zip(balls, solutions[k].point.box))
        )

    return dict(
        sorted({rank(form.values): form for form in closed_forms(equations, _points(equations, solutions))}.items())
    )


def _points(equations: Equations, solutions: Sequence[Solution]) -> list[Vector]:
    if not solutions or not equations.is_polynomial or not equations.problem.equation.order:
        return []  # a system from a pickle of format 2 has no ODE in which to check a formula
    if (exact := solutions[0].parametrisation) is None:
        if equations.point_count <= _MOST_IRRATIONAL and len(solutions) <= 2:
            with suppress(LimitError):
                found = parametric.solve(equations.polynomials, len(equations.unknowns), _WORK).representation
                return list(parametric.in_radicals(found)) if found else []
        return []
    factors = (
        [factor for factor, _ in exact.polynomial.factor()[1]] if exact.polynomial.degree() <= _MOST_DEGREE else []
    )
    short = [f for f in factors if f.degree() == 1 or (f.degree() in (2, 4) and f.height_bits() <= _MOST_BITS)]
    below, *above = (_constants(polynomial) for polynomial in (exact.denominator, *exact.numerators))
    return [point for f in short for point in parametric.in_radicals(Representation(_constants(f), below, above))]


def _constants(polynomial: fmpz_poly) -> Vector:
    return list(map(Constant, polynomial.coeffs()))
