"""Confirms a complex level that has several modes.

Each mode is made to vanish at a few points, in place of as many of the problem's conditions. That leaves a simple
level, and the conditions that were set aside must then hold.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice
from typing import Any

import numpy as np
from flint import acb

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.doubles import Array
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.complex_mode import confirmed_mode
from tfsym.bvp.spectrum.normalisation import round_points
from tfsym.bvp.spectrum.second_order import place_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import bits_for, working_precision

_MORE_DIGITS = 10  # with which a mode is computed; a condition must hold to half of them past those that are shown


def _holds(condition: Condition, mode: Any, sizes: dict[tuple[int, int], float], digits: int) -> bool:
    names, name = mode.problem.equation.names, mode.problem.unknowns[0]
    with working_precision(2 * bits_for(digits + _MORE_DIGITS)):
        defect, size = acb(0), 0.0
        for (function, order, point), weight in condition.weights:
            factor = enclose(weight, {name: acb(mode.constants[name])})
            defect += factor * acb(mode[names[function]].derivative(order)(point))
            size += float(abs(factor)) * sizes.get((function, order), 0)
        return bool(abs(defect.mid()) * 10 ** (digits + _MORE_DIGITS // 2) < size)


def _mode(problem: Problem, zeros: Sequence[PointValue], value: complex, x: Array, state: Array, digits: int) -> Any:
    sizes = dict(
        zip(problem.places, np.abs(state).max(axis=1) / np.abs(state[0]).max().clip(np.abs(state).max() / 1e6))
    )
    finite = [c for c in problem.conditions if all(map(is_finite, c.points)) and c.is_linear]
    for dropped in islice(combinations(finite[::-1], len(zeros)), Tolerances.max_exchanges):
        kept = (*(c for c in problem.conditions if c not in dropped), *(Condition.setting(at, 0) for at in zeros))
        with suppress(ConvergenceError, NotIsolated):
            other = replace(problem, conditions=kept, ends=(problem.points[0], problem.points[-1]))
            mode = confirmed_mode(other, value, x, state, digits + _MORE_DIGITS)
            if all(_holds(condition, mode, sizes, digits) for condition in dropped):
                return replace(mode, digits=digits)
    raise ConvergenceError("complex levels that lie close together could not be told apart")


def multiple_modes(problem: Problem, value: complex, x: Array, states: Sequence[Array], digits: int) -> list[Any]:
    """Return independent modes, from as many starts. Each vanishes at the points at which the others do not."""
    from scipy.interpolate import CubicSpline
    from scipy.linalg import qr

    points: list[Constant] = [point for point in round_points(x) if point not in problem.points]
    values = [PointValue(*place, point) for place in problem.places if not place[1] for point in points]
    rows = [k for k, (_, order) in enumerate(problem.places) if not order]
    table = CubicSpline(x, np.array(states)[:, rows], axis=2)(list(map(place_of, points))).reshape(len(states), -1)
    chosen = qr(table, pivoting=True)[2][: len(states)]
    basis = np.tensordot(np.linalg.inv(table[:, chosen]), states, 1)
    note = f"The eigenvalue has {len(states)} independent modes, or others lie too near to tell from it."
    modes = (
        _mode(problem, [values[k] for k in chosen if k != own], value, x, s, digits) for own, s in zip(chosen, basis)
    )
    return [replace(mode, remarks=(note, *mode.remarks)) for mode in modes]
