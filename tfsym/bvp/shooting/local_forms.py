"""A solution's series at each end, with numbers for its constants.

At a regular end it is the Taylor series from the state there. At a cut it is the exact transseries, whose constants are
fitted to the solution at several points; they keep the digits on which two neighbouring fits agree.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from flint import arb, ctx

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.shooting.ends import EndSeries, position, series_at
from tfsym.bvp.shooting.features import last_feature
from tfsym.bvp.shooting.matching import Run
from tfsym.bvp.shooting.problem import Values
from tfsym.bvp.shooting.refinement import Pair
from tfsym.equation import tree
from tfsym.equation.ode import Point
from tfsym.errors import TfsymError
from tfsym.ivp.fixed import Jets
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.digits import supported
from tfsym.numerics.newton import Strategy, by_differences, newton
from tfsym.numerics.precision import magnitude, power_of_two, working_precision

SHOWN_TERMS = 5
_FIT_TERMS = 10
_FIT_BITS = 700
_ENOUGH_BITS = 24
_TAYLOR_TERMS = 16
_ZERO_BITS = 20  # a coefficient that is zero to this many bits is left out


class NumericTerm(NamedTuple):
    exponent: Constant | arb
    log: int
    coefficient: object  # a real or complex ball


class Part(NamedTuple):
    """exp(exponential) times the terms, up to one of the size of `rest`; None if they end."""

    exponential: list[NumericTerm]
    terms: list[NumericTerm]
    rest: NumericTerm | None


class LocalForm(NamedTuple):
    point: Point
    side: int
    functions: dict[str, list[Part]]
    variable: tree.Node | None = None  # of the series, in terms of x; None stands for the distance from the end


class Fit(NamedTuple):
    """A series, and two sets of values for its constants."""

    end: EndSeries
    first: Values
    second: Values
    is_whole: bool = True  # false if the constants of its sectors could not be told

    def value(self, function: int, order: int, x: arb) -> arb:
        old, new = (self.end.value(function, order, x, values) for values in (self.first, self.second))
        shorter = EndSeries(self.end.expansion.extended(self.end.expansion.count - 2), self.end.point, ())
        error = 4 * abs(new - old) + abs(new - shorter.value(function, order, x, self.second))
        return arb(new.mid(), error.abs_upper()) if error.is_finite() else arb.nan()


def _fitted(end: EndSeries, run: Run, x: arb, start: Values, names: Sequence[str]) -> dict[str, arb]:
    places, state = run.layout.problem.form.places, run.state(x)

    def residual(point: list[arb]) -> list[arb]:
        found = end.state(places, x, {**start, **run.values, **dict(zip(names, point))})
        return [(own - value).mid() for own, value in zip(found, state)]

    point = [start[name] for name in names]
    if names:
        equations = by_differences(residual, [max(abs(value), arb(1)) for value in point])
        point = newton(equations, point, min(max(run.bits, 140), ctx.prec // 3), Strategy(12, 1))[0]
    return {**start, **run.values, **dict(zip(names, point))}


def _plain(end: EndSeries) -> list[str]:
    """Return the constants of the power series."""
    held = {name for own in end.functions for term in own.raw_terms for name in term.coefficient.parameters}
    return [name for name in end.constants if name in held]


def _beyond_features(run: Run, side: int) -> tuple[arb, arb]:
    """Return the stretch up to a cut where the series may hold: a source further out changes its constants."""
    anchor = run.layout.anchors(run.values)[side]
    gap = last_feature(run.layout.problem, run.values, anchor, side)
    return anchor + (gap if side else -gap), run.curve.span[side]


def _sharpened(pair: Pair, side: int, fit: Fit) -> Fit:
    """Once the sectors are known, the constants of the power series are best read near the cut."""
    names, found = _plain(fit.end), []
    for run, values in zip(pair, (fit.first, fit.second)):
        anchor, edge = _beyond_features(run, side)
        found.append(_fitted(fit.end, run, (anchor + (edge - anchor) * 0.85).mid(), values, names))
    is_better = all(abs(found[1][n] - found[0][n]) < abs(fit.second[n] - fit.first[n]) for n in names)
    return fit._replace(first=found[0], second=found[1]) if is_better else fit


def _without_noise(pair: Pair, side: int, fit: Fit) -> Fit:
    """Both runs may keep a deviation that is under their tolerance, so its constant is not told from zero."""
    run, first = pair.second, dict(fit.first)
    anchor, edge = _beyond_features(run, side)
    points = [(anchor + (edge - anchor) / parts).mid() for parts in (16, 2)]
    for name in fit.end.constants:
        states = (
            [fit.end.value(function, 0, x, values) for values in (fit.second, {**fit.second, name: arb(0)})]
            for x in points
            for function in range(len(fit.end.functions))
        )
        if all(abs(own - other) < abs(own) * power_of_two(-run.bits) for own, other in states):
            first[name] = arb(0)
    return fit._replace(first=first)


def _fits(pair: Pair, side: int, end: EndSeries) -> Iterator[tuple[float, Fit]]:
    """Yield the fits at neighbouring points, with the bits on which they agree."""
    layout = pair.first.layout
    values = {name: pair.first.values.get(f"@{name}", arb(0)) for name in end.constants}
    anchor, edge = _beyond_features(pair.first, side)
    plain = _plain(end)
    values |= {name: arb(3) / 8 for name in plain if values[name].is_zero()}  # a sector may divide by it
    far = (anchor + (edge - anchor) * 0.6).mid()
    values, other = (
        _fitted(end, run, x, values, plain)
        for run, x in ((pair.second, far), (pair.first, (far * 0.9 + anchor / 10).mid()))
    )
    gaps = [abs(a - b) for a, b in zip(end.state(layout.problem.form.places, far, values), pair.second.state(far))]
    if not max(gaps) < max(max(map(abs, pair.second.state(x))) for x in (anchor + (far - anchor) / 16, far)) / 1000:
        return
    if any(own.raw_terms for own in end.functions):
        yield 6.0, Fit(end, other, values, plain == list(end.constants))
    earlier, best = None, 0.0
    for k in range(14):
        x = (anchor + (edge - anchor) * 0.7 * 0.75**k).mid()
        try:
            current = _fitted(end, pair[k % 2], x, earlier if earlier and best > 6 else values, end.constants)
        except TfsymError:
            earlier = None
            continue
        if earlier and end.constants:
            agreement = min(
                magnitude(current[name]) - magnitude(current[name] - earlier[name]) for name in end.constants
            )
            yield agreement, Fit(end, earlier, current)
            if best > 12 and agreement < best:
                return
            best = max(best, agreement)
        earlier = current


def fit_at(pair: Pair, side: int) -> Fit | None:
    """Return the series at an end that is singular or infinite; None if none is found."""
    layout = pair.second.layout
    if end := layout.series[side]:
        return Fit(end, pair.first.values, pair.second.values)
    found: list[tuple[float, Fit]] = []
    known = {name: pair.second.values[name] for name in layout.problem.equation.parameters if name[0] != "@"}
    signs = [Constant.parameter(name) * (1 if value > 0 else -1) for name, value in known.items()]
    for sectors in (1, 0):
        for end in () if found else series_at(layout.problem, side, sectors, _FIT_TERMS, signs):
            with suppress(TfsymError, ValueError), working_precision(_FIT_BITS):
                found += [each for each in _fits(pair, side, end) if each[0] >= 6]
    if not found:
        return None
    agreement, best = max(found, key=lambda each: each[0])
    if agreement < _ENOUGH_BITS and best.is_whole and best.end.constants and layout.problem.form.is_linear:
        longer = replace(best.end, expansion=best.end.expansion.extended(4 * _FIT_TERMS))
        with suppress(TfsymError, ValueError), working_precision(_FIT_BITS):
            best = max([(agreement, best), *_fits(pair, side, longer)], key=lambda each: each[0])[1]
    with suppress(TfsymError, ValueError), working_precision(max(_FIT_BITS, 2 * pair.second.bits)):
        best = _without_noise(pair, side, _sharpened(pair, side, best))
    return best


def _ball(constant: Constant, fit: Fit) -> object:
    old, new = (enclose(constant, values) for values in (fit.first, fit.second))
    ball = new + type(new)(*[arb(0, 4 * abs(new - old).abs_upper())] * 2)
    return ball.real if ball.imag.contains(0) else ball


def _terms(terms: Sequence[RawTerm], fit: Fit) -> list[NumericTerm]:
    return [NumericTerm(_power(power, fit), log, _ball(value, fit)) for power, log, value in terms]


def _power(exponent: Constant, fit: Fit) -> Constant | arb:
    return _ball(exponent, fit) if exponent.parameters else exponent  # type: ignore[return-value]


def _confirmed(exponential: list[NumericTerm], terms: Sequence[NumericTerm], rest: NumericTerm | None) -> Part:
    """Leave out the terms that vanish, and end the series at the first that is too vague to tell."""
    kept: list[NumericTerm] = []
    for term in terms:
        ball: Any = term.coefficient
        if not supported(ball, 1)[0].is_zero():
            kept.append(term)
        elif not ball.is_zero() and magnitude(abs(ball).abs_upper()) > -_ZERO_BITS:
            return Part(exponential, kept, term)
    return Part(exponential, kept, rest)


def _parts(fit: Fit) -> Iterator[list[Part]]:
    def part(exponential: Sequence[RawTerm], terms: Sequence[RawTerm], rest: RawTerm | None) -> Part:
        size = rest and NumericTerm(_power(rest.exponent, fit), rest.log, None)
        return _confirmed(_terms(exponential, fit), _terms(terms, fit), size)

    shorter = EndSeries(fit.end.expansion.extended(SHOWN_TERMS), fit.end.point, ())
    for own in shorter.functions:
        parts = [part([], own.raw_terms, own.raw_remainder)]
        for sector in own.raw_sectors if fit.is_whole else ():
            exponential, terms, rests = (flattened(each, own.chart) for each in (*sector[:2], filter(None, sector[2:])))
            parts.append(part(exponential, terms, rests[0] if rests else None))
        yield parts


def _jets(run: Run, point: Point, side: int, is_shaken: bool = False) -> list[list[arb]]:
    """Return the Taylor coefficients at an end, inwards; if `is_shaken`, from a state that is off by its error."""
    problem, x = run.layout.problem, position(point, run.values).mid()
    step = run.curve.step_at(x)  # type: ignore[attr-defined]
    state = [
        (value + is_shaken * power_of_two(error + 8) * (1 + k / 7)).mid()
        for k, (value, error) in enumerate(zip(step(x), step.errors))
    ]
    program, entries = problem.stepper.program, problem.entries(state, run.values)
    sizes = [abs(magnitude(value)) for value in program.all_balls(x, entries) if not value.is_zero()]
    half = run.bits + _TAYLOR_TERMS * int(min(max(sizes, default=0), 2000) + 4)
    with working_precision(2 * half + 16):
        jets = Jets(program, program.all_balls(x, entries), state, arb(-1 if side else 1), 2 * half, _TAYLOR_TERMS + 2)
        jets.advance(_TAYLOR_TERMS)
        return [[arb(arb((term, -2 * half)), arb((1, -half))) for term in own[:_TAYLOR_TERMS]] for own in jets.state]


def _taylor(pair: Pair, point: Point, side: int) -> Iterator[Part]:
    """Yield the series of each entry of the state."""
    tries = (_jets(pair.second, point, side), _jets(pair.first, point, side), _jets(pair.second, point, side, True))
    for columns in zip(*tries):
        terms = [
            NumericTerm(Constant(k), 0, new + arb(0, 2 * (abs(new - old) + abs(new - shaken)).abs_upper()))
            for k, (new, old, shaken) in enumerate(zip(*columns))
        ]
        whole = _confirmed([], terms, NumericTerm(Constant(_TAYLOR_TERMS), 0, None))
        yield Part([], whole.terms[:SHOWN_TERMS], [*whole.terms[SHOWN_TERMS:], whole.rest][0])


def local_form(pair: Pair, side: int, fit: Fit | None) -> LocalForm | None:
    problem = pair.second.layout.problem
    point, names, form = problem.points[-side], problem.equation.names, problem.form
    with working_precision(pair.second.bits + 64):
        if fit is not None:
            return LocalForm(point, side, dict(zip(names, _parts(fit))), fit.end.variable)
        if isinstance(point, str):
            return None
        parts = list(_taylor(pair, point, side))
        return LocalForm(point, side, {names[j]: [parts[form.firsts[j]]] for j, n in enumerate(form.orders) if n})
