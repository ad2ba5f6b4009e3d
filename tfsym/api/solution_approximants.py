"""The approximants of a solution: its series as two samples of exact numbers, and the fit to both."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from flint import arb

from tfsym.algebra import estimates
from tfsym.algebra.constant import Constant
from tfsym.api.solutions import germ_of, whole_solution
from tfsym.approximants import relations, sampling
from tfsym.approximants.frame import Frame, Series, series_of
from tfsym.approximants.local_series import LocalSeries, LocalSource
from tfsym.approximants.result import Approximant
from tfsym.approximants.sampling import Sample
from tfsym.approximants.splitting import Request, posed
from tfsym.approximants.two_point import TwoPointPade
from tfsym.bvp.solution import series_presentation
from tfsym.bvp.solution.end_series import NumericSector
from tfsym.bvp.solution.germs import Germ, LocalTerms, resolved
from tfsym.bvp.solution.series_check import checked
from tfsym.bvp.solution.series_result import SolutionSector
from tfsym.equation.ode import System
from tfsym.errors import InputError, LimitError, UnsupportedError
from tfsym.local.terms import RawTerm
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import bits_for, working_precision

MAX_DECIMAL_TERMS = 401
_SPARE_TERMS = 6


def _sampled(value: Any, is_moved: bool, seed: Any) -> Constant:
    """Return a ball's midpoint, or a point that is about its radius away."""
    if isinstance(value, Constant):
        return value
    if not value.imag.contains(0):
        raise UnsupportedError("an approximant of a solution needs a series with real coefficients")
    chance = random.Random(str(seed))
    with working_precision(value.real.rel_accuracy_bits() + 32):
        shift = value.real.rad() * chance.choice((-1, 1)) * chance.uniform(0.5, 1) if is_moved else arb(0)
        return Constant(to_rational((value.real.mid() + shift).mid()))


@dataclass
class SolutionSource:
    """One function of a solution at a point: its power series, or else one of its sectors."""

    germ: Germ
    place: int | None = None  # of the sector, after the power series
    reached: int | None = None  # the digits of the poorest decimal that it last gave; None if all were exact
    _last: dict[tuple[int, int], LocalTerms] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.germ.names) > 1:
            raise InputError(f"choose one of {', '.join(self.germ.names)} with --function")

    def _terms(self, count: int, digits: int) -> LocalTerms:
        if (count, digits) not in self._last:
            found = resolved(self.germ, count, None, digits)
            is_new = all(count > earlier for earlier, _ in self._last)  # more digits add nothing to check
            self._last[count, digits] = checked(self.germ, found) if is_new else found
        return self._last[count, digits]

    def _chosen(self, sectors: Sequence[NumericSector]) -> NumericSector:
        if self.place is not None:
            return sectors[self.place]
        if sectors[0].terms or len(sectors) == 1:
            return sectors[0]
        if len(sectors) > 2:
            raise InputError("this solution has no power series there; choose one of its `sectors` (--sector)")
        return sectors[1]

    def series(self, digits: int, is_moved: bool, count: int) -> LocalSeries:
        local = self._terms(count, digits)
        exponential, terms, rest = self._chosen(local.functions[self.germ.names[0]])
        exact = [term for term in terms if isinstance(term.exponent, Constant)]
        usable = next((at for at, (a, b) in enumerate(zip(terms, [*exact, None])) if a is not b), len(exact))
        if (terms and not usable) or not all(isinstance(part, Constant) for e, _, c in exponential for part in (e, c)):
            raise UnsupportedError(
                f"the leading power or exponential at {local.at} holds a decimal, and an approximant needs it exactly"
            )
        obstacle = None
        if usable < len(terms):
            terms, rest, obstacle = terms[:usable], terms[usable], "a power that is a decimal comes next"
        elif rest and len({term.exponent for term in terms}) < count and local.zero_bound is None:
            obstacle = "no more of the series is known"
        balls = [
            ball for ball in (*(t.coefficient for t in terms), *local.ends.values()) if not isinstance(ball, Constant)
        ]
        self.reached = min(map(estimates.digits_of, balls), default=None if local.zero_bound is None else digits)
        ends = {name: _sampled(ball, is_moved, name) for name, ball in local.ends.items()}
        raw = tuple(RawTerm(e, log, _sampled(c, is_moved, (local.at, e))) for e, log, c in terms)  # type: ignore[arg-type]
        chart = series_presentation.chart(local, self.germ.equation, ends)
        order = rest and _sampled(rest.exponent.real if hasattr(rest.exponent, "real") else rest.exponent, False, "")
        return LocalSeries(chart, raw, order, tuple(RawTerm(*term) for term in exponential), obstacle, local.at)  # type: ignore[arg-type]

    def frame(self) -> Frame:
        equation = self.germ.equation
        is_obeyed = not (isinstance(equation, System) or equation.parameters or self.germ.order or self.place)
        name = self.germ.names[0] + "'" * self.germ.order
        return Frame(
            equation.independent, equation=equation if is_obeyed else None, symbols=equation.symbols, name=name
        )

    @property
    def last(self) -> LocalTerms:
        return next(reversed(self._last.values()))

    def ends(self, digits: int) -> tuple[tuple[str, Any], ...]:
        """Return the decimal of each free end that its point holds."""
        return tuple((name, estimates.shown(ball, digits)) for name, ball in self.last.ends.items())


