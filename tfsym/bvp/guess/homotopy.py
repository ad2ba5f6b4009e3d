"""From an earlier solution to the one on its branch: the old problem is deformed into the new, step by step.

One step of Newton's method over a large change may land on any branch. The problems between are (1 - t) old + t new,
which for a parameter that enters linearly is continuation in that parameter.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Guess, solved
from tfsym.bvp.forms.rewriting import reduction, rewritten
from tfsym.bvp.guess.carried import CUT_BITS, Carried, by_likeness, with_constants
from tfsym.bvp.problem import UNFOLDING, Problem, size_of
from tfsym.bvp.refine.truncation import cuts_for
from tfsym.bvp.scaling import Source
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Integral, Point, is_finite
from tfsym.equation.ode import System
from tfsym.errors import TfsymError

_LONGEST_STEP = 0.25  # the change of a function, relative to its size; a larger one may have reached another branch
_CORRECTION = 0.5  # of a step's change; Newton's method moves a prediction farther only where the branch turns
_RETURN = 0.02  # of a step's change; beside a fold both branches lead back, but only roughly
_MOST_TRIALS = 150  # rings of a soliton, which hold each other weakly, need a hundred to shrink threefold
_WHOLE = 2**20  # the way from the old problem to the new, in least steps
_OTHER_SCALE = 1.4  # powers of ten; scales that differ less may do so by their rounding alone


def on_branch(old: Guess, layout: Layout) -> Guess | None:
    """Return the solution to which an earlier one's branch leads; None if that is lost, or the problems are unlike."""
    new, was = layout.problem, old.layout.problem
    for is_rescaled in (True, False) if _has_other_scales(was, new) else (False,):
        with suppress(TfsymError), np.errstate(all="ignore"):
            start = _in_variables_of(new, was, is_rescaled)
            if found := start and _followed(Carried(old, new, {}, is_rescaled), start, layout):
                return found
    return None


def _has_other_scales(old: Problem, new: Problem) -> bool:
    """Tell whether the two are nearer to each other in their own scales than in the user's units."""
    a, b = old.scaling, new.scaling
    ratios = [
        a.source(0).factor / b.source(0).factor,
        *([a.length / b.length] if new.is_infinite or new.free_names else []),
    ]
    return any(abs(size_of(ratio)) > _OTHER_SCALE for ratio in ratios)


def _as_posed(problem: Problem) -> Problem:
    """Return it without what a solver has added, and with its conditions in the order of their points."""
    equation = problem.equation.subs({UNFOLDING: ZERO}) if problem.auxiliary else problem.equation
    conditions = sorted(problem.given_conditions, key=lambda condition: _arguments(problem, condition))
    ends = problem.points[0], problem.points[-1]
    return replace(
        problem, equation=equation, conditions=tuple(conditions), ends=ends, normalisation=None, auxiliary=()
    )


def _arguments(problem: Problem, condition: Condition) -> list[tuple[int, int, int]]:
    """Return them with the place of each point among the problem's, which a blend keeps."""
    return sorted((problem.points.index(point), function, order) for function, order, point in condition.arguments)


def _outline(problem: Problem) -> tuple[object, ...]:
    """Two problems can be blended if this is the same."""
    places = [{place for place, *_ in _arguments(problem, condition)} for condition in problem.conditions]
    return problem.unknowns, problem.form.orders, places, [is_finite(point) or point for point in problem.points]


def _in_variables_of(new: Problem, old: Problem, is_rescaled: bool) -> Problem | None:
    """Return the old problem as `Carried` sees its solution; None if the two are too unlike to be blended."""
    scaling = old.scaling if is_rescaled else new.scaling
    old, typed = _as_posed(old.as_typed), _as_posed(new.as_typed)
    if _outline(old) != _outline(typed):
        return None
    origin, length = scaling.origin, scaling.length * (1 if scaling.is_reflection == new.scaling.is_reflection else -1)
    if not (old.is_infinite or old.free_names):
        stretch = old.half_width / typed.half_width
        origin, length = (
            old.interval[0] + stretch * (new.scaling.origin - typed.interval[0]),
            stretch * new.scaling.length,
        )
    sources, rows = reduction(old)
    sizes = [scaling.source(j).factor for j, source in enumerate(sources) if not source.order]
    functions = [Source(j, k, factor * sizes[j] / length**k) for j, k, factor in sources]
    functions += map(scaling.source, old.numbered_integrals)
    found = _as_posed(rewritten(old, replace(scaling, origin=origin, length=length, functions=tuple(functions)), rows))
    return found if _outline(found) == _outline(_as_posed(new)) else None


