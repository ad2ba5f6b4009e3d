"""Numbers modes: by their zeros, or by the direction in which the eigenvalues run."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from flint import arb

from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import interior_points
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.numerics.precision import working_precision

if TYPE_CHECKING:
    from tfsym.bvp.discretisation import Iterate


def zeros_named(count: int) -> str:
    return f"{count} interior zero{'' if count == 1 else 's'}"


def zeros_of(iterate: "Iterate") -> int:
    """Count the changes of sign of the first function."""
    import numpy as np

    from tfsym.bvp.doubles import sign_changes

    with working_precision(96):
        samples = [iterate.curve(a + (b - a) * (k / 12))[0] for a, b in pairwise(iterate.curve.mesh) for k in range(12)]
        for end, point, edge in zip(iterate.layout.ends, iterate.anchors, iterate.edges):
            if end.series and not end.is_infinite:  # the series may reach far in
                xs = ((point + (edge - point) * k / 40).mid() for k in range(1, 41))
                inwards = [end.series.value(0, 0, x, iterate.values) for x in xs]
                samples = [*samples, *reversed(inwards)] if end.side else [*inwards, *samples]
    floor = iterate.layout.least_lobe or Tolerances.least_solution_lobe
    return sign_changes(np.array(list(map(float, samples))), floor)


def mode_direction(problem: Problem) -> int:
    """Return 1 or -1 if the eigenvalues of ever faster waves rise or fall; 0 if that is not plain.

    With leading terms a y^(n) + lam b y^(k), the wave exp(i q x) has lam = -(a/b) (i q)^(n - k).
    """
    equation, signs = problem.equation, set()
    with working_precision(128):
        x = problem.balls_at(interior_points(12))
        slopes = [tree.partial(equation.residual, tree.Unknown(k)) for k in range(equation.order + 1)]
        k = max((k for k, slope in enumerate(slopes) if tree.parameters_of(slope)), default=0)
        if k == equation.order or (equation.order - k) % 2:
            return 0
        leading = evaluate(slopes[-1], x, [], {})
        below, middle, above = (evaluate(slopes[k], x, [], {problem.unknown or "": arb(lam)}) for lam in (-9, 0, 9))
        for a, low, mid, high in zip(leading, below, middle, above):
            signs |= {(value > 0) - (value < 0) for value in ((a * (mid - low)).real, (a * (high - mid)).real)}
    return -sum(signs - {0}) * (1 if (equation.order - k) % 4 == 0 else -1)


def mode_order(
    problem: Problem, eigenvalues: Sequence[Any], misfits: Sequence[float], roughness: Sequence[float]
) -> list[int]:
    """Return the places of real modes from the fundamental on: by eigenvalue, or failing a direction by roughness.

    One with a large misfit that would come before every better one is spurious, and goes last.
    """
    direction = mode_direction(problem)
    values = [float(eigenvalue) for eigenvalue in eigenvalues]
    keys = [(direction * value, round(rough, 6), -value) for value, rough in zip(values, roughness)]
    ordered = sorted(range(len(keys)), key=keys.__getitem__)
    tolerated = max(Tolerances.spurious_misfit, 2 * min(misfits, default=0))
    first = next((place for place, k in enumerate(ordered) if misfits[k] <= tolerated), 0)
    return ordered[first:] + ordered[:first]
