"""Systems M(w) (1, x) = 0 that are linear in all unknowns but the first, w: linear eigenproblems.

Every solution has det M(w) = 0. Where M loses just one rank there, each column of its adjugate is a multiple of the
kernel vector, which is a solution unless its first entry vanishes. Both come from interpolation at integers.
"""

import random
from functools import reduce
from typing import Any

from flint import fmpz_mat, fmpz_poly

from tfsym.polysys.groebner import Quotient
from tfsym.polysys.parametrisation import Parametrisation, primitive, squarefree_part
from tfsym.polysys.system import PolynomialSystem


def solve_pencil(system: PolynomialSystem) -> Quotient | None:
    """Return the solutions; None if the system is of another kind, or if M may lose more than one rank."""
    size = system.size
    if system.rows is None or any(sum(monomial[1:]) > 1 for monomial in system.monomials):
        return None
    height = max(monomial[0] for monomial in system.monomials)
    parts = [fmpz_mat(size, size) for _ in range(height + 1)]
    for (power, *rest), column in zip(system.monomials, zip(*system.rows)):
        for row, entry in enumerate(column):
            parts[power][row, 1 + rest.index(1) if any(rest) else 0] = entry
    source = random.Random(0)
    mixture = fmpz_mat([[source.randint(1, 10**6)] for _ in range(size)])
    degree, points, samples = height * size, [], []
    for w in sorted(range(-degree, degree + 1), key=abs):
        matrix: Any = sum((part * w**power for power, part in enumerate(parts)), fmpz_mat(size, size))
        if determinant := matrix.det():
            points.append([w**k for k in range(degree + 1)])
            samples.append([determinant, *(entry.p for entry in (matrix.solve(mixture) * determinant).entries())])
        if len(points) > degree:
            break
    else:
        return None
    fitted: Any = fmpz_mat(points).solve(fmpz_mat(samples))
    columns = fitted.numer_denom()[0].transpose().tolist()
    eliminant, below, *numerators = map(fmpz_poly, columns)
    if reduce(fmpz_poly.gcd, numerators, eliminant.gcd(below)).degree() > 0:
        return None
    while (lost := eliminant.gcd(below)).degree() > 0:
        eliminant //= lost
    form, factors = (1, *[0] * (size - 1)), [(factor, int(times)) for factor, times in eliminant.factor_squarefree()[1]]
    parametrisation = Parametrisation(form, squarefree_part(eliminant), below, (below.left_shift(1), *numerators))
    return Quotient(primitive(eliminant), parametrisation, factors)
