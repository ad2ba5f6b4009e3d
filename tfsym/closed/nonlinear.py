"""Closed forms for the nonlinear equation that is left when the small quantity is zero.

They are: equilibria; algebraic, Bernoulli and separable equations; equations of second order that lack y or x; and
systems that fall apart into these. A derivative is a parameter, named by `jet`.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.ring import Monomial
from tfsym.algebra.signs import assumed_sign, signs_at
from tfsym.algebra.solutions import solve
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import NoClosedForm, derivative, factors_of, grouped, quotient, substituted
from tfsym.closed.equations import Choices, Inconsistent, real_roots, solved
from tfsym.closed.integration import integral
from tfsym.closed.limits import lasting, sign_of
from tfsym.closed.linear import LinearSystem, Vector, exp_of_integral, signed_root
from tfsym.closed.zeros import ball_at
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.errors import DomainError
from tfsym.numerics.decimals import to_rational

Data = Mapping[tuple[int, Point], Constant]  # one function's given values, by the order of derivative and the point
_GENERIC = (fmpq(3, 7), fmpq(5, 11))  # values at which a factor of a separable equation is read off


def jet(function: int, order: int) -> str:
    return f"@{function}:{order}"


def jets_in(f: Constant) -> list[tuple[int, int]]:
    pairs = (name[1:].split(":") for name in f.parameters if ":" in name)
    return sorted((int(function), int(order)) for function, order in pairs)


def with_functions(f: Constant, found: Mapping[int, Constant], x: str) -> Constant:
    values = {jet(j, k): derivative(found[j], x, k) for j, k in jets_in(f) if j in found}
    return substituted(f, values, x)


def linear_parts(rows: Sequence[Constant], unknown: Sequence[int]) -> tuple[list[list[Vector]], Vector] | None:
    """Return the operators and the right sides; None if the rows are not linear."""
    matrix, right = [], []
    for row in rows:
        slopes = {place: derivative(row, jet(*place)) for place in jets_in(row)}
        if any(map(jets_in, slopes.values())):
            return None
        top = max((order for _, order in slopes), default=0)
        matrix.append([[slopes.get((j, k), ZERO) for k in range(top + 1)] for j in unknown])
        right.append(total(slope * Constant.parameter(jet(*place)) for place, slope in slopes.items()) - row)
    return matrix, right


@dataclass
class Reduced:
    """A system, and what is known of the wanted solution. `new` makes a constant that conditions will fix."""

    rows: Sequence[Constant]
    x: str
    data: Mapping[PointValue, Constant]
    start: Constant  # a point at which a constant of integration may be the function's value
    new: Callable[[], Constant]
    choices: Choices

    def solution(self) -> Vector:
        if linear_parts(self.rows, range(len(self.rows))) is None and (constant := self._given_equilibrium()):
            return constant
        try:
            found = self._solved(list(self.rows), list(range(len(self.rows))))
        except NoClosedForm:
            if not self.data or any(place.order == 0 or value for place, value in self.data.items()):
                raise
            return self.equilibrium()
        return [found[j] for j in range(len(self.rows))]

    def _given_equilibrium(self) -> Vector | None:
        values = {place.function: value for place, value in self.data.items() if not place.order}
        if not values or any(value != (0 if k else values[j]) for (j, k, _), value in self.data.items()):
            return None
        with suppress(DomainError, Inconsistent, NoClosedForm):
            return self.equilibrium(values)
        return None

    def equilibrium(self, known: Mapping[int, Constant] | None = None) -> Vector:
        """Return a constant solution."""
        names = {j: jet(j, 0) for j in range(len(self.rows))}
        constant = {j: Constant.parameter(name) for j, name in names.items()} | dict(known or {})
        rows = [with_functions(row, constant, self.x) for row in self.rows]
        equations = [part for row in rows for part in grouped(row, lambda atom: self.x in atom.parameters).values()]
        origin = {name: ZERO for j, name in names.items() if j not in (known or {})}
        with suppress(DomainError):  # the commonest one needs no algebra
            if (
                len(origin) > 1
                and not any(substituted(e, origin) for e in equations)
                and self.choices.pick([True, False])
            ):
                return [substituted(value, origin) for value in constant.values()]
        values = solved(equations, list(names.values()), self.choices, partial(real_roots, least_first=True))
        found = [substituted(value, values) for value in constant.values()]
        free = {jet(*place): self.new() for place in sorted({place for value in found for place in jets_in(value)})}
        return [substituted(value, free) for value in found]

    def _solved(self, rows: list[Constant], unknown: list[int]) -> dict[int, Constant]:
        if not rows:
            return {}
        for row in rows if linear_parts(rows, unknown) is None or len(rows) < len(self.rows) else ():
            if len(held := {function for function, _ in jets_in(row)}) == 1:
                found = {(function := held.pop()): self._single(row, function)}
                others = [with_functions(other, found, self.x) for other in rows if other is not row]
                return found | self._solved(others, [j for j in unknown if j != function])
        if (parts := linear_parts(rows, unknown)) is not None:
            return dict(zip(unknown, self._general(*parts)))
        for row, function in ((row, function) for row in rows for function in unknown):
            if {order for other in rows for j, order in jets_in(other) if j == function} == {0} and (
                roots := solve(row, jet(function, 0)).roots
            ):
                value = self.choices.pick(roots)
                others = [substituted(other, {jet(function, 0): value}, self.x) for other in rows if other is not row]
                found = self._solved(others, [j for j in unknown if j != function])
                return found | {function: with_functions(value, found, self.x)}
        raise self._failure(rows)

    def _general(self, matrix: list[list[Vector]], right: Vector) -> Vector:
        system = LinearSystem(matrix, self.x)
        found = system.solve(right)
        for mode in system.kernel:
            weight = self.new()
            found = [f + weight * part for f, part in zip(found, mode)]
        return found

    def _failure(self, rows: Sequence[Constant]) -> NoClosedForm:
        text = ", ".join(f"{row.as_fraction()[0]} = 0" for row in rows).replace("**", "^")
        return NoClosedForm(f"no closed form was found for the solution of the reduced equation {text[:300]}")

    def _single(self, row: Constant, function: int) -> Constant:
        data = {(order, point): value for (j, order, point), value in self.data.items() if j == function}
        top = jets_in(row)[-1][1]
        if (parts := linear_parts([row], [function])) is not None and top != 1:
            return self._general(*parts)[0]
        highest = jet(function, top)
        factors = [f for f, count in factors_of(row) if count > 0 and highest in f.parameters]
        roots = [root for f in factors for root in real_roots(f, highest)]
        with suppress(DomainError):
            if roots and (found := list(self._explicit(self.choices.pick(roots), function, top, data))):
                return self.choices.pick(found)
        raise self._failure([row])

    def _explicit(self, rate: Constant, function: int, top: int, data: Data) -> Iterator[Constant]:
        """Yield solutions of y^(top) = rate."""
        lowest = min((order for _, order in jets_in(rate)), default=top - 1)
        if not top:
            yield rate
        elif lowest == top - 1:
            known = [(point, value) for (order, point), value in data.items() if order == lowest and is_finite(point)]
            point, value = known[0] if known else (self.start, self.new())
            for found in first_order(rate, jet(function, lowest), self.x, point, value):
                for _ in range(lowest):
                    found = integral(found, self.x) + self.new()
                yield found
        elif top == 2 and self.x not in rate.parameters:
            yield from _autonomous(rate, jet(function, 0), jet(function, 1), self.x, data)


def _at(f: Constant, name: str, value: Point) -> Constant:
    limit, unbounded = lasting(f, name, value)
    if unbounded:
        raise DomainError(f"{f} is infinite at {value}")
    return limit


def _near(value: Constant, name: str, other: Constant | None = None) -> dict[str, fmpq]:
    """Return a value of y on the way from `value` to `other`, which gives roots and logarithms their signs."""
    if any(part.startswith("@") for part in (value + (other or ZERO) / 3).parameters):
        return {}
    return {name: to_rational(ball_at(value if other is None else (value * 1023 + other) / 1024).real)}


def first_order(rate: Constant, y: str, x: str, point: Constant, value: Constant) -> Iterator[Constant]:
    """Yield the solutions of y' = rate through a point."""
    if vanishes(substituted(rate, {y: value}, x)):
        yield value
        return
    with signs_at(_near(value, y)):
        candidates = _bernoulli(rate, y, x, point, value) or _separable(rate, y, x, point, value)
    for found in candidates:
        with suppress(DomainError):
            if vanishes(_at(found, x, point) - value):
                yield found


