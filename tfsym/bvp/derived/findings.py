"""Derived numbers to any digits: each is computed along two computations of the solution, until those agree."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.derived.gauss import Rough
from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.operations import Range
from tfsym.bvp.derived.source import Computation, Place, Source
from tfsym.bvp.derived.tails import Divergent
from tfsym.bvp.derived.transseries import is_noise, sign_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.errors import ConvergenceError, DomainError, InputError, TfsymError
from tfsym.notation.derived import Operation, Operations, names_of
from tfsym.numerics.digits import is_settled
from tfsym.numerics.precision import bits_for, magnitude, working_precision

_FINER_BITS = 12  # by which the second computation's quadrature is better
_MOST_ROUNDS = 7


def _real(value: object) -> arb:
    return value if isinstance(value, arb) else arb.nan()


@dataclass
class _Round:
    """All the numbers at one precision. Unless it `computes`, the solution is taken as it is."""

    source: Source
    operations: Operations
    bits: int
    computes: bool
    may_hurry: bool
    has_hurried: bool = False
    known: dict[str, arb] = field(default_factory=dict)

    @property
    def _asked(self) -> int | None:
        return self.bits if self.computes else None

    @property
    def _precision(self) -> int:
        return 2 * self.bits + 128

    def value(self, node: tree.Node, name: str) -> arb:
        try:
            self._learn(tree.parameters_of(node))
        except TfsymError as error:
            error.args = (_about(name, str(error)),)
            raise
        with working_precision(self._precision):
            return _real(evaluate(node, [arb(0)], [], self.known)[0])

    def _learn(self, names: frozenset[str]) -> None:
        if constants := sorted(name for name in names - self.known.keys() if name not in self.operations):
            self.known.update(zip(constants, self.source.balls(constants, self._asked)))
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
        with working_precision(self._precision + 2 * tree.spread_of(tree.Value(point))):
            if not (ball := _real(ball_of(point, values))).is_finite():
                raise DomainError("a point must be a real number")
            return ball

    def _order(self, a: Point, b: Point) -> int:
        """Return the sign of a - b."""
        if is_finite(a) and is_finite(b):
            return sign_of(self._ball(a - b, self.known))
        return 0 if a == b else 1 if a == "oo" or b == "-oo" else -1

    def _inside(self, point: Point, source: Source) -> Point:
        """Return a point, as an end if it cannot be told from one."""
        for way, end in zip((-1, 1), source.ends):
            if end is not None and (order := self._order(point, end) * way) >= 0:
                if order:
                    where, bound = (
                        f"{float(self._ball(p, self.known)):.10g}".replace("inf", "oo") for p in (point, end)
                    )
                    raise DomainError(
                        f"{where} is outside the interval, which {'ends' if way > 0 else 'starts'} at {bound}"
                    )
                return end
        return point

    def _result(self, operation: Operation) -> arb:
        kind, node, points = operation
        if not points and None in self.source.ends:
            name, example = self.source.equation.dependent, f"{self.source.equation.independent}, 0, 1"
            raise InputError(
                f"an initial-value problem has no interval; give the limits, as in {kind}({name}, {example})"
            )
        points = tuple(
            self._inside(point, self.source) for point in points or [end for end in self.source.ends if end is not None]
        )
        if kind == "value" and isinstance(node, tree.Unknown) and not names_of(operation) - self._end_names:
            ball = self.source.balls([PointValue(node.index, node.order, points[0])], self._asked)[0]
            if ball.is_finite():
                return ball
        if kind in ("value", "limit"):
            return self._limit(node, points[0])
        way = self._order(points[1], points[0])
        if not way:
            return arb(0) if kind == "integral" else self._limit(node, points[0])
        sign = -1 if kind == "min" else 1
        name = "integral" if kind == "integral" else "maximum"
        parts = [self._compared(name, node * sign, *piece) for piece in self._pieces(*points[::way])]
        with working_precision(self._precision):
            return sum(parts, arb(0)) * way if kind == "integral" else max(parts, key=lambda part: part.mid()) * sign

    def _pieces(self, low: Point, high: Point) -> Iterator[tuple[Source, Point, Point]]:
        """Split the range of an initial-value problem at its start, if it is infinite."""
        source, left, right = self.source, None, None
        if low == "-oo" and source.ends[0] is None:
            start = _boxed((left := source.continued(0)).ends[1])[0]
            yield left, low, high if self._order(high, start) < 0 else start
            low = start
        if high == "oo" and source.ends[1] is None:
            start = _boxed((right := source.continued(1)).ends[0])[0]
            yield right, low if self._order(low, start) > 0 else start, high
            high = start
        if self._order(high, low) > 0:
            yield source, low, high

    def _limit(self, node: tree.Node, point: Point) -> arb:
        source = self.source
        if not is_finite(point) and source.ends[point == "oo"] is None:
            source = source.continued(point == "oo")
        ways = [way for way, end in zip((1, -1), source.ends[::-1]) if end != point]
        first, *others = (self._compared("limit", node, source, point, point, way) for way in ways)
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

    def _place(self, point: Point, way: int, source: Source, computation: Computation, values: dict[str, arb]) -> Place:
        end = next((end for end in (0, 1) if source.ends[end] == point), None)
        return Place(
            self._ball(point, values) if is_finite(point) else computation.origin, way, not is_finite(point), end
        )

    def _compared(self, method: str, node: tree.Node, source: Source, low: Point, high: Point, way: int = 0) -> arb:
        reached = [self._ball(point, self.known) for point in (low, high) if is_finite(point)]
        pair, found = source.pair(reached, self._asked), []
        offset = max([0, *(magnitude(x) for x in reached), magnitude(pair[1].origin)]) - _log_width(pair[1], reached)
        with working_precision(max(self._precision, pair[1].bits + 64) + int(max(offset, 0))):
            for is_fine, computation in enumerate(pair):
                values = self._values(computation, not is_fine)
                left = self._place(low, way or 1, source, computation, values)
                right = left if way else self._place(high, -1, source, computation, values)
                integrand = Integrand(
                    node, computation, values, self.bits + _FINER_BITS * is_fine, source.equation.independent
                )
                span = Range(integrand, left, right, self.may_hurry and source.is_plain)
                try:
                    found.append(getattr(span, method)())
                except Rough as rough:
                    where = integrand.named(rough.x)
                    if rough.is_undefined:
                        raise DomainError(f"the expression is not real, or not finite, at {where}") from None
                    raise ConvergenceError(f"the expression is singular, or varies too fast, near {where}") from None
                self.has_hurried |= span.has_hurried
            old, new = found
            return new + arb(0, 2 * abs(new.mid() - old.mid()).abs_upper())


def _log_width(computation: Computation, reached: Sequence[arb]) -> float:
    mesh = computation.mesh(computation.origin, computation.origin)
    return min(
        [
            magnitude(mesh[-1] - mesh[0]),
            *(
                max(magnitude(b - a), -4096)
                for a, b in zip(reached, reached[1:])
                if a is not b and not (b - a).contains(0)
            ),
        ]
    )


def _boxed(end: Point | None) -> tuple[Point, ...]:
    return () if end is None else (end,)


def _lacking(ball: arb, digits: int) -> float:
    """Return the bits that a number lacks; infinity if it has none."""
    if not ball.is_finite() or (is_noise(ball) and not ball.is_zero()):
        return math.inf
    with working_precision(ball.bits() + bits_for(digits)):
        is_good = ball.is_exact() or is_settled(ball.mid(), ball.rad(), digits, 2)
    return 0 if is_good else max(bits_for(digits) - 16 - ball.rel_accuracy_bits(), 1)


def confirmed(source: Source, operations: Operations, nodes: Mapping[str, tree.Node], digits: int) -> list[arb]:
    """Return the values of expressions. One that is still noise at twice the precision is taken to be zero."""
    needed = bits_for(digits) - 12
    state, found, earlier = _Round(source, operations, needed, False, True), dict[str, arb](), dict[str, arb]()
    for _ in range(_MOST_ROUNDS):
        balls, lacking = dict[str, arb](), 0.0
        try:
            balls = {k: state.value(node, k) for k, node in nodes.items() if k not in found}
        except Divergent:  # a small term may have been taken for zero
            if state.bits >= min(2 * needed, needed + Tolerances.cheap_bits):
                raise
            lacking = math.inf
        except TfsymError:
            if not earlier or not all(ball.is_finite() for ball in earlier.values()):
                raise
            break  # the solution cannot be taken further, so fewer digits are shown
        for k, ball in balls.items():
            lack = _lacking(ball, digits)
            has_shrunk = k in earlier and ball.is_finite() and ball.rad() < earlier[k].rad() * arb((1, -needed // 4))
            if not lack or (lack == math.inf and has_shrunk and state.bits >= 2 * needed):
                found[k] = ball
            else:
                lacking = max(lacking, lack)
        if not lacking:
            break
        earlier = {k: ball for k, ball in balls.items() if k not in found}
        if state.has_hurried and balls and not state.computes:
            state = _Round(source, operations, state.bits, False, False)
        elif state.bits > needed + Tolerances.max_extra_bits or (state.computes and _is_undefined(earlier)):
            break
        else:
            more = state.bits if lacking == math.inf else min(2 * lacking + 16, state.bits + lacking)
            state = _Round(source, operations, state.bits + int(more), True, False)
    for k, ball in ((k, ball) for k, ball in earlier.items() if k not in found):
        if not ball.is_finite():
            raise DomainError(_about(k, "the value is infinite, undefined or not real"))
        if is_noise(ball):
            raise ConvergenceError(_about(k, "two computations at different precisions do not agree on any digit"))
    return [found[k] if k in found else earlier[k] for k in nodes]


def _is_undefined(balls: dict[str, arb]) -> bool:
    return not all(ball.is_finite() for ball in balls.values())


def _about(name: str, message: str) -> str:
    return f"{name} was not found: {message}" if name else message
