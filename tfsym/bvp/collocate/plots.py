"""The diagram of a collocation with symbols: its real solutions against the first parameter."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.typeset import typeset
from tfsym.bvp.collocate.folds import real_zeros, simple_real_roots
from tfsym.bvp.collocate.symbolic import GenericSolutions, is_linear
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.fit import fits
from tfsym.bvp.exact.numerical import NumericalEquations
from tfsym.bvp.exact.samples import is_admissible
from tfsym.bvp.spectral.basis import exact_value
from tfsym.bvp.spectral.series import label
from tfsym.equation.balls import ball_of, evaluate
from tfsym.errors import InputError, TfsymError
from tfsym.notation.arguments import listed, read_number
from tfsym.numerics.columns import Column
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.render import plots
from tfsym.render.markup import symbol

_BITS = 512
_VALUES, _SEARCHED_VALUES = 161, 41  # of the parameter; a search takes far longer than a formula
_STARTS = 41  # of Newton's method at each value; all of them would make a plot slow
_MODES = 3
_PLACES = (fmpq(0), fmpq(-1, 2))  # of t; the second serves where every solution is the same at the first
_SPURIOUS = 3  # times the residual of the second-best solution
_DEFAULT_REACH, _FARTHEST = 4.0, 64

Source = tuple[Equations, GenericSolutions | None]


def _real_roots(coefficients: Sequence[Any]) -> list[arb]:
    return simple_real_roots(arb_poly([c.real for c in coefficients]), _BITS // 4) or []


def _real_points(special: Equations, generic: GenericSolutions | None, values: dict[str, arb]) -> list[Column]:
    """Return the best real solutions; of a mode, its eigenvalue alone."""
    if generic is None:
        system = NumericalEquations(special)
        points = system.rough_solutions(list(system.starts())[:_STARTS])
    elif (representation := generic.elimination.representation) is None:
        factors = ([ball_of(c, values) for c in factor] for factor in generic.eliminant_factors)
        return [[root] for root in sorted((r for factor in factors for r in _real_roots(factor)), key=abs)[:_MODES]]
    else:
        parts = (representation.polynomial, representation.denominator, *representation.numerators)
        polynomial, below, *above = ([ball_of(c, values) for c in part] for part in parts)
        points = [[(acb_poly(p)(root) / acb_poly(below)(root)).real for p in above] for root in _real_roots(polynomial)]
    points = [point for point in points if all(value.is_finite() for value in point)]
    if len(points) <= 2:
        return points
    residuals = [fit.relative for fit in fits(special, [tuple(map(acb, point)) for point in points])]
    return [point for point, residual in zip(points, residuals) if residual <= _SPURIOUS * sorted(residuals)[1]]


def _height(special: Equations, point: Column, t: fmpq) -> float:
    """Return the eigenvalue, or else the first function at t."""
    if special.problem.unknown:
        return float(point[0])
    parts = (ball_of(exact_value(p, Constant(t))) for p in special.trial.polynomials[0])
    mapping = special.problem.mapping
    growth = evaluate(mapping.growth(0), mapping.balls_at([arb(t)], {}), [], {})[0] if mapping else 0
    return float(sum(weight * part for weight, part in zip((1, *point), parts)) + growth)


def _solver(source: Source, fixed: dict[str, fmpq]) -> Callable[[float], tuple[Equations | None, list[Column]]]:
    equations, generic = source

    def solutions(value: float) -> tuple[Equations | None, list[Column]]:
        values = fixed | {equations.problem.symbols[0]: to_rational(f"{value:.6g}")}
        with suppress(TfsymError):
            if is_admissible(equations.problem, values):
                special = equations.at({name: Constant(number) for name, number in values.items()})
                return special, _real_points(special, generic, {name: arb(number) for name, number in values.items()})
        return None, []

    return solutions


def _default_interval(source: Source, fixed: dict[str, fmpq]) -> tuple[float, float]:
    """Reach from 0 past the first value at which something happens."""
    equations, generic = source
    if generic is None:
        solutions, reach = _solver(source, fixed), 2
        first = len(solutions(1)[1])
        while reach <= _FARTHEST and len(solutions(reach)[1]) == first:
            reach *= 2
        return 0.0, reach if reach <= _FARTHEST else _DEFAULT_REACH
    if generic.folds and generic.folds[0].value != 0:
        fold = float(generic.folds[0].value)
        return min(0.0, 1.5 * fold), max(0.0, 1.5 * fold)
    poles = [abs(float(zero)) for zero in real_zeros(generic.failures, 6) or () if zero != 0]
    return (-2 * min(poles), 2 * min(poles)) if poles and is_linear(equations) else (0.0, _DEFAULT_REACH)


def _interval(given: Any) -> tuple[float, float]:
    if len(ends := listed(given)) != 2:
        raise InputError("an interval has two ends")
    left, right = (float(ball_of(read_number(end, "an end of the interval")).real) for end in ends)
    return left, right


def diagram(sources: Sequence[Source], ax: Any, interval: Any) -> Any:
    """The other parameters have the value 1, or another at which the problem is real."""
    last = sources[-1][0]
    problem, (name, *others) = last.problem, last.problem.symbols
    ones = dict.fromkeys(others, fmpq(1))
    fixed = ones if is_admissible(problem, last.sample | ones) else {other: last.sample[other] for other in others}
    with working_precision(_BITS):
        ends = _default_interval(sources[-1], fixed) if interval is None else _interval(interval)
        found = []
        for source in sources:
            solutions = _solver(source, fixed)
            found.append([(k, *solutions(k)) for k in plots.grid(*ends, _VALUES if source[1] else _SEARCHED_VALUES)])
        for t in _PLACES:
            dots = [
                [(k, _height(special, p, t)) for k, special, points in rows if special for p in points]
                for rows in found
            ]
            heights = sorted(height for pairs in dots for _, height in pairs)
            if heights and heights[-1] - heights[0] > 1e-20 * max(1.0, abs(heights[0])):
                break
    y_range = _without_poles(heights)
    curves = [_curve(f"N = {equations.N}", pairs, y_range) for (equations, _), pairs in zip(sources, dots)]
    function, place = (
        symbol(problem.equation.names[0]).latex,
        typeset((problem.mapping or problem).to_x(Constant(t))).latex,
    )
    fixed_text = "".join(f", {other} = {value}" for other, value in fixed.items())
    y_label = label(problem.unknown) if problem.unknown else f"${function}({place})$"
    return plots.draw(ax, curves, label(name) + fixed_text, y_label, y_range=y_range)


def _curve(name: str, pairs: Sequence[tuple[float, float]], y_range: tuple[float, float] | None) -> plots.Curve:
    """Join the solutions by their order, unless their count changes. A line is broken across a pole."""
    columns = [(k, sorted(height for _, height in group)) for k, group in groupby(pairs, key=lambda pair: pair[0])]
    if y_range is None or len({len(heights) for _, heights in columns}) > 1 or len(columns) < _VALUES - 1:
        return plots.Curve(name, [k for k, _ in pairs], [height for _, height in pairs], "points")
    xs, ys = list[float](), list[float]()
    for rank in range(len(columns[0][1])):
        for place, (k, heights) in enumerate(columns):
            is_break = not place or abs(heights[rank] - ys[-1]) > y_range[1] - y_range[0]
            xs += [k, k] if is_break else [k]
            ys += [math.nan, heights[rank]] if is_break else [heights[rank]]
    return plots.Curve(name, xs, ys)


def _without_poles(heights: Sequence[float]) -> tuple[float, float] | None:
    """Return a range that leaves out the few values near a pole, if they would flatten the rest."""
    if not heights:
        return None
    low, high = heights[len(heights) // 12], heights[-1 - len(heights) // 12]
    width = high - low
    return (
        (max(heights[0], low - width) - width / 10, min(heights[-1], high + width) + width / 10)
        if math.isfinite(width) and width > 0
        else None
    )
