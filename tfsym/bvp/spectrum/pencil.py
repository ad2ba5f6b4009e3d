"""The eigenvalues of a discretised problem, by shift and inversion in doubles."""

import math
from typing import Any

from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError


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


class TooLarge(ConvergenceError):
    """The dense eigenproblem would take too long."""


def polynomial_eigenpairs(terms: list[Any], with_vectors: bool) -> tuple[Any, Any]:
    """Return the finite t at which the sum of the sparse terms[k] t^k is singular, and their vectors.

    The companion matrix of 1/t has a block for each power, with only the columns that hold it or a higher one.
    """
    import numpy as np
    from scipy import sparse
    from scipy.sparse.linalg import splu

    present = [np.diff(term.indptr) > 0 for term in terms]
    held = [np.flatnonzero(np.any(present[k:], axis=0)) for k in range(1, len(terms))]
    starts = np.cumsum([0, *map(len, held)])
    if starts[-1] > Tolerances.max_companion:
        raise TooLarge(f"the levels need a matrix of more than the limit of {Tolerances.max_companion} rows")
    scales = sparse.diags(1 / abs(terms[0]).max(axis=1).toarray().ravel().clip(1e-300))
    sides = sparse.hstack([term[:, columns] for term, columns in zip(terms[1:], held)])
    try:
        images = -splu((scales @ terms[0]).tocsc()).solve((scales @ sides).toarray().astype(terms[0].dtype))
        companion = np.zeros((starts[-1],) * 2, images.dtype)
        companion[: starts[1]] = images[held[0]]
        for k in range(1, len(held)):
            companion[starts[k] + np.arange(len(held[k])), starts[k - 1] + np.searchsorted(held[k - 1], held[k])] = 1
        reciprocals, vectors = np.linalg.eig(companion) if with_vectors else (np.linalg.eigvals(companion), None)
    except (RuntimeError, np.linalg.LinAlgError):
        raise ConvergenceError("the problem is singular for every value of its unknown, or overflows doubles") from None
    finite = np.abs(reciprocals) > np.abs(reciprocals).max(initial=0) / Tolerances.infinite_level
    if vectors is None:
        return 1 / reciprocals[finite] + 0j, np.zeros((0, 0))
    whole = images @ vectors[:, finite] / reciprocals[finite]
    whole[held[0]] = vectors[: starts[1], finite]
    return 1 / reciprocals[finite] + 0j, whole
