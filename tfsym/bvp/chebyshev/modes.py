"""The modes of a linear eigenproblem, from the matrix eigenproblem in doubles."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from flint import arb

from tfsym.bvp.chebyshev.convergence import nearby_solution
from tfsym.bvp.chebyshev.features import finest_piece, too_narrow
from tfsym.bvp.chebyshev.grid import Grid, State
from tfsym.bvp.chebyshev.probes import hidden_well
from tfsym.bvp.chebyshev.spectrum import mode_direction, mode_order
from tfsym.bvp.problem import BoundaryProblem
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import working_precision

_BITS = 512
_SIZES = (32, 64, 128, 256, 512, 1024)
_LAST = 512  # unless the equation has a narrow feature
NO_MODE = f"the problem seems to have no real eigenvalue: none persists as N is raised to {_LAST}"


def is_pencil(problem: BoundaryProblem) -> bool:
    """Tell whether the problem is linear in the function and in the eigenvalue, and one condition fixes the size."""
    import numpy as np

    if not problem.is_linear_eigenproblem or sum(bool(condition.value) for condition in problem.conditions) != 1:
        return False
    with working_precision(_BITS), np.errstate(all="ignore"):
        grid = Grid(problem, 6)
        a, b, c = (_matrix(grid, arb(k) + 0.00123) for k in range(3))
        return bool(np.abs((a - 2 * b + c) / np.abs(a).max(axis=1, keepdims=True)).max() < 1e-9)


def _matrix(grid: Grid, eigenvalue: arb) -> Any:
    rows = [True] * len(grid.t) + [not condition.value for condition in grid.problem.conditions]
    return grid.jacobian(State([arb(0)] * grid.size, eigenvalue))[rows, :-1]


def _best_mode(problem: BoundaryProblem, N: int, target: arb | None) -> tuple[State, float] | None:
    """Return a mode at N, and the relative size of its last coefficients."""
    import numpy as np

    shift = (0.0 if target is None else float(target)) * 1.0001 + 0.00123  # so that it is not itself an eigenvalue
    with working_precision(_BITS), np.errstate(all="ignore"):
        grid = Grid(problem, N)
        a, b = (_matrix(grid, arb(shift) + k) for k in range(2))
        scales = np.abs(a).max(axis=1, keepdims=True)
        try:
            reciprocals, vectors = np.linalg.eig(np.linalg.solve(a / scales, (a - b) / scales))
        except np.linalg.LinAlgError:
            return None
    real = np.abs(reciprocals.imag) < 1e-6 * np.abs(reciprocals)  # rounding splits a double eigenvalue
    eigenvalues, vectors = shift + 1 / reciprocals[real].real, vectors[:, real].real
    tails = np.linalg.norm(vectors[-N // 4 :], axis=0)
    if target is None:
        roughness = np.linalg.norm(vectors * np.arange(grid.size)[:, None], axis=0)
        # At first a poorly resolved mode may be the fundamental; later it is taken to be spurious.
        is_late = N > 100 and finest_piece(problem, N // 2) is None
        places = mode_order(problem, eigenvalues, (tails * 10 * is_late).tolist(), roughness.tolist())
    else:
        places = np.argsort(np.abs(eigenvalues - float(target))).tolist()
    if not len(places):
        return None
    first = places[0]
    return State([arb(entry) for entry in vectors[:, first].tolist()], arb(eigenvalues[first].item())), tails[first]


def matrix_mode(problem: BoundaryProblem, target: arb | None, most: int) -> State | None:
    """Return the fundamental mode, or the one nearest the target. `most` is the largest N that will follow."""
    reach = min(most, _SIZES[-1])
    for N in _SIZES:
        if N > _LAST and finest_piece(problem, _LAST // 2) is None:
            break
        if (found := _best_mode(problem, N, target)) is None:
            continue
        mode, tail = found
        if _SIZES[0] == N and (well := hidden_well(problem, mode, 3 * reach // 2)):
            raise ConvergenceError(f"{too_narrow(problem, well, reach)}, so a mode there cannot be found")
        is_resolved = tail < (1e-7 if N < _LAST else 1e-3) and (_SIZES[-1] == N or not hidden_well(problem, mode, N))
        if is_resolved and (is_separated(problem) or _persists(problem, mode, N, tail)):
            return mode
    if piece := finest_piece(problem, _LAST // 2):
        raise ConvergenceError(f"{too_narrow(problem, piece, _SIZES[-1])}, so a mode there cannot be found")
    return None


def is_separated(problem: BoundaryProblem) -> bool:
    """Tell whether the problem is of Sturm and Liouville's kind, which has modes even where doubles miss them."""
    points = [{sample.point for sample, _ in each.weights} for each in problem.conditions if not each.value]
    is_shared = all(len(own) == 1 and 2 * points.count(own) <= problem.equation.order for own in points)
    return is_shared and mode_direction(problem) != 0


def has_mode(problem: BoundaryProblem, starts: Iterable[State]) -> bool:
    """Tell whether a real mode persists as N grows, or a narrow feature leaves that open."""
    if is_separated(problem) or finest_piece(problem, 32) or any(nearby_solution(problem, each) for each in starts):
        return True
    return _has_matrix_mode(problem)


@lru_cache(maxsize=16)
def _has_matrix_mode(problem: BoundaryProblem) -> bool:
    return matrix_mode(problem, None, _LAST) is not None


def _persists(problem: BoundaryProblem, mode: State, N: int, tail: float) -> bool:
    """The grid makes modes too, but other ones at each N; those of rounding follow the shift, 1e-4 away."""
    found = _best_mode(problem, N - N // 8, mode.eigenvalue)
    tolerance = 0.05 if tail > 1e-7 or finest_piece(problem, N // 4) else 2e-5
    return found is not None and abs(found[0].eigenvalue - mode.eigenvalue) < (abs(mode.eigenvalue) + 1) * tolerance
