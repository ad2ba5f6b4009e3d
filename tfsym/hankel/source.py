"""Where the entries c_(d+1), c_(d+2), ... come from, and their form as polynomials in the unknown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq_poly

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.errors import InputError, LimitError, UnsupportedError
from tfsym.series.expansion import Expansion

MAX_SHIFT = 200
MAX_ENTRY_DEGREE = 10_000
_TERMS_FOR_NAMES = 12  # a free constant may enter late


class Entries(NamedTuple):
    """Polynomials in the unknown, constant term first, over one denominator."""

    numerators: list[list[Constant]]
    denominator: Constant

    def rational(self) -> list[fmpq_poly] | None:
        """Return the numerators as FLINT polynomials, if all their coefficients are rational."""
        if any(value.rational is None for numerator in self.numerators for value in numerator):
            return None
        return [fmpq_poly([value.rational for value in numerator]) for numerator in self.numerators]


@dataclass(frozen=True)
class Formula:
    """The series of a formula, with its leading power taken out."""

    coefficients: Callable[[int], Sequence[Constant]]
    is_at_constant_term: bool


@dataclass(frozen=True)
class Source:
    """The coefficients c_j of a power of a series solution, or those of a formula or a list."""

    series: Expansion | Formula | tuple[Constant, ...]
    chosen: str | None  # the unknown, if the user named it
    d: int
    power: Constant = ONE
    symbols: tuple[Any, ...] = ()

    def coefficients(self, count: int) -> list[Constant]:
        if isinstance(self.series, Expansion):
            return self.series.lattice(count, self.power).coefficients
        return list((self.series if isinstance(self.series, tuple) else self.series.coefficients(count))[:count])

    @cached_property
    def is_at_constant_term(self) -> bool:
        """Whether c_0 multiplies the zeroth power of the variable."""
        if isinstance(self.series, Expansion):
            return not self.series.lattice(1, self.power).exponent
        return isinstance(self.series, tuple) or self.series.is_at_constant_term

    @property
    def largest_size(self) -> int | None:
        """The largest D that a list allows; None for a series, which goes on."""
        return (len(self.series) - self.d) // 2 if isinstance(self.series, tuple) else None

    def capped(self, size: int) -> int:
        return min(size, self.largest_size or size)

    def require_size(self, size: int) -> None:
        if isinstance(self.series, tuple) and len(self.series) < 2 * size + self.d:
            raise InputError(
                f"D = {size} with d = {self.d} needs {2 * size + self.d} coefficients, c_0 to c_{2 * size + self.d - 1}"
                f", but there are {len(self.series)}"
            )

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The names in the coefficients."""
        if isinstance(self.series, Expansion):
            values = [term.coefficient for term in self.series.extended(_TERMS_FOR_NAMES).raw_terms]
        else:
            values = self.coefficients(len(self.series) if isinstance(self.series, tuple) else _TERMS_FOR_NAMES)
        return frozenset().union(*(value.parameters for value in values))

    @cached_property
    def unknown(self) -> str | None:
        """The name that was chosen, or the only one, or the only free constant; None if there are no names."""
        names = ", ".join(sorted(self.parameters))
        if self.chosen is not None:
            if self.chosen not in self.parameters:
                raise InputError(f"the coefficients do not depend on {self.chosen}; they hold {names or 'no name'}")
            return self.chosen
        free = self.parameters
        if len(free) > 1 and isinstance(self.series, Expansion):
            free -= self.series.equation.parameters
        if self.parameters and len(free) != 1:
            raise InputError(f"the coefficients hold {names}; say which is the unknown with --unknown")
        return min(free, default=None)

    def entries(self, size: int) -> Entries:
        """Return the 2D - 1 entries of the determinant of this size."""
        self.require_size(size)
        values = self.coefficients(2 * size + self.d)[self.d + 1 :]
        denominator = ONE
        for value in values:
            if value.denominator is not None:
                denominator *= (value * denominator).as_fraction()[1]
        scaled = values if denominator == 1 else [value * denominator for value in values]
        numerators = [self.polynomial(value) for value in scaled]
        self.polynomial(denominator)
        return Entries(numerators, denominator)

    def polynomial(self, value: Constant) -> list[Constant]:
        """Return the coefficients of a polynomial in the unknown."""
        if (name := self.unknown) is None:
            return [value] if value else []
        if name in value.parameters and max(value.numerator.degrees()) > MAX_ENTRY_DEGREE:
            raise LimitError(f"a coefficient's degree is over the limit of {MAX_ENTRY_DEGREE}")
        coefficients = coefficients_in(value, name)
        if coefficients is None:
            raise UnsupportedError(
                f"the coefficients are not rational functions of {name}, so the determinant is no polynomial in it; "
                f"choose an unknown in which they are, as with --set {name}=b^2 for a square root or "
                f"--set {name}=log(b) for an exponential"
            )
        return coefficients


def in_unknown(coefficients: Sequence[Constant], name: str | None) -> Constant:
    """Return the polynomial with these coefficients, by halves, since Horner's rule is quadratic here."""
    if len(coefficients) <= 1 or name is None:
        return coefficients[0] if coefficients else ZERO
    half = len(coefficients) // 2
    return (
        in_unknown(coefficients[:half], name) + in_unknown(coefficients[half:], name) * Constant.parameter(name) ** half
    )
