"""Natural continuation: steps in one parameter, each predicted by extrapolation and corrected by Newton's method.

A step stands only if its correction is small and contracts fast, which keeps it on the branch (Deuflhard, Newton
Methods for Nonlinear Problems, 2004, section 5.1).
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.continuation.family import Family, Settings
from tfsym.bvp.continuation.transfer import (
    feature_arguments,
    from_solution,
    likest,
    relaid,
    unseen_features,
    with_edges,
)
from tfsym.bvp.implicit.collocant import Collocant
from tfsym.bvp.implicit.gauss import Array
from tfsym.bvp.implicit.solver import Corrected, corrected, resolved
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import real_ball
from tfsym.errors import ConvergenceError, TfsymError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

_HISTORY = 3  # earlier solutions; a cubic predicts a fine sweep to half of doubles' digits
_EDGE_DRIFT = 0.15  # the relative change of a solution after which its cuts and matching points are looked at again
_MOST_ATTEMPTS = 300  # from one value to the next; a factor of 1e10 in a layer's width takes about a hundred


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
    drift: float = math.inf  # since the edges were chosen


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
        if (found := resolved(correct(moved), 2.0**-bits, correct, waves)).solution.norm(
            found.solution.vector - moved.carried(moved.vector, found.solution), Tolerances.least_predicted
        ) > Tolerances.max_prediction_error:
            raise ConvergenceError("the solution clings to a cut")
    return found


def started(
    problem: Problem, settings: Settings, first: Evaluator, extremes: Mapping[str, Sequence[Constant]]
) -> tuple[Family, Position]:
    """Return the family of a first solution, and that solution in doubles."""
    family, solved = Family.of(problem, first.layout, extremes), first.pair.fine
    layout = likest(family.analysed(settings), solved)
    family.shared = next(family.sharable(settings, layout, extremes), None)
    start = from_solution(family, layout, settings, solved)
    start = relaid(start, family.layouts(settings) if family.shared is not None else [start.layout])
    return family, Position(_at(family, start, settings), settings, drift=0.0)


def with_fixed(start: Collocant, fixed: Mapping[str, arb]) -> Collocant:
    vector = start.vector.copy()
    start.split(vector)[2][:] = [float(fixed.get(name, own)) for name, own in start.values.items()]
    return Collocant(start.layout, start.mesh, vector)


def _at(family: Family, start: Collocant, settings: Settings) -> Collocant:
    fixed = family.fixed(start.layout, settings)
    correct = partial(corrected, fixed=fixed)
    return settled(correct(with_fixed(start, fixed)), correct).solution


def _predicted(old: Position, name: str, here: float, there: float) -> Array:
    """Return the change by Lagrange's formula; from one earlier value only, if the step has grown much."""
    history = old.history if old.name == name else ()
    if history and abs(there - here) > 2.1 * abs(here - history[0][0]):
        history = history[:1]
    places, change = [here, *(place for place, _ in history)], np.zeros(len(old.solution.vector))
    for place, vector in history:
        change += vector * math.prod((there - other) / (place - other) for other in places if other != place)
    return change


def _stepped(family: Family, old: Position, name: str, value: Constant) -> tuple[Position, float]:
    """Return the solution at a nearby value, and the share of the allowed correction that it took."""
    settings, (here, there) = {**old.settings, name: value}, (float(real_ball(v)) for v in (old.settings[name], value))
    base = old.solution
    start = relaid(base.moved(_predicted(old, name, here, there)), family.layouts(settings))
    start = with_fixed(start, fixed := family.fixed(start.layout, settings))
    correct = partial(corrected, fixed=fixed)
    found = correct(start, most_contraction=2 * Tolerances.max_contraction)
    strain = max(found.distance / Tolerances.max_prediction_error, found.contraction / Tolerances.max_contraction)
    if family.problem.is_linear and set(family.problem.unknowns) == set(family.names):
        strain = min(strain, 1.0)  # it has one solution
    if strain > 1:
        raise ConvergenceError("the step may have left the branch")
    change = found.solution.vector - _on(base, found.solution)
    drift = old.drift + found.solution.norm(change)
    moves_edges = drift > _EDGE_DRIFT or family.shared is None or bool(feature_arguments(start.layout))
    new = settled(found, correct, moves_edges).solution
    earlier = [(place, base.carried(vector, found.solution)) for place, vector in old.history if old.name == name]
    history = [(here, -change), *((place, vector - change) for place, vector in earlier if place != there)]
    carried = tuple((place, found.solution.carried(vector, new)) for place, vector in history[:_HISTORY])
    return Position(new, settings, name, carried, 0.0 if moves_edges else drift), strain


def _on(old: Collocant, new: Collocant) -> Array:
    """Return an old vector in the shape of a new one. A name that it lacks does not change."""
    found = old.carried(old.vector, new).copy()
    new.split(found)[2][:] = [old.values.get(name, value) for name, value in new.values.items()]
    return found


def _short(value: float, step: float) -> Constant:
    """Return a short decimal near a value, since an exact series grows with the length of its numbers."""
    return Constant(to_rational(f"{round(value, 1 - math.floor(math.log10(abs(step)) + 0.5)):.15g}"))


def advanced(family: Family, position: Position, name: str, target: Constant) -> Position:
    """Return the solution at another value of one parameter; raise Stalled where the steps collapse."""
    here, goal = float(real_ball(position.settings[name])), float(real_ball(target))
    step = way = goal - here
    for _ in range(_MOST_ATTEMPTS):
        is_last = abs(step) >= 0.9 * abs(goal - here)
        try:
            position, strain = _stepped(family, position, name, target if is_last else _short(here + step, step))
        except TfsymError:
            step = (goal - here if is_last else step) / 2
            if abs(step) <= Tolerances.least_natural_step * min(abs(way), abs(here) or abs(way)):
                break
            continue
        if is_last:
            return position
        here, step = float(real_ball(position.settings[name])), step * (2 if strain < 0.25 else 1)
    raise Stalled(here)