def _bernoulli(rate: Constant, y: str, x: str, point: Constant, value: Constant) -> Vector:
    """Solve y' = a y + b y^m, which is linear in y^(1 - m)."""
    unknown = Constant.parameter(y)
    linear, bend = derivative(rate, y), derivative(rate / unknown, y)
    exponent = ONE if y not in linear.parameters else -1 - unknown * derivative(bend, y) / bend
    if not exponent or {x, y} & exponent.parameters:
        return []
    if exponent != 1:
        linear = rate / unknown + unknown * bend / exponent
    sign = 1 if exponent in (1, -1) else assumed_sign(value) or 1
    source = (rate - linear * unknown) * functions.power(unknown * sign, exponent) / unknown
    if y in source.parameters | linear.parameters:
        return []
    growth = exp_of_integral(linear * exponent, x)
    area = integral(source * exponent / growth, x)
    level = growth * (area - _at(area, x, point) + functions.power(value * sign, exponent) / _at(growth, x, point))
    return [functions.power(level, 1 / exponent) * sign]


def _separable(rate: Constant, y: str, x: str, point: Constant, value: Constant) -> Vector:
    in_x = next((part for guess in _GENERIC if (part := substituted(rate, {y: Constant(guess)}, x))), ONE)
    in_x = in_x if x in rate.parameters else ONE
    if x in (in_y := rate / in_x).parameters:
        return []
    left, right = integral(1 / in_y, y), integral(in_x, x)
    return _inverses(left, y, right - _at(right, x, point) + _at(left, y, value), x)


