"""The real eigenvalues of a discretised problem, by shift and inversion in doubles."""

from typing import Any

from tfsym.bvp.tolerances import Tolerances


def real_eigenpairs(matrix: Any, slope: Any, shift: float) -> tuple[Any, Any]:
    """Return the real E at which matrix + (E - shift) slope is singular, and their vectors; none if `matrix` is."""
    import numpy as np

    with np.errstate(all="ignore"):
        try:
            reciprocals, vectors = np.linalg.eig(np.linalg.solve(matrix, -slope))
        except np.linalg.LinAlgError:
            return np.zeros(0), np.zeros((len(matrix), 0))
    real = np.abs(reciprocals.imag) < Tolerances.real_eigenvalue * np.abs(reciprocals)
    return shift + 1 / reciprocals[real].real, vectors[:, real]
