"""Whether a linear problem has one solution, none or a family, and whether an eigenproblem has eigenvalues at all.

Where the operator is singular, its collocation matrix is only nearly so, and yields a solution at every N. So the
answer to a generic force is watched as N grows: it settles if the operator is regular. A tiny shift of the operator
makes it settle otherwise too, but at the reciprocal of the shift. The problem's own force then does the same if it is
incompatible, and stays moderate if there is a family.
"""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from flint import arb, arb_mat, fmpq

from tfsym.algebra.constant import Constant
from tfsym.bvp.collocation import degenerates_at, has_linear_residual, implied_value, is_linear_eigenproblem, miscount
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.features import finest_piece
from tfsym.bvp.spectral.grid import Grid, GridIterate
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import is_finite
from tfsym.equation.tree import Unknown
from tfsym.errors import TfsymError
from tfsym.numerics.columns import largest, scale_of
from tfsym.numerics.precision import working_precision

_BITS = 512
_SIZES = (16, 24, 36, 54, 80, 120, 180, 270, 400)
_GENERIC = (fmpq(7919, 10007), fmpq(-12347, 5003))


@lru_cache(maxsize=16)
def obstacle(problem: Problem) -> str | None:
    """Return why a linear problem has no isolated solution; None if it has one, or if that cannot be told."""
    if is_linear_eigenproblem(problem):
        return _of_eigenproblem(problem)
    if not has_linear_residual(problem) or miscount(problem) or not _is_affine(problem):
        return None
    if (problem.unknown is None and _initial_point(problem) is not None) or (outcome := _resonance(problem)) is None:
        return None
    name = problem.equation.dependent
    return (
        f"the problem {outcome}: it is linear, and singular as far as 60 digits tell,"
        f" for its homogeneous form has a solution other than {name} = 0"
    )


def _is_affine(problem: Problem) -> bool:
    """Tell whether the eigenparameter of a linear problem, if it has one, is only a further linear unknown."""
    if problem.unknown is None:
        return True
    with working_precision(_BITS):
        grid = Grid(problem, 6)
        first, second = (grid.jacobian(GridIterate([arb(0)] * grid.size, arb(value))) for value in _GENERIC)
        return bool((first == second).all())


def _initial_point(problem: Problem, is_zero: bool = False) -> Constant | None:
    """Return a regular point at which the conditions fix the function and its lower derivatives."""
    for point in filter(is_finite, problem.points):
        values = [implied_value(problem, k, point) for k in range(problem.equation.order)]
        if None not in values and not (is_zero and any(values)) and not degenerates_at(problem, point):
            return point
    return None


def _of_eigenproblem(problem: Problem) -> str | None:
    equation, name = problem.equation, problem.unknown or ""
    leading = tree.partial(equation.residual, Unknown(equation.order))
    if not tree.parameters_of(leading) and (point := _initial_point(problem, is_zero=True)) is not None:
        return (
            f"the problem has no eigenvalue: the initial values at {equation.independent} = {point} are all zero,"
            f" so {equation.dependent} = 0 whatever {name} is"
        )
    if not problem.normalisation:
        return None
    given = replace(problem, conditions=problem.conditions[:-1], normalisation=None)
    if remark := miscount(problem):
        return f"every value of {name} is an eigenvalue: {remark}" if len(given.conditions) < equation.order else None
    with suppress(TfsymError):  # the equation may be undefined at such a value
        if all(_resonance(given.subs({name: Constant(value)})) for value in _GENERIC):
            return f"every value of {name} seems to be an eigenvalue: two arbitrary ones are, to 60 digits"
    return None


def _system(problem: Problem, N: int, number: Any) -> tuple[Any, Any, Any]:
    """Return the matrix, a generic force and the problem's own, in rows of like size."""
    import numpy as np

    grid = Grid(problem, N)
    zero = GridIterate([arb(0)] * grid.size, arb(0))
    matrix = grid.jacobian(zero, number)
    head = matrix[:, : grid.order + 2]
    scales = (head * head).sum(axis=1) ** 0.5
    places = [*grid.t, *(arb(k + 2).sqrt() for k in range(len(problem.conditions)))]
    generic = np.array([number((0.7 * t + (3 * t).sin()).exp()) for t in places])
    return matrix / scales[:, None], generic, np.array([number(row.mid()) for row in grid.residual(zero)]) / scales


def _suspect_size(problem: Problem) -> int | None:
    """Return the N from which, in doubles, the answer to a generic force is smooth and yet does not settle."""
    import numpy as np

    earlier = 0.0
    for N in (N for N in _SIZES if not finest_piece(problem, 2 * N)):
        with working_precision(_BITS), np.errstate(all="ignore"):
            matrix, generic, _ = _system(problem, N, float)
            if not np.isfinite(matrix).all():
                return None
            try:
                answer = np.abs(np.linalg.solve(matrix, generic))
            except np.linalg.LinAlgError:
                return N
        size = answer.max()
        if answer[-N // 4 : -1].max() < 1e-3 * size:
            if size > Tolerances.suspect_response:
                return N
            if abs(size - earlier) < size / 100:
                return None
        earlier = size
    return None


def _answers(problem: Problem, N: int) -> tuple[arb, arb]:
    """Return the sizes of the shifted operator's answers to the generic force and to the problem's own."""
    with working_precision(_BITS):
        matrix, generic, force = _system(problem, N, arb)
        shift, count = arb(2) ** -(Tolerances.singular_bits + 20), len(generic)
        for row, t in enumerate(Grid(problem, N).t):
            earlier, current = t * shift * generic[row], shift * generic[row]
            for n in range(count):
                matrix[row, n] += current
                earlier, current = current, (2 * t * current - earlier).mid()
        forces = arb_mat([list(pair) for pair in zip(generic, force / scale_of(force))])
        answers = arb_mat(matrix.tolist()).mid().solve(forces.mid(), nonstop=True, algorithm="approx").entries()
        return largest(answers[::2]), largest(answers[1::2])


def _resonance(problem: Problem) -> str | None:
    """Return how many solutions a linear problem has, in words, if its operator is singular."""
    if (first := _suspect_size(problem)) is None:
        return None
    earlier, singular = (arb(0), arb(0)), 0
    with working_precision(64):
        for N in (N for N in _SIZES if first <= N):
            sizes = _answers(problem, N)
            settled = [abs(new - old) < new / 20 for new, old in zip(sizes, earlier)]
            if not sizes[0].is_finite():
                break
            if sizes[0] > 2**Tolerances.singular_bits:
                singular += 1
                if sizes[1] < 2**Tolerances.compatible_bits:
                    return "has a family of solutions"
                if all(settled):
                    return "has no solution"
                if singular > 3:
                    break
            elif settled[0]:
                return None
            earlier = sizes
    return "has no solution, or a family of them" if singular else None
