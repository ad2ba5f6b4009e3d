"""The Padé approximant [L/M]."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tfsym.algebra.constant import ONE
from tfsym.algebra.estimates import Shown, polynomial_pieces, strings
from tfsym.algebra.polynomials import Polynomial, scaled
from tfsym.algebra.typeset import atomic, enclosed, multiplied
from tfsym.approximants.result import Approximant, bracket, degree
from tfsym.approximants.system import LinearSystem, linear_system
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import Math, join
from tfsym.render.width import width

_WIDEST_FRACTION = 280.0


@dataclass(frozen=True, repr=False)
class Pade(Approximant):
    """A rational function in lowest terms whose denominator has the constant term 1."""

    _title = "Padé approximant"

    @cached_property
    def _fraction(self) -> tuple[Polynomial, Polynomial]:
        # The solution of least degree has no common factor but a power of t, and that is gone.
        above, below = self.relation
        return scaled(above, -1 / below[0]), (ONE, *scaled(below[1:], 1 / below[0]))

    @property
    def _parts(self) -> list[Sequence[Shown]]:
        return [self._shown(lambda fit: fit._fraction[0]), self._shown(lambda fit: fit._fraction[1])]

    @property
    def numerator(self) -> list[Any]:
        """The coefficients as SymPy values, constant term first."""
        return [self._frame.sympy(value) for value in self._parts[0] or scaled(self._fraction[1], 0)]

    @property
    def denominator(self) -> list[Any]:
        """The coefficients as SymPy values, constant term first."""
        return [self._frame.sympy(value) for value in self._parts[1]]

    @property
    def degrees(self) -> tuple[int, int]:
        """The degrees reached by the numerator and the denominator."""
        return degree(self.relation[0]), degree(self.relation[1])

    def system(self) -> LinearSystem:
        """Return the homogeneous system Q f - P = O(t^(L + M + 1)), where the approximant is P/Q."""
        return linear_system(self.series, self.bounds, self._needed, "pq", (-1, 1), ())

    def to_sympy(self) -> Any:
        above, below = map(self._frame.sympy_polynomial, self._parts)
        return self._frame.sympy_factor() * above / below

    def blocks(self) -> Sequence[Block]:
        title = f"{self._title} {bracket(self.bounds)}"
        if self.degrees != self.bounds:
            title += f", which in lowest terms is {bracket(self.degrees)}"
        return [Paragraph(title + ":"), *self._formulas(), *self._remarks()]

    def _formulas(self) -> list[Block]:
        above, below = (polynomial_pieces(part, self.variable) for part in self._parts)
        factor = [join([power, Math("*", r"\,")]) for power in self._frame.prefactor()]
        about = Math("~", r"\approx")
        if self.degrees[1] == 0:
            whole = multiplied([power, enclosed(above)]) if (power := self._frame.prefactor()) else above
            return [Formula(self.function, whole, about)]
        top, bottom = join(above), join(below)
        if len(top.text + bottom.text) < 400 and max(
            width(top.latex), width(bottom.latex)
        ) < _WIDEST_FRACTION - 60 * len(factor):
            fraction = Math(f"{atomic(top).text}/({bottom.text})", rf"\frac{{{top.latex}}}{{{bottom.latex}}}")
            return [Formula(self.function, [join([*factor, fraction])], about)]
        outline = Formula(self.function, [join([*factor, Math("P/Q", r"\frac{P}{Q}")])], about)
        return [outline, Formula(Math("P", "P"), above), Formula(Math("Q", "Q"), below)]

    def _exported(self) -> list[Any]:
        from tfsym.approximants.export import pade_function

        return [pade_function(self, self._fraction)]

    def _columns(self) -> dict[str, list[str]]:
        return dict(zip(("numerator", "denominator"), map(strings, self._parts)))

    def json(self) -> dict[str, Any]:
        return {**self._columns(), "degrees": list(self.degrees), **self._common_json()}
