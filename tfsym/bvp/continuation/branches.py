"""Follows a branch of solutions, confirms points along it, and refines its folds and branch points."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.continuation.arclength import Arc, Metric, Node, crossing_direction, resettled, switched
from tfsym.bvp.continuation.batches import Start, confirmed_rows, searched
from tfsym.bvp.continuation.family import Family
from tfsym.bvp.continuation.natural import Position, Stalled, advanced, in_doubles, started, with_fixed
from tfsym.bvp.continuation.rows import finished
from tfsym.bvp.continuation.tasks import PointOnBranch, Task, Traced
from tfsym.bvp.continuation.tracing import FIRST_STEP, Tracer
from tfsym.bvp.continuation.transfer import relaid
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.implicit.solver import corrected
from tfsym.bvp.problem import Problem, in_order
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Choice, Request, refined
from tfsym.bvp.shooting.extended import Extended
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import is_finite
from tfsym.errors import ConvergenceError, InputError, TfsymError
from tfsym.numerics.decimals import to_rational

_ROUND_VALUES = 20  # at least so many in the range are points of the table, wherever the branch passes them
_SPACING, _MOST_POINTS = 0.03, 60  # of a diagram, and over a long branch; points are put in where those lie farther
_SAME_POINT = 1e-4  # of arclength; ten times the error to which a special point is located
_LOCATED_BITS = 14  # of a special point in doubles
_NAMES = {"fold": "fold", "bifurcation": "branch point", "multiple": "multiple branch point"}


def followed(
    problem: Problem, name: str, start: Constant, stop: Constant, task: Task, switch: bool, executor: Executor | None
) -> list[Traced]:
    """Return the branch through the solution at `start`; and with `switch`, each half of those that cross it."""
    first, value, notes = _first(problem, name, start, stop, task)
    bounds: Sequence[Constant] = in_order([start, stop])  # type: ignore[assignment]
    with in_doubles():
        try:
            family, position = started(problem, {name: value}, first.computed, {name: bounds})
        except TfsymError as failure:
            raise ConvergenceError(f"the branch cannot be followed from {name} = {value}: {failure}") from None
        diagram = _Diagram(family, bounds, task._replace(finish=partial(_with_what_is_found, task.finish)), executor)
        head = PointOnBranch("regular", finished(first, position.settings, task))
        found = [diagram.main(head, position, stop, notes)]
        return found + list(diagram.crossing()) if switch else found


def _first(
    problem: Problem, name: str, start: Constant, stop: Constant, task: Task
) -> tuple[OdeSolution, Constant, list[str]]:
    if problem.subs({name: start}).with_singular_ends().is_initial:
        raise InputError(
            f"an initial-value problem has one solution for each {name}; sweep it, as in --set {name}=0:1:0.1"
        )
    try:
        return searched(problem, {name: start}, task), start, []
    except NotIsolated as failure:
        with suppress(TfsymError):
            value = start + (stop - start) / 1000
            note = f"The branch starts a little inside its range, since at its start {failure}."
            return searched(problem, {name: value}, task), value, [note]
        raise


def _with_what_is_found(finish: Callable[[OdeSolution], OdeSolution], solution: OdeSolution) -> OdeSolution:
    """A point stays on its branch though a derived number fails there."""
    try:
        return finish(solution)
    except TfsymError as failure:
        return replace(solution, remarks=(*solution.remarks, f"The derived numbers are left out: {failure}."))


def _drawn_lengths(arcs: Sequence[Arc]) -> list[float]:
    """Return the length of each arc in a diagram of the first function against the parameter, of size 1."""
    height = max((node.at.sizes[0] for arc in arcs for node in arc), default=1.0)
    rises = (abs(end.at.states - start.at.states)[..., 0].max() / height for start, end in arcs)
    runs = ((end.parameter - start.parameter) / start.metric.span for start, end in arcs)
    return list(map(math.hypot, runs, rises))


def _shortest_between(low: float, high: float) -> Constant | None:
    """Return a short decimal in the middle half of a range; None if doubles hardly tell its ends apart."""
    if not (width := abs(high - low)) > Tolerances.noise * abs(low):
        return None
    return Constant(to_rational(f"{round((low + high) / 2, -math.floor(math.log10(width / 2))):.14g}"))


@dataclass
class _Diagram:
    family: Family
    bounds: Sequence[Constant]
    task: Task
    executor: Executor | None
    special: dict[Node, PointOnBranch | str] = field(default_factory=dict)  # each refined, or the cause
    passed: set[Node] = field(default_factory=set)  # branch points that a crossing branch has gone through

    @property
    def name(self) -> str:
        return self.family.names[0]

    @cached_property
    def _factor(self) -> float:
        return float(real_ball(self.family.scaling.of_unknown(self.name)[1]))

    def _scaled(self, value: Constant) -> float:
        return float(real_ball(value)) / self._factor

    def _shown(self, scaled: float, digits: int = 5) -> str:
        return f"{self.name} = {scaled * self._factor:.{digits}g}"

    @property
    def _sparseness(self) -> int:
        """Past the digits of collocation a point costs as much as a separate call, so there are half as many."""
        return 2 if needed_bits(self.task.digits) > Tolerances.max_refined_bits else 1

    @cached_property
    def _round_values(self) -> dict[Constant, float]:
        """The bounds, and the multiples between them of 1, 2 or 5 times a power of ten."""
        low, high = (float(real_ball(bound)) for bound in self.bounds)
        most = (high - low) * self._sparseness / _ROUND_VALUES * (1 + 1e-9)
        power = math.floor(math.log10(most))
        unit = max(k for k in (1, 2, 5) if k * 10.0**power <= most)
        size = unit * 10.0**power
        counts = range(math.ceil(low / size + 0.1), math.floor(high / size - 0.1) + 1)
        values = [self.bounds[0], *(Constant(10) ** power * (unit * k) for k in counts), self.bounds[1]]
        return {value: self._scaled(value) for value in values}

    def _tracer(self, origin: Node | None = None) -> Tracer:
        bounds = self._scaled(self.bounds[0]), self._scaled(self.bounds[1])
        return Tracer(bounds, self._shown, lambda node: origin is not None and self._met_before(node) is origin)

    def _met_before(self, node: Node) -> Node | None:
        """Return the branch point of an earlier branch that a node is, if it is one."""
        distances = {old: node.metric.distance(node.at, old.at) for old in self.special if old.kind == node.kind}
        nearest = min(distances, key=distances.__getitem__, default=None)
        return nearest if nearest and distances[nearest] < _SAME_POINT else None

    def main(self, head: PointOnBranch, position: Position, stop: Constant, notes: list[str]) -> Traced:
        """Natural continuation goes as far as the ends keep a form that does not hold with the parameter open."""
        here, way = self._scaled(position.settings[self.name]), 1 if stop == self.bounds[1] else -1
        ahead = [value for value, at in self._round_values.items() if (at - here) * way > 0][::way]
        entries: list[Start | PointOnBranch | str] = [head]
        while (node := self._opened(position, way)) is None:
            if len(entries) == 2:
                notes.append(
                    "The series at an end changes its form with the parameter, so special points may be missed."
                )
            if not ahead:
                return self._traced(entries, self._leaves(stop), notes)
            try:
                position = advanced(self.family, position, self.name, ahead.pop(0))
            except Stalled as stall:
                place = self._shown(stall.place / self._factor, 4)
                return self._traced(entries, f"It could not be continued past {place}; it may turn back there.", notes)
            entries.append(Start(self.family, position.settings, position.solution))
        return self._continued(entries, self._tracer(), node, notes)

    def _opened(self, position: Position, way: int) -> Node | None:
        """Return the first node, with the parameter as an unknown; None if no layout has it so."""
        family, at, settings = self.family, position.solution, position.settings
        if self.name not in at.layout.names:
            if not (alike := [family.open_layouts[place] for place in family.open_like(settings, at.layout)]):
                return None
            at = relaid(at, alike, family.fixed(alike[0], settings))
        with suppress(TfsymError):
            at = corrected(at, family.fixed(at.layout, settings)).solution
            span, direction = self._scaled(self.bounds[1]) - self._scaled(self.bounds[0]), np.zeros(len(at.vector))
            at.split(direction)[2][at.layout.names.index(self.name)] = way
            node = Node.of(at, direction, Metric(self.name, span, at.sizes))
            # A solution that starts from zero is measured by the size that it heads for, up to that of the problem.
            growth = np.abs(at.split(node.tangent)[0]).max() * span / abs(node.rate)
            peaks = np.maximum(at.sizes, min(growth, 1.0) if growth > Tolerances.least_state else 1.0)
            return resettled(Node.of(at, direction, Metric(self.name, span, peaks)))
        return None

    def _leaves(self, bound: Constant) -> str:
        return f"It leaves the range at {self._shown(self._scaled(bound), 12)}."

    def _continued(
        self, entries: list[Start | PointOnBranch | str], tracer: Tracer, node: Node, notes: list[str]
    ) -> Traced:
        if (ending := tracer.trace(node)) is None:
            ending = self._leaves(self.bounds[tracer.arcs[-1].end.parameter > tracer.bounds[1]])
        lengths = _drawn_lengths(tracer.arcs)
        way, spacing = 0.0, max(_SPACING, sum(lengths) / _MOST_POINTS)  # since the last point
        earlier = {arc.end: self._met_before(arc.end) for arc in tracer.arcs if arc.end.kind != "regular"}
        special = np.array([node.parameter for node in earlier])
        apart = {
            v: at
            for v, at in self._round_values.items()
            if (abs(special - at) > Tolerances.faint * min(abs(at), node.metric.span)).all()
        }
        for arc, length in zip(tracer.arcs, lengths):
            low, high = sorted(node.parameter for node in arc)
            values = [v for v, at in apart.items() if low <= at <= high and at != arc.start.parameter]
            is_inside = tracer.bounds[0] <= arc.end.parameter <= tracer.bounds[1]
            if not values and (way := way + length) > spacing * self._sparseness and is_inside:
                values = list(filter(None, [_shortest_between(low * self._factor, high * self._factor)]))
            way = 0.0 if values else way
            entries += filter(None, (self._start(arc, v) for v in values[:: 1 if arc.start.parameter == low else -1]))
            if arc.end.kind != "regular" and is_inside:
                if old := earlier[arc.end]:
                    self.passed.add(old)
                entries.append(self.special[old] if old else self._refined(arc.end))
        return self._traced(entries, ending, notes)

    def _start(self, arc: Arc, value: Constant) -> Start | None:
        """Return the solution on an arc at a value; None if that is too near a special point to be held fixed."""
        settings, shares = {self.name: value}, np.linspace(0, 1, 257)
        guess = arc.predicted(shares[np.abs(arc.parameters(shares) - self._scaled(value)).argmin()])
        fixed = self.family.fixed(guess.layout, settings)
        with suppress(TfsymError):
            at = corrected(with_fixed(guess, fixed), fixed).solution
            if arc.start.metric.length(at, at.vector - guess.vector) < arc.length / 8:
                if self.family.shared is None:  # the series at this value may have other terms
                    at = relaid(at, self.family.analysed(settings))
                return Start(self.family, settings, at)
        return None

    def _traced(self, entries: Sequence[Start | PointOnBranch | str], ending: str, notes: list[str]) -> Traced:
        rows = iter(confirmed_rows([entry for entry in entries if isinstance(entry, Start)], self.task, self.executor))
        points, causes = list[PointOnBranch](), list[str]()
        for entry in entries:
            if isinstance(entry, PointOnBranch):
                points.append(entry)
            elif isinstance(entry, str):
                notes.append(entry)
            elif isinstance(row := next(rows), str):
                causes.append(f"{self._shown(self._scaled(entry.settings[self.name]))}: {row}")
            else:
                points.append(PointOnBranch("regular", row))
        if causes:
            notes.append(f"Points that are left out: {len(causes)}. The first is at {causes[0]}.")
        return Traced(tuple(points), ending, tuple(notes))

    def _refined(self, node: Node) -> PointOnBranch | str:
        found: PointOnBranch | str
        try:
            if node.kind == "multiple":
                raise ConvergenceError("several eigenvalues of the linearised problem vanish there at once")
            found = PointOnBranch(node.kind, self.task.finish(self._by_extended_system(node)))
        except TfsymError as failure:
            place = f"There seems to be a {_NAMES[node.kind]} near {self._shown(node.parameter)}"
            found = f"{place}, which is not listed, since it could not be refined: {failure}."
        self.special[node] = found
        return found

    def _by_extended_system(self, node: Node) -> OdeSolution:
        at, task, bits = node.at, self.task, needed_bits(self.task.digits)
        scheme = Extended(self.name if node.kind == "fold" else None)
        request = Request(scheme, bits, task.scaled_points(self.family, {}), Choice())
        computed = refined(
            _with_finite_point(at.iterate(Tolerances.double_bits)), at.mesh.gaps, request, accuracy=_LOCATED_BITS
        ).solution
        if scheme.fold is None and scheme.imperfection(computed.pair.fine) > Tolerances.surplus_bits - bits:
            raise ConvergenceError("two branches pass very close to each other there, but do not meet")
        share = Tolerances.smoothing_shift if at.layout.problem.stepper.switches else _SAME_POINT
        if abs(float(computed.pair.fine.values[self.name]) - node.parameter) > share * node.metric.span:
            raise ConvergenceError("Newton's method left it")
        solution = replace(OdeSolution._of(computed, task.digits, ()), end_constants="solved")
        return solution if task.x is None else solution.with_table(task.x)

    def crossing(self) -> Iterator[Traced]:
        for node, head in [pair for pair in self.special.items() if pair[0].kind == "bifurcation"]:
            if isinstance(head, str) or node in self.passed:
                continue
            for side in (1, -1):
                tracer = self._tracer(node)
                if (first := _left_from(node, side)) is None:
                    yield Traced((head,), "No step could be taken along it.")
                else:
                    yield self._continued([head], tracer, first, [])
                if tracer.is_closed:
                    break


def _left_from(node: Node, side: int) -> Node | None:
    for length in (FIRST_STEP, FIRST_STEP / 5, FIRST_STEP / 25):
        with suppress(TfsymError):
            return resettled(switched(crossing_direction(node), side * length))
    return None


def _with_finite_point(iterate: Iterate) -> Iterate:
    """The borders of an extended system act at the problem's points, so the whole line needs one more."""
    problem = iterate.layout.problem
    if any(map(is_finite, problem.points)):
        return iterate
    wider = replace(problem, ends=("-oo", ZERO, "oo"), original=problem.as_typed)
    return replace(iterate, layout=replace(iterate.layout, problem=wider))
