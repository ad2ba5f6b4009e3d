"""Builders for the kinds of `tfsym.bvp` and for conditions. Problems and conditions each had two classes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import substitute
from tfsym.bvp.boundary.ends import end_at
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import EndSeries
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.exact.equations import Equations, terms_in
from tfsym.bvp.exact.fit import Fit
from tfsym.bvp.exact.result import Collocation
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.exact.system_result import SystemCollocation
from tfsym.bvp.exact.trial import Trial
from tfsym.bvp.problem import UNFOLDING, Problem
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.result import OdeSolution
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue
from tfsym.equation.ode import System
from tfsym.ivp.path import Step
from tfsym.migrations.records import Record
from tfsym.polysys.solver import Point
from tfsym.polysys.system import with_divisors
from tfsym.thomas_fermi.collocation import MagneticCollocation, MagneticSolution

_OLD_UNFOLDING = "@drag"


def _renamed(name: str) -> str:
    return UNFOLDING if name == _OLD_UNFOLDING else name


def _boundary_problem(equation: Any, interval: Any, conditions: Any, unknown: str | None, normalised: bool) -> Problem:
    # A problem that only named one function of a system did not hold its eigenparameter.
    is_held = unknown is None or unknown in equation.parameters.union(*(c.parameters for c in conditions))
    normalisation, auxiliary = conditions[-1] if normalised else None, () if is_held else (unknown or "",)
    return Problem(equation, conditions, interval, normalisation, auxiliary).subs({})  # which merges equal points


def _general_problem(equation: Any, relations: Any, points: Any, unknowns: Any, normalisation: Any) -> Problem:
    if _OLD_UNFOLDING in unknowns:
        equation = equation.subs({_OLD_UNFOLDING: Constant.parameter(UNFOLDING)})
    return Problem(equation, relations, points, normalisation, tuple(_renamed(n) for n in unknowns if n[0] == "@"))


def _layout(problem: Problem, series: Any, imposed: Any, spare: Any) -> Layout:
    ends = end_at(0, problem.points[0], series[0]), end_at(1, problem.points[-1], series[1])
    return Layout(problem, ends, imposed, spare)


def _evaluator(pair: Pair, needed: int, singularities: Any, original: Pair | None, is_delicate: bool) -> Evaluator:
    return Evaluator(MultipleShooting, original or pair, pair, needed, singularities)


def _ode_solution(computed: Evaluator, **shown: Any) -> OdeSolution:
    return OdeSolution(computed, **shown, singular_points=tuple(computed.singularities), end_constants="none")


@lru_cache(maxsize=8)  # format 1 holds a copy for each solution
def _equations(problem: Problem, trial: Trial, N: int) -> Equations:
    return Equations.of(problem, N, trial=trial)


def _rebound(point: Point, equations: Equations) -> Point:
    return Point.from_numbers(point.numbers(), lambda: equations.system)


def _solution(kind: type[Solution], equations: Equations, point: Point, **fields: Any) -> Solution:
    return kind(equations, _rebound(point, equations), **fields)


def _system_equations(problem: Problem, trial: Trial, N: int, relations: Sequence[Constant], points: Any) -> Equations:
    """The ODEs were not stored. The polynomials are the rational `relations`, or else those that refined the points."""
    bare = Equations(problem, trial, N, True)
    if relations:
        found = [terms_in(relation, bare.unknowns) or {} for relation in relations]
        monomials = with_divisors({monomial for terms in found for monomial in terms}, len(bare.unknowns))
        return replace(bare, monomials=monomials, sides=[[terms.get(m, ZERO) for m in monomials] for terms in found])
    system = points[0].tighten.system
    first, sides, _, *others = system.balls.args
    return replace(bare, monomials=system.monomials, residuals=[first, *others], sides=sides)


def _system_collocation(
    problems: Sequence[Problem],
    N: int,
    names: tuple[str, ...],
    chebyshev_trial: Any,
    relations: Sequence[Constant],
    solutions: Sequence[Record],
    route: Any,
    polynomial: Any,
) -> SystemCollocation:
    first, functions = problems[0], tuple(problem.equation.dependent for problem in problems)
    rows, equation = tuple(tree.Unknown(0, j) for j in range(len(functions))), first.equation
    system = System(
        tree.Sum(rows), equation.right, functions[0], equation.independent, equation.symbols, functions, rows
    )
    free = names[len(first.unknowns) :]

    def split(terms: Sequence[Constant]) -> tuple[tuple[Constant, ...], ...]:
        zeros = dict.fromkeys(free, ZERO)
        particular = tuple(substitute(term, zeros) for term in terms)
        basis = (tuple(substitute(t, zeros | {name: ONE}) - p for t, p in zip(terms, particular)) for name in free)
        return particular, *basis

    trial, points = Trial(tuple(map(split, chebyshev_trial)), free), [solution.point for solution in solutions]
    equations = _system_equations(replace(first, equation=system), trial, N, relations, points)
    fits = (Fit(solution.residual, arb.nan(), float(not solution.is_trivial)) for solution in solutions)
    members = (
        Solution(
            equations,
            _rebound(old.point, equations),
            getattr(old.point.tighten, "parametrisation", None),
            fit,
            old.digits,
        )
        for old, fit in zip(solutions, fits)
    )
    return SystemCollocation(Steps(equations, polynomial), tuple(members), route)


BUILDERS: dict[str, Callable[..., Any]] = {
    "sample": lambda order, point: PointValue(0, order, point),
    "reading": PointValue,
    "condition": Condition.linear,
    "relation": lambda node, readings: Condition(node, readings),
    "boundary_problem": _boundary_problem,
    "general_problem": _general_problem,
    "end_series": lambda expansion, point, constants, is_special: EndSeries(expansion, constants),
    "layout": _layout,
    "taylor_step": Step,
    "path": PiecewisePolynomial,
    "run": lambda layout, values, curve, bits: Iterate(
        layout, {_renamed(n): v for n, v in values.items()}, curve, bits
    ),
    "two_runs": lambda first, second: Pair(first, second),
    "confirmed": _evaluator,
    "ode_solution": _ode_solution,
    "trial_function": lambda particular, basis, names: Trial(((particular, *basis),), names),
    "collocation_equations": _equations,
    "rows_at_points": Record,
    "rows_from_remainders": Record,
    "collocation_steps": Steps,
    "collocation_solution": partial(_solution, Solution),
    "magnetic_solution": partial(_solution, MagneticSolution),
    "collocation": Collocation,
    "magnetic_collocation": MagneticCollocation,
    "coupled_solution": Record,
    "system_collocation": _system_collocation,
}
