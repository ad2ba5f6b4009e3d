"""Confirms a solution that continuation has reached, and makes it a result.

Two collocations that differ in mesh, degree, precision, cuts and matching points must agree. Where they do not, or
the problem needs a test that they lack, the solution goes the way of a single one, by Taylor steps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product, starmap
from typing import Any, NamedTuple

from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.continuation.family import Family, Settings
from tfsym.bvp.continuation.natural import in_doubles
from tfsym.bvp.continuation.tasks import Task
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.implicit.adaptation import on_mesh, shifted, spanning
from tfsym.bvp.implicit.collocant import Collocant, Mesh
from tfsym.bvp.implicit.gauss import Array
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
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solution.values import Quantity, monitor, user_constants
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import PointValue
from tfsym.errors import ConvergenceError, TfsymError
from tfsym.numerics.precision import working_precision

_SPARE_BITS = 8  # of `needed_bits`; doubles lack them, but it is the second computation that decides the rounding
_FINER_BITS = 14
_TABLE_BITS = 12  # so that values well under the solution's size have their digits too
_LAYER = 2.0**-8  # relative; the error at a cut is about the root of that which comes back from it, and so far smaller


def _relaid(iterate: Iterate, layout: Layout) -> Iterate:
    return replace(iterate, layout=layout, values={name: iterate.values[name] for name in layout.names})


def _has_layer(start: Collocant, wider: Collocant) -> bool:
    """Tell whether a solution meets its limit only in a layer at the cut, which moves with that."""
    sides = [-end.side for end in start.layout.truncated]
    changes = wider.interpolated(wider.vector, start.x[sides]) - start.at_mesh(start.vector)[sides]
    return bool((abs(changes) > _LAYER * start.sizes).any())


class _Confirmed(NamedTuple):
    computed: Evaluator
    balls: Sequence[arb]  # of the constants, in the user's units


@dataclass
class Rows:
    """Neighbouring solutions on one mesh share the meshes that confirm them, with the errors that those had."""

    family: Family
    task: Task
    _meshes: dict[tuple[Mesh, int], tuple[Mesh, Array]] = field(default_factory=dict)

    def solution(self, start: Collocant, settings: Settings, notes: tuple[str, ...] = ()) -> OdeSolution:
        try:
            with in_doubles():
                computed, balls = self._by_collocation(start, settings) or self._by_taylor_steps(start, settings)
        except TfsymError as failure:
            raise ConvergenceError(
                f"continuation reached a solution, but it could not be confirmed: {failure}"
            ) from None
        return finished(OdeSolution(computed, self.task.digits, tuple(balls), notes), settings, self.task)

    def _by_taylor_steps(self, start: Collocant, settings: Settings) -> _Confirmed:
        layout = self.family.closed(start.layout, settings)
        if not layout.problem.unknowns:
            check_limits(layout.problem, {})
        request = Request(
            MultipleShooting, needed_bits(self.task.digits), self.task.scaled_points(self.family, settings), Choice()
        )
        iterate = _relaid(start.iterate(Tolerances.double_bits), layout)
        computed = refinement.refined(iterate, start.mesh.gaps, request, accuracy=Tolerances.start_bits).solution
        return _Confirmed(computed, Converted(computed).constants())

    def _is_suited(self, layout: Layout) -> bool:
        """Kinks, spare conditions and limits that are not imposed have tests that only the other way makes."""
        is_plain = not (layout.problem.stepper.switches or layout.problem.auxiliary or open_conditions(layout))
        return (
            is_plain
            and not any(map(layout.is_idle, layout.ends))
            and needed_bits(self.task.digits) <= Tolerances.max_refined_bits
        )

    def _attempts(self) -> Iterator[tuple[int, int | None]]:
        """Yield the bits on which to agree, and those of the first computation; with None, that is the start itself."""
        needed, has_more = needed_bits(self.task.digits), self.task.has_more
        if not has_more and needed - _SPARE_BITS < Tolerances.double_bits:
            yield needed - _SPARE_BITS, None
        yield needed, needed + 4 + _TABLE_BITS * has_more
        yield needed, needed + 4 + _TABLE_BITS + _FINER_BITS

    def _by_collocation(self, start: Collocant, settings: Settings) -> _Confirmed | None:
        for needed, bits in self._attempts() if self._is_suited(start.layout) else ():
            try:
                coarse = self._refined(start, settings, bits) if bits else start.iterate(Tolerances.double_bits)
                fine = self._refined(start, settings, coarse.bits + _FINER_BITS, coarse)
            except TfsymError:
                return None
            solution = Converted(Evaluator.of(MultipleShooting, pair := Pair(coarse, fine), needed))
            balls = solution.shown([name for name in user_constants(fine.layout) if name not in settings])
            lacking, has_zero = lacking_bits([*balls, *pair.balls(monitor(self._watched(coarse, settings)))], needed)
            if has_zero:  # it may only be small, and Taylor steps keep the digits of small values
                return None
            if not lacking and agreement(pair, samples_of(coarse), needed) >= needed:
                layout = self.family.closed(fine.layout, settings)
                closed = Pair(_relaid(coarse, layout), _relaid(fine, layout))
                if not self.family.limits_are_exact:
                    unknowns = layout.problem.unknowns
                    check_limits(layout.problem, dict(zip(unknowns, closed.balls(monitor(unknowns)))))
                return _Confirmed(Evaluator.of(MultipleShooting, closed, needed), balls)
            self._meshes.clear()
        return None

    def _refined(self, start: Collocant, settings: Settings, bits: int, other: Iterate | None = None) -> Iterate:
        """Return the solution to so many bits. Its mesh and its cuts differ from those of the `other`."""
        layout = start.layout.for_bits(bits)
        mesh, tails = self._meshes.get((start.mesh, bits)) or (self._mesh(start, settings, layout, bits, other), None)
        with working_precision(bits + 64):
            found = refined(on_mesh(start, mesh, layout), self.family.fixed(layout, settings), bits, tails)
        if found.condition > Tolerances.max_double_condition or _has_layer(start, found.solution):
            raise ConvergenceError("the solution is not plainly isolated, or not clear of its cuts")
        if self.family.shared is not None:
            self._meshes[start.mesh, bits] = found.solution.mesh, found.tails
        return found.solution.iterate(bits, found.tails)

    def _watched(self, iterate: Iterate, settings: Settings) -> list[Quantity]:
        """Return the series' constants, and the table's values that are clear of the cuts."""
        layout, (left, right) = iterate.layout, iterate.edges
        points = [
            point for point in self.task.scaled_points(self.family, settings) if left < position(point, {}) < right
        ]
        values = product(range(len(layout.problem.equation.names)), (0, 1), points)
        return [*layout.names[len(layout.problem.unknowns) :], *starmap(PointValue, values)]

    def _mesh(self, start: Collocant, settings: Settings, layout: Layout, bits: int, other: Iterate | None) -> Mesh:
        iterate = start.iterate(Tolerances.double_bits)
        if other:
            cuts = farther_cuts(iterate, other.gaps, Tolerances.cut_move_bits)
        else:
            cuts = cuts_for(iterate, start.mesh.gaps, bits + 8, self._near(iterate, settings))
        gaps = [float(gap) for gap in gaps_for(layout, start.balls, bits, cuts, 0.2 if other else 0.1)]
        degree = 2 * math.ceil(start.mesh.degree * bits / Tolerances.double_bits / 2)
        return spanning(layout, start.balls, gaps, shifted(start.x) if other else start.x, degree)

    def _near(self, iterate: Iterate, settings: Settings) -> list[arb]:
        """Return the table's points that the mesh is to reach; a farther one is left to the series at its end."""
        left, right = (a + (edge - a) * Tolerances.series_share for a, edge in zip(iterate.anchors, iterate.edges))
        return [
            x for point in self.task.scaled_points(self.family, settings) if left <= (x := position(point, {})) <= right
        ]


def finished(solution: Any, settings: Settings, task: Task, notes: tuple[str, ...] = ()) -> Any:
    """Return it as a row, with its table and its derived numbers."""
    row = replace(solution, settings=tuple(settings.items()), remarks=(*notes, *solution.remarks))
    return task.finish(row if task.x is None else row.with_table(task.points(row.problem, settings)))