def _inverses(left: Constant, y: str, right: Constant, x: str) -> Vector:
    """Solve left(y) = right."""
    parts = grouped(left, lambda atom: y in atom.parameters)
    below = left.as_fraction()[1]
    offset = ZERO if y in below.parameters else quotient(parts.pop((), ZERO), below)
    left, right = left - offset, right - offset
    kinds = {key[0][0].kind if len(key) == 1 and key[0][1] == 1 else None for key in parts}
    if y not in below.parameters and (kinds == {"log"} or (len(parts) == 1 and kinds <= {"atan", "asin"})):
        (((atom, _),), weight), *_ = parts.items()
        ratios = [(other / weight).rational or fmpq(1) for other in parts.values()]
        scale = below / weight * math.lcm(*(int(ratio.q) for ratio in ratios))
        if kinds == {"log"}:
            left, right = functions.exp(left * scale), functions.exp(right * scale)
        else:
            assert atom.argument is not None
            sine, cosine = functions.sine_and_cosine(right * scale)
            left, right = atom.argument, sine / cosine if kinds == {"atan"} else sine
    elif y not in below.parameters and kinds == {"log", "parameter"} and len(parts) == 2:
        if (found := _by_lambert(parts, y, right * below)) is not None:
            return [found]
        scale = below / next(weight for key, weight in parts.items() if key[0][0].kind == "log")
        left, right = functions.exp(left * scale), functions.exp(right * scale)
    level = Constant.parameter("@level")
    return [substituted(root, {"@level": right}, x) for root in solve(left - level, y).roots]


