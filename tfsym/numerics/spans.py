"""Real intervals held by their ends.

A ball's radius has few bits, so that of cosh over [10, 1000] reaches below zero and its reciprocal is lost. The ends
of a span are rounded outwards from balls, and may be infinite. `equation.balls` takes spans as it takes balls.

>>> (1 / Span(arb(10), arb(1000)).cosh()).high < 1e-4
True
"""

from typing import Any

from flint import arb

_BELOW, _ABOVE, _ZERO = arb.neg_inf(), arb.pos_inf(), arb(0)


class Span:
    """The least interval that holds some balls; the whole line if one is undefined."""

    __slots__ = ("high", "low")

    def __init__(self, *balls: arb) -> None:
        self.low, self.high = _ABOVE, _BELOW
        for ball in balls:
            if ball.is_finite():
                low, high = ball.lower(), ball.upper()
            else:
                low, high = (ball, ball) if ball in (_BELOW, _ABOVE) else (_BELOW, _ABOVE)
            self.low, self.high = min(self.low, low), max(self.high, high)

    @staticmethod
    def of(value: Any) -> "Span":
        if isinstance(value, Span):
            return value
        return Span(arb(value) if isinstance(value, arb | int | float) else arb.nan())

    def within(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    def __add__(self, other: Any) -> "Span":
        other = Span.of(other)
        return Span(self.low + other.low, self.high + other.high)

    def __mul__(self, other: Any) -> "Span":
        if other is self:
            size = abs(self)
            return Span(size.low * size.low, size.high * size.high)
        other = Span.of(other)
        ends = ((a, b) for a in (self.low, self.high) for b in (other.low, other.high))
        return Span(*(_ZERO if a.is_zero() or b.is_zero() else a * b for a, b in ends))

    __radd__, __rmul__ = __add__, __mul__

    def __abs__(self) -> "Span":
        ends = abs(self.low), abs(self.high)
        return Span(_ZERO, *ends) if self.low < 0 < self.high else Span(*ends)

    def __rtruediv__(self, other: Any) -> "Span":
        if self.low < 0 < self.high:
            return Span(_BELOW, _ABOVE)
        pole = _ABOVE if self.high > 0 else _BELOW
        ends = (self.low, self.high)
        return Span(*(pole if end.is_zero() else 1 / end if end.is_finite() else _ZERO for end in ends)) * other

    def __pow__(self, exponent: Any) -> "Span":
        return (self.log() * exponent).exp()

    def exp(self) -> "Span":
        ends = Span(*(end.exp() if end.is_finite() else max(end, _ZERO) for end in (self.low, self.high)))
        return Span(max(ends.low, _ZERO), ends.high)

    def log(self) -> "Span":
        """Only the positive part counts: the equation is real."""
        return Span(*(_BELOW if end <= 0 else end.log() if end.is_finite() else end for end in (self.low, self.high)))

    def sinh(self) -> "Span":
        return Span(*(end.sinh() if end.is_finite() else end for end in (self.low, self.high)))

    def cosh(self) -> "Span":
        size = abs(self)
        return Span(*(end.cosh() if end.is_finite() else end for end in (size.low, size.high)))

    def sin(self) -> "Span":
        if not self.high - self.low < 7:
            return Span(arb(-1), arb(1))
        ball = self.low.union(self.high)
        return Span(ball.sin()) if ball.cos().contains(0) else Span(self.low.sin(), self.high.sin())

    def cos(self) -> "Span":
        return (self + arb.pi() / 2).sin()
