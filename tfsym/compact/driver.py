"""From a result of `solve` to its formula."""

import math
from collections.abc import Sequence
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.bvp.problem import in_order
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.solution.units import Converted
from tfsym.compact.formula import compact
from tfsym.compact.result import Approximation
from tfsym.compact.sources import atom_source, sources_of
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import InputError
from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import supported
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.thomas_fermi.result import ThomasFermiSolution, solved
from tfsym.thomas_fermi.values import LANDMARKS

_GUARD_DIGITS = 12  # of the solution, beyond the error
_SHOWN_DIGITS = 2


def reference_digits(error: float) -> int:
    return math.ceil(-math.log10(error)) + _GUARD_DIGITS


def _bits(error: float) -> int:
    """Leave room for points that are far nearer to an end than the error."""
    return 4 * bits_for(reference_digits(error)) + 64


def _shown(error: float, digits: int | None) -> int:
    return reference_digits(error) - _GUARD_DIGITS + _SHOWN_DIGITS if digits is None else digits


def of_atom(solution: ThomasFermiSolution, given: Sequence[Point], error: float, digits: int | None) -> Approximation:
    if given:
        raise InputError(
            "atom and magnetic have their own interval; for a part of it, type the equation and conditions"
        )
    shown = solved(solution.problem, digits := _shown(error, digits)).balls
    with working_precision(_bits(error)):
        part = compact(atom_source(solution.problem, reference_digits(error)), error)
    unknowns = tuple((name, decimal(shown[name], digits)) for name in LANDMARKS if name in shown)
    end = next((Constant.parameter(name) for name in ("xq", "xs", "x0", "radius") if name in shown), None)
    return Approximation("x", ("u",), (part,), repr(error), digits, unknowns, (None, end))


def _interval(solution: OdeSolution, ends: Sequence[Point]) -> list[Point]:
    """Return the given interval, or else the problem's; that of an initial-value problem is the span of its table."""
    problem = solution.problem
    points = in_order(list(ends or ([*problem.points, *solution.points] if problem.is_initial else problem.points)))
    if len(points) < 2:
        raise InputError("a formula needs an interval with two different ends, as in --interval 0,10")
    for point in points if ends else ():
        if not is_finite(point) and point not in problem.points:
            raise InputError(f"the solution was not computed out to {point}")
        if is_finite(point):
            solution.exact_points([str(point)] if point.parameters else [point])
    return [points[0], points[-1]]


def of_solution(solution: OdeSolution, ends: Sequence[Point], error: float, digits: int | None) -> Approximation:
    problem, interval, digits = solution.problem, _interval(solution, ends), _shown(error, digits)
    equation: Any = problem.equation
    if solution.order:
        raise InputError("approximate takes a solution, not its derivative; make the derivative a function of a system")
    functions = range(len(equation.names)) if solution.function is None else [solution.function]
    with working_precision(_bits(error)):
        sources = sources_of(solution.computed, interval, reference_digits(error))
        parts = tuple(compact(sources[function], error) for function in functions)
    names = [name for name in problem.unknowns if name not in problem.auxiliary]
    balls = Converted(solution.computed).balls(names, digits)
    return Approximation(
        equation.independent,
        tuple(equation.names[function] for function in functions),
        parts,
        repr(error),
        digits,
        tuple((name, decimal(*supported(ball, digits))) for name, ball in zip(names, balls)),
        tuple(point if is_finite(point) and point.parameters else None for point in interval),
        tuple(equation.symbols),
    )
