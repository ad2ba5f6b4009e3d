"""Tells whether a problem may have a dead core, and finds its edges roughly, by shooting from them in doubles.

Near the level of the core, u = |y - level| obeys u'' = c u^p with 0 <= p < 1, so it arrives with zero slope at a finite
point and may stay there (Bandle, Sperb and Stakgold, Nonlinear Anal. 8, 1984).
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import real_sign
from tfsym.algebra.zero import vanishes
from tfsym.bvp.forms.rewriting import substituted
from tfsym.bvp.problem import Problem, position
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Condition, is_finite
from tfsym.equation.first_order import entry, is_identically_zero, leaves_of
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError
from tfsym.ivp.program import Program
from tfsym.ivp.roots import roots_in
from tfsym.ivp.switches import on_sides, switches_of

_START = 1e-5  # of the way from an edge to the end, where a shot leaves the first term of its series
_TOLERANCE = 1e-7  # of a shot, which only has to bracket an edge
_TINY = 1e-100  # a value of u at which only the lowest power counts
_WIDEST = 40  # powers of 4 by which a live zone may be wider or narrower than 1
_HUGE = 1e150  # a shot that passes it has blown up


def _level_of(node: tree.Node) -> tuple[Constant, int] | None:
    """Return the zero of a linear function of y alone, and the sign of its slope."""
    if leaves_of(node) != {entry(0)} or tree.Variable() in node.walk() or switches_of([node]):
        return None
    if not isinstance(slope := tree.partial(node, entry(0)), tree.Value) or not slope.constant:
        return None
    at_zero = tree.constant_value(tree.rewrite(node, leaves={entry(0): tree.number(0)}))
    return -at_zero / slope.constant, real_sign(slope.constant) or 1


def _sides(node: tree.Node, level: Constant, sign: int) -> dict[tree.Node, int]:
    levels = ((z, _level_of(z)) for z in switches_of([node]))
    return {z: sign * found[1] for z, found in levels if found and found[0] == level}


def _rests(problem: Problem, level: Constant) -> bool:
    """Tell whether a constant solves the equation, on some side of any jump that lies there."""
    at_rest: dict[tree.Node, tree.Node] = {entry(0): tree.Value(level), entry(1): tree.number(0)}
    for sign in (0, 1, -1):
        with suppress(DomainError):
            rate = on_sides(problem.form.highest[0], _sides(problem.form.highest[0], level, sign))
            if is_identically_zero(tree.rewrite(rate, leaves=at_rest)):
                return True
    return False


def levels_of(problem: Problem) -> list[Constant]:
    """Return the values at which a core may lie: where a root vanishes, or the equation switches off."""
    is_separated = len(problem.points) == 2 and all(len(c.points) == 1 for c in problem.conditions)
    has_source = problem.equation.jumps and problem.equation.jumps.sources
    if problem.unknowns or problem.integrals or has_source or not is_separated or problem.form.orders != (2,):
        return []
    rate = problem.form.highest[0]
    bases = [base for base, power in roots_in([rate]).items() if power < 1]
    found = dict.fromkeys(level[0] for node in (*bases, *switches_of([rate])) if (level := _level_of(node)))
    return [level for level in found if _rests(problem, level)]


def is_met_at(level: Constant, condition: Condition) -> bool:
    """Tell whether a constant meets a condition."""
    values = (tree.number(0) if at.order else tree.Value(level) for at in condition.arguments)
    with suppress(DomainError):
        rest = tree.rewrite(condition.node, leaves={tree.Unknown(k): value for k, value in enumerate(values)})
        return isinstance(rest, tree.Value) and vanishes(rest.constant)
    return False


def lowered(problem: Problem, level: Constant) -> Problem:
    """Return the problem for y - level, in which the series at an edge of the core opens with a pure power."""
    if not level:
        return problem
    old, raised = problem.equation, dict[tree.Node, tree.Node]({tree.Unknown(0): tree.Unknown(0) + level})
    left, right = (substituted(node, {}, raised) for node in (old.left, old.right))
    jumps = old.jumps and replace(old.jumps, rows=tuple(substituted(row, {}, raised) for row in old.jumps.rows))
    conditions = []
    for condition in problem.conditions:
        values = (tree.Unknown(k) for k, at in enumerate(condition.arguments) if not at.order)
        conditions.append(replace(condition, node=substituted(condition.node, {}, {at: at + level for at in values})))
    return replace(problem, equation=replace(old, left=left, right=right, jumps=jumps), conditions=tuple(conditions))


class Edge(NamedTuple):
    """A shot from an edge of the core that meets the condition at an end."""

    place: float
    x: Any
    y: Any
    equation: Equation  # as it is on that side of the level


@dataclass(frozen=True, eq=False)
class _Zone:
    """The stretch between a core and the end on one `side`, where y has a `sign`. The core is at 0."""

    problem: Problem
    side: int
    sign: int
    condition: Condition

    @cached_property
    def _program(self) -> Program:
        rate = on_sides(self.problem.form.highest[0], _sides(self.problem.form.highest[0], ZERO, self.sign))
        return Program([rate], 2)

    def _force(self, x: float, u: float, slope: float) -> float:
        return self.sign * float(
            self._program.balls(arb(x), [arb(self.sign * abs(u)), arb(self.sign * slope)])[0].mid()
        )

    @cached_property
    def end(self) -> float:
        return float(position(self.problem.points[-self.side], {}))

    def _shot(self, width: float) -> tuple[Any, Any, Any] | None:
        """Return x, u and u' from the edge on; None unless the solution can leave the level there."""
        import numpy as np
        from scipy.integrate import solve_ivp

        way = 1 if self.side else -1
        start = self.end - way * width * (1 - _START)
        low, high = (self._force(start, _TINY * k, 0.0) for k in (1, 2))
        if not (low > 0 and high > 0) or not -0.01 < (power := math.log2(high / low)) < 0.99:
            return None
        order, s = 2 / (1 - power), width * _START
        log_u = order * math.log(s) + (math.log(low / _TINY**power) - math.log(order * (order - 1))) * order / 2

        def rates(log_s: float, state: Any) -> list[float]:
            """Those of log(u), and of its derivative by log(s): both are tame where u is a power."""
            s, u = math.exp(log_s), math.exp(min(max(state[0], math.log(_TINY)), math.log(_HUGE)))
            force = self._force(self.end + way * (s - width), u, way * u * state[1] / s)
            ratio = force / u * math.exp((1 - power) * min(max(math.log(u) - state[0], 0), 600))
            return [state[1], state[1] - state[1] ** 2 + s * s * ratio if math.isfinite(ratio) else 0.0]

        found = solve_ivp(rates, (math.log(s), math.log(width)), [log_u, order], rtol=_TOLERANCE, atol=_TOLERANCE)
        distance, u = np.exp(found.t), np.exp(np.minimum(found.y[0], math.log(_HUGE)))
        return self.end + way * (distance - width), u, way * u * found.y[1] / distance

    def _has_overshot(self, width: float) -> bool | None:
        if (shot := self._shot(width)) is None:
            return None
        states = ([arb(self.sign * u), arb(self.sign * v)] for u, v in ((0, 0), (shot[1][-1], shot[2][-1])))
        columns = ([[state[at.order]] for at in self.condition.arguments] for state in states)
        at_rest, reached = (evaluate(self.condition.node, [arb(self.end)], column, {})[0] for column in columns)
        return bool((at_rest * reached).mid() < 0)

    def edge(self, most: float) -> Edge | None:
        """Return the edge, if it lies within some distance of the end."""
        high = min(most, 1.0)
        while (is_over := self._has_overshot(high)) is False and high < min(most, 4.0**_WIDEST):
            high = min(4 * high, most)
        if not is_over:
            return None
        low = next((width for k in range(1, _WIDEST) if not self._has_overshot(width := high / 4**k)), None)
        if low is None:
            return None
        high = 4 * low
        while high - low > 100 * _TOLERANCE * high:
            low, high = (low, middle) if self._has_overshot(middle := (low + high) / 2) else (middle, high)
        if (shot := self._shot(high)) is None:
            return None
        old, way = self.problem.equation, 1 if self.side else -1
        left, right = (on_sides(node, _sides(node, ZERO, self.sign)) for node in (old.left, old.right))
        y = self.sign * shot[1]
        return Edge(self.end - way * high, shot[0][::way], y[::way], replace(old, left=left, right=right))


def edges(problem: Problem, side: int, condition: Condition) -> Iterator[Edge]:
    """Yield the edge that faces one end, for each sign of y with which there is one."""
    ends = [float(position(point, {})) if is_finite(point) else math.inf for point in problem.points]
    length = abs(ends[1] - ends[0])
    # A core that is about to vanish is left to the exact computation; but no shot passes a singular end.
    most = length * (1 - _TOLERANCE if problem.without_conditions().is_singular_at(problem.points[side - 1]) else 1.001)
    for sign in (1, -1):
        if edge := _Zone(problem, side, sign, condition).edge(most):
            yield edge
