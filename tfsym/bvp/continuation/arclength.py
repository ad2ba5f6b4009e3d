"""Keller's pseudo-arclength continuation in doubles, with the tests for folds and branch points.

At a fold the tangent's parameter component changes sign. At a branch point the determinant of the Jacobian, bordered
by the tangent, does. See Allgower and Georg, Introduction to Numerical Continuation Methods (2003), chapters 6 and 8.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np
from flint import arb

from tfsym.bvp.continuation.natural import settled
from tfsym.bvp.implicit.collocant import Collocant
from tfsym.bvp.implicit.equations import Jacobian, Residual, reduced
from tfsym.bvp.implicit.features import unseen_features
from tfsym.bvp.implicit.gauss import Array
from tfsym.bvp.implicit.solver import Corrected, corrected
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError

Kind = Literal["regular", "fold", "bifurcation", "multiple"]
_MOST_TURN = 0.25  # radians from one tangent to the next
_LEAST_SCALE = 0.1  # of an entry of the state, as a share of the largest that any has been on the branch
_PHASE = 1.5  # radians of a linearised solution in one interval; under pi, the condensed Jacobian is near linear
_BRACKET = 1e-5  # to which a special point is located; near a branch point, rounding errors grow as its reciprocal
_MULTIPLE = 1e-7  # branch points that are closer are taken for one multiple point
_MOST_APPROACH, _NEAR_MISS = 0.3, 1e-4  # the factor by which an eigenvalue may fall in any step over this length
_FLAT = 1e-9  # a parameter that changes less than this share of its unit along a tangent is constant, but for rounding
_MOST_PENCIL = 300  # rows; a larger eigenproblem at every step costs more than the continuation


@dataclass(frozen=True, eq=False)
class Metric:
    """The units of arclength: the parameter's range, and the size of the state and of each other unknown."""

    name: str
    span: float
    peaks: Array  # the largest that each entry has been

    def seeing(self, at: Collocant) -> "Metric":
        return replace(self, peaks=np.maximum(self.peaks, at.sizes))

    def weights(self, at: Collocant) -> Array:
        """Return the factor of each square in the `reduced` vector. A series' constants follow from the state."""
        scales = np.maximum(at.sizes, _LEAST_SCALE * self.peaks.max())
        states = np.tile(scales**-2.0, at.mesh.count + 1) / ((at.mesh.count + 1) * len(scales))
        units = {name: max(abs(at.values[name]), 1) for name in at.layout.problem.unknowns} | {self.name: self.span}
        return np.append(states, [units.get(name, np.inf) ** -2.0 for name in at.layout.names])

    def length(self, at: Collocant, change: Array) -> float:
        return float(np.sqrt(self.weights(at) @ reduced(at, change) ** 2))

    def distance(self, one: Collocant, other: Collocant) -> float:
        return self.length(one, one.vector - other.carried(other.vector, one))


@dataclass(frozen=True, eq=False)
class Node:
    """A point of a branch, with its unit tangent."""

    at: Collocant
    tangent: Array
    metric: Metric
    kind: Kind = "regular"

    @classmethod
    def of(cls, at: Collocant, direction: Array, metric: Metric) -> "Node":
        """The tangent is the one that leads on in a direction."""
        jacobian = Jacobian(at, border=[metric.weights(at) * reduced(at, direction)])
        tangent = jacobian.solve(jacobian.blank(), [1.0])
        return cls(at, tangent / metric.length(at, tangent), metric)

    @property
    def parameter(self) -> float:
        return self.at.values[self.metric.name]

    @property
    def rate(self) -> float:
        """Of the parameter along the tangent."""
        return float(self.at.split(self.tangent)[2][self.at.layout.names.index(self.metric.name)])

    @property
    def heading(self) -> int:
        return int(np.sign(self.rate)) if abs(self.rate) > _FLAT * self.unit else 0

    @property
    def unit(self) -> float:
        """Against which a change of the parameter counts as small."""
        return min(abs(self.parameter), self.metric.span)

    @cached_property
    def border(self) -> Array:
        return self.metric.weights(self.at) * reduced(self.at, self.tangent)

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.at, border=[self.border])

    @property
    def orientation(self) -> float:
        return self.jacobian.orientation

    def bare(self, kind: Kind | None = None) -> "Node":
        """Return it without the matrices that it has cached."""
        return replace(self, kind=kind or self.kind)


class Arc(NamedTuple):
    """Two neighbouring nodes on one mesh."""

    start: Node
    end: Node

    @property
    def length(self) -> float:
        return self.start.metric.length(self.start.at, self.end.at.vector - self.start.at.vector)

    @staticmethod
    def _hermite(s: Array, change: Array, first: Array, last: Array) -> Array:
        return s * s * (3 - 2 * s) * change + s * (1 - s) * ((1 - s) * first - s * last)

    def predicted(self, share: float) -> Collocant:
        tangents = (node.tangent * self.length for node in self)
        return self.start.at.moved(self._hermite(share, self.end.at.vector - self.start.at.vector, *tangents))

    def parameters(self, shares: Array) -> Array:
        rates = (node.rate * self.length for node in self)
        return self.start.parameter + self._hermite(shares, self.end.parameter - self.start.parameter, *rates)


