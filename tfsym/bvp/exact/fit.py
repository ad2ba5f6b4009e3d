"""Orders the solutions of the collocation equations by how nearly they solve the ODE.

The measure is the L2 norm of the residual over that of the sum of the moduli of its terms. It lies between 0 and 1
and, unlike the plain norm, does not favour small solutions.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb

from tfsym.algebra.constant import ZERO
from tfsym.bvp.basis import derivatives
from tfsym.bvp.exact.equations import Equations
from tfsym.equation.balls import ball_of, evaluate, terms_of
from tfsym.numerics.columns import Column, scale_of
from tfsym.numerics.precision import working_precision
from tfsym.polysys.boxes import Box, conjugate
from tfsym.storage import codec


@codec.stored
class Fit(NamedTuple):
    relative: float
    absolute: arb
    roughness: float  # the norm of the derivative over that of the function: zero for a constant


def fits(equations: Equations, boxes: Sequence[Box]) -> list[Fit]:
    """Return the norms for each solution, by Gauss-Legendre quadrature."""
    problem, trial = equations.problem, equations.trial
    order, terms = problem.equation.order, terms_of(problem.equation.residual)
    with working_precision(256):
        count, half_width = 2 * (equations.point_count + 8), ball_of(problem.half_width)
        points, weights = zip(*(arb.legendre_p_root(count, k, weight=True) for k in range(count)))
        x = [ball_of(problem.to_x(ZERO)) + half_width * t for t in points]
        polynomials = [[ball_of(c) for c in polynomial] for polynomial in (trial.particular, *trial.basis)]
        length = max(map(len, polynomials))
        table = acb_mat([[t.chebyshev_t(n) for t in points] for n in range(length)])
        slopes = [derivatives(polynomial, half_width, order) for polynomial in polynomials]
        tables = [acb_mat([s[k] + [0] * (length - len(s[k])) for s in slopes]) * table for k in range(order + 1)]

        def norm(column: Column) -> arb:
            return arb(sum(w * value.abs_lower() ** 2 for w, value in zip(weights, column))).mid().sqrt()

        found: list[Fit] = []
        for place, box in enumerate(boxes):
            if place and all(map(acb.overlaps, box, conjugate(boxes[place - 1]))):
                found.append(found[-1])
                continue
            free = acb_mat([[1, *box[-len(trial.basis) :]]])
            columns = [(free * values).entries() for values in tables]
            parts = list(zip(*(evaluate(term, x, columns, {problem.unknown or "": box[0]}) for term in terms)))
            residual, scale = norm([sum(row) for row in parts]), norm([sum(map(abs, row)) for row in parts])
            roughness = norm(columns[1]) * half_width / scale_of([norm(columns[0])])
            found.append(Fit(float(residual / scale_of([scale])), residual * half_width.sqrt(), float(roughness)))
    return found
