"""Orders the solutions of the collocation equations by how nearly they solve the ODE.

The measure is the L2 norm of the residual over that of the sum of the moduli of its terms. It lies between 0 and 1
and, unlike the plain norm, does not favour small solutions.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

from flint import acb_mat, arb

from tfsym.algebra.constant import ZERO
from tfsym.algebra.precision import working_precision
from tfsym.collocation.algebraic.boxes import Box
from tfsym.collocation.equations import Equations
from tfsym.collocation.pointwise import Column, ball_of, evaluate, terms_of
from tfsym.collocation.polynomials import derivatives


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
            return sum(w * abs(value).abs_lower() ** 2 for w, value in zip(weights, column)).mid().sqrt()

        found = []
        for box in boxes:
            free = acb_mat([[1, *box[-len(trial.basis) :]]])
            columns = [(free * values).entries() for values in tables]
            parts = list(zip(*(evaluate(term, x, columns, {problem.unknown or "": box[0]}) for term in terms)))
            residual, scale = norm([sum(row) for row in parts]), norm([sum(map(abs, row)) for row in parts])
            roughness = norm(columns[1]) * half_width / (norm(columns[0]) or 1)
            found.append(Fit(float(residual / (scale or 1)), residual * half_width.sqrt(), float(roughness)))
    return found


def mode_order(eigenvalues: Sequence[Any], residuals: Sequence[float], roughness: Sequence[float]) -> list[int]:
    """Return the places of real modes from the fundamental on: the eigenvalues run the way in which roughness grows.

    A badly fitting one that would come before the best is spurious, and goes last.
    """
    pairs = combinations(zip(eigenvalues, roughness), 2)
    direction = math.copysign(1, sum((a > b) == (r > s) or -1 for (a, r), (b, s) in pairs))
    ordered = sorted(range(len(eigenvalues)), key=lambda k: direction * eigenvalues[k])
    tolerated = max(0.5, 2 * min(residuals, default=0))
    first = next((place for place, k in enumerate(ordered) if residuals[k] <= tolerated), 0)
    return ordered[first:] + ordered[:first]
