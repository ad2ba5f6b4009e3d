"""The error of a form in doubles, or with rounded coefficients, against the exact function in balls."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from flint import acb, arb, fmpq

from tfsym.errors import DomainError
from tfsym.export.interval import Balls, Interval
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import ARITHMETIC, Step, nearest_double

Exact: TypeAlias = Callable[[Balls], arb | acb]  # at the working precision, from every argument by name
Sample: TypeAlias = Mapping[str, fmpq]

_MORE_BITS = (64, 448, 2048)  # than the error needs; a value that the last leaves around 0 counts as 0
_RANGE_BITS = 960  # a value beyond 2^960 or its reciprocal is no test of a form
_IN_BALLS: dict[str, Callable[..., Any]] = ARITHMETIC | {
    "fabs": abs,
    "pow": lambda base, exponent: base**exponent,
    "hypot": lambda a, b: (a * a + b * b).sqrt(),
    "copysign": lambda size, sign: size if sign.mid() >= 0 else -size,
}


def in_balls(steps: Sequence[Step], arguments: Balls) -> arb:
    """Return what the code would compute with no rounding."""
    values: list[arb] = []
    for operation, operands, value, *_ in steps:
        known = [values[place] for place in operands]
        if not operands:
            values.append(arb(value) if operation == "number" else arguments[value])
        elif operation == "where":
            values.append(known[2] if known[0].mid() <= known[1].mid() else known[3])
        else:
            values.append((_IN_BALLS.get(operation) or getattr(arb, operation))(*known))
    return values[-1]


def settled(exact: Exact, arguments: Mapping[str, float], bits: int) -> acb | None:
    """Return a value to `bits` bits; None where it is infinite or undefined."""
    for more in _MORE_BITS:
        with working_precision(bits + more):
            try:
                ball = acb(exact({name: arb(value) for name, value in arguments.items()}))
            except (DomainError, ZeroDivisionError):
                return None
            if ball.is_finite() and (ball.is_zero() or ball.rel_accuracy_bits() >= bits):
                return ball
    return acb(0) if ball.contains(0) and ball.rad() < arb(2) ** -_RANGE_BITS else None


class Point(NamedTuple):
    arguments: dict[str, float]
    value: acb
    neighbour: float


class Trial:
    """The exact values at points of an interval, for one set of values of the parameters."""

    def __init__(self, exact: Exact, x: str, interval: Interval, sample: Sample, bits: int) -> None:
        self.exact, self.x, self.bits, self.is_relative = exact, x, bits, interval.is_relative
        self.sample = {name: nearest_double(value) for name, value in sample.items()}
        with working_precision(128):
            places = interval.points(x, {name: arb(value) for name, value in self.sample.items()})
        self.points = []
        for place, neighbour in places:
            value = settled(exact, arguments := {**self.sample, x: place}, bits)
            if value is not None and abs(value) < arb(2) ** _RANGE_BITS:
                self.points.append(Point(arguments, value, neighbour))
        self.largest = max((abs(point.value).mid() for point in self.points), default=arb(0))

    @property
    def is_real(self) -> bool:
        floor = arb(2) ** (8 - self.bits)
        return not any(abs(point.value.imag) > floor * abs(point.value) for point in self.points)

    def error(self, value_at: Callable[[dict[str, float]], Any], enough: float) -> arb:
        """Return the largest relative error. An error below `enough` is not looked at twice."""
        with working_precision(self.bits + 64):
            return max_of(self._error(point, value_at(point.arguments), enough) for point in self.points)

    def _error(self, point: Point, value: Any, enough: float) -> arb:
        if value is None or not acb(value).is_finite():
            return arb(math.inf)
        error, floor = abs(point.value.mid() - acb(value).mid()), arb(2) ** -_RANGE_BITS
        if not self.is_relative:
            return error / max_of([self.largest, floor])
        size = max_of([abs(point.value), floor])
        if error > size * enough:  # it may be next to a zero, where only the size of the function nearby counts
            places = (point.neighbour, 2 * point.arguments[self.x] - point.neighbour)
            nearby = (settled(self.exact, {**point.arguments, self.x: place}, 16) for place in places)
            size = max_of([size, min((abs(ball).mid() for ball in nearby if ball is not None), default=size)])
            if point.value.is_zero():
                size = max_of([size, self._typical])
        return error / size

    @property
    def _typical(self) -> arb:
        return sorted(abs(point.value).mid() for point in self.points)[len(self.points) // 2]


def max_of(balls: Iterable[arb]) -> arb:
    return max((ball.mid() for ball in balls), default=arb(0))
