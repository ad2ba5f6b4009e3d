"""A solution's series at an end, and the part of it that a formula takes over."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.compact.expression import MAX_HEIGHT, Node
from tfsym.equation.balls import real_ball
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.numerics.precision import magnitude

_COINCIDENCE_BITS = 14  # a ball must be so much narrower than the spacing of short numbers to be taken for one
_MAX_SHORT_BITS = 2000  # a number of a size past this was not typed
_NEARER = 0.9  # times a distance: far enough from it to show a drift
_AMPLITUDE_BITS = 6  # with fewer, an amplitude is not known
_MAX_ROOT = 6  # a variable that is a higher root would spend most coefficients on powers that do not occur


def recognised(ball: arb) -> fmpq:
    """Return the short fraction or decimal that a narrow ball holds, or else its midpoint."""
    middle = to_rational(ball)
    if abs(magnitude(ball)) > _MAX_SHORT_BITS:
        return middle
    short = Fraction(int(middle.p), int(middle.q)).limit_denominator(MAX_HEIGHT)
    for guess in (fmpq(short.numerator, short.denominator), parse_decimal(decimal(ball, 4))):
        height = min((guess.p * guess.q).bit_length(), _COINCIDENCE_BITS)
        wider = ball + arb(0, 4 * ball.rad())
        if guess and wider.contains(guess) and ball.rel_accuracy_bits() > height + _COINCIDENCE_BITS:
            return guess
    return middle


def size(exponent: Constant) -> float:
    return float(real_ball(exponent))


class Term(NamedTuple):
    """coefficient * s^exponent * log(s)^log"""

    exponent: Constant
    log: int
    coefficient: fmpq
    doubt: arb = arb(0)  # the coefficient's error

    @classmethod
    def of(cls, exponent: Constant, log: int, ball: arb) -> "Term":
        return cls(exponent, log, recognised(ball), ball.rad())

    def shape(self, s: arb) -> arb:
        return s ** real_ball(self.exponent) * (s.log() ** self.log if self.log else 1)


def sum_of(terms: Sequence[Term], s: arb) -> arb:
    return sum((term.coefficient * term.shape(s) for term in terms), arb(0))


def reexpanded(terms: Sequence[Term], shift: Any, step: int = 1, root: fmpq = fmpq(1)) -> list[Term]:  # noqa: B008
    """Write powers of s = v (1 + shift/v^step)^root in v, down to the constant term."""
    found: dict[Constant, fmpq] = {}
    for term in terms:
        exponent, coefficient, k = term.exponent, term.coefficient, 0
        while size(exponent) >= 0 and coefficient:
            found[exponent] = found.get(exponent, fmpq(0)) + coefficient
            power = term.exponent.rational or to_rational(real_ball(term.exponent))
            coefficient *= (power * root - k) / (k + 1) * shift
            exponent, k = exponent - step, k + 1
    kept = (Term(exponent, 0, coefficient) for exponent, coefficient in found.items() if coefficient)
    return sorted(kept, key=lambda term: -size(term.exponent))


class Series(NamedTuple):
    """exp(exponential) times the terms, up to the power `rest`. With no terms, only that power is known."""

    terms: Sequence[Term]
    rest: Constant | None = None
    exponential: Sequence[Term] = ()

    def plus(self, other: "Series") -> "Series":
        """Add two series at infinity that have no exponential."""
        rest = max((series.rest for series in (self, other) if series.rest is not None), key=size, default=None)
        terms: dict[tuple[Constant, int], Term] = {}
        for term in (*self.terms, *other.terms):
            like = terms.get(term[:2], Term(*term[:2], fmpq(0)))
            terms[term[:2]] = Term(*term[:2], like.coefficient + term.coefficient, like.doubt + term.doubt)
        kept = (t for t in terms.values() if t.coefficient and (rest is None or size(t.exponent) > size(rest)))
        return Series(sorted(kept, key=lambda term: (-size(term.exponent), -term.log)), rest)

    def value(self, s: arb, scale: arb, skipped: int = 0) -> arb:
        """Return the sum after some terms. What is left out is taken to be as large as the last term."""
        parts = [arb(term.coefficient) + arb(0, term.doubt) for term in self.terms]
        parts = [part * term.shape(s) for part, term in zip(parts, self.terms)]
        if self.rest is None:
            error = arb(0)
        elif len(parts) > 2:
            error = parts[-1]
        else:
            error = (
                16 * parts[-1] * (s / scale) ** real_ball(self.rest - self.terms[-1].exponent) if parts else arb.nan()
            )
        return (sum(parts[skipped:], arb(0)) + arb(0, error.abs_upper())) * sum_of(self.exponential, s).exp()


def with_amplitude(sector: Series, beside: Series, values: Sequence[tuple[arb, arb]]) -> Series | None:
    """Scale an exponential to the values (s, y) less the series `beside` it, if their ratio settles."""
    if not sector.terms:
        return None
    ratios = [(s, (y - beside.value(s, s)) / sector.value(s, s)) for s, y in values]
    balls = []
    for s, ratio in ratios:
        for _, nearer in [pair for pair in ratios if pair[0] < _NEARER * s][-1:]:
            balls.append(ratio + arb(0, 8 * abs(ratio - nearer).abs_upper()))
    best = max((ball for ball in balls if ball.is_finite()), key=arb.rel_accuracy_bits, default=None)
    if best is None or best.rel_accuracy_bits() < _AMPLITUDE_BITS:
        return None
    return sector._replace(terms=[Term.of(e, log, best * (c + arb(0, doubt))) for e, log, c, doubt in sector.terms])


class Behaviour(NamedTuple):
    """The solution is the `asymptote` plus a term of the size of s^power exp(exponential)."""

    asymptote: Sequence[Term]
    power: Constant
    exponential: Sequence[Term] = ()

    @property
    def rate(self) -> fmpq | None:
        """The k of a plain exp(-k s)."""
        is_plain = not self.power and [term.exponent for term in self.exponential] == [ONE]
        return -self.exponential[0].coefficient if is_plain and self.exponential[0].coefficient < 0 else None


@dataclass(frozen=True, eq=False)
class End:
    """The series are in s, the distance from a finite end, or from `origin` at an infinite one."""

    outward: int
    point: Node | None  # None at infinity
    series: Series
    sector: Series | None = None  # the leading exponential, if the series ends and so leaves it visible
    origin: fmpq = fmpq(0)  # noqa: RUF009
    rate: fmpq | None = None  # the k of a series in exp(-k s)
    remark: str | None = None  # on what is not known of it

    def _gap(self, exponent: Constant, first: Constant) -> Constant:
        return exponent - first if self.point else first - exponent

    @cached_property
    def gaps(self) -> list[Constant]:
        """How far each later power lies from the leading one."""
        terms, rest = self.series.terms, self.series.rest
        later = [*(term.exponent for term in terms), *([] if rest is None else [rest])]
        return [self._gap(exponent, later[0]) for exponent in later if exponent != later[0]]

    @cached_property
    def step(self) -> Constant:
        """The power of s in which the series runs, such as 1/2 or 2; its first gap if there is none such."""
        rationals = [gap.rational for gap in self.gaps if gap.rational is not None]
        denominator = math.lcm(*(int(gap.q) for gap in rationals))
        if len(rationals) < len(self.gaps) or denominator > _MAX_ROOT:
            return next(gap for gap in self.gaps if gap.rational is None or gap.rational.q > 1)
        return Constant(fmpq(math.gcd(*(int(gap * denominator) for gap in rationals)) or 1, denominator))

    @property
    def is_even(self) -> bool:
        return (step := self.step.rational) is not None and (step / 2).q == 1

    @property
    def has_root(self) -> bool:
        return (step := self.step.rational) is not None and 1 < step.q <= _MAX_ROOT

    @property
    def leading_power(self) -> float:
        """The power of the solution itself, positive if it tends to zero; a logarithm counts as a small one."""
        if not self.series.terms:
            return 0.0 if self.series.rest is None else size(self._gap(self.series.rest, ZERO))
        first = self.series.terms[0]
        return size(self._gap(first.exponent, ZERO)) or (-1e-3 if first.log else 0.0)

    @property
    def has_falling_tail(self) -> bool:
        return self.sector is not None and self.sector.exponential[0].coefficient < 0

    @property
    def is_unbounded(self) -> bool:
        return (self.sector is not None and not self.has_falling_tail) or self.leading_power < 0

    def behaviour(self, smoothness: int = 1) -> Behaviour:
        """A nonzero limit is set apart, as far as the other factors, which run in s^smoothness, leave it alone."""
        terms, rest = self.series.terms, self.series.rest
        if self.sector:
            power = self.sector.terms[0].exponent if self.sector.terms else self.sector.rest
            return Behaviour(terms, power or ZERO, self.sector.exponential)
        limit = list(terms[:1]) if terms and not terms[0].exponent and not terms[0].log else []
        power = terms[0].exponent if terms else rest or ZERO
        if not terms and rest is None and self.point is None:  # all that is known is that it tends to zero
            power = -ONE
        if limit:
            gap = min([Constant(smoothness), *self.gaps[:1]], key=size)
            power = gap if self.point else -gap
        return Behaviour([*limit, *(term for term in terms if term.log and term.exponent == power)], power)

    def value(self, s: arb, scale: arb) -> tuple[arb, arb]:
        """Return the asymptote and the rest, by the series."""
        asymptote = self.behaviour().asymptote
        if self.sector:
            return sum_of(asymptote, s), self.sector.value(s, scale)
        return sum_of(asymptote, s), self.series.value(s, scale, len(asymptote))

    @property
    def radius(self) -> float | None:
        """log2 of the s at which the leading term stops leading."""
        if self.sector:
            term = self.sector.exponential[0]
            return -magnitude(arb(term.coefficient)) / size(term.exponent)
        terms = self.series.terms
        radii = [
            magnitude(arb(first.coefficient / term.coefficient)) / size(term.exponent - first.exponent)
            for first in terms[:1]
            for term in terms
            if term.exponent != first.exponent
        ]
        return (min if self.point else max)(radii, default=None)
