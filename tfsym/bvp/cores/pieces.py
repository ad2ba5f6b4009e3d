"""Values and derived numbers of a solution that is joined from a core and one or two live zones."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.derived.findings import confirmed
from tfsym.bvp.forms.rewriting import substituted
from tfsym.bvp.problem import Problem, in_order
from tfsym.bvp.solution.result import OdeSolution
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate, real_ball
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.errors import DomainError, UnsupportedError
from tfsym.notation.derived import Operation, Operations, names_of
from tfsym.numerics.precision import bits_for, working_precision

# For the live zone on each side: the name of its edge in the result, and that of its own free end.
EDGES = (("core_start", "b"), ("core_end", "a"))
_SPARE_DIGITS = 10  # of the parts of a derived number, which may cancel


class NoSingleComputation:
    """Whatever needs the one computation behind a solution is told that there are several."""

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__"):
            raise AttributeError(name)
        raise UnsupportedError(
            "this is not done for a solution with a dead core; pose its live zone alone, with a free end, as in"
            " y(-a)=0, y'(-a)=0"
        )


@dataclass(frozen=True, eq=False)
class Pieces(NoSingleComputation):
    """It stands where one solution has a `Converted`. Its parts are y - `level`, and the `core` is zero on the line."""

    problem: Problem
    level: Constant
    core: OdeSolution
    zones: tuple[OdeSolution | None, ...]  # on the left and on the right
    has_slide = False

    def edges(self, digits: int) -> list[arb | None]:
        return [self._edge(zone, side, digits) if zone else None for side, zone in enumerate(self.zones)]

    def _edge(self, zone: OdeSolution, side: int, digits: int) -> arb:
        point = zone.problem.points[side - 1]
        assert is_finite(point)
        known = dict(zip(point.parameters, zone._converted.balls(list(point.parameters), digits)))
        with working_precision(2 * bits_for(digits)):
            return ball_of(point, known).real

    def _zone_at(self, point: Point, digits: int) -> OdeSolution:
        """A point counts as an edge if it cannot be told from it, even to twice the digits in which it is written."""
        if not is_finite(point):
            return self.core
        for shown in (digits, digits + math.ceil(2 * math.log10(2) * tree.spread_of(tree.Value(point)))):
            with working_precision(2 * bits_for(shown) + 64):
                x, edges = real_ball(point), self.edges(shown)
                for side, (zone, edge) in enumerate(zip(self.zones, edges)):
                    if zone and edge is not None and (x > edge if side else x < edge):
                        return zone
                if not any(edge is not None and x.overlaps(edge) for edge in edges):
                    break
        return self.core

    def balls(self, values: Sequence[PointValue], digits: int, roughly: bool = False) -> list[arb]:
        owners = {point: self._zone_at(point, digits) for point in {value.point for value in values}}
        found: dict[PointValue, arb] = {}
        for zone in dict.fromkeys(owners.values()):
            own = [value for value in values if owners[value.point] is zone]
            if zone is self.core:
                found |= {value: self._at_rest(tree.Unknown(value.order), digits) for value in own}
            else:
                found |= zip(own, zone._converted.balls(own, digits, roughly))
                with working_precision(2 * bits_for(digits)):
                    found |= {at: found[at] + real_ball(self.level) for at in own if self.level and not at.order}
        return [found[value] for value in values]

    def _resting(self, node: tree.Node) -> tree.Node:
        return tree.rewrite(node, leaves={at: tree.Value(self.level * int(not at.order)) for at in leaves_of(node)})

    def _at_rest(self, node: tree.Node, digits: int) -> arb:
        if not (value := self._resting(node)).is_constant:
            raise UnsupportedError("over a dead core, an extremum is found only of what is constant there")
        with working_precision(2 * bits_for(digits)):
            return real_ball(tree.constant_value(value))

    def reaches(self, point: Point) -> bool:
        return True

    def place(self, point: Constant, digits: int) -> arb:
        with working_precision(2 * bits_for(digits)):
            return real_ball(point)

    def check_inside(self, point: Point) -> None:
        left, right = self.problem.points
        if not {left, right} >= {(ordered := in_order([left, point, right]))[0], ordered[-1]}:
            raise DomainError(f"{point} is outside the interval from {left} to {right}")

    def _stretches(self, low: Point, high: Point, digits: int) -> Iterator[tuple[OdeSolution, Point, Point]]:
        """Yield the parts of a range that lie in the live zones."""
        for side, zone in enumerate(self.zones):
            inner, outer = (low, high) if side else (high, low)
            if zone and self._zone_at(outer, digits) is zone:
                inner = inner if self._zone_at(inner, digits) is zone else zone.problem.points[side - 1]
                yield (zone, inner, outer) if side else (zone, outer, inner)

    def _result(self, operation: Operation, digits: int) -> arb:
        def within(zone: OdeSolution, node: tree.Node, *points: Point) -> arb:
            name = tree.Value(Constant.parameter("@0"))
            node = substituted(node, {}, {tree.Unknown(0): tree.Unknown(0) + self.level})
            return confirmed(zone._source, {"@0": Operation(kind, node, points)}, {"": name}, digits)[0]

        if names_of(operation):
            raise UnsupportedError("with a dead core, an integral, extremum or value cannot hold another found number")
        kind, node, points = operation.kind, operation.node, operation.points or self.problem.points
        for point in points:
            self.check_inside(point)
        if len(points) == 1:
            zone = self._zone_at(points[0], digits)
            is_plain = zone is self.core and self._resting(node).is_constant
            return self._at_rest(node, digits) if is_plain else within(zone, node, *points)
        ordered = in_order(points)
        low, high, stretches = ordered[0], ordered[-1], list(self._stretches(ordered[0], ordered[-1], digits))
        if kind == "integral":  # that of the constant over the whole range, and what each zone adds to it
            rest = self._resting(node)
            parts = [within(zone, node - rest, a, b) for zone, a, b in stretches]
            parts += [] if rest == tree.number(0) else [within(self.core, rest, low, high)]
            return sum(parts, arb(0)) * (1 if low == points[0] else -1)
        parts = [within(zone, node, a, b) for zone, a, b in stretches]
        if (first := self._zone_at(low, digits)) is self.core or first is not self._zone_at(high, digits):
            parts.append(self._at_rest(node, digits))
        return (max if kind == "max" else min)(parts, key=arb.mid)

    def derived(self, operations: Operations, nodes: Mapping[str, tree.Node], digits: int) -> list[arb]:
        """Return some expressions in operations and constants. What is lost by cancellation shows in their radii."""
        digits, names = digits + _SPARE_DIGITS, frozenset().union(*map(tree.parameters_of, nodes.values()))
        with working_precision(2 * bits_for(digits)):
            known = {name: self._result(operations[name], digits) for name in sorted(names & operations.keys())}
            known |= {name: edge for (name, _), edge in zip(EDGES, self.edges(digits)) if edge is not None}
            return [evaluate(node, [arb(0)], [], known)[0].real for node in nodes.values()]
