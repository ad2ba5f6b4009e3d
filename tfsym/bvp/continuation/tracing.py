"""Follows a branch in doubles until it leaves its range, closes, spirals or runs off."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tfsym.bvp.continuation.arclength import Arc, Node, resettled, stepped
from tfsym.bvp.implicit.gauss import Array
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import TfsymError
from tfsym.progress import track

FIRST_STEP = 0.02
_LONGEST_STEP, _SHORTEST_STEP = 0.1, 1e-9
_EQUILIBRIUM = 1e-3  # relative; a hundred times the error to which a special point is located
_SPIRAL_FOLDS, _SPIRAL_RATIO = 5, 0.7  # so many folds, each of whose distances is under this share of the last
_SETTLED = 1e-4  # the relative change of the parameter, while the solution doubles, that marks an asymptote
_VANISHED = 1e-24  # a parameter that has fallen to this share of its largest size tends to zero
_UNBOUNDED = 1e8  # the growth of a solution that is taken to have no end
_STRETCHED, _SLOWED = 8, 5e-3  # a solution that has spread so much is costly, so a rougher asymptote ends its branch


def _reach(node: Node) -> float:
    return float(np.ptp(node.at.x))


def _size(node: Node) -> float:
    at = node.at
    unknowns = (abs(at.values[name]) for name in at.layout.problem.unknowns if name != node.metric.name)
    return max([float(at.sizes.max()), *unknowns])


def _is_equilibrium(node: Node) -> bool:
    """Tell whether a solution with a free end or period is constant, and so has any."""
    is_flat = np.ptp(node.at.states, axis=(0, 1)).max() < _EQUILIBRIUM * node.metric.peaks.max()
    return bool(is_flat and set(node.at.layout.problem.free_names) - {node.metric.name})


@dataclass
class Tracer:
    """`bounds` are scaled, and `shown` words a scaled value, to so many digits."""

    bounds: tuple[float, float]
    shown: Callable[..., str]
    is_origin: Callable[[Node], bool] = lambda node: False  # tells the branch point from which it starts

    def __post_init__(self) -> None:
        self.arcs: list[Arc] = []
        self.is_closed = False

    def trace(self, node: Node) -> str | None:
        """Fill `arcs`. Return why the branch ends; None if it leaves the range."""
        length, work = FIRST_STEP, 0
        with track("continuation steps") as report:
            for _ in range(Tolerances.max_branch_steps):
                if (work := work + node.at.vector.size) > Tolerances.max_branch_work:
                    break
                try:
                    found, strain = stepped(node, length)
                    following = resettled(found[-1])
                except TfsymError as failure:
                    if (length := length / 2) < _SHORTEST_STEP:
                        return self._collapse(node, failure)
                    continue
                for pair in pairwise([node, *found]):
                    self.arcs.append(Arc(*(point.bare() for point in pair)))
                    if not self.bounds[0] <= pair[1].parameter <= self.bounds[1]:
                        return None
                    if cause := self._end():
                        return cause
                node, length = following, min(length * (1.6 if strain < 0.4 else 1), _LONGEST_STEP)
                report(len(self.arcs))
        spreads = self.arcs and _reach(node) > 2 * _reach(self.arcs[0].start)
        cause = "the limit on the work for one branch was reached" + (", as the solution spreads" if spreads else "")
        return f"It was left at {self.shown(node.parameter)}, where {cause}."

    def _collapse(self, node: Node, failure: Exception) -> str:
        place = self.shown(node.parameter)
        return f"It could not be continued past {place}, where the solution may end or become singular: {failure}."

    def _end(self) -> str | None:
        nodes = [self.arcs[0].start, *(arc.end for arc in self.arcs)]
        last, special = nodes[-1], [node for node in nodes if node.kind != "regular"]
        if last.kind == "bifurcation" and self.is_origin(last):
            self.is_closed = True
            return "It closes on itself."
        if last.kind == "regular":
            return self._runs_off(nodes)
        if _is_equilibrium(last):
            self.arcs[-1] = Arc(self.arcs[-1].start, last.bare("regular"))
            place = self.shown(last.parameter if abs(last.parameter) > Tolerances.noise * last.metric.span else 0.0)
            return f"It ends near {place}, where the orbit shrinks to an equilibrium, as at a Hopf bifurcation."
        folds = [node.parameter for node in special if node.kind == "fold"][-_SPIRAL_FOLDS:]
        swings = np.abs(np.diff(folds))
        if len(folds) == _SPIRAL_FOLDS and (swings[1:] < _SPIRAL_RATIO * swings[:-1]).all():
            limit = folds[-1] - (folds[-1] - folds[-2]) ** 2 / (folds[-1] - 2 * folds[-2] + folds[-3])  # Aitken's
            return f"It seems to spiral, with ever smaller folds about {self.shown(limit, 2)}, and was left there."
        if len(special) >= Tolerances.max_special_points:
            return f"It was left at {self.shown(last.parameter)}, after {len(special)} folds and branch points."
        return None

    def _runs_off(self, nodes: list[Node]) -> str | None:
        sizes = [max(_size(node), Tolerances.least_predicted) for node in nodes]
        halved = max((k for k, size in enumerate(sizes) if 2 * size < sizes[-1]), default=None)
        values = np.array([node.parameter for node in nodes])
        is_settled = halved is not None and np.ptp(values[halved:]) <= _SETTLED * nodes[-1].unit
        if is_settled and sizes[-1] > 10 * max(sizes[0], 1):  # a branch leaves a pitchfork at a constant value too
            return (
                f"It seems to run off: the solution grows while the parameter stays near {self.shown(values[-1], 3)}."
            )
        if halved is not None and (np.abs(values[-3:]) < _VANISHED * np.abs(values).max()).all():
            return f"It seems to run off: the solution grows while the parameter tends to {self.shown(0.0)}."
        if (limit := self._limit_as_it_spreads(nodes, values)) is not None:
            return f"It seems to run off: the solution spreads ever farther as it nears {self.shown(limit, 3)}."
        if sizes[-1] > _UNBOUNDED * max(sizes[0], 1):
            return f"It seems to run off: the solution grows without bound, and was left at {self.shown(values[-1])}."
        return None

    def _limit_as_it_spreads(self, nodes: list[Node], values: Array) -> float | None:
        """Return the value that the parameter nears while a free end, a period or a cut grows."""
        reaches = [_reach(node) for node in nodes]
        if reaches[-1] < _STRETCHED * min(reaches):
            return None
        recent = values[max(k for k, reach in enumerate(reaches) if 2 * reach < reaches[-1]) :]
        if self.bounds[0] <= 0 <= self.bounds[1] and abs(values[-1]) < min(
            _SLOWED * np.abs(values).max(), abs(recent[0]) / 2
        ):
            return 0.0
        return float(values[-1]) if np.ptp(recent) < _SLOWED * nodes[-1].unit else None
