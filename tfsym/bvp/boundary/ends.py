"""One class for each kind of end. The mesh stops at an `edge`, which is a `gap` from the nearest finite point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

from flint import arb

from tfsym.bvp.boundary.series import EndSeries
from tfsym.bvp.problem import Problem, Values
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.numerics.precision import magnitude, power_of_two

State = Callable[[arb], list[arb]]
TAIL_WIDTHS = 8 * Tolerances.first_cut  # to the first edge of a series; powers decay more slowly than exponentials


@dataclass(frozen=True, eq=False)
class End:
    """A regular end: the mesh reaches it, and its conditions are imposed there. The other kinds say how they differ."""

    side: int  # 0 on the left, 1 on the right
    point: Point
    series: EndSeries | None = None

    is_infinite: ClassVar[bool] = False
    is_truncated: ClassVar[bool] = False
    is_recessive: ClassVar[bool] = False  # whether it is finite, and cut a little inside
    _gap_sign: ClassVar[int] = 0  # 1 if the edge lies outside the finite points, and -1 if inside

    @property
    def outward(self) -> int:
        return 1 if self.side else -1

    @property
    def is_regular(self) -> bool:
        return not self._gap_sign

    @property
    def constants(self) -> tuple[str, ...]:
        """The unknowns that it brings."""
        return self.series.constants if self.series else ()

    @property
    def integral_constants(self) -> tuple[str, ...]:
        """The further unknowns that are the constant terms of the integrals' series."""
        return tuple(name for name, _ in self.series.integrands) if self.series else ()

    def edge(self, anchor: arb, gap: arb | float) -> arb:
        return (anchor + self._gap_sign * self.outward * gap).mid()

    def is_past(self, x: arb, edge: arb) -> bool:
        """Tell whether x lies between the edge and the end."""
        return bool(self._gap_sign and (x > edge if self.side else x < edge))

    def for_bits(self, bits: int) -> Self:
        longer = self.series and self.series.for_bits(bits)
        return self if longer is self.series else replace(self, series=longer)

    def matching_state(self, problem: Problem, x: arb, values: Values) -> list[arb]:
        """Return the state that the solution must have at the edge x; none, unless a series gives it."""
        return self.series.state(problem.form.places, x, values) if self.series else []

    def continued(
        self, problem: Problem, imposed: Sequence[Condition], x: arb, edge: arb, curve: State, values: Values
    ) -> list[arb]:
        """Return the state at an x that `is_past` the edge."""
        return self.matching_state(problem, x, values)

    def reach(self, bits: int, values: Values, order: int) -> float:
        """Return log2 of the distance, or at infinity of its reciprocal, within which its series has so many bits."""
        return self.series.reach(bits, values, order) if self.series else 0.0

    def _reach_in_doubles(self, values: Values) -> float:
        return float(2.0 ** max(self.reach(Tolerances.guess_series_bits, values, 1), -40))

    def first_gap(self, problem: Problem, length: float, width: float) -> float:
        """Return the gap of an initial guess, on an interval of some `length` and with features of some `width`."""
        return 0.0

    def polishing_gap(self, gap: float, cut: float, values: Values) -> float:
        """Return a gap that is good for doubles, but within the reach of a guess with this `gap`."""
        return min(cut, Tolerances.max_gap_growth * gap)

    def gap(self, reach: float, cut: float, anchor: arb, room: float, shift: float) -> arb:
        """Return the gap of an iterate. `room` is log2 of the least distance of two points; `shift` varies the gap."""
        return arb(cut)


class SingularEnd(End):
    """A finite singular point. The solution is matched to its series a little inside."""

    _gap_sign = -1

    def first_gap(self, problem: Problem, length: float, width: float) -> float:
        assert self.series
        is_power = not any(term.log for function in self.series.functions for term in function.raw_terms[:1])
        is_pole = self.series.limit(0, 0) is None and is_power and not problem.is_linear
        return length * (Tolerances.pole_gap if is_pole else Tolerances.singular_gap)

    def polishing_gap(self, gap: float, cut: float, values: Values) -> float:
        return max(min(gap, self._reach_in_doubles(values)), gap / Tolerances.max_gap_shrinkage)

    def gap(self, reach: float, cut: float, anchor: arb, room: float, shift: float) -> arb:
        return power_of_two(min(reach, room - 2) - shift)


class SeriesAtInfinity(End):
    """An infinite end whose power series holds all of its free constants. The solution is matched to that far out."""

    is_infinite, _gap_sign = True, 1

    def first_gap(self, problem: Problem, length: float, width: float) -> float:
        return TAIL_WIDTHS * width

    def polishing_gap(self, gap: float, cut: float, values: Values) -> float:
        return min(max(gap, 1 / self._reach_in_doubles(values)), Tolerances.max_gap_growth * gap)

    def gap(self, reach: float, cut: float, anchor: arb, room: float, shift: float) -> arb:
        return power_of_two(max(-reach, magnitude(anchor) + 1, 2) + shift) + abs(anchor)


class TruncatedEnd(End):
    """An infinite end whose conditions are imposed at a cut. That error dies out with the modes that it excites."""

    is_infinite, is_truncated, _gap_sign = True, True, 1

    def first_gap(self, problem: Problem, length: float, width: float) -> float:
        return Tolerances.first_cut * width

    def continued(
        self, problem: Problem, imposed: Sequence[Condition], x: arb, edge: arb, curve: State, values: Values
    ) -> list[arb]:
        """The lowest derivative that has a condition follows it, and those under it are integrated from the edge."""
        state, found = curve(edge), []
        asymptotes = {c.arguments[0]: c.target for c in reversed(imposed) if c.is_asymptotic}
        for function, order in enumerate(problem.form.orders):
            at_edge = state[problem.form.firsts[function] :][:order]
            held = next((k for k in range(order) if problem.given(function, k, self.point) is not None), None)
            if held is None:  # then it keeps its slope if that is still felt, and else its value
                held = int(order > 1 and abs(at_edge[1] * edge) > abs(at_edge[0]) / 4)
                upper = [*at_edge[held : held + 1], *[arb(0)] * (order - held - 1)]
            else:
                value = PointValue(function, held, self.point)
                target: Any = asymptotes.get(value) or problem.given(*value)
                upper = [evaluate(node, [x], [], values)[0].real for node in _jet(target, order - held)]
            taylor = [*at_edge[:held], *upper[:1]]
            for k in range(held):
                found.append(sum((v * (x - edge) ** n / arb.fac_ui(n) for n, v in enumerate(taylor[k:])), arb(0)))
            found += upper
        return [value.mid() for value in found]


@lru_cache(maxsize=16)
def _jet(node: tree.Node, count: int) -> tuple[tree.Node, ...]:
    """Return it and its first derivatives. They are wanted at many points, and the series of a tail is long."""
    return (node, *_jet(tree.derivative(node), count - 1)) if count > 1 else (node,)


def end_at(side: int, point: Point, series: EndSeries | None) -> End:
    if is_finite(point):
        return (SingularEnd if series else End)(side, point, series)
    return (SeriesAtInfinity if series else TruncatedEnd)(side, point, series)
