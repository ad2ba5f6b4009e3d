"""Confirms a complex mode of a linear eigenproblem from a start in doubles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.complex.splitting import part_names, split
from tfsym.bvp.doubles import Array, Guess, balls, graded_mesh, mesh_points
from tfsym.bvp.forms.choice import forms
from tfsym.bvp.guess.carried import with_constants
from tfsym.bvp.problem import Problem, position
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Choice, Request, refined
from tfsym.bvp.shooting.stiff import shooting
from tfsym.bvp.solution.complex_result import ComplexSolution
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.spectrum.second_order import place_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import ConvergenceError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

_LARGE = 0.5  # of a mode's peak
_TAIL = 1e-7  # of its peak; a start is noise where it is smaller
_LEAST_POINTS = 150


def _rows(problem: Problem, x: Array, state: Array) -> Array:
    """Return a row for each of the `places`, from those or from one for each function."""
    from scipy.interpolate import CubicSpline

    if len(state) == len(problem.places):
        return np.asarray(state, complex)
    rows: list[Array] = []
    for function, order in problem.places:
        rows.append(CubicSpline(x, rows[-1])(x, 1) if order else state[function])
    return np.array(rows, complex)


def _normalising_value(problem: Problem, x: Array, rows: Array) -> PointValue:
    """Choose a place where the mode is large: a regular point of the problem, or else one with a short decimal."""
    firsts = [k for k, (_, order) in enumerate(problem.places) if not order]
    row = next(k for k in firsts if np.abs(rows[k]).max() > Tolerances.visible * np.abs(rows[firsts]).max())
    sizes = np.abs(rows[row]) / np.abs(rows[row]).max()
    peak, real = float(x[sizes.argmax()]), split(problem).real
    if peak in (x[0], x[-1]) and len(high := x[sizes > (1 + _LARGE) / 2]):  # beside an end, no decimal is short
        peak = float(high[np.abs(high - peak).argmax()])
    fixed = [point for point in problem.points if is_finite(point)]
    known = [point for point in fixed if not real.is_singular_at(point)]
    decimals = (Constant(to_rational(f"{peak:.{digits}g}")) for digits in range(1, 18))
    for point in (*known, *(point for point in (Constant(0), *decimals) if point not in fixed)):
        if (point in fixed or x[0] < place_of(point) < x[-1]) and np.interp(place_of(point), x, sizes) > _LARGE:
            return PointValue(*problem.places[row], point)
    return PointValue(*problem.places[row], Constant(to_rational(float(x[np.clip(sizes.argmax(), 1, len(x) - 2)]))))


def _with_implied(problem: Problem) -> Problem:
    """Where a mode of one equation decays at an infinite end, half of its derivatives are set to zero there."""
    if len(problem.equation.names) == 1:
        for point in (point for point in problem.points if not is_finite(point)):
            for order in range(problem.form.size // 2):
                is_short = sum(point in c.points for c in problem.conditions) < problem.form.size // 2
                if is_short and problem.given(0, order, point) is None:
                    problem = problem.with_condition(Condition.setting(PointValue(0, order, point), 0))
    return problem


def _guess(
    layout: Layout, places: Sequence[tuple[int, int]], eigenvalue: dict[str, float], x: Array, rows: Array
) -> Guess:
    """Return the start in the variables of a form. `rows` are real, and belong to the user's `places`."""
    from scipy.interpolate import CubicSpline

    problem, scaling = layout.problem, layout.problem.scaling
    s, values = (x - place_of(scaling.origin)) / place_of(scaling.length), dict.fromkeys(layout.names, 0.0)
    for name, value in eigenvalue.items():
        offset, factor = map(place_of, scaling.of_unknown(name))
        values[name] = (value - offset) / factor
    scaled = {}
    for place, row in zip(places, rows):
        own, size = scaling.scaled_value(PointValue(*place, ONE))
        scaled[own[:2]] = row / place_of(size)
    order = np.argsort(s)
    s, state = s[order], np.array([scaled[place] for place in problem.places])[:, order]
    seen = np.flatnonzero(np.abs(state).max(axis=0) > _TAIL * np.abs(state).max())
    reach = s[[max(seen[0] - 1, 0), min(seen[-1] + 1, len(s) - 1)]]
    with working_precision(64):
        finite = [float(position(point, balls(values))) for point in problem.points if is_finite(point)]
        length = min(np.diff(finite), default=np.ptp(reach) / Tolerances.first_cut)
        gaps = [
            float(max((reach[end.side] - finite[-end.side]) * end.outward, np.ptp(reach) / 16))
            if end.is_infinite
            else end.first_gap(problem, length, 1)
            for end in layout.ends
        ]
        left, *_, right = mesh_points(layout, values, gaps)
    inner = s[(s > left) & (s < right)]
    mesh = np.unique([left, *inner, right])
    count = max(len(mesh), _LEAST_POINTS)
    mesh = np.interp(graded_mesh(0, len(mesh) - 1, count, False, False), np.arange(len(mesh)), mesh)
    guess = Guess(layout, values, gaps, mesh, CubicSpline(s, state, axis=1)(np.clip(mesh, s[0], s[-1])))
    return with_constants(guess, {})


def confirmed_mode(problem: Problem, eigenvalue: complex, x: Any, state: Any, digits: int) -> ComplexSolution:
    """Return the mode that a start leads to, with the value 1 at a point where it is large.

    `problem` is linear and homogeneous, with one unknown, and may be real. `state` has a row for each of its `places`,
    or for each function, and a column for each of the rising `x`.
    """
    from scipy.interpolate import CubicSpline

    problem = _with_implied(replace(problem, ends=split(problem).real.with_singular_ends().ends))
    x = np.asarray(x, float)
    rows = _rows(problem, x, np.asarray(state))
    value = _normalising_value(problem, x, rows)
    assert is_finite(value.point)
    rows = rows / CubicSpline(x, rows[problem.places.index(value[:2])])(np.clip(place_of(value.point), x[0], x[-1]))
    halves = split(problem.normalised_by(Condition.setting(value, 1)))
    places = [(2 * function + part, order) for function, order in problem.places for part in (0, 1)]
    parts = np.array([part for row in rows for part in (row.real, row.imag)])
    start = dict(zip(part_names(problem.unknowns[0]), (eigenvalue.real, eigenvalue.imag)))
    request, failures = Request(shooting, needed_bits(digits), [], Choice()), list[Exception]()
    for form in forms(halves.real):
        try:
            guess = _guess(layouts(form)[0], places, start, x, parts)
            found = refined(guess.iterate, guess.gaps, request, accuracy=Tolerances.guess_bits)
        except (ConvergenceError, NotIsolated) as failure:
            failures.append(failure)
        else:
            return ComplexSolution._of(OdeSolution._of(found.solution, digits, found.notes), halves)
    raise failures[0]
