"""A linear eigenproblem whose mode has its size from an integral, as in integral(y^2) = 1. It is found without that."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import arb

from tfsym.bvp.boundary.closure import with_conditions_of
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.doubles import Array, Guess, balls, rates
from tfsym.bvp.guess.carried import with_constants
from tfsym.bvp.problem import Problem, position
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Request, Solved, refined
from tfsym.bvp.routes.size import MULTIPLE, Size
from tfsym.bvp.solution.values import measured, monitor
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import is_finite
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import working_precision

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)  # on one Taylor step they give all the digits of doubles
_OCTAVES = 24  # panels between an edge and the end that its series reaches
_CANCELLED = 1e-11  # of the integral of the absolute value; an integral that is smaller is taken to vanish
_DECADES = np.arange(-60, 61)  # of the factors that are tried; the problem has been scaled to size 1


@dataclass(frozen=True, eq=False)
class _Quadrature:
    """The integrals of the multiples of a mode, in doubles. `layout` is that of the whole problem."""

    mode: Iterate
    layout: Layout

    @cached_property
    def _limits(self) -> dict[object, float]:
        points = self.layout.problem.points
        return {p: float(position(p, {})) if is_finite(p) else np.inf * (1 if p == "oo" else -1) for p in points}

    @cached_property
    def _panels(self) -> Array:
        mode, bounds = self.mode, [*map(float, self.mode.curve.mesh), *self._limits.values()]
        for end, anchor, gap in zip(self.layout.ends, mode.anchors, mode.gaps):
            if end.series and mode.layout.ends[end.side].series:
                gaps = gap * 2.0 ** (np.arange(_OCTAVES) * (1 if end.is_infinite else -1))
                bounds += [float(end.edge(anchor, way)) for way in gaps.tolist()]
        return np.unique([bound for bound in bounds if np.isfinite(bound)])

    @cached_property
    def x(self) -> Array:
        return np.concatenate([(a + b) / 2 + (b - a) / 2 * _NODES for a, b in pairwise(self._panels)])

    def state(self, x: Array) -> Array:
        count, problem = len(self.layout.problem.places), self.layout.problem
        return np.array(
            [[*map(float, self.mode.state(arb(at))[:count]), *[0.0] * len(problem.integrals)] for at in x.tolist()]
        ).T

    @cached_property
    def _state(self) -> Array:
        return self.state(self.x)

    def integrals(self, factor: float, values: dict[str, float]) -> dict[int, float]:
        problem, x, found = self.layout.problem, self.x, {}
        terms = (
            rates(self.layout, x, factor * self._state, values) * np.outer(np.diff(self._panels) / 2, _WEIGHTS).ravel()
        )
        for (j, integral), row in zip(problem.numbered_integrals.items(), terms[len(problem.places) :]):
            parts = row * (1.0 * (x < self._limits[integral.end]) - (x < self._limits[integral.start]))
            found[j] = 0.0 if abs(parts.sum()) < _CANCELLED * np.abs(parts).sum() else float(parts.sum())
        return found


@dataclass(eq=False)
class IntegralSize(Size):
    """Newton's method gives the mode its size, on the whole problem. So a later call can compute further."""

    @classmethod
    def of(cls, problem: Problem) -> "IntegralSize | None":
        """Return None unless one condition holds an integral, and the rest is a homogeneous eigenproblem."""
        if not problem.integrals or problem.normalisation or problem.free_names or len(problem.unknowns) != 1:
            return None
        data = [c for c in problem.conditions if not problem.keeping([c]).is_homogeneous]
        if len(data) != 1 or not problem.holds_integral(data[0]):
            return None
        free = problem.keeping(condition for condition in problem.conditions if condition != data[0])
        is_usable = all(is_finite(at.point) or at.function in problem.numbered_integrals for at in data[0].arguments)
        return cls(problem, data[0], free) if is_usable and free.unknowns == problem.unknowns else None

    def _factor(self, quadrature: _Quadrature, values: dict[str, float]) -> float | None:
        """Return the multiple of the mode that meets the condition: the least positive one, or else a negative one."""
        from scipy.optimize import brentq

        arguments = self.condition.arguments
        plain = [value for value in arguments if value.function not in self.problem.numbered_integrals]
        at_points = {value: ball for value, (ball, _) in zip(plain, measured(quadrature.mode, plain))}

        def defect(decades: float, sign: int) -> float:
            integrals = quadrature.integrals(factor := sign * 10.0**decades, values)
            columns = [[at_points[at] * factor if at in plain else arb(integrals[at.function])] for at in arguments]
            value = evaluate(self.condition.node, [arb(0)], columns, balls(values))[0]
            return float(value) if isinstance(value, arb) else np.nan

        for sign in (1, -1):
            for (a, low), (b, high) in pairwise((at, defect(at, sign)) for at in _DECADES.tolist()):
                if np.sign(low) * np.sign(high) <= 0 and low != high and np.isfinite([low, high]).all():
                    return float(sign * 10.0 ** brentq(defect, a, b, (sign,)))
        return None

    def _start(self, mode: Iterate) -> Guess | None:
        layout = with_conditions_of(self.problem, mode.layout, self.homogeneous_additions(mode.layout))
        values = dict.fromkeys(layout.names, 0.0) | {name: float(value) for name, value in mode.values.items()}
        quadrature = _Quadrature(mode, layout)
        if (factor := self._factor(quadrature, values)) is None:
            return None
        values |= {name: factor * values[name] for name in mode.values if name not in mode.layout.problem.unknowns}
        length = float(mode.edges[1] - mode.edges[0])
        gaps = [gap or end.first_gap(layout.problem, length, 1) for end, gap in zip(layout.ends, mode.gaps)]
        left, *_, right = map(float, layout.mesh_points(mode.values, gaps))
        x = np.unique([left, right, *quadrature.x[(left < quadrature.x) & (quadrature.x < right)]])
        state = factor * quadrature.state(x)[: len(layout.problem.places)]
        start = Guess(layout, values, gaps, x, None).with_own_state(list(state))
        return with_constants(start, {name: values[name] for name in mode.values})

    def given_to(self, found: Solved, request: Request) -> Solved | None:
        """Return a confirmed mode at the size; None if no multiple of it meets the condition."""
        [name], mode = self.problem.unknowns, found.iterate
        if found.is_ill_conditioned and not self.free.has_simple_levels:
            raise NotIsolated(MULTIPLE)
        with working_precision(128), np.errstate(all="ignore"):
            if (start := self._start(mode)) is None:
                return self.missed()
        exact = replace(start.iterate, values=start.iterate.values | {name: mode.values[name]})
        sized = refined(exact, start.gaps, request._replace(bits=found.solution.best_bits))
        [old], [new] = (one.solution.pair.balls(monitor([name])) for one in (found, sized))
        if not old.overlaps(new):
            raise ConvergenceError("the mode did not stay at its level as it was given its size")
        return found._replace(solution=sized.solution)
