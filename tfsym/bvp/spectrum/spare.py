"""Conditions beyond those that an eigenproblem needs. They are set aside, and choose among its modes."""

from dataclasses import replace

import numpy as np
from flint import arb

from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Guess, balls
from tfsym.bvp.problem import UNFOLDING, Problem, position
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, is_finite
from tfsym.numerics.precision import working_precision


def eigenvalue_layout(problem: Problem) -> Layout:
    """Set aside the conditions that couple points, and then the inner ones: what is left has simple levels."""
    ends, spare = (problem.points[0], problem.points[-1]), list[Condition]()

    def rank(condition: Condition) -> tuple[bool, bool, bool, int]:
        is_inner, order = not condition.points <= set(ends), max(value.order for value in condition.arguments)
        return len(condition.points) > 1, is_inner, bool(condition.parameters), order

    layout = layouts(problem, missing=len(problem.unknowns))[0]
    while UNFOLDING in layout.problem.auxiliary or layout.spare:
        finite = [c for c in problem.conditions if c in (*layout.imposed, *layout.surplus) and c not in spare]
        spare.append(max((c for c in reversed(finite) if all(map(is_finite, c.points))), key=rank))
        kept = tuple(condition for condition in problem.conditions if condition not in spare)
        layout = layouts(replace(problem, conditions=kept, ends=ends), missing=len(problem.unknowns))[0]
    whole = replace(problem, auxiliary=layout.problem.auxiliary)
    return replace(layout, problem=whole, surplus=(*layout.surplus, *spare))


def may_meet_spare(mode: Guess) -> bool:
    """Tell whether each spare condition holds roughly, against what its terms reach within a radian of their points."""
    layout, problem, values = mode.layout, mode.layout.problem, balls(mode.values)
    if not (spare := layout.spare):
        return True
    with working_precision(64), np.errstate(all="ignore"):
        xs = [position(point, values) if is_finite(point) else arb(mode.x[0]) for point in problem.points]
        states, bounds, orders = [], [], np.array([order for _, order in problem.form.places])
        for x in xs:
            state, x = mode.at(float(x)), arb(np.clip(float(x), *mode.x[[0, -1]]))
            roots = problem.stepper.modes(x, problem.entries(list(map(arb, state.tolist())), values))
            units = max(np.abs(roots).max(), 1 / np.ptp(mode.x)) ** orders
            states.append(list(map(arb, state.tolist())))
            bounds.append(Tolerances.rough_condition * np.abs(state / units).max() * units)
        loose = [[arb(value, radius) for value, radius in zip(*pair)] for pair in zip(states, bounds)]
        defects = (layout.defect(condition, xs, loose, values) for condition in spare)
        return all(defect.contains(0) and not defect.is_exact() for defect in defects)
