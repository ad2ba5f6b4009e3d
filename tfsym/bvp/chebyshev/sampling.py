"""The values of a solution at the points of a Chebyshev interpolant, which on an infinite interval reach very far."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.forms.choice import middle_of
from tfsym.bvp.mapping import IntervalMap
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.units import Converted
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.errors import ConvergenceError, DomainError
from tfsym.numerics.columns import largest
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import bits_for

GUARD_DIGITS = 10  # the sum of a thousand errors must still be under the last digit
_PROBES = 48
_OUTWARD, _MOST_MOVES = 1.3, 12  # past 20 times the cut, a function that has not settled falls as a power


class SolutionSampler:
    """Its balls hold the estimated errors."""

    def __init__(self, solution: Converted, digits: int) -> None:
        self.solution, self.digits = solution, digits
        self._limits: dict[tuple[int, int], tuple[arb, arb] | None] = {}

    @cached_property
    def problem(self) -> Problem:
        """The user's, without the unknowns that the solver added."""
        problem = self.solution.problem
        return replace(problem.subs(dict.fromkeys(problem.auxiliary, ZERO)), auxiliary=())

    @cached_property
    def constants(self) -> Mapping[str, arb]:
        names = self.problem.unknowns
        return dict(zip(names, self.solution.shown(names)))

    @property
    def length(self) -> Constant:
        """A length over which the solution changes, to within some powers of ten."""
        return self.solution.computed.layout.problem.scaling.length

    @cached_property
    def mesh(self) -> list[arb]:
        """Some points where the solution changes, which the steps of its solver mark."""
        nodes = self.solution.computed.best.coarse.curve.mesh
        middles = [self.solution.x((left + right) / 2).mid() for left, right in pairwise(nodes)]
        return list(filter(self.solution.is_covered, middles[:: 1 + len(middles) // _PROBES]))

    @property
    def centre(self) -> Constant:
        """Where a solution on the whole line changes."""
        return centre_of(replace(self.problem, conditions=tuple(self.problem.given_conditions)))

    def reach(self, ends: Sequence[Point]) -> None:
        """Compute the solution to the digits that are needed, out to some points."""
        if beyond := [end for end in ends if not is_finite(end) and end not in self.problem.points]:
            raise DomainError(f"the solution was not sought as far as {beyond[0]}; solve it on that interval first")
        points = [end for end in ends if is_finite(end)]
        for point in points:
            self.solution.check_inside(point)
        self.solution.balls([PointValue(0, 0, point) for point in points], self.digits + GUARD_DIGITS)
        if missed := [point for point in points if not self.solution.reaches(point)]:
            raise DomainError(f"the solution seems to be singular before it reaches {missed[0]}")

    def bounded_part(self, mapping: IntervalMap, function: int, xs: Sequence[arb]) -> list[arb]:
        """Return a function without its growth."""
        found: dict[int, arb] = {}
        for side, end in ((-1, mapping.left), (1, mapping.right)):
            if not is_finite(end) and (settled := self._limit(mapping, function, side)):
                found |= {k: settled[1] for k, x in enumerate(xs) if (x - settled[0]) * side > 0}
        near = [k for k in range(len(xs)) if k not in found]
        found |= dict(zip(near, self._without_growth(mapping, function, [xs[k] for k in near])))
        return [found[k] for k in range(len(xs))]

    def _without_growth(self, mapping: IntervalMap, function: int, xs: list[arb]) -> list[arb]:
        growth = evaluate(mapping.growth(function), xs, [], self.constants)
        return [value - line for value, line in zip(self._values(function, xs), growth)]

    def _values(self, function: int, xs: Sequence[arb]) -> list[arb]:
        solution = self.solution
        far = {k: _exact(x) for k, x in enumerate(xs) if not solution.is_covered(x)}
        summed = ((k, solution.by_series(function, xs[k])) for k in far)
        found = {
            k: value for k, value in summed if value.rel_accuracy_bits() >= bits_for(self.digits) + 8 and value != 0
        }
        wanted = {k: PointValue(function, 0, x) for k, x in far.items() if k not in found}
        found |= zip(wanted, solution.balls(list(wanted.values()), self.digits + GUARD_DIGITS) if wanted else ())
        near, pair = [k for k in range(len(xs)) if k not in far], solution.computed.best
        coarse, fine = (solution.derivatives(iterate, function, 0, [xs[k] for k in near]) for iterate in pair)
        for k, old, new in zip(near, coarse, fine):
            found[k] = arb(new.mid(), (4 * abs(new - old) + abs(new) * arb(2) ** -pair.coarse.bits).abs_upper())
        return [found[k] for k in range(len(xs))]

    def _limit(self, mapping: IntervalMap, function: int, side: int) -> tuple[arb, arb] | None:
        """Return a point past which the bounded part is constant in effect, and that constant.

        Only an end with a cut needs one; any other has its series. On the whole line a growth has a scale.
        """
        if mapping.is_whole_line and any(mapping.slopes[function]):
            return None
        if (function, side) not in self._limits:
            self._limits[function, side] = None
            with suppress(ConvergenceError):
                self._limits[function, side] = self._settled(mapping, function, side)
        return self._limits[function, side]

    def _settled(self, mapping: IntervalMap, function: int, side: int) -> tuple[arb, arb] | None:
        solution, iterate = self.solution, self.solution.computed.best.coarse
        ends = (
            [solution.x(at[end.side]) for at in (iterate.anchors, iterate.edges)] for end in iterate.layout.truncated
        )
        anchor, edge = next((pair for pair in ends if (pair[1] - pair[0]) * side > 0), (None, None))
        if anchor is None or edge is None:
            return None
        shift = max((ball_of(mapping.origin, self.constants) - anchor).mid() * side, arb(0)) * side
        anchor, edge = anchor + shift, edge + shift  # a part of the interval has its own size
        inside = [(anchor + (edge - anchor) * k / 64).mid() for k in range(1, 33)]
        values = self._without_growth(mapping, function, inside)
        tolerance, x, old = largest(values) * arb(2) ** -(bits_for(self.digits) + 8), inside[-1], values[-1]
        for _ in range(_MOST_MOVES):
            farther = (anchor + (x - anchor) * _OUTWARD).mid()
            new = self._without_growth(mapping, function, [farther])[0]
            if (change := abs(new.mid() - old.mid())) <= tolerance + new.rad() + old.rad():
                return farther, new + arb(0, (change + tolerance).abs_upper())
            x, old = farther, new
        return None


def centre_of(problem: Problem) -> Constant:
    """Return the middle one of the points with conditions, or else the point about which the equation is posed."""
    fixed = [
        point for point in problem.points if is_finite(point) and not point.parameters.intersection(problem.unknowns)
    ]
    return fixed[len(fixed) // 2] if fixed else middle_of(problem)


def _exact(x: arb) -> Constant:
    return Constant(to_rational(x.mid()))
