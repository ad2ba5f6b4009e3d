"""Derived numbers at one precision. Each is found along two computations of the solution, which give its error."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from flint import arb, ctx

from tfsym.algebra.constant import Constant
from tfsym.bvp.derived import operations
from tfsym.bvp.derived.gauss import Rough
from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.ranges import Range
from tfsym.bvp.derived.source import Computation, Effort, Place, Source
from tfsym.bvp.derived.tails import Divergent
from tfsym.bvp.derived.transseries import is_noise, sign_of
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.errors import ConvergenceError, DomainError, InputError, TfsymError
from tfsym.notation.derived import Operation, Operations, names_of
from tfsym.numerics.precision import magnitude, working_precision

_FINER_BITS = 12  # by which the second computation's quadrature is better
Method = Callable[[Range], arb]


def about(name: str, message: str) -> str:
    return f"{name} was not found: {message}" if name else message


def _real(value: object) -> arb:
    return value if isinstance(value, arb) else arb.nan()


def _number(node: tree.Node, values: dict[str, arb]) -> arb:
    """A root is undefined on a ball around zero, so a value that may be zero is then taken from zero to its bound."""

    def at(changed: dict[str, arb]) -> arb:
        return _real(evaluate(node, [arb(0)], [], values | changed)[0])

    if (found := at({})).is_finite():
        return found
    bounds = {name: abs(ball).abs_upper() for name, ball in values.items() if ball.contains(0)}
    at_zero = at(dict.fromkeys(bounds, arb(0)))
    return at_zero + arb(0, 1) * (at(bounds) - at_zero)


@dataclass
class Round:
    source: Source
    operations: Operations
    effort: Effort
    has_met_cut: bool = False
    solution_bits: int = 0  # the most that a computation had, which earlier calls may have raised
    known: dict[str, arb] = field(default_factory=dict)

    @property
    def _precision(self) -> int:
        """An expression may cancel to half of it."""
        return 2 * self.effort.bits + 128

    def value(self, node: tree.Node, name: str) -> arb:
        try:
            self._learn(tree.parameters_of(node))
        except TfsymError as error:
            error.args = (about(name, str(error)),)
            raise
        with working_precision(self._precision):
            return _number(node, self.known)

    def _learn(self, names: frozenset[str]) -> None:
        if constants := sorted(names - self.known.keys() - self.operations.keys()):
            self.known.update(zip(constants, self.source.balls(constants, self.effort)))
        for name in sorted(names):
            if name not in self.known:
                operation = self.operations[name]
                self._learn(names_of(operation) | self._end_names)
                self.known[name] = self._result(operation)

    @property
    def _end_names(self) -> frozenset[str]:
        return frozenset(name for end in self.source.ends if isinstance(end, Constant) for name in end.parameters)

    def _ball(self, point: Point, values: dict[str, arb]) -> arb:
        if not is_finite(point):
            return arb.pos_inf() if point == "oo" else arb.neg_inf()
        with working_precision(self._precision + _spread(point)):
            if not (ball := _real(ball_of(point, values))).is_finite():
                raise DomainError("a point must be a real number")
            return ball

    def _order(self, a: Point, b: Point) -> int:
        """Return the sign of a - b."""
        if is_finite(a) and is_finite(b):
            return sign_of(self._ball(a - b, self.known))
        return 0 if a == b else 1 if a == "oo" or b == "-oo" else -1

    def _inside(self, point: Point) -> Point:
        """Return a point, as an end if it cannot be told from one."""
        for way, end in zip((-1, 1), self.source.ends):
            if end is not None and (order := self._order(point, end) * way) >= 0:
                if not order:
                    return end
                where, bound = (f"{float(self._ball(at, self.known)):.15g}".replace("inf", "oo") for at in (point, end))
                raise DomainError(
                    f"{where} is outside the interval, which {'ends' if way > 0 else 'starts'} at {bound}"
                )
        return point

    def _interval(self, kind: str) -> list[Point]:
        if len(ends := [end for end in self.source.ends if end is not None]) < 2:
            example = f"{kind}({self.source.equation.dependent}, {self.source.equation.independent}, 0, 1)"
            raise InputError(f"an initial-value problem has no interval; give the limits, as in {example}")
        return ends

    def _result(self, operation: Operation) -> arb:
        kind, node, points = operation.kind, operation.node, list(map(self._inside, operation.points))
        if kind == "value" and isinstance(node, tree.Unknown) and names_of(operation) <= self._end_names:
            [ball] = self.source.balls([PointValue(node.index, node.order, points[0])], self.effort)
            if ball.is_finite():
                return ball
        if kind.startswith(("value", "limit")):
            return self._limit(node, points[0], {"+": 1, "-": -1}.get(kind[-1], 0))
        points = points or self._interval(kind)
        if not (way := self._order(points[1], points[0])):
            return arb(0) if kind == "integral" else self._limit(node, points[0])
        sign, method = -1 if kind == "min" else 1, operations.integral if kind == "integral" else operations.maximum
        parts = [self._compared(method, node * sign, *piece) for piece in self._pieces(*points[::way])]
        with working_precision(self._precision):
            return sum(parts, arb(0)) * way if kind == "integral" else max(parts, key=arb.mid) * sign

    def _pieces(self, low: Point, high: Point) -> Iterator[tuple[Source, Point, Point]]:
        """Split an infinite range of an initial-value problem at its start."""
        source = self.source
        if low == "-oo" and source.ends[0] is None:
            yield source.continued(0), low, high if self._order(high, source.start) < 0 else source.start
            low = source.start
        if high == "oo" and source.ends[1] is None:
            yield source.continued(1), low if self._order(low, source.start) > 0 else source.start, high
            high = source.start
        if self._order(high, low) > 0:
            yield source, low, high

    def _limit(self, node: tree.Node, point: Point, side: int = 0) -> arb:
        """An end has one side, whichever is asked for."""
        source = self.source
        if not is_finite(point) and source.ends[point == "oo"] is None:
            source = source.continued(point == "oo")
        ways = [way for way, end in zip((1, -1), source.ends[::-1]) if end != point]
        ways = [side] if side in ways else ways
        first, *others = (self._compared(operations.limit, node, source, point, point, way) for way in ways)
        with working_precision(self._precision):
            if others and not is_noise(first - others[0]):
                sides = f"{float(others[0]):.10g} from the left and {float(first):.10g} from the right"
                raise Divergent(f"the limit does not exist: it is {sides}")
        return first

    def _values(self, computation: Computation, is_coarse: bool) -> dict[str, arb]:
        """The coarser computation has each known number off by its error, so that the comparison shows the effect."""
        shifts = (math.sqrt(k + 1) * is_coarse / 2 for k in range(len(self.known)))
        moved = {name: ball + ball.rad() * shift for (name, ball), shift in zip(self.known.items(), shifts)}
        return {**moved, **computation.values}

    def _place(self, point: Point, way: int, source: Source, integrand: Integrand) -> Place:
        centre = self._ball(point, dict(integrand.values)) if is_finite(point) else integrand.computation.origin
        return Place(centre, way, not is_finite(point), source.ends.index(point) if point in source.ends else None)

    def _compared(self, method: Method, node: tree.Node, source: Source, low: Point, high: Point, way: int = 0) -> arb:
        """With a `way`, the two points are one, and it is approached from that side."""
        points, found = list(filter(is_finite, (low, high))), []
        effort = self.effort._replace(sharpens=self.effort.is_thorough) if way else self.effort  # no cut helps a limit
        pair = source.pair([self._ball(point, self.known) for point in points], effort)
        self.solution_bits = max(self.solution_bits, pair[1].bits)
        with working_precision(self._precision):
            mesh = pair[1].mesh(arb.neg_inf(), arb.pos_inf())
            offset = max([magnitude(pair[1].origin) - magnitude(mesh[-1] - mesh[0]), 0, *map(_spread, points)])
        with working_precision(max(self._precision, pair[1].bits + 64) + 64 * int(offset // 64)):
            for is_fine, computation in enumerate(pair):
                bits, values = self.effort.bits + _FINER_BITS * is_fine, self._values(computation, not is_fine)
                integrand = Integrand(node, computation, values, bits, source.equation.independent)
                left = self._place(low, way or 1, source, integrand)
                right = left if way else self._place(high, -1, source, integrand)
                span = Range(integrand, left, right, source.is_plain and not self.effort.is_thorough)
                try:
                    found.append(self._run(method, span))
                except Rough as rough:
                    raise _explained(rough, integrand, pair[not is_fine]) from None
            old, new = found
            return new + arb(0, 2 * abs(new.mid() - old.mid()).abs_upper())

    def _run(self, method: Method, span: Range) -> arb:
        """An undefined value may be rounding, as that of log(1 - y) is far out where y tends to 1."""
        again = Range(span.integrand, span.left, span.right, span.may_hurry)
        try:
            return method(span)
        except Rough as rough:
            if not rough.is_undefined:
                raise
            with working_precision(2 * ctx.prec):
                return method(again)
        finally:
            self.has_met_cut |= span.has_met_cut


def _explained(rough: Rough, integrand: Integrand, other: Computation) -> TfsymError:
    where = integrand.named(rough.x)
    if not rough.is_undefined:
        return ConvergenceError(f"the expression is singular, or varies too fast, near {where}")
    for base in (integrand.of(node) for node, kind in integrand.arguments if kind == "singular"):
        own, second = (base.along(computation).at(rough.x) for computation in (integrand.computation, other))
        if own < 0 and abs(own - second) > abs(own) / 2:
            return ConvergenceError(
                f"near {where}, a value under a root or a logarithm is smaller than its error, so its sign is unknown; "
                "if it is positive, put it in abs()"
            )
    return DomainError(f"the expression is not real, or not finite, at {where}")


def _spread(point: Constant) -> int:
    return tree.spread_of(tree.Value(point))
