"""Makes the transfer matrices of a problem, and a solution of the problem as it was posed from a shot."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.liouville import ends
from tfsym.bvp.liouville.cells import Mesher, Window
from tfsym.bvp.liouville.transfer import Shot, Transfer
from tfsym.bvp.problem import position
from tfsym.bvp.spectrum.parameter import Parameter
from tfsym.equation import tree
from tfsym.equation.balls import real_ball

MORE_BITS = 16  # than are needed, on the first mesh; and as many again on the second
FINE_SHARE = 0.87  # of the first mesh's widths; no round ratio, so that the two have no inner point in common


@dataclass(frozen=True, eq=False)
class Shooting:
    """`layout` is that of the standard form, which is linear in the `parameter`."""

    layout: Layout
    parameter: Parameter

    @cached_property
    def _mesher(self) -> Mesher:
        return Mesher(self.layout.problem)

    @cached_property
    def _at_ends(self) -> dict[tuple[int, int, int], list[list[arb]]]:
        return {}

    def coefficients_at(self, side: int, count: int, bits: int) -> list[list[arb]]:
        """Return the series of a, w and b at a regular end, in the distance from it."""
        if (key := (side, count, bits)) not in self._at_ends:
            end = self.layout.ends[side]
            self._at_ends[key] = self._mesher.series(position(end.point, {}), -end.outward, count, bits)
        return self._at_ends[key]

    def transfer(self, window: Window, cuts: Sequence[float], bits: int, share: float) -> Transfer:
        layout = self.layout.for_bits(bits)
        left, right = ends.edges(layout, window, cuts, bits, share)
        cells = self._mesher.cells(left, right, window, bits, share)
        first, last = (ends.end_state(layout, end, cells[-end.side], window, bits) for end in layout.ends)
        return Transfer(window, cells, (first, last), bits)

    def iterate(self, posed: Layout, transfer: Transfer, shot: Shot, value: float) -> Iterate:
        """Return the mode at the size that a layout's normalisation gives it. The unknown is near `value`."""
        layout, curve = posed.for_bits(transfer.bits), transfer.curve(shot, arb(1))
        root = {layout.names[0]: self.parameter.sharpened(value, transfer.window.level(shot.t))}
        sizes, condition = {}, layout.problem.normalisation
        for end, edge in zip(layout.ends, curve.span):
            if end.series:
                [name] = end.constants
                sizes[name] = (curve(edge)[0] / end.series.value(0, 0, edge, root | {name: arb(1)})).mid()
        assert condition
        if condition.target is None:
            factor = (1 / sizes[layout.ends[0].constants[0]]).mid()
        else:
            _, order, point = condition.arguments[0]
            factor = (real_ball(tree.constant_value(condition.target)) / curve(position(point, {}))[order]).mid()
        values = root | {name: (size * factor).mid() for name, size in sizes.items()}
        return Iterate(layout, values, transfer.curve(shot, factor), transfer.bits)
