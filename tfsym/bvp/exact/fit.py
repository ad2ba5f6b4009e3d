"""Orders the solutions of the collocation equations by how nearly they solve the ODE.

The measure is the L2 norm of the residual over that of the sum of the moduli of its terms. It lies between 0 and 1
and, unlike the plain norm, does not favour small solutions. For a system it is the root mean square over the equations.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat

from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.trial import Polynomial
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import derivatives
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate, terms_of
from tfsym.numerics.columns import Column, scale_of
from tfsym.numerics.precision import working_precision
from tfsym.polysys.boxes import Box, conjugate
from tfsym.storage import codec


@codec.stored
class Fit(NamedTuple):
    relative: float
    absolute: arb
    roughness: float  # the norm of the derivatives over that of the functions: zero for constants


def numbered(problem: Problem) -> tuple[list[tree.Unknown], list[tree.Node]]:
    """Return the derivatives of the functions, and the equations with Unknown(k) for the k-th of those."""
    functions = range(len(problem.equation.names))
    leaves = [tree.Unknown(k, j) for k in range(max(problem.equation.order, 1) + 1) for j in functions]
    places: dict[tree.Node, tree.Node] = {leaf: tree.Unknown(at) for at, leaf in enumerate(leaves)}
    return leaves, [tree.rewrite(row, leaves=places) for row in problem.equation.residuals]


def tabulated(polynomials: Sequence[Polynomial], half_width: arb, order: int, ts: Sequence[arb]) -> arb_mat:
    """Return a derivative of each polynomial, in a row, at some points."""
    slopes = [derivatives(list(map(ball_of, p)), half_width, order)[-1] for p in polynomials]
    length = max(map(len, slopes))
    chebyshev = arb_mat([[t.chebyshev_t(n) for t in ts] for n in range(length)])
    return arb_mat([slope + [0] * (length - len(slope)) for slope in slopes]) * chebyshev


def fits(equations: Equations, boxes: Sequence[Box]) -> list[Fit]:
    """Return the norms for each solution, by Gauss-Legendre quadrature."""
    problem, functions = equations.problem, range(len(equations.trial.polynomials))
    leaves, residuals = numbered(problem)
    rows = list(map(terms_of, residuals))
    with working_precision(256):
        count, half_width = 24 if equations.is_coupled else 2 * (equations.point_count + 8), ball_of(problem.half_width)
        points, weights = zip(*(arb.legendre_p_root(count, k, weight=True) for k in range(count)))
        x, polynomials = problem.balls_at(points), equations.trial.polynomials
        tables = [acb_mat(tabulated(polynomials[leaf.index], half_width, leaf.order, points)) for leaf in leaves]

        def norm(column: Column) -> arb:
            return arb(sum(w * value.abs_lower() ** 2 for w, value in zip(weights, column))).mid().sqrt()

        found: list[Fit] = []
        for place, box in enumerate(boxes):
            if place and all(map(acb.overlaps, box, conjugate(boxes[place - 1]))):
                found.append(found[-1])
                continue
            free, values = acb_mat([[1, *box[len(problem.unknowns) :]]]), {problem.unknown or "": box[0]}
            columns, norms, shares = [(free * table).entries() for table in tables], [], []
            for terms in rows:
                parts = list(zip(*(evaluate(term, x, columns, values) for term in terms)))
                norms.append(norm([sum(part) for part in parts]))
                shares.append(float(norms[-1] / scale_of([norm([sum(map(abs, part)) for part in parts])])))
            size, slope = (sum(map(norm, columns[k * len(functions) : (k + 1) * len(functions)])) for k in (0, 1))
            relative, roughness = math.hypot(*shares) / math.sqrt(len(shares)), slope * half_width / scale_of([size])
            found.append(Fit(relative if relative <= 1 else 1.0, max(norms) * half_width.sqrt(), float(roughness)))
    return found
