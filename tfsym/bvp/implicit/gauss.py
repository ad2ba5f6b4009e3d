"""The Gauss-Legendre collocation method on 0 <= t <= 1 (Ascher, Mattheij and Russell, 1995, chapter 5).

A polynomial of degree m is held by its values at 0 and at the m nodes.

>>> four = gauss(4)
>>> (four.integration @ (3 * four.points[1:] ** 2))[-1].round(12).item()
1.0
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat
from numpy.polynomial import chebyshev

from tfsym.bvp.implicit.legendre import rule, times
from tfsym.numerics.precision import working_precision

Array = Any
BALL_BITS = 256  # of the rules in balls; iterative refinement is used for fewer bits only
TAIL = 2  # so many last Chebyshev coefficients estimate the error, since symmetry may make one of them zero


class Rule(NamedTuple):
    points: Array  # 0 and the nodes
    integration: Array  # from slopes at the nodes to increments at the nodes and at 1
    to_chebyshev: Array  # from values at the points


class BallRule(NamedTuple):
    points: Array
    integration: arb_mat
    to_tail: arb_mat  # from values at the points to the last Chebyshev coefficients
    to_powers: arb_mat  # and to the coefficients of the powers of t


@cache
def ball_gauss(degree: int) -> BallRule:
    with working_precision(bits := BALL_BITS + 4 * degree):  # the powers lose under 3 bits for each degree
        exact = rule(degree, bits, is_radau=False)
        points, to_powers = [arb(0), *exact.nodes], exact.to_powers * exact.to_legendre
        weights = exact.to_legendre.tolist()[0][1:]  # the mean is the first of Legendre's coefficients
        integration = arb_mat([*exact.integration.tolist(), weights])
        # T_n(2t - 1) opens with 2^(2n - 1) (t^n - n t^(n - 1)/2).
        last, top = arb(2) ** (1 - 2 * degree), to_powers.tolist()[-TAIL:]
        to_tail = arb_mat([[4 * last * (a + b * degree / 2) for a, b in zip(*top)], [last * b for b in top[1]]])
    with working_precision(BALL_BITS):
        return BallRule(np.array(points), (integration * 1).mid(), (to_tail * 1).mid(), to_powers.mid())


@cache
def gauss(degree: int) -> Rule:
    exact = ball_gauss(degree)
    points = exact.points.astype(float)
    to_chebyshev = np.linalg.inv(chebyshev.chebvander(2 * points - 1, degree))
    return Rule(points, np.array(exact.integration.tolist()).astype(float), to_chebyshev)


def applied(matrix: arb_mat, columns: Array) -> Array:
    """Return the matrix times each mesh interval's balls, which are indexed by interval, point and entry."""
    return times(matrix, columns.transpose(1, 0, 2)).transpose(1, 0, 2)
