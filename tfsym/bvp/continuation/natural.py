"""Natural continuation: steps in one parameter, each predicted by extrapolation and corrected by Newton's method.

A step stands only if its correction is small and contracts fast, which keeps it on the branch (Deuflhard, Newton
Methods for Nonlinear Problems, 2004, section 5.1).
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.continuation.family import Family, Settings, kinds_of
from tfsym.bvp.continuation.transfer import from_solution, likest, relaid, with_edges
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.forms.choice import forms
from tfsym.bvp.implicit.collocant import Collocant
from tfsym.bvp.implicit.features import arguments_of, unseen_features
from tfsym.bvp.implicit.gauss import Array
from tfsym.bvp.implicit.solver import Corrected, corrected, resolved
from tfsym.bvp.problem import Problem, size_of
from tfsym.bvp.routes.direct import zero_on
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import real_ball
from tfsym.errors import ConvergenceError, TfsymError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

_HISTORY = 3  # earlier solutions; a cubic predicts a fine sweep to half of doubles' digits
_EDGE_DRIFT = 0.15  # the relative change of a solution after which its cuts and matching points are looked at again
_MOST_ATTEMPTS = 300  # from one value to the next; a factor of 1e10 in a layer's width takes about a hundred
_MOST_LINEAR_ATTEMPTS = 8  # a linear problem has no branch to keep, so a new search does as well


@contextmanager
def in_doubles() -> Iterator[None]:
    """Overflow is left to the tests of convergence, and the few balls have more bits than doubles."""
    with np.errstate(all="ignore"), working_precision(96):
        yield


class Stalled(ConvergenceError):
    def __init__(self, place: float) -> None:
        super().__init__("the continuation stalls")
        self.place = place


class Position(NamedTuple):
    """A solution on a branch. `history` holds earlier values of the parameter `name`, with the changes to them."""

    solution: Collocant
    settings: Settings
    name: str = ""
    history: tuple[tuple[float, Array], ...] = ()
    drift: float = 0.0  # since the edges were chosen
    orientation: float = 0.0  # the sign of the Jacobian's determinant


def settled(
    found: Corrected,
    correct: Callable[[Collocant], Corrected],
    moves_edges: bool = True,
    waves: Callable[[Collocant], Array] = unseen_features,
) -> Corrected:
    """Return it with its mesh and its edges adapted. Kinks are resolved roughly, and left to the Taylor steps."""
    bits = Tolerances.guess_bits if found.solution.layout.problem.stepper.switches else Tolerances.double_bits
    found = resolved(found, 2.0**-bits, correct, waves)
    for _ in range(4 if moves_edges else 0):
        if (moved := with_edges(found.solution)) is None:
            break
        found = resolved(correct(moved), 2.0**-bits, correct, waves)
        change = found.solution.vector - moved.carried(moved.vector, found.solution)
        if found.solution.norm(change, Tolerances.least_predicted) > Tolerances.max_prediction_error:
            raise ConvergenceError("the solution clings to a cut")
    return found


def _scales_for_zero(problem: Problem, solved: Iterate, extremes: Mapping[str, Sequence[Constant]]) -> Problem | None:
    """A zero solution has no size, so its family takes the scales of the problem at the largest values."""
    if solved.layout.problem.unknowns or not solved.is_zero:
        return None
    with suppress(TfsymError):
        form = next(
            forms(problem.subs({n: max(pair, key=size_of) for n, pair in extremes.items()}).with_singular_ends())
        )
        return form if form.original else None
    return None


def started(
    problem: Problem, settings: Settings, first: Evaluator, extremes: Mapping[str, Sequence[Constant]]
) -> tuple[Family, Position]:
    """Return the family of a first solution, and that solution in doubles."""
    solved = first.pair.fine
    if scales := _scales_for_zero(problem, solved, extremes):
        family = Family.of(problem, scales, extremes)
        solved = zero_on(family.analysed(settings)[0])
    else:
        family = Family.of(problem, first.layout.problem, extremes)
    layout = likest(family.analysed(settings), solved)
    family.shared = next(family.sharable(settings, layout, extremes), None)
    start = from_solution(family, layout, settings, solved)
    start = relaid(start, family.layouts(settings) if family.shared is not None else [start.layout])
    correct = partial(corrected, fixed=(fixed := family.fixed(start.layout, settings)))
    found = settled(correct(with_fixed(start, fixed)), correct)
    return family, Position(found.solution, settings, orientation=found.jacobian.orientation)


def with_fixed(start: Collocant, fixed: Mapping[str, arb]) -> Collocant:
    vector = start.vector.copy()
    start.split(vector)[2][:] = [float(fixed.get(name, own)) for name, own in start.values.items()]
    return Collocant(start.layout, start.mesh, vector)


def _predicted(old: Position, name: str, here: float, there: float) -> Array:
    """Return the change by Lagrange's formula; from one earlier value only, if the step has grown much."""
    history = old.history if old.name == name else ()
    if history and abs(there - here) > 2.1 * abs(here - history[0][0]):
        history = history[:1]
    places, change = [here, *(place for place, _ in history)], np.zeros(len(old.solution.vector))
    for place, vector in history:
        change += vector * math.prod((there - other) / (place - other) for other in places if other != place)
    return change


