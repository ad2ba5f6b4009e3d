"""Confirms a solution that continuation has reached, and makes it a result.

Two collocations that differ in mesh, degree, precision, cuts and matching points must agree. Where they do not, or
the problem needs a test that they lack, the solution goes the way of a single one, by Taylor steps.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.continuation.family import Family, Settings
from tfsym.bvp.continuation.natural import in_doubles
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.implicit.adaptation import on_mesh, shifted, spanning
from tfsym.bvp.implicit.collocant import Collocant, Mesh
from tfsym.bvp.implicit.solver import refined
from tfsym.bvp.problem import position
from tfsym.bvp.refine.confirmation import Pair, agreement, lacking_bits, samples_of
from tfsym.bvp.refine.newton import gaps_for
from tfsym.bvp.refine.surplus import open_conditions
from tfsym.bvp.refine.truncation import cuts_for, farther_cuts
from tfsym.bvp.routes import refinement
from tfsym.bvp.routes.refinement import Choice, Request
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.solution.asymptotes import check_limits
from tfsym.bvp.solution.evaluator import Evaluator, needed_bits
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.solution.values import constants_of, monitor
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import is_finite
from tfsym.errors import TfsymError
from tfsym.numerics.precision import working_precision

_SPARE_BITS = 8  # of `needed_bits`; the second computation has 20 more bits, so it is the one that decides the rounding
_FINER_BITS = 20
_TABLE_BITS = 12  # so that values well under the solution's size have their digits too
_LAYER = 2.0**-8  # a solution that changes by more when its cut moves meets its limit only in a layer at the cut


def _relaid(iterate: Iterate, layout: Layout) -> Iterate:
    return replace(iterate, layout=layout, values={name: iterate.values[name] for name in layout.names})


@dataclass
class Rows:
    """Neighbouring solutions on one mesh share the meshes that confirm them."""

    family: Family
    task: Task
    _meshes: dict[tuple[Mesh, int], Mesh] = field(default_factory=dict)

    def solution(self, start: Collocant, settings: Settings, notes: tuple[str, ...] = ()) -> OdeSolution:
        with in_doubles():
            computed = self._by_collocation(start, settings) or self._by_taylor_steps(start, settings)
        return finished(OdeSolution._of(computed, self.task.digits, notes), settings, self.task)

    def _points(self) -> list[Constant]:
        points = map(self.family.scaling.scaled_point, self.task.fixed_points(self.family.typed))
        return list(filter(is_finite, points))

    def _by_taylor_steps(self, start: Collocant, settings: Settings) -> Evaluator:
        layout = self.family.closed(start.layout, settings)
        if not layout.problem.unknowns:
            check_limits(layout.problem, {})
        request = Request(MultipleShooting, needed_bits(self.task.digits), self._points(), Choice())
        iterate = _relaid(start.iterate(Tolerances.double_bits), layout)
        return refinement.refined(iterate, start.mesh.gaps, request).solution

    def _is_suited(self, layout: Layout) -> bool:
        """Kinks, spare conditions and limits that may fail have tests that only the other way makes."""
        is_plain = not (layout.problem.stepper.switches or layout.problem.auxiliary or open_conditions(layout))
        has_limits = self.family.limits_hold and not any(map(layout.is_idle, layout.ends))
        return is_plain and has_limits and needed_bits(self.task.digits) <= Tolerances.max_refined_bits

    def _by_collocation(self, start: Collocant, settings: Settings) -> Evaluator | None:
        if not self._is_suited(start.layout):
            return None
        needed = needed_bits(self.task.digits)
        if not self.task.has_more and needed - _SPARE_BITS < Tolerances.double_bits:
            if found := self._confirmed(start, settings, needed - _SPARE_BITS, None):
                return found
        for more in (_TABLE_BITS if self.task.has_more else 0, _FINER_BITS + _TABLE_BITS):
            if found := self._confirmed(start, settings, needed, needed + more + 4):
                return found
        return None

    def _confirmed(self, start: Collocant, settings: Settings, needed: int, bits: int | None) -> Evaluator | None:
        """The first computation has so many bits; with None, it is the start itself."""
        with suppress(TfsymError):
            first = bits or Tolerances.double_bits
            coarse = self._refined(start, settings, bits) if bits else start.iterate(first)
            fine = self._refined(start, settings, first + _FINER_BITS, coarse)
            layout = self.family.closed(fine.layout, settings)
            pair = Pair(_relaid(coarse, layout), _relaid(fine, layout))
            balls = pair.balls(monitor(constants_of(layout)))
            if not any(lacking_bits(balls, needed)) and agreement(pair, samples_of(coarse), needed) >= needed:
                return Evaluator.of(MultipleShooting, pair, needed)
        self._meshes.clear()
        return None

    def _refined(self, start: Collocant, settings: Settings, bits: int, other: Iterate | None = None) -> Iterate:
        """Return the solution to so many bits. Its mesh and its cuts differ from those of the `other`."""
        layout = start.layout.for_bits(bits) if start.layout.series else start.layout
        mesh = self._meshes.get((start.mesh, bits)) or self._mesh(start, layout, bits, other)
        with working_precision(bits + 64):
            found = refined(on_mesh(start, mesh, layout), self.family.fixed(layout, settings), bits)
        if found.condition > Tolerances.max_double_condition or (layout.truncated and found.distance > _LAYER):
            raise TfsymError("the solution is not plainly isolated, or not clear of its cuts")
        if self.family.shared is not None:
            self._meshes[start.mesh, bits] = found.solution.mesh
        return found.solution.iterate(bits, found.tails)

    def _mesh(self, start: Collocant, layout: Layout, bits: int, other: Iterate | None) -> Mesh:
        iterate = start.iterate(Tolerances.double_bits)
        if other:
            cuts = farther_cuts(iterate, other.gaps, Tolerances.cut_move_bits)
        else:
            cuts = cuts_for(iterate, start.mesh.gaps, bits + 8, self._near(iterate))
        gaps = [float(gap) for gap in gaps_for(layout, start.balls, bits, cuts, 0.2 if other else 0.1)]
        degree = 2 * math.ceil(start.mesh.degree * bits / Tolerances.double_bits / 2)
        return spanning(layout, start.balls, gaps, shifted(start.x) if other else start.x, degree)

    def _near(self, iterate: Iterate) -> list[arb]:
        """Return the table's points that the mesh is to reach; a farther one is left to the series at its end."""
        left, right = (a + (edge - a) * Tolerances.series_share for a, edge in zip(iterate.anchors, iterate.edges))
        return [x for point in self._points() if left <= (x := position(point, {})) <= right]


def finished(solution: OdeSolution, settings: Settings, task: Task, notes: tuple[str, ...] = ()) -> OdeSolution:
    """Return it as a row, with its table and its derived numbers."""
    row = replace(solution, settings=tuple(settings.items()), remarks=(*notes, *solution.remarks))
    return task.finish(row if task.x is None else row.with_table(task.x))
