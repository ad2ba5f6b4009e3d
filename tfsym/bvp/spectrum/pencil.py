"""The real eigenvalues of a discretised problem, by shift and inversion in doubles."""

import math
from typing import Any

from tfsym.bvp.tolerances import Tolerances


def real_eigenpairs(matrix: Any, slope: Any, shift: float, spread: float = math.inf) -> tuple[Any, Any]:
    """Return the real E at which matrix + (E - shift) slope is singular, and their vectors; none if `matrix` is.

    One that is `spread` times as far from the shift as the nearest, real or complex, counts as infinite.
    """
    import numpy as np

    held = np.flatnonzero(np.abs(slope).max(axis=0))  # the other columns add only infinite eigenvalues
    with np.errstate(all="ignore"):
        try:
            images = np.linalg.solve(matrix, -slope[:, held])
            reciprocals, vectors = np.linalg.eig(images[held])
        except np.linalg.LinAlgError:
            return np.zeros(0), np.zeros((len(matrix), 0))
        values = shift + 1 / reciprocals
        real = np.abs(values.imag) < Tolerances.real_eigenvalue * np.maximum(np.abs(values), np.abs(values - shift))
        real &= np.abs(reciprocals) > np.abs(reciprocals).max(initial=0) / spread
        whole = images @ vectors[:, real] / reciprocals[real]
        whole[held] = vectors[:, real]  # the product would smooth a mode that is only rounding, and so disguise it
        return values[real].real, whole / np.linalg.norm(whole, axis=0)
