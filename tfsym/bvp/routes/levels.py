"""A level of a Sturm-Liouville problem, by its index. The matrix establishes that, or else Prüfer's angle does."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from heapq import merge
from itertools import count, islice, takewhile

from flint import arb

from tfsym.bvp.boundary.principal import choices_made
from tfsym.bvp.doubles import Guess
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.modes import by_boxes
from tfsym.bvp.routes.refinement import Choice, Request, Solved, from_guess, refined
from tfsym.bvp.routes.size import Size
from tfsym.bvp.spectrum.box import not_found
from tfsym.bvp.spectrum.normalisation import normalised
from tfsym.bvp.spectrum.numbering import zeros_named
from tfsym.bvp.spectrum.pruefer import count_below, is_bound, isolated
from tfsym.bvp.spectrum.spare import may_meet_spare
from tfsym.bvp.spectrum.standard import StandardForm
from tfsym.bvp.spectrum.sturm import Level, Spectrum
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.precision import magnitude, working_precision


class _PoorStart(Exception):
    """Newton's method fails from the matrix's mode."""


def by_index(form: StandardForm, request: Request, size: Size | None = None) -> tuple[Solved, int] | None:
    """Return a level and its index; None if the problem or the choice is of another kind, or no mode decays."""
    nodes, near, profiles, place = request.choice[:4]
    if (profiles and nodes is None) or (place > 1 and (nodes, near) != (None, None)):
        return None
    if not (spectrum := form.spectrum):
        return None
    search, has_spare = _Search(form, spectrum, request, size), bool(form.posed.spare)
    found = search.nearest(near) if nodes is None and near is not None else search.in_order(has_spare or bool(size))
    if found is None and (has_spare or (size and size.misses)):
        among = f", among the {'first' if near is None else 'nearest'} {Tolerances.max_searched_levels} levels"
        raise not_found(form.posed, nodes, limit=among if nodes is None else "", is_chosen=True)
    return found and (found[0].noting(*choices_made(form.posed, found[0].iterate.values)), found[1])


@dataclass(frozen=True, eq=False)
class _Search:
    form: StandardForm
    spectrum: Spectrum
    request: Request
    size: Size | None
    _known: dict[int, Level | None] = field(default_factory=dict)
    _unbound: set[int] = field(default_factory=set)

    def _level(self, index: int) -> Level | None:
        if index not in self._known:
            self._known[index] = self.spectrum.level(index)
        return self._known[index]

    def _levels(self, indices: Iterable[int]) -> Iterator[Level]:
        """Yield them as long as their modes decay."""
        return filter(None, takewhile(bool, map(self._level, indices)))

    def _value(self, found: Solved) -> arb:
        return found.iterate.values[self.form.posed.names[0]]

    def _offset(self, found: Solved, level: arb) -> arb:
        with working_precision(found.iterate.bits + 64):
            return abs(self.form.parameter.ball(self._value(found)) - level)

    def in_order(self, may_fail: bool) -> tuple[Solved, int] | None:
        """Return the level with so many zeros, or at its place. Those before are confirmed only if they `may_fail`."""
        nodes, place = self.request.choice.nodes, self.request.choice.place
        levels = self._levels(range(Tolerances.max_searched_levels + 1) if nodes is None else [nodes])
        levels = (level for level in levels if nodes is not None or level.order or not level.mode.is_constant)
        skipped = 0 if may_fail else place - 1
        confirmed = (
            (self._confirmed(level), level.order) for level in islice(filter(self._is_real, levels), skipped, None)
        )
        return next(islice(((mode, index) for mode, index in confirmed if mode), place - 1 - skipped, None), None)

    def _span(self, level: Level) -> list[float]:
        return [level.value + side * Tolerances.level_margin * level.error for side in (-1, 1)]

    def _is_real(self, level: Level) -> bool:
        """Tell whether a real value of the unknown may give it."""
        return any(self.form.parameter.value(at) is not None for at in self._span(level))

    def _count_below(self, value: float) -> int:
        """Return how many levels with a mode that decays come before a value."""
        below = self.spectrum.count_below(value)
        if below and not self._level(below - 1):  # the rest are the continuum's
            top = next(2**k for k in count() if 2**k >= below or not self._level(2**k - 1))
            return bisect_left(range(min(top, below)), True, top // 2, key=lambda index: not self._level(index))
        beside = filter(None, map(self._level, range(max(below - 1, 0), below + 1)))
        if any(not level.is_isolated and self._span(level)[0] < value < self._span(level)[1] for level in beside):
            return count_below(self.spectrum.operator, value)
        return below

    def nearest(self, near: float) -> tuple[Solved, int] | None:
        """Go through the levels by their distance. One as near as the best, within its error, is confirmed too."""
        parameter, most = self.form.parameter, Tolerances.max_searched_levels
        below = self._count_below(middle := parameter.level(near))

        def least_distance(level: Level) -> float:
            low, high = self._span(level)
            return 0.0 if low < middle < high else min(parameter.distance(value, near) for value in (low, high))

        indices = range(below, below + most), range(below - 1, -1, -1)
        sides = (takewhile(self._is_real, self._levels(side)) for side in indices)
        best, least = None, arb(math.inf)
        for level in islice(merge(*sides, key=least_distance), most):
            if least_distance(level) > least:
                break
            if best and (level.order < below) == (best[1] < below):
                continue
            self._check_none_hides(near, least_distance(level))
            if (found := self._confirmed(level)) and (distance := abs(self._value(found) - near)) < least:
                best, least = (found, level.order), distance
        if best:
            self._check_none_hides(near, float(least))
        return best

    def _check_none_hides(self, near: float, distance: float) -> None:
        """A level may exist though the matrix has no mode for it: that has too many waves, or reaches too far."""
        self.form.check_regular(near, distance)
        if (index := min((index for index, level in self._known.items() if level is None), default=None)) is None:
            return
        spectrum, parameter = self.spectrum, self.form.parameter
        if (first := spectrum.first_unseen(index)) is not None:
            is_past = spectrum.sign * (parameter.level(near) - first) > 0
            if not is_past and parameter.distance(first, near) > distance:
                return
        if index not in self._unbound and is_bound(spectrum, index):
            raise ConvergenceError(
                f"the levels from {zeros_named(index)} on reach too far or have too many waves to be computed, so the"
                " nearest is not established; choose one by --nodes"
            )
        self._unbound.add(index)

    def _confirmed(self, level: Level) -> Solved | None:
        """Return None if the mode fails a spare condition, or cannot take the size."""
        try:
            found = self._from_matrix(level)
        except _PoorStart as poor:
            choice = Choice(level.order, self.request.choice.near)
            try:
                found = by_boxes(self.form, self.request._replace(choice=choice))[0]
            except ConvergenceError as failure:
                cause = f"the level with {zeros_named(level.order)} could not be confirmed: {poor.__cause__ or failure}"
                raise ConvergenceError(cause) from None
        except InputError:
            if self.form.posed.spare:
                return None
            raise
        return self.size.given_to(found, self.request) if found and self.size else found

    def _restored(self, mode: Guess, level: Level) -> Guess | None:
        """Return None if it fails a spare condition. The mesh's error may hide a root next to a double one."""
        values = (self.form.parameter.value(at, self.request.choice.near) for at in (level.value, *self._span(level)))
        if (value := next((value for value in values if value is not None), None)) is None:
            raise _PoorStart
        return posed if may_meet_spare(posed := self.form.restored(mode, value)) else None

    def _from_guess(self, guess: Guess, level: Level) -> Solved:
        try:
            return from_guess(replace(guess, is_final=True), self.request)
        except ConvergenceError:
            if (root := self.form.parameter.double_root(self._span(level), self.request.choice.near)) is None:
                raise
        values = guess.values | {guess.layout.names[0]: root}
        return from_guess(replace(guess, values=values, is_final=True), self.request)

    def _from_matrix(self, level: Level) -> Solved | None:
        if self.form.layout.problem.form.lets_value_jump:  # which the matrix does not see, but Prüfer's angle does
            return self._separated(level)
        centre = self.form.centre
        paired = self.spectrum.level(level.order, centre) if centre is not None and not level.is_isolated else None
        if (start := paired or level).is_isolated:
            if not (mode := self._restored(start.mode, start)):
                return None
            try:
                found = self._from_guess(normalised(mode, centre, bool(paired)), start)
            except (ConvergenceError, NotIsolated) as failure:
                if not paired:
                    raise _PoorStart from failure
            except InputError:  # the tilt does not vanish, so the symmetry is only rough
                if not paired or self.form.posed.spare:
                    raise
            else:
                if self._offset(found, arb(start.value)) < start.gap / Tolerances.level_margin:
                    return found
        return self._separated(level)

    def _separated(self, level: Level) -> Solved | None:
        """Newton's method starts far nearer to the level than its neighbour is, and has the bits to tell them apart."""
        value, gap, x, state = isolated(self.spectrum, level)
        if (mode := self.spectrum.mode(level.value, x, state)) is None:
            raise _PoorStart
        if not (mode := self._restored(mode, level)):
            return None
        guess, name = normalised(mode, self.form.centre), mode.layout.names[0]
        bits = self.request.bits + max(int(magnitude(arb(level.size) / gap)), 0)
        with working_precision(2 * bits + 64):
            root = self.form.parameter.sharpened(guess.values[name], value)
        start = replace(guess.iterate, values=guess.iterate.values | {name: root})
        found = refined(start, guess.gaps, self.request._replace(bits=bits))
        if not self._offset(found, value) < gap / 2:
            raise ConvergenceError(f"the level with {zeros_named(level.order)} could not be told from its neighbour")
        return found
