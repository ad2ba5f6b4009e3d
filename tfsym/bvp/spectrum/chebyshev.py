"""Modes of one linear equation on a finite interval, from its Chebyshev matrix, which resolves high modes too."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from flint import arb

from tfsym.bvp.collocation import is_linear_eigenproblem
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.convergence import nearby_solution
from tfsym.bvp.spectral.features import finest_piece, too_narrow
from tfsym.bvp.spectral.grid import Grid, GridIterate
from tfsym.bvp.spectral.probes import hidden_well
from tfsym.bvp.spectrum.numbering import mode_direction, mode_order
from tfsym.bvp.spectrum.pencil import real_eigenpairs
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import working_precision

_BITS = 512
_SIZES = (32, 64, 128, 256, 512, 1024)
_LAST = 512  # unless the equation has a narrow feature
NO_MODE = f"the problem seems to have no real eigenvalue: none persists as N is raised to {_LAST}"


def is_pencil(problem: Problem) -> bool:
    """Tell whether the problem is linear in the function and in the eigenvalue, and one condition fixes the size."""
    import numpy as np

    if not is_linear_eigenproblem(problem) or sum(bool(condition.value) for condition in problem.conditions) != 1:
        return False
    with working_precision(_BITS), np.errstate(all="ignore"):
        grid = Grid(problem, 6)
        a, b, c = (_matrix(grid, arb(k) + Tolerances.small_shift) for k in range(3))
        return bool(np.abs((a - 2 * b + c) / np.abs(a).max(axis=1, keepdims=True)).max() < Tolerances.linear_matrix)


def _matrix(grid: Grid, eigenvalue: arb) -> Any:
    rows = [True] * len(grid.t) + [not condition.value for condition in grid.problem.conditions]
    return grid.jacobian(GridIterate([arb(0)] * grid.size, eigenvalue))[rows, :-1]


def _best_mode(problem: Problem, N: int, target: arb | None) -> tuple[GridIterate, float] | None:
    """Return a mode at N, and the relative size of its last coefficients."""
    import numpy as np

    shift = (0.0 if target is None else float(target)) * 1.0001 + Tolerances.small_shift
    with working_precision(_BITS), np.errstate(all="ignore"):
        grid = Grid(problem, N)
        a, b = (_matrix(grid, arb(shift) + k) for k in range(2))
        scales = np.abs(a).max(axis=1, keepdims=True)
        eigenvalues, vectors = real_eigenpairs(a / scales, (b - a) / scales, shift)
    vectors = vectors.real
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
    mode = GridIterate(list(map(arb, vectors[:, first].tolist())), arb(eigenvalues[first].item()))
    return mode, tails[first]


def matrix_mode(problem: Problem, target: arb | None, most: int) -> GridIterate | None:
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
        is_smooth = tail < (Tolerances.resolved_tail if N < _LAST else Tolerances.visible)
        is_resolved = is_smooth and (_SIZES[-1] == N or not hidden_well(problem, mode, N))
        if is_resolved and (is_separated(problem) or _persists(problem, mode, N, tail)):
            return mode
    if piece := finest_piece(problem, _LAST // 2):
        raise ConvergenceError(f"{too_narrow(problem, piece, _SIZES[-1])}, so a mode there cannot be found")
    return None


def is_separated(problem: Problem) -> bool:
    """Tell whether the problem is of Sturm and Liouville's kind, which has modes even where doubles miss them."""
    points = [condition.points for condition in problem.conditions if not condition.value]
    is_shared = all(len(at) == 1 and 2 * points.count(at) <= problem.equation.order for at in points)
    return is_shared and mode_direction(problem) != 0


def has_mode(problem: Problem, starts: Iterable[GridIterate]) -> bool:
    """Tell whether a real mode persists as N grows, or a narrow feature leaves that open."""
    if is_separated(problem) or finest_piece(problem, 32) or any(nearby_solution(problem, start) for start in starts):
        return True
    return _has_matrix_mode(problem)


@lru_cache(maxsize=16)
def _has_matrix_mode(problem: Problem) -> bool:
    return matrix_mode(problem, None, _LAST) is not None


def _persists(problem: Problem, mode: GridIterate, N: int, tail: float) -> bool:
    """The grid makes modes too, but other ones at each N; those of rounding follow the shift, 1e-4 away."""
    found = _best_mode(problem, N - N // 8, mode.eigenvalue)
    tolerance = Tolerances.mode_drift[bool(tail > Tolerances.resolved_tail or finest_piece(problem, N // 4))]
    return found is not None and abs(found[0].eigenvalue - mode.eigenvalue) < (abs(mode.eigenvalue) + 1) * tolerance
