"""The real eigenvalues of a discretised problem, by shift and inversion in doubles."""

import math
from typing import Any

from tfsym.bvp.tolerances import Tolerances


def real_eigenpairs(matrix: Any, slope: Any, shift: float, spread: float = math.inf) -> tuple[Any, Any]:
    """Return the real E at which matrix + (E - shift) slope is singular, and their vectors; none if `matrix` is.

    One that is `spread` times as far from the shift as the nearest, real or complex, counts as infinite.
    """
    import numpy as np

    with np.errstate(all="ignore"):
        try:
            reciprocals, vectors = np.linalg.eig(np.linalg.solve(matrix, -slope))
        except np.linalg.LinAlgError:
            return np.zeros(0), np.zeros((len(matrix), 0))
    real = np.abs(reciprocals.imag) < Tolerances.real_eigenvalue * np.abs(reciprocals)
    real &= np.abs(reciprocals) > np.abs(reciprocals).max() / spread
    return shift + 1 / reciprocals[real].real, vectors[:, real]
