"""Shooting by the transfer matrices of cells, from both ends to a cell in which the mode is large."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, repeat
from operator import mul
from typing import Any, NamedTuple

from flint import arb, arb_mat, arb_poly, fmpz_mat

from tfsym.bvp.discretisation import PiecewisePolynomial
from tfsym.bvp.liouville.cells import GUARD_BITS, Cell, Window
from tfsym.ivp.path import Step
from tfsym.numerics.precision import magnitude, working_precision

State = tuple[arb, arb]
EndState = tuple[arb_poly, arb_poly]  # y and y' at an edge, as polynomials in t
_SECANT_STEPS = 24  # doubles give the start, so only a level in a tight cluster needs more than ten
_FIRST_SECANT_BITS = 64  # its two points are nearer than any two levels that doubles can tell apart


class Shot(NamedTuple):
    """A mode on some of the cells. A state is the value and the slope in s at the middle of one."""

    t: arb
    span: range
    match: int  # the cell at which the shots from the two ends meet
    states: list[State]


@dataclass(frozen=True, eq=False)
class Transfer:
    """A shot that stops short of an end starts from y = 0, as it does at any cut."""

    window: Window
    cells: list[Cell]
    ends: tuple[EndState, EndState]
    bits: int

    @cached_property
    def precision(self) -> int:
        return max(cell.packing.point for cell in self.cells) + 64

    @cached_property
    def degree(self) -> int:
        return max(cell.packing.count for cell in self.cells) // 2 - 1

    @cached_property
    def _matrix(self) -> arb_mat:
        """Eight rows for each cell: the matrices that lead from its middle to its edges, by powers of t."""
        rows, top = [], self.precision
        for cell in self.cells:
            count, shift = cell.packing.count, top - cell.packing.point
            entries = [value << shift for value in cell.packing.integers(cell.edges)]
            padding = [0] * (self.degree + 1 - count // 2)
            rows += [entries[k * count + j : (k + 1) * count : 2] + padding for k in range(4) for j in (0, 1)]
        return arb_mat(fmpz_mat(rows)) * arb((1, -top))

    def powers(self, t: arb) -> list[arb]:
        return [power.mid() for power in accumulate(repeat(t, self.degree), mul, initial=arb(1))]

    def _entries(self, t: arb) -> list[arb]:
        return list((self._matrix * arb_mat(self.degree + 1, 1, self.powers(t))).entries())

    def _states(self, t: arb, entries: Sequence[arb], places: range, side: int) -> list[State]:
        """Return the states of the solution that meets the condition on one side, in the order of the shot."""
        is_at_end = places[0] == (len(self.cells) - 1 if side else 0)
        y, slope = (part(t).mid() for part in self.ends[side]) if is_at_end else (arb(0), arb(1))
        near, far, found = 4 * side, 4 - 4 * side, []
        for k in places:
            half, (a, b, c, d) = self.cells[k].half, entries[8 * k + near : 8 * k + near + 4]
            slope, wronskian = slope * half, a * d - b * c
            u, v = ((d * y - b * slope) / wronskian).mid(), ((a * slope - c * y) / wronskian).mid()
            found.append((u, v))
            a, b, c, d = entries[8 * k + far : 8 * k + far + 4]
            y, slope = a * u + b * v, (c * u + d * v) / half
        return found

    def _halves(self, t: arb, span: range, match: int) -> tuple[list[State], list[State]]:
        entries = self._entries(t)
        rising, falling = range(span.start, match + 1), range(span.stop - 1, match - 1, -1)
        return self._states(t, entries, rising, 0), self._states(t, entries, falling, 1)

    def best_match(self, t: arb, span: range) -> int:
        """Return the cell where the two shots are most nearly parallel. Neither has lost its mode to rounding there."""
        entries = self._entries(t)
        pairs = zip(self._states(t, entries, span, 0), reversed(self._states(t, entries, span[::-1], 1)))
        angles = [(abs(a * d - b * c) / ((abs(a) + abs(b)) * (abs(c) + abs(d)))).mid() for (a, b), (c, d) in pairs]
        return span[angles.index(min(angles))]

    def shot(self, t: arb, span: range, match: int) -> Shot | None:
        """Return the mode that the secant method finds from t; None if it leaves the window or does not converge."""
        earlier, step = None, arb((1, -_FIRST_SECANT_BITS))
        for _ in range(_SECANT_STEPS + self.bits.bit_length()):
            left, right = self._halves(t, span, match)
            (a, b), (c, d) = left[-1], right[-1]
            mismatch = (a * d - b * c).mid()
            if earlier is not None:
                step = (step * mismatch / (earlier - mismatch)).mid()
            if abs(step) < arb((1, -self.bits - GUARD_BITS)):
                ratio = ((a * c + b * d) / (c * c + d * d)).mid()
                return Shot(t, span, match, left + [(u * ratio, v * ratio) for u, v in right[-2::-1]])
            if not abs(t := (t + step).mid()) <= 1:
                break
            earlier = mismatch
        return None

    def curve(self, shot: Shot, factor: arb) -> PiecewisePolynomial:
        """Return a multiple of a mode. A cell makes two steps, from its middle outwards."""
        steps, powers, scale = [], self.powers(shot.t), magnitude(factor) - self.bits
        for k, state in zip(shot.span, shot.states):
            cell, error = self.cells[k], magnitude(abs(state[0]) + abs(state[1])) + scale
            polynomials = _Polynomials(cell, powers, state, factor, self.precision)
            errors = error, error - magnitude(cell.half)
            steps += [Step(cell.middle, edge, cell.half, polynomials, errors) for edge in (cell.left, cell.right)]
        return PiecewisePolynomial(steps)


@dataclass(frozen=True, eq=False)
class _Polynomials(Sequence[arb_poly]):
    """Those of y and y' on a cell. They are made when first read, which for most cells is never."""

    cell: Cell
    powers: Sequence[arb]
    state: State
    factor: arb
    precision: int

    @cached_property
    def _made(self) -> list[arb_poly]:
        with working_precision(self.precision):
            y = self.cell.solution(self.powers, [part * self.factor for part in self.state])
            return [y, y.derivative() * (1 / self.cell.half).mid()]

    def __len__(self) -> int:
        return 2

    def __getitem__(self, place: Any) -> Any:
        return self._made[place]
