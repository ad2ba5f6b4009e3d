"""The two kinds of solution, as what a fit needs of them: the series at the ends, and values in balls."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.boundary.series import is_exponential, series_at
from tfsym.bvp.solution.end_series import FittedSeries, LocalForm, NumericSector, NumericTerm, known_terms
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.units import Converted
from tfsym.compact.ends import End, Series, Term, recognised, sum_of, with_amplitude
from tfsym.compact.expression import Node, exact
from tfsym.equation.balls import ball_of, evaluate, real_ball
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.errors import DomainError, TfsymError, UnsupportedError
from tfsym.local.terms import flattened
from tfsym.numerics.decimals import decimal, to_rational
from tfsym.numerics.precision import PrecisionError, bits_for, magnitude
from tfsym.thomas_fermi.cases import expand_case
from tfsym.thomas_fermi.regimes import AtomProblem, profile_of

Values = Callable[[Sequence[arb]], list[arb]]
_TAYLOR_TERMS = 6
_CASE_TERMS = 6
_SETTLED_DIGITS = 4  # the last ones, which may still change where the solver stops
_SIZE_ONLY = "the rate of its tail is matched, but not its amplitude or phase"


@dataclass(frozen=True, eq=False)
class Source:
    """One function of a solution."""

    ends: tuple[End, End]
    mesh: Sequence[arb]  # the solver's, which is fine wherever the function has a feature
    values: Values  # quickly; nan where that cannot be done
    further: Values  # at any cost
    centres: Sequence[Constant] = ()  # about which it may be symmetric


def _free_end(place: arb, outward: int) -> Node:
    value = to_rational(place)
    return Node("end", (value, outward)) if value >= 0 else -Node("end", (-value, -outward))


def _exponent(value: Any) -> Constant:
    """Return the real part."""
    ball = ball_of(value) if isinstance(value, Constant) else value
    if isinstance(value, Constant) and isinstance(ball, arb):
        return value
    return ZERO if ball.real.contains(0) else Constant(recognised(ball.real))


def _is_real(term: NumericTerm) -> bool:
    power = ball_of(term.exponent) if isinstance(term.exponent, Constant) else term.exponent
    return power.imag.contains(0) and term.coefficient.imag.contains(0)


def _series(part: NumericSector) -> Series:
    """An oscillating term ends the series, and leaves only its size."""
    terms, phase = known_terms(part.terms), known_terms(part.exponential)
    real = list(takewhile(_is_real, terms)) if all(map(_is_real, phase)) else []
    rest = terms[len(real)] if len(real) < len(terms) else part.rest
    growth = [term for term in phase if not term.coefficient.real.contains(0)]
    kept, exponential = ([Term.of(_exponent(e), log, c.real) for e, log, c in each] for each in (real, growth))
    return Series(kept, rest and _exponent(rest.exponent), exponential)


def _from_exponential(form: LocalForm, series: Series) -> tuple[Series, list[Series], fmpq]:
    """Write a series in w = exp(a - k s) as a polynomial in s and its first exponential, and give k too."""
    assert form.variable is not None
    origin = real_ball(form.origin)
    offset, next_one = (w.log() for w in evaluate(form.variable, [origin, origin + form.end.outward], [], {}))
    slope = next_one - offset

    def part(exponent: Constant) -> list[Term]:
        factor, found = (real_ball(exponent) * offset).exp(), dict[int, arb]()
        for term in (term for term in series.terms if term.exponent == exponent):
            for k in range(term.log + 1):
                share = math.comb(term.log, k) * math.prod([offset] * (term.log - k)) * slope**k * factor
                found[k] = found.get(k, arb(0)) + (term.coefficient + arb(0, term.doubt)) * share
        return [Term.of(Constant(k), 0, found[k]) for k in sorted(found, reverse=True) if not found[k].contains(0)]

    first = next((term.exponent for term in series.terms if term.exponent), series.rest)
    if not first:
        return Series(part(ZERO)), [], abs(recognised(slope))
    exponential = [Term.of(ONE, 0, real_ball(first) * slope)]
    sector = Series(part(first), None if part(first) else ZERO, exponential)
    return Series(part(ZERO) if exponential[0].coefficient < 0 else []), [sector], abs(recognised(slope))


def _slowest(sectors: Sequence[Series]) -> Series | None:
    far = arb(2) ** 4000  # where the leading term of an exponent decides
    exponentials = (sector for sector in sectors if sector.exponential)
    return max(exponentials, key=lambda sector: sum_of(sector.exponential, far).mid(), default=None)


def _at_infinity(form: LocalForm, name: str) -> End:
    outward, origin = form.end.outward, to_rational(real_ball(form.origin))
    parts: dict[str, tuple[Series, list[Series], fmpq | None]] = {}
    for key, (plain, *others) in form.functions.items():
        if is_exponential(form.variable):
            parts[key] = _from_exponential(form, _series(plain))
        else:
            parts[key] = _series(plain), list(map(_series, others)), None
    series, sectors, rate = parts[name]
    for powers in [sector for sector in sectors if sector.terms and not sector.exponential]:
        series, sectors = series.plus(powers), [sector for sector in sectors if sector is not powers]
    if any(not sector.exponential and sector.rest is not None for sector in sectors):
        raise UnsupportedError(
            f"{name} oscillates without end towards {form.end.point}, and falls no faster than a power, so no short"
            " formula follows it; give a finite interval"
        )
    sector = _slowest([sector for sector in sectors if sector.terms or sector.rest is not None])
    is_polynomial = all(
        not t.log and (e := t.exponent.rational) is not None and e.q == 1 and e >= 0 for t in series.terms
    )
    if sector and sector.exponential[0].coefficient > 0:
        series = Series([])
    elif series.rest is not None or not is_polynomial:
        return End(outward, None, series, None, origin)
    remark = None if not sector or sector.terms else _SIZE_ONLY
    if sector is None and (driver := _slowest([sector for _, each, _ in parts.values() for sector in each])):
        sector = Series([], ZERO, driver.exponential)
        remark = "its exponential terms are of higher order, and only their size is bounded"
    if sector is None:
        return End(outward, None, series, None, origin, remark="no exponential term was found, and none is matched")
    return End(outward, None, series, sector, origin, rate, remark)


class _Solved:
    """A solution of the user's own problem, over an interval whose ends may lie inside its own."""

    def __init__(self, computed: Evaluator, interval: Sequence[Point], digits: int) -> None:
        self.interval, self.digits = interval, digits
        first, finite = Converted(computed), list(filter(is_finite, interval))
        functions = range(len(first.problem.equation.names))
        wanted = [PointValue(function, 0, point) for point in finite for function in functions]
        first.balls([*first.problem.unknowns, *wanted], digits)
        for point in (point for point in finite if not first.reaches(point)):
            place = first.singularity(first.side_of(point))
            assert place is not None
            raise DomainError(f"the solution does not reach {point}: it seems to be singular at {decimal(place, 10)}")
        # The series at the ends take their constants from the pair that an evaluator shows.
        self.solution = Converted(Evaluator.of(computed.scheme, computed.best, computed.best_bits))
        points, is_initial = self.solution.problem.points, self.solution.problem.is_initial
        own = [point == points[-side] and not is_initial for side, point in enumerate(interval)]
        self.forms = [self.solution.local_form(side) if own[side] else None for side in (0, 1)]
        if is_initial and self.solution.computed.layout.series and points[0] in interval:
            self.forms[interval.index(points[0])] = self.solution.local_form(interval.index(points[0]))

    def _taylor(self, function: int, point: Constant, outward: int) -> Series:
        balls = self.solution.balls([PointValue(function, k, point) for k in range(_TAYLOR_TERMS)], self.digits)
        finite = list(takewhile(arb.is_finite, balls))
        terms = [NumericTerm(Constant(k), 0, b * (-outward) ** k / math.factorial(k)) for k, b in enumerate(finite)]
        return _series(NumericSector([], terms, NumericTerm(Constant(len(finite)), 0, None)))

    def _sector(self, function: int, side: int, polynomial: Series) -> Series | None:
        """Return the largest exponential beside a polynomial, with an amplitude of 1 if its terms are known."""
        problem, sectors = self.solution.problem, []
        values = dict(zip(problem.unknowns, self.solution.balls(problem.unknowns, self.digits)))
        known = {term.exponent: term.coefficient + arb(0, term.doubt) for term in polynomial.terms}
        count = self.digits if problem.form.is_linear else _CASE_TERMS
        for series in series_at(problem, side, sectors=1, terms=count)[:1]:
            if is_exponential(series.variable):
                return None
            own = series.functions[function]
            values |= dict.fromkeys(series.constants, arb(1))
            for term in own.raw_terms:
                for name in (name for name in series.constants if term.coefficient == Constant.parameter(name)):
                    values[name] = known.get(term.exponent, arb(0))
            fit = FittedSeries(series, values, values)
            for sector in own.raw_sectors:
                parts = (*sector[:2], filter(None, sector[2:]))
                exponential, terms, rest = (list(map(fit.term, flattened(part, own.chart))) for part in parts)
                sectors.append(_series(NumericSector(exponential, terms, next(iter(rest), None))))
        return _slowest(sectors)

    def _far(self, function: int, side: int) -> list[tuple[arb, arb]]:
        """Return the distance from 0 and the value at the points of the mesh on one side, outwards."""
        outward = 2 * side - 1
        xs = [x for x in self._mesh() if x * outward > 0 and self.solution.is_covered(x)][::outward]
        return [(x * outward, y) for x, y in zip(xs, self._values(function, xs))]

    def _without_series(self, function: int, side: int, known_slope: arb) -> End:
        """Take the limit or the slope from the conditions, and the rest from the farthest values."""
        problem, outward = self.solution.problem, 2 * side - 1
        unknowns = dict(zip(problem.unknowns, self.solution.balls(problem.unknowns, self.digits)))
        targets = (problem.given(function, order, self.interval[side]) for order in (0, 1))
        limit, slope = (evaluate(t, [arb(0)], [], unknowns)[0] if t and t.is_constant else None for t in targets)
        slope = known_slope if slope is None else slope
        if limit is None:
            xs = [x for x in self._mesh() if self.solution.is_covered(x)][::outward][-2:]
            *_, limit = rests = [y - slope * x for x, y in zip(xs, self._values(function, xs))]
            limit += arb(0, 2 * (limit - rests[0]).abs_upper())
        parts = ((ONE, slope * outward), (ZERO, limit))
        series = Series([Term.of(exponent, 0, ball) for exponent, ball in parts if not ball.contains(0)])
        if sector := self._sector(function, side, series):
            grows = sector.exponential[0].coefficient > 0
            beside = Series([]) if grows else series
            if fitted := with_amplitude(sector, beside, self._far(function, side)):
                return End(outward, None, beside, fitted)
            if not grows:
                power = sector.terms[0].exponent if sector.terms else sector.rest
                return End(outward, None, series, Series([], power, sector.exponential), remark=_SIZE_ONLY)
        return End(outward, None, series, remark="no series was found, and only its limit is matched")

    def _completed(self, end: End, function: int) -> End:
        """Look for an exponential beside a line, where the series shows none.

        The powers that it leaves open may be absent, as in the member of a family that decays fastest.
        """
        terms, side = end.series.terms, int(end.outward > 0)
        if end.sector or any(term.log or term.exponent not in (ZERO, ONE) for term in terms):
            return end
        slope = sum((term.coefficient + arb(0, term.doubt) for term in terms if term.exponent), arb(0)) * end.outward
        if not terms or not (far := self._far(function, side)):
            return end
        found, (s, y) = self._without_series(function, side, slope), far[-1]
        has_settled = abs(y - found.series.value(s, s)) < abs(y) * arb(10) ** (_SETTLED_DIGITS - self.digits)
        return found if has_settled and (found.sector or end.series.rest is not None) else end

    def _end(self, function: int, side: int) -> End:
        point, form, name = self.interval[side], self.forms[side], self.solution.problem.equation.names[function]
        outward = 2 * side - 1
        if not is_finite(point):
            if form and name in form.functions:
                return self._completed(_at_infinity(form, name), function)
            return self._without_series(function, side, arb(0))
        node = _free_end(self.solution.place(point), outward) if point.parameters else exact(point)
        if form and name in form.functions and (series := _series(form.functions[name][0])).terms:
            return End(outward, node, series)
        series = self._taylor(function, point, outward)
        return End(outward, node, series if series.terms else Series([], ZERO))

    def _mesh(self) -> list[arb]:
        return sorted(self.solution.x(s).mid() for s in self.solution.computed.pair.fine.curve.mesh)

    def _values(self, function: int, xs: Sequence[arb]) -> list[arb]:
        solution, found = self.solution, []
        for x in xs:
            if solution.problem.is_initial or solution.is_covered(x):
                coarse, fine = (solution.derivatives(it, function, 0, [x])[0] for it in solution.computed.pair)
                found.append(fine + arb(0, 2 * abs(fine - coarse).abs_upper()))
            else:
                found.append(arb.nan())
        return found

    def _further(self, function: int, xs: Sequence[arb]) -> list[arb]:
        try:
            return self.solution.balls([PointValue(function, 0, Constant(to_rational(x))) for x in xs], self.digits)
        except TfsymError as error:
            advice = "the solution is not known far enough out to test a formula, so give a shorter interval"
            raise UnsupportedError(f"{advice}: {error}") from None

    def source(self, function: int) -> Source:
        centres = [point for point in self.solution.problem.points if is_finite(point) and not point.parameters]
        return Source(
            (self._end(function, 0), self._end(function, 1)),
            self._mesh(),
            lambda xs: self._values(function, xs),
            lambda xs: self._further(function, xs),
            [*centres, *(form.origin for form in self.forms if form), ZERO],
        )


