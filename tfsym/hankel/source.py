"""Where the entries c_(d+1), c_(d+2), ... come from, and their form as polynomials in the unknown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from flint import fmpq, fmpq_poly

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import algebraic_roots, coefficients_in, substitute
from tfsym.algebra.values import real_sign
from tfsym.equation import tree
from tfsym.errors import DomainError, InputError, LimitError, UnsupportedError
from tfsym.hankel.law import Law, last_entry, rational_function
from tfsym.local.result.expansion import Expansion
from tfsym.series.exponents import constant_of
from tfsym.series.lattice import Lattice
from tfsym.series.network import Network

MAX_SHIFT = 200
MAX_ENTRY_DEGREE = 10_000
_TERMS_FOR_NAMES = 12  # a free constant may enter late
_LATEST_INDEX = 100


class Entries(NamedTuple):
    """Polynomials in the unknown, constant term first, over one denominator."""

    numerators: list[list[Constant]]
    denominator: Constant

    def rational(self) -> list[fmpq_poly] | None:
        """Return the numerators as FLINT polynomials, if all their coefficients are rational."""
        if any(value.rational is None for numerator in self.numerators for value in numerator):
            return None
        return [fmpq_poly([value.numerator for value in numerator]) for numerator in self.numerators]

    @property
    def is_real(self) -> bool:
        values = (value for numerator in self.numerators for value in numerator)
        return all(value.rational is not None or real_sign(value) is not None for value in values)


@dataclass(frozen=True)
class FormulaLattice:
    """The series of a formula, with its leading power taken out."""

    lattice: Callable[[int], Lattice]
    expression: tree.Node | None  # None if only SymPy can read it
    position: tree.Node


@dataclass(frozen=True)
class Source:
    """The coefficients c_j of a power of a series solution, or those of a formula or a list."""

    series: Expansion | FormulaLattice | tuple[Constant, ...]
    chosen: str | None  # the unknown, if the user named it
    d: int
    power: Constant = ONE
    symbols: tuple[Any, ...] = ()

    def coefficients(self, count: int) -> list[Constant]:
        return self._lattice(count).coefficients[:count]

    def _lattice(self, count: int) -> Lattice:
        if isinstance(self.series, tuple):
            return Lattice(ZERO, fmpq(1), list(self.series))
        if isinstance(self.series, Expansion):
            return self.series.lattice(count, self.power)
        return self.series.lattice(count)

    @cached_property
    def whole_size(self) -> int:
        """The least D whose entries have felt every part of the equation or formula."""
        series, first = self.series, self._lattice(_TERMS_FOR_NAMES)
        if isinstance(series, Expansion) and series.outcome.shift is not None:
            terms = series.extended(_TERMS_FOR_NAMES).solution[0]
            entry = last_entry(series.equation.residual, Network(series.chart.position_in_w, terms))
            offset = constant_of(entry - series.outcome.shift - terms[0][0]) * series.chart.direction
        elif isinstance(series, FormulaLattice) and series.expression is not None:
            direction = 1 if first.step > 0 else -1
            w: dict[tree.Node, tree.Node] = {tree.Variable(): tree.power(tree.Variable(), tree.number(direction))}
            entry = last_entry(series.expression, Network(tree.rewrite(series.position, leaves=w)))
            offset = constant_of(entry) * direction - first.exponent
        else:
            return 0
        if (index := (offset / first.step).rational) is None:
            raise UnsupportedError("a part of the equation enters at an irrational power, so this is no series in one")
        if index <= _LATEST_INDEX:  # a late part may bring a finer step
            index *= first.step / self._lattice(max(int(index.ceil()) + 2, _TERMS_FOR_NAMES)).step
        return int(((index + 1 - self.d) / 2).ceil())

    @cached_property
    def is_real(self) -> bool:
        """Whether the entries are real for a real unknown, so that the roots come in conjugate pairs."""
        return self.entries(self.largest_size or max(self.whole_size + 1, _TERMS_FOR_NAMES)).is_real

    def rational_kind(self, factor: fmpq_poly, size: int, which: int = 0) -> Literal["exact", "trivial", "fits"] | None:
        """Put the rational function at a root of an irreducible factor back into the equation; None if it fails."""
        root = Constant(-factor[0] / factor[1]) if factor.degree() == 1 else algebraic_roots(factor)[which]
        series, at_root, s = self.series, {str(self.unknown): root}, tree.Variable()
        exponent, step, coefficients = self._lattice(2 * size + self.d)
        try:
            exponent, *values = (substitute(value, at_root) for value in (exponent, *coefficients))
        except DomainError:
            return None
        function, order = rational_function(values, tree.power(s, tree.number(step)))
        if order > size + self.d:
            return None
        solution, verdict = tree.multiply(tree.power(s, tree.Value(exponent)), function), None
        if isinstance(series, FormulaLattice) and series.expression is not None:
            law = Law(tree.subtract(tree.Unknown(0), series.expression), series.position, step < 0)
            verdict = law.is_solved_by(solution, at_root)
        elif isinstance(series, Expansion) and not series.differentiated and series.obeys_equation:
            if self.power != 1 and values[0]:  # the leading coefficient says which root of u^power is u
                lead = tree.Value(substitute(series.raw_terms[0].coefficient, at_root))
                solution = tree.divide(solution, tree.Value(values[0]))
                solution = tree.multiply(lead, tree.power(solution, tree.Value(1 / self.power)))
            verdict = Law(series.equation.residual, series.chart.position, step < 0).is_solved_by(solution, at_root)
        if verdict is False:
            return None
        is_constant = not any(values[not exponent :])
        return "trivial" if is_constant else "exact" if verdict else "fits"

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
