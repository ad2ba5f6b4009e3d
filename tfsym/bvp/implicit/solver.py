"""Newton's method on the collocation equations in doubles, and iterative refinement with the residual in balls."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.bvp.implicit.adaptation import adapted, on_mesh
from tfsym.bvp.implicit.collocant import Collocant, as_balls
from tfsym.bvp.implicit.equations import Jacobian, Residual, residual
from tfsym.bvp.implicit.gauss import Array, applied, ball_gauss
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import working_precision

_MOST_STEPS, _MOST_MESHES = 12, 10
_KEPT_JACOBIAN = 1e-4  # after a smaller step, the same Jacobian gains as many digits as a new one would
_CONVERGED = 1e-15  # the error that is predicted to be left
_ROUNDING = 1e-8  # steps that stop shrinking under this size are rounding errors
_STALE_JACOBIAN = 1e-7  # from so far off, it would need more steps in balls than a new one costs
_GUARD_BITS = 24


class Corrected(NamedTuple):
    solution: Collocant
    jacobian: Jacobian  # the last that was used
    distance: float  # the relative size of the first step
    contraction: float  # the ratio of the second step to the first


def _negated(found: Residual) -> Residual:
    return Residual(-found.intervals, -found.boundary)


def corrected(
    start: Collocant, fixed: Mapping[str, object] = {}, border: tuple[Array, ...] = (), most_contraction: float = 0.9
) -> Corrected:
    """Take full Newton steps, each of which must be shorter than the last by a factor. The borders stay as they are."""
    at, jacobian, sizes, distance = start, None, list[float](), 0.0
    for _ in range(_MOST_STEPS):
        if not (np.diff(at.x) > 0).all():
            raise ConvergenceError("a free point has crossed another")
        if jacobian is None or sizes[-1] > _KEPT_JACOBIAN:
            jacobian = Jacobian(at, fixed, border)
        step = jacobian.solve(_negated(residual(at)), [0.0] * len(border))
        distance = distance or start.norm(step, Tolerances.least_predicted)
        at = at.moved(step)
        sizes.append(size := at.norm(step))
        ratio = size / sizes[-2] if sizes[1:] and sizes[-2] else 1.0
        if size * min(ratio, 1) <= _CONVERGED or (size < _ROUNDING and (ratio > 0.1 or size * ratio < _ROUNDING**2)):
            return Corrected(at, jacobian, distance, sizes[1] / sizes[0] if sizes[2:] else 0.0)
        if not np.isfinite(size) or (sizes[1:] and ratio > most_contraction):
            break
    raise ConvergenceError("Newton's method does not converge")


def resolved(
    found: Corrected,
    tolerance: float,
    correct: Callable[[Collocant], Corrected],
    waves: Callable[[Collocant], Array] = lambda at: 0.0,
) -> Corrected:
    """Adapt the mesh until the estimated error is within the tolerance."""
    most, has_ramps = found.solution.mesh.count, bool(found.solution.layout.problem.stepper.switches)
    for _ in range(_MOST_MESHES * (3 if has_ramps else 1)):  # a ramp is far narrower than the first mesh
        at = found.solution
        may_coarsen, most = at.mesh.count <= most, at.mesh.count if at.mesh.count <= most else 0  # or it might cycle
        if (mesh := adapted(found.jacobian, at, at.tails, tolerance, waves(at), may_coarsen)) is None:
            return found
        found = correct(on_mesh(at, mesh))
    raise ConvergenceError("no mesh resolves the solution")


class Refined(NamedTuple):
    solution: Collocant
    tails: Array
    condition: float


def refined(start: Collocant, fixed: Mapping[str, arb], bits: int, tails: Array | None = None) -> Refined:
    """Return the solution to so many bits, with exact values for the `fixed` names.

    The mesh is adapted, unless a neighbouring solution has shown its `tails`.
    """
    for _ in range(_MOST_MESHES):
        with working_precision(bits + _GUARD_BITS):
            at, jacobian, vector = _iterated(start, fixed, bits)
            if tails is not None:
                return Refined(at, tails, jacobian.condition)
            states = at.split(vector + at.corrections[-1])[0]
            found = np.abs(applied(ball_gauss(at.mesh.degree).to_tail, states).astype(float)).max(axis=1)
        if (mesh := adapted(jacobian, at, found, 2.0**-bits)) is None:
            return Refined(at, found, jacobian.condition)
        start = on_mesh(at, mesh)
    raise ConvergenceError("no mesh resolves the solution")


def _iterated(start: Collocant, fixed: Mapping[str, arb], bits: int) -> tuple[Collocant, Jacobian, Array]:
    """Each step gains what the Jacobian in doubles is good for. The vector in balls lacks the last step."""
    jacobian = Jacobian(start, fixed)
    error = start.norm(step := jacobian.solve(_negated(residual(start))))
    start = start.moved(step)
    if error > _STALE_JACOBIAN:
        start = corrected(start, fixed).solution
        jacobian, error = Jacobian(start, fixed), 0.0
    at, vector = replace(start, corrections=_exact_parts(start, fixed, bits)), as_balls(start.vector)
    for part in at.corrections:
        at.split(vector)[2][:] += at.split(part)[2]
    # The Jacobian's relative error is its distance from the solution, or its rounding, times the condition number.
    rate, last = max(error, _CONVERGED) * max(jacobian.condition, 1), np.inf
    for _ in range(_MOST_STEPS):
        step = jacobian.solve(_negated(residual(at, vector)))
        at = replace(at, corrections=(*at.corrections, step))
        if not (size := start.norm(step)) < last / 2:
            break
        if size * (size / last if last < np.inf else rate) * Tolerances.refinement_safety <= 2.0**-bits:
            return at, jacobian, vector
        vector, last = vector + as_balls(step), size
    raise ConvergenceError("iterative refinement does not converge")


def _exact_parts(at: Collocant, fixed: Mapping[str, arb], bits: int) -> tuple[Array, ...]:
    """Return the corrections that give the fixed names their exact values."""
    parts, left = [], {name: value - at.values[name] for name, value in fixed.items()}
    for _ in range(bits // 53 + 1 if fixed else 0):
        parts.append(part := np.zeros(len(at.vector)))
        at.split(part)[2][:] = [float(left.get(name, 0)) for name in at.layout.names]
        left = {name: value - float(value) for name, value in left.items()}
    return tuple(parts)
