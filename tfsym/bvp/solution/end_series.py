"""A solution's series at each end, with numbers for its constants.

At a regular end it is the Taylor series from the state there. At a cut it is the exact transseries, whose constants are
fitted to the solution at several points; they keep the digits on which two neighbouring fits agree.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from operator import mul
from typing import Any, NamedTuple

from flint import arb, ctx

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.series import EndSeries, series_at
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.problem import Problem, Values, position
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.refine.truncation import last_feature
from tfsym.bvp.solution.own_part import without_integrals
from tfsym.bvp.spectrum.numbering import zeros_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.errors import TfsymError
from tfsym.ivp.taylor import coefficients
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.columns import largest
from tfsym.numerics.digits import supported
from tfsym.numerics.newton import Strategy, by_differences, newton
from tfsym.numerics.precision import magnitude, power_of_two, working_precision

_SHOWN_TERMS, _FIT_TERMS, _LONG_FIT_TERMS, _TAYLOR_TERMS = 5, 10, 40, 16
_SHARES = (0.2, 0.4, 0.6)  # of the way to a cut, at which a solution is compared with a series
_FIT_BITS = 700  # room for an exponentially small term beside a power

Taylor = Callable[[Iterate, End, list[arb], int], list[list[arb]]]  # as `taylor_at`


class NumericTerm(NamedTuple):
    exponent: Constant | arb
    log: int
    coefficient: Any  # a real or complex ball


class NumericSector(NamedTuple):
    """exp(exponential) times the terms, up to one of the size of `rest`; None if they end."""

    exponential: list[NumericTerm]
    terms: list[NumericTerm]
    rest: NumericTerm | None


class LocalForm(NamedTuple):
    end: End
    functions: dict[str, list[NumericSector]]
    variable: tree.Node | None = None  # of the series, in terms of x; None stands for the distance from the end
    origin: Constant = ZERO  # from which that is measured at an infinite end


class FittedSeries(NamedTuple):
    """A series, and two sets of values for its constants."""

    series: EndSeries
    coarse: Values
    fine: Values
    is_whole: bool = True  # false if the constants of its sectors could not be told

    def value(self, function: int, order: int, x: arb) -> arb:
        old, new = (self.series.value(function, order, x, values) for values in (self.coarse, self.fine))
        error = 4 * abs(new - old) + abs(new - self.series.shorter.value(function, order, x, self.fine))
        return arb(new.mid(), error.abs_upper()) if error.is_finite() else arb.nan()

    def ball(self, constant: Constant) -> Any:
        old, new = (enclose(constant, values) for values in (self.coarse, self.fine))
        ball = new + type(new)(*[arb(0, 4 * abs(new - old).abs_upper())] * 2)
        return ball.real if ball.imag.contains(0) else ball

    def term(self, term: RawTerm) -> NumericTerm:
        exponent = self.ball(term.exponent) if term.exponent.parameters else term.exponent
        return NumericTerm(exponent, term.log, self.ball(term.coefficient))


def _fitted(series: EndSeries, iterate: Iterate, x: arb, start: Values, names: Sequence[str]) -> dict[str, arb]:
    problem, state = iterate.layout.problem, iterate.state(x)

    def summed(point: list[arb]) -> list[arb]:
        return series.state(problem.form.places, x, {**start, **iterate.values, **dict(zip(names, point))})

    # A sum of modes is linear in their amplitudes, so each is summed once.
    is_sum = problem.form.is_linear and (problem.normalisation or not series.terms) and tuple(names) == series.constants
    modes = [summed([arb(int(name == other)) for other in names]) for name in names] if is_sum else []

    def residual(point: list[arb]) -> list[arb]:
        found = [sum(map(mul, row, point), arb(0)) for row in zip(*modes)] if modes else summed(point)
        return [(fitted - value).mid() for fitted, value in zip(found, state)]

    def scale(place: int) -> arb:
        """A sector that is huge at x has a tiny constant."""
        nudge = power_of_two(-ctx.prec // 4)
        changed = residual([value + nudge * (k == place) for k, value in enumerate(point)])
        size = (nudge * largest(state) / largest([new - old for new, old in zip(changed, misfit)])).mid()
        return max(abs(point[place]), size if 0 < size < 1 else arb(1))

    point = [start[name] for name in names]
    if names:
        misfit = residual(point)
        equations = by_differences(residual, list(map(scale, range(len(names)))))
        point = newton(equations, point, min(max(iterate.bits, 140), ctx.prec // 3), Strategy(12, 1))[0]
    return {**start, **iterate.values, **dict(zip(names, point))}


def power_constants(series: EndSeries) -> list[str]:
    return [name for name in series.constants if any(name in term.coefficient.parameters for term in series.terms)]


def _towards_cut(iterate: Iterate, end: End, shares: Sequence[float]) -> list[arb]:
    """Return points up to a cut where the series may hold: a source further out changes its constants."""
    start = end.edge(iterate.anchors[end.side], last_feature(iterate, end))
    return [(start + (iterate.edges[end.side] - start) * share).mid() for share in shares]


def _sharpened(pair: Pair, end: End, fit: FittedSeries) -> FittedSeries:
    """Once the sectors are known, the constants of the power series are best read near the cut."""
    names = power_constants(fit.series)
    coarse, fine = (
        _fitted(fit.series, iterate, _towards_cut(iterate, end, [0.85])[0], values, names)
        for iterate, values in zip(pair, (fit.coarse, fit.fine))
    )
    is_better = all(abs(fine[name] - coarse[name]) < abs(fit.fine[name] - fit.coarse[name]) for name in names)
    return fit._replace(coarse=coarse, fine=fine) if is_better else fit


def _without_noise(iterate: Iterate, end: End, fit: FittedSeries) -> FittedSeries:
    """Both iterates may keep a deviation that is under their tolerance, so its constant is not told from zero."""
    coarse, points = dict(fit.coarse), _towards_cut(iterate, end, (1 / 16, 1 / 2))
    for name in fit.series.constants:
        pairs = (
            [fit.series.value(function, 0, x, values) for values in (fit.fine, {**fit.fine, name: arb(0)})]
            for x in points
            for function in range(len(fit.series.functions))
        )
        if all(abs(whole - without) < abs(whole) * power_of_two(-iterate.bits) for whole, without in pairs):
            coarse[name] = arb(0)
    return fit._replace(coarse=coarse)


def _is_leaving(pair: Pair, end: End, series: EndSeries, values: Values) -> bool:
    """Tell whether a nonlinear solution moves away from a series, as from an equilibrium that repels it.

    That can be seen only where no condition at the cut disturbs it.
    """
    layout = pair.fine.layout
    if not layout.is_idle(end):
        return False
    if power_constants(series):  # they were fitted far out, so the misfit falls that way
        return False
    states = [
        (series.state(layout.problem.form.places, x, values), pair.fine.state(x))
        for x in _towards_cut(pair.coarse, end, _SHARES)
    ]
    near, middle, far = (largest([a - b for a, b in zip(*state)]) for state in states)
    noise = largest(states[-1][1]) * power_of_two(-pair.coarse.bits / 2)
    return bool(far > noise and far > 2 * middle > 4 * near)


def _without_growth(series: EndSeries, values: Values) -> EndSeries:
    """Where a constant of the power series sets the rates of the modes, only its value tells which of them grow."""
    powers, growing = set(power_constants(series)), set[str]()
    for function in series.functions:
        for sector in function.raw_sectors:
            exponent, terms = (flattened(part, function.chart) for part in sector[:2])
            if terms and exponent and exponent[0].coefficient.parameters & powers:
                own = terms[0].coefficient.parameters.intersection(series.constants) - powers
                growing |= own if len(own) == 1 and enclose(exponent[0].coefficient, values).real > 0 else set()
    if not growing:
        return series
    kept = tuple(name for name in series.constants if name not in growing)
    return replace(series, expansion=series.expansion.with_values(dict.fromkeys(growing, ZERO)), constants=kept)


def _fits(pair: Pair, end: End, series: EndSeries) -> Iterator[tuple[float, FittedSeries]]:
    """Yield the fits at neighbouring points, ever farther in, with the bits on which they agree."""
    values = {name: pair.coarse.values.get(f"@{name}", arb(0)) for name in series.constants}
    powers, least = power_constants(series), Tolerances.least_fit_bits
    values |= {name: arb(3) / 8 for name in powers if values[name].is_zero()}  # a sector may divide by it
    # The error of a long series changes fast enough for closer points to show it.
    first, ratio = (0.9, 0.93) if series.expansion.count >= _LONG_FIT_TERMS else (0.7, 0.75)
    shares = [0.6 / 16, 0.54, 0.6, *(first * ratio**k for k in range(14))]
    near, less_far, far, *points = _towards_cut(pair.coarse, end, shares)
    other, values = (_fitted(series, iterate, x, values, powers) for iterate, x in zip(pair, (less_far, far)))
    fitted = series.state(pair.fine.layout.problem.form.places, far, values)
    misfit = max(abs(a - b) for a, b in zip(fitted, pair.fine.state(far)))
    size = max(abs(value) for x in (near, far) for value in pair.fine.state(x))
    if (series.terms or not series.constants) and not misfit < size * Tolerances.visible:  # it is another branch
        return
    if series.terms and _is_leaving(pair, end, series, values):
        return
    series = _without_growth(series, values)
    if series.terms:
        yield least, FittedSeries(series, other, values, powers == list(series.constants))
    earlier, best = None, 0.0
    for k, x in enumerate(points):
        try:
            current = _fitted(series, pair[k % 2], x, earlier if earlier and best > least else values, series.constants)
        except TfsymError:
            earlier = None
            continue
        if earlier and series.constants:
            agreement = min(magnitude(current[n]) - magnitude(current[n] - earlier[n]) for n in series.constants)
            yield agreement, FittedSeries(series, earlier, current)
            if best > 2 * least and agreement < best:
                return
            best = max(best, agreement)
        earlier = current


def candidates_at(pair: Pair, end: End, sectors: int) -> list[EndSeries]:
    """Return the series that may hold at a cut, given the signs of the unknowns."""
    problem = pair.fine.layout.problem
    names = problem.equation.parameters.difference(problem.auxiliary)
    signs = [Constant.parameter(name) * (1 if pair.fine.values[name] > 0 else -1) for name in sorted(names)]
    if problem.normalisation is None:
        return series_at(problem, end.side, sectors, _FIT_TERMS, signs)
    unsized = replace(problem, conditions=tuple(problem.given_conditions), normalisation=None)
    return _candidates_of_modes(unsized, end.side, sectors, tuple(signs))


@lru_cache(maxsize=8)
def _candidates_of_modes(problem: Problem, side: int, sectors: int, signs: tuple[Constant, ...]) -> list[EndSeries]:
    """The series hold the eigenvalue as a symbol, so all levels share them."""
    return series_at(problem, side, sectors, _FIT_TERMS, signs)


def _is_high_mode(iterate: Iterate) -> bool:
    """The series of such a mode holds only many times farther out than its last turning point."""
    is_long = len(iterate.curve.mesh) > Tolerances.max_fitted_zeros / 4
    return is_long and bool(iterate.layout.problem.normalisation) and zeros_of(iterate) > Tolerances.max_fitted_zeros


def fit_at(pair: Pair, end: End, farther: Callable[[], Pair]) -> FittedSeries | None:
    """Return the series at an end that is singular or infinite; None at a regular end, or if none is found.

    `farther` gives the solution with its cuts farther out.
    """
    if not end.is_truncated:
        return FittedSeries(end.series, pair.coarse.values, pair.fine.values) if end.series else None
    pair = without_integrals(pair)
    if _is_high_mode(pair.fine):
        return None
    problem, found = pair.fine.layout.problem, list[tuple[float, FittedSeries, Pair]]()

    def fit(series: EndSeries, pair: Pair) -> None:
        with suppress(TfsymError, ValueError), working_precision(_FIT_BITS):
            found.extend((*fit, pair) for fit in _fits(pair, end, series) if fit[0] >= Tolerances.least_fit_bits)

    def is_poor() -> bool:
        return problem.form.is_linear and max((bits for bits, *_ in found), default=0) < Tolerances.good_fit_bits

    for sectors in (1, 0):
        candidates = [] if found else candidates_at(pair, end, sectors)
        for series in candidates:
            fit(series, pair)
        # A high mode needs many terms, and may need far points. Both are cheap if the equation is linear.
        is_near = bool(found)
        for count in (_LONG_FIT_TERMS,) if is_near else (_FIT_TERMS, _LONG_FIT_TERMS):
            for series in (series for series in candidates if series.constants and is_poor()):
                with suppress(TfsymError):
                    fit(series.extended(count), pair if is_near else without_integrals(farther()))
    if not found:
        return None
    _, best, pair = max(found, key=lambda scored: scored[0])
    with suppress(TfsymError, ValueError), working_precision(max(_FIT_BITS, 2 * pair.fine.bits)):
        best = _without_noise(pair.fine, end, _sharpened(pair, end, best))
    return best


def known_terms(terms: Sequence[NumericTerm]) -> list[NumericTerm]:
    return [term for term in terms if not supported(term.coefficient, 1)[0].is_zero()]


def _confirmed(exponential: list[NumericTerm], terms: Sequence[NumericTerm], rest: NumericTerm | None) -> NumericSector:
    """Leave out the terms that vanish, and end the series at the first that is too vague to tell."""
    kept: list[NumericTerm] = []
    for term in terms:
        if not supported(ball := term.coefficient, 1)[0].is_zero():
            kept.append(term)
        elif not ball.is_zero() and magnitude(abs(ball).abs_upper()) > -Tolerances.zero_term_bits:
            return NumericSector(exponential, kept, term)
    return NumericSector(exponential, kept, rest)


def _sectors(fit: FittedSeries, function: Any) -> Iterator[NumericSector]:
    parts: list[Any] = [((), function.raw_terms, [function.raw_remainder] if function.raw_remainder else [])]
    for sector in function.raw_sectors if fit.is_whole else ():
        parts.append(tuple(flattened(part, function.chart) for part in (*sector[:2], filter(None, sector[2:]))))
    for exponential, terms, rests in parts:
        rest = fit.term(rests[0]._replace(coefficient=Constant(1))) if rests else None
        yield _confirmed(list(map(fit.term, exponential)), list(map(fit.term, terms)), rest)


def taylor_at(iterate: Iterate, end: End, state: list[arb], count: int) -> list[list[arb]]:
    """Return the Taylor coefficients of each entry of a state at an end, inwards."""
    problem, x = iterate.layout.problem, position(end.point, iterate.values)
    entries = problem.entries(state, iterate.values)
    program = problem.stepper.program_after(x, entries, arb(-end.outward) / 1024, iterate.bits)
    return coefficients(program, x, entries, -end.outward, count, iterate.bits, problem.form.is_linear)


def _taylor(pair: Pair, end: End, taylor: Taylor) -> Iterator[NumericSector]:
    """Yield the series of each entry of the state. A third set of coefficients is from a state off by its error."""
    here, there = (position(end.point, iterate.values) for iterate in (pair.fine, pair.coarse))
    state, errors = pair.fine.curve(here), pair.fine.curve.errors(here)
    moved = [(value + power_of_two(e + 8) * (1 + k / 7)).mid() for k, (value, e) in enumerate(zip(state, errors))]
    starts = (pair.fine, state), (pair.coarse, pair.coarse.curve(there)), (pair.fine, moved)
    for rows in zip(*(taylor(iterate, end, start, _TAYLOR_TERMS) for iterate, start in starts)):
        balls = (new + arb(0, 2 * (abs(new - old) + abs(new - off)).abs_upper()) for new, old, off in zip(*rows))
        terms = [NumericTerm(Constant(k), 0, ball) for k, ball in enumerate(balls)]
        whole = _confirmed([], terms, NumericTerm(Constant(_TAYLOR_TERMS), 0, None))
        yield NumericSector([], whole.terms[:_SHOWN_TERMS], [*whole.terms[_SHOWN_TERMS:], whole.rest][0])


def local_series(
    pair: Pair, end: End, fit: FittedSeries | None, places: Sequence[tuple[int, int]], taylor: Taylor = taylor_at
) -> list[list[NumericSector]]:
    """Return the series of some derivatives. With no fit the end is regular, and only the state has them."""
    with working_precision(pair.fine.bits + 64):
        if fit is not None:
            series = fit.series.extended(_SHOWN_TERMS)
            return [list(_sectors(fit, series.derivative(*place))) for place in places]
        entries = dict(zip(pair.fine.layout.problem.form.places, _taylor(pair, end, taylor)))
        return [[entries[place]] if place in entries else [] for place in places]
