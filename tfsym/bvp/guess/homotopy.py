"""From an earlier solution to the one on its branch: the old problem is deformed into the new, step by step.

One step of Newton's method over a large change may land on any branch. The problems between are (1 - t) old + t new,
which for a parameter that enters linearly is continuation in that parameter.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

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
_MOST_TRIALS = 60  # enough for a solution that grows a thousandfold
_WHOLE = 2**20  # the way from the old problem to the new, in least steps
_OTHER_SCALE = 1.4  # powers of ten; scales that differ less may do so by their rounding alone


def from_earlier(old: Guess, layout: Layout, near: Mapping[str, float]) -> Iterator[Guess | None]:
    """Yield the end of the old solution's branch, and then whatever Newton's method makes of that solution."""
    new, was = layout.problem, old.layout.problem
    for is_rescaled in () if near else (True, False) if _has_other_scales(was, new) else (False,):
        with suppress(TfsymError):
            if start := _in_variables_of(new, was, is_rescaled):
                yield _followed(Carried(old, new, {}, is_rescaled), start, layout)
    with suppress(TfsymError):
        yield solved(Carried(old, new, near).guess(layout), is_relative=True)


def _has_other_scales(old: Problem, new: Problem) -> bool:
    """Tell whether the two are nearer to each other in their own scales than in the user's units."""
    a, b = old.scaling, new.scaling
    ratios = [a.source(0).factor / b.source(0).factor, *([a.length / b.length] if new.is_infinite or new.free_names else [])]
    return any(abs(size_of(ratio)) > _OTHER_SCALE for ratio in ratios)


def _as_posed(problem: Problem) -> Problem:
    """Return it without what a solver has added."""
    equation = problem.equation.subs({UNFOLDING: ZERO}) if problem.auxiliary else problem.equation
    return replace(problem, equation=equation, conditions=tuple(problem.given_conditions), normalisation=None, auxiliary=())


def _outline(problem: Problem) -> tuple[object, ...]:
    """Two problems can be blended if this is the same."""
    values = [[(j, k, is_finite(point) or point) for j, k, point in c.arguments] for c in problem.conditions]
    return problem.unknowns, problem.form.orders, values, [is_finite(point) or point for point in problem.points]


def _in_variables_of(new: Problem, old: Problem, is_rescaled: bool) -> Problem | None:
    """Return the old problem as `Carried` sees its solution; None if the two are too unlike to be blended."""
    scaling = old.scaling if is_rescaled else new.scaling
    old, typed = _as_posed(old.as_typed), _as_posed(new.as_typed)
    if _outline(old) != _outline(typed):
        return None
    origin, length = scaling.origin, scaling.length * (1 if scaling.is_reflection == new.scaling.is_reflection else -1)
    if not (old.is_infinite or old.free_names):
        stretch = old.half_width / typed.half_width
        origin, length = old.interval[0] + stretch * (new.scaling.origin - typed.interval[0]), stretch * new.scaling.length
    sources, rows = reduction(old)
    sizes = [scaling.source(j).factor for j, source in enumerate(sources) if not source.order]
    functions = [Source(j, k, factor * sizes[j] / length**k) for j, k, factor in sources]
    functions += map(scaling.source, old.numbered_integrals)
    found = rewritten(old, replace(scaling, origin=origin, length=length, functions=tuple(functions)), rows)
    return found if _outline(found) == _outline(_as_posed(new)) else None


def _blend(old: Problem, new: Problem, t: Constant) -> Problem:
    def mixed(a: tree.Node, b: tree.Node) -> tree.Node:
        return a if a == b else a * (ONE - t) + b * t

    def between(a: Point, b: Point) -> Point:
        return a + (b - a) * t if is_finite(a) and is_finite(b) else b

    def condition(a: Condition, b: Condition) -> Condition:
        values = (q._replace(point=between(p.point, q.point)) for p, q in zip(a.arguments, b.arguments))
        return Condition(mixed(a.node, b.node), tuple(values))

    def integral(a: Integral, b: Integral) -> Integral:
        return Integral(mixed(a.integrand, b.integrand), between(a.start, b.start), between(a.end, b.end))

    rows, equation = tuple(map(mixed, old.equation.residuals, new.equation.residuals)), new.equation
    if isinstance(equation, System):
        equation = replace(equation, left=tree.Sum(rows), rows=rows)
    else:
        equation = replace(equation, left=rows[0], right=tree.number(0))
    found = replace(
        new,
        equation=equation,
        conditions=tuple(map(condition, old.conditions, new.conditions)),
        ends=tuple(between(old.points[-side], new.points[-side]) for side in (0, 1)),
        integrals=tuple(map(integral, old.integrals, new.integrals)),
        original=new.as_typed,
    )
    return found.normalised_at_left() if found.is_homogeneous else found


def _change(before: Guess, after: Guess) -> float:
    """Return how far the functions have moved, with the one interval stretched onto the other."""
    problem = after.layout.problem
    carried = Carried(before, problem, {name: after.values[name] for name in problem.unknowns})
    return after.distance(after.with_own_state([carried.row(*place, after.x) for place in problem.own_places]))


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
    rows = [row + ratio * (row - behind.row(*place, start.x)) for place, row in zip(problem.own_places, start.state)]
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

    here, t, step = carried.guess(layout_at(0)), 0, _WHOLE
    before, last_step = None, 0
    for _ in range(_MOST_TRIALS):
        layout = layout_at(t + (step := min(step, _WHOLE - t)))
        if found := _secant_step(before, here, step / last_step, layout) if before else _first_step(here, layout):
            if (t := t + step) == _WHOLE:
                return found
            before, here, last_step, step = here, _with_cuts_moved(found), step, 2 * step
        elif not (step := step // (3 if before else 4)):
            break
    return None
