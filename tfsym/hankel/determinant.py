"""The exact determinant as a result: its forms, its values and its roots."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from flint import acb, fmpq_poly

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import coefficients_in, irreducible_factors, polynomial_value
from tfsym.algebra.roots import isolation
from tfsym.algebra.strings import exact_string
from tfsym.algebra.typeset import CLOSE, added, enclosed, multiplied, polynomial_pieces, raised, term_pieces
from tfsym.algebra.values import enclose
from tfsym.errors import InputError, UnsupportedError, require_count
from tfsym.hankel.modular import polynomial_determinant
from tfsym.hankel.source import Source, in_unknown
from tfsym.hankel.symbolic import constant_determinant
from tfsym.notation.arguments import at_each, read_number
from tfsym.numerics.decimals import json_number, number_pieces
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for, refine
from tfsym.render import plots
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, join, symbol
from tfsym.render.result import SymbolicResult, parameters_remark
from tfsym.storage import codec

MAX_SIZE = 120
ROOT_CHOICES = ("real", "complex", "none")


@codec.stored
class DeterminantRoot(NamedTuple):
    """A root whose digits are certified."""

    value: Any
    multiplicity: int


def determinant_name(size: int | str, d: int) -> Math:
    return Math(f"H_{size}^{d}" if d >= 0 else f"H_{size}^({d})", f"H_{{{size}}}^{{{d}}}")


@dataclass(frozen=True, repr=False)
class HankelDeterminant(SymbolicResult):
    """H_D^d = det[c_(i+j+d+1)], exactly: a polynomial in the unknown over a denominator, which is mostly 1."""

    D: int
    d: int
    unknown: str | None
    raw_coefficients: tuple[Constant, ...]  # constant term first; none if H is zero
    raw_denominator: Constant = ONE
    symbols: tuple[Any, ...] = ()
    digits: int = DEFAULT_DIGITS
    shown_roots: str = "real"
    is_factored: bool = False

    def _sympy(self, value: Constant) -> Any:
        return value.to_sympy(self.symbols)

    @property
    def degree(self) -> int:
        """The degree in the unknown; -1 if the determinant vanishes identically."""
        return len(self.raw_coefficients) - 1

    @property
    def coefficients(self) -> tuple[Any, ...]:
        """The polynomial's coefficients as SymPy objects, constant term first."""
        return tuple(map(self._sympy, self.raw_coefficients))

    @cached_property
    def _factors(self) -> tuple[Constant, list[tuple[Constant, int]]]:
        """A single term, and the sums that multiply it with their exponents."""
        content, factors = irreducible_factors(in_unknown(self.raw_coefficients, self.unknown) / self.raw_denominator)
        term = Constant(content)
        for factor, count in factors:
            term *= factor**count if len(factor.numerator) == 1 else 1
        return term, [(factor, count) for factor, count in factors if len(factor.numerator) > 1]

    def factored(self) -> "HankelDeterminant":
        """Return the same determinant, to be shown and converted as a product of irreducible factors."""
        return replace(self, is_factored=True)

    def to_sympy(self) -> Any:
        """Return H itself, not rescaled."""
        import sympy

        if self.is_factored:
            term, sums = self._factors
            parts = [*sympy.Mul.make_args(self._sympy(term)), *(self._sympy(factor) ** count for factor, count in sums)]
            return sympy.Mul(*(part for part in parts if part != 1), evaluate=False)
        x = self._sympy(Constant.parameter(self.unknown) if self.unknown else ONE)
        terms = (self._sympy(value) * x**power for power, value in enumerate(self.raw_coefficients) if value)
        return sympy.Add(*terms) / self._sympy(self.raw_denominator)

    def __call__(self, x: Any, digits: int = DEFAULT_DIGITS) -> Any:
        """Return the value at a number or a sequence of numbers, with certified digits."""
        return at_each(x, lambda point: self._value(read_number(point, "the value of the unknown"), digits))

    def _value(self, point: Constant, digits: int) -> Any:
        below = polynomial_value(self._in_unknown(self.raw_denominator), point)
        value = polynomial_value(list(self.raw_coefficients), point) / below
        return to_mpmath(refine(lambda: enclose(value), digits), digits)

    def _in_unknown(self, value: Constant) -> list[Constant]:
        return coefficients_in(value, self.unknown or "") or []

    @property
    def _obstacle(self) -> str | None:
        """Why there is no list of roots."""
        if not self.raw_coefficients:
            return "the determinant vanishes identically"
        if self.unknown is None:
            return "the determinant is a number"
        if any(value.rational is None for value in self.raw_coefficients):
            return "roots are isolated only where the coefficients are rational numbers"
        return None

    def _roots(self, which: str, digits: int) -> list[tuple[acb, int]]:
        if self._obstacle:
            raise UnsupportedError(f"there is no list of roots: {self._obstacle}")
        polynomial = fmpq_poly([value.numerator for value in self.raw_coefficients])
        if which == "complex":
            return isolation.resolved_roots(polynomial, bits_for(digits))
        return [(acb(root), count) for root, count in isolation.real_roots(polynomial, bits_for(digits))]

    def real_roots(self, digits: int | None = None) -> list[DeterminantRoot]:
        """Return all the real roots in rising order. Roots that agree to `digits` get as many as tell them apart."""
        return self._public_roots("real", digits)

    def complex_roots(self, digits: int | None = None) -> list[DeterminantRoot]:
        """Return all the roots, the real ones first."""
        return self._public_roots("complex", digits)

    def _public_roots(self, which: str, digits: int | None) -> list[DeterminantRoot]:
        found = self._apart(which, self.digits if digits is None else digits)
        return [DeterminantRoot(to_mpmath(root, figures), count) for root, count, figures in found]

    def _apart(self, which: str, digits: int) -> list[tuple[acb, int, int]]:
        """Return the roots, their multiplicities, and for each the fewest digits that no other root shares."""
        most = digits
        while True:
            found = self._roots(which, most)
            if len({str(json_number(root, most)) for root, _ in found}) == len(found):
                break
            most *= 2
        figures: dict[int, int] = {}
        for tried in range(digits, most + 1):
            alike: dict[str, list[int]] = {}
            for at in set(range(len(found))) - figures.keys():
                alike.setdefault(str(json_number(found[at][0], tried)), []).append(at)
            figures |= {group[0]: tried for group in alike.values() if len(group) == 1}
        return [(root, count, figures[at]) for at, (root, count) in enumerate(found)]

    @cached_property
    def _listed(self) -> list[tuple[acb, int, int]] | None:
        return None if self.shown_roots == "none" or self._obstacle else self._apart(self.shown_roots, self.digits)

    def _pieces(self) -> list[Math]:
        variable = symbol(self.unknown or "x")

        def written(coefficients: list[Constant]) -> list[Math]:
            return polynomial_pieces(coefficients, variable, falling=True)

        if self.is_factored and self.raw_coefficients:
            term, sums = self._factors
            negative, head = term_pieces(term)
            parts = [enclosed(written(self._in_unknown(factor)), raised(CLOSE, count)) for factor, count in sums]
            return added([(negative, multiplied(([head] if term**2 != 1 or not parts else []) + parts))])
        numerator = written(list(self.raw_coefficients))
        if self.raw_denominator == 1:
            return numerator
        return multiplied(
            [enclosed(numerator), enclosed(written(self._in_unknown(self.raw_denominator)), raised(CLOSE, -1))]
        )

    @property
    def _parameters(self) -> list[str]:
        values = (*self.raw_coefficients, self.raw_denominator)
        return sorted({name for value in values for name in value.parameters} - {self.unknown or ""})

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Formula(determinant_name(self.D, self.d), self._pieces())]
        if self._parameters:
            blocks.append(parameters_remark(self._parameters))
        if not self.raw_coefficients:
            return [*blocks, Paragraph("The determinant vanishes identically.")]
        if self._listed is None:
            return blocks
        kind = "real roots" if self.shown_roots == "real" else "roots"
        if not self._listed:
            return [*blocks, Paragraph(f"It has no {kind}.")]
        rows: list[list[Cell]] = [[join(number_pieces(root, n)), str(count)] for root, count, n in self._listed]
        return [
            *blocks,
            Paragraph(f"Its {kind}, with certified digits:"),
            Table([symbol(str(self.unknown)), "multiplicity"], rows),
        ]

    def json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"D": self.D, "d": self.d, "unknown": self.unknown, "degree": self.degree}
        data["parameters"] = self._parameters
        data["polynomial"] = [exact_string(value) for value in self.raw_coefficients] or ["0"]
        if self.raw_denominator != 1:
            data["denominator"] = [exact_string(value) for value in self._in_unknown(self.raw_denominator)]
        if self.is_factored:
            term, sums = self._factors
            data["factors"] = [{"factor": exact_string(part), "exponent": n} for part, n in [(term, 1), *sums]]
        if self._listed is not None:
            data["roots"] = [{"value": json_number(root, n), "multiplicity": count} for root, count, n in self._listed]
        return data

    def plot(self, ax: Any = None) -> Any:
        """Draw the roots in the complex plane."""
        points = [complex(root) for root, _ in self._roots("complex", 8)]
        groups = (("real roots", [z for z in points if not z.imag]), ("complex roots", [z for z in points if z.imag]))
        curves = [
            plots.Curve(label, [z.real for z in some], [z.imag for z in some], "points") for label, some in groups
        ]
        name = symbol(str(self.unknown)).latex
        return plots.draw(ax, curves, f"Re ${name}$", f"Im ${name}$")


def exact_determinant(
    source: Source, size: int, digits: int, shown_roots: str, executor: Executor | None
) -> HankelDeterminant:
    """Return H_size^d of a source's coefficients."""
    size = require_count("D", size, 1, MAX_SIZE)
    bits_for(digits)
    if shown_roots not in ROOT_CHOICES:
        raise InputError(f"roots must be one of {', '.join(ROOT_CHOICES)}, not {shown_roots!r}")
    name, entries = source.unknown, source.entries(size)
    if (polynomials := entries.rational()) is not None:
        coefficients = [Constant(value) for value in polynomial_determinant(polynomials, executor).coeffs()]
    else:
        value = constant_determinant([in_unknown(numerator, name) for numerator in entries.numerators])
        coefficients = coefficients_in(value, name or "") or []
    denominator = ONE
    if entries.denominator != 1:
        value = in_unknown(coefficients, name) / entries.denominator**size
        _, factors = irreducible_factors(value.as_fraction()[1])
        for factor, count in factors:
            denominator *= factor**count if name in factor.parameters else 1
        coefficients = coefficients_in(value * denominator, name or "") or []
    return HankelDeterminant(
        size, source.d, name, tuple(coefficients), denominator, source.symbols, digits, shown_roots
    )
