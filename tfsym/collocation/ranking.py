"""Orders the solutions of the collocation equations by how nearly they solve the ODE.

The measure is the L2 norm of the residual over that of the sum of the moduli of its terms. It lies between 0 and 1
and, unlike the plain norm, does not favour small solutions.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import acb, acb_mat, arb

from tfsym.algebra.constant import ZERO
from tfsym.algebra.precision import working_precision
from tfsym.collocation.algebraic.boxes import Box, conjugate
from tfsym.collocation.equations import Equations
from tfsym.collocation.pointwise import Column, ball_of, evaluate, scale_of, terms_of
from tfsym.collocation.polynomials import derivatives, interior_points
from tfsym.collocation.problem import Problem
from tfsym.equation import tree
from tfsym.equation.tree import Unknown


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


def mode_direction(problem: Problem) -> int:
    """Return 1 or -1 if the eigenvalues of ever faster waves rise or fall; 0 if that is not plain.

    With leading terms a y^(n) + lam b y^(k), the wave exp(i q x) has lam = -(a/b) (i q)^(n - k).
    """
    equation, signs = problem.equation, set()
    with working_precision(128):
        x = [ball_of(problem.to_x(ZERO)) + ball_of(problem.half_width) * t for t in interior_points(12)]
        slopes = [tree.partial(equation.residual, Unknown(k)) for k in range(equation.order + 1)]
        k = max((k for k, slope in enumerate(slopes) if tree.parameters_of(slope)), default=0)
        if k == equation.order or (equation.order - k) % 2:
            return 0
        leading = evaluate(slopes[-1], x, [], {})
        below, middle, above = (evaluate(slopes[k], x, [], {problem.unknown or "": arb(lam)}) for lam in (-9, 0, 9))
        for a, low, mid, high in zip(leading, below, middle, above):
            signs |= {(value > 0) - (value < 0) for value in ((a * (mid - low)).real, (a * (high - mid)).real)}
    return -sum(signs - {0}) * (1 if (equation.order - k) % 4 == 0 else -1)


def mode_order(
    problem: Problem, eigenvalues: Sequence[Any], misfits: Sequence[float], roughness: Sequence[float]
) -> list[int]:
    """Return the places of real modes from the fundamental on: by eigenvalue, or failing a direction by roughness.

    One with a misfit over 1/2 that would come before every better one is spurious, and goes last.
    """
    direction = mode_direction(problem)
    values = [float(eigenvalue) for eigenvalue in eigenvalues]
    keys = [(direction * value, round(rough, 6), -value) for value, rough in zip(values, roughness)]
    ordered = sorted(range(len(keys)), key=keys.__getitem__)
    tolerated = max(0.5, 2 * min(misfits, default=0))
    first = next((place for place, k in enumerate(ordered) if misfits[k] <= tolerated), 0)
    return ordered[first:] + ordered[:first]