def _by_lambert(parts: dict[Monomial, Constant], y: str, right: Constant) -> Constant | None:
    """Solve a y + b log(c + d y) = right, on the principal branch of W."""
    atoms = {key[0][0].kind: (key[0][0], weight) for key, weight in parts.items() if len(key) == 1 and key[0][1] == 1}
    if len(parts) != 2 or atoms.keys() != {"parameter", "log"}:
        return None
    a, (logarithm, b) = atoms["parameter"][1], atoms["log"]
    if len(line := coefficients_in(logarithm.argument or ZERO, y) or []) != 2:
        return None
    ratio = a / (b * line[1])
    inner = functions.apply("LambertW", ratio * functions.exp(right / b + ratio * line[0]))
    return (inner / ratio - line[0]) / line[1]


def _autonomous(rate: Constant, y: str, slope: str, x: str, data: Data) -> Iterator[Constant]:
    """Solve y'' = rate(y, y') through a first integral."""
    starts = [(point, value) for (order, point), value in data.items() if not order and is_finite(point)]
    limits = [(point, value) for (order, point), value in data.items() if not order and not is_finite(point)]
    if not starts or not is_finite(point := starts[0][0]):
        return
    value, speed = starts[0][1], data.get((1, point))
    if speed is None and not limits:
        return
    anchor, speed = (value, speed) if speed is not None else (limits[0][1], ZERO)
    parts = coefficients_in(rate, slope) or []
    if len(parts) == 1:
        square = 2 * integral(rate, y)
        square += speed**2 - _at(square, y, anchor)
        for root in real_roots(square, y):
            if not substituted(derivative(square, y), {y: root}) and (not limits or root == limits[0][1]):
                sides = [1 if limits[0][0] == "oo" else -1] if limits else [1, -1]
                for found in (f for side in sides for f in _separatrix(square, y, root, x, point, value, side)):
                    if (1, point) not in data or vanishes(_at(derivative(found, x), x, point) - speed):
                        yield found
                        return
        toward = (anchor - value) * (1 if limits and limits[0][0] == "oo" else -1)
        sign = sign_of(data.get((1, point)) or toward or substituted(rate, {y: value}))
        with signs_at(_near(value, y, value + sign)):
            slopes = [signed_root(square) * sign] if speed or toward else []
    elif len(parts) == 2 and not parts[0]:
        area = integral(parts[1], y)
        slopes = [area - _at(area, y, anchor) + speed]
    else:
        with signs_at(_near(value, y)):
            slopes = list(first_order(rate / Constant.parameter(slope), slope, y, anchor, speed)) if speed else []
    for first in slopes:
        yield from first_order(first, y, x, point, value)


def _separatrix(
    square: Constant, y: str, rest: Constant, x: str, point: Constant, value: Constant, side: int
) -> Iterator[Constant]:
    """Yield the solutions of y'^2 = w^2 (a + b w + c w^2), with w = y - rest, that tend to `rest` on one side.

    They are w = 4 a z/((z - b)^2 - 4 a c), where z is an exponential. The one that takes the shortest way comes first.
    """
    w = Constant.parameter(y)
    parts = coefficients_in(substituted(square, {y: w + rest}) / w**2, y) or []
    if not 0 < len(parts) <= 3 or not parts[0] or sign_of(parts[0]) < 0:
        return
    a, b, c = [*parts, ZERO, ZERO][:3]
    shape = 4 * a * w / ((w - b) ** 2 - 4 * a * c)
    growth = functions.exp(functions.sqrt(a) * (Constant.parameter(x) - point) * side)
    for size in sorted(real_roots(shape + rest - value, y), key=lambda size: -abs(float(ball_at(size).real))):
        yield rest + substituted(shape, {y: size * growth}, x)
