"""The equation y'' = b y' + (a - E w) y under one condition at each end, in doubles: where it oscillates or decays."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, graded_mesh, mesh_points
from tfsym.bvp.problem import Values, position
from tfsym.bvp.spectrum.features import Feature, narrow_features, refined_at
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue
from tfsym.equation.first_order import entry, leaves_of
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_NODES = 8001  # on a finite interval
_CORE, _GROWTH = 1e-4, 1 / 800  # an infinite side is meshed evenly within the first, and beyond it grows by the second
_SERIES_GAP = 1e-5  # so near its end, a series is its first terms, unless the level is high
_GAP_BITS = 8  # that a series or a cut must have at the edge of the mesh, by a cautious estimate
_SERIES_BITS = 64  # sets the length of a series whose exponents lie close
_CLOSING, _LEAST_GAP = 10, 1e-30  # the factor by which that gap shrinks otherwise; the matrix holds its 4th power
_LAYER_CELLS = 8  # a layer that spans more is seen, and the level's own mesh then resolves it
_PER_E_FOLD = 200  # nodes that this adds, to each factor of e in the distance


def place_of(point: Constant) -> float:
    with working_precision(64):
        return float(position(point, {}))


@dataclass(frozen=True, eq=False)
class Operator:
    layout: Layout
    closings: tuple[int, int] = (0, 0)  # how often the mesh was taken closer to each singular end

    @classmethod
    def of(cls, layout: Layout) -> "Operator | None":
        """Return None unless the problem is of second order and separated. The eigenvalue may enter in any way."""
        at_ends = [sum(condition.points == {end.point} for condition in layout.imposed) for end in layout.ends]
        is_closed = all(len(end.constants) + count == 1 for end, count in zip(layout.ends, at_ends))
        is_plain = layout.problem.form.orders == (2,) and len(layout.problem.unknowns) == 1
        return cls(layout) if is_plain and is_closed and sum(at_ends) == len(layout.imposed) else None

    @cached_property
    def _nodes(self) -> list[tree.Node]:
        of_y, b = (self.layout.problem.form.slopes[1].get(k, tree.number(0)) for k in (0, 1))
        return [of_y, -tree.partial(of_y, entry(2)), b, tree.partial(b, tree.Variable())]

    @cached_property
    def _program(self) -> Program:
        return Program(self._nodes, 2)

    @property
    def is_affine(self) -> bool:
        """Whether w and b are free of the eigenvalue."""
        return not any(map(leaves_of, self._nodes[1:]))

    def coefficients(self, x: Array, level: float = 0.0) -> Array:
        """Return a - E w, w, b and b'. Where doubles overflow, the nearest values that they hold stand in."""
        with working_precision(64), np.errstate(all="ignore"):
            rows = np.array([row + 0 * x for row in self._program.doubles(x, [0.0, 0.0, np.float64(level)])])
        if (known := np.isfinite(rows).all(axis=0)).all() or not known.any():
            return rows
        return np.array([np.interp(x, x[known], row[known]) for row in rows])

    @cached_property
    def features(self) -> list[Feature]:
        """Those of the coefficients and of the conditions that the plain mesh would miss."""
        potential = (
            tree.rewrite(self._nodes[0], leaves={entry(2): tree.number(0)}) if self.is_affine else self._nodes[0]
        )
        return [*narrow_features(potential, self._nodes[1:3], self._plain_mesh), *self._layers()]

    def _layers(self) -> Iterator[Feature]:
        """Yield those to which a condition such as y = c y' binds a mode."""
        x, is_fixed = self._plain_mesh, not any(condition.parameters for condition in self.layout.imposed)
        for end in (end for end in self.layout.ends if end.is_regular and is_fixed):
            with working_precision(64):
                y, slope = map(float, self.end_state(end, arb(place := x[-end.side]), arb(0)))
            width, cell = end.outward * y / slope if slope else math.inf, np.diff(x)[-end.side]
            if Tolerances.least_feature * max(abs(place), cell) < width < _LAYER_CELLS * cell:
                yield Feature(float(place), width)

    @cached_property
    def mesh(self) -> Array:
        """A long, fine mesh, on which wells are sought."""
        return refined_at(self.features, self._plain_mesh)

    @cached_property
    def _anchors(self) -> list[float]:
        with working_precision(64):
            return list(map(float, self.layout.anchors({})))

    @cached_property
    def singular_ends(self) -> list[End]:
        return [end for end in self.layout.ends if not end.is_infinite and (end.series or end.is_recessive)]

    @cached_property
    def ends(self) -> tuple[End, End]:
        """With enough terms for doubles in a series whose exponents lie close."""
        left, right = (
            end.for_bits(_SERIES_BITS) if end.series and end.series.step < 1 else end for end in self.layout.ends
        )
        return left, right

    def closings_for(self, level: float) -> tuple[int, int]:
        """Return those that a level needs, or it might have zeros between the mesh and a singular end."""
        found = list(self.closings)
        with working_precision(64):
            values = dict.fromkeys(self.layout.names, arb(1)) | {self.layout.names[0]: arb(level)}
            for side in (end.side for end in self.singular_ends):
                point = self._anchors[side]
                gap, least = abs(self.mesh[-side] - point), max(Tolerances.least_feature * abs(point), _LEAST_GAP)
                wanted = math.ceil((math.log2(gap) - self.ends[side].reach(_GAP_BITS, values, 1)) / math.log2(_CLOSING))
                found[side] += max(min(wanted, int(math.log(gap / least, _CLOSING))), 0)
        return found[0], found[1]

    @cached_property
    def _plain_mesh(self) -> Array:
        """Towards an end that it was taken closer to, its cells shrink in proportion to the distance."""
        x = self._first_mesh
        for end in (end for end in self.singular_ends if self.closings[end.side]):
            point = self._anchors[end.side]
            old = np.abs(x - point)[:: -end.outward]
            fine = np.union1d(old, np.geomspace(old[0] / _CLOSING ** self.closings[end.side], old[-1], 20_000))
            way = np.interp(fine, old, np.arange(len(old))) + _PER_E_FOLD * np.log(fine)
            new = np.interp(np.linspace(way[0], way[-1], int(way[-1] - way[0])), way, fine)
            x = (point - end.outward * new)[:: -end.outward]
        return x

    @cached_property
    def _first_mesh(self) -> Array:
        layout, (is_left_far, is_right_far) = self.layout, (end.is_infinite for end in self.layout.ends)
        with working_precision(64):
            left, right = map(float, layout.anchors({}))
            if not is_left_far and not is_right_far:
                left, *_, right = mesh_points(layout, {}, [_SERIES_GAP * (right - left)] * 2)
                return graded_mesh(left, right, _NODES, bool(self.singular_ends), bool(self.singular_ends))
        out = _CORE * np.sinh(np.arange(0, np.arcsinh(Tolerances.max_level_reach / _CORE), _GROWTH))
        if is_left_far and is_right_far:
            return (left + right) / 2 + np.concatenate([-out[:0:-1], out])
        out = out + _SERIES_GAP * bool(self.singular_ends)
        return right - out[::-1] if is_left_far else left + out

    def waves(self, level: float) -> tuple[Array, Array]:
        """Return, on the mesh, Q of the normal form u'' + Q u = 0, and by how many e-folds u decays from a well."""
        x, (of_y, _, b, slope) = self.mesh, self.coefficients(self.mesh, level)
        with np.errstate(all="ignore"):
            square = np.clip(np.nan_to_num(slope / 2 - b**2 / 4 - of_y), -1e100, 1e100)
        rates = np.sqrt(np.maximum(-square, 0))
        # A cell counts for its lower end, and for a bounded amount, so that a steep wall does not swamp the sum.
        way = np.append(0, np.cumsum(np.minimum(np.minimum(rates[1:], rates[:-1]) * np.diff(x), 1e4)))
        is_well = square > 0
        # A condition may bind a state.
        is_well[[0, -1]] |= [not (end.is_infinite or end.is_recessive) for end in self.layout.ends]
        is_well[square.argmax()] |= not is_well.any()
        before = np.maximum.accumulate(np.where(is_well, way, -np.inf))
        after = np.minimum.accumulate(np.where(is_well, way, np.inf)[::-1])[::-1]
        return square, np.minimum(way - before, after - way)

    def ends_flat(self, end: End) -> bool:
        """Tell whether only the slope need vanish at an infinite end, as it does at the threshold of binding."""
        is_zero = Condition.setting(PointValue(0, 0, end.point), 0) in self.layout.imposed
        return end.is_truncated and self.layout.problem.given(0, 0, end.point) is None and not is_zero

    def end_state(self, end: End, x: arb, level: arb) -> list[arb]:
        """Return a multiple of (y, y') that meets the condition of an end at its edge x."""
        layout, count = self.layout, len(self.layout.problem.points)
        values: Values = dict.fromkeys(layout.names, arb(1)) | {layout.names[0]: level}
        if end.is_truncated:
            return [arb(1), arb(0)] if self.ends_flat(end) else [arb(0), arb(1)]
        if end.series:
            y, slope = (self.ends[end.side] if end in layout.ends else end).matching_state(layout.problem, x, values)
            return [arb(1), slope / y]
        [condition] = [condition for condition in layout.imposed if condition.points == {end.point}]
        units = ([arb(1), arb(0)], [arb(0), arb(1)])
        of_y, of_slope = (layout.defect(condition, [x] * count, [unit] * count, values) for unit in units)
        return [of_slope, -of_y]
