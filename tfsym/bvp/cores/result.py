"""The result of `tfsym.solve` for a problem with a dead core."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Self

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.ends import end_at
from tfsym.bvp.cores.pieces import EDGES as EDGES, NoSingleComputation, Pieces
from tfsym.bvp.derived.members import Findings
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution import presentation
from tfsym.bvp.solution.end_series import LocalForm, NumericSector, NumericTerm, known_terms
from tfsym.bvp.solution.listing import Listing
from tfsym.bvp.solution.result import _ACCURACY, OdeSolution, _text
from tfsym.bvp.solution.values import name_of
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.errors import InputError
from tfsym.notation.derived import Operations
from tfsym.notation.points import exact_cell, read_points, spread
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render import plots
from tfsym.render.blocks import Block, Formula, value
from tfsym.render.markup import Math, primed, symbol

_PLOT_POINTS = 400


@dataclass(frozen=True, repr=False, eq=False)
class CoredSolution(OdeSolution):
    """An `OdeSolution` that is constant from `core_start` to `core_end`. An edge that is an end is not listed."""

    _pieces: Any = None

    @classmethod
    def _joined(
        cls,
        problem: Problem,
        level: Constant,
        core: OdeSolution,
        zones: Sequence[OdeSolution | None],
        digits: int,
        **fields: Any,
    ) -> Self:
        nothing: Any = NoSingleComputation()
        fields["found"] = Findings(*fields.get("found", ()))
        found = cls(
            nothing, digits, fields.pop("balls", ()), _pieces=Pieces(problem, level, core, tuple(zones)), **fields
        )
        if found.balls:
            return found
        edges = (edge for edge in found._pieces.edges(digits) if edge is not None)
        balls = (*edges, *found._pieces.balls(found._open_values, digits))
        return replace(found, balls=balls, remarks=(found._about_core,))

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        names = ("digits", "balls", "remarks", "points", "rows", "function", "order", "settings")
        parts = {name: getattr(self._pieces, name) for name in ("problem", "level", "core", "zones")}
        return self._joined, {**parts, **{name: getattr(self, name) for name in names}, "found": tuple(self.found)}

    @property
    def _converted(self) -> Any:
        return self._pieces

    @property
    def _edge_names(self) -> list[str]:
        return [name for (name, _), zone in zip(EDGES, self._pieces.zones) if zone]

    @property
    def _open_values(self) -> list[PointValue]:
        values = [PointValue(0, order, left) for order in (0, 1) if is_finite(left := self.problem.points[0])]
        return [at for at in values if self.problem.given(*at) is None]

    @property
    def _about_core(self) -> str:
        ends = (name if zone else end for (name, _), zone, end in zip(EDGES, self._pieces.zones, self.problem.points))
        name = self.problem.equation.dependent
        return "It has a dead core: {} = {} from {} to {}.".format(name, self._pieces.level, *ends)

    @property
    def _solved(self) -> list[tuple[Math, arb]]:
        names = [*map(symbol, self._edge_names), *(name_of(self.problem, at) for at in self._open_values)]
        return list(zip(names, self.balls))

    @property
    def _at_ends(self) -> Listing:
        return Listing([], [])

    @cached_property
    def _ends(self) -> list[LocalForm | None]:
        name, found = self.problem.equation.dependent, list[LocalForm | None]()
        for side, (zone, end) in enumerate(zip(self._pieces.zones, self.problem.points)):
            form: LocalForm | None = LocalForm(end_at(side, end, None), {name: [NumericSector([], [], None)]})
            if zone:
                form = None if zone.problem.is_initial else zone._ends[side]
            if form and self._pieces.level:
                [part], level = form.functions[name], self._place(self._pieces.level)
                with working_precision(2 * bits_for(self.digits)):
                    first = sum((term.coefficient for term in part.terms if term.exponent == 0), level)
                terms = [NumericTerm(Constant(0), 0, first), *(term for term in part.terms if term.exponent != 0)]
                form = form._replace(functions={name: [part._replace(terms=known_terms(terms))]})
            found.append(form)
        return found

    @property
    def _source(self) -> Any:
        return SimpleNamespace(equation=self.problem.equation, names=self._edge_names)

    def _confirmed(self, operations: Operations, nodes: Mapping[str, tree.Node], digits: int) -> list[arb]:
        return list(self._pieces.derived(operations, nodes, digits))

    def _place(self, point: Constant) -> arb:
        return self._pieces.place(point, self.digits)

    def exact_points(self, x: Any) -> list[Constant]:
        for point in (points := spread(read_points(x), {})):
            self._pieces.check_inside(point)
        return points

    def floats(self, x: Any) -> Any:
        import numpy as np

        if (given := np.asarray(x)).dtype.kind not in "iuf" or not np.isfinite(given).all():
            raise InputError("floats takes finite real numbers; call the solution itself for any other point")
        xs, found = (
            given.astype(float),
            np.full(given.shape, 0.0 if self.order else float(self._place(self._pieces.level))),
        )
        for side, (zone, edge) in enumerate(zip(self._pieces.zones, self._pieces.edges(17))):
            if zone:
                is_live = xs > np.nextafter(float(edge), np.inf) if side else xs < np.nextafter(float(edge), -np.inf)
                found[is_live] += zone.derivative(self.order).floats(xs[is_live])
            elif is_finite(end := self.problem.points[side]):
                for point in xs[xs > float(self._place(end)) if side else xs < float(self._place(end))][:1].tolist():
                    self._pieces.check_inside(Constant(to_rational(point)))
        return found[()]

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Formula(symbol(name), [exact_cell(setting)]) for name, setting in self.settings]
        blocks += [value(name, _text(ball, self.digits) or "undefined") for name, ball in self._named]
        for zone, end in zip(self._pieces.zones, self._ends):
            blocks += presentation.blocks(end, self.problem.equation, self.digits) if zone and end else []
        return [*blocks, *([self._table()] if self.rows else []), *map(presentation.Note, (*self.notes, _ACCURACY))]

    def plot(self, ax: Any = None, interval: Any = None) -> Any:
        """Draw it over `interval`; by default over the table's points, or else the live zones and the core."""
        ends = [
            float(self._place(point)) for point in (self.points if interval is None else self.exact_points(interval))
        ]
        edges = [float(edge) for edge in self.balls[: len(self._edge_names)]]
        if len(set(ends)) < 2:
            ends = [float(self._place(point)) for point in filter(is_finite, self.problem.points)]
            ends += [edges[0] + (edges[0] - ends[0]) / 2] if self.problem.is_infinite else []
        xs = plots.grid(min(ends), max(ends), _PLOT_POINTS)
        label = f"${primed(self.problem.equation.dependent, self.order).latex}$"
        curve = plots.Curve(label, xs, self.floats(xs).tolist())
        return plots.draw(ax, [curve], f"${symbol(self.problem.equation.independent).latex}$", label)