def solution_source(given: Any, at: Any, function: Any) -> SolutionSource:
    germ = germ_of(whole_solution(given), at, function)
    return SolutionSource(germ, given.place if isinstance(given, SolutionSector) else None)


def _noting_zeros(found: Any, sources: Sequence[SolutionSource]) -> Any:
    return replace(found, has_zeros=found.has_zeros or any(source.last.zero_bound is not None for source in sources))


def _limit(needed: int) -> None:
    if needed > MAX_DECIMAL_TERMS:
        raise LimitError(f"these degrees need {needed} terms; the limit is {MAX_DECIMAL_TERMS} for a solution")


def one_point(
    kind: type[Approximant], source: SolutionSource, bounds: Sequence[int], paper_form: bool, deflate: bool, digits: int
) -> Any:
    bits_for(digits)
    _limit(needed := relations.terms_needed(bounds, paper_form))

    def series(working: int, is_moved: bool) -> Series:
        local = source.series(working, is_moved, needed + _SPARE_TERMS)
        frame = replace(source.frame(), local=local.chart.name, exponential=local.exponential)
        found = series_of(local, frame, needed + _SPARE_TERMS, deflate or bool(local.exponential))
        # Where the series stops short, `series_of` fills in zeros.
        usable = local.matchable()
        known = len(found.coefficients)
        if usable.reach is not None:
            start = ((usable.terms[0].exponent - found.frame.exponent) * local.chart.direction).numerator
            known = min(known, int(((start + usable.reach) / abs(found.frame.step)).ceil()))
        if known < needed:
            cause = usable.obstacle or "no more is known"
            raise UnsupportedError(
                f"these degrees need {needed} coefficients, but only {known} make a series in one power: {cause}"
            )
        if ends := source.ends(digits):
            return Series(
                found.coefficients[:known], replace(found.frame, ends=ends, named_definition=source.last.definition)
            )
        return found._replace(coefficients=found.coefficients[:known])

    def sampled(working: int) -> tuple[list[Sample], int]:
        samples = [
            sampling.one_point(kind, series(working, moved), bounds, paper_form, digits) for moved in (False, True)
        ]
        return samples, source.reached or working

    first = series(sampling.first_digits(digits), False)
    if source.reached is None:
        return sampling.as_shown(kind.fit(lambda _: first, bounds, paper_form, digits), digits)
    found = _noting_zeros(sampling.confirmed(sampled, digits), [source])
    return replace(found, caveats=source.last.notes) if source.last.sign else found


def two_points(given: Sequence[SolutionSource | LocalSource], frame: Frame, request: Request, digits: int) -> Any:
    """Return the two-point approximant of series of which one at least is a solution's."""
    points = [source.germ.at if isinstance(source, SolutionSource) else source(1).point for source in given]
    given = [
        SolutionSource(source.germ.facing(other), source.place) if isinstance(source, SolutionSource) else source
        for source, other in zip(given, reversed(points))
    ]
    own = [source for source in given if isinstance(source, SolutionSource)]

    def conditions(working: int, is_moved: bool) -> tuple[Any, dict[str, Any]]:
        first, second = (partial(s.series, working, is_moved) if isinstance(s, SolutionSource) else s for s in given)
        found, fields = posed((first, second), frame, request, MAX_DECIMAL_TERMS)
        if names := found.near.parameters.union(*(value.parameters for value in found.far.coefficients)):
            raise InputError(f"beside the series of a solution, the parameter {min(names)} needs a value")
        ends = tuple(dict(end for source in own for end in source.ends(digits)).items())
        near = found.near._replace(frame=replace(found.near.frame, ends=ends))
        return found._replace(near=near), fields | {"digits": digits}

    def sampled(working: int) -> tuple[list[Sample], int]:
        samples = [sampling.two_points(*conditions(working, is_moved)) for is_moved in (False, True)]
        return samples, min(source.reached or working for source in own)

    first, fields = conditions(sampling.first_digits(digits), False)
    if all(source.reached is None for source in own):
        return sampling.as_shown(TwoPointPade.solving(first, **fields).checked(), digits)
    return _noting_zeros(sampling.confirmed(sampled, digits).checked(), own)
