"""Collocation at Gauss's or Radau's nodes on 0 <= t <= 1, at any precision, in the basis of Legendre's polynomials.

>>> [round(float(t), 6) for t in rule(2, 64, is_radau=True).nodes]
[0.333333, 1.0]
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpz_mat

from tfsym.numerics.precision import working_precision

Array = Any
midpoints: Any = np.frompyfunc(arb.mid, 1, 1)


class Rule(NamedTuple):
    nodes: Array
    integration: arb_mat  # from slopes at the nodes to increments there
    differentiation: arb_mat  # its inverse
    doubles: tuple[Array, Array]  # those two
    to_legendre: arb_mat  # from values at 0 and at the nodes
    to_powers: arb_mat  # from Legendre's coefficients


def _legendre(x: Array, degree: int) -> list[Array]:
    """Return the values of P_0 to P_degree."""
    rows = [x * 0 + 1, x]
    for k in range(1, degree):
        rows.append(midpoints((x * rows[k] * (2 * k + 1) - rows[k - 1] * k) / (k + 1)))
    return rows


def _roots(degree: int, lower: int, bits: int) -> Array:
    """Return those of P_degree - lower P_(degree - 1), by Newton's method."""
    rough = np.polynomial.legendre.legroots([*[0] * (degree - 1), -lower, 1]).real
    x = np.array([arb(root) for root in rough[: degree - lower].tolist()])
    for _ in range((bits // 32).bit_length()):
        *_, below, value = _legendre(x, degree)
        slope = (below - x * value - (x * below - value) * lower) * degree / (1 - x * x)
        x = midpoints(x - (value - below * lower) / slope)
    return np.array([*x, *[arb(1)] * lower])


@lru_cache(maxsize=8)
def rule(degree: int, bits: int, is_radau: bool) -> Rule:
    """Both quadratures are exact for a product of two polynomials under the degree, so no matrix is inverted."""
    with working_precision(bits + 32):
        x = _roots(degree, int(is_radau), bits + 32)
        values = _legendre(x, degree)
        weights = 1 / sum(values[k] * values[k] * (2 * k + 1) for k in range(degree))  # Christoffel's numbers
        projection = np.array([values[k] * weights * (2 * k + 1) for k in range(degree)])
        integrals = [(x + 1) / 2, *((values[k + 1] - values[k - 1]) / (4 * k + 2) for k in range(1, degree))]
        integration = (arb_mat(np.array(integrals).T.tolist()) * arb_mat(projection.tolist())).mid()
        # A multiple of the polynomial that vanishes at the nodes then gives the value at 0.
        at_zero: Array = sum(row * (-1) ** k for k, row in enumerate(projection))
        multiple = np.array([arb(1), *-at_zero]) * (-1) ** degree / (1 + is_radau)
        rows = [*(np.array([arb(0), *row]) for row in projection), multiple]
        rows[-2] = rows[-2] - multiple * int(is_radau)
        nodes, to_legendre = midpoints((x + 1) / 2), arb_mat(np.array(rows).tolist()).mid()
        slopes = [x * 0, x * 0 + 2]
        for k in range(1, degree):
            slopes.append(slopes[k - 1] + values[k] * (4 * k + 2))
        differentiation = (arb_mat(np.array(slopes).T.tolist()) * arb_mat(np.array(rows)[:, 1:].tolist())).mid()
    powers = [
        [(-1) ** (n + k) * math.comb(n, k) * math.comb(n + k, k) for n in range(degree + 1)] for k in range(degree + 1)
    ]
    doubles = np.array(integration.tolist()).astype(float), np.array(differentiation.tolist()).astype(float)
    return Rule(nodes, integration, differentiation, doubles, to_legendre, arb_mat(fmpz_mat(powers)))


def times(matrix: arb_mat, columns: Array) -> Array:
    """Return the midpoints of a matrix times an array of balls, along the array's first axis."""
    product = matrix * arb_mat(len(columns), columns.size // len(columns), columns.ravel().tolist())
    return np.array(product.mid().entries()).reshape(-1, *columns.shape[1:])
