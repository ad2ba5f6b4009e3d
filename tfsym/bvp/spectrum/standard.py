"""An eigenproblem in the form in which its modes are found and numbered, and the way back from that.

The form is linear in its eigenvalue, and has one equation in place of a pair of first order. It gives only the start:
Newton's method solves the problem as it was posed.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Guess, balls
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectrum.features import in_doubles
from tfsym.bvp.spectrum.parameter import Parameter, is_affine, linearised, separated
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.bvp.spectrum.spare import eigenvalue_layout
from tfsym.bvp.spectrum.sturm import Spectrum
from tfsym.bvp.spectrum.symmetry import centre_of
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.equation.first_order import entry, first_order, leaves_of
from tfsym.equation.jumps import flux_of_pair, is_flux_pair
from tfsym.equation.ode import Equation, System
from tfsym.errors import ConvergenceError, TfsymError
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision


@dataclass(frozen=True, eq=False)
class StandardForm:
    posed: Layout
    layout: Layout
    parameter: Parameter = Parameter()

    @classmethod
    def of(cls, problem: Problem, is_whole: bool = False) -> "StandardForm":
        """A change is made only if it leaves the ends of the same kinds.

        If `is_whole`, a pair keeps the level at which its coupling vanishes, and its first function with that.
        """
        found = cls(posed := eigenvalue_layout(problem), posed)
        with suppress(TfsymError, ZeroDivisionError):
            if pair := _as_one_equation(problem, is_whole):
                layout = eigenvalue_layout(pair[0])
                if _has_like_ends(layout, posed) and _keeps_sign(pair[1], layout):
                    found = cls(posed, layout)
        return found._linearised()

    @classmethod
    def linear(cls, problem: Problem) -> "StandardForm":
        """Return the form in which a pair stays a pair."""
        return cls(posed := eigenvalue_layout(problem), posed)._linearised()

    def _linearised(self) -> "StandardForm":
        with suppress(TfsymError, ZeroDivisionError):
            if (linear := _as_linear(self.layout)) and _has_like_ends(new := eigenvalue_layout(linear[1]), self.posed):
                return StandardForm(self.posed, new, linear[0])
        return self

    @cached_property
    def operator(self) -> Operator | None:
        return Operator.of(self.layout)

    @cached_property
    def spectrum(self) -> Spectrum | None:
        return Spectrum.of(self.operator) if self.operator else None

    @property
    def _is_pair(self) -> bool:
        return self.layout.problem.form.orders != self.posed.problem.form.orders

    @cached_property
    def centre(self) -> Constant | None:
        """That of its symmetry. A pair of equations takes no tilt, and so can make no use of one."""
        return centre_of(self.operator) if self.operator and not self._is_pair else None

    def check_regular(self, near: float, distance: float) -> None:
        """The levels crowd towards a pole of the parameter, as those of y'' + y/E = 0 do towards 0."""
        if self.parameter.has_pole(near, distance) or not np.isfinite(self.parameter.level(near)):
            raise ConvergenceError(
                f"the equation is singular or not real at a value of {self.posed.names[0]} that is nearer than any"
                " eigenvalue that was found, so the nearest is not established; choose one by --nodes"
            )

    def restored(self, mode: Guess, value: float) -> Guess:
        """Return a mode of the problem as it was posed, in which the unknown has a value."""
        if (posed := self.posed) is self.layout:
            return mode
        name, problem, state = posed.names[0], posed.problem, mode.state
        with working_precision(64), np.errstate(all="ignore"):
            if self._is_pair:
                slopes = [problem.form.slopes[0].get(k, tree.number(0)) for k in (0, 1)]
                own, coupling = Program(slopes, 2).doubles(mode.x, [0.0, 0.0, np.float64(value)])
                state = np.nan_to_num([state[0], (state[1] - own * state[0]) / coupling], posinf=0, neginf=0)
            values, blank = {name: value}, dict.fromkeys(posed.names, 0.0) | {name: value}
            for end in (end for end in posed.ends if end.constants):
                units = (
                    end.matching_state(problem, arb(mode.x[-end.side]), balls(blank | {c: 1})) for c in end.constants
                )
                columns = np.nan_to_num([list(map(float, unit)) for unit in units]).T
                sizes = np.abs(columns).max(axis=0).clip(1e-300)
                values |= zip(end.constants, np.linalg.lstsq(columns / sizes, state[:, -end.side], None)[0] / sizes)
        return replace(mode, layout=posed, values=values, state=state)


def _has_like_ends(new: Layout, old: Layout) -> bool:
    return all((type(a), len(a.constants)) == (type(b), len(b.constants)) for a, b in zip(new.ends, old.ends))


def _keeps_sign(coupling: tree.Node, layout: Layout) -> bool:
    """Where the coupling of a pair vanishes, the single equation is singular."""
    signs = np.sign(in_doubles(coupling)(Operator(layout).mesh))
    return not ((signs > 0).any() and (signs < 0).any())


def _as_one_equation(problem: Problem, is_whole: bool) -> tuple[Problem, tree.Node] | None:
    """Eliminate p from y' = a y + b p, p' = c y + d p. Return the problem, and the factor of b that holds x."""
    if problem.form.orders != (1, 1) or not is_flux_pair(problem.equation.jumps):
        return None
    rates = first_order(old := problem.equation).rates
    a, b, c, d = (tree.partial(rate, entry(k)) for rate in rates for k in (0, 1))
    if b == tree.number(0) or len(terms := separated(b) or {}) != 1 or (is_whole and tree.parameters_of(b)):
        return None
    [coupling], conditions = terms.values(), []
    for condition in problem.conditions:
        fluxes, point = [at for at in condition.arguments if at.function], condition.arguments[0].point
        if not fluxes:
            conditions.append(condition)
        elif tree.parameters_of(b) or any(at.order for at in fluxes):  # where b vanishes, the slope does not give p
            return None
        elif all(is_finite(at.point) and not problem.is_singular_at(at.point) for at in fluxes):
            conditions.append(_without_flux(condition, a, b))
        elif len(condition.arguments) > 1:
            return None
        elif not is_finite(point) and problem.given(0, 0, point) is None:  # else it follows from y's limit or series
            conditions.append(Condition.setting(PointValue(0, 1, point), 0))
    drift = d + tree.derivative(coupling) / coupling
    force = (a + drift) * tree.Unknown(1) + (tree.derivative(a) + b * c - a * drift) * tree.Unknown(0)
    equation = Equation(tree.Unknown(2), force, old.names[0], old.independent, old.symbols)
    equation = replace(equation, jumps=flux_of_pair(old.jumps, a, b, c, d))
    return replace(problem, equation=equation, conditions=tuple(conditions), ends=problem.points), coupling


def _without_flux(condition: Condition, a: tree.Node, b: tree.Node) -> Condition:
    """Put (y' - a y)/b for p."""
    weights: dict[PointValue, Constant] = defaultdict(lambda: ZERO)
    for at, weight in condition.weights:
        if at.function and is_finite(at.point):
            share = weight / tree.constant_value(b, at.point)
            weights[PointValue(0, 1, at.point)] += share
            weights[PointValue(0, 0, at.point)] -= share * tree.constant_value(a, at.point)
        else:
            weights[at] += weight
    return Condition.linear([pair for pair in weights.items() if pair[1]] or weights.items(), ZERO)


def _as_linear(layout: Layout) -> tuple[Parameter, Problem] | None:
    """Return None if the problem is linear in its unknown already, or in no function of it."""
    if is_affine(layout) or any(
        at.index >= layout.problem.form.size for term in layout.problem.form.impulses for at in leaves_of(term)
    ):
        return None
    problem = layout.problem
    old, form = problem.equation, first_order(problem.equation)
    found = linearised([*form.highest, *(condition.node for condition in problem.conditions)], problem.unknowns[0])
    if found is None:
        return None
    (parameter, nodes), count = found, len(form.orders)
    leaves: dict[tree.Node, tree.Node] = {entry(k): tree.Unknown(order, j) for k, (j, order) in enumerate(form.places)}
    rows = tuple(tree.Unknown(n, j) - tree.rewrite(nodes[j], leaves=leaves) for j, n in enumerate(form.orders))
    equation = (
        replace(old, rows=rows).subs({})
        if isinstance(old, System)
        else replace(old, left=rows[0], right=tree.number(0))
    )
    conditions = tuple(replace(condition, node=node) for condition, node in zip(problem.conditions, nodes[count:]))
    return parameter, replace(problem, equation=equation, conditions=conditions, ends=problem.points)