def _blend(old: Problem, new: Problem, t: Constant) -> Problem:
    def mixed(a: tree.Node, b: tree.Node) -> tree.Node:
        return a if a == b else a * (ONE - t) + b * t

    def between(a: Point, b: Point) -> Point:
        return a + (b - a) * t if is_finite(a) and is_finite(b) else b

    def condition(a: Condition, b: Condition) -> Condition:
        own = [
            [at._replace(point=points[p.points.index(at.point)]) for at in c.arguments] for p, c in ((old, a), (new, b))
        ]
        arguments = tuple(dict.fromkeys([*own[0], *own[1]]))
        leaves: list[dict[tree.Node, tree.Node]]
        leaves = [{tree.Unknown(k): tree.Unknown(arguments.index(at)) for k, at in enumerate(ats)} for ats in own]
        return Condition(mixed(*(tree.rewrite(c.node, leaves=moved) for c, moved in zip((a, b), leaves))), arguments)

    def integral(a: Integral, b: Integral) -> Integral:
        return Integral(mixed(a.integrand, b.integrand), between(a.start, b.start), between(a.end, b.end))

    points = list(map(between, old.points, new.points))
    rows, equation = tuple(map(mixed, old.equation.residuals, new.equation.residuals)), new.equation
    if isinstance(equation, System):
        equation = replace(equation, left=tree.Sum(rows), rows=rows)
    else:
        equation = replace(equation, left=rows[0], right=tree.number(0))
    found = replace(
        new,
        equation=equation,
        conditions=tuple(map(condition, old.conditions, new.conditions)),
        ends=(points[0], points[-1]),
        integrals=tuple(map(integral, old.integrals, new.integrals)),
        original=new.as_typed,
    )
    return found.normalised_at_left() if found.is_homogeneous else found


def _change(before: Guess, after: Guess) -> float:
    """Return how far the functions have moved, with the one interval stretched onto the other."""
    problem = after.layout.problem
    carried = Carried(before, problem, {name: after.values[name] for name in problem.unknowns})
    rows = [carried.row(*place, after.x) for place in problem.places]
    return after.distance(replace(after, state=np.array([*rows, *after.state[len(rows) :]])))


def _first_step(here: Guess, layout: Layout) -> Guess | None:
    """Return the solution of a nearby problem, if it is near and leads back again, as one past a fold would not."""
    found = solved(Carried(here, layout.problem, {}).guess(layout), is_relative=True)
    if found is None or (change := _change(here, found)) > _LONGEST_STEP:
        return None
    if change < Tolerances.rough_guess[0]:
        return found
    back = solved(Carried(found, here.layout.problem, {}).guess(here.layout), is_relative=True)
    return found if back and _change(here, back) < _RETURN * change else None


def _secant_step(before: Guess, here: Guess, ratio: float, layout: Layout) -> Guess | None:
    """Return the solution of the next problem, if it lies near the line through the last two."""
    problem = layout.problem
    values = {n: here.values[n] + ratio * (here.values[n] - before.values[n]) for n in problem.as_typed.unknowns}
    start, behind = Carried(here, problem, values).guess(layout), Carried(before, problem, values)
    rows = [row + ratio * (row - behind.row(*place, start.x)) for place, row in zip(problem.places, start.state)]
    found = solved(predicted := with_constants(start.with_own_state(rows), start.values), is_relative=True)
    if found is None or (change := _change(here, found)) > 2 * _LONGEST_STEP:
        return None
    return found if _change(predicted, found) < max(_CORRECTION * change, Tolerances.rough_guess[0]) else None


def _with_cuts_moved(guess: Guess) -> Guess:
    """The cuts follow a solution that spreads or shrinks."""
    if not guess.layout.truncated:
        return guess
    cuts = cuts_for(guess.iterate, guess.gaps, CUT_BITS)
    gaps = [gap if gap / 2 < cut < 1.1 * gap else min(cut, 2 * gap) for gap, cut in zip(guess.gaps, cuts)]
    return guess if gaps == list(guess.gaps) else guess.moved(gaps)


def _followed(carried: Carried, old: Problem, goal: Layout) -> Guess | None:
    """Values of t are whole multiples of the least step, which keeps the numbers of a blend short."""
    new = _as_posed(goal.problem)

    def layout_at(t: int) -> Layout:
        return goal if t == _WHOLE else by_likeness(layouts(_blend(old, new, Constant(t) / _WHOLE)), goal)[0]

    start = carried.guess(layout_at(0))  # its cuts are new, which would count as a change
    here, t, step = solved(start, is_relative=True) or start, 0, _WHOLE
    before, last_step, growth = None, 0, 2
    for _ in range(_MOST_TRIALS):
        layout = layout_at(t + (step := min(step, _WHOLE - t)))
        if found := _secant_step(before, here, step / last_step, layout) if before else _first_step(here, layout):
            if (t := t + step) == _WHOLE:
                return found
            before, here, last_step, step, growth = here, _with_cuts_moved(found), step, growth * step, 2
        elif step := step // (2 if before else 4):
            growth = 1
        else:
            break
    return None
