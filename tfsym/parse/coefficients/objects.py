"""The coefficients in other libraries' polynomials, arrays and matrices, constant term first."""

from collections.abc import Iterable
from typing import Any

from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.errors import InputError
from tfsym.notation.arguments import read_constant

# For each of NumPy's bases, (a, b, c, d) in d P[n+1] = (a x + b) P[n] - c P[n-1].
_RECURRENCES = {
    "Polynomial": lambda n: (1, 0, 0, 1),
    "Chebyshev": lambda n: (2 if n else 1, 0, 1, 1),
    "Legendre": lambda n: (2 * n + 1, 0, n, n + 1),
    "Laguerre": lambda n: (-1, 2 * n + 1, n, n + 1),
    "Hermite": lambda n: (2, 0, 2 * n, 1),
    "HermiteE": lambda n: (1, 0, n, 1),
}


def in_rising_powers(given: Any) -> Any:
    """Return the coefficients of a polynomial or the entries of a vector; anything else as it is."""
    kinds = [kind.__name__ for kind in type(given).__mro__]
    if "poly1d" in kinds:
        return given.coeffs[::-1]
    if "ABCPolyBase" in kinds:
        return _from_basis(given, next(kind for kind in kinds if kind in _RECURRENCES))
    if kinds[0] in ("fmpz_poly", "fmpq_poly", "fmpz_series", "fmpq_series"):
        return given.coeffs()
    if "PolyElement" in kinds and given.ring.ngens == 1:
        return [given.ring.domain.to_sympy(value) for value in given.to_dense()[::-1]]
    shape = (given.rows, given.cols) if hasattr(given, "cols") else getattr(given, "shape", (1,))
    if not shape or sum(size > 1 for size in shape) > 1:
        raise InputError(f"coefficients must be one row or one column, but the array has the shape {tuple(shape)}")
    if "MatrixBase" in kinds:
        return given.flat()
    if "DataFrame" in kinds:
        given = given.to_numpy()
    return given.flat if len(shape) > 1 and isinstance(getattr(given, "flat", None), Iterable) else given


def _from_basis(series: Any, basis: str) -> list[Constant]:
    """Convert exactly, with the map from domain to window; NumPy's own `convert` rounds."""
    left, right, low, high = map(read_constant, (*series.domain, *series.window))
    scale = (high - low) / (right - left)
    shift = low - scale * left
    weights = [read_constant(value) for value in series.coef]
    rows = [[ZERO] * len(weights), [ONE] + [ZERO] * (len(weights) - 1)]
    for n in range(len(weights) - 1):
        a, b, c, d = _RECURRENCES[basis](n)
        columns = zip([ZERO, *rows[-1]], rows[-1], rows[-2])
        rows.append([(a * scale * lower + (a * shift + b) * same - c * old) / d for lower, same, old in columns])
    return [total([weight * entry for weight, entry in zip(weights, column)]) for column in zip(*rows[1:])]
