"""A level of a Sturm-Liouville problem, by its index. The matrix establishes that, or else Prüfer's angle does."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from heapq import merge
from itertools import islice, takewhile

from flint import arb

from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Request, Solved, from_guess, refined
from tfsym.bvp.spectrum.box import not_found
from tfsym.bvp.spectrum.normalisation import normalised
from tfsym.bvp.spectrum.pruefer import count_below, isolated
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.bvp.spectrum.spare import may_meet_spare, spare_conditions
from tfsym.bvp.spectrum.sturm import Level, Spectrum
from tfsym.bvp.spectrum.symmetry import centre_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.precision import magnitude


class _PoorStart(Exception):
    """Newton's method fails from the matrix's mode."""


def by_index(operator: Operator, request: Request) -> tuple[Solved, int] | None:
    """Return a level and its index; None if the problem or the choice is of another kind, or no mode decays."""
    (nodes, near, profiles, place), has_spare = request.choice, bool(spare_conditions(operator.layout))
    if profiles or (place > 1 and (nodes, near) != (None, None)) or not (spectrum := Spectrum.of(operator)):
        return None
    with suppress(_PoorStart):
        if nodes is None and near is not None:
            found = _nearest(spectrum, near, request)
        else:
            levels = _levels(spectrum, range(Tolerances.max_nodes + 1) if nodes is None else [nodes])
            levels = (level for level in levels if nodes is not None or level.order or not level.mode.is_constant)
            skipped = 0 if has_spare else place - 1  # unconfirmed, as each is a solution
            confirmed = ((_confirmed(spectrum, level, request), level.order) for level in islice(levels, skipped, None))
            found = next(islice(((mode, index) for mode, index in confirmed if mode), place - 1 - skipped, None), None)
        if found is None and has_spare:
            among = f", among the {'first' if near is None else 'nearest'} {Tolerances.max_nodes} levels"
            raise not_found(operator.layout, nodes, limit=among if nodes is None else "")
        return found
    return None


def _levels(spectrum: Spectrum, indices: Iterable[int]) -> Iterator[Level]:
    """Yield them as long as their modes decay."""
    return filter(None, takewhile(bool, map(spectrum.level, indices)))


def _value(found: Solved) -> arb:
    return found.iterate.values[found.solution.layout.names[0]]


def _nearest(spectrum: Spectrum, near: float, request: Request) -> tuple[Solved, int] | None:
    """Go through the levels by their distance. One that is as near as the best, within its error, is confirmed too."""
    below, most, margin = spectrum.count_below(near), Tolerances.max_nodes, Tolerances.level_margin
    beside = filter(None, map(spectrum.level, range(max(below - 1, 0), below + 1)))
    if any(not level.is_isolated and abs(level.value - near) < margin * level.error for level in beside):
        below = count_below(spectrum.operator, near)
    sides = _levels(spectrum, range(below, below + most)), _levels(spectrum, range(below - 1, -1, -1))
    best, least = None, arb(math.inf)
    for level in islice(merge(*sides, key=lambda level: abs(level.value - near)), most):
        if abs(level.value - near) - margin * level.error > least:
            break
        if best and (level.order < below) == (best[1] < below):
            continue
        if (found := _confirmed(spectrum, level, request)) and (distance := abs(_value(found) - near)) < least:
            best, least = (found, level.order), distance
    return best


def _confirmed(spectrum: Spectrum, level: Level, request: Request) -> Solved | None:
    """Return None if the mode fails a spare condition."""
    centre = centre_of(spectrum.operator)
    paired = spectrum.level(level.order, centre) if centre is not None and not level.is_isolated else None
    try:
        if (start := paired or level).is_isolated:
            if not may_meet_spare(start.mode):
                return None
            try:
                found = from_guess(replace(normalised(start.mode, centre, bool(paired)), is_final=True), request)
            except (ConvergenceError, NotIsolated):
                if not paired:
                    raise _PoorStart from None
            else:
                if abs(float(_value(found)) - start.value) < start.gap / Tolerances.level_margin:
                    return found
        return _separated(spectrum, level, request)
    except InputError:
        if spare_conditions(spectrum.operator.layout):
            return None
        raise


def _separated(spectrum: Spectrum, level: Level, request: Request) -> Solved | None:
    """Newton's method starts far nearer to the level than its neighbour is, and has the bits to tell the two apart."""
    value, gap, x, state = isolated(spectrum, level)
    if (mode := spectrum.mode(level.value, x, state)) is None:
        raise _PoorStart
    if not may_meet_spare(mode):
        return None
    guess, lost = normalised(mode, centre_of(spectrum.operator)), magnitude(arb(level.size) / gap)
    start = replace(guess.iterate, values=guess.iterate.values | {mode.layout.names[0]: value})
    found = refined(start, guess.gaps, request._replace(bits=request.bits + max(int(lost), 0)))
    if not abs(_value(found) - value) < gap / 2:
        raise ConvergenceError(f"the level with {level.order} interior zeros could not be told from its neighbour")
    return found
