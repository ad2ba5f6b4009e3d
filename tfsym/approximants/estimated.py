"""Approximants of a series whose coefficients are decimals.

Each is fitted twice: to the best values, and to values that are moved by their errors. Both fits are held as exact
approximants. A number on which they agree wholly is exact, and any other has the digits on which they agree.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

from flint import acb, arb

from tfsym.algebra import estimates
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.polynomials import Polynomial
from tfsym.algebra.values import enclose
from tfsym.approximants import relations
from tfsym.approximants.algebraic import HermitePade, Shafer
from tfsym.approximants.floating import SIGNIFICANT_BITS
from tfsym.approximants.pade import Pade
from tfsym.approximants.result import Approximant
from tfsym.approximants.singularities import Root
from tfsym.approximants.two_point import TwoPointPade
from tfsym.errors import CheckError, InputError, UnsupportedError
from tfsym.notation.arguments import at_each, read_values
from tfsym.numerics.floats import to_ball
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render.blocks import Block, Paragraph

GUARD_DIGITS = 8
_SAFETY = 100  # the error is taken as so many times the difference of the fits, which may be small by chance
_ZEROS = "What could not be told from zero, with more digits too, is taken as zero."


def between(first: Any, second: Any) -> acb:
    """Return the ball that two samples of a number stand for."""
    error = arb(0, _SAFETY * abs(first - second).abs_upper())
    return acb(first) + acb(error, 0 if first.imag.is_zero() and second.imag.is_zero() else error)


def _valuation(first: Polynomial, second: Polynomial) -> int | None:
    """Return the lowest power whose coefficient is no noise."""
    with working_precision(128):
        for power, (a, b) in enumerate(zip(first, second)):
            if a and (a == b or abs(enclose(a - b)) * 2**SIGNIFICANT_BITS < abs(enclose(a))):
                return power
    return None


@dataclass(frozen=True, repr=False, kw_only=True)
class Estimated(Approximant):
    """Its own fields are those of the first fit."""

    fits: tuple[Any, Any]
    has_zeros: bool = False  # whether something was taken as zero
    caveats: tuple[str, ...] = ()  # the notes of its series
    is_scaled = True

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return estimated, {"fits": self.fits, "has_zeros": self.has_zeros} | (
            {"caveats": self.caveats} if self.caveats else {}
        )

    @cached_property
    def matched(self) -> int:
        def order(k: int, known: int, count: int) -> int | None:
            parts = (
                relations.taylor_coefficient(f.relation, f.series.coefficients[:known], k, count) for f in self.fits
            )
            return _valuation(*parts)

        return relations.matched_terms(self._effective, self.series.coefficients, self._needed, order)

    @cached_property
    def _fits(self) -> tuple[Any, Any]:
        """By itself a fit would find that it matches no term exactly, for its rounding."""
        for fit in self.fits:
            vars(fit)["matched"] = self.matched
        return self.fits

    def _shown(self, part: Callable[[Any], Polynomial]) -> Sequence[estimates.Shown]:
        def number(first: Constant, second: Constant) -> estimates.Shown:
            if first == second:
                return estimates.shown(first, self.digits)
            ball = between(enclose(first), enclose(second))
            return estimates.shown(ball, self.digits) if estimates.digits_of(ball) else ZERO

        with working_precision(2 * bits_for(self.digits)):
            return [number(*pair) for pair in zip(*map(part, self.fits))]

    def _confirmed(self, compute: Callable[[Any, int], Any], digits: int | None) -> Any:
        """Return a number, or a list or a dictionary of them, with the digits on which the fits agree."""
        digits = self._chosen(digits)
        bits_for(digits)

        def merged(first: Any, second: Any) -> Any:
            if isinstance(first, dict):
                return {key: merged(value, second[key]) for key, value in first.items()}
            if isinstance(first, list):
                return list(map(merged, first, second))
            if not (hasattr(first, "digits") and hasattr(second, "digits")):  # an infinity
                return first
            with working_precision(bits_for(digits + 2 * GUARD_DIGITS)):
                return estimates.shown(between(to_ball(first), to_ball(second)), digits)

        return merged(*(compute(fit, digits + GUARD_DIGITS) for fit in self._fits))

    def subs(self, values: Any) -> Self:
        if constants := read_values(values):
            raise InputError(f"the series has no parameter {min(constants)}")
        return self

    def __call__(self, x: Any, digits: int | None = None, values: Any = None) -> Any:
        """Return its value at a point or a sequence of points, with the digits that are confirmed, up to `digits`."""
        return at_each(x, lambda point: self.subs(values)._confirmed(lambda fit, n: fit(point, n), digits))

    def _from_jet(self, x: Any, order: int, function: Any, digits: int | None, branch: Any) -> Any:
        return self._confirmed(lambda fit, n: fit._from_jet(x, order, function, n, branch), digits)

    def ball(self, x: Any, digits: int, branch: str | int | None = None) -> Any:
        return to_ball(self._confirmed(lambda fit, n: estimates.shown(fit.ball(x, n, branch), n), digits))

    def roots(self, digits: int | None = None) -> dict[str, list[Root]]:
        """Return the roots, with the digits that are confirmed. A multiple one splits into several with fewer."""
        digits = self._chosen(digits)
        first, second = (fit.roots(digits + GUARD_DIGITS) for fit in self._fits)

        def confirmed(root: Root, others: list[Root]) -> Root:
            own = to_ball(root.value)
            nearest = min((to_ball(other.value) for other in others), key=lambda ball: abs(ball - own).mid())
            return root._replace(value=estimates.shown(between(own, nearest), digits))

        with working_precision(bits_for(digits + 2 * GUARD_DIGITS)):
            return {kind: [confirmed(root, second[kind]) for root in roots] for kind, roots in first.items()}

    def _exported(self) -> Any:
        shown = (value for k in range(len(self.relation)) for value in self._shown(lambda fit, k=k: fit.relation[k]))  # type: ignore[misc]
        digits = min((value.digits for value in shown if not isinstance(value, Constant)), default=self.digits)
        remark = f"Its coefficients come from a numerical solution; {digits} digits of each are confirmed."
        remarks = [*(f"Here {name} = {estimates.as_text(value)}." for name, value in self._frame.ends), remark]
        remarks += self._caveats
        return [replace(function, remarks=[*function.remarks, *remarks]) for function in super()._exported()]  # type: ignore[type-var, attr-defined]

    def system(self) -> Any:
        raise UnsupportedError("the linear system is given for exact series only")

    def _remarks(self) -> list[Block]:
        return [*super()._remarks(), *map(Paragraph, [*self._caveats, *[_ZEROS] * self.has_zeros, estimates.ACCURACY])]

    @property
    def _caveats(self) -> list[str]:
        return [f"Note on its series: {note}." for note in self.caveats]

    def _common_json(self) -> dict[str, Any]:
        variable = estimates.string_with(self._frame.local_variable, dict(self._frame.ends))
        return super()._common_json() | {"variable": variable, "digits": self.digits, "accuracy": "estimated"}


@dataclass(frozen=True, repr=False, kw_only=True)
class EstimatedPade(Estimated, Pade):
    pass


@dataclass(frozen=True, repr=False, kw_only=True)
class EstimatedTwoPointPade(Estimated, TwoPointPade):
    def _orders(self, side: int) -> Sequence[int | None]:
        return list(map(_valuation, *(fit._residual(side) for fit in self.fits)))

    @cached_property
    def matched(self) -> int:
        return sum(self._matched)


@dataclass(frozen=True, repr=False, kw_only=True)
class EstimatedHermitePade(Estimated, HermitePade):
    def branches(self, x: Any, digits: int | None = None) -> Any:
        return self._confirmed(lambda fit, n: fit.branches(x, n), digits)

    def mean(self, x: Any, digits: int | None = None) -> Any:
        return self._confirmed(lambda fit, n: fit.mean(x, n), digits)


@dataclass(frozen=True, repr=False, kw_only=True)
class EstimatedShafer(EstimatedHermitePade, Shafer):
    def polynomials_at(self, x: Any, digits: int | None = None) -> Any:
        return self._confirmed(lambda fit, n: fit.polynomials_at(x, n), digits)


_KINDS: dict[Any, Any] = {
    Pade: EstimatedPade,
    TwoPointPade: EstimatedTwoPointPade,
    HermitePade: EstimatedHermitePade,
    Shafer: EstimatedShafer,
}


def estimated(fits: tuple[Any, Any], has_zeros: bool = False, caveats: tuple[str, ...] = ()) -> Any:
    """Return the approximant that two fits stand for."""
    if list(map(len, fits[0].relation)) != list(map(len, fits[1].relation)):
        raise CheckError("the two fits to the series' decimals have different degrees")
    for fit in fits:
        vars(fit)["is_scaled"] = True
    own = {field.name: getattr(fits[0], field.name) for field in fields(fits[0])}
    return _KINDS[type(fits[0])](**own, fits=fits, has_zeros=has_zeros, caveats=caveats)
