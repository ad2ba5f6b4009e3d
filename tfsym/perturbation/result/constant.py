"""The series of one constant, such as an eigenvalue or a frequency."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from tfsym.algebra.constant import ZERO, Constant, total
from tfsym.algebra.functions import substitute
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.strings import plain_name
from tfsym.algebra.values import enclose, real_sign
from tfsym.errors import InputError, UnsupportedError
from tfsym.notation.arguments import at_each, read_number
from tfsym.numerics.precision import DEFAULT_DIGITS, refine
from tfsym.perturbation.formulas import Series
from tfsym.perturbation.result import presentation
from tfsym.perturbation.setting import Parameter
from tfsym.render.blocks import Block, Formula, Table
from tfsym.render.markup import Math
from tfsym.render.result import SymbolicResult


@dataclass(frozen=True, repr=False)
class ConstantSeries(SymbolicResult):
    """A constant as a series in the small parameter. It goes straight into `pade`.

    >>> import tfsym
    >>> energy = tfsym.perturb("-y''/2 + x^2 y/2 + g x^4 y = E y", given="y(-oo)=0, y(oo)=0", small="g").constants["E"]
    >>> energy.coefficients, energy("0.01", digits=5)
    ([1/2, 3/4, -21/8], 0.50724)
    >>> tfsym.pade(energy, (1, 1)).to_sympy()
    (5*g/2 + 1/2)/(7*g/2 + 1)
    """

    name: Math
    series: Series
    small: Parameter
    symbols: tuple[Any, ...] = ()
    is_one_sided: bool = False  # it holds only for a positive parameter

    @property
    def _terms(self) -> list[tuple[fmpq, Constant]]:
        return [(exponent, self.series.coefficient(exponent)) for exponent, _ in self.series.orders]

    def exact_coefficients(self) -> list[Constant]:
        """Return those of the powers 0, 1, 2, ... of the small quantity, as internal constants."""
        terms = dict(self._terms)
        if any(exponent < 0 or exponent.q != 1 for exponent in terms):
            raise UnsupportedError(f"the series of {self.name.text} has negative or fractional powers; see its terms")
        if self.small.name in self.series.parameters:
            raise UnsupportedError(
                f"the coefficients of {self.name.text} oscillate with {self.small.name}; see its terms"
            )
        return [terms.get(fmpq(n), ZERO) for n in range(int((self.series.remainder or fmpq(0)).ceil()))]

    @property
    def coefficients(self) -> list[Any]:
        """Those of the powers 0, 1, 2, ... of the small quantity, in SymPy."""
        return [value.to_sympy(self.symbols) for value in self.exact_coefficients()]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.coefficients)

    @property
    def terms(self) -> list[tuple[Any, Any]]:
        """Each power of the parameter that has a term, with its coefficient."""
        return [(Constant(self.small.signed(n)).to_sympy(), value.to_sympy(self.symbols)) for n, value in self._terms]

    def to_sympy(self) -> Any:
        """Return the sum, without the O term."""
        from tfsym.algebra.symbolic import with_symbols

        return with_symbols(presentation.expression(self.series, self.small), self.symbols)

    def __call__(self, value: Any, digits: int = DEFAULT_DIGITS) -> Any:
        """Return the sum of the terms at one or more values of the parameter. The O term is not bounded."""
        from tfsym.numerics.floats import to_mpmath

        if others := sorted(self.series.parameters - {self.small.name}):
            raise InputError(f"the series needs a number for {' and '.join(others)}; give it to `subs` of the result")

        def at(given: Any) -> Any:
            point = {self.small.name: read_number(given, self.small.name)}
            if self.is_one_sided and real_sign(point[self.small.name]) != 1:
                raise InputError(f"this series holds for positive {self.small.name}")
            whole = total(substitute(c * self.small.power(exponent), point) for exponent, c in self._terms)
            return to_mpmath(refine(lambda: enclose(whole), digits), digits)

        return at_each(value, at)

    def blocks(self) -> list[Block]:
        return [Formula(self.name, presentation.pieces(self.series, self.small))]

    def _exported(self) -> list[Any]:
        from tfsym.perturbation.result.export import constant_function

        return [constant_function(self.name.text, self.series, self.small)]

    def json_terms(self) -> list[dict[str, Any]]:
        return [
            {"exponent": str(self.small.signed(n)), "log": 0, "coefficient": coefficient_string(c)}
            for n, c in self._terms
        ]

    def json(self) -> dict[str, Any]:
        return {"constants": {self.name.text: self.json_terms()}}

    def csv(self) -> str:
        """Return a row for each power from the 0th on, which `pade` reads as a file of coefficients."""
        terms = self._terms
        with suppress(UnsupportedError):
            terms = [(fmpq(n), value) for n, value in enumerate(self.exact_coefficients())]
        return Table(["exponent", "coefficient"], [[str(n), cell(value)] for n, value in terms]).csv()


def cell(value: Constant) -> str:
    """A spreadsheet would take a leading minus sign for a formula."""
    text = coefficient_string(value, plain_name).replace("**", "^")
    return f"({text})" if value.ring and text[0] == "-" else text