def sources_of(computed: Evaluator, interval: Sequence[Point], digits: int) -> list[Source]:
    """Return each function of a solution."""
    solved = _Solved(computed, interval, digits)
    return [solved.source(function) for function in range(len(solved.solution.problem.equation.names))]


def _case(problem: AtomProblem, case: str, values: dict[str, arb], length: arb) -> Series:
    """Return one of the paper's expansions, whose variable is the distance over `length`."""
    expansion = expand_case(problem.model.name, case, _CASE_TERMS)
    terms = takewhile(lambda term: term.coefficient.parameters <= values.keys(), expansion.raw_terms)
    known = [Term.of(e, log, enclose(c, values).real / length ** real_ball(e)) for e, log, c in terms]
    rest = [*expansion.raw_terms, expansion.raw_remainder][len(known)]
    return Series([term for term in known if term.coefficient], rest.exponent if rest else None)


def atom_source(problem: AtomProblem, digits: int) -> Source:
    """Return a Thomas-Fermi solution, up to where the atom ends."""
    profile = profile_of(problem, bits := bits_for(digits) + 32)
    constants = dict(profile.constants)

    def values(xs: Sequence[arb]) -> list[arb]:
        found = []
        for x in xs:
            try:
                found.append(profile(x)[0])
            except PrecisionError:  # too near the end, where its series serves
                found.append(arb.nan())
        return found

    landmarks = {"xq": "zero", "xs": "pole", "x0": "critical"}
    if problem.regime == "compressed" and problem.value:
        u, slope = profile(radius := real_ball(problem.value))
        terms = [Term.of(Constant(k), 0, c) for k, c in enumerate([u, -slope, problem.model.force(radius, u) / 2])]
        right = End(1, exact(problem.value), Series(terms, Constant(3)))
    elif name := next((name for name in landmarks if name in constants), None):
        right = End(1, _free_end(constants[name], 1), _case(problem, landmarks[name], constants, constants[name]))
    else:
        series = _case(problem, "infinity", constants, arb(1))
        if len(series.terms) == 1 and series.rest:  # the next constant is read from a far value
            far = arb(2) ** (bits // 3 + max(0, int(magnitude(constants["slope"] + 2))))
            rest = profile(far)[0] - series.terms[0].coefficient * series.terms[0].shape(far)
            constants["c0"] = rest / far ** real_ball(series.rest) * arb(1, arb(2) ** (-bits // 4))
            series = _case(problem, "infinity", constants, arb(1))
        right = End(1, None, series)
    left = End(-1, exact(ZERO), _case(problem, "origin", {"a": constants["slope"]}, arb(1)))
    return Source((left, right), [s.top.mid() for s in profile.segments if s.top.is_finite()][:200], values, values)