def _strain(old: Position, start: Collocant, found: Corrected, is_least: bool) -> float:
    """Return the share of the allowed correction that a step took.

    Where the determinant changes sign, another branch crosses or passes close by. Only an exact prediction, or the
    least step, shows that it crosses.
    """
    base, size = old.solution, old.solution.sizes.max()
    floor = Tolerances.least_predicted * (size if size > Tolerances.least_state else 1)
    error = start.norm(found.solution.vector - start.vector, floor)
    has_turned = old.orientation != found.jacobian.orientation and kinds_of(base.layout) == kinds_of(start.layout)
    if has_turned and not is_least and error > Tolerances.noise:
        return math.inf
    return max(error / Tolerances.max_prediction_error, found.contraction / Tolerances.max_contraction)


def _stepped(
    family: Family, old: Position, name: str, value: Constant, layouts: Sequence[Layout], is_least: bool
) -> tuple[Position, float]:
    """Return the solution at a nearby value, and the share of the allowed correction that it took."""
    settings, (here, there) = {**old.settings, name: value}, (float(real_ball(v)) for v in (old.settings[name], value))
    base = old.solution
    layouts = layouts or family.layouts(settings)
    start = relaid(base.moved(_predicted(old, name, here, there)), layouts, family.fixed(layouts[0], settings))
    start = with_fixed(start, fixed := family.fixed(start.layout, settings))
    correct = partial(corrected, fixed=fixed)
    found = correct(start, most_contraction=2 * Tolerances.max_contraction)
    strain = 0.0 if family.has_one_solution else _strain(old, start, found, is_least)
    if strain > 1:
        raise ConvergenceError("the step may have left the branch")
    change = found.solution.vector - _on(base, found.solution)
    drift = old.drift + found.solution.norm(change)
    moves_edges = drift > _EDGE_DRIFT or family.shared is None or arguments_of(start.layout).holds_x
    new = settled(found, correct, moves_edges).solution
    earlier = [(place, base.carried(vector, found.solution)) for place, vector in old.history if old.name == name]
    history = [(here, -change), *((place, vector - change) for place, vector in earlier if place != there)]
    carried = tuple((place, found.solution.carried(vector, new)) for place, vector in history[:_HISTORY])
    return Position(new, settings, name, carried, 0.0 if moves_edges else drift, found.jacobian.orientation), strain


def _on(old: Collocant, new: Collocant) -> Array:
    """Return an old vector in the shape of a new one. A name that it lacks does not change."""
    found = old.carried(old.vector, new)
    new.split(found)[2][:] = [old.values.get(name, value) for name, value in new.values.items()]
    return found


def _short(value: float, step: float) -> Constant:
    """Return a short decimal near a value, since an exact series grows with the length of its numbers."""
    return Constant(to_rational(f"{round(value, 1 - math.floor(math.log10(abs(step)) + 0.5)):.15g}"))


def advanced(family: Family, position: Position, name: str, target: Constant) -> Position:
    """Return the solution at another value of one parameter; raise Stalled where the steps collapse."""
    here, goal = float(real_ball(position.settings[name])), float(real_ball(target))
    step = way = goal - here
    at_target: Sequence[Layout] = ()
    for _ in range(_MOST_LINEAR_ATTEMPTS if family.has_one_solution else _MOST_ATTEMPTS):
        least = Tolerances.least_natural_step * (min(abs(way), abs(here)) if here * goal > 0 else abs(way))
        is_last = abs(step) >= 0.9 * abs(goal - here)
        try:
            if is_last:
                at_target = at_target or family.layouts({**position.settings, name: target})
                return _stepped(family, position, name, target, at_target, abs(goal - here) < 4 * least)[0]
            layouts = family.on_the_way(position.settings, position.solution.layout) if family.shared is None else []
            position, strain = _stepped(
                family, position, name, _short(here + step, step), layouts, abs(step) < 4 * least
            )
        except TfsymError:
            step = (goal - here if is_last else step) / 2
            if abs(step) <= least:
                break
            continue
        here, step = float(real_ball(position.settings[name])), step * (2 if strain < 0.25 else 1)
    raise Stalled(here)