def _waves(at: Collocant) -> Array:
    """A mesh must also resolve the waves of the linearised equation, which a constant solution does not show."""
    problem, middle = at.layout.problem, at.mesh.degree // 2
    points = zip(at.mesh.inner_points(at.x)[:, middle].tolist(), at.states[:, middle].tolist())
    modes = (problem.stepper.modes(arb(x), problem.entries(list(map(arb, state)), at.balls)) for x, state in points)
    return np.maximum(unseen_features(at), np.diff(at.x) * [np.abs(roots.imag).max() for roots in modes] / _PHASE)


def _across(node: Node, start: Collocant, most_contraction: float = 0.9) -> Corrected:
    """Correct a start within the plane that is normal to a node's tangent."""
    border = node.metric.weights(start) * reduced(start, node.at.carried(node.tangent, start))
    return corrected(start, border=(border,), most_contraction=most_contraction)


def resettled(node: Node) -> Node:
    """Return it with the mesh, the edges and the metric that suit the next step."""
    at = settled(Corrected(node.at, node.jacobian, 0.0, 0.0), partial(_across, node), waves=_waves).solution
    metric, tangent = node.metric.seeing(at), node.at.carried(node.tangent, at)
    return Node(at, tangent / metric.length(at, tangent), metric) if at is node.at else Node.of(at, tangent, metric)


def _crossings(arc: Arc) -> int:
    """Count the singular Jacobians on the way, by the pencil of those at the ends: two leave the sign as it is.

    An eigenvalue may also pass zero and come back, so it must not fall much in one step.
    """
    start, end = arc
    if len(start.jacobian.matrix) > _MOST_PENCIL:
        return int(start.orientation != end.orientation)
    try:
        ratios = np.linalg.eigvals(np.linalg.solve(start.jacobian.matrix, end.jacobian.matrix))
    except np.linalg.LinAlgError:
        raise ConvergenceError("the Jacobian is singular") from None
    if ((ratios.real > 0) & (np.abs(ratios) < _MOST_APPROACH)).any() and arc.length > _NEAR_MISS:
        raise ConvergenceError("the step nears a singular Jacobian too fast")
    return int((ratios.real < 0).sum())


def _bisected(arc: Arc, test: Callable[[Node], float]) -> Arc:
    """Narrow an arc down to where a test changes. Its middle lies off it if the step jumped to a nearby branch."""
    while (length := arc.length) > _BRACKET:
        guess = arc.predicted(0.5)
        at = _across(arc.start, guess).solution
        if not arc.start.metric.length(at, at.vector - guess.vector) < length / 8:
            raise ConvergenceError("the step has left the branch")
        middle = Node.of(at, arc.start.tangent, arc.start.metric)
        arc = Arc(middle, arc.end) if test(middle) == test(arc.start) else Arc(arc.start, middle)
    return arc


def _middle(arc: Arc, kind: Kind) -> Node:
    return Node(arc.predicted(0.5), arc.start.tangent, arc.start.metric, kind)


def _special(arc: Arc) -> list[Node]:
    """Return the fold or branch point on an arc. One that may hold two is refused, so that the step is shortened."""
    turns, crossings = arc.start.heading * arc.end.heading < 0, _crossings(arc)
    if crossings > 1 and arc.length < _MULTIPLE:
        return [_middle(arc, "multiple")]
    slopes = np.diff(arc.parameters(np.linspace(0, 1, 9))) * arc.start.heading * arc.end.heading**2
    if crossings > 1 or (not turns and arc.length > _BRACKET and (slopes < 0).any()):
        raise ConvergenceError("the step may pass two special points")
    if arc.start.orientation != arc.end.orientation:
        narrow = _bisected(arc, lambda node: node.orientation)
        if turns and narrow.start.rate * narrow.end.rate > 0:  # at a pitchfork the two coincide
            raise ConvergenceError("the step passes two special points")
        return [_middle(narrow, "bifurcation")]
    return [_middle(_bisected(arc, lambda node: np.sign(node.rate)), "fold")] if turns else []


def stepped(node: Node, length: float) -> tuple[list[Node], float]:
    """Return the next node, after any special point on the way; and the share of the allowed errors that it took."""
    found = _across(node, node.at.moved(length * node.tangent), 2 * Tolerances.max_contraction)
    end = Node.of(found.solution, node.tangent, node.metric)
    turn = node.metric.length(node.at, end.tangent - node.tangent) / _MOST_TURN
    off = node.metric.length(node.at, found.solution.vector - node.at.vector - length * node.tangent) / length
    errors = (found.distance / Tolerances.max_prediction_error, found.contraction / Tolerances.max_contraction)
    if not (strain := max(turn, off / _MOST_TURN, *errors)) <= 1 or _waves(end.at).max() > 2:
        raise ConvergenceError("the step may have left the branch")
    return [*_special(Arc(node, end)), end], strain


def crossing_direction(node: Node) -> Node:
    """Return a branch point with the null vector that is normal to its branch, by a step of inverse iteration."""
    at, blank = node.at, node.jacobian.blank()
    noise = np.sin(np.arange(blank.intervals.size) ** 2.0).reshape(blank.intervals.shape) * at.sizes
    vector = node.jacobian.solve(Residual(noise, blank.boundary), [0.0])
    first = at.split(vector)[0][..., 0].ravel()
    vector *= np.sign(first[np.abs(first) >= Tolerances.visible * np.abs(first).max()][0]) or 1
    return Node(at, vector / node.metric.length(at, vector), node.metric)


def switched(origin: Node, length: float) -> Node:
    """Return the first node of the branch that crosses at a point, on the side of its tangent or the other."""
    at = _across(origin, origin.at.moved(length * origin.tangent)).solution
    return Node.of(at, at.vector - origin.at.vector, origin.metric)
