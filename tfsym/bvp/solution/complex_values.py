"""The values of a solution as complex balls: from its parts on the real axis, and by continuation off it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.algebra.parts import constant_parts, is_real
from tfsym.bvp.complex.paths import Continuation, Place, Polygon, Start
from tfsym.bvp.complex.splitting import Split, part_names
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solution.values import Quantity
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.errors import DomainError
from tfsym.numerics.precision import magnitude, working_precision


@dataclass(frozen=True, eq=False)
class ComplexValues:
    """`real` solves the real problem of a `split`, which may be the user's own."""

    split: Split
    real: Converted

    @property
    def is_split(self) -> bool:
        return self.split.real.equation.names != self.split.typed.equation.names

    def parts(self, quantity: Quantity) -> list[Quantity]:
        """Return what stands for a quantity's real part, and for its imaginary part if it has one."""
        if isinstance(quantity, str):
            return [quantity] if quantity in self.split.real.unknowns else [*part_names(quantity)]
        return [quantity._replace(function=2 * quantity.function + k) for k in (0, 1)] if self.is_split else [quantity]

    def on_axis(self, quantities: Sequence[Quantity], digits: int | None, roughly: bool = False) -> list[acb]:
        """Without `digits`, return what the pair that a result shows gives."""
        groups = list(map(self.parts, quantities))
        wanted = [part for group in groups for part in group]
        balls = iter(self.real.shown(wanted) if digits is None else self.real.balls(wanted, digits, roughly))
        return [acb(*(next(balls) for _ in group)) for group in groups]

    def place(self, point: Constant) -> acb:
        pair = self.real.computed.pair
        with working_precision(2 * pair.fine.bits + 64):
            return acb(*(self.real.place(part, pair) if part else arb(0) for part in constant_parts(point)))

    @cached_property
    def _continuation(self) -> Continuation:
        return Continuation(self.split.equation, self.split.typed.unknowns, self.real.problem.depth, self.split.offset)

    def _start(self, point: Constant, bits: int) -> Start:
        places, names = self._continuation.needs, self.split.typed.unknowns
        balls = self.on_axis(
            [*(PointValue(*place, point) for place in places), *names], math.ceil(bits * math.log10(2))
        )
        if not all(ball.is_finite() for ball in balls):
            raise DomainError(f"the solution is infinite or undefined at {point}, where the path starts")
        return Start(dict(zip(places, balls)), dict(zip(names, balls[len(places) :])))

    def origin(self, first: Constant) -> Constant:
        """Return where a path to a point starts: at the initial point, or else at the nearest one of the interval."""
        points, nearest = self.real.problem.points, constant_parts(first)[0]
        if self.split.offset:
            return points[0] + self.split.offset
        for end, outward in ((points[0], -1), (points[-1], 1)):
            if is_finite(end) and (len(points) == 1 or (self.place(nearest - end).real * outward).mid() >= 0):
                return end
        return nearest

    def polygon(self, vertices: Sequence[Constant]) -> Polygon:
        """Return a path with its origin. It leaves a singular end inside its series' disc, on the principal side."""
        origin, layout = self.origin(vertices[0]), self.real.computed.layout
        scaling, ahead = layout.problem.scaling, next((v for v in vertices if v != origin), None)
        end = next(
            (end for end in layout.ends if end.series and scaling.user_point(end.point) == origin - self.split.offset),
            None,
        )
        if end is None or ahead is None:
            return (origin, *vertices)
        with working_precision(128):
            gap = self.real.x(self.real.computed.pair.fine.edges[end.side]) - self.place(origin).real
            way = self.place(ahead - origin)
            inward, radius = 1 if gap > 0 else -1, Constant(2) ** math.floor(magnitude(gap))
            share = Constant(2) ** math.floor(magnitude(gap) - magnitude(abs(way)))
        corner = [IMAGINARY_UNIT * radius * (-1 if way.imag < 0 else 1)] if way.real * inward < 0 else []
        near = [radius * inward, *corner, (ahead - origin) * share]
        return (*(origin + step for step in near), *vertices[vertices.index(ahead) :])

    def along(self, routes: Sequence[Sequence[Constant]], wanted: Sequence[Place], digits: int) -> list[list[acb]]:
        """Return the wanted values at the last point of each route."""
        is_near = [len(route) == 1 and is_real(route[0]) or {*route} == {self.origin(route[0])} for route in routes]
        offset = self.split.offset
        near = [
            PointValue(*place, route[-1] - offset) for route, flag in zip(routes, is_near) if flag for place in wanted
        ]
        polygons = [
            tuple(vertex - offset for vertex in self.polygon(route)) for route, flag in zip(routes, is_near) if not flag
        ]
        on_axis = iter(self.on_axis(near, digits) if near else ())
        beyond = iter(self._continuation.values(polygons, wanted, self._start, needed_bits(digits)) if polygons else ())
        return [[next(on_axis if flag else beyond) for _ in wanted] for flag in is_near]
